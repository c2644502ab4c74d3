"""Files from a visitor, and files for one."""

import io
import re
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar

from haztools._base.errors import InputError, ModelWarning
from haztools._base.output import csv_bytes, is_device_name
from haztools._base.results import Result
from haztools.web.worker import call_apart

T = TypeVar("T")
MAX_UPLOAD_BYTES = 20_000_000


@dataclass(frozen=True, eq=False)
class UploadedFile:
    """A visitor's file, what was read from it, and what the reader warned of.

    It equals only itself, so no cache can give one visitor's results to another.
    """

    name: str
    data: bytes
    content: Any = None
    notes: tuple[str, ...] = ()
    caches: dict[Any, Any] = field(default_factory=dict)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The file in a private folder, which is gone afterwards and which no error names."""
        with tempfile.TemporaryDirectory(prefix="haztools-", ignore_cleanup_errors=True) as folder:
            # On macOS the temporary folder is behind a link, and a reader may name it either way.
            path = Path(folder).resolve() / self.name
            path.write_bytes(self.data)
            try:
                yield path
            except InputError as error:
                raise InputError(str(error).replace(str(path), self.name)) from None


def kept_by_site(function: Callable[..., T]) -> Callable[..., T]:
    """Keep a function's latest results: a built-in site's for all, and a file's with the file."""
    shared = lru_cache(maxsize=16)(function)

    @wraps(function)
    def kept(site: str | UploadedFile, /, *arguments: Any, **options: Any) -> T:
        cached = shared
        if isinstance(site, UploadedFile):
            cached = site.caches.setdefault(function, lru_cache(maxsize=3)(function))
        return cached(site, *arguments, **options)

    return kept


def open_upload(name: str, data: bytes | None, read: Callable[[Path], Any]) -> UploadedFile:
    """Read a visitor's file in another process. `data` is None for one that is too large."""
    name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).strip(". ")[-60:] or "file"
    if is_device_name(name):
        name = f"_{name}"
    if data is None:
        raise InputError(f"{name} is larger than the limit of {MAX_UPLOAD_BYTES / 1e6:g} MB.")
    with UploadedFile(name, data).on_disk() as path:
        content, notes = call_apart(partial(_read_with_notes, read, path))
    return UploadedFile(name, data, content, notes)


def _read_with_notes(read: Callable[[Path], Any], path: Path) -> tuple[Any, tuple[str, ...]]:
    with warnings.catch_warnings(record=True) as met:
        warnings.simplefilter("always", ModelWarning)
        content = read(path)
    notes = [str(each.message) for each in met if each.category is ModelWarning]
    return content, tuple(dict.fromkeys(note.replace(str(path), path.name) for note in notes))


def make_report(notebook: str, parameters: Mapping[str, Any]) -> bytes:
    """Run a notebook in another process, and return its report. A parameter may be an upload."""
    with ExitStack() as files:
        given = dict(parameters)
        for name, value in parameters.items():
            if isinstance(value, UploadedFile):
                given[name] = str(files.enter_context(value.on_disk()))
        return call_apart(partial(_render, notebook, given))


def _render(notebook: str, parameters: Mapping[str, Any]) -> bytes:
    from haztools.reports import render_report

    return render_report(notebook, parameters).data


def zipped_tables(results: Mapping[str, Result]) -> bytes:
    """Return a CSV file for each named result, and a text that says what each is and rests on."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, result in results.items():
            archive.writestr(f"{name}.csv", csv_bytes(result.to_frame()))
        about = (f"{name}.csv\n{result!r}\n" for name, result in results.items())
        archive.writestr("about.txt", "\n".join(about))
    return buffer.getvalue()
