"""Maps with coasts and sources, and no map tiles."""

import re
from itertools import compress, cycle, product, takewhile
from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike
from shapely.ops import polylabel

from haztools._base.errors import Array
from haztools.data import outlines
from haztools.figures import style
from haztools.figures.style import Axis, Element, Panel
from haztools.figures.zones import zone_plan
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import as_measure
from haztools.sources.geometry.sphere import EARTH_RADIUS
from haztools.sources.model import HazardModel, Source

_KM_PER_DEGREE = np.radians(EARTH_RADIUS)
_MOST_LABELS = 60
_MOST_LETTERS = 400
_LONGEST_LABEL = 24
_SOURCE_COLORS = (style.ORANGE, style.BLACK, style.PINK, style.SKY, style.GREEN)


def _position(hazard: SiteHazard) -> Array:
    return np.array([hazard.lon or 0, hazard.lat or 0], dtype=float)


def _outline(source: Source, site: Array) -> Array:
    """Return a source's outline, or the circle at a distance source's mean, near the site's lon."""
    if source.type != "distance":
        path = source.outline
    else:
        angle = np.linspace(0, 2 * np.pi, 73)
        circle = np.column_stack([np.cos(angle) / np.cos(np.radians(site[1])), np.sin(angle)])
        path = site + source.mean / _KM_PER_DEGREE * circle
    path[:, 0] = site[0] + (path[:, 0] - site[0] + 180) % 360 - 180
    return path


def _outlines(hazard: SiteHazard) -> list[Array]:
    return [_outline(source, _position(hazard)) for source in hazard.model.sources]


def _coast() -> Element:
    rings = [ring for country in outlines().values() for ring in country]
    return style.broken_line(rings, color=style.GREY, width=0.6)


def _map_panel(elements: list[Element], title: str, extent: Array, legend: str) -> Panel:
    low = extent.min(axis=0)
    high = extent.max(axis=0)
    squeeze = np.cos(np.radians(np.clip((low[1] + high[1]) / 2, -85, 85)))
    # Pad the shorter side, so that no map is a sliver.
    size = (high - low) * [squeeze, 1]
    half = np.maximum(0.53 * size, max(0.4 * size.max(), 0.1)) / [squeeze, 1]
    west, south = (low + high) / 2 - half
    east, north = (low + high) / 2 + half
    x = Axis("Longitude (°E)", west, east)
    y = Axis("Latitude (°N)", south, north)
    return style.panel(elements, title, x, y, legend=legend, data_aspect=1 / squeeze)


def _anchor(source: Source, path: Array, taken: Any, size: float) -> Array:
    """Where to write a source's name: inside a zone, else beside it, clear of what is `taken`."""
    if source.type == "area":
        free = shapely.make_valid(shapely.Polygon(path)).difference(taken.buffer(0.035 * size))
        if free.area > 0.5 * shapely.Polygon(path).area:
            return np.array(
                polylabel(max(shapely.get_parts(free), key=shapely.area), size / 500).coords[0]
            )
        return path[path[:, 1].argmin()] - [0, 0.015 * size]
    return path[path[:, 1].argmax()] + [0, (0.04 if len(path) == 1 else 0.025) * size]


def _groups(model: HazardModel) -> list[str]:
    """Return each source's entry in the legend."""
    if model.source_models:
        groups = [
            "In all source models"
            if has.all()
            else "Source model " + ", ".join(m.name for m in compress(model.source_models, has))
            for has in model.membership[1].T
        ]
    else:
        groups = [
            "Sources" if re.match("[Nn]ot stated$|[Rr]ead from ", text) else f"Sources: {text}"
            for text in (source.provenance for source in model.sources)
        ]
    return groups if len(set(groups)) <= len(_SOURCE_COLORS) else ["Sources"] * len(groups)


def _earthquakes(events: Array, label: str) -> list[Element]:
    """Dots in one size for each whole magnitude."""
    whole = np.floor(events[:, 2])
    return [
        style.points(
            events[whole == low, 0],
            events[whole == low, 1],
            f"{label}, M {low:g} to {low + 1:g}",
            style.GREY,
            size=2.5 + 2.5 * rank,
            opacity=0.5,
        )
        for rank, low in enumerate(np.unique(whole))
    ]


def _drawn(sources: list[Source], paths: list[Array], label: str, color: str) -> list[Element]:
    """Zones as lines, points as stars, and faults as a heavy top edge with a dotted projection."""
    faults = [path for source, path in zip(sources, paths, strict=True) if source.type == "fault"]
    others = [path for source, path in zip(sources, paths, strict=True) if source.type != "fault"]
    elements = []
    zones = [path for path in others if len(path) > 1]
    if zones:
        elements.append(style.broken_line(zones, label=label, color=color, width=1.1))
    single = [path[0] for path in others if len(path) == 1]
    if single:
        lons, lats = np.transpose(single)
        marker = "*" if len(single) <= _MOST_LABELS else "o"
        size = 13 if marker == "*" else 3
        elements.append(style.points(lons, lats, "" if zones else label, color, marker, size=size))
    if faults:
        tops = [path[: len(path) // 2] for path in faults]
        label, color = ("Faults", style.RED) if label == "Sources" else (f"{label} (faults)", color)
        elements.append(style.broken_line(faults, color=color, dash="dotted", width=0.8))
        elements.append(style.broken_line(tops, label=label, color=color, width=2))
    return elements


def _labels(names: list[str]) -> list[str]:
    """Many names lose a long beginning that they all share."""
    shared = sum(1 for _ in takewhile(lambda each: len(set(each)) == 1, zip(*names, strict=False)))
    crowded = len(names) > 8 and 6 < shared < min(map(len, names))
    return [name[shared:] for name in names] if crowded else names


def _legend_room(paths: list[Array], extent: Array, labels: list[str]) -> tuple[str, Array]:
    """A corner that the sources leave free; or the top, with the extent raised to make room."""
    low = extent.min(axis=0)
    size = np.ptp(extent, axis=0) + 1e-9
    drawn = shapely.GeometryCollection(
        [shapely.LineString((np.vstack([path, path[-1:] + 1e-9]) - low) / size) for path in paths]
    )
    height = min(0.065 * len(labels), 0.45)
    width = 0.4 if max(map(len, labels), default=0) <= _LONGEST_LABEL else 0.7
    for row, column in product(["top", "bottom"], ["right", "left"]):
        x = 1 - width if column == "right" else 0
        y = 1 - height if row == "top" else 0
        if not drawn.intersects(shapely.box(x, y, x + width, y + height)):
            return f"{row}_{column}", extent
    return "top_right", np.vstack([extent, low + size * [1, 1.05 / (1 - height)]])


def source_map(
    hazard: SiteHazard,
    *others: SiteHazard,
    earthquakes: ArrayLike | None = None,
    earthquakes_label: str = "Earthquakes",
) -> Panel:
    """Draw a map of a model's sources and its site.

    Sources are coloured by their source model if there are several, or else by provenance. A site
    without coordinates gets a plan in km.

    Parameters
    ----------
    hazard : SiteHazard
        The site's hazard.
    *others : SiteHazard
        Further sites, which are marked if they are in view.
    earthquakes : array_like, optional
        Rows of (lon, lat, magnitude), to draw beneath the sources.
    earthquakes_label : str, optional
        What the legend calls them.

    Returns
    -------
    holoviews.Overlay
    """
    if hazard.lon is None:
        return zone_plan(hazard)
    sources = hazard.model.sources
    paths = _outlines(hazard)
    extent = np.concatenate([*paths, [_position(hazard)]])
    elements = [_coast()]
    if earthquakes is not None:
        elements += _earthquakes(np.reshape(earthquakes, (-1, 3)), earthquakes_label)
    groups = _groups(hazard.model)
    for kind, color in zip(dict.fromkeys(groups), cycle(_SOURCE_COLORS)):
        rows = [row for row, own in enumerate(groups) if own == kind]
        elements += _drawn(
            [sources[row] for row in rows], [paths[row] for row in rows], kind, color
        )
    labels = _labels([source.name for source in sources])
    if len(labels) <= _MOST_LABELS and sum(map(len, labels)) <= _MOST_LETTERS:
        size = np.ptp(extent, axis=0).max()
        marks = [
            path for s, path in zip(sources, paths, strict=True) if s.type in ("fault", "point")
        ]
        taken = shapely.union_all(
            [shapely.MultiPoint(path).convex_hull for path in marks]
            + [shapely.Point(_position(each)) for each in (hazard, *others)]
        )
        anchors = [_anchor(*pair, taken, size) for pair in zip(sources, paths, strict=True)]
        # Sources that share a place, as those of several source models do, share a label.
        names: dict[tuple[float, ...], list[str]] = {}
        for anchor, label in zip(anchors, labels, strict=True):
            names.setdefault(tuple(anchor), []).append(label)
        lons, lats = np.transpose(list(names))
        elements.append(style.texts(lons, lats, ["\n".join(each[:4]) for each in names.values()]))
    for each, color in zip((hazard, *others), cycle(style.COLORS)):
        place = _position(each)
        if np.all((extent.min(axis=0) <= place) & (place <= extent.max(axis=0))):
            label = each.site if others or len(each.site) <= _LONGEST_LABEL else "Site"
            elements.append(style.points(place[0], place[1], label, color, "^"))
    corner, raised = _legend_room(paths, extent, [each.label for each in elements if each.label])
    # Earthquakes would fill any room that was made. Such a map needs its legend outside.
    extent = raised if earthquakes is None else extent
    return _map_panel(elements, f"{hazard.model.name}: sources", extent, corner)


def _grid_edges(centres: Array) -> Array:
    distinct = np.unique(centres.round(8))
    step = np.diff(distinct).min() if len(distinct) > 1 else 0.1
    return np.arange(distinct[0] - step / 2, distinct[-1] + step, step)


def value_map(values: xr.DataArray, hazard: SiteHazard, scale: xr.DataArray | None = None) -> Panel:
    """Draw one variable of a `hazard_map` whose sites lie on a regular grid.

    Parameters
    ----------
    values : xarray.DataArray
        The variable, at one measure and one return period.
    hazard : SiteHazard
        Supplies the sources to outline.
    scale : xarray.DataArray, optional
        Values for the colours to span, so that panels can be compared. Accelerations then get a
        log scale. Default: `values`.

    Returns
    -------
    holoviews.Overlay
    """
    lons = values["lon"].to_numpy()
    lats = values["lat"].to_numpy()
    numbers = values.to_numpy()
    x = _grid_edges(lons)
    y = _grid_edges(lats)
    cells = np.full((len(y) - 1, len(x) - 1), np.nan)
    cells[np.searchsorted(y, lats) - 1, np.searchsorted(x, lons) - 1] = numbers
    span = values if scale is None else scale
    is_slope = values.name == "slope"
    symbol = as_measure(values["im"].item()).symbol
    high = float(span.max())
    if is_slope:
        colors = Axis("Slope", float(span.min()), 1.001 * high)
    elif scale is None:
        colors = Axis(f"{symbol} (g)", 0, high)
    else:
        low = max(float(span.quantile(0.01)), high / 300)
        colors = Axis(f"{symbol} (g)", low, 1.001 * high, log=True)
    elements = [
        style.mesh(x, y, cells, colors, "viridis" if is_slope else "YlOrRd"),
        _coast(),
        style.broken_line(_outlines(hazard), width=0.4),
    ]
    name = {"level": "Threshold", "pot_mean": "Expected POT", "pot_p95": "95th percentile"}
    title = f"{name.get(str(values.name), symbol)}, {float(values['return_period']):g} years"
    if is_slope:
        title += f"\nmean {np.nanmean(numbers):.2f}, median {np.nanmedian(numbers):.2f}"
    else:
        top = np.nanargmax(numbers)
        title += f"\nhighest (★) {numbers[top]:#.3g} g"
        elements.append(style.points(lons[top], lats[top], marker="*", size=11))
    return _map_panel(elements, title, np.column_stack([x[[0, -1]], y[[0, -1]]]), "bottom_left")
