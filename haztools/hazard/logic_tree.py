"""The ground-motion logic tree: which models serve which sources, and with what weights."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import compress
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError, check_number
from haztools.motion import ground_motion
from haztools.motion.components import are_alike
from haztools.motion.fourier.model import FourierModel
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import STANDARD_DAMPING
from haztools.motion.models import as_ground_motion_model, options_of
from haztools.motion.published import as_in_openquake
from haztools.sources.job import Job
from haztools.sources.model import HazardModel, check_tree
from haztools.sources.parts import GroundMotionBranch
from haztools.sources.table import BranchNeeds

# A branch that counts only at certain periods has this weight, so that the table has its rows.
_TRACE = 1e-15
GmmChoice = str | GroundMotionModel | Mapping[Any, Any] | None


class Branch(NamedTuple):
    """One ground-motion model of a logic tree.

    Attributes
    ----------
    model, weight
    intercept, slope : float
        The line that converts the sources' magnitudes to the model's scale.
    note : str or None
        That conversion in words, if there is one.
    to_mw : (float, float) or None
        The line to Mw, for the damping factor; NaN if the hazard model has none.
    region : str or None
        The tectonic region whose sources it serves. None serves those that no other branch does.
    """

    model: GroundMotionModel
    weight: float
    intercept: float = 0.0
    slope: float = 1.0
    note: str | None = None
    to_mw: tuple[float, float] | None = None
    region: str | None = None


class LogicTree(tuple[Branch, ...]):
    """The branches of all regions. In each region, the weights sum to 1.

    At the periods (s) in `weights_at`, the branches have those weights in place of their own.
    """

    weights_at: Mapping[float, Array] = MappingProxyType({})

    def weights(self, periods: Sequence[float]) -> Array:
        """Return the branches' weights for the measure at one period, or for an average."""
        usual = np.array([branch.weight for branch in self])
        return self.weights_at.get(round(periods[0], 9), usual) if len(periods) == 1 else usual

    @property
    def inputs(self) -> tuple[str, ...]:
        """All that its models ask for."""
        return tuple(dict.fromkeys(name for branch in self for name in branch.model.inputs))

    def by_region(self) -> dict[str | None, list[int]]:
        """Return the numbers of each region's branches."""
        regions = defaultdict(list)
        for number, branch in enumerate(self):
            regions[branch.region].append(number)
        return dict(regions)

    def needs(self, damping: float = STANDARD_DAMPING) -> list[BranchNeeds]:
        """Return what each branch needs of a scenario table, at a damping."""
        return [BranchNeeds(b.weight, b.region, b.model.inputs_at(damping)) for b in self]

    @property
    def is_lognormal(self) -> bool:
        """Whether all its motions are lognormal; those of random vibration theory are not."""
        return not any(isinstance(branch.model, FourierModel) for branch in self)

    def covers(self, periods: Array) -> NDArray[np.bool_]:
        """Return whether every model has each of some periods (s)."""
        return np.all([branch.model.covers(periods) for branch in self], axis=0)

    def periods(self) -> Array:
        """Return those periods of the most sparsely tabulated model that all the models have."""
        sparsest = np.array(min((branch.model.periods for branch in self), key=len), dtype=float)
        return sparsest[self.covers(sparsest)]

    def as_argument(self) -> dict[Any, Any]:
        """Return the tree as a `gmm` argument, with built-in models by name if that is enough."""
        trees: dict[str | None, dict[Any, float]] = defaultdict(dict)
        for branch in self:
            model = branch.model
            key = model.name if options_of(model) == {} else model
            if not isinstance(key, Hashable):
                raise InputError(f"{model} cannot be a key. Declare it @dataclass(frozen=True).")
            trees[branch.region][key] = trees[branch.region].get(key, 0) + branch.weight
        return dict(trees) if len(trees) > 1 else trees[self[0].region]

    def describe(self) -> str:
        """Return the models' names, with their weights and regions if there are several."""
        regions = self.by_region()
        parts = []
        for region, numbers in regions.items():
            own = [self[number] for number in numbers]
            names = [f"{b.model} × {b.weight:.3g}" if len(own) > 1 else str(b.model) for b in own]
            where = f" in {region or 'other regions'}" if len(regions) > 1 else ""
            parts.append(", ".join(names) + where)
        return "; ".join(parts)

    def component_notes(self) -> tuple[str, ...]:
        """Return a note if the models predict unlike horizontal components."""
        if are_alike(branch.model.component for branch in self):
            return ()
        listed = dict.fromkeys(f"{b.model.name}: {b.model.component}" for b in self)
        return (
            f"The models predict unlike horizontal components ({'; '.join(listed)}), which are "
            "combined without conversion.",
        )

    def damping_extrapolations(self, damping: float) -> tuple[str, ...]:
        """Return a warning for each model that is used beyond its damping range."""
        notes: list[str] = []
        for branch in self:
            notes += ground_motion.damping_extrapolations(branch.model, damping)
        return tuple(dict.fromkeys(notes))

    def damping_notes(self, damping: float) -> tuple[str, ...]:
        """Return the assumptions and the extrapolations that results at a damping rest on."""
        notes = [note for branch in self for note in branch.model.notes_at(damping)]
        for branch in self:
            if ground_motion.needs_mw(branch.model, damping) and branch.to_mw and not branch.note:
                intercept, slope = branch.to_mw
                notes.append(f"The damping factor assumes Mw = {intercept:.4g} + {slope:.4g} Ms.")
        return (*dict.fromkeys(notes), *self.damping_extrapolations(damping))


def logic_tree(model: HazardModel, gmm: GmmChoice) -> LogicTree:
    """Return the tree that a `gmm` argument asks for, or else the hazard model's own."""
    entries: list[tuple[str | None, Any, float]]
    if gmm is None:
        entries = [(entry.region, entry.build(), entry.weight) for entry in model.own_tree()]
    else:
        entries = _entries(gmm)
    if not entries:
        raise InputError(
            f"{model.name} has no ground-motion model. Pass gmm, or in a model file add "
            "[[ground_motion]]."
        )
    sources = model.served_sources if gmm is None else model.sources
    try:
        check_tree([(region, weight) for region, _, weight in entries], sources)
    except ValueError as error:
        raise InputError(f"gmm: {str(error).rstrip('.')}.") from None

    # The weights may miss 1 by rounding.
    totals: dict[str | None, float] = defaultdict(float)
    for region, _, weight in entries:
        totals[region] += weight
    by_period = _weights_by_period(model.own_tree()) if gmm is None else {}
    usual = np.array([weight for _, _, weight in entries])
    counts = np.max([usual, *by_period.values()], axis=0) > 0
    tree = LogicTree(
        _branch(model, as_ground_motion_model(key), weight / totals[region] or _TRACE, region)
        for region, key, weight in compress(entries, counts)
    )
    tree.weights_at = {period: weights[counts] for period, weights in by_period.items()}
    return tree


def _weights_by_period(entries: Sequence[GroundMotionBranch]) -> dict[float, Array]:
    """Return all branches' weights at each period at which any has a weight of its own."""
    names = [entry.region for entry in entries]
    regions = list(map(names.index, names))
    found = {}
    for period in sorted({period for entry in entries for period, _ in entry.weights_at}):
        weights = np.array([dict(each.weights_at).get(period, each.weight) for each in entries])
        totals = np.bincount(regions, weights)[regions]
        if np.abs(totals - 1).max() > 1.000001e-4:
            worst = totals[np.abs(totals - 1).argmax()]
            raise InputError(f"At {period:g} s, a region's ground-motion weights sum to {worst:g}.")
        found[round(period, 9)] = weights / totals
    return found


def _entries(gmm: Any, region: str | None = None) -> list[tuple[str | None, Any, float]]:
    """Return the (region, model, weight) of each branch in a `gmm` argument."""
    if not isinstance(gmm, Mapping):
        return [(region, gmm, 1.0)]
    is_by_region = region is None and any(isinstance(value, Mapping) for value in gmm.values())
    if is_by_region:
        return [entry for name, tree in gmm.items() for entry in _entries(tree, name)]
    return [(region, key, check_number(f"gmm[{key!r}]", gmm[key], 0, 1)) for key in gmm]


def _branch(
    model: HazardModel, gmm: GroundMotionModel, weight: float, region: str | None
) -> Branch:
    """Return a ground-motion model as a branch, with the conversion of magnitudes it needs."""
    if isinstance(model, Job):
        gmm = as_in_openquake(gmm)
    to_mw = model.to_mw or (math.nan, math.nan)
    have = model.magnitude_scale
    need = gmm.magnitude_scale
    if have == need:
        return Branch(gmm, weight, to_mw=to_mw, region=region)

    line = model.magnitude_conversion
    if line is None or line.to != need:
        raise InputError(
            f"{gmm.name} takes {need}, but the magnitudes of {model.name} are {have}. Choose a "
            f"model that takes {have}, or add a magnitude_conversion to {need} to the model file."
        )
    formula = f"{need} = {line.intercept:.4g} + {line.slope:.4g} {have}"
    note = f"Magnitudes are converted by assuming {formula}."
    return Branch(gmm, weight, line.intercept, line.slope, note, to_mw, region)
