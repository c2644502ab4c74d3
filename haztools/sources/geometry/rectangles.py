"""Rectangular ruptures about epicentres, and their distances from sites."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haztools._base.errors import Array
from haztools.sources.geometry.sphere import EARTH_RADIUS
from haztools.sources.scaling import rupture_area
from haztools.sources.schema import BLOCK_SIZE, Block, Inputs


def _beyond(offset: Array, half: Array) -> Array:
    """Return the square of how far an offset from the middle lies past either end."""
    past = np.abs(offset) - half
    np.maximum(past, 0, out=past)
    return np.square(past, out=past)


@dataclass(frozen=True)
class Rectangles:
    """A rupture for each plane, magnitude and depth, along those axes; the fourth is for places.

    Each has the size that its magnitude asks for, is centred on its hypocentre, and is then slid
    along the dip until it lies between the depths `upper` and `lower`.
    """

    columns: Block
    strike: Array
    half_length: Array
    half_width: Array
    centre_depth: Array

    @classmethod
    def of(
        cls,
        columns: Block,
        mw: Array,
        scaling: str,
        aspect_ratio: float,
        upper: float,
        lower: float,
    ) -> "Rectangles":
        """Make ruptures from the columns `zhyp`, `strike`, `dip` and `rake`, and their Mw."""
        sine = np.sin(np.radians(columns["dip"]))
        area = np.stack([rupture_area(scaling, mw, rake) for rake in columns["rake"].flat])
        width = np.minimum(np.sqrt(area / aspect_ratio), (lower - upper) / sine)
        half_height = width * sine / 2
        centre = np.clip(columns["zhyp"], upper + half_height, lower - half_height)
        columns = columns | {"ztor": np.maximum(centre - half_height, upper), "width": width}
        return cls(columns, np.radians(columns["strike"]), area / width / 2, width / 2, centre)

    @cached_property
    def _projection(self) -> tuple[Array, Array]:
        """On the ground, towards the dip: where the centre lies, and half the width."""
        dip = np.radians(self.columns["dip"])
        return (self.centre_depth - self.columns["zhyp"]) / np.tan(dip), self.half_width * np.cos(
            dip
        )

    @cached_property
    def reach(self) -> float:
        """The farthest that any rupture extends from its epicentre (km)."""
        shift, half = self._projection
        return float(np.hypot(self.half_length, np.abs(shift) + half).max())

    @cached_property
    def _solid(self) -> tuple[Array, ...]:
        """The flat rectangle through the corners, below the epicentre's horizon on a round Earth.

        Its half length and half width, the cosine and sine of its dip, and its centre's place
        down the dip and square to it.
        """
        shift, half = self._projection
        depths = self.columns["ztor"], 2 * self.centre_depth - self.columns["ztor"]
        top, bottom = (
            across * (1 - depth / EARTH_RADIUS)
            + 1j * (depth + (across**2 + self.half_length**2) / (2 * EARTH_RADIUS))
            for across, depth in zip((shift - half, shift + half), depths, strict=True)
        )
        width = np.abs(bottom - top)
        direction = (bottom - top) / width
        centre = (top + bottom) / 2 / direction
        length = self.half_length * (1 - self.centre_depth / EARTH_RADIUS)
        return length, width / 2, direction.real, direction.imag, centre.real, centre.imag

    def _distances(self, east: Array, north: Array, up: Array, inputs: Inputs) -> Block:
        """Return the distances to sites, given as unit vectors in their epicentres' own axes."""
        angle = np.arctan2(np.hypot(east, north), up)
        along = EARTH_RADIUS * (east * np.sin(self.strike) + north * np.cos(self.strike))
        across = EARTH_RADIUS * (east * np.cos(self.strike) - north * np.sin(self.strike))

        shift, half = self._projection
        stretch = 1 / np.sinc(angle / np.pi)
        rjb = _beyond(across * stretch - shift, half)
        rjb += _beyond(along * stretch, self.half_length)

        half_length, half_width, cosine, sine, down_dip, square_on = self._solid
        drop = EARTH_RADIUS * (1 - up)
        rrup = _beyond(across * cosine + drop * sine - down_dip, half_width)
        rrup += _beyond(along, half_length)
        rrup += np.square(drop * cosine - across * sine - square_on)
        distances = {"repi": EARTH_RADIUS * angle, "rjb": np.sqrt(rjb), "rrup": np.sqrt(rrup)}
        if "rx" in inputs:
            distances["rx"] = across * stretch - (shift - half)
        if "ry0" in inputs:
            distances["ry0"] = np.sqrt(_beyond(along * stretch, self.half_length))
        return distances

    def scenarios(
        self, epicentres: Array, shares: Array, sites: Array, limit: Array | float, inputs: Inputs
    ) -> Iterator[Block]:
        """Yield the ruptures within `limit` (km, by magnitude) of sites.

        Epicentres and sites are unit vectors. The epicentres' `shares` of the rate may differ by
        magnitude, along the same axis as the ruptures do.
        """
        limit = np.reshape(limit, (-1, 1, 1))
        horizon = np.cos(min((limit.max() + self.reach) * 1.1 / EARTH_RADIUS, np.pi / 2))
        pairs = max(BLOCK_SIZE // self.centre_depth.size, 1)
        # The epicentres are split in the same way whichever sites share a block.
        for first in range(0, len(epicentres), pairs):
            x, y, z = epicentres[first : first + pairs].T
            group = max(pairs // len(x), 1)
            radius = np.hypot(x, y)
            for start in range(0, len(sites), group):
                sx, sy, sz = sites[start : start + group].T
                up = np.outer(sx, x) + np.outer(sy, y) + np.outer(sz, z)
                site, near = np.nonzero(up > horizon)
                if not len(site):
                    continue
                east = (sy[site] * x[near] - sx[site] * y[near]) / radius[near]
                outward = (sx[site] * x[near] + sy[site] * y[near]) / radius[near]
                north = sz[site] * radius[near] - outward * z[near]
                distances = self._distances(east, north, up[site, near], inputs)
                rate = self.columns["rate"] * shares[..., first + near]
                rate *= distances["rrup"] <= limit
                yield self.columns | distances | {"rate": rate, "site": start + site}
