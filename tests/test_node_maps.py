from dataclasses import replace

import numpy as np
import pytest
from helpers import area, gutenberg_richter, point, table
from numpy.testing import assert_allclose, assert_array_equal

import haztools as hz
from haztools.hazard.integral import Mixture
from haztools.hazard.maps.interpolation import interpolated_peaks
from haztools.load.maps import plan_map

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
SQUARE = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]
FINITE = {"scaling": "peer", "strike": 20, "dip": 60, "lower_depth": 20}
FAULT = {
    "type": "fault",
    "trace": [[0, -0.2], [0.05, 0.2]],
    "dip": 60,
    "lower_depth": 15,
    "rake": 90,
}
TREE = [
    {"model": "boore_2014", "weight": 0.5},
    {"model": "sadigh_1997_rock", "weight": 0.5},
    {"model": "parker_2020_interface", "region": "Interface"},
]
MODELS = {
    "grid": (
        [area(SQUARE, **FINITE, grid=5, magnitudes=gutenberg_richter(a=4.0))],
        {"truncation": 3},
    ),
    "one rupture": ([FAULT | {"magnitudes": table(7.5, 0.01)}], {"truncation": 2}),
    "trees": (
        [
            FAULT | {"magnitudes": table([6.0, 6.5], [0.01, 0.003])},
            area(SQUARE, rake=None),
            point(40, 8, 0.002, region="Interface", depth=30),
        ],
        {
            "ground_motion": TREE,
            "source_models": [
                {"name": "A", "weight": 0.3, "sources": ["S0"]},
                {"name": "B", "weight": 0.7, "sources": ["S1"]},
            ],
        },
    ),
    "one by one": (
        [FAULT | {"magnitudes": table(6.5, 0.01)}],
        {"ground_motion": [{"model": "campbell_bozorgnia_2008"}]},
    ),
    "points": ([area(SQUARE), area(SQUARE, grid=10), point()], {}),
}
LONS, LATS = np.array([0, 0.03, 0.1, -0.2, 0.5, 1, 1.7, 2.5, 9]), np.linspace(0, 0.3, 9)
IMS, YEARS = ["PGA", "SA(3.0)", hz.AvgSA([0.2, 1])], [2, 101, 475, 1e4, 1e6]


@pytest.fixture(scope="module", params=MODELS)
def path(request, model_file):
    sources, keys = MODELS[request.param]
    return model_file(*sources, **keys)


def test_a_map_equals_its_sites(path):
    result, worst = hz.hazard_map(path, LONS, LATS, IMS, YEARS), 0
    assert not result.reached[-1].any() and (result.pot_p95.notnull() == result.reached).all()
    for site, (lon, lat) in enumerate(zip(LONS[:-1], LATS, strict=False)):
        hazard = hz.site_hazard(path, lon=lon, lat=lat)
        total = hazard.shaking.table.rate.sum()
        assert (result.reached[site] == (total * result.return_period > 1)).all()
        for index, im in enumerate(IMS):
            for years in filter(lambda years: years * total > 1, YEARS):
                pot, mapped = (
                    hazard.pot(im, years),
                    result.sel(return_period=years).isel(site=site, im=index),
                )
                errors = (
                    np.divide(
                        [mapped.level, mapped.pot_mean, mapped.pot_p95],
                        [pot.threshold, pot.mean, pot.percentile(95)],
                    )
                    - 1
                )
                worst = max(worst, np.abs(errors).max())
    print("map", worst)
    assert worst < 0.002


@pytest.mark.parametrize("cut", [1, 2, 3])
def test_nodes_give_no_level_where_they_cannot_resolve_a_truncated_curve(cut):
    """Sites that feel a few scenarios each, so that their curves have corners and plateaus."""
    random, count = np.random.default_rng(cut), 400
    mixture = Mixture(np.ones(count), random.uniform(-4, -1, count), np.full(count, 0.6), cut)
    rates = 10 ** random.uniform(-5, -2, (150, count)) * (random.random((150, count)) < 0.02)
    targets = np.geomspace(3e-6, 3e-3, 12)
    levels = interpolated_peaks(mixture, rates.astype(np.float32), targets)[0]
    assert np.isfinite(levels).mean() > 0.2
    for own, found in zip(rates, levels, strict=True):
        if (known := np.isfinite(found)).any():
            assert_allclose(found[known], replace(mixture, rates=own).level(targets[known]), 0.002)


def test_a_site_does_not_depend_on_its_chunk(path):
    task, places = plan_map(path, LONS, LATS, IMS, YEARS).task, np.column_stack([LONS, LATS])
    together = task(np.tile(places, (7, 1)))[0]
    assert_array_equal(np.concatenate([task(place[None])[0] for place in places] * 7), together)


def test_vs30_may_differ_from_site_to_site(path):
    result = hz.hazard_map(path, [0.1] * 3, [0] * 3, vs30=[300, 900, 300])
    assert result.vs30.values.tolist() == [300, 900, 300]
    expected = [
        hz.site_hazard(path, lon=0.1, lat=0, vs30=v).level("PGA", 475) for v in (300, 900, 300)
    ]
    assert_allclose(result.level.squeeze(), expected, 0.002)
    with pytest.raises(hz.InputError, match="3 sites and 2 values"):
        hz.hazard_map(path, [0.1] * 3, [0] * 3, vs30=[300, 900])


@pytest.mark.filterwarnings("error::haztools.ModelWarning")
def test_a_node_past_the_distance_limit_is_no_extrapolation(model_file):
    path = model_file(*MODELS["grid"][0], max_distance=200)
    assert hz.hazard_map(path, [2], [0], gmm="akkar_2014").reached.all()
    with pytest.warns(hz.ModelWarning, match="rjb 0 to 100"):
        hz.hazard_map(path, [2], [0], gmm="akkar_bommer_2010")
