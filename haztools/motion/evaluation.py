"""What goes into a ground-motion model's `evaluate`, and the checks on what comes out."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, warn
from haztools.motion.inputs import RUPTURE_INPUTS, SITE_INPUTS, describe_scenario

# A median above this many g is a slip of units.
_HIGHEST_MEDIAN = 50.0


class _UndeclaredInputError(InputError, AttributeError):
    """A model reads an input that it did not ask for."""


class Scenarios:
    """A model's inputs as attributes: read-only arrays with a value for each earthquake."""

    def __init__(self, columns: Mapping[str, Array]) -> None:
        shape = np.broadcast([0], *columns.values()).shape
        for name, column in columns.items():
            setattr(self, name, np.broadcast_to(column, shape))

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getattr__(self, name: str) -> Any:
        raise _UndeclaredInputError(
            f"The model reads scenarios.{name}, which is not among its inputs. Add {name!r} to "
            f"them. A model may ask for: {', '.join(RUPTURE_INPUTS | SITE_INPUTS)}."
        )


def checked_output(
    model_name: str, returned: Any, periods: Array, scenarios: Scenarios
) -> tuple[Array, Array]:
    """Return what `evaluate` returned, by period and scenario, if it is a distribution."""
    shape = (len(periods), len(scenarios))
    start = f"The ground-motion model {model_name!r} returned"
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise InputError(f"{start} {reprlib.repr(returned)}. It must return ln_median, sigma.")

    def as_table(name: str, values: Any, floor: float, rule: str) -> Array:
        try:
            array = np.asarray(values).astype(float, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise InputError(f"{start} {name}={reprlib.repr(values)}, not numbers.") from None
        try:
            table = np.broadcast_to(array, shape)
        except ValueError:
            raise InputError(
                f"{start} {name} in the shape {array.shape}, which does not broadcast to "
                f"(periods, scenarios) = {shape}. Keep periods as a column."
            ) from None
        if np.ma.is_masked(values):
            table = np.where(np.ma.getmaskarray(values), np.nan, table)
        elif floor < array.min() and array.max() < math.inf:
            return table
        row, column = np.argwhere(~((floor < table) & (table < math.inf)))[0]
        inputs = {key: each[column] for key, each in vars(scenarios).items()}
        value = f"{table[row, column]:g}".replace("nan", "NaN")
        raise InputError(
            f"{start} {name} = {value} at period {periods[row]:g} s for "
            f"{describe_scenario(inputs)}. {rule}"
        )

    ln_median = as_table("ln_median", returned[0], -math.inf, "It must be a finite number.")
    sigma = as_table("sigma", returned[1], 0, "Sigma must be finite, and not zero or negative.")
    if ln_median.max() > math.log(_HIGHEST_MEDIAN):
        warn(f"{start} a median above {_HIGHEST_MEDIAN:g} g. Is it in g, and its natural log?")
    return ln_median, sigma
