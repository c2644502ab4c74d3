"""From a target spectrum and a pool of records to a selection."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from haztools._base.errors import InputError, check_count, check_number, check_seed, warn
from haztools.load.records import Pool, load_records
from haztools.motion.measures import STANDARD_DAMPING
from haztools.records.adjustment import AdjustedSelection, adjust
from haztools.records.search import (
    Limits,
    Search,
    best_attempt,
    inside_limits,
    longest_period_that_matters,
)
from haztools.records.selection import Selection
from haztools.records.target import Target

MAX_RECORDS = 1000
_USUAL_SCALE = 4
# A limit on a value that more than this share of the pool lacks is warned of.
_MANY_UNKNOWN = 0.1


def select_records(
    target: Any,
    pool: Pool | None = None,
    n: int = 30,
    max_scale: float = _USUAL_SCALE,
    *,
    min_scale: float | None = None,
    magnitude: Limits | None = None,
    rjb: Limits | None = None,
    rrup: Limits | None = None,
    vs30: Limits | None = None,
    periods: Limits | None = None,
    usable_period: float | None = None,
    max_per_event: int | None = None,
    seed: int = 0,
) -> Selection:
    """Select records whose scaled spectra match a conditional spectrum's mean and variance.

    Each record is measured in the target's horizontal component, and scaled to the target's level
    of its conditioning measure. A set whose median is more than 25 % off is warned of.

    Parameters
    ----------
    target : ConditionalSpectrum, or a spectrum with no variance
        From `SiteHazard.conditional_spectrum` or `conditional_mean_spectrum`. Or a uniform hazard
        or code spectrum, to which each record is scaled by least squares in ln Sa.
    pool : str, path or RecordSet, optional
        What `load_records` takes. Default: the built-in NGA-West2 spectra or, at another damping
        than their 5 %, the FEMA P695 waveforms.
    n : int, default 30
        How many records to select.
    max_scale : float, default 4
        The largest scale factor.
    min_scale : float, optional
        The smallest scale factor. Default: 1 / `max_scale`, which gives way, with a warning, if
        no pool and no limit were given and the built-in records cannot match the target otherwise.
    magnitude, rjb, rrup, vs30 : (lowest, highest), optional
        Limits on the records, in Mw, km and m/s. Either end may be None. A record whose value is
        unknown is left out.
    periods : (shortest, longest), optional
        Which of the target's periods (s) to match. Default: those that matter to the structure,
        up to twice its period and at least to 2 s. If you gave the target its periods, all of
        them are tried first. A spectrum with no variance is matched at all of its periods.
    usable_period : float, optional
        Records must be usable up to this period (s). Default: the longest matched one.
    max_per_event : int, optional
        The most records to take from one earthquake.
    seed : int, default 0
        Of the search's random starts.

    Returns
    -------
    Selection
        With the ``records``, their ``scales`` and the ``worst_ratio`` to the target.

    Examples
    --------
    >>> from haztools import site_hazard
    >>> target = site_hazard("laquila").conditional_spectrum("SA(1.0)", 475)
    >>> select_records(target, n=11).worst_ratio < 1.25
    True
    """
    goal = Target.of(target)
    n = check_count("n", n, 1, MAX_RECORDS)
    max_scale = check_number("max_scale", max_scale, 0, strict=True)
    ranges = {"magnitude": magnitude, "rjb": rjb, "rrup": rrup, "vs30": vs30}
    given = pool, min_scale, periods, usable_period, *ranges.values()
    all_default = max_scale >= _USUAL_SCALE and all(option is None for option in given)
    if pool is None:
        pool = "nga_west2" if goal.damping == STANDARD_DAMPING else "fema_p695"
    search = Search(
        target=goal,
        pool=load_records(pool).in_component(goal.component),
        count=n,
        max_scale=max_scale,
        ranges={name: limits for name, limits in ranges.items() if limits is not None},
        usable_period=usable_period,
        per_event=n if max_per_event is None else check_count("max_per_event", max_per_event, 1),
        seed=check_seed(seed),
    )

    lowest = 1 / max(max_scale, 1) if min_scale is None else check_number("min_scale", min_scale, 0)
    longest = goal.periods.max()
    if goal.im is not None:
        longest = max(longest_period_that_matters(goal.im), goal.periods.min())
    attempts = [((None, longest) if periods is None else periods, lowest)]
    if periods is None and goal.periods.max() > longest and target.has_own_periods:
        attempts.insert(0, ((None, None), lowest))
    if all_default:
        attempts.append(((None, longest), 0))
    selection, cautions, used_lowest = best_attempt(search, attempts)

    if used_lowest < lowest:
        cautions.append(
            f"Too few records of {search.pool.name} suit the target within the default limits, so "
            f"scales below {lowest:.3g} are allowed; periods up to {selection.periods.max():g} s "
            "are matched."
        )
    notes: list[str] = []
    for name in search.ranges:
        unknown = np.isnan(search.pool.columns[name])
        if unknown.any():
            note = f"{unknown.sum()} of the {len(unknown)} records lack {name}, and are left out."
            (cautions if unknown.mean() > _MANY_UNKNOWN else notes).append(note)
    cautions = selection.cautions() + cautions
    if cautions:
        warn(" ".join(cautions))
    notes = [*goal.notes, *search.pool.notes, *notes, *cautions]
    return replace(selection, notes=tuple(dict.fromkeys(notes)))


def adjust_records(
    target: Any,
    pool: Pool = "fema_p695",
    n: int = 30,
    *,
    periods: Limits | None = None,
    component: str | None = None,
    seed: int = 0,
) -> AdjustedSelection:
    """Adjust real accelerograms until, as a set, they match a target's mean and variance.

    `n` spectra are drawn from the target. Each takes the nearest real pair as its seed, which is
    filtered until its spectrum follows the draw. The results are no longer recordings, and are
    labelled as adjusted. A set whose median is more than 10 % off, or whose sigma is more than 0.1
    off, is warned of.

    Parameters
    ----------
    target : ConditionalSpectrum, or a spectrum with no variance
        A conditional spectrum at any damping, given Sa or average Sa. Or a uniform hazard or code
        spectrum, which every record then follows; anything with ``periods`` (s), ``sa`` (g) and
        ``damping`` serves.
    pool : str, path or RecordSet, default 'fema_p695'
        Waveforms, as `load_records` takes them. If there are fewer than `n` pairs, some serve
        more than once.
    n : int, default 30
        How many pairs to make.
    periods : (shortest, longest), optional
        Which of the target's periods (s) to match; either end may be None. Default: all.
    component : {'geometric_mean', 'rotd50', 'larger'}, optional
        The horizontal component that a spectrum with no variance stands for. Default: the one
        that it names, or else the geometric mean.
    seed : int, default 0
        The seed of the random draws.

    Returns
    -------
    AdjustedSelection
        A `Selection` whose ``records.pairs`` are ready to run, so that its ``scales`` are all 1.
        Its table says how far each of the ``seeds`` was changed.

    Examples
    --------
    >>> from haztools import site_hazard
    >>> target = site_hazard("laquila").conditional_spectrum("SA(1.0)", 475)
    >>> adjusted = adjust_records(target, n=7)
    >>> print(len(adjusted.records.pairs), adjusted.worst_ratio < 1.1)
    7 True
    """
    goal = Target.of(target, component)
    n = check_count("n", n, 1, MAX_RECORDS)
    seed = check_seed(seed)
    if periods is not None:
        matched = inside_limits("periods", goal.periods, periods)
        if not matched.any():
            raise InputError(
                f"periods={periods!r} holds none of the target's periods, which run from "
                f"{goal.periods.min():g} to {goal.periods.max():g} s."
            )
        goal = goal.at(matched)
    records = load_records(pool)
    if not records.pairs:
        raise InputError(
            f"{records.name} has no waveforms to adjust. Pass 'fema_p695', or a "
            "folder of horizontal pairs."
        )
    adjusted = adjust(goal, records.in_component(goal.component), n, seed)
    cautions = adjusted.cautions()
    if cautions:
        warn(" ".join(cautions))
    return replace(adjusted, notes=tuple(dict.fromkeys([*adjusted.notes, *cautions])))
