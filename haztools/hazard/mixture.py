"""The hazard integral: a sum of lognormal scenarios, each with its annual rate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, ndtri

from haztools._base.errors import Array, InputError, warn

_HALLEY_STEPS, _MAX_STEPS = 12, 80
_LARGE_SUM, _STRIDE = 30_000, 13
_CACHE_SIZE = 40_000
# Under a narrower truncation, densities are smoothed over at least this much of ln level.
NARROW_TRUNCATION, _SMOOTHING = 0.6, 0.07
_FEWEST_SMOOTHED = 5
_MEDIAN_STEP, _SIGMA_STEP = 0.025, 0.015

# Once it has freed a block this large, glibc keeps the sums' temporary arrays for reuse instead of
# asking the kernel for each anew, which took nearly half of a slider's time.
np.empty(2**21)


def _normal_tail(z: Array | float) -> Array:
    """1 − Φ(z). Sliders spend their time here, and this is a third quicker than ndtr(−z)."""
    tail = erfc(z * math.sqrt(0.5))
    tail *= 0.5
    return tail


@dataclass(frozen=True, eq=False)
class Mixture:
    """One measure, or several along the leading axis, with scenarios along the last.

    Levels are in g and broadcast against the leading axes. The normal residual is cut at
    ± `truncation` sigmas and renormalised.
    """

    rates: Array
    ln_median: Array
    sigma: Array
    truncation: float = math.inf

    def epsilon(self, level: ArrayLike) -> Array:
        """How many sigmas `level` lies above each scenario's median."""
        return (np.log(level)[..., None] - self.ln_median) / self.sigma

    def survival(self, epsilon: Array, shift: Array | None = None) -> Array:
        """Probability of a residual above `epsilon`; with `shift`, the tilted normal of moments."""
        if math.isinf(cut := self.truncation):
            return _normal_tail(epsilon if shift is None else epsilon - shift)
        whole = math.erf(cut / math.sqrt(2))
        if shift is not None:
            inside = _normal_tail(np.clip(epsilon, -cut, cut) - shift) - _normal_tail(cut - shift)
            return inside / whole
        # About half the terms of a curve lie outside the cut, where they are 0 or 1.
        survival, within = np.asarray(epsilon <= -cut, float), np.abs(epsilon) < cut
        survival[within] = (_normal_tail(epsilon[within]) - _normal_tail(cut)) / whole
        return survival

    def density(self, epsilon: Array) -> Array:
        """Probability density of each scenario's ln level at `epsilon`."""
        cut = self.truncation
        density = epsilon * epsilon
        density *= -0.5
        np.exp(density, out=density)
        density /= self.sigma
        density *= 1 / (math.sqrt(2 * math.pi) * math.erf(cut / math.sqrt(2)))
        return density if math.isinf(cut) else density * (np.abs(epsilon) <= cut)

    def rate(self, level: ArrayLike) -> Array:
        """Annual rate of exceeding `level`."""
        return self.survival(self.epsilon(level)) @ self.rates

    def curve(self, levels: Array) -> Array:
        """`rate` of one measure at many levels, a few at a time to stay in the cache."""
        step = max(_CACHE_SIZE // len(self.rates), 1)
        return np.concatenate(
            [self.rate(levels[i : i + step]) for i in range(0, len(levels), step)]
        )

    def condensed(self) -> "Mixture":
        """One measure's scenarios of nearly the same median and sigma as one, at their mean."""
        if type(self) is not Mixture or self.truncation < 1:
            return self
        row = ((self.ln_median - self.ln_median.min()) / _MEDIAN_STEP).astype(int)
        column = ((self.sigma - self.sigma.min()) / _SIGMA_STEP).astype(int)
        cells = column * (row.max() + 1) + row
        totals = np.bincount(cells, self.rates).astype(float)
        used = np.flatnonzero(totals > 0)
        ln_median, sigma = (
            np.bincount(cells, self.rates * values)[used] / totals[used]
            for values in (self.ln_median, self.sigma)
        )
        return Mixture(totals[used], ln_median, sigma, self.truncation)

    def rate_density(self, level: ArrayLike) -> Array:
        """Annual rate per unit of ln level: −dλ / d ln level."""
        return self.occurrence(level).sum(axis=-1)

    def occurrence(self, level: ArrayLike) -> Array:
        """Return each scenario's annual rate per unit of ln level, at `level`."""
        epsilon = self.epsilon(level)
        if self.truncation >= NARROW_TRUNCATION:
            return self.density(epsilon) * self.rates
        # Each row is then a spike, though it stands for a range of magnitudes and distances.
        width = np.maximum(self.sigma * self.truncation / math.sqrt(3), _SMOOTHING)
        z = epsilon * self.sigma / width
        weights = self.rates * np.exp(-z * z / 2) / (width * math.sqrt(2 * math.pi))
        total = np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
        if np.any(np.square(weights / total).sum(axis=-1) > 1 / _FEWEST_SMOOTHED):
            warn(
                "With so narrow a truncation and so few earthquakes, the hazard curve is a "
                "staircase. Its slope, and results by occurrence, are those of a smoothed curve."
            )
        smoothed_rate = np.maximum(_normal_tail(z) @ self.rates, 1e-300)
        return weights * (self.survival(epsilon) @ self.rates / smoothed_rate)[..., None]

    def moment(self, order: int, level: ArrayLike) -> Array:
        """Rate × E[Sa^order; Sa > level], in closed form."""
        shift = order * self.sigma
        whole = np.exp(order * self.ln_median + shift * shift / 2)
        return (whole * self.survival(self.epsilon(level), shift)) @ self.rates

    def reaches(self, rate: ArrayLike) -> Array:
        """Whether some level is exceeded that often."""
        return np.less(rate, self.rates.sum() * (1 - 1e-12))

    def check_rate(self, rate: ArrayLike) -> None:
        """Refuse a rate that it does not reach."""
        if not self.reaches(rate).all():
            total = self.rates.sum()
            raise InputError(
                f"return_period={1 / np.max(rate):g} yr is out of reach: the model's earthquakes "
                f"occur {total:.4g} times a year, so the shortest return period it reaches is "
                f"{1 / total:.5g} yr. Ask for a longer one, or add smaller earthquakes."
                + (" If that is an annual rate, pass 1 / rate." if np.max(rate) > 1 else "")
            )

    def level(self, rate: ArrayLike) -> Array:
        """The level exceeded at `rate`: Halley's method in log-log, kept inside a bracket."""
        self.check_rate(rate)
        rate = np.asarray(rate, dtype=float)
        # The root lies between the scenarios' own quantiles at the same probability.
        tail = _normal_tail(self.truncation)
        epsilon = -ndtri(tail + rate / self.rates.sum() * (1 - 2 * tail))
        quantiles = self.ln_median + self.sigma * epsilon[..., None]
        low, high = quantiles.min(axis=-1), quantiles.max(axis=-1)
        ln_level = np.clip(self._first_guess(rate, low + 0.7 * (high - low)), low, high)
        # The last step cubes the error, unless truncation has put kinks in the curve.
        tolerance = 3e-4 if math.isinf(self.truncation) else 1e-10
        for count in range(_MAX_STEPS):
            step, misfit = self._halley_step(ln_level, rate)
            low, high = np.where(misfit > 0, ln_level, low), np.where(misfit > 0, high, ln_level)
            guess, converged = ln_level + step, np.abs(step) < tolerance
            usable = converged | ((low < guess) & (guess < high) & (count < _HALLEY_STEPS))
            ln_level = np.where(usable, guess, (low + high) / 2)
            if np.all(converged | (high - low < 1e-12)):
                break
        return np.exp(ln_level)

    def _first_guess(self, rate: Array, fallback: Array) -> Array:
        """For a large sum, the root of a sample of its rows, which saves a full step."""
        if self.ln_median.size < _LARGE_SUM or len(self.rates) < 100 * _STRIDE:
            return fallback
        ln_median, sigma = (part[..., ::_STRIDE].copy() for part in (self.ln_median, self.sigma))
        sample = Mixture(_STRIDE * self.rates[::_STRIDE], ln_median, sigma, self.truncation)
        return np.log(sample.level(rate)) if sample.reaches(rate).all() else fallback

    def _halley_step(self, ln_level: Array, target: Array) -> tuple[Array, Array]:
        """The step towards the root (not finite where the curve is flat), and ln(rate/target)."""
        epsilon = (ln_level[..., None] - self.ln_median) / self.sigma
        density = self.density(epsilon)
        rate = self.survival(epsilon) @ self.rates
        with np.errstate(all="ignore"):
            misfit = np.log(rate / target)
            slope = density @ self.rates / rate
            curvature = (density * epsilon / self.sigma) @ self.rates / rate - slope**2
            correction = np.clip(1 - misfit * curvature / (2 * slope**2), 0.5, 2)
            return misfit / slope / correction, misfit
