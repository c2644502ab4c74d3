"""The tank notebook on a user's records, tank and site."""

import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import point
from notebook_tools import read, shown

import haztools as hz
from haztools.cli import main
from haztools.papers.bakalis.causes import CAUSES
from haztools.papers.bakalis.study import TankStudy
from haztools.tank import Tank

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
NAME = "tank_intensity_measures"


@pytest.fixture
def folder_of_pairs(shared_path, tmp_path):
    """Forty short pairs that are usable at the sloshing period, and one that is not."""
    source = shared_path("records/reference/pairs")
    listed = pd.read_csv(source / "index.csv").sort_values("npts_1", kind="stable")
    is_usable = listed.lowest_usable_hz <= 1 / 5.6
    chosen = pd.concat([listed[is_usable][:40], listed[~is_usable][:1]])
    folder = tmp_path / "pairs"
    folder.mkdir()
    chosen.to_csv(folder / "index.csv", index=False)
    for name in [*chosen.file_1, *chosen.file_2]:
        shutil.copyfile(source / name, folder / name)
    return folder


def test_the_notebook_runs_on_a_folder_of_pairs_with_other_parameters(folder_of_pairs, tmp_path):
    given = {
        "records": str(folder_of_pairs),
        "site": "south_pars",
        "return_period": "975",
        "damping": "0.1",
        "t_star": "0.3",
        "radius": "12",
        "fill": "0.9",
        "tank_damping": "0.01",
        "tank": '{"bolts": {"count": 20}}',
        "adjust": "False",
        "anchored": "True",
        "im": "0.3, 0.6",
        "demand": "uplift",
    }
    options = [word for pair in given.items() for word in ("-p", *pair)]
    assert main(["report", NAME, *options, "-o", str(tmp_path / "run.ipynb")]) == 0
    executed, stored = nbformat.read(tmp_path / "run.ipynb", 4), read(NAME)
    for tag in (*(f"figure-{number}" for number in range(1, 14)), "table-1", "union", "scorecard"):
        assert shown(executed, tag) != shown(stored, tag)
    inputs = shown(executed, "inputs")["text/plain"]
    for words in ("40 of 41 pairs", "12 m, 16.5 m, 90 %", "20 × 817", "1 % damping"):
        assert words in inputs
    level = hz.site_hazard("south_pars").level(hz.SA(0.3, 0.1), 975)
    assert f"Sa(0.3 s) | {level:#.3g}" in shown(executed, "table-2")["text/plain"]
    assert shown(executed, "misfit")["text/plain"].count("30 of 40") == 9
    case = shown(executed, "case")["text/plain"]
    assert case.startswith("Anchored tank") and "(0.3 s, 0.6 s)" in case and "adjusted" not in case


def test_risk_rests_on_adjusted_records_and_the_vector_on_its_records_ratios():
    study = TankStudy()
    rates = study.compound("Unanchored", "v2")
    surface = study.surface("Unanchored", "v2")
    assert rates.extrapolated_share < 0.1 and len(surface.quantiles.capacities) == 90
    assert study.analyses["Unanchored"].records is study.pairs

    # The pooled records keep their own capacities, and the first 30 are those of Sa(Ti).
    im = study.scalars["s2"]
    analysis = study.risk_analysis("Unanchored", im)
    own = analysis.capacities({"plastic_rotation": 0.2}, im)
    assert surface.quantiles.capacities[:30] == pytest.approx(own)
    wanted = study.hazard.conditional_spectrum(im, 2475, [5.6]).median
    assert np.exp(np.log(analysis.records.sa([5.6])).mean()) == pytest.approx(wanted[0], rel=0.1)


def test_real_records_that_miss_the_sites_ratios_are_noted():
    rates = TankStudy(adjust=False).compound("Unanchored", "v2")
    assert rates.extrapolated_share > 0.25 and "none of the records reaches" in rates.notes[-1]


def test_every_cause_belongs_to_a_claim_that_the_stored_notebook_misses():
    rows = shown(read(NAME), "scorecard")["text/plain"].splitlines()
    missed = {row.split(" | ")[1] for row in rows if "DOES NOT HOLD" in row}
    assert set(CAUSES) <= missed and not any("No cause was found" in row for row in rows)


def test_the_defaults_are_the_papers_tank_and_measures():
    study = TankStudy()
    assert study.tanks["Anchored"] == Tank.example(anchored=True, sloshing_factor=1.23)
    assert (len(study.pairs), len(study.scalars), len(study.vectors)) == (43, 9, 2)
    assert study.scalars["s7-3"].periods == pytest.approx(np.arange(1, 16) / 10)
    assert [vector.cutoff for vector in study.vectors.values()] == [0.5, 0.2]


def test_the_sloshing_factor_is_the_far_field_records_median():
    records = hz.load_records("fema_p695").subset(np.arange(22))
    ratios = records.sa([5.6], 0.005) / records.sa([5.6])
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1.23, abs=0.02)


def test_a_truncated_model_is_used_whole_and_says_so(model_file):
    study = TankStudy(site=model_file(point(), truncation=3))
    assert "truncation at 3 sigmas is dropped" in repr(study.hazard.joint("PGA", "SA(5.6)"))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"site": "laquila"}, r"s3, Sa\(5.6 s\).*boore_atkinson_2008"),
        ({"records": "nga_west2"}, "no waveforms"),
        ({"fill": 95}, "pass 0.95"),
        ({"tank": {"radius": 5}}, "Use radius"),
        ({"tank": '{"hieght": 12}'}, "Did you mean 'height'"),
        ({"tank": {"bolts": {"cuont": 5}}}, "Did you mean 'count'"),
        ({"tank": "{"}, "tank="),
        ({"demand": "bolt_deformation"}, "demand"),
        ({"im": [1, 50]}, "im at Elefsina"),
    ],
)
def test_a_study_that_cannot_run_stops_at_once(parameters, message):
    with pytest.raises(hz.InputError, match=message):
        TankStudy(**parameters)


def test_a_folder_without_metadata_is_refused(shared_path, tmp_path):
    for path in sorted(shared_path("records/reference/pairs").glob("*.AT2"))[:20]:
        shutil.copy(path, tmp_path)
    with pytest.raises(hz.InputError, match="metadata give magnitude"):
        TankStudy(records=tmp_path)
