"""Heavy work in a process of its own, where it cannot hold up the server's other visitors.

The process ends with its work, so that the server does not keep the memory.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import TypeVar

import cloudpickle

from haztools._base.errors import InputError, ModelWarning, ReportError

T = TypeVar("T")


def call_apart(work: Callable[[], T], seconds: float | None = None) -> T:
    """Return what `work` returns in a new process, or raise the error that it raises.

    The process is stopped after some `seconds`, if they are given.
    """
    # With -P and this path, the process imports what the server does, wherever it was started.
    command = [sys.executable, "-P", "-m", __name__]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        done = subprocess.run(
            command, input=pickle.dumps(work), stdout=subprocess.PIPE, env=settings, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"It takes more than {seconds:g} s to compute.") from None
    if done.returncode:
        raise RuntimeError(f"its worker ended with status {done.returncode}; see the server's log")
    outcome = pickle.loads(done.stdout)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _main() -> None:
    # The answer has the standard output to itself.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        warnings.simplefilter("ignore", ModelWarning)
        work = pickle.load(sys.stdin.buffer)
        try:
            outcome = work()
        except (InputError, ReportError) as error:
            outcome = error
        cloudpickle.dump(outcome, answer)


if __name__ == "__main__":
    _main()
