"""Building a site's scenario table from the sources within reach."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haztools._base.array_speed import reuse_freed_memory
from haztools._base.errors import Array, InputError
from haztools._base.executors import with_progress
from haztools.motion.inputs import OPENQUAKE_RUPTURE_INPUTS
from haztools.sources import merging
from haztools.sources.batch import SourceBatch, in_batches
from haztools.sources.merging import FEW_ROWS
from haztools.sources.model import HazardModel, Source
from haztools.sources.openquake_source import OpenQuakeSource
from haztools.sources.pool import PointPool
from haztools.sources.schema import Block, Inputs
from haztools.sources.table import BranchNeeds, ScenarioTable, serving_region, with_companions

MAX_ROWS = 2_000_000
# Past this many rows, distances are merged in cells twice as wide, and if need be four times.
MANY_ROWS = 800_000
_COARSEST = 0.25
_MOST_PLACES_AT_ONCE = 50


class _Part(NamedTuple):
    """Some rows, merged for the inputs of each branch that is `serving` their sources."""

    place: Any
    may_merge: bool
    serving: dict[int, Inputs]
    by_inputs: dict[Inputs, Array]

    @property
    def row_count(self) -> int:
        """The rows that it adds to a table."""
        return sum(self.by_inputs[inputs].shape[1] for inputs in self.serving.values())


class _Needs(NamedTuple):
    """The branches that are `serving` a region, with their inputs; and the columns `wanted`."""

    serving: dict[int, Inputs]
    asked: set[Inputs]
    wanted: Inputs
    # A column that only another region's models ask for is left unknown.
    unknown: Block


@dataclass(eq=False)
class _Builder:
    """Makes the tables of one model and one logic tree."""

    model: HazardModel
    branches: Sequence[BranchNeeds]
    merge: bool
    pool: bool = True
    fineness: float = 1.0

    @property
    def _usual_fineness(self) -> float:
        # A narrow truncation turns every row's curve into a cliff, which must stay in its place.
        return 1.0 if self.model.cut >= 1 else 20.0

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The columns to fill: the rate, the source, and then those of the table."""
        asked = (name for branch in self.branches for name in branch.inputs)
        return ("rate", "source", *with_companions(asked))

    @cached_property
    def _by_region(self) -> dict[str | None, _Needs]:
        needs = {}
        for region in {None, *(branch.region for branch in self.branches)}:
            serving = {i: b.inputs for i, b in enumerate(self.branches) if b.region == region}
            wanted = with_companions(name for inputs in serving.values() for name in inputs)
            unknown = {name: np.nan for name in self.names[2:] if name not in wanted}
            needs[region] = _Needs(serving, set(serving.values()), wanted, unknown)
        return needs

    def _needs(self, source: Source) -> _Needs:
        """Return what the branches that serve a source need of it, or refuse what it lacks."""
        needs = self._by_region[serving_region(source, self._by_region)]
        lacking = [name for name in needs.wanted if name in OPENQUAKE_RUPTURE_INPUTS]
        if lacking and not isinstance(source, OpenQuakeSource):
            raise InputError(
                f"A ground-motion model asks for {lacking[0]}, which source {source.name!r} does "
                "not supply. Put that model in the logic tree of an OpenQuake job."
            )
        return needs

    def _check_size(self, rows_a_site: float) -> None:
        if rows_a_site > MAX_ROWS:
            why = "at one site" if self.pool else "to tell its point sources apart"
            raise InputError(
                f"{self.model.name} needs more than {MAX_ROWS:,} scenarios {why}. Use wider "
                "magnitude bins, fewer ground-motion models or a smaller max_distance."
            )

    def _shortened(self, block: Block, inputs: Inputs, are_few: bool = False) -> Array:
        """Return a block's columns, merged for a model with some inputs unless its rows are few."""
        size = block["rate"].size
        are_few = (are_few or size <= FEW_ROWS) and self.fineness >= self._usual_fineness
        if are_few or not self.merge or not size:
            return merging.flatten(block, self.names)
        return merging.merge(block, self.names, inputs, self.fineness)

    def _joined(self, parts: list[Array], inputs: Inputs) -> Array:
        values = parts[0]
        if len(parts) > 1:
            values = self._shortened(dict(zip(self.names, np.hstack(parts), strict=True)), inputs)
        self._check_size(values.shape[1])
        return values

    def _merged_rows(self, blocks: Iterable[Block], asked: set[Inputs]) -> dict[Inputs, Array]:
        """Return a source's ruptures at one site, merged for each set of inputs."""
        parts: dict[Inputs, list[Array]] = {inputs: [] for inputs in asked}
        waiting = 0
        for block in blocks:
            for inputs in asked:
                parts[inputs].append(self._shortened(block, inputs))
            waiting += max(each[-1].shape[1] for each in parts.values())
            # Merging along the way bounds the memory.
            if waiting > MAX_ROWS // 4:
                parts = {inputs: [self._joined(parts[inputs], inputs)] for inputs in asked}
                waiting = 0
        return {inputs: self._joined(parts[inputs], inputs) for inputs in asked if parts[inputs]}

    def _source_parts(self, number: int, places: Array, near: Any) -> Iterator[_Part]:
        """Yield some of a source's rows at a time, at those places that are `near` it."""
        source = self.model.pooled_sources[number]
        serving, asked, wanted, unknown = self._needs(source)
        limit = self.model.distance_limit(source)
        # A pool's blocks name each point as their source, which counts only if it is not merged.
        own = {"source": number}
        may_merge = self.pool if isinstance(source, PointPool) else source.is_finite
        if may_merge:
            for index in near:
                blocks = source.scenarios(places[index, None], limit, wanted)
                rows = self._merged_rows((unknown | block | own for block in blocks), asked)
                if rows:
                    yield _Part(index, may_merge, serving, rows)
        else:
            for block in source.scenarios(places[near], limit, wanted):
                place = np.broadcast_to(near[block["site"]], block["rate"].shape).ravel()
                rows = dict.fromkeys(asked, merging.flatten(unknown | own | block, self.names))
                yield _Part(place, may_merge, serving, rows)

    def _batch_parts(self, batch: SourceBatch, places: Array, near: Any) -> Iterator[_Part]:
        """Yield the rows of some small sources, at those places that are `near` any of them."""
        serving, asked, _, unknown = self._needs(batch.first)
        for index in near:
            block = unknown | batch.scenarios(places[index], self.names)
            rows = {inputs: self._shortened(block, inputs, batch.are_few) for inputs in asked}
            yield _Part(index, may_merge=True, serving=serving, by_inputs=rows)

    def _new_parts(self, places: Array) -> Iterator[_Part]:
        """Yield every source's rows at some places, in the order of the sources."""
        nearby = dict(self.model.within_reach(places))
        for each in in_batches(self.model, with_progress([*nearby], "source")):
            if isinstance(each, SourceBatch):
                near = {index for number in each.members for index in nearby[number].tolist()}
                yield from self._batch_parts(each, places, sorted(near))
            else:
                yield from self._source_parts(each, places, nearby[each])

    def _coarser(self, part: _Part) -> _Part:
        """Return some rows, merged again at the builder's present fineness."""
        if not part.may_merge:
            return part
        merged = {
            inputs: self._shortened(dict(zip(self.names, values, strict=True)), inputs)
            for inputs, values in part.by_inputs.items()
        }
        return part._replace(by_inputs=merged)

    def _parts(self, places: Array) -> list[_Part]:
        """Return every source's rows at some places, merged more coarsely if they are too many."""
        self.fineness = self._usual_fineness
        parts = []
        total = 0
        for part in self._new_parts(places):
            parts.append(part)
            total += part.row_count
            while self.merge and self.fineness > _COARSEST and total > MANY_ROWS * len(places):
                self.fineness /= 2
                parts = list(map(self._coarser, parts))
                total = sum(part.row_count for part in parts)
            self._check_size(total / len(places))
        return parts

    def _all_rows(self, places: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
        """Return the branch, the place and the columns of every row, in order of branch."""
        parts = self._parts(places)
        counts = np.zeros(len(self.branches), int)
        place = [np.empty(0, int)]
        values = [np.empty((len(self.names), 0))]
        for branch in range(len(self.branches)):
            for part in (part for part in parts if branch in part.serving):
                values.append(part.by_inputs[part.serving[branch]])
                place.append(np.full(values[-1].shape[1], part.place))
                counts[branch] += len(place[-1])
        return np.arange(len(counts)).repeat(counts), np.concatenate(place), np.hstack(values)

    def tables(self, places: Array) -> Iterator[ScenarioTable]:
        """Yield the table at each of a few places."""
        branch, place, values = self._all_rows(places)
        source = values[1].astype(int)
        branch_weights = np.array([each.weight for each in self.branches])
        rate = values[0] * (branch_weights[branch] * self.model.source_weights[source])
        place[rate <= 0] = -1
        has_pools = self.pool and len(self.model.pooled_sources) < len(self.model.sources)
        for index in range(len(places)):
            apart = partial(_table_apart, self, places[index]) if has_pools else None
            own = np.flatnonzero(place == index)
            inputs = values[2:] if len(own) == len(place) else values[2:].take(own, axis=1)
            columns = dict(zip(self.names[2:], inputs, strict=True))
            yield ScenarioTable(source[own], branch[own], rate[own], columns, self.fineness, apart)


def _table_apart(builder: _Builder, place: Array) -> ScenarioTable:
    """Return the table at a place, with its point sources not pooled."""
    (table,) = replace(builder, pool=False).tables(place[None])
    order = np.lexsort((table.source, table.branch))
    return replace(table.subset(order), fineness=table.fineness)


def scenario_tables(
    model: HazardModel, places: Array, branches: Sequence[BranchNeeds], *, merge: bool = True
) -> Iterator[ScenarioTable]:
    """Yield the scenario table at each place (lon, lat).

    It has, for each ground-motion branch, the rows of the sources that the branch serves. The many
    rows of finite ruptures are merged, unless `merge` is false. Places are taken a few at a time,
    for speed, which does not change their tables.
    """
    reuse_freed_memory()
    if model.given_table is not None:
        yield from [model.given_table] * len(places)
        return
    builder = _Builder(model, branches, merge)
    rows_a_place = 1 + len(branches) * sum(model.rupture_counts if len(places) > 1 else [])
    step = int(np.clip(MAX_ROWS / rows_a_place, 1, _MOST_PLACES_AT_ONCE))
    for start in range(0, len(places), step):
        yield from builder.tables(places[start : start + step])
