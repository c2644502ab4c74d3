"""The expected ratio of a random signal's peak to its root mean square."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from haztools._base.errors import Array

FEWEST_CROSSINGS = 1.33
FEWEST_EXTREMA = 2.0
_MOST_CYCLES = 1e6
_NARROWEST = 1e-3
_ROWS = 160
_COLUMNS = 80


@cache
def _gauss_rule() -> tuple[Array, Array]:
    """Return nodes and weights for peaks of 0 to 8 times the root mean square."""
    nodes, weights = np.polynomial.legendre.leggauss(56)
    return 4 * (nodes + 1), 4 * weights


def _vanmarcke(crossings: Array, bandwidth: Array) -> Array:
    """Return the mean of Zhang et al.'s (2025) eq. 7, whose `bandwidth` is δ^1.2."""
    r, weights = _gauss_rule()
    clumps = -np.expm1(-np.sqrt(np.pi / 2) * bandwidth[..., None] * r) / np.expm1(r * r / 2)
    return (1 + np.expm1(-r * r / 2) * np.exp(-crossings[..., None] * clumps)) @ weights


def _cartwright_longuet_higgins(extrema: Array, regularity: Array) -> Array:
    """`regularity` is the number of zero crossings for each extremum."""
    r, weights = _gauss_rule()
    ln_below = np.log1p(-regularity[..., None] * np.exp(-r * r / 2))
    return -np.expm1(extrema[..., None] * ln_below) @ weights


class PeakFactor:
    """ln of a peak factor from the lns of a number of cycles and of a shape in (0, 1].

    A bilinear table stands for the integral, to 0.02 %. Past its edges the integral is taken.
    """

    def __init__(self, integral: Callable[[Array, Array], Array], fewest: float) -> None:
        self._integral = integral
        self._ln_cycles = np.linspace(np.log(fewest), np.log(_MOST_CYCLES), _ROWS)
        self._ln_shapes = np.linspace(np.log(_NARROWEST), 0, _COLUMNS)

    @cached_property
    def _cells(self) -> Array:
        """Each cell's value at its first corner, its two slopes and its twist."""
        table = np.log(self._integral(np.exp(self._ln_cycles)[:, None], np.exp(self._ln_shapes)))
        table = np.pad(table, (0, 1), "edge")
        down = np.diff(table, axis=0)
        across = np.diff(table, axis=1)
        parts = table[:-1, :-1], down[:, :-1], across[:-1], np.diff(down, axis=1)
        return np.reshape(parts, (4, -1))

    def __call__(self, ln_cycles: Array, ln_shape: Array) -> Array:
        cycles = self._ln_cycles
        shapes = self._ln_shapes
        x = np.clip((ln_cycles - cycles[0]) / (cycles[1] - cycles[0]), 0, _ROWS - 1)
        y = np.clip((ln_shape - shapes[0]) / (shapes[1] - shapes[0]), 0, _COLUMNS - 1)
        row = x.astype(np.intp)
        column = y.astype(np.intp)
        x -= row
        y -= column
        cell = row * _COLUMNS + column
        corner, down, across, twist = (part.take(cell) for part in self._cells)
        values = corner + x * down + y * (across + x * twist)
        outside = (ln_cycles > cycles[-1]) | (ln_shape < shapes[0])
        if outside.any():
            count = np.exp(np.maximum(ln_cycles[outside], cycles[0]))
            shape = np.exp(np.minimum(ln_shape[outside], 0))
            values[outside] = np.log(self._integral(count, shape))
        return values


vanmarcke = PeakFactor(_vanmarcke, FEWEST_CROSSINGS)
cartwright_longuet_higgins = PeakFactor(_cartwright_longuet_higgins, FEWEST_EXTREMA)
