"""A panel on a page, redrawn by changing only what differs.

HoloViews' own Bokeh back end takes several times longer over each move of a slider.
"""

import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
import panel as pn
from bokeh import models
from bokeh.events import Tap
from bokeh.plotting import figure

from haztools.figures.style import Element, Panel, page_options

_HEIGHT = 345
_TITLE_WIDTH = 50


def _data(element: Element) -> dict[str, Any]:
    kind = type(element).__name__
    if kind == "QuadMesh":
        x, y, z = (np.asarray(element.data[name]) for name in "xyz")
        rows, columns = np.nonzero(~np.isnan(z))
        cells = {"left": x[columns], "right": x[columns + 1], "bottom": y[rows], "top": y[rows + 1]}
        return cells | {"z": z[rows, columns]}
    names = ["x", "y", "text" if kind == "Labels" else "y2"]
    return {
        name: list(element.dimension_values(index))
        if name == "text"
        else element.dimension_values(index)
        for index, name in enumerate(names[: len(element.dimensions())])
    }


def _look(element: Element) -> dict[str, Any]:
    """The options that a glyph is made with."""
    others = ("show_legend", "clim", "colorbar", "clipping_colors")
    return {name: value for name, value in page_options(element).items() if name not in others}


def _add_glyph(plot: Any, element: Element) -> Any:
    kind = type(element).__name__
    look = _look(element)
    source = models.ColumnDataSource(_data(element))
    if kind == "Curve":
        return plot.line("x", "y", source=source, **look)
    if kind == "Scatter":
        return plot.scatter("x", "y", source=source, **look)
    if kind == "Area":
        fill = {"fill_color": look["fill_color"], "fill_alpha": look["alpha"]}
        return plot.varea("x", "y", "y2", source=source, **fill)
    if kind == "Labels":
        centred = {"text_align": "center", "text_baseline": "middle"}
        return plot.text("x", "y", "text", source=source, **centred, **look)
    palette = [mpl.colors.to_hex(rgb) for rgb in mpl.colormaps[look["cmap"]](np.linspace(0, 1, 64))]
    mapper = (models.LogColorMapper if look["logz"] else models.LinearColorMapper)(palette=palette)
    bar = models.ColorBar(color_mapper=mapper, title=element.vdims[0].label, width=10, padding=4)
    bar.title_text_font_style = "normal"
    plot.add_layout(bar, "right")
    colors = {"field": "z", "transform": mapper}
    return plot.quad("left", "right", "top", "bottom", source=source, color=colors, line_width=0.3)


class Plot:
    """Its `pane` shows the last panel given. `on_tap` gets the coordinates of a click."""

    def __init__(self, on_tap: Callable[[float, float], None] | None = None) -> None:
        self.pane = pn.pane.Bokeh(margin=4, sizing_mode="stretch_width")
        self._on_tap = on_tap
        self._panel: Panel = None
        self._structure: Any = None

    def show(self, panel: Panel) -> None:
        """Draw a panel that was described `for_pages`."""
        if panel is self._panel:
            return
        self._panel = panel
        options = page_options(panel)
        elements = list(panel)
        structure = (
            [options[name] for name in ("logx", "logy", "legend_position")],
            [(type(each), bool(each.label), _look(each)) for each in elements],
            [bool(options.get(name)) for name in ("data_aspect", "xticks", "yticks")],
        )
        is_new = structure != self._structure
        self._structure = structure
        if is_new:
            self._build(options, elements)
        self._fill(options, elements)
        if is_new:
            self.pane.object = self._plot

    def _build(self, options: dict[str, Any], elements: list[Element]) -> None:
        axes: dict[str, Any] = {
            f"{name}_axis_type": "log" if options[f"log{name}"] else "linear" for name in "xy"
        }
        self._plot = plot = figure(
            height=_HEIGHT,
            sizing_mode="stretch_width",
            tools=[],
            frame_align=False,
            toolbar_location=None,
            # Room for any tick label, so that the frame keeps still while a slider moves.
            min_border_left=62,
            min_border_right=14,
            **axes,
        )
        plot.title.text_font_size = "10pt"
        plot.axis.axis_label_text_font_style = "normal"
        for name in "xy":
            # Changing a ticker is quick; with a new one, Bokeh searches the whole page again.
            if options.get(f"{name}ticks"):
                ticker = models.FixedTicker()
                getattr(plot, f"{name}axis").ticker = getattr(plot, f"{name}grid").ticker = ticker
        plot.grid.visible = options["show_grid"]
        self._renderers = [_add_glyph(plot, element) for element in elements]
        self._items = {
            index: models.LegendItem(label=element.label, renderers=[self._renderers[index]])
            for index, element in enumerate(elements)
            if element.label
        }
        if self._items:
            legend = models.Legend(
                items=list(self._items.values()),
                location=options["legend_position"],
                **options["legend_opts"],
            )
            plot.add_layout(legend)
        if options["data_aspect"]:
            # Bokeh keeps a map's shape only on ranges that follow some data: here, two corners.
            self._corners = plot.scatter([], [], alpha=0)
            for axis in (plot.x_range, plot.y_range):
                axis.update(renderers=[self._corners], range_padding=0)
            plot.match_aspect = True
        else:
            plot.x_range = models.Range1d()
            plot.y_range = models.Range1d()
        if self._on_tap:
            plot.on_event(Tap, lambda tap: self._on_tap(tap.x, tap.y))

    def _fill(self, options: dict[str, Any], elements: list[Element]) -> None:
        plot = self._plot
        lines = options["title"].format().split("\n")
        plot.title.text = "\n".join(textwrap.fill(line, _TITLE_WIDTH) for line in lines)
        for name, axis, limits in [
            ("x", plot.xaxis, plot.x_range),
            ("y", plot.yaxis, plot.y_range),
        ]:
            axis.axis_label = options[f"{name}label"]
            if not options["data_aspect"]:
                limits.start, limits.end = options[f"{name}lim"]
            ticks = dict(options.get(f"{name}ticks", ()))
            if ticks != axis[0].major_label_overrides:
                axis[0].ticker.ticks = list(ticks)
                axis.major_label_overrides = ticks
        if options["data_aspect"]:
            plot.aspect_scale = 1 / options["data_aspect"]
            self._corners.data_source.data = {"x": options["xlim"], "y": options["ylim"]}
        for index, (element, renderer) in enumerate(zip(elements, self._renderers, strict=True)):
            renderer.data_source.data = _data(element)
            if element.label:
                self._items[index].label = {"value": element.label}
            scale = page_options(element).get("clim")
            if scale:
                renderer.glyph.fill_color.transform.update(low=scale[0], high=scale[1])
