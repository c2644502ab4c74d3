"""`haztools map`, and the running of tasks beneath it."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import haztools as hz
from haztools._base.executors import run_tasks
from haztools.cli import main
from haztools.io import map_file

GRID = ["--grid", "12", "14", "42", "43.5", "--spacing", "0.1"]


def test_a_grid_gives_the_librarys_map_as_csv_and_netcdf(tmp_path, monkeypatch):
    monkeypatch.setattr(map_file, "_SITES_AT_ONCE", 150)
    options = ["map", "italy", *GRID, "--im", "PGA", "SA(1.0)", "--return-period", "475", "50"]
    assert main([*options, "-o", str(tmp_path / "a.nc"), "--jobs", "2"]) == 0
    assert main([*options, "-o", str(tmp_path / "a.csv"), "--jobs", "1"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.nc"]

    stored = xr.load_dataset(tmp_path / "a.nc")
    assert (stored.sizes["site"], stored.lon[-1], stored.lat[-1]) == (21 * 16, 14, 43.5)
    expected = hz.hazard_map("italy", stored.lon, stored.lat, ["PGA", "SA(1.0)"], [475, 50])
    xr.testing.assert_equal(stored, expected)
    table = pd.read_csv(tmp_path / "a.csv")
    assert table.pot_mean.tolist() == pytest.approx(expected.pot_mean.values.ravel(), rel=1e-12)
    assert table.iloc[2, :4].tolist() == [12, 42, "SA(1.0)", 475]


@pytest.mark.parametrize(
    "text", ["13.4,42.35\n-20,0\n", "Sites\nName;Latitude (°N);LON\n=Forlì;42,35;13,4\nsea;0;-20\n"]
)
def test_a_list_of_sites_keeps_its_names_and_marks_what_is_not_reached(tmp_path, text):
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    output = tmp_path / "map.csv"
    assert main(["map", "italy", "--sites", str(tmp_path / "s.csv"), "-o", str(output)]) == 0
    table = pd.read_csv(output)
    level = hz.site_hazard("italy", lon=13.4, lat=42.35).level("PGA", 475)
    np.testing.assert_allclose(table.level, [level, np.nan], rtol=2e-3)
    assert table.reached.tolist() == [True, False]
    assert list(table.get("name", [])) == (["'=Forlì", "sea"] if "Name" in text else [])


def test_an_interrupted_map_resumes_without_repeating_a_chunk(tmp_path, monkeypatch, capsys):
    computed, original = [], map_file._numbered

    def numbered(task, item):
        if len(computed) == stop:
            raise KeyboardInterrupt
        computed.append(item[0])
        return original(task, item)

    monkeypatch.setattr(map_file, "_numbered", numbered)
    command, stop = ["map", "italy", *GRID, "--jobs", "1", "-o", str(tmp_path / "a.csv")], 2
    assert main(command) == 130 and not (tmp_path / "a.csv").exists()
    # Other settings use none of these chunks, and a damaged one is computed again.
    assert main([*command, "--vs30", "300"]) == 130
    assert "Starting afresh" in capsys.readouterr().err
    next(tmp_path.glob("a.csv.parts/*-1.npz")).write_bytes(b"PK")
    stop = None
    assert main(command) == 0
    assert computed[:4] == [0, 1, 1, 2] and computed[2:] == sorted(set(computed[2:]))
    assert main([*command[:-1], str(tmp_path / "b.csv")]) == 0
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_command_keeps_its_chunks_and_leaves_no_worker(tmp_path, name):
    command = [sys.executable, "-m", "haztools", "map", "italy", "--grid", "7", "18", "37", "47"]
    with psutil.Popen(
        [*command, "--spacing", "0.02", "--jobs", "2"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob("*.parts/*.npz")):
            time.sleep(0.05)
        workers = process.children()
        process.send_signal(getattr(signal, name))
        try:
            # The pipe closes only when the workers have gone too.
            assert b"Traceback" not in process.communicate(timeout=30)[1]
        finally:
            if process.poll() is None:
                process.kill()
    assert len(workers) >= 2 and [path.name for path in tmp_path.iterdir()] == ["map.csv.parts"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--grid", "14", "12", "42", "43"], "WEST EAST SOUTH NORTH"),
        ([*GRID[:-1], "1e-5"], "past the limit of 5,000,000"),
        ([*GRID[:-1], "0"], "--spacing=0"),
        ([*GRID, "--im", "PGV"], "PGV"),
        ([*GRID, "-o", "map.txt"], ".csv, .nc"),
        ([*GRID, "-o", "mine.csv"], "--force"),
        (["--sites", "mine.csv"], "line 2: 142 cannot be a latitude"),
        ([], "--grid"),
    ],
)
def test_bad_options_stop_at_once(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text("lon,lat\n13,142\n", "utf-8")
    assert main(["map", "italy", *options]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["lon,lat\n13,142\n"]


@pytest.mark.parametrize("ordered", [True, False])
def test_tasks_are_submitted_only_a_little_ahead(ordered):
    begun = []
    with ThreadPoolExecutor(2) as pool:
        values = run_tasks(lambda n: begun.append(n) or n, range(1000), pool, ordered=ordered)
        first = [next(values) for _ in range(5)]
        values.close()
    assert len(set(first)) == 5 <= len(begun) <= 5 + 8
    assert first == list(range(5)) or not ordered


def test_help_loads_none_of_the_library():
    command = [sys.executable, "-X", "importtime", "-m", "haztools", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "map" in run.stdout and "numpy" not in run.stderr
