"""A source that is known only by the distribution of its distance from the site."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from haztools._base.errors import Array
from haztools.motion.inputs import DISTANCES, point_rupture
from haztools.sources.geometry import rings
from haztools.sources.schema import (
    Block,
    Depth,
    Dip,
    Inputs,
    Number,
)
from haztools.sources.source import BaseSource

# The distribution is followed this many sigmas to either side.
_LOGNORMAL_REACH = 6.0


class DistanceSource(BaseSource):
    """A lognormal distance from whichever site, with its `mean` and `std` in km.

    All distance measures are equal, and no distance limit applies.
    """

    type: Literal["distance"]
    mean: Annotated[Number, Field(gt=0, le=3000)]
    std: Annotated[Number, Field(ge=0, le=3000)]
    depth: Depth = 10.0
    dip: Dip = 90.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._refuse_slip_rate()
        return self

    @property
    def rupture_count(self) -> float:
        return rings.USUAL_COUNT * len(self.bins[0])

    @property
    def circle(self) -> tuple[Array, float]:
        return np.array([0.0, 0, 1]), math.inf

    def _distances(self) -> tuple[Array, Array]:
        sigma = math.sqrt(math.log1p((self.std / self.mean) ** 2))
        if sigma < 1e-9:
            return np.array([self.mean]), np.ones(1)
        median = self.mean * math.exp(-(sigma**2) / 2)
        spread = math.exp(_LOGNORMAL_REACH * sigma)
        distance, share = rings.ring_quadrature(
            lambda radii: ndtr(np.log(radii / median) / sigma), median / spread, median * spread
        )
        return distance, share / share.sum()

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        distance, share = self._distances()
        magnitudes, rates = self.bins
        block = {
            "rate": rates[:, None] * share,
            "magnitude": magnitudes[:, None],
            **dict.fromkeys(DISTANCES, distance),
            **dict.fromkeys(["zhyp", "ztor"], self.depth),
            **point_rupture(distance),
            "dip": self.dip,
            "rake": self.rakes[0],
        }
        return (block | {"site": index} for index in range(len(places)))
