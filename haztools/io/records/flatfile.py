"""Flatfiles: a row for each record, with its metadata and its spectrum."""

import re
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError, warn
from haztools._parsing.tables import Table, read_table
from haztools._parsing.text import PathName, check_path
from haztools._parsing.units import check_units, in_g, plain_words
from haztools.io.records.metadata import known_numbers, read_metadata, unread_headings
from haztools.io.records.samples import is_vertical
from haztools.io.statements import (
    Statement,
    Titles,
    read_heading,
    read_title,
    unread_note,
    with_dotted_periods,
)
from haztools.motion.measures import STANDARD_DAMPING
from haztools.records.record_set import NUMBER_COLUMNS, RecordSet, complete_metadata

_EXPECTED = (
    "a row for each record and spectral columns such as SA(0.2), T0.200S or rotD50_T0_200 "
    "(a PEER search report is not a flatfile)"
)
_SPECTRAL_KEY = re.compile(r"t\d+(\.|pt)\d+s$|(rotd50|u)t\d+$|p?sat?\d")
# NGA-West2 writes T0.200S, and NGA-Sub T0pt200S.
_PEER = re.compile(r"t(\d+)(?:[.,]|pt)(\d+)s(.*)")
_ESM = re.compile(r"(rotd50|u|v) ?(?:pga|t(\d+) ?(\d{3}))")
# Past these, in g, the units must be wrong.
_HIGHEST_SA = 50
_HIGHEST_ASSUMED_SA = 8


class _Spectra(NamedTuple):
    """A table's ordinates by period, each with its heading, and the columns that were read."""

    values: dict[float, Array]
    headings: dict[float, Statement]
    read: list[int]
    notes: tuple[str, ...] = ()


def _is_header(keys: list[str]) -> bool:
    return any(_SPECTRAL_KEY.match(key) for key in keys)


def _is_esm(table: Table) -> bool:
    return bool(table.matching(r"(rotd50|u)t\d+$"))


def _is_peer(table: Table) -> bool:
    return bool(table.matching(r"t\d+(\.|pt)\d+s"))


def _ordinate(table: Table, column: int, *, signed: bool = False) -> Array:
    values = known_numbers(table, column)
    negative = np.flatnonzero(values < 0)
    if negative.size and not signed:
        problem = f"{table.header[column]} is {values[negative[0]]:g}. Spectra are not negative."
        raise table.error(negative[0], problem)
    return np.where(values == 0, np.nan, np.abs(values))


def _esm_spectra(table: Table) -> _Spectra:
    """Return RotD50 or, for a record without it, the geometric mean of U and V."""
    parts: dict[str, dict[float, Array]] = {"rotd50": {}, "u": {}, "v": {}}
    read = []
    for column, title in enumerate(table.header):
        match = _ESM.fullmatch(plain_words(title))
        if match:
            period = float(f"{match[2]}.{match[3]}") if match[2] else 0.0
            parts[match[1]][period] = _ordinate(table, column, signed=not period)
            read.append(column)
    periods = sorted({*parts["rotd50"], *parts["u"]})
    blank = np.full(len(table), np.nan)
    rotd50, u, v = (np.array([part.get(t, blank) for t in periods]) for part in parts.values())
    lacking = np.isnan(rotd50).all(axis=0) & ~np.isnan(u * v).all(axis=0)
    values = dict(zip(periods, np.where(lacking, np.sqrt(u * v), rotd50), strict=True))

    heading = Statement("ESM", {"component": {"geometric_mean" if lacking.all() else "rotd50"}})
    note = f"{lacking.sum()} records lack RotD50, and give a geometric mean."
    mixed = lacking.any() and not lacking.all()
    return _Spectra(values, dict.fromkeys(periods, heading), read, (note,) if mixed else ())


def _spectral_heading(text: str) -> Statement:
    """Read a heading, whose period may be in PEER's form."""
    peer = _PEER.fullmatch(re.sub(r"\s", "", text.lower()))
    heading = read_heading(f"SA({peer[1]}.{peer[2]}) {peer[3]}" if peer else text)
    return Statement(text, heading.facts, heading.rest)


def _titled_spectra(table: Table, titles: Titles) -> _Spectra:
    """Return the columns whose headings name PGA, or Sa at a period, and nothing unknown."""
    spectra = _Spectra({}, {}, [])
    passed_over: dict[float, str] = {}
    headings = with_dotted_periods(table.path, [*map(_spectral_heading, table.header)])
    # Horizontal columns come first, so that verticals beside them are passed over.
    for column in sorted(range(len(headings)), key=lambda i: "vertical" in str(headings[i].facts)):
        heading = headings[column]
        period = {"PGA": 0.0, "SA": heading.get("period")}.get(heading.get("measure"))
        if period is None:
            continue
        leftover = set(re.findall(r"\w+", heading.rest)) - {"value", "at", "in", "t"}
        if not re.search("sigma|std|σ", heading.rest):
            titles.check_understood(heading, "spectral acceleration")
        beside_horizontal = heading.get("component") == "vertical" and any(
            each.get("component") != "vertical" for each in spectra.headings.values()
        )
        if leftover or beside_horizontal or "statistic" in heading.facts:
            passed_over[period] = heading.text
            continue
        if period in spectra.values:
            raise InputError(f"{table.path} has two columns for {period:g} s. Keep one.")
        spectra.values[period] = _ordinate(table, column)
        spectra.headings[period] = heading
        spectra.read.append(column)

    lost = [text for period, text in passed_over.items() if period not in spectra.values]
    if lost:
        problem = (
            f"{table.path}: the heading {lost[0]!r} is not understood in full, so it is not read. "
            "Name each spectral column as in 'SA(0.2) (g)', for one horizontal component."
        )
        if not any(spectra.values):
            raise InputError(problem)
        warn(problem)
    return spectra


def _publishers_units(table: Table) -> str | None:
    """Return the unit that the publisher of a known layout uses."""
    keys = set(table.keys)
    # The second is the ESM flatfile as eGSIM names its columns.
    if _is_esm(table) or {"eventid", "highpassh1"} <= keys:
        return "cm/s2"
    if _is_peer(table):
        return "g"
    return "%g" if {"earthquakeid", "stationid"} <= keys else None


def _one_value(table: Table, column: int | None, what: str) -> str | None:
    """Return the text that all of a column's filled cells share, if there is such a column."""
    cells = [] if column is None else table.text(column)
    values = sorted({cell.lower() for cell in cells} - {"", "-999"})
    if len(values) > 1:
        raise InputError(
            f"{table.path} mixes {what}: {' and '.join(values[:4])}. Keep one in each file."
        )
    return values[0] if values else None


def _damping(table: Table, column: int | None, titles: Titles, spectra: _Spectra) -> float:
    values = {
        value for each in spectra.headings.values() for value in each.facts.get("damping", ())
    }
    if column is not None:
        in_percent = _is_peer(table) and not re.search("%|percent", table.header[column].lower())
        stated = table.numbers(column, missing=True, percent=True) / (100 if in_percent else 1)
        values |= set(stated[stated >= 0].round(9).tolist())
    if len(values) > 1:
        listed = " and ".join(f"{100 * value:g} %" for value in sorted(values)[:4])
        raise InputError(f"{table.path} mixes dampings of {listed}. Keep one in each file.")
    damping = titles.stated("damping", Statement("", {"damping": values}))
    if damping is not None and damping >= 1:
        raise InputError(
            f"{table.path}: damping is {damping:g}. Write 0.05 for 5 %, or title the column "
            "'damping (%)'."
        )
    return STANDARD_DAMPING if damping is None else damping


def _component(table: Table, columns: list[int | None], titles: Titles, spectra: _Spectra) -> str:
    """Return the component as headings, a column, a title or else the file's name gives it."""
    stated = list(spectra.headings.values())
    named, percentile = (_one_value(table, column, "components") for column in columns)
    if named and named not in ("horizontal", "h"):
        known = "vertical" if is_vertical(named) else read_heading(named).get("component")
        stated.append(Statement(named, {"component": {known or named}}))
    if percentile and not percentile.startswith("-"):
        stated.append(read_heading(f"RotD{percentile}"))
    # PEER's vertical flatfiles differ from the horizontal ones only in their filters' columns.
    if table.matching("lowestusablefreqv|hpv(hz)?$") and not table.matching(".*(h1|avecomp)"):
        stated.append(read_heading("vertical"))
    in_name = read_title(re.sub(r"[-.]", " ", table.path.stem)).get("component")
    component = titles.stated("component", *stated) or in_name or ""
    if re.fullmatch(r"rotd(?!50$)\d+", component):
        raise InputError(
            f"{table.path} holds RotD{component[4:]} spectra. Use the RotD50 flatfile."
        )
    return component


def read_flatfile(path: PathName, *, units: str | None = None) -> RecordSet:
    """Read the spectra and the metadata of many records from a flatfile.

    Parameters
    ----------
    path : path
        A CSV or xlsx file in the layout of PEER NGA, ESM or gmprocess, or a plain one with columns
        such as ``id, event, magnitude, rjb, vs30, SA(0.2)_g``.
    units : str, optional
        The unit of the spectra, such as 'g' or 'cm/s2', where the file does not say.

    Returns
    -------
    RecordSet
        With the spectra in g. Its ``unread_columns`` lists the columns that were not used.
    """
    units = check_units(units)
    table = read_table(check_path(path), _is_header, _EXPECTED)
    table.check_last_number()
    titles = Titles.read(table.path, table.remarks)
    spectra = _esm_spectra(table) if _is_esm(table) else _titled_spectra(table, titles)
    periods = sorted(spectra.values)
    if not any(periods) or np.isnan(list(spectra.values.values())).all():
        raise InputError(f"{table.path} has no values in {_EXPECTED}.")

    unit_column = table.find("unit", "units")
    damping_column = table.find("damping", "damping ratio", "damping percent")
    component_columns = [
        table.find("component", "comp", "imc"),
        table.find("rotd percentile", "rotd"),
    ]

    # A column without a unit has that of a column of units, of a title, or of the other spectra.
    headed = {each.get("unit") for each in spectra.headings.values()} - {None}
    usual = check_units(_one_value(table, unit_column, "units"))
    if usual is None and any("unit" not in each.facts for each in spectra.headings.values()):
        usual = titles.stated("unit", preferred=units) or _publishers_units(table)
    usual = usual or (min(headed) if len(headed) == 1 else None)
    if units and usual not in (None, units):
        raise InputError(f"{table.path} is in {usual}, not units={units!r}. Leave units out.")
    own = [
        titles.stated("unit", spectra.headings[t])
        if "unit" in spectra.headings[t].facts
        else usual or units
        for t in periods
    ]
    sa = np.transpose([spectra.values[t] for t in periods]) * [in_g(unit or "g") for unit in own]

    notes = list(spectra.notes)
    way_out = "Put the unit in the columns' titles, as in 'SA(0.2) (cm/s2)', or pass units."
    if np.nanmax(sa) > (_HIGHEST_SA if all(own) else _HIGHEST_ASSUMED_SA):
        raise InputError(
            f"{table.path}: read in {own[-1] or 'g'}, its spectra reach {np.nanmax(sa):.3g} g, so "
            f"the units are in doubt. {way_out}"
        )
    if not all(own):
        notes.append(f"{table.path.name} states no units, and is assumed to be in g.")
        warn(f"{notes[-1]} {way_out}")

    damping = _damping(table, damping_column, titles, spectra)
    component = _component(table, component_columns, titles, spectra)
    described = read_metadata(table)
    metadata = complete_metadata(len(table), described.columns)
    blank = np.isnan([*sa.T, *(metadata[name] for name in NUMBER_COLUMNS)]).all(axis=0)
    if blank.any():
        raise table.error(int(blank.argmax()), "this row holds no value of a record. Remove it.")
    if table.short_lines:
        warn(
            f"{table.path}, line {table.short_lines[0]} has fewer cells than the header, and its "
            "last values are taken to be missing. Check that no cell was lost before them."
        )

    read = [*spectra.read, *described.read, unit_column, damping_column, *component_columns]
    unread = unread_headings(table, read, metadata)
    changing = [
        i
        for i in table.matching(
            r"scale|sf$|multipl|(?!instrument).*damp|(sa|acc\w*|spectral)units?$"
        )
        if i not in read
    ]
    if changing:
        warn(
            f"{table.path}: the column {table.header[changing[0]]!r} was not read, and the spectra "
            "are taken as they stand."
        )
    return RecordSet(
        table.path.name,
        metadata,
        np.array(periods),
        damping,
        component,
        _table=sa,
        unread_columns=unread,
        notes=(*notes, *unread_note(unread)),
    )
