"""A panel as the plain data from which `page/plots.js` draws it with BokehJS.

Keeping Bokeh's models on the server too would cost as much again as the hazard itself.
"""

import base64
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from numpy.typing import ArrayLike

from haztools.figures.style import BLUE, Sketch

_DASHES = {"solid": [], "dashed": [7, 4], "dotted": [2, 3], "dashdot": [8, 3, 2, 3]}


def layered(panel: Sketch, under: Iterable[Sketch] = (), over: Iterable[Sketch] = ()) -> Sketch:
    """Return a panel with further elements under and over its own."""
    return replace(panel, parts=(*under, *panel.parts, *over))


def _packed(values: ArrayLike) -> str:
    """Return numbers as 32-bit floats in base 64, which unlike JSON has a place for NaN."""
    with np.errstate(over="ignore", under="ignore"):
        return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


@cache
def _palette(name: str) -> list[str]:
    return [mpl.colors.to_hex(color) for color in mpl.colormaps[name](np.linspace(0, 1, 64))]


def _cells(mesh: Sketch) -> dict[str, Any]:
    x, y, values = (np.asarray(part, float) for part in mesh.parts)
    rows, columns = np.nonzero(~np.isnan(values))
    edges = {"left": x[columns], "right": x[columns + 1], "bottom": y[rows], "top": y[rows + 1]}
    return edges | {"z": values[rows, columns]}


def _element(element: Sketch) -> dict[str, Any]:
    """Return an element's numbers, and its `look`: the properties of its Bokeh glyph."""
    options = element.bokeh
    found: dict[str, Any] = {"kind": element.kind, "label": element.label}
    columns = dict(zip(("x", "y", "y2"), element.parts, strict=False))
    look = {name: value for name, value in options.items() if name != "show_legend"}
    if element.kind == "QuadMesh":
        columns = _cells(element)
        look = {"palette": _palette(options["cmap"]), "log": options["logz"]}
        look["title"] = options["clabel"]
        found["limits"] = [float(limit) for limit in options["clim"]]
    elif element.kind == "Labels":
        found["text"] = list(columns.pop("y2"))
    elif element.kind == "Area":
        look = {"color": options["fill_color"], "alpha": options["alpha"]}
    else:
        look["color"] = options["color"] or BLUE
    if element.kind == "Curve":
        look |= {"line_dash": _DASHES[options["line_dash"]], "line_cap": "butt"}
    return found | {
        "look": look,
        "columns": {name: _packed(each) for name, each in columns.items()},
    }


def _axis(options: dict[str, Any], name: str) -> dict[str, Any]:
    low, high = options[f"{name}lim"]
    is_log = bool(options[f"log{name}"])
    return {"label": options[f"{name}label"], "low": low, "high": high, "log": is_log}


def described(panel: Sketch) -> dict[str, Any]:
    """Return a panel that was made `for_pages`, in types that JSON has."""
    options = panel.bokeh
    return {
        "x": _axis(options, "x"),
        "y": _axis(options, "y"),
        "legend": options["legend_position"],
        "grid": options["show_grid"],
        "aspect": options["data_aspect"],
        "elements": [_element(element) for element in panel.parts],
    }
