"""Records whose scaled spectra match a conditional spectrum."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sized
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError, check_count, check_number, check_seed, warn
from haztools._base.results import Result, plain
from haztools._parsing.text import PathName, check_path
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.io.output import csv_bytes, write_atomically
from haztools.motion.measures import STANDARD_DAMPING, Measure
from haztools.pools import Pool, load_records
from haztools.records.matching import Matching, Rows, sums_of_squares
from haztools.records.record import Record
from haztools.records.record_set import RecordSet

MAX_RECORDS = 1000
# With fewer candidates than this for each record wanted, there is little left to choose.
_AMPLE_POOL = 3
_USUAL_SCALE = 4
# A limit on a value that more than this share of the pool lacks is warned of.
_MANY_UNKNOWN = 0.1
# A median that is off by more than this factor is warned of.
POOR_MATCH = 1.25
# So is a record this many sigmas from the target, which near T* count as at least the second.
_OUTLYING_SIGMAS, _LEAST_SIGMA = 3.5, 0.3

Limits = tuple[float | None, float | None]
Mask = NDArray[np.bool_]


class _SmallPoolError(InputError):
    """Too few records meet the limits."""


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """Records, and the factors that bring each to the target's conditioning level.

    Attributes
    ----------
    records : RecordSet
        The chosen ones, unscaled.
    scales : ndarray
    periods, sa : ndarray
        The matched periods (s), and the scaled spectra (g) by record and period.
    mean_error, sigma_error : float
        Sums over the periods of the squared misfits in the mean of ln Sa and in its sample
        standard deviation.
    candidates : int
        How many records of the pool met the limits.
    """

    target: ConditionalSpectrum
    records: RecordSet
    scales: Array
    periods: Array
    sa: Array
    mean_error: float
    sigma_error: float
    candidates: int

    @property
    def ids(self) -> list[Any]:
        """The chosen records' numbers or names."""
        return self.records.ids

    @property
    def median(self) -> Array:
        """The geometric mean of the scaled spectra (g)."""
        return plain(np.exp(np.log(self.sa).mean(axis=0)))

    @property
    def sigma(self) -> Array:
        """Their sample standard deviation of ln Sa."""
        return plain(np.log(self.sa).std(axis=0, ddof=min(1, len(self.sa) - 1)))

    @property
    def worst_ratio(self) -> float:
        """The largest factor between the set's median and the target's; at least 1."""
        return float(np.exp(np.abs(np.log(self._ratios)).max()))

    @property
    def _matched(self) -> Mask:
        return np.isin(self.target.periods, self.periods)

    @property
    def _ratios(self) -> Array:
        return self.median / self.target.median[self._matched]

    def _misfit(self) -> str:
        """Say in words how far the set's median lies from the target, and where."""
        worst = np.abs(np.log(self._ratios)).argmax()
        ratio, where = self._ratios[worst], _describe_period(self.periods[worst])
        return f"is at worst {ratio:.2f} times the target (at {where})"

    def cautions(self) -> list[str]:
        """Return a sentence on each way in which the set is unfit for design, if it is."""
        cautions = []
        if self.worst_ratio > POOR_MATCH:
            cautions.append(
                f"The set's median {self._misfit()}. That is too far off for design: allow larger "
                "scale factors, ask for fewer records, match fewer periods, or use a larger pool."
            )
        ratios = self.sa / self.target.median[self._matched]
        sigmas = _sigmas_off(np.log(ratios), self.target.sigma[self._matched])
        row, column = np.unravel_index(sigmas.argmax(), sigmas.shape)
        if sigmas[row, column] > _OUTLYING_SIGMAS:
            cautions.append(
                f"Record {self.ids[row]} lies far outside the target: scaled, it has "
                f"{self.sa[row, column]:.3g} g at {_describe_period(self.periods[column])}, "
                f"{ratios[row, column]:.2g} times the target's median. Consider leaving it out."
            )
        return cautions

    def export(self, folder: PathName, *, overwrite: bool = False) -> list[Path]:
        """Write ``selection.csv`` and, where there are waveforms, each scaled component.

        The folder can be read back by `load_records`. Existing files are kept unless `overwrite`.
        """
        folder, table, files = check_path(folder), self.to_frame(), {}
        for row, pair in enumerate(self.records.pairs or ()):
            stem = re.sub(r"[^\w-]+", "_", f"{row + 1:02d}_{self.ids[row]}")[:60]
            for number, record in enumerate((pair.first, pair.second), start=1):
                name = table.loc[row, f"file_{number}"] = f"{stem}_{number}.txt"
                files[folder / name] = _scaled_text(record, self.scales[row])
        if self.records.pairs:
            table["component"] = self.records.component
        files[folder / "selection.csv"] = csv_bytes(table)
        if not overwrite and (taken := [path for path in files if path.exists()]):
            raise InputError(f"{taken[0]} exists. Choose another folder, or pass overwrite=True.")
        for path, data in files.items():
            write_atomically(path, data)
        return list(files)

    def _summary(self) -> str:
        return (
            f"{len(self.scales)} of {self.candidates} eligible records from {self.records.name} "
            f"for {self.target.level:#.3g} g in {self.target.im.label}, scaled by "
            f"{self.scales.min():.2f} to {self.scales.max():.2f}; up to {self.periods.max():g} s, "
            f"their median {self._misfit()}"
        )

    def _columns(self) -> Mapping[str, Any]:
        metadata = self.records._metadata
        shown = {"magnitude": "", "rjb": "_km", "rrup": "_km", "vs30": "_mps", "rake": "_deg"}
        return {
            **{name: metadata[name] for name in ("id", "event", "station")},
            "scale": self.scales,
            **{name + unit: metadata[name] for name, unit in shown.items()},
            "longest_period_s": metadata["longest_period"],
        }


def _sigmas_off(deviations: Array, sigma: Array) -> Array:
    return np.abs(deviations) / np.maximum(sigma, _LEAST_SIGMA)


def _describe_period(period: float) -> str:
    return f"{period:.3g} s" if period else "PGA"


def _scaled_text(record: Record, scale: float) -> bytes:
    title = " ".join(f"{record.name}, {record.component}, scaled by {scale:.6g}".split())
    rows = zip(record.times, scale * record.acceleration, strict=True)
    lines = [f"# {title}", "time_s\tacceleration_g", *(f"{t:.8g}\t{a:.6e}" for t, a in rows), ""]
    return "\n".join(lines).encode()


def _inside(name: str, values: Array, limits: Limits) -> Mask:
    """Which values are within (lowest, highest), of which either may be None."""
    if isinstance(limits, str) or not isinstance(limits, Sized) or len(limits) != 2:
        raise InputError(f"{name}={limits!r} must be (lowest, highest); either may be None.")
    low, high = (
        end if limit in (None, end) else check_number(name, limit)
        for limit, end in zip(limits, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise InputError(f"{name}={limits!r} must give the lowest value first.")
    return (low * (1 - 1e-9) <= values) & (values <= high * (1 + 1e-9))


def longest_period_that_matters(im: Measure) -> float:
    """Return twice the structure's period, to which yielding may lengthen it, but 2 s at least."""
    t_star = float(np.prod(np.power(im.periods, im.weights)))
    return max(2 * t_star, 2.0, *im.periods)


@dataclass(frozen=True)
class _Search:
    """A target, a pool in its component, and the limits that hold in every attempt."""

    target: ConditionalSpectrum
    pool: RecordSet
    count: int
    max_scale: float
    ranges: Mapping[str, Limits]
    usable_period: float | None
    per_event: int
    seed: int

    def _failures(self, periods: Array, scales: Array, min_scale: float) -> dict[str, Mask]:
        """Return, for each cause that rules records out, which ones it does."""
        pool, im = self.pool, self.target.im
        longest = max(*periods, *im.periods) if self.usable_period is None else self.usable_period
        failures = {
            "lack a spectral value": ~np.all(
                scales[:, None] * pool.sa(periods, im.damping) > 0, axis=1
            ),
            f"are not usable at {longest:g} s": ~pool.usable(longest)[:, 0],
            f"need a scale outside {min_scale:.3g} to {self.max_scale:g}": (
                (scales < min_scale) | (scales > self.max_scale)
            ),
        }
        for name, limits in self.ranges.items():
            unknown = np.isnan(pool._metadata[name])
            failures[f"fail the {name} limits"] = (
                ~_inside(name, pool._metadata[name], limits) & ~unknown
            )
            failures[f"lack {name}"] = unknown
        return failures

    def _eligible(self, failures: Mapping[str, Mask]) -> NDArray[np.intp]:
        """Return the positions of the records that fail nothing, if they are enough."""
        pool = self.pool
        rows = np.flatnonzero(~np.any(list(failures.values()), axis=0))
        if len(rows) < self.count:
            causes = [
                f"{failed.sum()} {cause}" for cause, failed in failures.items() if failed.any()
            ]
            listed = f": {', '.join(causes)}" if causes else ""
            raise _SmallPoolError(
                f"The pool is too small: n={self.count}, but {len(rows)} of the {len(pool)} "
                f"records of {pool.name} are eligible{listed}. Ask for fewer, relax the limits "
                "(max_scale, min_scale, periods), or use a larger pool."
            )
        most = np.minimum(np.bincount(pool._earthquakes[rows]), self.per_event).sum()
        if most < self.count:
            raise _SmallPoolError(
                f"The pool is too small: n={self.count}, but max_per_event={self.per_event} allows "
                f"{most} of the {len(rows)} eligible records of {pool.name}. Ask for fewer, or "
                "allow more."
            )
        return rows

    def _choose(self, deviations: Array, covariance: Array, events: Rows) -> Rows:
        """Return the best candidates. Far outliers are kept out, unless the match needs them."""
        near = _sigmas_off(deviations, np.sqrt(np.diag(covariance))).max(axis=1) <= _OUTLYING_SIGMAS
        sets = []
        for offered in (np.flatnonzero(near), np.arange(len(near))):
            if np.minimum(np.bincount(events[offered]), self.per_event).sum() < self.count:
                continue
            matching = Matching(deviations[offered], covariance, events[offered], self.per_event)
            sets.append(offered[matching.choose(self.count, self.seed)])
            if np.abs(deviations[sets[-1]].mean(axis=0)).max() <= math.log(POOR_MATCH):
                return sets[-1]
        return sets[0]

    def attempt(self, limits: Limits, min_scale: float) -> tuple[Selection, list[str]]:
        """Return the best set over the periods within some limits, and what to warn of."""
        target, pool = self.target, self.pool
        asked = _inside("periods", target.periods, limits)
        matched = asked & pool._covers(target.periods)
        if not matched.any():
            raise InputError(
                f"{pool.name} has none of the target's periods that are to be matched."
            )
        periods = target.periods[matched]
        scales = target.level / np.maximum(pool.intensity(target.im), 1e-300)
        rows = self._eligible(self._failures(periods, scales, min_scale))

        sa = (scales[:, None] * pool.sa(periods, target.im.damping))[rows]
        deviations = np.log(sa / target.median[matched])
        covariance = target.covariance[np.ix_(matched, matched)]
        best = self._choose(deviations, covariance, pool._earthquakes[rows])
        mean_error, sigma_error = sums_of_squares(deviations[best], target.sigma[matched])
        selection = Selection(
            target=target,
            records=pool.subset(rows[best]),
            scales=scales[rows[best]],
            periods=periods,
            sa=sa[best],
            mean_error=float(mean_error),
            sigma_error=float(sigma_error),
            candidates=len(rows),
            site=target.site,
        )

        cautions = []
        if np.any(asked & ~matched):
            listed = ", ".join(f"{period:g}" for period in target.periods[asked & ~matched])
            cautions.append(f"{pool.name} lacks the periods {listed} s, which are not matched.")
        if len(rows) < _AMPLE_POOL * self.count:
            cautions.append(
                f"The pool is small: only {len(rows)} records are eligible for {self.count} "
                "places, so the match may be poor."
            )
        return selection, cautions


def _best_attempt(
    search: _Search, attempts: list[tuple[Limits, float]]
) -> tuple[Selection, list[str], float]:
    """Return the first attempt that is fit for design, or else the best, with its lowest scale."""
    found: list[tuple[Selection, list[str], float]] = []
    for limits, min_scale in attempts:
        try:
            selection, cautions = search.attempt(limits, min_scale)
        except _SmallPoolError:
            if not found and (limits, min_scale) == attempts[-1]:
                raise
            continue
        if selection.worst_ratio <= POOR_MATCH:
            return selection, cautions, min_scale
        found.append((selection, cautions, min_scale))
    return min(found, key=lambda each: each[0].worst_ratio)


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
    search = _Search(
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
    if periods is None and target._has_own_periods and target.periods.max() > longest:
        attempts.insert(0, ((None, None), lowest))
    if all_default:
        attempts.append(((None, longest), 0))
    selection, cautions, used_lowest = _best_attempt(search, attempts)

    if used_lowest < lowest:
        cautions.append(
            f"Too few records of {search.pool.name} suit the target within the default limits, so "
            f"scales below {lowest:.3g} are allowed; periods up to {selection.periods.max():g} s "
            "are matched."
        )
    notes: list[str] = []
    for name in search.ranges:
        unknown = np.isnan(search.pool._metadata[name])
        if unknown.any():
            note = f"{unknown.sum()} of the {len(unknown)} records lack {name}, and are left out."
            (cautions if unknown.mean() > _MANY_UNKNOWN else notes).append(note)
    cautions = selection.cautions() + cautions
    if cautions:
        warn(" ".join(cautions))
    notes = [*target.notes, *search.pool.notes, *notes, *cautions]
    return replace(selection, notes=tuple(dict.fromkeys(notes)))
