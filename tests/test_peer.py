"""Run with -s to print the errors that docs/verification.md lists."""

import numpy as np
import pytest
from helpers import KM_PER_DEGREE, direct_rate
from peer_cases import LEVELS, case

import haztools as hz

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
FOLDER = "verification/reference/peer/"


@pytest.fixture(scope="module")
def peer_model(shared, model_file):
    def write(name):
        sources, keys = case(name, shared(FOLDER + "area_polygons.csv"))
        return model_file(*sources, **keys)

    return write


@pytest.mark.parametrize(
    ("name", "kind", "tolerance"),
    [
        ("set1_case1", "relative", 0.001),
        ("set1_case2", "of peak", 0.01),
        ("set1_case3", "of peak", 0.025),
        ("set1_case4", "of peak", 0.015),
        ("set1_case5", "of peak", 0.005),
        ("set1_case6", "of peak", 0.01),
        ("set1_case7", "of peak", 0.01),
        ("set1_case8a", "relative", 0.02),
        ("set1_case10", "relative", 0.03),
        ("set2_case1", "relative", 0.01),
        ("set2_case2b", "relative", 0.03),
        ("set2_case3b", "of peak", 0.005),
    ],
)
def test_curves(shared, peer_model, name, kind, tolerance):
    path, sites = peer_model(name), shared(FOLDER + "sites.csv").query("case == @name")
    curves = (
        shared(FOLDER + "hazard_curves.csv").query("case == @name").sort_values(["site", "pga_g"])
    )
    expected = curves["poe_haz" if name == "set2_case1" else "poe_nshmp"].to_numpy()
    rates = [
        hz.site_hazard(path, lon=site.lon, lat=site.lat).curve("PGA", LEVELS).rates
        for site in sites.itertuples()
    ]
    computed = -np.expm1(-np.concatenate(rates))
    if kind == "relative":
        error = np.abs(computed[expected >= 1e-6] / expected[expected >= 1e-6] - 1).max()
    else:
        error = np.abs(computed - expected).max() / expected.max()
    print(f"{name}: {error:.3%} {kind}")
    assert error < tolerance
    if name == "set1_case1":
        assert ((computed == 0) == (expected == 0)).all()


def test_default_positions_are_converged_past_the_end_of_a_fault(shared, model_file):
    """Site 6 of case 2.2b, against a sum along the fault that shares no geometry with ours."""
    (fault,), keys = case("set2_case2b", shared(FOLDER + "area_polygons.csv"))
    hazard = hz.site_hazard(model_file(fault | {"mesh": None}, **keys), lon=-65.009, lat=-0.42718)
    bins = shared(FOLDER + "mfd.csv").query("case == 'set2_case2b'")
    magnitude, rates = bins[["mag", "annual_rate"]].to_numpy().T[..., None]
    area, beside, beyond, whole = 10 ** (magnitude - 4), 0.009, 0.04497, 0.76442
    length = np.minimum(area / np.minimum(np.sqrt(area / 2), 12), whole * KM_PER_DEGREE)
    starts = (whole * KM_PER_DEGREE - length) * (np.arange(1000) + 0.5) / 1000
    rjb = np.hypot(beside * KM_PER_DEGREE, beyond * KM_PER_DEGREE + starts)
    levels = [0.05, 0.4, 1]
    direct = [direct_rate("PGA", x, rates / 1000, magnitude=magnitude, rjb=rjb) for x in levels]
    assert hazard.curve("PGA", levels).rates == pytest.approx(direct, rel=0.003)


@pytest.fixture(scope="module")
def three_sources(peer_model):
    return hz.site_hazard(peer_model("set2_case1"), lon=-65, lat=0)


def test_mean_earthquakes(shared, three_sources):
    errors = []
    for row in shared(FOLDER + "set2_case1_by_source_and_means.csv").itertuples():
        result = three_sources.disaggregate("PGA", level=row.pga_g)
        found = result.mean_magnitude, result.mean_rrup, result.mean_epsilon
        errors.append(np.subtract(found, (row.mean_mag, row.mean_rrup_km, row.mean_eps_star)))
        rates = [result.by_source[name] / result.return_period for name in ("S0", "S1", "S2")]
        expected = [row.rate_area, row.rate_fault_b, row.rate_fault_c]
        assert rates == pytest.approx(expected, abs=0.01 * row.rate_total)
    print("means:", np.abs(errors).max(axis=0))
    assert (np.abs(errors) < [0.01, 0.2, 0.02]).all()


def test_disaggregation_bins(shared, three_sources):
    worst = np.zeros(2)
    for level, rows in shared(FOLDER + "set2_case1_disaggregation.csv").groupby("pga_g"):
        names = ["magnitude_from", "rrup_from", "epsilon_from"]
        expected = rows.set_index(["mag_lo", "rrup_lo_km", "eps_star_lo"]).fraction
        bins = three_sources.disaggregate("PGA", level=level).binned(
            magnitude=rows.mag_lo.unique(),
            rrup=rows.rrup_lo_km.unique(),
            epsilon=rows.eps_star_lo.unique(),
        )
        difference = bins.set_index(names).share.sub(expected.rename_axis(names), fill_value=0)
        errors = difference.groupby(names[:2]).sum().abs().max(), difference.abs().max()
        worst = np.maximum(worst, errors)
    print("bins:", worst)
    assert (worst < [0.002, 0.025]).all()
