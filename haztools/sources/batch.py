"""Small sources whose ruptures are made in one go.

For a point, or an area with a coarse grid, starting each step of the arithmetic takes longer than
doing it. In a batch they share those steps, and each still has its own rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.sources.epicentres import Epicentres
from haztools.sources.geometry import sphere
from haztools.sources.geometry.rectangles import Rectangles
from haztools.sources.merging import flatten
from haztools.sources.schema import Block, Inputs

_MOST_RUPTURES = 8000
_COLUMNS = ("rate", "source", "limit", "magnitude", "zhyp", "strike", "dip", "rake")
_SIZES = ("area", "aspect_ratio", "upper_depth", "lower_depth")


def size_in_a_batch(source: Any) -> int | None:
    """Return how many ruptures a source has, unless it is too large or of the wrong kind."""
    if not (isinstance(source, Epicentres) and source.is_finite):
        return None
    if source.epicentres is None:
        return None
    count = source.ruptures_each * len(source.epicentres)
    return count if count <= _MOST_RUPTURES else None


@dataclass(frozen=True, eq=False)
class SourceBatch:
    """Some sources by their numbers in the model, with the distance limit (km) of each."""

    members: dict[int, Any]
    limits: list[Array | float]

    @cached_property
    def _rectangles(self) -> Rectangles:
        """The ruptures about one epicentre of each member, end to end."""
        names = (*_COLUMNS, *_SIZES)
        parts = []
        for (number, source), limit in zip(self.members.items(), self.limits, strict=True):
            own = source.ruptures | source.sizes
            own["rate"] = own["rate"] * (1 / len(source.epicentres))
            own["limit"] = np.reshape(limit, (-1, 1, 1))
            own["source"] = number
            parts.append(flatten(own, names))
        columns = dict(zip(names, np.hstack(parts), strict=True))
        sizes = {name: columns.pop(name) for name in _SIZES}
        return Rectangles.of(columns, **sizes)

    def scenarios(self, place: Array, inputs: Inputs) -> Block:
        """Return the rows at one place (lon, lat), which also say what `source` they come from."""
        epicentres = [source.epicentres for source in self.members.values()]
        owners = np.repeat([*self.members], list(map(len, epicentres)))
        site = np.array([sphere.unit_vector(*place)])
        return self._rectangles.of_many_sources(np.vstack(epicentres), owners, site, inputs)
