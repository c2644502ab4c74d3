"""A page's controls. What is typed, dragged or given in the address passes the same checks."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import urlencode

from haztools._base.errors import suggestion
from haztools.web.transfer import UploadedFile

# The word for a visitor's file. No address holds it.
YOUR_FILE = "your_file"
# The word for what the site's model says itself.
OWN = "own"
_EXPOSURE = 50  # years


def word_for(value: Any) -> str:
    """Return a value as the address and the page write it."""
    if isinstance(value, UploadedFile):
        return YOUR_FILE
    if isinstance(value, tuple):
        return "-".join(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.10g}"
    return OWN if value is None else str(value)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


class Unit(NamedTuple):
    """How a number is shown: times `factor`, before `name`. Zero may have a name of its own."""

    name: str = ""
    factor: float = 1
    zero: str = ""

    def text(self, value: float) -> str:
        """Return a value in words."""
        if value == 0 and self.zero:
            return self.zero
        return f"{self.factor * value:.6g} {self.name}".strip()


PERCENT = Unit("%", 100)


@dataclass(frozen=True)
class Scale:
    """The numbers that a control takes: a slider's `stops`, and anything typed `between` two."""

    stops: Sequence[float] = ()
    between: tuple[float, float] | None = (-math.inf, math.inf)
    whole: bool = False

    def accepted(self, number: float) -> float | None:
        """Return the number, or the stop that it rounds to; None if it is not on the scale."""
        for stop in self.stops:
            if math.isclose(stop, number, rel_tol=1e-9):
                return stop
        if not math.isfinite(number) or self.between is None:
            return None
        if not self.between[0] <= number <= self.between[1]:
            return None
        if self.whole:
            return int(number) if number.is_integer() else None
        return number

    def nearest(self, number: float) -> float:
        """Return the stop that is nearest to a number."""
        return min(self.stops, key=lambda stop: abs(stop - number))

    def describe(self, unit: Unit) -> str:
        """Return a sentence on what the scale takes."""
        low, high = self.between or (math.inf, -math.inf)
        choices = [unit.text(stop) for stop in self.stops if not low <= stop <= high]
        if self.between:
            kind = "a whole number" if self.whole else "a number"
            limits = f" from {unit.text(low)} to {unit.text(high)}" if math.isfinite(high) else ""
            choices.append(kind + limits)
        return f"It must be {' or '.join(choices)}."


def spanning(stops: Sequence[float], *, whole: bool = False) -> Scale:
    """Return a scale that takes anything between its first stop and its last."""
    return Scale(stops, (stops[0], stops[-1]), whole)


class Form:
    """One pass over a page's controls. Each method adds a control and returns its value.

    Controls are added in order, so what a later one offers can depend on the earlier ones.

    Parameters
    ----------
    changes : mapping of str to str
        The words that the visitor has just given, by control.
    last : Form, optional
        The pass before this one. Without it, the changes are those of the address.
    upload : UploadedFile, optional
        The visitor's file.

    Attributes
    ----------
    values : dict
        The settings, by name.
    controls : list of dict
        What the page needs to show each control.
    notices : list of str
        Each value that was refused or had to move.
    """

    def __init__(
        self,
        changes: Mapping[str, str],
        last: "Form | None" = None,
        upload: UploadedFile | None = None,
    ) -> None:
        self.upload = upload
        self.values: dict[str, Any] = {}
        self.controls: list[dict[str, Any]] = []
        self.notices: list[str] = []
        self._changes = {name: word.strip() for name, word in changes.items()}
        self._is_address = last is None
        self._before = {control["name"]: control for control in last.controls} if last else {}

    def choice(
        self, name: str, label: str, options: Mapping[str, Any], about: str, *, shown: bool = True
    ) -> Any:
        """Add a list of `options` by their labels, of which the first is the default."""
        labels = {word_for(value): text for text, value in options.items()}
        word = self._chosen(name, label, labels)
        control = {"kind": "choice", "options": list(labels.items()), "shown": shown}
        return self._add(name, label, about, options[labels[word]], control)

    def switch(self, name: str, label: str, about: str) -> bool:
        """Add a box to tick."""
        word = self._chosen(name, label, {"false": "false", "true": "true"})
        return self._add(name, label, about, word == "true", {"kind": "switch", "shown": True})

    def number(
        self,
        name: str,
        label: str,
        default: float | None,
        scale: Scale,
        unit: Unit,
        about: str,
        *,
        shown: bool = True,
        slider: bool = True,
        placeholder: str = "",
    ) -> Any:
        """Add a field for a number, with a slider. With a `default` of None, it may be empty."""
        before = self._before.get(name)
        value = before["value"] if before and before["default"] == default else default
        word = self._changes.get(name)
        if value is not None and scale.accepted(value) is None:
            nearest = scale.nearest(value)
            if shown and word is None:
                self._moved(label, unit.text(value), unit.text(nearest))
            value = nearest

        if word is not None and default is None and word.lower() in ("", OWN):
            value = None
        elif word is not None:
            is_zero = unit.zero and word.lower() == unit.zero.lower()
            accepted = scale.accepted(0 if is_zero else _number(word))
            if accepted is None:
                self._refuse_number(name, label, word, value, scale, unit)
            else:
                value = accepted

        control = {
            "kind": "slider" if slider else "number",
            "value": value,
            "default": default,
            "stops": list(scale.stops),
            "unit": unit._asdict(),
            "placeholder": placeholder,
            "shown": shown,
        }
        return self._add(name, label, about, value, control)

    def return_period(self, default: float, scale: Scale) -> float:
        """Add the return period, which can also be given as a `probability` in 50 years."""
        word = self._changes.pop("probability", None)
        if word is not None and 0 < _number(word) < 1:
            years = -_EXPOSURE / math.log1p(-_number(word))
            self._changes.setdefault("return_period", f"{years:.4g}")
        elif word is not None:
            limits = "0 and 1" if self._is_address else "0 % and 100 %"
            self.notices.append(f"The probability in 50 years must lie between {limits}.")
        about = "The mean time between exceedances: 1 / annual rate."
        years = self.number("return_period", "Return period", default, scale, Unit("years"), about)
        self.controls[-1]["exposure"] = _EXPOSURE
        return years

    def check_names(self) -> None:
        """Add a notice for each change that no control took."""
        names = [control["name"] for control in self.controls]
        for name in list(self._changes)[:20]:
            # Jupyter and Bokeh add arguments of their own.
            if name not in names and not name.startswith(("token", "bokeh-", "_")):
                problem = f"The address has no setting {reprlib.repr(name)}."
                self.notices.append(f"{problem} {suggestion(name, names)}")

    @property
    def query(self) -> str:
        """The end of the address that gives these settings."""
        words = {each["name"]: each["word"] for each in self.controls if each["shown"]}
        return "?" + urlencode({name: word for name, word in words.items() if word != YOUR_FILE})

    def _add(self, name: str, label: str, about: str, value: Any, control: dict[str, Any]) -> Any:
        self.values[name] = value
        named = {"name": name, "label": label, "about": about, "word": word_for(value)}
        self.controls.append(control | named)
        return value

    def _chosen(self, name: str, label: str, labels: Mapping[str, str]) -> str:
        """Return the word in force, out of those that have `labels`."""
        first = next(iter(labels))
        before = self._before[name]["word"] if name in self._before else first
        kept = before if before in labels else first
        word = self._changes.get(name)
        if word is None:
            if kept != before:
                self._moved(label, before, labels[kept])
            return kept
        if word.lower() in labels:
            return word.lower()
        self._refuse(name, label, word, kept, suggestion(word, labels))
        return kept

    def _moved(self, label: str, old: str, new: str) -> None:
        self.notices.append(f"{label} is now {new}, since {old} is not on offer here.")

    def _refuse_number(
        self, name: str, label: str, word: str, kept: float | None, scale: Scale, unit: Unit
    ) -> None:
        if self._is_address and unit.factor != 1:
            # The address gives fractions, where the page shows per cent.
            unit = Unit()
        elif not self._is_address and math.isfinite(_number(word)):
            word = unit.text(_number(word))
        shown = "the site's own" if kept is None else unit.text(kept)
        self._refuse(name, label, word, shown, scale.describe(unit))

    def _refuse(self, name: str, label: str, word: str, kept: str, way_out: str) -> None:
        if self._is_address:
            given = f"The address gives {name}={reprlib.repr(word)}, which"
        else:
            given = f"{label}: {reprlib.repr(word)}"
        self.notices.append(f"{given} is not on offer, so {kept} is shown. {way_out}")
