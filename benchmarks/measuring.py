"""Timers, and a line of the table."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

TIMES = "×"
_SECONDS_A_TURN = 0.5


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


def race(peer: Callable[[], object], own: Callable[[], object], rounds: int) -> tuple[float, float]:
    """The CPU seconds of a peer and of our own work, in the round with the median ratio.

    A machine's speed drifts, so in each round ours runs for a while before the peer and after it.
    """

    def own_times() -> list[float]:
        times = [cpu_seconds(own)]
        while sum(times) < _SECONDS_A_TURN:
            times.append(cpu_seconds(own))
        return times

    results = []
    before = own_times()
    for _ in range(rounds):
        peer_seconds = cpu_seconds(peer)
        after = own_times()
        results.append((peer_seconds, statistics.median(before + after)))
        before = after
    return sorted(results, key=lambda each: each[0] / each[1])[(rounds - 1) // 2]
