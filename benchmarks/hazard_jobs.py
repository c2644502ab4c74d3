"""Hazard curves and maps against OpenQuake's hazardlib, on the same ruptures.

Both start at the file and end with the result. Imports and compilation are left out.
"""

import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import haztools as hz
from benchmarks.hazardlib_alone import mean_rates
from benchmarks.measuring import TIMES, Row, cpu_seconds, race
from haztools._base.errors import Array
from haztools.hazard.integral import normal_tail
from haztools.io.openquake.job_file import read_job
from haztools.sources.job import Job

JOBS = (
    Path(os.environ.get("HAZTOOLS_SHARED", "../shared")) / "verification/reference/openquake/bench"
)
CURVES, MAP = "job_a_curves_exact.ini", "job_d_map_exact.ini"
TOLERANCE = 0.005


def against_hazardlib(
    path: Path, own: Callable[[], object], rounds: int
) -> tuple[float, float, Array]:
    """Return hazardlib's CPU seconds and ours, and its rates by (site, measure, level)."""
    places = np.array(read_job(path).sites)
    runs: list[dict[str, tuple[Array, Array]]] = []
    seconds = race(lambda: runs.append(mean_rates(path, places)), own, rounds)
    return *seconds, np.stack([rates for _, rates in runs[0].values()], axis=1)


def read_off(job: Job, rates: Array) -> Array:
    """Levels by (site, measure, probability), straight in log-log between the job's levels."""
    poes = np.log(np.maximum(-np.expm1(-50 * rates), 1e-30))
    targets = np.log(-np.expm1(-50 / np.array(job.return_periods)))
    levels = np.log(list(job.levels.values()))
    return np.exp(
        [
            [np.interp(targets, p[::-1], x[::-1]) for p, x in zip(site, levels, strict=True)]
            for site in poes
        ]
    )


def own_rates(path: Path) -> Array:
    hazard = hz.site_hazard(path)
    job = hazard.model
    assert isinstance(job, Job)
    return np.array([hazard.curve(im, levels).rates for im, levels in job.levels.items()])


def compared(work: str, target: float, peer: float, own: float, errors: Array, more: str) -> Row:
    """A result past the tolerance has no speed."""
    error = np.abs(errors).max()
    detail = f"{own:.3g} s against {peer:.3g} s; levels within {100 * error:.2g} %{more}"
    return Row(work, peer / own if error < TOLERANCE else 0, target, TIMES, detail)


def tails_alone(path: Path) -> tuple[float, float]:
    """Return the CPU seconds of a job's curves, and of the normal tails of its whole table."""
    hazard = hz.site_hazard(path)
    levels = read_job(path).levels
    epsilons = [hazard.shaking.measure(hz.SA(0)).epsilon(each) for each in levels.values()]
    tails = cpu_seconds(lambda: [normal_tail(z, hazard.model.cut) for z in epsilons], 3)

    def curves() -> None:
        fresh = replace(hazard, shaking=replace(hazard.shaking))
        for im, each in levels.items():
            fresh.curve(im, each)

    return cpu_seconds(curves, 9), tails


def curves_row(path: Path, gsim: str) -> Row:
    peer, own, expected = against_hazardlib(path, lambda: own_rates(path), 9)
    job = read_job(path)
    errors = read_off(job, own_rates(path)[None]) / read_off(job, expected) - 1
    curves, tails = tails_alone(path)
    more = f"; the curves take {curves:.2g} s, and the whole table's tails alone {tails:.2g} s"
    work = f"One site, 20 periods × 40 levels, {gsim}, against OpenQuake"
    return compared(work, 150, peer, own, errors, more)


def map_row(path: Path) -> Row:
    peer, own, expected = against_hazardlib(path, lambda: hz.hazard_map(path), 3)
    job, mapped = read_job(path), hz.hazard_map(path)
    # A map's levels are roots. To compare like with like, read them off the sites' curves too.
    hazards = [hz.site_hazard(job, lon=lon, lat=lat) for lon, lat in job.sites]
    rates = [[each.curve(im, x).rates for im, x in job.levels.items()] for each in hazards]
    roots = [[each.level(im, job.return_periods) for im in job.levels] for each in hazards]
    read = read_off(job, np.array(rates)) / read_off(job, expected)
    errors = read * mapped["level"].to_numpy() / roots - 1
    work = "Map of 500 sites, 2 measures, against OpenQuake"
    return compared(work, 80, peer, own, errors, "; ours includes the peaks over threshold")


def rows() -> Iterator[Row]:
    if not JOBS.is_dir():
        raise SystemExit(f"{JOBS} is missing. Set HAZTOOLS_SHARED to the reference data.")
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", hz.ModelWarning)
        # This imports and compiles the peer.
        mean_rates(JOBS / CURVES, np.array([[22.0, 40.0]]))
        yield curves_row(JOBS / CURVES, "BooreEtAl2014")
        for file in [JOBS / CURVES, *JOBS.glob("*.xml")]:
            shutil.copyfile(file, Path(folder, file.name))
        tree = Path(folder, "gmpe_logic_tree.xml")
        tree.write_text(tree.read_text().replace("BooreEtAl2014", "CampbellBozorgnia2008"))
        yield curves_row(Path(folder, CURVES), "CampbellBozorgnia2008")
        yield map_row(JOBS / MAP)
