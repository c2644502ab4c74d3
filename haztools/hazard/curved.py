"""The hazard integral where a scenario's ln level is not normal, but a rising function of one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from haztools._base.errors import Array
from haztools.hazard.mixture import Mixture
from haztools.motion.correlation import CorrelationModel
from haztools.motion.fourier import FourierModel
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import Measure
from haztools.motion.responses import WARP_RANGE, WARP_TERMS

_MAX_STEPS = 200
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True, eq=False)
class CurvedMixture(Mixture):
    """A level `epsilon` sigmas above a scenario's median is as rare as epsilon + warp(epsilon).

    `warp` has a polynomial's terms along its first axis. Truncation cuts the normal variable.
    """

    warp: Array = field(kw_only=True)

    def normal(self, epsilon: Array) -> tuple[Array, Array]:
        """The standard normal value that is exceeded as often as `epsilon`, and its derivative."""
        inside = np.clip(epsilon, *WARP_RANGE)
        slope = self.warp[-1] * np.ones_like(inside)
        value = slope * inside + self.warp[-2]
        for term in self.warp[-3::-1]:
            slope *= inside
            slope += value
            value *= inside
            value += term
        slope += 1
        return value + inside + slope * (epsilon - inside), slope

    def _tail(self, normal: Array) -> Array:
        cut = self.truncation
        if math.isinf(cut):
            return ndtr(-normal)
        return (ndtr(-np.clip(normal, -cut, cut)) - ndtr(-cut)) / math.erf(cut / math.sqrt(2))

    def _density(self, normal: Array, slope: Array) -> Array:
        cut = self.truncation
        scale = math.sqrt(2 * math.pi) * math.erf(cut / math.sqrt(2))
        density = np.exp(-0.5 * normal * normal) * slope / (scale * self.sigma)
        return density if math.isinf(cut) else density * (np.abs(normal) <= cut)

    def survival(self, epsilon: Array, shift: Array | None = None) -> Array:
        if shift is not None:
            raise TypeError("Only a normal distribution can be tilted.")
        return self._tail(self.normal(epsilon)[0])

    def density(self, epsilon: Array) -> Array:
        return self._density(*self.normal(epsilon))

    def moment(self, order: int, level: ArrayLike) -> Array:
        """By parts, as a Gauss rule over the curve with its nodes crowded near `level`."""
        start = np.log(level)
        reach = np.minimum(2 * order * self.sigma + 7, 1.3 * self.truncation)
        width = np.maximum(np.max(self.ln_median + self.sigma * reach, axis=-1) - start, 0)
        if math.isinf(self.truncation):
            width = np.maximum(width, 3)
        total = np.exp(order * start) * self.rate(level)
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS, strict=True):
            above = np.exp(start + width * node**2)
            total = total + order * weight * width * node * above**order * self.rate(above)
        return total

    def level(self, rate: ArrayLike) -> Array:
        """Newton's method in log-log from the lognormal root, bisecting if it leaves a bracket."""
        start = Mixture(self.rates, self.ln_median, self.sigma, self.truncation).level(rate)
        ln_level, rate = np.log(start), np.asarray(rate, dtype=float)
        low, high = np.full_like(ln_level, -np.inf), np.full_like(ln_level, np.inf)
        tolerance = 3e-5 if math.isinf(self.truncation) else 1e-10
        for _ in range(_MAX_STEPS):
            normal, slope = self.normal(self.epsilon(np.exp(ln_level)))
            found = self._tail(normal) @ self.rates
            low, high = (
                np.where(found > rate, ln_level, low),
                np.where(found > rate, high, ln_level),
            )
            with np.errstate(all="ignore"):
                step = np.log(found / rate) * found / (self._density(normal, slope) @ self.rates)
                step = np.clip(np.nan_to_num(step, nan=-1), -1, 1)
                guess, converged = ln_level + step, np.abs(step) < tolerance
                usable = converged | ((low < guess) & (guess < high))
                ln_level = np.where(usable, guess, (low + high) / 2)
            if np.all(converged | (high - low < 1e-12)):
                break
        return np.exp(ln_level)

    def combined(self, im: Measure, correlation: CorrelationModel) -> CurvedMixture:
        """The measure whose ordinates these are. An average keeps their warps' third moment."""
        ln_median, sigma = correlation._combine(im, self.ln_median, self.sigma)
        warp = self.warp[:, 0]
        if len(im.periods) > 1:
            periods = np.array(im.periods)
            shares = np.array(im.weights)[:, None] * self.sigma / sigma
            rho = correlation._between(periods, periods) @ shares
            warp = np.einsum("kpn,pn->kn", self.warp, shares * rho**2)
        return CurvedMixture(self.rates, ln_median, sigma, self.truncation, warp=warp)


def curved_ordinates(
    branches: Iterable[tuple[GroundMotionModel, Any, Mapping[str, Array]]],
    rates: Array,
    periods: Array,
    damping: float,
    truncation: float,
) -> CurvedMixture:
    """The ordinates of a table, given each branch's model, rows and inputs."""
    ln_median, sigma = np.empty((2, len(periods), len(rates)))
    warp = np.zeros((WARP_TERMS, *sigma.shape))
    for model, rows, inputs in branches:
        if isinstance(model, FourierModel):
            quantiles = model._quantiles(periods, damping, inputs)
            ln_median[:, rows], sigma[:, rows], warp[:, :, rows] = quantiles
        else:
            ln_median[:, rows], sigma[:, rows] = model._ordinates(periods, damping, inputs)
    return CurvedMixture(rates, ln_median, sigma, truncation, warp=warp)


@dataclass(frozen=True, eq=False)
class ThreeParameterMixture(CurvedMixture):
    """Zhang et al.'s (2025) eq. 12 for each row: `ln_median` is the mean, `warp` the skewness."""

    def normal(self, epsilon: Array) -> tuple[Array, Array]:
        """In a form that holds at zero skewness, where the printed one is 0 / 0."""
        skewness = self.warp
        square = 9 + skewness**2 / 2 + 6 * skewness * epsilon
        root = np.sqrt(np.maximum(square, 1e-300))
        normal = (skewness + 6 * epsilon) / (root + np.sqrt(9 - skewness**2 / 2))
        # The distribution has an end, below it if the skewness is positive and else above.
        inside = square > 0
        return np.where(inside, normal, -40 * np.sign(skewness)), np.where(inside, 3 / root, 0)
