"""The inputs that a ground-motion model may ask for.

Model files, scenario tables and maps all take their names, units and limits from here.
"""

import math
import reprlib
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
    "rx": Input(-20_000, 20_000, "km"),
    "ry0": Input(0, 20_000, "km", math.nan),
    "width": Input(0, 2000, "km"),
    "zhyp": Input(0, 700, "km"),
    "ztor": Input(0, 700, "km"),
    "dip": Input(0, 90, "degrees", 90),
    "rake": Input(-180, 180, "degrees", math.nan),
}
SITE_INPUTS = {
    "vs30": Input(50, 5000, "m/s"),
    "z1p0": Input(0, 10, "km", math.nan),
    "z2p5": Input(0, 20, "km", math.nan),
    "vs30_measured": Input(0, 1, "", 0),
    "backarc": Input(0, 1, "", 0),
    "slope": Input(1e-6, 10, "m/m"),
    "eshm20_region": Input(0, 5, "", 0),
}
# These are true or false, which models see as 1 or 0.
FLAGS = ("vs30_measured", "backarc")
# The inputs that say on which side of a rupture a site lies.
HANGING_WALL_INPUTS = ("rx", "ry0")
# Some of OpenQuake's models ask for these too, which only its own sources supply.
OPENQUAKE_RUPTURE_INPUTS = (
    *("azimuth", "azimuthcp", "clat", "clon", "hypo_lat", "hypo_lon"),
    *("in_cshm", "rcdpp", "rvolc", "strike", "zbot"),
)
# In a site file, this column says which of the stored motions is a row's.
STORED_ROW = "stored_row"
# OpenQuake's names of inputs, where they differ. It gives z1pt0 in m.
OPENQUAKE_NAMES = {
    "magnitude": "mag",
    "rhyp": "rhypo",
    "zhyp": "hypo_depth",
    "z1p0": "z1pt0",
    "z2p5": "z2pt5",
    "vs30_measured": "vs30measured",
    "eshm20_region": "region",
}
# OpenQuake's mark of an unknown basin depth.
OPENQUAKE_UNKNOWN = -999
# The Z2.5 (km) of a site that has none, for a model with no estimate of its own.
USUAL_Z2P5 = 2.0
# The damping factor takes `mw`, beside the magnitude of a model that is on another scale.
INPUTS = RUPTURE_INPUTS | SITE_INPUTS | {"mw": Input(0, 10, "")}


def check_input(name: str, values: Any, *, may_be_unknown: bool = False) -> Array:
    """Return an input's values as an array, if they are physically possible."""
    if name not in INPUTS:
        return np.asarray(values)  # it is for one of OpenQuake's models to judge
    if name in FLAGS:
        if not np.isin(values, [0, 1]).all():
            raise InputError(f"{name}={reprlib.repr(values)} must be True or False.")
        return np.array(values, dtype=float)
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


def is_site_condition(name: str) -> bool:
    """Return whether an input describes the site, rather than a rupture."""
    return name not in (*RUPTURE_INPUTS, *OPENQUAKE_RUPTURE_INPUTS, STORED_ROW)


def usual_conditions(**given: Any) -> dict[str, Any]:
    """Return every site condition: as given, or else its default, or else NaN."""
    defaults = {name: each.default for name, each in SITE_INPUTS.items()}
    conditions = defaults | {name: value for name, value in given.items() if value is not None}
    return {name: math.nan if value is None else value for name, value in conditions.items()}


def point_rupture(distance: Array) -> dict[str, Any]:
    """Return the geometry of a rupture without a size, which has no hanging wall."""
    return {"rx": -np.maximum(distance, 1e-3), "ry0": 0.0, "width": 0.0}


def describe_scenario(inputs: Mapping[str, Any]) -> str:
    """Return one earthquake's inputs in words, such as 'magnitude 6, rjb 10 km'."""
    known = [name for name in inputs if name in INPUTS]
    parts = [f"{name} {inputs[name]:g} {INPUTS[name].unit}".strip() for name in known]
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
