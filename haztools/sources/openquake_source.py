"""A source whose ruptures come from OpenQuake's hazard library."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import Array
from haztools._base.hazardlib import hazardlib, reported_as
from haztools.motion.inputs import OPENQUAKE_NAMES, OPENQUAKE_RUPTURE_INPUTS, RUPTURE_INPUTS
from haztools.sources.geometry import sphere
from haztools.sources.schema import BLOCK_SIZE, Block, Inputs
from haztools.sources.source import DescribedSource

_ALWAYS = ("magnitude", "rake", "rjb", "rrup")
# OpenQuake would otherwise replace distant ruptures by their average.
_NO_SHORTCUT = {"pointsource_distance": {"default": 1e4}, "max_sites_disagg": 0}


class _Request(NamedTuple):
    """Stands in for a ground-motion model, to tell hazardlib which inputs to compute."""

    REQUIRES_DISTANCES: frozenset[str]
    REQUIRES_RUPTURE_PARAMETERS: frozenset[str]
    REQUIRES_SITES_PARAMETERS: frozenset[str] = frozenset()


class OpenQuakeSource(DescribedSource):
    """Any of hazardlib's sources.

    Attributes
    ----------
    original : object
        The source itself.
    settings : dict
        Those of the job that bear on its ruptures, with its ``investigation_time``.
    site_depths : dict
        The depth (km) of those of the job's sites (lon, lat) that are not at sea level.
    factor : float
        The probability that it is the active one of a group; it multiplies all its rates.
    rupture_factors : ndarray or None
        The same for each of its ruptures, if they exclude one another.
    """

    original: Any
    settings: dict[str, Any]
    site_depths: dict[tuple[float, float], float]
    factor: float = 1.0
    rupture_factors: Any = None

    def _parts(self, places: Array, reach: float) -> Iterator[Any]:
        """Yield the source, or those of its points that may be within reach, which is quicker."""
        if self.original.code not in (b"A", b"M"):
            yield self.original
            return
        sites = sphere.unit_vectors(*places.T)
        for point in self.original:
            epicentre = sphere.unit_vectors(point.location.x, point.location.y)
            if sphere.great_circle(sites, epicentre).min() <= 1.1 * (reach + self.overhang):
                yield point

    def _rates(self, context: Any) -> Array:
        """Return annual rates. Of a rupture with probabilities, that is the expected number."""
        rates = np.array(context["occurrence_rate"])
        if np.isnan(rates).any():
            probabilities = context["probs_occur"]
            expected = probabilities @ np.arange(probabilities.shape[1])
            rates = expected / self.settings["investigation_time"]
        if self.rupture_factors is not None:
            rates *= self.rupture_factors[context["rup_id"] - self.original.offset]
        return self.factor * rates

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        limits = np.broadcast_to(limit, self.bins[0].shape)
        if limits.max() <= 0:
            return
        known = {*RUPTURE_INPUTS, *OPENQUAKE_RUPTURE_INPUTS}
        names = {name: OPENQUAKE_NAMES.get(name, name) for name in (*_ALWAYS, *inputs)}
        names = {ours: theirs for ours, theirs in names.items() if ours in known}
        contexts = hazardlib("contexts")
        distances = frozenset(names.values()) & contexts.KNOWN_DISTANCES
        request = _Request(distances, frozenset(names.values()) - distances)

        def block(found: list[Any]) -> Block:
            columns = {
                ours: np.concatenate([each[theirs] for each in found], dtype=float)
                for ours, theirs in {**names, "site": "sids"}.items()
            }
            return columns | {
                "magnitude": columns["magnitude"].round(3),
                "site": columns["site"].astype(int),
                "rate": np.concatenate([self._rates(each) for each in found]),
            }

        found: list[Any] = []
        count = 0
        for context in self._contexts(request, places, float(limits.max())):
            found.append(context)
            count += len(context)
            if count >= BLOCK_SIZE:
                yield block(found)
                found = []
                count = 0
        if found:
            yield block(found)

    def _contexts(self, request: _Request, places: Array, reach: float) -> Iterator[Any]:
        """Yield hazardlib's own tables of ruptures and distances."""
        subject = f"Source {self.name!r}"
        with reported_as(subject):
            settings = self.settings | _NO_SHORTCUT | {"imtls": {"PGA": [1.0]}}
            maker = hazardlib("contexts").ContextMaker("*", [request], settings)
            depths = [self.site_depths.get((lon, lat), 0.0) for lon, lat in places.tolist()]
            sites = hazardlib("site").SiteCollection.from_points(*places.T, depths)
            parts = list(self._parts(places, reach))
        for part in parts:
            with reported_as(subject):
                tables = list(maker.get_ctxs(part, sites))
            # A fault has a table for each rupture, and plain arrays are quicker to read.
            yield from map(np.asarray, tables)
