"""Accelerograms from a file or a folder."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, overload

from haztools._base.errors import InputError, warn
from haztools._parsing.numbers import plain_digits
from haztools._parsing.tables import as_content
from haztools._parsing.text import PathName, check_path, read_bytes
from haztools._parsing.units import check_units, in_g
from haztools.io.records.network_formats import read_network_format, refuse_binary_formats
from haztools.io.records.plain_text import read_plain
from haztools.io.records.samples import (
    Channel,
    CompanionFileError,
    NotAccelerogramError,
    is_horizontal,
    is_vertical,
)
from haztools.records.record import Record, RecordPair, check_step

MAX_BYTES = 50_000_000
MAX_FILES = 20_000
# The strongest recordings reach about 4 g.
_HIGHEST_PGA = 10
_OTHER_SUFFIXES = {".vt2": "velocity", ".vel": "velocity", ".dt2": "displacement"}
_DOCUMENT = re.compile(r"\.(pdf|png|jpe?g|gif|zip|gz|tar|7z|rar|docx?|pptx?|xls|mat|fig)", re.I)
_VERTICAL_FILE = re.compile(
    r"(?:[-_.](?:up|dwn|ud|v|ver|vert)|(?-i:[BEH][HLN]Z)(?:\W\w\w)?)$", re.I
)
_UNCORRECTED = "Uncorrected: use corrected() before taking long-period spectra."


def _record(channel: Channel, path: Path, dt: float | None, units: str | None) -> Record:
    """Return a channel in g. `dt` and `units` supply what its file leaves open."""
    dt = dt or channel.dt
    units = units or channel.units
    if dt is None and units is None:
        raise InputError(
            "it does not state its time step and units. Pass dt in seconds and units such as 'g'."
        )
    if dt is None:
        raise InputError("it does not state its time step. Pass dt in seconds.")
    if units is None:
        raise InputError("it does not state its units. Pass units such as 'g' or 'cm/s2'.")
    if channel.dt is not None and not math.isclose(dt, channel.dt, rel_tol=1e-3):
        raise InputError(f"its time step is {channel.dt:g} s, not dt={dt:g}. Leave dt out.")
    if channel.units not in (None, units):
        raise InputError(f"it is in {channel.units}, not units={units!r}. Leave units out.")

    name = channel.name or path.stem
    # One station may record two earthquakes in a day, and PEER's headers give no hour.
    number = re.match(r"RSN\d+", path.name, re.I)
    if number and not name.startswith(number[0]):
        name = f"{number[0]} {name}"
    vertical = channel.vertical or is_vertical(channel.component)
    if not is_horizontal(channel.component):
        vertical = vertical or bool(_VERTICAL_FILE.search(path.stem))
    record = Record(
        acceleration=channel.values * in_g(units),
        dt=channel.dt or dt,
        name=name,
        component=channel.component,
        vertical=vertical,
        notes=() if channel.corrected else (_UNCORRECTED,),
    )
    if record.pga > _HIGHEST_PGA:
        raise InputError(f"read in {units}, it peaks at {record.pga:.3g} g. Check its units.")
    return record


def read_file(path: Path, dt: float | None = None, units: str | None = None) -> list[Record]:
    """Read the components in one file."""
    try:
        if path.suffix.lower() in _OTHER_SUFFIXES:
            kind = _OTHER_SUFFIXES[path.suffix.lower()]
            raise CompanionFileError(f"it holds {kind}, not acceleration.")
        data = read_bytes(path, MAX_BYTES)
        refuse_binary_formats(data)
        content = as_content(data, path)
        channels = None
        if isinstance(content, str):
            content = plain_digits(content)
            channels = read_network_format(content)
        channels = channels or [read_plain(content, path, dt, units)]
        return [_record(channel, path, dt, units) for channel in channels]
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise type(error)(f"{path}: {error}") from None


def files_in(folder: Path) -> list[Path]:
    """Return a folder's own files by name, without hidden ones."""
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    if len(paths) > MAX_FILES:
        raise InputError(f"{folder} has {len(paths):,} files, past the limit of {MAX_FILES:,}.")
    system = ("thumbs.db", "desktop.ini")
    files = [path for path in paths if path.is_file() and path.name.lower() not in system]
    # Windows sorts paths without regard to case, which would give the records another order there.
    return sorted(files, key=lambda path: path.name)


def _read_folder(folder: Path, dt: float | None, units: str | None) -> list[Record]:
    records: list[Record] = []
    skipped, causes = [], []
    for path in files_in(folder):
        if _DOCUMENT.fullmatch(path.suffix):
            skipped.append(path.name)
            continue
        try:
            records += read_file(path, dt, units)
        except CompanionFileError:
            continue
        except NotAccelerogramError as error:
            causes.append(f" {error}")
            # Downloads come with these, and nobody takes them for accelerograms.
            if not re.search(r"\.(csv|xlsx|md)$|readme", path.name, re.I):
                skipped.append(path.name)
    cause = "".join(causes[:1])
    if not records:
        raise InputError(f"{folder} holds no accelerogram. Its subfolders are not searched.{cause}")
    if skipped:
        more = f" and {len(skipped) - 5} more" if len(skipped) > 5 else ""
        warn(f"{folder}: left out as not accelerograms: {', '.join(skipped[:5])}{more}.{cause}")
    return records


def horizontal_pairs(records: Iterable[Record], origin: Path) -> list[RecordPair]:
    """Return the two horizontal components of each recording."""
    recordings = defaultdict(list)
    for record in records:
        if not record.vertical:
            recordings[record.name].append(record)
    if not recordings:
        raise InputError(f"{origin} has no horizontal component.")
    for name, found in recordings.items():
        if len(found) != 2 or found[0].component == found[1].component != "":
            listed = ", ".join(record.component or "unnamed" for record in found)
            raise InputError(
                f"{origin}: {name} has the horizontal components {listed}, and a pair needs two "
                "different ones. Name plain files NAME_x and NAME_y, or list the files in a table."
            )
    unknown = [
        record.component
        for found in recordings.values()
        for record in found
        if record.component and not is_horizontal(record.component)
    ]
    if unknown:
        warn(f"{origin}: the component {unknown[0]!r} is unknown, and taken to be horizontal.")
    return [RecordPair(*found) for found in recordings.values()]


@overload
def read_records(
    path: PathName, *, dt: float | None = ..., units: str | None = ..., pairs: Literal[False] = ...
) -> list[Record]: ...
@overload
def read_records(
    path: PathName, *, dt: float | None = ..., units: str | None = ..., pairs: Literal[True]
) -> list[RecordPair]: ...
def read_records(
    path: PathName, *, dt: float | None = None, units: str | None = None, pairs: bool = False
) -> list[Record] | list[RecordPair]:
    """Read the accelerograms in a file or a folder.

    The format is recognised by content: PEER AT2, ESM ASCII, BHRC V1, K-NET and KiK-net, CSMIP V2,
    COSMOS V2c, old ITACA, or plain numbers in one column, beside their times, or in rows.

    Parameters
    ----------
    path : path
        A file, or a folder whose own files are all read.
    dt : float, optional
        The time step (s), where the file does not state it.
    units : str, optional
        The unit of acceleration, such as 'g' or 'cm/s2', where the file does not state it.
    pairs : bool, default False
        Whether to join the two horizontal components of each recording, and leave out verticals.

    Returns
    -------
    list of Record or list of RecordPair
        With the accelerations in g.
    """
    path = check_path(path)
    dt = None if dt is None else check_step(dt)
    units = check_units(units)
    records = (_read_folder if os.path.isdir(path) else read_file)(path, dt, units)  # noqa: PTH112
    return horizontal_pairs(records, path) if pairs else records
