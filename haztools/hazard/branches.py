"""The hazard curves of a logic tree's branches, and their quantiles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, check_number
from haztools._base.results import Result
from haztools.hazard.curve import HazardCurve
from haztools.hazard.shaking import Shaking, by_region
from haztools.motion.measures import Measure
from haztools.sources.model import Model

MAX_PATHS = 100_000


def _rates_by_branch(model: Model, shaking: Shaking, im: Measure, levels: Array) -> Array:
    """Unweighted rates by (source model, ground-motion branch, level)."""
    table, mixture, (_, has) = shaking.table, shaking.measure(im), model.membership
    weights = np.array([branch.weight for branch in shaking.branches])
    rates = table.rate / model.source_weights[table.source] / weights[table.branch]
    present, source = np.unique(table.source, return_inverse=True)
    groups, shape = source * len(weights) + table.branch, (len(present), len(weights))
    sums = (
        np.bincount(groups, rates * mixture.survival(mixture.epsilon(level)), math.prod(shape))
        for level in levels
    )
    return np.stack([has[:, present] @ each.reshape(shape) for each in sums], axis=-1)


@dataclass(frozen=True, eq=False, repr=False)
class BranchCurves(Result):
    """Annual `rates` of exceeding `levels` (g), with a row for each path through the logic trees.

    A path is one source model with one ground-motion model for each tectonic region. `names` and
    `weights` are the paths', with the source model changing slowest.
    """

    im: Measure
    levels: Array
    rates: Array
    names: tuple[str, ...]
    weights: Array
    component: str

    @classmethod
    def of(
        cls, model: Model, shaking: Shaking, im: Measure, levels: Array, **origin: Any
    ) -> BranchCurves:
        """Every path's curve."""
        branches, model_weights = shaking.branches, model.membership[0]
        trees, used = by_region(branches).values(), np.flatnonzero(model_weights)
        if (count := len(used) * math.prod(map(len, trees))) > MAX_PATHS:
            raise InputError(
                f"The logic trees have {count:,} paths, past the limit of {MAX_PATHS:,}. The mean "
                "curve has no such limit; for quantiles, pass a smaller tree as gmm."
            )
        paths = np.array(list(product(*trees)))
        parts = _rates_by_branch(model, shaking, im, levels)[used]
        rates = reduce(np.add, (parts[:, choice] for choice in paths.T)).reshape(count, -1)
        weights = np.outer(
            model_weights[used], np.take([b.weight for b in branches], paths).prod(1)
        )
        starts = [f"{each.name}: " for each in model.source_models if each.weight] or [""]
        ends = [" + ".join(str(branches[number].model) for number in path) for path in paths]
        names = tuple(map("".join, product(starts, ends)))
        return cls(im, levels, rates, names, weights.ravel(), shaking.component, **origin)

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
        """The weighted mean of the rates."""
        return self._curve(self.weights @ self.rates, "The mean of the logic tree.")

    def quantile(self, fraction: float) -> HazardCurve:
        """At each level, the lowest rate that paths of at least that total weight do not pass."""
        hint = "A quantile is a fraction: for the 84th percentile, pass 0.84."
        fraction = check_number("fraction", fraction, 0, 1, hint=hint)
        order = np.argsort(self.rates, axis=0)
        rank = (self.weights[order].cumsum(axis=0) < fraction - 1e-9).sum(axis=0)
        columns = np.arange(len(self.levels))
        rates = self.rates[order[rank, columns], columns]
        return self._curve(rates, f"The {fraction:g} quantile of the logic tree.")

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
