"""Peak over threshold.

How strong is the shaking when the design level is exceeded? After Cito & Iervolino (2020).
"""

from typing import Any

import haztools as hz
from haztools import figures
from haztools.papers.cito_iervolino.study import QUANTITIES
from haztools.web import controls
from haztools.web.dashboard import Dashboard, View

INTRODUCTION = """
A design level is exceeded once in a return period, on average. The **peak over threshold** (POT)
is the shaking in the earthquakes that exceed it. The **conditional POT** spectrum is what the
other periods see when Sa(T\\*) is at its expected peak.

After Cito & Iervolino (2020), *Earthquake Engng Struct. Dyn.* 49, 458-478. On rock.
"""


def view(return_period: float, t_star: float, damping: float, **_: Any) -> View:
    hazard = place.hazard
    im = hz.SA(t_star, damping)
    pot = hazard.pot(im, return_period)
    spectrum = hazard.pot_spectrum(return_period, damping=damping)
    caption = f"{hazard.site}: {im.label}, {return_period} years"
    return View(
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


def report(t_star: float, **_: Any) -> dict[str, Any]:
    # The notebook always studies PGA, and one period beside it.
    return place.settings | {"t_star": t_star or 1.0}


place = controls.Place(controls.CITIES | controls.ELSEWHERE)
sliders = {
    "return_period": place.return_period_slider(),
    "t_star": place.period_slider("T*", 1.0),
    "damping": place.damping_slider(),
}
board = Dashboard(place.controls | sliders, view)
board.serve("Peak over threshold", INTRODUCTION, board.report("peak_over_threshold", report))
