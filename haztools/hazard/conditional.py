"""The conditional spectrum: a mixture of each scenario's conditional normal distribution.

Lin, Harmsen, Baker & Luco (2013), Bull. Seismol. Soc. Am. 103, 1103-1116, eqs 14-15. Other
equation numbers are those of Ebrahimian et al. (2012).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError
from haztools._base.results import plain
from haztools.hazard.disaggregation import Condition, Conditioned
from haztools.hazard.shaking import Shaking

METHODS = {"exact": "exact", "per_source": "per-source means", "mean_scenario": "overall means"}
EPSILONS = {"lower_bound": "lower-bound ε", "mean": "mean ε"}
VARIANCES = ("total", "within_source")


def collapse(shaking: Shaking, condition: Condition, method: str) -> tuple[Shaking, Condition]:
    """The mean earthquake of each source, or of all, for each ground-motion model.

    Each row of the new condition has its group's share and mean epsilon (eqs 14 and 18).
    """
    table = shaking.table
    source = table.source if method == "per_source" else np.zeros_like(table.source)
    collapsed, means = replace(table, source=source).mean_rows(condition.shares, condition.epsilon)
    shares = collapsed.rate
    return replace(shaking, table=collapsed), replace(condition, shares=shares, epsilon=means)


class SpectralErrors(NamedTuple):
    """Averaged sums of squared errors (ASSE) in the mean and in the sigma of ln Sa."""

    mean: float
    sigma: float


@dataclass(frozen=True, eq=False, repr=False)
class ConditionalSpectrum(Conditioned):
    """The distribution of the spectrum at `periods` (s) when the measure `im` is at `level`.

    `method` and `variance` are as asked of `conditional_spectrum`.
    """

    periods: Array
    method: str
    variance: str
    _epsilon_rule: str
    _shaking: Shaking
    _has_own_periods: bool = field(default=False, kw_only=True)

    @property
    def component(self) -> str:
        """The horizontal component: 'geometric_mean', 'rotd50' or 'larger'."""
        return self._shaking.component

    @cached_property
    def _rows(self) -> tuple[Array, Array, Array]:
        """Each row's conditional mean, its sigma, and the part of that which `im` explains."""
        shaking, im = self._shaking, self.im
        ordinates, measure = shaking.ordinates(self.periods, im.damping), shaking.measure(im)
        explained = shaking.explained_sigma(self.periods, im)
        lower_bound = measure.epsilon(self.level)
        epsilon = self._condition.epsilon if self._epsilon_rule == "mean" else lower_bound
        means = explained * epsilon
        means += ordinates.ln_median
        # A mean epsilon misses the level, so the whole spectrum is scaled to meet it.
        means += (lower_bound - epsilon) * measure.sigma
        return means, ordinates.sigma, explained

    @cached_property
    def median(self) -> Any:
        """The conditional mean spectrum (g): exp of the mean of ln Sa."""
        return plain(np.exp(self._rows[0] @ self._condition.shares))

    @cached_property
    def _scatter(self) -> Array:
        """Each row's mean about the mean of all or, in eq. 3, about that of its source."""
        means, shares = self._rows[0], self._condition.shares
        if self.variance == "total":
            return means - np.log(self.median)[:, None]
        source = self._shaking.table.source
        totals = np.maximum(np.bincount(source, shares), 1e-300)
        # A source's rows lie together, once for each ground-motion model.
        starts = np.flatnonzero(np.diff(source, prepend=-1))
        sums = np.zeros((len(totals), len(means)))
        np.add.at(sums, source[starts], np.add.reduceat(means * shares, starts, axis=1).T)
        return means - (sums.T / totals).take(source, axis=1)

    @cached_property
    def sigma(self) -> Any:
        """Standard deviation of ln Sa at each period."""
        _, sigma, explained = self._rows
        total, known, scatter = (
            np.square(values) @ self._condition.shares
            for values in (sigma, explained, self._scatter)
        )
        variance = total - known + scatter
        # Where the ordinate is known, only rounding error is left.
        return plain(np.sqrt(np.where(variance < 1e-13, 0, variance)))

    @cached_property
    def covariance(self) -> Any:
        """Covariance of ln Sa between periods. It is singular if they include those of `im`."""
        _, sigma, explained = self._rows

        def second_moment(values: Array) -> Array:
            weighted = values * np.sqrt(self._condition.shares)
            return weighted @ weighted.T

        rho = self._shaking.correlation._between(self.periods, self.periods)
        matrix = (
            rho * second_moment(sigma) - second_moment(explained) + second_moment(self._scatter)
        )
        known = np.outer(self.sigma, self.sigma) > 0
        return plain(self._shaking.correlation._repaired(np.where(known, matrix, 0)))

    def asse(self, other: ConditionalSpectrum) -> SpectralErrors:
        """How far this lies from another spectrum on the same periods (eqs 20-24)."""
        if self.periods.shape != other.periods.shape or np.any(self.periods != other.periods):
            raise InputError("The spectra have different periods. Compute both on the same ones.")
        mean, sigma = np.log(self.median / other.median), self.sigma - other.sigma
        return SpectralErrors(float(np.mean(mean**2)), float(np.mean(sigma**2)))

    def _summary(self) -> str:
        how = [METHODS.get(self.method, self.method)]
        if self.method != "exact" and self.method in METHODS:
            how.append(EPSILONS[self._epsilon_rule])
        if self.variance != "total":
            how.append("variance within sources only")
        return (
            f"conditional spectrum ({', '.join(how)}; {self._shaking.correlation}) "
            f"{self._condition}, {len(self.periods)} periods"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, "median_g": self.median, "sigma_ln": self.sigma}
