"""Peak over threshold.

How strong is the shaking when the design level is exceeded? After Cito & Iervolino (2020).
"""

import panel as pn

import haztools as hz
from haztools import figures
from haztools.papers.cito_iervolino import QUANTITIES
from haztools.web import dashboard
from haztools.web.damping import damping_slider

SITES = {**dashboard.CITIES, "Elsewhere in Italy": "italy"}
INTRODUCTION = """
A design level is exceeded once in a return period, on average. The **peak over threshold** (POT)
is the shaking in the earthquakes that exceed it. The **conditional POT** spectrum is what the
other periods see when Sa(T\\*) is at its expected peak.

After Cito & Iervolino (2020), *Earthquake Engng Struct. Dyn.* 49, 458-478. On rock.
"""


def view(
    site: str, lon: float, lat: float, return_period: float, t_star: float, damping: float
) -> dashboard.View:
    hazard = dashboard.cached_hazard(site, *((lon, lat) if site == "italy" else ()))
    im = hz.SA(t_star, damping)
    pot = hazard.pot(im, return_period)
    spectrum = hazard.pot_spectrum(return_period, damping=damping)
    caption = f"{hazard.site}: {im.label}, {return_period} years"
    return dashboard.View(
        figures.Table(pot.to_frame().rename(columns=QUANTITIES), caption, spectrum.notes),
        [
            figures.pot_on_curve(hazard.curve(im), pot),
            figures.pot_density(pot),
            figures.pot_spectra(
                spectrum, conditional=hazard.conditional_pot_spectrum(im, return_period)
            ),
            figures.pot_spectra(spectrum, "relative"),
        ],
    )


site = pn.widgets.Select(label="Site", options=SITES)
elsewhere = site.rx() == "italy"
controls = {
    "site": site,
    "lon": pn.widgets.FloatInput(label="Longitude (°E)", value=11.25, step=0.1, visible=elsewhere),
    "lat": pn.widgets.FloatInput(label="Latitude (°N)", value=43.77, step=0.1, visible=elsewhere),
    "return_period": dashboard.return_period_slider(),
    "t_star": dashboard.period_slider("T*", site, 1.0, pga=True),
    "damping": damping_slider(site),
}
dashboard.Dashboard(controls, view).page("Peak over threshold", INTRODUCTION).servable()
