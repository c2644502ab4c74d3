"""Rebuild haztools/data/world.npz, the coasts and borders of the site report's map.

They are Natural Earth's 1:10m countries (version 4.1, public domain), as the npm package
world-atlas 2.0.2 distributes them in TopoJSON:

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python -m scripts.build_world package/countries-10m.json
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from haztools import data
from haztools._base.errors import Array
from haztools.figures.basemap import BORDER, DEGREES_A_STEP, LAND, WATER

TOLERANCE = 0.012  # degrees


def polygons(geometries: list[dict[str, Any]]) -> Iterator[list[list[int]]]:
    """Yield each polygon as its rings, and each ring as the numbers of its arcs."""
    for geometry in geometries:
        yield from geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]


def paths(topology: dict[str, Any]) -> Iterator[tuple[int, Array]]:
    """Yield the kind and the (lon, lat) of each coast and each border."""
    transform = topology["transform"]
    arcs = [
        np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"]
        for arc in topology["arcs"]
    ]
    for rings in polygons(topology["objects"]["land"]["geometries"]):
        for place, ring in enumerate(rings):
            # The number ~n stands for arc n reversed.
            parts = [arcs[number] if number >= 0 else arcs[~number][::-1] for number in ring]
            yield WATER if place else LAND, np.concatenate(parts)

    # A border is an arc that two countries share.
    countries = polygons(topology["objects"]["countries"]["geometries"])
    uses = Counter(max(arc, ~arc) for rings in countries for ring in rings for arc in ring)
    yield from ((BORDER, arcs[number]) for number, count in uses.items() if count > 1)


def main(source: str) -> None:
    """Simplify the paths, and store each as its steps on a grid."""
    kinds = []
    grid_paths = []
    for kind, path in paths(json.loads(Path(source).read_text(encoding="utf-8"))):
        # A path that crosses the antimeridian runs on past 180°.
        path[:, 0] = np.unwrap(path[:, 0], period=360)
        simple = shapely.get_coordinates(
            shapely.LineString(path).simplify(TOLERANCE, preserve_topology=False)
        )
        if len(simple) >= (2 if kind == BORDER else 4):
            kinds.append(kind)
            grid_paths.append(np.round(simple / DEGREES_A_STEP).astype(np.int32))
    steps = np.diff(np.concatenate(grid_paths), axis=0, prepend=0).astype("<i4")
    np.savez_compressed(
        data.FOLDER / "world.npz",
        kinds=np.array(kinds, np.uint8),
        lengths=np.array([len(path) for path in grid_paths], np.int32),
        # With the signs folded in and like bytes together, the steps compress to half the size.
        steps=np.ascontiguousarray(((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).T),
    )


if __name__ == "__main__":
    main(sys.argv[1])
