"""Settings in the page's address. It can choose among what the controls offer, and no more."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import panel as pn

from haztools._base.errors import InputError, suggestion


def _word(value: Any) -> str | None:
    """How a value is written; None for one, such as a visitor's file, that cannot be."""
    if isinstance(value, tuple):
        return "-".join(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else None


def _value(control: Any, text: str) -> Any:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if hasattr(control, "step"):
        if not control.start <= number <= control.end:
            raise InputError(f"It must be a number from {control.start:g} to {control.end:g}.")
        return number
    values = [True, False] if isinstance(control, pn.widgets.Checkbox) else control.values
    offered = {word: value for word, value in zip(map(_word, values), values, strict=True) if word}
    for word in (text, text.lower(), _word(number)):
        if word in offered:
            return offered[word]
    raise InputError(suggestion(text if math.isnan(number) else "", offered))


def apply_address(controls: Mapping[str, Any], arguments: Mapping[str, list[bytes]]) -> list[str]:
    """Set the controls in their order, since later ones follow earlier; return what was wrong."""
    problems = [
        f"The address has no setting {reprlib.repr(name)}. {suggestion(name, controls)}"
        for name in list(arguments)[:10]
        # Jupyter and Bokeh add arguments of their own.
        if name not in controls and not name.startswith(("token", "bokeh-", "_"))
    ]
    for name, control in controls.items():
        if name in arguments:
            text = arguments[name][-1].decode(errors="replace").strip()
            try:
                control.value = _value(control, text)
            except InputError as error:
                problems.append(
                    f"The address gives {name}={reprlib.repr(text)}, which is not on offer, so "
                    f"{_word(control.value)} is shown. {error}"
                )
    return problems


def query(controls: Mapping[str, Any]) -> str:
    """The end of the address that gives the present settings."""
    words = {name: _word(control.value) for name, control in controls.items() if control.visible}
    return "?" + urlencode({name: word for name, word in words.items() if word is not None})
