"""A hazard model: the whole content of a model file."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, model_validator

from haztools._base.errors import Array, suggestion
from haztools.motion.correlation import DEFAULT_CORRELATION, correlation_model
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import Measure, as_measure
from haztools.motion.models import ground_motion_model
from haztools.sources.fault import FaultSource
from haztools.sources.geometry import great_circle, unit_vectors
from haztools.sources.kinds import AreaSource, DistanceSource, PointSource
from haztools.sources.schema import (
    Latitude,
    Longitude,
    Number,
    Part,
    Text,
    Vs30,
    Weight,
    Z1p0,
    Z2p5,
    check_weights,
)

FORMAT = 1
MAX_SOURCES = 100_000
MAX_BRANCHES = 200
MAX_SOURCE_MODELS = 1000
MAX_SOURCE_RUPTURES, MAX_RUPTURES = 200_000_000, 2_000_000_000
# Without any scatter the sums would divide by zero.
_NARROWEST_CUT = 1e-6

CONDITIONS = ("vs30", "z2p5")
Corners = Annotated[tuple[tuple[Longitude, Latitude], ...], Field(min_length=3, max_length=5000)]
MagnitudeScale = Literal["Mw", "Ms"]
Source = Annotated[
    AreaSource | PointSource | FaultSource | DistanceSource, Field(discriminator="type")
]


class Site(Part):
    """Where the hazard is wanted. What a file leaves out, the caller supplies."""

    name: Text | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None
    vs30: Vs30 | None = None
    z1p0: Z1p0 | None = None
    z2p5: Z2p5 = 2.0


class GroundMotionBranch(Part):
    """One ground-motion model of the logic tree, for a tectonic `region` or for all the others."""

    model: str
    weight: Weight = 1.0
    region: Text | None = None
    options: dict[str, Any] = Field(default_factory=dict)

    def build(self) -> GroundMotionModel:
        """The model that this entry names."""
        return ground_motion_model(self.model, **self.options)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self


class MagnitudeConversion(Part):
    """Magnitude on the scale `to` = `intercept` + `slope` × the sources' magnitude."""

    to: MagnitudeScale
    intercept: Annotated[Number, Field(ge=-10, le=10)]
    slope: Annotated[Number, Field(gt=0, le=3)]


class SourceModel(Part):
    """One branch of the source logic tree: the sources it names, and those that none names."""

    name: Text
    weight: Weight
    sources: Annotated[tuple[Text, ...], Field(max_length=MAX_SOURCES)]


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


def _check_names(what: str, names: list[str]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise ValueError(f"{count} {what} are named {name!r}; give each its own name")


class Model(Part):
    """Sources, ground-motion models and a site."""

    format: Literal[1]
    name: Text
    notes: tuple[Text, ...] = ()
    magnitude_scale: MagnitudeScale = "Mw"
    magnitude_conversion: MagnitudeConversion | None = None
    truncation: Annotated[Number, Field(ge=0)] | None = None
    max_distance: Annotated[Number, Field(gt=0, le=3000)] = 300.0
    correlation: Annotated[str, AfterValidator(lambda name: correlation_model(name).name)] = (
        DEFAULT_CORRELATION
    )
    coverage: Annotated[tuple[Corners, ...], Field(max_length=100)] = ()
    site: Site = Site()
    ground_motion: Annotated[tuple[GroundMotionBranch, ...], Field(max_length=MAX_BRANCHES)] = ()
    sources: Annotated[tuple[Source, ...], Field(min_length=1, max_length=MAX_SOURCES)]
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
        total = 0.0
        for source, count in zip(self.sources, self.rupture_counts, strict=True):
            total += count
            if count > MAX_SOURCE_RUPTURES or total > MAX_RUPTURES:
                raise ValueError(
                    f"source {source.name!r}, with {count:,.0f} ruptures, passes the limit of "
                    f"{MAX_SOURCE_RUPTURES:,} in a source or {MAX_RUPTURES:,} in a model; use a "
                    "wider grid, mesh, step or magnitude bin"
                )
        return self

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

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that it was read from."""
        return self._files

    @property
    def cut(self) -> float:
        """The truncation as the sums take it."""
        return math.inf if self.truncation is None else max(self.truncation, _NARROWEST_CUT)

    @cached_property
    def rupture_counts(self) -> list[float]:
        """About how many ruptures each source has at most."""
        return [source.rupture_count for source in self.sources]

    @cached_property
    def has_finite_ruptures(self) -> bool:
        """Whether any source has. Only such a model's sums are shortened by merging."""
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

    @cached_property
    def source_weights(self) -> Array:
        """The total weight of the source models that have each source."""
        weights, has = self.membership
        return np.einsum("i,ij", weights, has)

    @cached_property
    def _circles(self) -> tuple[Array, Array]:
        centres, radii = zip(*(source.circle for source in self.sources), strict=True)
        return np.array(centres), np.where(self.source_weights > 0, radii, -math.inf)

    def within_reach(self, places: Array) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """The number of each source that may shake some of the places (lon, lat), and theirs."""
        sites, (centres, radii) = unit_vectors(*places.T), self._circles
        # Through the Earth, a deep rupture is a little nearer than its epicentre is on the ground.
        reach = 1.1 * (radii + self.max_distance)
        spread = great_circle(sites, sites[0]).max()
        for number in np.flatnonzero(great_circle(centres, sites[0]) <= reach + spread).tolist():
            if len(near := np.flatnonzero(great_circle(sites, centres[number]) <= reach[number])):
                yield number, near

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
        """Its ground-motion branches, for a caller who names none."""
        return self.ground_motion

    def distance_limit(self, source: Source) -> Array | float:
        """How far a source's earthquakes count (km), for all its magnitudes or for each."""
        return self.max_distance

    def conditions(self, places: Array) -> tuple[Array, tuple[str, ...]]:
        """A row of `CONDITIONS` for each (lon, lat), and any doubt about them."""
        return np.tile([getattr(self.site, name) for name in CONDITIONS], (len(places), 1)), ()

    def with_site(self, **changes: Any) -> Self:
        """The same model with other keys in its site."""
        return self.model_copy(update={"site": self.site.model_copy(update=changes)})

    def measure(self, im: Measure | str) -> Measure:
        """The measure that `im` means in this model."""
        return as_measure(im)
