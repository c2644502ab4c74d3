"""The sources in an NRML file (0.4 or 0.5), read as OpenQuake reads them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby, repeat
from typing import Any, NamedTuple, cast

import numpy as np
from pydantic import TypeAdapter, ValidationError

from haztools._base.errors import InputError
from haztools._base.hazardlib import LackError
from haztools._parsing.xml_batch import Batch, in_batches
from haztools._parsing.xml_tree import Element
from haztools.io.model_file import first_problem
from haztools.io.openquake.multi_point import multi_bins
from haztools.io.openquake.nrml_magnitudes import DISTRIBUTIONS, read_magnitudes
from haztools.sources.epicentres import Hypocentre, Plane
from haztools.sources.geometry import sphere
from haztools.sources.grid import PointGrid
from haztools.sources.job import UnreadSource
from haztools.sources.model import Source
from haztools.sources.parts import MAX_SOURCES
from haztools.sources.schema import Part

SCALINGS = {
    "WC1994": "wells_coppersmith_1994",
    "Leonard2014_Interplate": "leonard_2014_interplate",
    "Leonard2014_SCR": "leonard_2014_stable",
    "PeerMSR": "peer",
    "PointMSR": "point",
}
_SCALINGS = {name.lower(): own for name, own in SCALINGS.items()}
SOURCE_TYPES = ("areaSource", "pointSource", "multiPointSource", "simpleFaultSource")
_COMMON = ("magScaleRel", "ruptAspectRatio", *DISTRIBUTIONS)
_LIMITS = ("upperSeismoDepth", "lowerSeismoDepth")
_INDEPENDENT = {
    "src_interdep": "indep",
    "rup_interdep": "indep",
    "cluster": "false",
    "tom": "PoissonTOM",
}
_LACKING = ("fixedDipFrac", "occurrence_rate", "slipRate")
_TELLING = {name.lower() for name in (*_INDEPENDENT, *_LACKING, "grp_probability")}
# In these, each point has a depth after its longitude and latitude.
_WITH_DEPTHS = ("complexFaultGeometry", "kiteSurface", "griddedSurface")
_SOURCE: TypeAdapter[Source] = TypeAdapter(Source)
# Some keys of a model file's sources, each with its value in every source of a batch.
Keys = dict[str, Iterable[Any]]
WithId = tuple[str, Source]


class Discretisation(NamedTuple):
    """A job's bins, area grid (km) and fault mesh (km). Every job has a mesh; a bare file none."""

    bin_width: float = 0.1
    grid: float | None = None
    mesh: float | None = None


def own_scaling(name: str) -> str | None:
    """Return this package's name of a scaling relation, if it has that relation."""
    return _SCALINGS.get(name.strip().lower())


def lacking_attributes(element: Element) -> Iterator[str]:
    """Yield those of an element's attributes that would change the hazard."""
    if _TELLING.isdisjoint(element.attributes):
        return
    for name, usual in _INDEPENDENT.items():
        if element.get(name).lower() not in ("", usual.lower()):
            yield f"{name}={element.get(name)[:80]!r}"
    if element.get("grp_probability") and element.number("grp_probability") != 1:
        yield "grp_probability"
    yield from filter(element.get, _LACKING)


def _check_attributes(element: Element) -> None:
    for name in lacking_attributes(element):
        raise element.error(f"haztools lacks {name} in <{element.tag[:80]}>.")


def _check_each(batch: Batch) -> None:
    if not _TELLING.isdisjoint(batch.first.attributes):
        for element in batch:
            _check_attributes(element)


def _distribution(sources: Batch) -> Batch:
    source = sources.first
    found = [child for child in source.children if child.is_a(*DISTRIBUTIONS)]
    if len(found) != 1:
        raise source.error(f"it needs one of {', '.join(DISTRIBUTIONS)}, and has {len(found)}.")
    distribution = sources.part(found[0])
    _check_each(distribution)
    return distribution


def _positions(batch: Batch) -> list[list[tuple[float, float]]]:
    """Return each member's points as (lon, lat)."""
    positions = []
    for numbers in batch.numbers():
        if not numbers or len(numbers) % 2:
            problem = f"<{batch.first.tag}> needs pairs of lon and lat: {len(numbers)} numbers."
            raise batch.first.error(problem)
        positions.append(list(zip(numbers[::2], numbers[1::2], strict=True)))
    return positions


def _weighted_parts(kind: type[Part], parts: list[Batch], *keys: str) -> Iterable[Any]:
    """Return each source's planes or depths. Equal ones are shared, as a grid has thousands."""

    @cache
    def made(*values: float) -> Part | dict[str, float]:
        given = dict(zip((*keys, "weight"), values, strict=True))
        try:
            return kind(**given)
        except ValidationError:
            return given  # Its source's check will say what is wrong, and where.

    columns = [map(made, *map(part.number, (*keys, "probability"))) for part in parts]
    return list(zip(*columns, strict=True)) or repeat(())


def _fault_keys(sources: Batch, steps: Discretisation) -> tuple[Batch, Keys]:
    """Return the elements that have the seismogenic depths, and the keys that only faults have."""
    sources.first.only("simpleFaultGeometry", "rake", *_COMMON)
    geometry = sources.one("simpleFaultGeometry")
    geometry.first.only("LineString", "dip", *_LIMITS)
    return geometry, {
        "type": repeat("fault"),
        "trace": _positions(geometry.one("LineString", "posList")),
        "dip": geometry.one("dip").number(),
        "rake": sources.one("rake").number(),
        "mesh": repeat(steps.mesh),
    }


def _epicentre_keys(sources: Batch, steps: Discretisation) -> tuple[Batch, Keys]:
    """Return the same for points, sets of points or areas."""
    tag = sources.first.tag[: -len("Source")] + "Geometry"
    of_many = ["multiMFD"] if sources.first.is_a("multiPointSource") else []
    sources.first.only(tag, "nodalPlaneDist", "hypoDepthDist", *_COMMON, *of_many)
    geometry = sources.one(tag)
    depths = sources.one("hypoDepthDist").only("hypoDepth")
    for depth in depths:
        _check_each(depth)
    planes = sources.one("nodalPlaneDist").only("nodalPlane")
    keys: Keys = {
        "planes": _weighted_parts(Plane, planes, "strike", "dip", "rake"),
        "depths": _weighted_parts(Hypocentre, depths, "depth"),
    }
    if of_many:
        geometry.first.only("posList", *_LIMITS)
        keys["places"] = map(np.array, _positions(geometry.one("posList")))
    elif sources.first.is_a("pointSource"):
        geometry.first.only("Point", *_LIMITS)
        positions = _positions(geometry.one("Point", "pos"))
        if max(map(len, positions)) > 1:
            raise geometry.first.error("<pos> takes one longitude and one latitude.")
        keys["type"] = repeat("point")
        keys["lon"], keys["lat"] = zip(*(point for (point,) in positions), strict=True)
    else:
        geometry.first.only("Polygon", *_LIMITS)
        geometry.first.one("Polygon").only("exterior")
        keys["type"] = repeat("area")
        keys["polygon"] = _positions(geometry.one("Polygon", "exterior", "LinearRing", "posList"))
        has_own_grid = steps.mesh and any(geometry.get("discretization"))
        keys["grid"] = geometry.number("discretization") if has_own_grid else repeat(steps.grid)
    return geometry, keys


def _scalings(relations: Batch) -> list[str | None]:
    scalings = list(map(cache(own_scaling), relations.texts()))
    if None in scalings:
        name = relations.first.text[:80]
        raise relations.first.error(f"haztools lacks the scaling relation {name!r}.")
    return scalings


def _keys(sources: Batch, region: str, steps: Discretisation) -> Keys:
    """Return the keys of a model file's sources, but for their magnitudes."""
    read_own_keys = _fault_keys if sources.first.is_a("simpleFaultSource") else _epicentre_keys
    geometry, keys = read_own_keys(sources, steps)
    names = zip(sources.get("name"), sources.get("id"), strict=True)
    region = " ".join(region.split())
    keys["name"] = [name or known_as for name, known_as in names]
    keys["region"] = [
        " ".join(own.split()) or region or None for own in sources.get("tectonicRegion")
    ]
    keys["provenance"] = repeat(f"read from {sources.first.path.name}")
    keys["scaling"] = _scalings(sources.one("magScaleRel"))
    keys["aspect_ratio"] = sources.one("ruptAspectRatio").number()
    keys["upper_depth"] = geometry.one(_LIMITS[0]).number()
    keys["lower_depth"] = geometry.one(_LIMITS[1]).number()
    if min(keys["upper_depth"]) < 0:
        raise geometry.first.error("haztools lacks sources that reach above sea level.")
    return keys


def _by_source(keys: Keys) -> Iterator[dict[str, Any]]:
    """Yield a dict of the keys for each source in turn."""
    rows = zip(*keys.values(), strict=False)  # A value that all share repeats without end.
    return map(dict, map(zip, repeat(list(keys)), rows))


def _grid(element: Element, keys: dict[str, Any], steps: Discretisation) -> Source:
    places = keys.pop("places")
    bins = multi_bins(element, places, steps.bin_width)
    return cast(Source, PointGrid.of(places, *bins, **keys))


def _read_batch(elements: list[Element], group: Element, steps: Discretisation) -> list[WithId]:
    """Return some sources of one form. An error names the first, whichever is at fault."""
    _check_attributes(group)
    first = elements[0]
    name = first.get("name") or first.get("id")
    known_as = f" (id {first.get('id')[:80]!r})" if first.get("id") not in ("", name) else ""
    first.owner = f", source {name[:80]!r}{known_as}"
    if not first.is_a(*SOURCE_TYPES):
        raise first.error(f"haztools lacks the source type {first.tag[:80]}.")
    sources = Batch.of(elements)
    _check_each(sources)
    keys = _keys(sources, group.get("tectonicRegion"), steps)
    try:
        if first.is_a("multiPointSource"):
            made = map(_grid, sources.one("multiMFD"), _by_source(keys), repeat(steps))
        else:
            keys["magnitudes"] = read_magnitudes(_distribution(sources), steps.bin_width)
            made = map(_SOURCE.validator.validate_python, _by_source(keys))
        return list(zip(sources.get("id"), made, strict=True))
    except ValidationError as error:
        # A grid has the keys of a point, and is made without naming its type.
        kind = ["point"] if first.is_a("multiPointSource") else []
        raise first.error(first_problem(error, "sources", 0, *kind)) from None


def _groups(model: Element) -> Iterator[tuple[Element, list[Element]]]:
    """Yield each group with its sources. The model is the group of those that have no other."""
    for are_groups, children in groupby(model.children, lambda child: child.is_a("sourceGroup")):
        if are_groups:
            yield from ((group, group.children) for group in children)
        else:
            yield model, list(children)


def _coordinates(element: Element, width: int = 2) -> Iterator[tuple[float, float]]:
    """Yield every (lon, lat) inside a source of any type."""
    if element.is_a(*_WITH_DEPTHS):
        width = 3
    if element.is_a("pos", "posList"):
        numbers = element.numbers()
        yield from zip(numbers[::width], numbers[1::width], strict=False)
    if element.get("lon") and element.get("lat"):
        yield element.number("lon"), element.number("lat")
    for child in element.children:
        yield from _coordinates(child, width)


def _unread(element: Element, refusal: InputError) -> UnreadSource:
    """Return where a source lies that cannot be read, or refuse it if that is unknown too."""
    points = np.reshape(list(_coordinates(element)), (-1, 2))
    if not isinstance(refusal, LackError) or not len(points) or np.abs(points).max() > 360:
        raise refusal
    centre, radius = sphere.enclosing_circle(sphere.unit_vectors(*points.T))
    lon, lat = sphere.lon_lat(centre[None])[0]
    return UnreadSource(str(refusal), float(lon), float(lat), radius)


def read_sources(root: Element, steps: Discretisation, unread: list[UnreadSource]) -> list[WithId]:
    """Return each source of an <nrml> element with its id, but add to `unread` what is lacking."""
    if not root.is_a("nrml") or not root.all("sourceModel"):
        held = (root.children[0] if root.is_a("nrml") and root.children else root).tag
        kind = LackError if held == "geometryModel" else InputError
        raise kind(f"{root.path} is not an NRML source model: it holds <{held[:80]}>.")
    groups = list(_groups(root.one("sourceModel")))
    count = sum(len(elements) for _, elements in groups)
    if count > MAX_SOURCES:
        raise root.error(f"its {count:,} sources are past the limit of {MAX_SOURCES:,}.")
    sources = []
    for group, elements in groups:
        found: dict[Element, WithId] = {}
        for batch in in_batches(elements):
            with suppress(InputError):
                found.update(zip(batch, _read_batch(batch, group, steps), strict=True))
        for element in elements:
            try:
                # If a batch has failed, its members are read alone, to find those at fault.
                sources.append(found.get(element) or _read_batch([element], group, steps)[0])
            except InputError as error:
                unread.append(_unread(element, error))
    return sources
