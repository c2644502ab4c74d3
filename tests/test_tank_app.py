"""The tank app, driven in Chromium."""

import pytest
from app_tools import assert_draws, plot_titled

import haztools as hz
from haztools import risk
from haztools.papers.bakalis import study as bakalis
from haztools.web.tank import analyse


def slider(page, label):
    """The handle under a slider's label."""
    return page.locator(".bk-panel-models-layout-Column", has_text=label).last.locator(
        ".noUi-handle"
    )


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_new_ida_shows_progress_and_the_page_follows_its_controls(server, browse):
    page = browse(server + "tank_intensity_measures")
    page.get_by_text("Unanchored tank of radius 13.9 m, Ti = 0.22 s, Tc = 5.6 s").wait_for()
    assert page.get_by_text("is a reconstruction").is_visible()
    assert page.get_by_text("30 of the 43 FEMA P695 pairs").is_visible()

    slider(page, "Return period").press("ArrowLeft")
    page.get_by_text("5 % damping, 2000 years").wait_for()
    page.get_by_label("Intensity measure").select_option(label="Sa(T)")
    slider(page, "Damping of the measure").press("ArrowRight")
    page.get_by_text("Sa(1 s), 7 % damping, 2000 years").wait_for()
    assert not page.get_by_text("Running the IDA").is_visible()

    # The count moves on while the analysis runs, so the server is not blocked.
    page.get_by_role("checkbox").check()
    page.get_by_text("Running the IDA, record pairs: ").wait_for()
    assert not page.get_by_text("Unanchored tank").is_visible()
    slider(page, "Tank radius").press("ArrowLeft")
    page.get_by_text(". Anchored tank of radius 12 m").wait_for()

    tank, analysis = analyse(12, 0.95, True, 0.02, None)
    hazard, im = hz.site_hazard("elefsina"), hz.SA(1, 0.07)
    chosen = bakalis.risk_set(hazard, analysis.records, im, 2000, tank.sloshing_period)
    limits = bakalis.demand_limits(analysis, tank, "plastic_rotation", 40)
    analysis, curve = bakalis.selected(analysis, chosen), hazard.curve(im)
    rate = risk.fit_fragility(analysis, tank.damage_states[2], im).rate(curve)
    page.get_by_role("cell", name=f"{rate:#.3g}", exact=True).wait_for()
    rates = risk.demand_hazard(analysis, "plastic_rotation", limits, curve).rates
    assert_draws(plot_titled(page, "Demand hazard"), rates)

    page.get_by_label("Intensity measure").select_option(label="Sa(Tc)")
    page.get_by_label("Site").select_option(label="South Pars (reconstructed)")
    page.get_by_text("South Pars (reconstructed): Sa(5.").wait_for()
