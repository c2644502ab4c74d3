"""The conditional spectrum: a mixture of each scenario's conditional normal distribution.

In scenario i, given that the conditioning measure lies ε_i sigmas above its median, ln Sa at a
period is normal with

    mean      m_i = μ_i + ρ_i σ_i ε_i,
    variance  v_i = σ_i² − (ρ_i σ_i)².

With the disaggregation's shares p_i, the whole spectrum has

    mean      m = Σ p_i m_i,
    variance  v = Σ p_i [v_i + (m_i − m)²].

These are eqs 14-15 of Lin, Harmsen, Baker & Luco (2013), Bull. Seismol. Soc. Am. 103, 1103-1116.
Other equation numbers are those of Ebrahimian et al. (2012).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice
from haztools._base.results import picture, plain
from haztools.hazard.disaggregation import Condition, Conditioned
from haztools.hazard.shaking import Shaking
from haztools.motion.correlation import repaired
from haztools.motion.spectrum import Spectrum

METHODS = {"exact": "exact", "per_source": "per-source means", "mean_scenario": "overall means"}
EPSILONS = {"lower_bound": "lower-bound ε", "mean": "mean ε"}
VARIANCES = ("total", "within_source")
_LONG_TABLE = 100_000
_MANY_VALUES = 2_000_000
_NEGLIGIBLE_SHARE = 1e-4


class SpectralErrors(NamedTuple):
    """Averaged sums of squared errors (ASSE) in the mean and in the sigma of ln Sa."""

    mean: float
    sigma: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConditionalSpectrum(Conditioned, Spectrum):
    """The distribution of the response spectrum, given that the measure `im` is at `level`.

    Its `displacement` and `pseudo_velocity` are those of the median.

    Attributes
    ----------
    periods : ndarray
        In seconds; 0 is PGA.
    method, variance : str
        As they were asked of `SiteHazard.conditional_spectrum`.
    """

    shaking: Shaking
    periods: Array
    method: str = "exact"
    variance: str = "total"
    epsilon_rule: str = "lower_bound"
    has_own_periods: bool = False

    @property
    def component(self) -> str:
        """The horizontal component: 'geometric_mean', 'rotd50' or 'larger'."""
        return self.shaking.component

    @cached_property
    def _row_sigma(self) -> Array:
        """σ_i, by period and scenario."""
        return self.shaking.ordinates(self.periods, self.im.damping).sigma

    @cached_property
    def _explained_sigma(self) -> Array:
        """ρ_i σ_i: the part of the scatter that the conditioning measure explains."""
        return self.shaking.kept(
            (self.periods.tobytes(), self.im, self.im.damping),
            len(self.periods),
            lambda: self.shaking.correlation_with(self.im, self.periods) * self._row_sigma,
        )

    @cached_property
    def _row_means(self) -> Array:
        """m_i, by period and scenario."""
        measure = self.shaking.measure(self.im)
        needed = measure.epsilon(self.level)
        epsilon = self.condition.epsilon if self.epsilon_rule == "mean" else needed
        means = self._explained_sigma * epsilon
        means += self.shaking.ordinates(self.periods, self.im.damping).ln_median
        # A mean epsilon misses the level, so the whole spectrum is scaled to meet it.
        means += (needed - epsilon) * measure.sigma
        return means

    @cached_property
    def median(self) -> Any:
        """The conditional mean spectrum (g): the exponential of the mean of ln Sa."""
        return plain(np.exp(self.condition.mean(self._row_means)))

    @cached_property
    def _deviations(self) -> Array:
        """m_i − m. In eq. 3, m is instead the mean of the scenario's own source."""
        if self.variance == "total":
            return self._row_means - np.log(self.median)[:, None]
        source = self.shaking.table.source
        shares = self.condition.shares
        totals = np.maximum(np.bincount(source, shares), 1e-300)
        # A source's rows lie together, in one run for each ground-motion model.
        starts = np.flatnonzero(np.diff(source, prepend=-1))
        run_sums = np.add.reduceat(self._row_means * shares, starts, axis=1)
        source_sums = np.zeros((len(totals), len(self.periods)))
        np.add.at(source_sums, source[starts], run_sums.T)
        return self._row_means - (source_sums.T / totals).take(source, axis=1)

    @cached_property
    def sigma(self) -> Any:
        """The standard deviation of ln Sa at each period."""

        def mean_square(values: Array) -> Array:
            return np.einsum("pi,pi,i->p", values, values, self.condition.shares)

        within_scenarios = mean_square(self._row_sigma) - mean_square(self._explained_sigma)
        between_scenarios = mean_square(self._deviations)
        variance = within_scenarios + between_scenarios
        # Where the ordinate is known, only rounding error is left.
        return plain(np.sqrt(np.where(variance < 1e-13, 0, variance)))

    @cached_property
    def covariance(self) -> Any:
        """The covariance of ln Sa between periods. It is singular if they include `im`'s own."""

        def mean_product(values: Array) -> Array:
            weighted = values * np.sqrt(self.condition.shares)
            return weighted @ weighted.T

        correlation = self.shaking.correlation
        rho = correlation.matrix(self.periods, self.periods)
        within_scenarios = rho * mean_product(self._row_sigma) - mean_product(self._explained_sigma)
        matrix = within_scenarios + mean_product(self._deviations)
        is_uncertain = np.outer(self.sigma, self.sigma) > 0
        return plain(repaired(np.where(is_uncertain, matrix, 0), correlation))

    def asse(self, other: ConditionalSpectrum) -> SpectralErrors:
        """Measure how far this spectrum lies from another (Ebrahimian et al. 2012, eqs 20-24).

        Parameters
        ----------
        other : ConditionalSpectrum
            A spectrum on the same periods.

        Returns
        -------
        named tuple
            The squared differences in the ``mean`` and in the ``sigma`` of ln Sa, each averaged
            over the periods.
        """
        if not np.array_equal(self.periods, other.periods):
            raise InputError("The spectra have different periods. Compute both on the same ones.")
        in_mean = np.log(self.median / other.median)
        in_sigma = self.sigma - other.sigma
        return SpectralErrors(mean=float(np.mean(in_mean**2)), sigma=float(np.mean(in_sigma**2)))

    @property
    def _accelerations(self) -> Array:
        return self.median

    def plot(self) -> Any:
        """Draw the conditional mean spectrum, in a band of two standard deviations either way.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("conditional_spectrum", self)

    def _summary(self) -> str:
        how = [METHODS.get(self.method, self.method)]
        if self.method != "exact" and self.method in METHODS:
            how.append(EPSILONS[self.epsilon_rule])
        if self.variance != "total":
            how.append("variance within sources only")
        return (
            f"conditional spectrum ({', '.join(how)}; {self.shaking.correlation}) "
            f"{self.condition}, {len(self.periods)} periods"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, "median_g": self.median, "sigma_ln": self.sigma}


def conditional_spectrum(
    shaking: Shaking,
    condition: Condition,
    periods: ArrayLike | None,
    method: str = "exact",
    *,
    epsilon: str = "lower_bound",
    variance: str = "total",
    **origin: Any,
) -> ConditionalSpectrum:
    """Return the exact spectrum, or an approximation: the same sums over a collapsed table."""
    check_choice("method", method, METHODS)
    checked_periods = shaking.conditional_periods(condition.im, periods)
    if method != "exact":
        shaking, condition = collapse(shaking, condition, method)
    elif len(shaking.table) > _LONG_TABLE:
        shaking, condition = _chief_rows(shaking, condition)
    spectrum = ConditionalSpectrum(
        condition=condition,
        shaking=shaking,
        periods=checked_periods,
        method=method,
        variance=check_choice("variance", variance, VARIANCES),
        epsilon_rule=check_choice("epsilon", epsilon, EPSILONS),
        has_own_periods=periods is not None,
        **origin,
    )
    is_large = len(shaking.table) * len(checked_periods) > _MANY_VALUES
    return _lightened(spectrum) if is_large else spectrum


def _lightened(spectrum: ConditionalSpectrum) -> ConditionalSpectrum:
    """Return a spectrum that holds its median and sigma, but no array by period and scenario."""
    # A copy of the shaking starts with none of the motions that the original has kept.
    light = replace(spectrum, shaking=replace(spectrum.shaking))
    vars(light).update(median=spectrum.median, sigma=spectrum.sigma)
    return light


def _chief_rows(shaking: Shaking, condition: Condition) -> tuple[Shaking, Condition]:
    """Leave out the rows whose shares together are negligible, to save time and memory."""
    rising = np.argsort(condition.shares)
    rows = np.sort(rising[np.cumsum(condition.shares[rising]) > _NEGLIGIBLE_SHARE])
    shares = condition.shares[rows]
    condition = replace(condition, shares=shares / shares.sum(), epsilon=condition.epsilon[rows])
    return replace(shaking, table=shaking.table.subset(rows)), condition


def collapse(shaking: Shaking, condition: Condition, method: str) -> tuple[Shaking, Condition]:
    """Collapse a table to the mean earthquake of each source, or of all, for each model.

    Each row of the new condition has its group's share and mean epsilon (eqs 14 and 18).
    """
    table = shaking.table
    if method == "mean_scenario":
        table = replace(table, source=np.zeros_like(table.source))
    collapsed, mean_epsilon = table.mean_rows(condition.shares, condition.epsilon)
    condition = replace(condition, shares=collapsed.rate, epsilon=mean_epsilon)
    return replace(shaking, table=collapsed), condition
