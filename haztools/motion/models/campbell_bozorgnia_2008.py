"""Campbell & Bozorgnia (2008)."""

from types import MappingProxyType
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns
from haztools.motion.inputs import USUAL_Z2P5
from haztools.motion.published import CoefficientModel, by_mechanism, nonlinear_site

SIGMA_AMPLIFICATION = 0.3
ROCK_VS30 = 1100.0


def typical_z2p5(vs30: Array) -> Array:
    """Return Z2.5 (km), by Campbell & Bozorgnia (2007) from the Z1.0 of Chiou & Youngs (2008)."""
    z1p0 = np.exp(28.5 - 3.82 / 8 * np.log(vs30**8 + 378.7**8)) / 1000
    return 0.519 + 3.595 * z1p0


def _hanging_wall(s: Columns) -> Array:
    reach = np.where(s.ztor < 1, np.maximum(s.rrup, np.sqrt(s.rjb**2 + 1)), s.rrup)
    distance = 1 - np.divide(s.rjb, reach, out=np.zeros_like(reach), where=reach > 0)
    magnitude = np.clip(2 * (s.magnitude - 6), 0, 1)
    depth = np.maximum(1 - s.ztor / 20, 0)
    return distance * magnitude * depth * np.minimum((90 - s.dip) / 20, 1)


def _predictors(s: Columns) -> dict[str, Any]:
    """Return what each of some coefficients multiplies."""
    return {
        "c0": 1,
        "c1": s.magnitude,
        "c2": np.maximum(s.magnitude - 5.5, 0),
        "c3": np.maximum(s.magnitude - 6.5, 0),
        "c7": by_mechanism(s.rake, strike_slip=0, normal=0, reverse=np.minimum(s.ztor, 1)),
        "c8": by_mechanism(s.rake, strike_slip=0, normal=1, reverse=0),
        "c9": _hanging_wall(s),
    }


def _before_site(c: Columns, s: Columns, predictors: dict[str, Any]) -> Array:
    """Every term but that of the shallow site."""
    distance = (c.c4 / 2 + c.c5 / 2 * s.magnitude) * np.log(s.rrup**2 + c.c6**2)
    deep_basin = np.exp(-0.75) * (1 - np.exp(-0.25 * np.maximum(s.z2p5 - 3, 0)))
    basin = c.c11 * np.minimum(s.z2p5 - 1, 0) + c.c12 * c.k3 * deep_basin
    return c.times(predictors) + distance + basin


def _site(c: Columns, vs30: Array | float, rock_pga: Array | float) -> tuple[Array, Array]:
    """Return the shallow site term, and its derivative alpha with respect to ln rock PGA."""
    return nonlinear_site(np.minimum(vs30, ROCK_VS30) / c.k1, vs30 < c.k1, rock_pga, c.c10, c.k2)


class CampbellBozorgnia2008(CoefficientModel):
    """Shallow crustal earthquakes, NGA-West1. Sigma depends on the scenario on soil."""

    name = "campbell_bozorgnia_2008"
    citation = "Campbell & Bozorgnia (2008), Earthquake Spectra 24, 139-171"
    component = "GMRotI50"
    predictors = ("magnitude", "rjb", "rrup", "ztor", "dip", "rake", "vs30", "z2p5")
    ranges = MappingProxyType(
        {
            "magnitude": (4.0, 8.5),
            "rrup": (0, 200),  # recalled, not checked against the paper; likewise dip
            "dip": (15, 90),
            "ztor": (0, 15),
            "vs30": (150, 1500),
            "z2p5": (0, 10),
        }
    )

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        unknown_depth = typical_z2p5(s.vs30) if self._as_in_openquake else USUAL_Z2P5
        s = Columns(vars(s) | {"z2p5": np.where(np.isnan(s.z2p5), unknown_depth, s.z2p5)})
        pga = self._pga
        predictors = _predictors(s)
        pga_before_site = _before_site(pga, s, predictors)
        rock_pga = np.exp(pga_before_site + _site(pga, ROCK_VS30, 0.0)[0])
        site, alpha = _site(c, s.vs30, rock_pga)
        ln_median = _before_site(c, s, predictors) + site
        # Short-period ordinates may not fall below PGA.
        ln_pga = pga_before_site + _site(pga, s.vs30, rock_pga)[0]
        np.maximum(ln_median, ln_pga, out=ln_median, where=c.period_s < 0.25)

        base, base_pga = (np.sqrt(k.phi_lin**2 - SIGMA_AMPLIFICATION**2) for k in (c, pga))
        from_the_site = alpha * (alpha * base_pga**2 + 2 * c.rho * base * base_pga)
        return ln_median, np.sqrt(c.phi_lin**2 + c.tau**2 + from_the_site)
