"""The one place where a user's CSV, TSV or Excel file becomes a table."""

import csv
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from haztools.errors import Array, InputError
from haztools.io.numbers import AMBIGUOUS, plain_digits, to_number
from haztools.io.text import decode, read_bytes
from haztools.io.workbook import Row, sheets

MAX_BYTES = 200_000_000
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 2_000_000, 5_000, 30_000_000
# The header is looked for among this many rows.
_HEAD = 200
# Commas come last: they may be decimal marks.
_DELIMITERS = "\t;|؛ ،,"
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[-%gs°]|km|hz|sec|c?m/s.{0,2}|gal|deg|(1/|per )?(yrs?|years?)", re.I
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AD]|#{3,}")
_TOTAL = re.compile(r"(grand )?totale?:?|sum:?|جمع|مجموع", re.I)

HeaderTest = Callable[[list[str]], bool]


class MissingTableError(InputError):
    """A file has no table of the kind asked for."""


def key(name: str) -> str:
    """A column's name without case, accents, spacing or punctuation, but for decimal points.

    >>> key(" Joyner-Boore Dist. (km)"), key("SA(0,2)")
    ('joynerbooredistkm', 'sa0.2')
    """
    name = unicodedata.normalize("NFKD", plain_digits(name[:300])).casefold()
    name = re.sub(r"(?<=\d),(?=\d)", ".", name).replace("ي", "ی").replace("ك", "ک")
    return re.sub(r"[^\w.]|_|(?<!\d)\.|\.(?!\d)", "", name)


def _has_decimals(cells: str, mark: str) -> bool:
    """Whether some cell is a number in which `mark` can only be the decimal mark."""
    number = rf"\0(?!{AMBIGUOUS}%?\0)[-+]?(?:\d+[ ',.](?=\d{{3}}[{mark}]))?\d*[{mark}]\d+"
    return mark in cells and bool(re.search(number + r"(?:[eEdD][-+]?\d+| ?%)?\0", cells))


@dataclass(frozen=True)
class Table:
    """Named columns of text. `preamble` holds the rows above the header, one a line."""

    path: Path
    header: list[str]
    preamble: str
    lines: list[int] = field(repr=False)
    # Each column is one string, with NUL around every cell: compact, and quick to search.
    _columns: list[str] = field(repr=False)
    _workbook: bool = False
    # By line, what is wrong with a row that `lenient` let pass.
    faults: dict[int, str] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def keys(self) -> list[str]:
        """The `key` of each column's name."""
        return [key(name) for name in self.header]

    def find(self, *names: str) -> int | None:
        """The column of the first of `names` that the table has."""
        for name in map(key, names):
            if name in self.keys:
                columns = [index for index, own in enumerate(self.keys) if own == name]
                if len({self._columns[index] for index in columns}) > 1:
                    shown = self.header[columns[0]]
                    raise InputError(f"{self.path} has two columns named {shown!r}. Keep one.")
                return columns[0]
        return None

    def error(self, row: int, message: str) -> InputError:
        """An error that names the file and the line of a row."""
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def text(self, column: int) -> list[str]:
        """A column's cells, trimmed."""
        return self._columns[column][1:-1].split("\0")

    @cached_property
    def _decimal_commas(self) -> bool:
        return any(_has_decimals(plain_digits(cells), ",") for cells in self._columns)

    @cached_property
    def _decimal_points(self) -> bool:
        return any(_has_decimals(plain_digits(cells), ".") for cells in self._columns)

    def _thousands(self, column: int, cells: str) -> str:
        """The mark in 2,475 or 2.475 if it separates thousands, as the other numbers show."""
        if "," not in cells and (self._workbook or not self._decimal_commas):
            return ""
        comma, point = _has_decimals(cells, ","), _has_decimals(cells, ".")
        if not comma and not point:
            comma, point = self._decimal_commas, self._decimal_points
        if comma != point:
            return "," if point else "" if self._workbook else "."
        if doubt := re.search(rf"\0(?=[^\0,]*,)({AMBIGUOUS})\0", cells):
            raise self.error(
                cells.count("\0", 0, doubt.start()),
                f"the comma of {doubt[1]} in {self._name(column)} may mark decimals or thousands. "
                "Use decimal points, and no thousands separators.",
            )
        return ""

    def _name(self, column: int) -> str:
        return f"column {self.header[column][:60] or column + 1!r}"

    def number(self, row: int, column: int, *, percent: bool = False) -> float:
        """One cell as `numbers` reads it, whatever the rest of its column holds."""
        cell, scale = plain_digits(self.text(column)[row]), 1
        if percent and (cell.endswith("%") or self._in_percent(column)):
            cell, scale = cell.removesuffix("%"), 100
        doubtful = re.fullmatch(AMBIGUOUS, cell)
        thousands = self._thousands(column, plain_digits(self._columns[column])) if doubtful else ""
        return self._parse(cell, row, column, thousands) / scale

    def _in_percent(self, column: int) -> bool:
        return bool(re.search("%|per ?cent|pct", plain_digits(self.header[column]), re.I))

    def _parse(self, cell: str, row: int, column: int, thousands: str) -> float:
        if (number := to_number(cell, thousands)) is None:
            found = f"holds {reprlib.repr(cell)}" if cell else "is empty"
            raise self.error(row, f"{self._name(column)} {found}, where a number is needed.")
        return number

    def numbers(self, column: int, *, missing: bool = False, percent: bool = False) -> Array:
        """A column of finite numbers.

        With `missing`, cells that are empty or say so are NaN. With `percent`, values are divided
        by 100 where the cell or the column's name says per cent.
        """
        cells = plain_digits(self._columns[column])
        thousands = self._thousands(column, cells)
        scale: float | Array = 1.0
        if percent:
            named = self._in_percent(column)
            signed = np.array([cell.endswith("%") for cell in cells[1:-1].split("\0")])
            scale, cells = np.where(named | signed, 100.0, 1.0), cells.replace("%\0", "\0")
        texts = cells[1:-1].split("\0")
        plain = "_" not in cells and not (thousands and thousands in cells)
        try:
            quick = cells[1:-1].replace(",", ".").split("\0") if "," in cells else texts
            values = np.array([float(text or "nan") if plain else np.nan for text in quick])
        except ValueError:
            values = np.full(len(texts), np.nan)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if not (missing and texts[row].lower() in _MISSING):
                values[row] = self._parse(texts[row], row, column, thousands)
        return values / scale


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
        if is_header([key(cell) for cell in cells]):
            alike = sum(len(below) == len(cells) for below in rows[index + 1 : index + 6])
            found.append(((alike if len(cells) > 1 else 0, sum(map(bool, cells))), index + 1))
            # A title may use the header's words, but no numbers follow it.
            below = rows[index + 1 : index + 2]
            if any(to_number(cell) is not None for cell in chain(*below)):
                break
    return max(found, key=lambda fit: (fit[0][1], -fit[1]), default=None)


def _body(rows: Iterable[Row], header: list[str], labels: bool) -> Iterator[Row]:
    """The rows of data, without comments, repeated headers, and a total or notes at the end."""
    notes: list[Row] = []
    last, total = 0, None
    for line, cells in rows:
        comment = _is_comment(cells)
        if cells == header or (comment and not (labels and any(cells[1:]))):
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


def _collect(
    rows: Iterator[Row], width: int, path: Path, workbook: bool, ended: bool
) -> tuple[list[int], list[str], dict[int, str]]:
    """The rows' line numbers, each column as one string, and the rows of the wrong length."""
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
    return lines, ["\0".join(["", *part, ""]) for part in parts], faults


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


def read_content(path: Path, max_bytes: int = MAX_BYTES) -> str | bytes:
    """A file's text, or its bytes if it is a workbook."""
    data = read_bytes(path, max_bytes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    return data if data.startswith(b"PK\x03\x04") else decode(data, path)


def parse_table(
    content: str | bytes,
    path: Path,
    is_header: HeaderTest | None = None,
    expected: str = "rows of numbers",
    *,
    labels: bool = False,
    lenient: bool = False,
) -> Table:
    """`read_table` for what `read_content` gave."""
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
        raise failure or MissingTableError(f"{path} has no table with {expected}.")
    _, start, head, rows = max(fits, key=lambda fit: fit[0])

    names, above, start = _names(head, start, is_header is not None)
    ended = isinstance(content, bytes) or content.endswith("\n")
    body = _body(chain(head[start:], rows), names, labels)
    lines, columns, faults = _collect(body, len(names), path, workbook, ended)
    if faults and not lenient:
        raise InputError(faults[min(faults)])
    used = [i for i, name in enumerate(names) if name.strip() or columns[i].strip("\0")]
    return Table(
        path,
        [" ".join(names[index].split()) for index in used],
        "\n".join(", ".join(filter(None, cells)) for _, cells in head[:above]),
        lines,
        [columns[index] for index in used],
        workbook,
        faults,
    )


def read_table(
    path: Path,
    is_header: HeaderTest | None = None,
    expected: str = "rows of numbers",
    *,
    labels: bool = False,
    lenient: bool = False,
    max_bytes: int = MAX_BYTES,
) -> Table:
    """The table in a text file, or in the first sheet of a workbook that has one.

    Parameters
    ----------
    is_header : callable, optional
        Tells the header from title rows, given the `key` of each of a row's cells. Without it the
        table is the rows of numbers, named by the row above them if that has as many cells.
    expected : str
        Ends the message "... has no table with".
    labels : bool
        Rows may be all text and may start with '#', as in a list of named sites.
    lenient : bool
        A row of the wrong length is listed in `faults` instead of being an error.
    """
    content = read_content(path, max_bytes)
    return parse_table(content, path, is_header, expected, labels=labels, lenient=lenient)
