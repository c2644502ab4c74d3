"""Hazard explorer.

One site from every side: its sources, hazard curve, spectra, controlling earthquakes and peak over
threshold. Bring your own model file or hazard curves.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

import haztools as hz
from haztools import figures
from haztools.motion.fourier.model import FourierModel
from haztools.motion.models import MODELS
from haztools.web import controls, curves
from haztools.web.controls import Place
from haztools.web.dashboard import Dashboard, Download, Upload, View, report_button
from haztools.web.form import Form
from haztools.web.own_files import read_hazard
from haztools.web.session import serve
from haztools.web.site_map import site_map
from haztools.web.transfer import zipped_tables

SITES = controls.CITIES | controls.ELSEWHERE | controls.PAPER_SITES
# Of the Fourier models, the others are too slow for a slider, or need more inputs.
GMMS = [name for name, model in MODELS.items() if not issubclass(model, FourierModel)]
GMMS.append("bora_2019")
MAP = "Site and sources"
INTRODUCTION = """
The <b>hazard curve</b> gives the level of Sa(T*) that is exceeded once in the return period, on
average. The <b>uniform hazard spectrum</b> (UHS) does that at every period. The <b>conditional
spectrum</b> is what the other periods see in the earthquakes that give just that level, and the
<b>disaggregation</b> shows which earthquakes exceed it. The <b>peak over threshold</b> (POT) is the
shaking when the level is exceeded.

In Italy, and in a model of your own, click the map to move the site.
"""
TO_TRY = [
    "Drag the return period from 50 to 5,000 years. Do the earthquakes that matter get larger, "
    "nearer, or just more unusual (ε)?",
    "Pin L'Aquila, then choose Milan or click the map. Which periods of the spectrum fall most?",
    "At Naples, drag T* from PGA to 2 s, and watch the distant earthquakes take over.",
]
SYMBOLS = ["PGA", "T*", "UHS", "σ", "Mw", "Ms", "Rjb", "ε", "POT", "95th percentile"]


def ask(form: Form) -> None:
    own = {f"Your file: {form.upload.name}": form.upload} if form.upload else {}
    place = controls.place(form, SITES | own, vs30=True, gmms=GMMS)
    form.return_period(475, place.return_periods())
    controls.damping(form, place)
    controls.period(form, place.periods(), 1.0)


def results(
    place: Place, return_period: float, t_star: float, damping: float, exact: bool = False, **_: Any
) -> dict[str, Any]:
    """Return the results by name. Those to draw are quicker, and equal the `exact` to 0.01 %."""
    if not place.curves:
        hazard = place.hazard if exact else place.pooled
        im = hz.SA(t_star, damping)
        earthquakes = place.hazard.disaggregate(im, return_period)
        return {
            "hazard_curve": hazard.curve(im) if exact else curves.hazard_curve(hazard, im),
            "uniform_hazard_spectrum": curves.uhs(hazard, return_period, damping),
            "conditional_spectrum": hazard.conditional_spectrum(im, level=earthquakes.level),
            "disaggregation": earthquakes,
            "peak_over_threshold": hazard.pot(im, return_period),
        }
    found: dict[str, Any] = {
        "hazard_curve": place.curves[t_star],
        "uniform_hazard_spectrum": hz.uniform_hazard_spectrum(place.curves.values(), return_period),
    }
    # A curve that ends early gives no peak, unless it can be extrapolated.
    for extrapolate in (False, True):
        with suppress(hz.InputError):
            pot = place.curves[t_star].pot(return_period, extrapolate=extrapolate)
            return found | {"peak_over_threshold": pot}
    return found


def key_values(found: dict[str, Any], level: float) -> dict[str, float]:
    uhs = found["uniform_hazard_spectrum"]
    values = {f"{found['hazard_curve'].im.symbol} (g)": level}
    if uhs.periods[0] == 0:
        values.setdefault("PGA (g)", uhs.sa[0])
    earthquakes = found.get("disaggregation")
    if earthquakes:
        values[f"Mean {earthquakes.magnitude_scale}"] = earthquakes.mean_magnitude
        values |= {"Mean Rjb (km)": earthquakes.mean_rjb, "Mean ε": earthquakes.mean_epsilon}
    pot = found.get("peak_over_threshold")
    if pot:
        values |= {"Expected POT (g)": pot.mean, "95th percentile (g)": pot.percentile(95)}
    return values


def view(place: Place, return_period: float, **settings: Any) -> View:
    where = site_map(place)
    panels = {MAP: where.panel} if where.panel else {}
    try:
        found = results(place, return_period, **settings)
    except hz.InputError as error:
        return View(None, panels, str(error), where.click, where.later)

    curve = found["hazard_curve"]
    uhs = found["uniform_hazard_spectrum"]
    earthquakes = found.get("disaggregation")
    level = earthquakes.level if earthquakes else curve.level(return_period)
    notes = [note for result in found.values() for note in result.notes]
    drawn = curves.with_design_level(
        figures.hazard_curves([curve], return_period), level, return_period
    )
    if earthquakes:
        panels["Hazard curve"], spread = curves.with_spread(drawn, place.hazard, curve)
        notes += [spread, *where.notes]
        spectra = {"Conditional": found["conditional_spectrum"]}
        panels["Spectra, given Sa(T*)"] = figures.conditional_spectra(spectra, uhs)
        panels["Earthquakes that exceed the level"] = figures.disaggregation_map(earthquakes)
        panels["By distance and ε"] = figures.disaggregation_bars(earthquakes)
    else:
        panels["Hazard curve"] = drawn
        notes.append("Curves alone give no sources, disaggregation or conditional spectrum.")
        if sum(uhs.periods > 0) > 1:
            panels["Uniform hazard spectrum"] = figures.labelled_spectra({"UHS": uhs}, "")
    pot = found.get("peak_over_threshold")
    if pot:
        panels["Peak over threshold"] = figures.pot_density(pot)
    else:
        notes.append("The curve ends too early to give the peak over this threshold.")

    name = curve.site or settings["site"].name
    caption = f"{name}: {curve.im.label}, {return_period:g} years"
    table = figures.Table(pd.DataFrame([key_values(found, level)]), caption, notes)
    return View(table, panels, click=where.click, later=where.later)


def tables(**settings: Any) -> Callable[[], bytes]:
    return partial(zipped_tables, results(**settings, exact=True))


def report(
    place: Place, return_period: float, t_star: float, damping: float, **_: Any
) -> dict[str, Any]:
    if place.curves or not t_star:
        raise hz.InputError("A site report needs a source model, and a T* above zero.")
    return place.arguments | {"return_period": return_period, "t_star": t_star, "damping": damping}


buttons = [
    Download("Download the tables", "hazard_tables.zip", tables),
    report_button("site_report", report),
]
upload = Upload(
    "Your model, site file or hazard curves",
    ".toml,.nc,.csv,.xlsx,.json,.txt",
    lambda **_: read_hazard,
    chooses="site",
)
board = Dashboard(ask, view, buttons, upload)
serve(board, "Hazard explorer", INTRODUCTION, TO_TRY, SYMBOLS)
