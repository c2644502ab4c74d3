"""The tank app, driven in Chromium."""

import pytest
from app_tools import (
    assert_draws,
    caption,
    choose,
    drag,
    open_board,
    plot,
    settled,
    slider,
    updated,
    visit,
)
from notebook_tools import read

import haztools as hz
from haztools import risk
from haztools.papers.bakalis import cases as bakalis
from haztools.reports.execute import make_study
from haztools.web.tank import analyse

WATCH_PROGRESS = """() => {
    window.staleWhileWaiting = []
    const note = document.getElementById("waiting")
    new MutationObserver(() => {
        const isShown = !note.hidden && note.textContent.startsWith("Running the IDA")
        if (isShown) staleWhileWaiting.push(document.querySelector("main").matches(".stale"))
    }).observe(note, {attributes: true, childList: true, subtree: true})
}"""


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_new_ida_shows_progress_and_the_page_follows_its_controls(server, browse):
    page = visit(browse, server + "tank_intensity_measures")
    assert page.get_by_text(
        "Unanchored tank of radius 13.9 m, Ti = 0.22 s, Tc = 5.6 s"
    ).is_visible()
    assert page.get_by_text("is a reconstruction").is_visible()
    assert page.get_by_text("30 of the 43 FEMA P695 pairs").is_visible()

    drag(page, "Return period", 8 / 11)
    choose(page, "Intensity measure", "Sa(T)")
    slider(page, "Damping of the measure").press("ArrowRight")
    assert caption(page).endswith("Sa(1 s), 7 % damping, 2000 years")

    # Whenever the page shows progress, the old tank's results must look stale.
    page.evaluate(WATCH_PROGRESS)
    page.get_by_label("Anchored").check()
    drag(page, "Tank radius", 2 / 6)
    assert settled(page).get_by_text("Anchored tank of radius 12 m").is_visible()
    assert set(page.evaluate("staleWhileWaiting")) == {True}
    assert not page.get_by_text("Running the IDA").is_visible()

    design = True, 12, 0.95, 0.02
    tank = bakalis.study_tank(*design)
    analysis = analyse(design, None)
    hazard, im = hz.site_hazard("elefsina"), hz.SA(1, 0.07)
    chosen = bakalis.risk_set(hazard, analysis.records, im, 2000, tank.sloshing_period)
    limits = bakalis.demand_limits(analysis, tank, "plastic_rotation", 40)
    analysis, curve = bakalis.selected(analysis, chosen), hazard.curve(im)
    rate = risk.fit_fragility(analysis, tank.damage_states[2], im).rate(curve)
    page.get_by_role("cell", name=f"{rate:#.3g}", exact=True).wait_for()
    rates = risk.demand_hazard(analysis, "plastic_rotation", limits, curve).rates
    assert_draws(plot(page, "Demand hazard"), rates)

    choose(page, "Intensity measure", "Sa(Tc)")
    choose(page, "Site", "South Pars (reconstructed)")
    assert caption(page).startswith("South Pars (reconstructed): Sa(5.")


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_adjusted_records_give_the_rates_of_the_report():
    board = open_board("tank_intensity_measures")
    summary = updated(board, adjust="true", im="sa")["summary"]
    assert "no longer recordings" in " ".join(summary["notes"])
    notebook, parameters = board.downloads[-1].prepare(**board.settings).args
    study = make_study(read(notebook), parameters)
    im = hz.SA(1)
    limits = study.tanks["Unanchored"].damage_states[2]
    fit = risk.fit_fragility(study.risk_analysis("Unanchored", im), limits, im)
    assert summary["rows"][1][-1] == f"{fit.rate(study.hazard.curve(im)):#.3g}"
