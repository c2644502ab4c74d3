"""Drawing elements that look the same in Matplotlib and in Bokeh."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import cycle
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.mpl  # registers the back end and, unlike hv.extension, prints nothing
import numpy as np
from numpy.typing import ArrayLike

# Okabe & Ito's palette, which survives colour blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREEN, PINK, ORANGE, SKY = COLORS
BLACK = "#222222"
GREY = "#888888"
PALE = "#cccccc"
DASHES = ("solid", "dashed", "dotted", "dashdot")

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_PAGE_LEGEND = {
    "background_fill_alpha": 0.7,
    "border_line_color": None,
    "label_text_font_size": "8.5pt",
    **{"glyph_height": 14, "label_height": 14, "margin": 4, "padding": 4, "spacing": 0},
}
_STRETCHED = {"responsive": True, "height": 380}
_PAGE_FRAME = {
    "active_tools": [],
    "shared_axes": False,
    "fontsize": {"title": "10pt"},
}
_FOR_PAGES = ContextVar("for_pages", default=False)

Element = Any
Panel = Any


class Axis(NamedTuple):
    """An axis: its label with the unit, and its limits."""

    label: str
    low: float
    high: float
    log: bool = False


@dataclass(frozen=True, eq=False)
class Sketch:
    """An element or a panel as plain data, which is a hundred times quicker to make.

    Attributes
    ----------
    kind : {'Curve', 'Area', 'Scatter', 'Labels', 'QuadMesh', 'Overlay'}
        The HoloViews type that it stands for.
    parts : tuple
        An element's columns of values, or a panel's elements.
    label : str
        An element's entry in the legend.
    matplotlib, bokeh : dict
        Its options for each back end.
    """

    kind: str
    parts: tuple[Any, ...]
    label: str
    matplotlib: dict[str, Any]
    bokeh: dict[str, Any]


def looks() -> Iterator[tuple[str, str]]:
    """Return a colour and a dash for each of any number of curves."""
    return zip(cycle(COLORS), cycle(DASHES))


def linear_axis(label: str, *values: ArrayLike, headroom: float = 1.08) -> Axis:
    """Return an axis from zero (or below, if the values go there) that holds all the values."""
    joined = np.concatenate([np.ravel(part) for part in values])
    return Axis(label, min(0, headroom * np.nanmin(joined)), headroom * np.nanmax(joined) or 1)


def log_axis(label: str, *values: ArrayLike, below: float = 1.3) -> Axis:
    """Return a log axis that holds all the values, with a factor of `below` free under them."""
    joined = np.concatenate([np.ravel(part) for part in values])
    return Axis(label, np.nanmin(joined) / below, 1.3 * np.nanmax(joined), log=True)


def log_ticks(axis: Axis) -> list[tuple[float, str]]:
    """Ticks for a log axis: steps of 1, 2, 5 on a short one, and powers of ten on a long one."""
    first = math.floor(math.log10(axis.low))
    last = math.ceil(math.log10(axis.high))
    # Labels such as 0.005 are wide, so fewer of them fit.
    short = axis.high / axis.low < (600 if axis.low > 0.009 else 150)
    powers = range(first, last + 1, 1 + (last - first) // 11)
    steps = (1, 2, 3, 5, 7) if axis.high / axis.low < 10 else (1, 2, 5) if short else (1,)
    ticks = [(step * 10.0**power, power) for power in powers for step in steps]
    plain = short or axis.low > 0.99e-4
    return [
        (value, f"{value:g}" if plain else "10" + str(power).translate(_SUPERSCRIPT))
        for value, power in ticks
        if 0.999 * axis.low < value < 1.001 * axis.high
    ]


@contextmanager
def for_pages() -> Iterator[None]:
    """Meanwhile, elements and panels stay `Sketch`es, for an app or a widget to draw itself."""
    token = _FOR_PAGES.set(True)
    try:
        yield
    finally:
        _FOR_PAGES.reset(token)


def page_options(element: Element) -> dict[str, Any]:
    """Return the Bokeh options of an element or a panel."""
    if isinstance(element, Sketch):
        return element.bokeh
    return element.__dict__.setdefault("_page_options", {})


def in_holoviews(part: Element) -> Element:
    """Return an element or a panel as a HoloViews object, if it is not one already."""
    if not isinstance(part, Sketch):
        return part
    if part.kind == "Overlay":
        labels = part.bokeh["xlabel"], part.bokeh["ylabel"]
        made = hv.Overlay([_with_dimensions(each, *labels) for each in part.parts])
    elif part.kind == "QuadMesh":
        made = hv.QuadMesh(part.parts, vdims=hv.Dimension("z", label=part.bokeh["clabel"]))
    elif part.kind == "Area":
        made = hv.Area(part.parts, vdims=["y", "y2"], label=part.label)
    else:
        made = getattr(hv, part.kind)(part.parts, label=part.label)
    return _styled(made, part.matplotlib, part.bokeh)


def _made(
    kind: str,
    parts: Iterable[Any],
    label: str,
    matplotlib: dict[str, Any],
    bokeh: dict[str, Any],
    **both: Any,
) -> Any:
    """Return an element or a panel with its options for each back end."""
    sketch = Sketch(kind, tuple(parts), label, matplotlib | both, bokeh | both)
    is_plain = kind != "Overlay" or all(isinstance(part, Sketch) for part in sketch.parts)
    return sketch if _FOR_PAGES.get() and is_plain else in_holoviews(sketch)


def _styled(element: Element, matplotlib: dict[str, Any], bokeh: dict[str, Any]) -> Any:
    """Give a HoloViews object its options. A colour of None is left to HoloViews."""
    matplotlib = _with_colors_chosen(matplotlib)
    bokeh = _with_colors_chosen(bokeh)
    # Without framewise on every element, a DynamicMap keeps its first axis limits.
    element = element.opts(backend="matplotlib", framewise=True, **matplotlib)
    if "bokeh" in hv.Store.renderers:
        element = _with_bokeh_options(element, bokeh)
    page_options(element).update(bokeh)
    return element


def _with_colors_chosen(options: dict[str, Any]) -> dict[str, Any]:
    """Replace a colour of None by the next of the palette, whichever that is in an overlay."""
    return {
        name: hv.Cycle(list(COLORS)) if value is None and name == "color" else value
        for name, value in options.items()
    }


def _with_bokeh_options(element: Element, options: dict[str, Any]) -> Element:
    has_values = isinstance(element, hv.Curve | hv.Scatter | hv.QuadMesh)
    hover = {"tools": ["hover"]} if has_values and not isinstance(element, hv.Area) else {}
    return element.opts(backend="bokeh", framewise=True, **options, **hover)


def for_bokeh(panel: Panel) -> Panel:
    """Load HoloViews' Bokeh back end, and give a panel that was made without it its options."""
    if "bokeh" not in hv.Store.renderers:
        import_module("holoviews.plotting.bokeh")
    panel = in_holoviews(panel)
    for part in panel.traverse():
        if page_options(part) and not part.opts.get(backend="bokeh", defaults=False).kwargs:
            _with_bokeh_options(part, page_options(part))
    return panel


def line(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    color: str | None = BLACK,
    dash: str = "solid",
    width: float = 1.8,
) -> Element:
    """Return a curve; NaN breaks it. Only labelled elements enter the legend."""
    return _made(
        "Curve",
        (np.asarray(x, dtype=float), np.asarray(y, dtype=float)),
        label,
        {"linestyle": dash, "linewidth": width},
        {"line_dash": dash, "line_width": 1.2 * width},
        color=color,
        show_legend=bool(label),
    )


def broken_line(paths: Iterable[ArrayLike], **style: Any) -> Element:
    """Several paths of (x, y) rows as one element."""
    rows = [part for path in paths for part in (np.asarray(path), [[np.nan, np.nan]])]
    x, y = np.concatenate([np.empty((0, 2)), *rows]).T
    return line(x, y, **style)


def band(
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    label: str = "",
    color: str = BLUE,
    opacity: float = 0.2,
) -> Element:
    """Return the shaded area between two curves."""
    return _made(
        "Area",
        np.broadcast_arrays(x, low, high),
        label,
        {"linewidth": 0, "facecolor": color},
        {"line_width": 0, "fill_color": color},
        alpha=opacity,
        show_legend=bool(label),
    )


def points(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    color: str | None = BLACK,
    marker: str = "o",
    *,
    size: float | None = None,
    opacity: float = 1,
) -> Element:
    """Markers: 'o', 's', '^' or '*'."""
    size = size or (13 if marker == "*" else 7)
    edge = 0.6 if size > 5 else 0
    shape = {"o": "circle", "s": "square", "^": "triangle", "*": "star"}[marker]
    return _made(
        "Scatter",
        (np.ravel(x), np.ravel(y)),
        label,
        {"marker": marker, "s": size**2, "edgecolors": "white", "linewidth": edge},
        {"marker": shape, "size": 1.4 * size, "line_color": "white", "line_width": edge},
        color=color,
        alpha=opacity,
        show_legend=bool(label),
    )


def texts(x: ArrayLike, y: ArrayLike, words: Sequence[str]) -> Element:
    """Words centred on points. Many are set smaller, and left out of an app's small plots."""
    return _made(
        "Labels",
        (x, y, words),
        "",
        {"size": 5.5 if len(words) > 15 else 8, "color": BLACK},
        {"text_font_size": "8pt", "text_color": BLACK, "text_alpha": float(len(words) <= 15)},
        show_legend=False,
    )


def mesh(x: ArrayLike, y: ArrayLike, values: ArrayLike, scale: Axis, cmap: str) -> Element:
    """Coloured cells, given their edges; `values` has a row for each y and NaN stays blank."""
    return _made(
        "QuadMesh",
        (x, y, values),
        "",
        {},
        {"colorbar": True, "clipping_colors": {"NaN": "transparent"}},
        cmap=cmap,
        clabel=scale.label,
        clim=(scale.low, scale.high),
        logz=scale.log,
        show_legend=False,
    )


def _literal(title: str) -> str:
    # HoloViews treats a title as a format string.
    return title.replace("{", "{{").replace("}", "}}")


def amended(panel: Panel, **options: Any) -> Panel:
    """Return the panel with other options, such as `xticks`."""
    if isinstance(panel, Sketch):
        return replace(panel, matplotlib=panel.matplotlib | options, bokeh=panel.bokeh | options)
    return _styled(panel, options, options)


def retitled(panel: Panel, title: str) -> Panel:
    """Return the panel under another title."""
    return amended(panel, title=_literal(title))


def panel(
    elements: Iterable[Element],
    title: str,
    x: Axis,
    y: Axis,
    *,
    legend: str = "top_right",
    data_aspect: float | None = None,
) -> Panel:
    """One set of axes. `legend` is the corner that the data leave free, such as 'bottom_left'."""
    corner = legend.replace("top", "upper").replace("bottom", "lower").replace("_", " ")
    elements = list(elements)
    # A map keeps its shape, and so cannot stretch to the page's width.
    size = {"frame_height": 300} if data_aspect else _STRETCHED
    return _made(
        "Overlay",
        elements,
        "",
        {"legend_opts": {"loc": corner}},
        {"legend_position": legend, "legend_opts": _PAGE_LEGEND, **_PAGE_FRAME, **size},
        title=_literal(title),
        xlabel=x.label,
        ylabel=y.label,
        xlim=(float(x.low), float(x.high)),
        ylim=(float(y.low), float(y.high)),
        # Bokeh's own labels crowd on a short log axis, and Matplotlib's need its maths parser.
        **{name: log_ticks(axis) for name, axis in [("xticks", x), ("yticks", y)] if axis.log},
        data_aspect=data_aspect,
        logx=x.log,
        logy=y.log,
        show_grid=not any("cmap" in page_options(element) for element in elements),
    )


def _with_dimensions(element: Element, x_label: str, y_label: str) -> Element:
    """Label an element's coordinates as the axes are, for Bokeh's hover."""
    element = in_holoviews(element)
    if not x_label or x_label == y_label:
        return element
    named = element.redim.label(x=x_label, y=y_label)
    page_options(named).update(page_options(element))
    return named


def free_standing(elements: Sequence[Element], x: Axis, y: Axis) -> Panel:
    """Return elements that carry their own axes, so that they overlay with any others.

    The axes follow the data, except for limits that are not NaN. A lone element is returned bare.
    """

    def limits(axis: Axis) -> tuple[float | None, ...]:
        return tuple(None if math.isnan(end) else float(end) for end in (axis.low, axis.high))

    parts = []
    for element in elements:
        named = _with_dimensions(element, x.label, y.label)
        ranged = named.redim.range(x=limits(x), y=limits(y))
        options = {"logx": x.log, "logy": y.log, "show_grid": True}
        parts.append(_styled(ranged, options, _PAGE_FRAME | _STRETCHED | options))
    return parts[0] if len(parts) == 1 else hv.Overlay(parts)
