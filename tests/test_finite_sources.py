from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from helpers import KM_PER_DEGREE, area, direct_rate, gutenberg_richter, point, table
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import haztools as hz
from haztools.hazard.shaking import Shaking
from haztools.load.models import load_model
from haztools.sources import batch
from haztools.sources.geometry.surface import Patches, Surface
from haztools.sources.scaling import rupture_area

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
CB08 = "campbell_bozorgnia_2008"
HOOK = [[-0.5, -0.4], [0.9, -0.5], [0.8, 0.7], [0.4, 0.6], [0.45, -0.1], [0.1, 0.0], [-0.4, 0.5]]
FINITE = {"scaling": "wells_coppersmith_1994", "lower_depth": 20, "aspect_ratio": 1.5}
DIPPING = FINITE | {"strike": 30, "dip": 40, "rake": 90}


def fault(km=((0, -20), (0, 20)), **keys):
    plane = {"type": "fault", "trace": np.divide(km, KM_PER_DEGREE), "lower_depth": 15, "rake": 0}
    return plane | {"magnitudes": gutenberg_richter(rate=0.05, bin_width=0.25)} | keys


class EveryInput(hz.GroundMotionModel):
    name = "every input"
    inputs = ("magnitude", "repi", "rjb", "rrup", "rhyp", "zhyp", "ztor", "dip", "rake")
    inputs += ("rx", "ry0", "width")
    periods = (0,)

    def evaluate(self, periods, scenarios):
        return -2, 0.6


def rows(path, east=0, north=0):
    place = {"lon": east / KM_PER_DEGREE, "lat": north / KM_PER_DEGREE}
    table = hz.site_hazard(path, gmm=EveryInput(), **place).scenarios("PGA")
    return SimpleNamespace(**{name: table[name].to_numpy() for name in table})


@pytest.mark.parametrize(
    ("scaling", "rake", "log_area"),
    [
        ("wells_coppersmith_1994", 45, 2.88),
        ("wells_coppersmith_1994", -135, 2.88),
        ("wells_coppersmith_1994", 46, 2.87),
        ("wells_coppersmith_1994", -90, 2.87),
        ("wells_coppersmith_1994", np.nan, 2.88),
        ("leonard_2014_interplate", 0, 3.01),
        ("leonard_2014_stable", 90, 2.81),
        ("peer", 0, 3),
        ("point", 0, -4),
    ],
)
def test_area_of_a_magnitude_seven(scaling, rake, log_area):
    assert np.log10(rupture_area(scaling, 7, rake)) == pytest.approx(log_area)


def test_a_rectangle_slides_down_the_dip_to_fit(model_file):
    # 10 km square, dipping 30° east. About a hypocentre at 1 km, it would rise 1.5 km above ground.
    keys = {"scaling": "peer", "strike": 0, "dip": 30, "depth": 1, "lower_depth": 20}
    path = model_file(point(0, 6, **keys))
    west, east = -2 * np.cos(np.pi / 6), 8 * np.cos(np.pi / 6)
    assert rows(path).ztor == pytest.approx(0)
    assert rows(path, -10).rjb == pytest.approx(10 + west, abs=0.01)
    assert rows(path, 10).rjb == pytest.approx(10 - east, abs=0.01)
    assert rows(path, 5).rrup == pytest.approx((5 - west) / 2, abs=0.01)
    assert rows(path, 0, 9).rjb == pytest.approx(4, abs=0.01)
    assert rows(path, 10).rhyp == pytest.approx(np.hypot(10, 1))


def test_a_rupture_too_wide_for_the_layer_grows_in_length(model_file):
    path = model_file(point(0, 7, scaling="peer", strike=90, depth=5, lower_depth=10))
    assert rows(path, 60).rjb == pytest.approx(60 - 1000 / 10 / 2, abs=0.01)


def test_point_scaling_gives_point_ruptures(model_file):
    plain, scaled = (model_file(area(HOOK, **keys)) for keys in ({}, {"scaling": "point"}))
    assert_allclose(hz.site_hazard(scaled).uhs(475).sa, hz.site_hazard(plain).uhs(475).sa, 1e-3)


def test_planes_and_depths_are_weighted_sources(model_file):
    planes = [{"strike": 10, "dip": 50, "rake": 90, "weight": 0.3}, {"strike": 80, "weight": 0.7}]
    depths = [{"depth": 4, "weight": 0.6}, {"depth": 15, "weight": 0.4}]
    whole = point(**FINITE, planes=planes, depths=depths, depth=None, rake=None)
    parts = [
        point(rate=0.01 * p["weight"] * d["weight"], **FINITE, rake=None) | p | d | {"weight": None}
        for p in planes
        for d in depths
    ]
    first, second = (hz.site_hazard(model_file(*each), gmm=CB08) for each in ([whole], parts))
    assert_allclose(first.uhs(475).sa, second.uhs(475).sa, 1e-9)


@pytest.mark.parametrize("keys", [DIPPING, FINITE | {"strike": 0}], ids=["dipping", "vertical"])
@pytest.mark.parametrize("place", [(0, -0.2), (0.2, 0.3), (0.1, 0), (1.5, 0)], ids=str)
def test_rings_and_sectors_match_a_fine_grid(model_file, keys, place):
    spectra = [
        hz.site_hazard(
            model_file(area(HOOK, **keys, grid=grid)), lon=place[0], lat=place[1], gmm=CB08
        )
        .uhs(2475, [0, 2])
        .sa
        for grid in (None, 0.3)
    ]
    print("sectors", np.abs(spectra[0] / spectra[1] - 1).max())
    assert_allclose(*spectra, 0.004)


def test_without_a_strike_all_strikes_are_alike(model_file):
    planes = [{"strike": 2 * i, "dip": 40, "rake": 0, "weight": 1 / 180} for i in range(180)]
    sources = point(12, 7, **FINITE, dip=40), point(12, 7, **FINITE, planes=planes, rake=None)
    first, second = (hz.site_hazard(model_file(source)).level("PGA", 2475) for source in sources)
    assert first == pytest.approx(second, rel=1e-3)


@given(st.integers(0, 10_000))
def test_distances_to_a_bent_dipping_rupture_match_a_cloud_of_its_points(seed):
    rng = np.random.default_rng(seed)
    top = np.cumsum(rng.uniform([-12, 1], [12, 12], (rng.integers(2, 7), 2)), axis=0)
    dip = np.radians(rng.choice([90, rng.uniform(10, 90)]))
    surface = Surface(top @ [1, 1j], 2.0, complex(np.cos(dip)), np.sin(dip), 15.0)
    site, along, down = rng.uniform(-20, 30, 2), np.sort(rng.random(2)) * surface.length, [3.0, 11]
    line = shapely.line_interpolate_point(shapely.LineString(top), np.linspace(*along, 1500))
    edge = np.column_stack([shapely.get_coordinates(line) - site, np.full(1500, 2)])
    cloud = edge[:, None] + np.linspace(*down, 200)[:, None] * [np.cos(dip), 0, np.sin(dip)]
    nearest = [np.linalg.norm(cloud[..., :axes], axis=-1).min() for axes in (2, 3)]
    # Ruptures come as one row if they are few, and otherwise with a column down the dip.
    for shape in [(2, 1), (2, 1, 1)]:
        rupture = Patches(*np.reshape(along, (2, 1)), *np.reshape(down, shape))
        assert_allclose(np.ravel(surface.distances(complex(*site), rupture)), nearest, atol=0.03)


@pytest.mark.parametrize(
    ("km", "cells"),
    [
        ([(0, 0), (20, 0), (24, 0.5)], 5),
        ([(0, 0), (20, 0), (21, 0.1)], 4),
        ([(0, 0), (20.1, 0), (22, 3)], 4),
        ([(0, 0), (20.1, 0), (20.8, 1)], 5),
        ([(0, 0), (2, 20), (2.6, 24)], 5),
        ([(0, 0), (2, 20), (1.8, 24)], 4),
    ],
    ids=["long end", "short end", "long turn", "short turn", "east of north", "across north"],
)
def test_a_meshed_fault_ends_where_openquakes_does(model_file, km, cells):
    # The counts were computed with OpenQuake 3.26. A rupture of one cell has a place in each.
    one_cell = {"lower_depth": 5, "scaling": "peer", "magnitudes": table(5.4, 0.01)}
    assert len(rows(model_file(fault(km, mesh=5, **one_cell))).rate) == cells


def small_sources(seed):
    """Return points and coarse areas in two regions, of which some are out of reach."""
    random = np.random.default_rng(seed)
    sources = []
    for number in range(10):
        lon, lat = random.normal(0, 0.8, 2)
        keys = DIPPING | {"strike": random.uniform(0, 360), "dip": random.uniform(30, 90)}
        keys |= {"name": f"{number}", "region": "ab"[number // 6], "lower_depth": 12 + number}
        keys["magnitudes"] = gutenberg_richter(a=3.5, max=6 + 0.2 * number)
        zone = area(np.add(HOOK, [lon, lat]), grid=random.choice([8, 30]), **keys)
        sources.append(zone if number % 3 else point(**keys) | {"lon": lon, "lat": lat})
    return {"sources": sources, "max_distance": 90}


@pytest.mark.parametrize("seed", range(3))
def test_small_sources_have_the_same_rows_together_as_alone(seed, monkeypatch):
    site = {"lon": 0, "lat": 0, "vs30": 760, "gmm": EveryInput()}
    model = load_model(small_sources(seed), 760)
    assert any(len(getattr(b, "members", "")) > 1 for b in batch.in_batches(model, range(10)))
    hazard = hz.site_hazard(model, **site)
    parts = hazard.model, hazard.shaking.tree, hazard.shaking.correlation, 0, 0
    together = Shaking.at(*parts, merge=False).table
    monkeypatch.setattr(batch, "_MOST_RUPTURES", 0)
    alone = Shaking.at(*parts, merge=False).table
    assert np.array_equal(together.source, alone.source)
    assert_allclose(together.rate, alone.rate, 1e-12)
    for name in EveryInput.inputs:
        assert_allclose(together[name], alone[name], atol=1e-9)
    # Merging keeps each source's rate to itself.
    merged = hazard.shaking.table
    assert len(merged) < len(alone)
    assert_allclose(np.bincount(merged.source, merged.rate), np.bincount(alone.source, alone.rate))


def test_a_fault_dips_to_the_right_of_its_trace(model_file):
    whole = {"dip": 45, "upper_depth": 3, "magnitudes": table(8.0, 0.01)}
    path = model_file(fault(**whole))
    assert (rows(path, 10).rjb, rows(path, 10).rrup) == pytest.approx(
        (0, 10 / np.sqrt(2)), abs=1e-3
    )
    assert (rows(path, -10).rjb, rows(path, -10).ztor) == pytest.approx((13, 3))
    assert rows(model_file(fault(**whole, trace_depth=3)), -10).rjb == pytest.approx(10)


def test_floating_ruptures_match_an_integral_over_their_positions(model_file):
    # Squares of 10 km on a vertical fault of 40 km, seen from 3 km off its line and 2 past its end.
    path = model_file(fault(scaling="peer", magnitudes=table(6.0, 0.01)))
    hazard = hz.site_hazard(path, lon=3 / KM_PER_DEGREE, lat=22 / KM_PER_DEGREE)
    rjb = np.hypot(3, 2 + 30 * (np.arange(10_000) + 0.5) / 10_000)
    rate = direct_rate("PGA", hazard.level("PGA", 1e4), 1e-6, magnitude=6, rjb=rjb)
    assert rate == pytest.approx(1e-4, rel=1e-3)


def test_scatter_of_area_keeps_the_rate_and_spreads_the_sizes(model_file):
    plain, scattered = (rows(model_file(fault(area_sigma=s)), 0, 30) for s in (0, 0.25))
    assert scattered.rate.sum() == pytest.approx(plain.rate.sum()) == 0.05
    # The farthest that a rupture lies past the fault's end shows its length: 10^(2.05 ∓ 0.48) km².
    plain, scattered = (
        rows(model_file(fault(scaling="peer", magnitudes=table(6.05, 1), area_sigma=s)), 0, 30)
        for s in (0, 0.25)
    )
    shorter = 10**1.025 * (1 - 10 ** (-0.476 / 2))
    assert scattered.rjb.max() - plain.rjb.max() == pytest.approx(shorter, abs=0.3)


@pytest.mark.parametrize(
    ("keys", "density", "top"),
    [
        ({"type": "gutenberg_richter", "b": 0.9, "max": 7}, lambda m: 10 ** (-0.9 * m), 7),
        (
            {"type": "truncated_normal", "mean": 6.5, "std": 0.3, "max": 7},
            stats.norm(6.5, 0.3).pdf,
            7,
        ),
        (
            {"type": "youngs_coppersmith", "b": 0.9, "characteristic": 6.8},
            lambda m: 10 ** (-0.9 * (m if m < 6.55 else 5.55)),
            7.05,
        ),
    ],
)
def test_densities_by_rate_and_by_slip_rate(model_file, keys, density, top):
    def integral(function, low, high=top):
        return integrate.quad(function, low, high, points=[6.55] if low < 6.55 < high else None)[0]

    def bins(**size):
        return load_model(model_file(fault(magnitudes=keys | {"min": 5} | size))).sources[0].bins

    magnitudes, rates = bins(rate=0.02)
    edges = np.minimum(5 + 0.1 * np.arange(len(rates) + 1), top)
    shares = np.array([integral(density, *edges[i : i + 2]) for i in range(len(rates))])
    assert_allclose(magnitudes, (edges[1:] + edges[:-1]) / 2)
    assert_allclose(rates, 0.02 * shares / shares.sum(), 1e-6)
    # 33 GPa × 40 km × 15 km × 3 mm a year.
    moment = integral(lambda m: density(m) * 10 ** (9.05 + 1.5 * m), 0)
    assert_allclose(bins(slip_rate=3, rigidity=33)[1], shares * 5.94e16 / moment, 1e-5)


def test_a_table_shares_a_slip_rate_by_its_weights(model_file):
    keys = {"type": "table", "magnitudes": [6, 7], "weights": [0.8, 0.2], "slip_rate": 1}
    magnitudes, rates = load_model(model_file(fault(magnitudes=keys))).sources[0].bins
    assert rates[0] / rates[1] == pytest.approx(4)
    assert rates @ 10 ** (9.05 + 1.5 * magnitudes) == pytest.approx(3e10 * 6e8 * 1e-3)


MIXED = [
    area(HOOK, **DIPPING, name="Zone"),
    fault([(8, -30), (12, 0), (5, 25)], dip=50, rake=90, name="Fault"),
]


@pytest.mark.parametrize("gmm", ["boore_2014", CB08, "akkar_2014_rhyp", "parker_2020_slab"])
@pytest.mark.parametrize(("lon", "truncation"), [(0.15, None), (0.15, 2), (2.2, 3)])
def test_merged_rows_give_the_unmerged_sum(model_file, gmm, lon, truncation):
    path = model_file(MIXED[0] | {"grid": 2 if lon > 1 else None}, MIXED[1], truncation=truncation)
    hazard = hz.site_hazard(path, lon=lon, lat=0, gmm=gmm)
    merged = hazard.shaking
    whole = Shaking.at(hazard.model, merged.tree, merged.correlation, lon, 0, merge=False)
    assert len(merged.table) < len(whole.table)
    assert merged.table.rate.sum() == pytest.approx(whole.table.rate.sum())
    for im in (hz.SA(0), hz.SA(2), hz.SA(0.2, damping=0.2)):
        years = np.array([50, 2475, 1e5])
        levels = whole.measure(im).level(1 / years)
        print("merged", np.abs(hazard.level(im, years) / levels - 1).max())
        assert_allclose(hazard.level(im, years), levels, 0.002)
        assert_allclose(hazard.curve(im, levels).rates, 1 / years, 0.01)


def test_merging_leaves_the_bins_of_both_distances_exact(model_file):
    hazard = hz.site_hazard(model_file(*MIXED))
    merged = hazard.shaking
    whole = Shaking.at(hazard.model, merged.tree, merged.correlation, 0, 0, merge=False)
    edges = [np.arange(0, 200, 5)] * 2
    first, second = (
        np.histogram2d(t["rjb"], t["rrup"], edges, weights=t.rate)[0]
        for t in (merged.table, whole.table)
    )
    assert_allclose(first, second, atol=1e-12)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (fault([(0, 0), (10, 10), (10, 0), (0, 10)]), "trace crosses itself"),
        (fault([(0, 0), (0, 0)]), "has no length"),
        (fault(upper_depth=15), "lower_depth = 15 km must be below"),
        (fault(scaling="wells_coppersmith"), "Did you mean 'wells_coppersmith_1994'"),
        (fault(step=1, mesh=1), "step or mesh"),
        (fault([(0, 0), (0, 900)], step=0.005), "passes the limit of 200,000,000"),
        (fault(magnitudes=gutenberg_richter(rate=1, slip_rate=1)), "only one of them"),
        (fault(magnitudes=gutenberg_richter(slip_rate=-1)), "slip_rate = -1"),
        (point(magnitudes=gutenberg_richter(slip_rate=1)), "only a fault"),
        (point(strike=30), "no effect on points"),
        (point(scaling="peer"), "need a lower_depth"),
        (point(**FINITE, depth=25), "outside the seismogenic depths"),
        (point(depth=None), "either depth or depths"),
        (point(depth=None, depths=[{"depth": 5, "weight": 0.5}]), "weights sum to 0.5"),
        (point(rake=None, planes=[{"weight": 0.6}] * 2), "planes' weights sum to 1.2"),
        (point(planes=[{"dip": 50}]), "rake in each of the planes"),
        (point(rake=None, planes=[{"dipp": 50}]), "Did you mean 'dip'"),
        (area(HOOK, grid=0.005), "past the limit of 5,000,000 points"),
        (area(HOOK, grid=900), "no point of its 900 km grid"),
        (fault([(900, 0), (900, 10)]), "900 km away"),
    ],
)
def test_a_mistake_names_the_source(model_file, source, message):
    with pytest.raises(hz.InputError, match=f"'S0'.*{message}"):
        hz.site_hazard(model_file(source))


def test_the_disaggregation_map_holds_uneven_magnitudes(model_file):
    from haztools.figures.disaggregation import disaggregation_map

    source = fault(magnitudes=table([6.0, 6.1, 6.2, 6.25 + 0.3], [0.01] * 4))
    panel = disaggregation_map(hz.site_hazard(model_file(source)).disaggregate("PGA"))
    assert np.nansum(next(iter(panel)).dimension_values(2)) == pytest.approx(100)


def test_the_source_map_draws_faults_and_source_models(model_file):
    from haztools.figures.maps import source_map

    tree = [
        {"name": "A", "weight": 0.5, "sources": ["Fault"]},
        {"name": "B", "weight": 0.5, "sources": []},
    ]
    panel = source_map(hz.site_hazard(model_file(*MIXED, source_models=tree)))
    curves = {element.label: element for element in panel}
    assert "In all source models" in curves
    assert_allclose(curves["Source model A (faults)"].array()[:3], MIXED[1]["trace"], atol=1e-9)
