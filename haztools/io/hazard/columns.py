"""What files of hazard curves and of disaggregations share: measures, units, times and places."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, check_number, warn
from haztools._parsing.numbers import plain_digits, to_number
from haztools._parsing.tables import Table
from haztools._parsing.units import TIMES, in_g, split_unit
from haztools.hazard.curves import NamedMeasure
from haztools.io.statements import Statement, Titles, read_heading
from haztools.motion.measures import (
    HIGHEST_CREDIBLE_LEVEL,
    SA,
    STANDARD_DAMPING,
    AvgSA,
    Measure,
    as_measure,
)

UNSTATED = NamedMeasure("an unstated measure")
UNSTATED_PERIOD = NamedMeasure("Sa at an unstated period")
AVERAGE = NamedMeasure("AvgSA")
SITE_NAMES = ("site", "name", "site name", "custom site id", "location", "site id", "sid", "city")
LONGITUDES = ("lon", "longitude", "long", "lng", "lon deg", "longitude deg")
LATITUDES = ("lat", "latitude", "lat deg", "latitude deg")
# How the USGS and OpenQuake name a measure in the name of a file or a folder.
_IN_A_NAME = r"(?<![a-z])(pg[av]|avgsa|sa\d+p\d+|sa\([\d.]+\))(?![a-z])"
# Programs subtract nearly equal numbers, and leave this much of the largest below zero.
_ROUND_OFF = 1e-6


class LackingMeasureError(InputError):
    """Some data are of a measure that haztools lacks, such as PGV. Its name is the message."""


def openquake_settings(table: Table) -> dict[str, str]:
    """Return the `name=value` pairs in the comment that OpenQuake writes above its tables."""
    comment = plain_digits(" ".join(filter(_is_openquakes, table.remarks)))
    pairs = re.findall(
        r"""(\w+) ?= ?(?:["']+([^"']*)|([-+\w.()]+(?:,\d+)?))""", comment.replace('""', '"')
    )
    return {name.lower(): quoted or bare for name, quoted, bare in pairs}


def _is_openquakes(line: str) -> bool:
    return bool(re.search(r"(investigation_time|generated_by) ?=", line, re.I))


def read_titles(table: Table) -> Titles:
    """Read the lines around a table. OpenQuake's comment is read by its own rules."""
    settings = openquake_settings(table)
    facts = dict(read_heading(settings.get("imt", "")).facts)
    if settings:
        facts["unit"] = {"g"}
    if "imt" in settings and "measure" not in facts:
        facts["measure"] = {settings["imt"][:50]}
    if "kind" in settings:
        facts["statistic"] = {settings["kind"].lower()}
    if "investigation_time" in settings:
        time = to_number(settings["investigation_time"])
        facts["years"] = {check_number(f"{table.path}: investigation_time", time, 1e-6, 1e9)}
    others = [line for line in table.remarks if not _is_openquakes(line)]
    return Titles.read(table.path, others, Statement("OpenQuake's comment", facts))


def describing_columns(table: Table) -> dict[str, int]:
    """Return the columns that say what each row's values are of, by the fact that they give."""
    columns = {
        "measure": table.find("imt", "im", "measure", "intensity measure"),
        "damping": table.find("damping", "damping ratio", "damping percent"),
        "unit": table.find("unit", "units"),
        "statistic": table.find("statistic", "stat", "fractile", "percentile", "quantile"),
        "component": table.find("component"),
        "years": table.find("investigation time", "exposure time", "exposure time years"),
    }
    for column, heading in enumerate(table.header):
        if re.fullmatch(r"(spectral )?period\W*|t\W*", split_unit(heading, TIMES)[0]):
            columns["period"] = column
    # A column 'IM' of numbers holds the levels themselves.
    if columns["measure"] is not None and to_number(table.text(columns["measure"])[0]) is not None:
        columns["measure"] = None
    return {name: column for name, column in columns.items() if column is not None}


def describe_rows(table: Table, columns: dict[str, int]) -> list[list[Statement]]:
    """Return what the `describing_columns` state of each row."""
    described = []
    for name, column in columns.items():
        cells = table.filled(column)
        first_rows = {cell: row for row, cell in reversed(list(enumerate(cells)))}
        meanings = {cell: _cell(table, name, row, column) for cell, row in first_rows.items()}
        described.append([meanings[cell] for cell in cells])
    return [[each[row] for each in described] for row in range(len(table))]


def _cell(table: Table, name: str, row: int, column: int) -> Statement:
    """Read one cell of a column that gives the fact `name`."""
    cell = table.text(column)[row]
    facts: dict[str, set[Any]]
    if not cell:
        facts = {}
    elif cell.startswith("AvgSA(["):
        average = as_measure(cell)
        facts = {"measure": {average}, "damping": {average.damping}}
    elif name == "damping":
        damping = table.number(row, column, percent=True)
        if not 1e-4 <= damping < 1:
            hint = "if the column is in per cent, add % to its name"
            raise table.error(row, f"{damping:g} cannot be a damping; {hint}.")
        facts = {name: {round(damping, 9)}}
    elif name == "years":
        facts = {name: {table.number(row, column)}}
    elif name == "period" and to_number(cell) is not None:
        size = min(split_unit(table.header[column], TIMES)[1], default=1)
        facts = {name: {size * table.number(row, column)}}
    elif name == "statistic" and cell.lower() != "mean":
        facts = {name: {f"{table.header[column]} {cell}"}}
    else:
        statement = read_heading(cell)
        if statement.facts.keys() & {name, "measure"}:
            return statement
        if name in ("period", "unit"):
            what = "period in seconds" if name == "period" else "unit of acceleration"
            raise table.error(row, f"{cell[:40]!r} is no {what}.")
        facts = {name: {cell[:50]}}
    return Statement(cell, facts)


def measure_in_name(path: Path) -> Statement:
    """Return what the name of a file, or else of its folder, says of the measure."""
    names = re.findall(_IN_A_NAME, path.stem, re.I)
    names = names or re.findall(rf"^{_IN_A_NAME}$", path.resolve().parent.name, re.I)
    return read_heading(names[0] if len(set(names)) == 1 else "")


def stated_measure(titles: Titles, headings: Sequence[Statement], asked: Measure | None) -> Measure:
    """Return the measure that some headings, or else the titles, name; `UNSTATED` if none does."""
    asked_kind = None if asked is None else _kind(asked)
    asked_period = asked.period if isinstance(asked, SA) else None
    has_period = any("period" in heading.facts for heading in headings)
    if has_period and not any("measure" in heading.facts for heading in headings):
        kind = "SA"
    else:
        # A column 'Sa (g)' also holds the rows that are labelled PGA.
        exact = [each for each in headings if each.get("measure") != "SA" or "period" in each.facts]
        specific = any("measure" in each.facts for each in exact)
        kind = titles.stated("measure", *(exact if specific else headings), preferred=asked_kind)

    if isinstance(kind, Measure):
        return kind
    if kind == "PGA":
        return SA(0)
    if kind not in ("SA", "AvgSA", None):
        raise LackingMeasureError(kind)
    damping = titles.stated("damping", *headings)
    period = titles.stated("period", *headings, preferred=asked_period)
    if kind == "AvgSA" or period is None:
        unsettled = {"AvgSA": AVERAGE, "SA": UNSTATED_PERIOD, None: UNSTATED}[kind]
        return replace(unsettled, stated_damping=damping)
    try:
        return SA(period, STANDARD_DAMPING if damping is None else damping)
    except InputError as error:
        raise InputError(f"{titles.path}: {error}") from None


def _kind(im: Measure) -> str:
    if not isinstance(im, SA):
        return "AvgSA"
    return "SA" if im.period else "PGA"


def is_unstated(im: Measure) -> bool:
    """Return whether a file leaves open which spectral ordinate some data are of."""
    return isinstance(im, NamedMeasure) and im.name != AVERAGE.name


def selected_measure(stated: Measure, asked: Measure | None) -> Measure | None:
    """Return the measure of some data in a file, or None if the user asked for another one.

    What the user asks for supplies only what the file leaves open.
    """
    if asked is None:
        return stated
    if not isinstance(stated, NamedMeasure):
        return asked if str(stated) == str(asked) or _same_average(stated, asked) else None
    fits = {
        UNSTATED.name: True,
        UNSTATED_PERIOD.name: _kind(asked) != "PGA",
        AVERAGE.name: isinstance(asked, AvgSA),
    }
    same_damping = stated.stated_damping in (None, asked.damping) or _kind(asked) == "PGA"
    return asked if fits[stated.name] and same_damping else None


def _same_average(one: Measure, other: Measure) -> bool:
    if (one.periods, one.damping) != (other.periods, other.damping):
        return False
    return bool(np.allclose(one.weights, other.weights))


def named_measure(name: Statement, stated: Measure) -> Measure:
    """Return the measure in a file's `name`, if its content leaves the measure open."""
    if not is_unstated(stated) or not name.facts:
        return stated
    damping = getattr(stated, "stated_damping", None)
    known = Statement("", {"damping": {damping}} if damping else {})
    found = stated_measure(Titles(Path(name.text), (known,)), [name], None)
    return found if selected_measure(stated, found) or not isinstance(found, SA) else stated


def level_factor(
    titles: Titles, headings: Sequence[Statement], units: str | None, typical: float
) -> tuple[float, list[str]]:
    """Return the factor that takes levels to g, and a note if that is an assumption.

    `typical` is about the 10,000-year level, as it stands in the file.
    """
    unit = titles.settled("unit", "units", units, *headings)
    if unit is not None:
        return in_g(unit), []
    name = headings[0].text
    advice = "Add the unit to its name, as in 'PGA (g)', or pass units='g', 'm/s2' or 'cm/s2'."
    if typical > HIGHEST_CREDIBLE_LEVEL:
        raise InputError(
            f"{titles.path}: {name!r} has no unit, and {typical:g} is too high to be in g. {advice}"
        )
    note = f"{name!r} in {titles.path.name} has no unit, and is taken to be in g."
    warn(f"{note} {advice}")
    return 1.0, [note]


def qualifications(titles: Titles, headings: Sequence[Statement]) -> tuple[str, list[str]]:
    """Return the horizontal component of some results, and notes on how they are unusual."""
    notes = []
    statistic = titles.stated("statistic", *headings, preferred="mean")
    if statistic not in (None, "mean"):
        notes.append(f"The file gives this as {statistic!r}, not as the mean.")
    component = titles.stated("component", *headings) or ""
    if component.lower() in ("horizontal", "h"):
        component = ""
    if component not in ("", "geometric_mean", "rotd50", "larger"):
        notes.append(f"The component is {component!r}, and not one that haztools' models predict.")
        warn(f"{titles.path}: {notes[-1]}")
    return component, notes


def without_round_off(values: Array) -> Array:
    """Return `values` with zero in place of those that only rounding has made negative."""
    largest = np.nanmax(values, initial=0)
    return np.where((values < 0) & (values > -_ROUND_OFF * largest), 0.0, values)


def poisson_rates(probabilities: Array, years: float) -> Array:
    """Convert probabilities within some years to annual rates. A certainty gives infinity."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-probabilities) / years + 0.0


def describe_place(lon: float | None, lat: float | None) -> str:
    """Return a name for a site that has only coordinates."""
    return "" if lon is None or lat is None else f"{lon:.8g}°, {lat:.8g}°"


def row_places(table: Table, titles: Titles) -> list[tuple[str, float | None, float | None]]:
    """Return each row's site name, longitude and latitude, as far as the file gives them."""
    name, lon, lat = place_columns(table)
    names = [titles.stated("site") or ""] * len(table) if name is None else table.filled(name)
    if lon is None or lat is None:
        return [(each, None, None) for each in names]
    lons = table.numbers(lon, missing=True).tolist()
    lats = table.numbers(lat, missing=True).tolist()
    return [
        (each, None, None) if np.isnan(x + y) else (each, x, y)
        for each, x, y in zip(names, lons, lats, strict=True)
    ]


def place_columns(table: Table) -> list[int | None]:
    """Return the columns of the sites' names, longitudes and latitudes."""
    name, lon, lat = (table.find(*names) for names in (SITE_NAMES, LONGITUDES, LATITUDES))
    return [name, None, None] if lon is None or lat is None else [name, lon, lat]


def row_tags(table: Table, columns: Iterable[int]) -> list[str]:
    """Return, for each row, its values in some columns as words: 'soil = C'."""
    tags = [[f"{table.header[i]} = {cell}" for cell in table.filled(i)] for i in columns]
    return [", ".join(each[row] for each in tags) for row in range(len(table))]


def warn_of_unread(table: Table, unread: Iterable[int]) -> None:
    """Warn of columns that were not read although their names suggest that they matter."""
    needed = r".*(damp|unit|factor|scale|multipl|period|fractile|percentile|compon|exposure|time)"
    names = [
        repr(table.header[column])
        for column in unread
        if re.match(needed, table.keys[column]) and "return" not in table.keys[column]
    ]
    if names:
        warn(
            f"{table.path}: the column {', '.join(names[:5])} was not read, but may change what "
            "the values mean. Apply it to them, or give it one of the names in the manual."
        )
