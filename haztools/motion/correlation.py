"""Correlation between the residuals of ln Sa at two periods."""

import numpy as np

from haztools.errors import Array

PGA_PERIOD = 0.01


def baker_jayaram_2008(first: Array, second: Array) -> Array:
    """Matrix of correlations between two lists of periods from 0.01 to 10 s, or PGA.

    Baker & Jayaram (2008), Earthquake Spectra 24, 299-317. PGA counts as 0.01 s.
    """
    first, second = np.maximum(first, PGA_PERIOD)[:, None], np.maximum(second, PGA_PERIOD)
    short, long = np.minimum(first, second), np.maximum(first, second)
    c1 = 1 - np.sin(0.366 * np.log(long / np.maximum(short, 0.109)))
    # c2 applies below 0.2 s only, and its exponential overflows far above that.
    fade = 1 - 1 / (1 + np.exp(100 * np.minimum(long, 0.2) - 5))
    c2 = 1 - 0.105 * fade * (long - short) / (long - 0.0099)
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / 0.109))
    return np.select([long < 0.109, short > 0.109, long < 0.2], [c2, c1, np.minimum(c2, c4)], c4)
