"""A structure as an equivalent single-degree-of-freedom system."""

from dataclasses import dataclass

import numpy as np

from haztools._base.errors import Array, check_number
from haztools.motion.spectrum import spectral_displacement

__all__ = ["Oscillator", "spectral_displacement"]


@dataclass(frozen=True)
class Oscillator:
    """Elastic with a `period` (s) up to `yield_sa` (g), then plastic up to a `ductility`."""

    period: float
    yield_sa: float
    ductility: float

    def __post_init__(self) -> None:
        check_number("period", self.period, 0, strict=True)
        check_number("yield_sa", self.yield_sa, 0, strict=True)
        check_number("ductility", self.ductility, 1)

    def backbone(self) -> tuple[Array, Array]:
        """Sd (m) and Sa (g) at rest, at yield and at failure."""
        yield_sd = spectral_displacement(self.yield_sa, self.period)
        return yield_sd * np.array([0, 1, self.ductility]), self.yield_sa * np.array([0.0, 1, 1])
