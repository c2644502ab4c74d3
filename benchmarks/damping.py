"""Random vibration theory against pyrvt, the example of Zhang et al., and the damping slider."""

import warnings
from collections.abc import Iterator

import numpy as np

import haztools as hz
from benchmarks.measuring import TIMES, Row, cpu_seconds, median_ms
from haztools.motion.fourier.point_source import CRUSTS
from haztools.web.controls import plotted_periods

PERIODS, DAMPINGS = (0.1, 0.5, 1, 2), (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)


def rvt_row() -> Row:
    """The same spectra and periods for both, at nodes of Boore & Thompson's table."""
    from pyrvt import motions, peak_calculators

    hertz, periods = np.geomspace(0.02, 100, 400), np.geomspace(0.02, 10, 120)
    magnitudes, distance = np.resize(np.arange(4, 8.5, 0.5), 3000), np.array(50.24)
    amplitudes = np.exp(CRUSTS["wna"].ln_amplitude(hertz, magnitudes[:, None], distance))
    durations = CRUSTS["wna"].duration(magnitudes, distance)

    def ours() -> np.ndarray:
        return hz.rvt_spectrum(
            hertz, amplitudes, durations, periods, magnitude=magnitudes, distance=distance
        )

    calculators = [peak_calculators.BooreThompson2015("wna", m, 50.24) for m in magnitudes[:18]]

    def theirs() -> np.ndarray:
        cases = zip(amplitudes, durations, calculators, strict=False)
        return np.array(
            [motions.RvtMotion(hertz, *case).calc_osc_accels(1 / periods, 0.05) for case in cases]
        )

    found, expected = ours(), theirs()
    error = np.abs(found[: len(expected)] / expected - 1).max()
    rate, peer = found.size / cpu_seconds(ours, 5), expected.size / cpu_seconds(theirs, 3)
    detail = f"{rate:,.0f} against {peer:,.0f} ordinates a second, within {error:.3%}"
    return Row("RVT against pyrvt", rate / peer, 300, TIMES, detail)


def example_s(method: str) -> float:
    def run() -> None:
        estimate = hz.estimate_hazard(hz.site_hazard("six_zones"), PERIODS, DAMPINGS, method)
        for damping in DAMPINGS:
            for period in PERIODS:
                estimate.curve(hz.SA(period, damping))

    return median_ms(run, repeats=3) / 1000


def slider_ms(site: str, gmm: str | None) -> float:
    """Everything that the app computes, at dampings across the slider that it has not seen."""
    hazard = hz.site_hazard(site, gmm=gmm)
    dampings = iter(np.geomspace(0.005, 0.5 if "bora_2019" in hazard.gmm else 0.3, 21))

    def move() -> None:
        damping = next(dampings)
        scaling = hz.code_scaling(hazard, 475, plotted_periods(hazard, 1), damping=damping)
        levels = scaling.direct.sa[-1] * np.geomspace(0.005, 50, 33)
        hazard.curve(hz.SA(1, damping), levels), hazard.curve("SA(1)", levels)

    return median_ms(move)


def rows() -> Iterator[Row]:
    cities = ("laquila", "naples", "milan")
    with warnings.catch_warnings(action="ignore", category=hz.ModelWarning):
        found = [rvt_row()]
        work = "Moment method: 6 zones, 3,000 samples, 4 periods, 6 dampings"
        detail = f"Monte Carlo with 100,000 samples takes {example_s('monte_carlo'):.1f} s"
        found.append(Row(work, example_s("moments"), 3, "s", detail))
        slowest = max(slider_ms(site, "bora_2019") for site in ("six_zones", *cities))
        found.append(Row("The damping slider with RVT, slowest site", slowest, 150, "ms"))
        cases = [*((city, None) for city in cities), ("six_zones", "boore_2014")]
        slowest = max(slider_ms(*case) for case in [*cases, ("naples", "boore_2014")])
        found.append(Row("The damping slider otherwise, slowest site", slowest, 50, "ms"))
    yield from found
