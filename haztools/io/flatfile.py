"""Flatfiles: a row for each record, with its metadata and its spectrum."""

import re

import numpy as np

from haztools.errors import Array, InputError, warn
from haztools.io.numbers import plain_digits
from haztools.io.record_metadata import known_numbers, read_metadata
from haztools.io.tables import Table, read_table
from haztools.io.text import PathName, check_path
from haztools.io.units import IN_G, check_units, dampings_in, units_in
from haztools.motion.measures import STANDARD_DAMPING
from haztools.records.record_set import NUMBER_COLUMNS, RecordSet, complete_metadata

_EXPECTED = (
    "a row for each record and spectral columns such as SA(0.2), T0.200S or rotD50_T0_200 "
    "(a PEER search report is not a flatfile)"
)
_SPECTRAL_KEY = re.compile(r"t\d+\.\d+s$|(rotd50|u)t\d+$|p?sat?\d")
_PERIOD = r"(\d+(?:[.,]\d+)?|\.\d+)"
_PEER = re.compile(rf"t{_PERIOD}s")
_PLAIN = re.compile(rf"p?sa[(_]?(?:t=)?{_PERIOD}s?(?:[,;]d=(0?\.\d+))?\)?(.*)")
# Past these, in g, the units must be wrong.
_HIGHEST_SA, _HIGHEST_ASSUMED_SA = 50, 8


def _is_header(keys: list[str]) -> bool:
    return any(_SPECTRAL_KEY.match(key) for key in keys)


def _is_esm(table: Table) -> bool:
    return any(re.fullmatch(r"(rotd50|u)t\d+", key) for key in table.keys)


def _titles(table: Table) -> list[str]:
    return [re.sub(r"\s", "", plain_digits(title)).lower() for title in table.header]


def _ordinate(table: Table, column: int, *, signed: bool = False) -> Array:
    values = known_numbers(table, column)
    if not signed and (bad := np.flatnonzero(values < 0)).size:
        raise table.error(
            bad[0], f"{table.header[column]} is {values[bad[0]]:g}. Spectra are not negative."
        )
    return np.where(values == 0, np.nan, np.abs(values))


def _esm_spectra(table: Table) -> tuple[dict[float, Array], str, list[str]]:
    """RotD50 or, for a record without it, the geometric mean of U and V."""
    parts: dict[str, dict[float, Array]] = {"rotd50": {}, "u": {}, "v": {}}
    for column, title in enumerate(_titles(table)):
        if match := re.fullmatch(r"(rotd50|u|v)_?(?:pga|t(\d+)_?(\d{3}))", title):
            period = float(f"{match[2]}.{match[3]}") if match[2] else 0.0
            parts[match[1]][period] = _ordinate(table, column, signed=not period)
    periods, blank = sorted({*parts["rotd50"], *parts["u"]}), np.full(len(table), np.nan)
    rotd50, u, v = (np.array([part.get(t, blank) for t in periods]) for part in parts.values())
    lacking = np.isnan(rotd50).all(axis=0) & ~np.isnan(u * v).all(axis=0)
    spectra = dict(zip(periods, np.where(lacking, np.sqrt(u * v), rotd50), strict=True))
    if lacking.all() or not lacking.any():
        return spectra, "geometric_mean" if lacking.any() else "rotd50", []
    return spectra, "rotd50", [f"{lacking.sum()} records lack RotD50, and give a geometric mean."]


def _spectral_columns(table: Table) -> dict[float, int]:
    columns: dict[float, int] = {}
    for column, title in enumerate(_titles(table)):
        pga = re.fullmatch("pga(.*)", title)
        if match := _PEER.fullmatch(title) or _PLAIN.fullmatch(title):
            period, rest = float(match[1].replace(",", ".")), match[3] if match.re is _PLAIN else ""
        elif pga:
            period, rest = 0.0, pga[1]
        else:
            continue
        # Other endings mark other things, such as one component or a sigma.
        if rest in ("", "_value") or (len(rest) < 14 and units_in(rest)):
            if period in columns:
                raise InputError(f"{table.path} has two columns for {period:g} s. Keep one.")
            columns[period] = column
    return columns


def _layout_units(table: Table) -> str | None:
    """The units that a known publisher uses, or that a title row states."""
    if _is_esm(table):
        return "cm/s2"
    if any(map(_PEER.fullmatch, _titles(table))):
        return "g"
    if {"earthquakeid", "stationid"} <= set(table.keys):
        return "%g"
    # The ESM flatfile, as eGSIM names its columns.
    if {"eventid", "highpassh1"} <= set(table.keys):
        return "cm/s2"
    stated = units_in(table.preamble)
    return stated.pop() if len(stated) == 1 else None


def _damping(table: Table) -> float:
    titles = _titles(table)
    values = {float(m[2]) for m in map(_PLAIN.fullmatch, titles) if m and m[2]}
    if (column := table.find("damping", "damping ratio", "damping percent")) is not None:
        percent = any(map(_PEER.fullmatch, titles)) and "%" not in titles[column]
        stated = table.numbers(column, missing=True, percent=True) / (100 if percent else 1)
        values |= set(stated[stated >= 0].round(9).tolist())
    values = values or dampings_in(table.preamble)
    if len(values) > 1:
        listed = " and ".join(f"{100 * value:g} %" for value in sorted(values)[:4])
        raise InputError(f"{table.path} mixes dampings of {listed}. Keep one in each file.")
    if values and max(values) >= 1:
        raise InputError(
            f"{table.path}: damping is {max(values):g}. Write 0.05 for 5 %, or title the column "
            "'damping (%)'."
        )
    return values.pop() if values else STANDARD_DAMPING


def _peer_component(table: Table) -> str:
    column = table.find("rotd percentile", "rotd")
    stated = set() if column is None else set(known_numbers(table, column).tolist())
    if other := [value for value in stated if value >= 0 and value != 50]:
        raise InputError(f"{table.path} holds RotD{other[0]:g} spectra. Use the RotD50 flatfile.")
    return "rotd50" if 50 in stated else ""


def read_flatfile(path: PathName, *, units: str | None = None) -> RecordSet:
    """The spectra (g) and metadata of many records, from a CSV or xlsx flatfile.

    The layouts of PEER NGA, ESM and gmprocess are recognised, and a plain one with columns such as
    ``id, event, magnitude, rjb, vs30, SA(0.2)_g``. `units` is for spectral columns that state none.
    """
    table, units = read_table(check_path(path), _is_header, _EXPECTED), check_units(units)
    table.check_last_number()
    stated: dict[float, set[str]] = {}
    if _is_esm(table):
        spectra, component, notes = _esm_spectra(table)
    else:
        columns, component, notes = _spectral_columns(table), _peer_component(table), []
        spectra = {period: _ordinate(table, column) for period, column in columns.items()}
        stated = {period: units_in(table.header[column]) for period, column in columns.items()}
    periods = sorted(spectra)
    if not any(periods) or np.isnan(list(spectra.values())).all():
        raise InputError(f"{table.path} has no values in {_EXPECTED}.")

    titled = set().union(*stated.values())
    usual = _layout_units(table) or (min(titled) if len(titled) == 1 else None)
    if units and usual not in (None, units):
        raise InputError(f"{table.path} is in {usual}, not units={units!r}. Leave units out.")
    own = [min(stated.get(period) or [usual or units or ""]) for period in periods]
    sa = np.transpose([spectra[period] for period in periods]) * [IN_G[unit or "g"] for unit in own]
    way_out = "Put the unit in the columns' titles, as in 'SA(0.2) (cm/s2)', or pass units."
    if np.nanmax(sa) > (_HIGHEST_SA if all(own) else _HIGHEST_ASSUMED_SA):
        raise InputError(
            f"{table.path}: read in {own[-1] or 'g'}, its spectra reach {np.nanmax(sa):.3g} g, so "
            f"the units are in doubt. {way_out}"
        )
    if not all(own):
        notes.append(f"{table.path.name} states no units, and is assumed to be in g.")
        warn(f"{notes[-1]} {way_out}")
    damping = _damping(table)
    metadata = complete_metadata(len(table), read_metadata(table))
    blank = np.isnan([*sa.T, *(metadata[name] for name in NUMBER_COLUMNS)]).all(axis=0)
    if blank.any():
        raise table.error(int(blank.argmax()), "this row holds no value of a record. Remove it.")
    if table.short_lines:
        warn(
            f"{table.path}, line {table.short_lines[0]} has fewer cells than the header, and its "
            "last values are taken to be missing. Check that no cell was lost before them."
        )
    return RecordSet(
        table.path.name, metadata, np.array(periods), damping, component, _table=sa, notes=(*notes,)
    )
