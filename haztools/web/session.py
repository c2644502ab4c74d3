"""A visitor's page, and the messages between it and their dashboard.

The page asks for one view at a time, and the server computes it off the event loop.
"""

import asyncio
import base64
import json
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import bokeh
import jinja2
import panel as pn
from bokeh.core.properties import String
from bokeh.document import Document
from bokeh.model import DataModel
from bokeh.models import CustomJS

from haztools._base.errors import ModelWarning
from haztools.web.dashboard import Dashboard, explain
from haztools.web.symbols import explained
from haztools.web.transfer import MAX_UPLOAD_BYTES, open_upload

Message = dict[str, Any]

_FOLDER = Path(__file__).parent
_VIEWS = ThreadPoolExecutor(3, thread_name_prefix="haztools-view")
# A visitor's own model may be of any size, so it never takes a thread from the built-in sites.
_OWN_VIEWS = ThreadPoolExecutor(4, thread_name_prefix="haztools-own")
_FILES = ThreadPoolExecutor(3, thread_name_prefix="haztools-file")
# A report takes most of a gigabyte, so visitors take turns.
_REPORTS = ThreadPoolExecutor(1, thread_name_prefix="haztools-report")


class Channel(DataModel):  # type: ignore[misc]
    """The document's only model. It carries messages in JSON, which an `id` pairs."""

    request = String()
    reply = String()


@cache
def _template() -> jinja2.Template:
    """Return the page. Its styles and scripts are inside it, so any Panel server can serve it."""
    loader = jinja2.FileSystemLoader([_FOLDER / "page", _FOLDER / "look"])
    return jinja2.Environment(loader=loader).get_template("page.html")


def serve(
    board: Dashboard, title: str, introduction: str, to_try: Sequence[str], symbols: Sequence[str]
) -> None:
    """Show a dashboard to the visitor for whom Panel runs an app's script.

    Parameters
    ----------
    board : Dashboard
    title : str
        The page's heading.
    introduction : str
        Paragraphs of HTML, with empty lines between them.
    to_try : sequence of str
        Two or three things to try.
    symbols : sequence of str
        The page's own symbols, as the glossary (``haztools/data/glossary.md``) writes them.
    """
    document = pn.state.curdoc
    if document is None or document.session_context is None:
        return
    # The pages show them as notes.
    warnings.simplefilter("ignore", ModelWarning)
    # NumPy lets go of the interpreter at every step. By default, a view would wait 5 ms each time
    # to get it back from a busy thread.
    sys.setswitchinterval(1e-4)

    channel = _Visit(board, document).channel
    document.add_root(channel)
    start = CustomJS(args={"channel": channel}, code="start(channel)")
    document.js_on_event("document_ready", start)
    document.js_on_event("connection_lost", CustomJS(code="announceLoss()"))
    document.title = f"{title} - haztools"
    document.template = _template()
    document.template_variables.update(
        heading=title,
        introduction=introduction.strip().split("\n\n"),
        to_try=to_try,
        symbols=explained(symbols),
        downloads=board.downloads,
        upload=board.upload,
        upload_limit=MAX_UPLOAD_BYTES,
        bokeh_version=bokeh.__version__,
    )


class _Visit:
    """Answers one page's requests."""

    def __init__(self, board: Dashboard, document: Document) -> None:
        self._board = board
        self._document = document
        self._turn = asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()
        self._arrived = bytearray()
        self.channel = Channel()
        self.channel.on_change("request", self._receive)
        document.on_session_destroyed(self._end)

    def _receive(self, attr: str, old: str, new: str) -> None:
        task = asyncio.create_task(self._answer(json.loads(new)))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _end(self, session_context: Any) -> None:
        for task in self._tasks:
            task.cancel()

    async def _answer(self, request: Message) -> None:
        handlers = {
            "view": self._view,
            "rest": self._rest,
            "download": self._download,
            "upload": self._upload,
        }
        try:
            reply = await handlers[request["kind"]](request)
            text = json.dumps(reply | {"id": request["id"]}, allow_nan=False)
        except Exception as error:
            text = json.dumps({"id": request["id"], "failure": explain(error)})
        self._document.add_next_tick_callback(partial(self.channel.update, reply=text))

    async def _in_turn(self, work: Callable[[], Any]) -> Any:
        """Do some work on the dashboard, after all that this visitor has asked for so far."""
        async with self._turn:
            return await _run(_OWN_VIEWS if self._board.file else _VIEWS, work)

    async def _view(self, request: Message) -> Message:
        return await self._in_turn(partial(self._board.update, request["changes"]))

    async def _rest(self, request: Message) -> Message:
        """Answer when the last view has more to show."""
        if self._board.later:
            # Other visitors may wait for the same work, which `wait` never cancels.
            await asyncio.wait([asyncio.wrap_future(self._board.later)])
        return {}

    async def _download(self, request: Message) -> Message:
        button = self._board.downloads[request["button"]]
        work = await self._in_turn(lambda: button.prepare(**self._board.settings))
        data = await _run(_REPORTS if button.waiting else _FILES, work)
        return {"data": base64.b64encode(data).decode()}

    async def _upload(self, request: Message) -> Message:
        """Take a part of a file. In parts, it stays within any server's limit on messages."""
        upload = self._board.upload
        assert upload is not None
        del self._arrived[request["offset"] :]
        self._arrived += base64.b64decode(request["part"])
        fits = max(request["size"], len(self._arrived)) <= MAX_UPLOAD_BYTES
        if fits and len(self._arrived) < request["size"]:
            return {"received": len(self._arrived)}

        data = bytes(self._arrived) if fits else None
        self._arrived.clear()
        read = await self._in_turn(lambda: upload.reader(**self._board.settings))
        file = await _run(_FILES, partial(open_upload, request["name"], data, read))
        async with self._turn:
            return {"changes": self._board.accept(file), "notes": file.notes}


async def _run(executor: Executor, work: Callable[[], Any]) -> Any:
    return await asyncio.get_running_loop().run_in_executor(executor, work)
