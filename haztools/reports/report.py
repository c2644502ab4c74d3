"""From a notebook's name and parameters to a finished file."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from haztools import bundled
from haztools.errors import InputError, check_choice, check_number
from haztools.io.output import write_atomically
from haztools.reports.execute import check_parameters, execute
from haztools.reports.export import find_chromium, to_html, to_pdf

# A report carries a digest of itself, so that only an untouched one is replaced unasked.
_BLANK_SEAL = "haztools-report:" + "0" * 64
_SEAL = re.compile(rb"haztools-report:[0-9a-f]{64}")
_LARGEST_REPORT = 200_000_000


def _sealed(data: bytes) -> bytes:
    blank = _SEAL.sub(_BLANK_SEAL.encode(), data)
    return _SEAL.sub(f"haztools-report:{hashlib.sha256(blank).hexdigest()}".encode(), blank)


def _is_untouched_report(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size > _LARGEST_REPORT:
        return False
    data = path.read_bytes()
    return not data or (bool(_SEAL.search(data)) and data == _sealed(data))


def _check_output(path: Path, force: bool) -> None:
    check_choice("the output's file type", path.suffix.lower(), [".html", ".pdf", ".ipynb"])
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file with -o.")
    if path.exists() and not force and not _is_untouched_report(path):
        raise InputError(
            f"{path} exists and is not an unedited haztools report. Choose another name with -o, "
            "or replace it with --force."
        )
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written: {folder} is not a writable folder.")


def write_report(
    name: str,
    parameters: Mapping[str, Any],
    output: Path,
    *,
    code: bool,
    timeout: float,
    force: bool,
) -> None:
    """Check everything, run the notebook, and only then write `output`."""
    notebook = nbformat.read(
        bundled.notebooks()[check_choice("notebook", name, bundled.notebooks())], 4
    )
    check_number("timeout", timeout, 0, 1e6, strict=True, hint="It is in seconds.")
    _check_output(output, force)
    kind = output.suffix.lower()
    if kind == ".pdf":
        find_chromium()
    executed = execute(notebook, check_parameters(notebook, parameters), timeout)

    if kind == ".ipynb":
        executed.metadata["haztools"] = _BLANK_SEAL
        data = nbformat.writes(executed).encode()
    elif kind == ".html":
        data = f"{to_html(executed, code=code)}<!-- {_BLANK_SEAL} -->\n".encode()
    else:
        data = to_pdf(to_html(executed, code=code), timeout)
        # A comment before the trailer moves none of the offsets that the file refers to.
        body, trailer, rest = data.rpartition(b"\ntrailer")
        data = body + f"\n%{_BLANK_SEAL}".encode() + trailer + rest if trailer else data
    # The user may have saved a file there in the meantime.
    _check_output(output, force)
    write_atomically(output, _sealed(data))
