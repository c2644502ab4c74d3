"""The classical and logic-tree jobs that ship in OpenQuake, each against hazardlib at one site."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake import qa_tests_data

import haztools as hz
from benchmarks.hazardlib_alone import mean_rates
from haztools.load.models import load_model

pytestmark = pytest.mark.filterwarnings("ignore")
FOLDER = Path(qa_tests_data.__file__).parent
JOBS = [
    path.relative_to(FOLDER).as_posix()
    for kind in ("classical", "logictree")
    for path in sorted(FOLDER.glob(f"{kind}/*/*.ini"))
]
# OpenQuake ships these to test its own errors, or they ask for no hazard at any site.
NO_JOBS = [
    "classical/case_01/job_wrong.ini",
    "classical/case_03/job_wrong.ini",
    "classical/case_39/job_bad_weights_gmc.ini",
    "classical/case_67/job.ini",
    "classical/case_75/pre.ini",
    "classical/case_89/job_error.ini",
    "logictree/case_01/rup.ini",
    "logictree/case_28/job_wrong.ini",
]
REFUSED = {
    "classical/case_06/job.ini": "site_labels",
    "classical/case_35/job.ini": "cluster",
    "classical/case_49/job.ini": "amplification_csv",
    "classical/case_50/job.ini": "amplification_csv",
    "classical/case_55/job.ini": "amplification_csv",
    "classical/case_72/job.ini": "reqv",
    "classical/case_74/job.ini": "neither PGA nor Sa",
    "classical/case_80/job.ini": "cluster",
    "classical/case_82/job.ini": "reqv",
    "classical/case_84/job.ini": "reqv",
    "classical/case_86/job.ini": "neither PGA nor Sa",
    "classical/case_93/job.ini": "avg_periods or corr_func",
    "logictree/case_14/job.ini": "reqv",
    "logictree/case_45/job.ini": "neither PGA nor Sa",
}
QUICK = {f"classical/case_{n:02}/job.ini" for n in (2, 7, 18, 23, 25, 30, 41, 62, 65)}
QUICK |= {f"logictree/case_{n:02}/job.ini" for n in (2, 7, 12, 19, 28)}
OPENING = [
    pytest.param(name, marks=[pytest.mark.quick] if name in QUICK else [])
    for name in JOBS
    if name not in (*NO_JOBS, *REFUSED)
]


def at_a_shaken_site(path):
    for lon, lat in load_model(path).sites:
        try:
            return hz.site_hazard(path, lon=lon, lat=lat)
        except hz.InputError as error:
            if "has no earthquakes" not in str(error):
                raise
    pytest.fail("no site has any earthquakes")


def compared_rates(hazard, path):
    """Yield our rates and hazardlib's, above 1e-6 a year, for each measure that haztools has."""
    place = np.array([[hazard.lon, hazard.lat]])
    curves = {}
    for im, (levels, rates) in mean_rates(path, place).items():
        if (im in ("PGA", "AvgSA") or im.startswith("SA(")) and levels.min() > 0:
            curves[im] = levels, rates[0]
    if not any(rates.max() > 1e-6 for _, rates in curves.values()):
        # The job asks only for other measures or rarer levels, so PGA stands in for them.
        levels = np.geomspace(0.001, 1, 7)
        curves = {"PGA": (levels, mean_rates(path, place, {"PGA": levels.tolist()})["PGA"][1][0])}
    for im, (levels, rates) in curves.items():
        counts = rates > min(1e-6, rates.max() / 10)
        yield hazard.curve(im, levels).rates[counts], rates[counts]


@pytest.mark.parametrize("name", OPENING)
def test_a_job_agrees_within_two_per_cent(name):
    hazard = at_a_shaken_site(FOLDER / name)
    is_converted = any("may differ from OpenQuake's" in note for note in hazard.notes)
    pairs = list(compared_rates(hazard, FOLDER / name))
    assert any(len(ours) for ours, _ in pairs)
    if is_converted and any(not np.allclose(*pair, rtol=0.02, atol=0) for pair in pairs):
        pytest.xfail("its large probabilities are converted to rates, with a warning")
    for ours, theirs in pairs:
        assert_allclose(ours, theirs, rtol=0.02)


@pytest.mark.quick
@pytest.mark.parametrize("name", REFUSED)
def test_a_job_is_refused_by_name(name):
    with pytest.raises(hz.InputError, match=REFUSED[name]):
        hz.site_hazard(FOLDER / name)


@pytest.mark.quick
def test_nine_in_ten_open():
    assert len(OPENING) >= 0.9 * (len(JOBS) - len(NO_JOBS)) > 100
