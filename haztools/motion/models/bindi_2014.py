"""Bindi et al. (2014)."""

from dataclasses import dataclass

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import LN_GAL, CoefficientModel, by_mechanism

_DISTANCES = {"rjb": "rjb", "rhypo": "rhyp"}


@dataclass(frozen=True)
class Bindi2014(CoefficientModel):
    """Europe and the Middle East.

    Parameters
    ----------
    metric : {'rjb', 'rhypo'}
        The distance that it takes: `rjb`, or the hypocentral distance `rhyp`.
    site : {'vs30', 'ec8'}
        Whether the site term follows Vs30 itself, or the Eurocode 8 class that it falls in. Only
        the second has a class for an unknown rake; the first takes that as strike-slip.
    """

    metric: str = "rjb"
    site: str = "vs30"

    name = "bindi_2014"
    citation = "Bindi et al. (2014), Bull. Earthq. Eng. 12, 391-430"
    component = "geometric mean"

    def __post_init__(self) -> None:
        distance = _DISTANCES[check_choice("metric", self.metric, _DISTANCES)]
        check_choice("site", self.site, ["vs30", "ec8"])
        vars(self)["predictors"] = ("magnitude", distance, "rake", "vs30")
        # Recalled, not checked against the paper.
        vars(self)["ranges"] = {"magnitude": (4.0, 7.6), distance: (0, 300)}

    def _variants(self) -> tuple[str, ...]:
        return (f"{self.metric}_{self.site}",)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        # Eqs 2-3.
        r = np.sqrt(getattr(s, _DISTANCES[self.metric]) ** 2 + c.h**2)
        path = (c.c1 + c.c2 * (s.magnitude - 5.5)) * np.log10(r) - c.c3 * (r - 1)
        m = s.magnitude - 6.75
        source = c.e1 + m * np.where(m < 0, c.b1 + c.b2 * m, c.b3)
        if self.site == "vs30":
            site = c.gamma * np.log10(s.vs30 / 800)
        else:
            site = np.select([s.vs30 >= 800, s.vs30 >= 360, s.vs30 >= 180], [0, c.eB, c.eC], c.eD)
        style = by_mechanism(
            s.rake,
            strike_slip=c.sofS,
            normal=c.sofN,
            reverse=c.sofR,
            unspecified=0 if self.site == "ec8" else None,
        )
        return np.log(10) * (source + path + site + style) + LN_GAL, np.log(10) * c.sigma
