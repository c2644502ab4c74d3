"""A report and its tables on disk. Only what nobody has edited is replaced unasked.

A report ends in a stamp: digests of itself, of its inputs, and of each table and each
accelerogram beside it.
"""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from haztools._base.errors import InputError, check_choice
from haztools._base.output import check_writable, write_atomically

KINDS = (".html", ".pdf", ".ipynb", ".docx")
_BLANK_SEAL = "haztools-report:" + "0" * 64
_SEAL = re.compile(rb"haztools-report:[0-9a-f]{64}")
_TABLE = re.compile(rb"haztools-table:([a-z_]+):([0-9a-f]{64})")
_RECORD = re.compile(rb"haztools-record:([0-9a-f]{16})")
_LARGEST_REPORT = 200_000_000


class _DataAndTables(NamedTuple):
    data: bytes
    tables: dict[str, bytes]


class Report(_DataAndTables):
    """A finished report, and the CSV of each of its tables by name. It unpacks as those two.

    Its `records` are the files of any adjusted accelerograms, by name.
    """

    records: Mapping[str, bytes] = MappingProxyType({})


def digest(data: bytes) -> str:
    """Return a short stand-in for `data`."""
    return hashlib.sha256(data).hexdigest()


def _record_digest(name: str, data: bytes) -> str:
    return digest(os.fsencode(name) + data)[:16]


def stamp(inputs: str, tables: Mapping[str, bytes], records: Mapping[str, bytes]) -> str:
    """Return the text for a report to carry, which `sealed` completes."""
    listed = [f"haztools-table:{name}:{digest(data)}" for name, data in tables.items()]
    listed += [f"haztools-record:{_record_digest(*each)}" for each in records.items()]
    return " ".join([_BLANK_SEAL, f"haztools-inputs:{inputs}", *listed])


def sealed(data: bytes) -> bytes:
    """Return a stamped report with its own digest filled in."""
    blank = _SEAL.sub(_BLANK_SEAL.encode(), data)
    return _SEAL.sub(f"haztools-report:{digest(blank)}".encode(), blank)


def sealed_page(page: str, mark: str = _BLANK_SEAL) -> bytes:
    """Return a sealed HTML page."""
    return sealed(f"{page}<!-- {mark} -->\n".encode())


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() and path.stat().st_size < _LARGEST_REPORT else None


def _listed_tables(report: Path) -> dict[str, str]:
    found = _TABLE.findall(_content(report) or b"")
    return {name.decode(): value.decode() for name, value in found}


def _table_path(report: Path, name: str) -> Path:
    return report.with_suffix(f".{name}.csv")


def table_paths(report: Path) -> dict[str, Path]:
    """Where an existing report's tables belong, by name."""
    return {name: _table_path(report, name) for name in _listed_tables(report)}


def _listed_records(report: Path) -> set[str]:
    return {each.decode() for each in _RECORD.findall(_content(report) or b"")}


def _records_folder(report: Path) -> Path:
    return report.with_suffix(".records")


def _present_records(report: Path) -> dict[Path, str]:
    """Return the digest of each file in the folder of a report's accelerograms."""
    folder = _records_folder(report)
    paths = [path for path in folder.iterdir() if path.is_file()] if folder.is_dir() else []
    return {path: _record_digest(path.name, _content(path) or b"") for path in paths}


def is_current(report: Path, inputs: str) -> bool:
    """Return whether a report with these inputs is there, with all its tables and records."""
    stamped = f"haztools-inputs:{inputs}".encode() in (_content(report) or b"")
    has_records = len(_present_records(report)) >= len(_listed_records(report))
    return stamped and has_records and all(path.is_file() for path in table_paths(report).values())


def _refusal(path: Path, what: str) -> InputError:
    return InputError(
        f"{path} exists and is not an unedited haztools {what}. Choose another name with -o, "
        "or replace it with --force."
    )


def check_output(path: Path, force: bool) -> None:
    """Refuse a place that a report cannot or may not be written to."""
    check_choice("the output's file type", path.suffix.lower(), KINDS)
    check_writable(path)
    if path.exists() and not force:
        data = _content(path)
        if data is None or (data and not (_SEAL.search(data) and data == sealed(data))):
            raise _refusal(path, "report")


def save(report: Report, path: Path, force: bool) -> None:
    """Write the tables, the records and the report, or nothing if that would cost a user's work."""
    check_output(path, force)
    # The same report in another format has the same tables and records.
    formats = {path, *map(path.with_suffix, KINDS)}
    earlier = [_listed_tables(each) for each in formats]
    tables = {_table_path(path, name): data for name, data in report.tables.items()}
    for name, (table, data) in zip(report.tables, tables.items(), strict=True):
        check_writable(table)
        if table.exists() and not force:
            ours = {digest(data), *(listed[name] for listed in earlier if name in listed)}
            if digest(_content(table) or b"") not in ours:
                raise _refusal(table, "table")

    folder = _records_folder(path)
    records = {folder / name: data for name, data in report.records.items()}
    listed = set().union(*map(_listed_records, formats))
    unedited = {each for each, found in _present_records(path).items() if found in listed}
    for record, data in records.items():
        check_writable(record)
        if record.exists() and not (force or record in unedited or _content(record) == data):
            raise _refusal(record, "record")

    # An earlier set's accelerograms must not be taken for part of this one. They go first, since
    # on macOS a name in other capitals is the same file.
    for stale in unedited - records.keys():
        stale.unlink()
    for target, data in (tables | records).items():
        write_atomically(target, data)
    write_atomically(path, report.data)
