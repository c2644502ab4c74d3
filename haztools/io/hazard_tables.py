"""What files of hazard curves and of disaggregations share: measures, units, times and places."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from haztools.errors import Array, InputError, check_number, warn
from haztools.hazard.curve import NamedMeasure
from haztools.io.numbers import plain_digits, to_number
from haztools.io.tables import Table
from haztools.io.units import IN_G, dampings_in, units_in
from haztools.motion.measures import SA, AvgSA, Measure, as_measure

# No site reaches this many g once in ten thousand years.
_INCREDIBLE = 8.0
_NUMBER = r"((?:\d+(?:[.,p]\d+)?|\.\d+)(?:e[-+]?\d\d?)?)"

# T1 and T2 name a structure's periods; they are not 1 and 2 s.
_PERIOD_IS = r"t(?![12](?![\d.,p]| ?s\b)) ?=? ?"
_PERIOD, _DAMPING = ("period", "period (s)", "T", "T (s)"), ("damping", "damping ratio")
UNSTATED = NamedMeasure("an unstated measure")
AVERAGE = NamedMeasure("AvgSA")


def _words(text: str) -> str:
    return plain_digits(text[:500]).lower().replace("_", " ")


def measure_in(text: str) -> Measure | None:
    """The acceleration that a heading, a cell or a file's name speaks of."""
    if text.startswith("AvgSA(["):
        return as_measure(text.partition(" at ")[0])
    text = _words(text)
    if re.search(r"\b(avg ?sa|sa ?avg|average sa)", text):
        return AVERAGE
    if re.search(r"\b(pga|ag|peak ground acceleration)\b", text):
        return SA(0)
    found = re.search(
        rf"\b(?:p?sa|spectral acceleration) ?(?:at )?[(\[]? ?(?:{_PERIOD_IS})?{_NUMBER}"
        r"(?![\d.,]* ?(?:%|hz|ms\b(?![-^])))(?![.,]?\d|e[-+]?\d)",
        text,
    )
    if not found:
        return None
    period = float(re.sub("[,p]", ".", found[1]))
    if damping := re.search(rf"damping ?= ?{_NUMBER}( ?%)?|{_NUMBER} ?%(?! ?(of )?g| ?in)", text):
        value = float(re.sub("[,p]", ".", damping[1] or damping[3]))
        return SA(period, value / 100 if damping[2] or damping[3] else value)
    return SA(period)


def lacking_measure(text: str) -> str | None:
    """The measure that `text` names, if it is not an acceleration."""
    found = re.search(r"\b(pgv|pgd|sdi?|sv|psv|cav|ia|arias|mmi|rsd\d*|fas|eas)\b", _words(text))
    return found[1].upper() if found else None


def settle_measure(found: Measure | None, asked: Measure | None) -> Measure | None:
    """The measure of some data in a file, or None if the user asked for another one."""
    if asked is None:
        return found or UNSTATED
    if found is None or (found == AVERAGE and isinstance(asked, AvgSA)):
        return asked
    if found == AVERAGE or found.periods != asked.periods:
        return None
    return asked if found.damping == asked.damping or not any(found.periods) else None


def measure_labels(table: Table, measure: int | None) -> list[tuple[str, str]]:
    """Each row's measure, from that column or one of periods, and the words for its damping."""
    labels = [""] * len(table) if measure is None else filled(table, measure)
    if measure is None and (period := table.find(*_PERIOD)) is not None:
        labels = [t if to_number(t) is None else f"SA({t})" for t in filled(table, period)]
        for label in dict.fromkeys(labels):
            if label and not (
                label.startswith("SA(") or measure_in(label) or lacking_measure(label)
            ):
                raise table.error(labels.index(label), f"{label[:40]!r} is no period in seconds.")
    titled = dampings_in(table.preamble)
    dampings = np.full(len(table), titled.pop() if len(titled) == 1 else np.nan)
    if (column := table.find(*_DAMPING)) is not None:
        what = "a damping; if the column is in per cent, add % to its name"
        dampings = check_range(table, table.numbers(column, percent=True), 1e-4, 0.99, what)
    words = ["" if np.isnan(damping) else f" at damping={damping:g}" for damping in dampings]
    return list(zip(labels, words, strict=True))


def measure_columns(table: Table) -> list[int | None]:
    """The columns of periods and of dampings, which tell one result from another."""
    return [table.find(*_PERIOD), table.find(*_DAMPING)]


def to_g(path: Path, heading: str, units: str | None, typical: float) -> tuple[float, list[str]]:
    """The factor to g of the levels under `heading`, and a note if that is an assumption."""
    stated, *others = sorted(units_in(heading)) or [""]
    if others:
        raise InputError(f"{path}: {heading!r} names several units. Keep one.")
    if stated and units and stated != units:
        raise InputError(f"{path}: {heading!r} is in {stated}, but units={units!r}. Leave it out.")
    if unit := stated or units:
        return IN_G[unit], []
    advice = "Add the unit to its name, as in 'PGA (g)', or pass units='g', 'm/s2' or 'cm/s2'."
    if typical > _INCREDIBLE:
        raise InputError(
            f"{path}: {heading!r} has no unit, and {typical:g} is too high to be in g. {advice}"
        )
    note = f"{heading!r} in {path.name} has no unit, and is taken to be in g."
    warn(f"{note} {advice}")
    return 1.0, [note]


def setting(table: Table, name: str) -> str | None:
    """A value from the `name=value` comment above one of OpenQuake's tables."""
    pattern = rf"""\b{name}["']? ?[=:] ?(?:["']+([^"']*)|([-+\w.()]+(?:,\d+)?))"""
    found = re.search(pattern, plain_digits(table.preamble), re.I)
    return None if found is None else found[1] or found[2]


def exposure(table: Table, heading: str, years: float | None) -> float:
    """The time (yr) within which the probabilities under `heading` apply."""
    stated = to_number(setting(table, "investigation[_ ]time") or "")
    words = _words(heading)
    if named := re.search(r"(\d+(?:[.,]\d+)?)[ -]?(?:y(?:ea)?rs?|y|سال)\b|poe ?(\d+)$", words):
        stated = to_number(named[1] or named[2])
    elif re.search(r"annual|yearly|per year|/ ?y(ea)?r|\bapoe\b|\baep\b|سالا?ی?انه", words):
        stated = 1.0
    if stated is None and years is None:
        raise InputError(
            f"{table.path} does not say in how many years the probabilities of {heading!r} apply. "
            "Pass years=50, say, or name the column 'probability in 50 years'."
        )
    if stated is not None and years is not None and stated != years:
        raise InputError(f"{table.path} states {stated:g} years, but years={years!r}.")
    time = years if stated is None else stated
    return check_number(f"{table.path}: years", time, 1e-6, 1e9)


def check_range(table: Table, values: Array, low: float, high: float, what: str) -> Array:
    """`values`, which have a row for each of the table's, if all are within the limits."""
    if (bad := np.argwhere((values < low) | (values > high))).size:
        raise table.error(bad[0, 0], f"{values[tuple(bad[0])]:g} cannot be {what}.")
    return values


def poisson_rates(probabilities: Array, years: float) -> Array:
    """Annual rates; infinite for a probability of 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-probabilities) / years + 0.0


def describe_place(lon: float | None, lat: float | None) -> str:
    """A name for a site that has only coordinates."""
    return "" if lon is None or lat is None else f"{lon:.8g}°, {lat:.8g}°"


def groups(table: Table, columns: Iterable[int | None]) -> list[list[int]]:
    """The rows that agree in `columns`, in the file's order."""
    texts = [filled(table, column) for column in columns if column is not None]
    found: dict[tuple[object, ...], list[int]] = {}
    # '0.2' and '0.20', or 'PGA' and 'pga', agree.
    same = cache(lambda cell: cell.lower() if (number := to_number(cell)) is None else number)
    for row in range(len(table)):
        found.setdefault(tuple(same(text[row]) for text in texts), []).append(row)
    return list(found.values())


def matching(table: Table, pattern: str) -> list[int]:
    """The columns whose key starts with `pattern`."""
    return [index for index, name in enumerate(table.keys) if re.match(pattern, name)]


def filled(table: Table, column: int) -> list[str]:
    """A column's text, in which an empty cell repeats the one above, as merged cells do."""
    cells = table.text(column)
    for row in range(1, len(cells)):
        cells[row] = cells[row] or cells[row - 1]
    return cells
