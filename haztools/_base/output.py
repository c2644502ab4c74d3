"""Writing files so that nothing is lost."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from haztools._base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Windows takes these for devices, whatever their case and suffix.
DEVICE_NAMES = frozenset(
    ["con", "nul", "aux", "prn", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10))]
)
# A virus scanner holds a new file for a moment. These are the waits (s) between tries.
_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8)


def _is_windows() -> bool:
    return sys.platform == "win32"


def _unwritable(path: Path, error: OSError) -> InputError:
    message = f"{path} cannot be written: {error.strerror}."
    if _is_windows() and isinstance(error, PermissionError) and path.is_file():
        message += " If it is open in another program, such as Excel, close it there."
    return InputError(message)


def _replace(partial: Path, path: Path) -> None:
    """Put a finished file in another's place. Windows refuses while either of them is open."""
    if _is_windows():
        for wait in _WAITS:
            with suppress(PermissionError):
                partial.replace(path)
                return
            time.sleep(wait)
    else:
        with suppress(OSError):
            shutil.copymode(path, partial)
    partial.replace(path)


def write_atomically(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Give `path` all of `data`, which may come in pieces, or leave it as it was."""
    path = path.resolve()
    partial = path.with_name(f".haztools-{secrets.token_hex(6)}.part")
    try:
        with suppress(FileExistsError):  # Opening it will say that this is no folder.
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.writelines([data] if isinstance(data, bytes) else data)
                file.flush()
                os.fsync(file.fileno())
            _replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def write_unless_taken(path: Path, data: bytes, *, overwrite: bool) -> None:
    """Write `data` atomically, but over a file that holds something else only if asked to."""
    if not overwrite and path.is_file() and path.read_bytes() != data:
        raise InputError(f"{path} exists. Choose another name, or pass overwrite=True.")
    write_atomically(path, data)


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a file name that cannot be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file with -o.")
    parents = path.resolve().parents
    # On Windows, even the drive may be missing.
    folder = next((parent for parent in parents if parent.exists()), parents[-1])
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written: {folder} is not a writable folder.")
    if _is_windows():
        _check_on_windows(path)


def _check_on_windows(path: Path) -> None:
    """Refuse a name that Windows forbids, and a file that another program holds."""
    if set(path.name) & set('<>:"|?*') or is_device_name(path.name):
        raise InputError(f"Windows allows no file named {path.name!r}. Choose another name.")
    if path.is_file():
        try:
            path.open("r+b").close()
        except OSError as error:
            raise _unwritable(path, error) from None


def is_device_name(name: str) -> bool:
    """Return whether Windows would take a file's name for that of a device."""
    return name.partition(".")[0].strip().lower() in DEVICE_NAMES


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula, behind the apostrophe that prevents it."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Return a table as CSV, in which text stays text. A named index is kept.

    Text beyond ASCII brings a byte-order mark, without which Excel garbles it.
    """
    frame = frame.reset_index(drop=not any(frame.index.names))
    frame = frame.apply(lambda column: column.map(_inert) if column.dtype.kind == "O" else column)
    # With CRLF as the line end, a cell that holds either character is quoted.
    text = frame.rename(columns=_inert).to_csv(index=False, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")
