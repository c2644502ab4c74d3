"""Vector hazard, and the built-in site that the tank study uses it at."""

import numpy as np
import pytest
from helpers import point
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import haztools as hz
from haztools.hazard.bivariate import both_exceed, grid_sum
from haztools.hazard.integral import Mixture
from haztools.hazard.joint import JointHazard
from haztools.risk import Fragility


@pytest.fixture(scope="module")
def elefsina():
    with pytest.warns(hz.ModelWarning, match="magnitude 5 to 8"):
        return hz.site_hazard("elefsina")


def test_elefsina_matches_an_independent_calculation(elefsina, shared):
    table = shared("sites/facts/elefsina-expected-uhs.csv")
    for years in (475, 2475, 10000):
        found = elefsina.uhs(years, table.period_s).sa
        np.testing.assert_allclose(found, table[f"sa_{years}yr_g"], rtol=0.005)


def test_elefsina_says_that_it_stands_in_and_has_the_expected_earthquakes(elefsina):
    assert "stand in for the paper's SHARE model" in repr(elefsina.joint("PGA", "SA(5.6)"))
    result = elefsina.disaggregate("SA(5.6)", 2475)
    assert (result.mean_magnitude, result.mean_epsilon) == pytest.approx((7.18, 1.80), abs=0.03)
    assert result.by_source["GRAS241"] == pytest.approx(0.47, abs=0.01)


limit = st.sampled_from([0.0, 1.0]) | st.floats(-6, 6).map(lambda value: round(value, 3))


@given(limit, limit, st.floats(-0.995, 0.995))
def test_both_bivariate_routes_match_quadrature(a, b, rho):
    def density(u):
        return stats.norm.pdf(u) * stats.norm.sf((b - rho * u) / np.sqrt(1 - rho**2))

    nodes = np.linspace(a, 12, 20_001)
    expected = pytest.approx(integrate.simpson(density(nodes), x=nodes), rel=1e-6, abs=1e-13)
    assert both_exceed(a, b, rho) == expected
    assert grid_sum(np.array([[a]]), np.array([[b]]), np.array([rho]), np.ones(1))[0, 0] == expected


@pytest.mark.parametrize("pair", [("PGA", "SA(5.6)"), (hz.AvgSA([0.2, 0.5]), hz.SA(2, 0.2))])
def test_the_marginals_are_the_scalar_curves(elefsina, pair):
    joint = elefsina.joint(*pair)
    for axis, im in enumerate(pair):
        curve = elefsina.curve(im, joint.levels[axis])
        summed = np.cumsum(joint.equalling.sum(axis=1 - axis)[::-1])[::-1]
        np.testing.assert_allclose(summed, curve.rates, rtol=1e-4)
        np.testing.assert_allclose(joint.marginals[axis].rates, curve.rates, rtol=1e-4)
    narrow = elefsina.joint(*pair, levels=([0.1, 0.3], [0.01, 0.02, 0.05]))
    assert narrow.marginals[0].rates == pytest.approx(elefsina.curve(pair[0], [0.1, 0.3]).rates)
    assert narrow.exceeding[1, 2] == pytest.approx(narrow.rate(0.3, 0.05), rel=1e-9)
    assert len(narrow.to_frame()) == 6


def test_the_papers_indirect_route_gives_the_same_cells(model_file):
    """Difference the first curve, disaggregate each bin, and condition the second measure on it."""
    inputs = {"magnitude": np.array([5.5, 7.5]), "rjb": np.array([10.0, 60.0])}
    hazard = hz.site_hazard(model_file(point(10, 5.5, 0.02), point(60, 7.5, 0.003)))
    model, ims = hz.ground_motion_model("boore_2014"), ("SA(0.3)", "SA(1.0)")
    one, other = (model.predict(im, vs30=760, rake=0, **inputs) for im in ims)
    rho = hz.correlation_model("baker_jayaram_2008").matrix([0.3, 1.0])[0, 1]
    x, y = np.geomspace(0.05, 1, 61), np.geomspace(0.02, 0.5, 9)
    cells = []
    for level, rate in zip(
        np.sqrt(x[1:] * x[:-1]), -np.diff(hazard.curve(ims[0], x).rates), strict=True
    ):
        shares = hazard.disaggregate(ims[0], level=level, given="occurrence").by_source
        mean = other.ln_median + rho * other.sigma * (np.log(level) - one.ln_median) / one.sigma
        below = stats.norm.cdf(np.log(y)[:, None], mean, other.sigma * np.sqrt(1 - rho**2))
        cells.append(rate * np.diff(below, axis=0) @ [shares["S0"], shares["S1"]])
    np.testing.assert_allclose(hazard.joint(*ims, (x, y)).equalling[:-1, :-1], cells, rtol=0.01)


def test_the_exact_union_of_two_worked_ruptures():
    rates = np.array([0.05, 0.002])
    mixtures = tuple(
        Mixture(rates, np.log(medians), np.full(2, sigma))
        for medians, sigma in [([0.1, 0.45], 0.6), ([0.004, 0.06], 0.75)]
    )
    joint = JointHazard((hz.SA(0), hz.SA(5)), (np.ones(1),) * 2, mixtures, np.full(2, 0.07), "")
    assert joint.rate(0.3, 0.075, [0.3, 0]) == pytest.approx(5.73094e-4, rel=1e-5)
    assert joint.union(0.3, 0.075, [0.3, 0]) == pytest.approx(4.18677e-3, rel=1e-5)


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_fourier_models_skewed_scenarios_keep_their_marginals(model_file):
    hazard = hz.site_hazard(model_file(point()), gmm="bora_2019")
    joint, levels = hazard.joint("SA(0.02)", "SA(3.0)"), np.geomspace(0.01, 5, 400)
    curve = hazard.curve("SA(0.02)", levels)
    assert joint.rate(levels[::100], 1e-9) == pytest.approx(curve.rates[::100], rel=1e-6)
    fragility = Fragility("SA(0.02)", 0.5, 0.3)
    expected = fragility.rate(hz.HazardCurve(curve.im, levels, curve.rates))
    assert fragility.rate(curve) == pytest.approx(expected, rel=1e-3)
    assert joint.union(0.5, 100, [0.3, 0]) == pytest.approx(expected, rel=1e-3)


def test_a_measure_paired_with_itself_is_its_own_curve(laquila):
    joint = laquila.joint("SA(1.0)", hz.AvgSA([1.0]), ([0.05, 0.1], [0.05, 0.1]))
    low, high = laquila.curve("SA(1.0)", [0.05, 0.1]).rates
    np.testing.assert_allclose(joint.exceeding, [[low, high], [high, high]], rtol=1e-6)


def test_truncated_models_and_bad_grids_are_refused(dam, laquila):
    with pytest.raises(hz.InputError, match="truncates"):
        dam.joint("PGA", "SA(1.0)")
    for levels, message in [([0.1], "two lists"), ([[0.2, 0.1], [0.1]], "must rise")]:
        with pytest.raises(hz.InputError, match=message):
            laquila.joint("PGA", "SA(1.0)", levels)
