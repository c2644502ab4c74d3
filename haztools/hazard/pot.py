"""Peak over threshold: the ground motion given that a level is exceeded.

Given that the threshold x_T with the return period T is exceeded, the peak's distribution is the
hazard curve's tail, normalised: P(peak > x) = λ(x) / λ(x_T) = T λ(x).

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
from haztools._base.results import Result, picture, plain
from haztools.motion.measures import Measure, describe_damping
from haztools.motion.spectrum import Spectrum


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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PotStatistics(Result):
    """The statistics of the peak, for one measure or for each ordinate of a spectrum."""

    return_period: float
    _hazard: Exceedance
    # A soil factor, by which every motion is multiplied.
    _scale: float = 1.0

    @cached_property
    def _level(self) -> Array:
        """The threshold before any soil factor."""
        return self._hazard.level(1 / self.return_period)

    @cached_property
    def threshold(self) -> Any:
        """The level (g) with this return period."""
        return plain(self._scale * self._level)

    @cached_property
    def slope(self) -> Any:
        """The absolute slope of the hazard curve at the threshold, in log-log."""
        return plain(self.return_period * self._hazard.rate_density(self._level))

    @cached_property
    def mean(self) -> Any:
        """The expected peak (g), given that the threshold is exceeded."""
        return plain(self.moment(1))

    @cached_property
    def std(self) -> Any:
        """The standard deviation of the peak (g)."""
        return plain(np.sqrt(np.maximum(self.moment(2) - self.mean**2, 0)))

    @property
    def cov(self) -> Any:
        """The peak's coefficient of variation: its standard deviation over its mean."""
        return self.std / self.mean

    def moment(self, order: int) -> Any:
        """Compute a moment of the peak about zero.

        Parameters
        ----------
        order : int
            From 1 to 4.

        Returns
        -------
        float or ndarray
            E[peak^order], in g^order.
        """
        check_number("order", order, 1, 4)
        unscaled = self.return_period * self._hazard.moment(order, self._level)
        return plain(self._scale**order * unscaled)

    def percentile(self, percent: float) -> Any:
        """Find the peak that some percentage of the exceedances stay below.

        Parameters
        ----------
        percent : float
            Between 0 and 100, such as 95.

        Returns
        -------
        float or ndarray
            The peak (g).
        """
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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeakOverThreshold(PotStatistics):
    """The distribution of a measure in those earthquakes that exceed its `threshold`.

    Attributes
    ----------
    im : SA or AvgSA
        The intensity measure.
    return_period : float
        Return period (yr) of the threshold.
    """

    im: Measure

    def survival(self, level: ArrayLike) -> Any:
        """Compute the probability that the peak is above a level.

        Parameters
        ----------
        level : float or array_like
            In g.

        Returns
        -------
        float or ndarray
            The probability, which is 1 up to the threshold.
        """
        level = check_numbers("level", level, 0) / self._scale
        tail = self.return_period * self._hazard.rate(np.maximum(level, self._level))
        return plain(np.where(level <= self._level, 1, np.minimum(tail, 1)))

    def density(self, level: ArrayLike) -> Any:
        """Compute the probability density of the peak (Cito & Iervolino 2020, eq. 11).

        Parameters
        ----------
        level : float or array_like
            In g.

        Returns
        -------
        float or ndarray
            The density (1/g), which is 0 below the threshold.
        """
        level = check_numbers("level", level, 0)
        above = np.maximum(level, self.threshold)
        density = self.return_period * self._hazard.rate_density(above / self._scale) / above
        return plain(np.where(level < self.threshold * (1 - 1e-12), 0, density))

    def scaled(self, factor: float) -> Self:
        """Carry the peak to a soil that multiplies every motion by one factor.

        This is eq. 6 of Cito & Iervolino (2020). It is exact where the ground-motion model's site
        term is a constant. For a nonlinear site term, compute the hazard with the soil's Vs30.

        Parameters
        ----------
        factor : float
            The soil's amplification.

        Returns
        -------
        PeakOverThreshold
        """
        factor = check_number("factor", factor, 0, strict=True)
        note = f"Scaled by a soil factor of {factor:.4g}."
        return replace(self, _scale=self._scale * factor, notes=(*self.notes, note))

    def strength_reduction(self, yield_sa: float) -> StrengthReduction:
        """Compute the elastic demand on a structure over its yield strength.

        Parameters
        ----------
        yield_sa : float
            The spectral acceleration (g) at which the structure yields.

        Returns
        -------
        named tuple
            The factor at the threshold, ``uhs``, and at the expected peak, ``pot``.
        """
        strength = check_number("yield_sa", check_levels("yield_sa", yield_sa))
        return StrengthReduction(uhs=self.threshold / strength, pot=self.mean / strength)

    def plot(self) -> Any:
        """Draw the probability density of the peak.

        Returns
        -------
        holoviews.Curve
        """
        return picture("peak", self)

    def _summary(self) -> str:
        return (
            f"peak over the {self.return_period:g}-year threshold of {self.im.label}: "
            f"threshold {self.threshold:#.3g} g, mean {self.mean:#.3g} g, std {self.std:#.3g} g"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PotSpectrum(PotStatistics, Spectrum):
    """The peak over each ordinate of a uniform hazard spectrum.

    Each statistic is an array over the periods, and `threshold` is the uniform hazard spectrum.

    Its `displacement` and `pseudo_velocity` are those of the mean.

    Attributes
    ----------
    return_period : float
        In years.
    periods : ndarray
        In seconds; 0 is PGA.
    damping : float
        Fraction of critical.
    """

    periods: Array
    damping: float

    @property
    def _accelerations(self) -> Array:
        return self.mean

    def plot(self) -> Any:
        """Draw the uniform hazard spectrum, the expected peak and its 95th percentile.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("pot_spectrum", self)

    def _summary(self) -> str:
        return (
            f"peaks over the {self.return_period:g}-year uniform hazard spectrum, "
            f"{describe_damping(self.damping)}, {len(self.periods)} periods: "
            f"the mean reaches {self.mean.max():#.3g} g"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, **super()._columns()}
