"""Hazard, capacity and fragility in two measures."""

from dataclasses import replace

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.contour import labelled_contours
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.joint import JointHazard
from haztools.motion.measures import Measure
from haztools.risk.compound import FragilitySurface
from haztools.risk.quantiles import RunningQuantiles

# Black labels can be read anywhere on this scale.
_COLORS = "Wistia"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# The width, in ln ratio, over which a drawn surface is smoothed.
_SMOOTHING = 0.5


def _middles(edges: Array) -> Array:
    return np.sqrt(edges[1:] * edges[:-1])


def _axis(im: Measure, low: float, high: float) -> Axis:
    return Axis(f"{im.symbol} (g)", low, high, log=True)


def ratio_label(first: Measure, second: Measure) -> str:
    """Return the name of the second measure over the first."""
    return f"{second.symbol} / {first.symbol}"


def joint_hazard_map(joint: JointHazard, *, equalling: bool = True) -> Panel:
    """Draw a vector hazard as a map of annual rates, with a contour every decade.

    Parameters
    ----------
    joint : JointHazard
        A result of `SiteHazard.joint`.
    equalling : bool, default True
        Show the rate in each cell. If false, show the rate of exceeding both levels.

    Returns
    -------
    holoviews.Overlay
    """
    x, y = joint.levels
    if equalling:
        rates = joint.equalling[:-1, :-1]
        places = (_middles(x), _middles(y))
    else:
        rates = joint.exceeding
        places = (x, y)
        x, y = (_middles(np.r_[v[0] ** 2 / v[1], v, v[-1] ** 2 / v[-2]]) for v in (x, y))
    top = np.ceil(np.log10(rates.max()))
    scale = Axis("Annual rate", 10 ** (top - 8), 10**top, log=True)
    # Below these levels nearly every earthquake exceeds, and nothing happens.
    lows = [float(mixture.level(0.9 * mixture.rates.sum())) for mixture in joint.mixtures]
    x_axis = _axis(joint.ims[0], lows[0], x[-1])
    y_axis = _axis(joint.ims[1], lows[1], y[-1])
    decades = {
        float(power): "10" + str(power).translate(_RAISED)
        for power in range(int(top) - 7, int(top))
    }
    log_rates = np.log10(np.maximum(rates.T, 1e-300))
    elements = [
        style.mesh(x, y, np.where(rates > scale.low, rates, np.nan).T, scale, _COLORS),
        *labelled_contours(*places, log_rates, decades, x_axis, y_axis),
    ]
    title = "Rate of equalling, in each cell" if equalling else "Rate of exceeding both"
    return style.panel(elements, f"{joint.site}\n{title}".strip(), x_axis, y_axis)


def _ratio_axis(quantiles: RunningQuantiles) -> Axis:
    return style.log_axis(ratio_label(*quantiles.ims), quantiles.record_ratios)


def _spanning(quantiles: RunningQuantiles, *rows: Array) -> list[Array]:
    """Return the ratios and each row of values, held level out to the first and last record."""
    ends = quantiles.record_ratios.min(), quantiles.record_ratios.max()
    return [np.r_[ends[0], quantiles.ratios, ends[1]], *(np.pad(row, 1, "edge") for row in rows)]


def _cutoff(cutoff: float | None, x: Axis, y: Axis) -> list[Element]:
    if cutoff is None or cutoff > x.high:
        return []
    return [style.line([cutoff] * 2, [y.low, y.high], "Cutoff", style.GREY, "dotted")]


def capacity_by_ratio(
    quantiles: RunningQuantiles, title: str, cutoff: float | None = None
) -> Panel:
    """Draw each record's capacity against its ratio of two measures, with running quantiles.

    Parameters
    ----------
    quantiles : RunningQuantiles
        A result of `risk.running_quantiles`.
    title : str
        The panel's title.
    cutoff : float, optional
        A ratio to mark.

    Returns
    -------
    holoviews.Overlay
    """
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
    """Draw the running dispersion of capacity, with its sampling uncertainty.

    Parameters
    ----------
    quantiles : RunningQuantiles
        A result of `risk.running_quantiles`.
    cutoff : float, optional
        A ratio to mark.

    Returns
    -------
    holoviews.Overlay
    """
    x = _ratio_axis(quantiles)
    interval = quantiles.dispersion_interval()
    ratio, dispersion, low, high = _spanning(quantiles, quantiles.dispersion, *interval)
    y = style.linear_axis("Dispersion β, given the ratio", high, headroom=1.3)
    elements = [
        style.band(ratio, low, high, "90 % interval"),
        style.line(ratio, dispersion, "Running dispersion", style.BLUE),
        *_cutoff(cutoff, x, y),
    ]
    return style.panel(elements, "What the vector leaves unexplained", x, y, legend="top_left")


def _smoothed(quantiles: RunningQuantiles) -> RunningQuantiles:
    """Return quantiles without the jumps that single records make as they enter a window."""
    ln_ratios = np.log(quantiles.ratios)
    grid = np.linspace(ln_ratios[0] - 3 * _SMOOTHING, ln_ratios[-1] + 3 * _SMOOTHING, 200)
    weights = np.exp(-0.5 * ((grid[:, None] - grid) / _SMOOTHING) ** 2)
    low, median, high = (
        np.exp(weights @ np.interp(grid, ln_ratios, np.log(values)) / weights.sum(axis=1))
        for values in (quantiles.low, quantiles.median, quantiles.high)
    )
    return replace(quantiles, ratios=np.exp(grid), low=low, median=median, high=high)


def fragility_map(surface: FragilitySurface, title: str) -> Panel:
    """Draw a fragility surface with contours at 16, 50 and 84 %, and where each record fails.

    The running quantiles are smoothed along the ratio for the drawing. Rates use them as they are.

    Parameters
    ----------
    surface : FragilitySurface
        A result of `risk.fragility_surface`.
    title : str
        The panel's title.

    Returns
    -------
    holoviews.Overlay
    """
    known = surface.quantiles
    first = known.capacities
    second = known.capacities * known.record_ratios
    step = surface.second.median if surface.second else second.max()
    x = np.geomspace(min(first.min(), known.low.min()) / 2, 2 * first.max(), 81)
    y = np.geomspace(min(second.min(), step) / 3, 2.5 * max(second.max(), step), 81)
    smooth = replace(surface, quantiles=_smoothed(known))
    chance = smooth.probability(_middles(x)[:, None], _middles(y)).T
    x_axis = _axis(surface.ims[0], x[0], x[-1])
    y_axis = _axis(surface.ims[1], y[0], y[-1])
    # The labels keep clear of the records, and of the step at which all the contours run together.
    avoided = np.hstack([[first, second], [x[::4], np.full(len(x[::4]), step)]])
    corner = np.log([x[0], y[0]])
    places = (np.log(avoided).T - corner) / (np.log([x[-1], y[-1]]) - corner)
    labels = {0.16: "16 %", 0.5: "50 %", 0.84: "84 %"}
    elements = [
        style.mesh(x, y, chance, Axis("Probability", 0, 1), _COLORS),
        style.points(first, second, "Records' capacities", style.BLUE, size=4.5),
        *labelled_contours(
            _middles(x), _middles(y), chance, labels, x_axis, y_axis, taken=list(places)
        ),
    ]
    return style.panel(elements, title, x_axis, y_axis, legend="top_left")
