"""The ground motion of every row of a scenario table."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from haztools.errors import Array, InputError, check_number
from haztools.hazard.mixture import Mixture
from haztools.motion.correlation import CorrelationModel
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import Measure, check_periods
from haztools.motion.models import as_ground_motion_model
from haztools.sources.model import Model, Site, check_weights
from haztools.sources.table import ScenarioTable, scenario_table

GmmChoice = str | GroundMotionModel | Mapping[Any, float] | None
T = TypeVar("T")
_CACHED_VALUES = 6_000_000


class Branch(NamedTuple):
    """A ground-motion model, its weight, and the line from the sources' magnitudes to its own."""

    model: GroundMotionModel
    weight: float
    intercept: float = 0.0
    slope: float = 1.0
    note: str | None = None


def logic_tree(model: Model, gmm: GmmChoice) -> tuple[Branch, ...]:
    """The branches that `gmm` asks for, or else the model's own."""
    chosen: list[tuple[Any, float]]
    if gmm is None:
        chosen = [(entry.build(), entry.weight) for entry in model.ground_motion]
    elif isinstance(gmm, Mapping):
        chosen = [(key, check_number(f"gmm[{key!r}]", gmm[key], 0, 1)) for key in gmm]
    else:
        chosen = [(gmm, 1.0)]
    if not chosen:
        raise InputError(
            f"{model.name} has no ground-motion model. Pass gmm, or add [[ground_motion]] to it."
        )
    weights = [weight for _, weight in chosen]
    try:
        check_weights(weights)
    except ValueError as error:
        raise InputError(f"gmm: {error}.") from None
    return tuple(
        _branch(model, as_ground_motion_model(key), weight / sum(weights))
        for key, weight in chosen
        if weight > 0
    )


def common_periods(branches: tuple[Branch, ...]) -> Array:
    """The periods of the most sparsely tabulated model that all the models cover."""
    sparsest = min((branch.model.periods for branch in branches), key=len)
    return sparsest[np.all([branch.model._covers(sparsest) for branch in branches], axis=0)]


def describe_tree(branches: tuple[Branch, ...]) -> str:
    """The models by name, with their weights if there are several."""
    if len(branches) == 1:
        return str(branches[0].model)
    return ", ".join(f"{branch.model} × {branch.weight:.3g}" for branch in branches)


def _branch(model: Model, gmm: GroundMotionModel, weight: float) -> Branch:
    have, need, line = model.magnitude_scale, gmm.magnitude_scale, model.magnitude_conversion
    if have == need:
        return Branch(gmm, weight)
    if line is None or line.to != need:
        raise InputError(
            f"{gmm.name} takes {need}, but the magnitudes of {model.name} are {have}. Choose a "
            f"model that takes {have}, or add a magnitude_conversion to {need} to the model file."
        )
    formula = f"{need} = {line.intercept:.4g} + {line.slope:.4g} {have}"
    note = f"Magnitudes are converted by assuming {formula}."
    return Branch(gmm, weight, line.intercept, line.slope, note)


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
    ) -> Self:
        """A model's shaking at a place."""
        table = scenario_table(model, lon, lat, [branch.weight for branch in branches])
        return cls(table, branches, model.site, correlation, model.truncation or math.inf)

    @cached_property
    def periods(self) -> Array:
        """The default periods of spectra."""
        return common_periods(self.branches)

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
            inputs["magnitude"] = branch.intercept + branch.slope * inputs["magnitude"]
            yield branch.model, rows, inputs

    def caveats(self) -> tuple[str, ...]:
        """The magnitude conversion and the extrapolations that the motions rest on."""
        notes = [branch.note for branch in self.branches if branch.note]
        for model, _, inputs in self._inputs():
            notes += model._extrapolations(inputs)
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

        def compute() -> Mixture:
            ln_median, sigma = np.empty((2, len(periods), len(self.table)))
            for model, rows, inputs in self._inputs():
                ln_median[:, rows], sigma[:, rows] = model._ordinates(periods, damping, inputs)
            return Mixture(self.table.rate, ln_median, sigma, self.truncation)

        return self._cached((periods.tobytes(), damping), 2 * len(periods), compute)

    def measure(self, im: Measure) -> Mixture:
        """One intensity measure."""

        def compute() -> Mixture:
            parts = self.ordinates(np.array(im.periods), im.damping)
            ln_median, sigma = self.correlation._combine(im, parts.ln_median, parts.sigma)
            return Mixture(self.table.rate, ln_median, sigma, self.truncation)

        return self._cached(im, 2, compute)

    def explained_sigma(self, periods: Array, im: Measure) -> Array:
        """Each ordinate's sigma times its correlation with `im` (Ebrahimian et al. 2012, eq. 8).

        The correlation differs between rows wherever sigma does.
        """

        def compute() -> Array:
            own = np.array(im.periods)
            weighted = np.array(im.weights)[:, None] * self.ordinates(own, im.damping).sigma
            rho = self.correlation._between(periods, own) @ (weighted / self.measure(im).sigma)
            return rho * self.ordinates(periods, im.damping).sigma

        return self._cached((periods.tobytes(), im), len(periods), compute)
