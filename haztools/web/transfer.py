"""Files from a visitor, and files for one."""

import asyncio
import base64
import io
import logging
import re
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.reactive import ReactiveHTML

from haztools._base.errors import InputError, ModelWarning, ReportError
from haztools._base.output import csv_bytes
from haztools._base.results import Result

MAX_UPLOAD_BYTES = 20_000_000
# A report takes most of a gigabyte, so visitors take turns.
_SLOW_WORK = ThreadPoolExecutor(1, thread_name_prefix="haztools-report")
_STYLE = """
label, button { display: block; width: 100%; box-sizing: border-box; font: inherit; }
input { width: 100%; margin-top: 4px; }
button { padding: 7px; border: 1px solid #0b4a70; border-radius: 4px; background: #fff;
         color: #0b4a70; cursor: pointer; }
button:disabled { border-color: #888; color: #555; cursor: wait; }
p { margin: 4px 0 0; color: #a33c00; overflow-wrap: anywhere; }
p:empty { display: none; }
"""


def explain(error: Exception) -> str:
    """What to tell a visitor. An unexpected error is logged too."""
    if isinstance(error, InputError | ReportError):
        return str(error)
    logging.getLogger(__name__).error("An app failed", exc_info=error)
    return f"haztools failed: {type(error).__name__}: {error}"


def zipped_tables(results: Mapping[str, Result]) -> bytes:
    """A CSV file for each named result, and a text that says what each is and rests on."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, result in results.items():
            archive.writestr(f"{name}.csv", csv_bytes(result.to_frame()))
        about = (f"{name}.csv\n{result!r}\n" for name, result in results.items())
        archive.writestr("about.txt", "\n".join(about))
    return buffer.getvalue()


@dataclass(frozen=True, eq=False)
class UploadedFile:
    """A visitor's file, what was read from it, and what the reader warned of.

    It equals only itself, so no cache can give one visitor's results to another.
    """

    name: str
    data: bytes
    content: Any = None
    notes: tuple[str, ...] = ()

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The file in a private folder, which is gone afterwards and which no error names."""
        with tempfile.TemporaryDirectory(prefix="haztools-") as folder:
            path = Path(folder, self.name)
            path.write_bytes(self.data)
            try:
                yield path
            except InputError as error:
                raise InputError(str(error).replace(str(path), self.name)) from None


class Upload(ReactiveHTML):  # type: ignore[misc]
    """Its `value` becomes an `UploadedFile` when `read` accepts one; else it shows the cause."""

    value = param.Parameter(precedence=-1)
    label = param.String()
    accept = param.String()
    limit = param.Integer(MAX_UPLOAD_BYTES)
    # In lists, text passes unchanged, and the scripts show it as text.
    arrived = param.List()
    message = param.List([""])

    _template = (
        '<label>{{ label }}<input id="file" type="file" accept="{{ accept }}" '
        'onchange="${script(\'send\')}"></input></label><p id="note" role="alert"></p>'
    )
    # A file past the limit stays in the browser: sending it would break the connection.
    _scripts: ClassVar[dict[str, str]] = {
        "send": """
            const chosen = file.files[0], reader = new FileReader()
            if (!chosen) return
            reader.onload = () => { data.arrived = [chosen.name, reader.result, Date.now()] }
            if (chosen.size > data.limit) data.arrived = [chosen.name, null, Date.now()]
            else reader.readAsDataURL(chosen)
            file.value = ""
        """,
        "message": "note.textContent = data.message[0]",
    }

    def __init__(self, label: str, accept: str, read: Callable[[Path], Any]) -> None:
        super().__init__(label=label, accept=accept, stylesheets=[_STYLE], margin=10)
        self._read = read
        self.param.watch(self._receive, "arrived")

    def _receive(self, event: Any) -> None:
        try:
            uploaded = self._opened(*event.new[:2])
        except Exception as error:
            self.message = [explain(error)]
        else:
            self.param.update(value=uploaded, message=[" ".join(uploaded.notes)])

    def _opened(self, name: str, encoded: str | None) -> UploadedFile:
        name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).strip(". ")[-60:] or "file"
        data = base64.b64decode((encoded or "").partition(",")[2])
        if encoded is None or len(data) > MAX_UPLOAD_BYTES:
            raise InputError(f"{name} is larger than the limit of {MAX_UPLOAD_BYTES / 1e6:g} MB.")
        with (
            UploadedFile(name, data).on_disk() as path,
            warnings.catch_warnings(record=True) as met,
        ):
            warnings.simplefilter("always", ModelWarning)
            content = self._read(path)
        notes = (str(w.message).replace(str(path), name) for w in met if w.category is ModelWarning)
        return UploadedFile(name, data, content, tuple(dict.fromkeys(notes)))


class Download(ReactiveHTML):  # type: ignore[misc]
    """A button that saves a file, which is made off the event loop.

    `prepare` is called at the click, and returns the work that gives the file's bytes. With a text
    to show while `waiting`, that work takes its turn with other visitors'.
    """

    label = param.String()
    filename = param.String()
    clicks = param.Integer()
    # The waiting text, a problem, and the file in base 64.
    progress = param.List(["", "", ""])

    _template = (
        '<button id="button" type="button" onclick="${script(\'ask\')}">{{ label }}</button>'
        '<p id="note" role="alert"></p>'
    )
    _scripts: ClassVar[dict[str, str]] = {
        "ask": "button.disabled = true; data.clicks += 1",
        "progress": """
            const [waiting, problem, encoded] = data.progress
            button.disabled = Boolean(waiting)
            button.textContent = waiting || data.label
            note.textContent = problem
            if (!encoded) return
            const link = document.createElement("a")
            const bytes = Uint8Array.from(atob(encoded), letter => letter.charCodeAt(0))
            link.href = URL.createObjectURL(new Blob([bytes]))
            link.download = data.filename
            link.click()
        """,
    }

    def __init__(
        self,
        label: str,
        filename: str,
        prepare: Callable[[], Callable[[], bytes]],
        waiting: str | None = None,
    ) -> None:
        super().__init__(label=label, filename=filename, stylesheets=[_STYLE], margin=(5, 10))
        self._prepare = prepare
        self._waiting = waiting
        self.param.watch(self._make, "clicks")

    async def _make(self, _: Any) -> None:
        if self.progress[0]:
            return
        self.progress = [self._waiting or "Preparing…", "", ""]
        try:
            executor = _SLOW_WORK if self._waiting else None
            data = await asyncio.get_running_loop().run_in_executor(executor, self._prepare())
        except Exception as error:
            self.progress = ["", explain(error), ""]
        else:
            self.progress = ["", "", base64.b64encode(data).decode()]
