"""A model as a dict, and the scenario table that every result is a sum over."""

import copy
import tomllib

import numpy as np
import pytest
from helpers import ROOT, gutenberg_richter, point
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import haztools as hz

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
STORED = ROOT / "tests/data/format_1.toml"


def small_model(**keys):
    source = {"name": "Near"} | point()
    site = {"lon": 0, "lat": 0, "vs30": 760}
    return {"site": site, "ground_motion": [{"model": "boore_2014"}], "sources": [source]} | keys


def assert_same_hazard(first, second):
    assert_allclose(first.uhs(2475).sa, second.uhs(2475).sa, rtol=1e-9)
    average = hz.AvgSA([0.2, 1.0])
    assert first.level(average, 2475) == pytest.approx(second.level(average, 2475), rel=1e-9)


def test_a_dict_gives_what_its_file_gives(dam):
    assert_same_hazard(hz.site_hazard(tomllib.loads(STORED.read_text(encoding="utf-8"))), dam)


@pytest.mark.parametrize("site", ["laquila", "south_pars", "bakhtiari", "elefsina", STORED])
def test_a_model_comes_back_as_a_dict_and_as_a_file(site, tmp_path):
    hazard = hz.site_hazard(site)
    assert_same_hazard(hz.site_hazard(hazard.model.to_dict()), hazard)
    saved = hz.site_hazard(hazard.model.save(tmp_path / "saved.toml"))
    assert_same_hazard(saved, hazard)
    assert saved.notes == hazard.notes


def test_the_dict_keeps_what_was_passed_in_place_of_the_models_own(tmp_path):
    tree = {hz.ground_motion_model("boore_2014", region="italy_japan"): 0.7, "akkar_2014": 0.3}
    hazard = hz.site_hazard(
        "south_pars", lon=52.5, lat=27.2, vs30=400, gmm=tree, correlation="zagros_ba08"
    )
    assert_same_hazard(hz.site_hazard(hazard.model.to_dict()), hazard)
    assert_same_hazard(hz.site_hazard(hazard.model.save(tmp_path / "moved.toml")), hazard)


def test_an_openquake_job_comes_back_as_a_dict(shared_path):
    jobs = sorted(shared_path("verification/reference").glob("openquake*/*/job.ini"))
    assert jobs
    for job in jobs:
        hazard = hz.site_hazard(job)
        again = hz.site_hazard(hazard.model.to_dict())
        assert again.level("PGA", 2475) == pytest.approx(hazard.level("PGA", 2475), rel=0.002)


def test_editing_the_dict_changes_only_the_new_hazard():
    content = small_model()
    untouched = copy.deepcopy(content)
    hazard = hz.site_hazard(content)
    edited = hazard.model.to_dict()
    edited["sources"][0]["magnitudes"]["rates"][0] *= 2
    assert hz.site_hazard(edited).level("PGA", 475) == pytest.approx(hazard.level("PGA", 950))
    assert hazard.model.to_dict()["sources"][0]["magnitudes"]["rates"] == [0.01]
    assert str(content) == str(untouched)


def test_a_map_takes_a_dict():
    content = small_model()
    found = hz.hazard_map(content, [0], [0], ims=["PGA"], return_periods=[475])
    assert found.level.item() == pytest.approx(hz.site_hazard(content).level("PGA", 475), rel=2e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"truncaton": 3}, "truncaton.*truncation"),
        ({"site": {"vs30": "soft"}}, r"site\.vs30"),
        ({"sources": [{"name": "A"} | point(depth=-1)]}, "depth"),
        ({"sources": [{"name": "A"} | point(rate=np.nan)]}, "rates"),
        ({"ground_motion": [{"model": "boore_2041"}]}, "boore_2014"),
        ({"sources": []}, "sources"),
        ({"format": 2}, "format = 2"),
    ],
)
def test_an_error_names_the_key(change, message):
    with pytest.raises(hz.InputError, match=message):
        hz.site_hazard(small_model(**change))


def test_a_dict_that_holds_itself_is_refused():
    content = small_model()
    content["site"]["again"] = content
    with pytest.raises(hz.InputError, match="limit"):
        hz.site_hazard(content)


def test_saving_spares_a_users_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("# my work", "utf-8")
    model = hz.site_hazard(small_model()).model
    with pytest.raises(hz.InputError, match="overwrite"):
        model.save(path)
    assert path.read_text("utf-8") == "# my work"
    model.save(path, overwrite=True)
    assert hz.site_hazard(path).model.to_dict() == model.to_dict()


@given(
    name=st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=20),
    b=st.floats(0.6, 1.4),
    rate=st.floats(0.01, 1),
)
def test_a_saved_model_keeps_every_letter_and_digit(tmp_path_factory, name, b, rate):
    source = {"name": f'"{name}\\'} | point(magnitudes=gutenberg_richter(b=b, rate=rate))
    model = hz.site_hazard(small_model(sources=[source])).model
    path = model.save(tmp_path_factory.mktemp("saved") / "model.toml")
    assert hz.site_hazard(path).model.to_dict() == model.to_dict()


def residual(rows):
    cut = rows.attrs["truncation"] or np.inf
    return stats.truncnorm(-cut, cut, rows.ln_median, rows.sigma)


@pytest.mark.parametrize("im", ["PGA", hz.SA(1.0, 0.2), hz.AvgSA([0.2, 0.5, 1.0])])
def test_the_scenarios_give_the_curve_and_the_disaggregation(hazard, im):
    rows = hazard.scenarios(im)
    found = hazard.disaggregate(im, 2475)
    terms = rows.rate * residual(rows).sf(np.log(found.level))
    assert terms.sum() == pytest.approx(1 / 2475, rel=1e-6)
    assert np.average(rows.magnitude, weights=terms) == pytest.approx(found.mean_magnitude)
    assert np.average(rows.rjb, weights=terms) == pytest.approx(found.mean_rjb)
    shares = terms.groupby(rows.source, observed=True).sum() * 2475
    assert shares.to_dict() == pytest.approx(dict(found.by_source), abs=1e-6)


def test_the_scenarios_give_the_peak_over_threshold(laquila):
    rows = laquila.scenarios("SA(1.0)")
    pot = laquila.pot("SA(1.0)", 475)
    epsilon = (np.log(pot.threshold) - rows.ln_median) / rows.sigma
    means = np.exp(rows.ln_median + rows.sigma**2 / 2) * stats.norm.sf(epsilon - rows.sigma)
    assert 475 * (rows.rate @ means) == pytest.approx(pot.mean, rel=1e-6)


def test_editing_the_scenarios_leaves_the_hazard_alone():
    hazard = hz.site_hazard(small_model())
    level = hazard.level("PGA", 475)
    rows = hazard.scenarios("PGA")
    rows.loc[:, ["rate", "ln_median", "sigma", "magnitude"]] *= 2
    assert hazard.level("PGA", 475) == level
