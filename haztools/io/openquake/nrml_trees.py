"""NRML logic trees of source models, and bare source models."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from haztools._base.errors import InputError
from haztools._parsing.text import folded_name
from haztools._parsing.xml_tree import Element, read_xml
from haztools.io.model_file import first_problem
from haztools.io.openquake.nrml_sources import Discretisation, read_sources
from haztools.sources.job import UnreadSource
from haztools.sources.model import FORMAT, MAX_SOURCE_MODELS, HazardModel, Source
from haztools.sources.parts import MAX_SOURCES
from haztools.sources.schema import check_weights

M = TypeVar("M", bound=HazardModel)
MAX_FILES = 5000


def find_file(folder: Path, name: str) -> Path:
    """A file that another names, perhaps with Windows' backslashes and freedom of letter case."""
    path = folder
    try:
        for part in Path(name.strip("\"'").replace("\\", "/")).parts:
            alike = []
            if not (path / part).exists() and path.is_dir():
                wanted = folded_name(part)
                alike = [each.name for each in path.iterdir() if folded_name(each.name) == wanted]
            path /= alike[0] if len(alike) == 1 else part
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    raise FileNotFoundError(f"the file {name[:200]!r} is not in {folder.resolve()}.")


def find_files(folder: Path, names: str) -> list[Path]:
    """Return the files listed between spaces, unless the whole text is the name of one."""
    try:
        return [find_file(folder, names)]
    except FileNotFoundError:
        return [find_file(folder, name) for name in names.split() or [""]]


def build(kind: type[M], path: Path, files: list[Path], **keys: Any) -> M:
    """Return the model with those keys, which were read from `path` and `files`."""
    try:
        model = kind.model_validate({"format": FORMAT, **keys})
    except ValidationError as error:
        raise InputError(f"{path}: {first_problem(error)}") from None
    return model.read_from(path, *files)


def branch_sets(root: Element, uncertainty: str) -> list[Element]:
    """Return the branch sets of a logic tree, which must all be of one type."""
    if not root.is_a("nrml") or not root.all("logicTree"):
        raise InputError(f"{root.path} is not an NRML logic tree.")
    sets = []
    for child in root.one("logicTree").only("logicTreeBranchSet", "logicTreeBranchingLevel"):
        sets += [child] if child.is_a("logicTreeBranchSet") else child.only("logicTreeBranchSet")
    for each in sets:
        if each.get("uncertaintyType").lower() != uncertainty.lower():
            raise each.error(
                f"haztools lacks the uncertainty {each.get('uncertaintyType')[:80]!r} here."
            )
    return sets


def _usual_weight(branch: Element) -> float:
    """Return a branch's weight for the measures that have none of their own."""
    usual = [each for each in branch.all("uncertaintyWeight") if not each.get("imt")]
    if len(usual) != 1:
        raise branch.error(f"it needs one <uncertaintyWeight> with no imt, and has {len(usual)}.")
    return usual[0].number()


def weighted_branches(branch_set: Element, limit: int) -> list[tuple[Element, float]]:
    """Return each branch with its weight."""
    branches = branch_set.only("logicTreeBranch")
    if len(branches) > limit:
        raise branch_set.error(f"its {len(branches):,} branches are past the limit of {limit:,}.")
    for branch in branches:
        branch.only("uncertaintyModel", "uncertaintyWeight")
    weights = [_usual_weight(branch) for branch in branches]
    try:
        if min(weights, default=0) < 0:
            raise ValueError(f"the weight {min(weights):g} is negative")
        check_weights(weights, f"branch set {branch_set.get('branchSetID')[:80]!r}")
    except ValueError as error:
        raise branch_set.error(f"{error}.") from None
    return list(zip(branches, weights, strict=True))


class SourceTree(NamedTuple):
    """Sources with distinct names, the `source_models` of a model file, and the files read.

    `unread` are the sources that use something which haztools lacks.
    """

    sources: list[Source]
    source_models: list[dict[str, Any]]
    files: list[Path]
    unread: list[UnreadSource]


def _files_of(branch: Element) -> list[Path]:
    element = branch.one("uncertaintyModel")
    try:
        return find_files(branch.path.parent, element.text)
    except FileNotFoundError as error:
        raise element.error(str(error)) from None


def distinct_names(sources: list[tuple[str, Source]], branches: list[str]) -> list[Source]:
    """Tell apart the sources that share a name: by their id, else their branch, else a number."""
    names = [source.name for _, source in sources]
    counts = Counter(names)
    shared = [
        (index, name, sources[index][0]) for index, name in enumerate(names) if counts[name] > 1
    ]
    ids = Counter((name, own) for _, name, own in shared)
    for index, name, own in shared:
        parts = [own] if ids[name, own] < counts[name] else []
        parts += [branches[index]] if ids[name, own] > 1 else []
        names[index] = f"{name[:700]} ({', '.join(filter(None, parts))[:200]})"
    counts = Counter(names)
    names = [f"{name} #{i + 1}" if counts[name] > 1 else name for i, name in enumerate(names)]
    return [
        source if name == source.name else source.model_copy(update={"name": name})
        for name, (_, source) in zip(names, sources, strict=True)
    ]


def read_source_tree(root: Element, steps: Discretisation) -> SourceTree:
    """Return the sources of a logic tree, or of one source model. Each file is read once."""
    unread: list[UnreadSource] = []
    if not root.all("logicTree"):
        found = read_sources(root, steps, unread)
        _check_ids(root, found)
        return SourceTree(distinct_names(found, [""] * len(found)), [], [root.path], unread)
    sets = branch_sets(root, "sourceModel")
    if len(sets) != 1:
        raise root.error(f"it needs one sourceModel branch set, and has {len(sets)}.")
    found = []
    first_branch = []
    rows = dict[Path, range]()
    branches = []
    for number, (branch, weight) in enumerate(
        weighted_branches(sets[0], MAX_SOURCE_MODELS), start=1
    ):
        name = branch.get("branchID") or str(number)
        files = _files_of(branch)
        for file in files:
            if file not in rows:
                own = read_sources(read_xml(file), steps, unread)
                rows[file] = range(len(found), len(found) + len(own))
                found += own
                first_branch += [name] * len(own)
            if len(found) > MAX_SOURCES or len(rows) > MAX_FILES:
                raise branch.error(
                    f"it is past the limit of {MAX_SOURCES:,} sources or {MAX_FILES:,} files."
                )
        members = [row for file in files for row in rows[file]]
        _check_ids(branch, [found[row] for row in members])
        branches.append((name, weight, members))
    sources = distinct_names(found, first_branch)
    models = [
        {"name": name, "weight": weight, "sources": [sources[row].name for row in members]}
        for name, weight, members in branches
    ]
    return SourceTree(sources, models if len(models) > 1 else [], [root.path, *rows], unread)


def _check_ids(where: Element, sources: list[tuple[str, Source]]) -> None:
    for own, count in Counter(own for own, _ in sources if own).most_common(1):
        if count > 1:
            raise where.error(f"{count} sources of one source model have the id {own[:80]!r}.")


def read_source_model(path: Path) -> HazardModel:
    """An NRML source model, or a tree of them, without a job: converged, and with no site."""
    root = read_xml(path)
    tree = read_source_tree(root, Discretisation())
    for source in tree.unread:
        raise InputError(source.refusal)
    name = "".join(model.get("name") for model in root.all("sourceModel"))[:1000] or path.stem
    return build(
        HazardModel,
        path,
        tree.files,
        name=name,
        sources=tree.sources,
        source_models=tree.source_models,
    )
