"""The one place where a user's CSV, TSV or Excel file becomes a table."""

import re
import reprlib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from haztools._base.errors import Array, InputError, warn
from haztools._parsing.numbers import AMBIGUOUS, plain_digits, to_number
from haztools._parsing.table_layout import HeaderTest, fill_forward, find_layout
from haztools._parsing.text import decode, read_bytes

MAX_BYTES = 200_000_000
_AS_FORM = str.maketrans("123456789,E+", "000000000.e-")
# A last number is compared with this many before it.
_PEERS = 5
# A factor in a column's name, as in 'rate (×10^-3)'.
_FACTOR = re.compile(
    r"(?<![\d.])10 ?(\^|\*\*|[⁻²³⁴⁵⁶])|((?<![a-z])x|[×*]) ?(10+(?![\d.])|1e)"
    r"|[(\[] ?(1e[-+]?\d|10-\d|0\.0*1 ?g\b)|(micro|[µμ])-?g\b|\b(kyrs?|ka|century)\b",
    re.I,
)
# In '84 % fractile' or '5 % damping', the sign is not the column's unit.
_PER_CENT = re.compile(r"(?<!\d)(?<!\d )%(?! ?g\b|ile)|per ?cent(?!ile)|(?<!\d)pct(?!l)", re.I)
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


class MissingTableError(InputError):
    """A file has no table of the kind asked for."""


def key(name: str) -> str:
    """Return a column's name without case, accents, spacing or punctuation, but for decimal points.

    >>> key(" Joyner-Boore Dist. (km)"), key("SA(0,2)")
    ('joynerbooredistkm', 'sa0.2')
    """
    name = unicodedata.normalize("NFKD", plain_digits(name[:300])).casefold()
    name = re.sub(r"(?<=\d),(?=\d)", ".", name).replace("ي", "ی").replace("ك", "ک")
    return re.sub(r"[^\w.]|_|(?<!\d)\.|\.(?!\d)", "", name)


def _has_decimals(cells: str, mark: str) -> bool:
    """Return whether some cell is a number in which `mark` can only be the decimal mark."""
    number = rf"\0(?!{AMBIGUOUS}%?\0)[-+]?(?:\d+[ ',.](?=\d{{3}}[{mark}]))?\d*[{mark}]\d+"
    return mark in cells and bool(re.search(number + r"(?:[eEdD][-+]?\d+| ?%)?\0", cells))


def _fraction_form(number: str) -> str:
    """What follows a number's whole part, with its digits as zeros: '.00e-00' for 1,25E+03."""
    return re.sub(r"^[-+]?\d*", "", number).translate(_AS_FORM)


@dataclass(frozen=True)
class Table:
    """Named columns of text. `remarks` are the titles, comments and notes around them."""

    path: Path
    header: list[str]
    remarks: list[str]
    lines: list[int] = field(repr=False)
    # Each column is one string, with NUL around every cell: compact, and quick to search.
    _columns: list[str] = field(repr=False)
    # By line, what is wrong with a row that `lenient` let pass.
    faults: dict[int, str] = field(repr=False)
    # The lines of text that have fewer cells than the header.
    short_lines: list[int] = field(repr=False)
    _workbook: bool
    _open_ended: bool

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def keys(self) -> list[str]:
        """The `key` of each column's name."""
        return [key(name) for name in self.header]

    def find(self, *names: str) -> int | None:
        """Return the column of the first of `names` that the table has."""
        for name in map(key, names):
            if name in self.keys:
                columns = [index for index, own in enumerate(self.keys) if own == name]
                if len({self._columns[index] for index in columns}) > 1:
                    shown = self.header[columns[0]]
                    raise InputError(f"{self.path} has two columns named {shown!r}. Keep one.")
                return columns[0]
        return None

    def error(self, row: int, message: str) -> InputError:
        """Return an error that names the file and the line of a row."""
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def text(self, column: int) -> list[str]:
        """Return a column's cells, trimmed."""
        return self._columns[column][1:-1].split("\0")

    def matching(self, pattern: str) -> list[int]:
        """Return the columns whose key starts with a regular expression."""
        return [index for index, name in enumerate(self.keys) if re.match(pattern, name)]

    def filled(self, column: int) -> list[str]:
        """Return a column's text, in which an empty cell repeats the one above, as merged do."""
        return fill_forward(self.text(column))

    def groups(self, columns: Iterable[int | None]) -> list[list[int]]:
        """Return the rows that agree in `columns`, group by group in the file's order."""

        @cache
        def meaning(cell: str) -> float | str:
            # '0.2' agrees with '0.20', and 'PGA' with 'pga'.
            number = to_number(cell)
            words = " ".join(plain_digits(cell).casefold().split()).rstrip(".")
            return words if number is None else number

        texts = [self.filled(column) for column in columns if column is not None]
        groups: dict[tuple[object, ...], list[int]] = {}
        for row in range(len(self)):
            groups.setdefault(tuple(meaning(text[row]) for text in texts), []).append(row)
        return list(groups.values())

    def others(self, read: Iterable[int | None]) -> list[int]:
        """Return the columns that are not among those `read`."""
        return sorted(set(range(len(self.header))).difference(read))

    def check_range(
        self, values: Array, low: float, high: float, what: str, rows: list[int] | None = None
    ) -> Array:
        """Return the `values` of some `rows`, by default of all, if they are within the limits."""
        bad = np.argwhere((values < low) | (values > high))
        if bad.size:
            row = bad[0, 0] if rows is None else rows[bad[0, 0]]
            raise self.error(row, f"{values[tuple(bad[0])]:g} cannot be {what}.")
        return values

    def check_last_number(self) -> None:
        """Doubt a file that stops, without a line end, short of the form of its other numbers."""
        if not self._open_ended:
            return
        above = self._columns[-1][:-1].rsplit("\0", _PEERS + 1)[1:]
        beside = [cells[:-1].rpartition("\0")[2] for cells in self._columns[-_PEERS - 1 :]]
        *peers, last = map(plain_digits, above if len(above) > 2 else beside)
        forms = {_fraction_form(cell) for cell in peers}
        if len(peers) < 2 or len(forms) > 1 or not re.fullmatch(r"[-+\d.,eE]+", last):
            return
        form = forms.pop()
        own = _fraction_form(last)
        if own == form or not form.startswith(own) or last == "0":
            return
        message = f"the file stops at {last}, where numbers such as {peers[-1]} are longer."
        # Only a program writes every number with an exponent, or pads it with zeros.
        fixed = "e" in form or any(c.endswith("0") for c in peers)
        many = len(peers) == _PEERS
        if fixed and many:
            raise self.error(-1, f"{message} It seems cut off; if it is whole, end its last line.")
        if fixed or many:
            warn(f"{self.path}, line {self.lines[-1]}: {message} Check that it is not cut off.")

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
        comma = _has_decimals(cells, ",")
        point = _has_decimals(cells, ".")
        if not comma and not point:
            comma = self._decimal_commas
            point = self._decimal_points
        if comma != point:
            return "," if point else "" if self._workbook else "."
        doubt = re.search(rf"\0(?=[^\0,]*,)({AMBIGUOUS})\0", cells)
        if doubt:
            raise self.error(
                cells.count("\0", 0, doubt.start()),
                f"the comma of {doubt[1]} in {self._name(column)} may mark decimals or thousands. "
                "Use decimal points, and no thousands separators.",
            )
        return ""

    def _name(self, column: int) -> str:
        return f"column {self.header[column][:60] or column + 1!r}"

    def number(self, row: int, column: int, *, percent: bool = False) -> float:
        """Return one cell as `numbers` reads it, whatever the rest of its column holds."""
        cell = plain_digits(self.text(column)[row])
        scale = 1
        if percent and (cell.endswith("%") or self._in_percent(column)):
            cell = cell.removesuffix("%")
            scale = 100
        doubtful = re.fullmatch(AMBIGUOUS, cell)
        thousands = self._thousands(column, plain_digits(self._columns[column])) if doubtful else ""
        return self._parse(cell, row, column, thousands) / scale

    def _in_percent(self, column: int) -> bool:
        return bool(_PER_CENT.search(plain_digits(self.header[column])))

    def _parse(self, cell: str, row: int, column: int, thousands: str) -> float:
        number = to_number(cell, thousands)
        if number is None:
            found = f"holds {reprlib.repr(cell)}" if cell else "is empty"
            raise self.error(row, f"{self._name(column)} {found}, where a number is needed.")
        return number

    def numbers(self, column: int, *, missing: bool = False, percent: bool = False) -> Array:
        """Return a column of finite numbers.

        With `missing`, cells that are empty or say so are NaN. With `percent`, values are divided
        by 100 where the cell or the column's name says per cent.
        """
        if _FACTOR.search(plain_digits(self.header[column])):
            raise InputError(
                f"{self.path}: the name of {self._name(column)} holds a factor. Multiply it out."
            )
        cells = plain_digits(self._columns[column])
        thousands = self._thousands(column, cells)
        scale: float | Array = 1.0
        if percent:
            named = self._in_percent(column)
            signed = np.array([cell.endswith("%") for cell in cells[1:-1].split("\0")])
            scale = np.where(named | signed, 100.0, 1.0)
            cells = cells.replace("%\0", "\0")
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


def read_content(path: Path, max_bytes: int = MAX_BYTES) -> str | bytes:
    """Return a file's text, or its bytes if it is a workbook."""
    return as_content(read_bytes(path, max_bytes), path)


def as_content(data: bytes, path: Path) -> str | bytes:
    """Return `read_content` for a file's bytes."""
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
    by_cells = is_header and (lambda cells: is_header([key(cell) for cell in cells]))
    layout = find_layout(content, path, by_cells, labels)
    if layout is None:
        raise MissingTableError(f"{path} has no table with {expected}.")
    if layout.faults and not lenient:
        raise InputError(layout.faults[min(layout.faults)])
    workbook = isinstance(content, bytes)
    return Table(path, *layout, workbook, isinstance(content, str) and not content[-1].isspace())


def read_table(
    path: Path,
    is_header: HeaderTest | None = None,
    expected: str = "rows of numbers",
    *,
    labels: bool = False,
    lenient: bool = False,
    max_bytes: int = MAX_BYTES,
) -> Table:
    """Return the table in a text file, or in the first sheet of a workbook that has one.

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
