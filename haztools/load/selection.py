"""From a target spectrum and a pool of records to a selection."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from haztools._base.errors import InputError, check_count, check_number, check_seed, warn
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.load.records import Pool, load_records
from haztools.motion.measures import STANDARD_DAMPING
from haztools.records.search import Limits, Search, best_attempt, longest_period_that_matters
from haztools.records.selection import Selection

MAX_RECORDS = 1000
_USUAL_SCALE = 4
# A limit on a value that more than this share of the pool lacks is warned of.
_MANY_UNKNOWN = 0.1


def select_records(
    target: ConditionalSpectrum,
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
    target : ConditionalSpectrum
        From `SiteHazard.conditional_spectrum` or `conditional_mean_spectrum`.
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
        them are tried first.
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
    if not isinstance(target, ConditionalSpectrum):
        raise InputError(
            f"target is a {type(target).__name__}. Pass a result of conditional_spectrum or of "
            "conditional_mean_spectrum."
        )
    n = check_count("n", n, 1, MAX_RECORDS)
    max_scale = check_number("max_scale", max_scale, 0, strict=True)
    ranges = {"magnitude": magnitude, "rjb": rjb, "rrup": rrup, "vs30": vs30}
    given = pool, min_scale, periods, usable_period, *ranges.values()
    all_default = max_scale >= _USUAL_SCALE and all(option is None for option in given)
    if pool is None:
        pool = "nga_west2" if target.im.damping == STANDARD_DAMPING else "fema_p695"
    search = Search(
        target=target,
        pool=load_records(pool).in_component(target.component),
        count=n,
        max_scale=max_scale,
        ranges={name: limits for name, limits in ranges.items() if limits is not None},
        usable_period=usable_period,
        per_event=n if max_per_event is None else check_count("max_per_event", max_per_event, 1),
        seed=check_seed(seed),
    )

    lowest = 1 / max(max_scale, 1) if min_scale is None else check_number("min_scale", min_scale, 0)
    longest = max(longest_period_that_matters(target.im), target.periods.min())
    attempts = [((None, longest) if periods is None else periods, lowest)]
    if periods is None and target.has_own_periods and target.periods.max() > longest:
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
    notes = [*target.notes, *search.pool.notes, *notes, *cautions]
    return replace(selection, notes=tuple(dict.fromkeys(notes)))
