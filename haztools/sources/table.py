"""The scenario table: a row for each kind of earthquake that can shake a site."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from haztools.errors import Array, InputError
from haztools.sources.model import Model

MAX_ROWS = 2_000_000
COLUMNS = ("rate", "magnitude", "repi", "rhyp", "rjb", "rrup", "zhyp", "ztor", "dip", "rake")


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """Columns of equal length.

    `source` and `branch` index the model's sources and ground-motion models. `rate` is annual and
    includes the branch's weight. `magnitude` is on the sources' scale; an unknown `rake` is NaN.
    """

    source: NDArray[np.intp]
    branch: NDArray[np.intp]
    rate: Array
    magnitude: Array
    repi: Array
    rhyp: Array
    rjb: Array
    rrup: Array
    zhyp: Array
    ztor: Array
    dip: Array
    rake: Array

    def __len__(self) -> int:
        return len(self.rate)

    def take(self, rows: Any) -> Self:
        """The table of some of the rows."""
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def mean_rows(self, weights: Array, extra: Array) -> tuple[Self, Array]:
        """A row for each source and branch, with its total weight as `rate`; and `extra`'s means.

        The row has the weighted means of the inputs, but the commonest rake, since a mean of
        mechanisms is no mechanism. Its slant distances follow from the mean horizontal ones.
        """
        branches = self.branch.max() + 1
        keys = self.source * branches + self.branch
        totals = np.bincount(keys, weights)
        present = np.flatnonzero(totals)

        def mean(values: Array) -> Array:
            return np.bincount(keys, weights * values)[present] / totals[present]

        rows = {
            n: mean(getattr(self, n)) for n in ("magnitude", "repi", "rjb", "zhyp", "ztor", "dip")
        }
        for slant, flat in [("rhyp", "repi"), ("rrup", "rjb")]:
            below = mean(getattr(self, slant) ** 2 - getattr(self, flat) ** 2)
            rows[slant] = np.sqrt(rows[flat] ** 2 + below)
        # A mean of equal magnitudes must stay on its side of any step in a model.
        rows["magnitude"] = rows["magnitude"].round(10)
        rakes, kind = np.unique(self.rake, return_inverse=True)
        votes = np.bincount(keys * len(rakes) + kind, weights, len(totals) * len(rakes))
        rows["rake"] = rakes[votes.reshape(len(totals), -1)[present].argmax(axis=1)]
        source, branch = np.divmod(present, branches)
        return type(self)(source, branch, totals[present].astype(float), **rows), mean(extra)


def scenario_table(model: Model, lon: float, lat: float, weights: Sequence[float]) -> ScenarioTable:
    """The table at a site, repeated for each ground-motion branch with its weight."""
    blocks, counts, total = [np.empty((len(COLUMNS), 0))], [], 0
    for source in model.sources:
        columns = source.scenarios(lon, lat, model.max_distance)
        counts.append(np.size(columns["rate"]))
        total += counts[-1] * len(weights)
        if total > MAX_ROWS:
            raise InputError(
                f"{model.name} needs more than {MAX_ROWS:,} scenarios at one site. Use wider "
                "magnitude bins, fewer ground-motion models or a smaller max_distance."
            )
        if counts[-1]:
            block = np.empty((len(COLUMNS), *np.shape(columns["rate"])))
            for values, name in zip(block, COLUMNS, strict=True):
                values[...] = columns[name]
            blocks.append(block.reshape(len(COLUMNS), -1))

    rows = dict(zip(COLUMNS, np.tile(np.hstack(blocks), len(weights)), strict=True))
    branch = np.repeat(np.arange(len(weights)), sum(counts))
    rows["rate"] *= np.take(weights, branch)
    sources = np.tile(np.repeat(np.arange(len(counts)), counts), len(weights))
    return ScenarioTable(sources, branch, **rows).take(rows["rate"] > 0)
