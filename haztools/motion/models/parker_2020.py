"""Parker, Stewart, Boore, Atkinson & Hassani (2020): the global subduction models.

Their ranges are recalled, not checked against the paper.
"""

from abc import abstractmethod
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import CoefficientModel


def _path(spreading: Array, anelastic: Array, s: Columns, h: Array) -> Array:
    r = np.hypot(s.rrup, h)
    return spreading * np.log(r) + 0.1 * s.magnitude * np.log(r / np.hypot(1, h)) + anelastic * r


def _magnitude(above_break: Array, c4: Array, c5: Array, c6: Array) -> Array:
    return above_break * np.where(above_break <= 0, c4 + c5 * above_break, c6)


def _sigma(c: Columns, s: Columns) -> Array:
    far = np.log(np.clip(s.rrup, 200, 500) / 200) / np.log(2.5)
    soft = np.log(500 / np.clip(s.vs30, 200, 500)) / np.log(2.5)
    phi_squared = c.phi1_sq + (c.phi2_sq - c.phi1_sq) * far + c.phiV_sq * soft * (1 - far)
    return np.sqrt(phi_squared + c.tau**2)


@dataclass(frozen=True)
class Parker2020(CoefficientModel):
    """Forearc sites, with no basin term.

    Parameters
    ----------
    edition : {'september', 'december'}
        The coefficients of September 2020, or their revision that December, for which there
        is no verification table. They differ on soil, and for interface events above M 7.9.
    """

    edition: str = "september"

    citation = "Parker et al. (2020), PEER Report 2020/03"
    component = "RotD50"
    max_depth = 700.0
    _table_name = "parker_2020"

    def __post_init__(self) -> None:
        check_choice("edition", self.edition, ["september", "december"])

    @abstractmethod
    def _ln_rock(self, c: Columns, s: Columns) -> Array:
        """Return the median at 760 m/s."""

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        f4 = c.f4 if self.edition == "september" else c.f4_rev
        slope = f4 * (np.exp(c.f5 * (np.minimum(s.vs30, 760) - 200)) - np.exp(560 * c.f5))
        nonlinear = slope * np.log1p(np.exp(self._ln_rock(self._pga, s)) / 0.05)
        linear = c.s2 * np.log(np.minimum(s.vs30, c.V2) / 760)
        return self._ln_rock(c, s) + linear + nonlinear, _sigma(c, s)


class Parker2020Interface(Parker2020):
    """Earthquakes on the plate interface."""

    name = "parker_2020_interface"
    predictors = ("magnitude", "rrup", "vs30")
    ranges = MappingProxyType({"magnitude": (4.5, 9.5), "rrup": (20, 1000), "vs30": (150, 2000)})

    def _ln_rock(self, c: Columns, s: Columns) -> Array:
        c6 = c.c6_if if self.edition == "september" else c.c6_if_rev
        path = _path(c.c1_if, c.a0_if, s, h=10 ** (0.252 * s.magnitude - 0.82))
        return c.c0_if + _magnitude(s.magnitude - 7.9, c.c4_if, c.c5_if, c6) + path


class Parker2020Slab(Parker2020):
    """Earthquakes within the subducting slab."""

    name = "parker_2020_slab"
    predictors = ("magnitude", "rrup", "zhyp", "vs30")
    ranges = MappingProxyType(
        {"magnitude": (4.5, 8.5), "rrup": (35, 1000), "zhyp": (20, 200), "vs30": (150, 2000)}
    )

    def _ln_rock(self, c: Columns, s: Columns) -> Array:
        above_break = s.magnitude - 7.6
        h = 35 * (35 / 3.12) ** (np.minimum(above_break, 0) / (7.6 - 4))
        depth = c.d + c.m * np.minimum(np.maximum(s.zhyp, 20) - c.db, 0)
        source = c.c0_slab + _magnitude(above_break, c.c4_slab, c.c5_slab, c.c6_slab) + depth
        return source + _path(c.c1_slab, c.a0_slab, s, h)
