"""A simple fault, over which ruptures float."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy.special import ndtr

from haztools._base.errors import Array
from haztools.sources.geometry import sphere
from haztools.sources.geometry.surface import Surface, whole_steps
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
    _slips: ClassVar[bool] = True

    @cached_property
    def _points(self) -> Array:
        return sphere.unit_vectors(*np.transpose(self.trace))

    @cached_property
    def _axes(self) -> Array:
        return sphere.centre_axes(self._points)

    @cached_property
    def _line(self) -> Array:
        """The trace in km about its middle, without repeated points."""
        line = sphere.equidistant(self._points, self._axes)
        return line[np.hypot(*np.diff(line, axis=0, prepend=np.inf).T) > 1e-6]

    @model_validator(mode="after")
    def _check(self) -> Self:
        import shapely

        check_depth_limits(self.upper_depth, self.lower_depth)
        if self.trace_depth > self.lower_depth:
            raise ValueError(f"trace_depth = {self.trace_depth:g} km is below the fault")
        if self.step and self.mesh:
            raise ValueError("give step or mesh, not both")
        check_radius("trace", sphere.great_circle(self._points, self._axes[2]).max())
        ends = np.hypot(*(self._line[-1] - self._line[0]))
        if ends < 1e-3 or not shapely.LineString(self._line).is_simple:
            raise ValueError(
                "the trace crosses itself or has no length; list its points in order along it"
            )
        return self

    @cached_property
    def _plane(self) -> Surface:
        """The surface as given."""
        dip = math.radians(self.dip)
        east, north = self._line[-1] - self._line[0]
        sideways = math.cos(dip) / math.hypot(east, north) * np.array([north, -east])
        top = self._line + sideways * (self.upper_depth - self.trace_depth) / math.sin(dip)
        width = (self.lower_depth - self.upper_depth) / math.sin(dip)
        return Surface(
            top, self.upper_depth, np.tile(sideways, (len(top), 1)), math.sin(dip), width
        )

    @cached_property
    def _surface(self) -> Surface:
        """The surface that ruptures float on."""
        plane = self._plane
        mesh = self.mesh
        if not mesh:
            return plane
        width = max(float(_whole_cells(plane.width, mesh)), mesh)
        trace = whole_steps(self._line, mesh)
        # OpenQuake takes the compass bearing at the trace's first point down the dip everywhere.
        first, last = self._points[[0, -1]]
        east, north, _ = sphere.centre_axes(first[None]) @ last
        bearing = math.atan2(east, north) + math.pi / 2
        turned = bearing + self._angle_of_north(trace)
        dip = math.radians(self.dip)
        sideways = math.cos(dip) * np.column_stack([np.sin(turned), np.cos(turned)])
        top = trace + sideways * (self.upper_depth - self.trace_depth) / math.sin(dip)
        return Surface(top, plane.depth, sideways, math.sin(dip), width, mesh)

    def _angle_of_north(self, points: Array) -> Array:
        """Return how far north is turned clockwise (radians) at points of the fault's own map."""
        lons, lats = sphere.lon_lat(sphere.from_equidistant(points, self._axes)).T
        ahead = sphere.equidistant(sphere.unit_vectors(lons, lats + 1e-3), self._axes)
        return np.arctan2(*(ahead - points).T)

    @property
    def outline(self) -> Array:
        """The (lon, lat) ring of its projection on the ground, starting along the top edge."""
        return sphere.lon_lat(sphere.from_equidistant(self._plane.outline, self._axes))

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        magnitudes, rates = self.magnitudes.bins
        if self.magnitudes.slip_rate is None:
            return magnitudes, rates
        # GPa × km² × mm a year is 10¹² N m a year.
        area = self._plane.length * self._plane.width
        moment_rate = 1e12 * self.magnitudes.rigidity * area * self.magnitudes.slip_rate
        return magnitudes, rates * moment_rate / self.magnitudes.moment_rate(self.to_mw)

    @property
    def is_finite(self) -> bool:
        return True

    @cached_property
    def circle(self) -> tuple[Array, float]:
        return self._axes[2], float(np.hypot(*self._plane.outline.T).max()) + (self.mesh or 0)

    def _sizes(self, surface: Surface) -> tuple[Array, Array]:
        """Length and width by (magnitude, area, 2), and each area's share."""
        edges = self.area_truncation * np.linspace(-1, 1, _AREAS + 1 if self.area_sigma else 2)
        shares = np.diff(ndtr(edges))
        median = rupture_area(self.scaling, self.to_mw(self.bins[0]), self.rakes[0])
        area = np.outer(median, 10 ** (self.area_sigma * (edges[:-1] + edges[1:]) / 2))
        # A rupture that meets one limit of the fault keeps its area by growing the other way.
        width = np.maximum(np.sqrt(area / self.aspect_ratio), area / surface.length)
        width = np.minimum(width, surface.width)
        sizes = np.stack([np.minimum(area / width, surface.length), width], axis=-1)
        return _whole_cells(sizes, self.mesh) if self.mesh else sizes, shares / shares.sum()

    def _counts(self, free: Array, distance: float) -> Array:
        """Return how many positions there are along the strike and down the dip, given the room."""
        if self.mesh:
            return np.maximum(np.round(free / self.mesh), 0) + 1
        counts = np.ceil(free / (self.step or max(_FINEST_STEP, _STEP_SHARE * distance)) - 1e-9)
        return np.clip(counts, 1, np.inf if self.step else _MOST_POSITIONS)

    @property
    def rupture_count(self) -> float:
        free = [self._plane.length, self._plane.width] - self._sizes(self._plane)[0]
        return float(self._counts(free, 0).prod(axis=-1).sum())

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        surface = self._surface
        magnitudes, rates = self.bins
        limits = np.broadcast_to(limit, rates.shape)
        extent = np.array([surface.length, surface.width])
        sizes, shares = self._sizes(surface)
        whole = np.zeros(1), extent[:1], np.zeros((1, 1)), extent[1:, None]
        sites = sphere.equidistant(sphere.unit_vectors(*places.T), self._axes)
        for index, site in enumerate(sites):
            nearest = surface.distance(site, *whole, flat=False).item()
            rows = np.flatnonzero((rates > 0) & (nearest <= limits))
            # From here on, a kind of rupture is one magnitude with one area.
            row = rows.repeat(len(shares))
            size = sizes[rows].reshape(-1, 2)
            counts = self._counts(extent - size, nearest).astype(int)
            rate = np.outer(rates[rows], shares).ravel() / counts.prod(axis=1)
            for kind, along, down in _positions(counts):
                start = self._offset(along, counts[kind, 0], extent[0] - size[kind, 0])
                upper = self._offset(down, counts[kind, 1], extent[1] - size[kind, 1])
                block = self._ruptures(site, start, upper, size[kind], inputs)
                block["rate"] = rate[kind] * (block["rrup"] <= limits[row[kind]])
                yield block | {"magnitude": magnitudes[row[kind]], "site": index}

    def _offset(self, position: Any, count: Any, room: Any) -> Array:
        """Return how far (km) a rupture has floated, at one of `count` positions in some room."""
        return self.mesh * position if self.mesh else (position + 0.5) * room / count

    def _ruptures(
        self, site: Array, start: Array, upper: Array, size: Array, inputs: Inputs
    ) -> Block:
        """Return the ruptures of a size that begin this far along the strike and down the dip.

        Each has its hypocentre in its middle.
        """
        surface = self._surface
        end = start + size[..., 0]
        width = size[..., 1]
        middle = upper + width / 2
        east, north = surface.position((start + end) / 2)
        dip_east, dip_north = surface.dip_direction((start + end) / 2)
        epicentre = east + middle * dip_east, north + middle * dip_north
        block = {
            "repi": np.hypot(site[0] - epicentre[0], site[1] - epicentre[1]),
            "rjb": surface.distance(site, start, end, upper, upper + width, flat=True),
            "rrup": surface.distance(site, start, end, upper, upper + width, flat=False),
            "zhyp": surface.depth + surface.drop * middle,
            "ztor": surface.depth + surface.drop * upper,
            "dip": surface.mean_dip(start, end),
            "rake": self.rakes[0],
            "width": width,
        }
        if "rx" in inputs:
            block["rx"] = surface.across(site, start, end, upper)
        if "ry0" in inputs:
            block["ry0"] = surface.past_ends(site, start, end, upper)
        return block


def _positions(counts: NDArray[np.intp]) -> Iterator[tuple[Any, Any, Any]]:
    """Yield ruptures in blocks, as their kind and their position along the strike and down the dip.

    A few ruptures make one column, whatever their kinds. Many come a kind at a time, as a row along
    the strike and a column down the dip, which share most of their arithmetic.
    """
    totals = counts.prod(axis=1)
    if 0 < totals.sum() <= _FEW_RUPTURES:
        kinds = np.arange(len(counts)).repeat(totals)[:, None]
        number = np.arange(len(kinds))[:, None] - (totals.cumsum() - totals)[kinds]
        down, along = np.divmod(number, counts[kinds, 0])
        yield kinds, along, down
        return
    for kind, (along_count, down_count) in enumerate(counts):
        step = max(BLOCK_SIZE // along_count, 1)
        for first in range(0, down_count, step):
            down = np.arange(first, min(first + step, down_count))
            yield kind, np.arange(along_count), down[:, None]
