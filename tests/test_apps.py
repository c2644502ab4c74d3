"""The apps, driven in Chromium."""

import socket

from app_tools import assert_draws, plot_titled, press

import haztools as hz
from haztools.cli import main


def test_pot_app_follows_its_controls(server, browse, laquila):
    page = browse(server)
    page.get_by_role("heading", name="Peak over threshold").click()
    page.get_by_text("L'Aquila: Sa(1 s), 5 % damping, 475 years").wait_for()
    assert page.get_by_text("derived stand-ins").is_visible()

    press(page, 0, "End")
    page.get_by_text("Sa(1 s), 5 % damping, 10000 years").wait_for()
    press(page, 1, "ArrowRight")
    pot = laquila.pot("SA(1.1)", 10_000)
    page.get_by_text(f"{pot.mean:#.3g}", exact=True).wait_for()
    spectra = plot_titled(page, f"Sa(1.1 s) = {pot.mean:#.3g} g")
    assert_draws(spectra, laquila.pot_spectrum(10_000).percentile(95))
    assert_draws(spectra, laquila.conditional_pot_spectrum("SA(1.1)", 10_000).median)

    page.get_by_label("Site").select_option(label="Milan")
    milan = hz.site_hazard("milan").pot_spectrum(10_000).percentile(95)
    spectra = plot_titled(page, "Milan, 10000 years\ngiven")
    assert_draws(spectra, milan)
    assert spectra["top"] < 1.2 * milan.max()


def test_conditional_spectra_app_follows_its_controls(server, browse):
    page = browse(server + "conditional_spectra")
    page.get_by_text("South Pars (reconstructed): Sa(2 s), 5 % damping, 2000 years").wait_for()
    assert page.get_by_text("no estimate of the hazard").is_visible()

    press(page, 0, "ArrowRight")
    page.get_by_text("Sa(2 s), 5 % damping, 2475 years").wait_for()
    press(page, 1, "ArrowLeft")
    page.get_by_text("Sa(1.5 s), 5 % damping").wait_for()
    page.get_by_role("checkbox").check()
    page.get_by_label("Weights").select_option("exceedance")
    page.get_by_label("Approximation").select_option(label="Per-source means, mean ε")
    hazard, im = hz.site_hazard("south_pars"), hz.AvgSA.between(1.5, 4, 20)
    exact = hazard.conditional_spectrum(im, 2475, given="exceedance")
    approximate = hazard.conditional_spectrum(
        im, 2475, None, "per_source", "exceedance", epsilon="mean"
    )
    page.get_by_text(f"{exact.asse(approximate).mean:#.3g}", exact=True).wait_for()
    spectra = plot_titled(page, "2475 years, exceedance")
    for values in (exact.median[1:], approximate.median[1:], hazard.uhs(2475).sa):
        assert_draws(spectra, values)

    # Naples' model ends at 2 s, and the sliders follow it.
    page.get_by_label("Site").select_option(label="Naples")
    page.get_by_text("Naples: Sa_avg(1.5–2 s, n = 20)").wait_for()
    assert_draws(plot_titled(page, "Naples"), hz.site_hazard("naples").uhs(2475).sa)


def test_an_error_replaces_the_figures_until_it_is_mended(server, browse):
    page = browse(server + "peak_over_threshold")
    page.get_by_label("Site").select_option(label="Elsewhere in Italy")
    page.get_by_text("Italy at 11.25°, 43.77°:").wait_for()

    page.get_by_label("Latitude").fill("3")
    page.keyboard.press("Enter")
    page.get_by_text("no earthquakes within 230 km").wait_for()
    page.locator("canvas").first.wait_for(state="hidden")
    assert not page.get_by_text("Italy at 11.25°, 43.77°:").is_visible()

    page.get_by_label("Latitude").fill("44")
    page.keyboard.press("Enter")
    page.get_by_text("Italy at 11.25°, 44°:").wait_for()
    page.locator("canvas").first.wait_for(state="visible")
    uhs = hz.site_hazard("italy", lon=11.25, lat=44).uhs(475)
    assert_draws(plot_titled(page, "44°, 475 years\ngiven"), uhs.sa)
    assert not page.get_by_text("no earthquakes within").is_visible()


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err
