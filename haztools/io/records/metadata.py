"""What a table says of each record's earthquake and station, under any of the usual titles."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import Array, warn
from haztools._parsing import units
from haztools._parsing.tables import Table, key
from haztools.motion.inputs import INPUTS

# The titles of each quantity, without their units. Where a row lacks the first, the next counts.
_NUMBERS = {
    "magnitude": (
        *("magnitude", "earthquake magnitude", "mw", "magnitude mw", "moment magnitude"),
        *("emec mw", "mag", "m"),
    ),
    "rake": ("rake", "rake angle", "es rake"),
    "dip": ("dip", "es dip"),
    "ztor": (
        *("ztor", "depth to top of fault rupture model", "depth top of rupture"),
        *("es z top", "z top"),
    ),
    "zhyp": ("zhyp", "hypocenter depth", "earthquake depth", "ev depth", "focal depth"),
    "rjb": ("rjb", "joyner boore dist", "joyner boore distance", "jbd", "jb dist"),
    "rrup": ("rrup", "clstd", "rupture distance", "rup dist"),
    "repi": ("repi", "epid", "epicentral distance", "epi dist"),
    "rhyp": ("rhyp", "rhypo", "hypd", "hypocentral distance"),
    "vs30": (
        *("vs30", "vs30 selected for analysis", "measured vs30", "vs30 ca map"),
        *("vs30 wa", "vs30 slope"),
    ),
    "z1p0": ("z1p0",),
    "z2p5": ("z2p5",),
}
_UNITS = {"km": units.LENGTHS, "degrees": units.ANGLES, "m/s": units.SPEEDS, "": {}}
_TEXTS = {
    "id": ("id", "record sequence number", "rsn", "ngasubrsn", "recid", "record id", "record"),
    "event": (
        *("event", "earthquake name", "eqname", "earthquake", "event id", "esm event id"),
        *("earthquake id", "eqid"),
    ),
    "station": ("station", "station name", "station id", "station code"),
}
_LOWEST_USABLE = (
    *("lowest usable", "lowest usable frequency", "lowest usable freq ave component"),
    *("lowest usable freq", "lowest useable frequency", "lowest usable freq v"),
)
# Each component has its own, and the higher one counts.
_LOWEST_BY_COMPONENT = ("lowest usable freq h1", "lowest usable freq h2")
_HIGHPASS = ("highpass", "highpass h1", "highpass h2", "u hp", "v hp")
_LONGEST = ("longest period", "longest usable period", "usable period")
_PULSE = ("pulse", "pulse period", "tp", "tp pulse period")
_MECHANISMS = {"ss": 0, "strikeslip": 0, "nf": -90, "normal": -90, "tf": 90, "reverse": 90}
# A filter leaves frequencies above this multiple of its corner intact (Abrahamson & Silva 1997).
_USABLE_FACTOR = 1.25
# Patterns for the key of an unread column that may hold a quantity which the table seems to lack.
_LOOKALIKES = {
    "magnitude": r".*magn|m[slwb]$|mw|mag",
    "rjb": r".*(rjb|joyner|jbdist)",
    "rrup": r".*(rrup|clstd|closest|rupdist)|rcd",
    "repi": r".*(repi|epicentr.*dist)",
    "vs30": r".*vs30",
    "rake": r".*rake|sof$|(style|type)offault|fault(type|style)",
    "longest_period": r".*(usable|useable|highpass|lowcut|longest)|(f?hp|luf|fmin|tmax)",
}


class Metadata(NamedTuple):
    """The `columns` of `RecordSet.metadata` that a table has, and its own that were `read`."""

    columns: dict[str, Any]
    read: list[int]


def known_numbers(table: Table, column: int) -> Array:
    """Return a column with NaN for what is missing, PEER's -999 included."""
    values = table.numbers(column, missing=True)
    return np.where(np.isin(values, [-999, -9999]), np.nan, values)


class _Quantities:
    """Finds columns by title, whichever unit follows it, and remembers which it has read."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.read: list[int] = []

    def each(self, titles: Iterable[str], sizes: Mapping[str, float]) -> list[Array]:
        """Return the columns with some titles in the package's unit, after a column of NaN."""
        table = self.table
        # A title may run straight into its usual unit, as in RjbKm.
        usual = [key(name) for name, size in sizes.items() if size == 1]
        split = [units.split_unit(heading, sizes) for heading in table.header]
        keys = [key(name) for name, _ in split]
        found = [np.full(len(table), np.nan)]
        for title in map(key, titles):
            for column, name in enumerate(keys):
                own_sizes = split[column][1]
                if name in (title, *(title + unit for unit in usual)) and len(own_sizes) < 2:
                    table.find(table.header[column])  # refuses twins that differ
                    self.read.append(column)
                    found.append(known_numbers(table, column) * min(own_sizes, default=1))
        return found

    def first_known(self, titles: Iterable[str], sizes: Mapping[str, float]) -> Array:
        """Return, for each row, the value of the first of those columns that has one."""
        values, *others = self.each(titles, sizes)
        for other in others:
            values = np.where(np.isnan(values), other, values)
        return values

    def text(self, *titles: str) -> list[str] | None:
        """Return the cells of the first of some columns, if the table has any of them."""
        column = self.table.find(*titles)
        if column is None:
            return None
        self.read.append(column)
        return ["" if cell == "-999" else cell for cell in self.table.text(column)]


def _model_input(quantities: _Quantities, name: str) -> Array:
    low, high, unit, _ = INPUTS[name]
    values = quantities.first_known(_NUMBERS[name], _UNITS[unit])
    if name == "rake":
        values = np.where((values > 180) & (values <= 360), values - 360, values)
        words = quantities.text("mechanism", "fm type code")
        if words is not None:
            rakes = [_MECHANISMS.get(re.sub("[^a-z]", "", word.lower()), np.nan) for word in words]
            values = np.where(np.isnan(values), rakes, values)
    elif name in ("zhyp", "ztor"):
        # Catalogues count depths from sea level.
        values = np.where((values < 0) & (values > -5), 0, values)
    bad = np.flatnonzero((values < low) | (values > high))
    if bad.size:
        limits = f"{low:g} to {high:g} {unit}".strip()
        raise quantities.table.error(bad[0], f"{name} is {values[bad[0]]:g}, outside {limits}.")
    return values


def _longest_period(quantities: _Quantities) -> Array:
    """Return each record's longest usable period (s), from the most direct column that it has."""
    frequency = quantities.first_known(_LOWEST_USABLE, units.FREQUENCIES)
    if np.isnan(frequency).all():
        frequency = np.fmax.reduce(quantities.each(_LOWEST_BY_COMPONENT, units.FREQUENCIES))
    corner = np.fmax.reduce(quantities.each(_HIGHPASS, units.FREQUENCIES))
    frequency = np.where(frequency > 0, frequency, _USABLE_FACTOR * corner)
    stated = quantities.first_known(_LONGEST, units.TIMES)
    return np.where(stated > 0, stated, 1 / np.where(frequency > 0, frequency, np.nan))


def _ids(table: Table, cells: list[str]) -> list[Any]:
    ids: list[Any] = cells
    if all(re.fullmatch(r"[0-9]{1,15}(\.0)?", cell) for cell in cells):
        ids = [int(float(cell)) for cell in cells]
    ((commonest, count),) = Counter(ids).most_common(1)
    if count > 1 or "" in ids:
        row = ids.index("") if "" in ids else ids.index(commonest, ids.index(commonest) + 1)
        raise table.error(row, f"the id {cells[row]!r} is empty or used before. Give each its own.")
    return ids


def read_metadata(table: Table) -> Metadata:
    """Read what a table says of its records, in the package's units."""
    quantities = _Quantities(table)
    columns: dict[str, Any] = {name: _model_input(quantities, name) for name in _NUMBERS}
    for name, titles in _TEXTS.items():
        cells = quantities.text(*titles)
        if cells is not None:
            columns[name] = _ids(table, cells) if name == "id" else cells
    columns["longest_period"] = _longest_period(quantities)
    columns["pulse"] = np.sign(quantities.first_known(_PULSE, units.TIMES))
    return Metadata(columns, quantities.read)


def unread_headings(
    table: Table, read: Iterable[int | None], metadata: Mapping[str, Any]
) -> tuple[str, ...]:
    """Return the headings that were not read, and warn of those that may hold what is lacking."""
    unread = table.others(read)
    lookalikes = dict(_LOOKALIKES)
    if all(np.isnan(metadata[name]).all() for name in ("rjb", "rrup", "repi", "rhyp")):
        lookalikes["rjb"] += r"|.*dist|r(km)?$"
    doubts = []
    for name, pattern in lookalikes.items():
        alike = [column for column in table.matching(pattern) if column in unread]
        has_values = [i for i in alike if set(table.text(i)) - {"", "-999"}]
        if has_values and np.isnan(metadata[name]).all():
            doubts.append(f"if {table.header[has_values[0]]!r} gives {name}, name it so")
    if doubts:
        warn(f"{table.path} has columns that were not read: {'; '.join(doubts)}.")
    return tuple(table.header[column] for column in unread)
