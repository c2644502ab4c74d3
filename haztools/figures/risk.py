"""IDA curves, tests of intensity measures, fragility and rates."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, check_choice
from haztools.figures import style
from haztools.figures.hazard import RATE_LABEL
from haztools.figures.style import Axis, Element, Panel
from haztools.motion.measures import Measure, as_measure
from haztools.risk.fragility import DemandHazard, Fragility
from haztools.risk.incremental import IDA
from haztools.risk.measure_tests import Efficiency, Sufficiency
from haztools.tank.response import DEMAND_LABELS


def demand_label(demand: str) -> str:
    """Return a tank's demand with its unit; any other structure's as it is named."""
    return DEMAND_LABELS.get(demand, demand)


def ida_paths(analysis: IDA, demand: str, im: Measure | str) -> list[Array]:
    """Return each record's rows of (demand, intensity), from the origin."""
    paths = np.stack(
        [
            analysis.demands[check_choice("demand", demand, analysis.demands)],
            analysis.intensities(im),
        ],
        axis=-1,
    )
    return [np.vstack([[0, 0], path[np.isfinite(path[:, 0])]]) for path in paths]


def ida_curves(
    analysis: IDA, demand: str, im: Measure | str, limits: ArrayLike, title: str = ""
) -> Panel:
    """Draw each record's IDA curve, and its capacities at some limits with their median.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    demand : str
        The name of one of its demands.
    im : str, SA or AvgSA
        The intensity measure.
    limits : array_like
        Values of the demand.
    title : str
        The panel's title.

    Returns
    -------
    holoviews.Overlay
    """
    limits = np.sort(np.ravel(limits))
    capacities = analysis.capacities({demand: limits}, im)
    paths = ida_paths(analysis, demand, im)
    if demand in analysis.proportional:
        paths = [np.array([[0, 0], [limits[-1], capacity]]) * 1.2 for capacity in capacities[-1]]
    crossings = np.column_stack([np.repeat(limits, capacities.shape[1]), capacities.ravel()])
    dashes = crossings[:, None] + 0.02 * limits.max() * np.array([[-1, 0], [1, 0]])
    elements = [
        style.broken_line(paths, label="Each record", color=style.PALE, width=0.7),
        style.broken_line(dashes, label="First crossings", color=style.BLUE, width=0.7),
        style.points(limits, np.exp(np.log(capacities).mean(axis=1)), "Median", style.RED),
    ]
    x = Axis(demand_label(demand), 0, 1.15 * limits.max())
    y = style.linear_axis(f"{as_measure(im).symbol} (g)", capacities, headroom=1.15)
    return style.panel(elements, title, x, y, legend="top_left")


def _lines(series: Mapping[str, tuple[Array, Array]], stress: Sequence[str] = ()) -> list[Element]:
    """Return a labelled line for each series or, if some are stressed, for those alone."""
    stressed = [check_choice("stress", label, series) for label in stress] or list(series)
    others = [np.column_stack(xy) for label, xy in series.items() if label not in stressed]
    lines = [
        style.line(*series[label], label, *look, width=1.8 if stress else 1.3)
        for label, look in zip(stressed, style.looks(), strict=False)
    ]
    if others:
        lines.insert(0, style.broken_line(others, label="The others", color=style.PALE, width=0.7))
    return lines


def _demand_axis(result: Efficiency | Sufficiency | DemandHazard) -> Axis:
    return Axis(demand_label(result.demand), 0, result.limits.max())


def efficiency_curves(
    results: Mapping[str, Efficiency], title: str = "", *, stress: Sequence[str] = ()
) -> Panel:
    """Draw the dispersion of capacity in some measures, and the 90 % interval of the best.

    Parameters
    ----------
    results : mapping of str to Efficiency
        The results, by their labels in the legend.
    title : str
        The panel's title.
    stress : sequence of str, optional
        The labels to draw in colour. The other curves are then pale.

    Returns
    -------
    holoviews.Overlay
    """
    series = {label: (each.limits, each.dispersion) for label, each in results.items()}
    lines = _lines(series, stress)
    shown = [results[label] for label in stress or results]
    best = min(shown, key=lambda each: each.dispersion.mean())
    band = style.band(best.limits, best.low, best.high, "90 % interval of the lowest", style.GREY)
    elements = [band, *lines]
    y = style.linear_axis("Dispersion β", -0.02, best.high, *(xy[1] for xy in series.values()))
    return style.panel(elements, title, _demand_axis(next(iter(results.values()))), y)


def sufficiency_curves(results: Mapping[str, Sufficiency], metric: str, predictor: str) -> Panel:
    """Draw a test of sufficiency for some measures, with the usual bar for passing.

    Values below the axis are drawn on it.

    Parameters
    ----------
    results : mapping of str to Sufficiency
        The results, by their labels in the legend.
    metric : {'p_value', 'explained'}
        The p-value of the slope, or the variance explained (Bakalis et al. 2017, eq. 6).
    predictor : str
        The predictor's name, for the title.

    Returns
    -------
    holoviews.Overlay
    """
    y, bar, sign = {
        "p_value": (Axis("p-value", 1e-4, 1.3, log=True), 0.05, ">"),
        "explained": (Axis("Variance explained", 1e-3, 30, log=True), 0.1, "<"),
    }[check_choice("metric", metric, ["p_value", "explained"])]
    values = {label: getattr(each, metric) for label, each in results.items()}
    y = y._replace(high=max(1.3, 1.3 * np.max(list(values.values()))))
    floored = {k: (results[k].limits, np.maximum(v, 1.1 * y.low)) for k, v in values.items()}
    x = _demand_axis(next(iter(results.values())))
    elements = [*_lines(floored), style.line([0, x.high], [bar, bar], width=1.2)]
    return style.panel(elements, f"{predictor}: {sign} {bar:g} passes", x, y)


def demand_hazard_curves(
    results: Mapping[str, DemandHazard], title: str = "", *, stress: Sequence[str] = ()
) -> Panel:
    """Draw the annual rates of exceeding one demand.

    Parameters
    ----------
    results : mapping of str to DemandHazard
        The results, by their labels in the legend.
    title : str
        The panel's title.
    stress : sequence of str, optional
        The labels to draw in colour. The other curves are then pale.

    Returns
    -------
    holoviews.Overlay
    """
    rates = {label: np.maximum(each.rates, 1e-12) for label, each in results.items()}
    elements = _lines(
        {label: (each.limits, rates[label]) for label, each in results.items()}, stress
    )
    y = style.log_axis(RATE_LABEL, *rates.values())
    return style.panel(elements, title, _demand_axis(next(iter(results.values()))), y)


def fragility_curves(
    fragilities: Mapping[str, Fragility], level: float | None = None, title: str = ""
) -> Panel:
    """Labelled fragility curves in one measure, with a `level` (g) marked."""
    first = next(iter(fragilities.values()))
    ends = [
        f.median * np.exp(z * (f.dispersion + 0.03)) for f in fragilities.values() for z in (-3, 3)
    ]
    x = style.log_axis(f"{first.im.symbol} (g)", ends, level or first.median)
    levels = np.geomspace(x.low, x.high, 200)
    elements = _lines({label: (levels, f.probability(levels)) for label, f in fragilities.items()})
    if level:
        elements.append(style.line([level] * 2, [0, 1], "Design level", width=0.8))
    return style.panel(elements, title, x, Axis("Probability", 0, 1.02), legend="bottom_right")
