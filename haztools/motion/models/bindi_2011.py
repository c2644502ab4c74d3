"""Bindi et al. (2011), ITA10."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import LN_GAL, CoefficientModel, by_mechanism


@dataclass(frozen=True)
class Bindi2011(CoefficientModel):
    """Italy.

    Parameters
    ----------
    site_class : {'from_vs30', 'A', 'B', 'C', 'D', 'E'}
        The Eurocode 8 class. Class E, thin soft cover on rock, cannot be told from Vs30.
    """

    site_class: str = "from_vs30"

    name = "bindi_2011"
    citation = "Bindi et al. (2011), Bull. Earthq. Eng. 9, 1899-1920"
    component = "geometric mean"
    predictors = ("magnitude", "rjb", "rake", "vs30")
    ranges = MappingProxyType({"magnitude": (4.0, 6.9), "rjb": (0, 200)})

    def __post_init__(self) -> None:
        check_choice("site_class", self.site_class, ["from_vs30", *"ABCDE"])
        if self.site_class != "from_vs30":
            vars(self)["optional_inputs"] = ("vs30",)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        below_hinge = np.minimum(s.magnitude - 6.75, 0)
        r = np.sqrt(s.rjb**2 + c.h**2)
        path = (c.c1 + c.c2 * (s.magnitude - 5)) * np.log10(r) - c.c3 * (r - 1)
        if self.site_class == "from_vs30":
            site = np.select(
                [s.vs30 >= 800, s.vs30 >= 360, s.vs30 >= 180], [c.sA, c.sB, c.sC], c.sD
            )
        else:
            site = getattr(c, f"s{self.site_class}")
        style = by_mechanism(
            s.rake,
            strike_slip=c.f_strikeslip,
            normal=c.f_normal,
            reverse=c.f_reverse,
            unspecified=c.f_unknown,
        )
        log10_sa = c.e1 + below_hinge * (c.b1 + c.b2 * below_hinge) + path + site + style
        return np.log(10) * log10_sa + LN_GAL, np.log(10) * c.sigma_log10
