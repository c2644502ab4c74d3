"""Sets of records, and selections from them."""

import numpy as np
from scipy.special import chdtri

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.disaggregation import condition_title
from haztools.figures.hazard import period_axis
from haztools.figures.style import Axis, Element, Panel
from haztools.motion.measures import STANDARD_DAMPING, describe_damping
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection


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
    known = ~np.isnan(sa).all(axis=0)
    label = f"Sa, {describe_damping(records.damping or STANDARD_DAMPING)} (g)"
    elements = [
        many_lines(positions, sa, "Records, where usable"),
        style.line(positions[known], np.nanmedian(sa[:, known], axis=0), "Median", style.BLUE),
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


def matched_target(selection: Selection) -> tuple[Array, Array]:
    """Return the target's median and sigma at the periods that were matched."""
    matched = np.isin(selection.target.periods, selection.periods)
    return selection.target.median[matched], selection.target.sigma[matched]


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
    median, sigma = matched_target(selection)
    low, high = (median * np.exp(sigmas * sigma) for sigmas in (-2, 2))
    shown = ~np.isnan(positions)
    elements = [
        style.band(positions[shown], low[shown], high[shown], opacity=0.15),
        many_lines(positions, selection.sa, "Scaled records"),
        style.line(positions, median, "Target, ±2σ", style.BLUE),
        style.line(positions, selection.median, "Their mean", style.RED, "dashed"),
    ]
    label = f"Sa, {describe_damping(selection.target.im.damping)} (g)"
    y = style.log_axis(label, selection.sa, low, high)
    return style.panel(elements, condition_title(selection.target), x, y, legend="bottom_left")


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
    sigma = matched_target(selection)[1]
    shown = ~np.isnan(positions)
    freedom = max(len(selection.scales) - 1, 1)
    low, high = (sigma * np.sqrt(chdtri(freedom, tail) / freedom) for tail in (0.95, 0.05))
    elements = [
        style.band(positions[shown], low[shown], high[shown], "90 % of random sets", opacity=0.15),
        style.line(positions, sigma, "Target", style.BLUE),
        style.line(positions, selection.sigma, "Scaled records", style.RED, "dashed"),
    ]
    title = (
        f"{len(selection.scales)} of {selection.candidates} eligible records\n"
        f"{selection.records.name}\nMedian within a factor of {selection.worst_ratio:.2f}"
    )
    y = style.linear_axis("σ of ln Sa", high, selection.sigma, headroom=1.35)
    return style.panel(elements, title, x, y, legend="top_left")
