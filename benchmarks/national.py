"""Real faults, a grid of points and whole national models, against hazardlib alone.

Both start at the file and end with the job's curves at one site. Imports are left out.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import haztools as hz
from benchmarks.hazard_jobs import JOBS, compared
from benchmarks.hazardlib_alone import mean_rates
from benchmarks.measuring import Row, race
from haztools._base.errors import Array

NATIONAL = JOBS.parents[1] / "national"
# Every file that has simple faults, with the first site of its job.
FAULTS = {
    "chile/crustalfaults.xml": "-70.65 -33.45",
    "eshm13_aegean/source_model.xml": "23.73 37.98",
    "eshm20_aegean/faults.xml": "23.73 37.98",
    "nsha23_adelaide_darwin/source_model.xml": "138.6 -34.93",
}
MEASURES = ["PGA", *(f"SA({t})" for t in (0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 2.0, 3.0))]
JOB = """[general]
calculation_mode = classical
sites = {site}
source_model_file = {sources}
gsim = BooreEtAl2014
reference_vs30_value = 760
rupture_mesh_spacing = 5
width_of_mfd_bin = 0.1
investigation_time = 1
truncation_level = 3
maximum_distance = 200
intensity_measure_types_and_levels = {{{levels}}}
"""
POINT = """<pointSource id="p{number}" name="p{number}" tectonicRegion="Crust"><pointGeometry>
<gml:Point><gml:pos>{lon:.3f} {lat:.3f}</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth>
<lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry><magScaleRel>WC1994</magScaleRel>
<ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="{a:.3f}" bValue="1" minMag="5" maxMag="7"/><nodalPlaneDist>
<nodalPlane strike="30" dip="60" rake="90" probability="1"/></nodalPlaneDist><hypoDepthDist>
<hypoDepth depth="10" probability="1"/></hypoDepthDist></pointSource>
"""


def write_job(sources: Path, site: str) -> Path:
    levels = ", ".join(f'"{im}": logscale(0.001, 4, 40)' for im in MEASURES)
    path = sources.with_suffix(".ini")
    path.write_text(JOB.format(site=site, sources=sources.name, levels=levels))
    return path


def write_faults(model: Path, path: Path) -> Path:
    """Write a source model again, without its areas and its complex faults."""
    others = r"<(areaSource|complexFaultSource)\b.*?</\1>"
    empty_group = r"<sourceGroup\b[^>]*>\s*</sourceGroup>"
    text = re.sub(others, "", model.read_text(encoding="utf-8"), flags=re.DOTALL)
    path.write_text(re.sub(empty_group, "", text), encoding="utf-8")
    return path


def write_grid(path: Path) -> Path:
    """Write 10,000 point sources with random rates, all within reach of (10, 45)."""
    lons, lats = np.meshgrid(np.linspace(8.4, 11.6, 100), np.linspace(43.9, 46.1, 100))
    activities = np.random.default_rng(0).normal(0, 0.4, lons.size)
    points = [
        POINT.format(number=number, lon=lon, lat=lat, a=a)
        for number, (lon, lat, a) in enumerate(zip(lons.flat, lats.flat, activities, strict=True))
    ]
    names = 'xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml"'
    path.write_text(
        f'<nrml {names}><sourceModel name="Grid">{"".join(points)}</sourceModel></nrml>'
    )
    return path


def level_errors(levels: Array, ours: Array, theirs: Array) -> Array:
    """Return the error in level at rates from 1e-2 to 1e-6 a year, where the curve falls."""
    positive = theirs > 0
    slopes = np.gradient(np.log(theirs[positive]), np.log(levels[positive]))
    counts = (theirs[positive] > 1e-6) & (theirs[positive] < min(1e-2, theirs[0] / 2))
    return np.log(ours[positive][counts] / theirs[positive][counts]) / slopes[counts]


def row(work: str, job: Path, target: float, rounds: int) -> Row:
    hazard = hz.site_hazard(job)
    place = np.array([[hazard.lon, hazard.lat]])
    runs: list[dict[str, tuple[Array, Array]]] = []

    def own_rates() -> list[Array]:
        found: Any = hz.site_hazard(job)
        return [found.curve(im, levels).rates for im, levels in found.model.levels.items()]

    peer, own = race(lambda: runs.append(mean_rates(job, place)), own_rates, rounds)
    pairs = zip(own_rates(), runs[0].values(), strict=True)
    errors = np.concatenate([level_errors(x, ours, rates[0]) for ours, (x, rates) in pairs])
    rows = f"; {len(hazard.shaking.table):,} rows"
    return compared(f"{work}, against hazardlib", target, peer, own, errors, rows)


def rows() -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        for name, site in FAULTS.items():
            sources = write_faults(NATIONAL / name, Path(folder, "faults.xml"))
            yield row(f"The faults of {Path(name).parent}", write_job(sources, site), 25, 21)
        grid = write_job(write_grid(Path(folder, "grid.xml")), "10 45")
        yield row("A grid of 10,000 point sources", grid, 30, 1)
        for job in sorted(NATIONAL.glob("*/job.ini")):
            yield row(f"The national model {job.parent.name}", job, 1, 5)
