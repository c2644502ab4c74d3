"""Campbell & Bozorgnia (2014)."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns, between_knots
from haztools.motion.published import CoefficientModel, by_mechanism, check_flag, nonlinear_site

ROCK_VS30 = 1100.0
SITE_N = 1.18
SIGMA_AMPLIFICATION = 0.3


def _hanging_wall(c: Columns, s: Columns) -> Array:
    """Eqs 7-16."""
    over_rupture = s.width * np.cos(np.radians(s.dip))
    x = s.rx / np.maximum(over_rupture, 1e-9)
    fading_over = 62 * s.magnitude - 350 - over_rupture
    u = (s.rx - over_rupture) / np.where(fading_over == 0, 1e-9, fading_over)
    beyond = np.maximum(1 + c.h5 * u + c.h6 * u**2, 0)
    across = np.where(s.rx < over_rupture, c.h1 + c.h2 * x + c.h3 * x**2, beyond)
    distance = 1 - s.rjb / np.maximum(s.rrup, 1e-9)
    magnitude = np.clip(s.magnitude - 5.5, 0, 1) * (1 + c.a2 * (s.magnitude - 6.5))
    depth = np.where(s.ztor <= 16.66, 1 - 0.06 * s.ztor, 0)
    geometry = np.where(s.rx >= 0, distance * depth * (90 - s.dip) / 45, 0)
    return c.c10 * across * magnitude * geometry


def _scatter(c: Columns, magnitude: Array) -> tuple[Array, Array]:
    """Eqs 27-28: tau, and phi at the base of the soil."""
    tau = between_knots(magnitude, (4.5, 5.5), [c.tau1, c.tau2])
    phi = between_knots(magnitude, (4.5, 5.5), [c.phi1, c.phi2])
    return tau, np.sqrt(phi**2 - SIGMA_AMPLIFICATION**2)


@dataclass(frozen=True)
class CampbellBozorgnia2014(CoefficientModel):
    """Shallow crustal earthquakes, NGA-West2. An unknown `z2p5` is estimated from Vs30.

    Parameters
    ----------
    region : {'global', 'japan_italy', 'china'}
        Whose anelastic attenuation to use.
    japan_site : bool
        Use the site and basin terms of Japan.
    """

    region: str = "global"
    japan_site: bool = False

    name = "campbell_bozorgnia_2014"
    citation = "Campbell & Bozorgnia (2014), Earthquake Spectra 30, 1087-1115"
    component = "RotD50"
    predictors = (
        *("magnitude", "rjb", "rrup", "rx", "zhyp", "ztor", "width", "dip", "rake"),
        *("vs30", "z2p5"),
    )
    ranges = MappingProxyType(
        {
            "magnitude": (3.3, 8.5),
            "rrup": (0, 300),
            "dip": (15, 90),
            "ztor": (0, 20),
            "zhyp": (0, 20),
            "vs30": (150, 1500),
            "z2p5": (0, 10),
        }
    )

    def __post_init__(self) -> None:
        check_choice("region", self.region, ["global", "japan_italy", "china"])
        check_flag(self, "japan_site")

    def _before_site(self, c: Columns, s: Columns) -> Array:
        """Eqs 2-16 and 21-25: the source and the path."""
        m = s.magnitude
        magnitude = c.c0 + c.c1 * m + c.c2 * np.maximum(m - 4.5, 0)
        magnitude += c.c3 * np.maximum(m - 5.5, 0) + c.c4 * np.maximum(m - 6.5, 0)
        spreading = (c.c5 + c.c6 * m) / 2 * np.log(s.rrup**2 + c.c7**2)
        style = by_mechanism(s.rake, strike_slip=0, reverse=0, normal=np.clip(m - 4.5, 0, 1))
        hypocentre = np.clip(s.zhyp - 7, 0, 13) * between_knots(m, (5.5, 6.5), [c.c17, c.c18])
        dip = c.c19 * (s.dip * np.clip(5.5 - m, 0, 1))
        decay = c.c20 + (0 if self.region == "global" else getattr(c, f"dc20_{self.region}"))
        anelastic = decay * np.maximum(s.rrup - 80, 0)
        source = magnitude + c.c9 * style + hypocentre + dip
        return source + spreading + anelastic + _hanging_wall(c, s)

    def _basin(self, c: Columns, vs30: Array | float, z2p5: Array | float) -> Array:
        """Eq. 20, with the typical depth of eqs 33-34."""
        intercept, slope = (5.359, -1.102) if self.japan_site else (7.089, -1.144)
        z2p5 = np.where(np.isnan(z2p5), np.exp(intercept + slope * np.log(vs30)), z2p5)
        shallow = (c.c14 + c.c15 if self.japan_site else c.c14) * np.minimum(z2p5 - 1, 0)
        deep = np.exp(-0.75) * (1 - np.exp(-0.25 * np.maximum(z2p5 - 3, 0)))
        return shallow + c.c16 * c.k3 * deep

    def _site(self, c: Columns, vs30: Array | float, rock: Array | float) -> tuple[Array, Array]:
        """Eqs 17-19 and 31: the shallow site term, and its derivative by ln rock PGA."""
        term, alpha = nonlinear_site(vs30 / c.k1, vs30 < c.k1, rock, c.c11, c.k2)
        if self.japan_site:
            term = term + (c.c13 + SITE_N * c.k2) * np.log(vs30 / c.k1)
            term = term + (c.c12 + SITE_N * c.k2) * np.minimum(np.log(vs30 / 200), 0)
        return term, alpha

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        pga = self._pga
        pga_before_site = self._before_site(pga, s)
        on_rock = self._site(pga, ROCK_VS30, 0.0)[0] + self._basin(pga, ROCK_VS30, np.nan)
        rock = np.exp(pga_before_site + on_rock)
        site, alpha = self._site(c, s.vs30, rock)
        ln_median = self._before_site(c, s) + site + self._basin(c, s.vs30, s.z2p5)

        # Short-period ordinates may not fall below PGA.
        pga_site = self._site(pga, s.vs30, rock)[0] + self._basin(pga, s.vs30, s.z2p5)
        ln_pga = pga_before_site + pga_site
        ln_median = np.where(c.period_s < 0.25, np.maximum(ln_median, ln_pga), ln_median)

        # Eqs 29-30 have the same form for tau and for phi.
        variance = SIGMA_AMPLIFICATION**2
        for own, of_pga in zip(_scatter(c, s.magnitude), _scatter(pga, s.magnitude), strict=True):
            variance = variance + own**2 + (alpha * of_pga) ** 2 + 2 * alpha * c.rho * own * of_pga
        return ln_median, np.sqrt(variance)
