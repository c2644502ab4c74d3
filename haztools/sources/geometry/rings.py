"""Quadrature over a source's distance from the site, ring by ring."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array

# Rings end on every multiple of 10 km, so that disaggregation bins of that width are exact.
RING_EDGES = np.concatenate(
    [[1, 2.5, 5, 7.5, 10, 12.5, 15, 20, 25], np.arange(30, 300, 10), np.geomspace(300, 20_000, 45)]
)
# About how many distances a source needs.
USUAL_COUNT = 80
_SLICES = np.linspace(0, 1, 17)
_SIDES = np.array([-1.0, 1.0])


def ring_slices(nearest: ArrayLike, farthest: ArrayLike) -> tuple[Array, NDArray[np.intp]]:
    """Radii (km) with a row for each ring, and the pair of limits that each ring belongs to."""
    edges = np.clip([0, *RING_EDGES, np.inf], *np.reshape([nearest, farthest], (2, -1, 1)))
    widths = np.diff(edges)
    rings = np.nonzero(widths > 0)
    return edges[rings][:, None] + widths[rings][:, None] * _SLICES, rings[0]


def ring_quadrature(
    share_within: Callable[[Array], Array], nearest: float, farthest: float
) -> tuple[Array, Array]:
    """Return distances and shares that integrate a smooth function over a distribution of distance.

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
    weights = shares[used] / total
    centres = (radii[:, 1:] + radii[:, :-1]) / 2

    mean = (weights * centres).sum(axis=1, keepdims=True)
    offset = centres - mean
    squares = weights * offset * offset
    std = np.sqrt(squares.sum(axis=1)) + 1e-9
    steps, parts = two_points(std, (squares * offset).sum(axis=1))
    return (mean + steps.T).ravel(), (total * parts.T).ravel(), used


def two_points(std: Array, third_moment: Array) -> tuple[Array, Array]:
    """Return two rows of offsets from a mean, and two of their shares, that have some moments."""
    half_skew = third_moment / (2 * std * std * std)
    half_gap = np.sqrt(1 + half_skew * half_skew) * _SIDES[:, None]
    return std * (half_skew + half_gap), (1 - half_skew / half_gap) / 2
