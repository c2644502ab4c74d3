import numpy as np
import pytest
from helpers import point
from numpy.testing import assert_allclose

import haztools as hz
from haztools.motion.correlation import baker_jayaram_2008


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


def test_it_matches_simulated_earthquakes_from_two_sources_and_two_models(model_file):
    periods, rng = np.array([0.1, 0.5, 2.0]), np.random.default_rng(1)
    sources, weights = (
        [(8, 5.0, 0.08), (70, 7.5, 0.02)],
        {"boore_2014": 0.6, "campbell_bozorgnia_2008": 0.4},
    )
    root = np.linalg.cholesky(baker_jayaram_2008(periods, periods))
    kept = []
    for km, magnitude, rate in sources:
        for name, weight in weights.items():
            inputs = {"magnitude": magnitude, "rjb": km, "rrup": np.hypot(km, 10), "ztor": 10}
            model = hz.ground_motion_model(name)
            motions = [model.predict(hz.SA(t), **inputs, rake=0, vs30=250) for t in periods]
            residuals = rng.standard_normal((round(4e7 * rate * weight), 3)) @ root.T
            ln_sa = [m.ln_median for m in motions] + residuals * [m.sigma for m in motions]
            kept.append(ln_sa[np.abs(ln_sa[:, 1] - np.log(0.3)) < 0.03])
    sample = np.concatenate(kept)
    assert len(sample) > 30_000

    hazard = hz.site_hazard(model_file(*(point(*s) for s in sources)), gmm=weights, vs30=250)
    spectrum = hazard.conditional_spectrum("SA(0.5)", level=0.3, periods=periods)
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
