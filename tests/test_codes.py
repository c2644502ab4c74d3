"""The codes' spectra, and risk-targeted and deterministic motion."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import norm

import haztools as hz
from haztools.hazard.design import mce

REFERENCE = "codes/reference/"
PERIODS = [0, 0.2, 1.0, 3.0]


def source(name, distance, magnitudes, rates):
    table = {"type": "table", "magnitudes": magnitudes, "rates": rates}
    return {"name": name, "type": "distance", "mean": distance, "std": 0, "magnitudes": table}


def site(*sources, gmm="boore_2014", vs30=760):
    return hz.site_hazard({"sources": list(sources)}, vs30=vs30, gmm=gmm)


def predicted(gmm, magnitude, rjb, sigmas=1.0, periods=PERIODS):
    """A model's own spectrum of one earthquake, some sigmas above its median."""
    model = hz.ground_motion_model(gmm)
    found = [model.predict(hz.SA(t), magnitude=magnitude, rjb=rjb, vs30=760) for t in periods]
    return np.array([np.exp(each.ln_median + sigmas * each.sigma) for each in found]).ravel()


def test_eurocode_8_agrees_with_streng(shared):
    table = shared(REFERENCE + "en1998_spectra.csv")
    for (kind, ground, ag, percent), rows in table.groupby(list(table.columns[:4])):
        values = {"ag": ag, "ground": ground, "type": kind, "damping": percent / 100}
        assert_allclose(hz.code_spectrum("eurocode_8", rows.period_s, **values).sa, rows.se_g, 1e-7)


def test_ntc_2018_agrees_with_norma_ntc(shared):
    table = shared(REFERENCE + "ntc2018_spectra.csv")
    for key, rows in table.groupby(list(table.columns[2:8])):
        values = dict(zip(["ag", "f0", "tc_star", "ground", "topography"], key, strict=False))
        spectrum = hz.code_spectrum("ntc_2018", rows.period_s, damping=key[-1] / 100, **values)
        assert_allclose(spectrum.sa, rows.se_g, 1e-7)


def test_standard_2800_agrees_with_civiltools(shared):
    table = shared(REFERENCE + "standard2800_spectra.csv")
    for (ground, a), rows in table.groupby(["ground", "a_g"]):
        spectrum = hz.code_spectrum("standard_2800", rows.period_s, a=a, ground=ground)
        assert_allclose(spectrum.sa, a * rows.b, 1e-7)


def test_displacement_is_constant_past_td_and_velocity_before_it():
    spectrum = hz.code_spectrum("eurocode_8", [0.6, 2.5, 3, 4], ag=0.24, ground="B", td=2.5)
    plateau = 2.5 * 0.24 * 1.2 * 9.80665
    assert_allclose(spectrum.pseudo_velocity[:2], plateau * 0.5 / (2 * math.pi))
    assert_allclose(spectrum.displacement[1:], plateau * 0.5 * 2.5 / (2 * math.pi) ** 2)


def test_every_spectrum_has_displacement_and_velocity(laquila):
    conditional = laquila.conditional_spectrum("SA(1)", 475, [0, 1])
    peaks = laquila.pot_spectrum(475, [0, 1])
    cases = [(conditional, conditional.median), (peaks, peaks.mean)]
    for each in laquila.uhs(475, [0, 1]), laquila.deterministic_spectrum([0, 1]):
        cases.append((each, each.sa))
    for spectrum, sa in cases:
        assert_allclose(spectrum.pseudo_velocity, [0, 1.560777 * sa[1]], 1e-6)
        assert_allclose(spectrum.displacement, [0, 0.2484053 * sa[1]], 1e-6)


@pytest.mark.parametrize(
    ("code", "values", "message"),
    [
        ("eurocode8", {}, "Did you mean 'eurocode_8'"),
        ("eurocode_8", {"ground": "B"}, "needs the site's ag"),
        ("eurocode_8", {"ag": 2.35, "ground": "B"}, "m/s²"),
        ("eurocode_8", {"ag": 0.2, "ground": "II"}, "A, B, C, D, E"),
        ("eurocode_8", {"ag": 0.2, "ground": "B", "type": 3}, "1 or 2"),
        ("eurocode_8", {"ag": 0.2, "ground": "B", "f0": 2.4}, "no value 'f0'"),
        ("eurocode_8", {"ag": 0.2, "ground": "B", "damping": 5}, "pass 0.05"),
        ("ntc_2018", {"ag": 0.2, "f0": 0.35, "tc_star": 2.4, "ground": "B"}, "f0=0.35"),
        ("standard_2800", {"a": 0.3, "ground": "II", "damping": 0.1}, "5 % damping only"),
    ],
)
def test_values_that_a_code_cannot_have_are_refused(code, values, message):
    with pytest.raises(hz.InputError, match=message):
        hz.code_spectrum(code, [1], **values)


def test_going_outside_a_code_is_warned_of():
    with pytest.warns(hz.ModelWarning, match="ends at 4 s"):
        hz.code_spectrum("eurocode_8", [6], ag=0.2, ground="A")
    with pytest.warns(hz.ModelWarning, match="no zone"):
        hz.code_spectrum("standard_2800", [1], a=0.4, ground="I")


def test_the_damping_factors_taper_as_the_codes_taper_them(laquila):
    periods = [0, 0.1, 0.12, 0.15, 1]
    factors = hz.code_scaling(laquila, 475, periods, damping=0.2).applied_factors
    damped, standard = (
        hz.code_spectrum("eurocode_8", periods, ag=0.2, ground="A", damping=damping).sa
        for damping in (0.2, 0.05)
    )
    assert_allclose(factors["eurocode_8"], damped / standard)

    soft = site(source("Fault", 20, [7.5], [0.01]), vs30=200)
    short, long = soft.uhs(475, [0.2, 1]).sa
    corner = 0.2 * long / short
    scaling = hz.code_scaling(soft, 475, [0, corner / 2, corner, 1], damping=0.2)
    assert_allclose(1 / scaling.applied_factors["asce_7_05_damping_systems"], [1, 1.25, 1.5, 1.5])


def test_risk_targeted_motion_agrees_with_the_usgs_calculator(shared):
    curves = shared(REFERENCE + "rtgm_curves.csv").groupby("curve")
    for row in shared(REFERENCE + "rtgm_expected.csv").itertuples():
        points = curves.get_group(row.curve)
        found = hz.HazardCurve("PGA", points.sa_g, points.annual_rate).risk_targeted(row.beta)
        assert found == pytest.approx(row.rtgm_g, rel=0.005)
        assert found == pytest.approx(row.rtgm_converged_g, rel=0.001)


@given(st.floats(1.5, 5), st.floats(0.3, 0.8))
def test_a_power_law_has_its_closed_risk_coefficient(k, beta):
    levels = np.geomspace(0.003, 3, 7)
    curve = hz.HazardCurve("PGA", levels, -math.log(0.98) / 50 * (levels / 0.4) ** -k)
    exact = (2.010152 * math.exp((k * beta) ** 2 / 2)) ** (1 / k) * math.exp(-1.281552 * beta)
    assert curve.risk_targeted(beta) == pytest.approx(0.4 * exact, rel=3e-4)


def test_a_models_curve_gives_one_per_cent_in_fifty_years_however_coarse_its_levels(laquila):
    rows = laquila.scenarios("SA(1.0)")

    def excess(level):
        margin = rows.ln_median - math.log(level) - 1.281552 * 0.6
        return rows.rate @ norm.cdf(margin / np.hypot(rows.sigma, 0.6)) + math.log(0.99) / 50

    exact = brentq(excess, 0.01, 5)
    for levels in None, [0.01, 0.1, 1, 10]:
        assert laquila.curve("SA(1.0)", levels).risk_targeted() == pytest.approx(exact, rel=3e-4)


@pytest.mark.parametrize(
    ("levels", "message"),
    [([0.01, 0.1, 0.4], "too early"), ([0.55, 1, 3], "too late"), ([1, 2, 3], "below the target")],
)
def test_a_curve_that_covers_too_little_is_refused(laquila, levels, message):
    curve = hz.HazardCurve("PGA", levels, laquila.curve("PGA", levels).rates)
    with pytest.raises(hz.InputError, match=message):
        curve.risk_targeted()


def test_a_tail_that_may_mislead_is_warned_of():
    curve = hz.HazardCurve("PGA", [0.01, 0.3, 0.4, 0.5], [0.1, 1e-3, 7e-4, 4e-4])
    with pytest.warns(hz.ModelWarning, match="too high"):
        curve.risk_targeted()


def test_the_deterministic_spectrum_is_each_sources_largest_earthquake():
    near = source("Near", 8, [5.0, 5.8], [0.1, 0.01])
    hazard = site(near, source("Far", 40, [7.0, 7.8], [0.01, 1e-6]))
    spectrum = hazard.deterministic_spectrum(PERIODS)
    expected = {"Near": predicted("boore_2014", 5.8, 8), "Far": predicted("boore_2014", 7.8, 40)}
    for name, sa in expected.items():
        assert_allclose(spectrum.by_source[name], sa, 1e-6)
    assert_allclose(spectrum.sa, np.maximum(*expected.values()), 1e-6)
    assert spectrum.controlling == ["Near", "Near", "Far", "Far"]
    assert spectrum.earthquakes.set_index("source").magnitude.to_dict() == {"Near": 5.8, "Far": 7.8}
    with pytest.raises(hz.InputError, match="pass 84"):
        hazard.deterministic_spectrum(percentile=0.84)


def test_the_deterministic_spectrum_weighs_the_models_in_logs():
    weights = {"boore_2014": 0.7, "boore_atkinson_2008": 0.3}
    hazard = site(source("Fault", 15, [6.8], [0.01]), gmm=weights)
    sigmas = norm.ppf(0.95)
    parts = [predicted(gmm, 6.8, 15, sigmas) ** weight for gmm, weight in weights.items()]
    assert_allclose(hazard.deterministic_spectrum(PERIODS, 95).sa, np.prod(parts, axis=0), 1e-6)


def test_a_fault_is_taken_at_its_closest_point():
    fault = {
        "name": "Fault",
        "type": "fault",
        "trace": [[0.1, -0.5], [0.1, 0.9]],
        "lower_depth": 12,
    }
    fault |= {"rake": 0, "magnitudes": {"type": "table", "magnitudes": [6.5], "rates": [0.01]}}
    hazard = hz.site_hazard({"sources": [fault]}, lon=0, lat=0, vs30=760, gmm="boore_2014")
    earthquake = hazard.deterministic_spectrum().earthquakes
    assert earthquake.rjb_km[0] == pytest.approx(11.12, abs=0.05)


def test_the_cap_floor_and_design_values_agree_with_the_usgs_service(shared):
    table = shared(REFERENCE + "asce7_22_spectra.csv")
    for (place, name), rows in table.groupby(["site", "site_class"]):
        periods = rows.period_s.to_numpy()
        first = rows.iloc[0]
        found = mce.design_accelerations(periods, rows.design_g.to_numpy(), first.vs30_mps)
        assert_allclose(found, [first.sds_g, first.sd1_g], atol=0.011)
        if place.startswith("los_angeles"):
            assert mce.site_class(first.vs30_mps) == name
            floor = mce.deterministic_floor(periods, first.vs30_mps)
            assert_allclose(floor, rows.lower_limit_g, atol=0.006)
            capped = mce.capped(rows.risk_targeted_g, rows.deterministic_84th_g, floor)
            assert_allclose(capped, rows.mcer_g, atol=0.011)


@pytest.mark.parametrize(
    ("distance", "rate", "governs"),
    [(2, 1e-3, "probabilistic"), (2, 0.05, "deterministic"), (15, 0.5, "floor")],
)
def test_each_part_of_the_mce_spectrum_governs_where_it_should(distance, rate, governs):
    hazard = site(source("Fault", distance, [7.5], [rate]))
    spectrum = hazard.mce_spectrum([0.2, 1])
    factors = np.array([1.2, 1.25])
    motions = [hazard.curve(im).risk_targeted() for im in ("SA(0.2)", "SA(1)")]
    assert_allclose(spectrum.probabilistic, factors * motions, 1e-3)
    one_sigma = predicted("boore_2014", 7.5, distance, periods=[0.2, 1])
    assert_allclose(spectrum.deterministic, factors * one_sigma, 1e-6)
    assert_allclose(spectrum.floor, [1.5, 0.6])
    assert_allclose(spectrum.sa, getattr(spectrum, governs))

    whole = hazard.mce_spectrum()
    assert len(whole.periods) == 22 and (whole.sds, whole.sd1) == (spectrum.sds, spectrum.sd1)
    assert whole.sds == pytest.approx(0.9 * whole.design[whole.periods >= 0.2].max())


def test_a_source_that_hardly_contributes_does_not_set_the_cap():
    active = source("Active", 10, [7.0], [0.05])
    both = site(active, source("Dormant", 1, [8.0], [1e-6])).mce_spectrum([1])
    assert_allclose(both.deterministic, site(active).mce_spectrum([1]).deterministic, 1e-6)


def test_models_that_end_before_five_seconds_put_sd1_in_doubt():
    with pytest.warns(hz.ModelWarning, match="SD1 needs periods up to 5 s"):
        spectrum = hz.site_hazard("laquila", vs30=300).mce_spectrum()
    assert "larger horizontal" in str(spectrum) and "80 %" in str(spectrum)
