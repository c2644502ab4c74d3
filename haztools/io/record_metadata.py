"""What a table says of each record's earthquake and station, under any of the usual titles."""

import re
from collections import Counter
from typing import Any

import numpy as np

from haztools.errors import Array
from haztools.io.tables import Table
from haztools.motion.ground_motion import INPUTS

# Where a row lacks the first, the next counts. Any of them may end in its unit.
_NUMBERS = {
    "magnitude": ("magnitude", "earthquake magnitude", "mw", "emec mw", "mag", "m"),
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
        *("vs30", "vs30 m/s selected for analysis", "measured vs30", "vs30 mps ca map"),
        *("vs30 m/sec wa", "vs30 m/s wa", "vs30 mps slope"),
    ),
    "z1p0": ("z1p0",),
    "z2p5": ("z2p5",),
}
_UNITS = {"km": ["km"], "degrees": ["deg", "degrees"], "m/s": ["m/s", "m/sec", "mps"], "": []}
_TEXTS = {
    "id": ("id", "record sequence number", "rsn", "recid", "record id", "record"),
    "event": (
        *("event", "earthquake name", "eqname", "earthquake", "event id", "esm event id"),
        *("earthquake id", "eqid"),
    ),
    "station": ("station", "station name", "station id", "station code"),
}
_LOWEST_USABLE = (
    *("lowest usable hz", "lowest usable frequency", "lowest usable frequency hz"),
    *("lowest usable freq ave component hz", "lowest usable freq"),
    "lowest useable frequency hz",
)
_HIGHPASS = ("highpass", "highpass hz", "highpass h1", "highpass h2", "u hp", "v hp")
_MECHANISMS = {"ss": 0, "strikeslip": 0, "nf": -90, "normal": -90, "tf": 90, "reverse": 90}
# A filter leaves frequencies above this multiple of its corner intact (Abrahamson & Silva 1997).
_USABLE_FACTOR = 1.25


def known_numbers(table: Table, column: int) -> Array:
    """A column with NaN for what is missing, PEER's -999 included."""
    values = table.numbers(column, missing=True)
    return np.where(np.isin(values, [-999, -9999]), np.nan, values)


def _each(table: Table, names: Any) -> list[Array]:
    columns = dict.fromkeys(table.find(name) for name in names)
    blank = np.full(len(table), np.nan)
    return [blank, *(known_numbers(table, column) for column in columns if column is not None)]


def _first_known(table: Table, names: Any) -> Array:
    values, *others = _each(table, names)
    for other in others:
        values = np.where(np.isnan(values), other, values)
    return values


def _input(table: Table, name: str) -> Array:
    low, high, unit, _ = INPUTS[name]
    titles = [f"{title} {end}" for title in _NUMBERS[name] for end in ["", *_UNITS[unit]]]
    values = _first_known(table, titles)
    if name == "rake":
        values = np.where((values > 180) & (values <= 360), values - 360, values)
        if (column := table.find("mechanism", "fm type code")) is not None:
            words = (re.sub("[^a-z]", "", word.lower()) for word in table.text(column))
            values = np.where(np.isnan(values), [_MECHANISMS.get(w, np.nan) for w in words], values)
    elif name in ("zhyp", "ztor"):
        # Catalogues count depths from sea level.
        values = np.where((values < 0) & (values > -5), 0, values)
    if (bad := np.flatnonzero((values < low) | (values > high))).size:
        limits = f"{low:g} to {high:g} {unit}".strip()
        raise table.error(bad[0], f"{name} is {values[bad[0]]:g}, outside {limits}.")
    return values


def _longest_period(table: Table) -> Array:
    corner = np.fmax.reduce(_each(table, _HIGHPASS))
    frequency = _first_known(table, _LOWEST_USABLE)
    frequency = np.where(frequency > 0, frequency, _USABLE_FACTOR * corner)
    stated = _first_known(table, ["longest period", "longest period s"])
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


def read_metadata(table: Table) -> dict[str, Any]:
    """The columns of `RecordSet.metadata` that a table has."""
    metadata: dict[str, Any] = {name: _input(table, name) for name in _NUMBERS}
    for name, titles in _TEXTS.items():
        if (column := table.find(*titles)) is not None:
            cells = ["" if cell == "-999" else cell for cell in table.text(column)]
            metadata[name] = _ids(table, cells) if name == "id" else cells
    pulse = _first_known(
        table, ["pulse", "pulse period s", "pulse period", "tp", "tp pulse period sec"]
    )
    return metadata | {"longest_period": _longest_period(table), "pulse": np.sign(pulse)}
