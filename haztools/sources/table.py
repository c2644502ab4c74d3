"""The scenario table: a row for each kind of earthquake that can shake a site."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.motion.inputs import OPENQUAKE_RUPTURE_INPUTS, RUPTURE_INPUTS, STORED_ROW
from haztools.sources.model import Source
from haztools.sources.schema import Inputs

# Disaggregations and warnings need these columns, whatever the models ask for.
ALWAYS_KEPT = ("magnitude", "rjb", "rrup", "zhyp", "rake")
_COLUMNS = (*RUPTURE_INPUTS, *OPENQUAKE_RUPTURE_INPUTS)
# Each slant distance, and the horizontal one that goes with it.
_HORIZONTAL = {"rhyp": "repi", "rrup": "rjb"}


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """Columns of equal length, in order of branch. ``table["rjb"]`` is one of the `columns`.

    Attributes
    ----------
    source, branch : ndarray of int
        Each row's source in the model, and its branch of the ground-motion logic tree.
    rate : ndarray
        Annual rates, which include the logic trees' weights.
    columns : mapping of str to ndarray
        The ruptures' inputs. Magnitudes are on the sources' scale, and an unknown rake is NaN.
    fineness : float
        Below 1 if the table was so long that its ruptures were merged more coarsely than usual.
    apart : function, optional
        If point sources are pooled, their rows have the number of the first as their `source`.
        This then makes the longer table in which each source has its own rows.
    """

    source: NDArray[np.intp]
    branch: NDArray[np.intp]
    rate: Array
    columns: Mapping[str, Array]
    fineness: float = 1.0
    apart: Callable[[], "ScenarioTable"] | None = None

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def rows_of(self, branch: int) -> slice:
        """Return the rows of one branch of the ground-motion logic tree."""
        return slice(*self.branch.searchsorted([branch, branch + 1]))

    def subset(self, rows: NDArray[np.intp]) -> Self:
        """Return some of the rows."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return type(self)(self.source[rows], self.branch[rows], self.rate[rows], columns)

    def mean_rows(self, weights: Array, extra: Array) -> tuple[Self, Array]:
        """Collapse the rows of each source and branch to their weighted mean.

        The mean row has the total weight as its `rate`, and the commonest rake, since a mean of
        mechanisms is no mechanism. The means of an `extra` column are returned too.
        """
        branch_count = self.branch.max() + 1
        group = self.source * branch_count + self.branch
        totals = np.bincount(group, weights)
        present = np.flatnonzero(totals)

        def mean(values: Array) -> Array:
            return np.bincount(group, weights * values)[present] / totals[present]

        columns = {name: mean(column) for name, column in self.columns.items()}
        # A slant distance follows from the mean horizontal one and the mean squared depth.
        for slant, horizontal in _HORIZONTAL.items():
            if slant in columns:
                depth_squared = mean(self[slant] ** 2 - self[horizontal] ** 2)
                columns[slant] = np.sqrt(columns[horizontal] ** 2 + depth_squared)
        if STORED_ROW in columns:
            columns[STORED_ROW] = np.full(len(present), np.nan)  # a mean is none of those rows
        # A mean of equal magnitudes must stay on its side of any step in a model.
        columns["magnitude"] = columns["magnitude"].round(10)
        rakes, kind = np.unique(self["rake"], return_inverse=True)
        votes = np.bincount(group * len(rakes) + kind, weights, len(totals) * len(rakes))
        columns["rake"] = rakes[votes.reshape(len(totals), -1)[present].argmax(axis=1)]

        source, branch = np.divmod(present, branch_count)
        return type(self)(source, branch, totals[present].astype(float), columns), mean(extra)


class BranchNeeds(NamedTuple):
    """What the table must know of a branch of the ground-motion logic tree."""

    weight: float
    region: str | None
    inputs: Inputs


def serving_region(source: Source, regions: Container[str | None]) -> str | None:
    """Return the region of the ground-motion branches that serve a source."""
    return source.region if source.region in regions else None


def with_companions(inputs: Iterable[str]) -> Inputs:
    """Return the columns that are needed where some inputs are asked for."""
    wanted = {*ALWAYS_KEPT, *inputs}
    wanted |= {_HORIZONTAL[name] for name in wanted if name in _HORIZONTAL}
    return tuple(name for name in _COLUMNS if name in wanted)
