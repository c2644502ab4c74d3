import numpy as np
import pytest
from helpers import point
from numpy.testing import assert_allclose

import haztools as hz

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
LEVELS = [0.02, 0.1, 0.5]
SOURCES = {
    "Small": point(15, 6.0, 0.02, region="Crust"),
    "Large": point(15, 7.0, 0.004, region="Crust"),
    "Slab": point(60, 7.2, 0.01, region="Slab", depth=70),
}
TREES = {
    "source_models": [
        {"name": "A", "weight": 0.7, "sources": ["Small"]},
        {"name": "B", "weight": 0.3, "sources": ["Large"]},
    ],
    "ground_motion": [
        {"model": "boore_2014", "weight": 0.6, "region": "Crust"},
        {"model": "akkar_2014", "weight": 0.4, "region": "Crust"},
        {"model": "parker_2020_slab", "region": "Slab"},
    ],
}


@pytest.fixture(scope="module")
def write(model_file):
    named = [source | {"name": name} for name, source in SOURCES.items()]
    return lambda **keys: model_file(*named, **TREES | keys)


@pytest.fixture(scope="module")
def alone(model_file):
    return lambda name, gmm: (
        hz.site_hazard(model_file(SOURCES[name]), gmm=gmm).curve("PGA", LEVELS).rates
    )


def test_each_path_is_its_own_model_and_the_mean_is_of_rates(write, alone):
    hazard = hz.site_hazard(write())
    curves = hazard.branch_curves("PGA", LEVELS)
    expected = [
        alone(name, gmm) + alone("Slab", "parker_2020_slab")
        for name in ("Small", "Large")
        for gmm in ("boore_2014", "akkar_2014")
    ]
    assert_allclose(curves.rates, expected)
    assert_allclose(curves.weights, [0.42, 0.28, 0.18, 0.12])
    assert curves.names[1] == "A: akkar_2014 + parker_2020_slab"
    assert_allclose(hazard.curve("PGA", LEVELS).rates, curves.weights @ expected)
    assert_allclose(curves.mean.rates, curves.weights @ expected)
    assert curves.to_frame().shape == (12, 4) and "4 paths" in repr(curves)
    sources = hazard.to_frame()
    assert_allclose(
        sources[["weight", "annual_rate_in_reach"]].T, [[0.7, 0.3, 1], [0.02, 0.004, 0.01]]
    )


@pytest.mark.parametrize("fraction", [0, 0.16, 0.5, 0.7, 0.84, 1])
def test_quantiles_are_those_of_a_hundred_equal_paths(write, fraction):
    curves = hz.site_hazard(write()).branch_curves("SA(1.0)")
    equal = np.sort(np.repeat(curves.rates, [42, 28, 18, 12], axis=0), axis=0)
    assert_allclose(curves.quantile(fraction).rates, equal[max(round(100 * fraction) - 1, 0)])
    with pytest.raises(hz.InputError, match=r"pass 0\.84"):
        curves.quantile(84)


def test_gmm_replaces_the_tree_everywhere_or_by_region(write, alone):
    hazard = hz.site_hazard(write())
    assert hazard.gmm["Slab"] == {"parker_2020_slab": 1}
    assert hz.site_hazard(write(), gmm=hazard.gmm).level("PGA", 475) == hazard.level("PGA", 475)
    rates = hz.site_hazard(write(), gmm="akkar_2014").curve("PGA", LEVELS).rates
    assert_allclose(
        rates, np.array([0.7, 0.3, 1]) @ [alone(name, "akkar_2014") for name in SOURCES]
    )


def test_branches_without_a_region_serve_the_other_sources(write):
    tree = [branch | {"region": None} for branch in TREES["ground_motion"][:2]]
    hazard = hz.site_hazard(write(ground_motion=[*tree, TREES["ground_motion"][2]]))
    assert hazard.level("PGA", 475) == hz.site_hazard(write()).level("PGA", 475)
    assert hz.site_hazard(write(), gmm=hazard.gmm).level("PGA", 475) == hazard.level("PGA", 475)


def test_disaggregation_by_region_and_over_the_exceeding_epsilons(write):
    result = hz.site_hazard(write()).disaggregate("PGA", 475)
    shares = result.binned(region=True).set_index("region").share
    assert shares["Slab"] == pytest.approx(result.by_source["Slab"])
    for bins in (0.5, [0, 1]):
        spread = result.binned(source=True, epsilon=bins, spread=True)
        assert spread.groupby("source").share.sum().to_dict() == pytest.approx(result.by_source)
    # Above every earthquake's own threshold, a bin's exceedances are all its earthquakes.
    top = result.binned(epsilon=[3], spread=True).iloc[-1]
    assert top.share / 475 == pytest.approx(0.0252 * 0.0013499, rel=1e-4)


@pytest.mark.parametrize("method", ["exact", "per_source", "mean_scenario"])
def test_conditional_spectra_pass_through_the_level(write, method):
    spectrum = hz.site_hazard(write()).conditional_spectrum("SA(1.0)", 475, [0.2, 1], method)
    assert spectrum.median[1] == pytest.approx(spectrum.level)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ground_motion": TREES["ground_motion"][:2]}, "source 'Slab' has the region 'Slab'"),
        ({"ground_motion": TREES["ground_motion"][1:]}, "'Crust' ground-motion weights sum to 0.4"),
        (
            {"ground_motion": [{"model": "boore_2014"}, {"model": "akkar_2014", "region": "slab"}]},
            "no source is in the ground-motion region 'slab'. Did you mean 'Slab'",
        ),
        ({"source_models": TREES["source_models"][:1]}, "source models' weights sum to 0.7"),
        ({"source_models": [{"name": "A", "weight": 1, "sources": ["Smal"]}]}, "'Small'"),
        ({"source_models": [{"name": "A", "weight": 0.5, "sources": []}] * 2}, "named 'A'"),
        ({"ground_motion": [{"model": "boore_2014", "weight": 1 / 201}] * 201}, "at most 200"),
    ],
)
def test_a_broken_tree_is_named(write, keys, message):
    with pytest.raises(hz.InputError, match=message):
        hz.site_hazard(write(**keys))


def test_a_changed_copy_of_a_model_forgets_what_it_had_computed(write):
    hazard = hz.site_hazard(write())
    model = hazard.model.model_copy(update={"source_models": ()})
    expected = hz.site_hazard(write(source_models=None)).level("PGA", 475)
    assert hz.site_hazard(model).level("PGA", 475) == expected != hazard.level("PGA", 475)


def test_too_many_paths_still_have_a_mean(model_file):
    regions = [f"R{index}" for index in range(17)]
    models = ("boore_2014", "akkar_2014")
    tree = [
        {"model": name, "weight": 0.5, "region": region} for region in regions for name in models
    ]
    hazard = hz.site_hazard(model_file(*(point(region=r) for r in regions), ground_motion=tree))
    assert hazard.curve("PGA", [1e-6]).rates == pytest.approx(0.17)
    with pytest.raises(hz.InputError, match="131,072 paths"):
        hazard.branch_curves("PGA")
