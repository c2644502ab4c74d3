"""Boore & Atkinson (2008)."""

from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns, read_table
from haztools.motion.published import CoefficientModel, by_mechanism


def _ln_rock(c: Columns, s: Columns) -> Array:
    """Source and path terms: the median at 760 m/s."""
    style = by_mechanism(s.rake, unspecified=c.e1, strike_slip=c.e2, normal=c.e3, reverse=c.e4)
    above_hinge = s.magnitude - c.Mh
    source = above_hinge * np.where(above_hinge <= 0, c.e5 + c.e6 * above_hinge, c.e7)
    r = np.sqrt(s.rjb**2 + c.h**2)
    path = (c.c1 + c.c2 * (s.magnitude - 4.5)) * np.log(r) + c.c3 * (r - 1)
    return style + source + path


def site_term(periods: Array, vs30: Array, ln_rock_pga: Array) -> Array:
    """ln amplification over rock of 760 m/s. Its table has more periods than the model's."""
    table = read_table("boore_atkinson_2008_site")
    wanted, known = (np.log(np.maximum(each, 1e-3)) for each in (periods, table["period_s"]))
    c = Columns({name: np.interp(wanted, known, column) for name, column in table.items()})
    soft = np.log(np.clip(vs30, 180, 300) / 300) / np.log(180 / 300)
    stiff = np.log(np.clip(vs30, 300, 760) / 760) / np.log(300 / 760)
    slope = (c.b1 - c.b2) * soft + c.b2 * stiff
    # A cubic joins the constant below 0.03 g to ln(PGA / 0.1) above 0.09 g.
    width = np.log(3)
    rise = np.log(1.5)
    x = np.maximum(ln_rock_pga - np.log(0.03), 0)
    cubic = (3 * rise - width) * (x / width) ** 2 + (width - 2 * rise) * (x / width) ** 3
    shape = np.where(x < width, np.log(0.6) + cubic, ln_rock_pga - np.log(0.1))
    return c.blin * np.log(vs30 / 760) + slope * shape


class BooreAtkinson2008(CoefficientModel):
    """Shallow crustal earthquakes, NGA-West1."""

    name = "boore_atkinson_2008"
    citation = "Boore & Atkinson (2008), Earthquake Spectra 24, 99-138"
    component = "GMRotI50"
    predictors = ("magnitude", "rjb", "rake", "vs30")
    ranges = MappingProxyType({"magnitude": (5.0, 8.0), "rjb": (0, 200), "vs30": (180, 1300)})

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        site = site_term(c.period_s, s.vs30, _ln_rock(self._pga, s))
        sigma = np.where(np.isnan(s.rake), c.sigma_total_unspec, c.sigma_total)
        return _ln_rock(c, s) + site, sigma
