"""How far each shortcut lies from the exact conditional spectrum, over measures and levels."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from haztools._base.errors import Array, InputError
from haztools.hazard.conditional import EPSILONS, ConditionalSpectrum, collapse
from haztools.hazard.disaggregation import Condition
from haztools.hazard.shaking import Shaking
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import Measure

# Below this, an ASSE is rounding.
NO_ERROR = 1e-12
# Equation numbers are those of Ebrahimian et al. (2012).
ERRORS = {
    "weights_mean": "mean: occurrence against exceedance (eq. 20)",
    "weights_sigma": "sigma: occurrence against exceedance (eq. 21)",
    "per_source_lower_bound": "mean: per-source means, lower-bound ε",
    "per_source_mean": "mean: per-source means, mean ε",
    "mean_scenario_lower_bound": "mean: overall means, lower-bound ε",
    "mean_scenario_mean": "mean: overall means, mean ε",
    "sigma_within_source": "sigma: eq. 19 against eq. 3 as printed",
    "sigma_total": "sigma: eq. 19 against the total",
}


def _errors(shaking: Shaking, im: Measure, level: float, periods: Array) -> list[float]:
    """Return the values of `ERRORS`, or NaN where truncation puts the level out of reach."""
    measure = shaking.measure(im)
    try:
        occurrence = Condition.of(im, measure, level, "occurrence")
    except InputError:
        return [np.nan] * len(ERRORS)

    def spectrum(
        rows: Shaking,
        condition: Condition,
        epsilon: str = "lower_bound",
        variance: str = "within_source",
    ) -> ConditionalSpectrum:
        return ConditionalSpectrum(
            condition=condition,
            shaking=rows,
            periods=periods,
            variance=variance,
            epsilon_rule=epsilon,
        )

    exact = spectrum(shaking, occurrence)
    errors = list(exact.asse(spectrum(shaking, Condition.of(im, measure, level, "exceedance"))))
    for method in ("per_source", "mean_scenario"):
        collapsed = collapse(shaking, occurrence, method)
        approximations = [spectrum(*collapsed, epsilon) for epsilon in EPSILONS]
        errors += [exact.asse(approximation).mean for approximation in approximations]
    total = spectrum(shaking, occurrence, variance="total")
    return [*errors, *(each.asse(approximations[0]).sigma for each in (exact, total))]


def approximation_errors(
    hazard: SiteHazard,
    ims: Sequence[Measure],
    levels: Array,
    periods: Array,
    return_periods: tuple[float, float] = (0, math.inf),
) -> xr.Dataset:
    """Compute each ASSE of eqs 20-24 by measure and level.

    It is NaN where the level's ``return_period`` (yr) lies outside `return_periods`. The coordinate
    ``t_star`` is each measure's central period (s).
    """
    with np.errstate(divide="ignore"):
        years = 1 / np.array([hazard.shaking.measure(im).rate(levels) for im in ims])
    values = np.full((*years.shape, len(ERRORS)), np.nan)
    for row, column in np.argwhere((return_periods[0] <= years) & (years <= return_periods[1])):
        values[row, column] = _errors(hazard.shaking, ims[row], levels[column], periods)
    return xr.Dataset(
        {
            name: (("im", "level"), values[..., index], {"long_name": text, "site": hazard.site})
            for index, (name, text) in enumerate(ERRORS.items())
        },
        coords={
            "im": [im.symbol for im in ims],
            "t_star": ("im", [np.prod(np.power(im.periods, im.weights)) for im in ims]),
            "level": levels,
            "return_period": (("im", "level"), years),
        },
    )


def largest(errors: xr.DataArray) -> xr.DataArray:
    """Return the largest of some errors, with the coordinates at which it lies."""
    return errors[errors.argmax(...)]
