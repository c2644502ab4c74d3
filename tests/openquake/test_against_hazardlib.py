"""Ground-motion models, rupture geometry and logic trees, against hazardlib itself."""

import shutil

import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import haztools as hz
from benchmarks.hazardlib_alone import mean_rates
from haztools._base.hazardlib import hazardlib
from haztools.io.openquake.gsims import GROUND_MOTION_MODELS
from haztools.io.openquake.hazardlib_sources import as_openquake_source, as_own_source
from haztools.motion.published import as_in_openquake
from haztools.sources import merging

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::haztools.ModelWarning")]


def random_inputs(count=300):
    uniform = np.random.default_rng(0).uniform
    rjb = uniform(0, 12, count) ** 2
    ztor = uniform(0, 15, count)
    is_known = uniform(0, 1, count) < 0.7
    return {
        "magnitude": uniform(4.5, 8.3, count).round(1),
        **dict.fromkeys(["rjb", "repi"], rjb),
        "rrup": np.hypot(rjb, ztor),
        "rhyp": np.hypot(rjb, ztor + 5),
        "rx": rjb * uniform(-1, 1, count),
        "ry0": rjb * uniform(0, 0.5, count),
        "ztor": ztor,
        "zhyp": ztor + uniform(0, 20, count),
        "width": uniform(2, 25, count),
        "dip": uniform(20, 90, count),
        "rake": uniform(-180, 180, count),
        "vs30": uniform(180, 1400, count),
        "z1p0": np.where(is_known, uniform(0.01, 1, count), np.nan),
        "z2p5": np.where(is_known, uniform(0.2, 6, count), np.nan),
        "vs30_measured": uniform(0, 1, count) < 0.5,
        "backarc": uniform(0, 1, count) < 0.5,
        "slope": uniform(0.01, 0.5, count),
        "eshm20_region": uniform(0, 6, count) // 1,
    }


@pytest.fixture(scope="module")
def their_models():
    # A regional variant copies what the global model has interpolated, so all are made first.
    return {name: hz.ground_motion_model(f"openquake:{name}") for name in GROUND_MOTION_MODELS}


@pytest.mark.parametrize("name", GROUND_MOTION_MODELS)
def test_a_built_in_model_in_a_job_equals_the_one_that_it_stands_for(name, their_models):
    own_name, options = GROUND_MOTION_MODELS[name]
    own = as_in_openquake(hz.ground_motion_model(own_name, **options))
    theirs = their_models[name]
    inputs = random_inputs() | ({"vs30": 800} if "Sadigh" in name else {})
    for im in ["PGA", "SA(0.1)", "SA(0.2)", "SA(1.0)", "SA(0.37)", "SA(1.7)"]:
        ours, expected = own.predict(im, **inputs), theirs.predict(im, **inputs)
        assert_allclose(ours.ln_median, expected.ln_median, atol=0.002, err_msg=im)
        assert_allclose(ours.sigma, expected.sigma, atol=0.001, err_msg=im)


def test_a_name_of_openquakes_goes_wherever_ours_does(tmp_path):
    own = hz.site_hazard("south_pars", gmm="chiou_youngs_2014")
    theirs = hz.site_hazard("south_pars", gmm="openquake:ChiouYoungs2014")
    again = hz.site_hazard(theirs.model.save(tmp_path / "model.toml"))
    for hazard in (theirs, again):
        assert_allclose(hazard.uhs(475, [0, 1], 0.2).sa, own.uhs(475, [0, 1], 0.2).sa, rtol=1e-3)
    with pytest.raises(hz.InputError, match="Did you mean 'Allen2012'"):
        hz.ground_motion_model("openquake:Alen2012")
    with pytest.raises(hz.InputError, match=r"TypeError.*regoin"):
        hz.ground_motion_model("openquake:ChiouYoungs2014", regoin="JPN")
    with pytest.raises(hz.InputError, match="site parameter xvf"):
        hz.site_hazard("south_pars", gmm="openquake:BCHydroESHM20SInter")


def sources():
    """Return a bent, dipping fault and a point with dipping ruptures."""
    geo, source = hazardlib("geo"), hazardlib("source")
    one = hazardlib("pmf").PMF
    rates = hazardlib("mfd").ArbitraryMFD([6.0, 6.8], [0.01, 0.002])
    common = "id", "name", "Crust", rates, 2.0, hazardlib("scalerel").WC1994(), 1.5
    common += (hazardlib("tom").PoissonTOM(1), 1.0, 16.0)
    trace = geo.Line([geo.Point(10, 44.8), geo.Point(10.02, 45), geo.Point(10.1, 45.2)])
    plane = one([(1, geo.NodalPlane(20, 40, 90))])
    return {
        "fault": source.SimpleFaultSource(*common, trace, 40, 90),
        "point": source.PointSource(*common, geo.Point(10.05, 45), plane, one([(1, 9.0)])),
    }


@pytest.mark.parametrize("kind", ["fault", "point"])
@pytest.mark.parametrize(
    "place",
    [(10.15, 45.0), (10.4, 44.95), (9.8, 45.0), (10.25, 45.45), (10.0, 44.5)],
    ids=["above", "hanging wall", "footwall", "past one end", "past the other"],
)
def test_rx_ry0_and_width_are_hazardlibs(kind, place):
    names = ("magnitude", "ztor", "rx", "ry0", "width")
    original = sources()[kind]
    settings = {"settings": {"investigation_time": 1}, "site_depths": {}}
    found = []
    for source in (
        as_own_source(original, {"name": "A"}),
        as_openquake_source(original, {"name": "A"}, **settings),
    ):
        blocks = source.scenarios(np.array([place]), 200, names)
        found.append(np.hstack([merging.flatten(block, names) for block in blocks]))
    # Both list the ruptures by magnitude, then down the dip, then along the strike.
    assert_allclose(found[0], found[1], atol=0.1, rtol=0.005)


def test_bent_faults_have_hazardlibs_ruptures():
    geo = hazardlib("geo")
    random = np.random.default_rng(0)
    settings = {"settings": {"investigation_time": 1}, "site_depths": {}}
    for _ in range(40):
        bearings = random.choice([0, 0, 2, 4]) + random.normal(0, 0.3, 8)
        steps = random.uniform(0.01, 0.06, 8) * [np.sin(bearings), np.cos(bearings)]
        original = sources()["fault"]
        original.fault_trace = geo.Line(list(map(geo.Point, *(steps.cumsum(1) + np.c_[[10, 45]]))))
        found = []
        for source in (
            as_own_source(original, {"name": "A"}),
            as_openquake_source(original, {"name": "A"}, **settings),
        ):
            blocks = source.scenarios(np.array([[10.1, 45.3]]), 200, ("rrup",))
            found.append(np.hstack([merging.flatten(block, ["rrup"]) for block in blocks]))
        assert_allclose(*found, atol=0.1)


def branch_set(number, uncertainty, values, source):
    branches = "".join(
        f'<logicTreeBranch branchID="b{number}_{index}"><uncertaintyModel>{value}'
        f"</uncertaintyModel><uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for index, (value, weight) in enumerate(values.items())
    )
    applies = f' applyToSources="{source}"' if source else ""
    head = f'branchSetID="s{number}" uncertaintyType="{uncertainty}"{applies}'
    return f"<logicTreeBranchSet {head}>{branches}</logicTreeBranchSet>"


def job_with_a_tree(folder, count):
    """Write a job of equal point sources, each with three b values and three largest magnitudes."""
    point = (
        '<pointSource id="p{}" name="P" tectonicRegion="Crust"><pointGeometry><gml:Point><gml:pos>'
        "10.2 45</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20"
        "</lowerSeismoDepth></pointGeometry><magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1"
        '</ruptAspectRatio><truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="7"/>'
        '<nodalPlaneDist><nodalPlane strike="0" dip="60" rake="90" probability="1"/>'
        '</nodalPlaneDist><hypoDepthDist><hypoDepth depth="9" probability="1"/></hypoDepthDist>'
        "</pointSource>"
    )
    sets = [branch_set(0, "sourceModel", {"points.xml": 1}, None)]
    for i in range(count):
        sets.append(branch_set(f"{i}b", "bGRRelative", {-0.1: 0.2, 0: 0.5, 0.1: 0.3}, f"p{i}"))
        sets.append(branch_set(f"{i}m", "maxMagGRRelative", {0: 0.4, 0.2: 0.4, 0.4: 0.2}, f"p{i}"))
    nrml = (
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">'
    )
    points = "\n".join(map(point.format, range(count)))
    folder.mkdir()
    (folder / "points.xml").write_text(
        f'{nrml}<sourceModel name="S">\n{points}</sourceModel></nrml>', "utf-8"
    )
    (folder / "tree.xml").write_text(
        f'{nrml}<logicTree logicTreeID="t">{"".join(sets)}</logicTree></nrml>', "utf-8"
    )
    (folder / "job.ini").write_text(
        "[general]\ncalculation_mode = classical\nsites = 10 45\nreference_vs30_value = 760\n"
        "source_model_logic_tree_file = tree.xml\ngsim = BooreEtAl2014\ninvestigation_time = 1\n"
        "truncation_level = 3\nmaximum_distance = 200\nwidth_of_mfd_bin = 0.1\n"
        'intensity_measure_types_and_levels = {"PGA": [0.01, 0.1, 0.4]}\n',
        "utf-8",
    )
    return folder / "job.ini"


def test_a_tree_of_ten_to_the_twenty_paths_gives_its_mean(tmp_path):
    small = job_with_a_tree(tmp_path / "small", 1)
    levels, expected = mean_rates(small, np.array([[10.0, 45.0]]))["PGA"]
    paths = hz.site_hazard(small).branch_curves("PGA", levels)
    assert len(paths.weights) == 9
    assert_allclose(paths.mean.rates, expected[0], rtol=0.002)

    hazard = hz.site_hazard(job_with_a_tree(tmp_path / "large", 21))
    assert_allclose(hazard.curve("PGA", levels).rates, 21 * expected[0], rtol=0.002)
    with pytest.raises(hz.InputError, match=r"10\^20 paths"):
        hazard.branch_curves("PGA")


def test_converted_components_equal_hazardlibs(tmp_path):
    job = job_with_a_tree(tmp_path / "job", 1)
    job.write_text(job.read_text("utf-8") + "horiz_comp_to_geom_mean = true\n", "utf-8")
    levels, expected = mean_rates(job, np.array([[10.0, 45.0]]))["PGA"]
    curve = hz.site_hazard(job).curve("PGA", levels)
    assert_allclose(curve.rates, expected[0], rtol=0.002)
    assert curve.component == "geometric_mean"


def test_an_entity_is_refused_before_openquake_reads_it(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/job", tmp_path / "job")
    job = folder / "job.ini"
    job.write_text(job.read_text(encoding="utf-8") + "\nshift_hypo = true\n", encoding="utf-8")
    for path in folder.glob("*.xml"):
        path.write_bytes(path.read_bytes().replace(b"<nrml", b"<!DOCTYPE nrml []><nrml", 1))
    with pytest.raises(hz.InputError, match="DOCTYPE"):
        hz.site_hazard(job)
