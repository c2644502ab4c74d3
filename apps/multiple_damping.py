"""Hazard at any damping.

Does a 5 % spectrum scaled by a code's factor keep its return period? After Zhang et al. (2025).
"""

from typing import Any

import numpy as np
import pandas as pd

import haztools as hz
from haztools import figures
from haztools.figures import damping as plots
from haztools.motion.damping import CODES
from haztools.web import controls
from haztools.web.dashboard import Dashboard, View

SITES = {"Six zones (hypothetical)": "six_zones", **controls.CITIES}
INTRODUCTION = """
The **direct** spectrum comes from the hazard integral at the chosen damping. The **codes** multiply
the 5 % spectrum by one factor, so their spectra are exceeded more often, or less, than intended.

The Fourier model `bora_2019`, which is the six zones' own, reaches 50 % damping through random
vibration theory. The others reach 30 % through the factor of Rezaeian et al. (2014).

After Zhang, Zhang, Zhao, Si & Zhang (2025). The codes' factors come from secondary sources.
"""


def view(return_period: float, damping: float, t_star: float, **_: Any) -> View:
    hazard = place.hazard
    im = hz.SA(t_star, damping)
    periods = controls.plotted_periods(hazard, t_star)
    scaling = hz.code_scaling(hazard, return_period, periods, damping=damping)
    at = list(periods).index(t_star)
    levels = scaling.direct.sa[at] * np.geomspace(0.005, 50, 33)
    rows = [("Direct", scaling.direct.sa[at], scaling.factor[at], float(return_period))] + [
        (name, scaling.scaled[code][at], scaling.code_factors[code], years[at])
        for (code, name), years in zip(CODES.items(), scaling.return_periods.values(), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["spectrum", "Sa (g)", "factor", "true return period (yr)"])
    curves = hazard.curve(im, levels), hazard.curve(hz.SA(t_star), levels)
    return View(
        figures.Table(frame, f"{hazard.site}: {im.label}, {return_period} years", scaling.notes),
        [
            plots.damped_curves(*curves, return_period),
            plots.scaled_spectra([scaling]),
            plots.damping_factors([scaling]),
            plots.true_return_periods([scaling]),
        ],
    )


place = controls.Place(SITES)
place.add_gmm(["bora_2019", "boore_2014"])
sliders = {
    "return_period": place.return_period_slider(),
    "damping": place.damping_slider(0.2),
    "t_star": place.period_slider("T*", 1.0, shortest=0.01),
}
board = Dashboard(place.controls | sliders, view)
report = board.report("multiple_damping", lambda **_: place.settings)
board.serve("Hazard at any damping", INTRODUCTION, report)
