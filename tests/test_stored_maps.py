"""Maps that release 0f39f70 left unfinished: `data/unfinished_maps` has the parts that it wrote."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from haztools.cli import main

COMMANDS = {
    "italy": "italy --grid 13 13.1 42 42.1 --im PGA SA(1.0) --return-period 475 2475",
    "zones": "zones.toml --sites soils.csv --im PGA SA(0.5,damping=0.2) AvgSA([0.5,1])",
    "job": "job.ini",
    "fourier": "six_zones --grid 0 0 0 0 --gmm bora_2019=0.5,bindi_2011=0.5",
}


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "data/unfinished_maps", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(name, output):
    assert main(["map", *COMMANDS[name].split(), "-j", "1", "-o", output]) == 0
    return pd.read_csv(output)


@pytest.mark.filterwarnings("ignore:.*extrapolated")
@pytest.mark.parametrize("name", COMMANDS)
def test_a_map_of_the_first_release_resumes_and_equals_a_new_one(name, capsys):
    resumed = run(name, f"{name}.csv")
    assert "Resuming: 1 of 1 chunks" in capsys.readouterr().err
    pd.testing.assert_frame_equal(resumed, run(name, "new.csv"), rtol=1e-5)


def test_a_changed_model_takes_no_old_part(capsys):
    path = Path("zones.toml")
    path.write_text(path.read_text("utf-8").replace("rate = 0.02", "rate = 0.04"), "utf-8")
    run("zones", "zones.csv")
    assert "Starting afresh" in capsys.readouterr().err
