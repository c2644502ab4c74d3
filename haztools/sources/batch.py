"""Small sources whose ruptures are made in one go.

For a point, or an area with a coarse grid, starting each step of the arithmetic takes longer than
doing it. In a batch they share those steps, and each still has its own rows.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.sources.epicentres import Epicentres
from haztools.sources.geometry import sphere
from haztools.sources.geometry.rectangles import Rectangles
from haztools.sources.merging import FEW_ROWS, flatten
from haztools.sources.model import HazardModel, Source
from haztools.sources.schema import BLOCK_SIZE, Block, Inputs

# A source with more ruptures than this is quicker on its own.
_MOST_RUPTURES = 8000
_COLUMNS = ("rate", "source", "limit", "magnitude", "zhyp", "strike", "dip", "rake")
_SIZES = ("area", "aspect_ratio", "upper", "lower")


@dataclass(frozen=True, eq=False)
class SourceBatch:
    """Some of a model's sources by their numbers. They are all in one tectonic region.

    Either every member's ruptures `are_few`, too few to be merged, or no member's are.
    """

    model: HazardModel
    members: dict[int, Any]
    are_few: bool

    @property
    def first(self) -> Source:
        """Its first member."""
        return next(iter(self.members.values()))

    @cached_property
    def _rectangles(self) -> Rectangles:
        """The ruptures about one epicentre of each member, end to end."""
        names = (*_COLUMNS, *_SIZES)
        parts = []
        for number, source in self.members.items():
            own = source.ruptures | source.sizes
            own["rate"] = own["rate"] * (1 / len(source.listed_epicentres))
            own["limit"] = np.reshape(self.model.distance_limit(source), (-1, 1, 1))
            own["source"] = number
            parts.append(flatten(own, names))
        columns = dict(zip(names, np.hstack(parts), strict=True))
        sizes = {name: columns.pop(name) for name in _SIZES}
        return Rectangles.of(columns, **sizes)

    def scenarios(self, place: Array, inputs: Inputs) -> Block:
        """Return the rows at one place (lon, lat), which also say what `source` they come from."""
        epicentres = [source.listed_epicentres for source in self.members.values()]
        owners = np.repeat([*self.members], list(map(len, epicentres)))
        site = np.array([sphere.unit_vector(*place)])
        return self._rectangles.of_many_sources(np.vstack(epicentres), owners, site, inputs)


def _rupture_count(source: Any) -> float:
    """Return how many ruptures a source would bring to a batch: no end of them, if it cannot."""
    if isinstance(source, Epicentres) and source.is_finite and source.listed_epicentres is not None:
        return source.ruptures_each * len(source.listed_epicentres)
    return math.inf


def in_batches(model: HazardModel, numbers: Iterable[int]) -> Iterator[SourceBatch | int]:
    """Yield the numbers of some `pooled_sources`, but a batch for each run of small ones."""
    batch = None
    total = 0.0
    for number in numbers:
        source = model.pooled_sources[number]
        count = _rupture_count(source)
        is_small = count <= _MOST_RUPTURES
        are_few = count <= FEW_ROWS
        if batch:
            is_alike = source.region == batch.first.region and are_few == batch.are_few
            if not (is_small and is_alike and total + count <= BLOCK_SIZE):
                yield batch
                batch = None
                total = 0
        if is_small:
            batch = batch or SourceBatch(model, {}, are_few)
            batch.members[number] = source
            total += count
        else:
            yield number
    if batch:
        yield batch
