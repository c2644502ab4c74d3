"""Checks of the fields of a tank and its bolts."""

from dataclasses import fields
from typing import Any

import numpy as np

from haztools._base.errors import InputError, check_number

METRES = "Lengths are in metres: for 8 mm, pass 0.008."
STRESS = "Stresses and moduli are in MPa."


def check_fields(owner: Any, **limits: tuple[float, float, str]) -> None:
    """Replace each named field that is not an optional None by a float within its limits."""
    optional = {field.name for field in fields(owner) if field.default is None}
    for name, (low, high, hint) in limits.items():
        value = getattr(owner, name)
        if value is not None or name not in optional:
            vars(owner)[name] = check_number(name, value, low, high, hint=hint)


def check_flag(name: str, value: Any) -> None:
    """Refuse anything but True and False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}={value!r} must be True or False.")
