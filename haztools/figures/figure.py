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
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.layout_engine import ConstrainedLayoutEngine

from haztools.figures.style import Axis, Panel, log_ticks

_WIDTH, _DPI = 11.0, 110
_CORNERS = ("upper right", "lower left", "upper left", "lower right")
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

    @property
    def _width(self) -> float:
        return _WIDTH if self._columns > 1 else 0.6 * _WIDTH

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        # On paper, one column is set almost as wide as several, and so needs finer pixels.
        picture = self.png(_DPI if self._columns > 1 else 165)
        return picture, {"width": round(_DPI * self._width)}

    def png(self, dpi: int = _DPI) -> bytes:
        """The picture, for example to write to a file."""
        with mpl.rc_context(_LOOK), warnings.catch_warnings():
            # The picture shows a missing letter as a box; a warning for each would flood a report.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            buffer = io.BytesIO()
            self._drawn(dpi).savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
        return buffer.getvalue()

    def _drawn(self, dpi: int) -> mpl.figure.Figure:
        rows = math.ceil(len(self.panels) / self._columns)
        figure = mpl.figure.Figure(figsize=(self._width, rows * self._height), dpi=dpi)
        FigureCanvasAgg(figure)
        grid, letters = figure.add_gridspec(rows, self._columns), 12 * self._width / self._columns
        cells = [figure.add_subplot(grid[index]) for index in range(len(self.panels))]
        aspects = [_draw(*each, int(letters)) for each in zip(self.panels, cells, strict=True)]
        if self._shared_legend:
            _share_legend(figure)
        # Maps take their shape after the layout, which otherwise leaves no room for their labels.
        ConstrainedLayoutEngine(w_pad=0.08).execute(figure)
        for axes, aspect in zip(cells, aspects, strict=True):
            if aspect:
                axes.yaxis.set_major_locator(ticker.FixedLocator(list(axes.get_yticks())))
                axes.set_aspect(aspect)
            elif axes.get_legend() and not axes.child_axes:
                _clear_legend(axes)
        return figure


def _covers_data(axes: Any) -> bool:
    box = axes.get_legend().get_window_extent()
    dots = (each.get_offsets() for each in axes.collections if isinstance(each, PathCollection))
    paths = [line.get_path() for line in axes.lines] + [
        path for each in axes.collections if not isinstance(each, PathCollection)
        for path in each.get_paths()
    ]  # fmt: skip
    return any(box.count_contains(axes.transData.transform(each)) for each in dots) or any(
        axes.transData.transform_path(path).intersects_bbox(box, filled=False) for path in paths
    )


def _clear_legend(axes: Any) -> None:
    """Move a legend that covers data to a free corner, or else to where it covers least."""
    for place in (*_CORNERS, "best"):
        if not _covers_data(axes):
            return
        axes.get_legend().set_loc(place)


def _share_legend(figure: Any) -> None:
    """Replace the panels' legends by one under them all."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        if legend := axes.get_legend():
            labels = (text.get_text() for text in legend.get_texts())
            entries.update(zip(labels, legend.legend_handles, strict=True))
            legend.remove()
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, handlelength=3)


def _draw(panel: Panel, axes: Any, title_width: int) -> float | None:
    """Draw a panel, and return the aspect that it asks for."""
    plot = hv.renderer("matplotlib").get_plot(panel, fig=axes.figure, axis=axes, fig_rcparams=_LOOK)
    # HoloViews fixes each panel's shape and colour bar, which the grid's layout must do instead.
    axes.set_aspect("auto")
    for key in axes.get_legend().get_lines() if axes.get_legend() else ():
        key.set_linewidth(max(key.get_linewidth(), 1))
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
    return plot.data_aspect
