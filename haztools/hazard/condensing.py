"""Shorter sums with the same hazard curves.

A curve needs every row at every level, but it need not tell the rows apart. So the rows of all
sources are sorted into cells, and each cell's rows are replaced by its two-point Gauss rule, which
keeps their total rate and the mean, variance and skewness of one variable. This is done twice: in
distance, before the ground-motion models are evaluated, and in strength of shaking after.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from haztools._base.array_speed import row_by_row
from haztools._base.errors import Array
from haztools.motion.inputs import DISTANCES, HANGING_WALL_INPUTS
from haztools.sources import merging
from haztools.sources.cells import cell_numbers, close_up, kinds
from haztools.sources.geometry.rings import RING_EDGES, two_points
from haztools.sources.table import BranchNeeds, ScenarioTable

# Rings of distance end at round numbers (km), where a model may step.
_WIDE_RING_EDGES = np.array([5, 10, 15, 20, 30, 40, 50, 70, 100, 130, 160, *range(200, 3000, 50)])
_NEAREST_EDGES = np.array([1, 3, 7, 15, 25, 35, 45])
# A cell spans some of these steps in ln level, and this much in the log of the stronger rows' rate.
_END_STEP = 0.02
_MOST_STEPS = 30
_LN_RATE_STEP = 0.25
_NEGLIGIBLE_RATE = 1e-14
_WIDEST_RANGE = 40.0
_SIGMA_STEP = 0.04
_NO_SPREAD = 1e-6
# With less scatter, each row's curve is too steep to be joined with others.
LEAST_SIGMA = 0.2
# The columns that the Gauss rule moves. The rows of a cell are equal in all other inputs.
_MOVED = (*DISTANCES, *HANGING_WALL_INPUTS)


def _gauss_pairs(
    cells: NDArray[np.intp], rates: Array, variable: Array, *others: Array
) -> tuple[NDArray[np.intp], Array, list[Array]]:
    """Return up to two rows for each cell: their cell, their rates, and their columns.

    The columns are the `variable` and then the `others`, each of which follows the variable along
    its line of regression in that cell.
    """
    totals = np.bincount(cells, rates)
    # A cell without a rate has means of zero, and is dropped at the end.
    divisor = np.maximum(totals, 1e-300)

    def mean(weighted: Array) -> Array:
        return np.bincount(cells, weighted) / divisor

    centres = mean(rates * variable)
    offset = variable - centres.take(cells)
    moment = rates * offset
    second_moment = moment * offset
    std = np.sqrt(mean(second_moment)) + _NO_SPREAD
    steps, shares = two_points(std, mean(second_moment * offset))
    # Where a cell's rows are all alike, one row will do.
    is_spread = std > 2 * _NO_SPREAD
    steps *= is_spread
    shares = np.where(is_spread, shares, [[1], [0]])

    columns = [totals * shares, centres + steps]
    for other in others:
        slope = mean(moment * other) / std**2
        columns.append(mean(rates * other) + slope * steps)
    cell, side = columns[0].T.nonzero()
    kept = side * len(totals) + cell
    new_rates, *values = (column.take(kept) for column in columns)
    return cell, new_rates, values


def _condensed_rows(
    rates: Array, columns: Mapping[str, Array], inputs: Sequence[str], ring_edges: Array
) -> dict[str, Array]:
    """Return the rate and the inputs of fewer rows, for a model with some `inputs`."""
    # The damping factor takes the magnitude and Rrup, whatever the model does.
    fixed = [name for name in columns if name in ("magnitude", *inputs) and name not in _MOVED]
    moved = [name for name in _MOVED if name in inputs or name == "rrup"]
    distance = merging.main_distance(inputs)
    moved = [distance, *(name for name in moved if name != distance)]

    keys = [kinds([columns[name] for name in fixed])]
    # The nearest ruptures make the end of the curve, and have narrower rings however far they are.
    edges = np.sort(np.append(ring_edges, columns[distance].min() + _NEAREST_EDGES))
    keys.append(edges.searchsorted(columns[distance], side="right"))
    keys += merging.direction_keys(columns, inputs)
    cells = close_up(cell_numbers(keys))
    cell, new_rates, values = _gauss_pairs(cells, rates, *(columns[name] for name in moved))

    member = np.empty(cells.max() + 1, int)
    member[cells] = np.arange(len(cells))
    rows = {"rate": new_rates} | {name: columns[name][member[cell]] for name in fixed}
    for name, column in zip(moved, values, strict=True):
        rows[name] = np.clip(column, columns[name].min(), columns[name].max())
    return rows


def condensed_table(
    table: ScenarioTable, branches: Sequence[BranchNeeds], truncation: float
) -> ScenarioTable:
    """Return a shorter table, whose rows belong to no one source, or else the table itself."""
    # A narrower truncation makes sharper corners, which need the narrower rings of an area source.
    edges = _WIDE_RING_EDGES if truncation >= 3 else RING_EDGES
    parts = []
    numbers = []
    for number, branch in enumerate(branches):
        rows = table.rows_of(number)
        if rows.stop > rows.start:
            columns = {name: column[rows] for name, column in table.columns.items()}
            parts.append(_condensed_rows(table.rate[rows], columns, branch.inputs, edges))
            numbers.append(np.full(len(parts[-1]["rate"]), number))
    if sum(map(len, numbers)) >= len(table):
        return table

    def joined(name: str) -> Array:
        return np.concatenate([part.get(name, np.nan * part["rate"]) for part in parts])

    branch_of_row = np.concatenate(numbers)
    columns = {name: joined(name) for name in table.columns}
    return ScenarioTable(np.zeros_like(branch_of_row), branch_of_row, joined("rate"), columns)


@row_by_row()
def condensed_motions(
    rates: Array, ln_median: Array, sigma: Array, truncation: float
) -> list[tuple[Array, Array, Array]]:
    """Return the rates, ln medians and sigmas of fewer rows, for each of some measures.

    The first three arguments are by measure and row. The variable of the Gauss rule is a row's
    *end*: the ln level at which its curve is cut off, or else that at three sigmas.
    """
    sigmas_up = min(truncation, 3)
    end = ln_median + sigmas_up * sigma
    sigma_cell = (sigma * (1 / _SIGMA_STEP)).astype(int)
    cells = close_up(cell_numbers([_cells_of_end(rates, end), sigma_cell]))

    cell, rates, (end, sigma) = _gauss_pairs(cells.ravel(), *map(np.ravel, (rates, end, sigma)))
    ln_median = end - sigmas_up * sigma
    stops = cell.searchsorted(cells.max(axis=1), side="right")
    parts = [slice(start, stop) for start, stop in pairwise([0, *stops])]
    return [(rates[own], ln_median[own], sigma[own]) for own in parts]


def _cells_of_end(rates: Array, end: Array) -> NDArray[np.intp]:
    """Return cells that are narrow wherever their rows are frequent beside all stronger ones.

    Only there does the end of a row's curve make a corner in the site's. Each measure's cells are
    numbered after those of the measure before it.
    """
    below_the_top = np.minimum(end.max(axis=1, keepdims=True) - end, _WIDEST_RANGE)
    step = (below_the_top * (1 / _END_STEP)).astype(int)
    step_count = int(step.max()) + 1
    measure = np.arange(len(end))[:, None]
    step += step_count * measure
    by_step = np.bincount(step.ravel(), rates.ravel(), step_count * len(end))
    this_strong = by_step.reshape(len(end), -1).cumsum(axis=1)
    by_rate = np.floor(np.log(np.maximum(this_strong, _NEGLIGIBLE_RATE)) / _LN_RATE_STEP)
    cell_of_step = by_rate.astype(int) + np.arange(step_count) // _MOST_STEPS
    return cell_numbers([measure, cell_of_step]).take(step)
