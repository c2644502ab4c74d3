"""Hazard curves and uniform hazard spectra."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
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
from haztools._base.results import Result, plain
from haztools.hazard.mixture import Mixture
from haztools.hazard.pot import PeakOverThreshold
from haztools.hazard.tabulated import TabulatedCurve
from haztools.motion.measures import (
    HIGHEST_CREDIBLE_LEVEL,
    SA,
    STANDARD_DAMPING,
    Measure,
    as_measure,
    describe_damping,
)

# A curve ends too early if its missing tail holds more than this of the peak's mean or std.
TAIL_SHARE_OF_MEAN, TAIL_SHARE_OF_STD = 0.005, 0.02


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
    """A rising list of levels in g."""
    array = check_list("levels", check_levels("levels", levels))
    if (fall := np.flatnonzero(np.diff(array) <= 0)).size:
        first, second = array[fall[0] : fall[0] + 2]
        raise InputError(f"levels must rise, but {second:g} follows {first:g}. Sort them.")
    return array


@dataclass(frozen=True, eq=False, repr=False)
class HazardCurve(Result):
    """Annual `rates` of exceeding `levels` (g) of the measure `im`.

    A curve read from a file has that file's `lon` and `lat` (degrees), if it gives any.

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
    _mixture: Mixture | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        levels = check_curve_levels(self.levels)
        rates = check_list("rates", check_numbers("rates", self.rates, 0))
        if len(rates) != len(levels):
            raise InputError(f"There are {len(levels)} levels and {len(rates)} rates. Match them.")
        if (rise := np.flatnonzero(rates[1:] > rates[:-1] * (1 + 1e-9))).size:
            raise InputError(
                f"rates rise after the level {levels[rise[0]]:g} g. Pass annual rates of "
                "exceedance, not return periods."
            )
        rates = np.minimum.accumulate(rates)
        frequent = levels[rates >= min(1e-3, rates[0])][-1]
        if frequent > HIGHEST_CREDIBLE_LEVEL and rates[0] > 0 and self._mixture is None:
            warn(
                f"This curve reaches {frequent:g} g, which no site does that often. Levels are in "
                "g: if these are in cm/s², divide them by 980.665; if in m/s², by 9.80665."
            )
        vars(self).update(im=as_measure(self.im), levels=levels, rates=rates)
        super().__post_init__()

    @cached_property
    def _table(self) -> TabulatedCurve:
        return TabulatedCurve(self.levels, self.rates)

    def level(self, return_period: ArrayLike) -> Any:
        """The level (g) with a return period (yr) that lies on the curve.

        A curve from a model answers from the model, so its spacing does not matter.
        """
        rate = 1 / check_return_periods(return_period)
        self._table.check_rate(rate)
        return plain((self._mixture or self._table).level(rate))

    def rate(self, level: ArrayLike) -> Any:
        """The annual rate of exceeding a level (g) that lies on the curve."""
        level = check_levels("level", level)
        self._table.check_level(level)
        return plain((self._mixture or self._table).rate(level))

    def pot(self, return_period: float, *, extrapolate: bool = False) -> PeakOverThreshold:
        """The peak over threshold from the tabulated curve alone (Cito & Iervolino, eq. 11).

        The moments depend on the curve far above the threshold. A curve whose missing tail
        matters is an error, unless `extrapolate` accepts its continuation as a log-log parabola.
        """
        return_period = check_return_period(return_period)
        self._table.check_rate(1 / return_period)
        table = TabulatedCurve(self.levels, self.rates, extrapolate=extrapolate)
        notes = (f"The curve is extrapolated beyond {table.end}.",) if extrapolate else ()
        pot = PeakOverThreshold(
            return_period, table, 1.0, self.im, site=self.site, notes=self.notes + notes
        )
        problem = f"This curve ends at {table.end}, too early for the {return_period:g}-year peak"
        if math.isinf(table.tail(2)):
            raise InputError(f"{problem}, and too flat to extrapolate. Extend its levels upward.")
        mean, square = (pot.moment(order) - return_period * table.tail(order) for order in (1, 2))
        mean_share = 1 - mean / pot.mean
        std_share = 1 - math.sqrt(max(square - mean**2, 0)) / pot.std
        if not extrapolate and (mean_share > TAIL_SHARE_OF_MEAN or std_share > TAIL_SHARE_OF_STD):
            raise InputError(
                f"{problem}: the missing tail holds about {mean_share:.1%} of its mean and "
                f"{std_share:.1%} of its standard deviation. Extend the levels upward, or pass "
                "extrapolate=True."
            )
        return pot

    def _summary(self) -> str:
        return (
            f"hazard curve of {self.im.label}, {len(self.levels)} levels from "
            f"{self.levels[0]:.3g} to {self.levels[-1]:.3g} g, annual rates of exceedance from "
            f"{self.rates[0]:.3g} to {self.rates[-1]:.3g}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"level_g": self.levels, "annual_rate": self.rates}


@dataclass(frozen=True, eq=False, repr=False)
class UniformHazardSpectrum(Result):
    """The level `sa` (g) with one return period (yr) at each of the `periods` (s)."""

    return_period: float
    damping: float
    periods: Array
    sa: Array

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
    """The uniform hazard spectrum from one site's curves, one for each period.

    Examples
    --------
    >>> curves = [HazardCurve(im, [0.1, 1.0], [1e-2, 1e-4]) for im in ("SA(1.0)", "PGA")]
    >>> print(uniform_hazard_spectrum(curves, 100).periods)
    [0. 1.]
    """
    curves = list(curves) if np.iterable(curves) else []
    if not curves or not all(isinstance(curve, HazardCurve) for curve in curves):
        raise InputError("curves must be a list of hazard curves, as read_hazard_curves gives.")
    if len(sites := list(dict.fromkeys(curve.site for curve in curves))) > 1:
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
    return UniformHazardSpectrum(return_period, damping, periods, sa, site=sites[0], notes=notes)
