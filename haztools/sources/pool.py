"""Many point sources whose ruptures are made and merged together, as in smoothed seismicity."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.sources.geometry import sphere
from haztools.sources.magnitudes import MagnitudeTable
from haztools.sources.point import PointSource
from haztools.sources.schema import Block, Inputs

# Fewer point sources than this keep their own rows.
FEWEST_POOLED = 200


class _Alike(NamedTuple):
    """Points that have the ruptures of a `template`, whose rates are 1, at their own rates."""

    template: PointSource
    numbers: NDArray[np.intp]
    epicentres: Array
    rates: Array


@dataclass(frozen=True, eq=False)
class PointPool:
    """Point sources of one region and one weight, by their numbers in the model.

    To the scenario table it is one source, whose rows also say which `source` they come from.
    """

    members: dict[int, PointSource]
    type = "pool of points"

    @cached_property
    def _groups(self) -> list[_Alike]:
        groups = []
        for numbers in _grouped(self.members, (each.recipe for each in self.members.values())):
            points = [self.members[number] for number in numbers]
            magnitudes = tuple(points[0].bins[0].tolist())
            ones = MagnitudeTable(type="table", magnitudes=magnitudes, rates=(1,) * len(magnitudes))
            template = points[0].model_copy(update={"magnitudes": ones})
            epicentres = sphere.unit_vectors(*np.array([(p.lon, p.lat) for p in points]).T)
            rates = np.array([point.bins[1] for point in points]).T[:, None]
            groups.append(_Alike(template, np.array(numbers), epicentres, rates))
        return groups

    @property
    def _first(self) -> PointSource:
        return next(iter(self.members.values()))

    @property
    def name(self) -> str:
        """What its rows are labelled with."""
        return f"{self._first.name} and {len(self.members) - 1:,} other points"

    @property
    def region(self) -> str | None:
        """The tectonic region."""
        return self._first.region

    @property
    def provenance(self) -> str:
        """Where its points come from."""
        return "; ".join(dict.fromkeys(each.provenance for each in self.members.values()))

    @property
    def is_finite(self) -> bool:
        """Whether its ruptures have a size."""
        return self._first.is_finite

    @property
    def rakes(self) -> list[float]:
        """The rakes of its ruptures."""
        return np.unique([rake for each in self._groups for rake in each.template.rakes]).tolist()

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        """Magnitudes and their total annual rates."""
        magnitudes = np.concatenate([each.template.bins[0] for each in self._groups])
        rates = np.concatenate([each.rates.sum(axis=(1, 2)) for each in self._groups])
        distinct, position = np.unique(magnitudes, return_inverse=True)
        return distinct, np.bincount(position, rates).astype(float)

    @cached_property
    def circle(self) -> tuple[Array, float]:
        """The centre (a unit vector) and radius (km) of a circle about all its ruptures."""
        centre, radius = sphere.enclosing_circle(np.vstack([g.epicentres for g in self._groups]))
        return centre, radius + max(each.template.overhang for each in self._groups)

    def scenarios(self, places: Array, limit: Any, inputs: Inputs = ()) -> Iterator[Block]:
        """Yield its rows at some places (lon, lat), within `limit` (km, or km by magnitude)."""
        for template, numbers, epicentres, rates in self._groups:
            own = limit[self.bins[0].searchsorted(template.bins[0])] if np.ndim(limit) else limit
            for block in template.about(epicentres, rates, places, own, inputs):
                yield block | {"source": numbers[block["epicentre"]]}


def _grouped(numbers: Iterable[int], keys: Iterable[Hashable]) -> Iterable[list[int]]:
    """Return the numbers that share each key."""
    groups = defaultdict(list)
    for number, key in zip(numbers, keys, strict=True):
        groups[key].append(number)
    return groups.values()


def with_pools(sources: Sequence[Any], weights: Array, has: NDArray[np.bool_]) -> dict[int, Any]:
    """Return the sources by number, with each pool in place of its members and at its first.

    Points are pooled only if they have equal `weights` in the source logic tree, and if each source
    model, which is a row of `has`, has all or none of them.
    """
    found = dict(enumerate(sources))
    if len(found) < FEWEST_POOLED:
        return found
    shares = np.column_stack([weights, np.packbits(has, axis=0).T])
    points = {number: each for number, each in found.items() if isinstance(each, PointSource)}
    keys = ((each.region, each.is_finite, shares[i].tobytes()) for i, each in points.items())
    for numbers in _grouped(points, keys):
        if len(numbers) >= FEWEST_POOLED:
            found[numbers[0]] = PointPool({number: found.pop(number) for number in numbers})
    return dict(sorted(found.items()))
