"""Hazard at any damping: the damping model, the codes' factors and the three estimators."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import ndtr

import haztools as hz
from haztools.hazard.integral import Mixture
from haztools.hazard.skew import ThreeParameter
from haztools.motion.damping import rezaeian_2014
from haztools.motion.fourier.scatter import three_parameter_quantile

extrapolated = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
YEARS = -50 / np.log1p([-0.1, -0.02])
PERIODS, DAMPINGS = [0.1, 0.5, 1, 2, 10], [0.05, 0.3]
SCENARIO = {"magnitude": 6.5, "rjb": 20, "rrup": 22, "vs30": 760}


def point(magnitude, distance, rate):
    magnitudes = {"type": "table", "magnitudes": [magnitude], "rates": [rate]}
    return {"name": "P", "type": "distance", "mean": distance, "std": 0, "magnitudes": magnitudes}


def factor(period, damping, mw, rrup):
    values = rezaeian_2014(np.array([period]), damping, np.array([mw]), np.array([rrup]))
    return [value.item() for value in values]


@pytest.fixture(scope="module")
def six_zones():
    with pytest.warns(hz.ModelWarning, match="rrup 0 to 300 km"):
        return hz.site_hazard("six_zones")


def levels(estimate):
    """By return period, damping and period."""
    return np.array([[estimate.uhs(y, d).sa for d in estimate.dampings] for y in YEARS])


def test_rezaeian_2014_matches_pygeems(shared):
    for row in shared("gmm/reference/rezaeian_2014.csv").itertuples():
        found = factor(row.period_s, row.damping_pct / 100, row.mag, row.rrup_km)
        assert_allclose(found[:2], [row.ln_dsf, row.sigma_ln_dsf], atol=1e-4)


def test_the_codes_factors():
    found = hz.code_damping_factor("eurocode_8", [0.02, 0.05, 0.2, 0.3])
    assert_allclose(found, [1.195229, 1, 0.632456, 0.55], atol=1e-6)
    dampings = [0.01, 0.15, 0.3, 0.5]
    for code, b in [("isolation", [0.8, 1.35, 1.7, 2]), ("damping_systems", [0.8, 1.35, 1.8, 2.4])]:
        assert_allclose(1 / hz.code_damping_factor(f"asce_7_05_{code}", dampings), b)
    with pytest.raises(hz.InputError, match=r"pass 0\.05"):
        hz.code_damping_factor("eurocode_8", 5)


def test_the_factor_shifts_the_median_and_combines_with_sigma():
    model = hz.ground_motion_model("boore_2014")
    usual, damped = (model.predict(hz.SA(1, xi), **SCENARIO) for xi in (0.05, 0.2))
    ln_factor, spread, rho = factor(1, 0.2, 6.5, 22)
    assert rho == -0.32
    assert damped.ln_median - usual.ln_median == pytest.approx(ln_factor)
    variance = usual.sigma**2 + spread**2 + 2 * rho * spread * usual.sigma
    assert damped.sigma**2 == pytest.approx(variance)
    with pytest.raises(hz.InputError, match="needs rrup at any damping but 5 %"):
        model.predict(hz.SA(1, 0.2), magnitude=6, rjb=10, vs30=760)


def test_italys_factor_takes_the_converted_magnitude_and_says_so(laquila):
    im, table = hz.SA(1, 0.2), laquila.shaking.table
    shift = laquila.shaking.measure(im).ln_median - laquila.shaking.measure(hz.SA(1)).ln_median
    mw, rrup = 4.76 + 0.23 * (table["magnitude"][-1] - 4.3) / 0.3, np.hypot(table["repi"][-1], 10)
    assert shift[-1] == pytest.approx(factor(1, 0.2, mw, rrup)[0])
    notes = " ".join(laquila.conditional_spectrum(im).notes)
    assert all(words in notes for words in ("assumes Mw = 1.463", "those at 5 %", "10 km depth"))
    assert "Rezaeian" not in " ".join(laquila.uhs(475).notes)


def test_ms_without_a_conversion_is_refused_at_other_dampings(model_file):
    path = model_file(point(6, 20, 0.01), magnitude_scale="Ms")
    hazard = hz.site_hazard(path, gmm="ambraseys_1996")
    with pytest.raises(hz.InputError, match="magnitude_conversion"):
        hazard.uhs(475, damping=0.2)


def test_above_30_per_cent_the_factor_warns_once_and_holds_its_correlation():
    hazard = hz.site_hazard("laquila")
    with pytest.warns(hz.ModelWarning, match="extrapolated beyond 30 %") as caught:
        spectrum, _ = hazard.uhs(475, damping=0.5), hazard.level(hz.SA(1, 0.4), 475)
    assert len(caught) == 1
    assert "extrapolated beyond 30 %" in str(spectrum)
    assert factor(1, 0.5, 6, 10)[2] == factor(1, 0.3, 6, 10)[2]
    for damping in (0.004, 0.51):
        with pytest.raises(hz.InputError, match=r"0\.005, 0\.5"):
            hazard.uhs(475, damping=damping)


@extrapolated
@pytest.mark.parametrize("gmm", [None, "bora_2019", {"bora_2019": 0.5, "boore_2014": 0.5}])
@pytest.mark.parametrize("damping", [0.005, 0.3])
def test_every_sum_agrees_at_a_damping(gmm, damping):
    hazard, im = hz.site_hazard("naples", gmm=gmm), hz.SA(0.37, damping)
    level = hazard.level(im, 475)
    assert (level > hazard.level("SA(0.37)", 475)) == (damping < 0.05)
    spectrum = hazard.conditional_spectrum(im, 475, [0.2, 0.37])
    mapped = hz.hazard_map("naples", [hazard.lon], [hazard.lat], [im], gmm=gmm)
    same = [
        hazard.uhs(475, [0, 0.37], damping).sa[1],
        hazard.curve(im).level(475),
        hazard.pot(im, 475).threshold,
        hazard.disaggregate(im, 475).level,
        hazard.level(hz.AvgSA([0.37, 0.37], damping=damping), 475),
        spectrum.median[1],
    ]
    assert_allclose(same, level, rtol=1e-6)
    assert mapped["level"].item() == pytest.approx(level, rel=1e-3)
    assert spectrum.sigma[1] == 0
    assert hazard.uhs(475, [0, 1], damping).sa[0] == pytest.approx(hazard.level("PGA", 475))


@extrapolated
def test_quadrature_matches_the_tables(six_zones, shared):
    for (poe, damping), rows in shared("rvt/reference/hazard_uhs.csv").groupby(
        ["poe_50yr", "damping"]
    ):
        years = -50 / np.log1p(-poe)
        assert_allclose(six_zones.uhs(years, rows.period_s, damping).sa, rows.psa_g, rtol=5e-3)
        estimate = hz.estimate_hazard(six_zones, rows.period_s, damping)
        assert_allclose(estimate.uhs(years).sa, rows.psa_g, rtol=5e-3)


@extrapolated
def test_the_zones_moments_match_the_tables(six_zones, shared):
    table = shared("rvt/reference/hazard_zone_moments.csv")
    periods, dampings = table.period_s.unique(), table.damping.unique()
    estimate = hz.estimate_hazard(
        six_zones, periods, dampings, "moments", samples=32768, sampler="sobol"
    )
    both = estimate.moments().merge(table, on=["zone", "damping", "period_s"])
    assert len(both) == len(table)
    found, expected = ["mean", "std", "skewness_x"], ["mean_ln_psa_g", "sd", "skewness_y"]
    assert_allclose(both[found], both[expected], atol=0.01)


@extrapolated
@given(
    magnitude=st.floats(4.5, 8),
    distance=st.floats(2, 300),
    rate=st.sampled_from([0.0025, 0.01, 0.3, 30]),
    damping=st.sampled_from([0.02, 0.05, 0.2, 0.5]),
)
def test_any_source_matches_a_dense_sum_over_both_residuals(
    model_file, magnitude, distance, rate, damping
):
    periods, model = [0.02, 0.05, 0.2, 1, 5], hz.ground_motion_model("bora_2019")
    hazard = hz.site_hazard(model_file(point(magnitude, distance, rate)), gmm=model, vs30=500)
    s = model.fourier_spectrum(magnitude=magnitude, rrup=distance, vs30=500)
    fourier, (duration, weights) = np.linspace(-6, 7, 131), np.polynomial.hermite_e.hermegauss(11)
    sa = hz.rvt_spectrum(
        s.frequencies, np.exp(s.ln_median + s.sigma * fourier[:, None]),
        s.duration * np.exp(s.duration_sigma * duration[:, None]), periods, damping,
        magnitude=magnitude, distance=distance,
    )  # fmt: skip
    for curves, level in zip(np.log(sa).T, hazard.uhs(475, periods, damping).sa, strict=True):
        bounds = np.log(level * np.array([0.993, 1.007]))
        chances = [ndtr(-np.interp(bounds, curve, fourier)) for curve in curves.T]
        above, below = rate * np.average(chances, axis=0, weights=weights)
        assert above > 1 / 475 > below


@extrapolated
def test_the_estimators_meet_their_bars(six_zones):
    def by(method, **options):
        return levels(hz.estimate_hazard(six_zones, PERIODS, DAMPINGS, method, **options))

    def within(found, expected, *bars):
        assert np.all(np.abs(found / expected - 1) < np.reshape(bars, (2, 1, -1)) / 100)

    exact, counted = by("quadrature"), by("monte_carlo")
    within(counted, exact, 3, 5)
    for seed in range(3):
        skewed = by("moments", seed=seed)
        within(skewed, counted, [6, 6, 6, 6, 10], [11, 11, 11, 11, 18])
        within(*((v[:, 1:] / v[:, :1])[..., :4] for v in (skewed, exact)), 2, 2)
    within(by("moments", samples=2048, sampler="sobol")[..., :4], exact[..., :4], 2, 3)
    # A normal fit misses the skewness, most of all at 10 s.
    shortfall = 1 - by("normal", samples=8192, sampler="sobol") / exact
    assert_allclose(shortfall[..., -1].max(axis=1), [0.097, 0.124], atol=0.01)
    assert np.array_equal(by("moments", seed=2), skewed)


@extrapolated
def test_correlated_residuals_lower_the_hazard_and_match_monte_carlo(six_zones, model_file):
    model = hz.ground_motion_model("bora_2019", frequency_correlation="bayless_abrahamson_2018")
    ragged = hz.site_hazard("six_zones", gmm=model)
    for years, low, high in zip(YEARS, [0.94, 0.87], [0.98, 0.94], strict=True):
        ratio = ragged.uhs(years, PERIODS).sa / six_zones.uhs(years, PERIODS).sa
        assert np.all((low < ratio) & (ratio < high))
    hazard = hz.site_hazard(model_file(point(7, 50, 0.05)), gmm="bayless_abrahamson_2018")
    counted = hz.estimate_hazard(hazard, PERIODS, DAMPINGS, "monte_carlo")
    assert_allclose(levels(hz.estimate_hazard(hazard, PERIODS, DAMPINGS)), levels(counted), 0.03)


@extrapolated
def test_a_logic_tree_of_fourier_and_duration_models_is_a_mean_of_rates():
    tree = {
        "bora_2019": 0.5,
        hz.ground_motion_model("bora_2019", duration="bora_2019_oscillator"): 0.3,
        hz.ground_motion_model("boore_2003", region="cena"): 0.2,
    }
    hazard, im, at = hz.site_hazard("six_zones", gmm=tree), hz.SA(0.5, 0.4), [0.02, 0.1]
    rates = [hz.site_hazard("six_zones", gmm=gmm).curve(im, at).rates for gmm in tree]
    assert len(np.unique(rates)) == 6
    assert_allclose(hazard.curve(im, at).rates, np.dot(list(tree.values()), rates))
    estimate = hz.estimate_hazard(hazard, 0.5, 0.4, "moments")
    assert len(estimate.moments()) == 18
    assert estimate.level(im, 475) == pytest.approx(hazard.level(im, 475), rel=0.06)


@extrapolated
@pytest.mark.parametrize("keys", [{}, {"truncation": 3}])
def test_the_peak_of_a_curved_sum_is_that_of_its_density(model_file, keys):
    hazard = hz.site_hazard(model_file(point(6.5, 15, 0.05), **keys), gmm="bora_2019")
    pot = hazard.pot("SA(0.02)", 475)
    at = pot.threshold * np.exp(np.linspace(0, 9, 60_001))
    total, mean, square = (integrate.trapezoid(at**k * pot.density(at), at) for k in range(3))
    assert_allclose([1, pot.mean, pot.std], [total, mean, np.sqrt(square - mean**2)], rtol=2e-3)
    assert pot.survival(pot.percentile(99.99)) == pytest.approx(1e-4)


@given(skewness=st.floats(-1, 1), normal=st.floats(-2.5, 2.5))
def test_the_three_parameter_distribution_inverts_at_any_skewness(skewness, normal):
    fit = Mixture(np.ones(1), np.zeros(1), np.ones(1), skew=ThreeParameter(np.array([skewness])))
    level = np.exp(three_parameter_quantile(normal, skewness))
    assert fit.rate(level) == pytest.approx(stats.norm.sf(normal))
    assert fit.level(stats.norm.sf(normal)) == pytest.approx(level, rel=1e-5)


def test_the_three_parameter_distribution_is_eq_12_and_ends():
    fits = [
        Mixture(np.ones(1), np.zeros(1), np.ones(1), skew=ThreeParameter(np.array([skewness])))
        for skewness in (0.5, -0.5)
    ]
    printed = (np.sqrt(9 + 0.125 + 3 * 1.5) - np.sqrt(9 - 0.125)) / 0.5
    assert fits[0].rate(np.exp(1.5)) == pytest.approx(stats.norm.sf(printed))
    assert (fits[0].rate(np.exp(-3.1)), fits[1].rate(np.exp(3.1))) == (1, 0)


@extrapolated
def test_code_scaling_gives_the_factor_and_the_true_return_period(six_zones):
    result = hz.code_scaling(six_zones, YEARS[0], [0, 0.02, 0.1, 1], damping=0.3)
    assert_allclose(result.factor, [1, 0.99, 0.52, 0.49], atol=0.006)
    flat = hz.code_scaling(six_zones, YEARS[0], [0, 0.02, 0.1, 1], damping=0.3, taper=False)
    for code, whole in flat.code_factors.items():
        assert_allclose(flat.applied_factors[code], [1, whole, whole, whole])
    for code, years in result.return_periods.items():
        assert six_zones.level(hz.SA(1, 0.3), years[3]) == pytest.approx(result.scaled[code][3])
    assert len(result.to_frame()) == 4
    assert "not a design model" in str(result)


@extrapolated
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "moment"}, "Did you mean 'moments'"),
        ({"samples": 100}, "Quadrature takes no samples"),
        ({"method": "moments", "samples": 3}, "samples=3"),
        ({"method": "moments", "dampings": 30}, "pass 0.05"),
        ({"method": "moments", "dampings": 0.6}, "0.005, 0.5"),
        ({"method": "moments", "periods": 11}, "0.01 to 10 s"),
        ({"method": "monte_carlo", "samples": 2e6, "periods": np.ones(100)}, "past the limit"),
        ({"method": "monte_carlo", "samples": 100}, "past these samples"),
        ({"periods": 2}, "was not estimated"),
    ],
)
def test_an_estimate_that_cannot_be_made_says_why(six_zones, options, message):
    with pytest.raises(hz.InputError, match=message):
        hz.estimate_hazard(six_zones, **{"periods": 1} | options).level("SA(1)", 2475)


@extrapolated
def test_sampling_follows_a_models_truncation(model_file):
    whole, cut = (
        hz.site_hazard(model_file(point(6.5, 15, 0.05), **keys), gmm="bora_2019")
        for keys in ({}, {"truncation": 2})
    )
    counted = hz.estimate_hazard(cut, [0.02, 1], DAMPINGS, "monte_carlo")
    assert_allclose(levels(counted), levels(hz.estimate_hazard(cut, [0.02, 1], DAMPINGS)), 0.02)
    assert counted.level("SA(1)", 2475) < 0.8 * whole.level("SA(1)", 2475)
    std = [hz.estimate_hazard(h, 1, method="normal").moments()["std"][0] for h in (cut, whole)]
    assert std[0] / std[1] == pytest.approx(stats.truncnorm.std(-2, 2), abs=0.01)


@extrapolated
def test_quadrature_refuses_a_scatter_that_the_duration_dominates():
    model = hz.ground_motion_model("boore_2003", sigma=0.4, duration="bora_2019")
    with pytest.raises(hz.InputError, match="duration's scatter outweighs"):
        for period in (0.3, 3, 10):
            model.predict(hz.SA(period, 0.005), magnitude=[2, 4, 6], rrup=0, vs30=200)


def test_sampling_refuses_an_ordinary_model(laquila):
    with pytest.raises(hz.InputError, match="gmm='bora_2019'"):
        hz.estimate_hazard(laquila, 1, method="moments")
