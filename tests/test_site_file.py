"""The site file. `tests/openquake` has its checks on national models."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, area, gutenberg_richter
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import haztools as hz
from haztools.io import site_file

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
PERIODS = [0, 0.13, 0.37, 1.3, 1.9]
RESULTS = {
    "uhs": lambda hazard: [hazard.uhs(years, PERIODS).sa for years in (50, 2475, 100_000)],
    "damped": lambda hazard: hazard.uhs(475, PERIODS, damping=0.2).sa,
    "curve": lambda hazard: hazard.curve("SA(1.0)", [0.001, 0.01, 0.1]).rates,
    "pot": lambda hazard: hazard.pot(hz.AvgSA([0.2, 0.5, 1]), 475).mean,
    "magnitude": lambda hazard: hazard.disaggregate("PGA", 475).mean_magnitude,
    "distance": lambda hazard: hazard.disaggregate("PGA", 475, "occurrence").mean_rrup,
    "sources": lambda hazard: max(hazard.disaggregate("SA(1.0)", 475).by_source.values()),
    "median": lambda hazard: hazard.conditional_spectrum("SA(1.0)", 2475, PERIODS).median,
    "sigma": lambda hazard: hazard.conditional_spectrum("SA(1.0)", 2475, PERIODS).sigma,
    "deterministic": lambda hazard: hazard.deterministic_spectrum(PERIODS).sa,
    "fractile": lambda hazard: hazard.branch_curves("PGA", [0.05, 0.2]).quantile(0.84).rates,
}


def assert_same_results(stored, hazard):
    for name, result in RESULTS.items():
        assert_allclose(result(stored), result(hazard), rtol=0.005, err_msg=name)


@pytest.fixture(scope="module")
def saved(dam, tmp_path_factory):
    return dam.save(tmp_path_factory.mktemp("site") / "dam.nc")


@pytest.mark.parametrize("site", ["laquila", "south_pars", "six_zones"])
def test_a_saved_site_gives_its_results(site, tmp_path):
    hazard = hz.site_hazard(site, gmm="boore_2014" if site == "six_zones" else None)
    stored = hz.site_hazard(hazard.save(tmp_path / "site.nc"))
    assert_same_results(stored, hazard)
    assert (stored.site, stored.lon, stored.vs30) == (hazard.site, hazard.lon, hazard.vs30)
    assert set(hazard.notes) < set(stored.notes)
    assert list(stored.to_frame().source) == list(hazard.to_frame().source)
    assert_allclose(stored.periods, hazard.periods)
    assert stored.plot() is not None


def test_a_long_table_is_shortened(tmp_path):
    finite = {"scaling": "peer", "dip": 45, "lower_depth": 20, "rake": 90}
    corners = [[-1, -1], [1.5, -1], [1.5, 1], [-1, 1]]
    zone = area(corners, magnitudes=gutenberg_richter(rate=0.5, max=7.5), **finite)
    tree = {"chiou_youngs_2014": 0.4, "abrahamson_2014": 0.3, "campbell_bozorgnia_2014": 0.3}
    content = {"sources": [{"name": "Zone"} | zone], "truncation": 3}
    hazard = hz.site_hazard(content, lon=0, lat=0, vs30=300, gmm=tree)
    path = hazard.save(tmp_path / "zone.nc")
    stored = hz.site_hazard(path)
    assert len(stored.scenarios("PGA")) < len(hazard.scenarios("PGA")) / 2
    assert path.stat().st_size < 4e6
    assert_same_results(stored, hazard)


def test_a_users_model_is_stored_without_its_code(tmp_path):
    class Curved(hz.GroundMotionModel):
        name = "curved"
        inputs = ("magnitude", "rjb")
        periods = (0, 0.01, 5.0)

        def evaluate(self, periods, scenarios):
            shape = -0.2 * np.log((periods + 0.02) / 0.2) ** 2
            return -4 + 0.8 * scenarios.magnitude - np.log(scenarios.rjb + 10) + shape, 0.6

    hazard = hz.site_hazard("south_pars", gmm=Curved())
    path = hazard.save(tmp_path / "own.nc")
    code = f"import haztools as hz; print(hz.site_hazard({str(path)!r}).level('SA(0.37)', 475))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert float(printed) == pytest.approx(hazard.level("SA(0.37)", 475), rel=0.005)
    with pytest.raises(hz.InputError, match="mean earthquake"):
        _ = hz.site_hazard(path).conditional_spectrum("SA(1.0)", method="per_source").median


def test_a_built_in_model_still_gives_a_mean_earthquake(dam, saved):
    spectra = [
        each.conditional_spectrum("SA(1.0)", 475, PERIODS, "per_source").median
        for each in (hz.site_hazard(saved), dam)
    ]
    assert_allclose(*spectra, rtol=0.005)


def test_it_is_netcdf_and_can_be_saved_again(dam, saved, tmp_path):
    with xr.open_dataset(saved, engine="scipy") as file:
        assert float(file.rate.sum()) == pytest.approx(dam.scenarios("PGA").rate.sum(), rel=1e-5)
    assert_same_results(hz.site_hazard(hz.site_hazard(saved).save(tmp_path / "again.nc")), dam)


def test_a_file_of_format_1_still_opens():
    hazard = hz.site_hazard(ROOT / "tests/data/site_format_1.nc")
    assert hazard.level("SA(1.0)", 475) == pytest.approx(0.30436, rel=1e-4)


@pytest.mark.parametrize("change", [{"lon": 1, "lat": 2}, {"vs30": 333}, {"gmm": "boore_2014"}])
def test_its_site_cannot_be_changed(saved, change):
    with pytest.raises(hz.InputError, match=r"holds one site.*cannot be changed"):
        hz.site_hazard(saved, **change)


@given(position=st.floats(0, 1), cut=st.booleans())
def test_a_damaged_file_is_refused_or_is_unharmed(saved, dam, position, cut):
    data = bytearray(saved.read_bytes())
    at = int(position**4 * (len(data) - 5))
    data[at] ^= 0x41
    path = saved.with_name("damaged.nc")
    path.write_bytes(data[:at] if cut else data)
    try:
        level = hz.site_hazard(path).level("PGA", 475)
    except hz.InputError as error:
        assert "damaged" in str(error) or "newer" in str(error)
    else:
        assert level == hz.site_hazard(saved).level("PGA", 475)


def test_a_newer_file_and_a_map_are_named(dam, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(site_file, "FORMAT", 2)
        newer = dam.save(tmp_path / "newer.nc")
    with pytest.raises(hz.InputError, match=r"format 2, newer.*Upgrade"):
        hz.site_hazard(newer)
    hz.hazard_map("italy", [13.4], [42.3]).to_netcdf(tmp_path / "map.nc", engine="scipy")
    with pytest.raises(hz.InputError, match="not a site file"):
        hz.site_hazard(tmp_path / "map.nc")


def test_what_cannot_be_saved_is_named(dam, tmp_path):
    (tmp_path / "mine.nc").write_text("my work", "utf-8")
    for hazard, name, message in [
        (dam, "mine.nc", "overwrite=True"),
        (dam, "dam.toml", r"ends in \.nc"),
        (hz.site_hazard("six_zones"), "fourier.nc", "Fourier"),
        (hz.site_hazard("laquila", correlation=lambda a, b: a / b), "own.nc", "Python code"),
    ]:
        with pytest.raises(hz.InputError, match=message):
            hazard.save(tmp_path / name)
    assert [each.read_text("utf-8") for each in tmp_path.iterdir()] == ["my work"]
