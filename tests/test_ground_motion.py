import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import haztools as hz
from haztools.motion.models import MODELS

SCENARIO = {
    "magnitude": 6.5,
    "repi": 40,
    "rjb": 40,
    "rrup": 42,
    "rhyp": 50,
    "zhyp": 30,
    "ztor": 3,
    "rx": 35,
    "width": 12,
    "rake": 90,
    "vs30": 400,
}
COLUMNS = {
    "mag": "magnitude",
    "ms": "magnitude",
    "repi_km": "repi",
    "rjb_km": "rjb",
    "rrup_km": "rrup",
    "rhyp_km": "rhyp",
    "zhyp_km": "zhyp",
    "ztor_km": "ztor",
    "dip_deg": "dip",
    "rake_deg": "rake",
    "vs30_mps": "vs30",
    "z1_km": "z1p0",
    "z2p5_km": "z2p5",
    "rx_km": "rx",
    "ry0_km": "ry0",
    "width_km": "width",
    "rhypo_km": "rhyp",
    **{name: name for name in ("vs30_measured", "backarc", "slope")},
}
# Some tables round sigma to four decimals in log10 units.
SIGMA_ROUNDING = 0.5e-4 * np.log(10)
outside_ranges = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")


def assert_matches(model, rows, tolerance, sigma_tolerance=SIGMA_ROUNDING):
    assert len(rows)
    for period, at_period in rows.groupby("period_s"):
        inputs = {COLUMNS[name]: at_period[name] for name in rows if name in COLUMNS}
        predicted = model.predict(hz.SA(period), **inputs)
        for ours, theirs, allowed in [
            (predicted.ln_median, at_period["ln_median_g"], tolerance),
            (predicted.sigma, at_period["sigma_total"], sigma_tolerance),
        ]:
            assert_allclose(ours[theirs.notna()], theirs.dropna(), rtol=0, atol=allowed)


@outside_ranges
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("ambraseys_1996", 1e-6),
        ("boore_atkinson_2008", 6e-3),
        ("campbell_bozorgnia_2008", 2e-5),
        ("akkar_cagnan_2010", 1e-3),
        ("kale_2015_iran", 1e-6),
        ("parker_2020_interface", 2e-6),
        ("parker_2020_slab", 2e-6),
        ("sadigh_1997_rock", 4e-3),
    ],
)
def test_model_matches_its_verification_table(shared, name, tolerance):
    rows = shared(f"gmm/reference/{name}.csv")
    assert_matches(hz.ground_motion_model(name), rows, tolerance)
    if (rows.origin == "openquake").any():
        assert_matches(hz.ground_motion_model(name), rows[rows.origin == "openquake"], 1e-6)


@outside_ranges
@pytest.mark.parametrize(
    ("name", "options", "tolerance"),
    [
        ("abrahamson_2014", ["region"], 2e-6),
        ("abrahamson_2016_interface", ["branch"], 5e-6),
        ("abrahamson_2016_slab", ["branch"], 5e-6),
        ("bindi_2014", ["metric", "site"], 2e-4),
        ("campbell_bozorgnia_2014", ["region", "japan_site"], 1e-5),
        ("chiou_youngs_2014", ["region", "ddpp"], 1e-4),
        ("idriss_2014", [], 1e-6),
        ("kotha_2020", ["site", "eps_source", "eps_c3", "ergodic"], 5e-3),
        ("kotha_2020_eshm20", ["region", "eps_source", "eps_c3", "ergodic"], 1e-6),
        ("lanzano_2019", ["metric"], 1e-4),
    ],
)
def test_a_model_matches_its_table_with_every_option(shared, name, options, tolerance):
    rows = shared(f"gmm/reference/{name}.csv")
    if "r_km" in rows:
        rows = rows.assign(rjb_km=rows.r_km, rrup_km=rows.r_km, rhyp_km=rows.r_km)
    for (origin, *values), group in rows.groupby(["origin", *options]):
        model = hz.ground_motion_model(name, **dict(zip(options, values, strict=True)))
        allowed = 1e-6 if origin == "openquake" else tolerance
        assert_matches(model, group, allowed, allowed)


@outside_ranges
def test_boore_2014_matches_in_every_region_and_basin(shared):
    rows = shared("gmm/reference/boore_2014.csv")
    for (region, basin), group in rows.groupby(["region", "basin_model"]):
        model = hz.ground_motion_model(
            "boore_2014", region=region, basin=basin.replace("none", "california")
        )
        rounded = (group.origin == "openquake") & (region != "global")
        assert_matches(model, group, 5e-4)
        if not rounded.all():
            assert_matches(model, group[~rounded], 1e-4)


@outside_ranges
@pytest.mark.parametrize("edition", [2010, 2012])
def test_akkar_bommer_2010_matches_in_both_editions(shared, edition):
    rows = shared("gmm/reference/akkar_bommer_2010.csv")
    rows = rows[(rows.edition == edition) | (rows.period_s > 0.05)]
    assert_matches(hz.ground_motion_model("akkar_bommer_2010", edition=edition), rows, 5e-4)


@outside_ranges
@pytest.mark.parametrize("metric", ["rjb", "repi", "rhyp"])
def test_akkar_2014_matches_on_each_distance(shared, metric):
    rows = shared("gmm/reference/akkar_2014.csv").rename(columns={"r_km": f"{metric}_km"})
    model = hz.ground_motion_model(f"akkar_2014_{metric}".removesuffix("_rjb"))
    assert_matches(model, rows[rows.metric == metric], 1e-6)


@outside_ranges
def test_bindi_2011_matches_by_vs30_and_by_class(shared):
    rows = shared("gmm/reference/bindi_2011.csv")
    assert_matches(hz.ground_motion_model("bindi_2011"), rows[rows.site_class != "E"], 5e-5)
    for site_class, group in rows.drop(columns="vs30_mps").groupby("site_class"):
        assert_matches(hz.ground_motion_model("bindi_2011", site_class=site_class), group, 5e-5)


def test_parkers_revision_changes_only_great_earthquakes_and_soil():
    def change(period, magnitude, vs30):
        first, revised = (
            hz.ground_motion_model("parker_2020_interface", edition=edition).predict(
                hz.SA(period), magnitude=magnitude, rrup=40, vs30=vs30
            )
            for edition in ("september", "december")
        )
        return revised.ln_median - first.ln_median

    assert change(0.4, 7.9, 760) == change(3, 7.9, 760) == 0
    assert -0.092 < change(0.4, 8.9, 760) < 0
    assert change(3, 7.9, 250) != 0


def test_a_rock_model_warns_on_soil():
    with pytest.warns(hz.ModelWarning, match="vs30 750 to"):
        hz.ground_motion_model("sadigh_1997_rock").predict("PGA", **SCENARIO)


@outside_ranges
def test_italian_form_of_ambraseys_matches_from_ms_6_1(shared):
    rows = shared("gmm/reference/ambraseys_1996_mps04.csv")
    rows["mag"] = (rows["mag"] - 1.938) / 0.673
    assert_matches(hz.ground_motion_model("ambraseys_1996_mps04"), rows[rows.mag >= 6.1], 1e-6)


def test_italian_form_applies_the_faulting_factor_but_no_distance_conversion_below_ms_6():
    inputs = {"magnitude": 5.2, "rjb": 30, "repi": 30, "vs30": 800}
    published = hz.ground_motion_model("ambraseys_1996").predict("PGA", **inputs)
    italian = hz.ground_motion_model("ambraseys_1996_mps04")
    ratios = [
        np.exp(italian.predict("PGA", rake=rake, **inputs).ln_median - published.ln_median)
        for rake in (-90, 90, 0, 180, None)
    ]
    assert_allclose(ratios, [0.88, 1.13, 0.93, 0.93, 1])


def test_ambraseys_pga_by_hand():
    predicted = hz.ground_motion_model("ambraseys_1996").predict(
        "PGA", magnitude=6, rjb=12, vs30=800
    )
    assert np.exp(predicted.ln_median) == pytest.approx(10 ** (-1.48 + 0.266 * 6) * 12.5**-0.922)
    assert predicted.sigma == pytest.approx(0.25 * np.log(10))


@pytest.mark.parametrize("name", ["baker_jayaram_2008", "baker_cornell_2006"])
def test_correlation_matches_its_verification_table(shared, name):
    rows = shared(f"gmm/reference/{name}.csv")
    matrix = hz.correlation_model(name).matrix(rows.period1_s, rows.period2_s)
    assert_allclose(np.diag(matrix), rows.rho, atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    ("name", "with_1_s", "smallest_eigenvalue"),
    [
        ("baker_jayaram_2008", [0.4157, 0.2791, 0.4444, 0.7490, 0.7490, 0.5141], 0.0044),
        ("baker_cornell_2006", [0.5866, 0.4455, 0.4538, 0.7537, 0.7537, 0.5226], 0.0086),
    ],
)
def test_correlation_check_values(name, with_1_s, smallest_eigenvalue):
    model = hz.correlation_model(name)
    assert_allclose(model.matrix(1, [0.05, 0.1, 0.2, 0.5, 2, 4])[0], with_1_s, atol=5e-5)
    eigenvalues = np.linalg.eigvalsh(model.matrix(np.geomspace(0.05, 5, 50)))
    assert eigenvalues.min() == pytest.approx(smallest_eigenvalue, abs=5e-5)


def test_pga_is_a_hundredth_of_a_second_or_is_refused():
    rho = hz.correlation_model("baker_jayaram_2008").matrix(0, [0.01, 5.6])
    assert_allclose(rho, [[1, 0.0895]], atol=5e-5)
    with pytest.raises(hz.InputError, match=r"baker_cornell_2006, which has 0\.05 to 5 s"):
        hz.correlation_model("baker_cornell_2006").matrix([0, 1])


@outside_ranges
@pytest.mark.parametrize(
    "name", [name for name in MODELS if not hasattr(MODELS[name], "fourier_spectrum")]
)
@given(data=st.data())
def test_results_are_linear_in_log_period_between_tabulated_periods(name, data):
    model = hz.ground_motion_model(name)
    index = data.draw(st.integers(1, len(model.periods) - 2))
    weight = data.draw(st.floats(0, 1))
    short, long = model.periods[index : index + 2]
    first, between, second = (
        model.predict(hz.SA(period), **SCENARIO)
        for period in (short, short * (long / short) ** weight, long)
    )
    for field in ("ln_median", "sigma"):
        expected = (1 - weight) * getattr(first, field) + weight * getattr(second, field)
        assert getattr(between, field) == pytest.approx(expected, abs=1e-9)


@outside_ranges
@pytest.mark.parametrize(
    "name", [name for name in MODELS if name not in ("boore_2003", "bora_2014")]
)
def test_inputs_broadcast(name):
    model = hz.ground_motion_model(name)
    grid = model.predict("SA(1.0)", **SCENARIO | {"magnitude": [[6], [7]], "vs30": [200, 400, 900]})
    assert grid.ln_median.shape == grid.sigma.shape == (2, 3)
    single = model.predict("SA(1.0)", **SCENARIO | {"magnitude": 7})
    assert grid.ln_median[1, 1] == pytest.approx(single.ln_median)
    assert len(grid.to_frame()) == 6


def test_extrapolation_warns_once_at_the_callers_line():
    model = hz.ground_motion_model("boore_atkinson_2008")
    with pytest.warns(hz.ModelWarning, match="magnitude 5 to 8 and rjb 0 to 200 km") as caught:
        model.predict("PGA", magnitude=[4, 4.5], rjb=250, vs30=760)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("im", "change", "message"),
    [
        ("SA(3.0)", {}, r"period=3 s is outside ambraseys_1996.*0\.1 to 2 s.*boore_2014"),
        ("SA(0.05)", {}, "period=0.05 s is outside"),
        ("PGV", {}, "not an intensity measure"),
        ("SA(-1)", {}, "period=-1 is outside"),
        ("SA(1, damping=5)", {}, "for 5 %, pass 0.05"),
        ("SA(1, damping=0.6)", {}, "0.005, 0.5"),
        ("PGA", {"rjb": -1}, "rjb=-1 is outside"),
        ("PGA", {"rjb": None}, "needs rjb"),
        ("PGA", {"magnitude": np.nan}, "magnitude=nan"),
        ("PGA", {"magnitude": "six"}, "not numeric"),
        ("PGA", {"vs30": 0.76}, "in m/s"),
        ("PGA", {"magnitud": 6}, "Did you mean 'magnitude'"),
        ("PGA", {"magnitude": [5, 6], "rjb": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_input_is_named(im, change, message):
    with pytest.raises(hz.InputError, match=message):
        hz.ground_motion_model("ambraseys_1996").predict(im, **SCENARIO | change)


def test_unknown_models_and_options_are_named():
    with pytest.raises(hz.InputError, match="Did you mean 'boore_2014'"):
        hz.ground_motion_model("Boore2014")
    with pytest.raises(hz.InputError, match="no option 'regoin'"):
        hz.ground_motion_model("boore_2014", regoin="global")
    with pytest.raises(hz.InputError, match="region='mars'"):
        hz.ground_motion_model("boore_2014", region="mars")
