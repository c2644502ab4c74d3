"""A pseudo-acceleration spectrum as displacement and as pseudo-velocity."""

import math

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array
from haztools._base.results import plain
from haztools._parsing.units import GRAVITY


def spectral_displacement(sa: ArrayLike, period: ArrayLike) -> Array:
    """Convert a pseudo-acceleration (g) at a period (s) to a displacement (m)."""
    return np.asarray(GRAVITY * np.asarray(sa) * (np.asarray(period) / (2 * math.pi)) ** 2)


class Spectrum:
    """What every result with ``periods`` (s) and pseudo-accelerations (g) can be converted to."""

    periods: Array

    @property
    def _accelerations(self) -> Array:
        """The ordinates to convert. A result that does not call them ``sa`` overrides this."""
        return vars(self)["sa"]

    @property
    def displacement(self) -> Array:
        """The spectral displacement (m) at each period: Sa (T / 2π)²."""
        return plain(spectral_displacement(self._accelerations, self.periods))

    @property
    def pseudo_velocity(self) -> Array:
        """The pseudo-spectral velocity (m/s) at each period: Sa T / 2π."""
        return plain(GRAVITY * self._accelerations * self.periods / (2 * math.pi))
