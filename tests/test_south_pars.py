"""The reconstructed site against an independent calculation that used OpenQuake's models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import haztools as hz
from haztools.papers.ebrahimian.approximations import approximation_errors

MEASURES = {
    "IM1": hz.AvgSA.between(0.5, 4, 20),
    "IM2": hz.AvgSA.between(0.5, 2, 14),
    "IM3": hz.AvgSA.between(1.5, 4, 10),
    "IM4": hz.SA(2),
}


def measure(label):
    return (MEASURES | {"SaAvg(0.5-4s)": MEASURES["IM1"]}).get(label) or hz.SA(float(label[3:-2]))


@pytest.fixture(scope="module")
def site():
    return hz.site_hazard("south_pars")


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("IM1", [0.0380, 0.0518, 0.0800, 0.1204]),
        ("IM2", [0.0658, 0.0895, 0.1390, 0.2116]),
        ("IM3", [0.0187, 0.0263, 0.0422, 0.0652]),
        ("IM4", [0.0270, 0.0381, 0.0616, 0.0965]),
    ],
)
def test_levels(site, name, levels):
    assert_allclose(site.level(MEASURES[name], [200, 475, 2000, 10_000]), levels, rtol=5e-3)


def test_disaggregation(site):
    result = site.disaggregate(MEASURES["IM1"], level=0.08, given="occurrence")
    shares = {"ZMFF": 0.208, "ZFF-C": 0.271, "ZCP-W": 0.119, "PGMT": 0.403}
    assert result.by_source == pytest.approx(shares, abs=2e-3)
    means = result.mean_magnitude, result.mean_rjb, result.mean_epsilon
    assert means == pytest.approx((6.66, 64.6, 1.73), rel=5e-3)


def test_the_three_sigmas(site):
    def sigma(**options):
        return site.conditional_spectrum(
            MEASURES["IM1"], level=0.08, periods=[0.1, 1, 5], **options
        ).sigma

    assert_allclose(sigma(), [0.918, 0.279, 0.655], atol=1e-3)
    assert_allclose(sigma(variance="within_source"), [0.644, 0.268, 0.576], atol=1e-3)
    assert_allclose(sigma(method="mean_scenario"), [0.580, 0.262, 0.524], atol=1e-3)


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("cms_exact_occurrence_g", {}),
        ("cms_exact_exceedance_g", {"given": "exceedance"}),
        ("cms_per_source_lb_g", {"method": "per_source"}),
        ("cms_overall_lb_g", {"method": "mean_scenario"}),
        ("cms_per_source_meaneps_g", {"method": "per_source", "epsilon": "mean"}),
        ("cms_overall_meaneps_g", {"method": "mean_scenario", "epsilon": "mean"}),
        ("sigma_total", {}),
        ("sigma_eq3_as_printed", {"variance": "within_source"}),
        ("sigma_eq19", {"method": "mean_scenario"}),
    ],
)
def test_conditional_spectra(site, shared, column, options):
    table = shared("sites/facts/south-pars-expected-cs.csv")
    for (label, level), rows in table.groupby(["conditioning_im", "level_g"]):
        ours = site.conditional_spectrum(
            measure(label), level=level, periods=rows.period_s, **options
        )
        values = ours.median if column.startswith("cms") else ours.sigma
        assert_allclose(values, rows[column], rtol=2e-3, atol=1e-12)


def test_errors_of_the_approximations(site, shared):
    names = [
        "weights_mean",
        "weights_sigma",
        "per_source_lower_bound",
        "mean_scenario_lower_bound",
        "per_source_mean",
        "mean_scenario_mean",
        "sigma_within_source",
        "sigma_total",
    ]
    for label, rows in shared("sites/facts/south-pars-expected-asse.csv").groupby(
        "conditioning_im"
    ):
        errors = approximation_errors(
            site, [measure(label)], rows.level_g.values, np.geomspace(0.01, 5, 50)
        )
        assert_allclose(errors.to_dataframe()[names], rows.iloc[:, 2:], rtol=0.03, atol=3e-6)


def test_every_output_says_that_it_is_a_reconstruction(site):
    results = site, site.curve("PGA"), site.uhs(475), site.pot("PGA", 475), site.disaggregate("PGA")
    for result in (*results, site.conditional_spectrum("PGA"), site.pot_spectrum(475)):
        for text in (repr(result), result._repr_html_(), str(result.to_frame().attrs)):
            assert "no estimate of the hazard" in text
    assert "reconstruction" in hz.hazard_map("south_pars", [52], [27]).attrs["notes"]
