"""Long computations that a view needs first, which run in the background and show progress."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

_WORKERS = ThreadPoolExecutor(2, thread_name_prefix="haztools-job")
_MOST_KEPT = 32


class NotReady(Exception):
    """A view must wait. The page shows the message with a progress bar, and asks again."""

    def __init__(self, message: str, fraction: float) -> None:
        super().__init__(message)
        self.fraction = fraction


class _Job:
    """One call of a function, which ends early if nobody waits for it any longer."""

    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...], visitor: Any) -> None:
        self.done = 0
        self.total = 0
        self.visitors = {visitor}
        self.future = _WORKERS.submit(work, *arguments, progress=self._advance)

    def _advance(self, done: int, total: int) -> None:
        if not self.visitors:
            raise CancelledError
        self.done = done
        self.total = total


# By function and arguments, with the one last used at the end.
_JOBS: dict[Any, _Job] = {}
_LOCK = threading.Lock()


class Background:
    """One visitor's calls of `work`, which is given a `progress(done, total)` to call.

    Visitors share results, so `work` must belong to a module rather than to an app's script.
    """

    def __init__(self, work: Callable[..., Any], waiting: str) -> None:
        self._work = work
        self._waiting = waiting
        self._key: Any = None

    def result(self, *arguments: Any) -> Any:
        """Return the result for some arguments, or start on it and raise `NotReady`."""
        key = self._work, arguments
        with _LOCK:
            if key != self._key:
                self._leave()
            self._key = key
            job = _JOBS.pop(key, None) or _Job(self._work, arguments, self)
            job.visitors.add(self)
            _JOBS[key] = job
            finished = [each for each, kept in _JOBS.items() if kept.future.done()]
            for old in finished[:-_MOST_KEPT]:
                del _JOBS[old]
        if job.future.done():
            return job.future.result()
        count = f": {job.done} of {job.total}" if job.total else "…"
        raise NotReady(self._waiting + count, job.done / (job.total or 1))

    def _leave(self) -> None:
        """Stop the last job, unless it is finished or somebody else waits for it."""
        job = _JOBS.get(self._key)
        if job is None:
            return
        job.visitors.discard(self)
        if not job.visitors and not job.future.done():
            job.future.cancel()
            del _JOBS[self._key]
