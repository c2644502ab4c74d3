"""A simple fault, over which ruptures float."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise, starmap
from operator import gt, lt
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy.special import ndtr

from haztools._base.errors import Array
from haztools.sources.geometry import sphere
from haztools.sources.geometry.mesh import whole_steps
from haztools.sources.geometry.surface import Patches, Surface
from haztools.sources.scaling import Scaling, rupture_area
from haztools.sources.schema import (
    BLOCK_SIZE,
    AspectRatio,
    Block,
    Depth,
    Inputs,
    Latitude,
    Longitude,
    Number,
    Spacing,
)
from haztools.sources.source import MAX_CORNERS, BaseSource, check_depth_limits, check_radius

_AREAS = 21
# Unless told otherwise, ruptures move by a share of the fault's distance from the site.
_FINEST_STEP = 0.25
_STEP_SHARE = 0.04
_FEW_RUPTURES = 3000
_MOST_POSITIONS = np.array([600, 100])
# A direction on the map, times this, is turned clockwise by a right angle.
_TO_THE_RIGHT = -1j


def _whole_cells(length: Array | float, mesh: float) -> Array:
    """To the nearest multiple of the mesh. Halves go up, as in OpenQuake."""
    return mesh * np.floor(length / mesh + 0.5 + 1e-9)


class FaultSource(BaseSource):
    """A plane that dips to the right of a `trace` of (lon, lat) points, drawn at `trace_depth`.

    Every position of a rupture on it is equally likely. Positions are at most `step` km apart; or,
    as in OpenQuake, fault and ruptures are rounded to the cells of a `mesh`. `area_sigma` is the
    scatter of log10 rupture area, cut at `area_truncation` sigmas.
    """

    type: Literal["fault"]
    trace: Annotated[
        tuple[tuple[Longitude, Latitude], ...], Field(min_length=2, max_length=MAX_CORNERS)
    ]
    trace_depth: Depth = 0.0
    dip: Annotated[Number, Field(ge=1, le=90)] = 90.0
    upper_depth: Depth = 0.0
    lower_depth: Depth
    scaling: Scaling = "wells_coppersmith_1994"
    aspect_ratio: AspectRatio = 1.0
    area_sigma: Annotated[Number, Field(ge=0, le=1)] = 0.0
    area_truncation: Annotated[Number, Field(gt=0, le=5)] = 2.0
    step: Spacing | None = None
    mesh: Spacing | None = None

    @cached_property
    def _points(self) -> list[sphere.Vector]:
        return list(starmap(sphere.unit_vector, self.trace))

    @cached_property
    def _axes(self) -> Array:
        return sphere.centre_axes(self._points)

    @cached_property
    def _line(self) -> list[complex]:
        """The trace on a map about its middle, without repeated points."""
        points = sphere.equidistant(self._points, self._axes)
        later = [point for before, point in pairwise(points) if abs(point - before) > 1e-6]
        return [points[0], *later]

    @cached_property
    def circle(self) -> sphere.Circle:
        return self._circle(*_unwrapped(self.trace))

    def _circle(self, lons: Sequence[float], lats: Sequence[float]) -> sphere.Circle:
        # Most faults of a national model are out of reach, and never need a map of their own.
        centre, radius = sphere.circle_about_box(lons, lats)
        check_radius("trace", radius)
        depth = max(self.lower_depth - self.trace_depth, self.trace_depth - self.upper_depth)
        return centre, radius + depth / math.tan(math.radians(self.dip)) + (self.mesh or 0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_depth_limits(self.upper_depth, self.lower_depth)
        if self.trace_depth > self.lower_depth:
            raise ValueError(f"trace_depth = {self.trace_depth:g} km is below the fault")
        if self.step and self.mesh:
            raise ValueError("give step or mesh, not both")
        lons, lats = _unwrapped(self.trace)
        # Every fault needs its circle, so it is cached while the coordinates are at hand.
        vars(self)["circle"] = self._circle(lons, lats)
        if not _is_simple(lons, lats):
            raise ValueError(
                "the trace crosses itself or has no length; list its points in order along it"
            )
        return self

    @property
    def _width(self) -> float:
        """Down the dip (km)."""
        return (self.lower_depth - self.upper_depth) / math.sin(math.radians(self.dip))

    def _swept(
        self, trace: sphere.MapPoints, way: Any, width: float, mesh: float | None
    ) -> Surface:
        """Return the surface that dips from a trace some `way`: a direction on the map, or many."""
        dip = math.radians(self.dip)
        sideways = math.cos(dip) * way
        top = trace + sideways * ((self.upper_depth - self.trace_depth) / math.sin(dip))
        return Surface(top, self.upper_depth, sideways, math.sin(dip), width, mesh)

    @cached_property
    def _plane(self) -> Surface:
        """The surface as given."""
        strike = self._line[-1] - self._line[0]
        return self._swept(
            np.array(self._line), _TO_THE_RIGHT * strike / abs(strike), self._width, None
        )

    @cached_property
    def _surface(self) -> Surface:
        """The surface that ruptures float on."""
        mesh = self.mesh
        if not mesh:
            return self._plane
        width = max(float(_whole_cells(self._width, mesh)), mesh)
        trace = whole_steps(self._line, mesh, self._axes)
        # OpenQuake takes the compass bearing at the trace's first point down the dip everywhere.
        east, north, _ = (sphere.centre_axes(self._points[:1]) @ self._points[-1]).tolist()
        from_north = _TO_THE_RIGHT * complex(north, -east) / math.hypot(east, north)
        ways = [from_north * sphere.north_at(point, self._axes) for point in trace]
        return self._swept(np.array(trace), np.array(ways), width, mesh)

    @property
    def outline(self) -> Array:
        """The (lon, lat) ring of its projection on the ground, starting along the top edge."""
        ring = self._plane.outline
        offsets = np.column_stack([ring.real, ring.imag])
        return sphere.lon_lat(sphere.from_equidistant(offsets, self._axes))

    @property
    def bins(self) -> tuple[Array, Array]:
        return self.magnitudes.bins if self.magnitudes.slip_rate is None else self._slip_bins

    @cached_property
    def _slip_bins(self) -> tuple[Array, Array]:
        magnitudes, rates = self.magnitudes.bins
        # GPa × km² × mm a year is 10¹² N m a year.
        area = self._plane.length * self._plane.width
        moment_rate = 1e12 * self.magnitudes.rigidity * area * (self.magnitudes.slip_rate or 0)
        return magnitudes, rates * moment_rate / self.magnitudes.moment_rate(self.to_mw)

    @property
    def is_finite(self) -> bool:
        return True

    def _sizes(self, surface: Surface) -> tuple[Array, Array]:
        """Length and width by (magnitude, area, 2), and each area's share."""
        area = rupture_area(self.scaling, self.to_mw(self.bins[0]), self.rakes[0])[:, None]
        shares = np.ones(1)
        if self.area_sigma:
            edges = self.area_truncation * np.linspace(-1, 1, _AREAS + 1)
            shares = np.diff(ndtr(edges))
            shares /= shares.sum()
            area = area * 10 ** (self.area_sigma * (edges[:-1] + edges[1:]) / 2)
        # A rupture that meets one limit of the fault keeps its area by growing the other way.
        width = np.maximum(np.sqrt(area / self.aspect_ratio), area / surface.length)
        sizes = np.empty((*area.shape, 2))
        sizes[..., 1] = np.minimum(width, surface.width)
        sizes[..., 0] = np.minimum(area / sizes[..., 1], surface.length)
        return _whole_cells(sizes, self.mesh) if self.mesh else sizes, shares

    def _counts(self, free: Array, distance: float) -> Array:
        """Return how many positions there are along the strike and down the dip, given the room."""
        if self.mesh:
            return np.maximum(np.rint(free / self.mesh), 0) + 1
        counts = np.ceil(free / (self.step or max(_FINEST_STEP, _STEP_SHARE * distance)) - 1e-9)
        return np.clip(counts, 1, np.inf if self.step else _MOST_POSITIONS)

    @property
    def rupture_count(self) -> float:
        free = [self._plane.length, self._plane.width] - self._sizes(self._plane)[0]
        return float(self._counts(free, 0).prod(axis=-1).sum())

    @property
    def most_ruptures(self) -> float:
        length = 2 * self.circle[1] * (len(self.trace) - 1)
        step = self.mesh or self.step or _FINEST_STEP
        kinds = self.magnitudes.bin_count * (_AREAS if self.area_sigma else 1)
        return kinds * (length / step + 2) * (self._width / step + 2)

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        surface = self._surface
        magnitudes, rates = self.bins
        limits = np.full(len(rates), limit)
        extent = np.array([surface.length, surface.width])
        sizes, shares = self._sizes(surface)
        sites = sphere.equidistant(starmap(sphere.unit_vector, places.tolist()), self._axes)
        for index, site in enumerate(sites):
            nearest = self._nearest(site)
            (rows,) = ((rates > 0) & (nearest <= limits)).nonzero()
            # From here on, a kind of rupture is one magnitude with one area.
            row = rows.repeat(len(shares))
            size = sizes[rows].reshape(-1, 2)
            room = extent - size
            counts = self._counts(room, nearest).astype(int)
            rate = (rates[rows, None] * shares).ravel() / (counts[:, 0] * counts[:, 1])
            for kind, along, down in _positions(counts):
                start = self._offset(along, counts, room, (kind, 0))
                upper = self._offset(down, counts, room, (kind, 1))
                block = self._ruptures(site, start, upper, size[kind], inputs)
                block["rate"] = rate[kind] * (block["rrup"] <= limits[row[kind]])
                yield block | {"magnitude": magnitudes[row[kind]], "site": index}

    def _nearest(self, site: complex) -> float:
        """Return the distance (km) to the fault, or a quick lower bound if that will do."""
        surface = self._surface
        if self.mesh or self.step:
            return surface.least_distance(site)  # The ruptures' positions do not depend on it.
        whole = Patches(*np.reshape([0, surface.length, 0, surface.width], (4, 1)))
        return surface.distances(site, whole)[1].item()

    def _offset(self, position: Any, counts: Any, room: Array, which: Any) -> Array:
        """Return how far (km) a rupture has floated, for a kind and a direction (`which`)."""
        return self.mesh * position if self.mesh else (position + 0.5) * room[which] / counts[which]

    def _ruptures(
        self, site: complex, start: Array, upper: Array, size: Array, inputs: Inputs
    ) -> Block:
        """Return the ruptures of a size that begin this far along the strike and down the dip.

        Each has its hypocentre in its middle.
        """
        surface = self._surface
        end = start + size[..., 0]
        width = size[..., 1]
        middle = upper + width / 2
        rjb, rrup = surface.distances(site, Patches(start, end, upper, upper + width))
        block = {
            "rjb": rjb,
            "rrup": rrup,
            "zhyp": surface.depth + surface.drop * middle,
            "ztor": surface.depth + surface.drop * upper,
            "rake": self.rakes[0],
            "width": width,
        }
        if "repi" in inputs:
            block["repi"] = np.abs(site - surface.position((start + end) / 2, middle))
        if "dip" in inputs:
            block["dip"] = surface.mean_dip(start, end)
        if "rx" in inputs:
            block["rx"] = surface.across(site, start, end, upper)
        if "ry0" in inputs:
            block["ry0"] = surface.past_ends(site, start, end, upper)
        return block


def _unwrapped(trace: Iterable[tuple[float, float]]) -> tuple[Sequence[float], Sequence[float]]:
    """Return a trace's longitudes, which run on across 180°, and its latitudes."""
    lons, lats = zip(*trace, strict=True)
    if max(lons) - min(lons) < 180:
        return lons, lats
    return [lons[0] + (lon - lons[0] + 180) % 360 - 180 for lon in lons], lats


def _is_simple(lons: Sequence[float], lats: Sequence[float]) -> bool:
    """Return whether a line has two distinct ends, and does not cross itself."""
    if math.hypot(lons[-1] - lons[0], lats[-1] - lats[0]) < 1e-5:
        return False
    # Most traces run steadily in longitude or in latitude, which is far quicker to see.
    for values in (lons, lats):
        if all(map(lt if values[0] < values[-1] else gt, values, values[1:])):
            return True
    import shapely

    return shapely.is_simple(shapely.linestrings(lons, lats))


def _positions(counts: NDArray[np.intp]) -> Iterator[tuple[Any, Any, Any]]:
    """Yield ruptures in blocks, as their kind and their position along the strike and down the dip.

    A few ruptures make one row, whatever their kinds. Many come a kind at a time, as a row along
    the strike and a column down the dip, which share most of their arithmetic.
    """
    totals = counts[:, 0] * counts[:, 1]
    if 0 < sum(totals.tolist()) <= _FEW_RUPTURES:
        kinds = np.arange(len(counts)).repeat(totals)
        number = np.arange(len(kinds)) - (totals.cumsum() - totals)[kinds]
        down, along = np.divmod(number, counts[kinds, 0])
        yield kinds, along, down
        return
    for kind, (along_count, down_count) in enumerate(counts):
        step = max(BLOCK_SIZE // along_count, 1)
        for first in range(0, down_count, step):
            down = np.arange(first, min(first + step, down_count))
            yield kind, np.arange(along_count), down[:, None]
