"""The figures that only this paper draws: its records, and its comparisons of measures."""

from collections.abc import Mapping

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools.figures import style
from haztools.figures.hazard import period_axis
from haztools.figures.records import selected_spectra
from haztools.figures.risk import demand_label, ida_paths
from haztools.figures.style import Axis, Element, Panel
from haztools.figures.vector import ratio_label
from haztools.motion.measures import Measure
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection, matched_target
from haztools.risk.incremental import IDA
from haztools.risk.measure_tests import Sufficiency, primary
from haztools.risk.quantiles import ratios
from haztools.risk.sampling import interval


def usable_periods(records: RecordSet, period: float) -> Panel:
    """Draw each record's longest usable period.

    Parameters
    ----------
    records : RecordSet
        The records.
    period : float
        The period (s) that a study needs.

    Returns
    -------
    holoviews.Overlay
    """
    longest = records.columns["longest_period"]
    usable = records.usable([period])[:, 0]
    numbered = all(isinstance(name, int) for name in records.ids)
    places = np.array(records.ids) if numbered else np.arange(1, len(records) + 1)
    x = style.linear_axis("Record number", places)
    y = style.log_axis(
        "Longest usable period (s)", longest[np.isfinite(longest)], period, below=2.5
    )
    elements = [style.line([0, x.high], [period] * 2, f"{period:.3g} s", dash="dashed", width=1)]
    for rows, words, color, marker in [
        (usable, "used", style.BLUE, "o"),
        (~usable, "left out", style.RED, "s"),
    ]:
        if rows.any():
            label = f"{rows.sum()} {words}"
            elements.append(style.points(places[rows], longest[rows], label, color, marker))
    return style.panel(elements, f"{records.name}: usable periods", x, y, legend="bottom_right")


def selection_panels(selection: Selection, title: str) -> tuple[Panel, Panel, Panel]:
    """Draw the selected spectra, their median and their sigma, each beside the target's.

    Parameters
    ----------
    selection : Selection
        The selected records, with their target.
    title : str
        The title of each panel.

    Returns
    -------
    tuple of three holoviews.Overlay
    """
    x, periods = period_axis(selection.periods, log=True)
    median = matched_target(selection).median
    sigma = matched_target(selection).sigma
    ln_sa = np.log(selection.sa)
    low, high = interval(lambda rows: ln_sa[rows].std(axis=0, ddof=1), len(ln_sa))

    def pair(target: Array, sample: Array) -> list[Element]:
        return [
            style.line(periods, target, color=style.BLUE),
            style.line(periods, sample, color=style.RED, dash="dashed"),
        ]

    medians = style.log_axis("Median Sa (g)", median, selection.median)
    sigmas = [style.band(periods, low, high, "90 % interval of their σ", style.RED, 0.15)]
    return (
        style.amended(style.retitled(selected_spectra(selection), title), ylabel="Sa (g)"),
        style.panel(pair(median, selection.median), title, x, medians),
        style.panel(
            sigmas + pair(sigma, selection.sigma),
            title,
            x,
            style.linear_axis("σ of ln Sa", sigma, high),
        ),
    )


def capacity_regression(result: Sufficiency, predictor: str) -> Panel:
    """Draw the records' capacities at one limit against a predictor, with the line through them.

    Parameters
    ----------
    result : Sufficiency
        A result of `risk.sufficiency`, of which the first limit is drawn.
    predictor : str
        The predictor's name, for the axis.

    Returns
    -------
    holoviews.Overlay
    """
    x = result.predictor
    capacities = result.capacities[0]
    ends = np.array([x.min(), x.max()]) + np.ptp(x) * np.array([-0.05, 0.05])
    fitted = np.exp(result.intercept[0] + result.slope[0] * ends)
    label = f"Slope {result.slope[0]:.2f}, p = {result.p_value[0]:.2g}"
    elements = [
        style.points(x, capacities, color=style.GREY),
        style.line(ends, fitted, f"{label}, R² = {result.r_squared[0]:.2f}", style.RED),
    ]
    y = style.log_axis(f"Capacity in {primary(result.im).symbol} (g)", capacities, fitted)
    title = f"{demand_label(result.demand)} = {result.limits[0]:g}, {len(x)} records"
    return style.panel(elements, title, Axis(predictor, *ends), y, legend="bottom_left")


def rate_ratios(groups: Mapping[str, Mapping[str, float]], baseline: str, title: str) -> Panel:
    """Draw bars of annual rates, each divided by one of them.

    Parameters
    ----------
    groups : mapping of str to mapping
        For each label in the legend, rates by name.
    baseline : str
        The name of the rate that divides the others.
    title : str
        The panel's title.

    Returns
    -------
    holoviews.Overlay
    """
    names = [name for group in groups.values() for name in group]
    rates = np.array([rate for group in groups.values() for rate in group.values()])
    base = rates[names.index(check_choice("baseline", baseline, names))]
    ratios = rates / base
    y = style.linear_axis(f"Annual rate / that of {baseline}", ratios, headroom=1.3)
    elements = []
    start = 0
    for (label, group), (color, _) in zip(groups.items(), style.looks(), strict=False):
        places = start + np.arange(len(group))
        start += len(group)
        x = (places[:, None] + [-0.4, -0.4, 0.4, 0.4]).ravel()
        elements.append(
            style.band(x, 0, np.outer(ratios[places], [0, 1, 1, 0]).ravel(), label, color, 0.8)
        )
    # A label that would lie on the line at 1 goes above it.
    tops = np.where((ratios < 1) & (ratios > 1 - 0.06 * y.high), 1, ratios)
    elements += [
        style.line([-0.6, start - 0.4], [1, 1], dash="dashed", width=0.8),
        style.texts(np.arange(start), tops + 0.03 * y.high, [f"{ratio:.2f}" for ratio in ratios]),
    ]
    x_axis = Axis("Intensity measure", -0.6, start - 0.4)
    panel = style.panel(elements, f"{title}: {base:.3g} a year by {baseline}", x_axis, y)
    return style.amended(panel, xticks=list(enumerate(names)))


def vector_ida(analysis: IDA, demand: str, limit: float, first: Measure, second: Measure) -> Panel:
    """Draw IDA curves in three dimensions, each at the depth of its ratio of two measures.

    The axes are those of the front plane, where the ratio is lowest.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    demand : str
        The name of one of its demands.
    limit : float
        The value of the demand at which to slice the curves.
    first, second : SA or AvgSA
        The measure on the axis, and the one whose ratio to it sets the depth.

    Returns
    -------
    holoviews.Overlay
    """
    ratio = ratios(analysis, first, second)
    widest = max(limit, min(2.5 * limit, analysis.reach(demand)))
    highest = analysis.capacities({demand: widest}, first)
    capacities = analysis.capacities({demand: limit}, first)
    top = highest.max()

    def shift(values: Array) -> Array:
        """Return how far across and up the page each ratio lies."""
        depth = np.log(values / ratio.min()) / np.ptp(np.log(ratio))
        return np.outer(depth, [0.4 * widest, 0.7 * top])

    paths = [
        np.vstack([path[path[:, 1] < end], [widest, end]]) + offset
        for path, end, offset in zip(
            ida_paths(analysis, demand, first), highest, shift(ratio), strict=True
        )
    ]
    across, up = shift(np.array([ratio.min(), ratio.max()])).T
    floor = np.array([[0, 0], [across[1], up[1]], [widest + across[1], up[1]], [widest, 0]])
    ticks = style.log_ticks(Axis("", ratio.min(), ratio.max(), log=True))
    marks = shift(np.array([value for value, _ in ticks])) + np.array([widest, 0])
    sliced = shift(ratio) + np.column_stack([np.full(len(ratio), limit), capacities])
    name = ratio_label(first, second)
    elements = [
        style.broken_line([floor], width=0.8),
        style.broken_line(
            [[mark - [widest, 0], mark] for mark in marks], color=style.PALE, width=0.5
        ),
        style.broken_line(paths, label="Each record", color=style.GREY, width=0.6),
        style.band(limit + across, up, up + 1.1 * capacities.max(), f"The slice at {limit:g}"),
        style.points(sliced[:, 0], sliced[:, 1], "Capacities", style.RED, size=4.5),
        style.texts(marks[:, 0] + 0.1 * widest, marks[:, 1], [text for _, text in ticks]),
    ]
    x = Axis(demand_label(demand), 0, 1.6 * widest)
    y = style.linear_axis(f"{first.symbol} (g)", *(path[:, 1] for path in paths), up)
    panel = style.panel(elements, f"IDA curves, with {name} into the page", x, y, legend="top_left")
    return style.amended(panel, show_grid=False)
