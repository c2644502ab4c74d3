"""Idriss (2014)."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.published import CoefficientModel, by_mechanism

HINGE = 6.75


class Idriss2014(CoefficientModel):
    """Shallow crustal earthquakes on rock and stiff soil, NGA-West2."""

    name = "idriss_2014"
    citation = "Idriss (2014), Earthquake Spectra 30, 1155-1177"
    component = "RotD50"
    predictors = ("magnitude", "rrup", "rake", "vs30")
    ranges = MappingProxyType({"magnitude": (5.0, 10.0), "rrup": (0, 150), "vs30": (450, 5000)})

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        # Eq. 3.
        m = s.magnitude
        ln_r = np.log(s.rrup + 10)
        small = c.a1_lo + c.a2_lo * m - (c.b1_lo + c.b2_lo * m) * ln_r
        large = c.a1_hi + c.a2_hi * m - (c.b1_hi + c.b2_hi * m) * ln_r
        style = by_mechanism(s.rake, strike_slip=0, normal=0, reverse=c.f_rev)
        site = c.xi * np.log(np.minimum(s.vs30, 1200))
        others = c.a3 * (8.5 - m) ** 2 + c.gamma * s.rrup + style + site

        # Eq. 4. OpenQuake lets sigma go on falling above magnitude 7.5.
        held = np.clip(m, 5, None if self._as_in_openquake else 7.5)
        sigma = 1.18 + 0.035 * np.log(np.clip(c.period_s, 0.05, 3)) - 0.06 * held
        return np.where(m <= HINGE, small, large) + others, sigma
