"""Akkar & Bommer (2010), with the short periods of Bommer, Akkar & Drouet (2012)."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import LN_GAL, CoefficientModel, by_mechanism


@dataclass(frozen=True)
class AkkarBommer2010(CoefficientModel):
    """Europe and the Middle East. Rock above 750 m/s, soft soil below 360 m/s.

    Parameters
    ----------
    edition : {'2012', '2010'}
        The later one adds 0.01 to 0.04 s and replaces PGA and 0.05 s.
    """

    edition: str = "2012"

    name = "akkar_bommer_2010"
    citation = "Akkar & Bommer (2010), Seismol. Res. Lett. 81, 195-206"
    component = "geometric mean"
    predictors = ("magnitude", "rjb", "rake", "vs30")
    ranges = MappingProxyType({"magnitude": (5.0, 7.6), "rjb": (0, 100)})

    def __post_init__(self) -> None:
        vars(self)["edition"] = check_choice("edition", str(self.edition), ["2012", "2010"])

    def _variants(self) -> tuple[str, ...]:
        return ("2010", self.edition)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        m = s.magnitude
        path = (c.b4 + c.b5 * m) / 2 * np.log10(s.rjb**2 + c.b6**2)
        soil = np.select([s.vs30 < 360, s.vs30 <= 750], [c.b7, c.b8], 0.0)
        style = by_mechanism(s.rake, 45, closed=True, strike_slip=0, normal=c.b9, reverse=c.b10)
        log10_sa = c.b1 + c.b2 * m + c.b3 * m**2 + path + soil + style
        return np.log(10) * log10_sa + LN_GAL, np.log(10) * c.sigma_log10
