"""The scatter of a response spectrum, from that of the Fourier spectrum and of the duration.

ln Sa is not linear in the two residuals, so it is not quite normal. A level z sigmas above a
scenario's median is exceeded as often as a standard normal exceeds z + warp(z), a polynomial.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from haztools._base.errors import Array, InputError
from haztools.motion.fourier.rvt import Oscillators

# The Fourier residuals that are evaluated lean to the side that hazard lies on.
_FOURIER_NODES = np.array([-2.9, -1.7, 0.0, 1.7, 3.4, 4.9, 5.9])
_MEDIAN_NODE = 2
WARP_TERMS = len(_FOURIER_NODES)
# The polynomial holds between these values of z, and goes on straight beyond them.
WARP_RANGE = (-2.3, 5.3)
_DURATION_NODES, _DURATION_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_PAIRS = 1024
_WHITENED = 400
# Far beyond a model's range of distance a squared amplitude would underflow.
_LEAST_LN_POWER = -250


class Quantiles(NamedTuple):
    """The ln median, and the sigma of the normal distribution that is as dense there.

    `warp` has the polynomial's terms, by rising power, along an extra first axis. With one
    Fourier residual, the median is the response to the median spectrum and duration.
    """

    ln_median: Array
    sigma: Array
    warp: Array


@dataclass(frozen=True, eq=False)
class Responses:
    """Oscillators under scenarios' uncertain motions. Arrays have a row for each scenario."""

    oscillators: Oscillators
    ln_amplitude: Array
    amplitude_sigma: Array
    residual_shapes: Array
    ln_duration: Array
    duration_sigma: Array
    rms_coefficients: Array

    def _moments(self, rows: Any, residuals: Array | float) -> list[Array]:
        power = self.amplitude_sigma[rows] * residuals
        power += self.ln_amplitude[rows]
        power *= 2
        np.maximum(power, _LEAST_LN_POWER, out=power)
        return self.oscillators.moments(np.exp(power, out=power))

    def _peaks(self, rows: Any, moments: list[Array], residual: Array | float) -> Array:
        ln_duration = self.ln_duration[rows] + self.duration_sigma[rows] * residual
        return self.oscillators.ln_peaks(moments, ln_duration, self.rms_coefficients[rows])

    def sample(self, rows: Any, normals: Array) -> Array:
        """ln Sa of some scenarios, given normals for the duration and for each residual shape."""
        residuals = normals[:, 1:]
        if len(self.residual_shapes) > 1:
            residuals = residuals @ self.residual_shapes
        return self._peaks(rows, self._moments(rows, residuals), normals[:, :1])

    def quantiles(self) -> Quantiles:
        """Return each scenario's distribution (scenarios × dampings × periods)."""
        if len(self.residual_shapes) == 1:
            median, levels, normals = self._by_nodes()
        else:
            median, levels, normals = self._by_moments()
        terms = _monomials(levels - median, normals)
        sigma = 1 / terms[1]
        warp = terms * sigma ** np.arange(WARP_TERMS).reshape(-1, 1, 1, 1)
        warp[1] = 0
        powers = np.linspace(*WARP_RANGE, 12)[:, None] ** np.arange(WARP_TERMS)
        if not np.all(np.tensordot(np.diff(powers, axis=0), warp, 1) > -np.diff(powers[:, 1])[0]):
            raise InputError(
                "Quadrature fails for these models, since the duration's scatter outweighs the "
                "Fourier spectrum's. Check both sigmas, or choose another duration."
            )
        return Quantiles(median, sigma, warp)

    def _by_nodes(self) -> tuple[Array, Array, Array]:
        """Return the median, some ln levels, and the standard normals that are exceeded as often.

        This is conditional quadrature: ln Sa rises with the Fourier residual, so it is inverted
        for each of a few durations.
        """
        rows = slice(None)
        spectra = [self._moments(rows, residual) for residual in _FOURIER_NODES]
        ln_sa = np.array([[self._peaks(rows, m, d) for m in spectra] for d in _DURATION_NODES])
        levels = ln_sa[len(ln_sa) // 2]
        exceeded = np.zeros_like(levels)
        for weight, values in zip(_DURATION_WEIGHTS / _DURATION_WEIGHTS.sum(), ln_sa, strict=True):
            exceeded += weight * ndtr(-_residual_at(levels, values))
        return levels[_MEDIAN_NODE], levels, -ndtri(exceeded)

    def _by_moments(self) -> tuple[Array, Array, Array]:
        """Return the same for many residuals, from three moments of a fixed sample."""
        normals = _balanced_normals(1 + len(self.residual_shapes))
        residuals = normals[:, 1:] @ self.residual_shapes
        median_power = np.exp(np.maximum(2 * self.ln_amplitude, _LEAST_LN_POWER))
        # Many scenarios share their sigmas, and so the costly exponentials.
        sigmas, kind = np.unique(self.amplitude_sigma, axis=0, return_inverse=True)
        found = {}
        for index, sigma in enumerate(sigmas):
            factors = np.exp(2 * sigma * residuals)
            for row in np.flatnonzero(kind == index):
                spectra = self.oscillators.moments(factors * median_power[row])
                rows = np.full(len(normals), row)
                found[row] = moments(self._peaks(rows, spectra, normals[:, :1]))
        mean, std, skewness = np.stack([found[row] for row in sorted(found)], axis=1)
        u = _FOURIER_NODES.reshape(-1, 1, 1, 1)
        levels = mean + std * three_parameter_quantile(u, np.clip(skewness, -0.3, 0.6))
        return levels[_MEDIAN_NODE], levels, np.broadcast_to(u, levels.shape)


def _divided_differences(x: Array, y: Array) -> Array:
    """Return the terms of Newton's polynomial through points that lie along the first axis."""
    terms = np.broadcast_to(y, x.shape).copy()
    for order in range(1, len(x)):
        terms[order:] = np.diff(terms[order - 1 :], axis=0) / (x[order:] - x[:-order])
    return terms


def _monomials(x: Array, y: Array) -> Array:
    """Return the same polynomial's terms by rising power."""
    terms = _divided_differences(x, y)
    for start in reversed(range(len(x) - 1)):
        terms[start:-1] -= x[start] * terms[start + 1 :]
    return terms


def _residual_at(levels: Array, values: Array) -> Array:
    """The Fourier residual at which ln Sa reaches `levels`, given its `values` at the nodes."""
    terms = _divided_differences(values, _FOURIER_NODES.reshape(-1, 1, 1, 1))
    inside = np.clip(levels, values[0], values[-1])
    residual = terms[-1]
    for value, term in zip(values[-2::-1], terms[-2::-1], strict=True):
        residual = term + (inside - value) * residual
    last = (_FOURIER_NODES[-1] - _FOURIER_NODES[-2]) / (values[-1] - values[-2])
    return residual + (levels - inside) * np.where(levels > inside, last, terms[1])


@lru_cache(maxsize=4)
def _balanced_normals(dimensions: int) -> Array:
    """A fixed sample of opposite pairs, whose leading columns have exactly unit covariance."""
    half = np.random.default_rng(0).standard_normal((dimensions, _PAIRS)).T.copy()
    leading = half[:, :_WHITENED]
    leading[:] = np.linalg.solve(np.linalg.cholesky(leading.T @ leading / _PAIRS), leading.T).T
    return np.concatenate([half, -half])


def moments(samples: Array) -> tuple[Array, Array, Array]:
    """Mean, standard deviation and skewness along the first axis (Zhang et al., eqs 13-14).

    NaN marks a sample that truncation has removed.
    """
    valid = ~np.isnan(samples)
    kept: Any = True if valid.all() else valid
    mean = samples.mean(axis=0, where=kept)
    deviation = samples - mean
    square = deviation * deviation
    variance = square.mean(axis=0, where=kept)
    return mean, np.sqrt(variance), (square * deviation).mean(axis=0, where=kept) / variance**1.5


def three_parameter_quantile(normal: Array, skewness: Array) -> Array:
    """The standardised value of Zhang et al.'s eq. 12 that is as rare as a standard normal."""
    return normal * np.sqrt(1 - skewness**2 / 18) + skewness * (normal**2 - 1) / 6
