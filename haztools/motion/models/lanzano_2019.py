"""Lanzano et al. (2019), ITA18."""

from dataclasses import dataclass

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import LN_GAL, CoefficientModel, by_mechanism


@dataclass(frozen=True)
class Lanzano2019(CoefficientModel):
    """Shallow crustal earthquakes in Italy.

    Parameters
    ----------
    metric : {'rjb', 'rrup'}
        The distance that it takes.
    """

    metric: str = "rjb"

    name = "lanzano_2019"
    citation = "Lanzano et al. (2019), Bull. Seismol. Soc. Am. 109, 525-540"
    component = "RotD50"

    def __post_init__(self) -> None:
        check_choice("metric", self.metric, ["rjb", "rrup"])
        vars(self)["predictors"] = ("magnitude", self.metric, "rake", "vs30")
        # Recalled, not checked against the paper.
        vars(self)["ranges"] = {"magnitude": (3.5, 8.0), self.metric: (0, 200)}

    def _variants(self) -> tuple[str, ...]:
        return (self.metric,)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        # Eqs 1 and 4.
        above_hinge = s.magnitude - c.Mh
        source = c.a + above_hinge * np.where(above_hinge <= 0, c.b1, c.b2)
        style = by_mechanism(s.rake, strike_slip=c.f1, reverse=c.f2, normal=0)
        r = np.sqrt(getattr(s, self.metric) ** 2 + c.h**2)
        path = (c.c1 * (s.magnitude - c.Mref) + c.c2) * np.log10(r) + c.c3 * r
        site = c.k * np.log10(np.minimum(s.vs30, 1500) / 800)
        sigma = np.sqrt(c.tau**2 + c.phi_s2s**2 + c.phi_0**2)
        return np.log(10) * (source + style + path + site) + LN_GAL, np.log(10) * sigma
