"""Regional correlation and record selection.

How much does a region's own correlation between periods change the conditional spectrum, and which
records match it? After Shafiei, Mahood & Hamzeloo (2021).
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

import haztools as hz
from haztools import figures
from haztools._base.output import csv_bytes
from haztools.papers.shafiei.study import BA08, CB08, GLOBAL, ample_selection
from haztools.records.selection import Selection
from haztools.web import controls, curves
from haztools.web.controls import Place
from haztools.web.dashboard import Dashboard, Download, Upload, View, report_button
from haztools.web.form import Form, Scale, Unit
from haztools.web.own_files import fit_flatfile
from haztools.web.session import serve
from haztools.web.transfer import UploadedFile

SITES = {
    "Bakhtiari dam (reconstructed)": "bakhtiari",
    "Bakhtiari dam (catalogue)": "bakhtiari_catalogue",
    **controls.CITIES,
    "Elefsina": "elefsina",
}
GMMS = [BA08, CB08, "kale_2015_iran", "boore_2014", "akkar_2014"]
CORRELATIONS = {"Zagros (BA08)": "zagros_ba08", "Zagros (CB08)": "zagros_cb08", **GLOBAL}
# The range of the Zagros constants, in seconds.
PERIOD_RANGE = (0.05, 5)
INTRODUCTION = """
The stronger the <b>correlation</b> between periods, the nearer the conditional spectrum lies to the
uniform hazard spectrum (UHS). The Zagros constants are the paper's, and leave a step at 0.189 s.

Upload a <b>flatfile</b> (PEER, ESM, gmprocess or plain) to fit your own constants against the
chosen ground-motion model. Records are selected from the Californian NGA-West2 table or from your
file, at the damping of its spectra.

After Shafiei, Mahood &amp; Hamzeloo (2021).
"""
TO_TRY = [
    "Drag T* from 0.1 s to 3 s. Where does the Zagros spectrum lie furthest above the global one?",
    "Pin the result, then choose the other Zagros constants. How much does the fit depend on the "
    "ground-motion model?",
    "Select 7 records, then 30. How closely does each set follow the target's σ?",
]
SYMBOLS = ["T*", "UHS", "ρ", "ε", "σ", "Mw", "Ms", "Rjb", "BA08", "CB08"]


def ask(form: Form) -> None:
    place = controls.place(form, SITES, gmms=GMMS)
    models: dict[str, Any] = dict(CORRELATIONS)
    pools: dict[str, Any] = {"NGA-West2 (California)": "nga_west2"}
    if form.upload:
        models[f"Your fit: {form.upload.name}"] = form.upload
        pools[f"Your file: {form.upload.name}"] = form.upload
    form.values["flatfile"] = form.upload
    about = "How closely ε at one period follows ε at another."
    chosen = form.choice("correlation", "Correlation model", models, about)
    # The periods on offer are those that the correlation model covers too.
    model = chosen if isinstance(chosen, str) else str(chosen.content.model)
    place = Place(place.site, {**place.options, "correlation": model})
    form.values["place"] = place
    form.choice("pool", "Select from", pools, "The records that may be selected.")
    form.return_period(475, place.return_periods())
    controls.period(form, place.periods(*PERIOD_RANGE), 1.0)
    controls.damping(form, place)
    counts = Scale([7, 11, 20, 30], (3, 40), whole=True)
    form.number("count", "Select", 11, counts, Unit("records"), "How many records to select.")


def periods(place: Place, t_star: float) -> list[float]:
    return sorted({*place.periods(*PERIOD_RANGE).stops, t_star})


def select(
    place: Place,
    return_period: float,
    t_star: float,
    count: int,
    pool: str | UploadedFile,
    **_: Any,
) -> Selection:
    records = hz.load_records(pool if isinstance(pool, str) else pool.content.residuals.records)
    im = hz.SA(t_star, records.damping or 0.05)

    def compute() -> Selection:
        target = place.hazard.conditional_spectrum(im, return_period, periods(place, t_star))
        return ample_selection(target, records, count)

    if isinstance(pool, UploadedFile):
        return compute()
    # A move of the damping leaves the selection as it is.
    key = "app selection", im, return_period, count, pool
    return place.hazard.shaking.kept(key, 4, compute)


def view(
    place: Place, return_period: float, t_star: float, damping: float, **settings: Any
) -> View:
    hazard = place.hazard
    im = hz.SA(t_star, damping)
    chosen = settings["correlation"]
    label = {model: name for name, model in CORRELATIONS.items()}.get(chosen, "Your fit")
    models = {label: place.options["correlation"], "Baker & Jayaram 2008": "baker_jayaram_2008"}
    drawn = periods(place, t_star)
    spectra = {
        name: place.pooled.conditional_spectrum(im, return_period, drawn, correlation=model)
        for name, model in models.items()
    }
    own = spectra[label]
    uhs = curves.uhs(place.pooled, return_period, damping, drawn)
    earthquakes = hazard.disaggregate(im, return_period)
    ratio = own.median / spectra["Baker & Jayaram 2008"].median
    values = {
        f"{im.symbol} (g)": own.level,
        f"Mean {earthquakes.magnitude_scale}": earthquakes.mean_magnitude,
        "Mean Rjb (km)": earthquakes.mean_rjb,
        "Most over Baker & Jayaram (%)": round(100 * (ratio.max() - 1)),
    }
    fit = chosen.content if isinstance(chosen, UploadedFile) else None
    notes = [*own.notes, *([fit.summary + ".", *fit.notes] if fit else [])]
    panels = {
        "Conditional spectra": figures.conditional_spectra(spectra, uhs),
        "Correlation with T*": figures.correlation_curves(models, t_star, fit),
    }
    try:
        selection = select(place, return_period, t_star, **settings)
    except hz.InputError as error:
        notes.insert(0, f"No records are selected. {error}")
    else:
        panels["Selected records"] = figures.selected_spectra(selection)
        panels["Their standard deviation"] = figures.selected_sigmas(selection)
        values["Eligible records"] = selection.candidates
        values["Worst misfit (factor)"] = selection.worst_ratio
        notes += selection.notes
    caption = f"{hazard.site}: {im.label}, {return_period:g} years, {label}"
    return View(figures.Table(pd.DataFrame([values], dtype=object), caption, notes), panels)


def record_list(**settings: Any) -> Callable[[], bytes]:
    return partial(csv_bytes, select(**settings).to_frame())


def report(place: Place, count: int, **settings: Any) -> dict[str, Any]:
    same = ["return_period", "damping", "t_star", "flatfile", "pool"]
    return place.arguments | {name: settings[name] for name in same} | {"record_count": count}


buttons = [
    Download("Download the list of records", "selection.csv", record_list),
    report_button("zagros_conditional_mean", report),
]
upload = Upload(
    "Fit your own flatfile",
    ".csv,.xlsx,.txt",
    lambda place, **_: partial(fit_flatfile, gmm=next(iter(place.hazard.gmm))),
    chooses="correlation",
)
board = Dashboard(ask, view, buttons, upload)
serve(board, "Regional correlation and record selection", INTRODUCTION, TO_TRY, SYMBOLS)
