"""Fragility curves, and the annual rates that they give with a hazard curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from haztools._base.errors import Array, InputError, check_levels, check_number, warn
from haztools._base.results import Result, picture, plain
from haztools.hazard.curves import HazardCurve
from haztools.motion.measures import HIGHEST_CREDIBLE_LEVEL, Measure, as_measure
from haztools.risk.incremental import IDA, Limits
from haztools.risk.measure_tests import check_limits
from haztools.risk.quantiles import one_state
from haztools.risk.sampling import check_sample, interval_from, resamples

# A curve is too short if more than this share of a rate rests on what lies past its ends.
UNKNOWN_SHARE = 0.01
_SCORES = np.linspace(-8, 8, 641)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def lognormal_cdf(level: ArrayLike, median: ArrayLike, dispersion: ArrayLike) -> Array:
    """Return the chance that a capacity is below `level`; a step if there is no dispersion."""
    return ndtr(np.log(np.divide(level, median)) / np.maximum(dispersion, 1e-12))


def _failure_rates(curve: HazardCurve, medians: Array, dispersions: Array) -> Array:
    """Eq. 1 of Bakalis et al. (2017), by parts: the mean of the hazard curve at the capacity."""
    model = curve.mixture
    if model and model.skew is None and math.isinf(model.truncation):
        # A lognormal capacity only adds its dispersion to each scenario's sigma.
        widened = (replace(model, sigma=np.hypot(model.sigma, each)) for each in dispersions)
        return np.array([each.rate(median) for each, median in zip(widened, medians, strict=True)])
    capacities = medians[:, None] * np.exp(dispersions[:, None] * _SCORES)
    if model is None:
        return _tabulated_mean(curve, capacities)
    from scipy.interpolate import PchipInterpolator

    # A truncated curve plunges at its end, and needs closer levels.
    ends = np.log([capacities.min() / 1.1, capacities.max() * 1.1])
    ln_levels = np.linspace(ends[0], ends[1], 80 if math.isinf(model.truncation) else 1000)
    ln_rates = np.log([max(float(model.rate(level)), 1e-300) for level in np.exp(ln_levels)])
    return np.exp(PchipInterpolator(ln_levels, ln_rates)(np.log(capacities))) @ _WEIGHTS


def _tabulated_mean(curve: HazardCurve, capacities: Array) -> Array:
    """Past its ends, a curve goes on straight in log-log, and that part must not matter."""
    positive = curve.rates > 0
    levels = curve.levels[positive]
    rates = curve.rates[positive]
    curve.interpolation.check_level(levels)
    nearest = np.clip(capacities, levels[0], levels[-1])
    first, last = (np.diff(np.log(rates)) / np.diff(np.log(levels)))[[0, -1]]
    low = capacities < nearest
    high = capacities > nearest
    values = curve.rate(nearest) * (capacities / nearest) ** np.where(low, first, last)
    values[capacities >= curve.levels[~positive].min(initial=np.inf)] = 0
    total = values @ _WEIGHTS
    doubts = {
        (f"starts at {levels[0]:.3g} g", "downward"): low * (values - rates[0]) @ _WEIGHTS,
        (f"ends at {curve.interpolation.end}", "upward"): high * values @ _WEIGHTS,
    }
    for (where, way), doubt in doubts.items():
        share = np.max(doubt / np.maximum(total, 1e-300))
        if share > UNKNOWN_SHARE:
            raise InputError(
                f"This hazard curve {where}, and about {share:.0%} of the rate would come from "
                f"beyond that. Extend its levels {way}."
            )
    return total


def _ordinates(im: Measure) -> Any:
    return im.periods, im.weights, im.effective_damping


def _check_curve(curve: HazardCurve) -> HazardCurve:
    if not isinstance(curve, HazardCurve):
        raise InputError(
            f"curve is a {type(curve).__name__}. Pass one hazard curve, as from hazard.curve(im) "
            "or read_hazard_curves(path)[0]."
        )
    return curve


@dataclass(frozen=True, eq=False, repr=False)
class Fragility(Result):
    """The probability of failure given an intensity: a lognormal capacity.

    `fit_fragility` fits one to an analysis, and you can give your own.

    Parameters
    ----------
    im : str, SA or AvgSA
        The intensity measure.
    median : float
        The median capacity (g).
    dispersion : float
        The standard deviation of ln capacity.

    Examples
    --------
    >>> curve = HazardCurve("PGA", levels=[0.01, 10], rates=[1.0, 1e-9])
    >>> print(f"{Fragility('PGA', median=0.5, dispersion=0.3).rate(curve):.3g}")
    1.2e-05
    """

    im: Measure
    median: float
    dispersion: float
    _capacities: Array | None = None
    # The analysis and the limits of a fit, from which it can be measured in another component.
    _origin: tuple[IDA, Limits] | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            im=as_measure(self.im),
            median=check_number("median", check_levels("median", self.median)),
            dispersion=check_number("dispersion", self.dispersion, 0, 5),
        )
        if self._origin is None and self.median > 3 * HIGHEST_CREDIBLE_LEVEL:
            warn(f"median={self.median:g} g is far above any recorded motion. Is it in cm/s²?")

    def probability(self, level: ArrayLike) -> Any:
        """Compute the probability of failure at a level.

        Parameters
        ----------
        level : float or array_like
            In g.

        Returns
        -------
        float or ndarray
        """
        return plain(lognormal_cdf(check_levels("level", level), self.median, self.dispersion))

    def dispersion_interval(self, seed: int = 0) -> tuple[float, float]:
        """Estimate the 90 % sampling interval of a fitted dispersion, by the bootstrap.

        Parameters
        ----------
        seed : int, default 0
            The seed of the random draws.

        Returns
        -------
        tuple of float
            Its two ends.
        """
        known = self._capacities
        if known is None:
            raise InputError("Only a fragility from fit_fragility has a sampling interval.")
        resampled = _lognormal(known[resamples(len(known), seed)])[1]
        low, high = interval_from(_lognormal(known)[1], resampled)
        return float(low), float(high)

    def in_component(self, component: str) -> Self:
        """Return the fit to the same runs, with the records measured in another component.

        Parameters
        ----------
        component : {'geometric_mean', 'rotd50', 'larger'}

        Returns
        -------
        Fragility
            A fragility that was given by its median and dispersion is returned as it is.
        """
        if self._origin is None:
            return self
        analysis, limits = self._origin
        analysis = analysis.in_component(component)
        capacities = analysis.capacities(limits, self.im)
        median, dispersion = _lognormal(capacities)
        return replace(
            self,
            median=median,
            dispersion=dispersion,
            _capacities=capacities,
            _origin=(analysis, limits),
        )

    def rate(self, curve: HazardCurve) -> float:
        """Compute the annual rate of failure.

        The records of a fitted fragility are measured in the curve's horizontal component.

        Parameters
        ----------
        curve : HazardCurve
            The hazard curve of the same measure.

        Returns
        -------
        float
        """
        own = self.im
        other = _check_curve(curve).im
        if own != other and _ordinates(own) != _ordinates(other):
            raise InputError(
                f"The fragility is in {own.label}, but the curve is of {other.label}. Use one "
                "measure for both."
            )
        fit = self.in_component(curve.component)
        return float(_failure_rates(curve, np.array([fit.median]), np.array([fit.dispersion]))[0])

    def plot(self) -> Any:
        """Draw the probability of failure against the level.

        Returns
        -------
        holoviews.Curve
        """
        return picture("fragility", self)

    def _summary(self) -> str:
        return (
            f"fragility in {self.im.label}: median {self.median:#.3g} g, "
            f"dispersion {self.dispersion:.3f}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"median_g": self.median, "dispersion": self.dispersion}


def _lognormal(capacities: Array) -> tuple[Any, Any]:
    check_sample(capacities.shape[-1])
    return np.exp(np.log(capacities).mean(axis=-1)), np.log(capacities).std(axis=-1, ddof=1)


def fit_fragility(analysis: IDA, limits: Limits, im: Measure | str) -> Fragility:
    """Fit a lognormal distribution to the records' capacities for a damage state.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    limits : mapping of str to float
        The value of each demand that marks the damage state. Any one of them is enough.
    im : str, SA or AvgSA
        The intensity measure.

    Returns
    -------
    Fragility
    """
    capacities = one_state(analysis, limits, im)
    return Fragility(
        as_measure(im),
        *_lognormal(capacities),
        capacities,
        (analysis, dict(limits)),
        notes=analysis.notes_on(im),
    )


@dataclass(frozen=True, eq=False, repr=False)
class DemandHazard(Result):
    """The annual rate at which a demand exceeds each of some limits.

    Attributes
    ----------
    im : SA or AvgSA
        The measure through which it was found.
    demand : str
        The name of the demand.
    limits, rates : ndarray
        Values of the demand, and their annual rates of exceedance.
    """

    im: Measure
    demand: str
    limits: Array
    rates: Array

    def plot(self) -> Any:
        """Draw the annual rate of exceedance against the demand.

        Returns
        -------
        holoviews.Curve
        """
        return picture("demand_hazard", self)

    def _summary(self) -> str:
        return (
            f"hazard of {self.demand} through {self.im.label}, from {self.limits[0]:.3g} to "
            f"{self.limits[-1]:.3g}: annual rates {self.rates[0]:.3g} to {self.rates[-1]:.3g}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {self.demand: self.limits, "annual_rate": self.rates}


def demand_hazard(
    analysis: IDA, demand: str, limits: ArrayLike, curve: HazardCurve
) -> DemandHazard:
    """Compute the annual rate of exceeding each limit of a demand, with a fragility at each.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    demand : str
        The name of one of its demands.
    limits : array_like
        Values of the demand.
    curve : HazardCurve
        From a model or from a file. It sets the intensity measure.

    Returns
    -------
    DemandHazard
    """
    limits = check_limits(limits)
    analysis = analysis.in_component(_check_curve(curve).component)
    capacities = analysis.capacities({demand: limits}, curve.im)
    rates = _failure_rates(curve, *_lognormal(capacities))
    notes = analysis.notes_on(curve.im) + curve.notes
    return DemandHazard(curve.im, demand, limits, rates, site=curve.site, notes=notes)
