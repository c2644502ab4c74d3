"""A point source: all epicentres at one place."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from haztools._base.errors import Array
from haztools.sources.epicentres import Epicentres
from haztools.sources.geometry import sphere
from haztools.sources.schema import (
    Block,
    Inputs,
    Latitude,
    Longitude,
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
        return self.ruptures_each

    @cached_property
    def circle(self) -> sphere.Circle:
        return sphere.unit_vector(self.lon, self.lat), self.overhang

    @property
    def listed_epicentres(self) -> Array:
        return np.array([self.circle[0]])

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        return self.about(self.listed_epicentres, np.ones(1), places, limit, inputs)
