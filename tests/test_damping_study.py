"""The notebook of Zhang et al. (2025), and damping in the other studies."""

import numpy as np
import pytest
from helpers import ROOT
from notebook_tools import run_with, shown

import haztools as hz
from haztools import figures, papers
from haztools.papers import DampingStudy

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")


def test_other_parameters_carry_the_study_to_another_site(tmp_path):
    given = {
        "site": "naples",
        "gmm": "boore_2014",
        "return_period": "975",
        "t_star": "3",
        "damping": "0.02",
        "samples": "1000",
        "monte_carlo_samples": "5000",
    }
    executed = run_with("multiple_damping", tmp_path, given, fixed=(1, 2, 3))
    level = hz.site_hazard("naples", gmm="bora_2019").level(hz.SA(3, 0.02), 975)
    assert f"Quadrature | {level:#.3g} | 975" in shown(executed, "design")["text/plain"]


def test_routes_are_labelled_as_substitutes_and_as_extrapolated():
    study = DampingStudy(site="six_zones", gmm="boore_2014", return_period=475, t_star=1)
    usual, fitted, beyond = (study.traditional(hz.SA(1, xi)) for xi in (0.05, 0.3, 0.5))
    assert ["substitute" in label for label in usual] == [False, False, True, False]
    assert ["substitute" in label for label in fitted] == [True, True, True, False]
    assert all("extrapolated" in label for label in beyond)
    assert not any("extrapolated" in label for label in fitted)
    # Only the first route keeps its sigma at 5 %.
    pairs = zip(usual.values(), fitted.values(), strict=True)
    assert [np.array_equal(a.sigma, b.sigma) for a, b in pairs] == [True, False, False, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"damping": 20}, r"pass 0\.05"),
        ({"t_star": 12}, "t_star at Six zones.*0.01 to 10 s"),
        ({"t_star": 3, "gmm": "bindi_2011"}, "gmm at Six zones.*Models that have it"),
        ({"other_return_period": 1}, "other_return_period at Six zones"),
    ],
)
def test_a_study_that_cannot_run_stops_at_once(change, message):
    with pytest.raises(hz.InputError, match=message):
        DampingStudy(**{"site": "six_zones", "return_period": 475, "t_star": 1} | change)


def test_the_other_studies_follow_the_damping():
    dam = ROOT / "tests/data/format_1.toml"
    shared = {"site": dam, "return_period": 475, "t_star": 1, "damping": 0.2}
    level = hz.site_hazard(dam).level(hz.SA(1, 0.2), 475)
    conditional = papers.ConditionalStudy(**shared, band=None, correlation=None)
    assert {measure.damping for measure in conditional.measures} == {0.2}
    assert conditional.table_1().frame["level (g)"].iloc[-1] == pytest.approx(level)
    pot = papers.PotStudy(
        **shared, compare_with=None, other_return_periods=None, soil_vs30=hz.site_hazard(dam).vs30,
        building_period=1, yield_sa=0.1, ductility=4, map_spacing=0.1,
    )  # fmt: skip
    assert pot.table_2().frame["R_UHS"][0] == pytest.approx(level / 0.1)
    assert "20 % damping" in repr(pot.table_1())


def test_curves_at_two_dampings_are_told_apart(laquila):
    panel = figures.hazard_curves([laquila.curve(hz.SA(1, xi)) for xi in (0.05, 0.2)])
    assert [curve.label for curve in panel] == ["Sa(1 s), 5 % damping", "Sa(1 s), 20 % damping"]
