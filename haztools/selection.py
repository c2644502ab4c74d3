"""Records whose scaled spectra match a conditional spectrum."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools.errors import Array, InputError, check_count, check_number, check_seed, warn
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.io.output import csv_bytes, write_atomically
from haztools.io.text import PathName, check_path
from haztools.motion.measures import STANDARD_DAMPING
from haztools.pools import Pool, load_records
from haztools.records.matching import Matching, sums_of_squares
from haztools.records.record import Record
from haztools.records.record_set import RecordSet
from haztools.results import Result, plain

MAX_RECORDS = 1000
# With fewer candidates than this for each record wanted, there is little left to choose.
_AMPLE_POOL = 3
_USUAL_SCALE = 4
# Most of the built-in waveforms are usable up to this period (s).
_WIDELY_USABLE = 5.0

Limits = tuple[float | None, float | None]
Mask = NDArray[np.bool_]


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
            f"{self.scales.min():.2f} to {self.scales.max():.2f}; sums of squares over "
            f"{len(self.periods)} periods: mean {self.mean_error:.2g}, sigma {self.sigma_error:.2g}"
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


def _eligible(pool: RecordSet, tests: Mapping[str, Mask], wanted: int) -> Mask:
    eligible: Mask = np.all(list(tests.values()), axis=0)
    if eligible.sum() < wanted:
        causes = [f"{np.sum(~kept)} {cause}" for cause, kept in tests.items() if not kept.all()]
        raise InputError(
            f"The pool is too small: n={wanted}, but {eligible.sum()} of the {len(pool)} records "
            f"of {pool.name} are eligible{': ' * bool(causes)}{', '.join(causes)}. Ask for fewer, "
            "relax the limits (max_scale, min_scale, periods), or use a larger pool."
        )
    return eligible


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
    """`n` records that match a conditional spectrum's mean and variance when scaled to its level.

    Parameters
    ----------
    pool : optional
        What `load_records` takes. By default the built-in NGA-West2 spectra or, at another damping
        than their 5 %, the FEMA P695 waveforms.
    max_scale, min_scale : float
        Limits on the scale factor. The lower one is 1 / `max_scale` by default.
    magnitude, rjb, rrup, vs30 : (lowest, highest), optional
        Either may be None. A record whose value is unknown is left out.
    periods : (shortest, longest), optional
        Which of the target's periods to match; by default all that the pool covers.
    usable_period : float, optional
        Records must be usable up to this period (s); by default the longest matched one.
    max_per_event : int, optional
        The most records from one earthquake.

    With no pool and no limit given, too few eligible records lift the lower limit on the scale and
    end the matched periods at 5 s, with a warning.
    """
    if not isinstance(target, ConditionalSpectrum):
        raise InputError(
            f"target is a {type(target).__name__}. Pass a result of conditional_spectrum or of "
            "conditional_mean_spectrum."
        )
    damping, n = target.im.damping, check_count("n", n, 1, MAX_RECORDS)
    max_scale = check_number("max_scale", max_scale, 0, strict=True)
    ranges = {"magnitude": magnitude, "rjb": rjb, "rrup": rrup, "vs30": vs30}
    given = pool, min_scale, periods, usable_period, *ranges.values()
    free = max_scale >= _USUAL_SCALE and all(option is None for option in given)
    built_in = "nga_west2" if damping == STANDARD_DAMPING else "fema_p695"
    pool = load_records(built_in if pool is None else pool)
    lowest = 1 / max(max_scale, 1) if min_scale is None else check_number("min_scale", min_scale, 0)

    asked = _inside("periods", target.periods, (None, None) if periods is None else periods)
    matched = asked & pool._covers(target.periods)
    if not matched.any():
        raise InputError(f"{pool.name} has none of the target's periods that are to be matched.")
    scales = target.level / np.maximum(pool.intensity(target.im), 1e-300)

    def screen(matched: Mask, lowest: float) -> tuple[Array, dict[str, Mask]]:
        sa = scales[:, None] * pool.sa(target.periods[matched], damping)
        longest = usable_period
        if longest is None:
            longest = max(*target.periods[matched], *target.im.periods)
        usable, outside = pool.usable(longest)[:, 0], (scales < lowest) | (scales > max_scale)
        return sa, {
            "lack a spectral value": np.all(sa > 0, axis=1),
            f"are not usable at {longest:g} s": usable,
            f"need a scale outside {lowest:.3g} to {max_scale:g}": ~outside,
            **{
                f"fail the {name} limits": _inside(name, pool._metadata[name], limits)
                for name, limits in ranges.items()
                if limits is not None
            },
        }

    cautions = []
    if (lacking := target.periods[asked & ~matched]).size:
        listed = ", ".join(f"{period:g}" for period in lacking)
        cautions.append(f"{pool.name} lacks the periods {listed} s, which are not matched.")
    sa, tests = screen(matched, lowest)
    if free and (usual := np.all(list(tests.values()), axis=0).sum()) < n:
        # The caller chose neither the pool nor these limits, so they give way.
        longest = max(_WIDELY_USABLE, *target.im.periods, target.periods[matched].min())
        matched = matched & (target.periods <= longest)
        sa, tests = screen(matched, 0)
        cautions.append(
            f"Only {usual} records of {pool.name} meet the default limits, so scales below "
            f"{lowest:.3g} are allowed, and periods up to {target.periods[matched].max():g} s are "
            "matched."
        )
    rows = np.flatnonzero(_eligible(pool, tests, n))

    events = pool._earthquakes[rows]
    per_event = n if max_per_event is None else check_count("max_per_event", max_per_event, 1)
    if (most := np.minimum(np.bincount(events), per_event).sum()) < n:
        raise InputError(
            f"The pool is too small: n={n}, but max_per_event={per_event} allows {most} of the "
            f"{len(rows)} eligible records of {pool.name}. Ask for fewer, or allow more."
        )
    deviations = np.log(sa[rows] / target.median[matched])
    matching = Matching(deviations, target.covariance[np.ix_(matched, matched)], events, per_event)
    best = matching.choose(n, check_seed(seed))
    mean_error, sigma_error = sums_of_squares(deviations[best], target.sigma[matched])

    if len(rows) < _AMPLE_POOL * n:
        cautions.append(
            f"The pool is small: only {len(rows)} records are eligible for {n} places, so the "
            "match may be poor."
        )
    if cautions:
        warn(" ".join(cautions))
    return Selection(
        target,
        pool.subset(rows[best]),
        scales[rows[best]],
        target.periods[matched],
        sa[rows[best]],
        float(mean_error),
        float(sigma_error),
        len(rows),
        site=target.site,
        notes=(*target.notes, *pool.notes, *cautions),
    )
