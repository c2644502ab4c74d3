import numpy as np
import pytest
import shapely
from helpers import KM_PER_DEGREE, area, direct_rate, gutenberg_richter, haversine, point, table
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import haztools as hz
from haztools.sources.geometry import sphere
from haztools.sources.geometry.polygon import Polygon

HOOK = [[-0.5, -0.4], [0.9, -0.5], [0.8, 0.7], [0.4, 0.6], [0.45, -0.1], [0.1, 0.0], [-0.4, 0.5]]
STRIP = [[-0.15, -0.01], [0.15, -0.01], [0.15, 0.01], [-0.15, 0.01]]
SPECK = [[0.4, 0.0], [0.405, 0.0], [0.405, 0.005], [0.4, 0.005]]


@pytest.mark.parametrize(
    ("polygon", "lon", "lat"),
    [(HOOK, 0, -0.2), (HOOK, 0.2, 0.3), (HOOK, 0.1, 0), (HOOK, 2, 0), (STRIP, 0, 0), (SPECK, 0, 0)],
    ids=["inside", "in a bay", "on a corner", "across the cut", "thin", "tiny"],
)
def test_area_source_matches_a_sum_over_a_million_epicentres(model_file, polygon, lon, lat):
    west, south, east, north = shapely.Polygon(polygon).bounds
    centres = (np.arange(1000) + 0.5) / 1000
    lons, lats = np.meshgrid(west + (east - west) * centres, south + (north - south) * centres)
    inside = shapely.contains_xy(shapely.Polygon(polygon), lons, lats)
    # Pooling the epicentres within 10 m only saves time.
    rjb, counts = np.unique(haversine(lon, lat, lons, lats)[inside].round(2), return_counts=True)
    rates = np.outer([0.2, 0.02, 0.002], counts / counts.sum() * (rjb <= 200))

    hazard = hz.site_hazard(model_file(area(polygon), max_distance=200), lon=lon, lat=lat)
    for im in ("PGA", "SA(2.0)"):
        for years in (50, 2475, 1e5):
            level = hazard.level(im, years)
            low, high = (
                direct_rate(im, factor * level, rates, magnitude=[[5], [6], [7]], rjb=rjb)
                for factor in (1.0005, 0.9995)
            )
            assert low < 1 / years < high


@given(
    lon=st.floats(-180, 180),
    lat=st.floats(-75, 75),
    radii=st.lists(st.floats(0.05, 1.5), min_size=4, max_size=12),
    offset=st.tuples(st.floats(-2, 2), st.floats(-2, 2)),
)
def test_ring_shares_sum_to_one_anywhere_and_in_either_direction(lon, lat, radii, offset):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    corners = np.column_stack([lon + radii * np.cos(angles), lat + radii * np.sin(angles)])
    axes = sphere.local_axes(lon + offset[0], lat + offset[1])
    distances, shares, _ = Polygon(corners).distances(axes, 1000)
    assert shares.sum() == pytest.approx(1, abs=1e-8)
    assert shares.min() >= 0 and distances.min() >= 0
    back_distances, back_shares, _ = Polygon(corners[::-1]).distances(axes, 1000)
    assert back_distances @ back_shares == pytest.approx(distances @ shares)


def test_a_zone_across_the_antimeridian_equals_one_at_greenwich(model_file):
    moved = [[(lon + 360) % 360 - 180, lat] for lon, lat in HOOK]
    here = hz.site_hazard(model_file(area(HOOK)), lon=0.2, lat=0)
    there = hz.site_hazard(model_file(area(moved)), lon=-179.8, lat=0)
    assert there.level("PGA", 475) == pytest.approx(here.level("PGA", 475), rel=1e-9)


def test_closing_the_ring_or_repeating_a_corner_changes_nothing(model_file):
    plain, closed = (model_file(area(ring)) for ring in (HOOK, [HOOK[0], *HOOK, HOOK[0]]))
    assert_allclose(hz.site_hazard(closed).uhs(475).sa, hz.site_hazard(plain).uhs(475).sa)


def test_gutenberg_richter_equals_a_table_of_the_same_rates(model_file):
    edges = np.array([*np.arange(50, 68) / 10, 6.75])
    rates = 10 ** (4 - edges[:-1]) - 10 ** (4 - edges[1:])
    curves = [
        hz.site_hazard(model_file(point(magnitudes=magnitudes))).curve("PGA", [0.01, 0.1, 1]).rates
        for magnitudes in (
            table((edges[:-1] + edges[1:]) / 2, rates),
            gutenberg_richter(a=4.0, max=6.75),
            gutenberg_richter(rate=rates.sum(), max=6.75),
        )
    ]
    assert_allclose(curves[1:], [curves[0]] * 2, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
@pytest.mark.parametrize(("mean", "std"), [(100, 20), (15, 15), (289.5, 61.42), (50, 0.1)])
def test_distance_source_is_lognormal_and_never_cut(model_file, mean, std):
    source = {
        "type": "distance",
        "mean": mean,
        "std": std,
        "rake": 0,
        "magnitudes": table(7.0, 0.1),
    }
    hazard = hz.site_hazard(model_file(source, site={"vs30": 760}, max_distance=10))
    sigma = np.sqrt(np.log(1 + (std / mean) ** 2))
    distribution = stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))
    assert (distribution.mean(), distribution.std()) == pytest.approx((mean, std))
    rjb = distribution.ppf((np.arange(200_000) + 0.5) / 200_000)
    rate = direct_rate("PGA", hazard.level("PGA", 2475), 0.1 / len(rjb), magnitude=7, rjb=rjb)
    assert rate == pytest.approx(1 / 2475, rel=1e-3)
    disaggregation = hazard.disaggregate("PGA", 475)
    assert disaggregation.mean_rrup == disaggregation.mean_rjb


def test_point_ruptures_are_vertical_with_their_top_at_depth(model_file):
    hazard = hz.site_hazard(
        model_file(point(12, 7, depth=5, rake=90)), gmm="campbell_bozorgnia_2008"
    )
    inputs = {"magnitude": 7, "rjb": 12, "rrup": 13, "ztor": 5, "dip": 90, "rake": 90, "z2p5": 2}
    expected = direct_rate("SA(1.0)", 0.3, 0.01, "campbell_bozorgnia_2008", **inputs)
    assert hazard.curve("SA(1.0)").rate(0.3) == pytest.approx(expected)


def test_earthquakes_beyond_300_km_are_dropped_by_default(model_file):
    hazard = hz.site_hazard(model_file(point(299), point(301)))
    assert list(hazard.disaggregate("PGA", 475).by_source) == ["S0"]
    with pytest.raises(hz.InputError, match=r"no earthquakes within 300 km.*longitude comes first"):
        hz.site_hazard(model_file(point(0)), lon=0, lat=301 / KM_PER_DEGREE)


@given(seed=st.integers(0, 10_000), count=st.integers(3, 9), turns=st.sampled_from([0, 1, -1, 2]))
def test_a_polygon_has_an_area_only_if_it_is_simple(seed, count, turns):
    random = np.random.default_rng(seed)
    # Its corners go round once either way, twice like a star, or at random.
    angles = turns * np.arange(count) / count + random.uniform(0, 0.1 if turns else 1, count)
    corners = random.uniform(0.005, 0.02, count) * np.exp(2j * np.pi * angles)
    flat = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    expected = flat.area * KM_PER_DEGREE**2 if flat.is_valid else 0
    assert Polygon(shapely.get_coordinates(flat)[:-1]).area == pytest.approx(expected, 1e-4)
