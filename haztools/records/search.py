"""Searching a pool for the records whose scaled spectra match a target."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError, check_number
from haztools.motion.measures import Measure
from haztools.records.matching import Matching, Rows, sums_of_squares
from haztools.records.record_set import RecordSet
from haztools.records.selection import OUTLYING_SIGMAS, POOR_MATCH, Selection, sigmas_off
from haztools.records.target import Mask, Target

# With fewer candidates than this for each record wanted, there is little left to choose.
_AMPLE_POOL = 3

Limits = tuple[float | None, float | None]


class _SmallPoolError(InputError):
    """Too few records meet the limits."""


def inside_limits(name: str, values: Array, limits: Limits) -> Mask:
    """Return which values are within (lowest, highest), of which either may be None."""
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
class Search:
    """A target, a pool in its component, and the limits that hold in every attempt."""

    target: Target
    pool: RecordSet
    count: int
    max_scale: float
    ranges: Mapping[str, Limits]
    usable_period: float | None
    per_event: int
    seed: int

    def _failures(self, periods: Array, scales: Array, min_scale: float) -> dict[str, Mask]:
        """Return, for each cause that rules records out, which ones it does."""
        pool = self.pool
        needed = max([*periods, *self.target.im_periods])
        longest = needed if self.usable_period is None else self.usable_period
        failures = {
            "lack a spectral value": ~np.all(
                scales[:, None] * pool.sa(periods, self.target.damping) > 0, axis=1
            ),
            f"are not usable at {longest:g} s": ~pool.usable(longest)[:, 0],
            f"need a scale outside {min_scale:.3g} to {self.max_scale:g}": (
                (scales < min_scale) | (scales > self.max_scale)
            ),
        }
        for name, limits in self.ranges.items():
            unknown = np.isnan(pool.columns[name])
            failures[f"fail the {name} limits"] = (
                ~inside_limits(name, pool.columns[name], limits) & ~unknown
            )
            failures[f"lack {name}"] = unknown
        return failures

    def _scales(self, target: Target) -> Array:
        """Bring each record to the level or, if there is none, nearest to the median."""
        if target.im is not None:
            return target.level / np.maximum(self.pool.intensity(target.im), 1e-300)
        sa = np.maximum(self.pool.sa(target.periods, target.damping), 1e-300)
        return np.exp(np.log(target.median / sa).mean(axis=1))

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
        most = np.minimum(np.bincount(pool.earthquake_numbers[rows]), self.per_event).sum()
        if most < self.count:
            raise _SmallPoolError(
                f"The pool is too small: n={self.count}, but max_per_event={self.per_event} allows "
                f"{most} of the {len(rows)} eligible records of {pool.name}. Ask for fewer, or "
                "allow more."
            )
        return rows

    def _choose(self, deviations: Array, covariance: Array, events: Rows) -> Rows:
        """Return the best candidates. Far outliers are kept out, unless the match needs them."""
        near = sigmas_off(deviations, np.sqrt(np.diag(covariance))).max(axis=1) <= OUTLYING_SIGMAS
        sets = []
        everyone = [] if near.all() else [np.arange(len(near))]
        for offered in (np.flatnonzero(near), *everyone):
            if np.minimum(np.bincount(events[offered]), self.per_event).sum() < self.count:
                continue
            matching = Matching(deviations[offered], covariance, events[offered], self.per_event)
            sets.append(offered[matching.choose(self.count, self.seed)])
            if np.abs(deviations[sets[-1]].mean(axis=0)).max() <= math.log(POOR_MATCH):
                return sets[-1]
        return sets[0]

    def attempt(self, limits: Limits, min_scale: float) -> tuple[Selection, list[str]]:
        """Return the best set over the periods within some limits, and what to warn of."""
        target = self.target
        pool = self.pool
        asked = inside_limits("periods", target.periods, limits)
        matched = asked & pool.covers(target.periods)
        if not matched.any():
            raise InputError(
                f"{pool.name} has none of the target's periods that are to be matched."
            )
        periods = target.periods[matched]
        scales = self._scales(target.at(matched))
        rows = self._eligible(self._failures(periods, scales, min_scale))

        sa = (scales[:, None] * pool.sa(periods, target.damping))[rows]
        deviations = np.log(sa / target.median[matched])
        covariance = target.covariance[np.ix_(matched, matched)]
        best = self._choose(deviations, covariance, pool.earthquake_numbers[rows])
        mean_error, sigma_error = sums_of_squares(deviations[best], target.sigma[matched])
        selection = Selection(
            target=target.spectrum,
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


def best_attempt(
    search: Search, attempts: list[tuple[Limits, float]]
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
