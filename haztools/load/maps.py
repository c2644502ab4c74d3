"""The hazard at many sites, from a built-in name, a file or a dict."""

from __future__ import annotations

from collections.abc import Sequence
from operator import length_hint
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_list, check_numbers, check_return_periods
from haztools._base.executors import Executor, run_tasks
from haztools.hazard.logic_tree import GmmChoice, logic_tree
from haztools.hazard.maps.plan import MAX_SITES, MapPlan
from haztools.hazard.maps.task import MapTask
from haztools.hazard.site import DEFAULT_RETURN_PERIOD
from haztools.load.models import LATITUDES, LONGITUDES, ModelChoice, check_site_list, with_model
from haztools.motion.correlation import Correlation, correlation_model
from haztools.motion.inputs import check_input
from haztools.motion.measures import Measure
from haztools.sources.job import Job
from haztools.sources.model import HazardModel

if TYPE_CHECKING:
    import xarray as xr

Measures = Sequence[Measure | str] | Measure | str | None


def hazard_map(
    model: ModelChoice,
    lons: ArrayLike | None = None,
    lats: ArrayLike | None = None,
    ims: Measures = None,
    return_periods: ArrayLike | None = None,
    executor: Executor | None = None,
    *,
    vs30: ArrayLike | None = None,
    gmm: GmmChoice = None,
    correlation: Correlation | None = None,
) -> xr.Dataset:
    """Compute design levels, and the peaks over them, at many sites.

    Parameters
    ----------
    model : str, path or dict
        What `site_hazard` takes as its site.
    lons, lats : array_like, optional
        A longitude and a latitude (degrees) for each site. Default: a job's own sites.
    ims : sequence of str, SA or AvgSA, optional
        The intensity measures. Default: a job's own, or else PGA.
    return_periods : array_like, optional
        In years. Default: a job's own, or else 475.
    executor : concurrent.futures.Executor or Dask client, optional
        Computes chunks of sites in parallel, with the same results.
    vs30 : float or array_like, optional
        In m/s: one value for all sites, or one for each.
    gmm, correlation
        As for `site_hazard`.

    Returns
    -------
    xarray.Dataset
        ``level``, ``pot_mean`` and ``pot_p95`` (g) and the curve's ``slope``, over (site, im,
        return_period). ``reached`` is false where the model's earthquakes are too rare for the
        return period, and only there are the others NaN.

    Examples
    --------
    >>> maps = hazard_map("italy", lons=[12.5, 15.1], lats=[41.9, 37.5], ims=["PGA"])
    >>> print(maps.level.sel(im="PGA", return_period=475).values.round(2))
    [0.11 0.21]
    """
    plan = plan_map(
        model, lons, lats, ims, return_periods, vs30=vs30, gmm=gmm, correlation=correlation
    )
    sizes = [len(chunk) for chunk in plan.chunks]
    return plan.dataset(run_tasks(plan.task, plan.chunks, executor, unit="site", sizes=sizes))


def plan_map(
    model: ModelChoice,
    lons: ArrayLike | None = None,
    lats: ArrayLike | None = None,
    ims: Measures = None,
    return_periods: ArrayLike | None = None,
    *,
    vs30: ArrayLike | None = None,
    gmm: GmmChoice = None,
    correlation: Correlation | None = None,
) -> MapPlan:
    """Check the arguments of `hazard_map`, and return the map as chunks of work."""
    own_vs30 = None if vs30 is None else check_input("vs30", vs30)
    softest = None if own_vs30 is None else check_list("vs30", own_vs30).min()
    arguments = lons, lats, ims, return_periods, own_vs30, gmm, correlation
    return with_model(model, softest, lambda loaded: _plan(loaded, *arguments))


def _plan(
    loaded: HazardModel,
    lons: ArrayLike | None,
    lats: ArrayLike | None,
    ims: Measures,
    return_periods: ArrayLike | None,
    own_vs30: Array | None,
    gmm: GmmChoice,
    correlation: Correlation | None,
) -> MapPlan:
    places = _places(loaded, lons, lats)
    measures = _measures(loaded, ims)
    if return_periods is None:
        of_the_job = loaded.return_periods if isinstance(loaded, Job) else ()
        return_periods = of_the_job or DEFAULT_RETURN_PERIOD
    years = check_list("return_periods", check_return_periods(return_periods))

    doubts = loaded.check_places(places, own_tree=gmm is None)
    tree = logic_tree(loaded, gmm)
    conditions, caveats = loaded.conditions(places, tree.inputs)
    caveats += doubts + loaded.likely_slips()
    if own_vs30 is not None and own_vs30.ndim:
        if len(own_vs30) != len(places):
            raise InputError(f"There are {len(places)} sites and {len(own_vs30)} values of vs30.")
        conditions["vs30"] = own_vs30
    is_uniform = all(len(np.unique(each)) == 1 for each in conditions.values())
    varying = () if is_uniform else tuple(conditions)
    first_site = {name: each[0] for name, each in conditions.items()}
    words = {}
    for name in varying:
        if conditions[name].dtype.kind == "U":
            distinct, position = np.unique(conditions[name], return_inverse=True)
            words[name] = distinct.tolist()
            conditions[name] = position.astype(float)

    if isinstance(loaded, Job):
        # Every chunk carries the model to its worker, which needs none of these.
        loaded = loaded.model_copy(update={"sites": (), "site_model": (), "site_columns": {}})
    task = MapTask(
        model=loaded.with_site(**first_site),
        tree=tree,
        correlation=correlation_model(correlation or loaded.correlation),
        measures=tuple(measures.values()),
        return_periods=years,
        varying=varying,
        words=words,
    )
    places = np.column_stack([places, *(conditions[name] for name in varying)])
    return MapPlan(task, places, labels=tuple(measures), caveats=caveats)


def _measures(model: HazardModel, ims: Measures) -> dict[str, Measure]:
    """Return the measures by the labels that the user or the job gave them."""
    if ims is None:
        ims = list(model.levels) if isinstance(model, Job) and model.levels else "PGA"
    listed: Any = [ims] if isinstance(ims, str) or not np.iterable(ims) else ims
    measures = {str(im): model.measure(im) for im in listed}
    if not measures:
        raise InputError("ims is empty. Pass measures such as ['PGA', 'SA(1.0)'].")
    return measures


def _places(model: HazardModel, lons: ArrayLike | None, lats: ArrayLike | None) -> Array:
    """Return a row of (lon, lat) for each site."""
    if lons is None and lats is None:
        if isinstance(model, Job) and model.sites:
            return np.array(model.sites)
        check_site_list(model)
        raise InputError(f"{model.name} has no list of sites. Pass lons and lats in degrees.")
    if length_hint(lons) > MAX_SITES:
        raise InputError(f"lons has {length_hint(lons):,} sites, past the limit of {MAX_SITES:,}.")
    lons = check_list("lons", check_numbers("lons", lons, *LONGITUDES))
    lats = check_list("lats", check_numbers("lats", lats, *LATITUDES))
    if len(lons) != len(lats):
        raise InputError(
            f"There are {len(lons)} lons and {len(lats)} lats. Pass one of each for every site; "
            "for a grid, flatten numpy.meshgrid's arrays."
        )
    return np.column_stack([lons, lats])
