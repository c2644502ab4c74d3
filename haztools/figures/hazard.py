"""Hazard curves and disaggregation."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from haztools.errors import Array, check_choice
from haztools.figures import style
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.curve import HazardCurve
from haztools.hazard.disaggregation import Disaggregation

RATE_LABEL = "Annual rate of exceedance"
PERIOD_LABEL = "Period (s)"


def curve_line(curve: HazardCurve, label: str, color: str, dash: str = "solid") -> Element:
    """A hazard curve without its zeros, which a log axis cannot show."""
    positive = curve.rates > 0
    return style.line(curve.levels[positive], curve.rates[positive], label, color, dash)


def curve_axes(curves: Sequence[HazardCurve], label: str, rarest: float) -> tuple[Axis, Axis]:
    """Log axes from where the curves begin to fall down to the rate `rarest`."""
    lows, highs = [], []
    for curve in curves:
        frequent = min(curve.rates[0] / 1.5, 0.3)
        lows.append(curve.levels[curve.rates >= frequent][-1])
        highs.append(curve.levels[min(int(np.sum(curve.rates >= rarest)), len(curve.levels) - 1)])
    high = 1.3 * max(highs)
    # On less than two decades Bokeh crowds a log axis with evenly spaced labels.
    x = Axis(f"{label} (g)", min(min(lows) / 1.5, high / 120), high, log=True)
    top = max(np.interp(x.low, curve.levels, curve.rates) for curve in curves)
    return x, Axis(RATE_LABEL, rarest, max(1.5 * top, 100 * rarest), log=True)


def period_axis(periods: Array) -> tuple[Axis, Array]:
    """An axis for spectra, and where each period lies on it.

    Long spectra get a log axis, which has no place for PGA.
    """
    if periods.max() <= 2.5:
        return style.linear_axis(PERIOD_LABEL, periods, headroom=1), periods
    positions = np.where(periods > 0, periods, np.nan)
    return Axis(PERIOD_LABEL, np.nanmin(positions), periods.max(), log=True), positions


def hazard_curves(curves: Sequence[HazardCurve], return_period: float | None = None) -> Panel:
    """Hazard curves, coloured by site and dashed by measure, with a return period marked."""
    sites = dict(zip(dict.fromkeys(c.site for c in curves), cycle(style.COLORS)))
    measures = dict(zip(dict.fromkeys(c.im for c in curves), cycle(style.DASHES)))
    x, y = curve_axes(curves, "Acceleration", min(1e-6, 0.01 / (return_period or 1)))
    elements = [
        curve_line(c, f"{c.site}, {c.im.symbol}".strip(", "), sites[c.site], measures[c.im])
        for c in curves
    ]
    if return_period:
        rate, label = 1 / return_period, f"{return_period:g} years"
        elements.append(style.line([x.low, x.high], [rate, rate], label, style.GREY, "dotted"))
    dampings = ", ".join(dict.fromkeys(f"{100 * im.damping:g} %" for im in measures))
    return style.panel(elements, f"Hazard curves, {dampings} damping", x, y, legend="bottom_left")


def magnitude_bins(disaggregation: Disaggregation) -> Array:
    """Bin edges about 0.3 apart that hold equally many of the model's magnitudes each."""
    magnitudes = np.unique(disaggregation._table.magnitude)
    step = float(np.median(np.diff(magnitudes))) if len(magnitudes) > 1 else 0.3
    step = min(max(step, 0.01), 0.5)
    width = step * max(round(0.3 / step), 1)
    return np.arange(magnitudes[0] - step / 2, magnitudes[-1] + width, width)


def hazard_term(disaggregation: Disaggregation, term: str) -> Panel:
    """One term of the hazard integral by magnitude and distance, from exceedance weights.

    `term` is 'earthquakes' (their rate), 'probability' (that one exceeds the level) or
    'exceedances' (the product).
    """
    check_choice("term", term, ["earthquakes", "probability", "exceedances"])
    check_choice("given", disaggregation.given, ["exceedance"])
    magnitudes, width = magnitude_bins(disaggregation), 10
    bins = disaggregation.binned(magnitude=magnitudes, rjb=width)
    exceedances = bins["share"] / disaggregation.return_period
    level = f"{disaggregation.level:#.3g} g in {disaggregation.im.label}"
    values, label, title = {
        "earthquakes": (
            bins["earthquake_rate"],
            "Per year",
            f"{disaggregation.site}:\nrate of earthquakes",
        ),
        "probability": (
            exceedances / bins["earthquake_rate"],
            "Probability",
            f"× probability of exceeding\n{level}",
        ),
        "exceedances": (
            exceedances,
            "Per year",
            f"= exceedances,\nsumming to 1/{1 / exceedances.sum():.5g} per year",
        ),
    }[term]
    far = bins["rjb_to"][bins["earthquake_rate"] > 1e-6 * bins["earthquake_rate"].max()].max()
    distances = np.arange(0, bins["rjb_to"].max() + width, width)
    cells = np.full((len(magnitudes) - 1, len(distances) - 1), np.nan)
    rows = np.searchsorted(magnitudes, bins["magnitude_from"])
    cells[rows, np.searchsorted(distances, bins["rjb_from"])] = values
    top = float(np.nanmax(cells))
    scale = Axis(label, 0, 1) if term == "probability" else Axis(label, top / 1e4, top, log=True)
    return style.panel(
        [style.mesh(distances, magnitudes, np.maximum(cells, scale.low), scale, "YlGnBu")],
        title,
        Axis("Distance Rjb (km)", 0, far),
        Axis(f"Magnitude {disaggregation.magnitude_scale}", magnitudes[0], magnitudes[-1]),
    )
