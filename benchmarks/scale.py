"""Maps at full size, and how their time and memory grow at ten times that size.

Each map runs in a process of its own, so that its peak memory is its own.
"""

import json
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

import haztools as hz
from benchmarks.hazard_jobs import JOBS, MAP
from benchmarks.measuring import Row
from haztools.io.site_list import read_sites
from haztools.load.models import load_model
from haztools.sources.parts import SourceModel

NODES = JOBS.parents[3] / "italy/reference/ntc2008_grid.csv"
# Linear growth, with room for the noise of a shared machine.
LINEAR = 1.2


class Cost(NamedTuple):
    wall: float
    cpu: float
    gigabytes: float


def _usage() -> tuple[float, list[float]]:
    """CPU seconds so far, and the peak GB of this process and of its largest worker."""
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    unit = 1e-9 if sys.platform == "darwin" else 1.024e-6
    return sum(each.ru_utime + each.ru_stime for each in both), [unit * e.ru_maxrss for e in both]


def run(name: str, stride: int, site_copies: int, source_copies: int, workers: int) -> Cost:
    """A map of two measures and three return periods, with its sites or sources repeated."""
    import xarray  # noqa: F401

    model = load_model("italy" if name == "italy" else JOBS / MAP)
    sites = read_sites(NODES if name == "italy" else JOBS / "sites.csv")
    lons = np.concatenate([sites.lons[::stride] + 0.001 * copy for copy in range(site_copies)])
    sources = [
        source.model_copy(update={"name": f"{source.name} {copy}"})
        for copy in range(source_copies)
        for source in model.sources
    ]
    # The copies are source models of equal weight, so the hazard stays the same.
    groups = np.reshape([source.name for source in sources], (source_copies, -1)).tolist()
    tree = [SourceModel(name=g[0], weight=1 / source_copies, sources=tuple(g)) for g in groups]
    model = model.model_copy(update={"sources": tuple(sources), "source_models": tuple(tree)})
    lats = np.tile(sites.lats[::stride], site_copies)
    start, before = time.perf_counter(), _usage()[0]
    with ProcessPoolExecutor(workers, get_context("spawn")) if workers else nullcontext() as pool:
        hz.hazard_map(model, lons, lats, ["PGA", "SA(1.0)"], [50, 475, 2475], pool)
    cpu, (own, worker) = _usage()
    return Cost(time.perf_counter() - start, cpu - before, own + workers * worker)


def cost(name: str, stride: int = 1, sites: int = 1, sources: int = 1, workers: int = 0) -> Cost:
    arguments = json.dumps([name, stride, sites, sources, workers])
    return Cost(*json.loads(subprocess.check_output([sys.executable, "-m", __name__, arguments])))


def growth(work: str, usual: Cost, tenfold: Cost) -> Iterator[Row]:
    detail = f"{usual.cpu:.3g} s to {tenfold.cpu:.3g} s of CPU"
    yield Row(f"{work}: time", tenfold.cpu / usual.cpu / 10, LINEAR, "of linear", detail)
    yield Row(f"{work}: memory", tenfold.gigabytes, 1, "GB", f"from {usual.gigabytes:.2g} GB")


def rows() -> Iterator[Row]:
    work, italy = "Italy's 10,751 nodes, 2 measures × 3 return periods", cost("italy", workers=2)
    yield Row(f"{work}, two processes", italy.wall, 60, "s", f"{italy.cpu:.3g} s of CPU")
    yield Row(f"{work}: memory", italy.gigabytes, 1, "GB", "all three processes")
    yield from growth("Italy's zones × 10, 538 sites", cost("italy", 20), cost("italy", 20, 1, 10))
    job = cost("job")
    yield from growth("The 500-site job, sites × 10", job, cost("job", sites=10))
    yield from growth("The 500-site job, sources × 10", job, cost("job", sources=10))
    yield from growth("Italy's nodes × 10", italy, cost("italy", sites=10, workers=2))


if __name__ == "__main__":
    warnings.simplefilter("ignore", hz.ModelWarning)
    print(json.dumps(run(*json.loads(sys.argv[1]))))
