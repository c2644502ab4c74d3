"""Kotha et al. (2020) with its revised coefficients, and its form in Europe's model ESHM20."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, InputError, check_choice, check_count, check_number
from haztools.motion.coefficients import Columns, between_knots
from haztools.motion.published import LN_GAL, CoefficientModel, check_flag

HINGE = 5.7
LAST_REGION = 5
# Each site term's input, and that input's reference value.
_SITE_TERMS = {"vs30": 800.0, "slope": 0.1}
# The global tau of Al Atik (2015), PEER report 2015/07, eq. 5.6.
_TAU_MAGNITUDES = (4.5, 5.0, 5.5, 6.5)
_TAU = (0.4518, 0.4270, 0.3863, 0.3508)


def _source_spread(c: Columns, s: Columns) -> Array:
    """Return the standard deviation between source regions, which grows past the largest data."""
    by_depth = [
        between_knots(
            s.magnitude,
            (7.4, 8.0),
            [getattr(c, f"sigma_mu_m7p4_{depth}"), getattr(c, f"sigma_mu_m8_{depth}")],
        )
        for depth in ("shallow", "intermediate", "deep")
    ]
    of_large = np.select([s.zhyp < 10, s.zhyp < 20], by_depth[:2], by_depth[2])
    return np.where(s.magnitude < 7.4, c.tau_l2l, np.maximum(c.tau_l2l, of_large))


@dataclass(frozen=True)
class _Backbone(CoefficientModel):
    """The source and path terms that both forms share."""

    eps_source: float = 0.0
    eps_c3: float = 0.0
    ergodic: bool = True

    component = "RotD50"
    # Recalled, not checked against the paper.
    ranges = MappingProxyType({"magnitude": (3.0, 7.4), "rjb": (0, 545)})
    _table_name = "kotha_2020"

    def __post_init__(self) -> None:
        check_number("eps_source", self.eps_source, -10, 10)
        check_number("eps_c3", self.eps_c3, -10, 10)
        check_flag(self, "ergodic")

    def _before_site(self, c: Columns, s: Columns, c3: Array, tau_c3: Array) -> Array:
        m = s.magnitude - HINGE
        source = c.e1 + m * np.where(m <= 0, c.b1 + c.b2 * m, c.b3)
        if self.eps_source:
            source = source + self.eps_source * _source_spread(c, s)
        h = np.select([s.zhyp <= 10, s.zhyp <= 20], [4.0, 8.0], 12.0)
        r = np.hypot(s.rjb, h)
        reference = np.hypot(30, h)
        spreading = (c.c1 + c.c2 * (s.magnitude - 4.5)) * np.log(r / reference)
        anelastic = (c3 + self.eps_c3 * tau_c3) * (r - reference) / 100
        return source + spreading + anelastic + LN_GAL


@dataclass(frozen=True)
class Kotha2020(_Backbone):
    """Shallow crustal earthquakes in Europe. Its sigma leaves out the variation between regions.

    Parameters
    ----------
    eps_source, eps_c3 : float
        Shift the source region and the attenuation by this many standard deviations.
    ergodic : bool
        False gives the sigma of a single station.
    site : {'vs30', 'slope', 'none'}
        What the site term depends on. 'none' is the average recording site, which is not rock.
    """

    site: str = "vs30"

    name = "kotha_2020"
    citation = (
        "Kotha, Weatherill, Bindi & Cotton (2020), Bull. Earthq. Eng. 18, 4091-4125, with the "
        "revised coefficients of Kotha et al. (2022)"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("site", self.site, [*_SITE_TERMS, "none"])
        of_site = () if self.site == "none" else (self.site,)
        vars(self)["predictors"] = ("magnitude", "rjb", "zhyp", *of_site)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        ln_median = self._before_site(c, s, c.c3, c.tau_c3)
        between_sites = c.phi_s2s
        if self.site != "none":
            x = np.log(getattr(s, self.site) / _SITE_TERMS[self.site])
            g0, g1, g2 = (getattr(c, f"g{power}_{self.site}") for power in range(3))
            ln_median = ln_median + g0 + g1 * x + g2 * x**2
            between_sites = getattr(c, f"phi_s2s_{self.site}")
        variance = c.tau_0**2 + c.phi_0**2 + (between_sites**2 if self.ergodic else 0)
        return ln_median, np.sqrt(variance)


@dataclass(frozen=True)
class Kotha2020Eshm20(_Backbone):
    """The backbone of ESHM20 for shallow crustal earthquakes.

    Parameters
    ----------
    eps_source, eps_c3, ergodic
        As for `Kotha2020`.
    region : int, optional
        The attenuation region, from 1 to 5, or 0 for none. Default: the site's `eshm20_region`.
    """

    region: int | None = None

    name = "kotha_2020_eshm20"
    citation = "Weatherill, Kotha & Cotton (2020), Bull. Earthq. Eng. 18, 5087-5117"
    predictors = ("magnitude", "rjb", "zhyp", "vs30", "vs30_measured", "eshm20_region")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.region is not None:
            check_count("region", self.region, 0, LAST_REGION)

    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        region = s.eshm20_region if self.region is None else np.array([self.region])
        if not np.isin(region, range(LAST_REGION + 1)).all():
            raise InputError(f"eshm20_region must be a whole number from 0 to {LAST_REGION}.")
        suffixes = ["", *(f"_r{number}" for number in range(1, LAST_REGION + 1))]
        c3 = np.choose(region.astype(int), [getattr(c, f"c3{each}") for each in suffixes])
        tau_c3 = np.choose(region.astype(int), [getattr(c, f"tau_c3{each}") for each in suffixes])

        ln_vs30 = np.log(np.minimum(s.vs30, 1100))
        measured = c.d0_obs + c.d1_obs * ln_vs30
        inferred = c.d0_inf + c.d1_inf * ln_vs30
        site = np.where(s.vs30_measured, measured, inferred)

        tau = np.interp(s.magnitude, _TAU_MAGNITUDES, _TAU)
        phi = between_knots(s.magnitude, (5, 6.5), [c.phi0_m5, c.phi0_m6p5])
        between_sites = np.where(s.vs30_measured, c.phi_s2s_obs, c.phi_s2s_inf)
        variance = tau**2 + phi**2 + (between_sites**2 if self.ergodic else 0)
        return self._before_site(c, s, c3, tau_c3) + site, np.sqrt(variance)
