"""Sorting rows into cells, by numbering those alike that agree in some keys."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.intp]

_FEW_VALUES = 500
# Up to this many cells a row, a table of all cells is quicker than sorting the rows.
_MOST_CELLS_A_ROW = 10
_LARGEST_NUMBER = 2**62


def _bits(values: Any) -> NDArray[np.int64]:
    """Return some numbers in a form in which unknown ones (NaN) are equal too."""
    return values.astype(float, copy=False).view(np.int64) if values.dtype.kind == "f" else values


def _rank(values: Any) -> Numbers:
    """Number some values from 0 in rising order, so that equal ones share a number."""
    # Rows come nearly in order, which suits the stable sort.
    order = values.argsort(axis=None, kind="stable")
    in_order = _bits(values.take(order))
    numbers = np.zeros(values.size, int)
    numbers[order[1:]] = (in_order[1:] != in_order[:-1]).cumsum()
    return numbers.reshape(values.shape)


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


def kinds(columns: Sequence[Any]) -> Numbers:
    """Number some rows from 0, so that those which are equal in all columns share a number."""
    columns = [column for column in columns if np.size(column) > 1] or [np.zeros(1)]
    size = max(column.size for column in columns)
    if size <= _FEW_VALUES or any(column.shape != (size,) for column in columns):
        return close_up(cell_numbers(map(_rank, columns)))
    # Only the first of a run of equal rows need be sorted.
    starts_a_run = np.zeros(size + 1, bool)
    starts_a_run[[0, -1]] = True
    for bits in map(_bits, columns):
        starts_a_run[1:-1] |= bits[1:] != bits[:-1]
    (edges,) = starts_a_run.nonzero()
    numbers = close_up(cell_numbers(_rank(column[edges[:-1]]) for column in columns))
    return numbers.repeat(edges[1:] - edges[:-1])
