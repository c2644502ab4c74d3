"""Time-stepping loops that numba compiles on first use, and keeps on disk where it can."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
_LOCK = threading.Lock()


def compiled(
    what: str, helpers: Sequence[Callable[..., Any]] = (), **options: Any
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Decorate a function to be compiled, and numba to be imported, when it is first called.

    `what` completes "Compiling ...". `helpers` are the plain functions that it calls, which must
    be in the same file, since only that file's changes renew the cache. `options` go to
    ``numba.njit``. The loop releases the interpreter lock, so threads run it side by side.
    Each combination of argument types is compiled anew, a read-only array being its own type.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        load = functools.cache(lambda: _dispatcher(function, what, helpers, options))

        @functools.wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            with _LOCK:
                dispatcher = load()
            return dispatcher(*args, **kwargs)

        return call

    return decorate


def _dispatcher(
    function: Callable[..., Any],
    what: str,
    helpers: Sequence[Callable[..., Any]],
    options: dict[str, Any],
) -> Any:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    for helper in helpers:
        register_jitable(nogil=True, **options)(helper)
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
        outlook = "The result is kept for later runs."
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        dispatcher = numba.njit(nogil=True, **options)(function)
        outlook = "To keep the result for later runs, set NUMBA_CACHE_DIR to a writable folder."
    shown = ExitStack()

    class Announcer(event.Listener):  # type: ignore[misc]
        """Numba calls this only when it finds nothing in its cache."""

        def on_start(self, compilation: Any) -> None:
            if compilation.data["dispatcher"] is dispatcher:
                message = f"Compiling {what}, which takes a few seconds. {outlook}"
                shown.enter_context(_notice(message))

        def on_end(self, compilation: Any) -> None:
            if compilation.data["dispatcher"] is dispatcher:
                shown.close()

    event.register("numba:compile", Announcer())
    return dispatcher


@contextmanager
def _notice(message: str) -> Iterator[None]:
    with status_line() as show:
        if show is None:
            print(message, file=sys.stderr, flush=True)
        else:
            show(message)
        yield


@contextmanager
def status_line() -> Iterator[Callable[[str], None] | None]:
    """Return, in Jupyter, a way to show a line that is gone afterwards; elsewhere None.

    Stored notebooks and reports are then the same whether or not there was a wait.
    """
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        yield None
        return
    handle = ipython.display.display({}, raw=True, display_id=True)
    try:
        yield lambda text: handle.update({"text/plain": text}, raw=True)
    finally:
        handle.update({}, raw=True)
