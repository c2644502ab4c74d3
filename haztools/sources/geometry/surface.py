"""A fault's surface, and the distances from a site to parts of it.

A place or a direction on the map is a complex number: km east + i × km north.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import Array
from haztools.sources.geometry.sphere import EARTH_RADIUS, MapPoints

# With no more pairs of a rupture and a stretch than this, it is quickest to try them all.
_FEW_PAIRS = 3000


def _clip(values: Any, low: Any, high: Any) -> Array:
    """Return what `numpy.clip` does, in a third of its time on the small arrays of a fault."""
    return np.minimum(np.maximum(values, low), high)


def _dot(first: Any, second: Any) -> Array:
    return (first * second.conjugate()).real


class Patches(NamedTuple):
    """Parts of a surface: from `start` to `end` km along its top edge, `upper` to `lower` down.

    The first two are rows. The last two are rows as well, or else columns, which pair with each.
    """

    start: Array
    end: Array
    upper: Array
    lower: Array


class _View(NamedTuple):
    """How a site lies to each stretch of a surface's top edge, along the first of three axes.

    The site is `abreast` of the point that many km along the edge. On the map, a km down the dip
    leads `skew` km along the stretch, and some way across it. `square_on` is that way across, times
    the site's own distance across the stretch.
    """

    site: complex
    abreast: Array
    skew: Array
    square_on: Array


class Surface:
    """The `top` edge, whose corners are at `depth`, swept down the dip for `width` km.

    A km down the dip goes `drop` km deeper, and `sideways` on the map. That is one direction for
    the whole fault, or one for each corner. The edge runs in straight *stretches* between corners.

    On a `mesh` (km), Rrup is the distance to the nearest node, through a round Earth.
    """

    def __init__(
        self,
        top: MapPoints,
        depth: float,
        sideways: Any,
        drop: float,
        width: float,
        mesh: float | None = None,
    ) -> None:
        self.top = top
        self.depth = depth
        self.sideways = sideways
        self.drop = drop
        self.width = width
        self.mesh = mesh
        self._breadth_a_km = math.sqrt(1 - drop**2)
        stretches = top[1:] - top[:-1]
        self._lengths = np.abs(stretches)
        self._directions = stretches / self._lengths
        self._along = np.zeros(len(top))
        self._lengths.cumsum(out=self._along[1:])
        self.length = float(self._along[-1])

    @property
    def outline(self) -> MapPoints:
        """The closed ring of the surface's projection."""
        bottom = (self.top + self.width * self.sideways)[::-1]
        return np.concatenate([self.top, bottom, self.top[:1]])

    def _on_top(self, along: Any) -> Any:
        return np.interp(along, self._along, self.top)

    def _dip_direction(self, along: Any) -> Any:
        """Return where a km down the dip leads on the map, from points on the top edge."""
        if isinstance(self.sideways, np.ndarray):
            return np.interp(along, self._along, self.sideways)
        return self.sideways

    def position(self, along: Any, down: Array) -> MapPoints:
        """Return where some points lie on the map, given their km along the edge and down."""
        return self._on_top(along) + down * self._dip_direction(along)

    def mean_dip(self, start: Array, end: Array) -> Array:
        """Degrees. A stretch that is oblique to the mean strike is steeper than the fault's dip."""
        sideways = self._dip_direction((self._along[:-1] + self._along[1:]) / 2)
        square_on = np.abs((sideways / self._directions).imag)
        dips = np.degrees(np.arctan2(self.drop, square_on))
        summed = np.concatenate([[0], (dips * self._lengths).cumsum()])
        first, last = (np.interp(at, self._along, summed) for at in (start, end + 1e-6))
        return _clip((last - first) / (end + 1e-6 - start), dips.min(), dips.max())

    def across(self, site: complex, start: Array, end: Array, upper: Array) -> Array:
        """Return Rx: the distance from each rupture's top edge, which runs on past its ends.

        It is positive to the right of the nearest stretch of that edge, on the hanging wall.
        """
        # A rupture that ends on a corner may pass it by rounding.
        slack = 0.01 * (self.mesh or 0.1)
        rx = np.full(np.broadcast_shapes(upper.shape, start.shape), np.inf)
        for direction, (first, last) in zip(self._directions, pairwise(self._along), strict=True):
            offset = (site - self.position(first, upper)) / direction
            along = first + offset.real
            right = -offset.imag
            before = np.where(start >= first - slack, 0, np.maximum(first - along, 0))
            after = np.where(end <= last + slack, 0, np.maximum(along - last, 0))
            distance = np.hypot(right, before + after)
            is_part = (start < last - slack) & (np.maximum(end, start + 3 * slack) > first + slack)
            rx = np.where(is_part & (distance < np.abs(rx)), np.copysign(distance, right), rx)
        # A rupture of no length at the very end of the fault lies on the last stretch.
        return np.where(np.isinf(rx), right, rx)

    def past_ends(self, site: complex, start: Array, end: Array, upper: Array) -> Array:
        """Return Ry0: how far a site lies beyond each rupture's ends, along its mean strike."""
        first = self.position(start, upper)
        chord = self.position(end, upper) - first
        ahead = _dot(site - first, np.exp(1j * np.angle(chord)))
        return np.maximum(np.maximum(-ahead, ahead - np.abs(chord)), 0)

    def least_distance(self, site: complex) -> float:
        """Return a distance (km) that no rupture is nearer than."""
        to_a_corner = min(np.abs(site - self.top).tolist())
        breadth = self.width * self._breadth_a_km
        # On a round Earth, horizontal distances shrink with depth.
        shrinking = 1 - (self.depth + self.width * self.drop) / EARTH_RADIUS
        return shrinking * (to_a_corner - max(self._lengths.tolist()) / 2 - breadth)

    def distances(self, site: complex, ruptures: Patches) -> tuple[Array, Array]:
        """Return Rjb and Rrup."""
        offsets = site - self.top[:-1]
        ahead = _dot(offsets, self._directions)
        abreast = self._along[:-1] + ahead
        sideways = self._dip_direction(_clip(abreast, self._along[:-1], self._along[1:]))
        skew = _dot(self._directions, sideways)
        square_on = _dot(offsets, sideways) - ahead * skew
        view = _View(site, *(each[:, None, None] for each in (abreast, skew, square_on)))
        return self._distance(view, ruptures, flat=True), self._distance(view, ruptures, flat=False)

    def _distance(self, view: _View, ruptures: Patches, *, flat: bool) -> Array:
        """Return the distance to some ruptures or, if `flat`, to their projections."""
        start, end, upper, lower = ruptures
        depth, drop, mesh = (0.0, 0.0, None) if flat else (self.depth, self.drop, self.mesh)
        norm = max(self._breadth_a_km**2 + drop**2, 1e-12)

        def squared(along: Array) -> Array:
            """To the line down the dip from a point of the top edge."""
            along = mesh * np.rint(along / mesh) if mesh else along
            offset = view.site - self._on_top(along)
            towards = _dot(offset, self._dip_direction(along)) - depth * drop
            best = mesh * np.rint(towards / mesh) if mesh else towards / norm
            best = _clip(best, upper, lower)
            total = _dot(offset, offset) + depth**2 + best * (best * norm - 2 * towards)
            if not mesh:
                return total
            # On a round Earth, horizontal distances shrink with depth.
            below = depth + best * drop
            return total - (total - below**2) * below / EARTH_RADIUS

        # Each stretch would come nearest at `free`, if it ran on for ever, and does at `closest`.
        down = (view.square_on - depth * drop) / np.maximum(norm - view.skew**2, 1e-12)
        free = view.abreast - _clip(down, upper, lower) * view.skew
        firsts = self._along[:-1, None, None]
        lasts = self._along[1:, None, None]
        closest = _clip(free, firsts, lasts)
        if start.shape == upper.shape and closest.size <= _FEW_PAIRS:
            return np.sqrt(np.maximum(squared(_clip(closest, start, end)).min(axis=0), 0))

        # The nearest point is at an end of the rupture, or where the distance has a local minimum.
        falls_at_first = free > firsts
        rises_after = free <= lasts
        rises_after[:-1] |= ~falls_at_first[1:]
        minima = closest[(falls_at_first & rises_after).any(axis=(1, 2))]
        nearest = np.atleast_2d(np.minimum(squared(start), squared(end)))
        for at, value in zip(minima, squared(minima), strict=True):
            np.minimum(nearest, value, out=nearest, where=(start <= at) & (at <= end))
        return np.sqrt(np.maximum(nearest, 0))
