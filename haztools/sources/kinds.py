"""Sources that are sets of epicentres. Each says how far its earthquakes are from sites."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from haztools._base.errors import Array, InputError
from haztools.motion.ground_motion import DISTANCES
from haztools.sources import geometry
from haztools.sources.magnitudes import Magnitudes
from haztools.sources.polygon import SECTORS, Polygon
from haztools.sources.rectangles import Rectangles
from haztools.sources.scaling import Scaling, rupture_area
from haztools.sources.schema import (
    BLOCK_SIZE,
    AspectRatio,
    Block,
    Depth,
    Dip,
    Latitude,
    Longitude,
    Number,
    Part,
    Rake,
    Spacing,
    Strike,
    Text,
    Weight,
    check_weights,
    one_of,
)

MAX_CORNERS = 5000
MAX_RADIUS = 5000.0
MAX_GRID = 5_000_000
MAX_KINDS, MAX_POINT_KINDS = 1_000_000, 20_000
_LOGNORMAL_REACH = 6.0
_RINGS = 80


class BaseSource(Part):
    """What every source has. `region` is tectonic, and chooses the ground-motion models."""

    name: Text
    provenance: Text = "not stated"
    region: Text | None = None
    magnitudes: Magnitudes
    rake: Rake | None = None
    _slips: ClassVar[bool] = False
    # The intercept and slope that take the model's magnitudes to Mw.
    _mw_line: tuple[float, float] = (0.0, 1.0)

    @model_validator(mode="after")
    def _check_slip(self) -> Self:
        if self.magnitudes.slip_rate is not None and not self._slips:
            raise ValueError("only a fault has a slip_rate; give the magnitudes' rate")
        return self

    @property
    def bins(self) -> tuple[Array, Array]:
        """Magnitudes and their annual rates."""
        return self.magnitudes.bins

    def with_mw(self, intercept: float, slope: float) -> Self:
        """Return the source of a model whose magnitudes give Mw along a line."""
        copy = self.model_copy(update={"magnitudes": self.magnitudes})
        copy._mw_line = intercept, slope
        return copy

    def to_mw(self, magnitudes: Array) -> Array:
        """Convert its magnitudes to Mw, which seismic moment and rupture area depend on."""
        intercept, slope = self._mw_line
        return intercept + slope * magnitudes

    @property
    def needs_mw(self) -> bool:
        """Whether its rates or its ruptures' sizes depend on Mw."""
        return getattr(self, "scaling", None) not in (None, "point") or bool(
            self.magnitudes.slip_rate
        )

    def likely_slips(self) -> list[str]:
        """Return a sentence on each value that looks like a slip of the pen."""
        slips = self.magnitudes.likely_slips()
        dip = getattr(self, "dip", 90)
        if 0 < dip < 1.6:
            slips.append(f"dip = {dip:g} looks like radians. Angles are in degrees.")
        return slips

    @property
    def rakes(self) -> list[float]:
        """Those of its ruptures; NaN if unspecified."""
        return [math.nan if self.rake is None else self.rake]

    @property
    def is_finite(self) -> bool:
        """Whether its ruptures have a size, and the distance limit applies to Rrup."""
        return False

    @property
    @abstractmethod
    def rupture_count(self) -> float:
        """About how many ruptures it has at most, found without making them."""

    @property
    @abstractmethod
    def circle(self) -> tuple[Array, float]:
        """The centre (a unit vector) and radius (km) of a circle about all its ruptures."""

    @abstractmethod
    def scenarios(self, places: Array, limit: Array | float) -> Iterator[Block]:
        """Its rows at each of the `places` (lon, lat), within `limit` (km, or km by magnitude)."""


class Plane(Part):
    """A nodal plane, which dips to the right of its strike. Without one, all strikes are alike."""

    strike: Strike | None = None
    dip: Dip = 90.0
    rake: Rake | None = None
    weight: Weight = 1.0


class Hypocentre(Part):
    """A depth (km), and its share of the earthquakes."""

    depth: Depth
    weight: Weight = 1.0


class Epicentres(BaseSource):
    """Ruptures about epicentres: points, or rectangles if there is a `scaling` relation."""

    depth: Depth | None = None
    depths: Annotated[tuple[Hypocentre, ...], Field(max_length=1000)] | None = None
    strike: Strike | None = None
    dip: Dip = 90.0
    planes: Annotated[tuple[Plane, ...], Field(max_length=1000)] | None = None
    scaling: Scaling | None = None
    aspect_ratio: AspectRatio = 1.0
    upper_depth: Depth = 0.0
    lower_depth: Depth = 700.0

    @cached_property
    def _planes(self) -> tuple[Plane, ...]:
        return self.planes or (Plane(strike=self.strike, dip=self.dip, rake=self.rake),)

    @cached_property
    def _depths(self) -> tuple[Hypocentre, ...]:
        return self.depths or (Hypocentre(depth=self.depth or 0.0),)

    @model_validator(mode="after")
    def _check_ruptures(self) -> Self:
        given = self.model_fields_set
        one_of(self, "depth", "depths")
        for name, parts in [("depths'", self.depths), ("planes'", self.planes)]:
            if parts is not None:
                check_weights([part.weight for part in parts], name)
        if self.planes and (twice := given & {"strike", "dip", "rake"}):
            raise ValueError(f"give {min(twice)} in each of the planes, not beside them")
        if self.scaling is not None:
            self._check_limits()
        elif unused := given & {"strike", "aspect_ratio", "upper_depth", "lower_depth"}:
            raise ValueError(f"{min(unused)} has no effect on points; add a scaling relation")
        if self._kind_count > (most := MAX_KINDS if self.scaling else MAX_POINT_KINDS):
            raise ValueError(
                f"its planes, magnitudes and depths make {self._kind_count:,} ruptures at each "
                f"epicentre, past the limit of {most:,}; use fewer"
            )
        return self

    def _check_limits(self) -> None:
        upper, lower = self.upper_depth, self.lower_depth
        if self.scaling != "point" and "lower_depth" not in self.model_fields_set:
            raise ValueError("ruptures with a size need a lower_depth, where they must end")
        check_depth_limits(upper, lower)
        for hypocentre in self._depths:
            if not upper <= hypocentre.depth <= lower:
                raise ValueError(
                    f"depth = {hypocentre.depth:g} km is outside the seismogenic depths, "
                    f"{upper:g} to {lower:g} km"
                )
        if min(plane.dip for plane in self._planes) < 0.1:
            raise ValueError("ruptures with a size need a dip above 0")

    @property
    def rakes(self) -> list[float]:
        return [math.nan if plane.rake is None else plane.rake for plane in self._planes]

    @property
    def is_finite(self) -> bool:
        return self.scaling is not None

    def _strikes(self, plane: Plane) -> list[float]:
        if plane.strike is not None or self.scaling in (None, "point"):
            return [plane.strike or 0.0]
        # A vertical rupture is the same when turned half way round.
        return [(i + 0.5) * 360 / SECTORS for i in range(SECTORS // (2 if plane.dip == 90 else 1))]

    @cached_property
    def _kind_count(self) -> int:
        planes = sum(len(self._strikes(plane)) for plane in self._planes)
        return planes * len(self.bins[0]) * len(self._depths)

    @cached_property
    def _kinds(self) -> Block:
        """The columns that all epicentres share, by (plane, magnitude, depth, 1)."""
        planes = [
            (strike, plane.dip, rake, plane.weight / len(strikes))
            for plane, rake in zip(self._planes, self.rakes, strict=True)
            for strikes in [self._strikes(plane)]
            for strike in strikes
        ]
        strike, dip, rake, weight = np.transpose(planes)[..., None, None, None]
        depth, share = np.transpose([(each.depth, each.weight) for each in self._depths])[..., None]
        magnitude, rate = (column[:, None, None] for column in self.bins)
        rate = rate * (weight / weight.sum()) * (share / share.sum())
        angles = {"strike": strike, "dip": dip, "rake": rake}
        return {"rate": rate, "magnitude": magnitude, "zhyp": depth, "ztor": depth} | angles

    @cached_property
    def _rectangles(self) -> Rectangles:
        size = self.scaling or "point", self.aspect_ratio, self.upper_depth, self.lower_depth
        return Rectangles.of(self._kinds, self.to_mw(self._kinds["magnitude"]), *size)

    @cached_property
    def _overhang(self) -> float:
        """No rupture extends farther from its epicentre (km)."""
        if self.scaling is None:
            return 0.0
        mw = self.to_mw(self.bins[0])
        area = float(max(rupture_area(self.scaling, mw, r).max() for r in self.rakes))
        width = math.sqrt(area / self.aspect_ratio)
        return width + area / min(width, self.lower_depth - self.upper_depth) / 2

    def _points(self, distances: Array, shares: Array, site: Any) -> Block:
        """Point ruptures, whose top is their hypocentre."""
        slant = np.hypot(distances, self._kinds["zhyp"])
        columns = {"repi": distances, "rjb": distances, "rhyp": slant, "rrup": slant}
        return self._kinds | columns | {"rate": self._kinds["rate"] * shares, "site": site}

    def _about(self, epicentres: Array, places: Array, limit: Array | float) -> Iterator[Block]:
        """Equal shares at some unit vectors."""
        sites = geometry.unit_vectors(*places.T)
        shares = np.full(len(epicentres), 1 / len(epicentres))
        if self.is_finite:
            yield from self._rectangles.scenarios(epicentres, shares, sites, limit)
            return
        # The epicentres are split in the same way however many sites there are.
        step = max(BLOCK_SIZE // self._kind_count // 10, 1)
        for start in range(0, len(epicentres), step):
            distances = geometry.great_circle(epicentres[start : start + step], sites[:, None])
            site, near = np.nonzero(distances <= limit)
            if len(site):
                yield self._points(distances[site, near], shares[near], site)


def check_depth_limits(upper: float, lower: float) -> None:
    """Raise `ValueError` unless the seismogenic layer has a thickness."""
    if lower < upper + 0.001:
        raise ValueError(f"lower_depth = {lower:g} km must be below upper_depth = {upper:g} km")


def check_radius(what: str, radius: float) -> None:
    """Raise `ValueError` if a polygon or a trace is too large to project."""
    if radius > MAX_RADIUS:
        raise ValueError(
            f"the {what} reaches {radius:.0f} km from its centre, past the limit "
            f"of {MAX_RADIUS:.0f} km; check its corners, or split it"
        )


class AreaSource(Epicentres):
    """Epicentres uniform over a polygon of (lon, lat) corners, or on a `grid` (km) inside it."""

    type: Literal["area"]
    polygon: Annotated[
        tuple[tuple[Longitude, Latitude], ...], Field(min_length=3, max_length=MAX_CORNERS)
    ]
    grid: Spacing | None = None

    @cached_property
    def _shape(self) -> Polygon:
        return Polygon(self.polygon)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_polygon(self._shape, self.grid)
        return self

    @property
    def outline(self) -> Array:
        """The closed ring of (lon, lat) corners."""
        return np.array([*self.polygon, self.polygon[0]])

    @property
    def _has_sectors(self) -> bool:
        oriented = any(plane.strike is not None for plane in self._planes)
        return oriented and self.scaling not in (None, "point")

    @property
    def rupture_count(self) -> float:
        around = _RINGS * (SECTORS if self._has_sectors else 1)
        return self._kind_count * (self._shape.area / self.grid**2 if self.grid else around)

    @cached_property
    def _grid_points(self) -> Array:
        points = self._shape.grid(self.grid or 0)
        if not len(points):
            raise InputError(
                f"Source {self.name!r} holds no point of its {self.grid:g} km grid. Use a finer "
                "grid (in a job, area_source_discretization)."
            )
        return points

    @property
    def circle(self) -> tuple[Array, float]:
        return self._shape.centre, self._shape.radius + self._overhang

    def scenarios(self, places: Array, limit: Array | float) -> Iterator[Block]:
        if self.grid:
            return self._about(self._grid_points, places, limit)
        axes = geometry.local_axes(*places.T)
        return (
            self._finite_rings(axes, limit) if self.is_finite else self._rings(axes, float(limit))
        )

    def _rings(self, axes: Array, limit: float) -> Iterator[Block]:
        step = max(BLOCK_SIZE // (_RINGS * max(self._kind_count, len(self.polygon))), 1)
        for start in range(0, len(axes), step):
            distances, shares, site = self._shape.distances(axes[start : start + step], limit)
            if len(site):
                yield self._points(distances, shares, start + site)

    def _finite_rings(self, all_axes: Array, limit: Array | float) -> Iterator[Block]:
        reach = float(np.max(limit)) + self._rectangles.reach
        for index, axes in enumerate(all_axes):
            if self._has_sectors:
                offsets, shares = self._shape.sectors(axes, reach)
            else:
                distances, shares, _ = self._shape.distances(axes, reach)
                offsets = np.outer(distances, [0, 1])
            epicentres = geometry.from_equidistant(offsets, axes)
            for block in self._rectangles.scenarios(epicentres, shares, axes[2:], limit):
                yield block | {"site": index}


def check_polygon(shape: Polygon, grid: float | None) -> None:
    """Raise `ValueError` unless it is a simple polygon, within the limits."""
    check_radius("polygon", shape.radius)
    if shape.area <= 1e-6:
        raise ValueError(
            "the polygon crosses itself or has no area; list its corners in order around it"
        )
    if grid and shape.grid_size(grid) > MAX_GRID:
        raise ValueError(
            f"a grid of {grid:g} km over the polygon is past the limit of {MAX_GRID:,} points; "
            "use a wider one"
        )


class PointSource(Epicentres):
    """All earthquakes at one place."""

    type: Literal["point"]
    lon: Longitude
    lat: Latitude

    @property
    def outline(self) -> Array:
        """Its (lon, lat), as one row."""
        return np.array([[self.lon, self.lat]])

    @property
    def rupture_count(self) -> float:
        return self._kind_count

    @cached_property
    def circle(self) -> tuple[Array, float]:
        return geometry.unit_vectors(self.lon, self.lat), self._overhang

    def scenarios(self, places: Array, limit: Array | float) -> Iterator[Block]:
        return self._about(self.circle[0][None], places, limit)


class DistanceSource(BaseSource):
    """A lognormal distance from whichever site, with its `mean` and `std` in km.

    All distance measures are equal, and no distance limit applies.
    """

    type: Literal["distance"]
    mean: Annotated[Number, Field(gt=0, le=3000)]
    std: Annotated[Number, Field(ge=0, le=3000)]
    depth: Depth = 10.0
    dip: Dip = 90.0

    @property
    def rupture_count(self) -> float:
        return _RINGS * len(self.bins[0])

    @property
    def circle(self) -> tuple[Array, float]:
        return np.array([0.0, 0, 1]), math.inf

    def _distances(self) -> tuple[Array, Array]:
        sigma = math.sqrt(math.log1p((self.std / self.mean) ** 2))
        if sigma < 1e-9:
            return np.array([self.mean]), np.ones(1)
        median = self.mean * math.exp(-(sigma**2) / 2)
        spread = math.exp(_LOGNORMAL_REACH * sigma)
        distance, share = geometry.ring_quadrature(
            lambda radii: ndtr(np.log(radii / median) / sigma), median / spread, median * spread
        )
        return distance, share / share.sum()

    def scenarios(self, places: Array, limit: Array | float) -> Iterator[Block]:
        (distance, share), (magnitudes, rates) = self._distances(), self.bins
        block = {
            "rate": rates[:, None] * share,
            "magnitude": magnitudes[:, None],
            **dict.fromkeys(DISTANCES, distance),
            **dict.fromkeys(["zhyp", "ztor"], self.depth),
            "dip": self.dip,
            "rake": self.rakes[0],
        }
        return (block | {"site": index} for index in range(len(places)))
