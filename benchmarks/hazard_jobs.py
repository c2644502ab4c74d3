"""Hazard curves and maps against OpenQuake's hazardlib, on the same ruptures.

The peer runs through `ContextMaker`, which opens no socket, with its area sources split into
points and those out of reach dropped, which is four times quicker than passing the areas whole.
Its time starts once the job is read, and leaves out imports and compilation. Ours starts at the
file.
"""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import haztools as hz
from benchmarks.measuring import TIMES, Row, cpu_seconds
from haztools._base.errors import Array
from haztools.io.openquake.job_file import read_job
from haztools.sources.job import Job

JOBS = (
    Path(os.environ.get("HAZTOOLS_SHARED", "../shared")) / "verification/reference/openquake/bench"
)
CURVES, MAP = "job_a_curves_exact.ini", "job_d_map_exact.ini"
TOLERANCE = 0.005


def peer_rates(path: Path, gsim: str) -> tuple[float, Array]:
    """OpenQuake's CPU seconds, and its rates by (site, measure, level)."""
    from openquake.hazardlib import nrml, valid
    from openquake.hazardlib.calc.filters import IntegrationDistance, SourceFilter
    from openquake.hazardlib.contexts import ContextMaker
    from openquake.hazardlib.geo import Point
    from openquake.hazardlib.site import Site, SiteCollection
    from openquake.hazardlib.sourceconverter import SourceConverter

    job = read_job(path)
    converter = SourceConverter(50.0, 2.0, width_of_mfd_bin=0.1, area_source_discretization=20.0)
    group = nrml.to_python(str(path.with_name("source_model.xml")), converter).src_groups[0]
    for number, source in enumerate(group):
        source.id, source.grp_id, source.trt_smr = number, 0, 0
    collection = SiteCollection(
        [
            Site(Point(*place), job.site.conditions["vs30"], 100.0, job.site.conditions["z2p5"])
            for place in job.sites
        ]
    )
    settings: dict[str, Any] = {
        "imtls": {im: np.array(levels) for im, levels in job.levels.items()},
        "truncation_level": job.truncation,
        "maximum_distance": IntegrationDistance.new(str(job.max_distance)),
        "investigation_time": 50.0,
        "pointsource_distance": {"default": 1000},
    }
    found: list[Any] = []

    def work() -> None:
        maker = ContextMaker(group.trt, [valid.gsim(gsim)], settings)
        points = [point for source in group for point in source]
        for number, point in enumerate(points):
            point.id, point.grp_id, point.trt_smr = number, 0, 0
        near = [
            point
            for point, _ in SourceFilter(collection, settings["maximum_distance"]).filter(points)
        ]
        found.append(maker.get_pmap(maker.from_srcs(near, collection)).array)

    seconds = cpu_seconds(work)
    poes = np.minimum(found[0].astype(float), 1 - 1e-12)
    return seconds, -np.log1p(-poes).reshape(len(collection), len(job.levels), -1) / 50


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


def curves_row(path: Path, gsim: str, target: float) -> Row:
    # The first run compiles.
    peer, expected = min((peer_rates(path, gsim) for _ in range(2)), key=lambda run: run[0])
    job, rates = read_job(path), own_rates(path)
    errors = read_off(job, rates[None]) / read_off(job, expected) - 1
    own = cpu_seconds(lambda: own_rates(path), 9)
    work = f"One site, 20 periods × 40 levels, {gsim}, against OpenQuake"
    return compared(work, target, peer, own, errors, "")


def map_row(path: Path) -> Row:
    peer, expected = peer_rates(path, "BooreEtAl2014")
    job, mapped = read_job(path), hz.hazard_map(path)
    own = cpu_seconds(lambda: hz.hazard_map(path), 3)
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
        yield curves_row(JOBS / CURVES, "BooreEtAl2014", 150)
        for file in [JOBS / CURVES, *JOBS.glob("*.xml")]:
            shutil.copyfile(file, Path(folder, file.name))
        tree = Path(folder, "gmpe_logic_tree.xml")
        tree.write_text(tree.read_text().replace("BooreEtAl2014", "CampbellBozorgnia2008"))
        yield curves_row(Path(folder, CURVES), "CampbellBozorgnia2008", 30)
        yield map_row(JOBS / MAP)
