"""The risk-targeted maximum considered earthquake (MCE_R) of ASCE 7-22, chapter 21.

At each period, in the direction of maximum response,

    MCE_R = min(risk-targeted motion, max(deterministic motion, floor)).

The standard itself was not seen; docs/codes.md says which rules were confirmed, and where.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, warn
from haztools._base.results import plain
from haztools.hazard.curves import curve_levels
from haztools.hazard.design.codes import TEXT_GOVERNS
from haztools.hazard.design.risk_targeted import risk_targeted
from haztools.hazard.design.spectrum import DesignSpectrum
from haztools.hazard.disaggregation import Condition
from haztools.hazard.shaking import Shaking
from haztools.motion.coefficients import read_table
from haztools.motion.components import conversion_factor
from haztools.motion.measures import SA, STANDARD_DAMPING, check_periods

# Table 20.2-1: the Vs30 (m/s) that each site class exceeds.
_CLASSES = {"A": 1524, "B": 914, "BC": 640, "C": 442, "CD": 305, "D": 213, "DE": 152, "E": 0}
# A source does not count for the cap if it has less than this share of the leading one's hazard.
_LEAST_SHARE = 0.1
_NO_MAPPED_LIMIT = (
    "The lower limit of 80 % of the code's mapped spectrum is not applied, since it needs the "
    "maps of the United States."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MceSpectrum(DesignSpectrum):
    """The site-specific MCE_R spectrum of ASCE 7-22, in the direction of maximum response.

    Attributes
    ----------
    periods, sa : ndarray
        The periods (s), and the MCE_R spectrum (g).
    probabilistic, deterministic, floor : ndarray
        Its parts (g): the risk-targeted motion, the cap, and the least that the cap can be.
    sds, sd1 : float
        The design accelerations (g) of section 21.4, at short periods and at 1 s.
    site_class : str
        'A' to 'E', from Vs30.
    """

    probabilistic: Array
    deterministic: Array
    floor: Array
    sds: float
    sd1: float
    site_class: str

    @property
    def design(self) -> Array:
        """The design spectrum (g), which is two thirds of the MCE_R spectrum."""
        return plain(2 / 3 * self.sa)

    def _summary(self) -> str:
        return f"{super()._summary()}; SDS {self.sds:#.3g} g, SD1 {self.sd1:#.3g} g"

    def _columns(self) -> Mapping[str, Any]:
        parts = ("design", "probabilistic", "deterministic", "floor")
        return {**super()._columns(), **{f"{name}_g": getattr(self, name) for name in parts}}


def site_class(vs30: float) -> str:
    """Return the site class of a Vs30 (m/s)."""
    return next(name for name, lowest in _CLASSES.items() if vs30 > lowest)


def direction_factor(periods: Array) -> Array:
    """Return the ratio of the maximum direction's ordinate to the geometric mean's or RotD50's."""
    return np.interp(periods, [0.2, 1, 10], [1.2, 1.25, 1.3])


def deterministic_floor(periods: Array, vs30: float) -> Array:
    """Return the least deterministic motion (g) of Table 21.2-1."""
    table = read_table("asce_7_22_floor")
    return np.interp(periods, table["period"], table[site_class(vs30)])


def capped(probabilistic: Array, deterministic: Array, floor: Array) -> Array:
    """Return the MCE_R spectrum (g) of its three parts, after section 21.2.3."""
    return np.minimum(probabilistic, np.maximum(deterministic, floor))


def _longest_for_sd1(vs30: float) -> float:
    return 2 if vs30 > _CLASSES["C"] else 5


def design_accelerations(periods: Array, design: Array, vs30: float) -> tuple[float, float]:
    """Return SDS and SD1 (g) of a design spectrum on rising periods, after section 21.4."""
    sds = 0.9 * design[(periods >= 0.2) & (periods <= 5)].max()
    for_sd1 = (periods >= 1) & (periods <= _longest_for_sd1(vs30))
    sd1 = max(0.9 * (periods * design)[for_sd1].max(), np.interp(1, periods, design))
    return float(sds), float(sd1)


def _probabilistic_and_deterministic(shaking: Shaking, period: float) -> tuple[float, float]:
    """Return the risk-targeted motion (g) and its cap, in the models' own component."""
    im = SA(period)
    mixture = shaking.measure(im)
    short = mixture.condensed()
    levels = curve_levels(short, None)
    motion = risk_targeted(levels, short.curve(levels), mixture=short)

    # The motion lies ε sigmas above each source's mean earthquake, and the cap one sigma above.
    condition = Condition.of(im, mixture, motion, "exceedance")
    source = shaking.table.source
    shares = np.bincount(source, condition.shares)
    counts = shares >= _LEAST_SHARE * shares.max()
    epsilon = np.bincount(source, condition.shares * condition.epsilon)[counts] / shares[counts]
    sigma = np.bincount(source, condition.shares * mixture.sigma)[counts] / shares[counts]
    return motion, motion * np.exp((1 - epsilon) * sigma).max()


def mce_spectrum(
    shaking: Shaking, periods: ArrayLike | None, *, site: str, notes: tuple[str, ...]
) -> MceSpectrum:
    """Compute the result of `SiteHazard.mce_spectrum`."""
    vs30 = shaking.conditions["vs30"]
    standard = read_table("asce_7_22_floor")["period"]
    covered = standard[shaking.tree.covers(standard)]
    if not np.isin([0.2, 1], covered).all():
        raise InputError("SDS and SD1 need ground-motion models that cover 0.2 to 1 s. Pass gmm.")
    periods = check_periods(covered if periods is None else periods)
    if periods.max() > standard[-1]:
        raise InputError(f"periods={periods.max():g} s is past 10 s, where ASCE 7-22's table ends.")

    # SDS and SD1 come from the code's own periods, whichever ones were asked for.
    needed = np.union1d(periods, covered[(covered >= 0.2) & (covered <= 5)])
    parts = np.transpose([_probabilistic_and_deterministic(shaking, each) for each in needed])
    factor = direction_factor(needed)
    if shaking.component == "larger":
        factor = factor * conversion_factor("larger", "geometric_mean", needed)
        notes += (
            "The models predict the larger horizontal component. It is converted to the geometric "
            "mean (Boore & Kishida 2017) before the direction factors are applied.",
        )
    probabilistic, deterministic = parts * factor
    floor = deterministic_floor(needed, vs30)
    sa = capped(probabilistic, deterministic, floor)
    is_standard = np.isin(needed, standard)
    sds, sd1 = design_accelerations(needed[is_standard], 2 / 3 * sa[is_standard], vs30)

    if covered[-1] < _longest_for_sd1(vs30):
        caveat = (
            f"At this Vs30, SD1 needs periods up to {_longest_for_sd1(vs30):g} s, but the "
            f"ground-motion models have the code's only up to {covered[-1]:g} s. It may be too low."
        )
        warn(caveat)
        notes += (caveat,)
    asked = np.searchsorted(needed, periods)
    return MceSpectrum(
        name=f"MCE_R spectrum of ASCE 7-22, site class {site_class(vs30)}",
        periods=periods,
        sa=sa[asked],
        damping=STANDARD_DAMPING,
        probabilistic=probabilistic[asked],
        deterministic=deterministic[asked],
        floor=floor[asked],
        sds=sds,
        sd1=sd1,
        site_class=site_class(vs30),
        site=site,
        notes=(*notes, _NO_MAPPED_LIMIT, TEXT_GOVERNS),
    )
