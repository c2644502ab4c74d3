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

import numpy as np
import psutil

import haztools as hz
from haztools import bundled
from haztools.hazard.approximation import approximation_errors

CITIES = ("laquila", "naples", "milan")
PERIODS = np.geomspace(0.01, 5, 50)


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


def exact_spectrum_ms() -> float:
    """With its covariance, each time on a new T*."""
    hazard, t_stars = hz.site_hazard("south_pars"), iter(np.geomspace(0.1, 4, 21))
    return median_ms(
        lambda: hazard.conditional_spectrum(hz.SA(next(t_stars)), 2000, PERIODS).covariance
    )


def conditional_slider_ms(site: str) -> float:
    """Everything that the app computes, for a band and a return period that it has not seen."""
    hazard, steps = hz.site_hazard(site), itertools.count(1)

    def move() -> None:
        step = next(steps)
        im, years = hz.AvgSA.between(0.1 + 0.04 * step, 2, 20), 30 * 1.3**step
        exact = hazard.conditional_spectrum(im, years)
        exact.asse(hazard.conditional_spectrum(im, years, method="per_source"))
        earthquakes = hazard.disaggregate(im, years)
        earthquakes.binned(magnitude=0.3, rjb=10), earthquakes.binned(rjb=10, epsilon=1)
        hazard.uhs(years)

    return median_ms(move)


def contour_s() -> float:
    hazard, ims = hz.site_hazard("south_pars"), [hz.SA(t) for t in np.geomspace(0.05, 4, 30)]
    levels = np.geomspace(0.02, 0.85, 30)
    return median_ms(lambda: approximation_errors(hazard, ims, levels, PERIODS), repeats=3) / 1000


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
    slowest = max(map(conditional_slider_ms, ("south_pars", *CITIES)))
    yield Row("A slider of the conditional-spectra app, slowest site", slowest, 50, "ms")
    yield Row("One exact conditional spectrum on 50 periods", exact_spectrum_ms(), 20, "ms")
    yield Row("30 × 30 ASSE contour, all methods", contour_s(), 10, "s")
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
