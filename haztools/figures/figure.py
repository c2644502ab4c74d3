"""Panels set in a grid and shown as a picture."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable
from typing import Any

import holoviews as hv
import matplotlib as mpl
import matplotlib.figure
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh

from haztools.figures.style import Axis, Panel, log_ticks

_WIDTH = 11.0
_LOOK: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.labelsize": 9,
    "legend.fontsize": 8,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "grid.color": "#e6e6e6",
    # Users' names may hold dollar signs.
    "text.parse_math": False,
}


def _label_log_axis(axis: Any) -> None:
    ticks = log_ticks(Axis("", *axis.get_view_interval()))
    axis.set_ticks([value for value, _ in ticks], [label for _, label in ticks])
    axis.set_minor_formatter(ticker.NullFormatter())


class Figure:
    """Panels in rows of `columns`, each `height` inches tall. A notebook shows it as a PNG.

    The `panels` are HoloViews objects, which an app shows through Bokeh.
    """

    def __init__(
        self,
        panels: Iterable[Panel],
        columns: int = 3,
        height: float = 3.2,
        *,
        shared_legend: bool = False,
    ) -> None:
        self.panels, self._shared_legend = tuple(panels), shared_legend
        self._columns, self._height = min(columns, len(self.panels)), height

    def __repr__(self) -> str:
        return f"<Figure with {len(self.panels)} panels>"

    def _repr_png_(self) -> bytes:
        return self.png()

    def png(self, dpi: int = 110) -> bytes:
        """The picture, for example to write to a file."""
        rows = math.ceil(len(self.panels) / self._columns)
        width = _WIDTH if self._columns > 1 else 0.6 * _WIDTH
        with mpl.rc_context(_LOOK), warnings.catch_warnings():
            # The picture shows a missing letter as a box; a warning for each would flood a report.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure = mpl.figure.Figure(figsize=(width, rows * self._height), layout="constrained")
            FigureCanvasAgg(figure)
            grid = figure.add_gridspec(rows, self._columns)
            for index, panel in enumerate(self.panels):
                _draw(panel, figure.add_subplot(grid[index]), int(12 * width / self._columns))
            if self._shared_legend:
                _share_legend(figure)
            buffer = io.BytesIO()
            figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
        return buffer.getvalue()


def _share_legend(figure: Any) -> None:
    """Replace the panels' legends by one under them all."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        if legend := axes.get_legend():
            labels = (text.get_text() for text in legend.get_texts())
            entries.update(zip(labels, legend.legend_handles, strict=True))
            legend.remove()
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, handlelength=3)


def _draw(panel: Panel, axes: Any, title_width: int) -> None:
    plot = hv.renderer("matplotlib").get_plot(panel, fig=axes.figure, axis=axes, fig_rcparams=_LOOK)
    # HoloViews fixes each panel's shape and colour bar, which the grid's layout must do instead.
    axes.set_aspect(plot.data_aspect or "auto")
    axes.grid(plot.show_grid)
    lines = axes.get_title().split("\n")
    axes.set_title("\n".join(textwrap.fill(line, title_width) for line in lines))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_zorder(-1)  # keeps the grid under the first element, which HoloViews puts at 0
        if axis.get_scale() == "log":
            _label_log_axis(axis)
    cells = [artist for artist in axes.collections if isinstance(artist, QuadMesh)]
    for artist, element in zip(cells, panel.traverse(specs=[hv.QuadMesh]), strict=True):
        place = axes.inset_axes([1.03, 0, 0.045, 1])
        bar = axes.figure.colorbar(artist, cax=place, label=element.vdims[0].label)
        if bar.ax.get_yscale() == "log":
            _label_log_axis(bar.ax.yaxis)
