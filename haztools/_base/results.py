"""What every result shares: it is frozen, prints a summary, and shows as a table."""

from __future__ import annotations

import html
import sys
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(ABC):
    """Base of all results.

    Attributes
    ----------
    site : str
        Where the result applies.
    notes : tuple of str
        The stand-ins and assumptions that it rests on.
    """

    site: str = field(default="", kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @abstractmethod
    def _summary(self) -> str:
        """Return one line that says what this is, with units."""

    @abstractmethod
    def _columns(self) -> Mapping[str, Any]:
        """Return the columns of `to_frame`."""

    def to_frame(self) -> pd.DataFrame:
        """Convert the result to a table.

        Returns
        -------
        pandas.DataFrame
            The columns' names end in their units. ``.attrs`` holds the summary and the notes.
        """
        import pandas as pd

        frame = pd.DataFrame({name: np.ravel(column) for name, column in self._columns().items()})
        frame.attrs = self._attrs()
        return frame

    def _attrs(self) -> dict[Any, Any]:
        return {"summary": self._title(), "notes": list(self.notes)}

    @property
    def summary(self) -> str:
        """One line that says what the result is, with units."""
        return self._summary()

    def _title(self) -> str:
        return f"{self.site}: {self._summary()}" if self.site else self._summary()

    def __repr__(self) -> str:
        return "\n".join([self._title(), *(f"Note: {note}" for note in self.notes)])

    def __str__(self) -> str:
        return printable(repr(self))

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(index=False, max_rows=40, float_format="{:.4g}".format)
        return captioned(table, self._title(), self.notes, small=True)


def printable(text: str) -> str:
    """Return a text that the standard output can take, with 'epsilon' for ε if it must.

    On Windows, a pipe or a file takes the letters of one code page only, and `print` would fail.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def shown(letter: str) -> str:
        name = unicodedata.name(letter, "")
        if name.startswith("GREEK SMALL LETTER") and not letter.encode(encoding, "ignore"):
            return name.split()[3].lower()
        return letter.encode(encoding, "backslashreplace").decode(encoding)

    return "".join(map(shown, text))


def picture(kind: str, result: Result, **options: Any) -> Any:
    """Draw a result as `haztools.figures.results` draws those of its `kind`.

    That module is found by name, so that no plotting library is loaded before it is needed.
    """
    figures = import_module("haztools.figures.results")
    return figures.draw(kind, result, **options)


def captioned(table: str, caption: str, notes: Iterable[str], *, small: bool = False) -> str:
    """Return an HTML table between a caption and notes, which stay text."""
    above = f"<p><b>{html.escape(caption)}</b></p>" if caption else ""
    paragraph = "<p><small>{}</small></p>" if small else "<p>{}</p>"
    below = "".join(paragraph.format(html.escape(note)) for note in notes)
    # The classes stop Jupyter from typesetting a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{above}{table}{below}</div>'


def describe_years(years: float) -> str:
    """Write a computed return period, with no more digits than a reader can use."""
    if 10 <= years < 1e5:
        return f"{years:.0f} years"
    return f"{float(f'{years:.3g}'):,.12g} years"


def plain(values: Any) -> Any:
    """Return a Python float for a single value, and otherwise a read-only array."""
    array = np.asarray(values, dtype=float)
    if array.ndim == 0:
        return float(array)
    array.flags.writeable = False
    return array
