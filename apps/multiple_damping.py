"""Hazard at any damping.

Does a 5 % spectrum scaled by a code's factor keep its return period? After Zhang et al. (2025).
"""

import numpy as np
import pandas as pd
import panel as pn

import haztools as hz
from haztools import figures
from haztools.figures import damping as plots
from haztools.motion.damping import CODES
from haztools.sites import load_model
from haztools.web import dashboard
from haztools.web.damping import damping_slider, plotted_periods

SITES = {"Six zones (hypothetical)": "six_zones", **dashboard.CITIES}
INTRODUCTION = """
The **direct** spectrum comes from the hazard integral at the chosen damping. The **codes** multiply
the 5 % spectrum by one factor, so their spectra are exceeded more often, or less, than intended.

The Fourier model `bora_2019` reaches 50 % damping through random vibration theory. The others reach
30 % through the factor of Rezaeian et al. (2014).

After Zhang, Zhang, Zhao, Si & Zhang (2025). The codes' factors come from secondary sources.
"""


def view(
    site: str, gmm: str, return_period: float, damping: float, t_star: float
) -> dashboard.View:
    hazard = dashboard.cached_hazard(site, gmm=gmm)
    im, periods = hz.SA(t_star, damping), plotted_periods(hazard, t_star)
    scaling = hz.code_scaling(hazard, return_period, periods, damping=damping)
    at = list(periods).index(t_star)
    levels = scaling.direct.sa[at] * np.geomspace(0.005, 50, 33)
    rows = [("Direct", scaling.direct.sa[at], scaling.factor[at], float(return_period))] + [
        (name, scaling.scaled[code][at], scaling.code_factors[code], years[at])
        for (code, name), years in zip(CODES.items(), scaling.return_periods.values(), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["spectrum", "Sa (g)", "factor", "true return period (yr)"])
    curves = hazard.curve(im, levels), hazard.curve(hz.SA(t_star), levels)
    return dashboard.View(
        figures.Table(frame, f"{hazard.site}: {im.label}, {return_period} years", scaling.notes),
        [
            plots.damped_curves(*curves, return_period),
            plots.scaled_spectra([scaling]),
            plots.damping_factors([scaling]),
            plots.true_return_periods([scaling]),
        ],
    )


def offer_models(*_: object) -> None:
    """The site's own model first, then one for each route."""
    own = load_model(site.value).ground_motion[0].model
    gmm.param.update(options=list(dict.fromkeys([own, "bora_2019", "boore_2014"])), value=own)


site = pn.widgets.Select(label="Site", options=SITES)
gmm = pn.widgets.Select(label="Ground motion")
site.param.watch(offer_models, "value")
offer_models()
controls = {
    "site": site,
    "gmm": gmm,
    "return_period": dashboard.return_period_slider(),
    "damping": damping_slider(site, 0.2, gmm=gmm),
    "t_star": dashboard.period_slider("T*", site, 1.0, pga=False, gmm=gmm),
}
dashboard.Dashboard(controls, view).page("Hazard at any damping", INTRODUCTION).servable()
