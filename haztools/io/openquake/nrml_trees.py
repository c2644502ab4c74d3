"""NRML logic trees of source models and of ground-motion models, and bare source models."""

import re
import tomllib
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from haztools._base.errors import InputError
from haztools._parsing.xml_tree import Element, read_xml
from haztools.io.model_file import first_problem
from haztools.io.openquake.nrml_sources import Discretisation, read_sources
from haztools.sources.job import UnreadSource
from haztools.sources.model import FORMAT, MAX_BRANCHES, MAX_SOURCE_MODELS, HazardModel, Source
from haztools.sources.parts import MAX_SOURCES
from haztools.sources.schema import check_weights

M = TypeVar("M", bound=HazardModel)
MAX_FILES = 5000

# OpenQuake's names. Its BooreEtAl2014 has no basin term, so a job's Z1.0 is never used.
GROUND_MOTION_MODELS: dict[str, tuple[str, dict[str, str]]] = {
    "AkkarBommer2010": ("akkar_bommer_2010", {}),
    "AkkarCagnan2010": ("akkar_cagnan_2010", {}),
    "AkkarEtAlRepi2014": ("akkar_2014_repi", {}),
    "AkkarEtAlRhyp2014": ("akkar_2014_rhyp", {}),
    "AkkarEtAlRjb2014": ("akkar_2014", {}),
    "BindiEtAl2011": ("bindi_2011", {}),
    "BooreAtkinson2008": ("boore_atkinson_2008", {}),
    "BooreEtAl2014": ("boore_2014", {}),
    "BooreEtAl2014HighQ": ("boore_2014", {"region": "china_turkey"}),
    "BooreEtAl2014LowQ": ("boore_2014", {"region": "italy_japan"}),
    "CampbellBozorgnia2008": ("campbell_bozorgnia_2008", {}),
    "KaleEtAl2015Iran": ("kale_2015_iran", {}),
    "ParkerEtAl2020SInter": ("parker_2020_interface", {}),
    "ParkerEtAl2020SSlab": ("parker_2020_slab", {}),
    "SadighEtAl1997": ("sadigh_1997_rock", {}),
}


def find_file(folder: Path, name: str) -> Path:
    """A file that another names, perhaps with Windows' backslashes and freedom of letter case."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    path = folder
    try:
        for part in Path(name.strip("\"'").replace("\\", "/")).parts:
            alike = []
            if not (path / part).exists() and path.is_dir():
                alike = [each.name for each in path.iterdir() if plain(each.name) == plain(part)]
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


def _branch_sets(root: Element, uncertainty: str) -> list[Element]:
    """Return the branch sets of a logic tree, which must all be of one type."""
    if not root.is_a("nrml") or not root.all("logicTree"):
        raise InputError(f"{root.path} is not an NRML logic tree.")
    sets = []
    for child in root.one("logicTree").only("logicTreeBranchSet", "logicTreeBranchingLevel"):
        sets += [child] if child.is_a("logicTreeBranchSet") else child.only("logicTreeBranchSet")
    for each in sets:
        if each.get("uncertaintyType").lower() != uncertainty.lower():
            raise each.error(
                f"haztools lacks the uncertainty {each.get('uncertaintyType')[:80]!r} here. This "
                f"tree takes {uncertainty} branches only; write other choices out as such."
            )
    return sets


def _branches(branch_set: Element, limit: int) -> list[tuple[Element, float]]:
    """Return each branch with its weight."""
    branches = branch_set.only("logicTreeBranch")
    if len(branches) > limit:
        raise branch_set.error(f"its {len(branches):,} branches are past the limit of {limit:,}.")
    for branch in branches:
        branch.only("uncertaintyModel", "uncertaintyWeight")
        if any(weight.get("imt") for weight in branch.all("uncertaintyWeight")):
            raise branch.error("haztools lacks an uncertaintyWeight that depends on the imt.")
    weights = [branch.one("uncertaintyWeight").number() for branch in branches]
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


def _distinct(sources: list[tuple[str, Source]], branches: list[str]) -> list[Source]:
    """Sources that share a name get their id, then their branch, then a number after it."""
    names = [source.name for _, source in sources]
    counts = Counter(names)
    ids = Counter((source.name, own) for own, source in sources)
    for index, (own, source) in enumerate(sources):
        if counts[source.name] > 1:
            parts = [own] * (ids[source.name, own] < counts[source.name])
            parts += [branches[index]] * (ids[source.name, own] > 1)
            names[index] = f"{source.name[:700]} ({', '.join(filter(None, parts))[:200]})"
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
        return SourceTree(_distinct(found, [""] * len(found)), [], [root.path], unread)
    sets = _branch_sets(root, "sourceModel")
    if len(sets) != 1:
        raise root.error(f"it needs one sourceModel branch set, and has {len(sets)}.")
    found = []
    first_branch = []
    rows = dict[Path, range]()
    branches = []
    for number, (branch, weight) in enumerate(_branches(sets[0], MAX_SOURCE_MODELS), start=1):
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
    sources = _distinct(found, first_branch)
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


def ground_motion(text: str) -> tuple[dict[str, Any], tuple[float, ...]]:
    """The model file's entry for OpenQuake's name of a model, and the periods if it averages Sa."""
    name = text.strip("\"' ")
    options = dict[str, Any]()
    match = re.match(r"\[\s*([\w.]+)\s*\]", text)
    if match:
        try:
            # The parser is slow on long dotted keys, and no model needs this much.
            name = match[1]
            options = tomllib.loads(text[match.end() :][:3000])
        except (ValueError, RecursionError):
            raise LookupError(f"the options of {match[1][:80]} are not valid TOML.") from None
    periods: Any = ()
    if name.lower() == "genericgmpeavgsa":
        name = str(options.pop("gmpe_name", ""))
        periods = options.pop("avg_periods", None)
        correlation = options.pop("corr_func", "none")
        if correlation != "baker_jayaram":
            raise LookupError(f"haztools lacks corr_func = {correlation!r}. It has baker_jayaram.")
        if not (isinstance(periods, list) and {type(p) for p in periods} in _NUMBER_TYPES):
            raise LookupError("avg_periods must be a list of periods in seconds.")
    known = {key.lower(): value for key, value in GROUND_MOTION_MODELS.items()}
    if name.lower() not in known:
        raise LookupError(
            f"haztools lacks the ground-motion model {name[:80]!r}. It has "
            f"{', '.join(GROUND_MOTION_MODELS)}."
        )
    if options:
        raise LookupError(f"haztools lacks the option {min(options)[:80]!r} of {name}.")
    model, own_options = known[name.lower()]
    return {"model": model, "options": own_options}, tuple(periods)


_NUMBER_TYPES = ({float}, {int}, {float, int})


class MotionTree(NamedTuple):
    """A model file's `ground_motion`, the periods of AvgSA, and why the tree cannot be used."""

    branches: list[dict[str, Any]]
    average_periods: tuple[float, ...] = ()
    refusal: str = ""
    refused_regions: tuple[str | None, ...] = ()


def read_motion_tree(root: Element, sources: list[Source]) -> MotionTree:
    """Return the branches for the sources' regions. Those of other regions have no effect."""
    regions: dict[str, list[str | None]] = {}
    for region in dict.fromkeys(source.region for source in sources):
        regions.setdefault((region or "").casefold(), []).append(region)
    branches = []
    averages = set[tuple[float, ...]]()
    refusal = ""
    seen = set[str]()
    refused: dict[str | None, None] = {}
    for branch_set in _branch_sets(root, "gmpeModel"):
        key = " ".join(branch_set.get("applyToTectonicRegionType").split()).casefold()
        if key in seen:
            raise branch_set.error("it is the second branch set for its tectonic region.")
        seen.add(key)
        served = [None] if key in ("", "*") else regions.get(key, [])
        for branch, weight in _branches(branch_set, MAX_BRANCHES):
            element = branch.one("uncertaintyModel")
            for region in served:
                try:
                    entry, periods = ground_motion(element.text)
                    if element.attributes:
                        option = min(element.attributes)[:80]
                        raise LookupError(
                            f"haztools lacks the option {option!r} of {element.text}."
                        )
                except LookupError as error:
                    refusal = refusal or str(element.error(str(error)))
                    refused[region] = None
                    continue
                branches.append(entry | {"weight": weight, "region": region})
                averages.add(periods)
    if len(averages) > 1:
        raise root.error("its branches differ in their avg_periods. Give all the same.")
    branches = [branch for branch in branches if branch["region"] not in refused]
    return MotionTree(branches, next(iter(averages), ()), refusal, tuple(refused))
