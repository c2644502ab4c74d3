"""Levels and peaks at many sites that share their scenarios, each site with its own rates.

The scenarios' probabilities are tabulated once, at fixed levels. The hazard sum then gives every
site's curve and its slope as one matrix product. Between two levels, a curve is a cubic in log-log.
"""

from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.hazard.integral import Mixture, find_root, hazard_sum

_STEP = 0.05  # in ln g
_LEVELS = np.exp(np.arange(-7.6, 4, _STEP))
# Every fourth level is tried first. Sites that this leaves in doubt are tried again on all.
_STRIDE = 4
# The error in ln level that the cubic may cause.
_TOLERANCE = 1.2e-3
# The nodes of distance and of motion resolve no steeper curve than this.
_STEEPEST = 9.0
_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_VALUES_AT_ONCE = 30_000


def interpolated_peaks(mixture: Mixture, rates: Array, targets: Array) -> Array:
    """Return the level, the slope and the mean peak, each by site and by target rate.

    `rates` are by site and scenario. The results are NaN where the table of levels
    is too short or too coarse, as it is beside the end of a truncated curve.
    """
    coarse = _LEVELS[::_STRIDE]
    curve, density = _curves(mixture, rates, coarse)
    found = _peaks(coarse, _STEP * _STRIDE, curve, density, targets)

    doubted = np.isnan(found[0]) & (curve[:, :1] > targets)
    sites = np.flatnonzero(doubted.any(axis=1))
    if sites.size:
        # Levels well below the roots, or past the curves' ends, would change nothing.
        lowest = _levels_exceeded(curve, targets)[doubted].min() - 2
        highest = (curve[sites] > 0).sum(axis=1).max() + 1
        fine = _LEVELS[_STRIDE * max(lowest, 0) : _STRIDE * highest]
        curve, density = _curves(mixture, rates[sites], fine)
        again = _peaks(fine, _STEP, curve, density, targets)
        found[:, sites] = np.where(doubted[sites], again, found[:, sites])
    return found


def _curves(mixture: Mixture, rates: Array, levels: Array) -> tuple[Array, Array]:
    """Return λ and −dλ / d ln level, by site and level."""
    terms = np.empty((2, len(levels), len(mixture.rates)), np.float32)
    step = _VALUES_AT_ONCE // len(levels)
    for start in range(0, len(mixture.rates), step):
        rows = slice(start, start + step)
        part = mixture.subset(rows)
        epsilon = np.minimum(part.epsilon(levels), 9)
        terms[0, :, rows] = part.survival(epsilon)
        terms[1, :, rows] = part.density(epsilon)
    # A sparse product always adds in one order, so that a site's sums do not depend on the others.
    sums = hazard_sum(_sparse(terms.reshape(2 * len(levels), -1)), rates).T.astype(float)
    return sums[:, : len(levels)], sums[:, len(levels) :]


def _sparse(dense: Any) -> Any:
    """Return a matrix in sparse form. This is several times quicker than SciPy's conversion."""
    from scipy import sparse

    filled = np.flatnonzero(dense != 0)
    offsets = np.arange(len(dense) + 1) * dense.shape[1]
    starts = filled.searchsorted(offsets)
    columns = filled - offsets[:-1].repeat(np.diff(starts))
    return sparse.csr_array((dense.ravel()[filled], columns, starts), shape=dense.shape)


def _levels_exceeded(curve: Array, targets: Array) -> Any:
    """Count the levels that each site exceeds at least as often as each target."""
    return (curve[:, None] >= targets[:, None]).sum(axis=-1)


@np.errstate(all="ignore")
def _peaks(levels: Array, step: float, curve: Array, density: Array, targets: Array) -> Array:
    sites = np.arange(len(curve))[:, None]
    below = np.clip(_levels_exceeded(curve, targets) - 1, 1, len(levels) - 3)

    # ln(λ / target) = a + b t + c t² + d t³, as t runs from 0 to 1 between two levels. The first
    # axis has the interval that holds the root, between those on either side of it.
    knots = below + np.arange(-1, 3)[:, None, None]
    values = np.log(curve[sites, knots] / targets)
    slopes = -step * (density / curve)[sites, knots]
    rises = np.diff(values, axis=0)
    cubes = slopes[:-1] + slopes[1:] - 2 * rises
    squares = rises - slopes[:-1] - cubes
    a = values[1]
    b = slopes[1]
    c = squares[1]
    d = cubes[1]

    def misfit(t: Array) -> tuple[Array, Array, Array]:
        return a + t * (b + t * (c + t * d)), b + t * (2 * c + 3 * t * d), 2 * c + 6 * t * d

    holds_root = (a >= 0) & (values[2] < 0) & np.isfinite(rises[1])
    guess = np.where(holds_root, -a / rises[1], 0)
    t = find_root(misfit, np.zeros_like(a), holds_root.astype(float), guess, tolerance=1e-6)
    level = levels[below] * np.exp(step * t)
    residual, slope, curvature = misfit(t)

    # The mean excess is the area under the curve: up to the next level by Gauss's rule, and on
    # from there by the trapezoid rule with its end correction.
    points = t + (1 - t) * _GAUSS_POINTS[:, None, None]
    first_piece = level * (1 - t) * np.exp(misfit(points)[0] + step * (points - t)).mean(axis=0)
    integrand = curve * levels
    gradient = (curve - density) * levels
    tails = np.cumsum(integrand[:, ::-1], axis=1)[:, ::-1] - integrand / 2 + step / 12 * gradient
    mean = level + step * (first_piece + tails[sites, below + 1] / targets)

    # Truncation puts kinks in the curve, which show as jumps in the cubics' curvature.
    jump = 2 * np.abs(squares[:-1] + 3 * cubes[:-1] - squares[1:]).max(axis=0)
    is_smooth = step * (jump / 8 + np.abs(residual)) < -_TOLERANCE * slope
    # Splitting a rupture between two nodes blurs its curve, which matters where that bends.
    bend = np.abs(slope + curvature / slope) / step
    is_resolved = (bend < _STEEPEST) & (slope < -0.1 * step)
    tail_is_spent = integrand[:, -1:] < 1e-4 * targets * level
    is_sound = holds_root & is_smooth & is_resolved & tail_is_spent
    return np.where(is_sound, [level, -slope / step, mean], np.nan)
