import math
import random
import re
import shutil
import unicodedata

import numpy as np
import pytest
from helpers import ROOT, area, gutenberg_richter, point, table
from numpy.testing import assert_allclose

import haztools as hz
from haztools.load.models import load_model
from haztools.motion.published import as_in_openquake

pytestmark = pytest.mark.filterwarnings("ignore:.*extrapolated:haztools.ModelWarning")
JOB = ROOT / "tests/data/job"
TEXTS = {path.name: path.read_text(encoding="utf-8") for path in sorted(JOB.iterdir())}
SITES = "sites = 10.1 45.0, 10.4 45.1"
PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")


@pytest.fixture
def job(tmp_path):
    """Writes the job with some texts replaced in whichever file has them, and some files added."""

    def write(*changes, encoding="utf-8", edit=lambda name, text: text, **more):
        folder, texts = tmp_path / "Forlì مدل", dict(TEXTS)
        folder.mkdir(exist_ok=True)
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            name = next(name for name in texts if old in texts[name])
            texts[name] = texts[name].replace(old, new)
        for name, text in (texts | {k.replace("_", "."): v for k, v in more.items()}).items():
            (folder / name).write_bytes(edit(name, text).encode(encoding))
        return folder / "job.ini"

    return write


def result(path, **place):
    hazard = hz.site_hazard(path, **place)
    return hazard.level("SA(1.0)", 475), hazard.to_frame().source.tolist()


@pytest.fixture(scope="module")
def clean():
    return result(JOB / "job.ini")


def test_a_job_equals_the_model_file_that_says_the_same(model_file, clean):
    planes = [
        {"weight": 0.25, "strike": 20, "dip": 40, "rake": 90},
        {"weight": 0.75, "strike": 100, "dip": 80, "rake": 0},
    ]
    zone = area([[9.5, 44.5], [10.8, 44.6], [10.7, 45.5], [9.6, 45.4]], grid=20, depth=8, rake=None)
    zone |= {"planes": planes, "scaling": "leonard_2014_interplate", "aspect_ratio": 1.5}
    zone |= {
        "upper_depth": 1,
        "lower_depth": 18,
        "magnitudes": gutenberg_richter(a=3.5, bin_width=0.5),
    }
    deep = point(lon=10.5, lat=44.8, depth=60, scaling="point", region="Slab")
    fault = {"type": "fault", "trace": [[10, 44.8], [10.05, 45], [10, 45.2]], "dip": 50, "rake": 90}
    fault |= {"upper_depth": 2, "lower_depth": 14, "aspect_ratio": 2, "mesh": 5}
    path = model_file(
        zone,
        deep | {"magnitudes": table([6.2, 6.6], [0.004, 0.001])},
        fault | {"magnitudes": table([6.1, 6.8], [0.002 * 0.7, 0.0005 * 0.7])},
        site={"lon": 10.1, "lat": 45, "vs30": 800, "z2p5": 4},
        truncation=2.5,
        ground_motion=[
            {"model": "campbell_bozorgnia_2008", "weight": 0.6},
            {"model": "sadigh_1997_rock", "weight": 0.4},
            {"model": "parker_2020_slab", "region": "Slab"},
        ],
    )
    assert clean == (pytest.approx(result(path)[0], rel=1e-9), ["Forlì", "Deep", "Thrust"])


def test_a_job_gives_its_sites_measures_and_return_periods():
    hazard, mapped = hz.site_hazard(JOB / "job.ini"), hz.hazard_map(JOB / "job.ini")
    assert (hazard.lon, hazard.lat) == (10.1, 45)
    assert "PGV is left out" in hazard.notes[0] and "first of the job's 2 sites" in hazard.notes[1]
    assert {path.name for path in hazard.model.files} == set(TEXTS)
    assert (mapped.lon.values.tolist(), mapped.im.values.tolist()) == (
        [10.1, 10.4],
        ["PGA", "SA(1.0)"],
    )
    years = [-50 / math.log(0.9), -50 / math.log(0.98)]
    assert_allclose(mapped.level[0, 0], hazard.level("PGA", years), 1e-6)
    with pytest.raises(hz.InputError, match="'PGV' is not an intensity measure"):
        hazard.curve("PGV")


def test_a_bare_source_model_needs_what_a_job_would_say():
    place = {"lon": 10.1, "lat": 45, "vs30": 800, "gmm": "boore_2014"}
    assert len(hz.site_hazard(JOB / "source_tree.xml", **place).branch_curves("PGA").names) == 2
    for key, message in [("vs30", "no Vs30"), ("gmm", "Pass gmm")]:
        with pytest.raises(hz.InputError, match=message):
            hz.site_hazard(JOB / "fault.xml", **place | {key: None})
    with pytest.raises(hz.InputError, match="lacks the uncertainty 'gmpeModel'"):
        hz.site_hazard(JOB / "motion_tree.xml", **place)


def test_sources_of_one_name_are_told_apart(job):
    copy = TEXTS["fault.xml"].replace("0.002 ", "0.004 ")
    path = job(
        ">zones.xml<", ">zones.xml other.xml<", 'name="Deep"', 'name="Forlì"', other_xml=copy
    )
    assert result(path)[1] == ["Forlì (1)", "Forlì (2)", "Thrust (with)", "Thrust (without)"]


@pytest.mark.parametrize(
    ("shape", "last", "total"),
    [
        ('characteristicMag="6.75" totalMomentRate="1e16"', 6.95, 0.001994513564),
        # A bin's centre lies on the edge of the box.
        ('characteristicMag="6.8" characteristicRate="0.005"', 7.05, 0.01953717917),
        ('characteristicMag="7.0" characteristicRate="0.005"', 7.25, 0.02728418795),
    ],
)
def test_youngs_coppersmith_has_the_rates_that_openquake_computes(job, shape, last, total):
    old = re.search(r"(?s)<arbitraryMFD>.*</arbitraryMFD>", TEXTS["fault.xml"])[0]
    new = f'<YoungsCoppersmithMFD minMag="5" bValue="0.9" binWidth="0.1" {shape}/>'
    magnitudes, rates = load_model(job(old, new)).sources[2].bins
    assert_allclose([*magnitudes[[0, -1]], rates.sum()], [5.05, last, total], 1e-8)


def test_a_magnitude_limit_halfway_between_bins_goes_up(job):
    path = job('minMag="5.1" maxMag="6.9"', 'minMag="5.25" maxMag="7.25"')
    assert load_model(path).sources[0].bins[0].tolist() == [5.75, 6.25, 6.75, 7.25]


def test_a_fault_of_two_and_a_half_cells_gets_three(job):
    vertical = "<dip>50.0", "<dip>90", "<lowerSeismoDepth>14.0"
    half, whole = (result(job(*vertical, f"<lowerSeismoDepth>{km}")) for km in (14.5, 17))
    assert half == whole


def test_a_job_takes_openquakes_usual_mesh_and_a_zones_own_grid(job, clean):
    own = "<areaGeometry>", '<areaGeometry discretization="20">'
    lacking = "rupture_mesh_spacing = 5.0", "", "area_source_discretization = 20.0", ""
    assert result(job(*own, *lacking)) == clean


def test_an_unknown_basin_depth_follows_from_vs30_as_in_openquake(job):
    assert load_model(job("= 4.0", "= -999")).site.z2p5 == pytest.approx(0.58862507)
    sites = "lon,lat,vs30,z2pt5\n10.1,45,300,-999\n10.4,45.1,800,3\n"
    model = load_model(job(SITES, "site_model_file = m.csv", m_csv=sites))
    assert [row[3] for row in model.site_model] == pytest.approx([1.65166891, 3])
    assert "estimated from the job's Vs30" in model.notes[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("boore_atkinson_2008", [-1.01271233, -0.63983817]),
        ("akkar_cagnan_2010", [-1.17008374, -0.683192]),
    ],
)
def test_soil_between_tabulated_periods_is_as_in_openquake(name, expected):
    model = as_in_openquake(hz.ground_motion_model(name))
    scenario = {"magnitude": 6.5, "rjb": 10, "vs30": 250, "rake": 0}
    found = [model.predict(hz.SA(period), **scenario).ln_median for period in (0.09, 0.23)]
    assert_allclose(found, expected, atol=1e-6)


def test_a_shortcut_that_is_not_taken_is_noted(job, clean):
    path = job("[geometry]", "pointsource_distance = 20")
    assert result(path) == clean and "pointsource_distance" in load_model(path).notes[0]


def rates_in_reach(path):
    return hz.site_hazard(path).to_frame().set_index("source").annual_rate_in_reach.to_dict()


def test_distance_limits_by_region_and_magnitude(job):
    whole = rates_in_reach(job())
    assert "Deep" not in rates_in_reach(job("= 150.0", '= {"Slab": 65, "default": 150}'))
    rising = rates_in_reach(job("= 150.0", "= [(6.0, 60), (7.0, 90)]"))
    assert rising["Deep"] == pytest.approx(0.001)
    large = rates_in_reach(job("[geometry]", "minimum_magnitude = 6.2"))
    assert large == pytest.approx(
        {"Forlì": 10**-2.5 - 10**-3.5, "Deep": whole["Deep"], "Thrust": 0.0005}
    )


def test_no_scatter_and_no_truncation(job):
    levels = [result(job("level = 2.5", f"level = {cut}"))[0] for cut in (0, 2.5, 99)]
    assert levels == sorted(set(levels))
    assert load_model(job("level = 2.5", "level = 99")).truncation is None


@pytest.mark.parametrize(
    "text",
    [
        "10.1,45.0\n10.4,45.1\n",
        "10.1,45.0,0\n10.4,45.1,0\n",
        "Our sites\n\ncustom_site_id; LAT ;Lon\na;45;10,1\n\nb;45,1;10,4\n",
    ],
)
def test_sites_in_a_table(job, text):
    assert load_model(job(SITES, "sites_csv = s.csv", s_csv=text)).sites == (
        (10.1, 45),
        (10.4, 45.1),
    )


def test_sites_over_a_region(job):
    path = job(SITES, "region = 10 45, 10.5 45, 10.5 45.3, 10 45.3\nregion_grid_spacing = 10")
    lons, lats = np.transpose(load_model(path).sites)
    # As OpenQuake 3.26 gives them.
    assert (lons[0], lats[0]) == (10.0002, 45.38993)
    assert len(lons) == 29 and np.diff(np.unique(lats)) == pytest.approx(10 / 111.195, abs=2e-5)


@pytest.mark.parametrize(
    "files",
    [
        {"m_csv": "lon,lat,vs30,z1pt0,z2pt5\n10.4,45.1,900,30,0.5\n10.1,45.0,800,30,4\n"},
        {
            "m_xml": '<nrml><siteModel><site lon="10.4" lat="45.1" vs30="900" z2pt5="0.5"/>'
            '<site lon="10.1" lat="45" vs30="800"/></siteModel></nrml>'
        },
    ],
)
def test_a_site_takes_the_nearest_conditions_of_a_site_model(job, files, clean):
    second = result(job("= 4.0", "= 0.5"), lon=10.4, lat=45.1, vs30=900)
    name = next(iter(files)).replace("_", ".")
    path = job("reference_vs30_value = 800.0", f"site_model_file = {name}", **files)
    assert (result(path), result(path, lon=10.4, lat=45.1)) == (clean, second)
    assert hz.site_hazard(path, vs30=1000).vs30 == 1000
    mapped = hz.hazard_map(path, ims="SA(1.0)", return_periods=475)
    assert mapped.vs30.values.tolist() == [800, 900]
    assert_allclose(mapped.level.squeeze(), [clean[0], second[0]], 1e-6)
    with pytest.warns(hz.ModelWarning, match="more than 5 km away"):
        hz.site_hazard(path, lon=10.2, lat=45)


def test_a_model_that_averages_sa_defines_avgsa(job):
    gsim = 'gsim = [GenericGmpeAvgSA]\n  gmpe_name = "BooreEtAl2014"\n  avg_periods = [0.5, 1]\n'
    path = job(
        "gsim_logic_tree_file = motion_tree.xml",
        gsim + '  corr_func = "baker_jayaram"',
        '"PGV"',
        '"AvgSA"',
    )
    expected = hz.site_hazard(JOB / "job.ini", gmm="boore_2014").level(hz.AvgSA([0.5, 1]), 475)
    assert hz.site_hazard(path).level("AvgSA", 475) == expected
    assert "AvgSA" in hz.hazard_map(path).im


def numbers(change):
    def edit(name, text):
        head, _, rest = text.partition(
            '/gml">' if "gml" in text else "\n[" if "ini" in name else '0.5">'
        )
        return head + _ + re.sub(r"(?<![\w(])\d+\.\d+", lambda match: change(match[0]), rest)

    return edit


@pytest.mark.parametrize(
    "edit",
    [
        lambda name, text: text.replace("\n", "\r\n"),
        lambda name, text: text.replace("\n", " \r\r"),
        lambda name, text: "\n\n" + text.replace("  ", "\xa0\t"),
        lambda name, text: re.sub(r"(?<=[<: /])[a-z]+[A-Z]\w+", lambda m: m[0].upper(), text),
        lambda name, text: re.sub(
            r"(?m)^\w+", lambda m: "  " + m[0].title().replace("_", " "), text
        ),
        lambda name, text: "My job\n\n" + text.replace(" = ", ": ") if "ini" in name else text,
        lambda name, text: text.replace("= 150.0", "= 150,0  # km").replace(">50.0<", ">50,0<"),
        lambda name, text: text.replace(SITES, "sites = 10,1 45; 10,4 45,1").replace(
            '"PGA"', "“pga”"
        ),
        lambda name, text: text.replace("= source_tree.xml", '= ".\\Source_Tree.XML"'),
        lambda name, text: text.replace('Type="Crust"', 'Type=" crust "'),
        lambda name, text: re.sub(r"(?m)^(\w+ = )(.*[^{\n])$", r'\1"\2"  # checked', text),
        numbers(lambda number: number.translate(PERSIAN)),
        numbers(lambda number: f"{float(number):.7E}"),
    ],
)
def test_files_as_people_save_them_read_alike(job, clean, edit):
    assert any(edit(*pair) != pair[1] for pair in TEXTS.items())
    assert result(job(edit=edit)) == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "iso-8859-1", "cp1252"])
def test_any_encoding_reads_alike(job, clean, encoding):
    def declare(name, text):
        return text if "utf" in encoding else text.replace("UTF-8", encoding)

    assert result(job(encoding=encoding, edit=declare)) == clean


def test_a_file_name_may_have_spaces_and_either_kind_of_accent(job):
    path = job(">zones.xml<", ">Forlì zones.xml<")
    shutil.copy(JOB / "zones.xml", path.with_name(unicodedata.normalize("NFD", "Forlì zones.xml")))
    assert result(path)[0] == pytest.approx(result(JOB / "job.ini")[0])


def test_a_model_file_takes_persian_digits_but_keeps_those_of_names(tmp_path, dam):
    text = (ROOT / "tests/data/format_1.toml").read_text(encoding="utf-8")
    text = text.replace("48.78", "48.78".translate(PERSIAN)).replace("Left abutment", "سد ۲")
    (path := tmp_path / "model.toml").write_text(text, encoding="utf-8")
    hazard = hz.site_hazard(path)
    assert (hazard.site, hazard.level("PGA", 475)) == ("سد ۲", dam.level("PGA", 475))


BRANCH = "<logicTreeBranch><uncertaintyModel/><uncertaintyWeight/></logicTreeBranch>"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "simpleFaultSource",
            "complexFaultSource",
            "line 4, source 'Thrust'.*type complexFaultSource",
        ),
        ("pointSource", "kiteFaultSource", "'Deep'.*lacks the source type kiteFaultSource"),
        ("WC1994", "StrasserInterface", "'Thrust'.*scaling relation 'StrasserInterface'"),
        ("arbitraryMFD", "taperedGutenbergRichterMFD", "'Thrust'.*lacks <taperedGutenberg"),
        ("<rake>", "<slipList/><rake>", "lacks <slipList>"),
        ('"sourceModel"', '"maxMagGRRelative"', "lacks the uncertainty 'maxMagGRRelative'"),
        ("CampbellBozorgnia2008", "ChiouYoungs2008", "line 6.*model 'ChiouYoungs2008'"),
        ("[SadighEtAl1997]", "[SadighEtAl1997]\nsigma_mu_epsilon = 1", "option 'sigma_mu_epsilon'"),
        ("= 800.0", "= 400", "SadighEtAl1997 means its deep-soil"),
        ("<sourceGroup ", '<sourceGroup src_interdep="mutex" ', "lacks src_interdep='mutex'"),
        ("<uncertaintyWeight>0.6", '<uncertaintyWeight imt="PGA">0.6', "with no imt"),
        ("= classical", "= scenario", "line 3: calculation_mode.*lacks 'scenario'"),
        ("[geometry]", "minimum_distance = 5", "minimum_distance: haztools lacks"),
        ("[geometry]", "keep_trt = Slab", "keep_trt: haztools lacks"),
        (SITES, "region_grid_spacing = 10", "lacks a grid with no region"),
        ('depth="8.0"', 'depth="8.0" fixedDipFrac="0.7"', "lacks fixedDipFrac in <hypoDepth>"),
        ("aValue=", 'slipRate="2" aValue=', "lacks slipRate"),
        ("<sourceGroup ", '<sourceGroup occurrence_rate="0.1" ', "lacks occurrence_rate"),
        ("[geometry]", "[reqv]", r"lacks \[reqv\]"),
        ("[geometry]", "cross_correlation = GodaAtkinson2009", "lacks 'GodaAtkinson2009'"),
        ("10.8 44.6 10.7 45.5", "10.7 45.5 10.8 44.6", "'Forlì'.*crosses itself"),
        ('"0.25"', '"0.35"', "'Forlì'.*planes' weights sum to 1.1"),
        ("0.004 0.001", "0.004 -0.001", r"'Deep'.*rates\[1\] = -0.001"),
        ("0.004 0.001", "0.004 nan", "'Deep'.*holds 'nan'"),
        (">0.7<", ">0.8<", "source_tree.xml, line 4.*'models' weights sum to 1.1"),
        ('Type="Slab"', 'Type="Deep"', "source 'Deep' has the region 'Slab'"),
        ('id="3"', 'id="2"', "2 sources of one source model have the id '2'"),
        ("<dip>50.0", "<dip>5,000", "'5,000', where a number with a decimal point"),
        ("10.0 45.2", "10.0", "pairs of lon and lat"),
        ("fault.xml", "faults.xml", "line 6: the file 'faults.xml' is not in"),
        ('name="Thrust"', 'name="A & B"', "not valid XML.*&amp;"),
        (
            SITES,
            "sites = 45.0 10.1",
            "no earthquakes within 150 km.*'Forlì'.*longitude comes first",
        ),
        (SITES, "sites = 10.1 45.0 10.4 45.1", "commas between points"),
        (SITES, "sites = 10.1 95.0", "lat = 95 is outside"),
        ("truncation_level = 2.5", "", "has no truncation_level"),
        ("[geometry]", "truncation_level = 3", "lines 5 and 16 both set truncation_level"),
        ("0.1 0.02", "10 2", "poes: 10 is outside"),
        ("logscale(0.01, 1.0, 5)", "print(1)", "cannot be read"),
        ("1.0, 5)", "1.0, 10**9)", "up to 10,000 levels"),
        ("[1.0, 10.0]", "[" * 50 + "]" * 50, "20 levels of nesting"),
        ("<rake>", "<a>" * 100_000, "nested deeper than the limit of 30"),
        ("<rake>", "<a/>" * 3_000_000, "limit of 3,000,000 elements"),
        ("discretization = 20.0", "discretization = 0.01", "'Forlì'.*5,000,000 points"),
        ('branchSetID="models">', 'branchSetID="models">' + BRANCH * 1000, "limit of 1,000"),
    ],
    ids=lambda text: text[:25],
)
def test_what_is_lacking_or_wrong_is_named(job, old, new, message):
    with pytest.raises(hz.InputError, match=message):
        hz.site_hazard(job(old, new))


def test_a_lacking_model_matters_only_where_it_would_be_used(job, clean):
    assert result(job("ParkerEtAl2020SSlab", "Other"), gmm="boore_2014") == result(
        job(), gmm="boore_2014"
    )
    changes = 'Region="Slab"', 'Region="Crust"'
    assert result(job(*changes, "ParkerEtAl2020SSlab", "Other")) == result(job(*changes))


def test_an_unknown_setting_is_warned_of(job):
    with pytest.warns(hz.ModelWarning, match="did you mean minimum_magnitude"):
        hz.site_hazard(job("[geometry]", "minimum_magnitud = 6"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"Thrust"', 'SYSTEM "job.ini"'])
def test_xml_entities_are_never_expanded(job, entity, encoding):
    def declare(name, text):
        return text.replace("?>", f"?><!DOCTYPE nrml [<!ENTITY e {entity}>]>", "Thrust" in text)

    with pytest.raises(hz.InputError, match="entities are never expanded"):
        hz.site_hazard(job("<dip>", "<dip>&e;", edit=declare, encoding=encoding))


@pytest.mark.parametrize(("name", "limit"), [("job.ini", 10), ("zones.xml", 100)])
def test_a_file_past_its_limit_is_not_read(job, name, limit):
    with (path := job()).with_name(name).open("ab") as file:
        file.truncate(limit * 10**6 + 1)
    with pytest.raises(hz.InputError, match=f"limit of {limit} MB"):
        hz.site_hazard(path)


def mutations(text, count, seed):
    rng, words = random.Random(seed), re.findall(r"[\w.-]+|\s+|.", text)
    extremes = ["0", "-1", "1e308", "1e-300", "0.001", "90", "180", "700", "inf", "", "[]", "{}"]
    numeric = [index for index, word in enumerate(words) if re.fullmatch(r"[\d.]+", word)]
    for _ in range(count):
        mutated, at = list(words), rng.randrange(len(words))
        match rng.randrange(4):
            case 0:
                mutated[at] = rng.choice(words + extremes)
            case 1:
                del mutated[at : at + rng.randrange(1, 30)]
            case _:
                mutated[rng.choice(numeric)] = rng.choice(extremes)
        yield "".join(mutated)


def read_or_refused(path):
    try:
        level = hz.site_hazard(path).level("PGA", 1e4)
    except hz.InputError:
        return False
    assert 0 < level < np.inf
    return True


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
@pytest.mark.parametrize("name", TEXTS)
def test_a_mutated_job_gives_a_number_or_an_input_error(job, name):
    path, outcomes = job(), set()
    for text in mutations(TEXTS[name], 400, 0):
        path.with_name(name).write_text(text, encoding="utf-8")
        outcomes.add(read_or_refused(path))
    assert outcomes == {True, False}


@pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
def test_a_mutated_model_with_faults_gives_a_number_or_an_input_error(tmp_path):
    manual = (ROOT / "docs/model-file.md").read_text(encoding="utf-8")
    path, outcomes = tmp_path / "model.toml", set()
    for text in mutations(re.search(r"(?s)# thrust.toml\n(.*?)```", manual)[1], 400, 0):
        path.write_text(text, encoding="utf-8")
        outcomes.add(read_or_refused(path))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("sites = 0 0,1 0", ((0, 0), (1, 0))),
        ("sites = 10 45 0,11 45 0", ((10, 45), (11, 45))),
        ("sites = 10,1 45,2", ((10.1, 45.2),)),
        ("sites_csv = s.csv", ((10, 45), (11, 45))),
    ],
)
def test_commas_part_sites_wherever_openquake_reads_them_so(job, text, sites):
    assert load_model(job(SITES, text, s_csv="10,45\n11,45\n")).sites == sites


def test_a_description_may_run_over_a_line_that_looks_like_a_setting(job, clean):
    assert result(job("\ncalculation_mode", "\n  truncation_level = 1\ncalculation_mode")) == clean


def test_a_job_may_list_several_site_models():
    hazard = hz.site_hazard(ROOT / "tests/data/faults/job-two-site-models/job.ini")
    assert (hazard.vs30, hazard.level("PGA", 475)) == (760, pytest.approx(0.1418, abs=1e-4))


def test_a_missing_list_of_sites_matters_only_if_it_is_needed(job, clean):
    path = job(SITES, "sites_csv = lost.csv")
    assert result(path, lon=10.1, lat=45) == clean
    for use in (hz.site_hazard, hz.hazard_map):
        with pytest.raises(hz.InputError, match=r"'lost\.csv' is not in"):
            use(path)


def test_what_is_lacking_far_from_the_site_does_not_matter(job, clean):
    edge = (
        "<faultTopEdge><LineString><posList>45 40 5 46 40 5</posList></LineString></faultTopEdge>"
    )
    far = f'<complexFaultSource id="9" name="Far"><complexFaultGeometry>{edge}'
    path = job(
        "<simpleFaultSource ",
        f"{far}</complexFaultGeometry></complexFaultSource><simpleFaultSource ",
    )
    assert result(path) == clean
    with pytest.raises(hz.InputError, match=r"'Far'.*complexFaultSource"):
        hz.hazard_map(path, [10.1, 44], [45, 40])
    path = job("ParkerEtAl2020SSlab", "Other", "10.5 44.8", "40.5 44.8")
    assert result(path)[1] == ["Forlì", "Thrust"]
