"""A dashboard whose view needs a long computation first, which runs off the event loop."""

import inspect
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any

import panel as pn

from haztools.web.dashboard import Dashboard, View

_WORKERS = ThreadPoolExecutor(2, thread_name_prefix="haztools")
_POLL_MS = 150


class Job:
    """One call of a function in a worker thread. It is given a `progress(done, total)` to call."""

    def __init__(self, work: Callable[..., Any], **arguments: Any) -> None:
        self.done = 0
        self.total = 0
        self.future = _WORKERS.submit(work, progress=self._advance, **arguments)

    def _advance(self, done: int, total: int) -> None:
        self.done = done
        self.total = total


# Visitors share jobs, so `work` must be a function of a module rather than of an app's script.
_job = lru_cache(maxsize=32)(Job)


class BackgroundDashboard(Dashboard):
    """Calls `work` with the controls that it names, and `view` with its result and all controls.

    A progress bar under the words `waiting` replaces the figures meanwhile. Each visitor has one
    job at a time, so the positions that a slider only passes through cost nothing.
    """

    def __init__(
        self,
        controls: Mapping[str, Any],
        work: Callable[..., Any],
        view: Callable[..., View],
        waiting: str,
    ) -> None:
        self._work = work
        self._waiting = waiting
        self._inputs = [name for name in inspect.signature(work).parameters if name in controls]
        self._job: Job | None = None
        self._words = pn.pane.Markdown()
        self._bar = pn.indicators.Progress(sizing_mode="stretch_width")
        self._progress = pn.Column(self._words, self._bar, sizing_mode="stretch_width")
        self._timer = pn.state.add_periodic_callback(self._update, _POLL_MS, start=False)
        super().__init__(controls, partial(self._with_result, view))
        self._messages.append(self._progress)

    def _with_result(self, view: Callable[..., View], **settings: Any) -> View:
        assert self._job is not None
        return view(self._job.future.result(), **settings)

    def _update(self) -> None:
        job = self._job
        finished = job is None or job.future.done()
        if finished:
            job = self._job = _job(self._work, **{n: self.settings[n] for n in self._inputs})
            finished = job.future.done()
        if not finished:
            self._show_progress()
            return
        if self._timer.running:
            self._timer.stop()
        with pn.io.hold():
            self._progress.visible = False
            super()._update()

    def _show_progress(self) -> None:
        job = self._job
        assert job is not None
        with pn.io.hold():
            count = f": {job.done} of {job.total}" if job.total else "…"
            self._words.object = f"### {self._waiting}{count}"
            self._bar.value = 100 * job.done // job.total if job.total else -1
            self._progress.visible = True
            self._error.visible = False
            self._show_results(False)
        if not self._timer.running:
            self._timer.start()
