"""Regional correlation and record selection.

How much does a region's own correlation between periods change the conditional spectrum, and which
records match it? After Shafiei, Mahood & Hamzeloo (2021).
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

import haztools as hz
from haztools import figures
from haztools._base.output import csv_bytes
from haztools.papers.shafiei.study import BA08, CB08, GLOBAL, ample_selection
from haztools.records.regional import CorrelationFit
from haztools.records.selection import Selection
from haztools.web import controls
from haztools.web.dashboard import Dashboard, View
from haztools.web.transfer import Upload

SITES = {
    "Bakhtiari dam (reconstructed)": "bakhtiari",
    "Bakhtiari dam (catalogue)": "bakhtiari_catalogue",
}
GMMS = [BA08, CB08, "kale_2015_iran", "boore_2014", "akkar_2014"]
CORRELATIONS = {"Zagros (BA08)": "zagros_ba08", "Zagros (CB08)": "zagros_cb08", **GLOBAL}
INTRODUCTION = """
The stronger the **correlation** between periods, the nearer the conditional spectrum lies to the
uniform hazard spectrum (UHS). The Zagros constants are the paper's, and leave a step at 0.189 s.

Upload a **flatfile** (PEER, ESM, gmprocess or plain) to fit your own constants against the chosen
ground-motion model. Records are selected from the Californian NGA-West2 table or from your file,
at the damping of its spectra.

After Shafiei, Mahood & Hamzeloo (2021).
"""


def fit_flatfile(path: Path) -> CorrelationFit:
    return hz.fit_correlation(hz.read_flatfile(path), next(iter(place.hazard.gmm)), resamples=100)


def offer_fit(event: Any) -> None:
    uploaded = event.new
    controls.offer(pool, f"Your file: {uploaded.name}", uploaded, choose=False)
    controls.offer(correlation, f"Your fit: {uploaded.name}", str(uploaded.content.model))


def periods() -> list[float]:
    """Those of the models, within the range of the Zagros constants."""
    return [period for period in place.periods() if 0.05 <= period <= 5]


def select(return_period: float, t_star: float, count: int, pool: Any, **_: Any) -> Selection:
    records = hz.load_records(pool if isinstance(pool, str) else pool.content.residuals.records)
    im = hz.SA(t_star, records.damping or 0.05)
    target = place.hazard.conditional_spectrum(im, return_period, periods())
    return ample_selection(target, records, count)


def view(return_period: float, t_star: float, damping: float, **settings: Any) -> View:
    hazard = place.hazard
    im = hz.SA(t_star, damping)
    chosen = settings["correlation"]
    label = {model: name for name, model in CORRELATIONS.items()}.get(chosen, "Your fit")
    models = {label: chosen, "Baker & Jayaram 2008": "baker_jayaram_2008"}
    spectra = {
        name: hazard.conditional_spectrum(im, return_period, periods(), correlation=model)
        for name, model in models.items()
    }
    uhs = hazard.uhs(return_period, periods(), damping)
    own = spectra[label]
    earthquakes = hazard.disaggregate(im, return_period)
    ratio = own.median / spectra["Baker & Jayaram 2008"].median
    values = {
        f"{im.symbol} (g)": own.level,
        f"Mean {earthquakes.magnitude_scale}": earthquakes.mean_magnitude,
        "Mean Rjb (km)": earthquakes.mean_rjb,
        "Most over Baker & Jayaram (%)": round(100 * (ratio.max() - 1)),
    }
    fit = upload.value.content if label == "Your fit" else None
    notes = [*own.notes, *([fit.summary + ".", *fit.notes] if fit else [])]
    panels = [
        figures.conditional_spectra(spectra, uhs),
        figures.correlation_curves(models, t_star, fit),
    ]
    try:
        selection = select(return_period, t_star, **settings)
        panels += [figures.selected_spectra(selection), figures.selected_sigmas(selection)]
        notes += selection.notes
    except hz.InputError as error:
        notes.insert(0, f"No records are selected. {error}")
    caption = f"{hazard.site}: {im.label}, {return_period:g} years, {label}"
    return View(figures.Table(pd.DataFrame([values], dtype=object), caption, notes), panels)


def record_list(**settings: Any) -> Callable[[], bytes]:
    return partial(csv_bytes, select(**settings).to_frame())


def report(site: str, **_: Any) -> dict[str, Any]:
    return {"site": site, "gmm": place.settings.get("gmm"), "flatfile": upload.value}


place = controls.Place(SITES | controls.CITIES | {"Elefsina": "elefsina"})
place.add_gmm(GMMS)
correlation = pn.widgets.Select(label="Correlation model", options=CORRELATIONS)
place.controls["correlation"] = correlation
pool = pn.widgets.Select(label="Select from", options={"NGA-West2 (California)": "nga_west2"})
upload = Upload("Fit your own flatfile", ".csv,.xlsx,.txt", fit_flatfile)
upload.param.watch(offer_fit, "value")
others = {
    "return_period": place.return_period_slider(),
    "t_star": place.period_slider("T*", 1.0, 0.05, 5),
    "damping": place.damping_slider(),
    "count": controls.slider("Select", [7, 11, 20, 30], 11, "records"),
    "pool": pool,
}
board = Dashboard(place.controls | others, view)
board.serve(
    "Regional correlation and record selection",
    INTRODUCTION,
    upload,
    board.download("Download the list of records", "selection.csv", record_list),
    board.report("zagros_conditional_mean", report),
)
