"""A 5 %-damped spectrum scaled by a building code's factor, against the hazard at that damping."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools._base.results import Result
from haztools.hazard.curve import UniformHazardSpectrum
from haztools.hazard.site import SiteHazard, check_site_hazard
from haztools.motion.damping import CODES, code_damping_factor
from haztools.motion.measures import describe_damping


@dataclass(frozen=True, eq=False, repr=False)
class CodeScaling(Result):
    """The `direct` and the `standard` (5 %) uniform hazard spectra, and what codes make of them.

    The mappings are by code. `scaled` is in g; `return_periods` says how often each of its
    ordinates is in truth exceeded, in years, and is infinite where truncation rules that out.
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
    hazard: SiteHazard, return_period: float, periods: Any = None, *, damping: float
) -> CodeScaling:
    """Compare the spectrum at a damping with the 5 % one scaled by Eurocode 8 and ASCE 7-05.

    A code's factor is applied at every period but that of PGA, as Zhang et al. (2025) apply it.
    """
    check_site_hazard(hazard)
    direct = hazard.uhs(return_period, periods, damping)
    # A damping slider asks for the same 5 % spectrum at every move.
    key = "uhs", direct.return_period, direct.periods.tobytes()
    standard = hazard._shaking._cached(key, 0, lambda: hazard.uhs(return_period, direct.periods))
    factors = {code: code_damping_factor(code, direct.damping) for code in CODES}
    scaled = {code: standard.sa * factors[code] ** (direct.periods > 0) for code in CODES}
    mixture = hazard._shaking.ordinates(direct.periods, direct.damping)
    with np.errstate(divide="ignore"):
        years = {code: 1 / mixture.rate(sa) for code, sa in scaled.items()}
    return CodeScaling(
        direct, standard, factors, scaled, years, site=direct.site, notes=direct.notes
    )
