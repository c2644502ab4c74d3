"""From a built-in name, a model file or an OpenQuake job to the hazard at a site, or on a map."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import cache
from operator import length_hint
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from haztools import data
from haztools._base.errors import (
    Array,
    InputError,
    check_list,
    check_number,
    check_numbers,
    check_return_periods,
    suggestion,
    warn,
)
from haztools._base.executors import Executor, run_tasks
from haztools._parsing.text import PathName, check_path
from haztools.hazard.maps import MAX_SITES, MapPlan
from haztools.hazard.shaking import Branch, GmmChoice, Shaking, component_notes, logic_tree
from haztools.hazard.site import DEFAULT_RETURN_PERIOD, SiteHazard
from haztools.io.model_file import read_model
from haztools.io.openquake.job_file import read_job
from haztools.io.openquake.nrml_trees import read_source_model
from haztools.motion.correlation import Correlation, CorrelationModel, correlation_model
from haztools.motion.ground_motion import INPUTS
from haztools.motion.measures import Measure
from haztools.sources.geometry import great_circle, unit_vectors
from haztools.sources.job import Job
from haztools.sources.model import CONDITIONS, Model

if TYPE_CHECKING:
    import xarray as xr

ModelName = PathName | Model
_READERS = {".ini": read_job, ".xml": read_source_model, ".nrml": read_source_model}
_LONGITUDES, _LATITUDES = (-180, 360), (-90, 90)


@cache
def built_in_sites() -> dict[str, dict[str, str]]:
    """Each built-in name's model file and, for a city, its label and coordinates."""
    models = sorted(path.stem for path in (data.FOLDER / "models").glob("*.toml"))
    cities = {row["key"]: row for row in data.read_rows("sites.csv")}
    return {name: {"model": name, "name": ""} for name in models} | cities


def built_in_key(name: ModelName) -> str | None:
    """The built-in that `name` means, however it is capitalised or punctuated."""
    if not isinstance(name, str):
        return None
    key = re.sub("[ -]", "_", re.sub("['’]", "", name.strip().lower()))
    return key if key in built_in_sites() else None


@cache
def _built_in_model(name: str) -> Model:
    model = read_model(data.FOLDER / "models" / f"{name}.toml")
    return model.model_copy(update={"coverage": data.coverage(name)})


def _check_vs30(vs30: ArrayLike) -> Array:
    limits = INPUTS["vs30"]
    return check_numbers("vs30", vs30, limits.low, limits.high, hint="Give vs30 in m/s.")


def load_model(name: ModelName, vs30: float | None = None) -> Model:
    """A built-in model or the one in a file, with its site's Vs30 settled."""
    if isinstance(name, Model):
        model = name
    elif key := built_in_key(name):
        row = built_in_sites()[key]
        model = _built_in_model(row["model"])
        if row["name"]:
            model = model.with_site(name=row["name"], lon=float(row["lon"]), lat=float(row["lat"]))
    elif isinstance(name, str | os.PathLike) and name and os.path.exists(path := check_path(name)):  # noqa: PTH110
        model = _READERS.get(path.suffix.lower(), read_model)(path)
    else:
        raise InputError(
            f"site={str(name)[:200]!r} is neither a file nor a built-in name. "
            + suggestion(name, built_in_sites())
        )
    if vs30 is not None:
        model = model.with_site(vs30=check_number("vs30", _check_vs30(vs30).tolist()))
    if model.site.vs30 is None:
        raise InputError(f"{model.name} has no Vs30. Pass vs30 (m/s), or add it to the file.")
    return model


def _motion_models(
    model: Model, gmm: GmmChoice, correlation: Correlation | None
) -> tuple[tuple[Branch, ...], CorrelationModel]:
    return logic_tree(model, gmm), correlation_model(correlation or model.correlation)


def _nearest_source(model: Model, lon: float, lat: float) -> str:
    site = unit_vectors(lon, lat)
    distance, name = min(
        (great_circle(unit_vectors(*source.outline.T), site).min(), source.name)
        if source.type != "distance"
        else (source.mean, source.name)
        for source in model.sources
    )
    if distance <= model.max_distance:
        return f"the nearest source, {name!r}, has none that count"
    return f"the nearest corner of a source, {name!r}, is {distance:.0f} km away"


def _no_earthquakes(model: Model, lon: float, lat: float) -> InputError:
    message = (
        f"{model.name} has no earthquakes within {model.max_distance:g} km of lon={lon:g}, "
        f"lat={lat:g}: {_nearest_source(model, lon, lat)}."
    )
    covered, covered_if_swapped = model.covers(np.array([[lon, lat], [lat, lon]]))
    if covered_if_swapped:
        message += " Check that longitude comes first, for the site and for the sources."
    elif not covered:
        message += " The model does not cover this site."
    return InputError(message)


def _check_site_list(model: Model) -> None:
    if isinstance(model, Job) and model.missing_sites:
        raise InputError(f"{model.missing_sites} Or pass the coordinates.")


def site_hazard(
    site: ModelName,
    *,
    lon: float | None = None,
    lat: float | None = None,
    vs30: float | None = None,
    gmm: GmmChoice = None,
    correlation: Correlation | None = None,
) -> SiteHazard:
    """The hazard at a site.

    Parameters
    ----------
    site : str or path
        A built-in name such as 'laquila', or 'italy' with coordinates; a model file; an OpenQuake
        ``job.ini``, by default at its first site; or an NRML source model, with `gmm` and `vs30`.
    lon, lat, vs30 : float, optional
        Degrees east and north, and m/s. They replace the model's own.
    gmm : str, model or mapping, optional
        A ground-motion model, or several with weights that sum to 1, in place of the model's own.
        By tectonic region: ``{region: {model: weight}}``.
    correlation : str, optional
        The correlation between periods, for averages and conditional spectra.

    Examples
    --------
    >>> print(f"{site_hazard('laquila').level('PGA', 475):.3f} g")
    0.248 g
    """
    model = load_model(site, vs30)
    if lon is None and lat is None and isinstance(model, Job) and len(model.sites) > 1:
        note = f"This is the first of the job's {len(model.sites):,} sites."
        model, (lon, lat) = model.model_copy(update={"notes": (*model.notes, note)}), model.sites[0]
    moved = lon is not None or lat is not None
    if moved:
        if lon is None or lat is None:
            raise InputError("Pass both lon and lat, or neither.")
        lon, lat = check_number("lon", lon, *_LONGITUDES), check_number("lat", lat, *_LATITUDES)
        model = model.with_site(name=f"{model.name} at {lon:g}°, {lat:g}°", lon=lon, lat=lat)
    lon, lat = model.site.lon, model.site.lat
    if (lon is None or lat is None) and any(s.type != "distance" for s in model.sources):
        _check_site_list(model)
        raise InputError(f"{model.name} has no site of its own. Pass lon and lat in degrees.")

    place = np.array([[lon or 0.0, lat or 0.0]])
    conditions, doubts = model.conditions(place)
    doubts += model.check_places(place, own_tree=gmm is None) + model.likely_slips()
    if moved and all(source.type == "distance" for source in model.sources):
        doubts += (f"The sources of {model.name} keep their distances wherever the site is put.",)
    model = model.with_site(**dict(zip(CONDITIONS, conditions[0].tolist(), strict=True)))
    shaking = Shaking.at(model, *_motion_models(model, gmm, correlation), lon or 0.0, lat or 0.0)
    if not len(shaking.table):
        raise _no_earthquakes(model, *place[0])
    if caveats := doubts + shaking.caveats():
        warn(" ".join(caveats))
    return SiteHazard(
        model,
        shaking,
        site=model.site.name or model.name,
        notes=model.notes + caveats + component_notes(shaking.branches),
    )


def hazard_map(
    model: ModelName,
    lons: ArrayLike | None = None,
    lats: ArrayLike | None = None,
    ims: Sequence[Measure | str] | Measure | str | None = None,
    return_periods: ArrayLike | None = None,
    executor: Executor | None = None,
    *,
    vs30: ArrayLike | None = None,
    gmm: GmmChoice = None,
    correlation: Correlation | None = None,
) -> xr.Dataset:
    """Levels and peaks over them at many sites.

    Parameters
    ----------
    model, vs30, gmm, correlation
        As for `site_hazard`. `vs30` may also be one value for every site.
    lons, lats : array_like
        One of each for every site, in degrees. By default a job's own sites.
    ims, return_periods : sequence
        Measures, and years. By default a job's own, or else PGA at 475 years.
    executor : concurrent.futures.Executor or Dask client, optional
        Computes chunks of sites in parallel, with the same results.

    Returns
    -------
    xarray.Dataset
        ``level``, ``slope``, ``pot_mean`` and ``pot_p95`` over (site, im, return_period), and
        ``reached``: false where the model's earthquakes are too rare for that return period.
        Only there are the others NaN.
    """
    plan = plan_map(
        model, lons, lats, ims, return_periods, vs30=vs30, gmm=gmm, correlation=correlation
    )
    sizes = [len(chunk) for chunk in plan.chunks]
    return plan.dataset(run_tasks(plan.task, plan.chunks, executor, unit="site", sizes=sizes))


def _places(model: Model, lons: ArrayLike | None, lats: ArrayLike | None) -> Array:
    if lons is None and lats is None:
        if isinstance(model, Job) and model.sites:
            return np.array(model.sites)
        _check_site_list(model)
        raise InputError(f"{model.name} has no list of sites. Pass lons and lats in degrees.")
    if (count := length_hint(lons)) > MAX_SITES:
        raise InputError(f"lons has {count:,} sites, past the limit of {MAX_SITES:,}.")
    lons = check_list("lons", check_numbers("lons", lons, *_LONGITUDES))
    lats = check_list("lats", check_numbers("lats", lats, *_LATITUDES))
    if len(lons) != len(lats):
        raise InputError(
            f"There are {len(lons)} lons and {len(lats)} lats. Pass one of each for every site; "
            "for a grid, flatten numpy.meshgrid's arrays."
        )
    return np.column_stack([lons, lats])


def plan_map(
    model: ModelName,
    lons: ArrayLike | None = None,
    lats: ArrayLike | None = None,
    ims: Sequence[Measure | str] | Measure | str | None = None,
    return_periods: ArrayLike | None = None,
    *,
    vs30: ArrayLike | None = None,
    gmm: GmmChoice = None,
    correlation: Correlation | None = None,
) -> MapPlan:
    """The arguments of `hazard_map`, checked, as chunks of work."""
    own_vs30 = None if vs30 is None else _check_vs30(vs30)
    loaded = load_model(model, None if own_vs30 is None else check_list("vs30", own_vs30).min())
    places, job = _places(loaded, lons, lats), loaded if isinstance(loaded, Job) else None
    if ims is None:
        ims = list(job.levels) if job and job.levels else "PGA"
    if return_periods is None:
        return_periods = job.return_periods if job and job.return_periods else DEFAULT_RETURN_PERIOD
    listed: Any = [ims] if isinstance(ims, str) or not np.iterable(ims) else ims
    measures = {str(im): loaded.measure(im) for im in listed}
    if not measures:
        raise InputError("ims is empty. Pass measures such as ['PGA', 'SA(1.0)'].")
    years = check_list("return_periods", check_return_periods(return_periods))
    conditions, doubts = loaded.conditions(places)
    doubts += loaded.check_places(places, own_tree=gmm is None) + loaded.likely_slips()
    branches, correlations = _motion_models(loaded, gmm, correlation)
    if own_vs30 is not None and own_vs30.ndim:
        if len(own_vs30) != len(places):
            raise InputError(f"There are {len(places)} sites and {len(own_vs30)} values of vs30.")
        conditions[:, 0] = own_vs30
    if np.ptp(conditions, axis=0).any():
        places = np.hstack([places, conditions])
    if job:
        # Every chunk carries the model to its worker.
        loaded = job.model_copy(update={"sites": (), "site_model": ()})
    loaded = loaded.with_site(**dict(zip(CONDITIONS, conditions[0].tolist(), strict=True)))
    return MapPlan(loaded, branches, correlations, places, measures, years, doubts)
