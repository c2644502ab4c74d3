"""Peak over threshold.

How strong is the shaking when the design level is exceeded? After Cito & Iervolino (2020).
"""

from functools import partial
from typing import Any

import haztools as hz
from haztools import figures
from haztools.papers.cito_iervolino.study import QUANTITIES
from haztools.web import controls, curves
from haztools.web.controls import Place
from haztools.web.dashboard import Dashboard, View, report_button
from haztools.web.form import Form
from haztools.web.session import serve

INTRODUCTION = """
A design level is exceeded once in a return period, on average. The <b>peak over threshold</b> (POT)
is the shaking in the earthquakes that exceed it. The <b>conditional POT</b> spectrum is what the
other periods see when Sa(T*) is at its expected peak.

After Cito &amp; Iervolino (2020), <i>Earthquake Engng Struct. Dyn.</i> 49, 458-478. On rock.
"""
TO_TRY = [
    "Pin L'Aquila, then choose Milan. Where is the design level exceeded by more, in per cent?",
    "Drag the return period up. The curve gets steeper: what happens to the excess over the UHS?",
    "Drag T*. At which periods does the conditional POT spectrum stay below the UHS?",
]
SYMBOLS = ["PGA", "T*", "UHS", "POT", "slope", "CoV", "95th percentile"]


def ask(form: Form) -> None:
    place = controls.place(form, controls.CITIES | controls.ELSEWHERE)
    form.return_period(475, place.return_periods())
    controls.period(form, place.periods(), 1.0)
    controls.damping(form, place)


def view(place: Place, return_period: float, t_star: float, damping: float, **_: Any) -> View:
    hazard = place.pooled
    im = hz.SA(t_star, damping)
    pot = hazard.pot(im, return_period)
    # A move of T* leaves the spectrum as it is.
    compute = partial(hazard.pot_spectrum, return_period, damping=damping)
    spectrum = hazard.shaking.kept(("app pot", return_period, damping), 0, compute)
    conditional = hazard.conditional_spectrum(im, level=pot.mean)
    caption = f"{hazard.site}: {im.label}, {return_period:g} years"
    return View(
        figures.Table(pot.to_frame().rename(columns=QUANTITIES), caption, spectrum.notes),
        {
            "The peak on the hazard curve": figures.pot_on_curve(
                curves.hazard_curve(hazard, im), pot
            ),
            "Density of the peak": figures.pot_density(pot),
            "Spectra of the peak": figures.pot_spectra(spectrum, conditional=conditional),
            "Excess over the UHS": figures.pot_spectra(spectrum, "relative"),
        },
    )


def report(
    place: Place, return_period: float, t_star: float, damping: float, **_: Any
) -> dict[str, Any]:
    # The notebook always studies PGA, and one period beside it.
    beside = {"t_star": t_star} if t_star else {}
    return place.arguments | beside | {"return_period": return_period, "damping": damping}


board = Dashboard(ask, view, [report_button("peak_over_threshold", report)])
serve(board, "Peak over threshold", INTRODUCTION, TO_TRY, SYMBOLS)
