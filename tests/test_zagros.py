"""The Zagros notebook at other parameters."""

import re

import pytest
from notebook_tools import prose, run_with, shown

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
    given |= {"record_count": "7", "correlation": "baker_jayaram_2008"}
    executed = run_with(NAME, tmp_path, given)
    level = hz.site_hazard("naples", gmm=BA08).level(hz.SA(0.6, 0.1), 975)
    assert f"the site's | {level:#.3g}" in shown(executed, "table-1")["text/plain"]
    fitted = "stations.csv, with Boore & Atkinson (2008) | 0.211 ("
    assert fitted in shown(executed, "table-3")["text/plain"]
    assert not re.search(r"\bdam\b|catalogue zone|econstruct|Stand-in records", prose(executed))
    assert shown(executed, "selection-list")["text/html"].count("<tr>") == 1 + 7


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["t_star", "7"], "0.05 to 5 s"),
        (["flatfile", "lost.csv"], "flatfile at Bakhtiari"),
        (["correlation", "zagros"], "correlation at Bakhtiari"),
        (["pool", "lost.csv"], "pool at Bakhtiari"),
    ],
)
def test_what_the_study_cannot_use_stops_it_at_once(option, message, capsys):
    assert main(["report", NAME, "-p", *option]) == 2
    assert message in capsys.readouterr().err
