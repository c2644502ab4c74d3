"""The ground motion of every row of a scenario table."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_number
from haztools.hazard.curved import CurvedMixture, curved_ordinates
from haztools.hazard.mixture import Mixture
from haztools.motion.components import are_alike, measured_as
from haztools.motion.correlation import CorrelationModel
from haztools.motion.fourier import FourierModel
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import STANDARD_DAMPING, Measure, check_periods
from haztools.motion.models import as_ground_motion_model
from haztools.sources.job import Job
from haztools.sources.model import Model, Site, check_tree
from haztools.sources.table import ScenarioTable, Use, scenario_tables

GmmChoice = str | GroundMotionModel | Mapping[Any, Any] | None
T = TypeVar("T")
_CACHED_VALUES = 6_000_000


class Branch(NamedTuple):
    """A ground-motion model, its weight, and the line from the sources' magnitudes to its own.

    `to_mw` is the line to Mw, for the damping factor; NaN if the model file has none. The branch
    serves the sources of `region`, or else those that no other branch serves.
    """

    model: GroundMotionModel
    weight: float
    intercept: float = 0.0
    slope: float = 1.0
    note: str | None = None
    to_mw: tuple[float, float] | None = None
    region: str | None = None


def _chosen(gmm: Any, region: str | None = None) -> list[tuple[str | None, Any, float]]:
    """The (region, model, weight) of each branch of a `gmm` argument."""
    if not isinstance(gmm, Mapping):
        return [(region, gmm, 1.0)]
    if region is None and any(isinstance(value, Mapping) for value in gmm.values()):
        return [branch for key, tree in gmm.items() for branch in _chosen(tree, key)]
    return [(region, key, check_number(f"gmm[{key!r}]", gmm[key], 0, 1)) for key in gmm]


def logic_tree(model: Model, gmm: GmmChoice) -> tuple[Branch, ...]:
    """The branches that `gmm` asks for, or else the model's own."""
    chosen: list[tuple[str | None, Any, float]]
    if gmm is None:
        chosen = [(entry.region, entry.build(), entry.weight) for entry in model.own_tree()]
    else:
        chosen = _chosen(gmm)
    if not chosen:
        raise InputError(
            f"{model.name} has no ground-motion model. Pass gmm, or in a model file add "
            "[[ground_motion]]."
        )
    sources = model.served_sources if gmm is None else model.sources
    try:
        check_tree([(region, weight) for region, _, weight in chosen], sources)
    except ValueError as error:
        raise InputError(f"gmm: {str(error).rstrip('.')}.") from None
    totals: dict[str | None, float] = defaultdict(float)
    for region, _, weight in chosen:
        totals[region] += weight
    return tuple(
        _branch(model, as_ground_motion_model(key), weight / totals[region], region)
        for region, key, weight in chosen
        if weight > 0
    )


def by_region(branches: tuple[Branch, ...]) -> dict[str | None, list[int]]:
    """The numbers of each region's branches."""
    regions = dict.fromkeys(branch.region for branch in branches)
    return {name: [i for i, b in enumerate(branches) if b.region == name] for name in regions}


def uses(branches: tuple[Branch, ...], damping: float = STANDARD_DAMPING) -> list[Use]:
    """The branches as a scenario table takes them, with their inputs at a damping."""
    return [Use(b.weight, b.region, b.model._inputs_at(damping)) for b in branches]


def is_curved(branches: tuple[Branch, ...]) -> bool:
    """Whether some rows come from random vibration theory, and so are not quite lognormal."""
    return any(isinstance(branch.model, FourierModel) for branch in branches)


def common_periods(branches: tuple[Branch, ...]) -> Array:
    """The periods of the most sparsely tabulated model that all the models cover."""
    sparsest = min((branch.model.periods for branch in branches), key=len)
    return sparsest[np.all([branch.model._covers(sparsest) for branch in branches], axis=0)]


def component_notes(branches: tuple[Branch, ...]) -> tuple[str, ...]:
    """Return a note if the models predict unlike horizontal components."""
    if are_alike(branch.model.component for branch in branches):
        return ()
    listed = dict.fromkeys(f"{b.model.name}: {b.model.component}" for b in branches)
    return (
        f"The models predict unlike horizontal components ({'; '.join(listed)}), which are "
        "combined without conversion.",
    )


def describe_tree(branches: tuple[Branch, ...]) -> str:
    """The models by name, with their weights and regions if there are several."""
    trees, parts = by_region(branches), []
    for region, numbers in trees.items():
        tree = [branches[number] for number in numbers]
        names = [f"{b.model} × {b.weight:.3g}" if len(tree) > 1 else str(b.model) for b in tree]
        parts.append(", ".join(names) + (f" in {region or 'other regions'}" * (len(trees) > 1)))
    return "; ".join(parts)


def _branch(model: Model, gmm: GroundMotionModel, weight: float, region: str | None) -> Branch:
    have, need, line = model.magnitude_scale, gmm.magnitude_scale, model.magnitude_conversion
    if isinstance(model, Job):
        gmm = gmm._interpolating_coefficients()
    mw = model.to_mw or (math.nan, math.nan)
    if have == need:
        return Branch(gmm, weight, to_mw=mw, region=region)
    if line is None or line.to != need:
        raise InputError(
            f"{gmm.name} takes {need}, but the magnitudes of {model.name} are {have}. Choose a "
            f"model that takes {have}, or add a magnitude_conversion to {need} to the model file."
        )
    formula = f"{need} = {line.intercept:.4g} + {line.slope:.4g} {have}"
    note = f"Magnitudes are converted by assuming {formula}."
    return Branch(gmm, weight, line.intercept, line.slope, note, mw, region)


@dataclass(frozen=True, eq=False)
class Shaking:
    """A scenario table with the models and site conditions that give each row's motion."""

    table: ScenarioTable
    branches: tuple[Branch, ...]
    site: Site
    correlation: CorrelationModel
    truncation: float = math.inf
    _cache: dict[Any, tuple[Any, int]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at(
        cls,
        model: Model,
        branches: tuple[Branch, ...],
        correlation: CorrelationModel,
        lon: float,
        lat: float,
        *,
        merge: bool = True,
    ) -> Self:
        """A model's shaking at a place. Finite ruptures are merged, unless `merge` is false."""
        (table,) = scenario_tables(model, np.array([[lon, lat]]), uses(branches), merge=merge)
        return cls(table, branches, model.site, correlation, model.cut)

    @cached_property
    def periods(self) -> Array:
        """The default periods of spectra."""
        return common_periods(self.branches)

    @cached_property
    def component(self) -> str:
        """The horizontal component in which to measure records: that of most of the tree."""
        totals: dict[str, float] = defaultdict(float)
        rates = np.bincount(self.table.branch, self.table.rate, len(self.branches))
        for branch, rate in zip(self.branches, rates, strict=True):
            totals[measured_as(branch.model.component)] += rate
        return max(totals, key=lambda component: totals[component])

    @property
    def correlated_periods(self) -> Array:
        """Those of them that the correlation model covers too."""
        return self.periods[self.correlation._covers(self.periods)]

    def conditional_periods(self, im: Measure, periods: ArrayLike | None) -> Array:
        """The periods of a conditional spectrum, checked. By default they include `im`'s."""
        own = np.array(im.periods)
        if periods is None:
            usual = self.correlated_periods
            # A period of `im` replaces a tabulated one that differs from it only by rounding.
            periods = np.union1d(usual[~np.isclose(usual[:, None], own, 1e-9).any(axis=1)], own)
        periods = check_periods(periods)
        for branch in self.branches:
            branch.model._check_ordinates(periods, im.damping)
        self.correlation._between(periods, own)
        return periods

    def _inputs(self) -> Iterator[tuple[GroundMotionModel, Any, dict[str, Array]]]:
        """Each branch's model, its rows, and its inputs at those rows."""
        for index, branch in enumerate(self.branches):
            rows = self.table.branch == index if len(self.branches) > 1 else slice(None)
            inputs = {
                name: getattr(self.table, name)[rows]
                if hasattr(self.table, name)
                else np.array([getattr(self.site, name)], dtype=float)
                for name in branch.model.inputs
            }
            if branch.to_mw and branch.model.magnitude_scale != "Mw":
                inputs["mw"] = branch.to_mw[0] + branch.to_mw[1] * inputs["magnitude"]
            inputs["magnitude"] = branch.intercept + branch.slope * inputs["magnitude"]
            yield branch.model, rows, inputs

    def caveats(self) -> tuple[str, ...]:
        """The magnitude conversion and the extrapolations that the motions rest on."""
        notes = [branch.note for branch in self.branches if branch.note]
        for model, rows, inputs in self._inputs():
            notes += model._extrapolations(inputs | {"zhyp": self.table.zhyp[rows]})
        return tuple(dict.fromkeys(notes))

    def _cached(self, key: Any, count: int, compute: Callable[[], T]) -> T:
        """Keep what sliders ask for again; it has `count` values for each row."""
        entry = self._cache.get(key)
        if entry is None:
            if sum(kept for _, kept in list(self._cache.values())) > _CACHED_VALUES:
                self._cache.clear()
            # Even a tiny table's entries take room.
            entry = self._cache[key] = compute(), count * len(self.table) + 1000
        return entry[0]

    def ordinates(self, periods: Array, damping: float) -> Mixture:
        """The spectral ordinates at `periods`, along the leading axis."""
        curved = is_curved(self.branches)

        def compute() -> Mixture:
            if curved:
                rates = self.table.rate
                return curved_ordinates(self._inputs(), rates, periods, damping, self.truncation)
            ln_median, sigma = np.empty((2, len(periods), len(self.table)))
            for model, rows, inputs in self._inputs():
                ln_median[:, rows], sigma[:, rows] = model._ordinates(periods, damping, inputs)
            return Mixture(self.table.rate, ln_median, sigma, self.truncation)

        count = (9 if curved else 2) * len(periods)
        return self._cached((periods.tobytes(), damping), count, compute)

    def measure(self, im: Measure) -> Mixture:
        """One intensity measure."""

        def compute() -> Mixture:
            parts = self.ordinates(np.array(im.periods), im.effective_damping)
            if isinstance(parts, CurvedMixture):
                return parts.combined(im, self.correlation)
            ln_median, sigma = self.correlation._combine(im, parts.ln_median, parts.sigma)
            return Mixture(self.table.rate, ln_median, sigma, self.truncation)

        return self._cached(im, 2, compute)

    def explained_sigma(self, periods: Array, im: Measure) -> Array:
        """Each ordinate's sigma times its correlation with `im` (Ebrahimian et al. 2012, eq. 8).

        The correlation differs between rows wherever sigma does.
        """

        def compute() -> Array:
            own = np.array(im.periods)
            weighted = (
                np.array(im.weights)[:, None] * self.ordinates(own, im.effective_damping).sigma
            )
            rho = self.correlation._between(periods, own) @ (weighted / self.measure(im).sigma)
            return rho * self.ordinates(periods, im.damping).sigma

        return self._cached((periods.tobytes(), im, im.damping), len(periods), compute)
