"""The hazard integral, as a sum over scenarios.

Scenario i has the annual rate ν_i. In it, the log of an intensity measure is normal, with the mean
μ_i and the standard deviation σ_i. A level x is then exceeded at the annual rate

    λ(x) = Σ_i ν_i [1 − Φ(ε_i)],  where  ε_i = (ln x − μ_i) / σ_i.

`normal_tail` is the bracket, `hazard_sum` is the sum, and `find_root` solves λ(x) = 1 / return
period for x. Every result of the package goes through these three functions.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, ndtri

from haztools._base.errors import Array, InputError, warn
from haztools.hazard.condensing import LEAST_SIGMA, condensed_motions

# Under a truncation narrower than this many sigmas, densities are smoothed.
NARROW_TRUNCATION = 0.6
_SMOOTHING_WIDTH = 0.07  # in ln level
_FEWEST_SMOOTHED = 5
_HALLEY_STEPS = 12
_MAX_STEPS = 80
# A sum with more terms than this starts its search from the root of a sample of its scenarios.
_LARGE_SUM = 30_000
_SAMPLE_STRIDE = 13
# This many terms at a time stay in the processor's cache.
_TERMS_AT_ONCE = 12_000
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(24)


def normal_tail(z: Any, truncation: float = math.inf) -> Array:
    """Return 1 − Φ(z), for a standard normal variable that is cut at ± `truncation`."""
    if math.isinf(truncation):
        # Sliders spend their time here, and this is a third quicker than ndtr(−z).
        tail = erfc(z * math.sqrt(0.5))
        tail *= 0.5
        return tail
    # About half the terms of a curve lie outside the cut, where the tail is 1 or 0.
    tail = np.asarray(z <= -truncation, float)
    inside = np.abs(z) < truncation
    tail[inside] = (normal_tail(z[inside]) - normal_tail(truncation)) / _share_kept(truncation)
    return tail


def normal_density(z: Array, truncation: float = math.inf) -> Array:
    """Return φ(z), for a standard normal variable that is cut at ± `truncation`."""
    density = z * z
    density *= -0.5
    np.exp(density, out=density)
    density *= 1 / (math.sqrt(2 * math.pi) * _share_kept(truncation))
    return density if math.isinf(truncation) else density * (np.abs(z) <= truncation)


def _share_kept(truncation: float) -> float:
    """Return the probability that a standard normal variable lies within ± `truncation`."""
    return math.erf(truncation / math.sqrt(2))


def hazard_sum(terms: Array, rates: Any) -> Array:
    """Return Σ_i rate_i × term_i over the scenarios, which lie along the last axis of both.

    `rates` may be a matrix, dense or sparse, with a row for each of several sums: one for each site
    of a map, say. Those sums then lie along the last axis of the result.
    """
    return terms @ rates if rates.ndim == 1 else (rates @ terms.T).T


def find_root(
    function: Callable[[Array], tuple[Array, Array, Array]],
    low: Array,
    high: Array,
    start: Array,
    tolerance: float = 1e-10,
) -> Array:
    """Find where some falling functions cross zero, each between its `low` and its `high`.

    `function` returns their values and their first two derivatives. The search takes Halley's
    steps until one is shorter than `tolerance`, and bisects wherever a step would leave the
    bracket. Where a function stays at zero, the highest root is returned.
    """
    x = np.clip(start, low, high)
    found = np.zeros(np.shape(x), bool)
    for count in range(_MAX_STEPS):
        # Where a function is flat its step is not finite, and bisection takes over.
        with np.errstate(all="ignore"):
            value, slope, curvature = function(x)
            correction = np.clip(1 - value * curvature / (2 * slope**2), 0.5, 2)
            step = -value / slope / correction
        low = np.where(value >= 0, x, low)
        high = np.where(value >= 0, high, x)

        converged = np.abs(step) < tolerance
        is_inside = (low < x + step) & (x + step < high) & (count < _HALLEY_STEPS)
        better = np.where(converged | is_inside, x + step, (low + high) / 2)
        x = np.where(found, x, better)
        found |= converged | (high - low < 1e-12)
        if found.all():
            break
    return x


def check_reach(rate: ArrayLike, total: float) -> None:
    """Refuse a rate of exceedance that earthquakes with a `total` annual rate cannot give."""
    if np.any(np.greater_equal(rate, total * (1 - 1e-12))):
        highest = np.max(rate)
        hint = " If that is an annual rate, pass 1 / rate." if highest > 1 else ""
        raise InputError(
            f"return_period={1 / highest:g} yr is out of reach: the model's earthquakes occur "
            f"{total:.4g} times a year, so the shortest return period it reaches is "
            f"{1 / total:.5g} yr. Ask for a longer one, or add smaller earthquakes.{hint}"
        )


class Skew(Protocol):
    """A departure from the normal distribution: P(exceedance) = 1 − Φ(z(ε))."""

    def normal_score(self, epsilon: Array) -> tuple[Array, Array]:
        """Return z(ε) and its derivative."""

    def subset(self, rows: Any) -> Skew:
        """Return the skew of some of the scenarios."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """The hazard of one intensity measure, or of several along the leading axis.

    Levels are in g, and broadcast against that axis. Scenarios lie along the last axis.

    Attributes
    ----------
    rates : ndarray
        Each scenario's annual rate, ν.
    ln_median, sigma : ndarray
        The measure's μ and σ in each scenario.
    truncation : float
        The normal residual is cut at this many sigmas on both sides, and renormalised.
    skew : Skew, optional
        For motions from random vibration theory, whose logs are not quite normal.
    factors : ndarray, optional
        By measure and scenario, what multiplies the rates if the logic tree's weights depend on
        the measure. Each measure's total rate stays the same.
    """

    rates: Array
    ln_median: Array
    sigma: Array
    truncation: float = math.inf
    skew: Skew | None = None
    factors: Array | None = None

    def epsilon(self, level: ArrayLike) -> Array:
        """Return how many sigmas a level lies above each scenario's median."""
        epsilon = np.log(level)[..., None] - self.ln_median
        epsilon /= self.sigma
        return epsilon

    def normal_score(self, epsilon: Array) -> tuple[Array, Array | float]:
        """Return the standard normal value that is as rare as `epsilon`, and its derivative."""
        return (epsilon, 1.0) if self.skew is None else self.skew.normal_score(epsilon)

    def survival(self, epsilon: Array, shift: Array | None = None) -> Array:
        """Return each scenario's probability of a residual above `epsilon`.

        With a `shift`, the residual's mean is moved by that much while the cut stays in place.
        """
        z, _ = self.normal_score(epsilon)
        cut = self.truncation
        if shift is None:
            return normal_tail(z, cut)
        if math.isinf(cut):
            return normal_tail(z - shift)
        inside = normal_tail(np.clip(z, -cut, cut) - shift) - normal_tail(cut - shift)
        return inside / _share_kept(cut)

    def density(self, epsilon: Array) -> Array:
        """Return each scenario's probability density of ln level, at `epsilon`."""
        z, derivative = self.normal_score(epsilon)
        return normal_density(z, self.truncation) * (derivative / self.sigma)

    def _sum(self, term: Callable[[Mixture], Array]) -> Array:
        """Return Σ ν_i × term_i, taking one block of scenarios at a time."""
        total: Any = 0
        for block in self._blocks:
            terms = term(block) if block.factors is None else term(block) * block.factors
            total = total + hazard_sum(terms, block.rates)
        return total

    @property
    def _blocks(self) -> list[Mixture]:
        """The scenarios, few enough at a time for their terms to stay in the processor's cache."""
        return [self] if self.ln_median.size <= _TERMS_AT_ONCE else self._several_blocks

    @cached_property
    def _several_blocks(self) -> list[Mixture]:
        count = math.ceil(self.ln_median.size / _TERMS_AT_ONCE)
        step = math.ceil(len(self.rates) / count)
        return [self.subset(slice(at, at + step)) for at in range(0, len(self.rates), step)]

    def rate(self, level: ArrayLike) -> Array:
        """Return λ, the annual rate of exceeding a level."""
        return self._sum(lambda block: block.survival(block.epsilon(level)))

    def curve(self, levels: Array) -> Array:
        """Return one measure's λ at many levels."""
        step = max(_TERMS_AT_ONCE // len(self.rates), 1)
        parts = [self.rate(levels[start : start + step]) for start in range(0, len(levels), step)]
        return np.concatenate(parts)

    def rate_density(self, level: ArrayLike) -> Array:
        """Return −dλ / d ln level."""
        if self.truncation < NARROW_TRUNCATION:
            factors = 1 if self.factors is None else self.factors
            return (self.occurrence(level) * factors).sum(axis=-1)
        return self._sum(lambda block: block.density(block.epsilon(level)))

    def occurrence(self, level: ArrayLike) -> Array:
        """Return each scenario's annual rate of giving a level, per unit of ln level."""
        epsilon = self.epsilon(level)
        if self.truncation >= NARROW_TRUNCATION:
            return self.density(epsilon) * self.rates

        # Each row is then a spike, though it stands for a range of magnitudes and distances.
        width = np.maximum(self.sigma * self.truncation / math.sqrt(3), _SMOOTHING_WIDTH)
        z = epsilon * self.sigma / width
        weights = self.rates * normal_density(z) / width
        shares = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
        if np.any(np.square(shares).sum(axis=-1) > 1 / _FEWEST_SMOOTHED):
            warn(
                "With so narrow a truncation and so few earthquakes, the hazard curve is a "
                "staircase. Its slope, and results by occurrence, are those of a smoothed curve."
            )
        smoothed_rate = np.maximum(hazard_sum(normal_tail(z), self.rates), 1e-300)
        return weights * (self.rate(level) / smoothed_rate)[..., None]

    def moment(self, order: int, level: ArrayLike) -> Array:
        """Return Σ ν E[IM^n; IM > level], for n = `order`.

        For a lognormal measure, the expectation is exp(n μ + n² σ² / 2) [1 − Φ(ε − n σ)].
        """
        if self.skew is not None:
            return self._moment_by_parts(order, level)

        def expectation(block: Mixture) -> Array:
            shift = order * block.sigma
            whole = np.exp(order * block.ln_median + shift * shift / 2)
            return whole * block.survival(block.epsilon(level), shift)

        return self._sum(expectation)

    def _moment_by_parts(self, order: int, level: ArrayLike) -> Array:
        """Return level^n λ(level) + ∫ n x^n λ(x) d ln x, with Gauss nodes crowded near `level`."""
        start = np.log(level)
        sigmas_up = np.minimum(2 * order * self.sigma + 7, 1.3 * self.truncation)
        end = np.max(self.ln_median + self.sigma * sigmas_up, axis=-1)
        width = np.maximum(end - start, 3 if math.isinf(self.truncation) else 0)
        total = np.exp(order * start) * self.rate(level)
        for node, weight in zip((_GAUSS_NODES + 1) / 2, _GAUSS_WEIGHTS, strict=True):
            x = np.exp(start + width * node**2)
            total = total + order * weight * width * node * x**order * self.rate(x)
        return total

    def reaches(self, rate: ArrayLike) -> Any:
        """Return whether some level is exceeded at a rate."""
        return np.less(rate, self.rates.sum() * (1 - 1e-12))

    def check_rate(self, rate: ArrayLike) -> None:
        """Refuse a rate at which no level is exceeded."""
        check_reach(rate, self.rates.sum())

    def level(self, rate: ArrayLike) -> Array:
        """Return the level that is exceeded at an annual rate: the root of ln(λ / rate)."""
        self.check_rate(rate)
        target = np.asarray(rate, dtype=float)

        def misfit(ln_level: Array) -> tuple[Array, Array, Array]:
            found, first, second = self._sum(lambda block: _derivatives(block, np.exp(ln_level)))
            slope = first / found
            return np.log(found / target), slope, second / found - slope**2

        # The last step cubes the error, unless truncation has put kinks in the curve.
        tolerance = 3e-4 if math.isinf(self.truncation) else 1e-10
        return np.exp(find_root(misfit, *self._search_range(target), tolerance))

    def _search_range(self, rate: Array) -> tuple[Array, Array, Array]:
        """Return a ln level below the one with some rate, one above it, and a first guess."""
        if self.skew is not None:
            guess = np.log(replace(self, skew=None).level(rate))
            return guess - 40, guess + 40, guess

        # The root lies between the scenarios' own quantiles at the same probability.
        probability = rate / self.rates.sum()
        beyond_cut = normal_tail(self.truncation)
        epsilon = -ndtri(beyond_cut + probability * (1 - 2 * beyond_cut))
        low: Any = math.inf
        high: Any = -math.inf
        for block in self._blocks:
            quantiles = block.ln_median + block.sigma * epsilon[..., None]
            low = np.minimum(low, quantiles.min(axis=-1))
            high = np.maximum(high, quantiles.max(axis=-1))

        if self.ln_median.size >= _LARGE_SUM and len(self.rates) >= 100 * _SAMPLE_STRIDE:
            sample = self.subset(slice(None, None, _SAMPLE_STRIDE))
            if sample.reaches(rate / _SAMPLE_STRIDE).all():
                return low, high, np.log(sample.level(rate / _SAMPLE_STRIDE))
        return low, high, low + 0.7 * (high - low)

    def subset(self, rows: Any) -> Mixture:
        """Return the hazard from some of the scenarios."""
        return Mixture(
            rates=self.rates[rows],
            ln_median=self.ln_median[..., rows],
            sigma=self.sigma[..., rows],
            truncation=self.truncation,
            skew=self.skew and self.skew.subset(rows),
            factors=None if self.factors is None else self.factors[..., rows],
        )

    def each(self, *, condense: bool) -> list[Mixture]:
        """Return the hazard of each of several lognormal measures, perhaps as a shorter sum."""
        factors = np.ones((len(self.sigma), 1)) if self.factors is None else self.factors
        columns = self.rates * factors, self.ln_median, self.sigma
        parts: Any = zip(*columns, strict=True)
        if condense and self.truncation >= 1 and self.sigma.min() >= LEAST_SIGMA:
            parts = condensed_motions(*columns, self.truncation)
        return [Mixture(rates, mu, sigma, self.truncation) for rates, mu, sigma in parts]

    def condensed(self) -> Mixture:
        """Return a shorter sum for the curve of one measure."""
        if self.skew is not None:
            return self
        as_one_of_many = replace(self, ln_median=self.ln_median[None], sigma=self.sigma[None])
        return as_one_of_many.each(condense=True)[0]


def _derivatives(mixture: Mixture, level: Array) -> Array:
    """Return each scenario's probability of exceedance, and its two derivatives by ln level.

    The second neglects the curvature of any skew, which only slows the search a little.
    """
    z, derivative = mixture.normal_score(mixture.epsilon(level))
    z_per_ln_level = derivative / mixture.sigma
    terms = np.empty((3, *z.shape))
    terms[0] = normal_tail(z, mixture.truncation)
    terms[1] = -normal_density(z, mixture.truncation) * z_per_ln_level
    terms[2] = -terms[1] * z * z_per_ln_level
    return terms
