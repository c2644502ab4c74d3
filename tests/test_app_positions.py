"""The apps' settings, without a browser: what they take, and what their reports are given."""

import random
import threading
from urllib.parse import parse_qsl

import numpy as np
import pytest
from app_tools import open_board, updated
from hypothesis import given
from hypothesis import strategies as st
from notebook_tools import read

import haztools as hz
from haztools._base import resources
from haztools.io.site_file import read_site_file
from haztools.reports.execute import make_study
from haztools.web.background import Background, NotReady
from haztools.web.form import PERCENT, Form, Scale
from haztools.web.pooling import pooled
from haztools.web.transfer import UploadedFile

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
# Each of these takes an IDA, or moves the site out of Italy.
LEFT_ALONE = ("radius", "fill", "tank_damping", "anchored", "adjust", "lon", "lat", "vs30")


@pytest.fixture(autouse=True)
def no_regional_maps(monkeypatch):
    monkeypatch.setattr("haztools.web.site_map.is_quick", lambda model: False)


def some_word(control, choose):
    """Return one of a list's options, or a slider's end, or a value between two of its stops."""
    if control["kind"] == "choice":
        return choose(control["options"])[0]
    if control["kind"] == "switch":
        return choose(["true", "false"])
    stops = control["stops"]
    between = stops[-1] if control["name"] == "count" else sum(stops[-2:]) / len(stops[-2:])
    return choose([stops[0], stops[-1], between])


@pytest.mark.parametrize("name", resources.apps())
def test_any_position_can_be_drawn_and_is_in_the_address(name):
    board = open_board(name)
    choose = random.Random(0).choice
    reply = updated(board)
    for kinds in [("choice", "switch"), ("slider",)] * 5:
        controls = [each for each in reply["controls"] if each["kind"] in kinds]
        changes = {c["name"]: some_word(c, choose) for c in controls if c["name"] not in LEFT_ALONE}
        reply = updated(board, **changes)
        assert reply["problem"] == "", board.settings
        assert kinds != ("slider",) or reply["notices"] == []

    again = updated(open_board(name), **dict(parse_qsl(reply["query"][1:])))
    assert again["notices"] == []
    assert again["summary"] == reply["summary"]


COMMON = {"return_period": 712, "damping": 0.08}


@pytest.mark.parametrize(
    ("name", "same", "other", "expected"),
    [
        ("explorer", {"site": "naples", "vs30": 300, "t_star": 0.73}, {"gmm": "bindi_2011"}, {}),
        ("peak_over_threshold", {"site": "italy", "lon": 15, "lat": 41, "t_star": 0.73}, {}, {}),
        ("multiple_damping", {"site": "naples", "t_star": 0.73}, {"gmm": "boore_2014"}, {}),
        (
            "conditional_spectra",
            {"site": "naples", "t_star": 0.73, "given": "exceedance"},
            {"average": "true", "band_end": 1.5, "method": "per_source-mean"},
            {"band": [0.73, 1.5], "method": "per_source", "epsilon": "mean"},
        ),
        (
            "zagros_conditional_mean",
            {"site": "elefsina", "t_star": 0.73, "correlation": "zagros_cb08"},
            {"gmm": "boore_2014", "count": 9, "pool": "nga_west2"},
            {"record_count": 9, "pool": "nga_west2"},
        ),
        (
            "tank_intensity_measures",
            {"site": "south_pars", "radius": 13.9, "fill": 0.95, "tank_damping": 0.02},
            {
                "im": "elongated",
                "period": 0.8,
                "demand": "uplift",
                "anchored": "false",
                "adjust": "false",
            },
            {
                "im": pytest.approx([0.8, 1.2]),
                "demand": "uplift",
                "anchored": False,
                "adjust": False,
            },
        ),
    ],
)
def test_a_report_takes_all_of_its_pages_settings(name, same, other, expected):
    board = open_board(name)
    reply = updated(board, **COMMON, **same, **other)
    assert reply["notices"] == []
    assert {each["name"] for each in reply["controls"] if each["shown"]} == {*COMMON, *same, *other}

    notebook, parameters = board.downloads[-1].prepare(**board.settings).args
    study = make_study(read(notebook), parameters)
    for key, value in (COMMON | same | expected).items():
        assert getattr(study, key) == value
    if "gmm" in other:
        assert list(study.gmm) == [other["gmm"]]


def test_only_the_plots_that_changed_are_sent():
    board = open_board("multiple_damping")
    assert all(updated(board)["plots"].values())
    sent = [title for title, plot in updated(board, t_star=0.4)["plots"].items() if plot]
    assert sent == ["Hazard curves at T*"]


@pytest.mark.parametrize("has_places", [False, True])
def test_the_explorer_copes_with_sources_that_have_no_outlines(has_places, dam, tmp_path):
    hazard = dam if has_places else hz.site_hazard("six_zones", gmm="boore_2014")
    model = read_site_file(hazard.save(tmp_path / "site.nc"))
    for source in model.sources:
        if source.type != "distance":
            vars(source)["corners"] = np.empty((0, 2))
    board = open_board("explorer")
    updated(board)
    reply = updated(board, **board.accept(UploadedFile("site.nc", b"", model)))
    assert reply["summary"]["rows"][0][0] == f"{hazard.level('SA(1)', 475):#.3g}"
    assert ("Site and sources" in reply["plots"]) != has_places


def test_a_value_that_a_new_site_lacks_moves_with_a_notice():
    board = open_board("explorer")
    updated(board, site="south_pars", t_star=4)
    reply = updated(board, site="naples")
    assert board.settings["t_star"] == 2
    assert reply["notices"] == ["T* is now 2 s, since 4 s is not on offer here."]


@given(st.text(max_size=12) | st.floats().map(str) | st.floats(0, 0.4).map(str))
def test_a_word_is_taken_as_it_is_or_refused_with_a_notice(word):
    form = Form({"damping": word})
    value = form.number("damping", "Damping", 0.05, Scale([0.05], (0.01, 0.3)), PERCENT, "")
    assert 0.01 <= value <= 0.3
    assert value == (0.05 if form.notices else pytest.approx(float(word)))


@pytest.mark.parametrize(
    ("site", "gmm"),
    [
        ("milan", None),
        ("naples", "bora_2019"),
        ("laquila", "campbell_bozorgnia_2008"),
        ("elefsina", "akkar_2014"),
        ("south_pars", None),
        ("bakhtiari", None),
        ("six_zones", None),
    ],
)
def test_pooling_the_sources_keeps_a_spectrum(site, gmm):
    hazard = hz.site_hazard(site, gmm=gmm)
    for years in (30, 100_000):
        arguments = years, [0, 0.2, 2], 0.2
        np.testing.assert_allclose(
            pooled(hazard).uhs(*arguments).sa, hazard.uhs(*arguments).sa, 1e-4
        )


def test_work_that_nobody_waits_for_is_stopped():
    go = threading.Event()
    ended = {name: threading.Event() for name in ("passed", "shared", "last")}
    finished = []

    def work(name, progress):
        try:
            go.wait()
            progress(1, 2)
            finished.append(name)
        finally:
            ended[name].set()

    first, second = (Background(work, "Working") for _ in range(2))
    for visitor, name in [
        (second, "shared"),
        (first, "shared"),
        (first, "passed"),
        (first, "last"),
    ]:
        with pytest.raises(NotReady, match="Working"):
            visitor.result(name)
    go.set()
    assert ended["shared"].wait(60) and ended["last"].wait(60)
    assert sorted(finished) == ["last", "shared"]
