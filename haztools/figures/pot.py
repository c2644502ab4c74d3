"""The peak over threshold."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from haztools._base.errors import check_choice
from haztools.figures import style
from haztools.figures.hazard import curve_axes, curve_line, period_axis
from haztools.figures.style import Axis, Panel
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import HazardCurve
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.motion.measures import describe_damping

MEAN = "Expected POT"
P95 = "95th percentile"


def pot_on_curve(
    curve: HazardCurve, pot: PeakOverThreshold, *, beside: Sequence[HazardCurve] = ()
) -> Panel:
    """Draw a hazard curve with the threshold, its tangent and the peak's statistics.

    Parameters
    ----------
    curve : HazardCurve
        The hazard curve.
    pot : PeakOverThreshold
        A result of `SiteHazard.pot`.
    beside : sequence of HazardCurve, optional
        Curves that the axes must fit too, so that their panels can be compared.

    Returns
    -------
    holoviews.Overlay
    """
    x, y = curve_axes([curve, *beside], pot.im.label, min(1e-6, 0.002 / pot.return_period))
    ratio = np.array([1 / 5, 5])
    tangent = pot.threshold * ratio, ratio**-pot.slope / pot.return_period
    elements = [
        curve_line(curve, "Hazard curve", style.BLACK),
        style.line(*tangent, "Tangent", style.GREY, "dashed", 1.2),
    ]
    for level, label, color, marker in [
        (pot.threshold, "Threshold", style.BLACK, "o"),
        (pot.mean, MEAN, style.BLUE, "s"),
        (pot.percentile(95), P95, style.RED, "^"),
    ]:
        rate = pot.survival(level) / pot.return_period
        elements.append(style.points(level, rate, label, color, marker))
    title = (
        f"{pot.site}\n{pot.return_period:g} years: threshold {pot.threshold:#.3g} g,\n"
        f"slope {pot.slope:.2f}, expected POT {pot.mean:#.3g} g"
    )
    return style.panel(elements, title, x, y, legend="bottom_left")


def pot_density(pot: PeakOverThreshold, *others: PeakOverThreshold) -> Panel:
    """Draw the density of the peak, with its mean and its 95th percentile.

    Measures of very unlike size get a log axis, and the density of their logarithm.

    Parameters
    ----------
    pot : PeakOverThreshold
        A result of `SiteHazard.pot`.
    *others : PeakOverThreshold
        The peaks of further measures.

    Returns
    -------
    holoviews.Overlay
    """
    pots = (pot, *others)
    end = max(each.percentile(99) for each in pots)
    thresholds = [each.threshold for each in pots]
    log = max(thresholds) > 4 * min(thresholds)
    elements = []
    highest = 0.0
    for each, color in zip(pots, cycle(style.COLORS)):
        levels = np.geomspace(each.threshold, end, 60)
        density = each.density(levels) * (levels if log else 1)
        highest = max(highest, density.max())
        label = each.im.symbol if others else "Density"
        elements += [
            style.band(levels, 0, density, color=color),
            style.line([levels[0], *levels], [0, *density], label, color),
        ]
    for label, marker, color in [(MEAN, "s", style.BLUE), (P95, "^", style.RED)]:
        for each, own_color in zip(pots, cycle(style.COLORS)):
            level = each.mean if label == MEAN else each.percentile(95)
            height = each.density(level) * (level if log else 1)
            # Among several measures, a marker takes the colour of its own curve.
            look = ("", own_color) if others else (label, color)
            elements.append(style.points(level, height, *look, marker))
        if others:
            elements.append(style.points(np.nan, np.nan, label, style.GREY, marker))
    name = f"Sa, {describe_damping(pots[-1].im.damping)}" if others else pot.im.label
    return style.panel(
        elements,
        f"{pot.site}\npeak over the {pot.return_period:g}-year level",
        Axis(f"{name} (g)", min(thresholds) / 1.5 if log else 0, end, log),
        style.linear_axis("Probability density of ln Sa", highest, headroom=1.8)
        if log
        else style.linear_axis("Probability density (1/g)", highest),
    )


def pot_spectra(
    spectrum: PotSpectrum,
    show: str = "spectra",
    conditional: ConditionalSpectrum | None = None,
    statistics: Sequence[str] = ("mean", "p95"),
) -> Panel:
    """Draw the peaks over a uniform hazard spectrum, or their excess over it.

    Parameters
    ----------
    spectrum : PotSpectrum
        A result of `SiteHazard.pot_spectrum`.
    show : {'spectra', 'absolute', 'relative'}
        The spectra themselves, or their excess in g or in per cent.
    conditional : ConditionalSpectrum, optional
        Drawn with the spectra, its conditioning point marked.
    statistics : sequence of {'mean', 'p95'}
        The statistics of the peak to draw.

    Returns
    -------
    holoviews.Overlay
    """
    uhs = spectrum.threshold
    periods = spectrum.periods
    offset, divisor, label = {
        "spectra": (0, 1, f"Sa, {describe_damping(spectrum.damping)} (g)"),
        "absolute": (uhs, 1, "Excess over the UHS (g)"),
        "relative": (uhs, uhs / 100, "Excess over the UHS (%)"),
    }[check_choice("show", show, ["spectra", "absolute", "relative"])]
    curves = [(periods, uhs, "UHS", style.BLACK, "solid")] if show == "spectra" else []
    if "mean" in statistics:
        curves.append((periods, (spectrum.mean - offset) / divisor, MEAN, style.BLUE, "solid"))
    if "p95" in statistics:
        p95 = (spectrum.percentile(95) - offset) / divisor
        curves.append((periods, p95, P95, style.RED, "dashed"))
    title = f"{spectrum.site}, {spectrum.return_period:g} years"
    marks = []
    if conditional is not None and show == "spectra":
        curves.append(
            (conditional.periods, conditional.median, "Conditional POT", style.GREEN, "dashdot")
        )
        title += (
            f"\ngiven {conditional.given} of {conditional.im.symbol} = {conditional.level:#.3g} g"
        )
        where = conditional.im.periods
        marks = [style.points(where, [conditional.level] * len(where), "T*", style.GREEN)]
    return style.panel(
        [*(style.line(period_axis(curve[0])[1], *curve[1:]) for curve in curves), *marks],
        title,
        period_axis(periods)[0],
        style.linear_axis(
            label, *(curve[1] for curve in curves), headroom=1.35 if show == "relative" else 1.08
        ),
    )
