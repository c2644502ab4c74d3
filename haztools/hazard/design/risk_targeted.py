"""The risk-targeted ground motion of ASCE 7, section 21.2.1.

A structure that is designed for the level x is taken to have a lognormal capacity, with the log
standard deviation β and a 10 % chance of collapse at x. Its median capacity is then
m = x exp(1.28 β), and it collapses at the annual rate

    Σ_i ΔH_i Φ(ln(a_i / m) / β),

where ΔH_i is the annual rate of motions near the level a_i. That is a hazard sum, with a_i for the
medians and β for the sigmas. The risk-targeted motion is the x that gives 1 % in 50 years.
"""

import math

import numpy as np
from scipy.special import ndtri

from haztools._base.errors import Array, InputError, check_number, warn
from haztools.hazard.integral import Mixture

USUAL_BETA = 0.6
COLLAPSE_RATE = -math.log(0.99) / 50
_CHANCE_OF_COLLAPSE = 0.1
_STEP = 0.01  # in ln level
# A curve is continued this many times β past each end.
_REACH = 8
# An end of the curve matters if another way to continue it changes the motion by more than this.
_TOLERANCE = 0.02


def _continued(ln_levels: Array, ln_rates: Array, grid: Array) -> Array:
    """Return the rates on a grid of ln levels: straight in log-log, between and past the levels."""
    slopes = np.diff(ln_rates) / np.diff(ln_levels)
    piece = np.clip(np.searchsorted(ln_levels, grid) - 1, 0, len(slopes) - 1)
    ln_found = ln_rates[piece] + slopes[piece] * (grid - ln_levels[piece])
    # No earthquakes come a million times a year, and a steep curve would overflow.
    return np.exp(np.minimum(ln_found, max(ln_rates[0], math.log(1e6))))


def _motion(grid: Array, rates: Array, beta: float) -> float:
    """Return the risk-targeted level (g) of a curve on a fine grid of ln levels."""
    near_each_level = -np.diff(rates, append=0)
    collapses = Mixture(near_each_level, grid + _STEP / 2, np.full(len(grid), beta))
    median_capacity = float(collapses.level(COLLAPSE_RATE))
    return median_capacity * math.exp(beta * ndtri(_CHANCE_OF_COLLAPSE))


def _bend(ln_levels: Array, ln_rates: Array) -> float:
    """Return the coefficient of (ln level)² in the parabola through a curve's last three points."""
    if len(ln_levels) < 3:
        return 0.0
    return min(np.polyfit(ln_levels[-3:] - ln_levels[-1], ln_rates[-3:], 2)[0], 0.0)


def risk_targeted(
    levels: Array, rates: Array, beta: float = USUAL_BETA, mixture: Mixture | None = None
) -> float:
    """Return the risk-targeted level (g) of a hazard curve.

    If the curve comes from a `mixture`, that gives the rates between and past its levels.
    """
    hint = "It is the log standard deviation of the capacity, usually 0.6."
    beta = check_number("beta", beta, 0.1, 1.5, hint=hint)
    positive = rates > 0
    if positive.sum() < 2:
        raise InputError("The curve needs two or more rates above zero. Add levels.")
    if rates[0] <= COLLAPSE_RATE:
        raise InputError(
            f"This curve's highest rate is {rates[0]:.3g} a year, at {levels[0]:.3g} g, which is "
            f"below the target rate of collapse ({COLLAPSE_RATE:.3g}). Extend its levels downward; "
            "if earthquakes are that rare, there is no risk-targeted motion."
        )
    ln_levels = np.log(levels[positive])
    ln_rates = np.log(rates[positive])
    first = ln_levels[0]
    last = ln_levels[-1]
    grid = np.arange(first - _REACH * beta, last + _REACH * beta, _STEP)

    if mixture is None:
        on_grid = _continued(ln_levels, ln_rates, grid)
    else:
        # Every fourth level of the grid is close enough for straight lines between them.
        exact = mixture.condensed().curve(np.exp(grid[::4]))
        on_grid = _continued(grid[::4], np.log(np.maximum(exact, 1e-300)), grid)
    on_grid = np.minimum.accumulate(on_grid)
    if mixture is None and not positive.all():
        on_grid[grid >= math.log(levels[~positive][0])] = 0
    motion = _motion(grid, on_grid, beta)

    end = f"{math.exp(last):.3g} g ({math.exp(-ln_rates[-1]):.5g} yr)"
    reaches_two_percent = rates[-1] <= -math.log(0.98) / 50
    if motion > levels[-1] or not reaches_two_percent:
        raise InputError(
            f"This curve ends at {end}, too early for a risk-targeted motion: it must pass both "
            "that motion and the level with 2 % in 50 years. Extend its levels upward, best to "
            "ten times that level."
        )
    if mixture is not None:
        return motion

    flat_start = _motion(grid, np.minimum(on_grid, rates[0]), beta)
    if flat_start < (1 - _TOLERANCE) * motion:
        raise InputError(
            f"This curve starts at {levels[0]:.3g} g ({1 / rates[0]:.5g} yr), too late for a "
            "risk-targeted motion. Extend its levels downward, to a tenth of the 2475-year level."
        )
    beyond = np.maximum(grid - last, 0)
    bending = np.exp(_bend(ln_levels, ln_rates) * beyond * (beyond + last - ln_levels[-2]))
    excess = motion / _motion(grid, on_grid * bending, beta) - 1
    if excess > _TOLERANCE:
        warn(
            f"This curve ends at {end}, and is continued straight in log-log, as the USGS does. If "
            f"it goes on bending, the risk-targeted motion is about {excess:.0%} too high."
        )
    return motion
