"""Chiou & Youngs (2014)."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice, check_number
from haztools.motion.coefficients import Columns, between_knots
from haztools.motion.published import BASINS, CoefficientModel, typical_z1p0

ROCK_VS30 = 1130.0


def _source(c: Columns, s: Columns) -> Array:
    """The terms of eq. 11 for magnitude, mechanism, depth and dip."""
    m = s.magnitude
    is_reverse = (s.rake >= 30) & (s.rake <= 150)
    is_normal = (s.rake >= -120) & (s.rake <= -60)
    fade = 1 / np.cosh(2 * np.maximum(m - 4.5, 0))
    magnitude = c.c1 + 1.06 * (m - 6) + (1.06 - c.c3) / c.cn * np.log1p(np.exp(c.cn * (c.cM - m)))
    style = np.select([is_reverse, is_normal], [c.c1a + c.c1c * fade, c.c1b + c.c1d * fade])

    # Eqs 4-5 give the mean depth of the rupture's top.
    of_reverse = 2.704 - 1.226 * np.maximum(m - 5.849, 0)
    of_others = 2.673 - 1.136 * np.maximum(m - 4.970, 0)
    mean_ztor = np.maximum(np.where(is_reverse, of_reverse, of_others), 0) ** 2
    depth = (c.c7 + c.c7b * fade) * (s.ztor - mean_ztor)
    return magnitude + style + depth + c.c11b * (fade * np.cos(np.radians(s.dip)) ** 2)


def _hanging_wall(c: Columns, s: Columns) -> Array:
    distance = 1 - np.hypot(s.rjb, s.ztor) / (s.rrup + 1)
    geometry = np.where(s.rx >= 0, np.cos(np.radians(s.dip)) * distance, 0)
    return c.c9 * (c.c9a + (1 - c.c9a) * np.tanh(s.rx / c.c9b)) * geometry


@dataclass(frozen=True)
class ChiouYoungs2014(CoefficientModel):
    """Shallow crustal earthquakes, NGA-West2.

    Parameters
    ----------
    region : {'global', 'japan', 'italy', 'wenchuan'}
    ddpp : float
        The centred directivity parameter. Hazard work leaves it at 0.
    """

    region: str = "global"
    ddpp: float = 0.0

    name = "chiou_youngs_2014"
    citation = "Chiou & Youngs (2014), Earthquake Spectra 30, 1117-1153"
    component = "RotD50"
    predictors = (
        *("magnitude", "rjb", "rrup", "rx", "ztor", "dip", "rake"),
        *("vs30", "vs30_measured", "z1p0"),
    )
    ranges = MappingProxyType(
        {"magnitude": (3.5, 8.5), "rrup": (0, 300), "ztor": (0, 20), "vs30": (180, 1500)}
    )

    def __post_init__(self) -> None:
        check_choice("region", self.region, ["global", "japan", "italy", "wenchuan"])
        check_number("ddpp", self.ddpp, -10, 10)

    def _ln_rock(self, c: Columns, s: Columns) -> Array:
        """Eq. 11: the median at 1130 m/s."""
        m = s.magnitude
        near = -2.1 * np.log(s.rrup + c.c5 * np.cosh(c.c6 * np.maximum(m - c.cHM, 0)))
        far = 1.6 * np.log(np.hypot(s.rrup, 50))
        anelastic = (c.cg1 + c.cg2 / np.cosh(np.maximum(m - c.cg3, 0))) * s.rrup
        if self.region == "wenchuan":
            anelastic *= c.gamma_wenchuan
        elif self.region != "global":
            anelastic *= np.where((m > 6) & (m < 6.9), c.gamma_japan_italy, 1)
        ln_rock = _source(c, s) + near + far + anelastic + _hanging_wall(c, s)
        if self.ddpp:
            tapers = np.clip(1 - (s.rrup - 40) / 30, 0, 1) * np.clip((m - 5.5) / 0.8, 0, 1)
            ln_rock += c.c8 * tapers * np.exp(-0.2695 * (m - c.c8b) ** 2) * self.ddpp
        return ln_rock

    def _at_site(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        """Eq. 12: ln median, and its derivative by ln rock motion."""
        in_japan = self.region == "japan"
        ln_rock = self._ln_rock(c, s)
        rock = np.exp(ln_rock)
        vs30 = np.minimum(s.vs30, ROCK_VS30)
        linear = (c.phi1_japan if in_japan else c.phi1) * np.log(vs30 / ROCK_VS30)
        slope = c.phi2 * (np.exp(c.phi3 * (vs30 - 360)) - np.exp(c.phi3 * (ROCK_VS30 - 360)))

        typical = typical_z1p0(s.vs30, *BASINS["japan" if in_japan else "california"])
        deeper_by = np.nan_to_num(s.z1p0 - typical)
        if self._as_in_openquake:
            deeper_by = np.where(s.z1p0 == 0, 0, deeper_by)  # it takes 0 to mean unknown
        size, depth_scale = (c.phi5_japan, 0.8) if in_japan else (c.phi5, 0.3)
        basin = size * (1 - np.exp(-deeper_by / depth_scale))
        ln_median = ln_rock + linear + slope * np.log1p(rock / c.phi4) + basin
        return ln_median, 1 + slope * rock / (rock + c.phi4)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        ln_median, gain = self._at_site(c, s)
        # Short-period ordinates may not fall below PGA.
        ln_pga = self._at_site(self._pga, s)[0]
        ln_median = np.where(c.period_s <= 0.3, np.maximum(ln_median, ln_pga), ln_median)

        # Eq. 13. OpenQuake leaves out Japan's own coefficient.
        of_large = c.sig2_japan if self.region == "japan" and not self._as_in_openquake else c.sig2
        tau = between_knots(s.magnitude, (5, 6.5), [c.tau1, c.tau2])
        phi = between_knots(s.magnitude, (5, 6.5), [c.sig1, of_large])
        of_site = np.where(s.vs30_measured, 0.7, c.sig3)
        return ln_median, np.sqrt((gain * tau) ** 2 + phi**2 * (of_site + gain**2))
