"""Models of the ground motion's duration, to pair with a Fourier model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns, read_table
from haztools.motion.fourier.point_source import Crust
from haztools.motion.fourier.rvt import interpolate


@dataclass(frozen=True)
class DurationModel(ABC):
    """A lognormal duration. `inputs` names what it reads of a scenario."""

    name: ClassVar[str]
    inputs: ClassVar[tuple[str, ...]]

    @abstractmethod
    def evaluate(self, periods: Array, s: Columns) -> tuple[Array, Array]:
        """Return ln median (s) and sigma for scenarios `s` (n × 1): one column, or one a period."""

    def __str__(self) -> str:
        return self.name


class Bora2019OscillatorDuration(DurationModel):
    """Bora, Cotton & Scherbaum (2019), which gives each oscillator its own duration."""

    name = "bora_2019_oscillator"
    inputs = ("magnitude", "rrup", "vs30")

    def evaluate(self, periods: Array, s: Columns) -> tuple[Array, Array]:
        c = Columns(read_table("bora_2019_duration"))
        source = c.d1 * np.minimum(s.magnitude, 5.3) + c.d2 * np.maximum(s.magnitude - 5.3, 0)
        # The published form has no value at zero distance.
        path = (c.d3 + c.d4 * (s.magnitude - 6)) * np.log(np.maximum(s.rrup, 1))
        ln_median = c.d0 + source + path + c.d5 * np.log(np.minimum(s.vs30, 450))
        sigma = np.sqrt(c.tau**2 + c.phi_s2s**2 + c.phi_ss**2)
        hertz = 1 / np.maximum(periods, 1 / c.freq_hz[-1])
        return interpolate(hertz, c.freq_hz, ln_median), interpolate(hertz, c.freq_hz, sigma)


class Bora2019Duration(Bora2019OscillatorDuration):
    """The same model's duration at 100 Hz, taken as that of the ground itself."""

    name = "bora_2019"

    def evaluate(self, periods: Array, s: Columns) -> tuple[Array, Array]:
        return super().evaluate(np.zeros(1), s)


@dataclass(frozen=True)
class PointSourceDuration(DurationModel):
    """Source and path duration of Boore & Thompson (2015). It has no scatter."""

    name = "boore_thompson_2015"
    inputs = ("magnitude", "rrup")
    crust: Crust

    def evaluate(self, periods: Array, s: Columns) -> tuple[Array, Array]:
        distance = self.crust.distance(s.magnitude, s.rrup)
        return np.log(self.crust.duration(s.magnitude, distance)), np.zeros(1)
