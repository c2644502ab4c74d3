"""Running many tasks, here or on somebody else's scheduler."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from itertools import islice
from typing import Any, Protocol, TypeVar

from haztools.errors import InputError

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
) -> Generator[Value, None, None]:
    """Yield ``task(item)`` for each item, in order.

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
    values = (task(item) for item in items) if executor is None else _submit(task, items, executor)
    try:
        with tqdm(total=sum(sizes), unit=unit, delay=2, leave=False, disable=None) as progress:
            for size, value in zip(sizes, values, strict=True):
                progress.update(size)
                yield value
    finally:
        values.close()


def _submit(
    task: Callable[[Item], Value], items: Sequence[Item], executor: Any
) -> Generator[Value, None, None]:
    workers = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    options = {}
    if hasattr(executor, "nthreads"):
        # Dask would otherwise hash the arguments, and reuse the result of an equal call.
        workers, options = max(workers, sum(executor.nthreads().values())), {"pure": False}
    submitted = (executor.submit(_Call(task, item), **options) for item in items)
    pending: deque[Any] = deque()
    try:
        pending.extend(islice(submitted, 4 * workers))
        while pending:
            value = pending[0].result()
            pending.popleft()
            pending.extend(islice(submitted, 1))
            yield value
    finally:
        for future in pending:
            future.cancel()


class _Call:
    """A task with its item, which Dask would search and rebuild if it were an argument."""

    def __init__(self, task: Callable[[Any], Any], item: Any) -> None:
        self.task, self.item = task, item

    def __call__(self) -> Any:
        return self.task(self.item)
