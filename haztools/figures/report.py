"""The parts of a site report: its heading and prose, tables that are also saved, and spectra."""

import html
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from haztools._base.output import csv_bytes
from haztools.figures import style
from haztools.figures.hazard import curve_line, curve_panel, period_axis
from haztools.figures.style import Panel
from haztools.figures.table import Table
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum
from haztools.motion.measures import STANDARD_DAMPING, describe_damping

# What IPython calls a display's data and metadata. Reports read the latter.
Bundle = tuple[dict[str, Any], dict[str, Any]]


class Prose:
    """Paragraphs that always stay plain text, under a `title` or after a bold `lead`."""

    def __init__(self, paragraphs: Iterable[str], title: str = "", lead: str = "") -> None:
        self._paragraphs = tuple(paragraphs)
        self._title = title
        self._lead = lead

    def __repr__(self) -> str:
        return "\n".join([self._title or self._lead, *self._paragraphs]).strip()

    def _repr_mimebundle_(self, **_: Any) -> Bundle:
        heading = f'<h1 dir="auto">{html.escape(self._title)}</h1>' if self._title else ""
        start = '<p class="byline">' if self._title else "<p>"
        start += f"<strong>{html.escape(self._lead)}</strong> " if self._lead else ""
        body = "".join(f"{start}{html.escape(text)}</p>" for text in self._paragraphs)
        page = f'<div class="tex2jax_ignore mathjax_ignore">{heading}{body}</div>'
        return {"text/html": page}, {"haztools": {"title": self._title}} if self._title else {}


class SavedTable(Table):
    """A table whose `full` form a report writes beside itself, as REPORT.`name`.csv."""

    def __init__(
        self,
        name: str,
        full: pd.DataFrame,
        shown: pd.DataFrame,
        caption: str,
        notes: Iterable[str] = (),
    ) -> None:
        super().__init__(shown.astype(object).where(shown.notna(), ""), caption, notes)
        self.name = name
        self.full = full

    def _repr_mimebundle_(self, **_: Any) -> Bundle:
        rounded = self.full.map(lambda x: float(f"{x:.7g}") if isinstance(x, float) else x)
        return {}, {"haztools": {"name": self.name, "csv": csv_bytes(rounded).decode()}}


def design_curves(
    curves: Sequence[HazardCurve], return_period: float, spread: Sequence[HazardCurve] = ()
) -> Panel:
    """One site's curves with their damping, over a band between a low and a high quantile."""
    elements = []
    if spread:
        low, high = (np.maximum(curve.rates, 1e-20) for curve in spread)
        label = f"{spread[0].im.label}: 16th to 84th percentile"
        elements.append(style.band(spread[0].levels, low, high, label, style.GREY))
    for curve, color in zip(curves, cycle(style.COLORS)):
        elements.append(curve_line(curve, curve.im.label, color))
    title = f"{curves[0].site}\nHazard curves"
    return curve_panel(elements, [*curves, *spread[1:]], title, return_period)


def design_spectra(spectra: Sequence[UniformHazardSpectrum]) -> Panel:
    """Draw uniform hazard spectra, coloured by return period and dashed where not at 5 %.

    Parameters
    ----------
    spectra : sequence of UniformHazardSpectrum
        The spectra of one site, on the same periods.

    Returns
    -------
    holoviews.Overlay
    """
    x, positions = period_axis(spectra[0].periods)
    colors = dict(zip(dict.fromkeys(s.return_period for s in spectra), cycle(style.COLORS)))
    elements = [
        style.line(
            positions,
            each.sa,
            f"{each.return_period:g} years, {describe_damping(each.damping)}",
            colors[each.return_period],
            "solid" if each.damping == STANDARD_DAMPING else "dashed",
        )
        for each in spectra
    ]
    y = style.linear_axis("Sa (g)", *(each.sa for each in spectra))
    return style.panel(elements, f"{spectra[0].site}\nUniform hazard spectra", x, y)
