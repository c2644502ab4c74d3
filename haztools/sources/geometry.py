"""Distances on the sphere, and quadrature over a source's distance from the site."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from haztools.errors import Array

EARTH_RADIUS = 6371.0

# Rings end on every multiple of 10 km, so that disaggregation bins of that width are exact.
RING_EDGES = np.concatenate(
    [[1, 2.5, 5, 7.5, 10, 12.5, 15, 20, 25], np.arange(30, 300, 10), np.geomspace(300, 20_000, 45)]
)
_SLICES = np.linspace(0, 1, 17)
_LONGEST_EDGE = 100.0


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Points on the unit sphere, with x, y, z along the last axis."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


@lru_cache(maxsize=64)
def local_axes(lon: float, lat: float) -> Array:
    """The east, north and up directions at a point, as rows."""
    return unit_vectors([lon + 90, lon, lon], [0, lat + 90, lat])


def _arc(chord: Array) -> Array:
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))


def _chord(arc: Array) -> Array:
    return 2 * EARTH_RADIUS * np.sin(arc / (2 * EARTH_RADIUS))


def great_circle(first: Array, second: Array) -> Array:
    """Distance (km) between unit vectors."""
    return _arc(EARTH_RADIUS * np.sqrt(np.square(first - second).sum(axis=-1)))


def project(points: Array, axes: Array) -> tuple[Array, Array]:
    """Lambert's equal-area projection (km), in which circles about the origin stay circles."""
    east, north, up = axes @ points.T
    scale = EARTH_RADIUS * np.sqrt(2 / (1 + up))
    return east * scale, north * scale


def ring_quadrature(
    share_within: Callable[[Array], Array], nearest: float, farthest: float
) -> tuple[Array, Array]:
    """Distances and shares that integrate a smooth function over a distribution of distance.

    `share_within` is its cumulative distribution. Each ring gets the two-point Gauss rule of the
    part that falls in it, which keeps that part's share, mean, variance and skewness.
    """
    inner = RING_EDGES[(nearest < RING_EDGES) & (farthest > RING_EDGES)]
    edges = np.concatenate([[nearest], inner, [farthest]])
    radii = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * _SLICES
    within = share_within(radii)
    shares = np.maximum(within[:, 1:] - within[:, :-1], 0)
    total = shares.sum(axis=1, keepdims=True)
    used = total[:, 0] > 1e-14
    radii, total = radii[used], total[used]
    weights, centres = shares[used] / total, (radii[:, 1:] + radii[:, :-1]) / 2

    mean = (weights * centres).sum(axis=1, keepdims=True)
    offset = centres - mean
    squares = weights * offset * offset
    std = np.sqrt(squares.sum(axis=1, keepdims=True)) + 1e-9
    half_skew = (squares * offset).sum(axis=1, keepdims=True) / (2 * std**3)
    half_gap = np.hypot(1, half_skew) * [-1, 1]
    distances = mean + std * (half_skew + half_gap)
    return distances.ravel(), (total * (1 - half_skew / half_gap) / 2).ravel()


class Polygon:
    """A polygon whose edges are great circles."""

    def __init__(self, lon_lat: ArrayLike) -> None:
        corners = unit_vectors(*np.transpose(lon_lat))
        x, y, z = corners.sum(axis=0)
        self._axes = local_axes(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
        self.radius = float(great_circle(corners, self._axes[2]).max())
        self._corners = corners
        # Short edges are straight in any nearby projection. Repeated corners drop out.
        pieces = [corners[:0]]
        for start, end in pairwise([*corners, corners[0]]):
            count = int(np.ceil(great_circle(start, end) / _LONGEST_EDGE - 1e-8))
            pieces.append(np.linspace(start, end, count, endpoint=False))
        points = np.concatenate([*pieces, corners[:1]])
        self._ring = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)

    def is_simple(self) -> bool:
        """Whether it encloses an area without crossing itself."""
        import shapely

        # In the gnomonic projection great circles are straight.
        east, north, up = self._axes @ self._corners.T
        flat = shapely.Polygon(EARTH_RADIUS * np.column_stack([east / up, north / up]))
        return bool(flat.is_valid and flat.area > 1e-6)

    def distances(self, axes: Array, limit: float) -> tuple[Array, Array]:
        """Quadrature of a uniform point's distance from a site, dropping what is beyond `limit`."""
        nothing = np.empty(0), np.empty(0)
        if great_circle(self._axes[2], axes[2]) > self.radius + limit:
            return nothing
        x, y = project(self._ring, axes)
        dx, dy = x[1:] - x[:-1], y[1:] - y[:-1]
        length = np.hypot(dx, dy)
        # Each edge makes a signed triangle with the site: its height, and where its base lies.
        height = (x[:-1] * dy - y[:-1] * dx) / length
        start = (x[:-1] * dx + y[:-1] * dy) / length
        end, sign, reach = start + length, np.sign(height), np.abs(height)
        angle = np.arctan2(end, reach) - np.arctan2(start, reach)
        area = height @ length / 2

        def share_within(radii: Array) -> Array:
            # In a circle, a triangle is a smaller triangle with a sector on each side.
            squared = _chord(radii)[..., None] ** 2
            half = np.sqrt(np.maximum(squared - height**2, 0))
            first, last = (np.minimum(np.maximum(t, -half), half) for t in (start, end))
            sectors = angle - np.arctan2(last, reach) + np.arctan2(first, reach)
            return ((last - first) @ height + (squared * sectors) @ sign) / (2 * area)

        inside = abs(sign @ angle) > np.pi
        to_edges = np.hypot(height, np.minimum(np.maximum(start, 0), end))
        nearest = 0.0 if inside else float(_arc(to_edges.min()))
        farthest = min(float(_arc(np.hypot(x, y).max())), limit)
        return ring_quadrature(share_within, nearest, farthest) if nearest < farthest else nothing
