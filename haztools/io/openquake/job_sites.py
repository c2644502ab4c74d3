"""The sites of an OpenQuake job, and their conditions."""

import re
from pathlib import Path

import numpy as np

from haztools._base.errors import Array, InputError
from haztools._parsing.ini import Settings
from haztools._parsing.numbers import plain_digits
from haztools._parsing.xml_tree import read_xml
from haztools.io.site_list import read_sites
from haztools.motion.inputs import INPUTS
from haztools.sources.area import check_polygon
from haztools.sources.geometry.polygon import Polygon
from haztools.sources.geometry.sphere import lon_lat
from haztools.sources.source import MAX_CORNERS

_LIMITS = {
    "lon": (-180, 360),
    "lat": (-90, 90),
    "vs30": INPUTS["vs30"][:2],
    "z2pt5": INPUTS["z2p5"][:2],
}
# OpenQuake's mark of an unknown basin depth.
UNKNOWN = -999


def _check(rows: Array, where: list[str]) -> Array:
    """Return rows of `_LIMITS`' columns, as far as they go.

    A condition that is not given is NaN.
    """
    for column, (name, (low, high)) in zip(rows.T, _LIMITS.items(), strict=False):
        unknown = (column == UNKNOWN) & (name == "z2pt5")
        for row in np.flatnonzero(((column < low) | (column > high)) & ~unknown)[:1]:
            problem = f"{name} = {column[row]:g} is outside [{low:g}, {high:g}]."
            raise InputError(f"{where[row]}: {problem}")
    return rows


def listed_points(settings: Settings, key: str) -> Array:
    """Return rows of (lon, lat) from 'lon lat, lon lat'. A third number, the depth, must be 0."""
    text = plain_digits(settings.text(key))
    # To OpenQuake every comma ends a point. Only if that fails may it be a decimal mark.
    parts = text.split(",")
    if ";" in text:
        parts = text.split(";")
    elif "." not in text and any(len(part.split()) not in (2, 3) for part in parts):
        parts = re.split(r",(?!\d)", text)
    points = [settings.numbers(key, part, -1e9, 1e9) for part in parts]
    if len(points) == 2 and len(points[0]) == len(points[1]) == 1:
        points = [points[0] + points[1]]
    points = [point for point in points if point]
    if not points or any(len(point) < 2 or point[2:] not in ([], [0]) for point in points):
        raise settings.error(key, "write each point as `lon lat`, with commas between points.")
    where = f"{settings.path}, line {settings.entries[key][0]}: {key}"
    return _check(np.array([point[:2] for point in points]), [where] * len(points))


def region_grid(settings: Settings) -> Array:
    """Return the sites of `region` and `region_grid_spacing`.

    OpenQuake widens the region by one step.
    """
    corners = listed_points(settings, "region")
    spacing = settings.number("region_grid_spacing", 1e-3, 1e4)
    try:
        if not 3 <= len(corners) <= MAX_CORNERS:
            raise ValueError(f"it needs 3 to {MAX_CORNERS:,} corners")
        polygon = Polygon(corners)
        check_polygon(polygon, spacing)
        polygon = polygon.widened(spacing)
        check_polygon(polygon, spacing)
    except ValueError as error:
        raise settings.error("region", f"{error}.") from None
    return lon_lat(polygon.grid(spacing)).round(5)


def read_conditions(path: Path) -> Array:
    """Return rows of (lon, lat, vs30, z2pt5) from a table or an NRML site model.

    A column that the file lacks is NaN, and a Z2.5 that it marks as unknown is `UNKNOWN`.
    """
    if path.suffix.lower() == ".xml":
        sites = read_xml(path).one("siteModel").only("site")
        if not sites:
            raise InputError(f"{path} has no sites.")
        rows = [
            [
                np.nan if key == "z2pt5" and not site.get(key) else site.number(key)
                for key in _LIMITS
            ]
            for site in sites
        ]
        return _check(np.array(rows), [f"{path}, line {site.line}" for site in sites])
    table = read_sites(path)
    if table.at_depth:
        raise InputError(f"{path}: haztools lacks sites at a depth. Remove that column.")
    lacking = np.full(len(table.lons), np.nan)
    vs30 = lacking if table.vs30 is None else table.vs30
    z2p5 = lacking if table.z2p5 is None else np.nan_to_num(table.z2p5, nan=UNKNOWN)
    return np.column_stack([table.lons, table.lats, vs30, z2p5])
