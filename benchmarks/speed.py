"""Times the package against its targets and prints a table. The exit status is 1 on a miss."""

import contextlib
import itertools
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import psutil

import haztools as hz
from haztools import bundled

CITIES = ("laquila", "naples", "milan")


class Row(NamedTuple):
    work: str
    measured: float
    target: float
    unit: str


def median_ms(work: Callable[[], object], repeats: int = 21) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def first_spectrum_ms(city: str) -> float:
    """In a new process, so that reading the model counts and nothing is cached."""
    script = (
        "import time, haztools as hz; start = time.perf_counter(); "
        f"hz.site_hazard({city!r}).uhs(475); print(1000 * (time.perf_counter() - start))"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]) for _ in range(5)]
    return statistics.median(map(float, runs))


def pot_slider_ms(city: str) -> float:
    """Everything that the app computes, at a return period and a T* that it has not seen."""
    hazard, steps = hz.site_hazard(city), itertools.count(1)

    def move() -> None:
        step = next(steps)
        im, years = hz.SA(hazard.periods[2 * step]), 30 * 1.3**step
        pot, spectrum = hazard.pot(im, years), hazard.pot_spectrum(years)
        pot.to_frame()
        pot.density(pot.percentile(99) * hazard.periods)
        spectrum.percentile(95), spectrum.threshold, spectrum.mean
        hazard.curve(im), hazard.conditional_pot_spectrum(im, years)

    return median_ms(move)


def report(name: str) -> Iterator[Row]:
    """Wall time of `haztools report`, and the peak memory of it and its kernel together."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "haztools", "report", name, "-o", f"{folder}/report.html"]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.returncode:
            raise SystemExit(f"haztools report {name} failed")
    yield Row(f"Report `{name}`, time", time.perf_counter() - start, 120, "s")
    yield Row(f"Report `{name}`, memory", peak / 1e6, 1200, "MB")


def rows() -> Iterator[Row]:
    slowest = max(map(first_spectrum_ms, CITIES))
    yield Row("Model file, table and 47-period UHS, slowest city", slowest, 300, "ms")
    yield Row("A slider of the POT app, slowest city", max(map(pot_slider_ms, CITIES)), 50, "ms")
    for name in bundled.notebooks():
        yield from report(name)


def main() -> int:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | |\n| --- | --- | --- | --- |")
    missed = False
    for work, measured, target, unit in rows():
        missed |= measured >= target
        verdict = "met" if measured < target else "MISSED"
        print(f"| {work} | {measured:.3g} {unit} | {target:g} {unit} | {verdict} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
