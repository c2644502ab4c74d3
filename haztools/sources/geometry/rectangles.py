"""Rectangular ruptures about epicentres, and their distances from sites."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.sources.geometry.sphere import EARTH_RADIUS
from haztools.sources.schema import BLOCK_SIZE, FOR_A_MAP, Block, Inputs


def _beyond(offset: Array, half: Array) -> Array:
    """Return the square of how far an offset from the middle lies past either end."""
    past = np.abs(offset)
    past = np.maximum(past, half)
    past -= half
    past *= past
    return past


class _Pairs(NamedTuple):
    """Pairs of a site and an epicentre, in order of site.

    The site lies some km `east` and `north` in the plane of the epicentre's horizon, and `drop` km
    below it. Along the ground it is `repi` km away, or `stretch` times as far as in that plane.
    """

    site: NDArray[np.intp]
    epicentre: NDArray[np.intp]
    east: Array
    north: Array
    drop: Array
    repi: Array
    stretch: Array

    @classmethod
    def within(cls, distance: float, epicentres: Array, sites: Array) -> Self:
        """Pair the epicentres and the sites (unit vectors) that are within a distance (km)."""
        up = np.einsum("ik,jk", sites, epicentres)
        site, epicentre = np.nonzero(up > math.cos(min(distance / EARTH_RADIUS, math.pi / 2)))
        up = up[site, epicentre]
        x, y, z = epicentres[epicentre].T
        site_x, site_y, site_z = EARTH_RADIUS * sites[site].T
        from_axis = np.hypot(x, y)
        east = (site_y * x - site_x * y) / from_axis
        north = site_z * from_axis - (site_x * x + site_y * y) / from_axis * z
        in_the_plane = np.sqrt(east * east + north * north) + 1e-30
        height = EARTH_RADIUS * up
        repi = EARTH_RADIUS * np.arctan2(in_the_plane, height)
        return cls(site, epicentre, east, north, EARTH_RADIUS - height, repi, repi / in_the_plane)

    def subset(self, chosen: Any) -> Self:
        """Return some of the pairs."""
        return type(self)(*(column[chosen] for column in self))

    def in_blocks(self, size: int) -> Iterator[Self]:
        """Yield about `size` pairs at a time.

        A site's pairs stay together, so that its sums add in one order whatever the other sites.
        """
        starts = dict.fromkeys(self.site.searchsorted(self.site[::size]).tolist())
        for start, stop in pairwise([*starts, len(self.site)]):
            yield self.subset(slice(start, stop))


class _Shapes(NamedTuple):
    """The sizes (km) and directions of rectangles, each measured from its epicentre."""

    strike_sine: Array
    strike_cosine: Array
    # The projection on the ground. Its middle lies `shift` towards the dip.
    half_length: Array
    half_breadth: Array
    shift: Array
    # The flat rectangle through the corners, below the epicentre's horizon on a round Earth.
    solid_half_length: Array
    solid_half_width: Array
    dip_sine: Array
    dip_cosine: Array
    middle_down_dip: Array
    middle_square_on: Array

    def distances(self, pairs: _Pairs, inputs: Inputs) -> Block:
        """Return the distances that are among the `inputs`. Rx and Ry0 come only beside Rjb."""
        along = pairs.east * self.strike_sine + pairs.north * self.strike_cosine
        across = pairs.east * self.strike_cosine - pairs.north * self.strike_sine
        found = {}
        if "rjb" in inputs:
            found = self._on_the_ground(pairs.stretch * along, pairs.stretch * across, inputs)
        if "rrup" in inputs:
            found["rrup"] = self._rrup(along, across, pairs.drop)
        return found

    def _on_the_ground(self, along: Array, across: Array, inputs: Inputs) -> Block:
        across = across - self.shift
        past_the_ends = _beyond(along, self.half_length)
        distances = {"rjb": np.sqrt(_beyond(across, self.half_breadth) + past_the_ends)}
        if "rx" in inputs:
            distances["rx"] = across + self.half_breadth
        if "ry0" in inputs:
            distances["ry0"] = np.sqrt(past_the_ends)
        return distances

    def _rrup(self, along: Array, across: Array, drop: Array) -> Array:
        down_dip = across * self.dip_cosine + drop * self.dip_sine - self.middle_down_dip
        square_on = drop * self.dip_cosine - across * self.dip_sine - self.middle_square_on
        squared = _beyond(down_dip, self.solid_half_width)
        squared += _beyond(along, self.solid_half_length)
        squared += square_on * square_on
        return np.sqrt(squared, out=squared)


class Rectangles(NamedTuple):
    """A rupture for each plane, magnitude and depth, along those axes; the fourth is for places.

    Each has the size that its magnitude asks for, is centred on its hypocentre, and is then slid
    along the dip until it lies between the depths `upper` and `lower`. None extends more than
    `reach` (km) from its epicentre.
    """

    columns: Block
    shapes: _Shapes
    reach: float
    lower: float

    @classmethod
    def of(cls, columns: Block, area: Array, aspect_ratio: Any, upper: Any, lower: Any) -> Self:
        """Make ruptures from the columns `zhyp`, `strike` and `dip`, and their areas (km²)."""
        dip = np.radians(columns["dip"])
        sine = np.sin(dip)
        cosine = np.cos(dip)
        width = np.minimum(np.sqrt(area / aspect_ratio), (lower - upper) / sine)
        half_length = area / (2 * width)
        half_breadth = width * (cosine / 2)
        half_height = width * (sine / 2)
        middle = np.minimum(np.maximum(columns["zhyp"], upper + half_height), lower - half_height)
        top = np.maximum(middle - half_height, upper)
        shift = (middle - columns["zhyp"]) * (cosine / sine)

        # The top and the bottom edge, each as (km across the strike) + i (km below the horizon).
        depth = np.array([top, middle + half_height])
        across = np.array([shift - half_breadth, shift + half_breadth])
        below = depth + (across * across + half_length * half_length) / (2 * EARTH_RADIUS)
        top_edge, bottom_edge = across * (1 - depth / EARTH_RADIUS) + 1j * below
        half_way_down = (bottom_edge - top_edge) / 2
        solid_half_width = np.abs(half_way_down)
        direction = half_way_down / solid_half_width
        solid_middle = (top_edge + half_way_down) / direction

        strike = np.radians(columns["strike"])
        shapes = _Shapes(
            strike_sine=np.sin(strike),
            strike_cosine=np.cos(strike),
            half_length=half_length,
            half_breadth=half_breadth,
            shift=shift,
            solid_half_length=half_length * (1 - middle / EARTH_RADIUS),
            solid_half_width=solid_half_width,
            dip_sine=direction.imag,
            dip_cosine=direction.real,
            middle_down_dip=solid_middle.real,
            middle_square_on=solid_middle.imag,
        )
        reach = float(np.hypot(half_length, across).max())
        return cls(columns | {"ztor": top, "width": width}, shapes, reach, np.max(lower))

    def _pairs(self, epicentres: Array, sites: Array, limit: Array) -> _Pairs:
        """Pair the sites with those epicentres whose ruptures may come within a limit (km)."""
        # Through the Earth, a deep rupture is a little nearer than it is along the ground.
        farthest = (limit.max() + self.reach) * (1.01 + self.lower / EARTH_RADIUS)
        return _Pairs.within(farthest, epicentres, sites)

    def scenarios(
        self, epicentres: Array, shares: Array, sites: Array, limit: Array | float, inputs: Inputs
    ) -> Iterator[Block]:
        """Yield the ruptures within `limit` (km, by magnitude) of sites, with their `epicentre`.

        Epicentres and sites are unit vectors. The epicentres' `shares` of the rate may differ by
        magnitude, along the same axis as the ruptures do.
        """
        limit = np.asarray(limit).reshape(-1, 1, 1)
        step = max(BLOCK_SIZE // self.shapes.shift.size, 1)
        for first in range(0, len(epicentres), step):
            pairs = self._pairs(epicentres[first : first + step], sites, limit)
            own_shares = shares[..., first : first + step]
            if FOR_A_MAP in inputs:
                yield from self._for_a_map(pairs, own_shares, limit, inputs)
                continue
            for part in pairs.in_blocks(step):
                block = self.shapes.distances(part, ("rjb", "rrup", *inputs))
                block["rate"] = self.columns["rate"] * own_shares[..., part.epicentre]
                block["rate"] *= block["rrup"] <= limit
                places = {"repi": part.repi, "site": part.site, "epicentre": first + part.epicentre}
                yield self.columns | block | places

    def of_many_sources(
        self, epicentres: Array, owners: NDArray[np.intp], site: Array, inputs: Inputs
    ) -> Block:
        """Return the ruptures at one site, where each belongs about its own source's epicentres.

        The rectangles are a flat list, with the columns `source` and `limit`. The `owners` are the
        epicentres' sources, in rising order.
        """
        pairs = self._pairs(epicentres, site, self.columns["limit"])
        owners = owners[pairs.epicentre]
        firsts = owners.searchsorted(self.columns["source"], "left")
        counts = owners.searchsorted(self.columns["source"], "right") - firsts
        # Each rectangle is repeated for the pairs of its source, which lie in one run.
        starts = counts.cumsum() - counts
        pair = np.arange(counts.sum()) + (firsts - starts).repeat(counts)
        pairs = pairs.subset(pair)
        shapes = _Shapes(*(values.repeat(counts) for values in self.shapes))
        wanted = [name for name in self.columns if name in (*inputs, "source", "rate", "limit")]
        block = {name: self.columns[name].repeat(counts) for name in wanted}
        block |= shapes.distances(pairs, ("rjb", "rrup", *inputs))
        block["rate"] *= block["rrup"] <= block["limit"]
        return block | {"repi": pairs.repi}

    def _for_a_map(
        self, pairs: _Pairs, shares: Array, limit: Array, inputs: Inputs
    ) -> Iterator[Block]:
        """Yield the same ruptures with only the distances asked for, in single precision."""
        # A rupture is no farther than its hypocentre, so that most need no Rrup for the limit.
        is_well_within = np.hypot(pairs.repi, self.columns["zhyp"].max()) < limit.min() - 1
        needs_rrup = ~is_well_within | ("rrup" in inputs)
        pairs = _Pairs(pairs.site, pairs.epicentre, *map(_single, pairs[2:]))
        for with_rrup in np.unique(needs_rrup):
            columns, shapes, rates, own_limit = self._listed(shares, limit, with_rrup)
            step = 2 * BLOCK_SIZE // len(own_limit) + 1
            for part in pairs.subset(needs_rrup == with_rrup).in_blocks(step):
                block = shapes.distances(part, ("rrup", *inputs) if with_rrup else inputs)
                block["rate"] = rates.take(part.epicentre, axis=1)
                if with_rrup:
                    block["rate"] *= block["rrup"] <= own_limit
                yield columns | block | {"site": part.site, "epicentre": part.epicentre}

    def _listed(
        self, shares: Array, limit: Array, keep_depths: bool
    ) -> tuple[Block, _Shapes, Array, Array]:
        """Return a column of ruptures, their shapes, their rates by epicentre and their limits.

        Unless depths are kept, those whose projection is that of the first depth join that one.
        """
        shift = self.shapes.shift
        joins_the_first = (np.abs(shift - shift[:, :, :1]) < 1e-6) & (not keep_depths)
        joins_the_first[:, :, 0] = False
        rates = self.columns["rate"] * shares
        rates[:, :, 0] += (rates * joins_the_first).sum(axis=2)
        kept = np.nonzero(~joins_the_first[..., 0])

        def column(values: Array) -> Array:
            return (values + np.zeros_like(shift))[kept]

        columns = {name: column(self.columns[name]) for name in ("magnitude", "rake")}
        shapes = _Shapes(*(_single(column(values)) for values in self.shapes))
        return columns, shapes, _single(rates[kept]), _single(column(limit))


def _single(values: Array) -> Any:
    return values.astype(np.float32)
