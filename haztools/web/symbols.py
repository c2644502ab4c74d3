"""A line on each symbol and abbreviation that the apps show."""

from collections.abc import Iterable

_ON_EVERY_PAGE = ("Sa", "g", "Vs30")
SYMBOLS = {
    "Sa": "Spectral acceleration: the peak response of an oscillator with that period and damping.",
    "g": "The acceleration of gravity, 9.81 m/s².",
    "Vs30": "The mean shear-wave velocity of the top 30 m of ground: the lower, the softer.",
    "PGA": "Peak ground acceleration, which is Sa at a period of 0.",
    "T*": "The structure's period, at which the level is set.",
    "UHS": "Uniform hazard spectrum: the level with the same return period at every period.",
    "POT": "Peak over threshold: the shaking in those earthquakes that exceed the level.",
    "95th percentile": "The peak that one exceedance in twenty goes beyond.",
    "Mw": "Moment magnitude.",
    "Ms": "Surface-wave magnitude.",
    "Rjb": "Joyner-Boore distance: from the site to the ground directly above the rupture.",
    "ε": "Epsilon: how many standard deviations the level lies above an earthquake's median.",
    "σ": "Sigma: the standard deviation of ln Sa.",
    "Sa_avg": "Average Sa: the geometric mean of Sa at n periods across a band.",
    "ASSE": "The mean squared difference between the approximate and the exact, in ln units.",
    "slope": "How steeply the hazard curve falls at the threshold, on log axes.",
    "CoV": "Coefficient of variation: the standard deviation over the mean.",
    "ρ": "Rho: the correlation between ε at a period T and ε at T*.",
    "BA08": "The ground-motion model of Boore & Atkinson (2008).",
    "CB08": "The ground-motion model of Campbell & Bozorgnia (2008).",
    "factor": "Sa at the chosen damping over Sa at 5 % damping.",
    "IDA": "Incremental dynamic analysis: each record is scaled up, step by step.",
    "Ti": "The impulsive period, at which the wall and most of the liquid move together.",
    "Tc": "The convective period, at which the liquid sloshes.",
    "DS": "Damage state. The notes under the plots give the limits of each.",
    "β": "Beta: the standard deviation of the log of the intensity that causes the damage.",
}


def explained(symbols: Iterable[str]) -> dict[str, str]:
    """Return the lines for some symbols, after those that every page has."""
    return {symbol: SYMBOLS[symbol] for symbol in (*_ON_EVERY_PAGE, *symbols)}
