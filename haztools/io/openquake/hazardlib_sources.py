"""From the sources that hazardlib has read to this package's own, wherever it has their kind."""

import math
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from haztools._base.errors import Array
from haztools._base.hazardlib import PREFIX, hazardlib
from haztools.io.openquake.nrml_magnitudes import magnitude_table
from haztools.io.openquake.nrml_sources import SCALINGS
from haztools.sources.grid import PointGrid
from haztools.sources.model import Source
from haztools.sources.openquake_source import OpenQuakeSource

_SOURCE: TypeAdapter[Source] = TypeAdapter(Source)
_KINDS = {
    b"A": "area",
    b"P": "point",
    b"M": "multi-point",
    b"S": "simple fault",
    b"C": "complex fault",
    b"K": "kite fault",
    b"X": "characteristic fault",
    b"N": "non-parametric",
    b"F": "multi-fault",
}
# About epicentres, hazardlib bends a longer rupture (km) over the Earth in a way of its own.
_LONGEST_RECTANGLE = 400.0


def _scaling(relation: Any) -> str | None:
    """Return the name of a scaling relation, unless it has parameters."""
    name = type(relation).__name__
    return None if vars(relation) else SCALINGS.get(name, PREFIX + name)


def _about_epicentres(source: Any) -> dict[str, Any]:
    return {
        "planes": [
            {"strike": plane.strike, "dip": plane.dip, "rake": plane.rake, "weight": float(weight)}
            for weight, plane in source.nodal_plane_distribution.data
        ],
        "depths": [
            {"depth": float(depth), "weight": float(weight)}
            for weight, depth in source.hypocenter_distribution.data
        ],
    }


def _has_extras(source: Any) -> bool:
    """Return whether it places hypocentres or slip in a way that this package does not."""
    lists = [getattr(source, name, ()) for name in ("hypo_list", "slip_list", "hypo_depth_list")]
    fractions = getattr(getattr(source, "hypocenter_distribution", None), "hypo_dip_fracs", None)
    return any(each is not None and len(each) for each in [*lists, fractions])


def as_own_source(source: Any, labels: dict[str, Any]) -> Any:
    """Return the same source as one of this package's, or None if there is no such kind."""
    if source.code not in (b"A", b"P", b"M", b"S") or _has_extras(source):
        return None
    scaling = _scaling(source.magnitude_scaling_relationship)
    if scaling is None or not isinstance(source.rupture_aspect_ratio, float | int):
        return None
    keys = labels | {
        "scaling": scaling,
        "aspect_ratio": float(source.rupture_aspect_ratio),
        "upper_depth": float(source.upper_seismogenic_depth),
        "lower_depth": float(source.lower_seismogenic_depth),
    }
    try:
        own = _own_kind(source, keys)
    except ValidationError:
        return None  # past one of this package's limits, such as a depth above sea level
    return None if own.type != "fault" and own.overhang > _LONGEST_RECTANGLE / 2 else own


def _own_kind(source: Any, keys: dict[str, Any]) -> Any:
    if source.code == b"M":
        bins = [np.array(each.get_annual_occurrence_rates()) for each in source.mfd]
        point = np.repeat(np.arange(len(bins)), [len(each) for each in bins])
        places = np.column_stack([source.mesh.lons, source.mesh.lats]).astype(float)
        magnitudes, rates = np.vstack(bins).T
        return PointGrid.of(places, point, magnitudes, rates, **keys, **_about_epicentres(source))
    keys["magnitudes"] = magnitude_table(*_bins(source))
    if source.code == b"S":
        keys |= {"type": "fault", "trace": source.fault_trace.coo[:, :2].tolist()}
        keys |= {"dip": source.dip, "rake": source.rake, "mesh": source.rupture_mesh_spacing}
    elif source.code == b"P":
        keys |= {"type": "point", "lon": source.location.x, "lat": source.location.y}
        keys |= _about_epicentres(source)
    else:
        corners = np.column_stack([source.polygon.lons, source.polygon.lats]).tolist()
        keys |= {"type": "area", "polygon": corners, "grid": source.area_discretization}
        keys |= _about_epicentres(source)
    return _SOURCE.validate_python(keys)


def chances_of_occurrence(source: Any) -> Array:
    """Return, for a source of ruptures with probabilities, each one's expected number."""
    if source.code == b"F":
        return source.probs_occur @ np.arange(source.probs_occur.shape[1])
    return np.array([sum(p * count for p, count in pmf.data) for _, pmf in source.data])


def _bins(source: Any, years: float = 1.0) -> tuple[Array, Array]:
    """Return its magnitudes and their annual rates."""
    if source.code in (b"F", b"N"):
        each = source.mags if source.code == b"F" else [rupture.mag for rupture, _ in source.data]
        magnitudes, row = np.unique(np.round(np.array(each, float), 3), return_inverse=True)
        return magnitudes, np.bincount(row, chances_of_occurrence(source)) / years
    magnitudes, rates = np.array(source.get_annual_occurrence_rates(None), float).T
    return magnitudes, rates


def _corners(source: Any) -> Array:
    """Return points (lon, lat) that together span a source."""
    if source.code == b"P":
        return np.array([[source.location.x, source.location.y]])
    if source.code == b"C":
        return np.vstack([edge.coo[:, :2] for edge in source.edges])
    if source.code == b"M":
        shapes = [source.mesh]
    elif source.code == b"F":
        shapes = [each.mesh for each in source.get_sections(source.get_unique_idxs())]
    elif source.code == b"N":
        shapes = [rupture.surface.mesh for rupture, _ in source.data]
    else:
        shapes = [source.surface.mesh if source.code in (b"K", b"X") else source.polygon]
    points = np.vstack([np.column_stack([np.ravel(s.lons), np.ravel(s.lats)]) for s in shapes])
    return points[np.isfinite(points).all(axis=1)].astype(float)


def _overhang(source: Any, magnitude: float) -> float:
    """Return how far (km) a rupture about an epicentre may extend from it."""
    if source.code not in (b"A", b"P", b"M"):
        return 0.0
    relation = source.magnitude_scaling_relationship
    planes = source.nodal_plane_distribution.data
    area = max(relation.get_median_area(magnitude, plane.rake) for _, plane in planes)
    thickness = source.lower_seismogenic_depth - source.upper_seismogenic_depth
    return float(max(area / thickness, 4 * math.sqrt(area)))


def as_openquake_source(source: Any, labels: dict[str, Any], **keys: Any) -> OpenQuakeSource:
    """Return a source that leaves the making of its ruptures to hazardlib."""
    magnitudes, rates = _bins(source, keys["settings"]["investigation_time"])
    return OpenQuakeSource.around(
        _corners(source),
        magnitudes,
        keys.get("factor", 1.0) * rates,
        overhang=_overhang(source, magnitudes.max()),
        type=_KINDS.get(source.code, type(source).__name__),
        original=source,
        **labels,
        **keys,
    )


def with_sections(source: Any, sections: dict[str, Any]) -> Any:
    """Return a multi-fault source that holds its sections itself.

    OpenQuake's own way is a file, which it writes with worker processes.
    """
    surfaces = list(sections.values())
    number = {name: index for index, name in enumerate(sections)}
    members = [
        np.array([number[name] for name in each], np.uint32)
        for each in vars(source)["_rupture_idxs"]
    ]
    for index, surface in enumerate(surfaces):
        surface.idx = index

    class InMemory(type(source)):  # type: ignore[misc]
        hdf5path = "in memory"
        rupture_idxs = members

        def get_sections(self, idxs: Any = None) -> list[Any]:
            return surfaces if idxs is None else [surfaces[index] for index in idxs]

    source.__class__ = InMemory
    source.set_msparams(hazardlib("geo.surface.multi").build_secparams(surfaces), ry0=True)
    return source
