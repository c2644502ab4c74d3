"""An OpenQuake job: a model that also has its sites, measures and return periods."""

from typing import Any, Self

import numpy as np

from haztools.errors import Array, InputError
from haztools.motion.measures import AvgSA, Measure
from haztools.sources import geometry
from haztools.sources.model import GroundMotionBranch, Model, Source

_SADIGH_ROCK = 750.0
ANY_REGION = "default"


class Job(Model):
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
    refusal : str
        Why the job's own ground-motion models cannot be used, if they cannot.
    """

    sites: tuple[tuple[float, float], ...] = ()
    site_model: tuple[tuple[float, float, float, float], ...] = ()
    site_model_distance: float = 5.0
    levels: dict[str, tuple[float, ...]]
    return_periods: tuple[float, ...] = ()
    average_periods: tuple[float, ...] = ()
    distance_limits: dict[str, tuple[tuple[float, float], ...]]
    refusal: str = ""

    def own_tree(self) -> tuple[GroundMotionBranch, ...]:
        if self.refusal:
            raise InputError(f"{self.refusal} Or pass gmm in place of the job's models.")
        softest = min((row[2] for row in self.site_model), default=self.site.vs30 or np.inf)
        if softest <= _SADIGH_ROCK and any(
            b.model == "sadigh_1997_rock" for b in self.ground_motion
        ):
            raise InputError(
                f"{self.name}: at Vs30 {softest:g} m/s, SadighEtAl1997 means its deep-soil "
                f"equation, which haztools lacks. Use a Vs30 above {_SADIGH_ROCK:g}, or pass gmm."
            )
        return self.ground_motion

    def distance_limit(self, source: Source) -> Array:
        points = self.distance_limits.get(source.region or "") or self.distance_limits[ANY_REGION]
        magnitudes, distances = zip(*points, strict=True)
        return np.interp(source.bins[0], magnitudes, distances, left=-1, right=-1)

    def conditions(self, places: Array) -> tuple[Array, tuple[str, ...]]:
        if not self.site_model:
            return super().conditions(places)
        from scipy.spatial import KDTree

        known = np.array(self.site_model)
        tree = KDTree(geometry.unit_vectors(*known.T[:2]))
        chords, nearest = tree.query(geometry.unit_vectors(*places.T))
        doubt = (
            "Site conditions come from a point of the site model that is more than "
            f"{self.site_model_distance:g} km away."
        )
        far = chords.max() * geometry.EARTH_RADIUS > self.site_model_distance
        return known[nearest, 2:], (doubt,) if far else ()

    def with_site(self, **changes: Any) -> Self:
        job = super().with_site(**changes)
        if "vs30" not in changes:
            return job
        rows = tuple((lon, lat, changes["vs30"], z2p5) for lon, lat, _, z2p5 in self.site_model)
        return job.model_copy(update={"site_model": rows})

    def measure(self, im: Measure | str) -> Measure:
        if self.average_periods and isinstance(im, str) and im.strip().lower() == "avgsa":
            return AvgSA(self.average_periods)
        return super().measure(im)
