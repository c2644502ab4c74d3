"""What point and area sources share: the ruptures about each epicentre."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from haztools._base.errors import Array
from haztools.motion.inputs import point_rupture
from haztools.sources.geometry import sphere
from haztools.sources.geometry.polygon import SECTORS
from haztools.sources.geometry.rectangles import Rectangles
from haztools.sources.scaling import Scaling, rupture_area
from haztools.sources.schema import (
    BLOCK_SIZE,
    AspectRatio,
    Block,
    Depth,
    Dip,
    Inputs,
    Part,
    Rake,
    Strike,
    Weight,
    check_weights,
    one_of,
)
from haztools.sources.source import BaseSource, check_depth_limits

# The most ruptures at one epicentre.
MAX_RECTANGLES = 1_000_000
MAX_POINTS = 20_000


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
        self._refuse_slip_rate()
        given = self.model_fields_set
        one_of(self, "depth", "depths")
        for name, parts in [("depths'", self.depths), ("planes'", self.planes)]:
            if parts is not None:
                check_weights([part.weight for part in parts], name)
        twice = given & {"strike", "dip", "rake"}
        if self.planes and twice:
            raise ValueError(f"give {min(twice)} in each of the planes, not beside them")
        unused = given & {"strike", "aspect_ratio", "upper_depth", "lower_depth"}
        if self.scaling is not None:
            self._check_limits()
        elif unused:
            raise ValueError(f"{min(unused)} has no effect on points; add a scaling relation")
        self._check_size()
        return self

    def _check_size(self) -> None:
        most = MAX_RECTANGLES if self.scaling else MAX_POINTS
        if self.ruptures_each > most:
            raise ValueError(
                f"its planes, magnitudes and depths make {self.ruptures_each:,} ruptures at each "
                f"epicentre, past the limit of {most:,}; use fewer"
            )

    def _check_limits(self) -> None:
        upper = self.upper_depth
        lower = self.lower_depth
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

    @property
    def recipe(self) -> Hashable:
        """All that settles the ruptures about an epicentre, but for their annual rates."""
        planes = [(each.strike, each.dip, each.rake, each.weight) for each in self._planes]
        depths = [(each.depth, each.weight) for each in self._depths]
        sizes = self.scaling, self.aspect_ratio, self.upper_depth, self.lower_depth
        return *planes, *depths, sizes, self.bins[0].tobytes()

    def _strikes(self, plane: Plane) -> list[float]:
        if plane.strike is not None or self.scaling in (None, "point"):
            return [plane.strike or 0.0]
        # A vertical rupture is the same when turned half way round.
        return [(i + 0.5) * 360 / SECTORS for i in range(SECTORS // (2 if plane.dip == 90 else 1))]

    @cached_property
    def _plane_count(self) -> int:
        return sum(len(self._strikes(plane)) for plane in self._planes)

    @property
    def ruptures_each(self) -> int:
        """How many ruptures it has about each epicentre."""
        return self._plane_count * self.magnitudes.bin_count * len(self._depths)

    @cached_property
    def ruptures(self) -> Block:
        """The columns that all epicentres' ruptures share, by (plane, magnitude, depth, 1)."""
        planes = []
        for plane, rake in zip(self._planes, self.rakes, strict=True):
            strikes = self._strikes(plane)
            planes += [(each, plane.dip, rake, plane.weight / len(strikes)) for each in strikes]
        strike, dip, rake, weight = np.array(planes).T[..., None, None, None]
        depth, share = np.array([(each.depth, each.weight) for each in self._depths]).T[..., None]
        magnitudes, rates = self.bins
        rate = rates[:, None, None] * (weight * share / (weight.sum() * share.sum()))
        angles = {"strike": strike, "dip": dip, "rake": rake}
        depths = {"zhyp": depth, "ztor": depth}
        return {"rate": rate, "magnitude": magnitudes[:, None, None]} | depths | angles

    @property
    def sizes(self) -> dict[str, Any]:
        """The `area` (km²) of each of its `ruptures`, and what else settles their rectangles."""
        mw = self.to_mw(self.ruptures["magnitude"])
        rakes = self.ruptures["rake"].ravel().tolist()
        area = np.array([rupture_area(self.scaling or "point", mw, rake) for rake in rakes])
        limits = {"upper": self.upper_depth, "lower": self.lower_depth}
        return {"area": area, "aspect_ratio": self.aspect_ratio, **limits}

    @cached_property
    def _rectangles(self) -> Rectangles:
        return Rectangles.of(self.ruptures, **self.sizes)

    @property
    def listed_epicentres(self) -> Array | None:
        """Its epicentres as unit vectors, if they are a fixed list and have equal rates."""
        return None

    @cached_property
    def overhang(self) -> float:
        """No rupture extends farther from its epicentre (km)."""
        if self.scaling is None:
            return 0.0
        mw = self.to_mw(max(self.bins[0].tolist()))
        area = float(max(rupture_area(self.scaling, mw, rake) for rake in self.rakes))
        width = math.sqrt(area / self.aspect_ratio)
        return width + area / min(width, self.lower_depth - self.upper_depth) / 2

    def _points(self, distances: Array, shares: Array, site: Any) -> Block:
        """Return the rows of point ruptures, whose top is their hypocentre."""
        slant = np.hypot(distances, self.ruptures["zhyp"])
        columns = {"repi": distances, "rjb": distances, "rhyp": slant, "rrup": slant}
        columns |= point_rupture(distances)
        return self.ruptures | columns | {"rate": self.ruptures["rate"] * shares, "site": site}

    def about(
        self, epicentres: Array, shares: Array, places: Array, limit: Array | float, inputs: Inputs
    ) -> Iterator[Block]:
        """Yield the rows of epicentres (unit vectors), which have some shares of the rate."""
        sites = sphere.unit_vectors(*places.T)
        if self.is_finite:
            yield from self._rectangles.scenarios(epicentres, shares, sites, limit, inputs)
            return
        # The epicentres are split in the same way however many sites there are.
        step = max(BLOCK_SIZE // self.ruptures_each // 10, 1)
        for start in range(0, len(epicentres), step):
            distances = sphere.great_circle(epicentres[start : start + step], sites[:, None])
            site, near = np.nonzero(distances <= limit)
            if len(site):
                block = self._points(distances[site, near], shares[..., start + near], site)
                yield block | {"epicentre": start + near}
