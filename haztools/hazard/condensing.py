"""Shorter sums with the same hazard curves.

A curve needs every row at every level, but it need not tell the rows apart. So the rows of all
sources are sorted into cells, and each cell's rows are replaced by its two-point Gauss rule, which
keeps their total rate and the mean, variance and skewness of one variable. This is done twice: in
distance, before the ground-motion models are evaluated, and in ln median after.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.hazard.integral import Mixture
from haztools.hazard.shaking import Shaking
from haztools.motion.inputs import DISTANCES, HANGING_WALL_INPUTS
from haztools.motion.measures import SA, STANDARD_DAMPING, Measure
from haztools.sources import merging
from haztools.sources.geometry.rings import RING_EDGES, two_points
from haztools.sources.table import BranchNeeds, ScenarioTable

# A table with no more rows than this is summed as it is.
_MANY_ROWS = 4000
_VALUES_TOGETHER = 300_000
# This many cells span the highest unit of ln median, and twice as many the highest four.
_MEDIAN_CELLS = 20
_SIGMA_STEP = 0.015
# The columns that the Gauss rule moves. The rows of a cell are equal in all other inputs.
_MOVED = (*DISTANCES, *HANGING_WALL_INPUTS)


def _gauss_pairs(
    cells: NDArray[np.intp], rates: Array, variable: Array, others: Sequence[Array]
) -> tuple[NDArray[np.intp], Array, list[Array]]:
    """Return two rows for each cell: their cell, their rates, and their columns.

    The columns are the `variable` and then the `others`, each of which follows the variable along
    its line of regression in that cell.
    """
    totals = np.bincount(cells, rates)
    used = np.flatnonzero(totals > 0)

    def mean(weighted: Array) -> Array:
        return np.bincount(cells, weighted)[used] / totals[used]

    centres = np.zeros(len(totals))
    centres[used] = mean(rates * variable)
    offset = variable - centres[cells]
    moment = rates * offset
    second_moment = moment * offset
    std = np.sqrt(mean(second_moment)) + 1e-6
    steps, shares = two_points(std, mean(second_moment * offset))

    columns = [centres[used, None] + steps]
    for other in others:
        slope = mean(moment * other) / std**2
        columns.append(mean(rates * other)[:, None] + slope[:, None] * steps)
    return used.repeat(2), (totals[used, None] * shares).ravel(), [c.ravel() for c in columns]


def _kinds(columns: Sequence[Array]) -> NDArray[np.intp]:
    """Number the rows from 0, so that those which are equal in all columns share a number."""
    # As bits, unknown values are equal too. Only the first of a run of equal rows need be sorted.
    bits = np.array(columns, float).view(np.int64)
    starts = np.flatnonzero(_changes(bits))
    order = np.lexsort(bits[:, starts])
    numbers = np.empty(len(starts), int)
    numbers[order] = np.cumsum(_changes(bits[:, starts[order]])) - 1
    return numbers.repeat(np.diff(starts, append=bits.shape[1]))


def _changes(columns: Any) -> NDArray[np.bool_]:
    """Return whether each row differs from the one before it."""
    return np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))


def _condensed_rows(
    rates: Array, columns: Mapping[str, Array], inputs: Sequence[str]
) -> dict[str, Array]:
    """Return the rate and the inputs of fewer rows, for a model with some `inputs`."""
    # The damping factor takes the magnitude and Rrup, whatever the model does.
    fixed = [name for name in columns if name in ("magnitude", *inputs) and name not in _MOVED]
    moved = [name for name in _MOVED if name in inputs or name == "rrup"]
    distance = merging.main_distance(inputs)
    moved = [distance, *(name for name in moved if name != distance)]

    keys = [_kinds([columns[name] for name in fixed])]
    keys += [np.searchsorted(RING_EDGES, columns[distance], side="right")]
    keys += merging.direction_keys(columns, inputs)
    cells = merging.cell_numbers(keys, len(rates))
    first, *others = (columns[name] for name in moved)
    cell, new_rates, values = _gauss_pairs(cells, rates, first, others)

    member = np.empty(cell[-1] + 1, int)
    member[cells] = np.arange(len(cells))
    rows = {"rate": new_rates} | {name: columns[name][member[cell]] for name in fixed}
    for name, column in zip(moved, values, strict=True):
        rows[name] = np.clip(column, columns[name].min(), columns[name].max())
    return rows


def condensed_table(table: ScenarioTable, branches: Sequence[BranchNeeds]) -> ScenarioTable:
    """Return a shorter table, whose rows belong to no one source, or else the table itself."""
    parts = []
    numbers = []
    for number, branch in enumerate(branches):
        rows = table.rows_of(number)
        if rows.stop > rows.start:
            columns = {name: column[rows] for name, column in table.columns.items()}
            parts.append(_condensed_rows(table.rate[rows], columns, branch.inputs))
            numbers.append(np.full(len(parts[-1]["rate"]), number))
    if sum(map(len, numbers)) >= len(table):
        return table

    def joined(name: str) -> Array:
        return np.concatenate([part.get(name, np.nan * part["rate"]) for part in parts])

    branch_of_row = np.concatenate(numbers)
    columns = {name: joined(name) for name in table.columns}
    return ScenarioTable(np.zeros_like(branch_of_row), branch_of_row, joined("rate"), columns)


def condensed(mixture: Mixture) -> Mixture:
    """Return a shorter sum for the curve of one measure."""
    if mixture.skew is not None or mixture.truncation < 1:
        return mixture
    # The strongest rows make the end of a truncated curve, and so their cells are the narrowest.
    row = (_MEDIAN_CELLS * np.sqrt(mixture.ln_median.max() - mixture.ln_median)).astype(int)
    column = ((mixture.sigma - mixture.sigma.min()) / _SIGMA_STEP).astype(int)
    cells = column * (row.max() + 1) + row
    _, rates, (ln_median, sigma) = _gauss_pairs(
        cells, mixture.rates, mixture.ln_median, [mixture.sigma]
    )
    return Mixture(rates, ln_median, sigma, mixture.truncation)


@dataclass(eq=False)
class CurveSums:
    """Gives the shortest sum for each hazard curve of a site.

    Attributes
    ----------
    shaking : Shaking
        With the site's whole table. It is condensed only if it is long, and `is_merged` already.
    expected : sequence of Measure
        The measures that a job names. The models are asked for their ordinates all at once, which
        is several times quicker than one by one.
    """

    shaking: Shaking
    is_merged: bool
    expected: Sequence[Measure]

    def __call__(self, im: Measure) -> Mixture:
        if im in self._together:
            periods = np.array([each.periods[0] for each in self._together])
            ordinates = self._shorter.ordinates(periods, STANDARD_DAMPING)
            mixture = ordinates.at(self._together[im])
        else:
            mixture = self._shorter.measure(im)
        return condensed(mixture) if self._is_long else mixture

    @cached_property
    def _is_long(self) -> bool:
        return self.is_merged and len(self.shaking.table) > _MANY_ROWS

    @cached_property
    def _shorter(self) -> Shaking:
        whole = self.shaking
        if not self._is_long or whole.truncation < 1 or not whole.tree.is_lognormal:
            return whole
        return replace(whole, table=condensed_table(whole.table, whole.tree.needs()))

    @cached_property
    def _together(self) -> dict[Measure, int]:
        """The position of each measure that is evaluated with the others."""
        ordinates = [im for im in self.expected if isinstance(im, SA)]
        is_covered = self.shaking.tree.covers(np.array([im.period for im in ordinates]))
        ordinates = [im for im in compress(ordinates, is_covered) if im.damping == STANDARD_DAMPING]
        are_few = len(ordinates) * len(self._shorter.table) <= _VALUES_TOGETHER
        if not are_few or not self.shaking.tree.is_lognormal:
            return {}
        return {im: position for position, im in enumerate(dict.fromkeys(ordinates))}
