"""Sadigh, Chang, Egan, Makdisi & Youngs (1997), for rock."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.published import CoefficientModel, by_mechanism


class Sadigh1997Rock(CoefficientModel):
    """California. Vs30 has no effect, and serves only to warn of a site that is not rock."""

    name = "sadigh_1997_rock"
    citation = "Sadigh et al. (1997), Seismol. Res. Lett. 68, 180-189"
    component = "geometric mean"
    predictors = ("magnitude", "rrup", "rake", "vs30")
    # Magnitude and distance are recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (4.0, 8.0), "rrup": (0, 100), "vs30": (750, 5000)})
    optional_inputs = ("vs30",)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        m = s.magnitude
        linear = np.where(m <= 6.5, c.c1 + c.c2 * m, c.c1_large + c.c2_large * m)
        saturation = np.exp(np.where(m <= 6.5, c.c5 + c.c6 * m, c.c5_large + c.c6_large * m))
        # The curvature term reaches zero smoothly at M 8.5 and is undefined above.
        curvature = c.c3 * np.maximum(8.5 - m, 0) ** 2.5
        path = c.c4 * np.log(s.rrup + saturation) + c.c7 * np.log(s.rrup + 2)
        factor = by_mechanism(s.rake, 45, closed=True, strike_slip=1, normal=1, reverse=1.2)
        sigma = np.where(m <= 7.21, c.s0 - 0.14 * m, c.s_floor)
        return linear + curvature + path + np.log(factor), sigma
