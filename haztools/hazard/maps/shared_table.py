"""One scenario table for many sites: rows on fixed distance nodes, with each site's rates."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.hazard.integral import Mixture
from haztools.motion.inputs import OPENQUAKE_RUPTURE_INPUTS, RUPTURE_INPUTS
from haztools.sources.cells import cell_numbers, close_up
from haztools.sources.merging import node_distance, node_position
from haztools.sources.model import HazardModel, Source
from haztools.sources.schema import FOR_A_MAP
from haztools.sources.source import DescribedSource
from haztools.sources.table import BranchNeeds, ScenarioTable, serving_region

_MOST_NODES = 100_000
_DEEPEST = 700.0
_MEDIAN_STEP = 0.025
_SIGMA_STEP = 0.01  # in ln sigma
# The inputs of a rupture that a shared table has no column for.
_LACKING = {*RUPTURE_INPUTS, *OPENQUAKE_RUPTURE_INPUTS, "lon", "lat"}
_LACKING -= {"magnitude", "rake", "rjb", "rrup"}
# This stands for an unknown rake, since NaN neither sorts nor compares.
_UNKNOWN_RAKE = 999.0


def _kinds(sources: Iterable[Source]) -> Array:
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
        and len(_kinds(model.pooled_sources.values())) * _node_count(model) <= _MOST_NODES
    )


def _split(
    model: HazardModel, near: dict[int, Any], kinds: Array, places: Array, names: list[str]
) -> dict[str, Array]:
    """Return, for each named distance, the rates by (kind × node, place) of some `near` sources.

    Each rupture's rate is split linearly between the two nodes about it.
    """
    count = _node_count(model)
    sums: dict[str, Any] = {
        name: np.zeros(len(places) * len(kinds) * count, np.float32) for name in names
    }
    for number, rows in near.items():
        source = model.pooled_sources[number]
        weight = model.source_weights[number]
        for block in source.scenarios(
            places[rows], model.distance_limit(source), (FOR_A_MAP, *names)
        ):
            kind = kinds.searchsorted(_kind(block["magnitude"], block["rake"]))
            first = kind * (count * len(places)) + rows[block["site"]]
            rate = block["rate"].astype(np.float32, copy=False)
            rate = rate if weight == 1 else rate * np.float32(weight)
            for name, total in sums.items():
                position = node_position(block[name].astype(np.float32, copy=False))
                # What lies beyond the last node is past the distance limit, and has no rate.
                below = np.minimum(np.floor(position), count - 2)
                upper = rate * (position - below)
                index = np.empty(rate.shape, int)
                index[...] = below * len(places)
                index += first
                np.add.at(total, index.ravel(), (rate - upper).ravel())
                np.add.at(total[len(places) :], index.ravel(), upper.ravel())
    return {name: total.reshape(-1, len(places)) for name, total in sums.items()}


class SharedTable(NamedTuple):
    """A table whose rates are the branches' weights, and the places' own rates for its rows.

    Those are ``rates[rate_row]``, by (row, place). They do not depend on the other places.
    """

    table: ScenarioTable
    rate_row: NDArray[np.intp]
    rates: Array

    def totals(self) -> Array:
        """Return the annual rate of all earthquakes at each place."""
        weights = np.bincount(self.rate_row, self.table.rate, len(self.rates))
        return np.einsum("i,ij", weights.astype(self.rates.dtype), self.rates)


def shared_table(model: HazardModel, places: Array, branches: Sequence[BranchNeeds]) -> SharedTable:
    """Return the nodes that the places use, and their rates there."""
    regions = {branch.region for branch in branches}
    count = _node_count(model)
    distance = ["rjb" if "rjb" in branch.inputs else "rrup" for branch in branches]
    near = dict(model.within_reach(places))
    found: dict[int, tuple[Array, Array, Any]] = {}
    all_rates: list[Array] = []
    for region in dict.fromkeys(branch.region for branch in branches):
        served = {i: near[i] for i in near if serving_region(model.sources[i], regions) == region}
        serving = [i for i, branch in enumerate(branches) if branch.region == region]
        kinds = _kinds([model.pooled_sources[number] for number in served])
        names = sorted({distance[number] for number in serving})
        for name, rates in _split(model, served, kinds, places, names).items():
            used = np.flatnonzero(rates.max(axis=1))
            rate_row = sum(map(len, all_rates)) + used
            rows = kinds[used // count], node_distance(used % count), rate_row
            found |= {number: rows for number in serving if distance[number] == name}
            all_rates.append(rates)

    kinds, distances, rate_rows = zip(*(found[number] for number in sorted(found)), strict=True)
    branch = np.repeat(np.arange(len(branches)), [len(part) for part in distances])
    kind = np.concatenate(kinds)
    nodes = np.concatenate(distances)
    columns = {
        "magnitude": kind.real.copy(),
        "rake": np.where(kind.imag == _UNKNOWN_RAKE, np.nan, kind.imag),
        "rjb": nodes,
        "rrup": nodes,
    }
    weights = np.array([each.weight for each in branches])[branch]
    table = ScenarioTable(np.zeros_like(branch), branch, weights, columns)
    rates = np.concatenate(all_rates) if len(all_rates) > 1 else all_rates[0]
    return SharedTable(table, np.concatenate(rate_rows), rates)


def on_motion_nodes(mixture: Mixture, shared: SharedTable) -> tuple[Mixture, Array]:
    """Return fewer scenarios for one measure, and their rates by (place, scenario).

    They lie on fixed nodes of ln median and of ln sigma. The rates of each row of the table are
    split linearly between the four nodes about it.
    """
    from scipy import sparse

    median_node, median_share = _neighbours(mixture.ln_median / _MEDIAN_STEP)
    # Splitting a median adds a little variance, which is taken from sigma.
    added = median_share.prod(axis=0) * _MEDIAN_STEP**2
    variance = np.maximum(mixture.sigma**2 - added, mixture.sigma**2 / 4)
    sigma_node, sigma_share = _neighbours(np.log(variance) / (2 * _SIGMA_STEP))
    corners = np.broadcast_arrays(median_node, sigma_node[:, None])
    node = close_up(cell_numbers(corners))
    nodes = np.empty((2, node.max() + 1))
    nodes[:, node] = corners
    shares = mixture.rates * median_share * sigma_share[:, None]
    row = np.broadcast_to(shared.rate_row, shares.shape)
    entries = shares.ravel().astype(np.float32), (node.ravel(), row.ravel())
    splitting = sparse.csr_array(entries, shape=(nodes.shape[1], len(shared.rates)))
    sigma = np.exp(_SIGMA_STEP * nodes[1])
    on_nodes = Mixture(np.ones(len(sigma)), _MEDIAN_STEP * nodes[0], sigma, mixture.truncation)
    return on_nodes, (splitting @ shared.rates).T


def _neighbours(position: Array) -> tuple[Array, Array]:
    """Return the whole numbers below and above each position, and their shares in it."""
    below = np.floor(position)
    return np.array([below, below + 1], int), np.array([below + 1 - position, position - below])
