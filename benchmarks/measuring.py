"""Timers, and a line of the table."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

TIMES = "×"


class Row(NamedTuple):
    """A measurement. A ratio to a peer, in `TIMES`, must reach its target; all else stays below."""

    work: str
    measured: float
    target: float
    unit: str
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.measured >= self.target if self.unit == TIMES else self.measured < self.target


def _median(work: Callable[[], object], repeats: int, clock: Callable[[], float]) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def median_ms(work: Callable[[], object], repeats: int = 21) -> float:
    """Wall time."""
    return 1000 * _median(work, repeats, time.perf_counter)


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """CPU time of all this process's threads, for ratios to a peer."""
    return _median(work, repeats, time.process_time)


def least_cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The least of several CPU times, which is the one that other processes disturbed least."""
    return min(cpu_seconds(work) for _ in range(repeats))
