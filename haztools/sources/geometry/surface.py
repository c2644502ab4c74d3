"""A fault's surface, and the distances from a site to parts of it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.sources.geometry.sphere import EARTH_RADIUS


def _clip(values: Any, low: Any, high: Any) -> Array:
    """Return what `numpy.clip` does, in a third of its time on the small arrays of a fault."""
    return np.minimum(np.maximum(values, low), high)


def whole_steps(line: Array, step: float) -> Array:
    """Return a line as OpenQuake meshes it: in equal chords, to within half of one of its end."""
    points = [complex(east, north) for east, north in line.tolist()]
    walked = [points[0]]
    for start, end in pairwise(points):
        if abs(end - walked[-1]) < step:
            continue
        direction = (end - start) / abs(end - start)
        offset = (walked[-1] - start) / direction
        walked.append(
            start + direction * (offset.real + math.sqrt(max(step**2 - offset.imag**2, 0)))
        )
        more_steps = abs(end - walked[-1]) // step
        if more_steps:
            walked.append(walked[-1] + direction * step * more_steps)
    rest = points[-1] - walked[-1]
    if abs(rest) > step / 2 or len(walked) == 1:
        walked.append(walked[-1] + step * rest / abs(rest))
    return np.array([(corner.real, corner.imag) for corner in walked])


@dataclass(frozen=True)
class Surface:
    """The `top` edge, rows of km east and north at `depth`, swept down the dip for `width` km.

    A km down the dip goes `drop` km deeper, and `sideways` (a row for each corner) on the map.

    A rupture is the part between two distances along the edge and two down the dip. On a `mesh`
    (km), Rrup is the distance to the nearest node, through a round Earth.
    """

    top: Array
    depth: float
    sideways: Array
    drop: float
    width: float
    mesh: float | None = None

    @cached_property
    def _lengths(self) -> Array:
        return np.hypot(*(self.top[1:] - self.top[:-1]).T)

    @cached_property
    def _along(self) -> Array:
        return np.concatenate([[0], self._lengths.cumsum()])

    @cached_property
    def _directions(self) -> Array:
        return (self.top[1:] - self.top[:-1]) / self._lengths[:, None]

    @cached_property
    def _has_one_dip_direction(self) -> bool:
        return bool((self.sideways == self.sideways[0]).all())

    @property
    def length(self) -> float:
        """Along the top edge (km)."""
        return float(self._along[-1])

    @property
    def outline(self) -> Array:
        """The closed ring of the surface's projection."""
        bottom = (self.top + self.width * self.sideways)[::-1]
        return np.concatenate([self.top, bottom, self.top[:1]])

    def position(self, along: Array) -> tuple[Array, Array]:
        """East and north of points on the top edge."""
        east, north = self.top.T
        return np.interp(along, self._along, east), np.interp(along, self._along, north)

    def dip_direction(self, along: Array) -> tuple[Array, Array]:
        """Return how far east and north a km down the dip leads, from points on the top edge."""
        east, north = self.sideways.T
        if self._has_one_dip_direction:
            return east[0], north[0]
        return np.interp(along, self._along, east), np.interp(along, self._along, north)

    def mean_dip(self, start: Array, end: Array) -> Array:
        """Degrees. A stretch that is oblique to the mean strike is steeper than the fault's dip."""
        east, north = self.dip_direction((self._along[:-1] + self._along[1:]) / 2)
        square_on = np.abs(self._directions[:, 0] * north - self._directions[:, 1] * east)
        dips = np.degrees(np.arctan2(self.drop, square_on))
        summed = np.concatenate([[0], (dips * self._lengths).cumsum()])
        first, last = (np.interp(at, self._along, summed) for at in (start, end + 1e-6))
        return _clip((last - first) / (end + 1e-6 - start), dips.min(), dips.max())

    def across(self, site: Array, start: Array, end: Array, upper: Array) -> Array:
        """Return Rx: the distance from each rupture's top edge, which runs on past its ends.

        It is positive to the right of the nearest stretch of that edge, on the hanging wall.
        """
        # A rupture that ends on a corner may pass it by rounding.
        slack = 0.01 * (self.mesh or 0.1)
        rx = np.full(np.broadcast_shapes(upper.shape, start.shape), np.inf)
        for index, (east, north) in enumerate(self._directions):
            first, last = self._along[index : index + 2]
            x, y = (site - self.top[index] - upper * self.sideways[index]).T[..., None]
            along = first + x * east + y * north
            right = x * north - y * east
            before = np.where(start >= first - slack, 0, np.maximum(first - along, 0))
            after = np.where(end <= last + slack, 0, np.maximum(along - last, 0))
            distance = np.hypot(right, before + after)
            is_part = (start < last - slack) & (np.maximum(end, start + 3 * slack) > first + slack)
            rx = np.where(is_part & (distance < np.abs(rx)), np.copysign(distance, right), rx)
        # A rupture of no length at the very end of the fault lies on the last stretch.
        return np.where(np.isinf(rx), right, rx)

    def past_ends(self, site: Array, start: Array, end: Array, upper: Array) -> Array:
        """Return Ry0: how far a site lies beyond each rupture's ends, along its mean strike."""

        def corner(along: Array) -> Array:
            """Return a point of each rupture's top edge as east + i north."""
            east, north = self.position(along)
            dip_east, dip_north = self.dip_direction(along)
            return east + 1j * north + upper * (dip_east + 1j * dip_north)

        first = corner(start)
        chord = corner(end) - first
        ahead = ((complex(*site) - first) * np.exp(-1j * np.angle(chord))).real
        return np.maximum(np.maximum(-ahead, ahead - np.abs(chord)), 0)

    def least_distance(self, site: Array) -> float:
        """Return a distance (km) that no rupture is nearer than."""
        to_a_corner = np.hypot(*(site - self.top).T).min()
        breadth = self.width * math.sqrt(1 - self.drop**2)
        # On a round Earth, horizontal distances shrink with depth.
        shrinking = 1 - (self.depth + self.width * self.drop) / EARTH_RADIUS
        return shrinking * float(to_a_corner - self._lengths.max() / 2 - breadth)

    def distance(
        self, site: Array, start: Array, end: Array, upper: Array, lower: Array, *, flat: bool
    ) -> Array:
        """Rrup, or Rjb if `flat`, for columns `upper` to `lower` and rows `start` to `end`."""
        depth, drop, mesh = (0.0, 0.0, None) if flat else (self.depth, self.drop, self.mesh)
        norm = max(float(self.sideways[0] @ self.sideways[0]) + drop**2, 1e-12)

        def squared(along: Array) -> Array:
            """To the line down the dip from a point of the top edge."""
            along = mesh * np.rint(along / mesh) if mesh else along
            x, y = self.position(along)
            x, y = site[0] - x, site[1] - y
            east, north = self.dip_direction(along)
            towards = x * east + y * north - depth * drop
            best = mesh * np.rint(towards / mesh) if mesh else towards / norm
            best = _clip(best, upper, lower)
            total = x * x + y * y + depth**2 + best * (best * norm - 2 * towards)
            if not mesh:
                return total
            # On a round Earth, horizontal distances shrink with depth.
            below = depth + best * drop
            return total - (total - below**2) * below / EARTH_RADIUS

        # The nearest point is at an end of the rupture, or where the distance has a local minimum.
        offsets = site - self.top[:-1]
        ahead = (offsets * self._directions).sum(axis=1)
        foot = _clip(self._along[:-1] + ahead, self._along[:-1], self._along[1:])
        east, north = self.dip_direction(foot)
        skew = self._directions[:, 0] * east + self._directions[:, 1] * north
        towards = offsets[:, 0] * east + offsets[:, 1] * north - depth * drop
        best = _clip((towards - ahead * skew) / np.maximum(norm - skew**2, 1e-12), upper, lower)
        free = self._along[:-1] + ahead - best * skew
        falls_at_first = free > self._along[:-1]
        rises_after = free <= self._along[1:]
        rises_after[:, :-1] |= ~falls_at_first[:, 1:]
        minimal = falls_at_first & rises_after
        minima = _clip(free, self._along[:-1], self._along[1:])[:, minimal.any(axis=0)]

        nearest = np.minimum(*squared(np.array([np.atleast_2d(start), np.atleast_2d(end)])))
        values = squared(minima) if minima.size else minima
        for at, value in zip(minima.T[..., None], values.T[..., None], strict=True):
            np.minimum(nearest, value, out=nearest, where=(start <= at) & (at <= end))
        return np.sqrt(np.maximum(nearest, 0))
