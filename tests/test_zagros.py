"""The Zagros notebook at other parameters, and its app."""

import io

import numpy as np
import pandas as pd
import pytest
from app_tools import assert_draws, download, plot_titled, press, upload
from notebook_tools import run_with, shown

import haztools as hz
from haztools.cli import main
from haztools.papers.shafiei.study import BA08, CB08, paper_scenario

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
NAME = "zagros_conditional_mean"
IRAN = "records/reference/iran/esm2018_iranian_stations.csv"


@pytest.mark.parametrize(
    ("gmm", "level", "epsilon", "reached", "needed"),
    [(BA08, 0.087, 0.69, 0.0422, 1.81), (CB08, 0.097, 0.74, 0.0750, 1.15)],
)
def test_the_papers_mean_epsilon_misses_its_own_target(gmm, level, epsilon, reached, needed):
    assert paper_scenario(gmm, epsilon=epsilon).level == pytest.approx(reached, abs=5e-5)
    assert paper_scenario(gmm, level=level).mean_epsilon == pytest.approx(needed, abs=5e-3)


def test_the_study_runs_at_another_site_on_a_users_flatfile(tmp_path, shared_path):
    given = {"site": "naples", "gmm": BA08, "t_star": "0.6", "damping": "0.1"}
    given |= {"return_period": "975", "flatfile": str(shared_path(IRAN))}
    executed = run_with(NAME, tmp_path, given)
    level = hz.site_hazard("naples", gmm=BA08).level(hz.SA(0.6, 0.1), 975)
    assert f"the site's | {level:#.3g}" in shown(executed, "table-1")["text/plain"]
    assert f"stations.csv, {BA08} | 0.211 (" in shown(executed, "table-3")["text/plain"]


@pytest.mark.parametrize(
    ("option", "message"),
    [(["t_star", "7"], "0.05 to 5 s"), (["flatfile", "lost.csv"], "flatfile at Bakhtiari")],
)
def test_what_the_study_cannot_use_stops_it_at_once(option, message, capsys):
    assert main(["report", NAME, "-p", *option]) == 2
    assert message in capsys.readouterr().err


def test_the_app_fits_a_flatfile_and_gives_a_list_and_a_report(server, browse, shared_path):
    page = browse(server + NAME)
    page.get_by_text("Sa(1 s), 5 % damping, 475 years, Zagros (BA08)").wait_for()
    page.get_by_label("Ground-motion model").select_option(BA08)
    page.get_by_label("Correlation model").select_option(label="Zagros (CB08)")
    press(page, 0, "ArrowRight")
    press(page, 1, "ArrowLeft")
    page.get_by_text("Sa(0.75 s), 5 % damping, 975 years, Zagros (CB08)").wait_for()
    hazard = hz.site_hazard("bakhtiari", gmm=BA08, correlation="zagros_cb08")
    target = hazard.conditional_spectrum("SA(0.75)", 975)
    spectra = plot_titled(page, f"Sa(0.75 s) = {target.level:.3g} g")
    assert_draws(spectra, target.median)
    assert_draws(spectra, hazard.uhs(975, target.periods).sa)

    listed = pd.read_csv(io.BytesIO(download(page, "Download the list")))
    assert listed["id"].tolist() == hz.select_records(target, n=11).ids

    upload(page, "iran.csv", shared_path(IRAN).read_bytes())
    page.get_by_text("C1 = 0.211").wait_for()
    fit = hz.fit_correlation(shared_path(IRAN), resamples=20)
    observed = fit.empirical[fit.residuals.periods == 0.75][0]
    drawn = plot_titled(page, "iran.csv")["y"][-1]
    assert np.array(drawn, dtype=float) == pytest.approx(observed, nan_ok=True)
    report = download(page, "Download the report").decode()
    assert "iran.csv" in report and "975 years" in report
