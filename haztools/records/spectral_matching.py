"""Bringing a set of accelerograms to their drawn spectra, and to the target's mean and sigma.

Some draws are no motion's spectrum: a lognormal model does not know, for instance, that Sa cannot
lie far below PGA. The records then miss their draws to one side. So after some steps their aims are
moved together, until the set as a whole has the target's mean and sigma.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from haztools._base.errors import Array
from haztools.records.record import RecordPair
from haztools.records.reshaping import Reshaping
from haztools.records.response import peak_responses
from haztools.records.target import Target

# The steps at which peaks begin to be trimmed, and at which the aims begin to move.
_FIRST_TRIM = 4
_FIRST_FEEDBACK = 12
_MOST_STEPS = 80
# The steps end if this many in a row bring no better set.
_PATIENCE = 15
# A peak is trimmed if it is too high by the first of these in ln Sa, and by the second at most.
_LEAST_TRIM = 0.04
_MOST_TRIM = 0.1
# The share of the set's misfit by which the aims move in a step.
_FEEDBACK = 0.5
# The steps end once the set's mean and sigma of ln Sa are within a tolerance at every period.
# Further steps distort the records more, so the tolerance widens from one step to another.
_TOLERANCES = (0.05, 0.085)
_WIDENING_STEPS = (_FIRST_FEEDBACK, 45)
# Misfits below this share of the tolerance are left alone.
_IGNORED = 0.6
# A spectrum with no variance is followed at periods this far apart, in ln T.
_PERIOD_SPACING = 0.07
# Below this period (s) spectra are too smooth to need their gaps filled.
_RIGID_PERIOD = 0.045
_FEW_ANGLES = np.radians(np.arange(0, 180, 15))


def match_set(seeds: Sequence[RecordPair], draws: Array, target: Target) -> list[RecordPair]:
    """Reshape each seed towards its drawn ln spectrum, and all of them towards the target."""
    if target.im is None:
        target = _evenly_spaced(target)
        draws = np.tile(np.log(target.median), (len(seeds), 1))
    periods = np.union1d(target.periods, target.im_periods)
    matched = np.searchsorted(periods, target.periods)
    held, ln_level = _held_mean(target, periods)
    # Scaling back to the level takes from each ordinate whatever the held mean has gained.
    sums = np.eye(len(periods))[matched] - held

    def measure(record: Reshaping) -> Array:
        """Scale a record to the level, and return its ln Sa."""
        ln_sa = np.log(_quick_spectrum(record.pair(), periods, target))
        ln_scale = ln_level - float(held @ ln_sa)
        record.scale(ln_scale)
        return ln_sa + ln_scale

    records = [Reshaping(seed, periods, target.damping) for seed in seeds]
    ln_sa = np.array([measure(record) for record in records])
    aims = draws.copy()
    best: list[RecordPair] = []
    least_error = math.inf
    best_step = 0
    for step in range(_MOST_STEPS):
        if step >= _FIRST_FEEDBACK:
            tolerance = float(np.interp(step, _WIDENING_STEPS, _TOLERANCES))
            shift, error = _set_misfit(ln_sa[:, matched], target, tolerance)
            # Aims that are out of reach go on moving, and can make the set worse again.
            if error < least_error:
                best = [record.pair() for record in records]
                least_error = error
                best_step = step
            if least_error < tolerance or step > best_step + _PATIENCE:
                break
            aims += _FEEDBACK * shift
        for row, record in enumerate(records):
            misfit = aims[row] - ln_sa[row, matched]
            if step >= _FIRST_TRIM and misfit.min() < -_LEAST_TRIM:
                ratio = math.exp(max(misfit.min(), -_MOST_TRIM))
                record.trim(matched[misfit.argmin()], ratio, ln_sa[row])
            record.refilter(misfit, sums)
            ln_sa[row] = measure(record)
    return [_at_level(pair, target) for pair in best]


def _at_level(pair: RecordPair, target: Target) -> RecordPair:
    """Scale a pair exactly to the conditioning level, if the target has one."""
    if target.im is None:
        return pair
    sa = pair.spectrum(target.im.periods, target.damping, target.component).sa
    scale = target.level / np.prod(sa**target.im.weights)
    parts = (replace(r, acceleration=scale * r.acceleration) for r in (pair.first, pair.second))
    return RecordPair(*parts)


def _quick_spectrum(pair: RecordPair, periods: Array, target: Target) -> Array:
    """Return Sa in the target's component, to about 1 %."""
    peaks = partial(peak_responses, dt=pair.dt, periods=periods, damping=target.damping, quick=True)
    if target.component == "rotd50":
        return np.median(peaks(pair.components, angles=_FEW_ANGLES), axis=1)
    x, y = (peaks([each], angles=np.zeros(1))[:, 0] for each in pair.components)
    return np.maximum(x, y) if target.component == "larger" else np.sqrt(x * y)


def _held_mean(target: Target, periods: Array) -> tuple[Array, float]:
    """Return the weights of the mean of ln Sa that every record is scaled to hold, and its value.

    That is the conditioning measure or, if there is none, the mean over all the periods.
    """
    if target.im is None:
        return np.full(len(periods), 1 / len(periods)), float(np.log(target.median).mean())
    weights = np.zeros(len(periods))
    np.add.at(weights, np.searchsorted(periods, target.im_periods), target.im.weights)
    return weights, math.log(target.level)


def _set_misfit(ln_sa: Array, target: Target, tolerance: float) -> tuple[Array, float]:
    """Return the change in each ln spectrum that would mend the set, and its largest misfit."""
    mean = ln_sa.mean(axis=0)
    mean_misfit = np.log(target.median) - mean
    shift = np.tile(_beyond(mean_misfit, _IGNORED * tolerance), (len(ln_sa), 1))
    error = np.abs(mean_misfit).max()
    if target.sets_sigma_of(len(ln_sa)):
        sigma = ln_sa.std(axis=0, ddof=1)
        sigma_misfit = target.sigma - sigma
        scores = (ln_sa - mean) / np.maximum(sigma, 1e-9)
        shift += scores * _beyond(sigma_misfit, _IGNORED * tolerance)
        error = max(error, np.abs(sigma_misfit).max())
    return shift, float(error)


def _beyond(values: Array, limit: float) -> Array:
    return values - np.clip(values, -limit, limit)


def _evenly_spaced(target: Target) -> Target:
    """Return a spectrum with no variance at periods that resolve it, and are no denser than that.

    Its own periods are kept where there is room, and gaps are filled by interpolation in log-log.
    """
    order = np.argsort(target.periods)
    known = target.periods[order]
    median = target.median[order]
    positive = known > 0
    if not positive.any():
        return target
    ln_known = np.log(known[positive])
    ln_periods = [ln_known[0]]
    for ln_period in ln_known[1:]:
        gap = ln_period - ln_periods[-1]
        if gap > _PERIOD_SPACING / 2 or ln_period == ln_known[-1]:
            is_flat = ln_period < math.log(_RIGID_PERIOD)
            parts = 1 if is_flat else math.ceil(gap / _PERIOD_SPACING)
            ln_periods.extend(np.linspace(ln_periods[-1], ln_period, parts + 1)[1:])
    ln_median = np.interp(ln_periods, ln_known, np.log(median[positive]))
    periods = np.append(known[~positive], np.exp(ln_periods))
    return replace(
        target,
        periods=periods,
        median=np.append(median[~positive], np.exp(ln_median)),
        sigma=np.zeros(len(periods)),
        covariance=np.zeros((len(periods), len(periods))),
    )
