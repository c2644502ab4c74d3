"""The chance that two correlated standard normal variables both exceed their limits."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import owens_t

from haztools._base.errors import Array
from haztools.hazard.integral import hazard_sum, normal_density, normal_tail

# Above this correlation, the series needs more terms than Owen's function costs.
_SERIES_LIMIT = 0.97
# This many scenarios at a time stay in the processor's cache.
_CHUNK = 256


def both_exceed(a: ArrayLike, b: ArrayLike, correlation: ArrayLike) -> Array:
    """Return P(U > a and V > b), through Owen's (1956) T function."""
    # The formula divides by each limit and by the sine of the correlation.
    u, v = (np.where(np.equal(z, 0), 1e-100, z) for z in (a, b))
    rho = np.clip(correlation, -1 + 1e-16, 1 - 1e-16)
    sine = np.sqrt((1 - rho) * (1 + rho))
    tail_u = normal_tail(u)
    tail_v = normal_tail(v)
    chance = (tail_u + tail_v - ((u < 0) != (v < 0))) / 2
    chance -= owens_t(u, (v - rho * u) / (u * sine)) + owens_t(v, (u - rho * v) / (v * sine))
    return np.clip(chance, 0, np.minimum(tail_u, tail_v))


def grid_sum(a: Array, b: Array, correlation: Array, rates: Array) -> Array:
    """Return the hazard sum of `both_exceed`, for each row of `a` with each row of `b`.

    Each term of the tetrachoric series (Pearson 1900) is a function of a times one of b, so the
    whole grid takes one matrix product a term.
    """
    chunks = (slice(start, start + _CHUNK) for start in range(0, len(rates), _CHUNK))
    total = sum(_chunk_sum(a[:, at], b[:, at], correlation[at], rates[at]) for at in chunks)
    return np.maximum(total, 0)


def _chunk_sum(a: Array, b: Array, correlation: Array, rates: Array) -> Array:
    largest = float(np.abs(correlation).max())
    if largest > _SERIES_LIMIT:
        return np.array([hazard_sum(both_exceed(row, b, correlation), rates) for row in a])

    # P = Φ(−a) Φ(−b) + Σ_n (ρ^n / n) h_n(a) h_n(b). Here h_n is the normal density times the
    # Hermite polynomial of degree n − 1, over √((n − 1)!), and stays within ±1.
    total = hazard_sum(normal_tail(a), rates * normal_tail(b))
    limits = np.concatenate([a, b])
    hermite = normal_density(limits)
    hermite[hermite < 1e-100] = 0  # subnormal numbers would slow the products down
    previous = np.zeros_like(limits)
    weights = rates
    term_count = math.ceil(math.log(1e-13) / math.log(max(largest, 1e-13)))
    for n in range(1, term_count + 1):
        weights = weights * correlation
        total += hazard_sum(hermite[: len(a)], (weights / n) * hermite[len(a) :])
        following = (limits * hermite - math.sqrt(n - 1) * previous) / math.sqrt(n)
        previous = hermite
        hermite = following
    return total
