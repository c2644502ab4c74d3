"""Sorting rows into cells. Rows that agree in some keys get the same cell number."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array

Numbers = NDArray[np.intp]

# Up to this many cells a row, a table of all cells is quicker than sorting the rows.
_MOST_CELLS_A_ROW = 10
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
        cells = cells * span - least + key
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
    table = np.empty((len(columns), *shape))
    for index, column in enumerate(columns):
        table[index] = column
    table = table.reshape(len(columns), -1)
    # Only the first of a run of equal rows need be sorted.
    (starts,) = _differs_from_last(table).nonzero()
    firsts = table.take(starts, axis=1)
    order = np.lexsort(firsts[::-1])
    numbers = np.empty(len(starts), int)
    numbers[order] = _differs_from_last(firsts.take(order, axis=1)).cumsum() - 1
    return numbers.repeat(np.append(starts[1:], table.shape[1]) - starts).reshape(shape)


def _differs_from_last(table: Array) -> NDArray[np.bool_]:
    """Return whether each row differs from the one before it, in any of some columns."""
    bits = table.view(np.int64)  # As bits, unknown values are equal too.
    differs = np.ones(bits.shape[1], bool)
    (bits[:, 1:] != bits[:, :-1]).any(axis=0, out=differs[1:])
    return differs
