from types import SimpleNamespace

import numpy as np
import pytest
from helpers import area, gutenberg_richter, point
from numpy.testing import assert_allclose

import haztools as hz
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.disaggregation import Condition
from haztools.hazard.integral import Mixture


@pytest.mark.parametrize(
    ("given", "share", "median", "within_source", "total"),
    [
        ("occurrence", 0.72432, 0.29394, 0.49725, 0.60175),
        ("exceedance", 0.74206, 0.29792, 0.49872, 0.59900),
    ],
)
def test_two_scenarios_worked_by_hand(given, share, median, within_source, total):
    rates = np.array([0.02, 0.002])
    at_t_star = Mixture(rates, np.log([0.05, 0.10]), np.array([0.7, 0.5]))
    at_t = Mixture(rates, np.log([[0.20, 0.12]]), np.array([[0.6, 0.5]]))
    shaking = SimpleNamespace(
        table=SimpleNamespace(source=np.arange(2)),
        measure=lambda im: at_t_star,
        ordinates=lambda periods, damping: at_t,
        correlation_with=lambda im, periods: 0.5,
        kept=lambda key, size, compute: compute(),
    )
    condition = Condition.of(hz.SA(1), at_t_star, 0.2, given)
    assert condition.shares[0] == pytest.approx(share, abs=1e-5)
    for variance, sigma in [("within_source", within_source), ("total", total)]:
        spectrum = ConditionalSpectrum(
            condition=condition, shaking=shaking, periods=np.ones(1), variance=variance
        )
        assert (*spectrum.median, *spectrum.sigma) == pytest.approx((median, sigma), abs=1e-5)


def test_typed_scenarios_give_the_worked_spectra(shared):
    rows = shared("sites/facts/cms-worked-example.csv")
    cases = {
        "BA08": ("boore_atkinson_2008", {"level": 0.087, "magnitude": 5.53, "rjb": 17.85}),
        "CB08": (
            "campbell_bozorgnia_2008",
            {"level": 0.097, "magnitude": 5.57, "rjb": 17.4, "rrup": 17.4, "ztor": 5},
        ),
    }
    for key, (gmm, inputs) in cases.items():
        for label in ("Baker-Jayaram 2008", "Baker-Cornell 2006"):
            expected = rows[(rows.gmm == key) & (rows.correlation == label)]
            correlation = label.lower().replace("-", "_").replace(" ", "_")
            spectrum = hz.conditional_mean_spectrum(
                gmm,
                "SA(1.0)",
                periods=expected.period_s,
                correlation=correlation,
                rake=90,
                vs30=760,
                **inputs,
            )
            assert_allclose(spectrum.median, expected.cms_g, rtol=1e-4)
            assert_allclose(spectrum.sigma, expected.sigma_cond, atol=2e-5)


@pytest.mark.parametrize("method", ["exact", "per_source", "mean_scenario"])
def test_with_one_earthquake_every_method_is_the_typed_scenario(model_file, method):
    im, gmm, periods = hz.AvgSA([0.2, 1.0]), "campbell_bozorgnia_2008", [0, 0.5, 3]
    hazard = hz.site_hazard(model_file(point(12, 6.5, depth=5, rake=90)), gmm=gmm, vs30=250)
    ours = hazard.conditional_spectrum(im, 2475, periods, method, epsilon="mean")
    scenario = {"magnitude": 6.5, "rjb": 12, "rrup": 13, "ztor": 5, "rake": 90, "vs30": 250}
    typed = hz.conditional_mean_spectrum(
        gmm, im, epsilon=ours.mean_epsilon, periods=periods, **scenario
    )
    assert typed.level == pytest.approx(ours.level)
    assert_allclose(typed.median, ours.median)
    assert_allclose(typed.covariance, ours.covariance)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "either level"),
        ({"level": 0.1, "epsilon": 1}, "either level"),
        ({"epsilon": 1, "rjb": [5, 10]}, "rjb must be one number"),
        ({"epsilon": 1, "distance": 5}, "input='distance' is unknown"),
        ({"epsilon": 1, "periods": [20]}, "period=20 s is outside"),
    ],
)
def test_a_badly_typed_scenario_is_named(keys, message):
    with pytest.raises(hz.InputError, match=message):
        hz.conditional_mean_spectrum(
            "boore_2014", "PGA", **{"magnitude": 6, "rjb": 9, "vs30": 400} | keys
        )


@pytest.mark.parametrize("method", ["exact", "per_source", "mean_scenario"])
@pytest.mark.parametrize("epsilon", ["lower_bound", "mean"])
@pytest.mark.parametrize("variance", ["total", "within_source"])
def test_given_an_average_the_spectrum_has_that_average_and_no_spread_in_it(
    hazard, method, epsilon, variance
):
    im = hz.AvgSA([0, 0.3, 1.37], weights=[1, 2, 5])
    spectrum = hazard.conditional_spectrum(
        im, 975, im.periods, method, epsilon=epsilon, variance=variance
    )
    weights = np.array(im.weights)
    assert weights @ np.log(spectrum.median) == pytest.approx(np.log(hazard.level(im, 975)))
    assert_allclose(spectrum.covariance @ weights, 0, atol=1e-12)
    assert_allclose(np.diag(spectrum.covariance), spectrum.sigma**2)
    assert spectrum.sigma.min() > 0.05


def test_cutting_a_zone_in_two_changes_only_the_papers_variance(model_file):
    def zone(west, east, rate):
        corners = [[west, -0.2], [east, -0.2], [east, 0.2], [west, 0.2]]
        return area(corners, magnitudes=gutenberg_richter(rate=rate, max=7.5))

    whole = hz.site_hazard(model_file(zone(-0.1, 0.9, 1.0)))
    halves = hz.site_hazard(model_file(zone(-0.1, 0.2, 0.3), zone(0.2, 0.9, 0.7)))
    one, two = (each.conditional_spectrum("SA(2.0)", 475) for each in (whole, halves))
    assert_allclose(two.median, one.median, rtol=5e-4)
    assert_allclose(two.covariance, one.covariance, atol=5e-4)
    one, two = (
        each.conditional_spectrum("SA(2.0)", 475, variance="within_source")
        for each in (whole, halves)
    )
    assert one.sigma[0] - two.sigma[0] > 20 * 5e-4


def test_a_mean_earthquake_takes_the_commonest_mechanism(model_file):
    hazard = hz.site_hazard(model_file(point(20, 6, 0.1, rake=170), point(20, 6, 0.05, rake=-90)))
    spectrum = hazard.conditional_spectrum(
        "SA(1.0)", level=0.1, periods=[0], method="mean_scenario"
    )
    typed = hz.conditional_mean_spectrum(
        "boore_2014", "SA(1.0)", level=0.1, periods=[0], magnitude=6, rjb=20, rake=170, vs30=760
    )
    assert_allclose(spectrum.median, typed.median)


def test_a_correlation_model_is_chosen_by_name_anywhere(model_file):
    im, name = hz.AvgSA([0.1, 1.0]), "baker_cornell_2006"
    usual = hz.site_hazard(model_file(point()))
    spectra = [
        usual.conditional_spectrum(im, correlation=name),
        hz.site_hazard(model_file(point()), correlation=name).conditional_spectrum(im),
        hz.site_hazard(model_file(point(), correlation=name)).conditional_spectrum(im),
    ]
    assert all(each.asse(spectra[0]) == (0, 0) for each in spectra)
    assert spectra[0].periods[[0, -1]].tolist() == [0.05, 5]
    # Its higher correlation between these two periods widens the average's distribution.
    assert spectra[0].level > usual.level(im, 475)
    with pytest.raises(hz.InputError, match="outside the correlation model"):
        usual.conditional_spectrum("PGA", correlation=name)
    with pytest.raises(hz.InputError, match="different periods"):
        spectra[0].asse(usual.conditional_spectrum(im))


def test_one_scenario_gives_the_worked_conditional_mean_spectrum(model_file):
    """Values from an independent calculation with OpenQuake's Boore & Atkinson (2008)."""
    hazard = hz.site_hazard(model_file(point(17.85, 5.53, rake=90)), gmm="boore_atkinson_2008")
    spectrum = hazard.conditional_spectrum("SA(1.0)", level=0.087, periods=[0.05, 0.2, 1, 4])
    assert_allclose(spectrum.median, [0.13501, 0.23197, 0.087, 0.0033572], rtol=1e-4)
    assert_allclose(spectrum.sigma, [0.53569, 0.53391, 0, 0.59869], atol=1e-5)


@pytest.mark.parametrize("given", ["occurrence", "exceedance"])
@pytest.mark.parametrize("period", [0, 0.2, 1.37])
def test_it_passes_through_the_level_with_a_valid_covariance(hazard, given, period):
    spectrum = hazard.conditional_spectrum(hz.SA(period), 2475, given=given)
    (star,) = np.flatnonzero(spectrum.periods == period)
    assert spectrum.median[star] == pytest.approx(hazard.level(hz.SA(period), 2475))
    assert not spectrum.covariance[star].any()
    assert_allclose(spectrum.covariance, spectrum.covariance.T)
    assert_allclose(np.diag(spectrum.covariance), spectrum.sigma**2)
    assert np.linalg.eigvalsh(spectrum.covariance).min() > -1e-10


@pytest.mark.parametrize("mix", [[0, 1, 0], [0.2, 0.5, 0.3]], ids=["Sa", "average"])
def test_it_matches_simulated_earthquakes_from_two_sources_and_two_models(model_file, mix):
    periods, rng = np.array([0.1, 0.5, 2.0]), np.random.default_rng(1)
    sources, weights = (
        [(8, 5.0, 0.08), (70, 7.5, 0.02)],
        {"boore_2014": 0.6, "campbell_bozorgnia_2008": 0.4},
    )
    root = np.linalg.cholesky(hz.correlation_model("baker_jayaram_2008").matrix(periods))
    kept = []
    for km, magnitude, rate in sources:
        for name, weight in weights.items():
            inputs = {"magnitude": magnitude, "rjb": km, "rrup": np.hypot(km, 10), "ztor": 10}
            model = hz.ground_motion_model(name)
            motions = [model.predict(hz.SA(t), **inputs, rake=0, vs30=250) for t in periods]
            residuals = rng.standard_normal((round(4e7 * rate * weight), 3)) @ root.T
            ln_sa = [m.ln_median for m in motions] + residuals * [m.sigma for m in motions]
            kept.append(ln_sa[np.abs(ln_sa @ mix - np.log(0.2)) < 0.03])
    sample = np.concatenate(kept)
    assert len(sample) > 30_000

    hazard = hz.site_hazard(model_file(*(point(*s) for s in sources)), gmm=weights, vs30=250)
    spectrum = hazard.conditional_spectrum(hz.AvgSA(periods, mix), level=0.2, periods=periods)
    assert_allclose(np.log(spectrum.median), sample.mean(axis=0), atol=0.015)
    assert_allclose(spectrum.covariance, np.cov(sample.T), atol=0.015)


def test_the_conditional_pot_spectrum_meets_the_uniform_one_at_t_star(laquila):
    uniform = laquila.pot_spectrum(475)
    for percentile, ordinates in [(None, uniform.mean), (95, uniform.percentile(95))]:
        spectrum = laquila.conditional_pot_spectrum("SA(1.0)", 475, percentile=percentile)
        star = spectrum.periods == 1
        assert spectrum.given == "occurrence"
        assert spectrum.median[star] == pytest.approx(ordinates[star])
        assert np.all(spectrum.median[~star] < ordinates[~star])
