"""The sources in an NRML file (0.4 or 0.5), read as OpenQuake reads them."""

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, cast

import numpy as np
from pydantic import TypeAdapter, ValidationError

from haztools._base.errors import InputError
from haztools._base.hazardlib import LackError
from haztools._parsing.xml_tree import Element
from haztools.io.model_file import first_problem
from haztools.io.openquake.multi_point import multi_bins
from haztools.sources.geometry import sphere
from haztools.sources.grid import PointGrid
from haztools.sources.job import UnreadSource
from haztools.sources.magnitudes import MAX_BINS, seismic_moment
from haztools.sources.model import Source
from haztools.sources.parts import MAX_SOURCES
from haztools.sources.point import PointSource

SCALINGS = {
    "WC1994": "wells_coppersmith_1994",
    "Leonard2014_Interplate": "leonard_2014_interplate",
    "Leonard2014_SCR": "leonard_2014_stable",
    "PeerMSR": "peer",
    "PointMSR": "point",
}
_SCALINGS = {name.lower(): own for name, own in SCALINGS.items()}
DISTRIBUTIONS = (
    "truncGutenbergRichterMFD",
    "incrementalMFD",
    "arbitraryMFD",
    "YoungsCoppersmithMFD",
)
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


class Discretisation(NamedTuple):
    """A job's bins, area grid (km) and fault mesh (km). Every job has a mesh; a bare file none."""

    bin_width: float = 0.1
    grid: float | None = None
    mesh: float | None = None


def _rounded(element: Element, magnitude: float, width: float) -> float:
    """To a multiple of the bin width. Halves go up, as in OpenQuake, not to the even multiple."""
    if not (abs(magnitude) < 100 and 10 / MAX_BINS <= width <= 1):
        raise element.error(
            f"the magnitude {magnitude:g} or the bin width {width:g} is impossible; bins are "
            f"{10 / MAX_BINS:g} to 1 wide."
        )
    return math.floor(magnitude / width + 0.5) * width


def magnitude_table(magnitudes: Any, rates: Any) -> dict[str, Any]:
    """Return the magnitudes of a model file's source, given each one's annual rate."""
    rounded = np.asarray(magnitudes).round(10).tolist()
    return {"type": "table", "magnitudes": rounded, "rates": np.asarray(rates, float).tolist()}


def own_scaling(name: str) -> str | None:
    """Return this package's name of a scaling relation, if it has that relation."""
    return _SCALINGS.get(name.lower())


def _box_rate(element: Element, b: float, peak: float) -> float:
    """Return the rate of characteristic earthquakes, or that which releases `totalMomentRate`."""
    if not element.get("totalMomentRate"):
        return element.number("characteristicRate")
    if b >= 1.5:
        raise element.error("with totalMomentRate, bValue must be below 1.5.")
    # The moment of the continuous density, with all its small earthquakes, not that of the bins.
    exponential = 10 ** (-b - 0.75) / (1.5 - b)
    box = (1 - 10**-0.75) / 1.5
    largest = float(seismic_moment(np.array(peak + 0.25)))
    return element.number("totalMomentRate") * math.log(10) / (2 * largest * (exponential + box))


def _youngs_coppersmith(element: Element) -> dict[str, Any]:
    """Return its bins. Each belongs wholly to the exponential or the box, by its centre."""
    width, b, peak = map(element.number, ("binWidth", "bValue", "characteristicMag"))
    low, high = (_rounded(element, m, width) for m in (element.number("minMag"), peak + 0.25))
    if not (0.01 <= b <= 5 and 0 <= low < high <= 10):
        raise element.error("bValue must be 0.01 to 5, and minMag below characteristicMag.")
    # Round-off decides a centre on the edge of the box. A running sum decides it as OpenQuake does.
    centres = np.cumsum([low + width / 2] + [width] * (round((high - low) / width) - 1))
    edges = low + width * np.arange(len(centres) + 1)
    below = -np.diff(10 ** (b * (peak - 1.25 - edges))) / (b * math.log(10))
    shares = 2 * np.where(centres < peak - 0.25, below, width)
    rate = _box_rate(element, b, peak)
    return magnitude_table(centres, [rate * share for share in shares.tolist()])


def _distribution(source: Element) -> Element:
    found = [child for child in source.children if child.is_a(*DISTRIBUTIONS)]
    if len(found) != 1:
        raise source.error(f"it needs one of {', '.join(DISTRIBUTIONS)}, and has {len(found)}.")
    return found[0]


def _magnitudes(element: Element, width: float) -> dict[str, Any]:
    _check_attributes(element)
    if element.is_a("YoungsCoppersmithMFD"):
        return _youngs_coppersmith(element)
    if element.is_a("truncGutenbergRichterMFD"):
        a, b, low, high = map(element.number, ("aValue", "bValue", "minMag", "maxMag"))
        low, high = (round(_rounded(element, m, width), 10) for m in (low, high))
        limits = {"min": low, "max": high, "bin_width": width}
        return {"type": "gutenberg_richter", "a": a, "b": b} | limits
    rates = element.one("occurRates").numbers()
    if element.is_a("arbitraryMFD"):
        return {"type": "table", "magnitudes": element.one("magnitudes").numbers(), "rates": rates}
    first = element.number("minMag")
    step = element.number("binWidth")
    if not (0 < step < 10 and abs(first) < 100):
        raise element.error(f"binWidth = {step:g} or minMag = {first:g} is impossible.")
    return magnitude_table(first + step * np.arange(len(rates)), rates)


def _positions(element: Element) -> list[tuple[float, float]]:
    numbers = element.numbers()
    if not numbers or len(numbers) % 2:
        raise element.error(f"<{element.tag}> needs pairs of lon and lat: {len(numbers)} numbers.")
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _geometry(source: Element, steps: Discretisation) -> tuple[Element, dict[str, Any]]:
    """Return the element that has the seismogenic depths, and the keys of this type of source."""
    if source.is_a("simpleFaultSource"):
        source.only("simpleFaultGeometry", "rake", *_COMMON)
        geometry = source.one("simpleFaultGeometry")
        geometry.only("LineString", "dip", *_LIMITS)
        return geometry, {
            "type": "fault",
            "trace": _positions(geometry.one("LineString", "posList")),
            "dip": geometry.one("dip").number(),
            "rake": source.one("rake").number(),
            "mesh": steps.mesh,
        }
    tag = source.tag[: -len("Source")] + "Geometry"
    of_many = ["multiMFD"] if source.is_a("multiPointSource") else []
    source.only(tag, "nodalPlaneDist", "hypoDepthDist", *_COMMON, *of_many)
    geometry = source.one(tag)
    depths = source.one("hypoDepthDist").only("hypoDepth")
    for depth in depths:
        _check_attributes(depth)
    keys: dict[str, Any] = {
        "planes": [
            {key: plane.number(key) for key in ("strike", "dip", "rake")}
            | {"weight": plane.number("probability")}
            for plane in source.one("nodalPlaneDist").only("nodalPlane")
        ],
        "depths": [
            {"depth": depth.number("depth"), "weight": depth.number("probability")}
            for depth in depths
        ],
    }
    if of_many:
        geometry.only("posList", *_LIMITS)
        return geometry, keys | {"places": np.array(_positions(geometry.one("posList")))}
    if source.is_a("pointSource"):
        geometry.only("Point", *_LIMITS)
        positions = _positions(geometry.one("Point", "pos"))
        if len(positions) > 1:
            raise geometry.error("<pos> takes one longitude and one latitude.")
        return geometry, keys | {"type": "point", "lon": positions[0][0], "lat": positions[0][1]}
    geometry.only("Polygon", *_LIMITS)
    geometry.one("Polygon").only("exterior")
    corners = _positions(geometry.one("Polygon", "exterior", "LinearRing", "posList"))
    own = steps.mesh and geometry.get("discretization")
    grid = geometry.number("discretization") if own else steps.grid
    return geometry, keys | {"type": "area", "polygon": corners, "grid": grid}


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


def _source(element: Element, region: str, steps: Discretisation) -> Source:
    name = element.get("name") or element.get("id")
    known_as = f" (id {element.get('id')[:80]!r})" if element.get("id") not in ("", name) else ""
    element.owner = f", source {name[:80]!r}{known_as}"
    if not element.is_a(*SOURCE_TYPES):
        raise element.error(f"haztools lacks the source type {element.tag[:80]}.")
    _check_attributes(element)
    geometry, keys = _geometry(element, steps)
    relation = element.one("magScaleRel")
    scaling = own_scaling(relation.text)
    if scaling is None:
        raise relation.error(f"haztools lacks the scaling relation {relation.text[:80]!r}.")
    keys |= {
        "name": name,
        "region": " ".join((element.get("tectonicRegion") or region).split()) or None,
        "provenance": f"read from {element.path.name}",
        "scaling": scaling,
        "aspect_ratio": element.one("ruptAspectRatio").number(),
        "upper_depth": geometry.one(_LIMITS[0]).number(),
        "lower_depth": geometry.one(_LIMITS[1]).number(),
    }
    if keys["upper_depth"] < 0:
        raise geometry.error("haztools lacks sources that reach above sea level.")
    try:
        if element.is_a("multiPointSource"):
            places = keys.pop("places")
            bins = multi_bins(element.one("multiMFD"), places, steps.bin_width)
            return cast(Source, PointGrid.of(places, *bins, **keys))
        return _SOURCE.validate_python(
            keys | {"magnitudes": _magnitudes(_distribution(element), steps.bin_width)}
        )
    except ValidationError as error:
        raise element.error(first_problem(error, "sources", 0)) from None


def _source_or_copy(
    element: Element, region: str, steps: Discretisation, points: dict[Hashable, PointSource]
) -> Source:
    """Return a source. A point that is like one of the `points` before it is copied from that.

    A grid has thousands that differ only in name, place and rates, and this is three times quicker.
    """
    if not element.is_a("pointSource") or not _TELLING.isdisjoint(element.attributes):
        return _source(element, region, steps)
    own_parts, shared = element.split("pos", *DISTRIBUTIONS)
    key = shared, element.get("tectonicRegion") or region
    if key in points and len(own_parts) == 2:
        distribution, position = own_parts
        # Reading it in full, below, explains any fault.
        with suppress(ValueError):
            lon, lat = position.numbers()
            name = element.get("name") or element.get("id")
            return points[key].elsewhere(name, lon, lat, _magnitudes(distribution, steps.bin_width))
    points[key] = cast(PointSource, _source(element, region, steps))
    return points[key]


def _elements(model: Element) -> Iterator[tuple[Element, Element]]:
    """Yield each source with its group, or with the model where there are no groups."""
    for child in model.children:
        if child.is_a("sourceGroup"):
            yield from ((source, child) for source in child.children)
        else:
            yield child, model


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


def read_sources(
    root: Element, steps: Discretisation, unread: list[UnreadSource]
) -> list[tuple[str, Source]]:
    """Return each source of an <nrml> element with its id, but add to `unread` what is lacking."""
    if not root.is_a("nrml") or not root.all("sourceModel"):
        held = (root.children[0] if root.is_a("nrml") and root.children else root).tag
        kind = LackError if held == "geometryModel" else InputError
        raise kind(f"{root.path} is not an NRML source model: it holds <{held[:80]}>.")
    elements = list(_elements(root.one("sourceModel")))
    if len(elements) > MAX_SOURCES:
        raise root.error(f"its {len(elements):,} sources are past the limit of {MAX_SOURCES:,}.")
    sources = []
    points: dict[Hashable, PointSource] = {}
    for element, group in elements:
        try:
            _check_attributes(group)
            source = _source_or_copy(element, group.get("tectonicRegion"), steps, points)
            sources.append((element.get("id"), source))
        except InputError as error:
            unread.append(_unread(element, error))
    return sources
