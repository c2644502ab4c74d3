"""An app as one visitor sees it: from changed controls to what the page must show."""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from haztools._base.errors import InputError, ReportError
from haztools.figures import Table
from haztools.figures.style import Sketch, for_pages
from haztools.web.background import NotReady
from haztools.web.form import YOUR_FILE, Form
from haztools.web.plots import described
from haztools.web.transfer import UploadedFile, make_report


class View(NamedTuple):
    """What a page shows for one setting of its controls.

    Attributes
    ----------
    table : Table or None
        The key numbers, with the caption and the notes. A table of one row is set large.
    panels : mapping of str to Sketch
        The plots, by their short titles.
    problem : str
        Why the rest is missing.
    click : mapping of str to str, optional
        If a click on the map sets `lon` and `lat`: what else it changes.
    later : Future, optional
        When this is done, the view has more to show.
    details : str
        What else is in force, beside the Vs30 and the ground-motion models.
    """

    table: Table | None
    panels: Mapping[str, Sketch]
    problem: str = ""
    click: Mapping[str, str] | None = None
    later: Future[Any] | None = None
    details: str = ""


class Download(NamedTuple):
    """A button. `prepare` takes the settings, and returns the work that gives the file's bytes.

    With a text to show while `waiting`, that work takes its turn with other visitors'.
    """

    label: str
    filename: str
    prepare: Callable[..., Callable[[], bytes]]
    waiting: str = ""


class Upload(NamedTuple):
    """A field for a file. `reader` takes the settings, and returns the function that reads it.

    The file then becomes the value of the control that it `chooses`.
    """

    label: str
    accept: str
    reader: Callable[..., Callable[[Path], Any]]
    chooses: str


def report_button(notebook: str, parameters: Callable[..., Mapping[str, Any]]) -> Download:
    """Return a button that runs a notebook with `parameters` of the settings."""

    def prepare(**settings: Any) -> Callable[[], bytes]:
        return partial(make_report, notebook, parameters(**settings))

    waiting = "Making the report: a minute or so…"
    return Download("Download the report", f"{notebook}.html", prepare, waiting)


def explain(error: Exception) -> str:
    """Return what to tell a visitor. An unexpected error is logged too."""
    if isinstance(error, InputError | ReportError):
        return str(error)
    logging.getLogger(__name__).error("An app failed", exc_info=error)
    return f"haztools failed: {type(error).__name__}: {error}"


class Dashboard:
    """Adds the controls to a form with `ask`, and calls `view` with their values, by name."""

    def __init__(
        self,
        ask: Callable[[Form], None],
        view: Callable[..., View],
        downloads: Sequence[Download],
        upload: Upload | None = None,
    ) -> None:
        self.downloads = downloads
        self.upload = upload
        self.file: UploadedFile | None = None
        self.later: Future[Any] | None = None
        self._ask = ask
        self._view = view
        self._form: Form | None = None
        self._sent: dict[str, Any] = {}

    @property
    def settings(self) -> dict[str, Any]:
        """The controls' values."""
        return dict((self._form or self._filled({})).values)

    def _filled(self, changes: Mapping[str, str]) -> Form:
        form = Form(changes, self._form, self.file)
        self._ask(form)
        form.check_names()
        return form

    def accept(self, file: UploadedFile) -> dict[str, str]:
        """Offer a visitor's file, and return the change that chooses it."""
        assert self.upload is not None
        self.file = file
        return {self.upload.chooses: YOUR_FILE}

    def update(self, changes: Mapping[str, str]) -> dict[str, Any]:
        """Take some changed controls, and return what the page must show.

        The first changes are those of the address. A plot that the page has already is None.
        """
        form = self._filled(changes)
        self._form = form
        reply = {"controls": form.controls, "notices": form.notices, "query": form.query}
        try:
            with for_pages():
                view = self._view(**form.values)
            plots = {title: described(panel) for title, panel in view.panels.items()}
        except NotReady as waiting:
            return reply | {"waiting": {"text": str(waiting), "fraction": waiting.fraction}}
        except Exception as error:
            view = View(None, {}, explain(error))
            plots = {}

        news = {
            title: None if self._sent.get(title) == new else new for title, new in plots.items()
        }
        self._sent = plots
        self.later = view.later
        in_force = f"{view.details} {form.values['place'].in_force}".strip()
        return reply | {
            "summary": view.table and _summary(view.table, in_force),
            "plots": news,
            "problem": view.problem,
            "click": view.click,
            "unfinished": view.later is not None,
        }


def _summary(table: Table, in_force: str) -> dict[str, Any]:
    return {
        "caption": table.caption,
        "inForce": in_force,
        "columns": [str(name) for name in table.frame.columns],
        "rows": [[str(cell) for cell in row] for row in table.rounded().to_numpy().tolist()],
        "notes": table.notes,
    }
