"""Abrahamson, Silva & Kamai (2014)."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns, between_knots
from haztools.motion.published import CoefficientModel, by_mechanism, typical_z1p0

ROCK_VS30 = 1180.0
SITE_N = 1.5
SIGMA_AMPLIFICATION = 0.4
_JAPAN_VS30 = (150, 250, 350, 450, 600, 850, 1150)
_BASIN_VS30 = (150, 250, 400, 700)
# OpenQuake has these coefficients to fewer decimals.
_OPENQUAKE_DECIMALS = {"b": 2, "a6": 3, "M1": 2, "a44": 2}


def _base(c: Columns, s: Columns) -> Array:
    """Eqs 2-6 and 16: magnitude, distance, mechanism and depth."""
    m = np.maximum(s.magnitude, 5)
    not_small = np.clip(s.magnitude - 4, 0, 1)
    above_hinge = m - c.M1
    source = c.a1 + np.where(above_hinge <= 0, -0.1, -0.41) * above_hinge + c.a8 * (8.5 - m) ** 2
    source += c.a6 * np.minimum(s.magnitude - 5, 0) + c.a15 * np.minimum(s.ztor / 20, 1)
    style = by_mechanism(s.rake, strike_slip=0, reverse=0, normal=c.a12 * not_small)
    r = np.hypot(s.rrup, 1 + 3.5 * not_small)
    return source + style + (c.a2 + 0.275 * above_hinge) * np.log(r) + c.a17 * s.rrup


def _hanging_wall(s: Columns) -> Array:
    """Eqs 10-15: the product of five tapers."""
    dip = np.minimum(90 - s.dip, 60) / 45
    m = s.magnitude - 6.5
    magnitude = np.where(m > -1, 1 + 0.2 * m - 0.8 * np.minimum(m, 0) ** 2, 0)
    x = s.rx / np.maximum(s.width * np.cos(np.radians(s.dip)), 1e-9)
    across = np.where(x < 1, 0.25 + 1.5 * x - 0.75 * x**2, np.maximum(1 - (x - 1) / 2, 0))
    depth = np.maximum(1 - s.ztor**2 / 100, 0)
    past_end = np.clip(1 - (s.ry0 - s.rx * np.tan(np.radians(20))) / 5, 0, 1)
    along = np.where(np.isnan(s.ry0), np.maximum(1 - s.rjb / 30, 0), past_end)
    return np.where(s.rx > 0, dip * magnitude * across * depth * along, 0)


def _relative_vs30(c: Columns, vs30: Array | float) -> Array:
    """Eqs 8-9: V* / Vlin."""
    highest = 1500 * (np.maximum(c.period_s, 0.5) / 0.5) ** -0.35
    return np.minimum(vs30, np.where(c.period_s < 3, highest, 800)) / c.Vlin


@dataclass(frozen=True)
class Abrahamson2014(CoefficientModel):
    """Shallow crustal main shocks, NGA-West2.

    Parameters
    ----------
    region : {'global', 'taiwan', 'china', 'japan'}
    """

    region: str = "global"

    name = "abrahamson_2014"
    citation = "Abrahamson, Silva & Kamai (2014), Earthquake Spectra 30, 1025-1055"
    component = "RotD50"
    predictors = (
        *("magnitude", "rjb", "rrup", "rx", "ry0", "ztor", "width", "dip", "rake"),
        *("vs30", "vs30_measured", "z1p0"),
    )
    ranges = MappingProxyType({"magnitude": (3.0, 8.5), "rrup": (0, 300), "vs30": (180, 1000)})

    def __post_init__(self) -> None:
        check_choice("region", self.region, ["global", "taiwan", "china", "japan"])

    @property
    def _table(self) -> dict[str, Array]:
        table = super()._table
        if not self._as_in_openquake:
            return table
        decimals = _OPENQUAKE_DECIMALS.items()
        return table | {name: np.round(table[name] + 1e-9, count) for name, count in decimals}

    def _regional(self, c: Columns, rrup: Array, vs30: Array | float) -> Array | float:
        if self.region == "taiwan":
            return c.a31 * np.log(_relative_vs30(c, vs30)) + c.a25 * rrup
        if self.region == "japan":
            terms = [c.a36, c.a37, c.a38, c.a39, c.a40, c.a41, c.a42]
            return between_knots(vs30, _JAPAN_VS30, terms) + c.a29 * rrup
        return c.a28 * rrup if self.region == "china" else 0.0

    def _basin(self, c: Columns, s: Columns) -> Array:
        """Eqs 17-18."""
        relation = (2, 412, -5.23) if self.region == "japan" else (4, 610, -7.67)
        ratio = (s.z1p0 + 0.01) / (typical_z1p0(s.vs30, *relation) + 0.01)
        slope = between_knots(s.vs30, _BASIN_VS30, [c.a43, c.a44, c.a45, c.a46])
        return slope * np.nan_to_num(np.log(ratio))

    def _linear_phi(self, c: Columns, s: Columns) -> Array:
        """Eqs 24 and 26."""
        if self.region == "japan":
            return between_knots(s.rrup, (30, 80), [c.s5, c.s6])
        small = np.where(s.vs30_measured, c.s1m, c.s1e)
        large = np.where(s.vs30_measured, c.s2m, c.s2e)
        return between_knots(s.magnitude, (4, 6), [small, large])

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        before_site = _base(c, s) + c.a13 * _hanging_wall(s)
        linear_slope = c.a10 + SITE_N * c.b
        on_rock = self._regional(c, s.rrup, ROCK_VS30)
        rock = np.exp(before_site + on_rock + linear_slope * np.log(_relative_vs30(c, ROCK_VS30)))

        # Eq. 7.
        v = _relative_vs30(c, s.vs30)
        is_soft = s.vs30 < c.Vlin
        nonlinear = c.a10 * np.log(v) + c.b * np.log((rock + c.c * v**SITE_N) / (rock + c.c))
        site = np.where(is_soft, nonlinear, linear_slope * np.log(v))
        ln_median = before_site + self._regional(c, s.rrup, s.vs30) + site + self._basin(c, s)

        # Eqs 25 and 27-30.
        softening = 1 / (rock + c.c * (s.vs30 / c.Vlin) ** SITE_N) - 1 / (rock + c.c)
        gain = 1 + np.where(is_soft, c.b * rock * softening, 0)
        tau = between_knots(s.magnitude, (5, 7), [c.s3, c.s4])
        rock_variance = self._linear_phi(c, s) ** 2 - SIGMA_AMPLIFICATION**2 + tau**2
        return ln_median, np.sqrt(rock_variance * gain**2 + SIGMA_AMPLIFICATION**2)
