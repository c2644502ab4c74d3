"""The sources and the ground-motion models of a job that needs OpenQuake's hazard library."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import InputError, warn
from haztools._base.hazardlib import LackError, hazardlib, reported_as, version
from haztools._parsing.ini import Settings
from haztools.io.openquake import hazardlib_sources
from haztools.io.openquake.gsims import Choice, own_ground_motion
from haztools.io.openquake.hazardlib_tree import Variant, Variants
from haztools.io.openquake.job_sites import sites_at_depth
from haztools.io.openquake.nrml_magnitudes import magnitude_table
from haztools.io.openquake.nrml_trees import distinct_names
from haztools.motion.ground_motion import check_definition
from haztools.motion.inputs import OPENQUAKE_RUPTURE_INPUTS
from haztools.motion.openquake_model import from_gsim
from haztools.sources.openquake_source import OpenQuakeSource
from haztools.sources.parts import GroundMotionBranch
from haztools.sources.schema import as_content

# The error, in rate, past which the conversion to a Poisson process is warned of.
_TOLERANCE = 0.02
_POISSON_RULE = (
    "Sources that are no Poisson process are given the annual rate of their expected number of "
    "earthquakes. That is exact for rare levels"
)


def any_ground_motion(settings: Settings) -> Callable[[str, Path], Choice]:
    """Return a reader of models' names that takes this package's model if it can."""
    converts = settings.is_on("horiz_comp_to_geom_mean")

    def read(text: str, file: Path) -> Choice:
        try:
            own = own_ground_motion(text, file)
            # Only OpenQuake converts components, and has Sadigh's equation for soil.
            if not converts and own.parts[0][0]["model"] != "sadigh_1997_rock":
                return own
        except LackError:
            pass
        with reported_as(f"{file}, {' '.join(text.split())[:80]}"):
            gsim = hazardlib("valid").gsim(text, str(file.parent))
        periods: tuple[float, ...] = ()
        correlating = None
        if type(gsim).__name__ == "GenericGmpeAvgSA":
            periods = tuple(map(float, gsim.avg_periods))
            if gsim.kwargs.get("corr_func") != "baker_jayaram":
                correlating = type(gsim.corr_func)
            gsim = gsim.gmpe
        parts = list(from_gsim(gsim, converts).parts())
        for model, _ in parts:
            check_definition(model)
        return Choice([({"model": model}, weight) for model, weight in parts], periods, correlating)

    return read


def correlation(settings: Settings, of_average: Any) -> Callable[[float, float], float]:
    """Return the correlation of the job's average Sa or else its own, as a function of periods."""
    name = of_average.__name__ if of_average else settings.text("cross_correlation")
    measure = hazardlib("imt").SA

    def between(short: float, long: float) -> float:
        with reported_as(f"{settings.path}, the correlation {name[:80]}"):
            if of_average:
                return float(of_average([short, long])(0, 1)) if short < long else 1.0
            model = getattr(hazardlib("cross_correlation"), name)()
            return float(model.get_correlation(measure(short), measure(long)))

    between.__name__ = name
    return between


def _is_poisson(variant: Variant) -> bool:
    timing = getattr(variant.source, "temporal_occurrence_model", None)
    is_inferred = getattr(variant.source, "infer_occur_rates", False)
    has_rates = is_inferred or type(timing).__name__ == "PoissonTOM"
    return has_rates and not variant.group.atomic


def _group_factors(variant: Variant) -> dict[str, Any]:
    """Return what multiplies the rates of a source, or of its ruptures, in an exclusive group."""
    group = variant.group
    if group.cluster:
        raise InputError(
            f"{variant.file}: the sources of {group.name or group.trt!r} are a cluster. Their "
            "earthquakes come together, which no sum over single earthquakes describes."
        )
    factors: dict[str, Any] = {}
    if group.src_interdep == "mutex":
        factors["factor"] = variant.source.mutex_weight * (group.grp_probability or 1.0)
    if group.rup_interdep == "mutex":
        factors["rupture_factors"] = np.array([each.weight for each, _ in variant.source.data])
    return factors


def _poisson_note(variants: list[Variant], years: float) -> list[str]:
    """Return the rule by which other sources become Poisson ones, if there are any."""
    chances = [0.0]
    others = [variant for variant in variants if not _is_poisson(variant)]
    for variant in others:
        source = variant.source
        if source.code in (b"F", b"N"):
            each = hazardlib_sources.chances_of_occurrence(source)
            chances.append(each.sum() if variant.group.atomic else each.max())
        else:
            chances.append(years * sum(rate for _, rate in source.get_annual_occurrence_rates()))
    if not others:
        return []
    # To first order, −ln(1 − p) differs from p by a share of p / 2.
    error = min(max(chances), 1) / 2
    if error <= _TOLERANCE:
        return [f"{_POISSON_RULE}, and within {_TOLERANCE:.0%} for frequent ones."]
    note = (
        f"{_POISSON_RULE}. At levels that most of those earthquakes exceed, the probability in the "
        f"job's {years:g} years may differ from OpenQuake's by {error:.0%} or more."
    )
    warn(note)
    return [note]


def _joined(sources: list[Any], variants: list[Variant]) -> Iterator[tuple[Any, Variant]]:
    """Yield the sources, with those variants of one that differ only in their rates as one."""
    groups = defaultdict(list)
    for number, (source, variant) in enumerate(zip(sources, variants, strict=True)):
        is_own = not isinstance(source, OpenQuakeSource) and source.type != "grid"
        geometry = as_content(source) | {"magnitudes": None} if is_own else number
        groups[variant.origin, repr(geometry)].append((source, variant))
    for members in groups.values():
        source, variant = members[0]
        total = sum(each.weight for _, each in members)
        if len(members) > 1 and total:
            magnitudes = np.concatenate([each.bins[0] for each, _ in members]).round(6)
            rates = np.concatenate([each.bins[1] * own.weight / total for each, own in members])
            distinct, row = np.unique(magnitudes, return_inverse=True)
            table = magnitude_table(distinct, np.bincount(row, rates))
            source = type(source).model_validate(as_content(source) | {"magnitudes": table})
        yield source, variant._replace(weight=total)


def job_sources(
    found: Variants, branches: list[dict[str, Any]], limits: dict[str, Any], settings: Settings
) -> tuple[dict[str, Any], list[str]]:
    """Return the keys of a `Job` that hold its sources, and notes on where they came from."""
    years = settings.optional("investigation_time", 1e-6, 1e9) or 1.0
    shared = {
        "investigation_time": years,
        "minimum_distance": settings.optional("minimum_distance", 0, 1e4) or 0,
        "shift_hypo": settings.is_on("shift_hypo"),
    }
    models = [(each.get("region"), GroundMotionBranch(**each).build()) for each in branches]
    exotic = {r for r, model in models if set(model.inputs) & set(OPENQUAKE_RUPTURE_INPUTS)}
    depths = sites_at_depth(settings)
    all_theirs = None in exotic or shared["minimum_distance"] or shared["shift_hypo"] or depths

    def converted(variant: Variant) -> Any:
        source = variant.source
        region = " ".join(source.tectonic_region_type.split())
        labels = {"name": (source.name or source.source_id)[:700], "region": region}
        labels["provenance"] = f"read from {variant.file.name}"
        with reported_as(f"{variant.file}, source {source.source_id!r}"):
            if _is_poisson(variant) and not all_theirs and region not in exotic:
                own = hazardlib_sources.as_own_source(source, labels)
                if own is not None:
                    return own
            labels["provenance"] += ", with OpenQuake's ruptures"
            limit = hazardlib("calc.filters").magdepdist(limits[region])
            return hazardlib_sources.as_openquake_source(
                source,
                labels,
                settings=shared | {"maximum_distance": limit},
                site_depths=depths,
                **_group_factors(variant),
            )

    variants = found.variants
    sources = [converted(variant) for variant in variants]
    keys: dict[str, Any] = {}
    if not found.paths:
        sources, variants = map(list, zip(*_joined(sources, variants), strict=True))
        keys = {"weights": [each.weight for each in variants], "path_count": found.path_count}
    ids = [variant.source.source_id for variant in variants]
    where = [variant.branches or variant.file.stem for variant in variants]
    keys["sources"] = distinct_names(list(zip(ids, sources, strict=True)), where)
    if len(found.paths) > 1:
        members = defaultdict(list)
        for source, variant in zip(keys["sources"], variants, strict=True):
            for number in variant.paths:
                members[number].append(source.name)
        keys["source_models"] = [
            {"name": name, "weight": weight, "sources": members[number]}
            for number, (name, weight) in enumerate(found.paths)
        ]
    return keys, [_origin_note(sources, models), *_poisson_note(found.variants, years)]


def _origin_note(sources: list[Any], models: list[tuple[str | None, Any]]) -> str:
    """Return a note that says what came from OpenQuake, and what from this package."""
    kinds = Counter(each.type for each in sources if isinstance(each, OpenQuakeSource))
    names = dict.fromkeys(model.name for _, model in models)
    theirs = [name.partition(":")[2] for name in names if ":" in name]
    ours = [name for name in names if ":" not in name]
    note = f"OpenQuake {version()} read the sources."
    if kinds:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
        note += f" It makes the ruptures of these: {listed}."
    if theirs:
        note += f" It supplies the ground-motion models {', '.join(theirs)[:450]}."
    own_count = len(sources) - kinds.total()
    if own_count:
        note += f" haztools makes the ruptures of {own_count:,} sources."
    return note + (f" Its own models are {', '.join(ours)[:250]}." if ours else "")
