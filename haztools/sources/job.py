"""An OpenQuake job: a model that also has its sites, measures and return periods."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, SkipValidation

from haztools._base.errors import Array, InputError, warn
from haztools._base.hazardlib import LackError
from haztools._parsing.numbers import to_number
from haztools.motion import inputs
from haztools.motion.measures import AvgSA, Measure
from haztools.sources.geometry import sphere
from haztools.sources.model import VARYING_CONDITIONS, HazardModel, Source
from haztools.sources.parts import GroundMotionBranch
from haztools.sources.schema import Inputs
from haztools.sources.source import DescribedSource

_SADIGH_ROCK = 750.0
ANY_REGION = "default"
# No rupture reaches farther than this (km) past the coordinates of its source.
_OVERHANG = 500.0


class UnreadSource(NamedTuple):
    """A source that haztools cannot read: why not, and a circle (degrees and km) about it."""

    refusal: str
    lon: float
    lat: float
    radius: float


class Job(HazardModel):
    """What `job.ini` says beyond a model file.

    Attributes
    ----------
    sites : rows of (lon, lat)
    site_model : rows of (lon, lat, vs30, z2p5)
        A site takes the conditions of the nearest, and is warned of beyond `site_model_distance`.
    levels : mapping
        The levels (g) of each of the job's measures that haztools has.
    average_periods : tuple of float
        Those of the measure 'AvgSA'.
    distance_limits : mapping
        For a region or `ANY_REGION`, (magnitude, km) points; other magnitudes are left out.
    refusal, refused_regions
        Why the job's own ground-motion models cannot be used, and in which regions; None is all.
    unread_sources, unread_reach
        The sources that haztools cannot read, and the job's largest distance limit (km).
    missing_sites : str
        Why the job's list of sites could not be read, if it could not.
    site_columns, site_defaults : mapping
        The site model's other columns, and the job's reference values, under OpenQuake's names.
        They stay text until a model asks for them.
    weights, path_count
        Each source's weight, for a source logic tree with too many paths to list.
    """

    sites: tuple[tuple[float, float], ...] = ()
    site_model: tuple[tuple[float, float, float, float], ...] = ()
    site_model_distance: float = 5.0
    levels: dict[str, tuple[float, ...]]
    return_periods: tuple[float, ...] = ()
    average_periods: tuple[float, ...] = ()
    distance_limits: dict[str, tuple[tuple[float, float], ...]]
    refusal: str = ""
    refused_regions: tuple[str | None, ...] = ()
    unread_sources: tuple[UnreadSource, ...] = ()
    unread_reach: float = 0.0
    missing_sites: str = ""
    site_columns: SkipValidation[dict[str, Sequence[str]]] = Field(default_factory=dict)
    site_defaults: dict[str, str] = Field(default_factory=dict)
    weights: tuple[float, ...] = ()
    path_count: int = 0

    def to_dict(self) -> dict[str, Any]:
        for source in self.sources:
            if isinstance(source, DescribedSource) or self.weights:
                what = "so large a source tree" if self.weights else repr(source.name)
                raise InputError(
                    f"A dict or a model file cannot hold {what}, for which {self.name} needs "
                    "OpenQuake. To keep the hazard at this site, use hazard.save('site.nc')."
                )
        content = super().to_dict()
        losses = []
        if any(np.any(self.distance_limit(each) != self.max_distance) for each in self.sources):
            losses.append(
                "The job limits distance by region or by magnitude, or leaves magnitudes out. A "
                f"model cannot, so all its earthquakes count up to {self.max_distance:g} km."
            )
        if self.unread_sources:
            losses.append(f"{len(self.unread_sources)} sources that haztools lacks are left out.")
        if losses:
            warn(" ".join(losses))
        origin = (
            "This model was an OpenQuake job. Between tabulated periods it interpolates results, "
            "where the job interpolates coefficients."
        )
        return content | {"notes": [*content.get("notes", []), origin, *losses]}

    @property
    def source_path_count(self) -> int:
        return self.path_count or super().source_path_count

    @cached_property
    def source_weights(self) -> Array:
        return np.array(self.weights) if self.weights else super().source_weights

    def _lacks_models(self, source: Source) -> bool:
        return None in self.refused_regions or source.region in self.refused_regions

    @property
    def served_sources(self) -> tuple[Source, ...]:
        if not self.refused_regions:
            return self.sources
        return tuple(source for source in self.sources if not self._lacks_models(source))

    def check_places(self, places: Array, *, own_tree: bool) -> tuple[str, ...]:
        sites = sphere.unit_vectors(*places.T)
        for source in self.unread_sources:
            nearest = sphere.great_circle(sites, sphere.unit_vectors(source.lon, source.lat))
            if nearest.min() <= source.radius + _OVERHANG + self.unread_reach:
                raise LackError(source.refusal)
        if own_tree and self.refusal:
            near = [self.sources[number] for number, _ in self.within_reach(places)]
            if not self.ground_motion or any(map(self._lacks_models, near)):
                raise LackError(f"{self.refusal} Or pass gmm in place of the job's models.")
        return super().check_places(places, own_tree=own_tree)

    def own_tree(self) -> tuple[GroundMotionBranch, ...]:
        softest = min((row[2] for row in self.site_model), default=self.site.conditions["vs30"])
        if softest <= _SADIGH_ROCK and any(
            b.model == "sadigh_1997_rock" for b in self.ground_motion
        ):
            raise LackError(
                f"{self.name}: at Vs30 {softest:g} m/s, SadighEtAl1997 means its deep-soil "
                f"equation, which haztools lacks. Use a Vs30 above {_SADIGH_ROCK:g}, or pass gmm."
            )
        return self.ground_motion

    def distance_limit(self, source: Source) -> Array:
        points = self.distance_limits.get(source.region or "") or self.distance_limits[ANY_REGION]
        magnitudes, distances = zip(*points, strict=True)
        return np.interp(source.bins[0], magnitudes, distances, left=-1, right=-1)

    def conditions(self, places: Array, asked: Inputs) -> tuple[dict[str, Array], tuple[str, ...]]:
        if not self.site_model:
            conditions, _ = super().conditions(places, asked)
            return conditions | self._other_conditions(asked, np.zeros(len(places), int)), ()
        from scipy.spatial import KDTree

        known = np.array(self.site_model)
        tree = KDTree(sphere.unit_vectors(*known.T[:2]))
        chords, nearest = tree.query(sphere.unit_vectors(*places.T))
        doubt = (
            "Site conditions come from a point of the site model that is more than "
            f"{self.site_model_distance:g} km away."
        )
        far = chords.max() * sphere.EARTH_RADIUS > self.site_model_distance
        conditions = dict(zip(VARYING_CONDITIONS, known[nearest, 2:].T, strict=True))
        return conditions | self._other_conditions(asked, nearest), (doubt,) if far else ()

    def _other_conditions(self, asked: Inputs, rows: Any) -> dict[str, Array]:
        """Return the conditions besides Vs30 that are asked for, at some rows of the site model."""
        found = {}
        for name in filter(inputs.is_site_condition, asked):
            theirs = inputs.OPENQUAKE_NAMES.get(name, name)
            default = self.site_defaults.get(theirs, "")
            column = self.site_columns.get(theirs)
            if name == "z1p0" and not column:
                for other in filter(re.compile(r"z[ _]?1(?!pt4)").match, self.site_columns):
                    raise InputError(
                        f"{self.name}: if {other[:40]!r} in the site model is the depth to 1 km/s, "
                        "give it in m and name it z1pt0. Otherwise remove it."
                    )
            if column or default:
                used, position = np.unique(rows, return_inverse=True)
                texts = [column[row].strip() or default if column else default for row in used]
                found[name] = np.array([self._condition(name, text) for text in texts])[position]
        return found

    def _condition(self, name: str, text: str) -> float | str:
        """Return a site condition in this package's units, from its text in the job."""
        flags = {"true": 1.0, "measured": 1.0, "false": 0.0, "inferred": 0.0}
        number = flags.get(text.lower(), to_number(text, thousands=None))
        if name not in inputs.SITE_INPUTS:
            return text if number is None else number
        if name in ("z1p0", "z2p5") and (not text or number == inputs.OPENQUAKE_UNKNOWN):
            return math.nan
        said = f"{self.name}: the site parameter {inputs.OPENQUAKE_NAMES.get(name, name)}"
        if number is None:
            raise InputError(f"{said} is {text[:40]!r}, where a number is needed.")
        try:
            return float(inputs.check_input(name, number / 1000 if name == "z1p0" else number))
        except InputError as error:
            raise InputError(f"{said} is {text}: {error}") from None

    def with_site(self, **changes: Any) -> Self:
        job = super().with_site(**changes)
        if "vs30" not in changes or not self.site_model:
            return job
        rows = tuple((lon, lat, changes["vs30"], z2p5) for lon, lat, _, z2p5 in self.site_model)
        return job.model_copy(update={"site_model": rows})

    @property
    def own_measures(self) -> list[Measure]:
        return list(map(self.measure, self.levels))

    def measure(self, im: Measure | str) -> Measure:
        if self.average_periods and isinstance(im, str) and im.strip().lower() == "avgsa":
            return AvgSA(self.average_periods)
        return super().measure(im)
