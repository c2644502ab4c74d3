"""Finding a table among a file's titles, comments and notes, whatever separates its cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from haztools.errors import InputError, warn
from haztools.io.numbers import to_number
from haztools.io.workbook import Row, sheets

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 2_000_000, 5_000, 30_000_000
# The header is looked for among this many rows.
_HEAD = 200
# Commas come last: they may be decimal marks.
_DELIMITERS = "\t;|؛ ،,"
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[-%gs°]|km|hz|sec|c?m/s.{0,2}|gal|deg|(1/|per )?(yrs?|years?)", re.I
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AD]|#{3,}")
_TOTAL = re.compile(r"(grand )?totale?:?|sum:?|جمع|مجموع", re.I)

HeaderTest = Callable[[list[str]], bool]


class Layout(NamedTuple):
    """The parts of a `Table`."""

    header: list[str]
    preamble: str
    lines: list[int]
    columns: list[str]
    faults: dict[int, str]
    short_lines: list[int]


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """The cells of each row, with the number of its first line."""
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip().removeprefix("# ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and cells[-1].count("\n") > reader.line_num - line:
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {line}: a quotation mark is never closed, or a cell is too long."
        ) from None


def _filled(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    for line, cells in rows:
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}, line {line} is past the limit of {MAX_COLUMNS:,} columns.")
        if any(map(str.strip, cells)):
            yield line, cells


def _is_numeric(cells: list[str]) -> bool:
    return all(to_number(cell) is not None for cell in cells if cell.strip())


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0].strip())


def _start(head: list[Row], is_header: HeaderTest | None) -> tuple[tuple[int, int], int] | None:
    """How well `head` is split into cells, and the index of the first row of data."""
    rows = [cells for _, cells in head]
    if is_header is None:
        numeric = [_is_numeric(cells) for cells in rows]
        if not any(numeric):
            return None
        # The data start the longest run of numeric rows: a header may hold a stray number.
        runs = re.finditer("1+", "".join("01"[flag] for flag in numeric))
        return (sum(numeric), 0), max(runs, key=lambda run: len(run[0])).start()
    found = []
    for index, cells in enumerate(rows):
        if is_header(cells):
            alike = sum(len(below) == len(cells) for below in rows[index + 1 : index + 6])
            found.append(((alike if len(cells) > 1 else 0, sum(map(bool, cells))), index + 1))
            # A title may use the header's words, but no numbers follow it.
            below = rows[index + 1 : index + 2]
            if any(to_number(cell) is not None for cell in chain(*below)):
                break
    return max(found, key=lambda fit: (fit[0][1], -fit[1]), default=None)


def _body(rows: Iterable[Row], header: list[str], labels: bool, path: Path) -> Iterator[Row]:
    """The rows of data, without comments, repeated headers, and a total or notes at the end."""
    notes: list[Row] = []
    last, total, numbered = 0, None, []
    for line, cells in rows:
        comment = _is_comment(cells)
        if cells == header or (comment and not (labels and any(cells[1:]))):
            if len(cells) == len(header) > 1 and re.fullmatch(r"#\d+", cells[0]):
                numbered.append(str(line))
            continue
        if not labels and _TOTAL.fullmatch(next(filter(None, cells)).strip()):
            total = line, cells
            continue
        apart = bool(notes) or 0 < last < line - 1
        lone = len(header) > 1 and sum(map(bool, cells)) == 1
        if apart and lone and not labels and not _is_numeric(cells) and len(notes) < _HEAD:
            notes.append((line, cells))
            continue
        # Only the last row can be a total.
        yield from filter(None, [total, *notes])
        yield line, cells
        notes, last, total = [], line, None
    if numbered:
        lines = ", ".join(numbered[:5]) + ", ..." * (len(numbered) > 5)
        warn(f"{path}, line {lines}: a row that starts with # is left out as a comment.")


def _collect(
    rows: Iterator[Row], width: int, path: Path, workbook: bool, ended: bool
) -> tuple[list[int], list[str], dict[int, str], list[int]]:
    """The rows' line numbers, each column as one string, the faulty rows and the short ones."""
    faults: dict[int, str] = {}
    lines: list[int] = []
    short: list[int] = []
    parts: list[list[str]] = [[] for _ in range(width)]
    while block := list(islice(rows, 1000)):
        for line, cells in block:
            lines.append(line)
            if len(cells) < width:
                short.append(line)
                cells += [""] * (width - len(cells))
            elif not workbook and any(map(str.strip, cells[width:])):
                faults[line] = (
                    f"{path}, line {line} has {len(cells)} cells, but the table has {width} "
                    "columns. Put quotation marks around any cell that holds the separator."
                )
        if len(lines) > min(MAX_ROWS, MAX_CELLS // width):
            raise InputError(
                f"{path} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells."
            )
        columns = zip(*(cells for _, cells in block), strict=False)
        for part, column in zip(parts, columns, strict=False):
            part.append("\0".join(map(str.strip, column)))
    if not lines:
        raise InputError(f"{path} has a header but no rows.")
    # Spreadsheets may leave out a row's last empty cells, but they end the row.
    if not workbook and short[-1:] == lines[-1:] and not ended:
        faults[short[-1]] = f"{path}, line {short[-1]} stops short. The file seems to be cut off."
    return lines, ["\0".join(["", *part, ""]) for part in parts], faults, [] if workbook else short


def _names(head: list[Row], start: int, named: bool) -> tuple[list[str], int, int]:
    """The header, the number of rows above it, and the index of the first row of data."""
    names = head[start - 1][1] if start else []
    if not named:
        first = head[start][1]
        if sum(map(bool, names)) != sum(map(bool, first)) or _is_numeric(names):
            return [""] * len(first), start, start
        return names + [""] * (len(first) - len(names)), start - 1, start
    units = [cell.strip() for cell in head[start][1]] if start < len(head) else []
    if units and all(_UNIT.fullmatch(unit) for unit in units if unit):
        units = [f"({unit.strip('()[]')})" if unit.strip("-()[]") else "" for unit in units]
        units += [""] * len(names)
        return [" ".join(pair) for pair in zip(names, units, strict=False)], start - 1, start + 1
    return names, start - 1, start


def _candidates(content: str | bytes, path: Path) -> list[Iterator[Row]]:
    """The rows of each sheet, or of the text as each delimiter would split it."""
    if isinstance(content, bytes):
        return sheets(content, path)
    declared = re.match(r'"?sep=(.)"?.*', content, re.I)
    if declared and declared[1] in _DELIMITERS:
        return [_split(content[declared.end() :], declared[1], path)]
    start = content[:200_000]
    return [_split(content, mark, path) for mark in _DELIMITERS if mark in start or mark == "\t"]


def find_layout(
    content: str | bytes, path: Path, is_header: HeaderTest | None, labels: bool
) -> Layout | None:
    """The table in a text or a workbook, if there is one. `is_header` gets a row's cells."""
    workbook = isinstance(content, bytes)
    fits, failure = [], None
    for candidate in _candidates(content, path):
        rows = _filled(candidate, path)
        try:
            head = list(islice(rows, _HEAD))
        except InputError as error:
            failure = error
            continue
        if fit := _start(head, is_header):
            # Cells that end in a separator were split at the space after it.
            first = head[min(fit[1], len(head) - 1)][1]
            clean = not any(cell.endswith((",", ";")) for cell in first)
            fits.append(((clean, *fit[0]), fit[1], head, rows))
            if workbook:
                break
    if not fits:
        if failure:
            raise failure
        return None
    _, start, head, rows = max(fits, key=lambda fit: fit[0])

    names, above, start = _names(head, start, is_header is not None)
    ended = isinstance(content, bytes) or content.endswith("\n")
    body = _body(chain(head[start:], rows), names, labels, path)
    lines, columns, faults, short = _collect(body, len(names), path, workbook, ended)
    used = [i for i, name in enumerate(names) if name.strip() or columns[i].strip("\0")]
    return Layout(
        [" ".join(names[index].split()) for index in used],
        "\n".join(", ".join(filter(None, cells)) for _, cells in head[:above]),
        lines,
        [columns[index] for index in used],
        faults,
        short,
    )
