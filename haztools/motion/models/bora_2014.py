"""The forms of Bora, Scherbaum, Kuehn & Stafford (2014), as Zhang et al. (2025) print them.

The coefficients are not in the package: `haztools.io.fourier_tables` reads a user's.
"""

from dataclasses import dataclass

import numpy as np

from haztools.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.durations import DurationModel
from haztools.motion.rvt import interpolate


def amplitudes(c: Columns, frequencies: Array, s: Columns) -> tuple[Array, Array]:
    """ln median, in the table's unit, and sigma, for `c` by rising `frequency`."""
    m, r = s.magnitude, np.maximum(np.hypot(s.rjb, c.c5), 0.1)
    source = c.c0 + c.c1 * m + c.c2 * m**2
    ln_median = source + (c.c3 + c.c4 * m) * np.log(r) - c.c6 * r + c.c7 * np.log(s.vs30)
    return (
        interpolate(frequencies, c.frequency, ln_median),
        interpolate(frequencies, c.frequency, c.sigma),
    )


@dataclass(frozen=True)
class Bora2014Duration(DurationModel):
    """One duration for all oscillators, from c0 to c5 and the total sigma."""

    name = "bora_2014"
    inputs = ("magnitude", "rjb", "vs30")
    coefficients: tuple[float, ...]
    sigma: float

    def _evaluate(self, periods: Array, s: Columns) -> tuple[Array, Array]:
        c0, c1, c2, c3, c4, c5 = self.coefficients
        path = (c2 + c3 * s.magnitude) * np.log(np.maximum(np.hypot(s.rjb, c4), 0.1))
        return c0 + c1 * s.magnitude + path + c5 * np.log(s.vs30), np.full(1, self.sigma)
