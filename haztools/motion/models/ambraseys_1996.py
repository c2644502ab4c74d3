"""Ambraseys, Simpson & Bommer (1996), as published and as Italy's model MPS04 applies it."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.published import CoefficientModel, by_mechanism


def _rock_and_soil(c: Columns, ms: Array, distance: Array, vs30: Array) -> tuple[Array, Array]:
    soil = np.select([vs30 <= 360, vs30 <= 750], [c.cs, c.ca], 0.0)
    log10_sa = c.c1 + c.c2 * ms + c.c4 / 2 * np.log10(distance**2 + c.h0**2) + soil
    return np.log(10) * log10_sa, np.log(10) * c.sigma_log10


class Ambraseys1996(CoefficientModel):
    """Europe. Rock above 750 m/s, stiff soil above 360 m/s, otherwise soft soil."""

    name = "ambraseys_1996"
    citation = "Ambraseys, Simpson & Bommer (1996), Earthquake Engng Struct. Dyn. 25, 371-400"
    component = "larger horizontal"
    magnitude_scale = "Ms"
    predictors = ("magnitude", "rjb", "vs30")
    ranges = MappingProxyType({"magnitude": (4.0, 7.5), "rjb": (0, 200)})

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        return _rock_and_soil(c, s.magnitude, s.rjb, s.vs30)


class Ambraseys1996Mps04(CoefficientModel):
    """The same model on epicentral distance, with a factor for the style of faulting.

    The input is Ms, not Mw. The factor applies at every magnitude, which reproduces Cito &
    Iervolino (2020) better than applying it from magnitude 6, as OpenQuake does. The ranges are
    those over which that paper uses the model.
    """

    name = "ambraseys_1996_mps04"
    citation = f"{Ambraseys1996.citation}; Montaldo et al. (2005), J. Seismol. 9, 295-316"
    component = Ambraseys1996.component
    magnitude_scale = "Ms"
    predictors = ("magnitude", "repi", "rake", "vs30")
    ranges = MappingProxyType({"magnitude": (4.0, 7.5), "repi": (0, 230)})
    _table_name = Ambraseys1996.name

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        # Montaldo et al. (2005), eq. 3 and Table 2
        distance = np.where(s.magnitude >= 6, np.maximum(0.8845 * s.repi - 3.5525, 0), s.repi)
        factor = by_mechanism(s.rake, strike_slip=0.93, normal=0.88, reverse=1.13, unspecified=1)
        ln_median, sigma = _rock_and_soil(c, s.magnitude, distance, s.vs30)
        return ln_median + np.log(factor), sigma
