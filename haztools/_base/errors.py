"""The package's errors and warning, and the checks that raise them."""

import difflib
import inspect
import math
import reprlib
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class InputError(ValueError):
    """Input that cannot give a right answer. The message names the cause and the way out."""


class ReportError(RuntimeError):
    """A report could not be made. The message names the step and the cause."""


class ModelWarning(UserWarning):
    """A result rests on an extrapolation or an assumption that the user did not ask for."""


def warn(message: str) -> None:
    """Issue a `ModelWarning` that points at the caller's own line."""
    package = str(Path(__file__).parent.parent)
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def suggestion(word: object, options: Iterable[str], *, listed: bool = True) -> str:
    """Return a sentence offering the option nearest to a misspelt word, then all of them."""
    options = list(options)
    by_lower_case = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(str(word).lower()[:100], by_lower_case, n=1)
    guess = f"Did you mean {by_lower_case[nearest[0]]!r}? " if nearest else ""
    return f"{guess}Choose from: {', '.join(options)}." if listed else guess


def check_choice(name: str, value: object, options: Iterable[str]) -> str:
    """Return `value` if it is one of `options`."""
    options = list(options)
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name}={reprlib.repr(value)} is unknown. {suggestion(value, options)}")
    return value


def check_numbers(
    name: str,
    values: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
    hint: str = "",
) -> Array:
    """Return a float copy of `values`, each finite and within the limits (open if `strict`)."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "bcUS" or values is None:
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}={reprlib.repr(values)} is not numeric. {hint}".strip()) from None
    if array.size and low < array.min() and array.max() < high:
        return array
    within = (low < array) & (array < high) if strict else (low <= array) & (array <= high)
    bad = array[~(within & np.isfinite(array))]
    if bad.size:
        left = "(" if strict or math.isinf(low) else "["
        right = ")" if strict or math.isinf(high) else "]"
        limits = f"{left}{low:g}, {high:g}{right}"
        raise InputError(f"{name}={bad[0]:g} is outside {limits}. {hint}".strip())
    return array


def check_number(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
    hint: str = "",
) -> float:
    """`check_numbers` for exactly one value."""
    if type(value) is float and low < value < high:
        return value
    array = check_numbers(name, value, low, high, strict=strict, hint=hint)
    if array.ndim:
        raise InputError(f"{name}={reprlib.repr(value)} must be one number, not a list.")
    return float(array)


def check_count(name: str, value: Any, low: float, high: float = math.inf) -> int:
    """`check_number` for a whole number."""
    if not check_number(name, value, low, high).is_integer():
        raise InputError(f"{name}={value:g} must be a whole number.")
    return int(value)


def check_seed(seed: Any) -> int:
    """Return the seed of a random generator."""
    return check_count("seed", seed, 0, 2**63)


def check_list(name: str, array: Array) -> Array:
    """Return `array` as a flat list of at least one value."""
    if array.ndim > 1 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}. Pass a flat list of one or more values.")
    return np.atleast_1d(array)


def check_return_periods(values: Any) -> Array:
    """Return periods in years, each above zero."""
    hint = "A return period is in years: 1 / annual rate."
    return check_numbers("return_period", values, 0, 1e100, strict=True, hint=hint)


def check_return_period(value: Any) -> float:
    """Return one return period in years."""
    return check_number("return_period", check_return_periods(value).tolist())


def check_levels(name: str, values: Any) -> Array:
    """Return accelerations in g, each above zero."""
    return check_numbers(name, values, 0, strict=True, hint="A level is an acceleration in g.")
