"""Many epicentres that differ only in their places and rates, as in smoothed seismicity."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.sources.epicentres import Epicentres
from haztools.sources.geometry import sphere
from haztools.sources.schema import Block, Inputs, as_content

_MOST_RATES = 50_000_000


class PointGrid(Epicentres):
    """Points with finite ruptures, held as arrays. Its `magnitudes` have their total rates.

    Attributes
    ----------
    places : ndarray
        Rows of (lon, lat).
    rates : ndarray
        Annual rates by magnitude and point.
    """

    type: Literal["grid"] = "grid"
    places: Any
    rates: Any

    @classmethod
    def of(cls, places: Array, point: Any, magnitudes: Array, rates: Array, **keys: Any) -> Self:
        """Make a grid from a list of bins: each one's point, magnitude and annual rate."""
        distinct, row = np.unique(np.round(magnitudes, 6), return_inverse=True)
        if len(distinct) * len(places) > _MOST_RATES:
            raise InputError(
                f"Source {keys['name']!r} has {len(distinct):,} magnitudes at {len(places):,} "
                f"points, past the limit of {_MOST_RATES:,} rates. Use the same bins at all."
            )
        table = np.zeros((len(distinct), len(places)))
        np.add.at(table, (row, point), rates)
        totals = {"type": "table", "magnitudes": distinct.tolist(), "rates": table.sum(1).tolist()}
        return cls.model_validate({"places": places, "rates": table, "magnitudes": totals} | keys)

    @property
    def outline(self) -> Array:
        """The closed ring of (lon, lat) around its points."""
        import shapely

        return shapely.get_coordinates(shapely.multipoints(self.places).convex_hull)

    @property
    def rupture_count(self) -> float:
        return self.ruptures_each * len(self.places)

    @cached_property
    def _epicentres(self) -> Array:
        return sphere.unit_vectors(*self.places.T)

    @cached_property
    def circle(self) -> tuple[Array, float]:
        centre, radius = sphere.enclosing_circle(self._epicentres)
        return centre, radius + self.overhang

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        totals = np.maximum(self.bins[1], 1e-300)
        shares = (self.rates / totals[:, None])[:, None]
        return self.about(self._epicentres, shares, places, limit, inputs)

    def as_points(self) -> list[dict[str, Any]]:
        """Return its points as the sources of a model file."""
        own = ("places", "rates")
        shared = {key: value for key, value in as_content(self).items() if key not in own}
        names = [f"{self.name} #{i + 1}" for i in range(len(self.places))]
        points = []
        for name, (lon, lat), rates in zip(names, self.places.tolist(), self.rates.T, strict=True):
            used = (rates > 0) | (not rates.any())
            magnitudes = {"magnitudes": self.bins[0][used].tolist(), "rates": rates[used].tolist()}
            keys = {"name": name, "type": "point", "lon": lon, "lat": lat}
            points.append(shared | keys | {"magnitudes": {"type": "table", **magnitudes}})
        return points
