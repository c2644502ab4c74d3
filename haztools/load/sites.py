"""The hazard at one site, from a built-in name, a file or a dict."""

from typing import Any

import numpy as np

from haztools._base.errors import InputError, check_number, warn
from haztools.hazard.logic_tree import GmmChoice, logic_tree
from haztools.hazard.shaking import Shaking
from haztools.hazard.site import SiteHazard
from haztools.load.models import LATITUDES, LONGITUDES, ModelChoice, check_site_list, with_model
from haztools.motion.correlation import Correlation, correlation_model
from haztools.sources.geometry.sphere import great_circle, unit_vectors
from haztools.sources.job import Job
from haztools.sources.model import HazardModel
from haztools.sources.parts import branch_entry, check_correlation


def site_hazard(
    site: ModelChoice,
    *,
    lon: float | None = None,
    lat: float | None = None,
    vs30: float | None = None,
    gmm: GmmChoice = None,
    correlation: Correlation | None = None,
) -> SiteHazard:
    """Build the scenario table of a site, from which all its hazard results follow.

    Parameters
    ----------
    site : str, path or dict
        A built-in name such as 'laquila', or 'italy' with coordinates; a model file; a dict with
        the keys of a model file; an OpenQuake ``job.ini``, by default at its first site; an NRML
        source model, with `gmm` and `vs30`; or a site file from `SiteHazard.save`.
    lon, lat : float, optional
        Degrees east and north, in place of the model's own site.
    vs30 : float, optional
        The shear-wave velocity (m/s) of the top 30 m, in place of the model's.
    gmm : str, GroundMotionModel or mapping, optional
        A ground-motion model, or several with weights that sum to 1, in place of the model's own.
        By tectonic region, it is ``{region: {model: weight}}``.
    correlation : str or function, optional
        The correlation between periods, in place of the model's; see `correlation_model`.

    Returns
    -------
    SiteHazard

    Examples
    --------
    >>> print(f"{site_hazard('laquila').level('PGA', 475):.3f} g")
    0.248 g

    A model of your own, with one kind of earthquake 20 km away:

    >>> source = {"name": "Fault", "type": "distance", "mean": 20, "std": 0}
    >>> source["magnitudes"] = {"type": "table", "magnitudes": [6.5], "rates": [0.01]}
    >>> hazard = site_hazard({"sources": [source]}, vs30=760, gmm="boore_2014")
    >>> print(f"{hazard.level('PGA', 475):.3f} g")
    0.191 g
    """
    return with_model(site, vs30, lambda model: _hazard_of(model, lon, lat, gmm, correlation))


def _hazard_of(
    model: HazardModel,
    lon: float | None,
    lat: float | None,
    gmm: GmmChoice,
    correlation: Correlation | None,
) -> SiteHazard:
    if lon is None and lat is None and isinstance(model, Job) and len(model.sites) > 1:
        lon, lat = model.sites[0]
        note = f"This is the first of the job's {len(model.sites):,} sites."
        model = model.model_copy(update={"notes": (*model.notes, note)})
    is_moved = lon is not None or lat is not None
    if is_moved:
        model = _moved(model, lon, lat)
    needs_a_place = any(source.type != "distance" for source in model.sources)
    if needs_a_place and (model.site.lon is None or model.site.lat is None):
        check_site_list(model)
        raise InputError(f"{model.name} has no site of its own. Pass lon and lat in degrees.")

    lon = model.site.lon or 0.0
    lat = model.site.lat or 0.0
    place = np.array([[lon, lat]])
    doubts = model.check_places(place, own_tree=gmm is None)
    tree = logic_tree(model, gmm)
    conditions, caveats = model.conditions(place, tree.inputs)
    caveats += doubts + model.likely_slips()
    if is_moved and not needs_a_place:
        caveats += (f"The sources of {model.name} keep their distances wherever the site is put.",)
    model = model.with_site(**{name: each[0] for name, each in conditions.items()})

    between_periods = correlation_model(correlation or model.correlation)
    shaking = Shaking.at(model, tree, between_periods, lon, lat)
    if not len(shaking.table):
        raise _no_earthquakes(model, lon, lat)
    caveats += shaking.caveats()
    if caveats:
        warn(" ".join(caveats))

    # The hazard's own model must give the same hazard again, so it takes in the arguments.
    replaced: dict[str, Any] = {}
    if gmm is not None:
        replaced["ground_motion"] = tuple(branch_entry(b.model, b.weight, b.region) for b in tree)
    if correlation:
        replaced["correlation"] = check_correlation(between_periods)
    return SiteHazard(
        model=model.model_copy(update=replaced),
        shaking=shaking,
        site=model.site.name or model.name,
        notes=tuple(dict.fromkeys(model.notes + caveats + tree.component_notes())),
    )


def _moved(model: HazardModel, lon: float | None, lat: float | None) -> HazardModel:
    if lon is None or lat is None:
        raise InputError("Pass both lon and lat, or neither.")
    lon = check_number("lon", lon, *LONGITUDES)
    lat = check_number("lat", lat, *LATITUDES)
    return model.with_site(name=f"{model.name} at {lon:g}°, {lat:g}°", lon=lon, lat=lat)


def _nearest_source(model: HazardModel, lon: float, lat: float) -> str:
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


def _no_earthquakes(model: HazardModel, lon: float, lat: float) -> InputError:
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
