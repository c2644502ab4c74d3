"""Akkar, Sandıkkaya & Bommer (2014), for each of its three distances."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.published import CoefficientModel, by_mechanism

_RANGES = {"magnitude": (4.0, 8.0), "vs30": (150, 1200)}


def site_term(linear: Array, nonlinear: Array, vs30: Array, ln_rock_pga: Array) -> Array:
    """ln amplification over rock of 750 m/s."""
    ratio = np.minimum(vs30, 1000) / 750
    pga = np.exp(ln_rock_pga)
    soft = np.minimum(ratio, 1) ** 3.2
    return linear * np.log(ratio) + nonlinear * np.log((pga + 2.5 * soft) / ((pga + 2.5) * soft))


class Akkar2014(CoefficientModel):
    """Europe and the Middle East, on Joyner-Boore distance."""

    name = "akkar_2014"
    citation = "Akkar, Sandıkkaya & Bommer (2014), Bull. Earthq. Eng. 12, 359-387"
    component = "geometric mean"
    predictors = ("magnitude", "rjb", "rake", "vs30")
    ranges = MappingProxyType({**_RANGES, "rjb": (0, 200)})
    _table_name = name
    _distance = "rjb"

    def _variants(self) -> tuple[str, ...]:
        return (self._distance,)

    def _ln_rock(self, c: Columns, s: Columns) -> Array:
        above_hinge = s.magnitude - 6.75
        slope = np.where(above_hinge <= 0, c.a2, c.a7)
        source = slope * above_hinge + c.a3 * (8.5 - s.magnitude) ** 2
        path = (c.a4 + c.a5 * above_hinge) / 2 * np.log(getattr(s, self._distance) ** 2 + c.a6**2)
        style = by_mechanism(s.rake, 45, strike_slip=0, normal=c.a8, reverse=c.a9)
        return c.a1 + source + path + style

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        site = site_term(c.b1, c.b2, s.vs30, self._ln_rock(self._pga, s))
        return self._ln_rock(c, s) + site, np.hypot(c.phi, c.tau)


class Akkar2014Repi(Akkar2014):
    """On epicentral distance."""

    name = "akkar_2014_repi"
    predictors = ("magnitude", "repi", "rake", "vs30")
    ranges = MappingProxyType({**_RANGES, "repi": (0, 200)})
    _distance = "repi"


class Akkar2014Rhyp(Akkar2014):
    """On hypocentral distance."""

    name = "akkar_2014_rhyp"
    predictors = ("magnitude", "rhyp", "rake", "vs30")
    ranges = MappingProxyType({**_RANGES, "rhyp": (0, 200)})
    _distance = "rhyp"
