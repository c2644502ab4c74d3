"""The conditional mean spectrum of one earthquake, without a hazard model."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import InputError, check_levels, check_number, warn
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.disaggregation import Condition
from haztools.hazard.logic_tree import Branch, LogicTree
from haztools.hazard.shaking import Shaking
from haztools.motion.correlation import DEFAULT_CORRELATION, Correlation, correlation_model
from haztools.motion.ground_motion import GroundMotionModel, caveats_of_prediction, check_inputs
from haztools.motion.inputs import INPUTS, describe_scenario
from haztools.motion.measures import Measure, as_measure
from haztools.motion.models import as_ground_motion_model
from haztools.sources.table import ScenarioTable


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
    """Compute the conditional spectrum of one earthquake, with no hazard model.

    Parameters
    ----------
    gmm : str or GroundMotionModel
        The ground-motion model.
    im : str, SA or AvgSA
        The conditioning measure.
    level, epsilon : float
        Give one: the measure's level (g), or how many sigmas it lies above its median.
    periods : array_like, optional
        Periods (s) of the spectrum. Default: the model's own, and those of `im`.
    correlation : str or function, default 'baker_jayaram_2008'
        The correlation between periods; see `correlation_model`.
    **scenario : float
        One value of each input of `GroundMotionModel.predict`, such as ``magnitude=6.5``.

    Returns
    -------
    ConditionalSpectrum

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
    inputs = check_inputs(model, scenario, measure.damping)
    for name, value in inputs.items():
        if value.ndim:
            raise InputError(f"{name} must be one number: this is the spectrum of one earthquake.")
    if (level is None) == (epsilon is None):
        raise InputError("Pass either level (g) or epsilon.")
    caveats = caveats_of_prediction(model, scenario, inputs, measure.damping)
    if caveats:
        warn(" ".join(caveats))

    # The earthquake is a scenario table of one row.
    values = {name: float(value) for name, value in inputs.items()}
    columns = {name: np.full(1, values.get(name, math.nan)) for name in INPUTS if name != "mw"}
    table = ScenarioTable(np.zeros(1, int), np.zeros(1, int), np.ones(1), columns)
    branch = Branch(model, weight=1.0, to_mw=(values["mw"], 0.0) if "mw" in values else None)
    shaking = Shaking(table, LogicTree([branch]), {}, correlation_model(correlation))

    motion = shaking.measure(measure)
    if level is None:
        sigmas = check_number("epsilon", epsilon, -10, 10)
        level = math.exp(motion.ln_median[0] + sigmas * motion.sigma[0])
    level = check_number("level", check_levels("level", level))
    condition = Condition(
        im=measure,
        level=level,
        return_period=None,
        given="occurrence",
        epsilon=motion.epsilon(level),
        shares=np.ones(1),
    )
    known = {name: value for name, value in values.items() if not math.isnan(value)}
    return ConditionalSpectrum(
        condition=condition,
        shaking=shaking,
        periods=shaking.conditional_periods(measure, periods),
        method="one scenario",
        has_own_periods=periods is not None,
        site=f"{model} at {describe_scenario(known)}",
        notes=model.notes_at(measure.damping) + caveats,
    )
