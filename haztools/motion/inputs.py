"""The inputs that a ground-motion model may ask for.

Model files, scenario tables and maps all take their names, units and limits from here.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError, check_numbers


class Input(NamedTuple):
    """The physically possible values of an input. A default of NaN means that it may be unknown."""

    low: float
    high: float
    unit: str
    default: float | None = None


DISTANCES = ("rrup", "rjb", "rhyp", "repi")
RUPTURE_INPUTS = {
    "magnitude": Input(0, 10, ""),
    "repi": Input(0, 20_000, "km"),
    "rjb": Input(0, 20_000, "km"),
    "rrup": Input(0, 20_000, "km"),
    "rhyp": Input(0, 20_000, "km"),
    "zhyp": Input(0, 700, "km"),
    "ztor": Input(0, 700, "km"),
    "dip": Input(0, 90, "degrees", 90),
    "rake": Input(-180, 180, "degrees", math.nan),
}
SITE_INPUTS = {
    "vs30": Input(50, 5000, "m/s"),
    "z1p0": Input(0, 10, "km", math.nan),
    "z2p5": Input(0, 20, "km", 2.0),
}
# The damping factor takes `mw`, beside the magnitude of a model that is on another scale.
INPUTS = RUPTURE_INPUTS | SITE_INPUTS | {"mw": Input(0, 10, "")}


def check_input(name: str, values: Any, *, may_be_unknown: bool = False) -> Array:
    """Return an input's values as an array, if they are physically possible."""
    low, high, unit, _ = INPUTS[name]
    hint = f"Give {name} in {unit}." if unit else ""
    if may_be_unknown and np.asarray(values).dtype.kind == "f":
        array = np.array(values, dtype=float)
        check_numbers(name, array[~np.isnan(array)], low, high, hint=hint)
        return array
    return check_numbers(name, values, low, high, hint=hint)


def as_flat_columns(inputs: Mapping[str, Array]) -> tuple[dict[str, Array], tuple[int, ...]]:
    """Return some inputs as columns of one length, and the shape that they broadcast to."""
    try:
        arrays = np.broadcast_arrays(*inputs.values())
    except ValueError:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in inputs.items() if each.ndim)
        raise InputError(f"The inputs' shapes do not broadcast: {shapes}.") from None
    columns = {name: array.ravel() for name, array in zip(inputs, arrays, strict=True)}
    return columns, arrays[0].shape


def describe_scenario(inputs: Mapping[str, Any]) -> str:
    """Return one earthquake's inputs in words, such as 'magnitude 6, rjb 10 km'."""
    parts = [f"{name} {value:g} {INPUTS[name].unit}".strip() for name, value in inputs.items()]
    return ", ".join(parts)


def swapped_distances(inputs: Mapping[str, Any]) -> tuple[str, ...]:
    """Return a sentence on each pair of distances that no rupture can have."""
    slips = []
    for longer, shorter in [("rrup", "rjb"), ("rhyp", "repi"), ("rhyp", "rrup")]:
        if inputs.get(longer) is None or inputs.get(shorter) is None:
            continue
        with suppress(TypeError, ValueError):
            if np.any(1.01 * np.asarray(inputs[longer]) + 0.1 < inputs[shorter]):
                slips.append(f"{longer} is less than {shorter}, which cannot be. Are they swapped?")
    return tuple(slips)
