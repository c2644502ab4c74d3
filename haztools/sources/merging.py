"""Merging the ruptures that a ground-motion model cannot tell apart."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array
from haztools.motion.ground_motion import DISTANCES
from haztools.sources.schema import Block

COLUMNS = ("rate", "magnitude", "repi", "rhyp", "rjb", "rrup", "zhyp", "ztor", "dip", "rake")
# Nodes are evenly spaced in ln(distance + 20 km): the median moves about 5 % from one to the next.
_OFFSET, _NODE_STEP = 20.0, 0.017
# Nothing is merged across a multiple of this in Rjb or Rrup, so such bins stay exact.
_BIN = 5.0
_RATIO_STEPS = 10


def node_position(distance: Array) -> Array:
    """Where distances (km) lie among the nodes, which are numbered from 0."""
    position = np.log(1 + distance * (1 / _OFFSET))
    position *= 1 / _NODE_STEP
    return position


def node_distance(position: Array) -> Array:
    """The reverse."""
    return _OFFSET * np.expm1(_NODE_STEP * position)


def _column(block: Block, name: str) -> Array:
    if name == "rhyp" and name not in block:
        return np.sqrt(block["repi"] ** 2 + block["zhyp"] ** 2)
    return block[name]


def flatten(block: Block) -> Array:
    """A row for each of `COLUMNS`."""
    rows = np.empty((len(COLUMNS), *block["rate"].shape))
    for values, name in zip(rows, COLUMNS, strict=True):
        values[...] = _column(block, name)
    return rows.reshape(len(COLUMNS), -1)


def _rank(values: ArrayLike) -> NDArray[np.intp]:
    """Small whole numbers that are equal where the values are."""
    return np.unique(values, return_inverse=True)[1].reshape(np.shape(values))


def _cells(block: Block, inputs: tuple[str, ...], fineness: float) -> NDArray[np.intp]:
    """A whole number for each row, the same for those that may be merged."""
    kinds = [block["magnitude"], block["rake"]]
    if "dip" in inputs:
        kinds.append(np.floor(block["dip"] * fineness / 2))
    if "zhyp" in inputs:
        kinds.append(np.floor(block["zhyp"] * fineness))
    if "ztor" in inputs:
        # One cell ends at 1 km, where models tell buried ruptures from those that reach the ground.
        kinds.append(np.floor(4 * fineness * np.log2(1 + block["ztor"])))
    parts = [_rank(values) for values in kinds]

    first, *others = [name for name in DISTANCES if name in inputs] or ["rrup"]
    distance = _column(block, first)
    bins = (distance / _BIN).astype(int)
    # Both terms rise with distance, so their sum changes wherever either does.
    parts.append((fineness * node_position(distance)).astype(int) + bins)
    parts += [(block[name] / _BIN).astype(int) - bins for name in ("rjb", "rrup") if name != first]
    for name in others:
        ratio = np.minimum(_column(block, name) / (distance + 1e-9), 10)
        parts.append((fineness * _RATIO_STEPS * ratio).astype(int))

    cells = np.zeros((), int)
    for part in parts:
        cells = cells * (part.max() - (least := part.min()) + 1) + (part - least)
        if cells.max() > 10 * block["rate"].size:
            cells = _rank(cells)
    return np.broadcast_to(cells, block["rate"].shape).ravel()


def merge(block: Block, inputs: tuple[str, ...], fineness: float) -> Array:
    """`flatten`, with one row for the ruptures that are alike in a model's `inputs`.

    Ruptures of one magnitude and rake between two distance nodes become one at their rate-weighted
    mean. That errs half as much as splitting them between the nodes, leaves a lone rupture exact,
    and keeps the columns that the model does not use. `fineness` divides every spacing.
    """
    cells, rates = _cells(block, inputs, fineness), block["rate"]
    totals = np.bincount(cells, rates.ravel())
    used = np.flatnonzero(totals > 0)
    member = np.empty(len(totals), int)
    member[cells] = np.arange(len(cells))
    rows = np.empty((len(COLUMNS), len(used)))
    rows[0] = totals[used]
    for values, name in zip(rows[1:], COLUMNS[1:], strict=True):
        column = _column(block, name)
        if name in ("magnitude", "rake"):
            values[:] = np.broadcast_to(column, rates.shape).ravel()[member[used]]
        else:
            values[:] = np.bincount(cells, (rates * column).ravel())[used] / rows[0]
    return rows
