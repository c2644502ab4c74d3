"""Storage tank risk.

How often is a liquid storage tank damaged, and how much does the answer depend on the measure of
shaking? From IDA to annual rates, after Bakalis, Kohrangi & Vamvatsikos (2017).
"""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn

import haztools as hz
from haztools import figures, risk
from haztools.figures import risk as risk_figures
from haztools.motion.measures import Measure
from haztools.papers.bakalis import study as bakalis
from haztools.papers.bakalis.tables import describe_limits
from haztools.tank import Tank
from haztools.web import controls
from haztools.web.background import BackgroundDashboard
from haztools.web.dashboard import View
from haztools.web.tank import analyse

# Italy's own ground-motion model ends at 2 s, far short of any sloshing period.
SITES = {name: site for name, site in controls.PAPER_SITES.items() if site != "six_zones"}
WITH_PERIOD = {
    "Average Sa, 0.1 s to T": "average",
    "Sa(T)": "sa",
    "√(Sa(T) Sa(1.5 T))": "elongated",
    "√(Sa(T) Sa(Tc))": "with_sloshing",
}
MEASURES = WITH_PERIOD | {"PGA": "pga", "Sa(Ti)": "impulsive", "Sa(Tc)": "sloshing"}
DEMANDS = ["plastic_rotation", "meridional_stress", "sloshing", "uplift"]
INTRODUCTION = """
A good intensity measure gives a narrow bundle of IDA curves, and so a steep fragility. **Ti** is
the tank's impulsive period and **Tc** that of sloshing.

Each damage state counts only its own failure modes, so DS1 can be rarer than DS2.

The pairs are those that best match the conditional spectrum at the return period. Changing the
tank runs a new IDA; its wall thickens with its radius.

After Bakalis, Kohrangi & Vamvatsikos (2017).
"""


def measure(kind: str, period: float, damping: float, tank: Tank) -> Measure:
    periods = {
        "average": np.unique(np.linspace(0.1, period, 10).round(12)).tolist(),
        "sa": [period],
        "elongated": [period, 1.5 * period],
        "with_sloshing": [period, tank.sloshing_period],
        "pga": [0.0],
        "impulsive": [tank.impulsive_period],
        "sloshing": [tank.sloshing_period],
    }[kind]
    return hz.AvgSA(periods, damping=damping) if periods[1:] else hz.SA(periods[0], damping)


def view(
    result: tuple[Tank, risk.IDA],
    return_period: float,
    im: str,
    period: float,
    damping: float,
    demand: str,
    **_: Any,
) -> View:
    tank, analysis = result
    hazard = place.hazard
    curve = hazard.curve(measure(im, period, damping, tank))
    level = curve.level(return_period)
    chosen = bakalis.risk_set(
        hazard, analysis.records, curve.im, return_period, tank.sloshing_period
    )
    analysis, limits = (
        bakalis.selected(analysis, chosen),
        bakalis.demand_limits(analysis, tank, demand, 40),
    )
    fragilities = {}
    rows = []
    for state, state_limits in tank.damage_states.items():
        fit = fragilities[f"DS{state}"] = risk.fit_fragility(analysis, state_limits, curve.im)
        rate = fit.rate(curve)
        low, high = fit.dispersion_interval()
        rows.append(
            {
                "state": f"DS{state}",
                "median (g)": fit.median,
                "β (90 % interval)": f"{fit.dispersion:.2f} ({low:.2f} to {high:.2f})",
                f"chance at {level:#.3g} g": f"{100 * fit.probability(level):.0f} %",
                "annual rate": rate,
            }
        )
    caption = (
        f"{hazard.site}: {curve.im.label}, {return_period} years. "
        f"{'Anchored' if tank.anchored else 'Unanchored'} tank of radius {tank.radius:g} m, "
        f"Ti = {tank.impulsive_period:.3g} s, Tc = {tank.sloshing_period:.3g} s."
    )
    pool = f"{len(chosen.ids)} of the {chosen.candidates} FEMA P695 pairs usable at Tc"
    states = " ".join(f"DS{n}: {describe_limits(each)}." for n, each in tank.damage_states.items())
    notes = [states, f"{tank.notes[0]} The records are {pool}, some with pulses.", *tank.notes[1:]]
    rates = risk.demand_hazard(analysis, demand, limits, curve)
    return View(
        figures.Table(pd.DataFrame(rows), caption, [*notes, " ".join(curve.notes)]),
        [
            risk_figures.ida_curves(analysis, demand, curve.im, limits[[9, 19, 39]], "IDA curves"),
            risk_figures.fragility_curves(fragilities, level, f"Fragility in {curve.im.symbol}"),
            risk_figures.demand_hazard_curves({"": rates}, "Demand hazard"),
            figures.selected_spectra(chosen),
        ],
    )


def report(radius: float, fill: float, tank_damping: float, **_: Any) -> dict[str, Any]:
    return place.settings | {"radius": radius, "fill": fill, "tank_damping": tank_damping}


place = controls.Place(SITES)
im = pn.widgets.Select(label="Intensity measure", options=MEASURES)
period = place.period_slider("T", 1.0, 0.05, 5)
period.visible = im.rx().rx.in_(list(WITH_PERIOD.values()))
others = {
    "return_period": place.return_period_slider(2475),
    "im": im,
    "period": period,
    "damping": place.damping_slider(label="Damping of the measure"),
    "demand": pn.widgets.Select(
        label="Demand", options={risk_figures.demand_label(name): name for name in DEMANDS}
    ),
    "radius": controls.slider("Tank radius", [8, 10, 12, 13.9, 16, 18, 20], 13.9, "m"),
    "fill": controls.slider("Fill", [0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98], 0.95, "%", 100),
    "tank_damping": controls.slider(
        "Damping of the tank", [0.01, 0.02, 0.03, 0.05, 0.1], 0.02, "%", 100
    ),
    "anchored": pn.widgets.Checkbox(label="Anchored"),
}
board = BackgroundDashboard(place.controls | others, analyse, view, "Running the IDA, record pairs")
board.serve("Storage tank risk", INTRODUCTION, board.report("tank_intensity_measures", report))
