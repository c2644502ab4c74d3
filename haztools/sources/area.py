"""An area source: epicentres that are uniform over a polygon."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from haztools._base.errors import Array, InputError
from haztools.sources.epicentres import Epicentres
from haztools.sources.geometry import rings, sphere
from haztools.sources.geometry.polygon import SECTORS, Polygon
from haztools.sources.schema import (
    BLOCK_SIZE,
    Block,
    Inputs,
    Latitude,
    Longitude,
    Spacing,
)
from haztools.sources.source import MAX_CORNERS, check_radius

MAX_GRID = 5_000_000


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
        around = rings.USUAL_COUNT * (SECTORS if self._has_sectors else 1)
        return self.ruptures_each * (self._shape.area / self.grid**2 if self.grid else around)

    @cached_property
    def grid_points(self) -> Array:
        """The epicentres of its `grid`, as unit vectors."""
        points = self._shape.grid(self.grid or 0)
        if not len(points):
            raise InputError(
                f"Source {self.name!r} holds no point of its {self.grid:g} km grid. Use a finer "
                "grid (in a job, area_source_discretization)."
            )
        return points

    @property
    def listed_epicentres(self) -> Array | None:
        return self.grid_points if self.grid else None

    @property
    def circle(self) -> tuple[Array, float]:
        return self._shape.centre, self._shape.radius + self.overhang

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        if self.grid:
            shares = np.full(len(self.grid_points), 1 / len(self.grid_points))
            return self.about(self.grid_points, shares, places, limit, inputs)
        axes = sphere.local_axes(*places.T)
        if self.is_finite:
            return self._finite_rings(axes, limit, inputs)
        return self._point_rings(axes, float(limit))

    def _point_rings(self, axes: Array, limit: float) -> Iterator[Block]:
        step = max(
            BLOCK_SIZE // (rings.USUAL_COUNT * max(self.ruptures_each, len(self.polygon))), 1
        )
        for start in range(0, len(axes), step):
            distances, shares, site = self._shape.distances(axes[start : start + step], limit)
            if len(site):
                yield self._points(distances, shares, start + site)

    def _finite_rings(
        self, all_axes: Array, limit: Array | float, inputs: Inputs
    ) -> Iterator[Block]:
        reach = float(np.max(limit)) + self._rectangles.reach
        for index, axes in enumerate(all_axes):
            if self._has_sectors:
                offsets, shares = self._shape.sectors(axes, reach)
            else:
                distances, shares, _ = self._shape.distances(axes, reach)
                offsets = np.outer(distances, [0, 1])
            epicentres = sphere.from_equidistant(offsets, axes)
            for block in self._rectangles.scenarios(epicentres, shares, axes[2:], limit, inputs):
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
