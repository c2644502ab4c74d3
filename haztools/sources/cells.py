"""Sorting rows into cells. Rows that agree in some keys get the same cell number."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array

Numbers = NDArray[np.intp]

# Up to this many cells a row, a table of all cells is quicker than sorting the rows.
_MOST_CELLS_A_ROW = 20
_LARGEST_NUMBER = 2**62


def _rank(cells: Numbers) -> Numbers:
    """Return what `close_up` does, however large the numbers."""
    # Rows come nearly in order, which suits the stable sort.
    order = cells.argsort(axis=None, kind="stable")
    in_order = cells.take(order)
    numbers = np.zeros(cells.size, int)
    numbers[order[1:]] = (in_order[1:] != in_order[:-1]).cumsum()
    return numbers.reshape(cells.shape)


def cell_numbers(keys: Iterable[Numbers]) -> Numbers:
    """Return a number for each row, the same for those that agree in all keys, in their order.

    The keys broadcast together. The numbers may be large, with gaps between them.
    """
    cells: Any = np.zeros((), int)
    cell_count = 1
    for key in keys:
        least = int(key.min())
        span = int(key.max()) - least + 1
        if cell_count * span > _LARGEST_NUMBER:
            cells = _rank(cells)
            cell_count = cells.size
        cells = cells * span + (key - least)
        cell_count *= span
    return cells


def close_up(cells: Numbers) -> Numbers:
    """Return the cells numbered from 0 again, in the same order and without the empty ones."""
    cell_count = cells.max() + 1
    if cell_count > _MOST_CELLS_A_ROW * cells.size:
        return _rank(cells)
    is_used = np.zeros(cell_count, bool)
    is_used[cells] = True
    (used,) = is_used.nonzero()
    number = np.empty(cell_count, int)
    number[used] = np.arange(len(used))
    return number[cells]


def kinds(columns: Sequence[ArrayLike]) -> Numbers:
    """Number some rows from 0, so that those which are equal in all columns share a number."""
    shape = np.broadcast(*columns).shape
    flat = [flat_column(column, shape).astype(float, copy=False) for column in columns]
    # Only the first of a run of equal rows need be sorted.
    (starts,) = _differs_from_last(flat).nonzero()
    order = np.lexsort([column[starts] for column in reversed(flat)])
    in_order = starts[order]
    numbers = np.empty(len(starts), int)
    numbers[order] = _differs_from_last([column[in_order] for column in flat]).cumsum() - 1
    return numbers.repeat(np.append(starts[1:], len(flat[0])) - starts).reshape(shape)


def flat_column(values: Any, shape: tuple[int, ...]) -> Any:
    """Return some values, broadcast to a shape, as a flat array."""
    return np.ravel(values if np.shape(values) == shape else np.full(shape, values))


def _differs_from_last(columns: list[Array]) -> NDArray[np.bool_]:
    """Return whether each row differs from the one before it, in any of some columns."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        bits = column.view(np.int64)  # As bits, unknown values are equal too.
        differs[1:] |= bits[1:] != bits[:-1]
    return differs
