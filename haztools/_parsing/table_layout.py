"""Finding a table among a file's titles, comments and notes, whatever separates its cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from haztools._base.errors import InputError, warn
from haztools._parsing.numbers import to_number
from haztools._parsing.workbook import Row, sheets

MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 30_000_000
# The header is looked for among this many rows.
_HEAD = 200
# Of those that fit alike, the first is taken: a comma may be a decimal mark.
_DELIMITERS = "\t;|؛ ،,"
# Under a header, spaces come last, since names and headings hold them.
_UNDER_A_HEADER = "\t;|؛،, "
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[-%s°]|[%m]?g|g/10|k?m|mi|ft|hz|m?sec|ms|(cm|mm|km|m|ft|in)/s.{0,6}|gal|deg"
    r"|(1/|per )?(yrs?|years?)",
    re.I,
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AD]|#{3,}")
_TOTAL = re.compile(r"(grand )?totale?:?|sum:?|جمع|مجموع", re.I)

HeaderTest = Callable[[list[str]], bool]


class Layout(NamedTuple):
    """The parts of a `Table`."""

    header: list[str]
    remarks: list[str]
    lines: list[int]
    columns: list[str]
    faults: dict[int, str]
    short_lines: list[int]


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """Return the cells of each row, with the number of its first line."""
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


def _start(head: list[Row], is_header: HeaderTest | None) -> tuple[tuple[int, ...], int] | None:
    """Return how well `head` is split into cells, and the index of the first row of data."""
    rows = [cells for _, cells in head]
    if is_header is None:
        numeric = [_is_numeric(cells) for cells in rows]
        if not any(numeric):
            return None
        # The data start the longest run of numeric rows: a header may hold a stray number.
        runs = re.finditer("1+", "".join("1" if flag else "0" for flag in numeric))
        return (sum(numeric),), max(runs, key=lambda run: len(run[0])).start()

    headers = []
    for index, cells in enumerate(rows):
        if is_header(cells):
            headers.append(index)
            # A title may use the header's words, but no numbers follow it.
            below = rows[index + 1 : index + 2]
            wider = below and sum(map(bool, below[0])) > sum(map(bool, cells))
            has_values = _count_numbers(below) or any(map(_are_units, below))
            if has_values and not (wider and is_header(below[0])):
                break
    if not headers:
        return None
    best = max(headers, key=lambda index: (sum(map(bool, rows[index])), index))
    width = len(rows[best])
    below = rows[best + 1 : best + 6]
    as_wide = sum(len(cells) == width for cells in below) if width > 1 else 0
    return (_count_numbers(below) > 0, as_wide), best + 1


def _are_units(cells: list[str]) -> bool:
    """Return whether a row gives the columns' units: nearly all of it, and no number."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    others = [cell for cell in filled if not _UNIT.fullmatch(cell)]
    return 3 * len(others) < len(filled) and not _count_numbers([others])


def _count_numbers(rows: list[list[str]]) -> int:
    return sum(to_number(cell) is not None for cell in chain(*rows))


def _body(
    rows: Iterable[Row], header: list[str], labels: bool, path: Path, remarks: list[str]
) -> Iterator[Row]:
    """Yield the rows of data, and add the comments and closing notes among them to `remarks`.

    Repeated headers and a closing total are left out.
    """
    notes: list[Row] = []
    numbered: list[str] = []
    last_line = 0
    total = None
    for line, cells in rows:
        if cells == header:
            continue
        if _is_comment(cells) and not (labels and any(cells[1:])):
            if len(cells) == len(header) > 1 and re.fullmatch(r"#\d+", cells[0]):
                numbered.append(str(line))
            elif len(remarks) < 2 * _HEAD:
                remarks.append(_joined(cells))
            continue
        if not labels and _TOTAL.fullmatch(next(filter(None, cells)).strip()):
            total = line, cells
            continue
        apart = bool(notes) or 0 < last_line < line - 1
        lone = len(header) > 1 and sum(map(bool, cells)) == 1
        if apart and lone and not labels and not _is_numeric(cells) and len(notes) < _HEAD:
            notes.append((line, cells))
            continue
        # Data follow them, so these were neither a total nor closing notes.
        yield from filter(None, [total, *notes])
        yield line, cells
        notes = []
        total = None
        last_line = line
    remarks += [_joined(cells) for _, cells in notes]
    if numbered:
        lines = ", ".join(numbered[:5]) + (", ..." if len(numbered) > 5 else "")
        warn(f"{path}, line {lines}: a row that starts with # is left out as a comment.")


def fill_forward(cells: list[str]) -> list[str]:
    """Return cells in which an empty one repeats the one before, as merged cells do."""
    filled = list(cells)
    for index in range(1, len(filled)):
        filled[index] = filled[index] or filled[index - 1]
    return filled


def _joined(cells: list[str]) -> str:
    return ", ".join(filter(None, cells))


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
    """Return the header, the number of rows above it, and the index of the first row of data."""
    names = head[start - 1][1] if start else []
    if not named:
        first = head[start][1]
        if sum(map(bool, names)) != sum(map(bool, first)) or _is_numeric(names):
            return [""] * len(first), start, start
        return names + [""] * (len(first) - len(names)), start - 1, start

    above = start - 1
    filled = [name.strip().lower() for name in names if name.strip()]
    if above and len(set(filled)) < len(filled) and sum(map(bool, head[above - 1][1])) > 1:
        # Repeated names are told apart by a row of merged cells over them.
        above -= 1
        groups = fill_forward(head[above][1] + [""] * len(names))
        names = [name and f"{name} {group}" for name, group in zip(names, groups, strict=False)]
    units = [cell.strip() for cell in head[start][1]] if start < len(head) else []
    if _are_units(units):
        units = [f"({unit.strip('()[]')})" if unit.strip("-()[]") else "" for unit in units]
        units += [""] * len(names)
        return [" ".join(pair) for pair in zip(names, units, strict=False)], above, start + 1
    return names, above, start


def _titles(content: str | bytes, rows: list[Row], header_line: int) -> list[str]:
    """Return the lines above the header as they were written, whatever splits the table."""
    if isinstance(content, bytes):
        return [_joined(cells) for _, cells in rows]
    lines = content.split("\n", header_line - 1)[:-1]
    return [line.strip(",;\t ") for line in lines if line.strip(",;\t ")]


def _candidates(content: str | bytes, path: Path, delimiters: str) -> list[Iterator[Row]]:
    """Return the rows of each sheet, or of the text as each delimiter would split it."""
    if isinstance(content, bytes):
        return sheets(content, path)
    declared = re.match(r'"?sep=(.)"?.*', content, re.I)
    if declared and declared[1] in _DELIMITERS:
        return [_split(content[declared.end() :], declared[1], path)]
    start = content[:200_000]
    return [_split(content, mark, path) for mark in delimiters if mark in start or mark == "\t"]


def find_layout(
    content: str | bytes, path: Path, is_header: HeaderTest | None, labels: bool
) -> Layout | None:
    """Return the table in a text or a workbook, if there is one. `is_header` gets a row's cells."""
    workbook = isinstance(content, bytes)
    fits = []
    failure = None
    for candidate in _candidates(content, path, _UNDER_A_HEADER if is_header else _DELIMITERS):
        rows = _filled(candidate, path)
        try:
            head = list(islice(rows, _HEAD))
        except InputError as error:
            failure = error
            continue
        fit = _start(head, is_header)
        if fit:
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
    remarks = _titles(content, head[:above], head[above][0])
    body = _body(chain(head[start:], rows), names, labels, path, remarks)
    lines, columns, faults, short = _collect(body, len(names), path, workbook, ended)
    used = [i for i, name in enumerate(names) if name.strip() or columns[i].strip("\0")]
    return Layout(
        [" ".join(names[index].split()) for index in used],
        remarks,
        lines,
        [columns[index] for index in used],
        faults,
        short,
    )
