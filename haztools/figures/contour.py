"""Contour lines that carry their own labels."""

from collections.abc import Mapping

import contourpy
import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Element

# Sizes as shares of a panel's side: a step along a line, and half the room that a letter needs.
_STEP = 0.004
_HALF_LETTER = np.array([0.011, 0.024])


def _to_share(values: ArrayLike, axis: Axis) -> Array:
    """Return how far along an axis some values lie, from 0 to 1."""
    if axis.log:
        return np.log(np.divide(values, axis.low)) / np.log(axis.high / axis.low)
    return np.subtract(values, axis.low) / (axis.high - axis.low)


def _from_share(shares: Array, axis: Axis) -> Array:
    if axis.log:
        return axis.low * (axis.high / axis.low) ** shares
    return axis.low + (axis.high - axis.low) * shares


def places_on(x: ArrayLike, y: ArrayLike, x_axis: Axis, y_axis: Axis) -> list[Array]:
    """Return where some points lie in a panel, for the list of places that labels must avoid."""
    return list(np.column_stack([_to_share(x, x_axis), _to_share(y, y_axis)]))


def _in_small_steps(path: Array) -> Array:
    """Return a path's points at even steps, so that a short gap can be cut anywhere in it."""
    travelled = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    stops = np.linspace(0, travelled[-1], 2 + int(travelled[-1] / _STEP))
    return np.column_stack([np.interp(stops, travelled, column) for column in path.T])


def _label_place(line: Array, half_size: Array, taken: list[Array]) -> Array | None:
    """Return the point of a line with the most room for a label, if any has enough."""
    room = (np.minimum(line, 1 - line) / half_size).min(axis=1)
    for place in taken:
        room = np.minimum(room, (np.abs(line - place) / (2 * half_size)).max(axis=1))
    is_long_enough = len(line) * _STEP > 3 * half_size[0]
    return line[np.nanargmax(room)].copy() if is_long_enough and np.nanmax(room) >= 1 else None


def labelled_contours(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    labels: Mapping[float, str],
    x_axis: Axis,
    y_axis: Axis,
    color: str = style.BLACK,
    dash: str = "solid",
    *,
    label: str = "",
    taken: list[Array] | None = None,
) -> list[Element]:
    """Return lines of equal value, each broken once for its label.

    `values` has a row for each y, and `labels` gives the text for each height. `label` names the
    lines in the legend. Two sets of lines that share the list `taken` keep their labels apart.
    """
    tracer = contourpy.contour_generator(_to_share(x, x_axis), _to_share(y, y_axis), values)
    taken = [] if taken is None else taken
    gap = np.full((1, 2), np.nan)
    lines = [gap]
    words = []
    places = []
    for height, text in labels.items():
        paths = [_in_small_steps(np.asarray(path)) for path in tracer.lines(height)]
        if not paths:
            continue
        half_size = _HALF_LETTER * [len(text) + 0.5, 1]
        place = _label_place(max(paths, key=len), half_size, taken)
        for path in paths:
            if place is not None:
                path[(np.abs(path - place) < half_size).all(axis=1)] = np.nan
            lines += [path, gap]
        if place is not None:
            words.append(text)
            places.append(place)
            taken.append(place)

    def in_units(shares: Array) -> tuple[Array, Array]:
        return _from_share(shares[:, 0], x_axis), _from_share(shares[:, 1], y_axis)

    elements = [style.line(*in_units(np.concatenate(lines)), label, color, dash, width=0.7)]
    if words:
        elements.append(style.texts(*in_units(np.array(places)), words))
    return elements
