import numpy as np
import pytest
from helpers import point
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import haztools as hz

STATISTICS = ["threshold_g", "slope", "mean_g", "std_g", "cov", "p95_g"]


@pytest.mark.parametrize("truncation", [None, 2.5])
def test_one_earthquake_gives_a_truncated_lognormal(model_file, truncation):
    pot = hz.site_hazard(model_file(point(), truncation=truncation)).pot("PGA", 975)
    motion = hz.ground_motion_model("boore_2014").predict(
        "PGA", magnitude=6.5, rjb=20, rake=0, vs30=760
    )
    low = (np.log(pot.threshold) - motion.ln_median) / motion.sigma
    ln_peak = stats.truncnorm(low, truncation or 12, motion.ln_median, motion.sigma)
    mean, square = (ln_peak.expect(lambda x, n=n: np.exp(n * x)) for n in (1, 2))
    assert (pot.mean, pot.std) == pytest.approx((mean, np.sqrt(square - mean**2)), rel=1e-7)
    assert pot.percentile(84) == pytest.approx(np.exp(ln_peak.ppf(0.84)))
    level = 1.2 * pot.threshold
    assert pot.survival(level) == pytest.approx(ln_peak.sf(np.log(level)))
    assert pot.density(level) == pytest.approx(ln_peak.pdf(np.log(level)) / level)


@given(period=st.floats(0.1, 2), years=st.floats(30, 1e5))
def test_the_curve_alone_agrees_with_the_closed_form(hazard, period, years):
    im = hz.SA(period)
    exact, from_curve = hazard.pot(im, years), hazard.curve(im).pot(years)
    for name, tolerance in [("threshold", 1e-4), ("mean", 1e-4), ("std", 1e-3), ("slope", 1e-2)]:
        assert getattr(from_curve, name) == pytest.approx(getattr(exact, name), rel=tolerance)
    assert from_curve.percentile(95) == pytest.approx(exact.percentile(95), rel=1e-3)


@pytest.mark.parametrize("route", ["table", "curve"])
def test_density_survival_and_moments_are_one_distribution(laquila, route):
    pot = laquila.pot("PGA", 475) if route == "table" else laquila.curve("PGA").pot(475)
    levels = np.geomspace(pot.threshold, 20, 4001)
    density = pot.density(levels)
    assert integrate.simpson(density, x=levels) == pytest.approx(1, abs=1e-5)
    assert integrate.simpson(levels * density, x=levels) == pytest.approx(pot.mean, rel=1e-5)
    assert pot.survival(pot.percentile(95)) == pytest.approx(0.05)
    assert (pot.survival(0), pot.density(0.9 * pot.threshold)) == (1, 0)


@given(slope=st.floats(2.5, 8), years=st.floats(10, 1e4))
def test_a_power_law_gives_a_pareto_peak(slope, years):
    levels = np.geomspace(0.01, 3, 12)
    pot = hz.HazardCurve("PGA", levels, 1e-4 * levels**-slope).pot(years, extrapolate=True)
    pareto = stats.pareto(slope, scale=(1e-4 * years) ** (1 / slope))
    assert (pot.slope, pot.mean, pot.std) == pytest.approx((slope, pareto.mean(), pareto.std()))
    assert pot.percentile(99.9) == pytest.approx(pareto.ppf(0.999))


def test_a_short_curve_is_an_error_unless_its_tail_is_asked_for(laquila):
    curve = laquila.curve("SA(1.0)", np.geomspace(0.01, 2, 30))
    with pytest.raises(hz.InputError, match=r"ends at \d+ yr \(2 g\).*extrapolate=True"):
        curve.pot(2475)
    pot, exact = curve.pot(2475, extrapolate=True), laquila.pot("SA(1.0)", 2475)
    assert pot.mean == pytest.approx(exact.mean, rel=2e-3)
    assert pot.std == pytest.approx(exact.std, rel=2e-2)
    assert "extrapolated" in repr(pot)


def test_a_tail_with_no_variance_cannot_be_extrapolated():
    levels = np.geomspace(0.01, 1, 10)
    with pytest.raises(hz.InputError, match="too flat"):
        hz.HazardCurve("PGA", levels, 1e-4 * levels**-1.8).pot(475, extrapolate=True)


def test_a_tabulated_curve_may_have_a_flat_top_and_zeros():
    curve = hz.HazardCurve("PGA", [0.001, 0.01, 0.1, 1, 2], [0.1, 0.1, 0.01, 1e-5, 0])
    assert curve.level([10, 100]) == pytest.approx([0.01, 0.1])
    assert curve.rate([0.005, 3]) == pytest.approx([0.1, 0])
    with pytest.raises(hz.InputError, match="not return periods"):
        hz.HazardCurve("PGA", [0.1, 0.2], [475, 2475])


def test_a_fraction_passed_for_a_percentile_is_pointed_out(laquila):
    with pytest.warns(hz.ModelWarning, match="pass 95"):
        laquila.pot("PGA", 475).percentile(0.95)


def test_eq_6_gives_the_peak_on_soil(laquila):
    """The soft-soil coefficient of Ambraseys et al. (1996) at 1 s is 0.219, in log10."""
    scaled = laquila.pot("SA(1.0)", 475).scaled(10**0.219)
    soil = hz.site_hazard("laquila", vs30=270).pot("SA(1.0)", 475)
    assert_allclose(scaled.to_frame()[STATISTICS], soil.to_frame()[STATISTICS], rtol=1e-8)
    assert_allclose(scaled.density([0.3, 0.5]), soil.density([0.3, 0.5]), rtol=1e-8)
    assert soil.strength_reduction(0.25) == pytest.approx((4 * soil.threshold, 4 * soil.mean))


def test_a_pot_spectrum_is_the_peak_at_each_period(hazard):
    spectrum = hazard.pot_spectrum(475, [0, 0.32, 1]).to_frame()
    singles = [hazard.pot(hz.SA(period), 475).to_frame().iloc[0] for period in spectrum.period_s]
    assert_allclose(spectrum[STATISTICS], singles, rtol=1e-7)
