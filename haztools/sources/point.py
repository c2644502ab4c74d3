"""A point source: all epicentres at one place."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import TypeAdapter

from haztools._base.errors import Array
from haztools.sources.epicentres import Epicentres
from haztools.sources.geometry import sphere
from haztools.sources.magnitudes import Magnitudes
from haztools.sources.schema import (
    Block,
    Inputs,
    Latitude,
    Longitude,
    Part,
    Text,
)

_OWN_KEYS = ("name", "lon", "lat", "magnitudes")
_OWN_VALUES = TypeAdapter(tuple[Text, Longitude, Latitude, Magnitudes], config=Part.model_config)


class PointSource(Epicentres):
    """All earthquakes at one place."""

    type: Literal["point"]
    lon: Longitude
    lat: Latitude

    def elsewhere(self, name: str, lon: float, lat: float, magnitudes: Any) -> Self:
        """Return a source with the same ruptures, checking only what is new."""
        values = _OWN_VALUES.validate_python((name, lon, lat, magnitudes))
        moved = self.model_copy(update=dict(zip(_OWN_KEYS, values, strict=True)))
        vars(moved).update(
            _planes=self._planes, _depths=self._depths, _plane_count=self._plane_count
        )
        moved.check_size()
        return moved

    @property
    def outline(self) -> Array:
        """Its (lon, lat), as one row."""
        return np.array([[self.lon, self.lat]])

    @property
    def rupture_count(self) -> float:
        return self._ruptures_each

    @cached_property
    def circle(self) -> tuple[Array, float]:
        return sphere.unit_vectors(self.lon, self.lat), self.overhang

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        return self.about(self.circle[0][None], np.ones(1), places, limit, inputs)
