"""Peak over threshold: the ground motion given that a level is exceeded.

Equation numbers are those of Cito & Iervolino (2020), Earthquake Engng Struct. Dyn. 49, 458-478.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, check_levels, check_number, check_numbers, warn
from haztools._base.results import Result, plain
from haztools.motion.measures import Measure, describe_damping


class Exceedance(Protocol):
    """A hazard curve as functions: the scenario sum itself, or an interpolated table."""

    def rate(self, level: ArrayLike) -> Array: ...
    def rate_density(self, level: ArrayLike) -> Array: ...
    def level(self, rate: ArrayLike) -> Array: ...
    def moment(self, order: int, level: ArrayLike) -> Array: ...


class StrengthReduction(NamedTuple):
    """Elastic demand over yield strength, at the threshold and at the expected peak."""

    uhs: float
    pot: float


@dataclass(frozen=True, eq=False, repr=False)
class PotStatistics(Result):
    """The statistics of the peak, for one measure or for each ordinate of a spectrum."""

    return_period: float
    _hazard: Exceedance
    _scale: float

    @cached_property
    def _level(self) -> Array:
        return self._hazard.level(1 / self.return_period)

    @cached_property
    def threshold(self) -> Any:
        """The level (g) with this return period."""
        return plain(self._scale * self._level)

    @cached_property
    def slope(self) -> Any:
        """Absolute slope of the hazard curve at the threshold, in log-log."""
        return plain(self.return_period * self._hazard.rate_density(self._level))

    @cached_property
    def mean(self) -> Any:
        """Expected peak (g), given that the threshold is exceeded."""
        return plain(self.moment(1))

    @cached_property
    def std(self) -> Any:
        """Standard deviation of the peak (g)."""
        return plain(np.sqrt(np.maximum(self.moment(2) - self.mean**2, 0)))

    @property
    def cov(self) -> Any:
        """Coefficient of variation."""
        return self.std / self.mean

    def moment(self, order: int) -> Any:
        """E[peak^order], in g^order."""
        check_number("order", order, 1, 4)
        unscaled = self.return_period * self._hazard.moment(order, self._level)
        return plain(self._scale**order * unscaled)

    def percentile(self, percent: float) -> Any:
        """The peak (g) that `percent` per cent of the exceedances stay below."""
        percent = check_number("percent", percent, 0, 100, strict=True, hint="For example, 95.")
        if 0.5 <= percent < 1:
            warn(f"percent={percent:g} looks like a fraction. If so, pass {100 * percent:g}.")
        # Tables and figures ask for the 95th again and again, and each takes a root.
        return self._p95 if percent == 95 else self._quantile(percent / 100)

    @cached_property
    def _p95(self) -> Any:
        return self._quantile(0.95)

    def _quantile(self, fraction: float) -> Any:
        return plain(self._scale * self._hazard.level((1 - fraction) / self.return_period))

    def _columns(self) -> Mapping[str, Any]:
        return {
            "threshold_g": self.threshold,
            "slope": self.slope,
            "mean_g": self.mean,
            "std_g": self.std,
            "cov": self.cov,
            "p95_g": self.percentile(95),
        }


@dataclass(frozen=True, eq=False, repr=False)
class PeakOverThreshold(PotStatistics):
    """Distribution of a measure in the earthquakes that exceed its `threshold`."""

    im: Measure

    def survival(self, level: ArrayLike) -> Any:
        """Probability that the peak is above `level` (g): the curve's tail, normalised."""
        level = check_numbers("level", level, 0) / self._scale
        tail = self.return_period * self._hazard.rate(np.maximum(level, self._level))
        return plain(np.where(level <= self._level, 1, np.minimum(tail, 1)))

    def density(self, level: ArrayLike) -> Any:
        """Probability density (1/g) of the peak at `level` (g); eq. 11."""
        level = check_numbers("level", level, 0)
        above = np.maximum(level, self.threshold)
        density = self.return_period * self._hazard.rate_density(above / self._scale) / above
        return plain(np.where(level < self.threshold * (1 - 1e-12), 0, density))

    def scaled(self, factor: float) -> Self:
        """The peak on a soil that multiplies every earthquake's motion by `factor`; eq. 6.

        Exact where the ground-motion model's site term is a constant, exp(θ). For a nonlinear
        site term, compute the hazard with the soil's Vs30 instead.
        """
        factor = check_number("factor", factor, 0, strict=True)
        note = f"Scaled by a soil factor of {factor:.4g}."
        return replace(self, _scale=self._scale * factor, notes=(*self.notes, note))

    def strength_reduction(self, yield_sa: float) -> StrengthReduction:
        """Strength-reduction factors of a structure that yields at `yield_sa` (g)."""
        strength = check_number("yield_sa", check_levels("yield_sa", yield_sa))
        return StrengthReduction(self.threshold / strength, self.mean / strength)

    def _summary(self) -> str:
        return (
            f"peak over the {self.return_period:g}-year threshold of {self.im.label}: "
            f"threshold {self.threshold:#.3g} g, mean {self.mean:#.3g} g, std {self.std:#.3g} g"
        )


@dataclass(frozen=True, eq=False, repr=False)
class PotSpectrum(PotStatistics):
    """Uniform-POT spectra: each statistic is an array over `periods`, and `threshold` the UHS."""

    periods: Array
    damping: float

    def _summary(self) -> str:
        return (
            f"peaks over the {self.return_period:g}-year uniform hazard spectrum, "
            f"{describe_damping(self.damping)}, {len(self.periods)} periods: "
            f"the mean reaches {self.mean.max():#.3g} g"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, **super()._columns()}
