"""Land, borders and a scale bar for a map of anywhere on Earth, without a network.

The data are Natural Earth's 1:10m (public domain), simplified to about a kilometre by
scripts/build_world.py.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
import shapely

from haztools import data
from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Element
from haztools.sources.geometry.sphere import EARTH_RADIUS

LAND, WATER, BORDER = range(3)
DEGREES_A_STEP = 0.005
KM_A_DEGREE = math.radians(EARTH_RADIUS)
_SEA_COLOR = "#e3eff7"
_LAND_COLOR = "#faf8f1"
_COAST_COLOR = "#6f8fa6"


@cache
def _world() -> list[tuple[int, Array]]:
    """Return the kind and the (lon, lat) of every coast and border."""
    with np.load(data.FOLDER / "world.npz") as stored:
        folded = np.ascontiguousarray(stored["steps"].T).view("<i4")
        steps = (folded >> 1) ^ -(folded & 1)
        paths = np.split(DEGREES_A_STEP * steps.cumsum(axis=0), stored["lengths"].cumsum()[:-1])
        return list(zip(stored["kinds"].tolist(), paths, strict=True))


def paths_in_view(x: Axis, y: Axis) -> Iterator[tuple[int, Array]]:
    """Yield the paths that reach into a map, whose longitudes may run past ±180°."""
    for kind, path in _world():
        west, south = path.min(axis=0)
        east, north = path.max(axis=0)
        if _circles_the_pole(path):
            south = -90
        if south < y.high and north > y.low:
            first = math.ceil((x.low - east) / 360)
            last = math.floor((x.high - west) / 360)
            for turns in range(first, last + 1):
                yield kind, path + np.array([360 * turns, 0])


def _circles_the_pole(path: Array) -> bool:
    return abs(path[-1, 0] - path[0, 0]) > 359


def _filled(rings: list[Array], color: str) -> Element:
    shapes: Any = hv.Polygons(rings)
    return shapes.opts(backend="matplotlib", facecolor=color, edgecolor="none", show_legend=False)


def basemap(x: Axis, y: Axis) -> list[Element]:
    """Return the sea, the land, the coasts and the borders between two axes in degrees."""
    frame = shapely.box(x.low, y.low, x.high, y.high)
    elements = [_filled([shapely.get_coordinates(frame)], _SEA_COLOR)]
    in_view = list(paths_in_view(x, y))
    for wanted, color in [(LAND, _LAND_COLOR), (WATER, _SEA_COLOR)]:
        rings = [path for kind, path in in_view if kind == wanted]
        # Antarctica's coast is closed through the pole.
        rings = [
            np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90]])
            if _circles_the_pole(ring)
            else ring
            for ring in rings
        ]
        if rings:
            elements.append(_filled(rings, color))
    coasts = [path for kind, path in in_view if kind != BORDER]
    borders = [path for kind, path in in_view if kind == BORDER]
    if coasts:
        elements.append(style.broken_line(coasts, color=_COAST_COLOR, width=0.7))
    if borders:
        look = {"color": "#555555", "dash": "dashdot", "width": 0.9}
        elements.append(style.broken_line(borders, **look))
    return elements


def scale_bar(x: Axis, y: Axis) -> list[Element]:
    """Return a bar of a round length in the lower left corner, true at the middle latitude."""
    km_a_degree = KM_A_DEGREE * math.cos(math.radians((y.low + y.high) / 2))
    longest = (x.high - x.low) * km_a_degree / 4
    power = 10 ** math.floor(math.log10(longest))
    length = max(step * power for step in (1, 2, 5) if step * power <= longest)
    left = x.low + 0.04 * (x.high - x.low)
    right = left + length / km_a_degree
    base = y.low + 0.04 * (y.high - y.low)
    top = base + 0.02 * (y.high - y.low)
    return [
        style.line([left, left, right, right], [top, base, base, top], width=1.4),
        style.texts([(left + right) / 2], [2 * top - base], [f"{length:g} km"]),
    ]
