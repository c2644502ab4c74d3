"""Hazard, capacity and fragility in two measures."""

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.risk import demand_label, ida_paths
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.joint import JointHazard
from haztools.motion.measures import Measure
from haztools.risk.compound import FragilitySurface
from haztools.risk.incremental import IDA
from haztools.risk.quantiles import RunningQuantiles, ratios


def _middles(edges: Array) -> Array:
    return np.sqrt(edges[1:] * edges[:-1])


def _axis(im: Measure, low: float, high: float) -> Axis:
    return Axis(f"{im.symbol} (g)", low, high, log=True)


def _ratio_label(first: Measure, second: Measure) -> str:
    return f"{second.symbol} / {first.symbol}"


def joint_hazard_map(joint: JointHazard, *, equalling: bool = True) -> Panel:
    """Rates of equalling each cell or of exceeding both levels, with a contour every decade."""
    x, y = joint.levels
    if equalling:
        rates, places = joint.equalling[:-1, :-1], (_middles(x), _middles(y))
    else:
        rates, places = joint.exceeding, (x, y)
        x, y = (_middles(np.r_[v[0] ** 2 / v[1], v, v[-1] ** 2 / v[-2]]) for v in (x, y))
    top = np.ceil(np.log10(rates.max()))
    scale = Axis("Annual rate", 10 ** (top - 8), 10**top, log=True)
    elements = [
        style.mesh(x, y, np.where(rates > scale.low, rates, np.nan).T, scale, "YlOrBr"),
        style.contours(*places, np.log10(np.maximum(rates.T, 1e-300)), np.arange(top - 7, top)),
    ]
    # Below these levels nearly every earthquake exceeds, and nothing happens.
    lows = [float(mixture.level(0.9 * mixture.rates.sum())) for mixture in joint._mixtures]
    axes = (_axis(*each) for each in zip(joint.ims, lows, (x[-1], y[-1]), strict=True))
    title = "Rate of equalling, in each cell" if equalling else "Rate of exceeding both"
    return style.panel(elements, f"{joint.site}\n{title}".strip(), *axes)


def vector_ida(analysis: IDA, demand: str, limit: float, first: Measure, second: Measure) -> Panel:
    """IDA curves in the `first` measure, coloured by the record's ratio of the `second` to it."""
    ratio, paths = ratios(analysis, first, second), ida_paths(analysis, demand, first)
    elements = [
        style.broken_line(
            [paths[row] for row in rows],
            label=f"{ratio[rows[0]]:.2g} to {ratio[rows[-1]]:.2g}",
            color=color,
            width=0.8,
        )
        for rows, color in zip(
            np.array_split(np.argsort(ratio), 3), (style.SKY, style.GREY, style.RED), strict=True
        )
    ]
    x = Axis(demand_label(demand), 0, max(limit, min(1.75 * limit, analysis.reach(demand))))
    highest = analysis.capacities({demand: x.high}, first)
    y = style.linear_axis(f"{first.symbol} (g)", highest, headroom=1.15)
    elements.append(style.line([limit, limit], [0, y.high], dash="dashed", width=1))
    title = f"IDA curves by {_ratio_label(first, second)}"
    return style.panel(elements, title, x, y, legend="top_left")


def _ratio_axis(quantiles: RunningQuantiles) -> Axis:
    return style.log_axis(_ratio_label(*quantiles.ims), quantiles.record_ratios)


def _spanning(quantiles: RunningQuantiles, *rows: Array) -> list[Array]:
    """The ratios and each row of values, held level out to the first and last record."""
    ends = quantiles.record_ratios.min(), quantiles.record_ratios.max()
    return [np.r_[ends[0], quantiles.ratios, ends[1]], *(np.pad(row, 1, "edge") for row in rows)]


def _cutoff(cutoff: float | None, x: Axis, y: Axis) -> list[Element]:
    if cutoff is None or cutoff > x.high:
        return []
    return [style.line([cutoff] * 2, [y.low, y.high], "Cutoff", style.GREY, "dotted")]


def capacity_by_ratio(
    quantiles: RunningQuantiles, title: str, cutoff: float | None = None
) -> Panel:
    """Each record's capacity against its ratio, with the running quantiles."""
    x = _ratio_axis(quantiles)
    y = style.log_axis(
        f"Capacity in {quantiles.ims[0].symbol} (g)", quantiles.capacities, below=1.6
    )
    ratio, low, median, high = _spanning(quantiles, quantiles.low, quantiles.median, quantiles.high)
    elements = [
        style.band(ratio, low, high, "16 to 84 %"),
        style.line(ratio, median, "Running median", style.BLUE),
        style.points(quantiles.record_ratios, quantiles.capacities, color=style.GREY),
        *_cutoff(cutoff, x, y),
    ]
    return style.panel(elements, title, x, y, legend="bottom_left")


def dispersion_by_ratio(quantiles: RunningQuantiles, cutoff: float | None = None) -> Panel:
    """The running dispersion, with its sampling uncertainty."""
    x, interval = _ratio_axis(quantiles), quantiles.dispersion_interval()
    ratio, dispersion, low, high = _spanning(quantiles, quantiles.dispersion, *interval)
    y = style.linear_axis("Dispersion β, given the ratio", high, headroom=1.3)
    elements = [
        style.band(ratio, low, high, "90 % interval"),
        style.line(ratio, dispersion, "Running dispersion", style.BLUE),
        *_cutoff(cutoff, x, y),
    ]
    return style.panel(elements, "What the vector leaves unexplained", x, y, legend="top_left")


def fragility_map(surface: FragilitySurface, title: str) -> Panel:
    """A fragility surface with contours at 16, 50 and 84 %, and where each record fails."""
    known = surface.quantiles
    first, second = known.capacities, known.capacities * known.record_ratios
    step = surface.second.median if surface.second else second.max()
    x = np.geomspace(min(first.min(), known.low.min()) / 2, 2 * first.max(), 81)
    y = np.geomspace(min(second.min(), step) / 1.5, 2.5 * max(second.max(), step), 81)
    chance = surface.probability(_middles(x)[:, None], _middles(y))
    elements = [
        style.mesh(x, y, chance.T, Axis("Probability", 0, 1), "YlOrBr"),
        style.contours(_middles(x), _middles(y), chance.T, [0.16, 0.5, 0.84]),
        style.points(first, second, "Records' capacities", style.BLUE),
    ]
    axes = (_axis(im, edges[0], edges[-1]) for im, edges in zip(surface.ims, (x, y), strict=True))
    return style.panel(elements, title, *axes, legend="top_left")
