"""Storage tank risk.

How often is a liquid storage tank damaged, and how much does the answer depend on the measure of
shaking? From IDA to annual rates, after Bakalis, Kohrangi & Vamvatsikos (2017).
"""

from typing import Any

import numpy as np
import pandas as pd

import haztools as hz
from haztools import figures, risk
from haztools.figures import risk as risk_figures
from haztools.motion.measures import Measure
from haztools.papers.bakalis import cases
from haztools.papers.bakalis.tables import describe_limits
from haztools.tank import Tank
from haztools.web import controls
from haztools.web.background import Background
from haztools.web.controls import Place
from haztools.web.dashboard import Dashboard, View, report_button
from haztools.web.form import PERCENT, Form, Unit, spanning
from haztools.web.session import serve
from haztools.web.tank import Design, analyse, analyse_adjusted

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
A good intensity measure gives a narrow bundle of IDA curves, and so a steep fragility. <b>Ti</b> is
the tank's impulsive period and <b>Tc</b> that of sloshing. Each damage state counts only its own
failure modes, so DS1 can be rarer than DS2.

The pairs are those that best match the conditional spectrum at the return period. So few real
pairs can miss it widely, which biases the rates: <b>adjust the records</b> to see by how much.
Changing the tank runs a new IDA; its wall thickens with its radius.

After Bakalis, Kohrangi &amp; Vamvatsikos (2017).
"""
TO_TRY = [
    "Pin the result, then choose PGA and Sa(Tc) in turn. Which state does each predict well?",
    "Pin the result, then adjust the records. How much did the real ones' misfit bias the rates?",
    "Pin the result, then anchor the tank or lower its fill. Which annual rates fall?",
]
SYMBOLS = ["PGA", "Sa_avg", "Ti", "Tc", "IDA", "DS", "β", "σ"]
ida = Background(analyse, "Running the IDA, record pairs")
adjusted_ida = Background(analyse_adjusted, "Adjusting the records and running their IDA")


def ask(form: Form) -> None:
    place = controls.place(form, SITES)
    about = "The one number that stands for the shaking, in both the hazard and the fragility."
    im = form.choice("im", "Intensity measure", MEASURES, about)
    demands = {risk_figures.demand_label(name): name for name in DEMANDS}
    form.choice("demand", "Demand", demands, "The response whose IDA curves and hazard are shown.")
    form.switch("anchored", "Anchored", "Bolts hold the wall down to its foundation.")
    about = "Filter the records until they match the target. Each change then takes a new IDA."
    form.switch("adjust", "Adjust the records", about)
    form.return_period(2475, place.return_periods())
    has_period = im in WITH_PERIOD.values()
    about = "The period T in the intensity measure."
    controls.period(form, place.periods(0.05, 5), 1.0, "period", "T", about, shown=has_period)
    controls.damping(form, place, label="Damping of the measure")
    radii = spanning([8, 10, 12, 13.9, 16, 18, 20])
    form.number("radius", "Tank radius", 13.9, radii, Unit("m"), "The wall thickens with it.")
    fills = spanning([0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98])
    form.number("fill", "Fill", 0.95, fills, PERCENT, "The liquid's depth over the wall's height.")
    dampings = spanning([0.01, 0.02, 0.03, 0.05, 0.1])
    about = "Of the impulsive mode, in per cent of critical."
    form.number("tank_damping", "Damping of the tank", 0.02, dampings, PERCENT, about)


def design_of(settings: dict[str, Any]) -> Design:
    return settings["anchored"], settings["radius"], settings["fill"], settings["tank_damping"]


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
    place: Place,
    return_period: float,
    im: str,
    period: float,
    damping: float,
    demand: str,
    adjust: bool,
    **settings: Any,
) -> View:
    design = design_of(settings)
    tank = cases.study_tank(*design)
    hazard = place.pooled
    chosen_im = measure(im, period, damping, tank)
    if adjust:
        chosen, analysis = adjusted_ida.result(design, place.hazard, chosen_im, return_period)
        limits = cases.demand_limits(analysis, tank, demand, 40)
    else:
        whole = ida.result(design)
        chosen = cases.risk_set(
            hazard, whole.records, chosen_im, return_period, tank.sloshing_period
        )
        analysis = cases.selected(whole, chosen)
        limits = cases.demand_limits(whole, tank, demand, 40)

    # Rates come from the model itself, and the curve is not drawn, so two levels are enough.
    level = chosen.target.level
    curve = hazard.curve(chosen_im, [level, 2 * level])
    fragilities = {}
    rows = []
    for state, state_limits in tank.damage_states.items():
        fit = risk.fit_fragility(analysis, state_limits, curve.im)
        fragilities[f"DS{state}"] = fit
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
    caption = f"{hazard.site}: {curve.im.label}, {return_period:g} years"
    details = (
        f"{'Anchored' if tank.anchored else 'Unanchored'} tank of radius {tank.radius:g} m, "
        f"Ti = {tank.impulsive_period:.3g} s, Tc = {tank.sloshing_period:.3g} s. "
        f"{'Adjusted' if adjust else 'Real'} records, "
        f"within a factor of {chosen.worst_ratio:.2f} of the target."
    )
    pool = f"{len(chosen.ids)} of the {chosen.candidates} FEMA P695 pairs usable at Tc"
    kind = "adjusted, and so no longer recordings" if adjust else "some with pulses"
    states = " ".join(f"DS{n}: {describe_limits(each)}." for n, each in tank.damage_states.items())
    notes = [states, f"{tank.notes[0]} The records are {pool}, {kind}.", *tank.notes[1:]]
    notes += chosen.cautions()
    rates = risk.demand_hazard(analysis, demand, limits, curve)
    return View(
        figures.Table(pd.DataFrame(rows), caption, [*notes, " ".join(curve.notes)]),
        {
            "IDA curves": risk_figures.ida_curves(analysis, demand, curve.im, limits[[9, 19, 39]]),
            "Fragility": risk_figures.fragility_curves(fragilities, level),
            "Demand hazard": risk_figures.demand_hazard_curves({"This tank": rates}),
            "Selected records": figures.selected_spectra(chosen),
        },
        details=details,
    )


def report(place: Place, im: str, period: float, **settings: Any) -> dict[str, Any]:
    tank = cases.study_tank(*design_of(settings))
    periods = measure(im, period, settings["damping"], tank).periods
    same = ["return_period", "damping", "demand", "adjust"]
    same += ["anchored", "radius", "fill", "tank_damping"]
    return place.arguments | {name: settings[name] for name in same} | {"im": list(periods)}


board = Dashboard(ask, view, [report_button("tank_intensity_measures", report)])
serve(board, "Storage tank risk", INTRODUCTION, TO_TRY, SYMBOLS)
