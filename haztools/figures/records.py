"""Sets of records, and selections from them."""

import holoviews as hv
import numpy as np
from scipy.special import chdtri

from haztools._base.errors import Array
from haztools._parsing.units import GRAVITY
from haztools.figures import style
from haztools.figures.disaggregation import condition_title
from haztools.figures.hazard import period_axis
from haztools.figures.style import Axis, Element, Panel
from haztools.motion.measures import STANDARD_DAMPING, describe_damping
from haztools.records.adjustment import AdjustedSelection
from haztools.records.record import RecordPair
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection, matched_target


def many_lines(x: Array, rows: Array, label: str) -> Element:
    """Draw a pale line for each row of values."""
    paths = (np.column_stack([x, row]) for row in rows)
    return style.broken_line(
        paths, label=label, color=style.PALE, width=0.7 if len(rows) < 99 else 0.3
    )


def record_spectra(records: RecordSet) -> Panel:
    """Draw each record's spectrum over its usable periods, with their median.

    Parameters
    ----------
    records : RecordSet
        The records.

    Returns
    -------
    holoviews.Overlay
    """
    x, positions = period_axis(records.periods, log=True)
    sa = np.where(records.usable(records.periods), records.sa(), np.nan)
    # Where many records have dropped out, the median would jump with the sample.
    counts = np.sum(~np.isnan(sa), axis=0)
    known = counts >= max(0.8 * counts.max(), 1)
    median = np.nanmedian(sa[:, known], axis=0)
    label = f"Sa, {describe_damping(records.damping or STANDARD_DAMPING)} (g)"
    elements = [
        many_lines(positions, sa, "Records, where usable"),
        style.line(positions[known], median, "Median, while 80 % are usable", style.BLUE),
    ]
    title = f"{records.name}: {len(records)} records"
    return style.panel(elements, title, x, style.log_axis(label, sa), legend="bottom_left")


def magnitude_distance(records: RecordSet) -> Panel:
    """Draw magnitude against distance, for the records that state both.

    Parameters
    ----------
    records : RecordSet
        The records.

    Returns
    -------
    holoviews.Overlay
    """
    table = records.metadata
    distance = table["rjb"].fillna(table["repi"])
    known = table["magnitude"].notna() & distance.notna()
    name = "Rjb" if table["rjb"][known].notna().all() else "Rjb, or else Repi"
    # A log axis has no place for a station above the rupture.
    distance = distance[known].clip(lower=0.1)
    magnitude = table["magnitude"][known]
    return style.panel(
        [style.points(distance, magnitude, color=style.BLUE, size=4.5, opacity=0.6)],
        f"{records.name}: {known.sum()} records",
        style.log_axis(f"Distance {name} (km; 0.1 if less)", distance),
        Axis("Magnitude Mw", magnitude.min() - 0.2, magnitude.max() + 0.2),
    )


def _kind(selection: Selection) -> str:
    return "Adjusted records" if selection.is_adjusted else "Scaled records"


def selected_spectra(selection: Selection) -> Panel:
    """Draw the scaled records and their geometric mean, over the target and its band of ±2σ.

    Parameters
    ----------
    selection : Selection
        The selected records, with their target.

    Returns
    -------
    holoviews.Overlay
    """
    x, positions = period_axis(selection.periods, log=True)
    target = matched_target(selection)
    low, high = (target.median * np.exp(sigmas * target.sigma) for sigmas in (-2, 2))
    shown = ~np.isnan(positions)
    elements = [
        style.band(positions[shown], low[shown], high[shown], opacity=0.15),
        many_lines(positions, selection.sa, _kind(selection)),
        style.line(positions, target.median, "Target, ±2σ" if target.im else "Target", style.BLUE),
        style.line(positions, selection.median, "Their mean", style.RED, "dashed"),
    ]
    label = f"Sa, {describe_damping(target.damping)} (g)"
    y = style.log_axis(label, selection.sa, low, high)
    title = f"{target.site}\nMatched to {target.description}".strip()
    if target.im:
        title = condition_title(selection.target)
    return style.panel(elements, title, x, y, legend="bottom_left")


def selected_sigmas(selection: Selection) -> Panel:
    """Draw the scaled records' standard deviation, against the target's and its sampling range.

    Parameters
    ----------
    selection : Selection
        The selected records, with their target.

    Returns
    -------
    holoviews.Overlay
    """
    x, positions = period_axis(selection.periods, log=True)
    sigma = matched_target(selection).sigma
    shown = ~np.isnan(positions)
    freedom = max(len(selection.scales) - 1, 1)
    low, high = (sigma * np.sqrt(chdtri(freedom, tail) / freedom) for tail in (0.95, 0.05))
    elements = [
        style.band(positions[shown], low[shown], high[shown], "90 % of random sets", opacity=0.15),
        style.line(positions, sigma, "Target", style.BLUE),
        style.line(positions, selection.sigma, _kind(selection), style.RED, "dashed"),
    ]
    title = (
        f"{len(selection.scales)} of {selection.candidates} eligible records\n"
        f"{selection.records.name}\nMedian within a factor of {selection.worst_ratio:.2f}"
    )
    y = style.linear_axis("σ of ln Sa", high, selection.sigma, headroom=1.35)
    return style.panel(elements, title, x, y, legend="top_left")


def _histories(pair: RecordPair, scale: float) -> list[Array]:
    """Return both components' acceleration (g), velocity (m/s) and displacement (m)."""
    acceleration = scale * np.array(pair.components)
    velocity = GRAVITY * pair.dt * np.cumsum(acceleration, axis=1)
    return [acceleration, velocity, pair.dt * np.cumsum(velocity, axis=1)]


def adjusted_record(adjusted: AdjustedSelection, index: int) -> hv.Layout:
    """Draw one record over its scaled seed: the spectrum, and the stronger component's motion."""
    pair = (adjusted.records.pairs or ())[index]
    seed = (adjusted.seeds.pairs or ())[index]
    scale = adjusted.seed_scales[index]
    damping = matched_target(adjusted).damping
    before = f"Real seed × {scale:.2g}"

    # A log axis has no place for PGA, and needs two periods to span.
    positions = np.where(adjusted.periods > 0, adjusted.periods, np.nan)
    span = np.unique(adjusted.periods[adjusted.periods > 0])
    span = span if len(span) > 1 else np.union1d(span, [0.05, 5])
    periods = np.geomspace(span[0], span[-1], 150)
    x = period_axis(periods, log=True)[0]
    old = scale * seed.spectrum(periods, damping, adjusted.records.component).sa
    new = pair.spectrum(periods, damping, adjusted.records.component).sa
    elements = [
        style.line(periods, old, before, style.ORANGE),
        style.line(periods, new, "Adjusted", style.BLUE),
        style.points(positions, adjusted.draws[index], "Drawn spectrum", style.BLACK, size=4),
    ]
    y = style.log_axis(f"Sa, {describe_damping(damping)} (g)", old, new, adjusted.draws[index])
    panels = [style.panel(elements, pair.name, x, y, legend="bottom_left")]

    side = int(seed.second.pga > seed.first.pga)
    title = f"Component {(seed.first, seed.second)[side].component or side + 1}"
    times = pair.first.times
    # The adjusted record has a pad of the same length at each end.
    pad = (len(times) - len(seed.components[0])) // 2
    labels = ["Acceleration (g)", "Velocity (m/s)", "Displacement (m)"]
    for label, old, new in zip(labels, _histories(seed, scale), _histories(pair, 1), strict=True):
        elements = [
            style.line(times[pad:-pad], old[side], before, style.ORANGE, width=0.7),
            style.line(times, new[side], "Adjusted", style.BLUE, width=0.7),
        ]
        # The weaker motion is drawn last, so that it is not hidden.
        if new[side].std() > old[side].std():
            elements.reverse()
        y = style.linear_axis(label, old[side], new[side])
        panels.append(style.panel(elements, title, Axis("Time (s)", 0, times[-1]), y))
    return hv.Layout(panels).cols(2)
