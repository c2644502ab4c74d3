"""A job's source logic tree as hazardlib reads it, with every kind of uncertainty.

The mean hazard is linear in the sources. So each source is varied only by the branch sets that
touch it, and each variant is weighted by the total of the paths that give it. The paths are listed
only if they are few enough for fractiles.
"""

import copy
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import InputError
from haztools._base.executors import with_progress
from haztools._base.hazardlib import hazardlib, reported_as
from haztools._parsing.ini import Settings
from haztools.io.openquake.hazardlib_sources import with_sections
from haztools.sources.model import MAX_SOURCE_MODELS

MAX_VARIANTS = 10_000
# With more paths than this, a tree that modifies its sources gives only the mean.
MOST_MODIFYING_PATHS = 100
_FILE_SETS = ("sourceModel", "extendModel")

# Some branches that modify a source, as (the branch set's number, the branch's number).
Changes = tuple[tuple[int, int], ...]


class Variant(NamedTuple):
    """One of hazardlib's sources, as some branches leave it."""

    source: Any
    group: Any
    file: Path
    branches: str
    weight: float
    # Which source of which file it is a variant of.
    origin: int
    # The numbers of the listed paths that have it.
    paths: tuple[int, ...]


class Variants(NamedTuple):
    """All variants, the (name, weight) of each path if they are listed, and their count."""

    variants: list[Variant]
    paths: list[tuple[str, float]]
    path_count: int
    files: list[Path]


def _next_set(branch: Any) -> Any:
    """Return the set that follows a branch. To hazardlib, a set that skips it ends the path."""
    return None if branch.is_leaf() else branch.bset


class _Tree:
    """The branch sets of a source logic tree, which are linked by their branches."""

    def __init__(self, path: Path, is_a_tree: bool, settings: Settings) -> None:
        self.folder = path.parent
        logictree = hazardlib("logictree")

        class Uncounted(logictree.SourceModelLogicTree):  # type: ignore[name-defined,misc]
            def set_num_paths(self) -> None:
                """Do nothing, where hazardlib would walk every path."""

        if is_a_tree:
            tree = Uncounted(str(path), branchID=settings.text("smlt_branch", ""))
            self.root = tree.root_branchset
            self.sets = list(tree.branchsets)
        else:
            self.root = hazardlib("lt").BranchSet("sourceModel")
            self.root.branches = [hazardlib("lt").Branch("b1", path.name, 1.0)]
            self.sets = [self.root]
        self._numbers = {id(each): number for number, each in enumerate(self.sets)}
        self._known: dict[Any, dict[Changes, float]] = {}

    def files_of(self, branch_set: Any, branch: Any) -> list[Path]:
        """Return the files that a branch adds."""
        names = branch.value.split() if branch_set.uncertainty_type in _FILE_SETS else []
        return [(self.folder / name).resolve() for name in names]

    def touching(self, source: Any) -> frozenset[int]:
        """Return the numbers of the branch sets that modify a source."""
        return frozenset(
            number
            for number, each in enumerate(self.sets)
            if each.uncertainty_type not in _FILE_SETS and each.filter_source(source)
        )

    def _step(
        self, branch_set: Any, index: int, state: tuple[bool, Changes], kind: Any
    ) -> tuple[bool, Changes]:
        """Return whether a source is present, and its changes, after one more branch."""
        file, touching = kind
        is_present, changes = state
        number = self._numbers.get(id(branch_set), -1)
        if number in touching:
            changes = (*changes, (number, index))
        return is_present or file in self._files[id(branch_set.branches[index])], changes

    def index_files(self) -> list[Path]:
        """Note each branch's files, and return them all."""
        self._files: dict[int, list[Path]] = defaultdict(list)
        for each in self.sets:
            self._files.update({id(b): self.files_of(each, b) for b in each.branches})
        return list(dict.fromkeys(file for files in self._files.values() for file in files))

    def count_paths(self) -> int:
        """Return the number of paths, without walking them."""
        total = 0
        front = {self.root: 1}
        while front:
            following: dict[Any, int] = defaultdict(int)
            for branch_set, count in front.items():
                for branch in branch_set.branches:
                    following[_next_set(branch)] += count
            total += following.pop(None, 0)
            front = following
        return total

    def weights(self, kind: tuple[Path, frozenset[int]]) -> dict[Changes, float]:
        """Return the total weight of each variant of the sources in a file that some sets touch.

        All paths advance together, and those that have done the same to the source are joined.
        """
        if kind in self._known:
            return self._known[kind]
        totals: dict[Changes, float] = defaultdict(float)
        front: dict[Any, float] = {(self.root, (False, ())): 1.0}
        while front:
            following: dict[Any, float] = defaultdict(float)
            for (branch_set, state), weight in front.items():
                for index, branch in enumerate(branch_set.branches):
                    after = self._step(branch_set, index, state, kind)
                    if _next_set(branch) is not None:
                        following[_next_set(branch), after] += weight * branch.weight
                    elif after[0]:
                        totals[after[1]] += weight * branch.weight
            if len(following) + len(totals) > MAX_VARIANTS:
                raise InputError(
                    f"The tree gives a source of {kind[0].name} over {MAX_VARIANTS:,} variants."
                )
            front = following
        return self._known.setdefault(kind, totals)

    def paths(self, branch_set: Any) -> Iterator[list[tuple[Any, int]]]:
        """Yield each path onward from a branch set, as (set, the branch's number)."""
        for index, branch in enumerate(branch_set.branches):
            for rest in self.paths(_next_set(branch)) if _next_set(branch) else [[]]:
                yield [(branch_set, index), *rest]

    def paths_by_variant(self, paths: list[Any], kind: Any) -> dict[Changes, list[int]]:
        """Return the numbers of the paths that give each variant."""
        found = defaultdict(list)
        for number, path in enumerate(paths):
            state: tuple[bool, Changes] = (False, ())
            for branch_set, index in path:
                state = self._step(branch_set, index, state, kind)
            if state[0]:
                found[state[1]].append(number)
        return found

    def changed(self, source: Any, changes: Changes) -> tuple[Any, str]:
        """Return a copy of a source with some changes made, and the names of their branches."""
        varied = copy.deepcopy(source) if changes else source
        branches = [self.sets[number].branches[index] for number, index in changes]
        for (number, _), branch in zip(changes, branches, strict=True):
            uncertainty = self.sets[number].uncertainty_type
            hazardlib("lt").apply_uncertainty(uncertainty, varied, branch.value)
        return varied, "+".join(branch.branch_id for branch in branches)


def _converter(settings: Settings) -> Any:
    """Return what makes hazardlib's sources, with the job's spacings."""
    mesh = settings.optional("rupture_mesh_spacing", 0.005, 1000) or 5.0
    return hazardlib("sourceconverter").SourceConverter(
        investigation_time=settings.optional("investigation_time", 1e-6, 1e9) or 1.0,
        rupture_mesh_spacing=mesh,
        complex_fault_mesh_spacing=settings.optional("complex_fault_mesh_spacing", 0.005, 1000),
        width_of_mfd_bin=settings.optional("width_of_mfd_bin", 1e-5, 10) or 0.1,
        area_source_discretization=settings.optional("area_source_discretization", 0.005, 1000),
        source_id=settings.text("source_id", "").replace(",", " ").split(),
        discard_trts=[each.strip() for each in settings.text("discard_trts", "").split(",")],
        floating_x_step=settings.optional("floating_x_step", 0, 1000) or 0,
        floating_y_step=settings.optional("floating_y_step", 0, 1000) or 0,
        source_nodes=settings.text("source_nodes", "").replace(",", " ").split(),
        infer_occur_rates=settings.is_on("infer_occur_rates"),
    )


def _read_files(files: list[Path], settings: Settings) -> Iterator[tuple[Path, Any, Any]]:
    """Yield each source with its file and its group."""
    models = {}
    converter = _converter(settings)
    for file in with_progress(files, "file"):
        with reported_as(str(file)):
            (models[file],) = hazardlib("nrml").read_source_models([str(file)], converter)
    sections = {
        name: section
        for model in models.values()
        for name, section in getattr(model, "sections", {}).items()
    }
    only_region = settings.text("keep_trt", "")
    for file, model in models.items():
        for group in model.src_groups:
            for source in group if only_region in ("", group.trt) else ():
                if source.code == b"F":
                    with reported_as(f"{file}, source {source.source_id!r}"):
                        with_sections(source, sections)
                yield file, group, source


def read_variants(path: Path, is_a_tree: bool, settings: Settings) -> Variants:
    """Return every variant of the sources of a logic tree, or the sources of one file."""
    with reported_as(str(path)):
        tree = _Tree(path, is_a_tree, settings)
    files = tree.index_files()
    count = tree.count_paths()
    modifies = any(each.uncertainty_type not in _FILE_SETS for each in tree.sets)
    is_listed = count <= (MOST_MODIFYING_PATHS if modifies else MAX_SOURCE_MODELS)
    paths = list(tree.paths(tree.root)) if is_listed else []

    variants = []
    members: dict[Any, dict[Changes, list[int]]] = {}
    for origin, (file, group, source) in enumerate(_read_files(files, settings)):
        kind = file, tree.touching(source)
        if kind not in members:
            members[kind] = tree.paths_by_variant(paths, kind)
        for changes, weight in tree.weights(kind).items():
            with reported_as(f"{path}, source {source.source_id!r}"):
                varied, branches = tree.changed(source, changes)
            within = tuple(members[kind].get(changes, ()))
            variants.append(Variant(varied, group, file, branches, weight, origin, within))

    listed = []
    for number, steps in enumerate(paths, start=1):
        taken = [each.branches[index] for each, index in steps]
        name = "+".join(branch.branch_id for branch in taken)
        weight = float(np.prod([each.branches[index].weight for each, index in steps]))
        listed.append((name if len(name) < 200 else f"path {number}", weight))
    return Variants(variants, listed, count, [path, *files])
