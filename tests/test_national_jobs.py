"""What national models need, as far as it works without OpenQuake."""

import numpy as np
import pytest
from helpers import area, gutenberg_richter, point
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
