"""Choosing spectra whose mean and standard deviation match a target's.

Jayaram, Lin & Baker (2011), Earthquake Spectra 27, 797-815: simulate, match, improve greedily.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array

Rows = NDArray[np.intp]
_STARTS = 6
_DRAWS = 20
_MOST_PASSES = 30


def sums_of_squares(deviations: Array, sigma: Array) -> tuple[Any, Any]:
    """Misfits in mean and in sample standard deviation, of ln spectra less the target's mean."""
    spread = deviations.std(axis=-2, ddof=min(1, deviations.shape[-2] - 1))
    return np.sum(deviations.mean(axis=-2) ** 2, -1), np.sum((spread - sigma) ** 2, -1)


@dataclass(frozen=True, eq=False)
class Matching:
    """Candidates' scaled ln spectra less the target's mean, and the target's covariance.

    At most `per_event` of the chosen may share a value of `events`.
    """

    deviations: Array
    covariance: Array
    events: Rows
    per_event: int

    @cached_property
    def _sigma(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def _by_period(self) -> Array:
        return self.deviations.T.copy()

    @cached_property
    def _squared_norms(self) -> Array:
        return np.sum(self.deviations**2, axis=1)

    def choose(self, count: int, seed: int) -> Rows:
        """The best set from several starts, since the greedy search stops at a local best."""
        random = np.random.default_rng(seed)
        sets = [self._improve(self._match(self._simulate(count, random))) for _ in range(_STARTS)]
        misfits = np.add(*sums_of_squares(self.deviations[np.array(sets)], self._sigma))
        return np.sort(sets[misfits.argmin()])

    def _simulate(self, count: int, random: np.random.Generator) -> Array:
        # The covariance is singular, and its symmetric root is the same on every machine.
        values, vectors = np.linalg.eigh(self.covariance)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        draws = random.standard_normal((_DRAWS, count, len(root))) @ root
        return draws[np.add(*sums_of_squares(draws, self._sigma)).argmin()]

    def _best(self, misfits: Array, others: Rows) -> Any:
        """Return the candidate with the least misfit that may join the `others`."""
        misfits[others] = np.inf
        if self.per_event <= len(others):
            taken = np.bincount(self.events[others], minlength=self.events.max() + 1)
            misfits[taken[self.events] >= self.per_event] = np.inf
        return misfits.argmin()

    def _match(self, simulated: Array) -> Rows:
        distances = self._squared_norms - 2 * simulated @ self.deviations.T
        chosen = np.empty(len(simulated), dtype=np.intp)
        for slot, misfits in enumerate(distances):
            chosen[slot] = self._best(misfits, chosen[:slot])
        return chosen

    def _improve(self, chosen: Rows) -> Rows:
        """Give each slot in turn its best candidate, until a whole round changes nothing."""
        count = len(chosen)
        if count == 1:
            return self._match(np.zeros((1, len(self.covariance))))
        slots = np.arange(count)
        unchanged = 0
        for step in range(_MOST_PASSES * count):
            slot = step % count
            others = chosen[slots != slot]
            best = self._best(self._misfits_beside(others), others)
            unchanged = unchanged + 1 if best == chosen[slot] else 0
            chosen[slot] = best
            if unchanged == count:
                break
        return chosen

    def _misfits_beside(self, others: Rows) -> Array:
        """Return the misfit of the set that each candidate makes with `others`, less a constant."""
        count = len(others) + 1
        spectra = self.deviations[others]
        total = spectra.sum(axis=0)
        mean = total / len(others)
        scatter = np.square(spectra - mean).sum(axis=0) / len(others)

        # Welford's update gives the variance with one more value. Sliders spend their time here.
        variance = self._by_period - mean[:, None]
        variance *= variance
        variance *= 1 / count
        variance += scatter[:, None]
        of_the_mean = (2 * total @ self._by_period + self._squared_norms) / count**2
        of_sigma = variance.sum(axis=0) - 2 * self._sigma @ np.sqrt(variance)
        return of_the_mean + of_sigma
