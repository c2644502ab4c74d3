"""Hazard at any damping.

Does a 5 % spectrum scaled by a code's factor keep its return period? After Zhang et al. (2025).
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import haztools as hz
from haztools import figures
from haztools.figures.damping import damped_curves
from haztools.motion.damping import CODES
from haztools.web import controls, curves
from haztools.web.controls import Place
from haztools.web.dashboard import Dashboard, View, report_button
from haztools.web.form import Form
from haztools.web.session import serve

SITES = {"Six zones (hypothetical)": "six_zones", **controls.CITIES}
INTRODUCTION = """
The <b>direct</b> spectrum comes from the hazard integral at the chosen damping. The <b>codes</b>
multiply the 5 % spectrum by a factor, so their spectra are exceeded more often, or less, than
intended.

The Fourier model <code>bora_2019</code>, which is the six zones' own, reaches 50 % damping through
random vibration theory. The others reach 30 % through the factor of Rezaeian et al. (2014).

After Zhang, Zhang, Zhao, Si &amp; Zhang (2025). The codes' factors come from secondary sources.
"""
TO_TRY = [
    "Drag the damping from 5 % to 50 %. At which periods does added damping help least?",
    "Find a period at which a code's spectrum is exceeded twice as often as intended.",
    "Pin the result, then choose boore_2014. Do the two routes to high damping agree?",
]
SYMBOLS = ["T*", "factor"]


def ask(form: Form) -> None:
    place = controls.place(form, SITES, gmms=["bora_2019", "boore_2014"])
    form.return_period(475, place.return_periods())
    controls.damping(form, place, 0.2)
    controls.period(form, place.periods(shortest=0.01), 1.0)


def view(place: Place, return_period: float, damping: float, t_star: float, **_: Any) -> View:
    hazard = place.pooled
    im = hz.SA(t_star, damping)
    # A move of T* leaves the spectra as they are.
    periods = controls.plotted_periods(hazard)
    compute = partial(hz.code_scaling, hazard, return_period, periods, damping=damping)
    scaling = hazard.shaking.kept(("app scaling", return_period, damping), 0, compute)

    at_t_star = hz.code_scaling(hazard, return_period, [t_star], damping=damping)
    level = at_t_star.direct.sa[0]
    rows = [("Direct", level, at_t_star.factor[0], float(return_period))]
    for code, name in CODES.items():
        sa = at_t_star.scaled[code][0]
        rows.append((name, sa, sa / at_t_star.standard.sa[0], at_t_star.return_periods[code][0]))
    frame = pd.DataFrame(rows, columns=["spectrum", "Sa (g)", "factor", "true return period (yr)"])

    levels = level * np.geomspace(0.005, 50, 33)
    both = hazard.curve(im, levels), hazard.curve(hz.SA(t_star), levels)
    on_curves = curves.with_design_level(damped_curves(*both, return_period), level, return_period)
    caption = f"{hazard.site}: {im.label}, {return_period:g} years"
    return View(
        figures.Table(frame, caption, scaling.notes),
        {
            "Hazard curves at T*": on_curves,
            "Direct and code-scaled spectra": figures.scaled_spectra([scaling]),
            "Damping factors": figures.damping_factors([scaling]),
            "The codes' true return periods": figures.true_return_periods([scaling]),
        },
    )


def report(place: Place, **settings: Any) -> dict[str, Any]:
    same = {name: settings[name] for name in ("return_period", "damping", "t_star")}
    return place.arguments | same


board = Dashboard(ask, view, [report_button("multiple_damping", report)])
serve(board, "Hazard at any damping", INTRODUCTION, TO_TRY, SYMBOLS)
