"""Drawing a figure again with other numbers, on the axes that it has already.

Making the axes and laying them out takes most of a figure's time, and a slider needs neither.
"""

# This is the other half of `Figure`'s drawing, and shares its private parts.
# ruff: noqa: SLF001

import io
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.collections import QuadMesh
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from haztools.figures import figure as drawing
from haztools.figures.figure import Figure
from haztools.figures.style import Sketch

# The options that may differ from one drawing to the next.
_REFILLED = {"title", "xlabel", "ylabel", "xlim", "ylim", "clim", "xticks", "yticks"}


def _structure(figure: Figure) -> Any:
    """Return all of a figure but its numbers and words; None if it must always be drawn afresh."""
    if not all(isinstance(panel, Sketch) and _is_plain(panel) for panel in figure.panels):
        return None
    found: list[Any] = [{name: each for name, each in vars(figure).items() if name != "panels"}]
    for panel in figure.panels:
        for part in (panel, *panel.parts):
            options = {
                name: each for name, each in part.matplotlib.items() if name not in _REFILLED
            }
            found.append(
                (part.kind, part.label if figure._shared_legend else bool(part.label), options)
            )
    return found


def _is_plain(panel: Sketch) -> bool:
    """Return whether a panel is no map, and has no words among its data or as its ticks."""
    options = panel.matplotlib
    has_named_ticks = any(f"{name}ticks" in options and not options[f"log{name}"] for name in "xy")
    has_texts = any(part.kind == "Labels" for part in panel.parts)
    return not (options["data_aspect"] or has_named_ticks or has_texts)


class Canvas:
    """Draws one figure after another, and keeps the axes for as long as they suit."""

    def __init__(self) -> None:
        self._structure: Any = None
        self._drawn: Any = None
        self._panels: tuple[Sketch, ...] = ()
        self._margins: Any = None

    def png(self, figure: Figure) -> bytes:
        """Return a figure's picture."""
        structure = _structure(figure)
        is_same = structure is not None and structure == self._structure
        # A failure must not leave half-filled axes to be used again.
        self._structure = None
        with mpl.rc_context(drawing._LOOK), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            if not (is_same and self._refill(figure)):
                self._drawn = figure._drawn(drawing._DPI)
                if structure is not None:
                    self._lay_out()
            self._drawn.canvas.draw()
        self._structure = structure
        self._panels = figure.panels
        buffer = io.BytesIO()
        pixels = Image.fromarray(np.asarray(self._drawn.canvas.buffer_rgba()))
        pixels.convert("RGB").save(buffer, "png", compress_level=2)
        return buffer.getvalue()

    def _lay_out(self) -> None:
        """Place the axes, with room for ticks that are two letters longer."""
        ConstrainedLayoutEngine(w_pad=0.17, h_pad=0.06).execute(self._drawn)
        self._margins = _margins(self._drawn, spare=2)

    def _refill(self, figure: Figure) -> bool:
        """Put a figure's numbers and words on the kept axes. Return whether that could be done."""
        cells = self._drawn.axes[: len(figure.panels)]
        width = figure._width / figure._columns
        title_width = int(12 * width)
        for old, panel, axes in zip(self._panels, figure.panels, cells, strict=True):
            if not _refill_elements(panel, axes):
                return False
            _relabel_legend(old, panel, axes, title_width - 8)
            options = panel.matplotlib
            axes.set(xlim=options["xlim"], ylim=options["ylim"])
            axes.set_xlabel(drawing._in_words(options["xlabel"]))
            axes.set_ylabel(drawing._in_words(options["ylabel"]))
        figure._share_limits(cells)

        for index, (panel, axes) in enumerate(zip(figure.panels, cells, strict=True)):
            title = figure._title(index, panel.matplotlib["title"].format())
            # With its height given, Matplotlib does not measure the axes to place a title.
            axes.set_title(drawing._wrapped(title, title_width), y=1)
            for axis, side in [(axes.xaxis, width), (axes.yaxis, figure._height)]:
                if axis.get_scale() == "log":
                    drawing._label_log_axis(axis, side - drawing._MARGIN)
                else:
                    axis.set_major_locator(ticker.AutoLocator())
        if np.any(_margins(self._drawn) > self._margins):
            self._lay_out()
        for panel, axes in zip(figure.panels, cells, strict=True):
            if axes.get_legend() and not any(part.kind == "QuadMesh" for part in panel.parts):
                axes.get_legend().set_loc(panel.matplotlib["legend_opts"]["loc"])
                drawing._clear_legend(axes)
        return True


def _margins(drawn: Any, spare: int = 0) -> Any:
    """Return what takes room around the axes: the lines of each title, and the longest ticks."""
    sizes = [axes.get_title().count("\n") for axes in drawn.axes]
    for axes in drawn.axes:
        for each in (axes, *axes.child_axes):
            ticks = each.yaxis.get_major_formatter().format_ticks(each.get_yticks())
            sizes.append(max(map(len, ticks), default=0) + spare)
    return np.array(sizes)


def _refill_elements(panel: Sketch, axes: Any) -> bool:
    """Give each artist its element's numbers. Return whether they could all be matched."""
    # HoloViews stacks its artists in the order of the elements.
    artists = sorted([*axes.lines, *axes.collections], key=lambda artist: artist.get_zorder())
    if len(artists) != len(panel.parts):
        return False
    for part, artist in zip(panel.parts, artists, strict=True):
        if part.kind == "Curve":
            artist.set_data(*part.parts)
        elif part.kind == "Scatter":
            artist.set_offsets(np.column_stack(part.parts))
        elif part.kind == "Area":
            x, low, high = part.parts
            if not np.isfinite([x, low, high]).all():
                return False
            artist.set_verts([np.column_stack([[*x, *x[::-1]], [*low, *high[::-1]]])])
        elif part.matplotlib["logz"]:
            return False
        else:
            _replace_cells(part, artist, axes)
    return True


def _replace_cells(mesh: Sketch, old: QuadMesh, axes: Any) -> None:
    # The colour bar follows the norm, which the new cells take over.
    old.set_clim(*mesh.matplotlib["clim"])
    axes.pcolormesh(*mesh.parts, cmap=old.get_cmap(), norm=old.norm, zorder=old.get_zorder())
    old.remove()


def _relabel_legend(old: Sketch, panel: Sketch, axes: Any, width: int) -> None:
    pairs = zip(old.parts, panel.parts, strict=True)
    labels = {drawing._wrapped(a.label, width): drawing._wrapped(b.label, width) for a, b in pairs}
    for text in axes.get_legend().get_texts() if axes.get_legend() else ():
        text.set_text(labels[text.get_text()])
