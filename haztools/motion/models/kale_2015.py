"""Kale, Akkar, Ansari & Hamzehloo (2015), for Iran."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.models.akkar_2014 import site_term
from haztools.motion.published import CoefficientModel, by_mechanism


def _ln_rock(c: Columns, s: Columns) -> Array:
    above_hinge = s.magnitude - 7
    source = np.where(above_hinge <= 0, c.b2, c.b7) * above_hinge + c.b3 * (8.5 - s.magnitude) ** 2
    spreading = (c.b4 + c.b5 * above_hinge) / 2 * np.log(s.rjb**2 + c.b6**2)
    anelastic = c.b10 * np.maximum(s.rjb - 80, 0)
    style = by_mechanism(s.rake, 45, strike_slip=0, normal=c.b8, reverse=c.b9)
    return c.b1 + source + spreading + anelastic + style


class Kale2015Iran(CoefficientModel):
    """Iran. Sigma falls with magnitude."""

    name = "kale_2015_iran"
    citation = "Kale, Akkar, Ansari & Hamzehloo (2015), Bull. Seismol. Soc. Am. 105, 963-980"
    component = "geometric mean"
    predictors = ("magnitude", "rjb", "rake", "vs30")
    # Recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (4.0, 8.0), "rjb": (0, 200), "vs30": (150, 1200)})

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        site = site_term(c.sb1, c.sb2, s.vs30, _ln_rock(self._pga, s))
        weight = c.a1 + (c.a2 - c.a1) * np.clip((s.magnitude - 6) / 0.5, 0, 1)
        return _ln_rock(c, s) + site, weight * np.hypot(c.sd1, c.sd2)
