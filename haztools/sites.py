"""From a built-in name or a model file to the hazard at a site, or on a map."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from haztools import data
from haztools.errors import (
    InputError,
    check_list,
    check_number,
    check_numbers,
    check_return_periods,
    suggestion,
    warn,
)
from haztools.hazard.maps import MAX_SITES, compute_map
from haztools.hazard.shaking import Branch, GmmChoice, Shaking, logic_tree
from haztools.hazard.site import SiteHazard
from haztools.io.model_file import read_model
from haztools.motion.correlation import CorrelationModel, correlation_model
from haztools.motion.ground_motion import INPUTS
from haztools.motion.measures import Measure, as_measure
from haztools.sources.model import Model

if TYPE_CHECKING:
    import xarray as xr

ModelName = str | os.PathLike[str]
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
    return read_model(data.FOLDER / "models" / f"{name}.toml")


def _with_site(model: Model, **changes: Any) -> Model:
    return model.model_copy(update={"site": model.site.model_copy(update=changes)})


def load_model(name: ModelName, vs30: float | None = None) -> Model:
    """A built-in model or the one in a file, with its site's Vs30 settled."""
    if key := built_in_key(name):
        row = built_in_sites()[key]
        model = _built_in_model(row["model"])
        if row["name"]:
            model = _with_site(
                model, name=row["name"], lon=float(row["lon"]), lat=float(row["lat"])
            )
    elif isinstance(name, str | os.PathLike) and os.path.exists(path := os.path.expanduser(name)):  # noqa: PTH110, PTH111
        model = read_model(Path(path))
    else:
        raise InputError(
            f"site={str(name)[:200]!r} is neither a file nor a built-in name. "
            + suggestion(name, built_in_sites())
        )
    if vs30 is not None:
        limits = INPUTS["vs30"]
        checked = check_number("vs30", vs30, limits.low, limits.high, hint="Give vs30 in m/s.")
        model = _with_site(model, vs30=checked)
    if model.site.vs30 is None:
        raise InputError(f"{model.name} has no Vs30. Pass vs30 (m/s), or add it to its [site].")
    return model


def _motion_models(
    model: Model, gmm: GmmChoice, correlation: str | CorrelationModel | None
) -> tuple[tuple[Branch, ...], CorrelationModel]:
    return logic_tree(model, gmm), correlation_model(correlation or model.correlation)


def site_hazard(
    site: ModelName,
    *,
    lon: float | None = None,
    lat: float | None = None,
    vs30: float | None = None,
    gmm: GmmChoice = None,
    correlation: str | CorrelationModel | None = None,
) -> SiteHazard:
    """The hazard at a site.

    Parameters
    ----------
    site : str or path
        A model file, or 'laquila', 'naples', 'milan', 'south_pars', or 'italy' with coordinates.
    lon, lat, vs30 : float, optional
        Degrees east and north, and m/s. They replace the model's own.
    gmm : str, model or mapping, optional
        A ground-motion model, or several with weights that sum to 1, in place of the model's own.
    correlation : str, optional
        The correlation between periods, for averages and conditional spectra.

    Examples
    --------
    >>> print(f"{site_hazard('laquila').level('PGA', 475):.3f} g")
    0.248 g
    """
    model = load_model(site, vs30)
    if lon is not None or lat is not None:
        if lon is None or lat is None:
            raise InputError("Pass both lon and lat, or neither.")
        lon, lat = check_number("lon", lon, *_LONGITUDES), check_number("lat", lat, *_LATITUDES)
        model = _with_site(model, name=f"{model.name} at {lon:g}°, {lat:g}°", lon=lon, lat=lat)
    lon, lat = model.site.lon, model.site.lat
    if (lon is None or lat is None) and any(s.type != "distance" for s in model.sources):
        raise InputError(f"{model.name} has no site of its own. Pass lon and lat in degrees.")

    shaking = Shaking.at(model, *_motion_models(model, gmm, correlation), lon or 0.0, lat or 0.0)
    if not len(shaking.table):
        raise InputError(
            f"{model.name} has no earthquakes within {model.max_distance:g} km of lon={lon}, "
            f"lat={lat}. Check that longitude comes first, for the site and for the sources."
        )
    if caveats := shaking.caveats():
        warn(" ".join(caveats))
    return SiteHazard(
        model, shaking, site=model.site.name or model.name, notes=model.notes + caveats
    )


def hazard_map(
    model: ModelName,
    lons: ArrayLike,
    lats: ArrayLike,
    ims: Sequence[Measure | str] | Measure | str = ("PGA",),
    return_periods: ArrayLike = (475,),
    executor: Executor | None = None,
    *,
    vs30: float | None = None,
    gmm: GmmChoice = None,
    correlation: str | CorrelationModel | None = None,
) -> xr.Dataset:
    """Levels and peaks over them at many sites.

    Parameters
    ----------
    model, vs30, gmm, correlation
        As for `site_hazard`.
    lons, lats : array_like
        One of each for every site, in degrees.
    ims, return_periods : sequence
        Measures, and years.
    executor : concurrent.futures.Executor, optional
        Computes chunks of sites in parallel, with the same results.

    Returns
    -------
    xarray.Dataset
        ``level``, ``slope``, ``pot_mean`` and ``pot_p95`` over (site, im, return_period), and
        ``reached``: false where the model's earthquakes are too rare for that return period.
        Only there are the others NaN.
    """
    loaded = load_model(model, vs30)
    if np.size(lons) > MAX_SITES:
        raise InputError(f"lons has {np.size(lons):,} sites, past the limit of {MAX_SITES:,}.")
    lons = check_list("lons", check_numbers("lons", lons, *_LONGITUDES))
    lats = check_list("lats", check_numbers("lats", lats, *_LATITUDES))
    if len(lons) != len(lats):
        raise InputError(
            f"There are {len(lons)} lons and {len(lats)} lats. Pass one of each for every site; "
            "for a grid, flatten numpy.meshgrid's arrays."
        )
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor={executor!r} is no executor. Pass ProcessPoolExecutor(), say.")
    listed: Any = [ims] if isinstance(ims, str) or not np.iterable(ims) else ims
    measures = {str(im): as_measure(im) for im in listed}
    if not measures:
        raise InputError("ims is empty. Pass measures such as ['PGA', 'SA(1.0)'].")
    years = check_list("return_periods", check_return_periods(return_periods))
    places = np.column_stack([lons, lats])
    return compute_map(
        loaded, *_motion_models(loaded, gmm, correlation), places, measures, years, executor
    )
