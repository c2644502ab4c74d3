"""What all ground-motion models share: inputs, ranges, coefficients and period interpolation."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array, InputError, check_choice, check_numbers, warn
from haztools._base.results import Result
from haztools.motion.coefficients import Columns as Columns
from haztools.motion.coefficients import read_by_period, tables_with_periods
from haztools.motion.correlation import DEFAULT_CORRELATION, CorrelationModel, correlation_model
from haztools.motion.damping import (
    HIGHEST_FITTED_DAMPING,
    LOWEST_DAMPING,
    check_damping_range,
    rezaeian_2014,
)
from haztools.motion.measures import STANDARD_DAMPING, Measure, as_measure, within

# Added to the ln of an acceleration in cm/s², it gives g.
LN_GAL = -math.log(980.665)
# Mw = 4.76 + 0.23 (Ms - 4.3) / 0.3, as Italy's model MPS04 pairs its magnitude classes.
MW_SLOPE = 0.23 / 0.3
MW_INTERCEPT = 4.76 - 4.3 * MW_SLOPE


class Input(NamedTuple):
    """The physically possible values of a model input. A NaN default means 'may be unknown'."""

    low: float
    high: float
    unit: str
    default: float | None = None


DISTANCES = ("rrup", "rjb", "rhyp", "repi")
INPUTS = {
    "magnitude": Input(0, 10, ""),
    "mw": Input(0, 10, ""),
    "repi": Input(0, 20_000, "km"),
    "rjb": Input(0, 20_000, "km"),
    "rrup": Input(0, 20_000, "km"),
    "rhyp": Input(0, 20_000, "km"),
    "zhyp": Input(0, 700, "km"),
    "ztor": Input(0, 700, "km"),
    "dip": Input(0, 90, "degrees", 90),
    "rake": Input(-180, 180, "degrees", math.nan),
    "vs30": Input(50, 5000, "m/s"),
    "z1p0": Input(0, 10, "km", math.nan),
    "z2p5": Input(0, 20, "km", 2),
}


def _depth(inputs: Mapping[str, Any]) -> dict[str, Array]:
    """Return the focal depth, if it is among a user's inputs, whether or not a model takes it."""
    depth = np.asarray(inputs.get("zhyp", 0))
    return {"zhyp": depth} if depth.dtype.kind in "if" else {}


def by_mechanism(
    rake: Array,
    limit: float = 30,
    *,
    closed: bool = False,
    strike_slip: Any,
    normal: Any,
    reverse: Any,
    unspecified: Any = None,
) -> Array:
    """Pick a value by rake: dip-slip is more than `limit` degrees from horizontal.

    If `closed`, the limit itself is dip-slip too. A model with no class for an unknown (NaN) rake
    treats it as strike-slip.
    """
    plunge = 90 - np.abs(np.abs(rake) - 90)
    dip_slip = plunge >= limit if closed else plunge > limit
    known = np.where(dip_slip, np.where(rake > 0, reverse, normal), strike_slip)
    return known if unspecified is None else np.where(np.isnan(rake), unspecified, known)


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Result):
    """A measure's lognormal distribution: `ln_median` (ln g) and total `sigma` (ln units)."""

    im: Measure
    ln_median: Array
    sigma: Array
    _model: str

    def _summary(self) -> str:
        median, sigma = (
            np.array2string(np.asarray(values), precision=4, threshold=6)
            for values in (np.exp(self.ln_median), self.sigma)
        )
        return f"{self.im.label} by {self._model}: median {median} g, sigma of ln {sigma}"

    def _columns(self) -> Mapping[str, Any]:
        return {
            "median_g": np.exp(self.ln_median),
            "ln_median": self.ln_median,
            "sigma": self.sigma,
        }


@dataclass(frozen=True)
class GroundMotionModel(ABC):
    """A published ground-motion model. Its dataclass fields are its options.

    Attributes
    ----------
    name, citation, component : str
    magnitude_scale : str
        'Mw' or 'Ms'.
    inputs : tuple of str
        The arguments of `predict` that the model uses. Away from 5 % damping all need `rrup`.
    ranges : mapping
        Where it is meant to be used, as (lowest, highest) by input.
    damping_range : tuple of float
        The dampings that it gives without extrapolating.
    """

    name: ClassVar[str]
    citation: ClassVar[str]
    component: ClassVar[str]
    magnitude_scale: ClassVar[str] = "Mw"
    inputs: ClassVar[tuple[str, ...]]
    ranges: ClassVar[Mapping[str, tuple[float, float]]]
    damping_range: ClassVar[tuple[float, float]] = (LOWEST_DAMPING, HIGHEST_FITTED_DAMPING)
    max_depth: ClassVar[float] = 40.0
    _table_name: ClassVar[str | None] = None
    _damping_inputs: ClassVar[tuple[str, ...]] = ()
    _by_coefficients: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if isinstance(own := vars(cls).get("inputs"), tuple):
            cls._damping_inputs = () if "rrup" in own else ("rrup",)
            cls.inputs = own + cls._damping_inputs

    @abstractmethod
    def _evaluate(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        """ln median (g) and sigma, for coefficients `c` (periods × 1) and scenarios `s` (n)."""

    def _variants(self) -> tuple[str, ...]:
        """Which of the coefficient table's variants to read, if it has any."""
        return ()

    def _optional(self) -> tuple[str, ...]:
        """Inputs that other models need, but this one can do without."""
        return ()

    def _inputs_at(self, damping: float) -> tuple[str, ...]:
        """The inputs that the motion depends on at one damping."""
        unused = self._damping_inputs if damping == STANDARD_DAMPING else ()
        return tuple(name for name in self.inputs if name not in unused)

    def __str__(self) -> str:
        chosen = [
            f"{option.name}={getattr(self, option.name)}"
            for option in fields(self)
            if getattr(self, option.name) != option.default
        ]
        return f"{self.name} ({', '.join(chosen)})" if chosen else self.name

    @property
    def periods(self) -> Array:
        """The tabulated periods (s), starting with 0 for PGA."""
        return self._table["period_s"].copy()

    def predict(
        self,
        im: Measure | str,
        *,
        correlation: str | CorrelationModel = DEFAULT_CORRELATION,
        **inputs: ArrayLike | None,
    ) -> Prediction:
        """Median and sigma of a measure. Inputs broadcast; those the model lacks are ignored.

        Parameters
        ----------
        im : str or measure
            'PGA', 'SA(1.0)' or a measure object.
        correlation : str
            The correlation between periods, which the sigma of an average depends on.
        magnitude : array_like
            On the model's `magnitude_scale`.
        mw : array_like
            Mw, for the damping factor of a model that takes Ms. By default it is assumed from Ms.
        repi, rhyp, rjb, rrup : array_like
            Epicentral, hypocentral, Joyner-Boore and rupture distance (km).
        zhyp : array_like
            Depth of the hypocentre (km).
        ztor, dip, rake : array_like
            Depth to the top of the rupture (km) and its angles (degrees). Dip is 90 unless
            given; without a rake the mechanism is unspecified.
        vs30, z1p0, z2p5 : array_like
            Site: m/s, and the depths (km) to 1 and 2.5 km/s. Z2.5 is 2 km unless given.
        """
        measure = as_measure(im)
        scenarios, shape = self._scenarios(inputs, measure.effective_damping)
        ordinates = self._ordinates(np.array(measure.periods), measure.effective_damping, scenarios)
        ln_median, sigma = correlation_model(correlation)._combine(measure, *ordinates)
        notes = (
            self._likely_slips(inputs)
            + self._extrapolations(scenarios | _depth(inputs))
            + self._damping_caveats(measure.effective_damping, scenarios)
        )
        if notes:
            warn(" ".join(notes))
        return Prediction(
            measure,
            ln_median.reshape(shape)[()],
            sigma.reshape(shape)[()],
            str(self),
            notes=self._damping_notes(measure.effective_damping) + notes,
        )

    def _scenarios(
        self, inputs: Mapping[str, Any], damping: float = STANDARD_DAMPING
    ) -> tuple[dict[str, Array], tuple[int, ...]]:
        """The inputs, checked, as flat columns; and the shape that they broadcast to."""
        checked = self._check_inputs(inputs, damping)
        try:
            arrays = np.broadcast_arrays(*checked.values())
        except ValueError:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in checked.items() if a.ndim)
            raise InputError(f"The inputs' shapes do not broadcast: {shapes}.") from None
        return dict(zip(checked, map(np.ravel, arrays), strict=True)), arrays[0].shape

    def _check_inputs(
        self, inputs: Mapping[str, Any], damping: float = STANDARD_DAMPING
    ) -> dict[str, Array]:
        for name in inputs:
            check_choice("input", name, INPUTS)
        names = self._inputs_at(damping)
        if self._needs_mw(damping) and inputs.get("mw") is not None:
            names += ("mw",)
        return {name: self._check_input(name, inputs.get(name)) for name in names}

    def _check_input(self, name: str, values: Any) -> Array:
        low, high, unit, default = INPUTS[name]
        if name in self._optional():
            default = math.nan
        if values is None:
            if default is None:
                when = " at any damping but 5 %" if name in self._damping_inputs else ""
                takes = ", ".join(self.inputs if when else self._inputs_at(STANDARD_DAMPING))
                raise InputError(f"{self.name} needs {name}{when}. It takes {takes}.")
            return np.array(default, dtype=float)
        hint = f"Give {name} in {unit}." if unit else ""
        if default is not None and math.isnan(default) and np.asarray(values).dtype.kind == "f":
            array = np.array(values, dtype=float)
            check_numbers(name, array[~np.isnan(array)], low, high, hint=hint)
            return array
        return check_numbers(name, values, low, high, hint=hint)

    @property
    def _table(self) -> dict[str, Array]:
        return read_by_period(self._table_name or self.name, self._variants())

    def _coefficients(self, rows: ArrayLike) -> Columns:
        index = np.asarray(rows)
        return Columns({name: column[index, None] for name, column in self._table.items()})

    @property
    def _pga(self) -> Columns:
        return self._coefficients([0])

    def _covers(self, periods: Array) -> NDArray[np.bool_]:
        return (periods == 0) | within(periods, *self._table["period_s"][[1, -1]])

    def _check_ordinates(self, periods: Array, damping: float) -> None:
        check_damping_range(damping)
        missing = periods[~self._covers(periods)]
        if missing.size:
            able = ", ".join(tables_with_periods(periods))
            way_out = f"Models that have it: {able}." if able else "No model has it."
            raise InputError(
                f"period={missing[0]:g} s is outside {self.name}, which has PGA and "
                f"{self.periods[1]:g} to {self.periods[-1]:g} s. {way_out}"
            )

    def _ordinates(
        self, periods: Array, damping: float, scenarios: Mapping[str, Array]
    ) -> tuple[Array, Array]:
        """ln median and sigma (periods × scenarios) at a damping.

        For a model that takes Ms, `scenarios` may hold the damping factor's magnitude as 'mw'.
        """
        self._check_ordinates(periods, damping)
        ln_median, sigma = self._standard_ordinates(periods, scenarios)
        if damping == STANDARD_DAMPING or not periods.any():
            return ln_median, sigma
        if np.isnan(scenarios["rrup"]).any():
            raise InputError(f"{self.name} needs rrup at any damping but 5 %.")
        mw = self._moment_magnitude(scenarios)
        ln_factor, spread, rho = rezaeian_2014(periods, damping, mw, scenarios["rrup"])
        return ln_median + ln_factor, np.sqrt(sigma * (sigma + 2 * rho * spread) + spread**2)

    def _needs_mw(self, damping: float) -> bool:
        return damping != STANDARD_DAMPING and self.magnitude_scale != "Mw"

    def _moment_magnitude(self, scenarios: Mapping[str, Array]) -> Array:
        if self.magnitude_scale == "Mw":
            return scenarios["magnitude"]
        mw = scenarios.get("mw", MW_INTERCEPT + MW_SLOPE * scenarios["magnitude"])
        if np.isnan(mw).any():
            raise InputError(
                f"The damping factor takes Mw, but the magnitudes are {self.magnitude_scale}. "
                "Add a magnitude_conversion to Mw to the model file, or keep to damping=0.05."
            )
        return mw

    def _interpolating_coefficients(self) -> Self:
        """The model as OpenQuake runs it, which differs between the tabulated periods only."""
        twin = copy.copy(self)
        vars(twin)["_by_coefficients"] = True
        return twin

    def _standard_ordinates(
        self, periods: Array, scenarios: Mapping[str, Array]
    ) -> tuple[Array, Array]:
        """The same at 5 %, linear in ln T between tabulated periods."""
        tabulated = self._table["period_s"]
        position = np.zeros(len(periods))
        position[periods > 0] = np.interp(
            np.log(periods[periods > 0]), np.log(tabulated[1:]), np.arange(1, len(tabulated))
        )
        if self._by_coefficients:
            table = np.array(list(self._table.values()))[..., None]
            low, high = (table[:, side(position).astype(int)] for side in (np.floor, np.ceil))
            between = low + (position % 1)[:, None] * (high - low)
            c = Columns(dict(zip(self._table, between, strict=True), period_s=periods[:, None]))
            ln_median, sigma = np.broadcast_arrays(*self._evaluate(c, Columns(scenarios)))
            return ln_median, sigma
        rows, neighbours = np.unique([np.floor(position), np.ceil(position)], return_inverse=True)
        below, above = neighbours.reshape(2, -1)
        weight = (position % 1)[:, None]
        ln_median, sigma = (
            values[below] + weight * (values[above] - values[below])
            if weight.any()
            else values[below]
            for values in np.broadcast_arrays(
                *self._evaluate(self._coefficients(rows.astype(int)), Columns(scenarios))
            )
        )
        return ln_median, sigma

    def _damping_notes(self, damping: float) -> tuple[str, ...]:
        """What the motion at a damping rests on."""
        if damping == STANDARD_DAMPING:
            return ()
        return (
            "Median and sigma are carried from 5 % damping by Rezaeian et al. (2014), a model of "
            "crustal earthquakes of about Mw 4.5 to 8 within 200 km. Correlations between periods "
            "are assumed to be those at 5 %.",
        )

    def _damping_extrapolations(self, damping: float) -> tuple[str, ...]:
        """A sentence to warn with, if the damping is past `damping_range`."""
        if damping <= self.damping_range[1] * (1 + 1e-9):
            return ()
        return (
            "Rezaeian et al. (2014) is extrapolated beyond 30 % damping, with its last correlation "
            "held; gmm='bora_2019' reaches 50 %.",
        )

    def _damping_caveats(self, damping: float, inputs: Mapping[str, Array]) -> tuple[str, ...]:
        """What to warn of in a single prediction."""
        notes = self._damping_extrapolations(damping)
        if self._needs_mw(damping) and "mw" not in inputs:
            notes += (
                f"The damping factor assumes Mw = {MW_INTERCEPT:.4g} + {MW_SLOPE:.4g} Ms, as in "
                "Italy; pass mw to replace it.",
            )
        return notes

    def _extrapolations(self, scenarios: Mapping[str, Array]) -> tuple[str, ...]:
        """A sentence on the declared ranges that the scenarios leave, if they leave any."""
        left = [
            f"{name} {low:g} to {high:g} {INPUTS[name].unit}".strip()
            for name, (low, high) in self.ranges.items()
            if np.any((scenarios[name] < low - 1e-9) | (scenarios[name] > high + 1e-9))
        ]
        notes = [f"{self.name} is extrapolated beyond its range of {' and '.join(left)}."]
        notes = notes if left else []
        deepest = np.nanmax(scenarios.get("zhyp", 0), initial=0)
        if deepest > self.max_depth:
            notes.append(
                f"{self.name} is a model of shallow earthquakes, and is extrapolated to a depth of "
                f"{deepest:.0f} km. Check the depth, or give those sources a slab model."
            )
        return tuple(notes)

    def _likely_slips(self, inputs: Mapping[str, Any]) -> tuple[str, ...]:
        """Return a sentence on each pair of distances that no rupture can have."""
        slips = []
        for longer, shorter in [("rrup", "rjb"), ("rhyp", "repi"), ("rhyp", "rrup")]:
            if inputs.get(longer) is None or inputs.get(shorter) is None:
                continue
            with suppress(TypeError, ValueError):
                if np.any(1.01 * np.asarray(inputs[longer]) + 0.1 < inputs[shorter]):
                    slips.append(
                        f"{longer} is less than {shorter}, which cannot be. Are they swapped?"
                    )
        return tuple(slips)
