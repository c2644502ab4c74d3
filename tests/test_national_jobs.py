"""What national models need, as far as it works without OpenQuake."""

import numpy as np
import pytest
from helpers import area, gutenberg_richter, point, table
from numpy.testing import assert_allclose
from test_finite_sources import DIPPING, HOOK, fault, rows
from test_job_files import job  # noqa: F401

import haztools as hz
from haztools.hazard.shaking import Shaking

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
NGA_WEST2 = ["abrahamson_2014", "campbell_bozorgnia_2014", "chiou_youngs_2014"]


@pytest.mark.parametrize(
    ("east", "north", "rx", "ry0"), [(8, 0, 8, 0), (-8, 5, -8, 0), (3, 32, 3, 12), (-3, -25, -3, 5)]
)
def test_rx_and_ry0_of_a_whole_fault_by_hand(model_file, east, north, rx, ry0):
    whole = fault(dip=30, magnitudes={"type": "table", "magnitudes": [8.0], "rates": [0.01]})
    found = rows(model_file(whole), east, north)
    assert (*found.rx, *found.ry0, *found.width) == pytest.approx((rx, ry0, 30), abs=0.01)


def test_a_point_has_no_hanging_wall(model_file):
    found = rows(model_file(point(km=0, dip=30)))
    assert found.rx < 0 and found.width == 0


@pytest.mark.parametrize("gmm", NGA_WEST2)
@pytest.mark.parametrize("east", [-0.1, 0.08])
def test_merging_on_the_hanging_wall_stays_within_a_fifth_of_a_per_cent(model_file, gmm, east):
    zone = area(HOOK, grid=4, magnitudes=gutenberg_richter(rate=0.1, bin_width=0.5), **DIPPING)
    for source in (zone, fault([(0, -30), (2, 0), (10, 30)], dip=40, rake=90, step=0.5)):
        hazard = hz.site_hazard(model_file(source), lon=east, lat=0, gmm=gmm, vs30=400)
        merged = hazard.shaking
        whole = Shaking.at(hazard.model, merged.tree, merged.correlation, east, 0, merge=False)
        assert len(merged.table) < len(whole.table)
        for rate in (1e-2, 1e-3, 1e-5):
            levels = [
                each.ordinates(np.array([0, 1.0]), 0.05).level(rate) for each in (merged, whole)
            ]
            assert_allclose(*levels, rtol=0.002)


def test_weights_by_period():
    def hazard(*entries):
        return hz.site_hazard(
            hz.site_hazard("south_pars").model.to_dict() | {"ground_motion": entries}
        )

    short, long = "akkar_cagnan_2010", "boore_2014"
    both = hazard({"model": short, "weight": 0.7}, {"model": long, "weight": 0.3})
    tree = hazard(
        {"model": short, "weight": 0.7, "weights_at": [[0, 1], [3, 0]]},
        {"model": long, "weight": 0.3, "weights_at": [[0, 0], [3, 1]]},
    )
    parts = {0: hazard({"model": short}), 1: both, 3: hazard({"model": long})}
    expected = [each.pot(hz.SA(period), 475) for period, each in parts.items()]
    assert_allclose(tree.uhs(475, [*parts]).sa, [each.threshold for each in expected], rtol=1e-6)
    assert_allclose(tree.pot_spectrum(475, [*parts]).mean, [e.mean for e in expected], rtol=1e-6)
    assert tree.level("SA(3.0)", 475) == pytest.approx(expected[2].threshold)
    assert list(tree.branch_curves("PGA").weights) == [1, 0]
    with pytest.raises(hz.InputError, match=short):
        tree.conditional_spectrum("SA(1.0)", 475, [1, 3])
    with pytest.raises(hz.InputError, match=r"At 3 s.*sum to 0\.3"):
        hazard(
            {"model": short, "weight": 0.7, "weights_at": [[3, 0]]}, {"model": long, "weight": 0.3}
        )


def test_a_jobs_site_parameters_reach_the_models(job):  # noqa: F811
    sites = "lon,lat,vs30,z1pt0,vs30measured\n10.1,45,800,250,1\n10.4,45.1,800,-999,0\n"
    changes = "CampbellBozorgnia2008", "ChiouYoungs2014", "[geometry]", "site_model_file = s.csv"
    path = job(*changes, s_csv=sites)
    first, second = hz.site_hazard(path), hz.site_hazard(path, lon=10.4, lat=45.1)
    assert first.scenarios("PGA").iloc[0][["z1p0", "vs30_measured"]].tolist() == [0.25, 1]
    assert second.scenarios("PGA").z1p0.isna().all()
    mapped = hz.hazard_map(path, ims="SA(1.0)", return_periods=475).level.values.ravel()
    assert_allclose(mapped, [each.level("SA(1.0)", 475) for each in (first, second)], rtol=1e-6)


def test_an_nrml_site_model_says_whether_vs30_was_measured(job):  # noqa: F811
    site = '<site lon="10.1" lat="45" vs30="800" vs30Type="measured" z1pt0="30" z2pt5="1"/>'
    changes = "CampbellBozorgnia2008", "ChiouYoungs2014", "[geometry]", "site_model_file = s.xml"
    path = job(*changes, s_xml=f"<nrml><siteModel>{site}</siteModel></nrml>")
    assert hz.site_hazard(path).scenarios("PGA").vs30_measured.all()


def test_a_basin_depth_in_other_units_is_not_passed_over(job):  # noqa: F811
    changes = "CampbellBozorgnia2008", "ChiouYoungs2014", "[geometry]", "site_model_file = s.csv"
    spelt = job(*changes, s_csv="Lon;Lat;Vs30;Z1.0 (m);Vs30 measured\n10,1;45;800;250,5;TRUE\n")
    assert hz.site_hazard(spelt).scenarios("PGA").z1p0.iloc[0] == 0.2505
    with pytest.raises(hz.InputError, match="name it z1pt0"):
        hz.site_hazard(job(*changes, s_csv="lon,lat,vs30,z1pt0 (km)\n10.1,45,800,0.25\n"))


def multi_point(tmp_path, kind, lists, size=2, dip=40):
    children = "".join(f"<{tag}>{values}</{tag}>" for tag, values in lists.items())
    path = tmp_path / "grid.xml"
    path.write_text(
        '<nrml><sourceModel><multiPointSource id="G"><multiPointGeometry><posList>0.1 0 0 0.3'
        "</posList><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>"
        "</multiPointGeometry><magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5"
        f'</ruptAspectRatio><multiMFD kind="{kind}" size="{size}">{children}</multiMFD>'
        f'<nodalPlaneDist><nodalPlane strike="30" dip="{dip}" rake="90" probability="1"/>'
        '</nodalPlaneDist><hypoDepthDist><hypoDepth depth="10" probability="1"/></hypoDepthDist>'
        "</multiPointSource></sourceModel></nrml>",
        "utf-8",
    )
    return hz.site_hazard(path, lon=0, lat=0, vs30=760, gmm="chiou_youngs_2014")


LISTED = {"occurRates": "0.09 0.009 0.009", "lengths": "2 1"}
EXPONENTIAL = {"min_mag": "5 6", "max_mag": 7, "bin_width": 1, "a_val": 4, "b_val": 1}


@pytest.mark.parametrize(
    ("kind", "lists"),
    [
        ("incrementalMFD", LISTED | {"min_mag": "5.5 6.5", "bin_width": 1}),
        ("arbitraryMFD", LISTED | {"magnitudes": "5.5 6.5 6.5"}),
        ("truncGutenbergRichterMFD", EXPONENTIAL),
    ],
)
def test_a_multi_point_source_equals_its_points(tmp_path, model_file, kind, lists):
    first = point(lon=0.1, lat=0, magnitudes=table([5.5, 6.5], [0.09, 0.009]), **DIPPING)
    second = point(lon=0, lat=0.3, magnitudes=table(6.5, 0.009), **DIPPING)
    expected = hz.site_hazard(model_file(first, second), gmm="chiou_youngs_2014").uhs(475).sa
    hazard = multi_point(tmp_path, kind, lists)
    assert_allclose(hazard.uhs(475).sa, expected, rtol=1e-9)
    assert_allclose(hz.site_hazard(hazard.model.to_dict()).uhs(475).sa, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lengths": "2 2"}, "lengths sum to 4"),
        ({"occurRates": "0.09 -1 0.009"}, "holds -1"),
        ({"min_mag": "5 6 7"}, "3 values, where 2"),
    ],
)
def test_a_faulty_multi_point_source_is_refused(tmp_path, change, message):
    with pytest.raises(hz.InputError, match=message):
        multi_point(tmp_path, "incrementalMFD", LISTED | {"min_mag": 5, "bin_width": 1} | change)


def test_a_multi_point_sources_impossible_dip_is_named(tmp_path):
    with pytest.raises(hz.InputError, match=r"source 'G': planes\[0\].dip = 140"):
        multi_point(tmp_path, "truncGutenbergRichterMFD", EXPONENTIAL, dip=140)


@pytest.mark.parametrize("gmm", ["kotha_2020_eshm20", "chiou_youngs_2014"])
def test_too_long_a_table_is_merged_more_coarsely(model_file, monkeypatch, gmm):
    zone = area(HOOK, grid=4, magnitudes=gutenberg_richter(rate=0.1), **DIPPING)
    path = model_file(zone, fault(dip=50), truncation=3)
    usual = hz.site_hazard(path, gmm=gmm)
    monkeypatch.setattr("haztools.sources.table_builder.MANY_ROWS", 100)
    coarse = hz.site_hazard(path, gmm=gmm)
    assert len(coarse.scenarios("PGA")) < len(usual.scenarios("PGA")) / 3
    assert "more coarsely" in " ".join(coarse.notes)
    for years in (50, 2475, 100_000):
        assert_allclose(coarse.uhs(years, [0, 1]).sa, usual.uhs(years, [0, 1]).sa, rtol=0.005)


def test_a_long_tables_conditional_spectrum_leaves_out_only_negligible_rows(dam, monkeypatch):
    whole = dam.conditional_spectrum("SA(1.0)", 2475)
    monkeypatch.setattr("haztools.hazard.conditional._LONG_TABLE", 0)
    chief = dam.conditional_spectrum("SA(1.0)", 2475)
    assert len(chief.shaking.table) < len(whole.shaking.table)
    assert_allclose(chief.median, whole.median, rtol=5e-4)
    assert_allclose(chief.covariance, whole.covariance, atol=5e-4)


def test_a_large_conditional_spectrum_is_the_same_without_its_rows(dam, monkeypatch):
    usual = dam.conditional_spectrum("SA(1.0)", 2475)
    monkeypatch.setattr("haztools.hazard.conditional._MANY_VALUES", 0)
    light = dam.conditional_spectrum("SA(1.0)", 2475)
    assert_allclose([light.median, light.sigma], [usual.median, usual.sigma], rtol=1e-12)
    assert not any(np.ndim(value) == 2 for value in vars(light).values())
    assert_allclose(light.covariance, usual.covariance, atol=1e-12)


def test_long_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("haztools._base.executors._PATIENCE", -1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert hz.site_hazard("laquila").level("PGA", 475) == pytest.approx(0.248, abs=0.001)
    assert "source/s" in capsys.readouterr().err


def test_a_region_without_a_distance_limit_takes_the_largest(job):  # noqa: F811
    with pytest.warns(hz.ModelWarning, match="no value for 'Slab', which takes the largest"):
        level = hz.site_hazard(job("= 150.0", '= {"Crust": 150}')).level("PGA", 475)
    assert level == hz.site_hazard(job()).level("PGA", 475)


def test_without_openquake_the_error_lists_all_that_is_lacking(shared_path, monkeypatch):
    monkeypatch.setattr("haztools.io.openquake.job_file.is_installed", lambda: False)
    with pytest.raises(hz.InputError) as raised:
        hz.site_hazard(shared_path("verification/reference/national/chile/job.ini"))
    lacking = ["complexFaultSource", "StrasserInterface", "KuehnEtAl2020SInter"]
    lacking += ["AbrahamsonGulerce2020SInter", "ParkerEtAl2020SInter with region"]
    assert [name for name in lacking if name not in str(raised.value)] == []
    assert "ChiouYoungs2014" not in str(raised.value)
    assert str(raised.value).endswith("python -m haztools install-openquake")
