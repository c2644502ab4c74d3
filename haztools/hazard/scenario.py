"""The conditional mean spectrum of one earthquake, without a hazard model."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import InputError, check_levels, check_number, warn
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.disaggregation import Condition
from haztools.hazard.shaking import Branch, Shaking
from haztools.motion.correlation import DEFAULT_CORRELATION, Correlation, correlation_model
from haztools.motion.ground_motion import INPUTS, GroundMotionModel
from haztools.motion.measures import Measure, as_measure
from haztools.motion.models import as_ground_motion_model
from haztools.sources.model import Site
from haztools.sources.table import COLUMNS, ScenarioTable


def conditional_mean_spectrum(
    gmm: str | GroundMotionModel,
    im: Measure | str,
    *,
    level: float | None = None,
    epsilon: float | None = None,
    periods: ArrayLike | None = None,
    correlation: Correlation = DEFAULT_CORRELATION,
    **scenario: Any,
) -> ConditionalSpectrum:
    """The spectrum of one earthquake when `im` is at a `level` (g), or `epsilon` sigmas high.

    `scenario` holds one value of each input of the model's `predict`.

    Examples
    --------
    >>> spectrum = conditional_mean_spectrum(
    ...     "boore_atkinson_2008", "SA(1.0)", level=0.087, periods=[0.2, 1.0],
    ...     magnitude=5.53, rjb=17.85, rake=90, vs30=760,
    ... )
    >>> print(spectrum.median.round(3), f"{spectrum.mean_epsilon:.2f}")
    [0.232 0.087] 1.81
    """
    model = as_ground_motion_model(gmm)
    measure = as_measure(im)
    inputs = model._check_inputs(scenario, measure.damping)
    if several := [name for name, value in inputs.items() if value.ndim]:
        raise InputError(
            f"{several[0]} must be one number: this is the spectrum of one earthquake."
        )
    if (level is None) == (epsilon is None):
        raise InputError("Pass either level (g) or epsilon.")

    row = {name: np.full(1, inputs.get(name, math.nan)) for name in COLUMNS} | {"rate": np.ones(1)}
    site = {name: float(value) for name, value in inputs.items() if name not in COLUMNS}
    shaking = Shaking(
        ScenarioTable(np.zeros(1, int), np.zeros(1, int), **row),
        (Branch(model, 1.0, to_mw=(float(inputs["mw"]), 0.0) if "mw" in inputs else None),),
        Site.model_construct(None, **site),
        correlation_model(correlation),
    )
    if (
        notes := model._likely_slips(scenario)
        + shaking.caveats()
        + model._damping_caveats(measure.damping, inputs)
    ):
        warn(" ".join(notes))
    motion = shaking.measure(measure)
    if level is None:
        level = math.exp(
            motion.ln_median[0] + motion.sigma[0] * check_number("epsilon", epsilon, -10, 10)
        )
    level = check_number("level", check_levels("level", level))
    condition = Condition(measure, level, None, "occurrence", motion.epsilon(level), np.ones(1))
    title = ", ".join(
        f"{name} {value:g} {INPUTS[name].unit}".strip()
        for name, value in inputs.items()
        if not np.isnan(value)
    )
    return ConditionalSpectrum(
        condition,
        shaking.conditional_periods(measure, periods),
        "one scenario",
        "total",
        "lower_bound",
        shaking,
        _has_own_periods=periods is not None,
        site=f"{model} at {title}",
        notes=model._damping_notes(measure.damping) + notes,
    )
