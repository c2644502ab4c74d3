"""Real national models, whose expected rates are hazardlib's."""

import socket
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_site_file import assert_same_results

import haztools as hz
from benchmarks.hazardlib_alone import mean_rates
from benchmarks.national import FAULTS, level_errors, write_faults, write_job

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
FOLDER = "verification/reference/national"
QUICK = ["eshm20_aegean", "nsha18_smoothed"]
OTHERS = ["chile", "eshm13_aegean", "nsha18_darwin", "nsha23_adelaide_darwin"]
MODELS = [*(pytest.param(name, marks=pytest.mark.quick) for name in QUICK), *OTHERS]


@pytest.fixture(scope="module")
def national(shared_path):
    @cache
    def hazard(name):
        with warnings.catch_warnings(action="ignore"):
            return hz.site_hazard(shared_path(f"{FOLDER}/{name}/job.ini"))

    return hazard


@pytest.mark.parametrize("name", MODELS)
def test_rates_are_within_one_per_cent_and_no_socket_is_opened(
    name, shared, shared_path, monkeypatch
):
    opened = []
    monkeypatch.setattr(socket.socket, "__init__", lambda *arguments, **_: opened.append(arguments))
    monkeypatch.setattr("zmq.Socket.__init__", lambda *arguments, **_: opened.append(arguments))
    expected = shared(f"{FOLDER}/{name}/expected.csv").query("mean_annual_rate > 1e-6")
    for (lon, lat), at_site in expected.groupby(["lon", "lat"]):
        hazard = hz.site_hazard(shared_path(f"{FOLDER}/{name}/job.ini"), lon=lon, lat=lat)
        for im, rows in at_site.groupby("imt"):
            worst = (hazard.curve(im, rows.level).rates / rows.mean_annual_rate - 1).abs().max()
            print("national", worst)
            assert worst < 0.01
    assert opened == []


@pytest.mark.quick
@pytest.mark.parametrize(("name", "site"), FAULTS.items())
def test_its_faults_alone_are_within_a_fifth_of_a_per_cent(name, site, shared_path, tmp_path):
    job = write_job(write_faults(shared_path(f"{FOLDER}/{name}"), tmp_path / "faults.xml"), site)
    hazard = hz.site_hazard(job)
    for im, (levels, rates) in mean_rates(job, np.array([[hazard.lon, hazard.lat]])).items():
        errors = level_errors(levels, hazard.curve(im, levels).rates, rates[0])
        assert np.abs(errors).max() < 0.002


@pytest.mark.parametrize("name", MODELS)
def test_its_site_file_is_small_and_gives_its_results(name, national, tmp_path):
    path = national(name).save(tmp_path / "site.nc")
    assert path.stat().st_size < 5e6
    assert_same_results(hz.site_hazard(path), national(name))


@pytest.mark.quick
def test_the_notes_say_what_came_from_where(national):
    hazard = national("eshm20_aegean")
    notes = " ".join(hazard.notes)
    assert all(each in notes for each in ["complex fault", "BCHydroESHM20SInter", "kotha_2020"])
    assert hazard.plot() is not None
    with pytest.raises(hz.InputError, match=r"hazard\.save"):
        hazard.model.to_dict()


def test_a_map_in_another_process_equals_the_sites(national, shared_path):
    job = shared_path(f"{FOLDER}/eshm20_aegean/job.ini")
    ims = ["PGA", hz.SA(1.0, 0.1), hz.AvgSA([0.2, 1.0])]
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        found = hz.hazard_map(job, ims=ims, executor=executor)
    levels = [national("eshm20_aegean").level(im, 475) for im in ims]
    assert_allclose(found.level[0, :, 0], levels, rtol=0.002)
    assert np.isfinite(found.pot_mean).all()
