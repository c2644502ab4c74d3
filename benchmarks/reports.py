"""Time and memory of each notebook's report."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import psutil

from benchmarks.measuring import Row
from haztools._base import resources


def family_memory(process: Any) -> int:
    """The resident bytes of a process and of all that it started."""
    return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])


def report(name: str) -> Iterator[Row]:
    """Wall time of `haztools report`, and the peak memory of it and its kernel together."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "haztools", "report", name, "-o", f"{folder}/report.html"]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, family_memory(process))
            time.sleep(0.1)
        if process.returncode:
            raise SystemExit(f"haztools report {name} failed")
    yield Row(f"Report `{name}`, time", time.perf_counter() - start, 120, "s")
    yield Row(f"Report `{name}`, memory", peak / 1e6, 1200, "MB")


def rows() -> Iterator[Row]:
    for name in resources.notebooks():
        yield from report(name)
