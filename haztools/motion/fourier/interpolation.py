"""Interpolation of a costly, piecewise smooth function of magnitude and distance."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.motion.fourier.rvt import rms_duration_nodes
from haztools.motion.inputs import DISTANCES


@cache
def _axis(name: str) -> Array:
    """Cells' edges and midpoints. The edges hold the kinks of the models and of eq. 11."""
    if name == "magnitude":
        edges = np.union1d(np.arange(0, 10.5, 0.5), [4 + 1e-6, 5.3])
    else:
        far = np.geomspace(2000, 20_000, 6)
        edges = np.concatenate([[0, 1, 1.4], rms_duration_nodes()[1], far])
    return np.union1d(edges, (edges[1:] + edges[:-1]) / 2)


def _cell(axis: Array, values: Array) -> tuple[NDArray[np.intp], Array]:
    """Return each value's first node, and the weights of the parabola through its three."""
    first = 2 * np.clip(np.searchsorted(axis[::2], values) - 1, 0, len(axis) // 2 - 1)
    t = (values - axis[first + 1]) / (axis[first + 1] - axis[first])
    return first, np.column_stack([t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2])


class Nodes:
    """The few `scenarios` from which values at many are interpolated.

    A row's value does not depend on the other rows. Inputs other than magnitude and distance are
    not interpolated: each of their combinations has its own nodes.
    """

    def __init__(self, scenarios: Mapping[str, Array]) -> None:
        columns = dict(zip(scenarios, np.broadcast_arrays(*scenarios.values()), strict=True))
        smooth = [name for name in columns if name == "magnitude" or name in DISTANCES]
        count = len(columns["magnitude"])
        group = np.zeros(count, np.intp)
        example = np.zeros(1, np.intp)
        for name in columns.keys() - smooth:
            if len(scenarios[name]) > 1:
                kinds, kind = np.unique(columns[name], return_inverse=True)
                _, example, group = np.unique(group * len(kinds) + kind, True, True)

        keys = group[:, None]
        weights = np.ones((count, 1))
        for name in smooth:
            first, along = _cell(_axis(name), columns[name])
            steps = (first[:, None] + np.arange(3))[:, None, :]
            keys = (keys[:, :, None] * len(_axis(name)) + steps).reshape(count, -1)
            weights = (weights[:, :, None] * along[:, None, :]).reshape(count, -1)
        # Rows in one cell share their nodes, and cells are far fewer to sort.
        _, rows, cell = np.unique(keys[:, 0], return_index=True, return_inverse=True)
        used, index = np.unique(keys[rows], return_inverse=True)
        self._index = index.reshape(len(rows), -1)[cell]
        self._weights = weights

        self.scenarios = {}
        for name in reversed(smooth):
            used, step = used // len(_axis(name)), used % len(_axis(name))
            self.scenarios[name] = _axis(name)[step]
        self.scenarios |= {name: columns[name][example[used]] for name in columns.keys() - smooth}

    def spread(self, values: Array) -> Array:
        """Interpolate from a row for each node to a row for each scenario."""
        from scipy.sparse import csr_array

        count = len(self._index)
        width = self._index.shape[-1]
        starts = width * np.arange(count + 1)
        parts = self._weights.ravel(), self._index.ravel(), starts
        return csr_array(parts, shape=(count, len(values))) @ values
