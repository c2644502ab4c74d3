"""The kinds of source. Each says how far its earthquakes are from a site."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from haztools.errors import Array
from haztools.sources import geometry
from haztools.sources.magnitudes import Magnitudes
from haztools.sources.schema import Depth, Dip, Latitude, Longitude, Number, Part, Rake, Text

MAX_CORNERS = 5000
MAX_POLYGON_RADIUS = 5000.0
_LOGNORMAL_REACH = 6.0


class PointRuptures(Part):
    """A source whose ruptures are points with their top at `depth`."""

    name: Text
    provenance: Text = "not stated"
    magnitudes: Magnitudes
    depth: Depth
    dip: Dip = 90.0
    rake: Rake | None = None

    @abstractmethod
    def distances(self, lon: float, lat: float, limit: float) -> tuple[Array, Array]:
        """Epicentral distances (km) up to `limit`, and the share of the earthquakes at each."""

    def rupture_distance(self, epicentral: Array) -> Array:
        """Rrup (km) at those distances."""
        return np.hypot(epicentral, self.depth)

    def scenarios(self, lon: float, lat: float, limit: float) -> dict[str, Array | float]:
        """The source's rows of the scenario table, as columns that broadcast together."""
        distance, share = self.distances(lon, lat, limit)
        magnitudes, rates = self.magnitudes.bins
        slant = self.rupture_distance(distance)
        return {
            "rate": rates[:, None] * share,
            "magnitude": magnitudes[:, None],
            "repi": distance,
            "rjb": distance,
            "rhyp": slant,
            "rrup": slant,
            "zhyp": self.depth,
            "ztor": self.depth,
            "dip": self.dip,
            "rake": math.nan if self.rake is None else self.rake,
        }


class AreaSource(PointRuptures):
    """Epicentres uniform over a polygon of (lon, lat) corners."""

    type: Literal["area"]
    polygon: Annotated[
        tuple[tuple[Longitude, Latitude], ...], Field(min_length=3, max_length=MAX_CORNERS)
    ]

    @cached_property
    def _shape(self) -> geometry.Polygon:
        return geometry.Polygon(self.polygon)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self._shape.radius > MAX_POLYGON_RADIUS:
            raise ValueError(
                f"the polygon reaches {self._shape.radius:.0f} km from its centre, past the limit "
                f"of {MAX_POLYGON_RADIUS:.0f} km; check its corners, or split it"
            )
        if not self._shape.is_simple():
            raise ValueError(
                "the polygon crosses itself or has no area; list its corners in order around it"
            )
        return self

    def distances(self, lon: float, lat: float, limit: float) -> tuple[Array, Array]:
        return self._shape.distances(geometry.local_axes(lon, lat), limit)


class PointSource(PointRuptures):
    """All earthquakes at one place."""

    type: Literal["point"]
    lon: Longitude
    lat: Latitude

    def distances(self, lon: float, lat: float, limit: float) -> tuple[Array, Array]:
        here, site = geometry.unit_vectors([self.lon, lon], [self.lat, lat])
        distance = np.atleast_1d(geometry.great_circle(here, site))
        distance = distance[distance <= limit]
        return distance, np.ones_like(distance)


class DistanceSource(PointRuptures):
    """A lognormal distance from whichever site, with its `mean` and `std` in km.

    All distance measures are equal, and no distance limit applies.
    """

    type: Literal["distance"]
    mean: Annotated[Number, Field(gt=0, le=3000)]
    std: Annotated[Number, Field(ge=0, le=3000)]
    depth: Depth = 10.0

    def distances(self, lon: float, lat: float, limit: float) -> tuple[Array, Array]:
        sigma = math.sqrt(math.log1p((self.std / self.mean) ** 2))
        if sigma < 1e-9:
            return np.array([self.mean]), np.ones(1)
        median = self.mean * math.exp(-(sigma**2) / 2)
        spread = math.exp(_LOGNORMAL_REACH * sigma)
        distance, share = geometry.ring_quadrature(
            lambda radii: ndtr(np.log(radii / median) / sigma), median / spread, median * spread
        )
        return distance, share / share.sum()

    def rupture_distance(self, epicentral: Array) -> Array:
        return epicentral


Source = Annotated[AreaSource | PointSource | DistanceSource, Field(discriminator="type")]
