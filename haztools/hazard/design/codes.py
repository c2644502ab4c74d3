"""The elastic horizontal spectra of Eurocode 8 (2004), NTC 2018 and Standard 2800 (2014).

The standards themselves were not seen. Their formulas and tables were confirmed in open
implementations, and the limits of Vs30 between the ground types are recalled.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_number, suggestion, warn
from haztools.hazard.design.spectrum import DesignSpectrum
from haztools.motion.damping import code_damping_factor
from haztools.motion.measures import STANDARD_DAMPING, check_damping, check_periods

TEXT_GOVERNS = (
    "The standard itself was not seen, only open implementations of it. For design, the text in "
    "force and its national annex govern."
)
ZONES_2800 = (0.2, 0.25, 0.3, 0.35)
_DEFAULT_PERIODS = np.arange(401) / 100

# S, TB, TC and TD (s), by type of spectrum and ground: EN 1998-1, Tables 3.2 and 3.3.
EUROCODE_8 = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
# NTC 2018, Table 3.2.IV: Ss = a − b F0 ag within (lowest, highest), and Cc = c Tc*^d.
_NTC_GROUNDS = {
    "A": ((1.0, 0.0), (1.0, 1.0), (1.0, 0.0)),
    "B": ((1.4, 0.4), (1.0, 1.2), (1.1, -0.2)),
    "C": ((1.7, 0.6), (1.0, 1.5), (1.05, -0.33)),
    "D": ((2.4, 1.5), (0.9, 1.8), (1.25, -0.5)),
    "E": ((2.0, 1.1), (1.0, 1.6), (1.15, -0.4)),
}
# NTC 2018, Table 3.2.V, at the crest.
_NTC_TOPOGRAPHY = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}
# Standard 2800, Table 2-2: (T0, Ts), then (S, S0) in the two lower zones and in the two higher.
_GROUNDS_2800 = {
    "I": ((0.1, 0.4), (1.5, 1.0), (1.5, 1.0)),
    "II": ((0.1, 0.5), (1.5, 1.0), (1.5, 1.0)),
    "III": ((0.15, 0.7), (1.75, 1.1), (1.75, 1.1)),
    "IV": ((0.15, 1.0), (2.25, 1.3), (1.75, 1.1)),
}


def _check_acceleration(name: str, value: Any) -> float:
    hint = "It is in g: divide a value in m/s² by 9.80665."
    return check_number(name, value, 0, 1.5, strict=True, hint=hint)


def _four_branches(
    periods: Array, pga: float, plateau: float, corners: tuple[float, float, float]
) -> Array:
    """Return the spectrum of EN 1998-1, eqs 3.2 to 3.5. `plateau` is its ratio to the `pga`."""
    tb, tc, td = corners
    rise = 1 + np.minimum(periods / tb, 1) * (plateau - 1)
    constant_velocity = tc / np.maximum(periods, tc)
    constant_displacement = td / np.maximum(periods, td)
    return pga * rise * constant_velocity * constant_displacement


def _eurocode_8(
    periods: Array,
    damping: float,
    *,
    ag: float,
    ground: str,
    type: int = 1,
    td: float | None = None,
) -> Array:
    ag = _check_acceleration("ag", ag)
    if check_number("type", type, hint="Pass 1 or 2.") not in EUROCODE_8:
        raise InputError(f"type={type:g} is no spectrum of Eurocode 8. Pass 1 or 2.")
    grounds = EUROCODE_8[type]
    soil_factor, tb, tc, recommended = grounds[check_choice("ground", ground, grounds)]
    td = recommended if td is None else check_number("td", td, tc, 20, hint="It is in seconds.")
    eta = code_damping_factor("eurocode_8", damping)
    return _four_branches(periods, ag * soil_factor, 2.5 * eta, (tb, tc, td))


def _ntc_2018(
    periods: Array,
    damping: float,
    *,
    ag: float,
    f0: float,
    tc_star: float,
    ground: str,
    topography: str = "T1",
) -> Array:
    ag = _check_acceleration("ag", ag)
    f0 = check_number("f0", f0, 2.2, 5, hint="It is the plateau's ratio to ag on rock.")
    tc_star = check_number("tc_star", tc_star, 0.05, 1, hint="It is in seconds.")
    (a, b), limits, (c, d) = _NTC_GROUNDS[check_choice("ground", ground, _NTC_GROUNDS)]
    soil_factor = np.clip(a - b * f0 * ag, *limits)
    slope_factor = _NTC_TOPOGRAPHY[check_choice("topography", topography, _NTC_TOPOGRAPHY)]
    tc = c * tc_star**d * tc_star
    corners = tc / 3, tc, 4 * ag + 1.6
    eta = code_damping_factor("eurocode_8", damping)
    return _four_branches(periods, ag * soil_factor * slope_factor, f0 * eta, corners)


def _standard_2800(periods: Array, damping: float, *, a: float, ground: str) -> Array:
    if damping != STANDARD_DAMPING:
        raise InputError(
            f"damping={damping:g}: Standard 2800 gives its spectrum at 5 % damping only. For the "
            "site's own spectrum at another damping, use SiteHazard.uhs."
        )
    a = _check_acceleration("a", a)
    (t0, ts), lower, higher = _GROUNDS_2800[check_choice("ground", ground, _GROUNDS_2800)]
    is_high = a > 0.275
    s, s0 = higher if is_high else lower
    # Clause 2-3: B1 is the shape, and N raises its long periods for faults nearby.
    b1 = (s0 + (s - s0 + 1) * np.minimum(periods / t0, 1)) * ts / np.maximum(periods, ts)
    n = 1 + (0.7 if is_high else 0.4) * np.clip((periods - ts) / (4 - ts), 0, 1)
    return a * b1 * n


class Code(NamedTuple):
    """A building code: its name, its spectrum, where that ends (s), and its ground types.

    Each ground type comes with the Vs30 (m/s) that it exceeds, the stiffest first.
    """

    title: str
    ordinates: Callable[..., Array]
    longest_period: float
    grounds: dict[str, float]

    @property
    def keys(self) -> dict[str, bool]:
        """The names of its values, and whether each must be given."""
        parameters = inspect.signature(self.ordinates).parameters.values()
        named = [each for each in parameters if each.kind is each.KEYWORD_ONLY]
        return {each.name: each.default is each.empty for each in named}

    def ground(self, vs30: float) -> str:
        """Return the ground type of a Vs30 (m/s). Shallow soil on rock cannot be told from it."""
        return next(name for name, lowest in self.grounds.items() if vs30 >= lowest)


_EUROPEAN_GROUNDS = {"A": 800.0, "B": 360.0, "C": 180.0, "D": 0.0}
CODES = {
    "eurocode_8": Code("Eurocode 8", _eurocode_8, 4, _EUROPEAN_GROUNDS),
    "ntc_2018": Code("NTC 2018", _ntc_2018, 4, _EUROPEAN_GROUNDS),
    "standard_2800": Code(
        "Standard 2800", _standard_2800, np.inf, {"I": 750, "II": 375, "III": 175, "IV": 0}
    ),
}


def code_spectrum(
    code: str,
    periods: ArrayLike | None = None,
    *,
    damping: float = STANDARD_DAMPING,
    **values: Any,
) -> DesignSpectrum:
    """Compute a building code's elastic horizontal spectrum.

    The standards themselves were not seen, only open implementations of them. For design, the text
    in force and its national annex govern.

    Parameters
    ----------
    code : {'eurocode_8', 'ntc_2018', 'standard_2800'}
        EN 1998-1:2004; Italy's code of 2018; or Iran's, in its 4th edition.
    periods : array_like, optional
        Oscillator periods (s); 0 is PGA. Default: 0 to 4 s in steps of 0.01 s. The two European
        spectra end at 4 s, and are continued past it with a warning.
    damping : float, default 0.05
        Fraction of critical. Standard 2800 has 5 % only.
    **values
        The code's values for the site, with accelerations in g and periods in s.

        - Eurocode 8: ``ag``, which includes the importance factor, and ``ground`` ('A' to 'E');
          optionally ``type`` (1, or 2) and a national annex's ``td``.
        - NTC 2018: ``ag``, ``f0``, ``tc_star`` and ``ground`` ('A' to 'E'); optionally
          ``topography`` ('T1', or up to 'T4').
        - Standard 2800: ``a`` and ``ground`` ('I' to 'IV').

    Returns
    -------
    DesignSpectrum
        With ``periods`` (s) and ``sa`` (g).

    Examples
    --------
    >>> print(code_spectrum("eurocode_8", [0, 0.3, 1.0], ag=0.24, ground="B").sa)
    [0.288 0.72  0.36 ]
    """
    chosen = CODES[check_choice("code", code, CODES)]
    for key in values.keys() - chosen.keys.keys():
        raise InputError(f"{chosen.title} has no value {key!r}. {suggestion(key, chosen.keys)}")
    missing = [key for key, is_needed in chosen.keys.items() if is_needed and key not in values]
    if missing:
        raise InputError(f"{chosen.title} needs the site's {' and '.join(missing)}.")
    periods = check_periods(_DEFAULT_PERIODS if periods is None else periods)
    damping = check_damping(damping)
    sa = chosen.ordinates(periods, damping, **values)

    caveats = []
    if periods.max() > chosen.longest_period:
        caveats.append(
            f"The spectrum of {chosen.title} ends at {chosen.longest_period:g} s. Its last branch "
            "is continued past that."
        )
    if "a" in values and not np.isclose(values["a"], ZONES_2800).any():
        caveats.append(
            f"a={values['a']:g} is that of no zone of Standard 2800 (0.2, 0.25, 0.3 or 0.35). The "
            "spectrum has the shape of the nearest zone's."
        )
    if caveats:
        warn(" ".join(caveats))
    return DesignSpectrum(
        name=f"{chosen.title}, ground {values['ground']}",
        periods=periods,
        sa=sa,
        damping=damping,
        notes=(*caveats, TEXT_GOVERNS),
    )
