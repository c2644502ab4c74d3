"""Structural capacity against spectral demand."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from haztools.figures import style
from haztools.figures.style import Panel
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.risk.oscillator import Oscillator, spectral_displacement


def backbones(structures: Mapping[str, Oscillator], title: str = "Capacity curves") -> Panel:
    """Labelled capacity curves."""
    curves = {label: structure.backbone() for label, structure in structures.items()}
    elements = [
        style.line(*curve, label, color)
        for (label, curve), color in zip(curves.items(), cycle(style.COLORS))
    ]
    sd, sa = zip(*curves.values(), strict=True)
    x, y = style.linear_axis("Sd (m)", *sd), style.linear_axis("Sa (g)", *sa)
    return style.panel(elements, title, x, y, legend="bottom_right")


def capacity_and_demand(
    structure: Oscillator, spectrum: PotSpectrum, pot: PeakOverThreshold
) -> Panel:
    """Elastic demand over a structure's yield point; `pot` is the peak at its own period.

    The performance points follow the equal-displacement rule.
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
        style.linear_axis("Ductility μ = Sd / yield Sd", structure.ductility, widest),
        style.linear_axis("R = Sa / yield Sa", spectrum.mean / sa[1], 1.4),
    )
