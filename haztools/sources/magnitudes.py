"""Magnitude distributions. Each gives magnitudes and their annual rates."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from haztools._base.errors import Array
from haztools.sources.schema import Magnitude, Number, Part, Rate, Weight, check_weights, one_of

MAX_BINS = 1000
_BOX_WIDTH = 0.5
# Regional b-values lie between about 0.6 and 1.5, and so β between 1.4 and 3.5.
_STEEPEST_B = 1.6

BValue = Annotated[Number, Field(ge=0.01, le=5)]


def seismic_moment(magnitude: Array) -> Array:
    """N m, by Hanks & Kanamori (1979)."""
    return 10 ** (9.05 + 1.5 * magnitude)


@lru_cache(1000)
def _edges_and_centres(low: float, high: float, width: float) -> tuple[Array, Array]:
    """Return the bins of a range of magnitude, which many sources may share."""
    count = math.ceil((high - low) / width - 1e-7)
    edges = np.append(low + width * np.arange(count), high)
    # Rounding keeps a centre such as 6.0 on the right side of a model's step there.
    centres = np.round((edges[:-1] + edges[1:]) / 2, 10)
    centres.flags.writeable = False
    return edges, centres


class Distribution(Part):
    """`slip_rate` is in mm a year and `rigidity` in GPa."""

    slip_rate: Annotated[Number, Field(ge=0, le=1000)] | None = None
    rigidity: Annotated[Number, Field(ge=1, le=200)] = 30.0

    @property
    @abstractmethod
    def bins(self) -> tuple[Array, Array]:
        """Magnitudes and their annual rates; with a `slip_rate`, only in the right proportions."""

    @property
    @abstractmethod
    def bin_count(self) -> int:
        """How many bins it has, found without making them."""

    @property
    def _highest_rate(self) -> float:
        """An annual rate that no bin exceeds. Most sources are out of reach, and need no bins."""
        return self.bins[1].max()

    @abstractmethod
    def moment_rate(self, to_mw: Callable[[Array], Array]) -> float:
        """Return the moment (N m a year) that the rates of `bins` release."""

    def likely_slips(self) -> list[str]:
        """Return a sentence on each value that looks like a slip of the pen."""
        b = vars(self).get("b", 0)
        if b > _STEEPEST_B:
            return [
                f"b = {b:g} is steeper than seismicity is. If a and b are the α and β of the "
                f"natural logarithm, divide both by 2.303, which gives b = {b / math.log(10):.3g}."
            ]
        if self.slip_rate is not None or self._highest_rate <= 1:
            return []
        magnitudes, rates = self.bins
        # A single source has less than a fiftieth of the whole Earth's earthquakes.
        excessive = np.flatnonzero(rates > np.maximum(10 ** (6.5 - magnitudes), 1))
        if excessive.size:
            return [
                f"it has {rates[excessive[0]]:.3g} earthquakes of magnitude "
                f"{magnitudes[excessive[0]]:.3g} a year, which no source on Earth has. A rate is "
                "annual: for a return period, give 1 / years."
            ]
        return []


class Density(Distribution):
    """A density cut into bins from `min` up; `rate` is that of all the bins together."""

    rate: Rate | None = None
    min: Magnitude
    bin_width: Annotated[Number, Field(ge=10 / MAX_BINS, le=1)] = 0.1

    @property
    @abstractmethod
    def _top(self) -> float:
        """The largest magnitude."""

    @abstractmethod
    def _above(self, magnitude: Array) -> Array:
        """Return the rate above a magnitude, but for a constant factor and a constant term."""

    def _sizes(self) -> tuple[str, ...]:
        return ("rate", "slip_rate")

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of(self, *self._sizes())
        if self._top <= self.min + 1e-6:
            raise ValueError(f"max = {self._top:g} must be above min = {self.min:g}")
        return self

    @property
    def bin_count(self) -> int:
        return len(_edges_and_centres(self.min, self._top, self.bin_width)[1])

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        """Bin centres and rates. The last bin is narrower if the range needs it."""
        edges, centres = _edges_and_centres(self.min, self._top, self.bin_width)
        above = self._above(edges)
        rates = above[:-1] - above[1:]
        if self.rate is not None:
            rates *= self.rate / rates.sum()
        return centres, rates

    def moment_rate(self, to_mw: Callable[[Array], Array]) -> float:
        # Earthquakes below `min` release their part of the moment too.
        edges = np.linspace(0, self._top, 10_001)
        centres = (edges[:-1] + edges[1:]) / 2
        return float(-np.diff(self._above(edges)) @ seismic_moment(to_mw(centres)))


class GutenbergRichter(Density):
    """The truncated exponential: log10 N(≥ M) = a − b M between `min` and `max`."""

    type: Literal["gutenberg_richter"]
    a: Annotated[Number, Field(ge=-20, le=20)] | None = None
    b: BValue
    max: Magnitude

    @property
    def _top(self) -> float:
        return self.max

    @property
    def _highest_rate(self) -> float:
        return self.rate or 10 ** ((self.a or 0) - self.b * self.min)

    def _sizes(self) -> tuple[str, ...]:
        return ("a", "rate", "slip_rate")

    def _above(self, magnitude: Array) -> Array:
        return 10 ** ((self.a or 0) - self.b * magnitude)


class TruncatedNormal(Density):
    """A normal density, cut at `min` and `max`."""

    type: Literal["truncated_normal"]
    mean: Magnitude
    std: Annotated[Number, Field(ge=0.01, le=5)]
    max: Magnitude

    @property
    def _top(self) -> float:
        return self.max

    @model_validator(mode="after")
    def _check_mean(self) -> Self:
        if not self.min <= self.mean <= self.max:
            raise ValueError(f"mean = {self.mean:g} must lie between min and max")
        return self

    def _above(self, magnitude: Array) -> Array:
        return ndtr((self.mean - magnitude) / self.std)


class YoungsCoppersmith(Density):
    """Youngs & Coppersmith (1985): exponential, then a box of ±0.25 about `characteristic`.

    The box is as high as the exponential is one unit of magnitude below the box.
    """

    type: Literal["youngs_coppersmith"]
    b: BValue
    characteristic: Annotated[Number, Field(ge=2, le=9.75)]

    @property
    def _top(self) -> float:
        return self.characteristic + _BOX_WIDTH / 2

    def _above(self, magnitude: Array) -> Array:
        beyond = magnitude - (self._top - _BOX_WIDTH)
        height = self.b * math.log(10) * 10**self.b
        return 10 ** (-self.b * np.minimum(beyond, 0)) - height * np.maximum(beyond, 0)


class MagnitudeTable(Distribution):
    """The annual rate of each magnitude (not cumulative), or a slip rate shared by `weights`."""

    type: Literal["table"]
    magnitudes: Annotated[tuple[Magnitude, ...], Field(min_length=1, max_length=MAX_BINS)]
    rates: Annotated[tuple[Rate, ...], Field(max_length=MAX_BINS)] | None = None
    weights: Annotated[tuple[Weight, ...], Field(max_length=MAX_BINS)] = (1.0,)

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of(self, "rates", "slip_rate")
        if self.rates is not None and "weights" in self.model_fields_set:
            raise ValueError("weights go with slip_rate; leave them out beside rates")
        word, values = ("weight", self.weights) if self.rates is None else ("rate", self.rates)
        if len(self.magnitudes) != len(values):
            raise ValueError(
                f"there are {len(self.magnitudes)} magnitudes and {len(values)} {word}s; "
                f"give one {word} for each magnitude"
            )
        if self.rates is None:
            check_weights(self.weights, "magnitudes'")
        return self

    @property
    def bin_count(self) -> int:
        return len(self.magnitudes)

    @property
    def _highest_rate(self) -> float:
        return max(self.rates or self.weights)

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        """Magnitudes and rates."""
        rates = self.weights if self.rates is None else self.rates
        return np.array(self.magnitudes), np.array(rates)

    def moment_rate(self, to_mw: Callable[[Array], Array]) -> float:
        magnitudes, rates = self.bins
        return float(rates @ seismic_moment(to_mw(magnitudes)))


Magnitudes = Annotated[
    GutenbergRichter | MagnitudeTable | TruncatedNormal | YoungsCoppersmith,
    Field(discriminator="type"),
]
