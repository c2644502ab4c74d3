"""Accelerograms from a file or a folder."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, overload

from haztools.errors import InputError, warn
from haztools.io.numbers import plain_digits
from haztools.io.record_formats import Channel, NotAccelerogramError, read_network_format
from haztools.io.record_text import read_plain
from haztools.io.tables import read_content
from haztools.io.text import PathName, check_path
from haztools.io.units import IN_G, check_units
from haztools.records.record import Record, RecordPair, check_step

MAX_BYTES = 50_000_000
MAX_FILES = 20_000
# The strongest recordings reach about 4 g.
_HIGHEST_PGA = 10
_OTHER_SUFFIXES = {".vt2": "velocity", ".vel": "velocity", ".dt2": "displacement"}
_DOCUMENT = re.compile(r"\.(pdf|png|jpe?g|gif|zip|gz|tar|7z|rar|docx?|pptx?|xls|mat|fig)", re.I)
_VERTICAL = re.compile(r"(^|[-:\s])(up|dwn|down|u-?d\d?|v\d?|ver\w*|vrt|(\w\w)?z)\b", re.I)
_UNCORRECTED = "Uncorrected: use corrected() before taking long-period spectra."


def _record(channel: Channel, path: Path, dt: float | None, units: str | None) -> Record:
    dt, units = dt or channel.dt, units or channel.units
    if dt is None or units is None:
        wanted = [("time step", "dt in seconds")] * (dt is None)
        wanted += [("units", "units such as 'g' or 'cm/s2'")] * (units is None)
        what, how = (" and ".join(words) for words in zip(*wanted, strict=True))
        raise InputError(f"it does not state its {what}. Pass {how}.")
    if channel.dt is not None and not math.isclose(dt, channel.dt, rel_tol=1e-3):
        raise InputError(f"its time step is {channel.dt:g} s, not dt={dt:g}. Leave dt out.")
    if channel.units not in (None, units):
        raise InputError(f"it is in {channel.units}, not units={units!r}. Leave units out.")
    # One station may record two earthquakes in a day, and PEER's headers give no hour.
    number = re.match(r"RSN\d+", path.name, re.I)
    name = channel.name or path.stem
    record = Record(
        channel.values * IN_G[units],
        channel.dt or dt,
        f"{number[0]} {name}" if number and not name.startswith(number[0]) else name,
        channel.component,
        channel.vertical or bool(_VERTICAL.search(channel.component)),
        notes=() if channel.corrected else (_UNCORRECTED,),
    )
    if record.pga > _HIGHEST_PGA:
        raise InputError(f"read in {units}, it peaks at {record.pga:.3g} g. Check its units.")
    return record


def read_file(path: Path, dt: float | None = None, units: str | None = None) -> list[Record]:
    """The components in one file."""
    try:
        if kind := _OTHER_SUFFIXES.get(path.suffix.lower()):
            raise NotAccelerogramError(f"it holds {kind}, not acceleration.")
        content, channels = read_content(path, MAX_BYTES), None
        if isinstance(content, str):
            content = plain_digits(content)
            channels = read_network_format(content)
        return [_record(c, path, dt, units) for c in channels or [read_plain(content, path)]]
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise type(error)(f"{path}: {error}") from None


def files_in(folder: Path) -> list[Path]:
    """A folder's own files by name, without hidden ones."""
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    if len(paths) > MAX_FILES:
        raise InputError(f"{folder} has {len(paths):,} files, past the limit of {MAX_FILES:,}.")
    system = ("thumbs.db", "desktop.ini")
    return sorted(path for path in paths if path.is_file() and path.name.lower() not in system)


def _read_folder(folder: Path, dt: float | None, units: str | None) -> list[Record]:
    records, skipped = [], []
    for path in files_in(folder):
        if _DOCUMENT.fullmatch(path.suffix):
            skipped.append(path.name)
            continue
        try:
            records += read_file(path, dt, units)
        except NotAccelerogramError:
            skipped.append(path.name)
    if not records:
        raise InputError(f"{folder} holds no accelerogram. Its subfolders are not searched.")
    # Downloads come with these, and nobody takes them for accelerograms.
    expected = re.compile(r"(\.(csv|xlsx|md|vt2|dt2)|readme.*|\.(vel|dis|sa|sd)\.asc)$", re.I)
    if odd := [name for name in skipped if not expected.search(name)]:
        more = f" and {len(odd) - 5} more" if len(odd) > 5 else ""
        warn(f"{folder}: left out as not accelerograms: {', '.join(odd[:5])}{more}.")
    return records


def horizontal_pairs(records: Iterable[Record], origin: Path) -> list[RecordPair]:
    """The two horizontal components of each recording."""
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
    """The accelerograms in a file or a folder, one for each component, in g.

    The format is recognised by content: PEER AT2, ESM ASCII, BHRC V1, K-NET and KiK-net, CSMIP V2,
    COSMOS V2c, old ITACA, or one or two plain columns.

    Parameters
    ----------
    dt, units : optional
        The step (s) and the units, such as 'g' or 'cm/s2', where the file does not state them.
    pairs : bool
        Return each recording's two horizontal components as one `RecordPair`.
    """
    path, dt, units = check_path(path), None if dt is None else check_step(dt), check_units(units)
    records = (_read_folder if os.path.isdir(path) else read_file)(path, dt, units)  # noqa: PTH112
    return horizontal_pairs(records, path) if pairs else records
