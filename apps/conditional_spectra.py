"""Conditional spectra.

What does the rest of the spectrum look like when one period, or a band of them, is at its design
level? Exact and approximate answers, after Ebrahimian et al. (2012).
"""

from typing import Any

import pandas as pd

import haztools as hz
from haztools import figures
from haztools.web import controls, curves
from haztools.web.controls import Place
from haztools.web.dashboard import Dashboard, View, report_button
from haztools.web.form import Form
from haztools.web.session import serve

SITES = {"South Pars (reconstructed)": "south_pars", **controls.CITIES}
WEIGHTS = {"occurrence": "occurrence", "exceedance": "exceedance"}
METHODS = {
    "Overall means, lower-bound ε": ("mean_scenario", "lower_bound"),
    "Overall means, mean ε": ("mean_scenario", "mean"),
    "Per-source means, lower-bound ε": ("per_source", "lower_bound"),
    "Per-source means, mean ε": ("per_source", "mean"),
}
INTRODUCTION = """
The <b>exact</b> spectrum mixes every earthquake that gives the level. An <b>approximation</b> uses
only the mean earthquake, of each source or of all. The mean of all fails where the disaggregation
has two humps. Sigma is the total, which includes the differences between sources.

After Ebrahimian, Azarbakht, Tabandeh &amp; Golafshani (2012).
"""
TO_TRY = [
    "Drag T* and watch the ASSE. Where the disaggregation has two humps, is the mean earthquake "
    "in either?",
    "Pin the result, then choose per-source means. How much of the error goes?",
    "Tick the average and widen its band. Why does sigma no longer pinch to zero?",
]
SYMBOLS = ["T*", "Sa_avg", "UHS", "σ", "Mw", "Ms", "Rjb", "ε", "ASSE"]


def ask(form: Form) -> None:
    place = controls.place(form, SITES)
    about = "Weigh the earthquakes by how often they equal the level, or exceed it."
    form.choice("given", "Weights", WEIGHTS, about)
    about = "Which mean earthquakes stand for all, and with which ε."
    form.choice("method", "Approximation", METHODS, about)
    about = "Set the level of the geometric mean of Sa over a band, in place of Sa(T*)."
    average = form.switch("average", "Average Sa over a band of periods", about)
    form.return_period(2000, place.return_periods())
    periods = place.periods(shortest=0.01)
    controls.period(form, periods, 2.0)
    about = "The band runs from T* to this period."
    controls.period(form, periods, 4.0, "band_end", "End of the band", about, shown=average)
    controls.damping(form, place)


def view(
    place: Place,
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
    uhs = curves.uhs(place.pooled, return_period, damping)
    caption = f"{hazard.site}: {im.label}, {return_period:g} years, {given} weights"
    return View(
        figures.Table(pd.DataFrame([values]), caption, exact.notes),
        {
            "Conditional spectra": figures.conditional_spectra(spectra, uhs),
            "Their standard deviations": figures.conditional_sigmas(spectra),
            "Earthquakes behind the level": figures.disaggregation_map(earthquakes),
            "By distance and ε": figures.disaggregation_bars(earthquakes),
        },
    )


def report(
    place: Place,
    t_star: float,
    average: bool,
    band_end: float,
    method: tuple[str, str],
    **settings: Any,
) -> dict[str, Any]:
    periods = place.periods(shortest=0.01).stops
    band = [max(t_star / 4, periods[0]), min(2 * t_star, periods[-1])]
    if average and band_end != t_star:
        band = sorted([t_star, band_end])
    same = {name: settings[name] for name in ("return_period", "damping", "given")}
    own = {"t_star": t_star, "band": band, "method": method[0], "epsilon": method[1]}
    return place.arguments | same | own


board = Dashboard(ask, view, [report_button("conditional_spectra", report)])
serve(board, "Conditional spectra", INTRODUCTION, TO_TRY, SYMBOLS)
