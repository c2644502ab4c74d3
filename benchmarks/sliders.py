"""The computing behind a first spectrum and behind the sliders."""

import itertools
import statistics
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import haztools as hz
from benchmarks.measuring import Row, median_ms
from haztools.papers.ebrahimian.approximations import approximation_errors

CITIES = ("laquila", "naples", "milan")
PERIODS = np.geomspace(0.01, 5, 50)


def first_spectrum_ms(city: str) -> float:
    """In a new process, so that reading the model counts and nothing is cached."""
    script = (
        "import time, haztools as hz; hz.site_hazard; start = time.perf_counter(); "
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


def rows() -> Iterator[Row]:
    slowest = max(map(first_spectrum_ms, CITIES))
    yield Row("Model file, table and 47-period UHS, slowest city", slowest, 300, "ms")
    yield Row("A slider of the POT app, slowest city", max(map(pot_slider_ms, CITIES)), 50, "ms")
    slowest = max(map(conditional_slider_ms, ("south_pars", *CITIES)))
    yield Row("A slider of the conditional-spectra app, slowest site", slowest, 50, "ms")
    yield Row("One exact conditional spectrum on 50 periods", exact_spectrum_ms(), 20, "ms")
    yield Row("30 × 30 ASSE contour, all methods", contour_s(), 10, "s")
