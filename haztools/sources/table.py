"""The scenario table: a row for each kind of earthquake that can shake a site."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError
from haztools.sources import merging
from haztools.sources.merging import COLUMNS as COLUMNS
from haztools.sources.model import Model, Source
from haztools.sources.schema import Block

MAX_ROWS = 2_000_000
FEW_ROWS = 1000
_BATCH = 50


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """Columns of equal length.

    `source` and `branch` index the model's sources and ground-motion models. `rate` is annual and
    includes the logic trees' weights. `magnitude` is on the sources' scale; an unknown `rake` is
    NaN.
    """

    source: NDArray[np.intp]
    branch: NDArray[np.intp]
    rate: Array
    magnitude: Array
    repi: Array
    rhyp: Array
    rjb: Array
    rrup: Array
    zhyp: Array
    ztor: Array
    dip: Array
    rake: Array

    def __len__(self) -> int:
        return len(self.rate)

    def take(self, rows: Any) -> Self:
        """The table of some of the rows."""
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def mean_rows(self, weights: Array, extra: Array) -> tuple[Self, Array]:
        """A row for each source and branch, with its total weight as `rate`; and `extra`'s means.

        The row has the weighted means of the inputs, but the commonest rake, since a mean of
        mechanisms is no mechanism. Its slant distances follow from the mean horizontal ones.
        """
        branches = self.branch.max() + 1
        keys = self.source * branches + self.branch
        totals = np.bincount(keys, weights)
        present = np.flatnonzero(totals)

        def mean(values: Array) -> Array:
            return np.bincount(keys, weights * values)[present] / totals[present]

        rows = {
            n: mean(getattr(self, n)) for n in ("magnitude", "repi", "rjb", "zhyp", "ztor", "dip")
        }
        for slant, flat in [("rhyp", "repi"), ("rrup", "rjb")]:
            below = mean(getattr(self, slant) ** 2 - getattr(self, flat) ** 2)
            rows[slant] = np.sqrt(rows[flat] ** 2 + below)
        # A mean of equal magnitudes must stay on its side of any step in a model.
        rows["magnitude"] = rows["magnitude"].round(10)
        rakes, kind = np.unique(self.rake, return_inverse=True)
        votes = np.bincount(keys * len(rakes) + kind, weights, len(totals) * len(rakes))
        rows["rake"] = rakes[votes.reshape(len(totals), -1)[present].argmax(axis=1)]
        source, branch = np.divmod(present, branches)
        return type(self)(source, branch, totals[present].astype(float), **rows), mean(extra)


class Use(NamedTuple):
    """What the table needs to know of a ground-motion branch."""

    weight: float
    region: str | None
    inputs: tuple[str, ...]


def serving_region(source: Source, regions: set[str | None]) -> str | None:
    """The region of the branches that serve a source."""
    return source.region if source.region in regions else None


def _too_many(model: Model) -> InputError:
    return InputError(
        f"{model.name} needs more than {MAX_ROWS:,} scenarios at one site. Use wider "
        "magnitude bins, fewer ground-motion models or a smaller max_distance."
    )


def _finite_rows(
    model: Model, blocks: Iterable[Block], kinds: set[tuple[str, ...]], merge: bool
) -> dict[tuple[str, ...], Array]:
    """A source's rows at one site for models with each kind of inputs; merged, unless few."""
    # A narrow truncation turns every row's curve into a cliff, which must stay in its place.
    fineness = 1 if model.cut >= 1 else 20
    parts: dict[tuple[str, ...], list[Array]] = {inputs: [] for inputs in kinds}
    pending = 0

    def joined(inputs: tuple[str, ...]) -> Array:
        rows = parts[inputs][0] if len(parts[inputs]) == 1 else np.hstack(parts[inputs])
        if merge and len(parts[inputs]) > 1 and rows.shape[1] > FEW_ROWS:
            rows = merging.merge(dict(zip(COLUMNS, rows, strict=True)), inputs, fineness)
        if rows.shape[1] > MAX_ROWS:
            raise _too_many(model)
        return rows

    for block in blocks:
        many = merge and block["rate"].size > FEW_ROWS
        for inputs, rows in parts.items():
            rows.append(merging.merge(block, inputs, fineness) if many else merging.flatten(block))
        pending += max(rows[-1].shape[1] for rows in parts.values())
        if pending > MAX_ROWS // 4:
            parts, pending = {inputs: [joined(inputs)] for inputs in parts}, 0
    return {inputs: joined(inputs) for inputs in parts if parts[inputs]}


def _source_rows(
    model: Model, source: Source, places: Array, kinds: set[tuple[str, ...]], merge: bool
) -> Iterator[tuple[Any, dict[tuple[str, ...], Array]]]:
    """Some rows at a time: the place of each, and their columns for each kind of inputs."""
    limit = model.distance_limit(source)
    if source.is_finite:
        for index, place in enumerate(places):
            if rows := _finite_rows(model, source.scenarios(place[None], limit), kinds, merge):
                yield index, rows
    else:
        for block in source.scenarios(places, limit):
            site = np.broadcast_to(block["site"], block["rate"].shape).ravel()
            yield site, dict.fromkeys(kinds, merging.flatten(block))


def _batch(
    model: Model, places: Array, uses: Sequence[Use], merge: bool
) -> Iterator[ScenarioTable]:
    regions, found, total = {use.region for use in uses}, [], 0
    for index, near in model.within_reach(places):
        source = model.sources[index]
        region = serving_region(source, regions)
        serving = {number: use.inputs for number, use in enumerate(uses) if use.region == region}
        for site, rows in _source_rows(model, source, places[near], {*serving.values()}, merge):
            for number, inputs in serving.items():
                count = rows[inputs].shape[1]
                found.append((number, index, np.broadcast_to(near[site], count), rows[inputs]))
                total += count
            if total > MAX_ROWS * len(places):
                raise _too_many(model)

    found.sort(key=lambda part: part[:2])
    counts = [len(part[2]) for part in found]
    branch, sources = (np.array([part[i] for part in found], int).repeat(counts) for i in (0, 1))
    columns = np.hstack([np.empty((len(COLUMNS), 0)), *(part[3] for part in found)])
    columns[0] *= np.take([use.weight for use in uses], branch) * model.source_weights[sources]
    sites = np.concatenate([np.empty(0, int), *(part[2] for part in found)])
    sites[columns[0] <= 0] = -1
    for site in range(len(places)):
        own = np.flatnonzero(sites == site)
        yield ScenarioTable(sources[own], branch[own], *columns.take(own, axis=1))


def scenario_tables(
    model: Model, places: Array, uses: Sequence[Use], *, merge: bool = True
) -> Iterator[ScenarioTable]:
    """The table at each (lon, lat): for each ground-motion branch, the sources that it serves.

    The many rows of finite ruptures are merged, unless `merge` is false. Places are taken a few at
    a time, for speed, which does not change their tables.
    """
    size = int(np.clip(MAX_ROWS / (1 + len(uses) * sum(model.rupture_counts)), 1, _BATCH))
    for start in range(0, len(places), size):
        yield from _batch(model, places[start : start + size], uses, merge)
