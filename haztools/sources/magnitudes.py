"""Magnitude distributions. Each gives magnitudes and their annual rates."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from haztools.errors import Array
from haztools.sources.schema import Magnitude, Number, Part, Rate

MAX_BINS = 1000


class GutenbergRichter(Part):
    """log10 N(≥ M) = a − b M between `min` and `max`; or `rate` in all between them."""

    type: Literal["gutenberg_richter"]
    a: Annotated[Number, Field(ge=-20, le=20)] | None = None
    rate: Rate | None = None
    b: Annotated[Number, Field(ge=0.01, le=5)]
    min: Magnitude
    max: Magnitude
    bin_width: Annotated[Number, Field(ge=10 / MAX_BINS, le=1)] = 0.1

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.a is None) == (self.rate is None):
            raise ValueError("give either a or rate, and not both")
        if self.max <= self.min + 1e-6:
            raise ValueError(f"max = {self.max:g} must be above min = {self.min:g}")
        return self

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        """Bin centres and rates. The last bin is narrower if the range needs it."""
        count = math.ceil((self.max - self.min) / self.bin_width - 1e-7)
        edges = np.append(self.min + self.bin_width * np.arange(count), self.max)
        rates = -np.diff(10 ** ((self.a or 0) - self.b * edges))
        if self.rate is not None:
            rates *= self.rate / rates.sum()
        # Rounding keeps a centre such as 6.0 on the right side of a model's step there.
        return np.round((edges[:-1] + edges[1:]) / 2, 10), rates


class MagnitudeTable(Part):
    """The annual rate of each magnitude (not cumulative)."""

    type: Literal["table"]
    magnitudes: Annotated[tuple[Magnitude, ...], Field(min_length=1, max_length=MAX_BINS)]
    rates: Annotated[tuple[Rate, ...], Field(max_length=MAX_BINS)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.magnitudes) != len(self.rates):
            raise ValueError(
                f"there are {len(self.magnitudes)} magnitudes and {len(self.rates)} rates; "
                "give one rate for each magnitude"
            )
        return self

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        """Magnitudes and rates."""
        return np.array(self.magnitudes), np.array(self.rates)


Magnitudes = Annotated[GutenbergRichter | MagnitudeTable, Field(discriminator="type")]
