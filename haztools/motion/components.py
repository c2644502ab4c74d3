"""The ways in which two horizontal components are made into one value, and their ratios."""

from collections.abc import Iterable

import numpy as np

from haztools._base.errors import Array

COMPONENTS = {
    "geometric_mean": "geometric mean",
    "rotd50": "RotD50",
    "larger": "larger horizontal",
}
# The mean ratio to the geometric mean, as (period in s, ratio) points that are joined in ln T.
# Boore & Kishida (2017), Bull. Seismol. Soc. Am. 107, 334-343, as read in OpenQuake 3.26.
_RATIOS = {
    "geometric_mean": ((1.0, 1.0),),
    "rotd50": ((0.09, 1.009), (0.58, 1.028), (4.59, 1.042), (8.93, 1.077)),
    "larger": ((0.1, 1.117), (0.53, 1.165), (4.48, 1.195), (8.70, 1.266)),
}


def measured_as(description: str) -> str:
    """Return the key of `COMPONENTS` in which to measure records for a model's component.

    GMRotI50 and a random component have the same median as the geometric mean (Beyer & Bommer
    2006), which also stands for any other description.

    Examples
    --------
    >>> measured_as("larger horizontal"), measured_as("GMRotI50")
    ('larger', 'geometric_mean')
    """
    words = description.lower()
    if "larger" in words or "greater" in words:
        return "larger"
    return "rotd50" if words == "rotd50" else "geometric_mean"


def are_alike(descriptions: Iterable[str]) -> bool:
    """Return whether some models' components may be mixed without remark.

    GMRotI50 lies between the geometric mean and RotD50, and goes with either.
    """
    described = set(descriptions)
    kinds = {measured_as(each) for each in described - {"GMRotI50"}}
    return len(kinds) <= 1 and not ("larger" in kinds and "GMRotI50" in described)


def conversion_factor(source: str, target: str, periods: Array) -> Array:
    """Return the published mean ratio of Sa in the `target` component to Sa in the `source`."""
    ln_periods = np.log(np.maximum(periods, 0.01))

    def to_geometric_mean(component: str) -> Array:
        known_periods, ratios = np.transpose(_RATIOS[component])
        return np.interp(ln_periods, np.log(known_periods), ratios)

    return to_geometric_mean(target) / to_geometric_mean(source)
