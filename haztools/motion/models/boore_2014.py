"""Boore, Stewart, Seyhan & Atkinson (2014)."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.motion.coefficients import Columns
from haztools.motion.published import BASINS, CoefficientModel, by_mechanism, typical_z1p0


def _site(c: Columns, vs30: Array, rock_pga: Array) -> Array:
    linear = c.c * np.log(np.minimum(vs30, c.Vc) / 760)
    slope = c.f4 * (np.exp(c.f5 * (np.minimum(vs30, 760) - 360)) - np.exp(400 * c.f5))
    return linear + slope * np.log1p(rock_pga / 0.1)


def _sigma(c: Columns, s: Columns) -> Array:
    large = np.clip(s.magnitude - 4.5, 0, 1)
    beyond_r1 = np.log(np.maximum(s.rjb, 1)) - np.log(c.R1)
    far = np.clip(beyond_r1 / np.log(c.R2 / c.R1), 0, 1)
    soft = np.log(300 / np.clip(s.vs30, 225, 300)) / np.log(300 / 225)
    tau = c.tau1 + (c.tau2 - c.tau1) * large
    phi = c.phi1 - c.dphi_V * soft + (c.phi2 - c.phi1) * large + c.dphi_R * far
    return np.sqrt(phi**2 + tau**2)


@dataclass(frozen=True)
class Boore2014(CoefficientModel):
    """Shallow crustal earthquakes, NGA-West2.

    Parameters
    ----------
    region : {'global', 'china_turkey', 'italy_japan'}
        Whose anelastic attenuation to use.
    basin : {'california', 'japan'}
        Whose typical basin depth `z1p0` is compared with. Without `z1p0` there is no basin term.
    """

    region: str = "global"
    basin: str = "california"

    name = "boore_2014"
    citation = "Boore, Stewart, Seyhan & Atkinson (2014), Earthquake Spectra 30, 1057-1085"
    component = "RotD50"
    predictors = ("magnitude", "rjb", "rake", "vs30", "z1p0")
    # The distance limit is recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (3.0, 8.5), "rjb": (0, 400), "vs30": (150, 1500)})

    def __post_init__(self) -> None:
        check_choice("region", self.region, ["global", "china_turkey", "italy_japan"])
        check_choice("basin", self.basin, BASINS)

    @property
    def inputs(self) -> tuple[str, ...]:  # type: ignore[override]
        unused = ["z1p0"] if self._as_in_openquake else []
        return tuple(name for name in super().inputs if name not in unused)

    def _ln_rock(self, c: Columns, s: Columns) -> Array:
        """Source and path terms: the median at 760 m/s."""
        style = by_mechanism(s.rake, unspecified=c.e0, strike_slip=c.e1, normal=c.e2, reverse=c.e3)
        above_hinge = s.magnitude - c.Mh
        source = above_hinge * np.where(above_hinge <= 0, c.e4 + c.e5 * above_hinge, c.e6)
        anelastic = c.c3 + (0 if self.region == "global" else getattr(c, f"dc3_{self.region}"))
        r = np.sqrt(s.rjb**2 + c.h**2)
        path = (c.c1 + c.c2 * (s.magnitude - 4.5)) * np.log(r) + anelastic * (r - 1)
        return style + source + path

    def _basin(self, c: Columns, s: Columns) -> Array:
        if self._as_in_openquake:
            return np.zeros(1)  # its BooreEtAl2014 has no basin term
        deeper_by = s.z1p0 - typical_z1p0(s.vs30, *BASINS[self.basin])
        applies = (c.period_s >= 0.65) & ~np.isnan(s.z1p0)
        return np.where(applies, np.minimum(c.f6 * deeper_by, c.f7), 0)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        site = _site(c, s.vs30, np.exp(self._ln_rock(self._pga, s)))
        return self._ln_rock(c, s) + site + self._basin(c, s), _sigma(c, s)
