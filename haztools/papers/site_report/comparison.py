"""The site's spectrum against a building code's."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, ModelWarning
from haztools.hazard.design.codes import CODES, code_spectrum
from haztools.hazard.shaking import Shaking
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import STANDARD_DAMPING

ROCK_VS30 = 800
LONGEST_PERIOD = 4
# Eurocode 8 recommends its type 2 where the hazard comes from magnitudes up to this (recalled).
_SMALL_MAGNITUDE = 5.5
_TC_STARS = np.arange(10, 81) / 100
_F0_LIMITS = 2.2, 5.0
# Where there is too little of a spectrum to fit, the medians of Italy's official grid stand in.
_USUAL_SHAPE = {"f0": 2.49, "tc_star": 0.29}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A code's spectrum, and how often the site's hazard exceeds it.

    Attributes
    ----------
    code : str
        As `code_spectrum` names it.
    values, origins : mapping by the code's keys
        The code's values for the site, and where each came from.
    anchor : str
        The hazard that the code's shape is anchored on; empty if its level was given.
    damping : float
        The structure's or, if the code lacks that, 5 %.
    periods, site_sa : ndarray
        The periods (s) that are compared, and the site's uniform hazard spectrum (g).
    """

    code: str
    values: Mapping[str, Any]
    origins: Mapping[str, str]
    anchor: str
    damping: float
    periods: Array
    site_sa: Array
    shaking: Shaking

    @property
    def title(self) -> str:
        """The code's name."""
        return CODES[self.code].title

    @property
    def label(self) -> str:
        """The spectrum's name, which tells a code's own spectrum from an anchored shape."""
        if self.anchor:
            return f"the shape of {self.title}, anchored on the computed {self.anchor}"
        return f"{self.title}, ground {self.values['ground']}"

    def spectrum(self, periods: Array) -> Array:
        """Return the code's ordinates (g) at any periods (s)."""
        return _ordinates(self.code, periods, self.damping, self.values, bool(self.anchor))

    @property
    def code_sa(self) -> Array:
        """The code's spectrum (g)."""
        return self.spectrum(self.periods)

    @property
    def ratios(self) -> Array:
        """The site's ordinates over the code's."""
        return self.site_sa / self.code_sa

    @property
    def return_periods(self) -> Array:
        """The true return period (yr) of each of the code's ordinates; infinite if it has none."""
        rates = self.shaking.ordinates(self.periods, self.damping).rate(self.code_sa)
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / rates


def _level_key(code: str) -> str:
    return "a" if code == "standard_2800" else "ag"


def _ordinates(
    code: str, periods: Array, damping: float, values: Mapping[str, Any], is_anchored: bool
) -> Array:
    """Return a code's spectrum (g). Past 1 g, an anchored one keeps the shape it has there."""
    key = _level_key(code)
    scale = max(values[key], 1) if is_anchored else 1
    within = {**values, key: values[key] / scale} if is_anchored else values
    with warnings.catch_warnings():
        # An anchored level is that of no zone, and the report says so.
        warnings.simplefilter("ignore", ModelWarning)
        return scale * code_spectrum(code, periods, damping=damping, **within).sa


def _rock_spectrum(hazard: SiteHazard, return_period: float) -> tuple[Array, Array] | None:
    """Return PGA and the uniform hazard spectrum from 0.1 to 2 s on rock, if the models have it."""
    usual = np.array([0, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2])
    periods = usual[hazard.shaking.tree.covers(usual)]
    try:
        rock = replace(hazard.shaking, conditions={**hazard.shaking.conditions, "vs30": ROCK_VS30})
        return periods, rock.ordinates(periods, STANDARD_DAMPING).level(1 / return_period)
    except InputError:
        return None


def ntc_shape(periods: Array, sa: Array, given: Mapping[str, Any]) -> dict[str, float]:
    """Fit F0 and Tc* of NTC 2018 to a spectrum on rock whose first ordinate is PGA.

    The misfits in acceleration, velocity and displacement count alike, each over its largest value.
    That is the spirit of the official fit, whose weights are not known.
    """
    weights = sum((periods**power / (periods**power * sa).max()) ** 2 for power in range(3))
    fits = []
    for tc_star in [given["tc_star"]] if "tc_star" in given else _TC_STARS:
        values = {"ag": sa[0], "tc_star": tc_star, "ground": "A"}
        # The spectrum is linear in F0, so that two of them give the best one.
        low, high = (
            _ordinates("ntc_2018", periods, STANDARD_DAMPING, values | {"f0": f0}, True)
            for f0 in _F0_LIMITS
        )
        share = np.sum(weights * (sa - low) * (high - low)) / np.sum(weights * (high - low) ** 2)
        f0 = given.get("f0", round(float(np.interp(share, [0, 1], _F0_LIMITS)), 2))
        fitted = _ordinates("ntc_2018", periods, STANDARD_DAMPING, values | {"f0": f0}, True)
        fits.append((np.sum(weights * (fitted - sa) ** 2), f0, float(tc_star)))
    _, f0, tc_star = min(fits)
    return {"f0": f0, "tc_star": tc_star}


def compare(
    hazard: SiteHazard,
    code: str,
    given: Mapping[str, Any],
    return_period: float,
    periods: Array,
    damping: float,
) -> Comparison:
    """Set a site's spectrum against a code's, taking the values not `given` from the hazard."""
    values = dict(given)
    origins = dict.fromkeys(given, "given")

    def supply(key: str, value: Any, origin: str) -> None:
        values.setdefault(key, value)
        origins.setdefault(key, origin)

    supply("ground", CODES[code].ground(hazard.vs30), f"from Vs30 = {hazard.vs30:g} m/s")
    level = _level_key(code)
    needs_shape = code == "ntc_2018" and not {"f0", "tc_star"} <= given.keys()
    rock = _rock_spectrum(hazard, return_period) if needs_shape or level not in given else None
    if needs_shape and rock and len(rock[0]) > 3:
        for key, value in ntc_shape(*rock, given).items():
            supply(key, value, "fitted to the computed spectrum on rock, and not official")
    elif needs_shape:
        for key, value in _USUAL_SHAPE.items():
            supply(key, value, "assumed: the median over Italy")

    anchor = ""
    if level not in given:
        if code == "eurocode_8":
            magnitude = hazard.disaggregate("PGA", return_period).mean_magnitude
            kind = 2 if magnitude <= _SMALL_MAGNITUDE else 1
            supply("type", kind, f"for a mean magnitude of {magnitude:.1f}")
        if rock:
            anchor = "rock hazard"
            origin = f"the computed {return_period:g}-year PGA at Vs30 = {ROCK_VS30} m/s"
            supply(level, float(rock[1][0]), origin)
        else:
            anchor = "PGA at the site"
            origin = "chosen to give the site's own PGA, since these models cannot be put on rock"
            supply(level, _level_for(hazard.level("PGA", return_period), code, values), origin)
    elif code == "eurocode_8":
        supply("type", 1, "assumed")

    damping = STANDARD_DAMPING if code == "standard_2800" else damping
    periods = periods[periods <= LONGEST_PERIOD]
    # This refuses values that the code cannot have.
    _ordinates(code, periods, damping, values, bool(anchor))
    return Comparison(
        code=code,
        values={key: values[key] for key in CODES[code].keys if key in values},
        origins=origins,
        anchor=anchor,
        damping=damping,
        periods=periods,
        site_sa=hazard.uhs(return_period, periods, damping).sa,
        shaking=hazard.shaking,
    )


def _level_for(pga: float, code: str, values: Mapping[str, Any]) -> float:
    """Return the level on rock (g) for which a code gives a PGA on the site's ground."""
    level = pga
    # The soil's factor depends only weakly on the level.
    for _ in range(30):
        trial = {**values, _level_key(code): level}
        level *= pga / _ordinates(code, np.zeros(1), STANDARD_DAMPING, trial, True)[0]
    return float(level)
