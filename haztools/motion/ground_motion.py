"""The interface of a ground-motion model, built in or a user's own."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.array_speed import row_by_row
from haztools._base.errors import Array, InputError, check_choice, check_numbers, warn
from haztools.motion import damping as damping_model
from haztools.motion.coefficients import tables_with_periods
from haztools.motion.correlation import DEFAULT_CORRELATION, Correlation, combine, correlation_model
from haztools.motion.evaluation import Scenarios, checked_output
from haztools.motion.inputs import (
    INPUTS,
    RUPTURE_INPUTS,
    SITE_INPUTS,
    as_flat_columns,
    check_input,
    swapped_distances,
)
from haztools.motion.measures import STANDARD_DAMPING, Measure, as_measure, check_periods, within
from haztools.motion.prediction import Prediction

# Mw = 4.76 + 0.23 (Ms - 4.3) / 0.3, as Italy's model MPS04 pairs its magnitude classes.
MW_SLOPE = 0.23 / 0.3
MW_INTERCEPT = 4.76 - 4.3 * MW_SLOPE


class Ordinates(NamedTuple):
    """The distribution of ln Sa (g), by period and scenario.

    It is normal, unless `warp` holds the terms of the polynomial that skews it.
    """

    ln_median: Array
    sigma: Array
    warp: Array | None = None


class GroundMotionModel(ABC):
    """The median and the scatter of spectral acceleration, given an earthquake and a site.

    `ground_motion_model` returns the published models. For one of your own, subclass this class,
    set `name`, `inputs` and `periods`, and write `evaluate`. An instance then goes wherever a
    model's name does.

    Attributes
    ----------
    name : str
        What results and messages call the model.
    inputs : tuple of str
        The inputs that `evaluate` reads. `predict` lists their names and units.
    periods : sequence of float
        The default periods (s) of spectra, in rising order; 0 is PGA. The model is also evaluated
        between the shortest period above 0 and the longest, but never beyond them.
    ranges : mapping, optional
        The (lowest, highest) value of some inputs. Using the model outside them gives a warning.
    max_depth : float, optional
        An earthquake that is deeper than this (km) gives a warning.
    optional_inputs : tuple of str, optional
        Inputs that `predict` does not insist on. They are NaN if not given.
    magnitude_scale : {'Mw', 'Ms'}, default 'Mw'
    component : str, default 'geometric mean'
        The horizontal component that it predicts; or 'RotD50', or 'larger horizontal'.
    citation : str, optional
    damping_range : tuple of float
        The dampings that it gives without extrapolating.

    Examples
    --------
    >>> import haztools as hz
    >>> class Mine(hz.GroundMotionModel):
    ...     name = "mine"
    ...     inputs = ("magnitude", "rjb")
    ...     periods = (0, 0.01, 5.0)
    ...
    ...     def evaluate(self, periods, scenarios):
    ...         return -4 + 0.8 * scenarios.magnitude - np.log(scenarios.rjb + 10), 0.6
    >>> print(f"{np.exp(Mine().predict('PGA', magnitude=6, rjb=10).ln_median):.3f} g")
    0.111 g
    """

    name: str
    inputs: tuple[str, ...]
    periods: Any
    ranges: Mapping[str, tuple[float, float]] = MappingProxyType({})
    max_depth = math.inf
    optional_inputs: tuple[str, ...] = ()
    magnitude_scale = "Mw"
    component = "geometric mean"
    citation = "Supplied by the user"
    damping_range = (damping_model.LOWEST_DAMPING, damping_model.HIGHEST_FITTED_DAMPING)

    @abstractmethod
    def evaluate(self, periods: Array, scenarios: Scenarios) -> tuple[ArrayLike, ArrayLike]:
        """Compute the distribution of ln Sa at 5 % damping. Your own model defines this method.

        Parameters
        ----------
        periods : ndarray
            A column of periods (s), of shape (periods, 1); 0 is PGA.
        scenarios : object
            Has each of the `inputs` as an attribute: an array with a value for each earthquake.
            A rake or a basin depth that is unknown is NaN.

        Returns
        -------
        ln_median, sigma : array_like
            The mean and the total standard deviation of ln Sa, with Sa in g. Both must broadcast
            to the shape (periods, scenarios).
        """

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {getattr(self, 'name', '')!r}>"

    @property
    def period_range(self) -> tuple[float, float]:
        """The shortest and the longest period (s) that the model has, PGA aside."""
        periods = self.periods
        return next(filter(None, periods), 0), periods[-1]

    def covers(self, periods: ArrayLike) -> NDArray[np.bool_]:
        """Find the periods at which the model can be evaluated.

        Parameters
        ----------
        periods : array_like
            Periods (s); 0 is PGA.

        Returns
        -------
        ndarray of bool
        """
        periods = np.asarray(periods)
        return np.where(periods == 0, self.periods[0] == 0, within(periods, *self.period_range))

    def predict(
        self,
        im: Measure | str,
        *,
        correlation: Correlation = DEFAULT_CORRELATION,
        **inputs: ArrayLike | None,
    ) -> Prediction:
        """Compute the median and the sigma of an intensity measure in some earthquakes.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure, such as 'PGA' or 'SA(1.0)'.
        correlation : str or function, default 'baker_jayaram_2008'
            The correlation between periods, which the sigma of an average depends on.
        **inputs : array_like
            They broadcast together, and those that the model does not use are ignored.

            - ``magnitude``, on the model's `magnitude_scale`;
            - ``repi``, ``rhyp``, ``rjb``, ``rrup``: the epicentral, hypocentral, Joyner-Boore and
              rupture distances (km). At any damping but 5 %, every model needs ``rrup``;
            - ``rx``: the horizontal distance (km) from the rupture's top edge, across the strike
              and positive on the hanging wall; and ``ry0``, that past its ends, which may be
              left out;
            - ``zhyp``, ``ztor``: the depths (km) of the hypocentre and of the rupture's top; and
              the rupture's ``width`` (km) down the dip;
            - ``dip``, ``rake`` (degrees). The dip is 90 unless given, and without a rake the
              mechanism is unspecified;
            - ``vs30`` (m/s), and ``z1p0``, ``z2p5``: the depths (km) to shear-wave velocities of
              1 and 2.5 km/s. Each model has its own rule for an unknown depth;
            - ``vs30_measured`` and ``backarc``, which are False unless given; the topographic
              ``slope`` (m/m); and ``eshm20_region``, which is 0 unless given;
            - ``mw``, for the damping factor of a model that takes Ms. By default it is assumed.

        Returns
        -------
        Prediction
            With ``ln_median`` and ``sigma``, in the shape of the inputs.

        Examples
        --------
        >>> import haztools as hz
        >>> model = hz.ground_motion_model("boore_2014")
        >>> motion = model.predict("PGA", magnitude=[6, 7], rjb=10, rake=0, vs30=760)
        >>> print(np.exp(motion.ln_median).round(2))
        [0.18 0.24]
        """
        check_definition(self)
        measure = as_measure(im)
        damping = measure.effective_damping
        scenarios, shape = as_flat_columns(check_inputs(self, inputs, damping))
        ordinates = self.ordinates(np.array(measure.periods), damping, scenarios)
        ln_median, sigma = combine(measure, *ordinates[:2], correlation_model(correlation))
        caveats = caveats_of_prediction(self, inputs, scenarios, damping)
        if caveats:
            warn(" ".join(caveats))
        return Prediction(
            im=measure,
            ln_median=np.array(ln_median).reshape(shape)[()],
            sigma=np.array(sigma).reshape(shape)[()],
            _model=str(self),
            notes=self.notes_at(damping) + caveats,
        )

    def inputs_at(self, damping: float) -> tuple[str, ...]:
        """List the inputs that the motion depends on at one damping.

        Parameters
        ----------
        damping : float
            Fraction of critical.

        Returns
        -------
        tuple of str
        """
        for_damping = () if damping == STANDARD_DAMPING else ("magnitude", "rrup")
        return tuple(dict.fromkeys([*self._own_inputs, *for_damping]))

    def notes_at(self, damping: float) -> tuple[str, ...]:
        """State the assumptions that the motion at a damping rests on.

        Parameters
        ----------
        damping : float
            Fraction of critical.

        Returns
        -------
        tuple of str
        """
        return () if damping == STANDARD_DAMPING else (damping_model.ASSUMPTIONS,)

    def ordinates(
        self, periods: Array, damping: float, scenarios: Mapping[str, Array]
    ) -> Ordinates:
        """Evaluate the model, check what it returns, and carry that to a damping.

        Parameters
        ----------
        periods : ndarray
            Periods (s); 0 is PGA.
        damping : float
            Fraction of critical.
        scenarios : mapping of str to ndarray
            A flat column for each input. Unlike `predict`, this method takes them unchecked.

        Returns
        -------
        named tuple
            ``ln_median`` and ``sigma``, with a row for each period.
        """
        check_ordinates(self, periods, damping)
        own = Scenarios({name: scenarios[name] for name in self._own_inputs})
        if not len(own):
            return Ordinates(*np.empty((2, len(periods), 0)))
        column = np.broadcast_to(periods[:, None], (len(periods), 1))
        with row_by_row():
            returned = self.evaluate(column, own)
        ln_median, sigma = checked_output(self.name, returned, periods, own)
        if damping == STANDARD_DAMPING or not periods.any():
            return Ordinates(ln_median, sigma)

        if np.isnan(scenarios["rrup"]).any():
            raise InputError(f"{self.name} needs rrup at any damping but 5 %.")
        mw = self._moment_magnitude(scenarios)
        ln_factor, factor_sigma, rho = damping_model.rezaeian_2014(
            periods, damping, mw, scenarios["rrup"]
        )
        variance = sigma * (sigma + 2 * rho * factor_sigma) + factor_sigma**2
        return Ordinates(*np.broadcast_arrays(ln_median + ln_factor, np.sqrt(variance)))

    @property
    def _own_inputs(self) -> tuple[str, ...]:
        """The inputs that `evaluate` reads."""
        return self.inputs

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


def check_definition(model: GroundMotionModel) -> None:
    """Refuse a model whose class attributes are missing or cannot be used."""
    owner = type(model).__name__
    for attribute, example in [
        ("name", "'mine'"),
        ("inputs", "('magnitude', 'rjb')"),
        ("periods", "(0, 0.1, 1.0)"),
    ]:
        if not hasattr(model, attribute):
            raise InputError(f"{owner} has no {attribute}. Set it, as in {attribute} = {example}.")
    if not isinstance(model.name, str) or not model.name:
        raise InputError(f"{owner}.name={model.name!r:.60} must be a text, such as 'mine'.")
    if not isinstance(model.inputs, tuple | list) or not model.inputs:
        raise InputError(f"{owner}.inputs must be a tuple of names, such as ('magnitude', 'rjb').")
    for name in () if getattr(model, "takes_any_input", False) else model.inputs:
        check_choice(f"{owner}.inputs", name, RUPTURE_INPUTS | SITE_INPUTS)
    for name, limits in model.ranges.items():
        check_choice(f"{owner}.ranges", name, model.inputs)
        if check_numbers(f"{owner}.ranges[{name!r}]", limits).shape != (2,):
            raise InputError(f"{owner}.ranges[{name!r}] must be (lowest, highest).")
    check_choice(f"{owner}.magnitude_scale", model.magnitude_scale, ["Mw", "Ms"])
    periods = check_periods(model.periods)
    if not np.ndim(model.periods) or np.any(np.diff(periods) <= 0):
        raise InputError(f"{owner}.periods must be a rising list of seconds, such as (0, 0.1, 1).")


def check_ordinates(model: GroundMotionModel, periods: Array, damping: float) -> None:
    """Refuse periods or a damping that a model does not have."""
    damping_model.check_damping_range(damping)
    missing = periods[~model.covers(periods)]
    if missing.size:
        shortest, longest = model.period_range
        has = ["PGA"] if model.periods[0] == 0 else []
        has += [f"{shortest:g} to {longest:g} s"] if longest else []
        able = ", ".join(tables_with_periods(periods))
        way_out = f"Models that have it: {able}." if able else "No model has it."
        raise InputError(
            f"period={missing[0]:g} s is outside {model.name}, which has {' and '.join(has)}. "
            + way_out
        )


def needs_mw(model: GroundMotionModel, damping: float) -> bool:
    """Return whether the damping factor needs a magnitude other than the model's own."""
    return damping != STANDARD_DAMPING and model.magnitude_scale != "Mw"


def check_inputs(
    model: GroundMotionModel, given: Mapping[str, Any], damping: float = STANDARD_DAMPING
) -> dict[str, Array]:
    """Return the inputs that a model needs at a damping, checked, with defaults filled in."""
    for name in given:
        check_choice("input", name, dict.fromkeys([*INPUTS, *model.inputs]))
    needed = model.inputs_at(damping)
    wants_mw = needs_mw(model, damping) and given.get("mw") is not None
    inputs = {}
    for name in [*needed, "mw"] if wants_mw else needed:
        default = INPUTS[name].default if name in INPUTS else None
        default = math.nan if name in model.optional_inputs else default
        if given.get(name) is not None:
            may_be_unknown = default is not None and math.isnan(default)
            inputs[name] = check_input(name, given[name], may_be_unknown=may_be_unknown)
        elif default is not None:
            inputs[name] = np.array(default, dtype=float)
        else:
            usual = model.inputs_at(STANDARD_DAMPING)
            when = "" if name in usual else " at any damping but 5 %"
            takes = ", ".join(needed if when else usual)
            raise InputError(f"{model.name} needs {name}{when}. It takes {takes}.")
    return inputs


def extrapolations(model: GroundMotionModel, scenarios: Mapping[str, Any]) -> tuple[str, ...]:
    """Return a warning for the ranges of a model that some scenarios leave, and for their depth."""
    notes = []
    left = [
        f"{name} {low:g} to {high:g} {INPUTS[name].unit}".strip()
        for name, (low, high) in model.ranges.items()
        if np.any((scenarios[name] < low - 1e-9) | (scenarios[name] > high + 1e-9))
    ]
    if left:
        notes.append(f"{model.name} is extrapolated beyond its range of {' and '.join(left)}.")
    deepest = np.nanmax(scenarios.get("zhyp", 0), initial=0)
    if deepest > model.max_depth:
        notes.append(
            f"{model.name} is a model of shallow earthquakes, and is extrapolated to a depth of "
            f"{deepest:.0f} km. Check the depth, or give those sources a slab model."
        )
    return tuple(notes)


def damping_extrapolations(model: GroundMotionModel, damping: float) -> tuple[str, ...]:
    """Return a warning if a model is used beyond its damping range."""
    is_within = damping <= model.damping_range[1] * (1 + 1e-9)
    return () if is_within else (damping_model.EXTRAPOLATION,)


def caveats_of_prediction(
    model: GroundMotionModel, given: Mapping[str, Any], used: Mapping[str, Array], damping: float
) -> tuple[str, ...]:
    """Return what to warn of for the inputs that a user has `given` and a model has `used`."""
    # The depth is checked whether or not the model takes it.
    depth = np.asarray(given.get("zhyp", 0))
    known = {**used, "zhyp": depth} if depth.dtype.kind in "if" else used
    caveats = swapped_distances(given)
    caveats += extrapolations(model, known)
    caveats += damping_extrapolations(model, damping)
    if needs_mw(model, damping) and "mw" not in used:
        caveats += (
            f"The damping factor assumes Mw = {MW_INTERCEPT:.4g} + {MW_SLOPE:.4g} Ms, as in "
            "Italy; pass mw to replace it.",
        )
    return caveats
