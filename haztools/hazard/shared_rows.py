"""Levels and peaks at many sites that share their scenarios, each with its own rates.

The scenarios' curves are tabulated once. A site's curve and its slopes are then a matrix product,
with a cubic in log-log between the levels.
"""

from typing import Any

import numpy as np

from haztools.errors import Array
from haztools.hazard.mixture import Mixture

_STEP = 0.2
_LN_LEVELS = np.arange(-7.6, 4, _STEP)
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_ROWS_AT_ONCE = 1000


def _curves(mixture: Mixture, rates: Any) -> tuple[Array, Array]:
    """The rate and its density by (site, level). A sparse product always adds in one order."""
    table = np.empty((len(mixture.rates), 2, len(_LN_LEVELS)), np.float32)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        part = Mixture(
            mixture.rates[rows], mixture.ln_median[rows], mixture.sigma[rows], mixture.truncation
        )
        epsilon = np.minimum(part.epsilon(np.exp(_LN_LEVELS)), 9)
        table[rows, 0], table[rows, 1] = part.survival(epsilon).T, part.density(epsilon).T
    sums = (rates @ table.reshape(len(table), -1)).astype(float)
    return sums[:, : len(_LN_LEVELS)], sums[:, len(_LN_LEVELS) :]


def interpolated_peaks(mixture: Mixture, rates: Any, targets: Array) -> tuple[Array, Array, Array]:
    """The level, slope and mean peak by (site, target rate), from a sparse matrix of `rates`.

    They are NaN where the table is too short or too coarse, as beside a truncated curve's end.
    """
    curve, density = _curves(mixture, rates)
    sites = np.arange(len(curve))[:, None]
    below = np.clip((curve[:, None] >= targets[:, None]).sum(axis=-1) - 1, 0, len(_LN_LEVELS) - 2)
    with np.errstate(all="ignore"):
        first, last = (np.log(curve[sites, below + i] / targets) for i in (0, 1))
        start, end = (-_STEP * (density / curve)[sites, below + i] for i in (0, 1))
        cubic = start + end - 2 * (last - first)
        square = last - first - start - cubic

        def misfit(t: Array) -> Array:
            return first + t * (start + t * (square + t * cubic))

        t = first / (first - last)
        for _ in range(4):
            slope = start + t * (2 * square + 3 * t * cubic)
            t = t - misfit(t) / slope
        level = np.exp(_LN_LEVELS[below] + _STEP * t)

        # The mean excess is the area under the curve: to the next level by Gauss's rule, and on
        # from there by the trapezoid rule with its end correction.
        points = t + (1 - t) * _GAUSS[:, None, None]
        near = level * (1 - t) * np.exp(misfit(points) + _STEP * (points - t)).mean(axis=0)
        area, gradient = curve * np.exp(_LN_LEVELS), (curve - density) * np.exp(_LN_LEVELS)
        tails = np.cumsum(area[:, ::-1], axis=1)[:, ::-1] - area / 2 + _STEP / 12 * gradient
        mean = level + _STEP * (near + tails[sites, below + 1] / targets)

        smooth = (
            (np.abs(cubic) < -0.03 * slope) & (np.abs(square) < -0.12 * slope) & (slope < -0.02)
        )
        spanned = (first >= 0) & (last < 0) & (area[:, -1:] < 1e-4 * targets * level)
    results = np.where(smooth & spanned, [level, -slope / _STEP, mean], np.nan)
    return results[0], results[1], results[2]
