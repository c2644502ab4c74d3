"""IDA curves, tests of intensity measures, fragility and rates."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, check_choice
from haztools.figures import style
from haztools.figures.hazard import RATE_LABEL, period_axis
from haztools.figures.records import matched_target, selected_spectra
from haztools.figures.style import Axis, Element, Panel
from haztools.motion.measures import Measure, as_measure
from haztools.records.record_set import RecordSet
from haztools.risk.fragility import DemandHazard, Fragility
from haztools.risk.incremental import IDA
from haztools.risk.measure_tests import Efficiency, Sufficiency, primary
from haztools.risk.sampling import interval
from haztools.selection import Selection
from haztools.tank.response import DEMAND_LABELS


def demand_label(demand: str) -> str:
    """A tank's demand with its unit; any other structure's as it is named."""
    return DEMAND_LABELS.get(demand, demand)


def ida_paths(analysis: IDA, demand: str, im: Measure | str) -> list[Array]:
    """Each record's rows of (demand, intensity), from the origin."""
    paths = np.stack([analysis._curves(demand), analysis.intensities(im)], axis=-1)
    return [np.vstack([[0, 0], path[np.isfinite(path[:, 0])]]) for path in paths]


def usable_periods(records: RecordSet, period: float) -> Panel:
    """Each record's longest usable period, against the one that a study needs."""
    longest, usable = records._metadata["longest_period"], records.usable([period])[:, 0]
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
    """The selected spectra, their median, and their sigma with its interval, beside the target."""
    (x, periods), (median, sigma) = (
        period_axis(selection.periods, log=True),
        matched_target(selection),
    )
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


def ida_curves(
    analysis: IDA, demand: str, im: Measure | str, limits: ArrayLike, title: str = ""
) -> Panel:
    """Each record's curve, and its capacities at some `limits` with their median."""
    limits = np.sort(np.ravel(limits))
    capacities = analysis.capacities({demand: limits}, im)
    paths = ida_paths(analysis, demand, im)
    if demand in analysis._proportional:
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


def _lines(series: Mapping[str, tuple[Array, Array]]) -> list[Element]:
    return [
        style.line(x, y, label, *look, width=1.3)
        for (label, (x, y)), look in zip(series.items(), style.looks(), strict=False)
    ]


def _demand_axis(result: Efficiency | Sufficiency | DemandHazard) -> Axis:
    return Axis(demand_label(result.demand), 0, result.limits.max())


def efficiency_curves(results: Mapping[str, Efficiency], title: str = "") -> Panel:
    """Labelled dispersions, each with whiskers for its 90 % interval at a few limits."""
    elements = _lines({label: (each.limits, each.dispersion) for label, each in results.items()})
    for place, (each, (color, _)) in enumerate(zip(results.values(), style.looks(), strict=False)):
        shares = (np.arange(3) + (place + 1) / (len(results) + 1)) / 3
        rows = (shares * len(each.limits)).astype(int)
        whiskers = [[(each.limits[k], each.low[k]), (each.limits[k], each.high[k])] for k in rows]
        elements.append(style.broken_line(whiskers, color=color, width=0.8))
    lows, highs = zip(*((each.low, each.high) for each in results.values()), strict=True)
    y = style.linear_axis("Dispersion β", -0.03, *highs)
    if np.min([each.dispersion.mean() for each in results.values()]) > 0.05:
        y = Axis(y.label, max(0.95 * np.min(lows), 0.04), y.high, log=True)
    return style.panel(elements, title, _demand_axis(next(iter(results.values()))), y)


def capacity_regression(result: Sufficiency, predictor: str) -> Panel:
    """The records' capacities at a result's first limit, and the line through them."""
    x, capacities = result.predictor, result.capacities[0]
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


def sufficiency_curves(results: Mapping[str, Sufficiency], metric: str, predictor: str) -> Panel:
    """Labelled 'p_value' or 'explained' (eq. 6), with the usual bar; floored at the axis."""
    y, bar, title = {
        "p_value": (Axis("p-value", 1e-4, 1.3, log=True), 0.05, "passes above"),
        "explained": (Axis("Variance explained", 1e-3, 30, log=True), 0.1, "passes below"),
    }[check_choice("metric", metric, ["p_value", "explained"])]
    values = {label: getattr(each, metric) for label, each in results.items()}
    y = y._replace(high=max(1.3, 1.3 * np.max(list(values.values()))))
    floored = {k: (results[k].limits, np.maximum(v, 1.1 * y.low)) for k, v in values.items()}
    x = _demand_axis(next(iter(results.values())))
    elements = [*_lines(floored), style.line([0, x.high], [bar, bar], width=1.2)]
    return style.panel(elements, f"{predictor}: {title} {bar:g}", x, y)


def demand_hazard_curves(results: Mapping[str, DemandHazard], title: str = "") -> Panel:
    """Labelled annual rates of exceeding one demand."""
    rates = {label: np.maximum(each.rates, 1e-12) for label, each in results.items()}
    elements = _lines({label: (each.limits, rates[label]) for label, each in results.items()})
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


def rate_ratios(groups: Mapping[str, Mapping[str, float]], baseline: str, title: str) -> Panel:
    """Bars of rates in labelled groups, over the first rate named `baseline`."""
    names = [name for group in groups.values() for name in group]
    rates = np.array([rate for group in groups.values() for rate in group.values()])
    base = rates[names.index(check_choice("baseline", baseline, names))]
    ratios = rates / base
    y = style.linear_axis(f"Annual rate / that of {baseline}", ratios, headroom=1.3)
    elements, start = [], 0
    for (label, group), (color, _) in zip(groups.items(), style.looks(), strict=False):
        places = np.arange(start, start := start + len(group))
        x = (places[:, None] + [-0.4, -0.4, 0.4, 0.4]).ravel()
        elements.append(
            style.band(x, 0, np.outer(ratios[places], [0, 1, 1, 0]).ravel(), label, color, 0.8)
        )
    elements += [
        style.line([-0.6, start - 0.4], [1, 1], dash="dashed", width=0.8),
        style.texts(np.arange(start), ratios + 0.03 * y.high, [f"{ratio:.2f}" for ratio in ratios]),
    ]
    x_axis = Axis("Intensity measure", -0.6, start - 0.4)
    panel = style.panel(elements, f"{title}: {base:.3g} a year by {baseline}", x_axis, y)
    return style.amended(panel, xticks=list(enumerate(names)))
