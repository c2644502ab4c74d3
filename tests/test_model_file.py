import contextlib
import random

import numpy as np
import pytest
from helpers import ROOT, direct_rate, haversine, point

import haztools as hz

TEXT = (ROOT / "tests/data/format_1.toml").read_text(encoding="utf-8")


def open_text(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "Forlì model.toml"
    path.write_bytes(text.encode(encoding))
    return hz.site_hazard(path)


def test_format_1_opens_whole(dam):
    assert (dam.site, dam.lon, dam.lat, dam.vs30) == ("Left abutment", 48.78, 32.96, 500)
    assert dam.notes == ("Invented for the tests.",)
    sources = dam.to_frame()
    assert sources.type.tolist() == ["area", "distance", "point"]
    assert sources.provenance[0] == "assumed"
    assert sources.annual_rate_in_reach.tolist() == pytest.approx([0.1 - 10**-3.4, 0.06, 0.002])


def test_site_conditions_and_options_reach_the_model(model_file):
    options = {"region": "italy_japan", "basin": "japan"}
    path = model_file(
        point(lon=48.9, lat=33.1),
        site={"lon": 48.78, "lat": 32.96, "vs30": 300, "z1p0": 0.9},
        ground_motion=[{"model": "boore_2014", "options": options}],
    )
    inputs = {"magnitude": 6.5, "rjb": haversine(48.78, 32.96, 48.9, 33.1), "vs30": 300, "rake": 0}
    motion = hz.ground_motion_model("boore_2014", **options).predict("SA(2)", z1p0=0.9, **inputs)
    level = hz.site_hazard(path).level("SA(2)", 200)
    assert level == pytest.approx(np.exp(motion.ln_median))
    assert direct_rate("SA(2)", level, 0.01, **inputs) != pytest.approx(1 / 200, rel=0.05)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_unicode_encoding_and_line_end_reads_alike(tmp_path, dam, encoding, newline):
    text = TEXT.replace("Left abutment", "سد Forlì").replace("\n", newline)
    hazard = open_text(tmp_path, text, encoding)
    assert (hazard.site, hazard.level("PGA", 475)) == ("سد Forlì", dam.level("PGA", 475))


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    path = tmp_path / "model.toml"
    path.write_bytes(TEXT.replace("Left abutment", "Forlì, Cefalù").encode() + b"# 5\xb0")
    with pytest.warns(hz.ModelWarning, match="line 53"):
        assert hz.site_hazard(path).site == "Forlì, Cefalù"


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(hz.ModelWarning, match="Windows-1252"):
        assert open_text(tmp_path, TEXT.replace("Left abutment", "Forlì"), "cp1252").site == "Forlì"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "must begin with `format = 1`"),
        ("format = 1", "format = 2", "format = 2.*upgrade"),
        ("truncation", "truncaton", "line 7: unknown key 'truncaton'. Did you mean 'truncation'"),
        ("vs30 = 500", "Vs30 = 500", "line 15: unknown key 'site.Vs30'. Did you mean 'vs30'"),
        ("vs30 = 500", "", "no Vs30"),
        ("vs30 = 500", "vs30 = nan", "site.vs30 = nan"),
        ("vs30 = 500", "vs30 = true", "site.vs30 = True"),
        ("lat = 32.96", "lat = 32,96", "(?s)line 14.*point, not a comma"),
        ('"A dam"', "“A dam”", "straight quotes"),
        ("weight = 0.4", "weight = 0.3", "weights sum to 0.9"),
        ('"boore_2014"', '"boore2014"', "line 19.*Did you mean 'boore_2014'"),
        ('type = "area"', 'type = "aera"', "source 'Regional zone'.*Did you mean 'area'"),
        ("[50.0, 32.0], [50.0, 34.0]", "[50.0, 34.0], [50.0, 32.0]", "'Regional zone'.*crosses"),
        ("[50.0, 34.0]", "[50.0, 134.0]", r"line 32.*polygon\[2\]\[1\] = 134.0.*90"),
        ("a = 4.0,", "a = 4.0, rate = 1,", "line 36.*either a or rate"),
        ("max = 7.4", "max = 4.4", "max = 4.4 must be above min = 5"),
        ("bin_width", "binwidth", "Did you mean 'bin_width'"),
        (
            "rates = [0.002]",
            "rates = [-0.002]",
            r"line 52, source 'One place'.*rates\[0\] = -0.002",
        ),
        ("rates = [0.002]", "rates = [0.002, 0.1]", "1 magnitudes and 2 rates"),
        ("std = 10", "", "'Known only by its distance': std is missing"),
        ("One place", "Regional zone", "2 sources are named 'Regional zone'"),
        ("rake = 0", "rake = 270", "rake = 270.*180"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    assert old in TEXT
    with pytest.raises(hz.InputError, match=message):
        open_text(tmp_path, TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: "#" * 10_000_001, "limit of 10 MB"),
        (lambda: "a = " + "[" * 100_000, "nested deeper"),
        (lambda: "a." * 100_000 + "a = 1", "nested deeper"),
        (lambda: "PK\3\4\0\0 a spreadsheet", "not a text file"),
        (lambda: "", "not a model file"),
    ],
)
def test_what_is_no_model_is_refused(tmp_path, text, message):
    with pytest.raises(hz.InputError, match=message):
        open_text(tmp_path, text())


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(hz.InputError, match="not a file"):
        hz.site_hazard(tmp_path)


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_mutated_file_gives_a_number_or_an_input_error(tmp_path):
    rng, words = random.Random(0), TEXT.replace("\n", " \n ").split(" ")
    inserts = [*words, "0", "-1", "1e308", "inf", "[]", "{}", '""', "1979-05-27", "[[1]]"]
    for _ in range(1500):
        mutated = list(words)
        mutated[rng.randrange(len(words))] = rng.choice(inserts)
        with contextlib.suppress(hz.InputError):
            assert 0 < open_text(tmp_path, " ".join(mutated)).level("PGA", 475) < np.inf
