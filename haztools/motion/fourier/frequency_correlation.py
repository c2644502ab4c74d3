"""Correlation between the residuals of a Fourier spectrum at two frequencies."""

from functools import lru_cache

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import read_table

FREQUENCY_CORRELATIONS = ("full", "bayless_abrahamson_2018")


def bayless_abrahamson_2018(frequencies: Array) -> Array:
    """Return the correlation matrix. Outside 0.1 to 24 Hz the last coefficients are held."""
    table = read_table("bayless_abrahamson_2018_correlation")
    lower = np.minimum.outer(frequencies, frequencies)
    a, b, c, d = (np.interp(lower, table["freq_hz"], table[name]) for name in "ABCD")
    gap = np.abs(np.log(frequencies[:, None] / frequencies))
    return np.where(gap == 0, 1, np.tanh(a * np.exp(b * gap) + c * np.exp(d * gap)))


def residual_shapes(correlation: str, frequencies: Array) -> Array:
    """Return rows that independent normals multiply to give residuals, the most important first."""
    if correlation == "full":
        return np.ones((1, len(frequencies)))
    return _principal_components(frequencies.tobytes())


@lru_cache(maxsize=4)
def _principal_components(frequencies: bytes) -> Array:
    variances, vectors = np.linalg.eigh(bayless_abrahamson_2018(np.frombuffer(frequencies)))
    # A vector's sign is arbitrary; fixing it keeps a seed's draws alike between machines.
    vectors *= np.where(np.cos(np.arange(len(vectors)) ** 2) @ vectors < 0, -1, 1)
    shapes = (vectors * np.sqrt(np.maximum(variances, 0))).T[::-1]
    return shapes / np.linalg.norm(shapes, axis=0)
