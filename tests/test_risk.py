"""IDA, tests of intensity measures, fragility and rates."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import point
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import haztools as hz
from haztools import risk
from haztools.records.built_in import fema_p695
from haztools.risk.quantiles import running
from haztools.tank import Bolts, Tank

TANKS = {
    "unanchored": Tank.example(),
    "anchored_slack": Tank.example(anchored=True),
    "anchored_elastoplastic": Tank.example(bolts=Bolts(tension_only=False)),
}
TI, TC = hz.SA(0.22), hz.SA(5.6)
MEASURES = {
    "PGA": "PGA",
    "SaTi": TI,
    "sqrt_SaTi_Sa1.5Ti": hz.AvgSA([0.22, 0.33]),
    **{f"AvgSa_{n / 10}": hz.AvgSA(np.arange(1, n + 1) / 10) for n in (6, 10, 15)},
    "SaTc": TC,
    "sqrt_SaTi_SaTc": hz.AvgSA([0.22, 5.6]),
    "sqrt_PGA_SaTc": hz.AvgSA([0, 5.6]),
}
LIMITS = {
    **{f"theta_{limit}": ("plastic_rotation", limit) for limit in (0.1, 0.2, 0.4)},
    "uplift_100mm": ("uplift", 0.1),
    "EFB": ("buckling_ratio", 1),
}


@pytest.fixture(scope="module")
def far_field():
    return fema_p695().subset(np.arange(22))


@pytest.fixture(scope="module")
def analyses(far_field):
    return {name: tank.ida(far_field) for name, tank in TANKS.items()}


def oscillators(pair):
    short, long = pair.spectrum([0.3, 3.0]).sa
    return {"short": short, "long": long}


@pytest.fixture(scope="module")
def elastic():
    return risk.ida(oscillators, fema_p695(), levels=[0.1, 30])


def beta(analysis, demand, limit, im):
    return risk.efficiency(analysis, demand, limit, im).dispersion[0]


def test_medians_and_dispersions_match_the_reference(analyses, shared):
    for _, row in shared("tank/reference/ida_summary.csv").iterrows():
        demand, limit = LIMITS[row["limit"]]
        for name, im in MEASURES.items():
            fit = risk.fit_fragility(analyses[row["support"]], {demand: limit}, im)
            assert fit.dispersion == pytest.approx(row[f"beta_{name}"], abs=0.03)
            if name == "PGA":
                assert fit.median == pytest.approx(row["median_PGA_g"], rel=0.03)


def test_the_rankings_that_22_pairs_can_settle(analyses):
    free, anchored, average = (
        analyses["unanchored"],
        analyses["anchored_slack"],
        MEASURES["AvgSa_1.0"],
    )
    for analysis, limit, better, worse in [
        (free, 0.2, average, TI),
        (free, 0.4, average, TI),
        (free, 0.4, average, "PGA"),
        (anchored, 0.1, TI, average),
    ]:
        case = analysis, "plastic_rotation", limit
        assert beta(*case, better) < beta(*case, worse)


def test_sloshing_capacities_are_exact_however_early_the_runs_stop(analyses):
    analysis = analyses["unanchored"]
    capacities = analysis.capacities({"sloshing": 0.825}, hz.SA(5.6, damping=0.005))
    np.testing.assert_allclose(capacities, 0.825 / (0.84 * 13.9))
    median = risk.fit_fragility(analysis, {"sloshing": 0.825}, "PGA").median
    assert median == pytest.approx(0.58, rel=0.02)


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_executors_give_exactly_the_serial_result(analyses, far_field, kind):
    if kind == "dask":
        distributed = pytest.importorskip("distributed")
        executor = distributed.Client(
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            n_workers=2,
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        )
    elif kind == "processes":
        executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    else:
        executor = ThreadPoolExecutor(2)
    rows, seen = [1, 6, 20], []
    with executor:
        result = TANKS["anchored_slack"].ida(
            far_field.subset(rows), executor=executor, progress=lambda *done: seen.append(done)
        )
    for name, values in analyses["anchored_slack"].subset(rows).demands.items():
        np.testing.assert_array_equal(result.demands[name], values[:, : len(result.levels)])
    assert seen == [(1, 3), (2, 3), (3, 3)]


def scripted(far_field, *demands, **options):
    """An IDA of one record, whose demands at 1, 2, 3... g are given."""
    levels = np.arange(1, len(demands) + 1)

    def structure(pair):
        pga = np.sqrt(pair.first.pga * pair.second.pga)
        return {"drift": demands[round(pga) - 1], "pga": pga}

    return risk.ida(structure, far_field.subset([0]), levels=levels, **options)


def test_capacity_is_the_first_crossing(far_field):
    analysis = scripted(far_field, 2, 6, 1, 9)
    assert analysis.capacities({"drift": [1, 4, 7]})[:, 0] == pytest.approx([0.5, 1.5, 3.75])
    assert analysis.capacities({"drift": 7, "pga": 2.5}) == pytest.approx([2.5])
    assert analysis.capacities({"drift": 99, "pga": 2.5}) == pytest.approx([2.5])
    assert analysis.to_frame()["drift"].tolist() == [2, 6, 1, 9]
    with pytest.raises(hz.InputError, match="never take drift to 10: record 953 stops at 9"):
        analysis.capacities({"drift": 10})


def test_runs_stop_when_asked_and_at_a_collapse(far_field):
    assert len(scripted(far_field, 2, 6, 1, 9, 9, until={"drift": 5, "pga": 2.5}).levels) == 3
    assert scripted(far_field, 2, 3, np.inf, 1).capacities({"drift": 50}) == pytest.approx(
        [2.5], 2e-3
    )


def test_a_structure_that_fails_is_never_a_number(far_field):
    with pytest.raises(hz.InputError, match=r"nan.* for record 953 scaled by"):
        scripted(far_field, 1, np.nan)
    with pytest.raises(hz.InputError, match="Did you mean 'drift'"):
        scripted(far_field, 1, until={"drfit": 1})
    with pytest.raises(ZeroDivisionError, match="record 953 scaled by"):
        risk.ida(lambda pair: 1 / 0, far_field)
    with pytest.raises(hz.InputError, match="waveforms"):
        risk.ida(oscillators, hz.load_records("nga_west2"))


def test_an_oscillators_own_ordinate_is_perfect(elastic):
    assert beta(elastic, "short", 1, "SA(0.3)") < 1e-12
    magnitudes = elastic.records.metadata["magnitude"]
    result = risk.sufficiency(elastic, "short", 1, "SA(0.3)", magnitudes, reference="PGA")
    assert (result.p_value, result.explained) == ([1], [0])


def test_sufficiency_matches_scipy_and_eq_6(analyses, far_field):
    analysis, magnitudes = analyses["unanchored"], far_field.metadata["magnitude"]
    result = risk.sufficiency(
        analysis, "plastic_rotation", [0.1, 0.2], TC, magnitudes, reference=TI
    )
    ln_capacities = np.log(analysis.capacities({"plastic_rotation": 0.2}, TC))
    line = stats.linregress(magnitudes, ln_capacities)
    found = result.slope[1], result.intercept[1], result.p_value[1]
    assert found == pytest.approx((line.slope, line.intercept, line.pvalue))
    ratio = ln_capacities.std(ddof=1) / beta(analysis, "plastic_rotation", 0.2, TI)
    assert result.explained[1] == pytest.approx((line.rvalue * ratio) ** 2)
    assert (result.p_value < 0.05).all() and (result.explained > 1).all()


def test_the_interval_of_a_dispersion_is_about_that_of_normal_theory(analyses):
    result = risk.efficiency(analyses["unanchored"], "plastic_rotation", [0.1, 0.2, 0.4], "PGA")
    error = np.log(result.high / result.low).mean() / (2 * 1.645)
    assert error == pytest.approx(1 / np.sqrt(2 * 21), rel=0.3)
    assert (result.low < result.dispersion).all() and (result.dispersion < result.high).all()


def test_running_quantiles_recover_a_known_conditional_dispersion():
    random = np.random.default_rng(0)
    ratio = np.exp(random.normal(size=60))
    centres, (low, median, high) = running(ratio, random.normal(1, 0.3, size=(2000, 60)))
    assert np.mean(high - low) / 2 == pytest.approx(0.3, rel=0.03)
    assert median.mean() == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(running(ratio, np.log(ratio))[1][1], np.log(centres))


def test_a_vector_explains_what_follows_its_second_element(elastic):
    vector = risk.Vector("SA(0.3)", "SA(3.0)")
    assert beta(elastic, "long", 0.05, vector) < 0.5 * beta(elastic, "long", 0.05, "SA(0.3)")
    ratio = elastic.records.intensity("SA(3.0)") / elastic.records.intensity("SA(0.3)")
    result = risk.sufficiency(elastic, "long", 0.05, vector._replace(cutoff=0.2), ratio)
    assert sorted(result.predictor) == sorted(ratio[ratio < 0.2])
    with pytest.raises(hz.InputError, match="records with a ratio below cutoff"):
        beta(elastic, "long", 0.05, vector._replace(cutoff=0.01))


@given(st.floats(0.05, 2), st.floats(0, 0.8), st.floats(1, 3.5))
def test_a_power_law_hazard_has_cornells_closed_form(median, dispersion, slope):
    levels = np.geomspace(1e-5, 1e3, 30)
    curve = hz.HazardCurve("PGA", levels, 1e-4 * levels**-slope)
    expected = 1e-4 * median**-slope * np.exp((slope * dispersion) ** 2 / 2)
    assert risk.Fragility("PGA", median, dispersion).rate(curve) == pytest.approx(expected, 1e-4)


def test_rates_are_eq_1_whatever_the_curves_origin_and_levels(hazard):
    fragility, levels = risk.Fragility("PGA", 0.2, 0.4), np.geomspace(0.005, 5, 2000)
    rates = hazard.curve("PGA", levels).rates
    expected = (
        fragility.probability(np.sqrt(levels[1:] * levels[:-1])) @ -np.diff(rates) + rates[-1]
    )
    assert fragility.rate(hazard.curve("PGA", [0.1, 0.2])) == pytest.approx(expected, rel=1e-4)
    table = hz.HazardCurve("PGA", levels[::80], rates[::80])
    assert fragility.rate(table) == pytest.approx(expected, rel=3e-3)


def test_a_short_curve_or_another_measure_is_refused():
    curve = hz.HazardCurve("PGA", [0.05, 0.1, 0.3], [1e-2, 3e-3, 3e-4])
    for fragility, message in [
        (risk.Fragility("PGA", 0.4, 0.3), r"ends at 3333.3 yr \(0.3 g\).*upward"),
        (risk.Fragility("PGA", 0.06, 0.3), "starts at 0.05 g.*downward"),
        (risk.Fragility("SA(1.0)", 0.1, 0.1), "Use one measure"),
    ]:
        with pytest.raises(hz.InputError, match=message):
            fragility.rate(curve)


def test_an_oscillators_demand_hazard_is_the_hazard_curve_of_a_file(elastic, tmp_path):
    curve, limits = (
        hz.site_hazard("south_pars").curve("SA(0.3)", np.geomspace(0.01, 5, 40)),
        [0.1, 0.4, 1.0],
    )
    (tmp_path / "curve.csv").write_text(
        "SA(0.3) (g),annual rate\n" + curve.to_frame().to_csv(index=False, header=False), "utf-8"
    )
    for source in (curve, *hz.read_hazard_curves(tmp_path / "curve.csv")):
        result = risk.demand_hazard(elastic, "short", limits, source)
        np.testing.assert_allclose(result.rates, curve.rate(limits), rtol=1e-3)


def test_compound_rates_match_simulated_earthquakes(analyses, model_file):
    hazard = hz.site_hazard(model_file(point(15, 7.5, 0.01)))
    analysis, limits = analyses["anchored_slack"], TANKS["anchored_slack"].damage_states[2]
    joint, count = hazard.joint(TI, TC), 400_000
    result = risk.compound_rates(analysis, limits, joint, ["sloshing"])

    analysis = analysis.in_component("rotd50")
    random, model = np.random.default_rng(0), hz.ground_motion_model("boore_2014")
    one, other = (model.predict(im, magnitude=7.5, rjb=15, rake=0, vs30=760) for im in (TI, TC))
    residuals = random.multivariate_normal([0, 0], [[1, 0.0736], [0.0736, 1]], count)
    x, y = np.exp([one.ln_median, other.ln_median] + residuals * [one.sigma, other.sigma]).T
    rocking = risk.fit_fragility(analysis, {"plastic_rotation": 0.2}, TI).probability(x)
    sloshing = risk.fit_fragility(analysis, {"sloshing": 1.155}, TC).probability(y)
    surface = risk.fragility_surface(analysis, limits, TI, TC, ["sloshing"]).probability(x, y)
    assert result.exact == pytest.approx(0.01 * np.mean(1 - (1 - rocking) * (1 - sloshing)), 0.01)
    assert result.surface == pytest.approx(0.01 * surface.mean(), rel=0.01)

    a, b, c = result.modes.values()
    assert result.printed == pytest.approx(a + b + c - a * b - a * c - b * c + a * b * c)
    assert max(a, b, c) < result.exact < result.merged < result.printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 0.2}, "must name demands"),
        ({"proportional": lambda pair: {"drift": 1}}, "named apart"),
        ({"proportional": lambda pair: {"wave": np.inf}}, "must be finite"),
    ],
)
def test_demands_that_cannot_give_a_capacity_are_refused(options, message):
    with pytest.raises(hz.InputError, match=message):
        risk.ida(lambda pair: {"drift": 1}, fema_p695().subset([0]), levels=[1], **options)
