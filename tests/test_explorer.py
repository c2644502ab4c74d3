"""The explorer, and what all the apps share, in Chromium."""

import io
import zipfile

import pandas as pd
import pytest
from app_tools import assert_draws, download, key_value, plot_titled, press, upload
from helpers import ROOT

import haztools as hz
from haztools._base import resources
from haztools.web.transfer import MAX_UPLOAD_BYTES

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
DAM = ROOT / "tests/data/format_1.toml"
PIXEL = """([lon, lat]) => {
    const map = [...Bokeh.index.all_views()].find(view => view.model.type == "Figure")
    const {left, top} = map.canvas_view.el.getBoundingClientRect()
    return [left + map.frame.x_scale.compute(lon), top + map.frame.y_scale.compute(lat)]
}"""


def test_the_landing_page_has_a_sentence_and_a_picture_for_every_app(server, browse):
    page = browse(server)
    cards = page.locator("main a")
    assert cards.count() == len(resources.apps()) == 6
    assert all(len(text) > 40 for text in cards.locator("p").all_inner_texts())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 6


def test_the_controls_drive_every_panel_and_the_address(server, browse):
    page = browse(server + "explorer?site=naples&return_period=200&t_star=0.5")
    page.get_by_text("Naples: Sa(0.5 s), 5 % damping, 200 years").wait_for()
    for slider in range(3):
        press(page, slider, "ArrowRight")
    page.get_by_text("Soil and ground-motion model").click()
    page.get_by_label("Vs30").select_option(label="360 m/s")
    page.get_by_text("Naples: Sa(0.55 s), 7 % damping, 475 years").wait_for()
    hazard, im = hz.site_hazard("naples", vs30=360), hz.SA(0.55, 0.07)
    page.get_by_text(f"{hazard.level(im, 475):#.3g}", exact=True).wait_for()
    assert key_value(page, "Mean Ms") == f"{hazard.disaggregate(im, 475).mean_magnitude:#.3g}"
    assert key_value(page, "Expected POT") == f"{hazard.pot(im, 475).mean:#.3g}"
    spectra = plot_titled(page, "Spectra")
    assert_draws(spectra, hazard.uhs(475, damping=0.07).sa)
    assert_draws(spectra, hazard.conditional_spectrum(im, 475).median[1:])

    tables = zipfile.ZipFile(io.BytesIO(download(page, "Download the tables")))
    uhs = pd.read_csv(tables.open("uniform_hazard_spectrum.csv"))
    assert uhs["sa_g"].tolist() == pytest.approx(hazard.uhs(475, damping=0.07).sa)
    assert "stand-ins" in tables.read("about.txt").decode()

    again = browse(page.url)
    again.get_by_text(f"{hazard.level(im, 475):#.3g}", exact=True).wait_for()


def test_a_click_on_italy_moves_the_site(server, browse):
    page = browse(server + "explorer")
    plot_titled(page, "Peak over threshold")
    page.wait_for_function(f"({PIXEL})([16, 39]).every(pixel => pixel > 100)")
    page.mouse.click(*page.evaluate(PIXEL, [16.2, 39.3]))
    page.get_by_text("Italy at 16.").first.wait_for()
    lon, lat = (float(page.get_by_label(name).input_value()) for name in ("Longitude", "Latitude"))
    assert (lon, lat) == pytest.approx((16.2, 39.3), abs=0.1)
    level = hz.site_hazard("italy", lon=lon, lat=lat).level("PGA", 475)
    assert key_value(page, "PGA") == f"{level:#.3g}"


def test_bad_values_in_the_address_are_reported_and_no_file_is_opened(server, browse):
    page = browse(server + f"explorer?site={DAM}&damping=5&lat=nan&t_star=<b>x&perod=1")
    page.get_by_text("L'Aquila: Sa(1 s), 5 % damping, 475 years").wait_for()
    for words in ("site='", "damping='5'", "lat='nan'", "t_star='<b>x'", "no setting 'perod'"):
        assert page.get_by_text(words).is_visible()
    press(page, 0, "End")
    page.get_by_text("no setting 'perod'").wait_for(state="hidden")


def test_an_uploaded_model_is_private_and_gives_its_report(server, browse):
    page = browse(server + "explorer?return_period=975")
    page.get_by_text("L'Aquila: Sa(1 s)").wait_for()
    upload(page, "mine.toml", DAM.read_bytes().replace(b"Left abutment", b"<i>Left</i>"))
    page.get_by_text("<i>Left</i>: Sa(1 s), 5 % damping, 975 years").wait_for()
    level = f"{hz.site_hazard(DAM).level('SA(1)', 975):#.3g}"
    assert key_value(page, "Sa(1 s)") == level

    other = browse(page.url)
    other.get_by_text("L'Aquila: Sa(1 s)").wait_for()
    assert "mine.toml" not in other.get_by_label("Site").inner_text()

    report = download(page, "Download the report").decode()
    assert "&lt;i&gt;Left" in report and level in report and "/haztools-" not in report


def test_uploaded_curves_set_the_sliders_and_bad_files_change_nothing(server, browse, laquila):
    page = browse(server + "explorer?return_period=10000")
    page.get_by_text("L'Aquila: Sa(1 s)").wait_for()
    for name, data, words in [
        ("big.csv", b"0" * (MAX_UPLOAD_BYTES + 1), "big.csv is larger than the limit of 20 MB"),
        ("<b>.toml", b"format = ", "_b_.toml"),
        ("job.ini", b"[general]", "needs its other files"),
    ]:
        upload(page, name, data)
        page.get_by_text(words).wait_for()
    assert page.get_by_text("L'Aquila: Sa(1 s)").is_visible()

    curve = laquila.curve("PGA", [0.01, 0.03, 0.1, 0.2, 0.3, 0.5])
    table = curve.to_frame().rename(columns={"level_g": "PGA (g)"})
    upload(page, "curve.csv", table.to_csv(index=False).encode())
    page.get_by_text("PGA, 2475 years").wait_for()
    assert float(key_value(page, "PGA")) == pytest.approx(laquila.level("PGA", 2475), 0.01)
    assert page.get_by_text("Curves alone give no sources").is_visible()
    page.get_by_role("button", name="Download the report").click()
    page.get_by_text("needs a source model").wait_for()


@pytest.mark.parametrize("app", resources.apps())
def test_a_page_fits_a_phone(server, browse, app):
    page = browse(server + app, width=375)
    page.locator("canvas").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert 300 < page.locator("canvas").first.bounding_box()["width"] <= 375
