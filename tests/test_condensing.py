"""The shorter sums of hazard curves, against the whole table."""

import pickle

import numpy as np
import pytest
from helpers import area, gutenberg_richter
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import haztools as hz
from benchmarks.national import write_grid, write_job
from haztools.hazard.condensing import _gauss_pairs
from haztools.hazard.integral import Mixture

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000), count=st.integers(1, 40))
def test_two_rows_keep_four_moments_of_each_cell(seed, count):
    random = np.random.default_rng(seed)
    cells = random.integers(0, 5, count)
    rates, x, y = random.uniform(0.1, 2, (3, count))
    cell, new_rates, (new_x, new_y) = _gauss_pairs(cells, rates, x, y)
    for old, new in [(y, new_y), (x * y, new_x * new_y), *((x**k, new_x**k) for k in range(4))]:
        assert_allclose(np.bincount(cell, new_rates * new), np.bincount(cells, rates * old), 1e-4)


def zones(truncation):
    sources = []
    for number in range(4):
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + np.array(divmod(number, 2))
        keys = {"scaling": "peer", "strike": 50 * number, "dip": 40, "rake": 90, "lower_depth": 20}
        keys["magnitudes"] = gutenberg_richter(a=3.0 + number / 2, max=6.5 + 0.3 * number)
        sources.append(area(square.tolist(), **keys, grid=8, name=f"{number}"))
    return {"site": {"vs30": 400}, "sources": sources, "truncation": truncation}


@pytest.mark.parametrize("gmm", ["boore_2014", "abrahamson_2014", "akkar_2014_rhyp"])
@pytest.mark.parametrize(("lon", "truncation"), [(0.7, None), (0.7, 2), (2.6, 3)])
def test_a_long_tables_curve_is_that_of_its_rows(gmm, lon, truncation):
    hazard = hz.site_hazard(zones(truncation), lon=lon, lat=0.9, gmm=gmm)
    years = np.geomspace(30, 1e5, 12)
    for im in (hz.SA(0), hz.SA(0.3, damping=0.2), hz.AvgSA([0.5, 2])):
        whole = hazard.shaking.measure(im)
        assert len(hazard._curve_sums(im).rates) < len(whole.rates) / 4
        levels = hazard.level(im, years)
        slopes = whole.rate_density(levels) * years
        errors_in_level = (hazard.curve(im, levels).rates * years - 1) / slopes
        print("condensed", np.abs(errors_in_level).max())
        assert np.abs(errors_in_level).max() < 0.001


def test_a_curve_answers_from_the_whole_table_even_once_it_is_stored():
    hazard = hz.site_hazard(zones(3), lon=1, lat=1, gmm="boore_2014", correlation=lambda a, b: 1.0)
    curve = pickle.loads(pickle.dumps(hazard.curve("PGA", [0.01, 0.1, 1, 2])))
    assert curve.level(475) == hazard.level("PGA", 475)


@pytest.mark.parametrize(("count", "tolerance"), [(5, 1e-12), (150, 0.003)])
def test_a_jobs_own_measures_are_summed_together_to_the_same_curves(tmp_path, count, tolerance):
    path = write_grid(tmp_path / "grid.xml")
    text = path.read_text(encoding="utf-8").partition(f'<pointSource id="p{count}"')[0]
    path.write_text(text + "</sourceModel></nrml>", encoding="utf-8")
    hazard = hz.site_hazard(write_job(path, "8.5 44"))
    years = np.geomspace(30_000, 1e6, 6)
    assert len(hazard._curve_sums._expected_ordinates) == len(hazard.model.levels) == 10
    for im in hazard.model.levels:
        assert_allclose(
            hazard.curve(im, hazard.level(im, years)).rates, 1 / years, tolerance + 1e-8
        )


def test_frequent_weak_earthquakes_keep_their_end_beside_rare_strong_ones():
    random = np.random.default_rng(0)
    ln_median = np.concatenate([random.uniform(-3, 0, 500), random.uniform(-7, -6, 5000)])
    rates = np.concatenate([np.full(500, 1e-9), 1e-3 * np.exp(-8 * (ln_median[500:] + 7))])
    mixture = Mixture(rates, ln_median, random.uniform(0.5, 0.8, 5500), truncation=3)
    levels = np.geomspace(1e-3, 0.1, 300)
    assert_allclose(mixture.condensed().curve(levels), mixture.curve(levels), 0.002)


@pytest.mark.parametrize("sigma", [0.6, 0.01])
def test_a_model_with_a_cliff_in_distance_keeps_its_curve(sigma):
    class Cliff(hz.GroundMotionModel):
        name, inputs, periods = "cliff", ("magnitude", "rjb"), (0, 0.01, 5.0)

        def evaluate(self, periods, scenarios):
            near = -4 + 0.8 * scenarios.magnitude - np.log(scenarios.rjb + 10)
            return np.where(scenarios.rjb < 85, near, -1e9), sigma

    hazard = hz.site_hazard(zones(3), lon=0.7, lat=0.9, gmm=Cliff())
    years = np.geomspace(10, 1e4, 12)
    assert len(hazard.scenarios("PGA")) > 4000
    curve = hazard.curve("PGA", hazard.level("PGA", years))
    assert_allclose(curve.rates, 1 / years, 0.002)
