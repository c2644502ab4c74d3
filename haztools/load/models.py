"""From a built-in name, a file or a dict to a hazard model."""

import gc
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from haztools import data
from haztools._base.errors import InputError, check_number, suggestion
from haztools._base.hazardlib import LackError
from haztools._parsing.text import PathName, check_path
from haztools.io.model_file import model_from_dict, read_model
from haztools.io.openquake.job_file import read_job, read_with_openquake
from haztools.io.openquake.nrml_trees import read_source_model
from haztools.io.site_file import read_site_file
from haztools.motion.inputs import check_input
from haztools.sources.job import Job
from haztools.sources.model import HazardModel

T = TypeVar("T")
ModelChoice = PathName | Mapping[str, Any] | HazardModel
LONGITUDES = (-180, 360)
LATITUDES = (-90, 90)
_READERS = {
    ".ini": read_job,
    ".xml": read_source_model,
    ".nrml": read_source_model,
    ".nc": read_site_file,
}


@cache
def built_in_sites() -> dict[str, dict[str, str]]:
    """Return each built-in name's model file and, for a city, its label and coordinates."""
    models = sorted(path.stem for path in (data.FOLDER / "models").glob("*.toml"))
    cities = {row["key"]: row for row in data.read_rows("sites.csv")}
    return {name: {"model": name, "name": ""} for name in models} | cities


def built_in_key(name: ModelChoice) -> str | None:
    """Return the built-in site that `name` means, however it is capitalised or punctuated."""
    if not isinstance(name, str):
        return None
    key = re.sub("[ -]", "_", re.sub("['’]", "", name.strip().lower()))
    return key if key in built_in_sites() else None


@cache
def _built_in_model(name: str) -> HazardModel:
    model = read_model(data.FOLDER / "models" / f"{name}.toml")
    return model.model_copy(update={"coverage": data.coverage(name)})


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Pause the collector, which would search a large model's objects again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _find_model(name: ModelChoice) -> HazardModel:
    if isinstance(name, HazardModel):
        return name
    if isinstance(name, Mapping):
        return model_from_dict(name)
    key = built_in_key(name)
    if key:
        row = built_in_sites()[key]
        model = _built_in_model(row["model"])
        if not row["name"]:
            return model
        return model.with_site(name=row["name"], lon=float(row["lon"]), lat=float(row["lat"]))
    if isinstance(name, str | os.PathLike) and name:
        path = check_path(name)
        if os.path.exists(path):  # noqa: PTH110
            with _no_garbage_collection():
                return _READERS.get(path.suffix.lower(), read_model)(path)
    raise InputError(
        f"site={str(name)[:200]!r} is neither a file nor a built-in name. "
        + suggestion(name, built_in_sites())
    )


def with_model(name: ModelChoice, vs30: float | None, use: Callable[[HazardModel], T]) -> T:
    """Load a model and use it. A job that then proves to need OpenQuake is read through that."""
    model = load_model(name, vs30)
    try:
        return use(model)
    except LackError as lack:
        whole = read_with_openquake(model.files[0], lack)
    return use(load_model(whole, vs30))


def load_model(name: ModelChoice, vs30: float | None = None) -> HazardModel:
    """Return the model that a name, a file or a dict gives, with its site's Vs30 settled."""
    model = _find_model(name)
    if vs30 is not None:
        model = model.with_site(vs30=check_number("vs30", check_input("vs30", vs30).tolist()))
    if math.isnan(model.site.conditions["vs30"]):
        raise InputError(f"{model.name} has no Vs30. Pass vs30 (m/s), or add it to its site.")
    return model


def check_site_list(model: HazardModel) -> None:
    """Refuse to rely on a job's own sites if their file is missing."""
    if isinstance(model, Job) and model.missing_sites:
        raise InputError(f"{model.missing_sites} Or pass the coordinates.")
