"""The site file: a site's scenario table with each row's motion, as NetCDF.

The file holds only numbers and text. Its variables are the table's columns; for each branch of the
logic tree, its motions as shapes times scores; and a description in JSON.
"""

import hashlib
import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, warn
from haztools._base.output import write_unless_taken
from haztools._base.version import __version__
from haztools._parsing.text import PathName, check_path, read_bytes
from haztools.hazard import shortening
from haztools.hazard.logic_tree import Branch, logic_tree
from haztools.hazard.shaking import Shaking
from haztools.hazard.site import SiteHazard
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.inputs import RUPTURE_INPUTS, STORED_ROW
from haztools.motion.models import MODELS, ground_motion_model, options_of
from haztools.motion.published import CoefficientModel, as_in_openquake
from haztools.motion.stored import Spectra, StoredMotion
from haztools.sources.job import Job
from haztools.sources.schema import as_content
from haztools.sources.stored import StoredSite, StoredSource
from haztools.sources.table import ALWAYS_KEPT, ScenarioTable

FORMAT = 1
MAX_BYTES = 200_000_000
_TITLE = b"haztools site file"
_TOLERANCES = {"ln_median": 2e-3, "sigma": 5e-4}
_PROMISED = 0.005
_MODEL_KEYS = ("name", "magnitude_scale", "magnitude_conversion", "truncation", "max_distance")
_MOTION_KEYS = ("name", "component", "magnitude_scale", "citation")
_LONGEST_NOTE = 1000


def _digest(arrays: dict[str, Any]) -> bytes:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        big_endian = np.ascontiguousarray(array, array.dtype.newbyteorder(">"))
        digest.update(f"{name}{array.shape}".encode() + big_endian.tobytes())
    return digest.hexdigest().encode()


def _described_source(source: Any) -> dict[str, Any]:
    magnitudes, rates = source.bins
    where = {"mean": source.mean} if source.type == "distance" else {}
    outline = np.zeros((1, 2)) if where else source.outline.round(4)
    labels = {key: getattr(source, key) for key in ("name", "type", "region", "provenance")}
    bins = {
        "magnitudes": np.round(magnitudes, 6).tolist(),
        "rates": [float(f"{r:.6g}") for r in rates],
    }
    return labels | where | bins | {"outline": outline.tolist()}


def _described_branch(branch: Branch, number: int, hazard: SiteHazard) -> dict[str, Any]:
    model = branch.model
    original = model.original if isinstance(model, StoredMotion) else model
    is_built_in = isinstance(original, CoefficientModel) and options_of(original) is not None
    by_period = hazard.shaking.tree.weights_at.items()
    return {key: getattr(model, key) for key in _MOTION_KEYS} | {
        "label": str(model),
        "periods": np.asarray(model.periods, float).tolist(),
        "options": options_of(original) if original and is_built_in else None,
        "weight": branch.weight,
        "region": branch.region,
        "weights_at": [[period, weights[number]] for period, weights in by_period],
    }


def _description(hazard: SiteHazard, present: Any) -> dict[str, Any]:
    """Return all but the table: the site, the sources within reach, the trees and the notes."""
    model = hazard.model
    sources = [model.sources[number] for number in present]
    names = {source.name for source in sources}
    source_models = [
        as_content(each) | {"sources": [name for name in each.sources if name in names]}
        for each in model.source_models
    ]
    files = [file for file in model.files if file.is_file()]
    return {
        "model": {key: as_content(getattr(model, key)) for key in (*_MODEL_KEYS, "correlation")},
        "site": as_content(model.site),
        "notes": [
            note[i : i + _LONGEST_NOTE]
            for note in hazard.notes
            for i in range(0, len(note), _LONGEST_NOTE)
        ],
        "sources": [_described_source(source) for source in sources],
        "source_models": source_models,
        "weights": model.source_weights[present].tolist(),
        "path_count": str(model.source_path_count),
        "average_periods": list(model.average_periods) if isinstance(model, Job) else [],
        "is_a_job": model.is_from_job if isinstance(model, StoredSite) else isinstance(model, Job),
        "branches": [_described_branch(b, i, hazard) for i, b in enumerate(hazard.shaking.tree)],
        "made_by": f"haztools {__version__}",
        "made_from": {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files},
    }


def _arrays(hazard: SiteHazard) -> dict[str, Any]:
    shaking = hazard.shaking
    groups = shortening.row_groups(shaking)
    table = shortening.joined_table(shaking.table, groups)
    present, source = np.unique(table.source, return_inverse=True)
    description = _description(hazard, present)
    arrays = {
        "description": np.frombuffer(json.dumps(description).encode(), "S1"),
        "source": source.astype(np.int32),
        "branch": table.branch.astype(np.int16),
        "rate": np.maximum(table.rate, 1e-37).astype(np.float32),
    }
    # Only a built-in model can make use of its other inputs.
    is_built_in = [each["options"] is not None for each in description["branches"]]
    asked = {
        n for b, own in zip(shaking.tree, is_built_in, strict=True) if own for n in b.model.inputs
    }
    for name in table.columns.keys() & RUPTURE_INPUTS.keys() & {*ALWAYS_KEPT, "repi", *asked}:
        arrays[name] = table[name].astype(np.float32)
    for number, (knots, *motions) in enumerate(shortening.joined_motions(shaking, groups)):
        if len(knots):
            arrays[f"periods_{number}"] = knots
            for (name, tolerance), values in zip(_TOLERANCES.items(), motions, strict=True):
                spectra = Spectra.of(values, tolerance)
                arrays[f"{name}_shapes_{number}"] = spectra.shapes
                arrays[f"{name}_scores_{number}"] = spectra.scores
    return arrays


def _netcdf(arrays: dict[str, Any]) -> bytes:
    from scipy.io import netcdf_file

    buffer = io.BytesIO()
    with netcdf_file(buffer, "w") as file:
        file.title = _TITLE
        file.format_version = FORMAT
        file.sha256 = _digest(arrays)
        for name, array in sorted(arrays.items()):
            is_column = array.shape == arrays["rate"].shape and name != "description"
            axes = ["row"] if is_column else [f"{name}_{axis}" for axis in range(array.ndim)]
            for axis, length in zip(axes, array.shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, length)
            file.createVariable(name, array.dtype, axes)[:] = array
        file.flush()
        return buffer.getvalue()


def _largest_error(hazard: SiteHazard, stored: StoredSite) -> float:
    """Return how far the stored levels are from the hazard's own, at worst."""
    own = hazard.shaking
    again = Shaking.at(stored, logic_tree(stored, None), own.correlation, *stored.place)
    periods = shortening.trial_periods(own)
    mixtures = [each.ordinates(periods, 0.05) for each in (again, own)]
    rates = shortening.reached_rates(own)
    return max(np.abs(mixtures[0].level(r) / mixtures[1].level(r) - 1).max() for r in rates)


def write_site_file(hazard: SiteHazard, path: PathName, *, overwrite: bool) -> Path:
    """Write a hazard as a site file, after checking that it reads back the same."""
    path = check_path(path)
    if path.suffix.lower() != ".nc":
        raise InputError(f"{path}: a site file ends in .nc. For a model file, use model.save.")
    if not hazard.shaking.tree.is_lognormal:
        raise InputError(
            "A site file cannot hold a Fourier model's skewed motions at every damping. Use "
            "hazard.model.save('model.toml'), which needs no OpenQuake either."
        )
    if not isinstance(hazard.model.correlation, str):
        raise InputError(
            "A site file cannot hold a correlation that is Python code. Save the hazard with a "
            "built-in one, and pass yours as correlation when you open the file."
        )
    data = _netcdf(_arrays(hazard))
    error = _largest_error(hazard, _parse(data, path))
    if error > _PROMISED:
        warn(f"{path} gives levels up to {error:.1%} from the hazard's own, past the usual 0.5 %.")
    write_unless_taken(path, data, overwrite=overwrite)
    return path


def _motion(described: dict[str, Any], number: int, arrays: dict[str, Any], **site: Any) -> Any:
    """Return one branch as an entry of a model's logic tree."""
    original: GroundMotionModel | None = None
    if described["options"] is not None and issubclass(MODELS[described["name"]], CoefficientModel):
        original = ground_motion_model(described["name"], **described["options"])
        original = as_in_openquake(original) if site["is_a_job"] else original
    count = np.count_nonzero(arrays["branch"] == number)
    knots = arrays[f"periods_{number}"] if count else np.empty(0)
    spectra = dict.fromkeys(_TOLERANCES, Spectra(np.empty((0, 0)), np.empty((0, 0))))
    for name in _TOLERANCES if count else ():
        shapes = arrays[f"{name}_shapes_{number}"]
        scores = arrays[f"{name}_scores_{number}"]
        if (*shapes.shape, count) != (len(knots), *scores.shape):
            raise ValueError(f"the motions of branch {number} do not fit its rows")
        spectra[name] = Spectra(shapes, scores)
    model = StoredMotion(
        **{key: str(described[key]) for key in (*_MOTION_KEYS, "label")},
        periods=np.array(described["periods"], float),
        knots=knots,
        ln_median=spectra["ln_median"],
        sigma=spectra["sigma"],
        vs30=site["vs30"],
        original=original,
    )
    return {"model": model} | {key: described[key] for key in ("weight", "region", "weights_at")}


def _source(described: dict[str, Any]) -> StoredSource:
    labels = {key: str(described[key]) for key in ("name", "type", "provenance")}
    return StoredSource.of(
        np.array(described["outline"], float).reshape(-1, 2),
        np.array(described["magnitudes"], float),
        np.array(described["rates"], float),
        region=described["region"] and str(described["region"]),
        mean=float(described.get("mean", 0)),
        **labels,
    )


def _table(arrays: dict[str, Any], source_count: int, branch_count: int) -> ScenarioTable:
    source = arrays["source"].astype(int)
    branch = arrays["branch"].astype(int)
    rate: Array = arrays["rate"].astype(float)
    # Single precision must not move a magnitude or a depth across a step or the edge of a bin.
    columns = {n: arrays[n].astype(float).round(4) for n in RUPTURE_INPUTS if n in arrays}
    columns[STORED_ROW] = np.arange(len(rate), dtype=float) - np.searchsorted(branch, branch)
    lengths = {each.shape for each in (source, branch, rate, *(columns[n] for n in ALWAYS_KEPT))}
    is_known = np.isin(source, range(source_count)) & np.isin(branch, range(branch_count))
    if len(lengths) > 1 or not np.all(is_known & (rate > 0)) or np.any(np.diff(branch) < 0):
        raise ValueError("its table is inconsistent")
    return ScenarioTable(source, branch, rate, columns)


def _model(arrays: dict[str, Any]) -> StoredSite:
    described = json.loads(arrays["description"].tobytes())
    site = described["site"]
    common = {"vs30": site["vs30"], "is_a_job": described["is_a_job"]}
    sources = [_source(each) for each in described["sources"]]
    origin = f"From a site file, which {described['made_by']} computed"
    origin += f" from {next(iter(described['made_from']))}." if described["made_from"] else "."
    notes = [note for note in described["notes"] if not note.startswith("From a site file")]
    return StoredSite.model_validate(
        {key: described["model"][key] for key in (*_MODEL_KEYS, "correlation")}
        | {key: described[key] for key in ("site", "source_models", "weights", "average_periods")}
        | {
            "format": 1,
            "notes": [*notes, origin],
            "sources": sources,
            "path_count": int(described["path_count"]),
            "ground_motion": [
                _motion(each, number, arrays, **common)
                for number, each in enumerate(described["branches"])
            ],
            "table": _table(arrays, len(sources), len(described["branches"])),
            "place": (site.get("lon") or 0.0, site.get("lat") or 0.0),
            "vs30": site["vs30"],
            "is_from_job": described["is_a_job"],
            "levels": {},
            "distance_limits": {},
        }
    )


def _parse(data: bytes, path: Path) -> StoredSite:
    from scipy.io import netcdf_file

    if not data.startswith(b"CDF") or _TITLE not in data[:100_000]:
        raise InputError(f"{path} is not a site file, or is damaged. hazard.save writes one.")
    try:
        with netcdf_file(io.BytesIO(data), mmap=False) as file:
            version = int(file.format_version)
            if version > FORMAT:
                raise InputError(
                    f"{path} is a site file of format {version}, newer than this haztools reads "
                    f"({FORMAT}). Upgrade haztools."
                )
            arrays = {name: np.array(each.data) for name, each in file.variables.items()}
            if version != FORMAT or file.sha256 != _digest(arrays):
                raise ValueError("its checksum does not match")
        return _model(arrays)
    except InputError:
        raise
    # A damaged header can fail in almost any way.
    except Exception as error:
        is_explained = type(error) is ValueError and str(error).startswith(("its", "the motions"))
        cause = f": {error}" if is_explained else ""
        raise InputError(f"{path} is a damaged site file{cause}. Fetch or save it again.") from None


def read_site_file(path: Path) -> StoredSite:
    """Return the model of a site file. It names no other file, so an upload may be one."""
    return _parse(read_bytes(path, MAX_BYTES), path).read_from(path)
