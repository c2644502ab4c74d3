"""Points and distances on the sphere, and projections about a site."""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array

EARTH_RADIUS = 6371.0
# On a map about some origin, a point is km east + i × km north.
MapPoints = NDArray[np.complex128]
Vector = tuple[float, float, float]
# A centre, which is a unit vector, and a radius (km).
Circle = tuple[ArrayLike, float]

_NORTH = np.array([0, 90, 0])


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Return points on the unit sphere, with x, y, z along the last axis."""
    lon = np.radians(lon)
    lat = np.radians(lat)
    from_axis = np.cos(lat)
    x = from_axis * np.cos(lon)
    # This is called for every source, and filling an array is twice as quick as stacking three.
    points = np.empty((*x.shape, 3))
    points[..., 0] = x
    points[..., 1] = from_axis * np.sin(lon)
    points[..., 2] = np.sin(lat)
    return points


def unit_vector(lon: float, lat: float) -> Vector:
    """Return one point on the unit sphere, far more quickly than `unit_vectors` does."""
    lon = math.radians(lon)
    lat = math.radians(lat)
    from_axis = math.cos(lat)
    return from_axis * math.cos(lon), from_axis * math.sin(lon), math.sin(lat)


def local_axes(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Return the east, north and up directions at a point, or at each of several, as rows."""
    return unit_vectors(np.add.outer(lon, [90, 0, 0]), np.multiply.outer(lat, [0, 1, 1]) + _NORTH)


def centre_axes(points: Array | list[Vector]) -> Array:
    """Return the `local_axes` at the middle of some unit vectors."""
    # Every source needs these, and plain numbers are ten times quicker than arrays of three.
    x, y, z = (
        map(sum, zip(*points, strict=True)) if isinstance(points, list) else points.sum(0).tolist()
    )
    lon = math.atan2(y, x)
    lat = math.atan2(z, math.hypot(x, y))
    east = -math.sin(lon), math.cos(lon), 0
    north = -math.sin(lat) * math.cos(lon), -math.sin(lat) * math.sin(lon), math.cos(lat)
    up = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return np.array([east, north, up])


def arc_length(chord: Array) -> Array:
    """Convert a distance through the Earth to that along the surface (km)."""
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))


def chord_length(arc: Array) -> Array:
    """Convert a distance along the surface to that through the Earth (km)."""
    return 2 * EARTH_RADIUS * np.sin(arc / (2 * EARTH_RADIUS))


def great_circle(first: Array, second: Array) -> Array:
    """Distance (km) between unit vectors."""
    return arc_length(EARTH_RADIUS * np.sqrt(np.square(first - second).sum(axis=-1)))


def farthest(points: Array, centre: Array) -> float:
    """Return the distance (km) from a unit vector to the farthest of some others."""
    chord = math.sqrt(np.square(points - centre).sum(axis=-1).max())
    return 2 * EARTH_RADIUS * math.asin(min(chord / 2, 1))


def enclosing_circle(points: Array) -> tuple[Array, float]:
    """Return the middle of some unit vectors, and the distance (km) to the farthest."""
    centre = centre_axes(points)[2]
    return centre, farthest(points, centre)


def circle_about_box(lons: Sequence[float], lats: Sequence[float]) -> Circle:
    """Return a circle that holds some points, with room to spare."""
    west, east, south, north = min(lons), max(lons), min(lats), max(lats)
    widest = math.cos(math.radians(max(south, -north, 0)))
    diagonal = math.radians(math.hypot((east - west) * widest, north - south))
    return unit_vector((west + east) / 2, (south + north) / 2), EARTH_RADIUS * diagonal / 2


def project(points: Array, axes: Array) -> tuple[Array, Array]:
    """Lambert's equal-area projection (km), in which circles about the origin stay circles.

    With several origins' `axes`, there is a row for each.
    """
    east, north, up = np.moveaxis((axes[..., None, :] * points).sum(axis=-1), -2, 0)
    scale = EARTH_RADIUS * np.sqrt(2 / (1 + up))
    return east * scale, north * scale


def equidistant(points: Iterable[Vector], axes: Array) -> list[complex]:
    """Return unit vectors on the map that keeps distances and directions from the origin."""
    mapped = []
    for east, north, up in (np.array([*points]) @ axes.T).tolist():
        sine = math.hypot(east, north) + 1e-30
        mapped.append(complex(east, north) * (EARTH_RADIUS * math.atan2(sine, up) / sine))
    return mapped


def north_at(point: complex, axes: Array) -> complex:
    """Return the direction of true north at a point of that map."""
    if not point:
        return 1j
    outward = point / abs(point)
    arc = abs(point) / EARTH_RADIUS
    # The great circle from the origin is straight on the map, while its compass bearing changes.
    cosine, sine = axes[1:, 2].tolist()  # of the origin's latitude
    northward = cosine * math.cos(arc) * outward.imag - sine * math.sin(arc)
    return outward * cmath.rect(1, math.atan2(cosine * outward.real, northward))


def from_equidistant(offsets: Array, axes: Array) -> Array:
    """Convert rows of (east, north) in km from the origin to unit vectors."""
    angle = np.hypot(*offsets.T)[:, None] / EARTH_RADIUS
    return np.sinc(angle / np.pi) / EARTH_RADIUS * offsets @ axes[:2] + np.cos(angle) * axes[2]


def lon_lat(points: Array) -> Array:
    """Return rows of (lon, lat) from unit vectors."""
    x, y, z = points.T
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
