"""The sites of an OpenQuake job, and their conditions."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError
from haztools._base.hazardlib import LackError
from haztools._parsing.ini import Settings
from haztools._parsing.numbers import plain_digits, to_number
from haztools._parsing.tables import read_content
from haztools._parsing.xml_tree import read_xml
from haztools.io.openquake.gsims import MotionTree
from haztools.io.openquake.nrml_trees import find_files
from haztools.io.site_list import read_sites as read_site_list
from haztools.motion.inputs import INPUTS, OPENQUAKE_UNKNOWN, USUAL_Z2P5
from haztools.motion.models.campbell_bozorgnia_2008 import typical_z2p5
from haztools.sources.area import check_polygon
from haztools.sources.geometry.polygon import Polygon
from haztools.sources.geometry.sphere import lon_lat
from haztools.sources.model import VARYING_CONDITIONS
from haztools.sources.source import MAX_CORNERS

_LIMITS = {
    "lon": (-180, 360),
    "lat": (-90, 90),
    "vs30": INPUTS["vs30"][:2],
    "z2pt5": INPUTS["z2p5"][:2],
}
_DEEPEST_SITE = 10.0
_ROCK = 760.0
_IN_ROWS = ("lon", "lat", "vs30", "depth")
# The settings that give a site parameter wherever the site model does not.
_REFERENCE_KEYS = {
    "z1pt0": "reference_depth_to_1pt0km_per_sec",
    "z1pt4": "reference_depth_to_1pt4km_per_sec",
    "z2pt5": "reference_depth_to_2pt5km_per_sec",
    "vs30measured": "reference_vs30_type",
    "backarc": "reference_backarc",
    "xvf": "xvf",
}


def _check(rows: Array, where: list[str]) -> Array:
    """Return rows of `_LIMITS`' columns, as far as they go.

    A condition that is not given is NaN.
    """
    for column, (name, (low, high)) in zip(rows.T, _LIMITS.items(), strict=False):
        unknown = OPENQUAKE_UNKNOWN if name in ("vs30", "z2pt5") else None
        for value, place in zip(column.tolist(), where, strict=True):
            if (value < low or value > high) and value != unknown:
                raise InputError(f"{place}: {name} = {value:g} is outside [{low:g}, {high:g}].")
    return rows


def listed_points(settings: Settings, key: str) -> Array:
    """Return rows of (lon, lat, depth) from 'lon lat, lon lat depth'."""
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
    if not points or any(
        len(point) not in (2, 3) or abs(sum(point[2:])) > _DEEPEST_SITE for point in points
    ):
        raise settings.error(key, "write each point as `lon lat`, with commas between points.")
    where = f"{settings.path}, line {settings.entries[key][0]}: {key}"
    rows = np.array([[*point, 0][:3] for point in points])
    _check(rows[:, :2], [where] * len(points))
    return rows


def region_grid(settings: Settings) -> Array:
    """Return the sites of `region` and `region_grid_spacing`.

    OpenQuake widens the region by one step.
    """
    corners = listed_points(settings, "region")[:, :2]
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


def _bare_points(path: Path) -> Array | None:
    """Return rows of (lon, lat, depth), if a file is OpenQuake's bare list and gives any depth."""
    content = read_content(path)
    lines = content.strip().split("\n") if isinstance(content, str) else []
    decimal = r" *-?\d+\.\d+ *"
    if not all(re.fullmatch(rf"{decimal},{decimal}(,{decimal})?", line) for line in lines):
        return None
    points = np.array([[*map(float, line.split(",")), 0.0][:3] for line in lines]).reshape(-1, 3)
    return points if 0 < np.abs(points[:, 2]).max(initial=0) <= _DEEPEST_SITE else None


def _may_have_depths(path: Path) -> bool:
    """Return false for most files that have no depths, to save reading them twice."""
    content = read_content(path)
    if not isinstance(content, str) or re.search("depth", content[:10_000], re.IGNORECASE):
        return True
    return _bare_points(path) is not None


def sites_at_depth(settings: Settings) -> dict[tuple[float, float], float]:
    """Return the depth (km) of each site (lon, lat) that has one. Heights are negative."""
    points = [listed_points(settings, "sites")] if "sites" in settings else []
    for key in filter(settings.__contains__, ("sites_csv", "site_model_file")):
        with suppress(FileNotFoundError):
            for path in filter(
                _may_have_depths, find_files(settings.path.parent, settings.text(key))
            ):
                rows, columns = read_conditions(path)
                depths = [to_number(text, thousands=None) or 0 for text in columns.get("depth", [])]
                if np.abs(depths).max(initial=0) > _DEEPEST_SITE:
                    raise InputError(f"{path}: a site's depth is in km, and at most 10.")
                points += [np.column_stack([rows[:, :2], depths])] if depths else []
    return {(lon, lat): depth for each in points for lon, lat, depth in each.tolist() if depth}


def read_conditions(path: Path) -> tuple[Array, dict[str, list[str]]]:
    """Return rows of (lon, lat, vs30, z2pt5) from a site model, and all its columns as text.

    A column that the file lacks is NaN, and a Z2.5 that it marks as unknown is `OPENQUAKE_UNKNOWN`.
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
        names = {name for site in sites for name in site.attributes}
        columns = {name: [site.get(name) for site in sites] for name in names}
        return _check(np.array(rows), [f"{path}, line {site.line}" for site in sites]), columns
    bare = _bare_points(path)
    if bare is not None:
        places = np.column_stack([bare[:, :2], np.full((len(bare), 2), np.nan)])
        where = [f"{path}, site {number + 1}" for number in range(len(bare))]
        return _check(places, where), {"depth": list(map(str, bare[:, 2]))}
    table = read_site_list(path)
    lacking = np.full(len(table.lons), np.nan)
    vs30 = lacking if table.vs30 is None else table.vs30
    z2p5 = lacking if table.z2p5 is None else np.nan_to_num(table.z2p5, nan=OPENQUAKE_UNKNOWN)
    return np.column_stack([table.lons, table.lats, vs30, z2p5]), dict(table.columns)


def _estimates_z2p5(model: Any) -> bool:
    """Return whether a model may have an estimate of its own for an unknown Z2.5."""
    return model == "campbell_bozorgnia_2014" or not isinstance(model, str)


def _joined_columns(parts: list[tuple[Array, dict[str, list[str]]]]) -> dict[str, list[str]]:
    """Return the columns of several files end to end, blank where a file lacks one."""
    names = {name for _, columns in parts for name in columns}
    joined = {
        name: [text for rows, columns in parts for text in columns.get(name, [""] * len(rows))]
        for name in names
    }
    # NRML has vs30Type="measured" where a table has the flag.
    if "vs30type" in joined:
        joined.setdefault("vs30measured", joined.pop("vs30type"))
    return joined


def _conditions(
    settings: Settings, tables: dict[str, Array], notes: list[str], needs_vs30: bool
) -> Array:
    """Return the site model's rows of (lon, lat, vs30, z2p5), or one row whose place is NaN."""
    has_own_vs30 = "reference_vs30_value" in settings or "override_vs30" in settings
    if "site_model_file" in tables and np.isnan(tables["site_model_file"][:, 2]).all():
        if has_own_vs30:
            notes.append("The site model has no column vs30, so the job's own value serves.")
        elif needs_vs30:
            raise settings.error("site_model_file", "it has no column vs30.")
    known = [
        rows
        for key, rows in tables.items()
        if key == "site_model_file" or not np.isnan(rows[:, 2:]).all()
    ]
    rows = known[-1] if known else np.full((1, 4), np.nan)
    vs30 = rows[:, 2]
    z2p5 = rows[:, 3]
    vs30[vs30 == OPENQUAKE_UNKNOWN] = np.nan
    if "override_vs30" in settings:
        values = settings.numbers("override_vs30", settings.text("override_vs30"), 50, 5000)
        vs30[:] = values[0]
        z2p5[:] = OPENQUAKE_UNKNOWN
        others = " For its other values, pass vs30." if len(values) > 1 else ""
        notes.append(
            f"The job's override_vs30 gives {values[0]:g} m/s, with typical basins.{others}"
        )
    if np.isnan(vs30).all() and not has_own_vs30 and not needs_vs30:
        vs30[:] = _ROCK
        notes.append(f"The job has no Vs30, and its models need none. Others take {_ROCK:g} m/s.")
    if np.isnan(vs30).any() and ("reference_vs30_value" in settings or known):
        vs30[np.isnan(vs30)] = settings.number("reference_vs30_value", *INPUTS["vs30"][:2])
    key = "reference_depth_to_2pt5km_per_sec"
    if key in settings:
        unknown = settings.number(key, -math.inf, math.inf) == OPENQUAKE_UNKNOWN
        z2p5[np.isnan(z2p5)] = (
            OPENQUAKE_UNKNOWN if unknown else settings.number(key, *INPUTS["z2p5"][:2])
        )
    estimated = z2p5 == OPENQUAKE_UNKNOWN
    if estimated.any():
        z2p5[estimated] = typical_z2p5(vs30[estimated])
        notes.append("Where the job marks Z2.5 as unknown, it is estimated from the job's Vs30.")
    if np.isnan(z2p5).any():
        z2p5[np.isnan(z2p5)] = USUAL_Z2P5
        notes.append(f"Where the job gives no Z2.5, {USUAL_Z2P5:g} km is assumed.")
    return rows


def read_sites(
    settings: Settings, files: list[Path], notes: list[str], motion: MotionTree
) -> dict[str, Any]:
    """Return the keys of a `Job` that say where its sites are, and their conditions."""
    tables: dict[str, Array] = {}
    columns: dict[str, list[str]] = {}
    missing_sites = ""
    for key in ("sites_csv", "site_model_file"):
        if key in settings:
            try:
                paths = find_files(settings.path.parent, settings.text(key))
            except FileNotFoundError as error:
                if key == "site_model_file":
                    raise settings.error(key, str(error)) from None
                # The list is not needed by a caller who names the site.
                missing_sites = str(settings.error(key, str(error)))
                notes.append("The job's sites_csv is missing, with any site conditions in it.")
                continue
            files += paths
            parts = [read_conditions(path) for path in paths]
            tables[key] = np.vstack([rows for rows, _ in parts])
            if key == "site_model_file" or not np.isnan(tables[key][:, 2:]).all():
                columns = _joined_columns(parts)
    if "sites" in settings and "sites_csv" in settings:
        raise settings.error("sites", "the job has sites_csv too. Keep one of them.")
    if "sites" in settings:
        sites = listed_points(settings, "sites")[:, :2]
    elif "region" in settings and "sites_csv" not in settings:
        sites = region_grid(settings)
    elif "region_grid_spacing" in settings and "sites_csv" not in settings:
        raise settings.error("region_grid_spacing", "haztools lacks a grid with no region. Add it.")
    elif missing_sites:
        sites = np.empty((0, 2))
    else:
        sites = next(iter(tables.values()), np.empty((0, 2)))[:, :2]

    models = [entry["model"] for entry in motion.branches]
    needs_vs30 = not models or any(
        isinstance(each, str) or "vs30" in each.inputs for each in models
    )
    try:
        rows = _conditions(settings, tables, notes, needs_vs30)
    except InputError as error:
        # Only OpenQuake can say whether the models that are lacking here need a Vs30.
        is_in_doubt = motion.refusal and "no column vs30" in str(error)
        raise LackError(motion.refusal) if is_in_doubt else error from None
    first = [*(sites[0] if len(sites) else [math.nan] * 2), *rows[0, 2:]]
    site = {
        key: float(value)
        for key, value in zip(("lon", "lat", *VARYING_CONDITIONS), first, strict=True)
        if not math.isnan(value)
    }
    site_model = rows[~np.isnan(rows[:, 0])]
    defaults = {
        name: settings.text(key) for name, key in _REFERENCE_KEYS.items() if key in settings
    }
    if "override_vs30" in settings:
        columns = {name: each for name, each in columns.items() if name not in ("z1pt0", "z2pt5")}
        defaults |= dict.fromkeys(["z1pt0", "z2pt5"], str(OPENQUAKE_UNKNOWN))
    if not any(map(_estimates_z2p5, models)):
        # The rows above already hold it, with an estimate where it is unknown.
        defaults.pop("z2pt5", None)
        columns.pop("z2pt5", None)
    return {
        "site_columns": {name: each for name, each in columns.items() if name not in _IN_ROWS},
        "site_defaults": defaults,
        "site": site,
        "sites": sites.tolist(),
        "site_model": site_model.tolist(),
        "missing_sites": missing_sites,
    }
