import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import FrozenInstanceError
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from helpers import area, direct_rate, point
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import haztools as hz
from haztools.hazard.integral import Mixture


@pytest.mark.parametrize("truncation", [None, 2])
def test_one_earthquake_by_hand(model_file, truncation):
    hazard = hz.site_hazard(model_file(point(20, 6.5, 0.01), truncation=truncation))
    motion = hz.ground_motion_model("boore_2014").predict(
        "PGA", magnitude=6.5, rjb=20, rake=0, vs30=760
    )
    cut = truncation or np.inf
    epsilon = stats.truncnorm(-cut, cut).isf(1 / 2475 / 0.01)
    expected = np.exp(motion.ln_median + epsilon * motion.sigma)
    assert hazard.level("PGA", 2475) == pytest.approx(expected, rel=1e-9)
    result = hazard.disaggregate("PGA", return_period=2475)
    means = result.mean_magnitude, result.mean_rjb, result.mean_rrup, result.mean_epsilon
    assert means == pytest.approx((6.5, 20, np.hypot(20, 10), epsilon))


@given(
    rows=st.lists(
        st.tuples(st.floats(-12, 1), st.floats(-9, 1), st.floats(0.05, 1.2)), min_size=1, max_size=6
    ),
    ln_share=st.floats(-14, -1e-3),
    truncation=st.sampled_from([np.inf, 3, 0.5]),
)
def test_the_root_is_found_even_across_plateaus(rows, ln_share, truncation):
    ln_rates, ln_median, sigma = np.transpose(rows)
    mixture = Mixture(np.exp(ln_rates), ln_median, sigma, truncation)
    target = mixture.rates.sum() * np.exp(ln_share)
    level = mixture.level(target)
    assert mixture.rate(level * (1 + 1e-7)) <= target * (1 + 1e-9)
    assert mixture.rate(level * (1 - 1e-7)) >= target * (1 - 1e-9)


def test_a_level_does_not_depend_on_a_curves_grid(hazard):
    level = hazard.level("SA(1.0)", 2475)
    for count in (8, 80):
        curve = hazard.curve("SA(1.0)", np.geomspace(0.01, 2, count))
        assert curve.level(2475) == pytest.approx(level, rel=1e-12)
        assert curve.rate(level) == pytest.approx(1 / 2475, rel=1e-8)


def test_uhs_is_the_level_at_each_period_in_the_order_asked(hazard):
    periods = [1.37, 0, 0.2, 1.37]
    uhs = hazard.uhs(975, periods)
    assert uhs.periods.tolist() == periods
    assert_allclose(uhs.sa, [hazard.level(hz.SA(period), 975) for period in periods], rtol=1e-8)


def test_a_logic_tree_averages_rates(model_file):
    path, weights = model_file(point()), {"boore_2014": 0.6, "boore_atkinson_2008": 0.4}
    expected = sum(
        direct_rate("PGA", 0.3, 0.01 * weight, name, magnitude=6.5, rjb=20)
        for name, weight in weights.items()
    )
    assert hz.site_hazard(path, gmm=weights).curve("PGA").rate(0.3) == pytest.approx(expected)


def test_default_periods_stay_within_every_model():
    with pytest.warns(hz.ModelWarning):
        hazard = hz.site_hazard("naples", gmm={"boore_2014": 0.5, "ambraseys_1996_mps04": 0.5})
    assert hazard.uhs(475).periods[[0, 1, -1]].tolist() == [0, 0.1, 2]
    with pytest.raises(hz.InputError, match=r"ambraseys_1996_mps04, which has PGA and 0\.1 to 2 s"):
        hazard.uhs(475, [1, 5])


def test_magnitude_scales_are_converted_aloud_or_refused(model_file):
    with pytest.raises(hz.InputError, match=r"ambraseys_1996 takes Ms.*are Mw"):
        hz.site_hazard(model_file(point()), gmm="ambraseys_1996")
    line = {"to": "Mw", "intercept": 1.5, "slope": 0.75}
    path = model_file(point(magnitude=7), magnitude_scale="Ms", magnitude_conversion=line)
    with pytest.warns(hz.ModelWarning, match=r"Mw = 1\.5 \+ 0\.75 Ms"):
        hazard = hz.site_hazard(path)
    expected = direct_rate("PGA", 0.2, 0.01, magnitude=6.75, rjb=20)
    assert hazard.curve("PGA").rate(0.2) == pytest.approx(expected)
    assert "Mw = 1.5" in repr(hazard.uhs(475))


def test_an_extrapolated_site_warns_once_whatever_is_computed(model_file):
    with pytest.warns(hz.ModelWarning, match="rjb 0 to 200 km") as caught:
        hazard = hz.site_hazard(model_file(point(250)), gmm="boore_atkinson_2008")
        hazard.uhs(475), hazard.conditional_spectrum("PGA", 475)
    assert len(caught) == 1


def test_an_unreachable_return_period_names_the_shortest(model_file):
    hazard = hz.site_hazard(model_file(point(rate=7e-4)))
    for method in (hazard.level, hazard.pot, hazard.disaggregate, hazard.conditional_spectrum):
        with pytest.raises(hz.InputError, match=r"shortest return period it reaches is 1428\.6 yr"):
            method("PGA", 475)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda h: h.level("PGA", 0), "return_period=0 is outside"),
        (lambda h: h.level("PGA", np.nan), "return_period=nan"),
        (lambda h: h.level("PGA", "475"), "not numeric"),
        (lambda h: h.uhs([475, 975]), "one number"),
        (lambda h: h.uhs(475, []), "one or more"),
        (lambda h: h.uhs(475, damping=5), "pass 0.05"),
        (lambda h: h.curve("PGA", [0, 1]), "levels=0 is outside"),
        (lambda h: h.curve("PGA", [1, 0.1]), "levels must rise"),
        (lambda h: h.curve("PGA", [0.1, 1]).level(1e8), r"ends at \d+ yr \(1 g\)"),
        (lambda h: h.curve("PGA", [0.1, 1]).level(2), "starts at"),
        (lambda h: h.curve("PGA", [0.1, 1]).rate(3), "beyond this curve"),
        (lambda h: h.disaggregate("PGA", 475, level=0.2), "not both"),
        (lambda h: h.disaggregate("PGA", 475, given="occurence"), "Did you mean 'occurrence'"),
        (lambda h: h.disaggregate("PGA", level=1e30), "no earthquake"),
        (lambda h: h.conditional_spectrum("PGA", method="exakt"), "Did you mean 'exact'"),
        (lambda h: hz.site_hazard("milano"), "Did you mean 'milan'"),
        (lambda h: hz.site_hazard("italy"), "Pass lon and lat"),
        (lambda h: hz.site_hazard("milan", lon=9), "both lon and lat"),
        (lambda h: hz.site_hazard("italy", lon=9, lat=95), "lat=95"),
        (lambda h: hz.site_hazard("milan", vs30=-1), "vs30=-1"),
        (lambda h: hz.site_hazard("milan", gmm={"boore_2014": 0.9}), "sum to 0.9"),
        (lambda h: hz.hazard_map("italy", [9, 10], [45]), "2 lons and 1 lats"),
        (lambda h: hz.hazard_map("italy", [9], [45], ims=1.0), "not an intensity measure"),
        (lambda h: hz.hazard_map("italy", [9], [45], executor=4), "no executor"),
    ],
)
def test_bad_input_is_named(laquila, call, message):
    with pytest.raises(hz.InputError, match=message):
        call(laquila)


def test_results_are_frozen_labelled_and_tabular(laquila):
    im, periods = "SA(1.0)", np.array([0.2, 1.0])
    results = [
        laquila.curve(im),
        laquila.uhs(475, periods),
        laquila.pot(im, 475),
        laquila.pot_spectrum(475),
        laquila.disaggregate(im, 475),
        laquila.conditional_spectrum(im, 475),
    ]
    for result in results:
        for text in (repr(result), result._repr_html_()):
            assert all(word in text for word in ("Aquila", " g", "5 % damping", "stand-ins"))
        assert not result.to_frame().isna().any(axis=None)
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        with pytest.raises(FrozenInstanceError):
            result.site = "elsewhere"
    with pytest.raises(ValueError, match="read-only"):
        results[1].sa[0] = 0
    assert periods.flags.writeable


def test_a_map_equals_its_sites_and_marks_those_out_of_reach():
    lons, lats, ims, years = [11.25, 16.3, 0], [43.77, 39.3, 0], ["PGA", hz.SA(1)], [0.1, 475]
    result = hz.hazard_map("italy", lons, lats, ims, years, vs30=400)
    assert result.level.dims == ("site", "im", "return_period")
    assert result.reached.sel(im="PGA").values.tolist() == [
        [False, True],
        [False, True],
        [False] * 2,
    ]
    for name in ("level", "slope", "pot_mean", "pot_p95"):
        assert (result[name].notnull() == result.reached).all()
    pot = hz.site_hazard("italy", lon=16.3, lat=39.3, vs30=400).pot("SA(1.0)", 475)
    mapped = result.sel(site=1, im="SA(1.0)", return_period=475)
    assert_allclose(
        [mapped.level, mapped.slope, mapped.pot_mean, mapped.pot_p95],
        [pot.threshold, pot.slope, pot.mean, pot.percentile(95)],
    )


def test_a_map_is_the_same_in_parallel(model_file):
    path = model_file(area([[0, 0], [1, 0], [0, 1]]))
    lons, lats = np.linspace(-1, 1, 250), np.zeros(250)
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        parallel = hz.hazard_map(path, lons, lats, executor=executor)
    xr.testing.assert_identical(parallel, hz.hazard_map(path, lons, lats))


def test_importing_the_package_loads_no_plotting_or_tables():
    script = "import sys, haztools; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "haztools" in loaded
    assert not loaded & {"matplotlib", "holoviews", "bokeh", "panel", "pandas", "xarray"}
