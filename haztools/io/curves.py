"""Reading hazard curves: OpenQuake's and the USGS's exports, and plain tables."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from haztools.errors import Array, InputError, check_number, check_numbers, warn
from haztools.hazard.curve import HazardCurve
from haztools.io import hazard_tables as common
from haztools.io.numbers import to_number
from haztools.io.tables import Table, key, parse_table, read_content
from haztools.io.text import PathName, check_path
from haztools.io.units import IN_G, check_units
from haztools.motion.measures import STANDARD_DAMPING, Measure, as_measure

MAX_CURVES, MAX_JSON_BYTES = 200_000, 50_000_000
# OpenQuake stores single precision, so a flat top may wobble by this much.
_WOBBLE = 1e-5
_EXPECTED = (
    "hazard curves: a level such as 'PGA (g)' beside 'annual rate', 'probability in 50 years' or "
    "'return period', or an export of OpenQuake or the USGS"
)
_OUT_OF_SCOPE = {
    r"\d ?~ ?(pga|sa\()": "an OpenQuake export of uniform hazard spectra",
    r"\blat\W+.*\b(pga|sa\([\d.,]+\))-0[.,]\d": "an OpenQuake hazard map",
    r"\btr ?= ?30\b.*\btr ?= ?50\b": "the Italian building code's grid of spectral parameters",
    r"peer ground motion database|time series search report": "a PEER search report",
    r"\bmag\W+(dist|lon|rlz\d+|mean|poe)\b": "a disaggregation (see read_disaggregation)",
}
# Patterns for a column's key. The first kind that a table has is used.
_ORDINATES = {
    "rate": r"(?!.*hz$).*(rate|freq|lambda|λ|نرخ)|m?af[eo]",
    "return period": r".*(return|بازگشت)|(tr|rp|mri)(y|yrs?|years?)?$",
    "probability": r".*(prob|poe|احتمال)|aep|pe\d",
}
_LEVEL = (
    r"pg[avd]|p?sa($|[^m])|avgsa|ag|iml?($|[gcm])|.*(level|intensity|groundmotion|acc|شتاب)"
    r"|(g|gal|c?ms2)$"
)
_IMT = r"pg[av]|avgsa|sa\d+p\d+|sa\([\d.]+\)"
_LON, _LAT = ("lon", "longitude", "long"), ("lat", "latitude")
_NAME = ("site", "name", "site name", "custom site id", "location", "site id")


class _Raw(NamedTuple):
    """A curve as its file has it, in g and annual rates. `label` may name the measure."""

    label: str
    levels: Array
    rates: Array
    where: str
    name: str = ""
    lon: float | None = None
    lat: float | None = None
    notes: Sequence[str] = ()


def _ordinate(name: str) -> str | None:
    return next((kind for kind, pattern in _ORDINATES.items() if re.match(pattern, name)), None)


def _level_in_heading(heading: str) -> float | None:
    return to_number(re.sub(r"^poe\s*[-_]?", "", heading, flags=re.I))


def _is_wide(keys: list[str]) -> bool:
    """Whether the levels are in the header, and each row is a site."""
    placed = bool(set(keys) & {*_LON, *_LAT, "name", "site", "customsiteid"})
    return placed and sum(bool(re.fullmatch(r"(poe)?\d[\d.e]*", name)) for name in keys) > 1


def _is_header(keys: list[str]) -> bool:
    levels = [name for name in keys if re.match(_LEVEL, name) and not _ordinate(name)]
    return _is_wide(keys) or (bool(levels) and sum(map(bool, keys)) > 1)


def _places(table: Table) -> list[tuple[str, float | None, float | None]]:
    """Each row's site name, longitude and latitude."""
    name, lon, lat = (table.find(*names) for names in (_NAME, _LON, _LAT))
    names = [""] * len(table) if name is None else common.filled(table, name)
    if lon is None or lat is None:
        return [(each, None, None) for each in names]
    lons, lats = (table.numbers(column, missing=True).tolist() for column in (lon, lat))
    return [
        (each, None, None) if np.isnan(x + y) else (each, x, y)
        for each, x, y in zip(names, lons, lats, strict=True)
    ]


def _from_probabilities(table: Table, values: Array, heading: str, years: float | None) -> Array:
    what = "a probability; if the column is in per cent, add % to its name"
    time = common.exposure(table, heading, years)
    return common.poisson_rates(common.check_range(table, values, 0, 1, what), time)


def _wide(table: Table, units: str | None, years: float | None) -> Iterator[_Raw]:
    """OpenQuake's probabilities, or the USGS's annual rates."""
    columns = common.matching(table, r"poe|\d")
    levels = [_level_in_heading(table.header[column]) for column in columns]
    if None in levels:
        raise InputError(
            f"{table.path}: {table.header[columns[levels.index(None)]]!r} is no level."
        )
    if len(table) > MAX_CURVES:
        raise InputError(f"{table.path} is past the limit of {MAX_CURVES:,} curves.")
    values = np.column_stack([table.numbers(column) for column in columns])
    if years or table.keys[columns[0]].startswith("poe"):
        # Near 1, a wobble in the last digit would be a large one in rate.
        lowest = np.minimum.accumulate(values, axis=1)
        steady = np.where(values / (1 + _WOBBLE) <= lowest, lowest, values)
        values = _from_probabilities(table, steady, "poe", years)
    in_g = np.array(levels) * IN_G[units or "g"]
    label = common.setting(table, "imt") or ""
    kind = (common.setting(table, "kind") or "mean").lower()
    notes = [] if kind == "mean" else [f"The curve is OpenQuake's {kind}, not the mean."]
    column = table.find("imt", "im")
    labels = [label] * len(table) if column is None else table.text(column)
    for label, rates, line, place in zip(labels, values, table.lines, _places(table), strict=True):
        yield _Raw(label, in_g, rates, f"line {line}", *place, notes)


def _rates(table: Table, column: int, kind: str, years: float | None, missing: bool) -> Array:
    heading = table.header[column]
    values = table.numbers(column, missing=missing, percent=kind != "return period")
    if re.search(r"\b(log|ln)(10)?\b|thousand", heading, re.I):
        raise InputError(f"{table.path}: {heading!r} is no plain {kind}. Convert it to one.")
    if kind == "probability":
        return _from_probabilities(table, values, heading, years)
    if kind == "return period":
        return 1 / common.check_range(table, values, 1e-100, np.inf, "a return period")
    if re.search(r"prob|poe|\d(years|yrs?)", key(re.sub(r"\b1 ?/ ?(?=y)", "", heading.lower()))):
        raise InputError(
            f"{table.path}: {heading!r} may be an annual rate or a probability. Name it "
            "'annual rate' or 'probability in 50 years'."
        )
    return values


def _plain(table: Table, units: str | None, years: float | None) -> Iterator[_Raw]:
    """Columns of levels and of their frequency, side by side or one curve below another."""
    kinds = [_ordinate(name) for name in table.keys]
    kind = next((kind for kind in _ORDINATES if kind in kinds), None)
    measure = table.find("imt", "im", "measure", "intensity measure")
    if measure is not None and to_number(table.text(measure)[0]) is not None:
        measure = None
    levels = [i for i in common.matching(table, _LEVEL) if not kinds[i] and i != measure]
    if kind is None or not levels:
        raise InputError(
            f"{table.path}: the columns {', '.join(map(repr, table.header[:6]))} do not say which "
            f"is the level, and which a rate, a probability or a return period. "
            f"It needs {_EXPECTED}."
        )
    ordinates = [index for index, each in enumerate(kinds) if each == kind]
    if len(levels) > 1 and len(ordinates) not in (1, len(levels)):
        raise InputError(
            f"{table.path} has {len(levels)} columns of levels and {len(ordinates)} of {kind}. "
            "Give one of either, or as many of each."
        )
    pairs = np.broadcast(levels, ordinates)
    labels = common.measure_labels(table, measure)
    sites = [table.find(*names) for names in (_NAME, _LON, _LAT)]
    blocks = common.groups(table, [measure, *common.measure_columns(table), *sites])
    if len(blocks) * pairs.size > MAX_CURVES:
        raise InputError(f"{table.path} is past the limit of {MAX_CURVES:,} curves.")
    places, unit = _places(table), table.find("unit", "units")
    if unit is not None and len(set(common.filled(table, unit))) > 1:
        raise InputError(f"{table.path} mixes units. Give all its levels in one.")
    for level, ordinate in pairs:
        # Curves side by side may differ in length.
        rates = _rates(table, ordinate, kind, years, missing=pairs.size > 1)
        values = table.numbers(level, missing=pairs.size > 1)
        heading, other = table.header[level], table.header[ordinate]
        known = ~np.isnan(values + rates)
        typical = values[known & (rates >= min(1e-4, rates[known].max(initial=0)))].max(initial=0)
        with_unit = heading if unit is None else f"{heading} ({table.text(unit)[0]})"
        named = [t for t in (heading, other) if common.measure_in(t) or common.lacking_measure(t)]
        usable = not named or common.measure_in(named[0])
        factor, notes = common.to_g(table.path, with_unit, units, typical) if usable else (1, [])
        tagged = len(ordinates) > 1 and other not in named
        for block in blocks:
            rows, (name, lon, lat) = np.array(block)[known[block]], places[block[0]]
            label, damping = labels[block[0]]
            label = label or (named[0] if named else "")
            yield _Raw(
                label and label + damping,
                factor * values[rows],
                rates[rows],
                f"{other!r} from line {table.lines[block[0]]}",
                ", ".join(filter(None, [name, other if tagged else ""])),
                lon,
                lat,
                notes,
            )


def _usgs_curves(document: Any) -> Iterator[tuple[Any, dict[str, Any], Any, Any]]:
    """The measure, place, levels and rates of each total curve in a USGS service's answer."""
    response = document["response"]
    if "hazardCurves" in response:
        place = document.get("request", {})
        for entry in response["hazardCurves"]:
            for curve in entry["data"]:
                if curve["component"].lower() == "total":
                    yield entry["imt"], place, curve["values"]["xs"], curve["values"]["ys"]
        return
    for entry in response:
        about = entry["metadata"]
        for curve in entry["data"]:
            if curve.get("component", "total").lower() == "total":
                levels = about["xvals" if "xvals" in about else "xvalues"]
                rates = curve["yvals" if "yvals" in curve else "yvalues"]
                yield about["imt"], about | curve, levels, rates


def _json(text: str, path: Path) -> list[_Raw]:
    if len(text) > MAX_JSON_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_JSON_BYTES / 1e6:g} MB.")
    found = []
    try:
        for number, (imt, place, levels, rates) in enumerate(_usgs_curves(json.loads(text)), 1):
            where = f"curve {number}"
            lon, lat = (
                check_number(f"{path}, {where}: {name}", place[name]) if name in place else None
                for name in ("longitude", "latitude")
            )
            levels, rates = (check_numbers(f"{path}, {where}: values", v) for v in (levels, rates))
            if levels.ndim != 1 or levels.shape != rates.shape:
                raise InputError(f"{path}, {where}: levels and rates differ in number.")
            label = str(imt["value"] if isinstance(imt, dict) else imt)
            found.append(_Raw(label, levels, rates, where, "", lon, lat))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno} is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a file of hazard curves.") from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        lacks = f" It lacks {error}." if isinstance(error, KeyError) else ""
        raise InputError(f"{path} is not the JSON of a USGS hazard-curve service.{lacks}") from None
    return found


def _refuse_other_kinds(path: Path, start: str) -> None:
    for pattern, kind in _OUT_OF_SCOPE.items():
        if re.search(pattern, start[:5000], re.I):
            raise InputError(f"{path} is {kind}, not hazard curves. Export the curves instead.")


def _raw_curves(path: Path, units: str | None, years: float | None) -> list[_Raw]:
    content = read_content(path)
    if isinstance(content, str):
        if re.match(r"\s*(\{|\[\s*[\[{])", content):
            return _json(content, path)
        _refuse_other_kinds(path, content)
    table = parse_table(content, path, _is_header, _EXPECTED)
    _refuse_other_kinds(path, ",".join(table.header))
    table.check_last_number()
    return list((_wide if _is_wide(table.keys) else _plain)(table, units, years))


def _curve(raw: _Raw, im: Measure, path: Path, notes: Sequence[str]) -> HazardCurve:
    # A probability of 1 says nothing about the rate, and a level of 0 has no logarithm.
    kept = np.isfinite(raw.rates) & (raw.levels != 0)
    order = np.argsort(raw.levels[kept], kind="stable")
    levels, rates = raw.levels[kept][order], raw.rates[kept][order]
    problem = None
    if len(levels) < 2:
        problem = "a curve needs two or more levels with a finite rate"
    elif min(rates.min(), levels[0]) < 0:
        problem = f"{min(rates.min(), levels[0]):g} is negative"
    elif (twice := np.flatnonzero(np.diff(levels) == 0)).size:
        problem = f"the level {levels[twice[0]]:g} g comes twice; add a column 'site' or 'imt'"
    elif (rise := np.flatnonzero(rates[1:] / (1 + _WOBBLE) > rates[:-1])).size:
        problem = f"exceedance becomes more frequent after {levels[rise[0]]:g} g, but must fall"
    if problem:
        raise InputError(f"{path}, {raw.where}: {problem}.")
    site = raw.name or common.describe_place(raw.lon, raw.lat)
    rates, notes = np.minimum.accumulate(rates), (*raw.notes, *notes)
    return HazardCurve(im, levels, rates, lon=raw.lon, lat=raw.lat, site=site, notes=notes)


def _read(
    path: Path, im: Measure | None, units: str | None, years: float | None
) -> tuple[list[HazardCurve], dict[str, None]]:
    """A file's curves, and the names of the measures that were left out."""
    curves, left_out = [], dict[str, None]()
    # The USGS names the measure only in the file's name, or in its folder's.
    names = re.findall(rf"(?<![a-z])({_IMT})(?![a-z])", path.stem, re.I)
    names += re.findall(rf"^({_IMT})$", path.parent.name, re.I)
    for raw in _raw_curves(path, units, years):
        guessed = not raw.label and im is None and bool(names)
        label = names[0] if guessed else raw.label
        found = common.measure_in(label)
        if label and found is None:
            left_out[common.lacking_measure(label) or label[:50]] = None
        elif (measure := common.settle_measure(found, im)) is not None:
            notes = [f"The measure is taken from the name {label!r}."] if guessed else []
            curves.append(_curve(raw, measure, path, notes))
    return curves, left_out


def read_hazard_curves(
    path: PathName | Sequence[PathName],
    *,
    im: Measure | str | None = None,
    units: str | None = None,
    years: float | None = None,
) -> list[HazardCurve]:
    """The hazard curves of a file, or of a list of files, in their order.

    It reads OpenQuake's CSV, the USGS's CSV and JSON, and a CSV or xlsx table of levels against
    annual rates, probabilities or return periods.

    Parameters
    ----------
    im : str or measure, optional
        The measure of a file that does not define its own; otherwise, the only one to read.
    units : str, optional
        Of the levels, such as 'g' or 'cm/s2', where the file does not say.
    years : float, optional
        The time within which its probabilities apply, where the file does not say.
    """
    paths = [check_path(each) for each in (path if isinstance(path, list | tuple) else [path])]
    measure, units = None if im is None else as_measure(im), check_units(units)
    years = None if years is None else check_number("years", years, 0, strict=True)
    curves, left_out = [], dict[str, None]()
    for each in paths:
        read, skipped = _read(each, measure, units, years)
        curves += read
        left_out |= skipped
    files, lacking = ", ".join(map(str, paths[:3])), ", ".join(list(left_out)[:5])
    if not curves:
        cause = f" haztools lacks {lacking}; it reads PGA, SA and AvgSA." if lacking else ""
        if measure and measure.damping != STANDARD_DAMPING:
            cause += " Sa is at 5 % unless the file says otherwise, as in 'Sa(1 s) at 20 % (g)'."
        raise InputError(f"There is no curve{f' of {measure}' if im else ''} in {files}.{cause}")
    if lacking and im is None:
        warn(f"The curves of {lacking} were left out: haztools lacks that measure.")
    return curves
