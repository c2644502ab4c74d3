"""A folder of horizontal pairs, with a table that names their files and gives their metadata."""

import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from haztools._base.errors import InputError
from haztools._parsing.tables import MissingTableError, Table, key, parse_table, read_content
from haztools._parsing.text import folded_name
from haztools._parsing.units import check_units
from haztools.io.records.accelerograms import files_in, read_file, read_records
from haztools.io.records.metadata import read_metadata, unread_headings
from haztools.io.statements import unread_note
from haztools.motion.components import COMPONENTS
from haztools.records.record import Record, RecordPair, check_step
from haztools.records.record_set import RecordSet

_FIRST = ("file 1", "file name horizontal 1", "horizontal 1 acc filename")
_SECOND = tuple(title.replace("1", "2") for title in _FIRST)
_STEP = ("dt", "dt s", "dt sec", "time step", "time step s")
_EXPECTED = "columns file_1 and file_2"


def _lists_files(keys: list[str]) -> bool:
    return any(key(title) in keys for title in _FIRST)


def _listing(path: Path) -> str | bytes:
    """A table's content; of the report in a PEER download, only up to the end of its list."""
    content = read_content(path)
    heading = "Summary of Metadata of Selected"
    if isinstance(content, str) and heading in content:
        end = re.compile(r"\n[ ,;]*\n").search(content, content.index(heading))
        return content[: end.end()] if end else content
    return content


def _metadata_table(paths: list[Path]) -> Table | None:
    tables = []
    for path in paths:
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
            # Any other table may be an accelerogram.
            with suppress(MissingTableError):
                tables.append(
                    parse_table(_listing(path), path, _lists_files, _EXPECTED, labels=True)
                )
    if len(tables) > 1:
        first, second = (table.path for table in tables[:2])
        raise InputError(f"{first} and {second.name} both list the records. Keep one.")
    return tables[0] if tables else None


def _listed_pairs(table: Table, files: dict[str, Path]) -> list[RecordPair]:
    def cells(*titles: str) -> list[str]:
        column = table.find(*titles)
        return [""] * len(table) if column is None else table.text(column)

    step_column = table.find(*_STEP)
    steps = None if step_column is None else table.numbers(step_column, missing=True)

    def horizontals(row: int, name: str, units: str) -> list[Record]:
        path = files.get(folded_name(PureWindowsPath(name).name))
        if path is None:
            raise InputError(f"the file {name!r} is not in the folder.")
        dt = check_step(steps[row]) if steps is not None and steps[row] > 0 else None
        return [r for r in read_file(path, dt, check_units(units or None)) if not r.vertical]

    pairs = []
    rows = zip(cells(*_FIRST), cells(*_SECOND), cells("units"), strict=True)
    for row, (first, second, units) in enumerate(rows):
        try:
            # One file may hold both components.
            names = dict.fromkeys([first, second or first])
            found = [record for name in names for record in horizontals(row, name, units)]
            if len(found) != 2:
                raise InputError(f"its files hold {len(found)} horizontal components, not two.")
            pairs.append(RecordPair(*found))
        except InputError as error:
            raise table.error(row, str(error)) from None
    return pairs


def read_record_folder(folder: Path) -> RecordSet:
    """Return the pairs that the folder's table lists or, if it has no such table, all of them."""
    paths = files_in(folder)
    name = folder.resolve().name
    component = "geometric_mean"
    table = _metadata_table(paths)
    if table:
        pairs = _listed_pairs(table, {folded_name(path.name): path for path in paths})
        metadata = read_metadata(table)
        listing = [
            table.find(*titles) for titles in (_FIRST, _SECOND, _STEP, ["units"], ["component"])
        ]
        columns = metadata.columns
        unread = unread_headings(table, [*metadata.read, *listing], columns)
        # A selection that was exported says in which component it was scaled.
        stated = set(table.text(listing[-1])) if listing[-1] is not None else set()
        component = stated.pop() if len(stated) == 1 and stated <= set(COMPONENTS) else component
    else:
        pairs = read_records(folder, pairs=True)
        columns = {}
        unread = ()
    notes = tuple(dict.fromkeys(note for pair in pairs for note in pair.notes))
    return RecordSet.of_pairs(
        name, pairs, columns, notes=notes + unread_note(unread), unread_columns=unread
    ).in_component(component)
