"""The cells of an Excel workbook, as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from haztools._base.errors import InputError

MAX_UNPACKED_BYTES = 400_000_000
# Real sheets pack to a tenth or so.
_MAX_PACKING = 100
_MAX_SHEETS = 100
_MAX_ROWS = 1_048_576

Row = tuple[int, list[str]]


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is not an Excel workbook, or is damaged. Save it as .xlsx or CSV.")


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and cell.has_style and cell.number_format.endswith("%"):
        return f"{100 * value:.15g}%"
    return "" if value is None else str(value)


def _rows(sheet: Any, path: Path) -> Iterator[Row]:
    try:
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        for number, cells in zip(range(1, _MAX_ROWS + 1), sheet.iter_rows(), strict=False):
            yield number, [_text(cell) for cell in cells]
    except Exception:  # openpyxl passes on whatever its parsers raise.
        raise _damaged(path) from None


def sheets(data: bytes, path: Path) -> list[Iterator[Row]]:
    """Return the numbered rows of each visible sheet. A formula gives its stored value."""
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _damaged(path) from None
    limit = min(MAX_UNPACKED_BYTES, max(_MAX_PACKING * len(data), 10_000_000))
    if unpacked > limit:
        raise InputError(
            f"{path} unpacks to {unpacked / 1e6:.0f} MB, past the limit of {limit / 1e6:.0f} MB "
            "for a workbook of its size. Save the table as CSV."
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception:
        raise _damaged(path) from None
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [_rows(sheet, path) for sheet in visible[:_MAX_SHEETS]]
