import numpy as np
import pandas as pd
import pytest
from helpers import point

import haztools as hz
from haztools.motion.models import MODELS
from haztools.records.regional import USUAL_PERIODS

pytestmark = pytest.mark.filterwarnings("ignore:.*extrapolated:haztools.ModelWarning")
BA08, CB08 = "boore_atkinson_2008", "campbell_bozorgnia_2008"


@pytest.fixture(scope="module")
def fit():
    return hz.fit_correlation()


def test_the_built_in_records_give_the_independently_fitted_constants(fit):
    assert (fit.c1, fit.c2, fit.c3) == pytest.approx((0.379, 0.177, 0.146), abs=1e-3)
    assert fit.intervals[0] == pytest.approx([0.34, 0.42], abs=0.015)
    pairwise = pd.DataFrame(fit.residuals.epsilon).corr()
    assert fit.empirical == pytest.approx(pairwise.to_numpy())


def test_so_do_the_iranian_records(shared_path):
    path = shared_path("records/reference/iran/esm2018_iranian_stations.csv")
    fit = hz.fit_correlation(path, resamples=100)
    assert (fit.c1, fit.c2, fit.c3) == pytest.approx((0.211, 0.053, 0.204), abs=1e-3)
    # Too few to tell the paper's C1 from the global one.
    assert fit.intervals[0, 0] < 0.185 < 0.359 < fit.intervals[0, 1]
    assert "For 17 records, repi stands in for rjb." in fit.notes


def test_known_constants_are_recovered_from_simulated_records(tmp_path):
    rho = hz.correlation_model("zagros_ba08").matrix(USUAL_PERIODS)
    epsilon = np.random.default_rng(0).multivariate_normal(np.zeros(16), rho, 4000)
    inputs = {"magnitude": np.linspace(5, 7, 4000), "rjb": 20, "vs30": 500}
    table = pd.DataFrame(inputs)
    for period, values in zip(USUAL_PERIODS, epsilon.T, strict=True):
        motion = hz.ground_motion_model(BA08).predict(hz.SA(period), **inputs)
        table[f"SA({period})_g"] = np.exp(motion.ln_median + motion.sigma * values)
    table.to_csv(tmp_path / "simulated.csv")
    fit = hz.fit_correlation(tmp_path / "simulated.csv", resamples=20)
    assert fit.residuals.epsilon == pytest.approx(epsilon)
    assert (fit.c1, fit.c2, fit.c3) == pytest.approx((0.185, 0.07, 0.11), abs=0.01)

    table[:6].to_csv(tmp_path / "few.csv")
    with pytest.raises(hz.InputError, match="has 6 usable records"):
        hz.fit_correlation(tmp_path / "few.csv")
    table.drop(columns="vs30").to_csv(tmp_path / "no_site.csv")
    with pytest.raises(hz.InputError, match="lacks vs30"):
        hz.fit_correlation(tmp_path / "no_site.csv")


@pytest.mark.parametrize("gmm", sorted(set(MODELS) - {"bora_2014"}))
def test_any_model_gives_residuals_where_records_are_usable(gmm):
    records = hz.load_records().subset(range(0, 900, 15))
    residuals = hz.record_residuals(records, gmm, [0.2, 2])
    assert np.isnan(residuals.epsilon[~records.usable([0.2, 2])]).all()
    assert np.isfinite(residuals.epsilon).sum() > 100
    assert 0.5 < np.nanstd(residuals.epsilon) < 2.5


def test_a_fit_goes_wherever_a_name_does(fit, model_file):
    periods, im = [0.1, 0.5, 1, 3], hz.AvgSA([0.3, 1])
    stored = hz.site_hazard(model_file(point(), correlation=str(fit.model)))
    passed, usual = (hz.site_hazard(model_file(point()), correlation=c) for c in (fit, None))
    assert stored.level(im, 475) == passed.level(im, 475) != usual.level(im, 475)
    spectrum = usual.conditional_spectrum("SA(1)", 475, periods, correlation=fit)
    assert spectrum.median == pytest.approx(
        stored.conditional_spectrum("SA(1)", 475, periods).median
    )
    with pytest.raises(hz.InputError, match="C1, C2, C3"):
        hz.correlation_model("regional(0.2)")


@pytest.mark.parametrize(
    ("name", "with_one_second", "step"),
    [
        ("zagros_ba08", [0.6209, 0.6008, 0.7066, 0.8721, 0.7463], [0.637, 0.697]),
        ("zagros_cb08", [0.6169, 0.5978, 0.7376, 0.8859, 0.7733], [0.635, 0.729]),
    ],
)
def test_the_zagros_models_with_their_step_and_range(name, with_one_second, step):
    model = hz.correlation_model(name)
    assert model.matrix([1], [0.05, 0.1, 0.2, 0.5, 4])[0] == pytest.approx(
        with_one_second, abs=5e-5
    )
    assert model.matrix([1], [0.18899, 0.189])[0] == pytest.approx(step, abs=5e-4)
    with pytest.raises(hz.InputError, match=r"0\.05 to 5 s"):
        model.matrix([0.04, 1])


def test_an_indefinite_matrix_is_repaired_and_reported():
    periods, model = np.geomspace(0.05, 5, 100), hz.correlation_model("zagros_cb08")
    with pytest.warns(hz.ModelWarning, match="smallest eigenvalue -0.0082"):
        repaired = model.matrix(periods)
    assert np.linalg.eigvalsh(repaired)[0] > -1e-12
    assert np.diag(repaired) == pytest.approx(1)
    assert repaired == pytest.approx(model.matrix(periods, periods), abs=0.01)

    scenario = {"magnitude": 6, "rjb": 20, "vs30": 760, "periods": periods}
    spectrum = hz.conditional_mean_spectrum(BA08, "SA(1)", epsilon=1, correlation=model, **scenario)
    with pytest.warns(hz.ModelWarning, match="repaired"):
        assert np.linalg.eigvalsh(spectrum.covariance)[0] > -1e-12
    assert np.diag(spectrum.covariance) == pytest.approx(spectrum.sigma**2)


@pytest.mark.parametrize(
    ("site", "variant"), [("bakhtiari", "table1-uniform"), ("bakhtiari_catalogue", "catalogue")]
)
def test_bakhtiari_matches_the_independent_spectra(shared, site, variant):
    expected = shared("sites/facts/bakhtiari-expected-uhs.csv").set_index(["model", "gmm"])
    for gmm, key in [(BA08, "BA08"), (CB08, "CB08")]:
        rows = expected.sort_index().loc[variant, key]
        uhs = hz.site_hazard(site, gmm=gmm).uhs(475, rows["period_s"])
        assert uhs.sa == pytest.approx(rows["sa_475yr_g"], 0.005)
        assert "reconstruction" in uhs.notes[0]
