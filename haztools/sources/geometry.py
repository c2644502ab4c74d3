"""Distances on the sphere, and quadrature over a source's distance from the site."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array

EARTH_RADIUS = 6371.0

# Rings end on every multiple of 10 km, so that disaggregation bins of that width are exact.
RING_EDGES = np.concatenate(
    [[1, 2.5, 5, 7.5, 10, 12.5, 15, 20, 25], np.arange(30, 300, 10), np.geomspace(300, 20_000, 45)]
)
_NORTH = np.array([0, 90, 0])
_SLICES = np.linspace(0, 1, 17)


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Points on the unit sphere, with x, y, z along the last axis."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def local_axes(lon: ArrayLike, lat: ArrayLike) -> Array:
    """The east, north and up directions at a point, or at each of several, as rows."""
    return unit_vectors(np.add.outer(lon, [90, 0, 0]), np.multiply.outer(lat, [0, 1, 1]) + _NORTH)


def centre_axes(points: Array) -> Array:
    """`local_axes` at the middle of some unit vectors."""
    x, y, z = points.sum(axis=0)
    return local_axes(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def arc_length(chord: Array) -> Array:
    """The distance along the surface, from that through the Earth (km)."""
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))


def chord_length(arc: Array) -> Array:
    """The reverse."""
    return 2 * EARTH_RADIUS * np.sin(arc / (2 * EARTH_RADIUS))


def great_circle(first: Array, second: Array) -> Array:
    """Distance (km) between unit vectors."""
    return arc_length(EARTH_RADIUS * np.sqrt(np.square(first - second).sum(axis=-1)))


def project(points: Array, axes: Array) -> tuple[Array, Array]:
    """Lambert's equal-area projection (km), in which circles about the origin stay circles.

    With several origins' `axes`, there is a row for each.
    """
    east, north, up = np.moveaxis((axes[..., None, :] * points).sum(axis=-1), -2, 0)
    scale = EARTH_RADIUS * np.sqrt(2 / (1 + up))
    return east * scale, north * scale


def equidistant(points: Array, axes: Array) -> Array:
    """Rows of (east, north) in km that keep distances and directions from the origin."""
    east, north, up = (points[:, None] * axes).sum(axis=-1).T
    scale = EARTH_RADIUS / np.sinc(np.arctan2(np.hypot(east, north), up) / np.pi)
    return np.column_stack([east * scale, north * scale])


def from_equidistant(offsets: Array, axes: Array) -> Array:
    """The unit vectors of such rows."""
    angle = np.hypot(*offsets.T)[:, None] / EARTH_RADIUS
    return np.sinc(angle / np.pi) / EARTH_RADIUS * offsets @ axes[:2] + np.cos(angle) * axes[2]


def lon_lat(points: Array) -> Array:
    """Rows of (lon, lat) from unit vectors."""
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def ring_slices(nearest: ArrayLike, farthest: ArrayLike) -> tuple[Array, NDArray[np.intp]]:
    """Radii (km) with a row for each ring, and the pair of limits that each ring belongs to."""
    edges = np.clip([0, *RING_EDGES, np.inf], *np.reshape([nearest, farthest], (2, -1, 1)))
    widths = np.diff(edges)
    rings = np.nonzero(widths > 0)
    return edges[rings][:, None] + widths[rings][:, None] * _SLICES, rings[0]


def ring_quadrature(
    share_within: Callable[[Array], Array], nearest: float, farthest: float
) -> tuple[Array, Array]:
    """Distances and shares that integrate a smooth function over a distribution of distance.

    `share_within` is its cumulative distribution. Each ring gets the two-point Gauss rule of the
    part that falls in it, which keeps that part's share, mean, variance and skewness.
    """
    radii, _ = ring_slices(nearest, farthest)
    return gauss_rule(radii, share_within(radii))[:2]


def gauss_rule(radii: Array, within: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Two distances and shares for each row of slices that holds anything, and which rows do."""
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
    return distances.ravel(), (total * (1 - half_skew / half_gap) / 2).ravel(), used
