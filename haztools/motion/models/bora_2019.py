"""Bora, Cotton & Scherbaum (2019): Fourier amplitudes from NGA-West2."""

import math
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns, read_table
from haztools.motion.fourier.model import FourierModel
from haztools.motion.fourier.rvt import interpolate


class Bora2019(FourierModel):
    """By default with its own duration at 100 Hz: a modelling choice, not a published pairing."""

    name = "bora_2019"
    citation = "Bora, Cotton & Scherbaum (2019), Earthquake Spectra 35(1), 61"
    component = "horizontal"
    predictors = ("magnitude", "rrup", "vs30")
    ranges = MappingProxyType({"magnitude": (3.2, 7.9), "rrup": (0, 300)})
    frequency_range = (0.1, 45.0)
    _caveat = (
        "bora_2019 through RVT is not a design model: with its default options, its median at "
        "short periods lies about 40 % below NGA-West2, but its sigma of 0.9 to 1.0 is half as "
        "large again, so its hazard may lie above or below theirs."
    )

    def _amplitudes(self, frequencies: Array, s: Columns) -> tuple[Array, Array]:
        c = Columns(read_table("bora_2019_fourier"))
        m = s.magnitude
        source = c.c0 + np.where(m <= 5, c.c1, c.c3) * (m - 5) + c.c2 * (8.5 - m) ** 2
        depth = np.where(m <= 4, 2, c.c4 - (c.c4 - 1) * np.maximum(5 - m, 0))
        r = np.hypot(s.rrup, depth)
        hinge = np.hypot(50, depth)
        near = np.log(np.minimum(r, hinge))
        far = np.log(np.maximum(r / hinge, 1))
        path = c.b1 * near + c.b2 * far + c.c7 * (m - 4.5) * (near + far) + c.c5 * (r - 1)
        site = c.c6 * np.log(np.minimum(s.vs30, 1100) / 800)
        ln_median = source + path + site - math.log(9.80665)
        sigma = np.sqrt(c.tau**2 + c.phi_s2s**2 + c.phi_ss**2)
        return interpolate(frequencies, c.freq_hz, ln_median), interpolate(
            frequencies, c.freq_hz, sigma
        )
