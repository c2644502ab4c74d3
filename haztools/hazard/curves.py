"""Hazard curves and uniform hazard spectra."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import lt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import (
    Array,
    InputError,
    check_levels,
    check_list,
    check_numbers,
    check_return_period,
    check_return_periods,
    warn,
)
from haztools._base.results import Result, picture, plain
from haztools.hazard.curve_interpolation import TabulatedCurve
from haztools.hazard.design.risk_targeted import USUAL_BETA, risk_targeted
from haztools.hazard.integral import Mixture
from haztools.hazard.pot import PeakOverThreshold
from haztools.motion.measures import (
    HIGHEST_CREDIBLE_LEVEL,
    SA,
    STANDARD_DAMPING,
    Measure,
    as_measure,
    describe_damping,
)
from haztools.motion.spectrum import Spectrum

# A curve ends too early if its missing tail holds more than this of the peak's mean or std.
TAIL_SHARE_OF_MEAN = 0.005
TAIL_SHARE_OF_STD = 0.02
_LEVELS_PER_DECADE = 25


@dataclass(frozen=True)
class NamedMeasure(Measure):
    """A measure that a file names without giving its periods, such as OpenQuake's AvgSA."""

    name: str
    stated_damping: float | None = None

    @property
    def damping(self) -> float:  # type: ignore[override]
        return self.stated_damping or STANDARD_DAMPING

    @property
    def periods(self) -> tuple[float, ...]:  # type: ignore[override]
        raise InputError(f"The periods of {self.name} are not in its file. Read it with im=.")

    @property
    def symbol(self) -> str:
        return self.name

    @property
    def label(self) -> str:
        if self.damping == STANDARD_DAMPING:
            return self.name
        return f"{self.name}, {describe_damping(self.damping)}"

    def __str__(self) -> str:
        return self.name


def check_curve_levels(levels: Any) -> Array:
    """Return a rising list of levels in g."""
    # A job has many plain lists, which this accepts more quickly than the checks below do.
    is_plain = isinstance(levels, list | tuple) and set(map(type, levels)) == {float}
    if is_plain and all(map(lt, [0, *levels], [*levels, math.inf])):
        return np.array(levels)
    array = check_list("levels", check_levels("levels", levels))
    (fall,) = np.nonzero(array[1:] <= array[:-1])
    if fall.size:
        first, second = array[fall[0] : fall[0] + 2]
        raise InputError(f"levels must rise, but {second:g} follows {first:g}. Sort them.")
    return array


def curve_levels(mixture: Mixture, levels: ArrayLike | None) -> Array:
    """Return `levels`, or else whole decades from nearly every earthquake to one in 10¹²."""
    if levels is not None:
        return check_curve_levels(levels)
    total = mixture.rates.sum()
    common, rare = np.log10(mixture.level([0.99 * total, 1e-12 * min(total, 1)]))
    low = min(np.floor(common), -4)
    high = np.ceil(rare)
    spanning = np.logspace(low, high, int(_LEVELS_PER_DECADE * (high - low)) + 1)
    if math.isinf(mixture.truncation):
        return spanning
    # A truncated curve plunges to zero at a highest level, and needs levels crowded there.
    highest = np.exp(np.max(mixture.ln_median + mixture.truncation * mixture.sigma))
    return np.union1d(spanning, highest * np.exp(-np.geomspace(1e-6, 2, 150)))


@dataclass(frozen=True, eq=False, repr=False)
class HazardCurve(Result):
    """The annual rate of exceeding each of some levels of an intensity measure.

    `SiteHazard.curve` and `read_hazard_curves` return curves, and you can type in your own.

    Parameters
    ----------
    im : str, SA or AvgSA
        The intensity measure.
    levels : array_like
        Rising levels (g).
    rates : array_like
        The annual rate of exceeding each level.
    site : str, optional
        Where the curve applies.
    notes : tuple of str, optional
        What it rests on.
    lon, lat : float, optional
        Degrees. A curve that was read from a file has the file's, if it gives any.
    component : {'geometric_mean', 'rotd50', 'larger'}, optional
        The horizontal component, if it is known.

    Attributes
    ----------
    unread_columns : tuple of str
        The columns of its file that were not understood.

    Examples
    --------
    >>> curve = HazardCurve("PGA", levels=[0.1, 1.0], rates=[1e-2, 1e-5])
    >>> print(f"{curve.level(1000):.3f}")
    0.215
    """

    im: Measure
    levels: Array
    rates: Array
    lon: float | None = field(default=None, kw_only=True)
    lat: float | None = field(default=None, kw_only=True)
    component: str = field(default="", kw_only=True)
    unread_columns: tuple[str, ...] = field(default=(), kw_only=True)
    # For a curve from a model, this returns the whole sum, which few uses need.
    model_sum: Callable[[], Mixture] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.model_sum is None:
            self._check()
        # Rounding may leave a rate just above the one before it.
        vars(self).update(rates=np.minimum.accumulate(self.rates))
        super().__post_init__()

    def _check(self) -> None:
        """Check a curve that was typed or read, and hold it as arrays."""
        levels = check_curve_levels(self.levels)
        rates = check_list("rates", check_numbers("rates", self.rates, 0))
        if len(rates) != len(levels):
            raise InputError(f"There are {len(levels)} levels and {len(rates)} rates. Match them.")
        rise = np.flatnonzero(rates[1:] > rates[:-1] * (1 + 1e-9))
        if rise.size:
            raise InputError(
                f"rates rise after the level {levels[rise[0]]:g} g. Pass annual rates of "
                "exceedance, not return periods."
            )
        frequent = levels[rates >= min(1e-3, rates[0])][-1]
        if frequent > HIGHEST_CREDIBLE_LEVEL and rates[0] > 0:
            warn(
                f"This curve reaches {frequent:g} g, which no site does that often. Levels are in "
                "g: if these are in cm/s², divide them by 980.665; if in m/s², by 9.80665."
            )
        vars(self).update(im=as_measure(self.im), levels=levels, rates=rates)

    @cached_property
    def mixture(self) -> Mixture | None:
        """The sum over scenarios that it stands for, if it is from a model."""
        return None if self.model_sum is None else self.model_sum()

    def __getstate__(self) -> dict[str, Any]:
        # A stored curve holds its own sum, and not the site's models.
        return vars(self) | {"model_sum": self.mixture and partial(replace, self.mixture)}

    @cached_property
    def interpolation(self) -> TabulatedCurve:
        """The curve between its levels."""
        return TabulatedCurve(self.levels, self.rates)

    def level(self, return_period: ArrayLike) -> Any:
        """Find the level that has a return period.

        A curve from a model answers from the model itself. Any other is interpolated in log-log.

        Parameters
        ----------
        return_period : float or array_like
            Return period (yr), within the range of the curve.

        Returns
        -------
        float or ndarray
            The level (g).
        """
        rate = 1 / check_return_periods(return_period)
        self.interpolation.check_rate(rate)
        return plain((self.mixture or self.interpolation).level(rate))

    def rate(self, level: ArrayLike) -> Any:
        """Find the annual rate of exceeding a level.

        Parameters
        ----------
        level : float or array_like
            A level (g) within the range of the curve.

        Returns
        -------
        float or ndarray
            The annual rate.
        """
        level = check_levels("level", level)
        self.interpolation.check_level(level)
        return plain((self.mixture or self.interpolation).rate(level))

    def pot(self, return_period: float, *, extrapolate: bool = False) -> PeakOverThreshold:
        """Compute the peak over threshold from the curve alone (Cito & Iervolino 2020, eq. 11).

        The peak's moments depend on the curve far above the threshold, so a curve that ends too
        early is refused.

        Parameters
        ----------
        return_period : float
            Return period (yr) of the threshold.
        extrapolate : bool, default False
            Accept such a curve, and continue it as a parabola in log-log.

        Returns
        -------
        PeakOverThreshold
        """
        return_period = check_return_period(return_period)
        self.interpolation.check_rate(1 / return_period)
        table = TabulatedCurve(self.levels, self.rates, extrapolate=extrapolate)
        notes = (f"The curve is extrapolated beyond {table.end}.",) if extrapolate else ()
        pot = PeakOverThreshold(
            im=self.im,
            return_period=return_period,
            _hazard=table,
            site=self.site,
            notes=self.notes + notes,
        )
        problem = f"This curve ends at {table.end}, too early for the {return_period:g}-year peak"
        if math.isinf(table.tail(2)):
            raise InputError(f"{problem}, and too flat to extrapolate. Extend its levels upward.")

        # What the mean and the standard deviation would be without the tail.
        mean = pot.moment(1) - return_period * table.tail(1)
        square = pot.moment(2) - return_period * table.tail(2)
        mean_share = 1 - mean / pot.mean
        std_share = 1 - math.sqrt(max(square - mean**2, 0)) / pot.std
        if not extrapolate and (mean_share > TAIL_SHARE_OF_MEAN or std_share > TAIL_SHARE_OF_STD):
            raise InputError(
                f"{problem}: the missing tail holds about {mean_share:.1%} of its mean and "
                f"{std_share:.1%} of its standard deviation. Extend the levels upward, or pass "
                "extrapolate=True."
            )
        return pot

    def risk_targeted(self, beta: float = USUAL_BETA) -> float:
        """Compute the risk-targeted ground motion of ASCE 7, section 21.2.1.

        A structure with a 10 % chance of collapse at this level has a 1 % chance of collapse in
        50 years. No factor for the maximum direction is applied. A curve that ends before this
        level, or before the one with 2 % in 50 years, is refused. Any other that is not from a
        model is continued straight in log-log, as the USGS continues it.

        Parameters
        ----------
        beta : float, default 0.6
            The log standard deviation of the structure's capacity.

        Returns
        -------
        float
            The level (g).

        Examples
        --------
        >>> curve = HazardCurve("PGA", levels=[0.01, 10], rates=[1, 1e-9])
        >>> print(f"{curve.risk_targeted() / curve.level(2475):.3f}")
        1.004
        """
        return risk_targeted(self.levels, self.rates, beta, self.mixture)

    def plot(self) -> Any:
        """Draw the annual rate of exceedance against the level, on log axes.

        Returns
        -------
        holoviews.Curve
        """
        return picture("hazard_curve", self)

    def _summary(self) -> str:
        return (
            f"hazard curve of {self.im.label}, {len(self.levels)} levels from "
            f"{self.levels[0]:.3g} to {self.levels[-1]:.3g} g, annual rates of exceedance from "
            f"{self.rates[0]:.3g} to {self.rates[-1]:.3g}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"level_g": self.levels, "annual_rate": self.rates}


@dataclass(frozen=True, eq=False, repr=False)
class UniformHazardSpectrum(Result, Spectrum):
    """The spectral acceleration that has one return period, at each of some periods.

    Attributes
    ----------
    return_period : float
        In years.
    damping : float
        Fraction of critical.
    periods : ndarray
        In seconds; 0 is PGA.
    sa : ndarray
        In g.
    component : str
        The horizontal component, if it is known.
    """

    return_period: float
    damping: float
    periods: Array
    sa: Array
    component: str = field(default="", kw_only=True)

    def plot(self) -> Any:
        """Draw the spectral acceleration against the period.

        Returns
        -------
        holoviews.Curve
        """
        return picture("uniform_hazard_spectrum", self)

    def _summary(self) -> str:
        peak = self.sa.argmax()
        return (
            f"{self.return_period:g}-year uniform hazard spectrum, "
            f"{describe_damping(self.damping)}, {len(self.periods)} periods: "
            f"highest {self.sa[peak]:.3g} g at {self.periods[peak]:g} s"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, "sa_g": self.sa}


def uniform_hazard_spectrum(
    curves: Iterable[HazardCurve], return_period: float
) -> UniformHazardSpectrum:
    """Read a uniform hazard spectrum off one site's hazard curves.

    Parameters
    ----------
    curves : iterable of HazardCurve
        One curve for each period, all at one damping.
    return_period : float
        Return period (yr).

    Returns
    -------
    UniformHazardSpectrum

    Examples
    --------
    >>> curves = [HazardCurve(im, [0.1, 1.0], [1e-2, 1e-4]) for im in ("SA(1.0)", "PGA")]
    >>> print(uniform_hazard_spectrum(curves, 100).periods)
    [0. 1.]
    """
    curves = list(curves) if np.iterable(curves) else []
    if not curves or not all(isinstance(curve, HazardCurve) for curve in curves):
        raise InputError("curves must be a list of hazard curves, as read_hazard_curves gives.")
    sites = list(dict.fromkeys(curve.site for curve in curves))
    if len(sites) > 1:
        raise InputError(
            f"The curves are of {len(sites)} sites. Pass those of one, such as "
            f"[curve for curve in curves if curve.site == {sites[0]!r}]."
        )
    return_period = check_return_period(return_period)
    levels: dict[float, float] = {}
    for curve in curves:
        if not isinstance(curve.im, SA):
            raise InputError(f"{curve.im} is no spectral ordinate. Leave it out, or read with im=.")
        if curve.im.period in levels:
            raise InputError(f"There are two curves of {curve.im.symbol}. Pass one a period.")
        try:
            levels[curve.im.period] = curve.level(return_period)
        except InputError as error:
            raise InputError(f"{curve.im}: {error}") from None
    dampings = {curve.im.damping for curve in curves if any(curve.im.periods)}
    if len(dampings) > 1:
        raise InputError("The curves differ in damping. Pass those of one.")
    periods, sa = np.transpose(sorted(levels.items()))
    notes = tuple(dict.fromkeys(note for curve in curves for note in curve.notes))
    damping = max(dampings, default=STANDARD_DAMPING)
    return UniformHazardSpectrum(
        return_period=return_period,
        damping=damping,
        periods=periods,
        sa=sa,
        site=sites[0],
        notes=notes,
    )
