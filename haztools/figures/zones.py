"""A site's sources by distance and magnitude, and the steps from them to the hazard."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Panel
from haztools.hazard.site import SiteHazard


def _zones(hazard: SiteHazard, column: str) -> dict[str, tuple[Array, Array]]:
    """The values of a column and their rates, for the six sources that shake the site most."""
    table, zones = hazard._shaking.table, dict[str, Any]()
    strongest = list(hazard.disaggregate("PGA", 100 / table.rate.sum()).by_source)[:6]
    for index, source in enumerate(hazard._model.sources):
        if source.name in strongest:
            rows = table.source == index
            values, kind = np.unique(getattr(table, column)[rows], return_inverse=True)
            zones[source.name] = values, np.bincount(kind, table.rate[rows])
    return zones


def zone_plan(hazard: SiteHazard) -> Panel:
    """A ring's sector for each main source of a site that has no coordinates."""
    zones, elements, edges = _zones(hazard, "rjb"), [], []
    for index, (distances, rates) in enumerate(zones.values()):
        mean = np.average(distances, weights=rates)
        std = np.sqrt(np.average((distances - mean) ** 2, weights=rates))
        angle = 2 * np.pi * (index + np.linspace(-0.35, 0.35, 21)) / len(zones)
        arc = np.column_stack([np.sin(angle), np.cos(angle)])
        outer, color = mean + std, style.COLORS[index]
        ring = np.vstack([outer * arc, max(mean - std, 0) * arc[::-1], outer * arc[:1]])
        elements += [
            style.broken_line([ring], color=color),
            style.broken_line([mean * arc], color=color, dash="dotted", width=1),
        ]
        edges.append((outer, arc[10]))
    reach = max(outer for outer, _ in edges)
    x, y = np.transpose([(outer + 0.08 * reach) * way for outer, way in edges])
    elements += [style.texts(x, y, list(zones)), style.points(0, 0, "Site", marker="^")]
    axis = Axis("Distance (km)", -1.15 * reach, 1.15 * reach)
    title = f"{hazard.site}: mean distance ± σ\n(directions are arbitrary)"
    if (count := len(hazard._model.sources)) > len(zones):
        title += f"\nthe {len(zones)} leading of {count} sources"
    return style.panel(elements, title, axis, axis, data_aspect=1)


def zone_distances(hazard: SiteHazard) -> Panel:
    """The distribution of distance in each main source."""
    elements, ends = [], [1.0]
    for (name, (distances, rates)), color in zip(
        _zones(hazard, "rjb").items(), cycle(style.COLORS)
    ):
        within = (np.cumsum(rates) - rates / 2) / rates.sum()
        ends.append(float(np.interp(0.99, within, distances)))
        x = np.concatenate([distances[:1], distances, distances[-1:]])
        elements.append(style.line(x, [0, *within, 1], name, color))
    x_axis = style.linear_axis("Rjb (km)", ends, headroom=1.3)
    y_axis = Axis("Share of the earthquakes that are nearer", 0, 1.02)
    return style.panel(elements, "Distance", x_axis, y_axis, legend="bottom_right")


def zone_magnitudes(hazard: SiteHazard) -> Panel:
    """The recurrence of each main source, within reach of the site."""
    zones, looks, elements = _zones(hazard, "magnitude"), style.looks(), []
    above = {name: np.cumsum(rates[::-1])[::-1] for name, (_, rates) in zones.items()}
    for name, (magnitudes, _) in zones.items():
        color, dash = next(looks)
        label = f"{name}, {above[name][0]:.2g} a year"
        if len(magnitudes) > 1:
            elements.append(style.line(magnitudes, above[name], label, color, dash))
        else:
            elements.append(style.points(magnitudes, above[name], label, color))
    every = np.concatenate([magnitudes for magnitudes, _ in zones.values()])
    x = Axis(hazard._model.magnitude_scale, every.min() - 0.1, every.max() + 0.1)
    y = style.log_axis("Annual rate in this bin or above", *above.values(), below=3)
    return style.panel(elements, "Magnitude", x, y, legend="bottom_left")


def flowchart(rows: Sequence[Sequence[str]], title: str) -> Panel:
    """Rows of boxes, with arrows from each row to the next."""
    paths, places = [], []
    for depth, row in enumerate(rows):
        half, y = 0.5 / len(row) - 0.02, -depth
        for x in (np.arange(len(row)) + 0.5) / len(row):
            corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
            paths.append([x, y] + corners * [half, 0.34])
            places.append((x, y))
        count = max(len(row), len(rows[depth + 1])) if depth + 1 < len(rows) else 0
        arrow = np.array([[0, -0.34], [0, -0.66], [-0.01, -0.54], [0, -0.66], [0.01, -0.54]])
        paths += [np.add(arrow, [(index + 0.5) / count, y]) for index in range(count)]
    x, y = np.transpose(places)
    elements = [
        style.broken_line(paths, color=style.BLUE, width=1.2),
        style.texts(x, y, [text for row in rows for text in row]),
    ]
    chart = style.panel(elements, title, Axis("", 0, 1), Axis("", 0.55 - len(rows), 0.45))
    return chart.opts(
        backend="matplotlib", xaxis=None, yaxis=None, show_grid=False, show_frame=False
    )
