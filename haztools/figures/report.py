"""The parts of a site report: its title block, tables that are also saved, and figures."""

import html
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from haztools._base.output import csv_bytes
from haztools.figures import style
from haztools.figures.figure import Figure
from haztools.figures.hazard import curve_line, curve_panel, period_axis
from haztools.figures.style import Panel
from haztools.figures.table import Table
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum
from haztools.motion.measures import STANDARD_DAMPING, describe_damping

# What IPython calls a display's data and metadata. Reports read the latter.
Bundle = tuple[dict[str, Any], dict[str, Any]]
_PAGE_WIDTH = 7.4  # inches
_PAGE_DPI = 180


class TitleBlock:
    """A report's title, a line on its subject, and who made it for whom. All of it stays text."""

    def __init__(self, title: str, byline: str, rows: Mapping[str, str]) -> None:
        self._title = title
        self._byline = byline
        self._rows = rows

    def __repr__(self) -> str:
        rows = (f"{name}: {value}" for name, value in self._rows.items() if value)
        return "\n".join([self._title, self._byline, *rows])

    def _repr_mimebundle_(self, **_: Any) -> Bundle:
        rows = "".join(
            f'<tr><th style="text-align:left">{name}</th>'
            f'<td style="text-align:left" dir="auto">{html.escape(value)}</td></tr>'
            for name, value in self._rows.items()
        )
        # An exported report lists its sections in the empty <nav>.
        page = (
            f'<div class="tex2jax_ignore mathjax_ignore"><h1 dir="auto">{html.escape(self._title)}'
            f'</h1><p class="byline">{html.escape(self._byline)}</p>'
            f'<table class="title-block">{rows}</table><nav></nav></div>'
        )
        return {"text/html": page}, {"haztools": {"title": self._title}}


class SavedTable(Table):
    """A table whose `full` form a report writes beside itself, as REPORT.`name`.csv.

    Its `files` go into the folder REPORT.records. With no rows to show, it is only saved.
    """

    def __init__(
        self,
        name: str,
        full: pd.DataFrame,
        shown: pd.DataFrame,
        caption: str,
        notes: Iterable[str] = (),
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        super().__init__(shown.astype(object).where(shown.notna(), ""), caption, notes)
        self.name = name
        self.full = full
        self._files = files or {}

    def _repr_html_(self) -> str:
        return "<div></div>" if self.frame.empty else super()._repr_html_()

    def _repr_mimebundle_(self, **_: Any) -> Bundle:
        rounded = self.full.map(lambda x: float(f"{x:.7g}") if isinstance(x, float) else x)
        saved: dict[str, Any] = {"name": self.name, "csv": csv_bytes(rounded).decode()}
        if self._files:
            saved["files"] = {name: data.decode() for name, data in self._files.items()}
        return {}, {"haztools": saved}


class PageFigure(Figure):
    """Panels side by side, as wide as a page's text, so that their lettering is printed at size."""

    def __init__(self, panels: Iterable[Panel], height: float, **options: Any) -> None:
        super().__init__(panels, height=height, **options)

    @property
    def _width(self) -> float:
        return _PAGE_WIDTH

    def png(self, dpi: int = _PAGE_DPI) -> bytes:
        """Draw the figure as a PNG, never too coarsely to print."""
        return super().png(max(dpi, _PAGE_DPI))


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
