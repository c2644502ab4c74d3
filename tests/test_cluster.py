"""Maps, IDA and reports on a Dask cluster of two processes, one of which is killed mid-run."""

import io
import os

import dask
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from notebook_tools import read

import haztools as hz
from haztools.cli import main
from haztools.reports import write_reports
from haztools.reports.export import attachments
from haztools.risk import ida
from haztools.tank import Tank

ANY_PORT = "127.0.0.1:0"


@pytest.fixture(scope="module")
def client():
    with (
        # By default the cluster drops a killed worker that is not back within 15 s.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=ANY_PORT,
            scheduler_kwargs={"dashboard_address": ANY_PORT},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


class Killing:
    """The client, but the first worker to begin the second task is killed on the spot."""

    def __init__(self, client, folder):
        client.wait_for_workers(2, timeout=60)
        self.client, self.nthreads, self.count = client, client.nthreads, 0
        self.note = folder / "killed"

    def submit(self, task, **options):
        self.count += 1
        note = self.note

        def fatal():
            if not note.exists():
                note.write_text(str(os.getpid()), "utf-8")
                psutil.Process().kill()
            return task()

        return self.client.submit(fatal if self.count == 2 else task, **options)

    def struck(self):
        return int(self.note.read_text("utf-8")) not in self.client.run(os.getpid).values()


@pytest.mark.filterwarnings("ignore:Italy does not cover")
def test_a_map_equals_the_serial_one(client, tmp_path):
    lons, lats = np.random.default_rng(0).uniform([11, 41], [15, 44], (600, 2)).T
    arguments = "italy", lons, lats, ["PGA", "SA(1.0)"], [475, 2475]
    executor = Killing(client, tmp_path)
    xr.testing.assert_identical(hz.hazard_map(*arguments, executor), hz.hazard_map(*arguments))
    assert executor.struck()


def test_the_command_takes_the_schedulers_address(client, tmp_path):
    command = ["map", "italy", "--grid", "12", "14", "42", "43", "-o"]
    assert main([*command, str(tmp_path / "a.csv"), "--scheduler", client.scheduler.address]) == 0
    assert main([*command, str(tmp_path / "b.csv"), "--jobs", "1"]) == 0
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_an_ida_equals_the_serial_one(client, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, (6, 2, 500))
    pairs = [hz.RecordPair(hz.Record(x, 0.01), hz.Record(y, 0.01)) for x, y in noise]
    tank, records = Tank.example(anchored=False), hz.load_records(pairs)

    def structure(pair):
        return {"uplift": tank.respond(*pair.components, pair.dt).uplift}

    executor = Killing(client, tmp_path)
    serial, spread = (
        ida(structure, records, levels=[0.2, 0.5, 1], executor=each) for each in (None, executor)
    )
    assert serial.demands["uplift"].max() > 0 and executor.struck()
    np.testing.assert_array_equal(spread.demands["uplift"], serial.demands["uplift"])


def test_reports_equal_the_stored_notebook(client, tmp_path):
    (tmp_path / "sites.csv").write_text("name,site\na,milan\nb,laquila\n", "utf-8")
    executor = Killing(client, tmp_path)
    rows = write_reports("site_report", tmp_path / "sites.csv", tmp_path, executor=executor)
    assert [row.status for row in rows] == ["written"] * 2 and executor.struck()
    stored = [each for each in attachments(read("site_report")) if "csv" in each]
    assert len(stored) >= 9
    for table in stored:
        written = pd.read_csv(tmp_path / f"b.{table['name']}.csv")
        pd.testing.assert_frame_equal(written, pd.read_csv(io.StringIO(table["csv"])))
