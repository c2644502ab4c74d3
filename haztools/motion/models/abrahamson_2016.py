"""Abrahamson, Gregor & Addo (2016), the BC Hydro model of subduction earthquakes."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import CoefficientModel, nonlinear_site

ROCK_VS30 = 1000.0
SIGMA = 0.74
# Table 4: how far each branch moves the break in magnitude scaling.
_BRANCHES = {"central": 0.0, "low": -0.2, "high": 0.2}


@dataclass(frozen=True)
class _BcHydro(CoefficientModel):
    """What interface and slab earthquakes share.

    Parameters
    ----------
    branch : {'central', 'low', 'high'}
        The magnitude at which scaling breaks.
    """

    branch: str = "central"

    citation = "Abrahamson, Gregor & Addo (2016), Earthquake Spectra 32, 23-44"
    component = "geometric mean"
    max_depth = math.inf
    _table_name = "abrahamson_2016"

    def __post_init__(self) -> None:
        check_choice("branch", self.branch, _BRANCHES)

    @abstractmethod
    def _before_site(self, c: Columns, s: Columns) -> Array:
        """Return every term of eq. 1 but that of the site."""

    def _common(self, c: Columns, m: Array, r: Array, shift: Array | float, slope: Array) -> Array:
        """Return the terms of magnitude and distance, given ΔC1 and the geometric spreading."""
        shift = shift + _BRANCHES[self.branch]
        magnitude = 0.9 * (shift + np.minimum(m - 7.8 - shift, 0)) + c.theta13 * (10 - m) ** 2
        spreading = (slope + 0.1 * (m - 7.8)) * np.log(r + 10 * np.exp(0.4 * (m - 6)))
        return c.theta1 + magnitude + spreading + c.theta6 * r

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        def site(c: Columns, vs30: Array | float, rock: Array | float) -> Array:
            relative = np.minimum(vs30, ROCK_VS30) / c.Vlin
            return nonlinear_site(relative, vs30 < c.Vlin, rock, c.theta12, c.b)[0]

        rock = np.exp(self._before_site(self._pga, s) + site(self._pga, ROCK_VS30, 0.0))
        return self._before_site(c, s) + site(c, s.vs30, rock), np.array(SIGMA)


class Abrahamson2016Interface(_BcHydro):
    """Earthquakes on a subduction interface."""

    name = "abrahamson_2016_interface"
    predictors = ("magnitude", "rrup", "vs30", "backarc")
    # Recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (6.0, 9.0), "rrup": (0, 300)})

    def _before_site(self, c: Columns, s: Columns) -> Array:
        ln_period = np.log(np.maximum(c.period_s, 0.3))
        shift = np.interp(ln_period, np.log([0.3, 0.5, 1, 2, 3]), [0.2, 0.1, 0, -0.1, -0.2])
        backarc = c.theta15 + c.theta16 * np.log(np.maximum(s.rrup, 100) / 40)
        common = self._common(c, s.magnitude, s.rrup, shift, c.theta2)
        return common + np.where(s.backarc, backarc, 0)


class Abrahamson2016Slab(_BcHydro):
    """Earthquakes inside a subducting slab."""

    name = "abrahamson_2016_slab"
    predictors = ("magnitude", "rhyp", "zhyp", "vs30", "backarc")
    # Recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (5.0, 7.9), "rhyp": (0, 300)})

    def _before_site(self, c: Columns, s: Columns) -> Array:
        depth = c.theta10 + c.theta11 * (np.minimum(s.zhyp, 120) - 60)
        backarc = c.theta7 + c.theta8 * np.log(np.maximum(s.rhyp, 85) / 40)
        common = self._common(c, s.magnitude, s.rhyp, -0.3, c.theta2 + c.theta14)
        return common + depth + np.where(s.backarc, backarc, 0)
