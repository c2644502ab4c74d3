"""Merging the ruptures that a ground-motion model cannot tell apart."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.motion.inputs import (
    DISTANCES,
    HANGING_WALL_INPUTS,
    OPENQUAKE_RUPTURE_INPUTS,
    RUPTURE_INPUTS,
)
from haztools.sources.cells import cell_numbers, close_up, flat_column, kinds
from haztools.sources.schema import Block

# A source with no more ruptures than this is not merged.
FEW_ROWS = 1000
# Nodes are evenly spaced in ln(distance + 20 km): the median moves about 5 % from one to the next.
_OFFSET = 20.0
_NODE_STEP = 0.017
# Nothing is merged across a multiple of this (km) in Rjb or Rrup, so such bins stay exact.
_BIN = 5.0
_RATIO_STEPS = 10
# Above a rupture, cells of Rx and Ry0 are this wide (km). They grow as Rjb² over the second.
_SIDE_CELL = 1.0
_SIDE_FADE = 100.0
# Ruptures are alike in an input if this function of it has the same whole part. They are alike in
# any other input, distances aside, only if they are equal in it.
_SCALES: dict[str, Callable[[Array], Array]] = {
    "dip": lambda dip: dip / 2,
    # Models step at round depths, and a depth on a step may belong to either side.
    "zhyp": lambda depth: np.floor(depth) + np.ceil(depth),
    "zbot": lambda depth: depth,
    "width": lambda width: 4 * np.log2(1 + width),
    # One cell ends at 1 km, where models tell buried ruptures from those that reach the ground.
    "ztor": lambda depth: 4 * np.log2(1 + depth),
}
_NEVER_MERGED = ("source", "magnitude", "rake")
_OTHER_INPUTS = [
    name
    for name in (*RUPTURE_INPUTS, *OPENQUAKE_RUPTURE_INPUTS)
    if name not in (*_NEVER_MERGED, *DISTANCES, *HANGING_WALL_INPUTS)
]


def node_position(distance: Array) -> Array:
    """Convert a distance (km) to its place among the nodes, which are numbered from 0."""
    position = np.log(1 + distance * (1 / _OFFSET))
    position *= 1 / _NODE_STEP
    return position


def node_distance(position: Any) -> Array:
    """Convert a place among the nodes to a distance (km)."""
    return _OFFSET * np.expm1(_NODE_STEP * position)


def _column(block: Mapping[str, Any], name: str) -> Array:
    if name == "rhyp" and name not in block:
        return np.sqrt(block["repi"] ** 2 + block["zhyp"] ** 2)
    return block[name]


def flatten(block: Block, names: Sequence[str]) -> Array:
    """Return the named columns of a block as one array (names × ruptures)."""
    columns = np.empty((len(names), *block["rate"].shape))
    for column, name in zip(columns, names, strict=True):
        column[...] = _column(block, name)
    return columns.reshape(len(names), -1)


def main_distance(inputs: Sequence[str]) -> str:
    """Return the distance along which a model's ruptures are merged."""
    return next((name for name in DISTANCES if name in inputs), "rrup")


def direction_keys(
    block: Mapping[str, Any], inputs: Sequence[str], fineness: float = 1.0
) -> list[NDArray[np.intp]]:
    """Return the cells of what still differs between ruptures at one main distance.

    Those are the ratios of a model's other distances to that one, and Rx and Ry0, whose cells
    widen with distance as the hanging wall's effect fades.
    """
    keys = []
    main = main_distance(inputs)
    for name in inputs:
        if name in HANGING_WALL_INPUTS:
            cell = _SIDE_CELL + np.square(block["rjb"]) / _SIDE_FADE
            keys.append(np.floor(fineness * np.maximum(block[name], -1e-9) / cell).astype(int))
        elif name in DISTANCES and name != main:
            ratio = np.minimum(_column(block, name) / (_column(block, main) + 1e-9), 10)
            keys.append((fineness * _RATIO_STEPS * ratio).astype(int))
    return keys


def _keys(block: Block, inputs: Sequence[str], fineness: float) -> list[NDArray[np.intp]]:
    """Return some whole numbers for each rupture, in all of which those that merge must agree."""
    # A coarse table keeps its steps in depth, but not the rakes that its model ignores.
    ignores_rake = fineness < 1 and "rake" not in inputs
    alike = [block[name] for name in _NEVER_MERGED if not (name == "rake" and ignores_rake)]
    for name in filter(inputs.__contains__, _OTHER_INPUTS):
        scale = _SCALES.get(name)
        alike.append(np.floor(max(fineness, 1) * scale(block[name])) if scale else block[name])
    keys = [kinds(alike)]

    main = main_distance(inputs)
    distance = _column(block, main)
    bin_width = _BIN / min(fineness, 1)
    bins = (distance / bin_width).astype(int)
    # Both terms rise with distance, so their sum changes wherever either does.
    keys.append((fineness * node_position(distance)).astype(int) + bins)
    keys += [
        (block[name] / bin_width).astype(int) - bins for name in ("rjb", "rrup") if name != main
    ]
    return keys + direction_keys(block, inputs, fineness)


def merge(block: Block, names: Sequence[str], inputs: Sequence[str], fineness: float) -> Array:
    """Return what `flatten` does, with one rupture for all that are alike in a model's `inputs`.

    Ruptures of one magnitude and rake between two distance nodes become one at their rate-weighted
    mean. That errs half as much as splitting them between the nodes, leaves a lone rupture exact,
    and keeps the columns that the model does not use. `fineness` divides every spacing.
    """
    rates = block["rate"]
    cells = cell_numbers(_keys(block, inputs, fineness))
    # Ruptures that are out of reach have no rate. They gather in cell 0, which is then dropped.
    cells = close_up((cells + 1) * (rates > 0)).ravel()
    totals = np.bincount(cells, rates.ravel())
    one_member = np.empty(len(totals), int)
    one_member[cells] = np.arange(len(cells))

    divisor = np.maximum(totals, 1e-300)
    merged = np.empty((len(names), len(totals)))
    for values, name in zip(merged, names, strict=True):
        column = _column(block, name)
        if name == "rate":
            values[:] = totals
        elif np.ndim(column) == 0:
            values[:] = column
        elif name in _NEVER_MERGED:
            values[:] = flat_column(column, rates.shape)[one_member]
        else:
            values[:] = np.bincount(cells, (rates * column).ravel()) / divisor
            # A mean of equal depths must stay on its side of any step in a model.
            values.round(9, out=values)
    return merged if totals[0] else merged[:, 1:]
