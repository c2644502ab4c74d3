"""Running many tasks, here or on somebody else's scheduler."""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from haztools._base.compiled import status_line
from haztools._base.errors import InputError

# Work that takes longer than this (s) shows its progress.
_PATIENCE = 5
# Python refuses a larger pool there.
_MOST_PROCESSES_ON_WINDOWS = 61
Item = TypeVar("Item")
Value = TypeVar("Value")


class Executor(Protocol):
    """Any `concurrent.futures` executor, or a Dask client."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


def run_tasks(
    task: Callable[[Item], Value],
    items: Sequence[Item],
    executor: Executor | None = None,
    *,
    unit: str = "task",
    sizes: Sequence[int] | None = None,
    ordered: bool = True,
) -> Generator[Value, None, None]:
    """Yield ``task(item)`` for each item: in order, or as they finish if not `ordered`.

    Only a few tasks for each worker are submitted ahead, which bounds memory. They are cancelled
    on an error or when the caller stops early. A long run shows a progress bar, in which an item
    counts as its entry of `sizes` times `unit`.

    >>> list(run_tasks(abs, [-1, 2]))
    [1, 2]
    """
    from tqdm import tqdm

    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor={executor!r} is no executor. Pass ProcessPoolExecutor(), say.")
    sizes = [1] * len(items) if sizes is None else sizes
    if executor is None:
        values = ((index, task(item)) for index, item in enumerate(items))
    else:
        values = _submit(task, items, executor, ordered)
    try:
        with tqdm(total=sum(sizes), unit=unit, delay=2, leave=False, disable=None) as progress:
            for index, value in values:
                progress.update(sizes[index])
                yield value
    finally:
        values.close()


def with_progress(items: Sequence[Item], unit: str) -> Iterator[Item]:
    """Yield some items, and show how far that has come once it has taken a while."""
    started = time.monotonic()
    is_worker = multiprocessing.parent_process() is not None
    for done, item in enumerate(items):
        if time.monotonic() - started > _PATIENCE and not is_worker:
            yield from _shown(items, done, unit)
            return
        yield item


def _shown(items: Sequence[Item], done: int, unit: str) -> Iterator[Item]:
    """Yield the items after those that are done, with a bar or, in Jupyter, a passing line."""
    from tqdm import tqdm

    with status_line() as show:
        if show is None:
            shown = {"unit": unit, "leave": False, "disable": None}
            yield from tqdm(items[done:], initial=done, total=len(items), **shown)
            return
        last_shown = 0.0
        for number in range(done, len(items)):
            if time.monotonic() - last_shown > 1:
                show(f"Working on {unit} {number + 1:,} of {len(items):,}.")
                last_shown = time.monotonic()
            yield items[number]


def _submit(
    task: Callable[[Item], Value], items: Sequence[Item], executor: Any, ordered: bool
) -> Generator[tuple[int, Value], None, None]:
    workers = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    options = {}
    if hasattr(executor, "nthreads"):
        # Dask would otherwise hash the arguments, and reuse the result of an equal call.
        workers = max(workers, sum(executor.nthreads().values()))
        options = {"pure": False}
    waiting = iter(enumerate(items))
    pending: dict[int, Any] = {}
    turns: SimpleQueue[int] = SimpleQueue()

    def submit(count: int) -> None:
        for index, item in islice(waiting, count):
            pending[index] = executor.submit(_Call(task, item), **options)
            if ordered:
                turns.put(index)
            else:
                pending[index].add_done_callback(lambda _, index=index: turns.put(index))

    try:
        submit(4 * workers)
        while pending:
            index = turns.get()
            value = pending[index].result()
            del pending[index]
            submit(1)
            yield index, value
    finally:
        for future in pending.values():
            future.cancel()


class _Call:
    """A task with its item, which Dask would search and rebuild if it were an argument."""

    # A process pool cannot cancel the calls in its queue, so its workers look at this flag.
    stopping: Any = None

    def __init__(self, task: Callable[[Any], Any], item: Any) -> None:
        self.task = task
        self.item = item

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain pickle cannot carry a lambda, or a class defined in a notebook, to another process.
        import cloudpickle

        return _unpickled_call, (cloudpickle.dumps((self.task, self.item)),)

    def __call__(self) -> Any:
        if self.stopping is not None and self.stopping.value:
            raise futures.CancelledError
        return self.task(self.item)


def _unpickled_call(data: bytes) -> _Call:
    return _Call(*pickle.loads(data))


def _serve_parent(stopping: Any) -> None:
    """Leave Ctrl-C to the parent process, and end when it does, however it does."""
    _Call.stopping = stopping
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, args=[multiprocessing.parent_process()], daemon=True).start()


@contextmanager
def open_executor(jobs: int, scheduler: str | None = None) -> Iterator[Executor | None]:
    """A client of the Dask scheduler at an address, or else `jobs` processes; none for one job."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            from distributed import KilledWorker

            try:
                yield client
            except (KilledWorker, futures.CancelledError) as error:
                raise ChildProcessError(
                    f"The cluster gave up a task: {error} Run the command again; it goes on from "
                    "what is finished."
                ) from None
    elif jobs == 1:
        yield None
    else:
        if sys.platform == "win32":
            jobs = min(jobs, _MOST_PROCESSES_ON_WINDOWS)
        stopping = multiprocessing.RawValue(ctypes.c_bool, False)
        with futures.ProcessPoolExecutor(
            jobs, initializer=_serve_parent, initargs=(stopping,)
        ) as pool:
            try:
                yield pool
            except futures.BrokenExecutor:
                raise ChildProcessError(
                    "A worker process was stopped, probably for lack of memory. Run the command "
                    "again, with fewer --jobs; it goes on from what is finished."
                ) from None
            except BaseException:
                stopping.value = True
                raise


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]".') from None
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler!r}: {error}") from None
