"""A set of accelerograms that have been adjusted to spectra drawn from a target."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from haztools._base.errors import Array, InputError, check_count
from haztools._base.results import picture, plain
from haztools.records.matching import Rows, sums_of_squares
from haztools.records.record import RecordPair
from haztools.records.record_set import RecordSet
from haztools.records.reshaping import pad_length, significant_duration
from haztools.records.selection import (
    OUTLYING_SIGMAS,
    POOR_MATCH,
    Selection,
    describe_period,
    sigmas_off,
)
from haztools.records.spectral_matching import match_set
from haztools.records.target import FEWEST_FOR_SIGMA, Target

# An adjusted set is warned of if its median is off by more than this factor,
CLOSE_MATCH = 1.1
# or its sigma by more than this.
CLOSE_SIGMA = 0.1
# Room (in sigmas) for a record to lie further out than its draw.
_SLACK = 0.5
_MOST_DRAWS = 20
# The most time steps that a set may have in all, with its pads. They take about 2 GB.
MOST_SAMPLES = 15_000_000
# In choosing seeds, a scale factor of e counts as much as a misfit in shape of 0.1 in ln Sa.
_SCALE_COST = 0.01
# A seed whose filter has cut into the matched periods counts as a misfit of 0.3.
_UNUSABLE_COST = 0.1
_NOTE = (
    "Adjusted records are filtered to follow a target, and are not recordings. Their magnitudes, "
    "distances and stations are those of their seeds."
)


@dataclass(frozen=True, eq=False, repr=False)
class AdjustedSelection(Selection):
    """Accelerograms that have been adjusted to a target, and how far their seeds were changed.

    Attributes
    ----------
    records : RecordSet
        The adjusted pairs, ready to run: ``scales`` are all 1.
    seeds : RecordSet
        The real pair that each was made from, unscaled.
    draws : ndarray
        The spectrum (g) that was drawn for each, by record and period.
    """

    seeds: RecordSet
    draws: Array

    is_adjusted: ClassVar[bool] = True
    _remedy: ClassVar[str] = "match fewer periods, or use a pool that is nearer to the target"

    @property
    def _ln_changes(self) -> Array:
        return np.log(self.sa / self.seeds.sa(self.periods, self._goal.damping))

    @property
    def seed_scales(self) -> Array:
        """Each seed's overall scale: the geometric mean, over the periods, of new Sa over old."""
        return plain(np.exp(self._ln_changes.mean(axis=1)))

    @property
    def spectral_ratios(self) -> Array:
        """The largest factor between each record's spectrum and its scaled seed's; at least 1."""
        reshaping = self._ln_changes - np.log(self.seed_scales)[:, None]
        return plain(np.exp(np.abs(reshaping).max(axis=1)))

    @property
    def durations(self) -> Array:
        """Each record's significant duration (s), from 5 to 95 % of both components' energy."""
        return plain([significant_duration(pair) for pair in self.records.pairs or ()])

    @property
    def seed_durations(self) -> Array:
        """Each seed's significant duration (s)."""
        return plain([significant_duration(pair) for pair in self.seeds.pairs or ()])

    @property
    def _outlying_sigmas(self) -> float:
        # A large set rightly holds some rare draws.
        return max(OUTLYING_SIGMAS, _furthest(np.log(self.draws), self._goal) + _SLACK)

    def cautions(self) -> list[str]:
        """Say in which ways the set falls short of its target, if it does.

        Returns
        -------
        list of str
            A sentence for each.
        """
        cautions = super().cautions()
        if CLOSE_MATCH < self.worst_ratio <= POOR_MATCH:
            cautions.append(f"The set's median {self._misfit()}. To come closer, {self._remedy}.")
        wanted = self._goal.sigma
        worst = np.abs(self.sigma - wanted).argmax()
        is_off = abs(self.sigma[worst] - wanted[worst]) > CLOSE_SIGMA
        if is_off and self._goal.sets_sigma_of(len(self.sa)):
            cautions.append(
                f"The set's sigma is {self.sigma[worst]:.2f} at "
                f"{describe_period(self.periods[worst])}, where the target's is "
                f"{wanted[worst]:.2f}. To come closer, {self._remedy}."
            )
        return cautions

    def plot_record(self, index: int = 0) -> Any:
        """Draw one record before and after: its spectrum, acceleration, velocity and displacement.

        Parameters
        ----------
        index : int, default 0
            The record's position in the set.

        Returns
        -------
        holoviews.Layout
        """
        return picture(
            "adjusted_record", self, index=check_count("index", index, 0, len(self.sa) - 1)
        )

    def _summary(self) -> str:
        lengthening = np.median(self.durations / self.seed_durations)
        return (
            f"{len(self.sa)} pairs adjusted from {self.seeds.name} to {self._goal.description}; up "
            f"to {self.periods.max():g} s, their median {self._misfit()}. The seeds were scaled by "
            f"{self.seed_scales.min():.2g} to {self.seed_scales.max():.2g}; typically, their "
            f"spectra were reshaped by up to a factor of {np.median(self.spectral_ratios):.1f}, "
            f"and their durations are {lengthening:.2f} times as long"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            **super()._columns(),
            "seed_id": self.seeds.columns["id"],
            "seed_scale": self.seed_scales,
            "spectral_ratio": self.spectral_ratios,
            "seed_duration_s": self.seed_durations,
            "duration_s": self.durations,
        }


def _furthest(ln_spectra: Array, target: Target) -> float:
    """Return the most sigmas by which any of some spectra lies from the target."""
    return float(sigmas_off(ln_spectra - np.log(target.median), target.sigma).max())


def _draw(target: Target, count: int, seed: int) -> Array:
    """Draw ln spectra, and draw again if one is so rare that it would rule a small set."""
    random = np.random.default_rng(seed)
    for _ in range(_MOST_DRAWS):
        draws = target.draw(count, random)
        if _furthest(draws, target) <= OUTLYING_SIGMAS - _SLACK:
            break
    return draws


def _nearest_seeds(draws: Array, target: Target, pool: RecordSet) -> Rows:
    """Give each draw a pair of the pool, so that the squared changes in ln Sa sum to the least."""
    from scipy.optimize import linear_sum_assignment

    sa = pool.sa(target.periods, target.damping)
    moving = [min(pair.first.pga, pair.second.pga) > 0 for pair in pool.pairs or ()]
    if not all(moving):
        raise InputError(
            f"Record {pool.ids[moving.index(False)]} of {pool.name} has a component that is all "
            "zeros, which cannot be adjusted. Leave it out."
        )
    costs = np.empty((len(draws), len(pool)))
    for row, draw in enumerate(draws):
        changes = draw - np.log(sa)
        costs[row] = changes.var(axis=1) + _SCALE_COST * changes.mean(axis=1) ** 2
    costs += _UNUSABLE_COST * ~pool.usable(target.periods.max())[:, 0]
    # No pair serves once more until every pair has served.
    rounds = math.ceil(len(draws) / len(pool))
    offered = np.hstack([costs + turn * (costs.max() + 1) for turn in range(rounds)])
    return np.asarray(linear_sum_assignment(offered)[1] % len(pool))


def _labelled(pairs: list[RecordPair], seeds: RecordSet) -> RecordSet:
    """Return the adjusted pairs as a set, in which no name can pass for a recording's."""
    uses: Counter[Any] = Counter()
    ids = []
    for seed_id in seeds.ids:
        uses[seed_id] += 1
        ids.append(f"adjusted-{seed_id}" + (f"-{uses[seed_id]}" if uses[seed_id] > 1 else ""))
    renamed = []
    for pair in pairs:
        label: dict[str, Any] = {"name": f"{pair.name} (adjusted)".strip(), "notes": (_NOTE,)}
        renamed.append(RecordPair(replace(pair.first, **label), replace(pair.second, **label)))
    columns = {**seeds.columns, "id": ids}
    notes = (_NOTE, *seeds.notes)
    records = RecordSet.of_pairs(f"{seeds.name}, adjusted", renamed, columns, notes=notes)
    return records.in_component(seeds.component)


def _seed_notes(seeds: RecordSet, pool: RecordSet, target: Target) -> list[str]:
    notes = []
    if target.im is not None and len(seeds) < FEWEST_FOR_SIGMA:
        notes.append(f"A set needs {FEWEST_FOR_SIGMA} records or more to match the target's sigma.")
    if len(seeds) > len(pool):
        notes.append(
            f"{pool.name} has only {len(pool)} pairs for {len(seeds)} records, so some seeds serve "
            "more than once, and their records are not independent."
        )
    longest = target.periods.max()
    unusable = np.sum(~seeds.usable(longest))
    if unusable:
        notes.append(
            f"{unusable} of the seeds are not usable at {longest:g} s as recorded, so their motion "
            "at the longest periods owes more to the adjustment than to the earthquake."
        )
    return notes


def adjust(target: Target, pool: RecordSet, count: int, seed: int) -> AdjustedSelection:
    """Draw spectra from a target, and adjust the nearest pairs of a pool of waveforms to them."""
    draws = _draw(target, count, seed)
    seeds = pool.subset(_nearest_seeds(draws, target, pool))
    longest = target.periods.max()
    samples = sum(len(p.components[0]) + 2 * pad_length(p, longest) for p in seeds.pairs or ())
    if samples > MOST_SAMPLES:
        raise InputError(
            f"n={count} adjusted pairs would have {samples:,} time steps in all, past the limit of "
            f"{MOST_SAMPLES:,}. Ask for fewer, or use records with a longer time step."
        )
    records = _labelled(match_set(seeds.pairs or (), draws, target), seeds)
    sa = records.sa(target.periods, target.damping)
    mean_error, sigma_error = sums_of_squares(np.log(sa / target.median), target.sigma)
    return AdjustedSelection(
        target=target.spectrum,
        records=records,
        scales=np.ones(count),
        periods=target.periods,
        sa=sa,
        mean_error=float(mean_error),
        sigma_error=float(sigma_error),
        candidates=len(pool),
        seeds=seeds,
        draws=np.exp(draws),
        site=target.site,
        notes=(*target.notes, *records.notes, *_seed_notes(seeds, pool, target)),
    )
