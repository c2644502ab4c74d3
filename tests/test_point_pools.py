"""Many point sources are pooled, and each can still be told apart."""

import pickle

import numpy as np
import pytest
from helpers import gutenberg_richter
from numpy.testing import assert_allclose

import haztools as hz
from benchmarks.national import write_grid, write_job
from haztools.sources import pool, table_builder

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
FINITE = {"scaling": "wells_coppersmith_1994", "strike": 30, "dip": 50, "lower_depth": 20}


def grid(finite, **keys):
    """Points of three recipes on 18 × 18 nodes, some of them out of reach."""
    random = np.random.default_rng(1)
    sources = []
    for number, (lon, lat) in enumerate(np.mgrid[-1:1:18j, -1:1:18j].reshape(2, -1).T.tolist()):
        magnitudes = gutenberg_richter(a=random.normal(1, 0.5), max=6.5 + 0.3 * (number % 3))
        own = {"name": f"p{number}", "type": "point", "lon": lon, "lat": lat, "depth": 10}
        sources.append(own | {"rake": 90, "magnitudes": magnitudes} | (FINITE if finite else {}))
    site = {"lon": 0.1, "lat": 0.02, "vs30": 500}
    tree = [{"model": name, "weight": 0.5} for name in ("boore_2014", "chiou_youngs_2014")]
    return {"site": site, "ground_motion": tree, "sources": sources, "max_distance": 120} | keys


@pytest.fixture(scope="module", params=[True, False], ids=["rectangles", "points"])
def both(request):
    """The hazard with its points pooled, and with each as a source of its own."""
    model = grid(request.param)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "FEWEST_POOLED", 10**9)
        alone = hz.site_hazard(model)
    return hz.site_hazard(model), alone


def test_a_pool_gives_the_hazard_of_its_points_in_fewer_rows(both):
    pooled, alone = both
    rows = pooled.scenarios("PGA")
    assert len(rows) < 0.7 * len(alone.scenarios("PGA"))
    assert set(rows.source) == {"p0 and 323 other points"}
    assert rows.rate.sum() == pytest.approx(alone.scenarios("PGA").rate.sum())
    for years in (100, 10_000):
        worst = np.abs(pooled.uhs(years).sa / alone.uhs(years).sa - 1).max()
        print("pooled", worst)
        assert worst < 0.002


def test_each_point_keeps_its_own_share(both):
    pooled, alone = (each.disaggregate("SA(1.0)", level=0.1) for each in both)
    assert pooled.by_source == pytest.approx(alone.by_source)
    assert list(pooled.by_source)[:9] == list(alone.by_source)[:9]
    first, second = (each.binned(source=True, magnitude=0.5) for each in (pooled, alone))
    assert first.source.tolist() == second.source.tolist()
    assert_allclose(first.share, second.share)


def test_the_other_results_by_source_are_those_of_the_points(both, tmp_path):
    pooled, alone = both
    assert 200 < len(alone.to_frame()) < 324
    assert_allclose(*(each.to_frame().annual_rate_in_reach for each in both))
    assert_allclose(*(each.deterministic_spectrum([1]).by_source["p150"] for each in both))
    assert_allclose(*(each.mce_spectrum([1]).sa for each in both))
    for keys in ({"method": "per_source"}, {"variance": "within_source"}):
        assert_allclose(*(h.conditional_spectrum("PGA", 475, [1], **keys).sigma for h in both))
    stored = hz.site_hazard(pooled.save(tmp_path / "grid.nc"))
    shares = alone.disaggregate("PGA", 475).by_source
    assert stored.disaggregate("PGA", 475).by_source == pytest.approx(shares, abs=2e-4)
    again = pickle.loads(pickle.dumps(pooled.disaggregate("PGA", 475)))
    assert again.by_source == pytest.approx(shares, abs=2e-4)


def test_points_of_different_source_models_are_not_pooled_together(monkeypatch):
    names = [f"p{number}" for number in range(324)]
    parts = {"A": names[:150], "B": names[150:300]}
    models = [{"name": name, "weight": 0.5, "sources": own} for name, own in parts.items()]
    model = grid(True, source_models=models)
    alone = hz.site_hazard(model)
    monkeypatch.setattr(pool, "FEWEST_POOLED", 100)
    pooled = hz.site_hazard(model)
    assert pooled.scenarios("PGA").source.str.contains("other points").any()
    assert_allclose(*(h.branch_curves("PGA", [0.05, 0.2]).rates for h in (pooled, alone)), 0.003)


@pytest.mark.parametrize("gmm", ["boore_2014", "chiou_youngs_2014"])
@pytest.mark.parametrize("finite", [True, False])
def test_a_map_of_a_pool_equals_its_sites(finite, gmm):
    model = grid(finite)
    mapped = hz.hazard_map(model, [0.1, 1.5], [0.02, 0.3], gmm=gmm).level.values.ravel()
    sites = [hz.site_hazard(model, lon=x, lat=y, gmm=gmm) for x, y in [(0.1, 0.02), (1.5, 0.3)]]
    assert_allclose(mapped, [each.level("PGA", 475) for each in sites], 0.002)


def test_a_pool_too_long_to_tell_apart_says_so_and_still_shows(monkeypatch):
    hazard = hz.site_hazard(grid(True))
    monkeypatch.setattr(table_builder, "MAX_ROWS", 5000)
    with pytest.raises(hz.InputError, match="to tell its point sources apart"):
        _ = hazard.disaggregate("PGA").by_source
    assert "p0 and 323 other points" in hazard._repr_html_()


@pytest.fixture(scope="module")
def grid_file(tmp_path_factory):
    return write_grid(tmp_path_factory.mktemp("grid") / "grid.xml")


def test_a_job_of_ten_thousand_points_has_a_short_table(grid_file):
    hazard = hz.site_hazard(write_job(grid_file, "10 45"))
    assert len(hazard.scenarios("PGA")) < 20_000
    shares = hazard.disaggregate("PGA", 475).by_source
    assert len(shares) == 10_000
    (chief,) = (each for each in hazard.model.sources if each.name == next(iter(shares)))
    assert np.hypot(chief.lon - 10, chief.lat - 45) < 0.1


def last_of_three_changed(grid_file, folder, old, new):
    start, *points = grid_file.read_text(encoding="utf-8").split("<pointSource")[:4]
    assert old in points[2]
    points[2] = points[2].replace(old, new)
    path = folder / "three.xml"
    text = "<pointSource".join([start, *points]) + "</sourceModel></nrml>"
    path.write_text(text, encoding="utf-8")
    hazard = hz.site_hazard(path, lon=9, lat=44, vs30=760, gmm="boore_2014")
    return hazard.model.to_dict()["sources"]


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('dip="60"', 'dip="61"', "planes"),
        ('depth="10"', 'depth="11"', "depths"),
        (">20<", ">25<", "lower_depth"),
        ("WC1994", "PeerMSR", "scaling"),
        ("Crust", "Slab", "region"),
        (">20<", ">2<!-- km -->5<", "lower_depth"),
        (">20<", ">۲۵<", "lower_depth"),
        (">1.5<", ">1,75<", "aspect_ratio"),
        ('strike="30" dip="60"', 'DIP="30" Strike="60"', "planes"),
    ],
)
def test_points_that_are_read_together_keep_their_own_values(grid_file, tmp_path, old, new, key):
    first, second, third = last_of_three_changed(grid_file, tmp_path, old, new)
    own = {"name", "lon", "magnitudes"}
    assert {name for name in first if first[name] != second[name]} == own
    assert {name for name in first if first[name] != third[name]} == own | {key}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 43.900", " 93.900", "lat"),
        (" 43.900", " 43.9 10", "pairs of lon and lat"),
        ('bValue="1"', 'bValue="one"', "bValue"),
        ('maxMag="7"', 'maxMag="4"', "must be above"),
        ('dip="60"', 'dip="60" DIP="45"', "attribute twice"),
        (">20<", ">2_0<", "lowerSeismoDepth"),
        (" 43.900", " nan", "numbers between spaces"),
        ('dip="60"', 'dip="160"', r"planes\[0\].dip"),
        ('depth="10"', 'depth="10" fixedDipFrac="0.5"', "fixedDipFrac"),
        ("<magScaleRel>", "<rake>0</rake><magScaleRel>", "rake"),
    ],
)
def test_a_fault_in_the_last_of_a_batch_is_named(grid_file, tmp_path, old, new, message):
    with pytest.raises(hz.InputError, match=rf"line \d+, source 'p2'.*{message}"):
        last_of_three_changed(grid_file, tmp_path, old, new)
