"""A 5 %-damped spectrum scaled by a building code's factor, against the hazard at that damping."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array
from haztools._base.results import Result, picture
from haztools.hazard.curves import UniformHazardSpectrum
from haztools.hazard.design import codes as design_codes
from haztools.hazard.site import SiteHazard, check_site_hazard
from haztools.motion.damping import CODES, code_damping_factor, tapered_factors
from haztools.motion.measures import describe_damping

# A taper that ends at this period (s) spares PGA alone.
_AT_ONCE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class CodeScaling(Result):
    """A uniform hazard spectrum at some damping, beside the 5 % one as building codes scale it.

    Attributes
    ----------
    direct, standard : UniformHazardSpectrum
        The spectra computed at the damping, and at 5 %.
    code_factors : mapping of str to float
        Each code's whole damping factor.
    scaled : mapping of str to ndarray
        The 5 % spectrum (g) times each code's `applied_factors`.
    return_periods : mapping of str to ndarray
        The true return period (yr) of each scaled ordinate; infinite if it is never exceeded.
    """

    direct: UniformHazardSpectrum
    standard: UniformHazardSpectrum
    code_factors: Mapping[str, float]
    scaled: Mapping[str, Array]
    return_periods: Mapping[str, Array]

    @property
    def applied_factors(self) -> dict[str, Array]:
        """Each code's factor at each period, which is nearer to 1 at short ones."""
        return {code: sa / self.standard.sa for code, sa in self.scaled.items()}

    @property
    def factor(self) -> Array:
        """The hazard-consistent damping factor at each period."""
        return self.direct.sa / self.standard.sa

    def plot(self) -> Any:
        """Draw the spectrum at the damping, the 5 % one, and that as each code scales it.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("code_scaling", self)

    def _summary(self) -> str:
        codes = ", ".join(
            f"{CODES[code]}: {value:.3g}" for code, value in self.code_factors.items()
        )
        return (
            f"damping factors of the {self.direct.return_period:g}-year spectrum, "
            f"{describe_damping(self.direct.damping)}: {self.factor.min():.3g} to "
            f"{self.factor.max():.3g} ({codes})"
        )

    def _columns(self) -> Mapping[str, Any]:
        columns = {"period_s": self.direct.periods, "sa_g": self.direct.sa, "factor": self.factor}
        for code in CODES:
            columns[f"{code}_sa_g"] = self.scaled[code]
            columns[f"{code}_return_period_yr"] = self.return_periods[code]
        return columns


def _standard_spectrum(
    hazard: SiteHazard, return_period: float, periods: Array
) -> UniformHazardSpectrum:
    """Return the spectrum at 5 %, which a damping slider asks for at every move."""
    key = "uhs", return_period, periods.tobytes()
    return hazard.shaking.kept(key, 0, lambda: hazard.uhs(return_period, periods))


def _corners(hazard: SiteHazard, return_period: float) -> dict[str, float]:
    """Return the period (s) at which each code's plateau begins, and its factor is whole."""
    ground = design_codes.CODES["eurocode_8"].ground(hazard.vs30)
    tb = design_codes.EUROCODE_8[1][ground][1]
    corners = dict.fromkeys(CODES, tb)
    # ASCE's T0 is 0.2 SD1 / SDS. Where the models lack those two periods, TB stands in.
    anchors = np.array([0.2, 1.0])
    if hazard.shaking.tree.covers(anchors).all():
        short, long = _standard_spectrum(hazard, return_period, anchors).sa
        corners |= {code: 0.2 * long / short for code in CODES if code != "eurocode_8"}
    return corners


def code_scaling(
    hazard: SiteHazard,
    return_period: float,
    periods: ArrayLike | None = None,
    *,
    damping: float,
    taper: bool = True,
) -> CodeScaling:
    """Compare the spectrum at a damping with the 5 % one as Eurocode 8 and ASCE 7-05 scale it.

    As in the codes, a factor is whole on the plateau and past it, and goes to 1 at zero period. The
    plateau begins at TB of Eurocode 8's type 1 for the site's Vs30, and in ASCE 7-05 at
    0.2 s × Sa(1 s) / Sa(0.2 s) of the 5 % spectrum.

    Parameters
    ----------
    hazard : SiteHazard
    return_period : float
        Return period (yr).
    periods : array_like, optional
        Periods (s); 0 is PGA. Default: `SiteHazard.periods`.
    damping : float
        Fraction of critical.
    taper : bool, default True
        If false, the whole factor is applied at every period but PGA's, as by Zhang et al. (2025).

    Returns
    -------
    CodeScaling
    """
    check_site_hazard(hazard)
    direct = hazard.uhs(return_period, periods, damping)
    standard = _standard_spectrum(hazard, direct.return_period, direct.periods)
    factors = {code: code_damping_factor(code, direct.damping) for code in CODES}
    corners = _corners(hazard, direct.return_period) if taper else dict.fromkeys(CODES, _AT_ONCE)
    scaled = {
        code: standard.sa * tapered_factors(code, direct.damping, direct.periods, corners[code])
        for code in CODES
    }
    mixture = hazard.shaking.ordinates(direct.periods, direct.damping)
    with np.errstate(divide="ignore"):
        years = {code: 1 / mixture.rate(sa) for code, sa in scaled.items()}
    return CodeScaling(
        direct=direct,
        standard=standard,
        code_factors=factors,
        scaled=scaled,
        return_periods=years,
        site=direct.site,
        notes=direct.notes,
    )
