"""A user's own ground-motion model and correlation work wherever a built-in one does."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from helpers import gutenberg_richter, point
from numpy.testing import assert_allclose
from scipy import stats

import haztools as hz
from haztools.motion.models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
BOORE = hz.ground_motion_model("boore_2014")


class Mine(hz.GroundMotionModel):
    name = "mine"
    inputs = ("magnitude", "rjb")
    periods = (0, 0.01, 5.0)

    def evaluate(self, periods, scenarios):
        return -4 + 0.8 * scenarios.magnitude - np.log(scenarios.rjb + 10), 0.6


class Twin(hz.GroundMotionModel):
    """Boore et al. (2014), through its public interface alone."""

    name = "twin"
    inputs = ("magnitude", "rjb", "rake", "vs30")
    periods = tuple(BOORE.periods)
    component = BOORE.component

    def evaluate(self, periods, scenarios):
        inputs = {name: getattr(scenarios, name) for name in self.inputs}
        motions = [BOORE.predict(hz.SA(period), **inputs) for period in periods[:, 0]]
        return [each.ln_median for each in motions], [each.sigma for each in motions]


def returning(function, **attributes):
    members = {"evaluate": lambda self, periods, scenarios: function(periods, scenarios)}
    return type("Faulty", (Mine,), members | attributes)()


def test_one_earthquake_by_hand():
    content = {"sources": [{"name": "Near"} | point(km=20)], "ground_motion": [{"model": Mine()}]}
    hazard = hz.site_hazard(content, lon=0, lat=0, vs30=760)
    expected = 0.01 * stats.norm.sf(np.log(0.2), -4 + 0.8 * 6.5 - np.log(30), 0.6)
    assert hazard.curve("SA(0.7)", [0.2]).rates[0] == pytest.approx(expected, rel=1e-6)
    assert set(hazard.scenarios("PGA").gmm) == {"mine"}


@pytest.mark.parametrize(
    "result",
    [
        lambda hazard: hazard.uhs(475, [0, 0.3, 2]).sa,
        lambda hazard: hazard.uhs(475, [0, 0.3, 2], damping=0.2).sa,
        lambda hazard: hazard.pot(hz.AvgSA([0.3, 1]), 475).mean,
        lambda hazard: hazard.disaggregate("PGA", 475).mean_rjb,
        lambda hazard: hazard.conditional_spectrum("SA(1.0)", 475, [0.2, 2]).covariance,
        lambda hazard: hazard.conditional_spectrum("PGA", 475, [0.2, 2], "per_source").median,
        lambda hazard: hazard.branch_curves("PGA", [0.1, 0.4]).rates,
        lambda hazard: hazard.joint("PGA", "SA(1.0)", [[0.1, 0.2], [0.1, 0.2]]).to_frame(),
    ],
)
def test_a_copy_of_a_built_in_model_gives_its_results_in_a_tree(result):
    own = hz.site_hazard("south_pars", gmm={Twin(): 0.6, "kale_2015_iran": 0.4})
    built_in = hz.site_hazard("south_pars", gmm={"boore_2014": 0.6, "kale_2015_iran": 0.4})
    assert_allclose(result(own), result(built_in), rtol=1e-9)


def test_subclassing_registers_nothing():
    assert "mine" not in MODELS
    with pytest.raises(hz.InputError, match="mine"):
        hz.ground_motion_model("mine")


def test_a_map_in_other_processes_takes_a_local_class_and_a_lambda():
    class Local(Mine):
        name = "local"

    own = {"gmm": Local(), "correlation": lambda t1, t2: (t1 / t2) ** 0.3}
    ims = ["PGA", hz.SA(1.0, 0.1), hz.AvgSA([0.2, 1.0])]
    lons = np.linspace(52.2, 52.6, 5)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        found = hz.hazard_map(
            "south_pars", lons, [27.2] * 5, ims=ims, return_periods=[475], executor=executor, **own
        )
    site = hz.site_hazard("south_pars", lon=lons[2], lat=27.2, **own)
    assert_allclose(found.level[2, :, 0], [site.level(im, 475) for im in ims], rtol=0.005)


def test_the_table_has_the_columns_that_a_model_asks_for():
    finite = {"scaling": "peer", "strike": 0, "dip": 40, "lower_depth": 20}
    source = {"name": "Zone"} | point(magnitudes=gutenberg_richter(rate=0.1), **finite)
    place = {"lon": 0, "lat": 0, "vs30": 760}
    plain = hz.site_hazard({"sources": [source]}, gmm=Mine(), **place).scenarios("PGA")
    asking = returning(lambda t, s: (-s.dip / 20, 0.6), inputs=("dip", "ztor"))
    rows = hz.site_hazard({"sources": [source]}, gmm=asking, **place).scenarios("PGA")
    assert {"dip", "ztor"} <= set(rows) - set(plain)
    assert_allclose(rows.ln_median, -2)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t, s: (np.zeros(7), 0.6), r"shape \(7,\).*periods, scenarios"),
        (lambda t, s: (np.where(s.magnitude > 7, np.nan, -2), 0.6), "NaN.*magnitude 7"),
        (lambda t, s: (-2, -0.6), "sigma = -0.6.*negative"),
        (lambda t, s: (-2, np.inf), "sigma = inf"),
        (lambda t, s: -s.magnitude, "must return ln_median, sigma"),
        (lambda t, s: ("high", 0.6), "not numbers"),
        (lambda t, s: (-s.rrup, 0.6), "rrup.*not among its inputs"),
    ],
)
def test_a_faulty_model_is_refused_by_name(function, message):
    with pytest.raises(hz.InputError, match=message):
        hz.site_hazard("south_pars", gmm=returning(function)).uhs(475)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"inputs": ("magnitude", "r_jb")}, "r_jb.*rjb"),
        ({"inputs": "magnitude"}, "tuple of names"),
        ({"periods": (1, 0.1)}, "rising"),
        ({"ranges": {"vs30": (200, 800)}}, "ranges"),
    ],
)
def test_a_faulty_declaration_is_refused(attributes, message):
    with pytest.raises(hz.InputError, match=message):
        hz.site_hazard("south_pars", gmm=returning(lambda t, s: (-2, 0.6), **attributes))


def test_a_period_beyond_the_model_is_refused():
    with pytest.raises(hz.InputError, match=r"outside mine.*0\.01 to 5 s"):
        hz.site_hazard("south_pars", gmm=Mine()).level("SA(6.0)", 475)


def test_a_median_in_other_units_is_warned_of():
    in_gal = returning(lambda t, s: (np.log(200), 0.6))
    with pytest.warns(hz.ModelWarning, match="Is it in g"):
        in_gal.predict("PGA", magnitude=6, rjb=10)


def test_a_model_file_cannot_hold_a_class(tmp_path):
    with pytest.raises(hz.InputError, match="Python code, such as mine"):
        hz.site_hazard("south_pars", gmm=Mine()).model.save(tmp_path / "model.toml")


def test_a_function_gives_what_the_same_built_in_correlation_gives():
    published = hz.correlation_model("baker_jayaram_2008")
    own = hz.site_hazard("laquila", correlation=lambda t1, t2: published.matrix([t1], [t2]).item())
    spectra = [
        hazard.conditional_spectrum(hz.AvgSA([0.5, 1.0]), 475, [0, 0.2, 2])
        for hazard in (own, hz.site_hazard("laquila"))
    ]
    assert_allclose(spectra[0].covariance, spectra[1].covariance, rtol=1e-9)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t1, t2: 0.5, "itself"),
        (lambda t1, t2: 1.0 if t1 == t2 else np.nan, "NaN"),
        (lambda t1, t2: t2 / t1, "from -1 to 1"),
    ],
)
def test_a_faulty_correlation_is_refused(laquila, function, message):
    with pytest.raises(hz.InputError, match=message):
        laquila.conditional_spectrum("SA(1.0)", 475, correlation=function)
