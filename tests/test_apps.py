"""The papers' apps, and every app's layout, driven in Chromium."""

import io
import re
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from app_tools import (
    assert_draws,
    caption,
    choose,
    download,
    drag,
    figure,
    key_value,
    plot,
    settled,
    slider,
    type_in,
    upload,
    visit,
)

import haztools as hz
from haztools._base import resources
from haztools.cli import main
from haztools.reports.export import OFFLINE_FLAGS
from haztools.web.controls import plotted_periods

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
IRAN = "records/reference/iran/esm2018_iranian_stations.csv"


def test_the_pot_app_follows_its_controls(server, browse, laquila):
    page = visit(browse, server + "peak_over_threshold")
    assert page.get_by_text("derived stand-ins").is_visible()
    drag(page, "Return period", 1)
    slider(page, "T*").press("ArrowRight")
    slider(page, "Damping").press("End")
    assert caption(page) == "L'Aquila: Sa(1.1 s), 30 % damping, 10000 years"
    im = hz.SA(1.1, 0.3)
    assert key_value(page, "expected POT") == f"{laquila.pot(im, 10_000).mean:#.3g}"
    spectra = plot(page, "Spectra of the peak")
    assert_draws(spectra, laquila.pot_spectrum(10_000, damping=0.3).percentile(95))
    assert_draws(spectra, laquila.conditional_pot_spectrum(im, 10_000).median)

    choose(page, "Site", "Elsewhere in Italy")
    type_in(page, "Latitude", "3")
    page.get_by_text("no earthquakes within 230 km").wait_for()
    assert settled(page).locator("figure, dd").count() == 0
    type_in(page, "Latitude", "44")
    moved = hz.site_hazard("italy", lon=11.25, lat=44)
    assert_draws(plot(page, "Spectra of the peak"), moved.uhs(10_000, damping=0.3).sa)
    assert not page.get_by_text("no earthquakes within").is_visible()


def test_the_conditional_spectra_app_follows_its_controls(server, browse):
    page = visit(browse, server + "conditional_spectra")
    assert page.get_by_text("no estimate of the hazard").is_visible()
    drag(page, "Return period", 9 / 11)
    slider(page, "T*").press("ArrowLeft")
    page.get_by_role("checkbox").check()
    choose(page, "Weights", "exceedance")
    choose(page, "Approximation", "Per-source means, mean ε")
    hazard = hz.site_hazard("south_pars")
    im = hz.AvgSA.between(1.5, 4, 20)
    exact = hazard.conditional_spectrum(im, 2475, given="exceedance")
    approximate = hazard.conditional_spectrum(
        im, 2475, None, "per_source", "exceedance", epsilon="mean"
    )
    assert key_value(page, "ASSE of the mean") == f"{exact.asse(approximate).mean:#.3g}"
    for values in (exact.median[1:], approximate.median[1:], hazard.uhs(2475).sa):
        assert_draws(plot(page, "Conditional spectra"), values)

    # Naples' model ends at 2 s, and the sliders follow it.
    choose(page, "Site", "Naples")
    assert caption(page).startswith("Naples: Sa_avg(1.5–2 s, n = 20)")
    assert slider(page, "End of the band").get_attribute("aria-valuetext") == "2 s"


def test_the_damping_app_follows_its_controls(server, browse):
    page = visit(browse, server + "multiple_damping?return_period=975&t_star=0.75")
    assert page.get_by_text("not a design model").is_visible()
    drag(page, "Damping", 1)
    assert caption(page) == "Six zones: Sa(0.75 s), 50 % damping, 975 years"
    hazard = hz.site_hazard("six_zones")
    level = hazard.level(hz.SA(0.75, 0.5), 975)
    assert page.get_by_role("cell", name=f"{level:#.3g}", exact=True).first.is_visible()
    scaling = hz.code_scaling(hazard, 975, plotted_periods(hazard), damping=0.5)
    for values in (scaling.direct.sa, scaling.scaled["eurocode_8"]):
        assert_draws(plot(page, "Direct and code-scaled spectra"), values)

    # Naples' own model ends at 30 %, and the slider follows it.
    choose(page, "Site", "Naples")
    assert caption(page).startswith("Naples: Sa(0.75 s), 30 % damping")
    choose(page, "Ground-motion model", "bora_2019")
    slider(settled(page), "Damping").press("End")
    assert caption(page).startswith("Naples: Sa(0.75 s), 50 % damping")


def test_the_zagros_app_fits_a_flatfile_and_gives_a_list_and_a_report(server, browse, shared_path):
    page = visit(browse, server + "zagros_conditional_mean?gmm=boore_atkinson_2008&t_star=0.75")
    choose(page, "Correlation model", "Zagros (CB08)")
    drag(page, "Return period", 7 / 11)
    assert caption(page).endswith("Sa(0.75 s), 5 % damping, 975 years, Zagros (CB08)")
    hazard = hz.site_hazard("bakhtiari", gmm="boore_atkinson_2008", correlation="zagros_cb08")
    target = hazard.conditional_spectrum("SA(0.75)", 975)
    for values in (target.median, hazard.uhs(975, target.periods).sa):
        assert_draws(plot(page, "Conditional spectra"), values)
    listed = pd.read_csv(io.BytesIO(download(page, "Download the list")))
    assert listed["id"].tolist() == hz.select_records(target, n=11).ids

    upload(page, "iran.csv", shared_path(IRAN).read_bytes())
    fit = hz.fit_correlation(shared_path(IRAN), resamples=20)
    assert page.get_by_text(f"C1 = {fit.model.c1:.3f}").is_visible()
    observed = fit.empirical[fit.residuals.periods == 0.75][0]
    drawn = np.array(plot(page, "Correlation with T*")["y"][-1], dtype=float)
    assert drawn == pytest.approx(observed, nan_ok=True)
    report = download(page, "Download the report").decode()
    assert "iran.csv" in report and "975 years" in report


def is_within(box, width, height):
    return (
        box["x"] >= 0 <= box["y"]
        and box["x"] + box["width"] <= width
        and (box["y"] + box["height"] <= height)
    )


@pytest.mark.parametrize("app", resources.apps())
def test_the_sliders_stay_in_view_with_the_plots(server, browse, app):
    page = visit(browse, server + app)
    sliders = page.get_by_role("slider").all()
    for part in (*sliders, *page.get_by_role("figure").all()):
        assert is_within(part.bounding_box(), 1280, 720)
    for each in sliders:
        assert each.get_attribute("aria-label") and each.get_attribute("aria-valuetext")
    assert 2 <= page.locator("#to-try li").count() <= 3

    page.set_viewport_size({"width": 375, "height": 667})
    last = page.get_by_role("figure").last
    last.evaluate("figure => figure.scrollIntoView()")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    drawn = last.bounding_box()
    assert drawn["width"] > 340
    for each in sliders[:3]:
        box = each.bounding_box()
        assert is_within(box, 375, 667) and box["height"] >= 44
        assert box["y"] >= drawn["y"] + drawn["height"]


def test_on_a_phone_a_finger_drags_and_plots_out_of_view_wait(server, chromium, laquila):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=list(OFFLINE_FLAGS))
        page = browser.new_page(viewport={"width": 375, "height": 667}, has_touch=True)
        page.set_default_timeout(120_000)
        page.route(re.compile(f"^(?!{re.escape(server)})"), lambda route: route.abort())
        page.goto(server + "peak_over_threshold")
        box = slider(settled(page), "Return period").bounding_box()
        screen = page.context.new_cdp_session(page)
        for step in range(6):
            x = box["x"] + 15 + (box["width"] - 30) * (6 + step) / 11
            touch = {"type": "touchMove" if step else "touchStart"}
            points = [{"x": x, "y": box["y"] + 22}]
            screen.send("Input.dispatchTouchEvent", touch | {"touchPoints": points})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.get_by_text("5 % damping, 10000 years").wait_for()

        title = "Spectra of the peak"
        page.locator("figure.stale", has_text=title).wait_for()
        assert_draws(plot(page, title), laquila.uhs(10_000).sa)
        figure(page, title).get_by_role("button", name="Zoom in").tap()
        assert plot(page, title)["x_range"] == pytest.approx([0.4, 1.6])
        browser.close()


def test_panel_serves_the_apps_too_and_a_lost_server_is_announced(browse):
    with socket.create_server(("127.0.0.1", 0)) as free:
        host = f"127.0.0.1:{free.getsockname()[1]}"
    command = [sys.executable, "-m", "panel", "serve", *resources.apps().values()]
    command += ["--address=127.0.0.1", f"--port={host.split(':')[1]}"]
    command += [f"--allow-websocket-origin={host}", "--prefix=class"]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **output) as process:
        try:
            assert any("process id" in line for line in process.stdout)
            page = visit(browse, f"http://{host}/class/peak_over_threshold?site=milan")
            drag(page, "Return period", 1)
            assert caption(page) == "Milan: Sa(1 s), 5 % damping, 10000 years"
            color = page.locator("header").evaluate("e => getComputedStyle(e).backgroundColor")
            assert color == "rgb(11, 74, 112)"
        finally:
            process.kill()
    page.get_by_text("The connection to the server is lost").wait_for()
    assert page.locator("main.stale").is_visible()
    assert slider(page, "T*").is_disabled()


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err
