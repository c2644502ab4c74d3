"""From 5 % damping to any other: the model of Rezaeian et al. (2014), and the codes' factors."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_numbers
from haztools._base.results import plain
from haztools.motion.coefficients import read_table
from haztools.motion.measures import DAMPING_HINT, STANDARD_DAMPING

LOWEST_DAMPING = 0.005
HIGHEST_FITTED_DAMPING = 0.3
HIGHEST_DAMPING = 0.5
ASSUMPTIONS = (
    "Median and sigma are carried from 5 % damping by Rezaeian et al. (2014), a model of crustal "
    "earthquakes of about Mw 4.5 to 8 within 200 km. Correlations between periods are assumed to "
    "be those at 5 %."
)
EXTRAPOLATION = (
    "Rezaeian et al. (2014) is extrapolated beyond 30 % damping, with its last correlation held; "
    "gmm='bora_2019' reaches 50 %."
)
CODES = {
    "eurocode_8": "Eurocode 8",
    "asce_7_05_isolation": "ASCE 7-05, Table 17.5-1",
    "asce_7_05_damping_systems": "ASCE 7-05, Table 18.6-1",
}
# B by damping. Read in secondary sources: the standard itself was not seen.
_ASCE_DAMPINGS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_ASCE_B = {
    "asce_7_05_isolation": (0.8, 1.0, 1.2, 1.5, 1.7, 1.9, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0),
    "asce_7_05_damping_systems": (0.8, 1.0, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3.0, 3.3, 3.6, 4.0),
}


def code_damping_factor(code: str, damping: ArrayLike) -> Any:
    """Compute the factor by which a building code multiplies a 5 %-damped spectrum.

    Parameters
    ----------
    code : {'eurocode_8', 'asce_7_05_isolation', 'asce_7_05_damping_systems'}
        Eurocode 8 (2004) with its floor of 0.55; 1/B of ASCE 7-05, Table 17.5-1 or 18.6-1.
    damping : array_like
        Fraction of critical.

    Returns
    -------
    float or ndarray
        The factor, in the shape of `damping`.

    Examples
    --------
    >>> print(f"{code_damping_factor('eurocode_8', 0.2):.3f}")
    0.632
    """
    check_choice("code", code, CODES)
    damping = check_numbers("damping", damping, 0, 1, strict=True, hint=DAMPING_HINT)
    if code == "eurocode_8":
        return plain(np.maximum(np.sqrt(0.1 / (0.05 + damping)), 0.55))
    return plain(1 / np.interp(damping, _ASCE_DAMPINGS, _ASCE_B[code]))


def tapered_factors(code: str, damping: float, periods: Array, corner: float) -> Array:
    """Return a code's factor by period: 1 at zero, and the whole factor from the `corner` (s) on.

    For Eurocode 8, this is the ratio of its spectrum at the damping to that at 5 %. In ASCE 7-05,
    B is linear in the period (recalled, of chapter 18).
    """
    whole = code_damping_factor(code, damping)
    share = np.minimum(periods / corner, 1)
    if code == "eurocode_8":
        return (1 + share * (2.5 * whole - 1)) / (1 + share * 1.5)
    return 1 / (1 + share * (1 / whole - 1))


def check_damping_range(damping: float) -> None:
    """Refuse a damping that neither the damping model nor RVT has been tried at."""
    if not LOWEST_DAMPING * (1 - 1e-9) <= damping <= HIGHEST_DAMPING * (1 + 1e-9):
        raise InputError(
            f"damping={damping:g} is outside [{LOWEST_DAMPING:g}, {HIGHEST_DAMPING:g}], the range "
            f"of the ground-motion models. {DAMPING_HINT}"
        )


def rezaeian_2014(
    periods: Array, damping: float, mw: Array, rrup: Array
) -> tuple[Array, Array, Array]:
    """Return ln of the damping factor (periods × scenarios), its sigma, and its correlation.

    The last two are columns; the correlation is with ln Sa at 5 %, and is held above 30 %.
    Coefficients are linear in ln T, and PGA is left as it is.
    """
    table = read_table("rezaeian_2014")
    percent = 100 * damping
    ln_percent = np.log(percent)
    ln_ratio = np.log(damping / STANDARD_DAMPING)

    def at_periods(values: Array) -> Array:
        ln_periods = np.log(np.maximum(periods, table["period_s"][0]))
        interpolated = np.interp(ln_periods, np.log(table["period_s"]), values)
        return np.where(periods > 0, interpolated, 0)[:, None]  # PGA has no damping

    def quadratic(*names: str) -> Array:
        constant, linear, square = (table[name] for name in names)
        return at_periods(constant + linear * ln_percent + square * ln_percent**2)

    ln_factor = (
        quadratic("b0", "b1", "b2")
        + quadratic("b3", "b4", "b5") * mw
        + quadratic("b6", "b7", "b8") * np.log1p(rrup)
    )
    sigma = at_periods(np.abs(table["a0"] * ln_ratio + table["a1"] * ln_ratio**2))
    rhos = {float(name[4:]): column for name, column in table.items() if name.startswith("rho_")}
    rho = [np.interp(percent, list(rhos), row) for row in np.transpose(list(rhos.values()))]
    return ln_factor, sigma, at_periods(np.array(rho))
