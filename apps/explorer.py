"""Hazard explorer.

One site from every side: its sources, hazard curve, spectra, controlling earthquakes and peak over
threshold. Bring your own model file or hazard curves.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import pandas as pd

import haztools as hz
from haztools import figures
from haztools.figures.style import retitled
from haztools.web import controls
from haztools.web.dashboard import Dashboard, View
from haztools.web.own_files import OwnPlace
from haztools.web.transfer import zipped_tables

INTRODUCTION = """
The **hazard curve** gives the level of Sa(T\\*) that is exceeded once in the return period, on
average. The **uniform hazard spectrum** (UHS) does that at every period. The **conditional
spectrum** is what the other periods see in the earthquakes that give that level, and the
**disaggregation** shows which those are. The **peak over threshold** (POT) is the shaking when the
level is exceeded.

In Italy, click the map to move the site.
"""
source_map = lru_cache(maxsize=1)(figures.source_map)


def results(return_period: float, t_star: float, damping: float, **_: Any) -> dict[str, Any]:
    if not place.curves:
        hazard = place.hazard
        im = hz.SA(t_star, damping)
        return {
            "hazard_curve": hazard.curve(im),
            "uniform_hazard_spectrum": hazard.uhs(return_period, damping=damping),
            "conditional_spectrum": hazard.conditional_spectrum(im, return_period),
            "disaggregation": hazard.disaggregate(im, return_period),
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


def key_values(found: dict[str, Any], return_period: float) -> dict[str, float]:
    curve = found["hazard_curve"]
    uhs = found["uniform_hazard_spectrum"]
    values = {f"{curve.im.symbol} (g)": curve.level(return_period)}
    if uhs.periods[0] == 0:
        values["PGA (g)"] = uhs.sa[0]
    earthquakes = found.get("disaggregation")
    if earthquakes:
        values[f"Mean {earthquakes.magnitude_scale}"] = earthquakes.mean_magnitude
        values |= {"Mean Rjb (km)": earthquakes.mean_rjb, "Mean ε": earthquakes.mean_epsilon}
    pot = found.get("peak_over_threshold")
    if pot:
        values |= {"Expected POT (g)": pot.mean, "95th percentile (g)": pot.percentile(95)}
    return values


def view(return_period: float, **settings: Any) -> View:
    found = results(return_period, **settings)
    curve = found["hazard_curve"]
    uhs = found["uniform_hazard_spectrum"]
    panels = {"Hazard curve": figures.hazard_curves([curve], return_period)}
    notes = [note for result in found.values() for note in result.notes]
    earthquakes = found.get("disaggregation")
    if earthquakes:
        spectra = {"Conditional": found["conditional_spectrum"]}
        panels = {
            "Site and sources": source_map(place.hazard),
            **panels,
            "Spectra, given occurrence at T*": figures.conditional_spectra(spectra, uhs),
            "Earthquakes that exceed the level": figures.disaggregation_map(earthquakes),
            "The same by distance and ε": figures.disaggregation_bars(earthquakes),
        }
    else:
        notes.append("Curves alone give no sources, disaggregation or conditional spectrum.")
        if sum(uhs.periods > 0) > 1:
            panels["Uniform hazard spectrum"] = figures.labelled_spectra({"UHS": uhs}, "")
    pot = found.get("peak_over_threshold")
    if pot:
        panels["Peak over threshold (POT)"] = figures.pot_density(pot)
    else:
        notes.append("The curve ends too early to give the peak over this threshold.")
    caption = f"{curve.site or place.site.value.name}: {curve.im.label}, {return_period:g} years"
    table = figures.Table(pd.DataFrame([key_values(found, return_period)]), caption, notes)
    return View(table, [retitled(panel, title) for title, panel in panels.items()])


def tables(**settings: Any) -> Callable[[], bytes]:
    return partial(zipped_tables, results(**settings))


def report(t_star: float, **_: Any) -> dict[str, Any]:
    if place.curves or not t_star:
        raise hz.InputError("A site report needs a source model, and a T* above zero.")
    return place.settings


def move_site(lon: float, lat: float) -> None:
    if place.site.value in (controls.CITIES | controls.ELSEWHERE).values():
        place.controls["lon"].value = round(lon, 2)
        place.controls["lat"].value = round(lat, 2)
        place.site.value = "italy"


place = OwnPlace(controls.CITIES | controls.ELSEWHERE | controls.PAPER_SITES)
sliders = {
    "return_period": place.return_period_slider(),
    "damping": place.damping_slider(),
    "t_star": place.period_slider("T*", 1.0),
}
board = Dashboard(place.controls | sliders, view, on_tap=move_site)
board.serve(
    "Hazard explorer",
    INTRODUCTION,
    place.upload,
    board.download("Download the tables", "hazard_tables.zip", tables),
    board.report("site_report", report),
    folded=["vs30", "gmm"],
)
