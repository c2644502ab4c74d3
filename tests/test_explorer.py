"""The explorer, and what all the apps share, in Chromium."""

import io
import math
import zipfile
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest
from app_tools import (
    assert_draws,
    caption,
    choose,
    download,
    figure,
    hold,
    key_value,
    pixel,
    plot,
    settled,
    slider,
    type_in,
    upload,
    visit,
)
from helpers import ROOT
from PIL import Image

import haztools as hz
from haztools._base import resources
from haztools.web.transfer import MAX_UPLOAD_BYTES

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
DAM = ROOT / "tests/data/format_1.toml"
MAP = "Site and sources"
CURVE = "Hazard curve"
SPECTRA = "Spectra, given Sa(T*)"
# Lists the views that the page asks for, and holds their answers back while `gate` is pending.
WATCH = """() => {
    const send = ask
    window.views = []
    ask = async request => {
        if (request.kind == "view") views.push(request.changes)
        const reply = await send(request)
        await window.gate
        return reply
    }
}"""
CLOSE_GATE = "() => { window.gate = new Promise(resolve => { window.openGate = resolve }) }"


def address(page):
    return dict(parse_qsl(urlsplit(settled(page).evaluate("location.href")).query))


def with_map(page):
    """Wait until the map has its hazard, after which the page asks for nothing by itself."""
    page.get_by_text("The map's shading is PGA at 475 years").wait_for(timeout=300_000)
    return settled(page)


def test_the_landing_page_says_where_to_start_and_shows_every_app(server, browse):
    page = browse(server)
    cards = page.locator("main a")
    assert cards.count() == len(resources.apps()) == 6
    assert all(len(text) > 40 for text in cards.locator("p").all_inner_texts())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 6
    page.locator("p", has_text="Start with").get_by_role("link").click()
    assert caption(page).startswith("L'Aquila")


def test_a_drag_is_followed_and_only_its_latest_position_is_computed(server, browse, laquila):
    page = with_map(visit(browse, server + "explorer"))
    page.evaluate(WATCH)
    move = hold(page, "T*")
    assert caption(page) == "L'Aquila: PGA, 475 years"

    # The server seems slow now: the hand goes on, and the old plots look stale.
    page.evaluate(CLOSE_GATE)
    move(1, steps=25)
    page.mouse.up()
    page.locator("main.stale").wait_for()
    assert float(page.locator("figure").first.evaluate("e => getComputedStyle(e).opacity")) < 0.5
    assert slider(page, "T*").get_attribute("aria-valuetext") == "2 s"
    page.evaluate("openGate()")

    assert caption(page) == "L'Aquila: Sa(2 s), 5 % damping, 475 years"
    assert len(page.evaluate("views")) == 3
    assert address(page)["t_star"] == "2"
    assert page.locator(".stale").count() == 0
    assert_draws(plot(page, SPECTRA), laquila.conditional_spectrum("SA(2)", 475).median[1:])


def test_any_value_can_be_typed_or_given_in_the_address(server, browse):
    page = visit(browse, server + "explorer?site=naples&return_period=712&vs30=300&t_star=0.73")
    assert caption(page) == "Naples: Sa(0.73 s), 5 % damping, 712 years"
    assert page.get_by_text("Vs30 300 m/s, ambraseys_1996").is_visible()
    spoken = slider(page, "Return period").get_attribute("aria-valuetext")
    assert spoken == "712 years, 6.78 % in 50 years"

    type_in(page, "Probability in 50 years", "3")
    type_in(page, "Damping", "8.5")
    type_in(page, "Vs30", "420")
    slider(page, "T*").press("ArrowRight")
    years = round(-50 / math.log(0.97))
    assert caption(page) == f"Naples: Sa(0.75 s), 8.5 % damping, {years} years"
    hazard = hz.site_hazard("naples", vs30=420)
    im = hz.SA(0.75, 0.085)
    assert key_value(page, "Sa(0.75 s)") == f"{hazard.level(im, years):#.3g}"
    assert key_value(page, "Mean Ms") == f"{hazard.disaggregate(im, years).mean_magnitude:#.3g}"
    assert key_value(page, "Expected POT") == f"{hazard.pot(im, years).mean:#.3g}"
    uhs = hazard.uhs(years, damping=0.085).sa
    assert_draws(plot(page, SPECTRA), uhs)
    assert_draws(plot(page, CURVE), [1 / years])

    tables = zipfile.ZipFile(io.BytesIO(download(page, "Download the tables")))
    listed = pd.read_csv(tables.open("uniform_hazard_spectrum.csv"))
    assert listed["sa_g"].tolist() == pytest.approx(uhs)
    assert "stand-ins" in tables.read("about.txt").decode()

    type_in(page, "Damping", "80")
    page.get_by_text("It must be a number from 0.5 % to 30 %").wait_for()
    assert page.get_by_role("textbox", name="Damping").input_value() == "8.5"
    shown = caption(page)
    page.reload()
    assert caption(page) == shown


def test_bad_values_in_the_address_are_reported_and_no_file_is_opened(server, browse):
    page = visit(browse, server + f"explorer?site={DAM}&damping=5&lat=nan&t_star=<b>x&perod=1")
    assert caption(page) == "L'Aquila: Sa(1 s), 5 % damping, 475 years"
    for words in ("site='", "damping='5'", "lat='nan'", "t_star='<b>x'", "no setting 'perod'"):
        assert page.get_by_text(words).is_visible()
    slider(page, "Return period").press("End")
    assert settled(page).locator("#notices").inner_text() == ""


def test_pga_is_the_start_of_its_spectrum_and_an_old_error_clears(server, browse, laquila):
    page = visit(browse, server + "explorer?t_star=0")
    drawn = plot(page, SPECTRA)
    assert_draws(drawn, laquila.conditional_spectrum("PGA", 475).median)
    assert drawn["x_range"][0] <= 0 and set(drawn["x"][-1]) == {0}

    page.get_by_role("button", name="Download the report").click()
    page.get_by_text("a T* above zero").wait_for()
    slider(page, "T*").press("ArrowRight")
    page.get_by_text("a T* above zero").wait_for(state="hidden")


def test_a_plot_can_be_hovered_zoomed_thinned_rescaled_and_saved(server, browse, laquila):
    page = with_map(visit(browse, server + "explorer"))
    page.evaluate(WATCH)
    level = laquila.level("SA(1)", 475)
    page.mouse.move(*pixel(page, CURVE, level, 1 / 475))
    lines = page.get_by_role("tooltip").inner_text().splitlines()
    assert [line.split(": ")[-1] for line in lines] == ["Design level", f"{level:.3g}", "0.00211"]
    page.mouse.move(*pixel(page, "Earthquakes that exceed the level", 35, 6.1))
    assert "(km): 30 to 40" in page.get_by_role("tooltip").inner_text()

    whole = plot(page, CURVE)
    page.mouse.move(*pixel(page, CURVE, 0.1, 1e-2))
    page.mouse.down()
    page.mouse.move(*pixel(page, CURVE, 1, 1e-4), steps=5)
    page.mouse.up()
    undo = figure(page, CURVE).get_by_role("button", name="Undo the zoom")
    undo.wait_for()
    assert plot(page, CURVE)["x_range"] == pytest.approx([0.1, 1], rel=0.05)
    undo.click()
    assert plot(page, CURVE)["x_range"] == whole["x_range"]

    lines = len(plot(page, SPECTRA)["y"])
    figure(page, SPECTRA).get_by_text("UHS").click()
    figure(page, SPECTRA).get_by_role("button", name="Log y axis").click()
    linear = plot(page, SPECTRA)
    assert (linear["log"], linear["y_range"][0], len(linear["y"])) == ([True, False], 0, lines - 1)

    with page.expect_download() as saved:
        figure(page, CURVE).get_by_role("button", name="Save as PNG").click()
    pixels = np.array(Image.open(saved.value.path()).convert("RGB"), int)
    assert np.sum(np.abs(pixels - (0x00, 0x72, 0xB2)).max(axis=2) < 20) > 100
    assert page.evaluate("views") == []


def test_the_page_goes_on_if_bokeh_never_says_that_it_has_painted(server, browse):
    page = visit(browse, server + "explorer")
    figure(page, SPECTRA)
    page.evaluate(
        """title => {
            const kind = Object.getPrototypeOf(plots.get(title).view)
            Object.defineProperty(kind, "ready", {get: () => new Promise(() => {})})
        }""",
        SPECTRA,
    )
    figure(page, SPECTRA).get_by_role("button", name="Log y axis").click()
    choose(page, "Site", "Milan")
    assert_draws(plot(page, SPECTRA), hz.site_hazard("milan").uhs(475).sa)


def test_a_pinned_result_stays_beside_the_next(server, browse, laquila):
    page = visit(browse, server + "explorer")
    page.get_by_role("button", name="Pin this result").click()
    page.get_by_text("Pinned: L'Aquila: Sa(1 s)").wait_for()
    choose(page, "Site", "Milan")
    both = hz.site_hazard("milan"), laquila
    assert key_value(page, "PGA") == "".join(f"{each.level('PGA', 475):#.3g}" for each in both)
    for hazard in both:
        assert_draws(plot(page, SPECTRA), hazard.uhs(475).sa)
    page.get_by_role("button", name="Unpin").click()
    assert plot(page, SPECTRA)["y_range"][1] < laquila.uhs(475).sa.max()


def test_the_curve_shows_the_logic_trees_spread(server, browse):
    page = visit(browse, server + "explorer?site=bakhtiari")
    drawn = plot(page, CURVE)
    paths = hz.site_hazard("bakhtiari").branch_curves("SA(1)", drawn["x"][0])
    assert drawn["y"][0] == pytest.approx(paths.rates.min(axis=0).tolist(), rel=1e-4)
    assert figure(page, CURVE).get_by_text("Logic tree, 16 to 84 %").is_visible()


def test_a_click_moves_the_site_and_one_out_of_reach_keeps_the_map(server, browse):
    page = with_map(visit(browse, server + "explorer"))
    page.mouse.move(*pixel(page, MAP, 16.2, 39.3))
    name, *cell = (
        line.split(": ")[1] for line in page.get_by_role("tooltip").inner_text().splitlines()
    )
    lon, lat = (np.mean([float(end) for end in side.split(" to ")]) for side in cell)
    level = hz.site_hazard("italy", lon=lon, lat=lat).level("PGA", 475)
    assert float(name) == pytest.approx(level, rel=0.03)

    page.mouse.click(*pixel(page, MAP, 8, 41.2))
    page.get_by_text("no earthquakes within 230 km").wait_for()
    assert settled(page).get_by_role("figure").count() == 1
    assert page.locator("dd").count() == 0

    page.mouse.click(*pixel(page, MAP, 16.2, 39.3))
    assert caption(page).startswith("Italy at 16.")
    lon, lat = (float(address(page)[name]) for name in ("lon", "lat"))
    assert (lon, lat) == pytest.approx((16.2, 39.3), abs=0.1)
    level = hz.site_hazard("italy", lon=lon, lat=lat).level("PGA", 475)
    assert key_value(page, "PGA") == f"{level:#.3g}"
    assert not page.get_by_text("no earthquakes within").is_visible()


def test_an_uploaded_model_is_private_movable_and_gives_its_report(server, browse, dam):
    page = visit(browse, server + "explorer?return_period=975")
    upload(page, "mine.toml", DAM.read_bytes().replace(b"Left abutment", b"<i>Left</i>"))
    assert caption(page) == "<i>Left</i>: Sa(1 s), 5 % damping, 975 years"
    assert key_value(page, "Sa(1 s)") == f"{dam.level('SA(1)', 975):#.3g}"

    other = visit(browse, page.evaluate("location.href"))
    assert caption(other).startswith("L'Aquila: Sa(1 s)")
    assert "mine.toml" not in other.get_by_role("combobox", name="Site").inner_text()

    lon = round(dam.lon + 0.1, 2)
    type_in(page, "Longitude", str(lon))
    level = f"{hz.site_hazard(DAM, lon=lon, lat=dam.lat).level('SA(1)', 975):#.3g}"
    assert key_value(page, "Sa(1 s)") == level
    report = download(page, "Download the report").decode()
    assert level in report and "/haztools-" not in report


def test_uploaded_curves_set_the_sliders_and_bad_files_change_nothing(server, browse, laquila):
    page = visit(browse, server + "explorer?return_period=10000")
    for name, data, words in [
        ("big.csv", b"0" * (MAX_UPLOAD_BYTES + 1), "big.csv is larger than the limit of 20 MB"),
        ("<b>.toml", b"#" * 2_500_000 + b"\nformat = ", "_b_.toml"),
        ("job.ini", b"[general]", "needs its other files"),
    ]:
        upload(page, name, data)
        assert page.get_by_text(words).is_visible()
    assert caption(page).startswith("L'Aquila: Sa(1 s)")

    curve = laquila.curve("PGA", [0.01, 0.03, 0.1, 0.2, 0.3, 0.5])
    table = curve.to_frame().rename(columns={"level_g": "PGA (g)"})
    upload(page, "curve.csv", table.to_csv(index=False).encode())
    assert caption(page).endswith("PGA, 2475 years")
    assert float(key_value(page, "PGA")) == pytest.approx(laquila.level("PGA", 2475), 0.01)
    assert page.get_by_text("Curves alone give no sources").is_visible()
    assert not page.get_by_text("needs its other files").is_visible()


def test_a_site_file_can_be_uploaded_but_not_moved(server, browse, dam, tmp_path):
    page = visit(browse, server + "explorer?site=italy&vs30=300&gmm=bindi_2011")
    upload(page, "dam.nc", dam.save(tmp_path / "dam.nc").read_bytes())
    assert key_value(page, "Sa(1 s)") == f"{dam.level('SA(1)', 475):#.3g}"
    assert page.get_by_text(f"Vs30 {dam.vs30:g} m/s").is_visible()
    assert page.locator("#fields :is(input, select):visible").count() == 1
    page.mouse.click(*pixel(page, MAP, dam.lon + 0.05, dam.lat))
    assert caption(page).startswith("Left abutment: Sa(1 s)")
