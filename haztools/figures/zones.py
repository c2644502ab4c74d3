"""The plan of a site whose sources are known only by their distances."""

from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Panel
from haztools.hazard.site import SiteHazard


def main_zones(hazard: SiteHazard, column: str) -> dict[str, tuple[Array, Array]]:
    """Return the values of a column and their rates, for the six strongest sources."""
    table = hazard.shaking.apart.table
    zones = dict[str, Any]()
    strongest = list(hazard.disaggregate("PGA", 100 / table.rate.sum()).by_source)[:6]
    for index, source in enumerate(hazard.model.sources):
        if source.name in strongest:
            rows = table.source == index
            values, kind = np.unique(table[column][rows], return_inverse=True)
            zones[source.name] = values, np.bincount(kind, table.rate[rows])
    return zones


def zone_plan(hazard: SiteHazard) -> Panel:
    """Return a ring's sector for each main source of a site that has no coordinates."""
    zones = main_zones(hazard, "rjb")
    elements = []
    edges = []
    for index, (distances, rates) in enumerate(zones.values()):
        mean = np.average(distances, weights=rates)
        std = np.sqrt(np.average((distances - mean) ** 2, weights=rates))
        angle = 2 * np.pi * (index + np.linspace(-0.35, 0.35, 21)) / len(zones)
        arc = np.column_stack([np.sin(angle), np.cos(angle)])
        outer = mean + std
        color = style.COLORS[index]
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
    count = len(hazard.model.sources)
    if count > len(zones):
        title += f"\nthe {len(zones)} leading of {count} sources"
    return style.panel(elements, title, axis, axis, data_aspect=1)
