"""One scenario table for many sites: rows on fixed distance nodes, with each site's rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.motion.inputs import OPENQUAKE_RUPTURE_INPUTS, RUPTURE_INPUTS
from haztools.sources.merging import node_distance, node_position
from haztools.sources.model import HazardModel, Source
from haztools.sources.source import DescribedSource
from haztools.sources.table import BranchNeeds, ScenarioTable, serving_region

_MOST_NODES = 100_000
_DEEPEST = 700.0
# The inputs of a rupture that a shared table has no column for.
_LACKING = {*RUPTURE_INPUTS, *OPENQUAKE_RUPTURE_INPUTS, "lon", "lat"}
_LACKING -= {"magnitude", "rake", "rjb", "rrup"}
# This stands for an unknown rake, since NaN neither sorts nor compares.
_UNKNOWN_RAKE = 999.0


def _kinds(sources: Sequence[Source]) -> Array:
    """Return the distinct earthquakes, sorted, each as the complex number magnitude + i rake."""
    each = [_kind(source.bins[0][:, None], source.rakes).ravel() for source in sources]
    return np.unique(np.concatenate([[], *each]))


def _kind(magnitude: Any, rake: Any) -> Array:
    return magnitude + 1j * np.fmin(rake, _UNKNOWN_RAKE)


def _node_count(model: HazardModel) -> int:
    below = 0 if all(source.is_finite for source in model.sources) else _DEEPEST
    return int(node_position(np.array([np.hypot(model.max_distance, below)]))[0]) + 2


def can_share_a_table(model: HazardModel, branches: Sequence[BranchNeeds]) -> bool:
    """Return whether a rupture's motion depends on its magnitude, rake and one distance alone."""
    return (
        model.has_finite_ruptures
        and not any(isinstance(source, DescribedSource) for source in model.sources)
        and all(source.type != "distance" for source in model.sources)
        and all(("rjb" in branch.inputs) != ("rrup" in branch.inputs) for branch in branches)
        and all(_LACKING.isdisjoint(branch.inputs) for branch in branches)
        and len(_kinds(model.sources)) * _node_count(model) <= _MOST_NODES
    )


def _split(
    model: HazardModel, near: dict[int, Any], kinds: Array, places: Array, names: set[str]
) -> dict[str, Array]:
    """Return, for each named distance, the rates by (place, kind × node) of some `near` sources.

    Each rupture's rate is split linearly between the two nodes about it.
    """
    count = _node_count(model)
    sums = {name: np.zeros(len(places) * len(kinds) * count) for name in names}
    for number, rows in near.items():
        source = model.sources[number]
        weight = model.source_weights[number]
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


def shared_table(
    model: HazardModel, places: Array, branches: Sequence[BranchNeeds]
) -> tuple[ScenarioTable, Any]:
    """Return the nodes that the places use, and a sparse matrix of annual rates by (place, row).

    A place's rates, and their order, do not depend on the other places.
    """
    from scipy import sparse

    regions = {branch.region for branch in branches}
    count = _node_count(model)
    distance = ["rjb" if "rjb" in branch.inputs else "rrup" for branch in branches]
    near = dict(model.within_reach(places))
    found: dict[int, tuple[Array, Array, Any]] = {}
    for region in regions:
        served = {i: near[i] for i in near if serving_region(model.sources[i], regions) == region}
        serving = [i for i, branch in enumerate(branches) if branch.region == region]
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
    kind = np.concatenate(kinds)
    nodes = np.concatenate(distances)
    columns = {
        "magnitude": kind.real.copy(),
        "rake": np.where(kind.imag == _UNKNOWN_RAKE, np.nan, kind.imag),
        "rjb": nodes,
        "rrup": nodes,
    }
    matrix = sparse.hstack(matrices, format="csr") if len(matrices) > 1 else matrices[0]
    return ScenarioTable(np.zeros_like(branch), branch, np.ones(len(kind)), columns), matrix


def _compressed(dense: Array, factor: float) -> tuple[NDArray[np.intp], Any]:
    """Return the columns that hold anything, and a sparse matrix of them times `factor`."""
    from scipy import sparse

    mask = dense != 0
    filled = np.flatnonzero(mask)
    used = mask.any(axis=0)
    offsets = np.arange(len(dense) + 1) * dense.shape[1]
    starts = np.searchsorted(filled, offsets)
    columns = (np.cumsum(used) - 1)[filled - np.repeat(offsets[:-1], np.diff(starts))]
    parts = factor * dense.ravel()[filled], columns, starts
    return np.flatnonzero(used), sparse.csr_array(parts, shape=(len(dense), used.sum()))
