"""One scenario table for many sites: rows on fixed distance nodes, with each site's rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.sources.merging import COLUMNS, node_distance, node_position
from haztools.sources.model import Model, Source
from haztools.sources.table import ScenarioTable, Use, serving_region

_MOST_NODES = 100_000
_DEEPEST = 700.0
_SHAPE_INPUTS = {"repi", "rhyp", "zhyp", "ztor", "dip"}
# It sorts and compares, as NaN does not.
_UNKNOWN_RAKE = 999.0


def _kinds(sources: Sequence[Source]) -> Array:
    """The distinct earthquakes, sorted, each as the complex number magnitude + i rake."""
    each = [_kind(source.bins[0][:, None], source.rakes).ravel() for source in sources]
    return np.unique(np.concatenate([[], *each]))


def _kind(magnitude: Any, rake: Any) -> Array:
    return magnitude + 1j * np.fmin(rake, _UNKNOWN_RAKE)


def _node_count(model: Model) -> int:
    below = 0 if all(source.is_finite for source in model.sources) else _DEEPEST
    return int(node_position(np.array([np.hypot(model.max_distance, below)]))[0]) + 2


def fits_nodes(model: Model, branches: Sequence[Use]) -> bool:
    """Whether a rupture's motion depends on its magnitude, rake and one distance alone."""
    return (
        model.has_finite_ruptures
        and all(source.type != "distance" for source in model.sources)
        and all(("rjb" in use.inputs) != ("rrup" in use.inputs) for use in branches)
        and all(_SHAPE_INPUTS.isdisjoint(use.inputs) for use in branches)
        and len(_kinds(model.sources)) * _node_count(model) <= _MOST_NODES
    )


def _split(
    model: Model, near: dict[int, Any], kinds: Array, places: Array, names: set[str]
) -> dict[str, Array]:
    """For each named distance, the rates by (place, kind × node) of sources at their `near` places.

    Each rupture's rate is split linearly between the two nodes about it.
    """
    count = _node_count(model)
    sums = {name: np.zeros(len(places) * len(kinds) * count) for name in names}
    for number, rows in near.items():
        source, weight = model.sources[number], model.source_weights[number]
        for block in source.scenarios(places[rows], model.distance_limit(source)):
            kind = np.searchsorted(kinds, _kind(block["magnitude"], block["rake"]))
            first = (rows[block["site"]] * len(kinds) + kind) * count
            rate = block["rate"] if weight == 1 else block["rate"] * weight
            for name, total in sums.items():
                position = node_position(block[name])
                # What lies beyond the last node is past the distance limit, and has no rate.
                below = np.minimum(np.floor(position), count - 2)
                upper = rate * (position - below)
                index = np.broadcast_to(first + below.astype(int), rate.shape).ravel()
                np.add.at(total, index, (rate - upper).ravel())
                np.add.at(total[1:], index, upper.ravel())
    return {name: total.reshape(len(places), -1) for name, total in sums.items()}


def node_table(model: Model, places: Array, branches: Sequence[Use]) -> tuple[ScenarioTable, Any]:
    """The nodes that the places use, and a sparse matrix of annual rates by (place, row).

    A place's rates, and their order, do not depend on the other places.
    """
    from scipy import sparse

    regions, count = {use.region for use in branches}, _node_count(model)
    distance = ["rjb" if "rjb" in use.inputs else "rrup" for use in branches]
    near = dict(model.within_reach(places))
    found: dict[int, tuple[Array, Array, Any]] = {}
    for region in regions:
        served = {i: near[i] for i in near if serving_region(model.sources[i], regions) == region}
        serving = [i for i, use in enumerate(branches) if use.region == region]
        kinds = _kinds([model.sources[number] for number in served])
        sums = _split(model, served, kinds, places, {distance[i] for i in serving})
        for number in serving:
            rates = sums[distance[number]]
            used, matrix = _compressed(rates, branches[number].weight)
            found[number] = (
                kinds[used // count],
                node_distance((used % count).astype(float)),
                matrix,
            )

    kinds, distances, matrices = zip(*(found[number] for number in sorted(found)), strict=True)
    branch = np.repeat(np.arange(len(branches)), [len(part) for part in distances])
    kind, nodes = np.concatenate(kinds), np.concatenate(distances)
    columns = dict.fromkeys(COLUMNS, np.full(len(kind), np.nan)) | {
        "rate": np.ones(len(kind)),
        "magnitude": kind.real.copy(),
        "rake": np.where(kind.imag == _UNKNOWN_RAKE, np.nan, kind.imag),
        "rjb": nodes,
        "rrup": nodes,
    }
    matrix = sparse.hstack(matrices, format="csr") if len(matrices) > 1 else matrices[0]
    return ScenarioTable(np.zeros_like(branch), branch, **columns), matrix


def _compressed(dense: Array, factor: float) -> tuple[NDArray[np.intp], Any]:
    """The columns that hold anything, and a sparse matrix of them times `factor`."""
    from scipy import sparse

    mask = dense != 0
    filled, used = np.flatnonzero(mask), mask.any(axis=0)
    offsets = np.arange(len(dense) + 1) * dense.shape[1]
    starts = np.searchsorted(filled, offsets)
    columns = (np.cumsum(used) - 1)[filled - np.repeat(offsets[:-1], np.diff(starts))]
    parts = factor * dense.ravel()[filled], columns, starts
    return np.flatnonzero(used), sparse.csr_array(parts, shape=(len(dense), used.sum()))
