"""The hazard curves of a logic tree's branches, and their quantiles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, check_number
from haztools._base.results import Result, picture
from haztools.hazard.curves import HazardCurve
from haztools.hazard.integral import hazard_sum
from haztools.hazard.shaking import Shaking
from haztools.motion.measures import Measure
from haztools.sources.model import HazardModel

MAX_PATHS = 100_000


def _rates_by_branch(model: HazardModel, shaking: Shaking, im: Measure, levels: Array) -> Array:
    """Return the rates of exceedance without weights, by (source model, branch, level)."""
    from scipy import sparse

    table = shaking.table
    branch_weights = np.array([branch.weight for branch in shaking.tree])
    unweighted = table.rate / model.source_weights[table.source] / branch_weights[table.branch]

    # There is one sum for each pair of a source and a ground-motion branch.
    present, source = np.unique(table.source, return_inverse=True)
    shape = len(present), len(shaking.tree)
    pair = np.ravel_multi_index((source, table.branch), shape)
    entries = unweighted, (pair, np.arange(len(table)))
    rates = sparse.csr_array(entries, shape=(math.prod(shape), len(table)))

    mixture = shaking.measure(im)
    has_source = model.membership[1][:, present]
    by_level = []
    for level in levels:
        sums = hazard_sum(mixture.survival(mixture.epsilon(level)), rates)
        by_level.append(has_source @ sums.reshape(shape))
    return np.stack(by_level, axis=-1)


@dataclass(frozen=True, eq=False, repr=False)
class BranchCurves(Result):
    """The hazard curve of every path through the logic trees.

    A path is one source model, with one ground-motion model for each tectonic region.

    Attributes
    ----------
    im : SA or AvgSA
        The intensity measure.
    levels : ndarray
        In g.
    rates : ndarray
        Annual rates of exceedance, by path and level.
    names : tuple of str
        Each path in words. The source model changes slowest.
    weights : ndarray
        The paths' weights, which sum to 1.
    component : str
        The horizontal component.
    """

    im: Measure
    levels: Array
    rates: Array
    names: tuple[str, ...]
    weights: Array
    component: str

    @classmethod
    def of(
        cls, model: HazardModel, shaking: Shaking, im: Measure, levels: Array, **origin: Any
    ) -> BranchCurves:
        """Compute every path's curve, for `SiteHazard.branch_curves`."""
        tree = shaking.tree
        model_weights = model.membership[0]
        used = np.flatnonzero(model_weights)
        choices = tree.by_region().values()
        count = len(used) * math.prod(map(len, choices))
        if model.source_path_count > len(used):
            raise InputError(
                f"The source logic tree has about 10^{math.log10(model.source_path_count):.0f} "
                "paths, too many to list. Only their mean is available."
            )
        if count > MAX_PATHS:
            raise InputError(
                f"The logic trees have {count:,} paths, past the limit of {MAX_PATHS:,}. The mean "
                "curve has no such limit; for quantiles, pass a smaller tree as gmm."
            )

        # A path takes one branch in each region, and its rate is the sum over the regions.
        paths = np.array(list(product(*choices)))
        parts = _rates_by_branch(model, shaking, im, levels)[used]
        rates = np.zeros((len(used), len(paths), len(levels)))
        for branches_of_one_region in paths.T:
            rates += parts[:, branches_of_one_region]
        path_weights = tree.weights(im.periods)[paths].prod(axis=1)

        starts = [f"{each.name}: " for each in model.source_models if each.weight] or [""]
        ends = [" + ".join(str(tree[number].model) for number in path) for path in paths]
        return cls(
            im=im,
            levels=levels,
            rates=rates.reshape(count, -1),
            names=tuple(start + end for start, end in product(starts, ends)),
            weights=np.outer(model_weights[used], path_weights).ravel(),
            component=shaking.component,
            **origin,
        )

    def _curve(self, rates: Array, note: str) -> HazardCurve:
        return HazardCurve(
            self.im,
            self.levels,
            rates,
            component=self.component,
            site=self.site,
            notes=(*self.notes, note),
        )

    @property
    def mean(self) -> HazardCurve:
        """The mean hazard curve: the paths' rates, averaged with their weights."""
        return self._curve(self.weights @ self.rates, "The mean of the logic tree.")

    def quantile(self, fraction: float) -> HazardCurve:
        """Compute a quantile curve of the logic tree, level by level.

        Parameters
        ----------
        fraction : float
            From 0 to 1; for the 84th percentile, 0.84.

        Returns
        -------
        HazardCurve
            At each level, the lowest rate that paths of at least that total weight do not pass.
        """
        hint = "A quantile is a fraction: for the 84th percentile, pass 0.84."
        fraction = check_number("fraction", fraction, 0, 1, hint=hint)
        order = np.argsort(self.rates, axis=0)
        rank = (self.weights[order].cumsum(axis=0) < fraction - 1e-9).sum(axis=0)
        columns = np.arange(len(self.levels))
        rates = self.rates[order[rank, columns], columns]
        return self._curve(rates, f"The {fraction:g} quantile of the logic tree.")

    def plot(self) -> Any:
        """Draw the paths' curves, with their mean and their 16th and 84th percentiles.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("branch_curves", self)

    def _summary(self) -> str:
        return (
            f"hazard curves of {self.im.label} for {len(self.names):,} paths through the logic "
            f"trees, {len(self.levels)} levels from {self.levels[0]:.3g} to {self.levels[-1]:.3g} g"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            "branch": np.repeat(self.names, len(self.levels)),
            "weight": np.repeat(self.weights, len(self.levels)),
            "level_g": np.tile(self.levels, len(self.names)),
            "annual_rate": self.rates,
        }
