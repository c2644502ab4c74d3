"""A hazard map from a list or a grid of sites to a file, resuming where it was interrupted."""

import contextlib
import hashlib
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from haztools._base.errors import Array, InputError, check_choice, check_number
from haztools._base.executors import Executor, run_tasks
from haztools._base.output import check_writable, csv_bytes, write_atomically
from haztools.hazard.integral import NARROW_TRUNCATION
from haztools.hazard.maps.plan import MAX_SITES, MapPlan
from haztools.hazard.maps.task import ChunkResult
from haztools.motion.inputs import SITE_INPUTS, USUAL_Z2P5
from haztools.sources.grid import PointGrid
from haztools.sources.model import HazardModel
from haztools.sources.source import DescribedSource

_PART = re.compile(r"[0-9a-f]{16}-\d+\.npz|\.haztools-[0-9a-f]+\.part")
_SITES_AT_ONCE = 20_000
# These keys of a model change no value, or none that its files do not settle.
_KEYS_WITHOUT_EFFECT = {
    "path_count",
    "site_columns",
    "site_defaults",
    "weights",
    "coverage",
    "missing_sites",
    "refused_regions",
    "unread_reach",
    "unread_sources",
}


def grid(limits: Sequence[float], spacing: float) -> tuple[Array, Array]:
    """Return nodes from the south-west corner of (west, east, south, north), row by row."""
    west, east, south, north = (check_number("--grid", limit, -360, 360) for limit in limits)
    spacing = check_number("--spacing", spacing, 1e-6, hint="It is in degrees.")
    if west > east or south > north:
        raise InputError("--grid takes WEST EAST SOUTH NORTH. Across 180°, go on to 190, say.")
    columns, rows = (int(span / spacing + 1e-6) + 1 for span in (east - west, north - south))
    if columns * rows > MAX_SITES:
        raise InputError(
            f"The grid has {columns * rows:,} nodes, past the limit of {MAX_SITES:,}. "
            "Raise --spacing."
        )
    lons, lats = np.meshgrid(west + spacing * np.arange(columns), south + spacing * np.arange(rows))
    return lons.ravel().round(8), lats.ravel().round(8)


def check_output(path: Path, force: bool) -> None:
    """Refuse a place that a map cannot or may not be written to."""
    check_choice("the output's file type", path.suffix.lower(), [".csv", ".nc"])
    check_writable(path)
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name with -o, or replace it with --force.")


def _numbered(
    task: Callable[[Array], ChunkResult], item: tuple[int, Array]
) -> tuple[int, ChunkResult]:
    return item[0], task(item[1])


def _method_version(model: HazardModel) -> str:
    """Return the first release that computes a map of this model as it is computed now.

    Parts from before a correction must not be joined with parts from after it.
    """
    converts_to_mw = model.to_mw not in (None, (0, 1)) and any(s.needs_mw for s in model.sources)
    has_dipping_mesh = any(s.type == "fault" and s.mesh and s.dip < 90 for s in model.sources)
    is_smoothed = model.cut < NARROW_TRUNCATION
    return "0.2.0" if converts_to_mw or has_dipping_mesh or is_smoothed else "0.1.0"


def _model_text(model: HazardModel, asked: Sequence[str]) -> str:
    """Return a model as JSON, with only the keys that the first release had or that matter."""
    left_out: dict[str, Any] = dict.fromkeys(_KEYS_WITHOUT_EFFECT, True)
    left_out["site"] = {"openquake", *SITE_INPUTS} - {"vs30", "z1p0", "z2p5", *asked}
    left_out["ground_motion"] = {"__all__": {"weights_at"}}
    if any(isinstance(source, DescribedSource | PointGrid) for source in model.sources):
        left_out["sources"] = True  # they come from files, which have their own digests
    if np.isnan(model.site.conditions["z2p5"]):
        model = model.with_site(z2p5=USUAL_Z2P5)

    def name_of(code: Any) -> str:
        return getattr(code, "__name__", None) or repr(code)

    return model.model_dump_json(exclude=left_out, fallback=name_of)


def _fingerprint(plan: MapPlan) -> str:
    """Return a digest of all that a map's values depend on. It names the stored parts.

    For the same map it must stay the same from release to release, or the parts are lost.
    """
    task = plan.task
    model = _model_text(task.model, task.tree.inputs)
    settings = [task.tree, task.correlation, plan.measures, task.return_periods.tolist()]
    digest = hashlib.sha256(ascii([_method_version(plan.task.model), model, settings]).encode())
    # A ground-motion model's own tables are in the model only by name.
    for path in filter(Path.is_file, plan.task.model.files):
        digest.update(path.read_bytes())
    for chunk in plan.chunks:
        digest.update(np.nan_to_num(chunk, nan=USUAL_Z2P5).tobytes() + b"|")
    return digest.hexdigest()[:16]


class _Parts:
    """The finished chunks of one plan, in a folder beside the output."""

    def __init__(self, output: Path, plan: MapPlan) -> None:
        self.folder = output.with_name(f"{output.name}.parts")
        self._prefix = _fingerprint(plan)

    def _path(self, index: int) -> Path:
        return self.folder / f"{self._prefix}-{index}.npz"

    def load(self, index: int) -> ChunkResult | None:
        try:
            with self._path(index).open("rb") as file, np.load(file) as stored:
                return stored["values"], set(stored["caveats"].tolist())
        except (EOFError, KeyError, OSError, ValueError, zipfile.BadZipFile):
            return None

    def save(self, index: int, chunk: ChunkResult) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, values=chunk[0], caveats=np.array(sorted(chunk[1]), dtype=str))
        write_atomically(self._path(index), buffer.getvalue())

    def remove(self) -> None:
        """Delete the parts, those of earlier settings too, and nothing else."""
        for path in self.folder.glob("*"):
            if _PART.fullmatch(path.name):
                path.unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()


def _csv(dataset: xr.Dataset) -> Iterator[bytes]:
    """Return a row for each site, measure and return period, a few sites at a time."""
    places = [name for name in ("name", "lon", "lat", "vs30") if name in dataset.coords]
    columns = [*places, "im", "return_period", *dataset.data_vars]
    for start in range(0, dataset.sizes["site"], _SITES_AT_ONCE):
        part = dataset.isel(site=slice(start, start + _SITES_AT_ONCE))
        frame = part.to_dataframe(["site", "im", "return_period"]).reset_index()[columns]
        data = csv_bytes(frame.assign(unit="g"))
        yield data.partition(b"\n")[2] if start else data


def write_map(
    plan: MapPlan,
    output: Path,
    executor: Executor | None,
    *,
    names: Sequence[str] | None,
    force: bool,
    say: Callable[[str], Any],
) -> xr.Dataset:
    """Compute the chunks that no earlier run with the same plan has, and write."""
    check_output(output, force)
    parts = _Parts(output, plan)
    chunks = {index: parts.load(index) for index in range(len(plan.chunks))}
    missing = [(index, plan.chunks[index]) for index, chunk in chunks.items() if chunk is None]
    done = len(chunks) - len(missing)
    if done:
        say(f"Resuming: {done} of {len(chunks)} chunks are in {parts.folder}")
    elif parts.folder.is_dir():
        say(f"Starting afresh: {parts.folder} has nothing for this model and these settings")
    sizes = [len(places) for _, places in missing]
    task = partial(_numbered, plan.task)
    for index, chunk in run_tasks(task, missing, executor, unit="site", sizes=sizes, ordered=False):
        parts.save(index, chunk)
        chunks[index] = chunk

    dataset = plan.dataset(filter(None, chunks.values()))
    if names is not None:
        dataset = dataset.assign_coords(name=("site", list(names)))
    check_output(output, force)
    as_csv = output.suffix.lower() == ".csv"
    write_atomically(output, _csv(dataset) if as_csv else bytes(dataset.to_netcdf(engine="scipy")))
    parts.remove()
    return dataset
