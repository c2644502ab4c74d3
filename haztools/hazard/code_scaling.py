"""A 5 %-damped spectrum scaled by a building code's factor, against the hazard at that damping."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array
from haztools._base.results import Result, picture
from haztools.hazard.curves import UniformHazardSpectrum
from haztools.hazard.site import SiteHazard, check_site_hazard
from haztools.motion.damping import CODES, code_damping_factor
from haztools.motion.measures import describe_damping


@dataclass(frozen=True, eq=False, repr=False)
class CodeScaling(Result):
    """A uniform hazard spectrum at some damping, beside the 5 % one as building codes scale it.

    Attributes
    ----------
    direct, standard : UniformHazardSpectrum
        The spectra computed at the damping, and at 5 %.
    code_factors : mapping of str to float
        Each code's damping factor.
    scaled : mapping of str to ndarray
        The 5 % spectrum (g) times each code's factor.
    return_periods : mapping of str to ndarray
        The true return period (yr) of each scaled ordinate; infinite if it is never exceeded.
    """

    direct: UniformHazardSpectrum
    standard: UniformHazardSpectrum
    code_factors: Mapping[str, float]
    scaled: Mapping[str, Array]
    return_periods: Mapping[str, Array]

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


def code_scaling(
    hazard: SiteHazard, return_period: float, periods: ArrayLike | None = None, *, damping: float
) -> CodeScaling:
    """Compare the spectrum at a damping with the 5 % one as Eurocode 8 and ASCE 7-05 scale it.

    A code's factor is applied at every period but that of PGA, as Zhang et al. (2025) apply it.

    Parameters
    ----------
    hazard : SiteHazard
    return_period : float
        Return period (yr).
    periods : array_like, optional
        Periods (s); 0 is PGA. Default: `SiteHazard.periods`.
    damping : float
        Fraction of critical.

    Returns
    -------
    CodeScaling
    """
    check_site_hazard(hazard)
    direct = hazard.uhs(return_period, periods, damping)
    # A damping slider asks for the same 5 % spectrum at every move.
    key = "uhs", direct.return_period, direct.periods.tobytes()
    standard = hazard.shaking.kept(key, 0, lambda: hazard.uhs(return_period, direct.periods))
    factors = {code: code_damping_factor(code, direct.damping) for code in CODES}
    is_pga = direct.periods == 0
    scaled = {code: standard.sa * np.where(is_pga, 1, factors[code]) for code in CODES}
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
