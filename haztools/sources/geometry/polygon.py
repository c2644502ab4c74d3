"""A polygon on the sphere: its area about a site, and the grid points inside it."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.sources.geometry import rings, sphere
from haztools.sources.geometry.sphere import EARTH_RADIUS, Vector

SECTORS = 72
_FEWEST_SECTORS = 8
_LONGEST_EDGE = 100.0


class _Triangles(NamedTuple):
    """The signed triangle of each edge with the site: its height, and where its base lies."""

    height: Array
    start: Array
    end: Array

    def take(self, index: Any) -> "_Triangles":
        return _Triangles(*(part[index] for part in self))

    @property
    def angle(self) -> Array:
        reach = np.abs(self.height)
        return np.arctan2(self.end, reach) - np.arctan2(self.start, reach)

    def twice_area_within(self, radii: Array) -> Array:
        """In a circle, a triangle is a smaller triangle with a sector on each side."""
        squared = sphere.chord_length(radii)[..., None] ** 2
        reach = np.abs(self.height)
        half = np.sqrt(np.maximum(squared - reach**2, 0))
        first, last = (np.minimum(np.maximum(t, -half), half) for t in (self.start, self.end))
        sectors = self.angle - np.arctan2(last, reach) + np.arctan2(first, reach)
        return ((last - first) * self.height + squared * sectors * np.sign(self.height)).sum(-1)


class _View(NamedTuple):
    """A polygon's ring in an equal-area projection about a site, or about each of several."""

    x: Array
    y: Array
    triangles: _Triangles
    twice_area: Array
    nearest: Array
    farthest: Array


def _arc(start: Vector, end: Vector, count: int) -> list[Vector]:
    """Cut the great circle between two unit vectors into equal parts, and return their starts."""
    points = [start] if count else []
    angle = _length(start, end) / EARTH_RADIUS if count > 1 else 0
    for part in range(1, count):
        of_start = math.sin(angle * (1 - part / count)) / math.sin(angle)
        of_end = math.sin(angle * part / count) / math.sin(angle)
        x, y, z = (of_start * a + of_end * b for a, b in zip(start, end, strict=True))
        points.append((x, y, z))
    return points


def _length(start: Vector, end: Vector) -> float:
    """Return the distance (km) between two unit vectors."""
    return 2 * EARTH_RADIUS * math.asin(min(math.dist(start, end) / 2, 1))


def _goes_round_once(turns: list[complex]) -> bool:
    """Return whether a ring circles its middle once and never turns back, as most zones do."""
    angles = list(map(cmath.phase, turns))
    # An edge that spans nearly π radians may pass through the middle, and proves nothing.
    is_steady = 0 < min(angles) <= max(angles) < 3 or -3 < min(angles) <= max(angles) < 0
    return is_steady and abs(sum(angles)) < 3 * math.pi


def _is_simple(ring: list[complex]) -> bool:
    import shapely

    return shapely.polygons([(corner.real, corner.imag) for corner in ring]).is_valid


class Polygon:
    """A polygon whose edges are great circles."""

    def __init__(self, lon_lat: Iterable[Sequence[float]]) -> None:
        # Most polygons have a few corners, for which plain numbers are quicker than arrays.
        self._corners = [sphere.unit_vector(lon, lat) for lon, lat in lon_lat]
        self._axes = sphere.centre_axes(self._corners)
        self.centre = self._axes[2]
        self.radius = max(map(partial(_length, self.centre.tolist()), self._corners))

    def _subdivided(self, part_count: Callable[[float], int]) -> list[Vector]:
        """Return the closed ring, with each edge cut into some equal arcs, given its length."""
        edges = pairwise([*self._corners, self._corners[0]])
        ring = [point for edge in edges for point in _arc(*edge, part_count(_length(*edge)))]
        return [*ring, self._corners[0]]

    @cached_property
    def _ring(self) -> Array:
        # Short edges are straight in any nearby projection. Repeated corners drop out.
        return np.array(self._subdivided(lambda km: math.ceil(km / _LONGEST_EDGE - 1e-8)))

    @cached_property
    def area(self) -> float:
        """Roughly, in km²; zero if it crosses itself."""
        # In the gnomonic projection great circles are straight.
        local = (np.array(self._corners) @ self._axes.T).tolist()
        ring = [EARTH_RADIUS * complex(east, north) / up for east, north, up in local]
        # The imaginary part of each is twice the area of an edge's triangle with the middle.
        turns = [start.conjugate() * end for start, end in pairwise([*ring, ring[0]])]
        is_simple = _goes_round_once(turns) or _is_simple(ring)
        return abs(sum(turns).imag) / 2 if is_simple else 0.0

    def _view(self, axes: Array, limit: float) -> _View:
        ring_x, ring_y = sphere.project(self._ring, axes)
        x = ring_x[..., :-1]
        y = ring_y[..., :-1]
        dx = np.diff(ring_x)
        dy = np.diff(ring_y)
        length = np.hypot(dx, dy)
        height = (x * dy - y * dx) / length
        start = (x * dx + y * dy) / length
        triangles = _Triangles(height, start, start + length)
        outside = np.abs((np.sign(height) * triangles.angle).sum(-1)) <= np.pi
        to_edges = np.hypot(height, np.minimum(np.maximum(start, 0), triangles.end))
        nearest = outside * sphere.arc_length(to_edges.min(-1))
        farthest = np.minimum(sphere.arc_length(np.hypot(x, y).max(-1)), limit)
        return _View(ring_x, ring_y, triangles, (height * length).sum(-1), nearest, farthest)

    def distances(self, axes: Array, limit: float) -> tuple[Array, Array, NDArray[np.intp]]:
        """Quadrature of a uniform point's distance from sites, dropping what is beyond `limit`.

        These are distances, their shares, and the site that each belongs to.
        """
        view = self._view(axes.reshape(-1, 3, 3), limit)
        radii, site = rings.ring_slices(view.nearest, view.farthest)
        within = view.triangles.take((site, None)).twice_area_within(radii)
        distances, shares, used = rings.gauss_rule(radii, within / view.twice_area[site, None])
        return distances, shares, site[used].repeat(2)

    def sectors(self, axes: Array, limit: float) -> tuple[Array, Array]:
        """Return one site's quadrature in sectors of up to 5°: km east and north, and shares."""
        view = self._view(axes, limit)
        if view.nearest >= view.farthest:
            return np.empty((0, 2)), np.empty(0)
        x = view.x[:-1, None]
        y = view.y[:-1, None]
        dx = np.diff(view.x)
        dy = np.diff(view.y)
        bearings = np.unwrap(np.arctan2(view.y, view.x))
        span = min(np.ptp(bearings), 2 * np.pi) if view.nearest > 1e-3 else 2 * np.pi
        count = max(math.ceil(SECTORS * span / (2 * np.pi)), _FEWEST_SECTORS)
        first = 0.0 if span == 2 * np.pi else bearings.min()
        rays = first + span / count * np.arange(count)

        # Cut the edges where the rays cross them, so that each piece lies in one sector.
        with np.errstate(all="ignore"):
            across = np.outer(dx, np.sin(rays)) - np.outer(dy, np.cos(rays))
            cuts = np.nan_to_num((y * np.cos(rays) - x * np.sin(rays)) / across)
        cuts = np.sort(np.column_stack([np.clip(cuts, 0, 1), np.tile([0, 1], (len(x), 1))]))
        edge, index = np.nonzero(np.diff(cuts))
        low = cuts[edge, index]
        high = cuts[edge, index + 1]
        height, start, end = view.triangles.take(edge)
        pieces = _Triangles(height, start + low * (end - start), start + high * (end - start))
        middle = (low + high) / 2
        bearing = np.arctan2(y[edge, 0] + middle * dy[edge], x[edge, 0] + middle * dx[edge])
        turn = (bearing - first - span / 2 + np.pi) % (2 * np.pi) - np.pi
        sector = np.clip(np.floor(count * (turn / span + 0.5)), 0, count - 1)

        radii, _ = rings.ring_slices(view.nearest, view.farthest)
        within = np.vstack(
            [pieces.take(sector == i).twice_area_within(radii) for i in range(count)]
        )
        distance, shares, used = rings.gauss_rule(
            np.tile(radii, (count, 1)), within / view.twice_area
        )
        angle = np.repeat(rays + span / count / 2, len(radii))[used].repeat(2)
        return distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]), shares

    @cached_property
    def _coarse_ring(self) -> list[Vector]:
        """The ring as OpenQuake subdivides it."""
        return self._subdivided(lambda km: max(int(km // _LONGEST_EDGE), 1))

    @cached_property
    def _bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in radians."""
        lons = [math.atan2(y, x) for x, y, _ in self._coarse_ring]
        lats = [math.atan2(z, math.hypot(x, y)) for x, y, z in self._coarse_ring]
        if max(lons) - min(lons) > math.pi:
            lons = np.unwrap(lons).tolist()
        return min(lons), min(lats), max(lons), max(lats)

    @cached_property
    def _grid_axes(self) -> Array:
        """Those at the middle of the bounds."""
        west, south, east, north = map(math.degrees, self._bounds)
        return sphere.centre_axes(
            [sphere.unit_vector(west, south), sphere.unit_vector(east, north)]
        )

    def widened(self, margin: float) -> "Polygon":
        """Return the polygon with a margin (km) all round, as seen from above its middle."""
        import shapely

        flat = shapely.polygons(self._coarse_ring @ self._grid_axes[:2].T)
        ring = shapely.get_coordinates(flat.buffer(margin / EARTH_RADIUS).exterior)[:-1]
        up = np.sqrt(np.maximum(1 - np.square(ring).sum(axis=1), 0))
        return Polygon(sphere.lon_lat(np.column_stack([ring, up]) @ self._grid_axes))

    def grid_size(self, spacing: float) -> float:
        """Return how many points `grid` tries, at most."""
        west, south, east, north = self._bounds
        step = spacing / EARTH_RADIUS
        return ((east - west) / step + 1) * ((north - south) / step + 1)

    def grid(self, spacing: float) -> Array:
        """OpenQuake's grid: steps of `spacing` km from the north-west corner of the bounds.

        The points strictly inside, seen from above the middle, are returned as unit vectors.
        """
        import shapely

        west, south, east, north = self._bounds
        step = spacing / EARTH_RADIUS
        # The first row and column may touch the polygon, and must not enter it by rounding.
        lats = np.arange(north + 1e-13, south, -step)
        steps = np.arctan2(math.tan(step), np.cos(lats))
        counts = np.ceil((east - west) / steps) - 1
        row, column = np.nonzero(np.arange(counts.max(initial=0)) < counts[:, None])
        lons = west + (column + 1) * steps[row]
        points = sphere.unit_vectors(np.degrees(lons), np.degrees(lats[row]))
        view = self._grid_axes[:2].T
        flat = shapely.polygons(self._coarse_ring @ view)
        shapely.prepare(flat)
        return points[shapely.contains_xy(flat, *(points @ view).T)]
