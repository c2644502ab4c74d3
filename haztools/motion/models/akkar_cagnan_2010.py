"""Akkar & Çağnan (2010)."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.models.boore_atkinson_2008 import site_term
from haztools.motion.published import LN_GAL, CoefficientModel, by_mechanism


def _ln_rock(c: Columns, s: Columns) -> Array:
    above_hinge = s.magnitude - 6.5
    source = np.where(above_hinge <= 0, c.a2, c.a3) * above_hinge + c.a4 * (8.5 - s.magnitude) ** 2
    path = (c.a5 + c.a6 * above_hinge) / 2 * np.log(s.rjb**2 + c.a7**2)
    style = by_mechanism(s.rake, 45, strike_slip=0, normal=c.a8, reverse=c.a9)
    return c.a1 + source + path + style + LN_GAL


class AkkarCagnan2010(CoefficientModel):
    """Turkey, with the site term of Boore & Atkinson (2008)."""

    name = "akkar_cagnan_2010"
    citation = "Akkar & Çağnan (2010), Bull. Seismol. Soc. Am. 100, 2978-2995"
    component = "geometric mean"
    predictors = ("magnitude", "rjb", "rake", "vs30")
    # Recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (5.0, 7.6), "rjb": (0, 200)})

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        site = site_term(c.period_s, s.vs30, _ln_rock(self._pga, s))
        return _ln_rock(c, s) + site, np.hypot(c.phi, c.tau)
