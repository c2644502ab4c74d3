"""Conditional spectra.

What does the rest of the spectrum look like when one period, or a band of them, is at its design
level? Exact and approximate answers, after Ebrahimian et al. (2012).
"""

from typing import Any

import pandas as pd
import panel as pn

import haztools as hz
from haztools import figures
from haztools.web import controls
from haztools.web.dashboard import Dashboard, View

SITES = {"South Pars (reconstructed)": "south_pars", **controls.CITIES}
METHODS = {
    "Overall means, lower-bound ε": ("mean_scenario", "lower_bound"),
    "Overall means, mean ε": ("mean_scenario", "mean"),
    "Per-source means, lower-bound ε": ("per_source", "lower_bound"),
    "Per-source means, mean ε": ("per_source", "mean"),
}
INTRODUCTION = """
The **exact** spectrum mixes every earthquake that gives the level. An **approximation** uses only
the mean earthquake, of each source or of all. The mean of all fails where the
disaggregation has two humps.

Sigma is the total, which includes the differences between sources. ASSE is the mean squared
difference of the two spectra in ln units.

After Ebrahimian, Azarbakht, Tabandeh & Golafshani (2012).
"""


def view(
    return_period: float,
    average: bool,
    t_star: float,
    band_end: float,
    damping: float,
    given: str,
    method: tuple[str, str],
    **_: Any,
) -> View:
    hazard = place.hazard
    low, high = sorted([t_star, band_end if average else t_star])
    im = hz.AvgSA.between(low, high, 20, damping) if low < high else hz.SA(t_star, damping)
    earthquakes = hazard.disaggregate(im, return_period, given)
    exact = hazard.conditional_spectrum(im, return_period, given=given)
    approximate = hazard.conditional_spectrum(
        im, return_period, method=method[0], given=given, epsilon=method[1]
    )
    spectra = {"Exact": exact, "Approximate": approximate}
    errors = exact.asse(approximate)
    values = {
        "level (g)": exact.level,
        f"mean {earthquakes.magnitude_scale}": earthquakes.mean_magnitude,
        "mean Rjb (km)": earthquakes.mean_rjb,
        "mean ε": earthquakes.mean_epsilon,
        "ASSE of the mean": errors.mean,
        "ASSE of sigma": errors.sigma,
    }
    caption = f"{hazard.site}: {im.label}, {return_period} years, {given} weights"
    return View(
        figures.Table(pd.DataFrame([values]), caption, exact.notes),
        [
            figures.conditional_spectra(spectra, hazard.uhs(return_period, damping=damping)),
            figures.conditional_sigmas(spectra),
            figures.disaggregation_map(earthquakes),
            figures.disaggregation_bars(earthquakes),
        ],
    )


def report(t_star: float, average: bool, band_end: float, **_: Any) -> dict[str, Any]:
    periods = [period for period in place.periods() if period]
    band = [max(t_star / 4, periods[0]), min(2 * t_star, periods[-1])]
    if average and band_end != t_star:
        band = sorted([t_star, band_end])
    return place.settings | {"band": band}


place = controls.Place(SITES)
average = pn.widgets.Checkbox(label="Average Sa over a band of periods")
band_end = place.period_slider("Other end of the band", 4.0, shortest=0.01)
band_end.visible = average
others = {
    "return_period": place.return_period_slider(2000),
    "t_star": place.period_slider("T*", 2.0, shortest=0.01),
    "average": average,
    "band_end": band_end,
    "damping": place.damping_slider(),
    "given": pn.widgets.Select(label="Weights", options=["occurrence", "exceedance"]),
    "method": pn.widgets.Select(label="Approximation", options=METHODS),
}
board = Dashboard(place.controls | others, view)
board.serve("Conditional spectra", INTRODUCTION, board.report("conditional_spectra", report))
