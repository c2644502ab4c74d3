"""Shorter sums with the same hazard curves.

A curve needs every row at every level, but it need not tell the rows apart. So the rows of all
sources are sorted into cells, and each cell's rows are replaced by its two-point Gauss rule, which
keeps their total rate and the mean, variance and skewness of one variable. This is done twice: in
distance, before the ground-motion models are evaluated, and in ln median after.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.hazard.integral import Mixture
from haztools.hazard.shaking import Shaking
from haztools.motion.inputs import DISTANCES, HANGING_WALL_INPUTS
from haztools.motion.measures import SA, STANDARD_DAMPING, Measure
from haztools.sources import merging
from haztools.sources.geometry.rings import two_points
from haztools.sources.table import BranchNeeds, ScenarioTable

# A table with no more rows than this is summed as it is.
_MANY_ROWS = 4000
_MANY_ROWS_IN_A_JOB = 400
_VALUES_TOGETHER = 300_000
# Rings of distance end at round numbers (km), where a model may step.
_RING_EDGES = (5, 10, 15, 20, 30, 40, 50, 70, 100, 130, 160, 200, *range(250, 3000, 50))
_NEAREST_EDGES = np.array([1, 3, 7, 15, 25, 35, 45])
# This many cells span the highest unit of ln median, and twice as many the highest four.
_MEDIAN_CELLS = 20
_SIGMA_STEP = 0.02
# The columns that the Gauss rule moves. The rows of a cell are equal in all other inputs.
_MOVED = (*DISTANCES, *HANGING_WALL_INPUTS)


def _gauss_pairs(
    cells: NDArray[np.intp], rates: Array, variable: Array, *others: Array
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
    # The nearest ruptures make the end of the curve, and have narrower rings however far they are.
    edges = np.sort([*_RING_EDGES, *columns[distance].min() + _NEAREST_EDGES])
    keys.append(edges.searchsorted(columns[distance], side="right"))
    keys += merging.direction_keys(columns, inputs)
    cells = merging.cell_numbers(keys, len(rates))
    cell, new_rates, values = _gauss_pairs(cells, rates, *(columns[name] for name in moved))

    member = np.empty(cells.max() + 1, int)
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
    if mixture.skew is not None:
        return mixture
    as_one_of_many = replace(mixture, ln_median=mixture.ln_median[None], sigma=mixture.sigma[None])
    return _each_condensed(as_one_of_many)[0]


def _each_condensed(mixture: Mixture) -> list[Mixture]:
    """Return a shorter sum for each of several lognormal measures."""
    ln_median = mixture.ln_median
    count = len(ln_median)
    if mixture.truncation < 1:
        return [mixture.at(position) for position in range(count)]
    # The strongest rows make the end of a truncated curve, and so their cells are the narrowest.
    below_the_top = ln_median.max(axis=1, keepdims=True) - ln_median
    median_cell = (_MEDIAN_CELLS * np.sqrt(below_the_top)).astype(int)
    sigma_cell = (mixture.sigma * (1 / _SIGMA_STEP)).astype(int)
    position = np.arange(count)[:, None]
    cells = merging.cell_numbers([position, sigma_cell, median_cell], ln_median.size)

    factors = np.ones((count, 1)) if mixture.factors is None else mixture.factors
    columns = cells, mixture.rates * factors, ln_median, mixture.sigma
    cell, rates, (ln_median, sigma) = _gauss_pairs(*map(np.ravel, columns))
    ends = cell.searchsorted(cells.max(axis=1), side="right")
    parts = [slice(start, end) for start, end in pairwise([0, *ends])]
    return [Mixture(rates[own], ln_median[own], sigma[own], mixture.truncation) for own in parts]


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
        if im in self._expected_ordinates:
            return self._expected_sums[im]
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
    def _expected_ordinates(self) -> dict[Measure, float]:
        """The period of each measure that is evaluated with the others."""
        tree = self.shaking.tree
        ordinates = [im for im in self.expected if isinstance(im, SA)]
        is_covered = tree.covers(np.array([im.period for im in ordinates]))
        ordinates = [im for im in compress(ordinates, is_covered) if im.damping == STANDARD_DAMPING]
        are_few = len(ordinates) * len(self._shorter.table) <= _VALUES_TOGETHER
        return {im: im.period for im in ordinates if are_few and tree.is_lognormal}

    @cached_property
    def _expected_sums(self) -> dict[Measure, Mixture]:
        periods = np.array([*self._expected_ordinates.values()])
        mixture = self._shorter.ordinates(periods, STANDARD_DAMPING)
        if len(mixture.rates) > _MANY_ROWS_IN_A_JOB:
            sums = _each_condensed(mixture)
        else:
            sums = [mixture.at(position) for position in range(len(periods))]
        return dict(zip(self._expected_ordinates, sums, strict=True))
