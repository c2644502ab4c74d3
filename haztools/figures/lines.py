"""Any arrays as lines, for what a lesson computes by hand."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import InputError, check_choice
from haztools.figures import style
from haztools.figures.style import Axis, Panel

# A line of more points than this is drawn thin, so that its wiggles stay apart.
_MANY_POINTS = 1500
# A log axis reaches down to this share of the highest value, at most.
_DEEPEST = 1e-7


def labelled_lines(
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    title: str,
    x_label: str,
    y_label: str,
    log: str = "none",
) -> Panel:
    """Draw some arrays against another.

    Parameters
    ----------
    x : array_like
        The values along the horizontal axis.
    lines : mapping of str to array_like
        A value for each of `x`, by label. A line with an empty label stays out of the legend.
    title, x_label, y_label : str
        The panel's title, and the labels of its axes with their units.
    log : {'none', 'x', 'y', 'both'}
        Which axes are logarithmic. Values that are not above zero are left out of those.

    Returns
    -------
    holoviews.Overlay
    """
    check_choice("log", log, ["none", "x", "y", "both"])
    log_x = log in ("x", "both")
    log_y = log in ("y", "both")
    x = np.asarray(x, dtype=float)
    if not lines or any(np.shape(values) != x.shape for values in lines.values()):
        raise InputError(f"lines must hold one or more arrays with the shape of x, {x.shape}.")
    rows = np.array(list(lines.values()), dtype=float)
    if log_x:
        x = np.where(x > 0, x, np.nan)
    if log_y:
        rows = np.where(rows > 0, rows, np.nan)
    if np.isnan(x + rows).all():
        raise InputError(f"There is nothing to draw with log={log!r}: no value is above zero.")
    y_axis = style.log_axis(y_label, rows) if log_y else style.linear_axis(y_label, rows)
    if log_y:
        y_axis = y_axis._replace(low=max(y_axis.low, _DEEPEST * y_axis.high))
    width = 0.9 if x.size > _MANY_POINTS else 1.8
    looks = style.looks()
    elements = [
        style.line(x, row, label, *next(looks), width)
        for label, row in zip(lines, rows, strict=True)
    ]
    return style.panel(elements, title, Axis(x_label, np.nanmin(x), np.nanmax(x), log_x), y_axis)
