"""Conditional spectra and their standard deviations."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.disaggregation import condition_title
from haztools.figures.hazard import PERIOD_LABEL, period_axis
from haztools.figures.style import Axis, Panel
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import UniformHazardSpectrum
from haztools.motion.measures import describe_damping


def _period_axis(first: ConditionalSpectrum, periods: Array) -> tuple[Axis, Array]:
    """Return the axis of a spectrum, and where some periods lie on it. PGA needs a linear one."""
    if 0 in first.im.periods:
        longest = first.periods.max() or 1
        return Axis(PERIOD_LABEL, -0.02 * longest, longest), periods
    return period_axis(first.periods, log=True)[0], np.where(periods > 0, periods, np.nan)


def conditional_spectra(
    spectra: Mapping[str, ConditionalSpectrum], uhs: UniformHazardSpectrum | None = None
) -> Panel:
    """Draw some conditional mean spectra, each with ±2σ; the first is shaded.

    Parameters
    ----------
    spectra : mapping of str to ConditionalSpectrum
        Spectra of one conditioning level, by their labels in the legend.
    uhs : UniformHazardSpectrum, optional
        Drawn in black, for comparison.

    Returns
    -------
    holoviews.Overlay
    """
    first = next(iter(spectra.values()))
    elements = []
    drawn = []
    dashes = cycle(["dashed", "dashdot"])
    for (label, spectrum), color in zip(spectra.items(), cycle(style.COLORS)):
        positions = _period_axis(first, spectrum.periods)[1]
        shown = ~np.isnan(positions)
        x = positions[shown]
        median = spectrum.median[shown]
        low, high = (median * np.exp(sigmas * spectrum.sigma[shown]) for sigmas in (-2, 2))
        drawn += [low, high]
        if spectrum is first:
            elements += [
                style.band(x, low, high, "", color),
                style.line(x, median, f"{label}, ±2σ", color, width=2.6),
            ]
        else:
            edges = [np.column_stack([x, y]) for y in (low, high)]
            elements += [
                style.line(x, median, f"{label}, ±2σ", color, next(dashes)),
                style.broken_line(edges, color=color, dash="dotted", width=1.2),
            ]
    if uhs is not None:
        elements.append(style.line(_period_axis(first, uhs.periods)[1], uhs.sa, "UHS", width=1.2))
        drawn.append(uhs.sa)
    x_axis = _period_axis(first, first.periods)[0]
    ends = np.maximum([min(first.im.periods), max(first.im.periods)], x_axis.low)
    elements += [
        style.line(ends, [first.level] * 2, width=1),
        style.points(ends, [first.level] * 2, "Conditioning level"),
    ]
    label = f"Sa, {describe_damping(first.im.damping)} (g)"
    y_axis = style.log_axis(label, *drawn)
    # The legend needs the lower third of the short periods' side.
    floor = min(values[: (len(values) + 1) // 2].min() for values in drawn)
    y_axis = y_axis._replace(low=min(y_axis.low, floor * (floor / y_axis.high) ** 0.55))
    return style.panel(
        elements, condition_title(*spectra.values()), x_axis, y_axis, legend="bottom_left"
    )


def conditional_sigmas(spectra: Mapping[str, ConditionalSpectrum]) -> Panel:
    """Draw the standard deviations of some conditional spectra.

    Parameters
    ----------
    spectra : mapping of str to ConditionalSpectrum
        Spectra of one conditioning level, by their labels in the legend.

    Returns
    -------
    holoviews.Overlay
    """
    first = next(iter(spectra.values()))
    looks = style.looks()
    elements = [
        style.line(_period_axis(first, each.periods)[1], each.sigma, label, *next(looks))
        for label, each in spectra.items()
    ]
    x = _period_axis(first, first.periods)[0]
    y = style.linear_axis("σ of ln Sa", *(each.sigma for each in spectra.values()), headroom=1.4)
    return style.panel(elements, condition_title(*spectra.values()), x, y, legend="top_left")
