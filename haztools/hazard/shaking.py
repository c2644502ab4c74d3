"""The ground motion of every row of a scenario table."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError
from haztools.hazard.integral import Mixture
from haztools.hazard.logic_tree import LogicTree
from haztools.hazard.skew import Warp
from haztools.motion.components import measured_as
from haztools.motion.correlation import CorrelationModel, combine
from haztools.motion.fourier.scatter import WARP_TERMS
from haztools.motion.ground_motion import GroundMotionModel, check_ordinates, extrapolations
from haztools.motion.inputs import INPUTS, is_site_condition
from haztools.motion.measures import Measure, check_periods
from haztools.sources.model import HazardModel
from haztools.sources.table import ScenarioTable
from haztools.sources.table_builder import scenario_tables

T = TypeVar("T")
_MOST_KEPT_VALUES = 6_000_000
_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Shaking:
    """A scenario table, with all that gives the motion in each of its rows.

    Attributes
    ----------
    table, tree
        The earthquakes, and the ground-motion models that their rows refer to.
    conditions : mapping of str to float
        The site's Vs30 and its other conditions.
    correlation : CorrelationModel
        Between the residuals at two periods.
    truncation : float
        Of the residuals, in sigmas.
    """

    table: ScenarioTable
    tree: LogicTree
    conditions: Mapping[str, Any]
    correlation: CorrelationModel
    truncation: float = math.inf
    _kept: dict[Any, tuple[Any, int]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at(
        cls,
        model: HazardModel,
        tree: LogicTree,
        correlation: CorrelationModel,
        lon: float,
        lat: float,
        *,
        merge: bool = True,
    ) -> Self:
        """Return a model's shaking at a place. Finite ruptures are merged if `merge` is true."""
        (table,) = scenario_tables(model, np.array([[lon, lat]]), tree.needs(), merge=merge)
        return cls(table, tree, model.site.conditions, correlation, model.cut)

    @cached_property
    def apart(self) -> Shaking:
        """The same shaking, with rows of its own for each source even if points are pooled."""
        return self if self.table.apart is None else replace(self, table=self.table.apart())

    def ordinates(self, periods: Array, damping: float) -> Mixture:
        """Return the hazard of Sa at each of some periods, along the leading axis."""
        values_a_row = len(periods) * (2 if self.tree.is_lognormal else 2 + WARP_TERMS)
        key = periods.tobytes(), damping
        return self.kept(key, values_a_row, lambda: self._ordinates(periods, damping))

    def _ordinates(self, periods: Array, damping: float) -> Mixture:
        shape = len(periods), len(self.table)
        ln_median = np.empty(shape)
        sigma = np.empty(shape)
        skew = None if self.tree.is_lognormal else Warp(np.zeros((WARP_TERMS, *shape)))
        factors = np.ones((len(periods), len(self.tree)))
        if self.tree.weights_at:
            factors = np.array([self._factors([period]) for period in periods])
        for number, (model, rows, inputs) in enumerate(self.branch_inputs()):
            asked = periods
            if self.tree.weights_at:
                # A model need not have a period at which it has no weight.
                is_excused = (factors[:, number] == 0) & ~model.covers(periods)
                asked = np.where(is_excused, model.periods[0], periods)
            if not len(self.table):
                check_ordinates(model, asked, damping)
            # A Fourier model interpolates between its scenarios, and so takes them all at once.
            step = len(self.table) if skew else _VALUES_AT_ONCE // len(periods) + 1
            for part, own_inputs in _in_parts(rows, inputs, step):
                found = model.ordinates(asked, damping, own_inputs)
                ln_median[:, part] = found.ln_median
                sigma[:, part] = found.sigma
                if skew is not None and found.warp is not None:
                    skew.terms[:, :, part] = found.warp
        by_row = factors[:, self.table.branch] if (factors != 1).any() else None
        return Mixture(self.table.rate, ln_median, sigma, self.truncation, skew, by_row)

    def _factors(self, periods: Sequence[float]) -> Array:
        """Return each branch's weight for a measure with some periods, over its usual weight."""
        return self.tree.weights(periods) / self.tree.weights(())

    def measure(self, im: Measure) -> Mixture:
        """Return the hazard of one intensity measure."""
        return self.kept(im, 2, lambda: self._measure(im))

    def _measure(self, im: Measure) -> Mixture:
        parts = self._parts(im)
        ln_median, sigma = combine(im, parts.ln_median, parts.sigma, self.correlation)
        skew = None
        if isinstance(parts.skew, Warp) and len(im.periods) == 1:
            skew = Warp(parts.skew.terms[:, 0])
        elif isinstance(parts.skew, Warp):
            # This mean of the ordinates' warps keeps the third moment of their average.
            loadings = np.array(im.weights)[:, None] * parts.sigma / sigma
            rho = self.correlation.matrix(im.periods, im.periods) @ loadings
            skew = Warp(np.einsum("kpn,pn->kn", parts.skew.terms, loadings * rho**2))
        rates = self.table.rate
        if self.tree.weights_at:
            rates = rates * self._factors(im.periods)[self.table.branch]
        return Mixture(rates, ln_median, sigma, self.truncation, skew)

    def _parts(self, im: Measure) -> Mixture:
        """Return the ordinates of which a measure is the weighted geometric mean."""
        periods = np.array(im.periods)
        for branch in self._in_reach if len(periods) > 1 else ():
            check_ordinates(branch.model, periods, im.effective_damping)
        return self.ordinates(periods, im.effective_damping)

    def loadings(self, im: Measure) -> Array:
        """Return w_k σ_k / σ_IM: the part that each ordinate's epsilon has in the measure's."""
        return np.array(im.weights)[:, None] * self._parts(im).sigma / self.measure(im).sigma

    def correlation_with(self, im: Measure, periods: ArrayLike) -> Array:
        """Return the correlation of ln Sa at some periods with ln `im`, by period and row.

        This is eq. 8 of Ebrahimian et al. (2012). It differs between rows wherever sigma does.
        """
        return self.correlation.matrix(periods, im.periods) @ self.loadings(im)

    def branch_inputs(self) -> Iterator[tuple[GroundMotionModel, Any, dict[str, Array]]]:
        """Yield each branch's model, its rows of the table, and the inputs at those rows."""
        for number, branch in enumerate(self.tree):
            rows = self.table.rows_of(number)
            inputs = {name: np.array([value]) for name, value in self.conditions.items()}
            inputs |= {name: column[rows] for name, column in self.table.columns.items()}
            if branch.to_mw and branch.model.magnitude_scale != "Mw":
                intercept, slope = branch.to_mw
                inputs["mw"] = intercept + slope * inputs["magnitude"]
            inputs["magnitude"] = branch.intercept + branch.slope * inputs["magnitude"]
            yield branch.model, rows, inputs

    def caveats(self) -> tuple[str, ...]:
        """Return the conversions of magnitude and the extrapolations that the motions rest on."""
        notes = [branch.note for branch in self.tree if branch.note]
        if self.table.fineness < 1:
            notes.append(
                "There are so many ruptures that they are merged more coarsely than usual, which "
                "may move levels by up to 0.5 %, and blurs bins of distance narrower than 20 km."
            )
        for model, _, inputs in self.branch_inputs():
            if len(inputs["magnitude"]):
                _check_conditions(model, self.conditions)
                notes += extrapolations(model, inputs)
        return tuple(dict.fromkeys(notes))

    @cached_property
    def component(self) -> str:
        """The horizontal component in which to measure records: that of most of the tree."""
        totals: dict[str, float] = defaultdict(float)
        rates = np.bincount(self.table.branch, self.table.rate, len(self.tree))
        for branch, rate in zip(self.tree, rates, strict=True):
            totals[measured_as(branch.model.component)] += rate
        return max(totals, key=lambda component: totals[component])

    @cached_property
    def periods(self) -> Array:
        """The default periods (s) of spectra."""
        return self._in_reach.periods()

    @cached_property
    def _in_reach(self) -> LogicTree:
        """The branches that have earthquakes. Those of other regions limit no result."""
        counts = np.bincount(self.table.branch, minlength=len(self.tree))
        return LogicTree(compress(self.tree, counts)) or self.tree

    @property
    def correlated_periods(self) -> Array:
        """Those of the default periods that the correlation model covers too."""
        return self.periods[self.correlation.covers(self.periods)]

    def conditional_periods(self, im: Measure, periods: ArrayLike | None) -> Array:
        """Return the periods of a conditional spectrum, checked. By default they include `im`'s."""
        if periods is None:
            usual = self.correlated_periods
            # A period of `im` replaces a tabulated one that differs from it only by rounding.
            is_repeated = np.isclose(usual[:, None], im.periods, 1e-9).any(axis=1)
            periods = np.union1d(usual[~is_repeated], im.periods)
        periods = check_periods(periods)
        for branch in self._in_reach:
            check_ordinates(branch.model, periods, im.damping)
        self.correlation.matrix(periods, im.periods)
        return periods

    def kept(self, key: Any, values_a_row: int, compute: Callable[[], T]) -> T:
        """Return a result that sliders ask for again and again, computing it only once."""
        entry = self._kept.get(key)
        if entry is None:
            if sum(size for _, size in list(self._kept.values())) > _MOST_KEPT_VALUES:
                self._kept.clear()
            # Even a tiny table's entries take room.
            entry = compute(), values_a_row * len(self.table) + 1000
            self._kept[key] = entry
        return entry[0]


def _in_parts(rows: slice, inputs: dict[str, Array], step: int) -> Iterator[tuple[slice, Any]]:
    """Yield a branch's rows and their inputs, few enough at a time to bound a model's memory."""
    count = rows.stop - rows.start
    for start in range(0, count, max(step, 1)):
        stop = min(start + step, count)
        own = {name: each[start:stop] if len(each) > 1 else each for name, each in inputs.items()}
        yield slice(rows.start + start, rows.start + stop), own


def _check_conditions(model: GroundMotionModel, conditions: Mapping[str, Any]) -> None:
    """Refuse a site that lacks a condition which a model needs."""
    for name in filter(is_site_condition, model.inputs):
        has_default = name in INPUTS and INPUTS[name].default is not None
        value = conditions.get(name, math.nan)
        is_missing = isinstance(value, float) and math.isnan(value)
        if is_missing and not has_default and name not in model.optional_inputs:
            key = name if name in INPUTS else f"openquake.{name}"
            raise InputError(
                f"{model.name} needs the site parameter {name}. Add it to the job's site model, or "
                f"as {key} to the model's site."
            )
