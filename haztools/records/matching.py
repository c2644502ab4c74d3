"""Choosing spectra whose mean and standard deviation match a target's.

Jayaram, Lin & Baker (2011), Earthquake Spectra 27, 797-815: simulate, match, improve greedily.
"""

import math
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
        """The best set from several starts, since the greedy search stops at a local best.

        All starts are searched at once, along the first axis of every array below.
        """
        if count == 1:
            return self._match(np.zeros((1, 1, len(self.covariance))))[0]
        sets = self._improve(self._match(self._simulate(count, seed)))
        misfits = np.add(*sums_of_squares(self.deviations[sets], self._sigma))
        return np.sort(sets[misfits.argmin()])

    def _simulate(self, count: int, seed: int) -> Array:
        """Return for each start the best of several sets of spectra drawn from the target."""
        # The covariance is singular, and its symmetric root is the same on every machine.
        values, vectors = np.linalg.eigh(self.covariance)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        random = np.random.default_rng(seed)
        draws = random.standard_normal((_STARTS, _DRAWS, count, len(root))) @ root
        best = np.add(*sums_of_squares(draws, self._sigma)).argmin(axis=1)
        return draws[np.arange(_STARTS), best]

    def _best(self, misfits: Array, others: Rows) -> Rows:
        """Return for each start the candidate with the least misfit that may join its `others`."""
        misfits[np.arange(len(others))[:, None], others] = np.inf
        if self.per_event <= others.shape[1]:
            for own_misfits, own_others in zip(misfits, others, strict=True):
                taken = np.bincount(self.events[own_others], minlength=self.events.max() + 1)
                own_misfits[taken[self.events] >= self.per_event] = np.inf
        return misfits.argmin(axis=1)

    def _match(self, simulated: Array) -> Rows:
        """Return the nearest candidate to each simulated spectrum in turn."""
        starts, count, _ = simulated.shape
        sets = np.empty((starts, count), dtype=np.intp)
        for slot in range(count):
            distances = self._squared_norms - 2 * simulated[:, slot] @ self._by_period
            sets[:, slot] = self._best(distances, sets[:, :slot])
        return sets

    def _improve(self, sets: Rows) -> Rows:
        """Give each slot in turn its best candidate, until a whole round changes nothing."""
        count = sets.shape[1]
        slots = np.arange(count)
        unchanged = np.zeros(len(sets), int)
        for step in range(_MOST_PASSES * count):
            going = np.flatnonzero(unchanged < count)
            if not len(going):
                break
            slot = step % count
            others = sets[going][:, slots != slot]
            best = self._best(self._misfits_beside(others), others)
            unchanged[going] = np.where(best == sets[going, slot], unchanged[going] + 1, 0)
            sets[going, slot] = best
        return sets

    def _misfits_beside(self, others: Rows) -> Array:
        """Return the misfit of the set that each candidate makes with `others`, less a constant.

        The misfit is Σ [mean² + (s − σ)²] over the periods, where s is the set's standard deviation
        and σ the target's. Multiplied out, it is Σ (mean² + s²) − 2 Σ σ s, and the constant Σ σ².
        """
        count = others.shape[1] + 1
        spectra = self.deviations[others]
        mean = spectra.sum(axis=1) / (count - 1)
        scatter = np.square(spectra - mean[:, None]).sum(axis=1) / (count - 1)

        # By Welford's update, a candidate x makes the variance scatter + (x − mean)² / count.
        spread = self._by_period - mean[..., None]
        spread *= spread
        spread += count * scatter[..., None]
        sigma_products = self._sigma @ np.sqrt(spread, out=spread) / math.sqrt(count)
        # Σ (mean² + s²) is quadratic in x, so that it needs no array by period.
        squares = ((count + 1) * self._squared_norms - 2 * mean @ self._by_period) / count**2
        return squares - 2 * sigma_products
