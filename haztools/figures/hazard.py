"""Hazard curves, and the axes that other figures share with them."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.curves import HazardCurve
from haztools.motion.measures import describe_damping

RATE_LABEL = "Annual rate of exceedance"
PERIOD_LABEL = "Period (s)"


def curve_line(
    curve: HazardCurve, label: str, color: str, dash: str = "solid", width: float = 1.8
) -> Element:
    """Return a hazard curve without its zeros, which a log axis cannot show."""
    positive = curve.rates > 0
    return style.line(curve.levels[positive], curve.rates[positive], label, color, dash, width)


def curve_axes(curves: Sequence[HazardCurve], label: str, rarest: float) -> tuple[Axis, Axis]:
    """Log axes from where the curves begin to fall down to the rate `rarest`."""
    lows, highs = [], []
    for curve in curves:
        frequent = min(curve.rates[0] / 1.5, 0.3)
        lows.append(curve.levels[curve.rates >= frequent][-1])
        highs.append(curve.levels[min(int(np.sum(curve.rates >= rarest)), len(curve.levels) - 1)])
    x = style.log_axis(f"{label} (g)", lows, highs, below=1.5)
    top = max(np.interp(x.low, curve.levels, curve.rates) for curve in curves)
    return x, Axis(RATE_LABEL, rarest, max(1.5 * top, 100 * rarest), log=True)


def curve_panel(
    elements: list[Element],
    curves: Sequence[HazardCurve],
    title: str,
    return_period: float | None,
    quantity: str = "Acceleration",
) -> Panel:
    """Elements on axes that fit some hazard curves, with a return period marked."""
    x, y = curve_axes(curves, quantity, min(1e-6, 0.01 / (return_period or 1)))
    if return_period:
        rates = [1 / return_period] * 2
        label = f"{return_period:g} years"
        elements = [*elements, style.line([x.low, x.high], rates, label, style.GREY, "dotted")]
    return style.panel(elements, title, x, y, legend="bottom_left")


def labelled_curves(curves: Mapping[str, HazardCurve], title: str, return_period: float) -> Panel:
    """Draw hazard curves under labels of your own.

    Parameters
    ----------
    curves : mapping of str to HazardCurve
        The curves, by their labels in the legend.
    title : str
        The panel's title.
    return_period : float
        A return period (yr) to mark.

    Returns
    -------
    holoviews.Overlay
    """
    looks = style.looks()
    elements = [curve_line(curve, label, *next(looks), 1.4) for label, curve in curves.items()]
    return curve_panel(elements, list(curves.values()), title, return_period)


def period_axis(periods: Array, *, log: bool = False) -> tuple[Axis, Array]:
    """Return an axis for spectra, and where each period lies on it.

    Long spectra always get a log axis, which has no place for PGA.
    """
    if periods.max() <= (0 if log else 2.5):
        return style.linear_axis(PERIOD_LABEL, periods, headroom=1), periods
    positions = np.where(periods > 0, periods, np.nan)
    return Axis(PERIOD_LABEL, np.nanmin(positions), periods.max(), log=True), positions


def hazard_curves(
    curves: Sequence[HazardCurve],
    return_period: float | None = None,
    *,
    behind: Sequence[HazardCurve] = (),
) -> Panel:
    """Draw hazard curves, labelled by site and measure.

    Parameters
    ----------
    curves : sequence of HazardCurve
        The curves.
    return_period : float, optional
        A return period (yr) to mark.
    behind : sequence of HazardCurve, optional
        Further curves, drawn pale and without labels.

    Returns
    -------
    holoviews.Overlay
    """
    sites = dict(zip(dict.fromkeys(c.site for c in curves), cycle(style.COLORS)))
    looks = style.looks()
    measures = {im: next(looks) for im in dict.fromkeys(c.im for c in curves)}
    dampings = dict.fromkeys(describe_damping(im.damping) for im in measures if any(im.periods))
    title = ", ".join(["Hazard curves", *dampings])
    elements = [curve_line(curve, "", style.PALE, width=0.8) for curve in behind]
    for curve in curves:
        color, dash = measures[curve.im]
        name = curve.im.label if len(dampings) > 1 else curve.im.symbol
        if len(sites) == 1:
            elements.append(curve_line(curve, name, color, dash))
        else:
            label = f"{textwrap.fill(curve.site, 18)}, {name}"
            elements.append(curve_line(curve, label, sites[curve.site], dash))
    if len(sites) == 1:
        title = f"{curves[0].site}\n{title}".strip()
    return curve_panel(elements, [*curves, *behind], title, return_period)
