"""Spectra of any kind side by side."""

from collections.abc import Mapping

import numpy as np

from haztools.figures import style
from haztools.figures.hazard import period_axis
from haztools.figures.style import Panel
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import UniformHazardSpectrum
from haztools.motion.measures import describe_damping


def labelled_spectra(
    spectra: Mapping[str, UniformHazardSpectrum | ConditionalSpectrum],
    title: str,
    *,
    log: bool = False,
) -> Panel:
    """Draw uniform hazard spectra and conditional mean spectra, all at one damping.

    Among conditional means, a uniform hazard spectrum is black.

    Parameters
    ----------
    spectra : mapping of str to UniformHazardSpectrum or ConditionalSpectrum
        The spectra, by their labels in the legend.
    title : str
        The panel's title.
    log : bool, default False
        Put Sa on a log axis, on which the long periods can be read too.

    Returns
    -------
    holoviews.Overlay
    """
    means = [each for each in spectra.values() if isinstance(each, ConditionalSpectrum)]
    elements = []
    drawn = []
    looks = style.looks()
    for label, each in spectra.items():
        if isinstance(each, ConditionalSpectrum):
            sa = each.median
            damping = each.im.damping
            look = next(looks)
        else:
            sa = each.sa
            damping = each.damping
            look = (style.BLACK, "solid") if means else next(looks)
        elements.append(style.line(period_axis(each.periods, log=True)[1], sa, label, *look))
        drawn.append(sa)
    x = period_axis(np.concatenate([each.periods for each in spectra.values()]), log=True)[0]
    label = f"Sa, {describe_damping(damping)} (g)"
    if log:
        y = style.log_axis(label, *drawn)
        return style.panel(elements, title, x, y, legend="bottom_left")
    return style.panel(elements, title, x, style.linear_axis(label, *drawn, headroom=1.15))
