"""The figures that only this paper draws: the peak's excess, and capacity against demand."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from haztools.figures import style
from haztools.figures.pot import MEAN, P95
from haztools.figures.style import Axis, Panel
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import Measure, as_measure
from haztools.motion.spectrum import spectral_displacement
from haztools.risk.oscillator import Oscillator


def earthquake_density(hazard: SiteHazard, pot: PeakOverThreshold) -> Panel:
    """Draw the density of a measure in one earthquake of unknown size and place.

    Parameters
    ----------
    hazard : SiteHazard
        The site's hazard.
    pot : PeakOverThreshold
        Gives the measure, and the threshold above which the tail is shaded.

    Returns
    -------
    holoviews.Overlay
    """
    mixture = hazard.shaking.measure(pot.im)
    total = mixture.rates.sum()
    end = pot.percentile(99.9)
    start = min(float(mixture.level(0.9 * total)), pot.threshold / 3)
    levels = np.union1d(np.geomspace(start, end, 200), pot.threshold)
    density = np.maximum(mixture.rate_density(levels) / levels / total, 1e-300)
    y = Axis("Probability density (1/g)", density[-1], 3 * density.max(), log=True)
    tail = levels >= pot.threshold
    elements = [
        style.band(levels[tail], y.low, density[tail], "Above the threshold"),
        style.line(levels, density, "Any earthquake"),
    ]
    title = f"In one earthquake\nprobability of the tail {1 / (total * pot.return_period):.2g}"
    x = Axis(f"{pot.im.label} (g)", start, end, log=True)
    return style.panel(elements, title, x, y, legend="bottom_left")


def pot_excess(
    hazards: Sequence[SiteHazard], im: Measure | str, return_periods: Sequence[float]
) -> Panel:
    """Draw the peak's excess over the threshold against the threshold's return period.

    Parameters
    ----------
    hazards : sequence of SiteHazard
        The sites.
    im : str, SA or AvgSA
        The intensity measure.
    return_periods : sequence of float
        In years.

    Returns
    -------
    holoviews.Overlay
    """
    years = sorted(return_periods)
    elements = []
    highest = 0.0
    for hazard, color in zip(hazards, cycle(style.COLORS)):
        pots = [hazard.pot(im, return_period) for return_period in years]
        mean = [100 * (pot.mean / pot.threshold - 1) for pot in pots]
        p95 = [100 * (pot.percentile(95) / pot.threshold - 1) for pot in pots]
        highest = max(highest, *mean, *p95)
        elements += [
            style.line(years, mean, hazard.site, color),
            style.line(years, p95, "", color, "dashed"),
        ]
    for label, dash in [(MEAN, "solid"), (P95, "dashed")]:
        elements.append(style.line([np.nan], [np.nan], label, style.GREY, dash))
    return style.panel(
        elements,
        as_measure(im).label,
        Axis("Return period of the threshold (yr)", years[0], years[-1], log=True),
        style.linear_axis("Excess over the threshold (%)", highest, headroom=1.15),
    )


def backbones(structures: Mapping[str, Oscillator], title: str = "Capacity curves") -> Panel:
    """Draw the capacity curves of some structures.

    Parameters
    ----------
    structures : mapping of str to Oscillator
        The structures, by their labels in the legend.
    title : str
        The panel's title.

    Returns
    -------
    holoviews.Overlay
    """
    curves = {label: structure.backbone() for label, structure in structures.items()}
    elements = [
        style.line(*curve, label, color)
        for (label, curve), color in zip(curves.items(), cycle(style.COLORS))
    ]
    sd, sa = zip(*curves.values(), strict=True)
    x = style.linear_axis("Sd (m)", *sd)
    y = style.linear_axis("Sa (g)", *sa)
    return style.panel(elements, title, x, y, legend="bottom_right")


def capacity_and_demand(
    structure: Oscillator, spectrum: PotSpectrum, pot: PeakOverThreshold
) -> Panel:
    """Draw the elastic demand over a structure's yield point, as far as that demand goes.

    The performance points follow the equal-displacement rule.

    Parameters
    ----------
    structure : Oscillator
        One of `PotStudy.buildings`.
    spectrum : PotSpectrum
        The demand at all periods.
    pot : PeakOverThreshold
        The peak at the structure's own period.

    Returns
    -------
    holoviews.Overlay
    """
    factors = pot.strength_reduction(structure.yield_sa)
    sd, sa = structure.backbone()
    elements = [style.line(sd / sd[1], sa / sa[1], "Capacity", style.GREY, width=3)]
    for label, ordinates, factor, color in [
        ("UHS", spectrum.threshold, factors.uhs, style.BLACK),
        ("Expected POT", spectrum.mean, factors.pot, style.BLUE),
    ]:
        ductility = spectral_displacement(ordinates, spectrum.periods) / sd[1]
        elements += [
            style.line(ductility, ordinates / sa[1], f"{label}, R = {factor:.2f}", color),
            style.line([0, factor, factor], [0, factor, min(factor, 1)], "", color, "dotted", 1),
            style.points(factor, min(factor, 1), color=color),
        ]
    widest = np.max(spectral_displacement(spectrum.mean, spectrum.periods)) / sd[1]
    return style.panel(
        elements,
        f"{pot.site}, {pot.return_period:g} years, T = {structure.period:g} s",
        style.linear_axis("Ductility μ = Sd / yield Sd", 1.3, widest, factors.pot),
        style.linear_axis("R = Sa / yield Sa", spectrum.mean / sa[1], 1.4),
    )
