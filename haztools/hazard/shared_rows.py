"""Levels and peaks at many sites that share their scenarios, each with its own rates.

The scenarios' curves are tabulated once. A site's curve and its slopes are then a matrix product,
with a cubic in log-log between the levels.
"""

from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.hazard.mixture import Mixture

# In ln g. Sites that every fourth level leaves in doubt are tried again on all.
_STEP, _STRIDE = 0.05, 4
_LEVELS = np.exp(np.arange(-7.6, 4, _STEP))
# The error in ln level that the cubic may cause, and the steepest curve that the nodes resolve.
_TOLERANCE, _STEEPEST = 1.2e-3, 12.0
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_VALUES_AT_ONCE = 60_000


def _curves(mixture: Mixture, rates: Any, levels: Array) -> tuple[Array, Array]:
    """The rate and its density by (site, level). A sparse product always adds in one order."""
    used = np.flatnonzero(np.bincount(rates.indices, minlength=len(mixture.rates)))
    table = np.zeros((len(mixture.rates), 2, len(levels)), np.float32)
    for rows in np.array_split(used, len(used) * len(levels) // _VALUES_AT_ONCE + 1):
        part = Mixture(
            mixture.rates[rows], mixture.ln_median[rows], mixture.sigma[rows], mixture.truncation
        )
        epsilon = np.minimum(part.epsilon(levels), 9)
        table[rows, 0], table[rows, 1] = part.survival(epsilon).T, part.density(epsilon).T
    sums = (rates @ table.reshape(len(table), -1)).astype(float)
    return sums[:, : len(levels)], sums[:, len(levels) :]


def _peaks(levels: Array, step: float, curve: Array, density: Array, targets: Array) -> Array:
    sites = np.arange(len(curve))[:, None]
    below = np.clip((curve[:, None] >= targets[:, None]).sum(axis=-1) - 1, 1, len(levels) - 3)
    with np.errstate(all="ignore"):
        # The cubics of the interval that holds the root, and of those on either side.
        around = below + np.arange(-1, 3)[:, None, None]
        values = np.log(curve[sites, around] / targets)
        slopes, rises = -step * (density / curve)[sites, around], np.diff(values, axis=0)
        cubics = slopes[:-1] + slopes[1:] - 2 * rises
        squares = rises - slopes[:-1] - cubics
        first, last, start, square, cubic = values[1], values[2], slopes[1], squares[1], cubics[1]

        def misfit(t: Array) -> Array:
            return first + t * (start + t * (square + t * cubic))

        t = first / (first - last)
        for _ in range(4):
            slope = start + t * (2 * square + 3 * t * cubic)
            t = np.clip(t - misfit(t) / slope, 0, 1)
        level = levels[below] * np.exp(step * t)

        # The mean excess is the area under the curve: to the next level by Gauss's rule, and on
        # from there by the trapezoid rule with its end correction.
        points = t + (1 - t) * _GAUSS[:, None, None]
        near = level * (1 - t) * np.exp(misfit(points) + step * (points - t)).mean(axis=0)
        area, gradient = curve * levels, (curve - density) * levels
        tails = np.cumsum(area[:, ::-1], axis=1)[:, ::-1] - area / 2 + step / 12 * gradient
        mean = level + step * (near + tails[sites, below + 1] / targets)

        # Truncation puts kinks in the curve, which show as jumps in the cubics' curvature.
        jump = 2 * np.abs(squares[:-1] + 3 * cubics[:-1] - squares[1:]).max(axis=0)
        smooth = step * (jump / 8 + np.abs(misfit(t))) < -_TOLERANCE * slope
        # Splitting a rupture between two nodes blurs its curve, which matters where that bends.
        bend = np.abs(slope + 2 * (square + 3 * t * cubic) / slope) / step
        resolved = (bend < _STEEPEST) & (slope < -0.1 * step)
        spanned = (first >= 0) & (last < 0) & (area[:, -1:] < 1e-4 * targets * level)
    return np.where(smooth & resolved & spanned, [level, -slope / step, mean], np.nan)


def interpolated_peaks(mixture: Mixture, rates: Any, targets: Array) -> Array:
    """The level, slope and mean peak by (site, target rate), from a sparse matrix of `rates`.

    They are NaN where the table is too short or too coarse, as beside a truncated curve's end.
    """
    coarse = _LEVELS[::_STRIDE]
    curve, density = _curves(mixture, rates, coarse)
    found = _peaks(coarse, _STEP * _STRIDE, curve, density, targets)
    doubted = np.isnan(found[0]) & (curve[:, :1] > targets)
    if len(sites := np.flatnonzero(doubted.any(axis=1))):
        # Levels well below the roots, or past the curves' ends, would change nothing.
        lowest = (curve[:, None] >= targets[:, None]).sum(axis=-1)[doubted].min() - 2
        highest = (curve[sites] > 0).sum(axis=1).max() + 1
        fine = _LEVELS[_STRIDE * max(lowest, 0) : _STRIDE * highest]
        again = _peaks(fine, _STEP, *_curves(mixture, rates[sites], fine), targets)
        found[:, sites] = np.where(doubted[sites], again, found[:, sites])
    return found
