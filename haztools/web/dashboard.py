"""A page of controls over figures, on which a failure replaces the figures."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import panel as pn

from haztools.figures import Table
from haztools.figures.style import Panel, for_pages
from haztools.web.address import apply_address, query
from haztools.web.plots import Plot
from haztools.web.transfer import Download, UploadedFile, explain

_FOLDER = Path(__file__).parent
_SUMMARY_STYLE, _TEMPLATE = (
    (_FOLDER / name).read_text(encoding="utf-8") for name in ("summary.css", "page.html")
)
_SHARED = ("return_period", "damping", "t_star")
_GRID = ":host { display: grid; }"
_BOX = {"background": "#fbe9e0", "padding": "12px", "font-size": "1.1em"}


class View(NamedTuple):
    """What a page shows for one setting of its controls. A table of one row is set large."""

    table: Table
    panels: Sequence[Panel]


def _summary(table: Table) -> str:
    if len(table.frame) > 1:
        return Table(table.frame, table.caption)._repr_html_()
    cells = (
        f"<div><dt>{html.escape(str(name))}</dt><dd>{html.escape(str(value))}</dd></div>"
        for name, value in table.rounded().iloc[0].items()
    )
    return f"<p><b>{html.escape(table.caption)}</b></p><dl>{''.join(cells)}</dl>"


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(text)}</p>" for text in texts)


def _render(name: str, parameters: Mapping[str, Any]) -> bytes:
    from haztools.reports import render_report

    with ExitStack() as files:
        given = {
            key: str(files.enter_context(v.on_disk())) if isinstance(v, UploadedFile) else v
            for key, v in parameters.items()
        }
        return render_report(name, given).data


class Dashboard:
    """Calls `view` with the controls' values, by name, whenever one of them changes.

    `on_tap` gets the coordinates of a click on the first panel.
    """

    def __init__(
        self,
        controls: Mapping[str, Any],
        view: Callable[..., View],
        on_tap: Callable[[float, float], None] | None = None,
    ) -> None:
        self._controls = controls
        self._view = view
        self._plots = [Plot(on_tap)]
        self._pending = False
        problems = apply_address(controls, pn.state.session_args)
        wide = partial(pn.pane.HTML, sizing_mode="stretch_width")
        self._notice = wide(_paragraphs(problems), visible=bool(problems), styles=_BOX)
        self._error = wide(visible=False, styles=_BOX)
        self._table = wide(stylesheets=[_SUMMARY_STYLE])
        self._notes = wide(styles={"color": "#555"})
        self._figures = pn.Row(sizing_mode="stretch_width", stylesheets=[_GRID])
        # The grid's own style would keep it from being hidden.
        self._frame = pn.Column(self._figures, sizing_mode="stretch_width")
        # Panel's own location would leave an entry in the browser's history for every move.
        self._address = pn.widgets.TextInput(visible=False)
        self._address.jscallback(value="history.replaceState(null, '', cb_obj.value)")
        self._messages = pn.Column(
            self._address, self._notice, self._error, sizing_mode="stretch_width"
        )
        for control in controls.values():
            control.param.watch(self._changed, "value")
        self._update()

    @property
    def settings(self) -> dict[str, Any]:
        """The controls' values."""
        return {name: control.value for name, control in self._controls.items()}

    def download(self, label: str, filename: str, make: Callable[..., Callable[[], bytes]]) -> Any:
        """A button that calls `make` with the settings, and saves what its result returns."""
        return Download(label, filename, lambda: make(**self.settings))

    def report(self, notebook: str, parameters: Callable[..., Mapping[str, Any]]) -> Any:
        """A button for a notebook's report.

        It runs with the return period, damping and T* on the page, and with `parameters` of the
        settings.
        """

        def prepare() -> Callable[[], bytes]:
            shared = {name: value for name, value in self.settings.items() if name in _SHARED}
            return partial(_render, notebook, {**shared, **parameters(**self.settings)})

        waiting = "Making the report: a minute or so…"
        return Download("Download the report", f"{notebook}.html", prepare, waiting)

    def serve(
        self, title: str, introduction: str, *extras: Any, folded: Sequence[str] = ()
    ) -> None:
        """Make the page, with `extras` under the controls, and the `folded` ones a level down."""
        shown = [control for name, control in self._controls.items() if name not in folded]
        lower = [self._controls[name] for name in folded]
        for widget in (*shown, *lower, *extras):
            widget.param.update(width=None, sizing_mode="stretch_width")
        if lower:
            look = {"collapsed": True, "sizing_mode": "stretch_width", "margin": 10}
            shown.append(pn.Card(*lower, title="Soil and ground-motion model", **look))
        page = pn.Template(_TEMPLATE)
        page.add_variable("app_title", title)
        for name, part in {
            "controls": pn.Column(*shown, *extras, sizing_mode="stretch_width"),
            "introduction": pn.pane.Markdown(introduction, sizing_mode="stretch_width"),
            "messages": self._messages,
            "summary": self._table,
            "figures": self._frame,
            "notes": self._notes,
        }.items():
            page.add_panel(name, part)
        page.servable(title=f"{title} - haztools")

    def _changed(self, *_: Any) -> None:
        # One move may change several controls, and a drag sends many: draw once, when all are in.
        if not self._pending:
            self._pending = True
            pn.state.execute(self._catch_up, schedule=True)

    def _catch_up(self) -> None:
        self._pending = False
        with pn.io.hold():
            self._notice.visible = False
            self._address.value = query(self._controls)
            self._update()

    def _update(self) -> None:
        try:
            with for_pages():
                self._show(self._view(**self.settings))
            problem = ""
        except Exception as error:
            problem = explain(error)
        self._error.param.update(object=html.escape(problem), visible=bool(problem))
        self._show_results(not problem)
        document = pn.state.curdoc
        if document and document.session_context:
            document.add_timeout_callback(self._nudge, 100)

    def _nudge(self) -> None:
        """Change something unseen. Panel can leave a message unsent until the next one comes."""
        self._address.placeholder = "" if self._address.placeholder else " "

    def _show_results(self, visible: bool) -> None:
        for part in (self._table, self._frame, self._notes):
            part.visible = visible

    def _show(self, view: View) -> None:
        self._table.object = _summary(view.table)
        self._notes.object = _paragraphs(view.table.notes)
        self._plots += [Plot() for _ in view.panels[len(self._plots) :]]
        for plot, panel in zip(self._plots, view.panels, strict=False):
            plot.show(panel)
        if len(self._figures) != len(view.panels):
            # On a laptop, four panels make two rows of two, and six make two rows of three.
            narrowest = 440 if len(view.panels) in (2, 4) else 340
            columns = f"repeat(auto-fill, minmax(min({narrowest}px, 100%), 1fr))"
            self._figures.styles = {"grid-template-columns": columns}
            self._figures[:] = [plot.pane for plot in self._plots[: len(view.panels)]]
