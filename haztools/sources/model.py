"""A hazard model: the whole content of a model file."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, SerializeAsAny, WrapValidator, model_validator

from haztools._base.errors import Array, InputError, suggestion
from haztools._base.output import write_unless_taken
from haztools._parsing.text import PathName, check_path
from haztools._parsing.toml import toml_bytes
from haztools.motion.correlation import DEFAULT_CORRELATION
from haztools.motion.measures import Measure, as_measure
from haztools.sources.area import AreaSource
from haztools.sources.distance import DistanceSource
from haztools.sources.fault import FaultSource
from haztools.sources.geometry.sphere import farthest, great_circle, unit_vectors
from haztools.sources.grid import PointGrid
from haztools.sources.parts import (
    MAX_SOURCES,
    GroundMotionBranch,
    MagnitudeConversion,
    MagnitudeScale,
    Site,
    SourceModel,
    check_correlation,
)
from haztools.sources.point import PointSource
from haztools.sources.pool import with_pools
from haztools.sources.schema import (
    Inputs,
    Latitude,
    Longitude,
    Number,
    Part,
    Text,
    as_content,
    check_weights,
)
from haztools.sources.source import BaseSource

FORMAT = 1
MAX_BRANCHES = 200
MAX_SOURCE_MODELS = 1000
MAX_SOURCE_RUPTURES = 200_000_000
MAX_RUPTURES = 2_000_000_000
# Without any scatter the sums would divide by zero.
_NARROWEST_CUT = 1e-6

# The site conditions that a list of sites can give.
VARYING_CONDITIONS = ("vs30", "z2p5")
Corners = Annotated[tuple[tuple[Longitude, Latitude], ...], Field(min_length=3, max_length=5000)]


def _unless_made(value: Any, validate: Callable[[Any], Any]) -> Any:
    """Let pass the sources that a reader has made, which may be of kinds that no file names."""
    return value if isinstance(value, BaseSource) else validate(value)


Source = Annotated[
    AreaSource | PointSource | FaultSource | DistanceSource, Field(discriminator="type")
]
_AnySource = SerializeAsAny[Annotated[Source, WrapValidator(_unless_made)]]


def check_tree(tree: list[tuple[str | None, float]], sources: tuple[Source, ...]) -> None:
    """Raise `ValueError` unless ground-motion branches, as (region, weight), serve every source."""
    regions = dict.fromkeys(region for region, _ in tree)
    for region in regions:
        whose = "ground-motion" if region is None else f"{region!r} ground-motion"
        check_weights([weight for own, weight in tree if own == region], whose)
    for source in sources if None not in regions else ():
        if source.region not in regions:
            has = f"the region {source.region!r}" if source.region else "no region"
            raise ValueError(
                f"source {source.name!r} has {has}, for which there is no ground-motion model. "
                + suggestion(source.region, map(str, regions))
            )
    used = dict.fromkeys(source.region for source in sources if source.region)
    for region in regions:
        if region is not None and region not in used:
            hint = suggestion(region, used) if used else "Give the sources their region"
            raise ValueError(f"no source is in the ground-motion region {region!r}. {hint}")


def names_a_table(option: Any) -> bool:
    """Return whether a ground-motion model's option is the path of a file."""
    return str(option).endswith(("_table", "_file"))


def _path_from(folder: Path, path: PathName) -> str:
    """Return a path as a model file in `folder` gives it: relative, if it lies within."""
    whole = Path(path).resolve()
    within = whole.is_relative_to(folder.resolve())
    return (whole.relative_to(folder.resolve()) if within else whole).as_posix()


def _check_names(what: str, names: list[str]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise ValueError(f"{count} {what} are named {name!r}; give each its own name")


class HazardModel(Part):
    """A site, its earthquake sources and its ground-motion models: the content of a model file.

    Every `SiteHazard` has one as its `model`. Use `to_dict` to read or change it, and `save` to
    keep it. Its other attributes serve the package itself, and may change.

    Attributes
    ----------
    name : str
    notes : tuple of str
        The stand-ins and assumptions that its results carry.
    """

    format: Literal[1]
    name: Text
    notes: tuple[Text, ...] = ()
    magnitude_scale: MagnitudeScale = "Mw"
    magnitude_conversion: MagnitudeConversion | None = None
    truncation: Annotated[Number, Field(ge=0)] | None = None
    max_distance: Annotated[Number, Field(gt=0, le=3000)] = 300.0
    correlation: Annotated[Any, AfterValidator(check_correlation)] = DEFAULT_CORRELATION
    coverage: Annotated[tuple[Corners, ...], Field(max_length=100)] = ()
    site: Site = Site()
    ground_motion: Annotated[tuple[GroundMotionBranch, ...], Field(max_length=MAX_BRANCHES)] = ()
    sources: Annotated[tuple[_AnySource, ...], Field(min_length=1, max_length=MAX_SOURCES)]
    source_models: Annotated[tuple[SourceModel, ...], Field(max_length=MAX_SOURCE_MODELS)] = ()
    _files: tuple[Path, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.to_mw not in (None, (0, 1)):
            vars(self)["sources"] = tuple(source.with_mw(*self.to_mw) for source in self.sources)
        if self.ground_motion:
            check_tree(
                [(each.region, each.weight) for each in self.ground_motion], self.served_sources
            )
        _check_names("sources", [source.name for source in self.sources])
        self._check_source_models()
        bounds = [source.most_ruptures for source in self.sources]
        if max(bounds) > MAX_SOURCE_RUPTURES or sum(bounds) > MAX_RUPTURES:
            self._check_rupture_counts()
        return self

    def _check_rupture_counts(self) -> None:
        total = 0.0
        for source, count in zip(self.sources, self.rupture_counts, strict=True):
            total += count
            if count > MAX_SOURCE_RUPTURES or total > MAX_RUPTURES:
                raise ValueError(
                    f"source {source.name!r}, with {count:,.0f} ruptures, passes the limit of "
                    f"{MAX_SOURCE_RUPTURES:,} in a source or {MAX_RUPTURES:,} in a model; use a "
                    "wider grid, mesh, step or magnitude bin"
                )

    def _check_source_models(self) -> None:
        if not self.source_models:
            return
        _check_names("source models", [each.name for each in self.source_models])
        check_weights([each.weight for each in self.source_models], "source models'")
        known = dict.fromkeys(source.name for source in self.sources)
        for each in self.source_models:
            for name in each.sources:
                if name not in known:
                    raise ValueError(
                        f"source model {each.name!r} names the unknown source {name!r}. "
                        + suggestion(name, list(known)[:30])
                    )

    def __repr__(self) -> str:
        return f"<HazardModel {self.name!r} with {len(self.sources):,} sources>"

    __str__ = __repr__

    def to_dict(self) -> dict[str, Any]:
        """Copy the model into plain dicts and lists, to edit and pass to `site_hazard`.

        Returns
        -------
        dict
            With the keys of a model file. It includes the site, ground-motion models and
            correlation that `site_hazard` was given in place of the model's own.

        Examples
        --------
        >>> import haztools as hz
        >>> model = hz.site_hazard("laquila").model.to_dict()
        >>> model["site"]["vs30"] = 300
        >>> print(f"{hz.site_hazard(model).level('PGA', 475):.3f} g")
        0.329 g
        """
        content = as_content(self)
        if any(isinstance(source, PointGrid) for source in self.sources):
            self._spell_out_grids(content)
        return {key: content[key] for key in HazardModel.model_fields if key in content}

    def _spell_out_grids(self, content: dict[str, Any]) -> None:
        """Replace each grid in a model's content by its points."""
        parts = {
            each.name: each.as_points() if isinstance(each, PointGrid) else [as_content(each)]
            for each in self.sources
        }
        content["sources"] = [part for own in parts.values() for part in own]
        for each in content.get("source_models", []):
            each["sources"] = [part["name"] for name in each["sources"] for part in parts[name]]

    def save(self, path: PathName, *, overwrite: bool = False) -> Path:
        """Write the model as a model file, which `site_hazard` and the commands read.

        Parameters
        ----------
        path : str or path
            The file's name, ending in ``.toml``.
        overwrite : bool, default False
            Replace a file of that name that holds something else.

        Returns
        -------
        pathlib.Path
        """
        path = check_path(path)
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path}: a model file is TOML. End its name in .toml.")
        content = self.to_dict()
        in_python = [str(e.model) for e in self.ground_motion if not isinstance(e.model, str)]
        if not isinstance(self.correlation, str):
            in_python.append("the correlation")
        if in_python:
            raise InputError(
                f"A model file cannot hold Python code, such as {in_python[0]}. Save the model "
                "with a built-in one, and pass yours as gmm or correlation when you open the file."
            )
        for entry in content.get("ground_motion", []):
            options = entry.get("options", {})
            for key in filter(names_a_table, options):
                options[key] = _path_from(path.parent, options[key])
        write_unless_taken(path, toml_bytes(content), overwrite=overwrite)
        return path

    def read_from(self, *files: Path) -> Self:
        """Note the files that it was read from, and return it."""
        self._files = tuple(dict.fromkeys(files))
        return self

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that it was read from."""
        return self._files

    @property
    def cut(self) -> float:
        """The truncation in sigmas, as the sums take it: never zero, and infinite if none."""
        return math.inf if self.truncation is None else max(self.truncation, _NARROWEST_CUT)

    @cached_property
    def rupture_counts(self) -> list[float]:
        """About how many ruptures each source has at most."""
        return [source.rupture_count for source in self.sources]

    @cached_property
    def has_finite_ruptures(self) -> bool:
        """Whether any source has finite ruptures. Only then are the sums shortened by merging."""
        return any(source.is_finite for source in self.sources)

    @cached_property
    def membership(self) -> tuple[Array, NDArray[np.bool_]]:
        """The source models' weights, and a row for each: whether it has each source."""
        if not self.source_models:
            return np.ones(1), np.ones((1, len(self.sources)), bool)
        column = {source.name: index for index, source in enumerate(self.sources)}
        has = np.zeros((len(self.source_models), len(self.sources)), bool)
        for row, each in zip(has, self.source_models, strict=True):
            row[[column[name] for name in each.sources]] = True
        weights = np.array([each.weight for each in self.source_models])
        return weights / weights.sum(), has | ~has.any(axis=0)

    @property
    def source_path_count(self) -> int:
        """The number of paths through the source logic tree, which `membership` may not list."""
        return int(np.count_nonzero(self.membership[0]))

    @cached_property
    def source_weights(self) -> Array:
        """The total weight of the source models that have each source."""
        weights, has = self.membership
        return np.einsum("i,ij", weights, has)

    @cached_property
    def pooled_sources(self) -> dict[int, Any]:
        """The sources by number, with a pool in place of many point sources."""
        return with_pools(self.sources, self.source_weights, self.membership[1])

    @cached_property
    def _circles(self) -> tuple[NDArray[np.intp], Array, Array]:
        numbers = np.array([*self.pooled_sources])
        centres, radii = zip(*(each.circle for each in self.pooled_sources.values()), strict=True)
        counts = self.source_weights[numbers] > 0
        return numbers, np.array(centres), np.where(counts, radii, -math.inf)

    def within_reach(self, places: Array) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Yield the numbers of the `pooled_sources` that may shake some places, and the places'."""
        sites = unit_vectors(*places.T)
        numbers, centres, radii = self._circles
        # Through the Earth, a deep rupture is a little nearer than its epicentre is on the ground.
        reach = 1.1 * (radii + self.max_distance)
        spread = farthest(sites, sites[0])
        near = np.arange(len(sites))
        for index in np.flatnonzero(great_circle(centres, sites[0]) <= reach + spread).tolist():
            if spread:
                near = np.flatnonzero(great_circle(sites, centres[index]) <= reach[index])
            if len(near):
                yield int(numbers[index]), near

    @property
    def given_table(self) -> Any:
        """The scenario table, if the model holds one in place of making it from the sources."""
        return None

    @property
    def served_sources(self) -> tuple[Source, ...]:
        """The sources for which its own ground-motion tree must have a branch."""
        return self.sources

    def covers(self, places: Array) -> NDArray[np.bool_]:
        """Return whether each (lon, lat) is in the region that the model declares, if it does."""
        if not self.coverage:
            return np.ones(len(places), bool)
        import shapely

        inside = np.zeros(len(places), bool)
        for corners in self.coverage:
            west = min(lon for lon, _ in corners)
            lons = west + (places[:, 0] - west) % 360
            inside |= shapely.intersects_xy(shapely.polygons(corners), lons, places[:, 1])
        return inside

    def check_places(self, places: Array, *, own_tree: bool) -> tuple[str, ...]:
        """Refuse places (lon, lat) where the model cannot be used, and return any doubts.

        `own_tree` says whether its own ground-motion models are to be used.
        """
        if not self.coverage:
            return ()
        # Where no source is within reach, there is no number to doubt.
        uncovered = places[~self.covers(places)]
        near = [rows for _, rows in self.within_reach(uncovered)] if len(uncovered) else []
        outside = len(np.unique(np.concatenate([[], *near])))
        if not outside:
            return ()
        which = "this site" if len(places) == 1 else f"{outside:,} of the {len(places):,} sites"
        return (
            f"{self.name} does not cover {which}: it lacks the sources outside its own region, so "
            "the hazard there may be far too low.",
        )

    def likely_slips(self) -> tuple[str, ...]:
        """Return a sentence on each of the first few values that look like a slip of the pen."""
        slips = [f"Source {s.name!r}: {slip}" for s in self.sources for slip in s.likely_slips()]
        needs_mw = any(source.needs_mw for source in self.sources)
        if needs_mw and self.to_mw is None:
            slips.append(
                f"Slip rates and rupture areas need Mw, and {self.magnitude_scale} is taken in its "
                "place. Add a magnitude_conversion to Mw."
            )
        return tuple(slips[-3:])

    @property
    def to_mw(self) -> tuple[float, float] | None:
        """The intercept and slope of the line from the sources' magnitudes to Mw, if known."""
        if self.magnitude_scale == "Mw":
            return 0.0, 1.0
        line = self.magnitude_conversion
        return (line.intercept, line.slope) if line and line.to == "Mw" else None

    def own_tree(self) -> tuple[GroundMotionBranch, ...]:
        """Return its ground-motion branches, for a caller who names none."""
        return self.ground_motion

    def distance_limit(self, source: Source) -> Array | float:
        """Return how far a source's earthquakes count (km): for all its magnitudes, or each."""
        return self.max_distance

    def conditions(self, places: Array, asked: Inputs) -> tuple[dict[str, Array], tuple[str, ...]]:
        """Return the conditions that may vary, with a value for each (lon, lat); and any doubts.

        Of those that only some models take, it is enough to return the ones `asked` for.
        """
        own = self.site.conditions
        return {name: np.full(len(places), own[name]) for name in VARYING_CONDITIONS}, ()

    def with_site(self, **changes: Any) -> Self:
        """Return the same model with other keys in its site."""
        return self.model_copy(update={"site": self.site.changed(**changes)})

    @property
    def own_measures(self) -> list[Measure]:
        """The measures that the model names, if it is a job."""
        return []

    def measure(self, im: Measure | str) -> Measure:
        """Return the measure that `im` means in this model."""
        return as_measure(im)
