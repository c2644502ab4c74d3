"""Panels set in a grid, to show as a picture or to save."""

import html
import io
import math
import re
import string
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import holoviews as hv
import matplotlib as mpl
import matplotlib.figure
import numpy as np
from holoviews.core.dimension import LabelledData
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from haztools._base.errors import InputError, check_choice, check_count, check_number
from haztools._base.output import write_unless_taken
from haztools._parsing.text import PathName, check_path
from haztools.figures.style import Axis, Panel, Sketch, for_bokeh, in_holoviews, log_ticks

_WIDTH = 11.0  # inches
_MARGIN = 0.8  # inches of a panel's side that its labels take
_DPI = 110
_PANEL_TYPES = (hv.Element, hv.Overlay, hv.NdOverlay, Sketch)
_SUFFIXES = (".png", ".svg", ".pdf", ".html")
# Without a date or a version, the same figure makes the same file.
_UNDATED = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# A digest of each file that `Figure.save` has written.
_SAVED: dict[Path, int] = {}
_PAGE = '<!DOCTYPE html><meta charset="utf-8"><title>{title}</title><body>{body}</body>'
_SHARING = ("none", "all", "row", "column")
_CORNERS = ("upper right", "lower left", "upper left", "lower right")
# A notebook's picture gets a palette. These limit its squared error in RGB, for a colour that
# fills at least so many pixels in runs, and for any other.
_LEAST_AREA = 10
_AREA_ERROR = 27
_EDGE_ERROR = 2500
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
    "svg.hashsalt": "haztools",
    # Journals ask for TrueType, not Type 3.
    "pdf.fonttype": 42,
}


def _label_log_axis(axis: Any, inches: float) -> None:
    """Label a log axis of some length, with steps of 1, 2 and 5 wherever their labels fit."""
    low, high = axis.get_view_interval()
    ticks = log_ticks(Axis("", low, high))
    per_decade = inches / math.log10(high / low)
    if axis.axis_name == "x" and per_decade < (1.1 if low > 0.009 else 1.35) and high > 50 * low:
        ticks = [tick for tick in ticks if round(math.log10(tick[0]), 6).is_integer()]
    elif axis.axis_name == "y" and per_decade > 0.75 and high > 10 * low > 0.99e-3:
        steps = ticker.LogLocator(subs=(1, 2, 5), numticks=99).tick_values(low, high)
        ticks = [(step, f"{step:.12g}") for step in steps if low <= step <= high]
    axis.set_ticks([value for value, _ in ticks], [label for _, label in ticks])
    axis.set_minor_formatter(ticker.NullFormatter())


class Figure:
    """Panels set in a grid. A notebook shows it as a picture, and `save` writes it to a file.

    Parameters
    ----------
    panels : iterable of HoloViews objects
        What the functions of `haztools.figures` and the results' ``plot`` methods return.
    columns : int, default 3
        How many panels stand side by side.
    height : float, default 3.2
        The height of each row, in inches.
    shared_legend : bool, default False
        Put one legend under all the panels, in place of their own.
    share_x, share_y : {"none", "all", "row", "column"}, default "none"
        Which panels get the same limits on that axis, wide enough for each of them. Only axes with
        the same label and scale are joined.
    letters : bool, default True
        Begin the titles of several panels with (a), (b) and so on, row by row.

    Examples
    --------
    >>> import haztools as hz
    >>> hazard = hz.site_hazard("laquila")
    >>> Figure([hazard.curve("PGA").plot(), hazard.uhs(475).plot()])
    <Figure with 2 panels>
    """

    def __init__(
        self,
        panels: Iterable[Panel],
        columns: int = 3,
        height: float = 3.2,
        *,
        shared_legend: bool = False,
        share_x: str = "none",
        share_y: str = "none",
        letters: bool = True,
    ) -> None:
        self.panels = _checked_panels(panels)
        self._columns = min(check_count("columns", columns, 1), len(self.panels))
        self._height = check_number("height", height, 0.5, 50, hint="It is in inches.")
        self._shared_legend = shared_legend
        self._share_x = check_choice("share_x", share_x, _SHARING)
        self._share_y = check_choice("share_y", share_y, _SHARING)
        self._letters = letters and len(self.panels) > 1

    def __repr__(self) -> str:
        return f"<Figure with {len(self.panels)} panels>"

    @property
    def _width(self) -> float:
        return _WIDTH if self._columns > 1 else 0.6 * _WIDTH

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        # On paper, one column is set almost as wide as several, and so needs finer pixels.
        picture = self.png(_DPI if self._columns > 1 else 165)
        return _with_palette(picture), {"width": round(_DPI * self._width)}

    def png(self, dpi: int = _DPI) -> bytes:
        """Draw the figure as a PNG.

        Parameters
        ----------
        dpi : int, default 110
            Pixels to the inch.

        Returns
        -------
        bytes
        """
        return self._picture("png", dpi)

    def save(self, path: PathName, *, dpi: int = 200, overwrite: bool = False) -> Path:
        """Write the figure to a file, in the format that its name ends in.

        Parameters
        ----------
        path : str or path
            Ending in ``.png``, ``.svg``, ``.pdf`` or ``.html``. The last has hover and zoom, and
            works offline.
        dpi : int, default 200
            Pixels to the inch, for a PNG.
        overwrite : bool, default False
            Replace a file of that name. A figure that this program has itself saved there is
            replaced without it, unless the file has been edited since.

        Returns
        -------
        pathlib.Path
        """
        path = check_path(path)
        suffix = check_choice("the figure's file type", path.suffix.lower(), _SUFFIXES)
        dpi = check_count("dpi", dpi, 10, 1200)
        data = self._page(path.stem) if suffix == ".html" else self._picture(suffix[1:], dpi)
        is_own = path.is_file() and _SAVED.get(path.resolve()) == hash(path.read_bytes())
        write_unless_taken(path, data, overwrite=overwrite or is_own)
        _SAVED[path.resolve()] = hash(data)
        return path

    def _picture(self, kind: str, dpi: int) -> bytes:
        buffer = io.BytesIO()
        with mpl.rc_context(_LOOK), warnings.catch_warnings():
            # The picture shows a missing letter as a box; a warning for each would flood a report.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            self._drawn(dpi).savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED[kind])
        return buffer.getvalue()

    def _page(self, title: str) -> bytes:
        """Return a web page that holds Bokeh itself, and so needs no network."""
        from bokeh import embed, models, resources

        plots = [hv.render(for_bokeh(panel), backend="bokeh") for panel in self.panels]
        cells = []
        for index, plot in enumerate(plots):
            plot.sizing_mode = "stretch_width"
            plot.title.text = _wrapped(self._title(index, plot.title.text), 130 // self._columns)
            cells.append((plot, *divmod(index, self._columns)))
        for name, sharing in [("x", self._share_x), ("y", self._share_y)]:
            kinds = [
                (getattr(plot, f"{name}axis")[0].axis_label, type(getattr(plot, f"{name}_scale")))
                for plot in plots
            ]
            for group in self._groups(sharing, kinds):
                spans = [getattr(plots[index], f"{name}_range") for index in group]
                low = min(span.start for span in spans)
                high = max(span.end for span in spans)
                for span in spans:
                    span.update(start=low, end=high, reset_start=low, reset_end=high)
        columns = f"repeat({self._columns}, minmax(0, 1fr))"
        grid = models.GridBox(children=cells, cols=columns, sizing_mode="stretch_width")
        # Bokeh's own page would also ask for the scripts of any Panel model that has been imported.
        library = resources.Resources("inline", components=["bokeh", "bokeh-gl"]).js_raw
        script, place = embed.components(grid)
        scripts = "".join(f"<script>{each}</script>" for each in library) + script
        return _PAGE.format(title=html.escape(title), body=place + scripts).encode()

    def _title(self, index: int, title: str) -> str:
        """Return a panel's title after its letter, unless it has a letter of its own."""
        if not self._letters or re.match(r"\([a-z]\)", title):
            return title
        repeats, place = divmod(index, len(string.ascii_lowercase))
        return f"({string.ascii_lowercase[place] * (repeats + 1)}) {title}"

    def _groups(self, sharing: str, kinds: list[Any]) -> list[list[int]]:
        """Return the numbers of the panels that share an axis, given each axis's kind."""
        groups: dict[Any, list[int]] = {}
        for index, kind in enumerate(kinds):
            row, column = divmod(index, self._columns)
            place = {"none": index, "all": 0, "row": row, "column": column}[sharing]
            groups.setdefault((place, kind), []).append(index)
        return [group for group in groups.values() if len(group) > 1]

    def _share_limits(self, cells: list[Any]) -> None:
        for name, sharing in [("x", self._share_x), ("y", self._share_y)]:
            axes = [getattr(cell, f"{name}axis") for cell in cells]
            kinds = [(axis.get_label_text(), axis.get_scale()) for axis in axes]
            for group in self._groups(sharing, kinds):
                ends = [axes[index].get_view_interval() for index in group]
                limits = (np.min(ends), np.max(ends))
                for index in group:
                    cells[index].set(**{f"{name}lim": limits})

    def _add_color_bars(self, panels: list[Panel], cells: list[Any]) -> None:
        """Give each mesh a colour bar, unless the panel to its right has the same one."""
        meshes = [_mesh(*each) for each in zip(panels, cells, strict=True)]
        scales = [
            None if mesh is None else (label, mesh.get_clim(), mesh.get_cmap().name)
            for mesh, label in meshes
        ]
        for index, (mesh, label) in enumerate(meshes):
            ends_row = (index + 1) % self._columns == 0 or index + 1 == len(meshes)
            if mesh is not None and (ends_row or scales[index] != scales[index + 1]):
                place = cells[index].inset_axes([1.03, 0, 0.045, 1])
                bar = place.figure.colorbar(mesh, cax=place, label=label)
                if bar.ax.get_yscale() == "log":
                    _label_log_axis(bar.ax.yaxis, self._height - _MARGIN)

    def _drawn(self, dpi: int) -> mpl.figure.Figure:
        panels = [in_holoviews(panel) for panel in self.panels]
        rows = math.ceil(len(self.panels) / self._columns)
        figure = mpl.figure.Figure(figsize=(self._width, rows * self._height), dpi=dpi)
        FigureCanvasAgg(figure)
        grid = figure.add_gridspec(rows, self._columns)
        cells = [figure.add_subplot(grid[index]) for index in range(len(self.panels))]
        panel_width = self._width / self._columns
        title_width = int(12 * panel_width)
        legend_width = 60 if self._shared_legend else title_width - 8
        aspects = [_draw(*each, legend_width) for each in zip(panels, cells, strict=True)]
        self._share_limits(cells)
        self._add_color_bars(panels, cells)
        for index, axes in enumerate(cells):
            axes.set_title(_wrapped(self._title(index, axes.get_title()), title_width))
            for axis, side in [(axes.xaxis, panel_width), (axes.yaxis, self._height)]:
                axis.set_label_text(_in_words(axis.get_label_text()))
                if axis.get_scale() == "log":
                    _label_log_axis(axis, side - _MARGIN)
        if self._shared_legend:
            _share_legend(figure)
        # Maps take their shape after the layout, which otherwise leaves no room for their labels.
        ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.06).execute(figure)
        for panel, axes, aspect in zip(panels, cells, aspects, strict=True):
            if aspect:
                axes.yaxis.set_major_locator(ticker.FixedLocator(list(axes.get_yticks())))
                axes.set_aspect(aspect)
            elif axes.get_legend() and not panel.traverse(specs=[hv.QuadMesh]):
                _clear_legend(axes)
        return figure


def _checked_panels(panels: Any) -> tuple[Panel, ...]:
    """Return some panels, a lone one or the parts of a HoloViews layout, as a tuple."""
    listed = [panels] if isinstance(panels, _PANEL_TYPES) or not np.iterable(panels) else panels
    found: list[Panel] = []
    for each in listed:
        found += list(each) if isinstance(each, hv.Layout) else [each]
    for panel in found:
        if not isinstance(panel, _PANEL_TYPES):
            raise InputError(f"A {type(panel).__name__} is no panel. Pass a result's .plot().")
    if not found:
        raise InputError("A figure needs at least one panel.")
    return tuple(found)


def show_as_pictures() -> None:
    """Let notebooks show HoloViews objects as pictures, until `hv.extension` takes over."""

    def as_picture(shown: Any) -> Any:
        parts = list(shown) if isinstance(shown, hv.Layout) else [shown]
        if not all(isinstance(part, _PANEL_TYPES) for part in parts):
            return None
        columns = shown.shape[1] if isinstance(shown, hv.Layout) else 1
        data, size = Figure(parts, columns, height=3.6)._repr_png_()
        return {"image/png": data}, {"image/png": size}

    # An extension puts its own hook in this one's place, and must not lose it again.
    if LabelledData not in hv.Store._display_hooks["png"]:  # noqa: SLF001
        hv.Store.set_display_hook("png", LabelledData, as_picture)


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
    """Move a legend that covers data to a free corner, or else make room for it at the top."""
    for corner in _CORNERS:
        if not _covers_data(axes):
            return
        axes.get_legend().set_loc(corner)
    bottom, top = axes.get_ylim()
    # The room is for the legend alone, and gets no ticks.
    axes.yaxis.set_major_locator(ticker.FixedLocator([y for y in axes.get_yticks() if y <= top]))
    to_data = (axes.transAxes + axes.transData.inverted()).transform
    for raised in [to_data([0, share])[1] for share in np.arange(1, 1.9, 0.1)]:
        axes.set_ylim(bottom, raised)
        for corner in _CORNERS:
            axes.get_legend().set_loc(corner)
            if not _covers_data(axes):
                return
    axes.set_ylim(bottom, top)
    axes.get_legend().set_loc("best")


def _share_legend(figure: Any) -> None:
    """Replace the panels' legends by one under them all."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        legend = axes.get_legend()
        if legend:
            labels = (text.get_text() for text in legend.get_texts())
            entries.update(zip(labels, legend.legend_handles, strict=True))
            legend.remove()
    longest = max((len(line) for label in entries for line in label.split("\n")), default=0)
    fitting = max(int(figure.get_figwidth() / (0.65 + 0.06 * longest)), 1)
    # As few rows as will do, filled evenly.
    columns = math.ceil(len(entries) / math.ceil(len(entries) / fitting)) if entries else 1
    place = "outside lower center"
    figure.legend(entries.values(), entries, loc=place, ncols=columns, handlelength=3)


def _in_words(text: str) -> str:
    """Write the symbol of average Sa as the literature does."""
    return text.replace("Sa_avg(", "AvgSa(")


def _wrapped(text: str, width: int) -> str:
    """Break each long line, but never between a number and its unit."""
    text = _in_words(text)
    lines = [re.sub(r"(?<=\d) (?=(%|s|g|km)(\W|$))", "\xa0", line) for line in text.split("\n")]
    return "\n".join(textwrap.fill(line, width) for line in lines).replace("\xa0", " ")


def _draw(panel: Panel, axes: Any, legend_width: int) -> float | None:
    """Draw a panel, and return the aspect that it asks for."""
    plot = hv.renderer("matplotlib").get_plot(panel, fig=axes.figure, axis=axes, fig_rcparams=_LOOK)
    # HoloViews fixes each panel's shape and colour bar, which the grid's layout must do instead.
    axes.set_aspect("auto")
    if axes.get_legend():
        for key in axes.get_legend().get_lines():
            key.set_linewidth(max(key.get_linewidth(), 1))
        for text in axes.get_legend().get_texts():
            text.set_text(_wrapped(text.get_text(), legend_width))
    axes.grid(plot.show_grid)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_zorder(-1)  # keeps the grid under the first element, which HoloViews puts at 0
    return plot.data_aspect


def _mesh(panel: Panel, axes: Any) -> tuple[Any, str]:
    """Return a drawn panel's coloured cells, if it has any, and the label of their scale."""
    for artist in axes.collections:
        if isinstance(artist, QuadMesh):
            return artist, panel.traverse(specs=[hv.QuadMesh])[0].vdims[0].label
    return None, ""


def _with_palette(png: bytes) -> bytes:
    """Return a picture in as few colours as leave it looking the same, and at most 256."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    pixels = np.asarray(picture).reshape(-1, 3)
    codes, places, counts = np.unique(
        pixels @ [1 << 16, 1 << 8, 1], return_inverse=True, return_counts=True
    )
    colors = (codes[:, None] >> [16, 8, 0]) & 255
    # Pillow's own palettes tint the white or band a colour scale. Here each next entry is the
    # colour that is drawn worst so far, by its error and, less so, by how much of it there is.
    weights = counts**0.4
    # The eye sees a small error in an area of one colour, but not at the soft edge of a line.
    in_a_run = (places[:-2] == places[1:-1]) & (places[:-2] == places[2:])
    areas = np.bincount(places[:-2][in_a_run], minlength=len(colors))
    allowed = np.where(areas >= _LEAST_AREA, _AREA_ERROR, _EDGE_ERROR / weights)
    palette: list[int] = []
    errors = np.full(len(colors), 3 * 256**2)
    nearest = np.zeros(len(colors), dtype=np.uint8)
    while len(palette) < 256 and (errors > allowed).any():
        chosen = int(np.argmax(weights * errors * (errors > allowed)))
        distances = ((colors - colors[chosen]) ** 2).sum(axis=1)
        nearest[distances < errors] = len(palette)
        errors = np.minimum(errors, distances)
        palette.append(chosen)
    reduced = Image.frombytes("P", picture.size, nearest[places].tobytes())
    reduced.putpalette(colors[palette].ravel().tolist())
    buffer = io.BytesIO()
    reduced.save(buffer, format="png", optimize=True)
    return buffer.getvalue()
