"""A shorter table with the same results, for a site file.

Most rows of a national model are earthquakes too small or too far to matter. Those that matter most
are kept as they are. The others are joined in groups, whose ln Sa keeps its mean and its variance.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.hazard.integral import hazard_sum
from haztools.hazard.shaking import Shaking
from haztools.motion.measures import SA, STANDARD_DAMPING
from haztools.sources.table import ScenarioTable

_KEPT_ROWS = 15_000
_MOST_GROUPS = 25_000
_RETURN_PERIODS = np.array([10, 100, 1e3, 1e4, 1e5])
# A group spans this much in Rjb (km) and in ln median. The first that gives few enough is used.
_GROUP_SIZES = ((10, 0.15), (10, 0.3), (10, 0.6), (50, 0.6), (1000, 0.8))
_MAGNITUDE_BIN = 0.5
# The stored periods are this close in ln T.
_PERIOD_STEP = 0.08
_PERIODS_AT_ONCE = 12


def trial_periods(shaking: Shaking) -> Array:
    """Return a few periods (s) that span the site's spectrum."""
    periods = shaking.periods
    nearest = np.abs(periods[:, None] - [0, 0.2, 1, 3, 10]).argmin(axis=0)
    return periods[np.unique(nearest)]


def reached_rates(shaking: Shaking) -> Array:
    """Return some annual rates that span those of design, as far as the site reaches them."""
    total = shaking.table.rate.sum()
    return np.unique(np.minimum(1 / _RETURN_PERIODS, total / 2))


def _importance(shaking: Shaking) -> Array:
    """Return each row's largest share of any level. A source's strongest rows come first of all."""
    table = shaking.table
    pair = table.source * len(shaking.tree) + table.branch
    importance = np.zeros(len(table))
    for period in trial_periods(shaking):
        mixture = shaking.measure(SA(period))
        for rate in reached_rates(shaking):
            terms = mixture.rates * mixture.survival(mixture.epsilon(mixture.level(rate)))
            importance = np.maximum(importance, terms / rate)
        # The deterministic spectrum rests on the strongest row of the largest magnitude.
        order = np.lexsort((mixture.ln_median + mixture.sigma, table["magnitude"], pair))
        importance[order[np.diff(pair[order], append=-1) != 0]] = np.inf
    return importance


def row_groups(shaking: Shaking) -> NDArray[np.intp]:
    """Return the number of each row's group. The numbers rise with the branch, then the source."""
    table = shaking.table
    if len(table) <= _KEPT_ROWS + _MOST_GROUPS // 2:
        return np.arange(len(table))
    importance = _importance(shaking)
    is_kept = importance >= np.sort(importance)[-_KEPT_ROWS]
    medians = [shaking.measure(SA(period)).ln_median for period in trial_periods(shaking)]
    alone = np.where(is_kept, np.arange(len(table)), -1)
    for distance_bin, median_bin in _GROUP_SIZES:
        keys = [table.branch, table.source, alone, table["rjb"] // distance_bin]
        keys += [table["magnitude"] // _MAGNITUDE_BIN, np.mean(medians, axis=0) // median_bin]
        order = np.lexsort(keys[::-1])
        starts_a_group = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        groups = np.empty(len(table), int)
        groups[order] = np.concatenate([[0], np.cumsum(starts_a_group)])
        if groups.max() < is_kept.sum() + _MOST_GROUPS:
            break
    return groups


def _averaging(rates: Array, groups: NDArray[np.intp]) -> Any:
    """Return the sparse matrix that takes the rate-weighted mean of each group."""
    from scipy import sparse

    groups = groups - groups.min()
    shares = rates / np.bincount(groups, rates)[groups]
    return sparse.csr_array((shares, (groups, np.arange(len(groups)))))


def joined_table(table: ScenarioTable, groups: NDArray[np.intp]) -> ScenarioTable:
    """Return a row for each group, at the mean of its members, with its heaviest member's rake."""
    by_rate = np.argsort(table.rate)
    heaviest = np.empty(groups.max() + 1, int)
    heaviest[groups[by_rate]] = by_rate
    mean = _averaging(table.rate, groups)
    columns = {name: hazard_sum(column, mean) for name, column in table.columns.items()}
    columns["rake"] = table["rake"][heaviest]
    rates = np.bincount(groups, table.rate).astype(float)
    return ScenarioTable(table.source[heaviest], table.branch[heaviest], rates, columns)


def joined_motions(shaking: Shaking, groups: NDArray[np.intp]) -> Iterator[tuple[Array, ...]]:
    """Yield, for each branch, close periods (s), and each group's ln median and sigma there."""
    for model, rows, inputs in shaking.branch_inputs():
        shortest, longest = model.period_range
        count = int(np.log(longest / shortest) / _PERIOD_STEP) + 2 if longest else 0
        between = np.geomspace(shortest, longest, count)[1:-1] if count else np.empty(0)
        knots = np.union1d(getattr(model, "knots", model.periods), between)
        if rows.start == rows.stop:
            yield knots[:0], np.empty((0, 0)), np.empty((0, 0))
            continue
        mean = _averaging(shaking.table.rate[rows], groups[rows])
        medians = []
        variances = []
        for periods in np.split(knots, range(_PERIODS_AT_ONCE, len(knots), _PERIODS_AT_ONCE)):
            motion = model.ordinates(periods, STANDARD_DAMPING, inputs)
            medians.append(hazard_sum(motion.ln_median, mean))
            squares = hazard_sum(motion.sigma**2 + motion.ln_median**2, mean)
            variances.append(squares - medians[-1] ** 2)
        yield knots, np.vstack(medians), np.sqrt(np.vstack(variances))
