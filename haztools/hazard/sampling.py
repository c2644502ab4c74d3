"""Samples of a zone's earthquakes and residuals, carried to Sa by random vibration theory."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from haztools._base.errors import Array, InputError
from haztools.hazard.site import SiteHazard
from haztools.hazard.skew import Warp
from haztools.motion.fourier.model import FourierModel
from haztools.motion.fourier.rvt import Oscillators
from haztools.motion.ground_motion import Ordinates

SAMPLERS = ("latin_hypercube", "sobol", "random")
_BLOCK = 300_000


def uniforms(sampler: str, count: int, dimensions: int, random: np.random.Generator) -> Array:
    """Return points in the open unit cube (count × dimensions)."""
    if sampler == "sobol":
        from scipy.stats import qmc

        with warnings.catch_warnings():
            # Any count is valid; a power of two is only better balanced.
            warnings.filterwarnings("ignore", "The balance properties")
            points = qmc.Sobol(dimensions, seed=random).random(count)
    else:
        points = random.random((count, dimensions))
        if sampler == "latin_hypercube":
            strata = random.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1)
            points = (strata.T + points) / count
    return np.clip(points, 1e-12, 1 - 1e-12)


@dataclass(frozen=True, eq=False)
class Zone:
    """One source under one branch of the logic tree, its rows sorted by magnitude and distance."""

    name: str
    model: FourierModel
    rates: Array
    scenarios: Mapping[str, Array]
    oscillators: Oscillators
    truncation: float

    def _truncate(self, ln_sa: Array, rows: NDArray[np.intp], quantiles: list[Ordinates]) -> None:
        """Set to NaN what lies past the cut of its own scenario's distribution."""
        for values, (ln_median, sigma, warp) in zip(ln_sa.swapaxes(0, 1), quantiles, strict=False):
            assert warp is not None
            epsilon = (values.T - ln_median[:, rows]) / sigma[:, rows]
            z, _ = Warp(warp).subset(rows).normal_score(epsilon)
            values[np.abs(z.T) > self.truncation] = np.nan

    def _rows(self, for_magnitude: Array, for_distance: Array) -> NDArray[np.intp]:
        """Invert the distribution of magnitude, then that of distance given the magnitude."""
        total = np.concatenate([[0], np.cumsum(self.rates)])
        starts = np.unique(self.scenarios["magnitude"], return_index=True)[1]
        edges = np.append(total[starts], total[-1])
        index = np.searchsorted(edges[:-1], for_magnitude * total[-1], side="right") - 1
        position = edges[index] + for_distance * (edges[index + 1] - edges[index])
        return np.searchsorted(total[:-1], position, side="right") - 1

    def sample(self, sampler: str, count: int, random: np.random.Generator) -> Iterator[Array]:
        """Yield blocks of ln Sa (samples × dampings × periods), from the same draws for all."""
        oscillators = self.oscillators
        points = uniforms(sampler, count, 4, random)
        quantiles = [
            self.model.ordinates(oscillators.periods, damping, self.scenarios)
            for damping in oscillators.dampings
            if np.isfinite(self.truncation)
        ]
        # In the order of the rows, a block needs the spectra of only a few scenarios.
        rows = self._rows(points[:, 0], points[:, 1])
        order = np.argsort(rows, kind="stable")
        width = len(oscillators.frequencies) + len(oscillators.periods) * len(oscillators.dampings)
        for block in np.array_split(order, -(-count * width // _BLOCK)):
            used, index = np.unique(rows[block], return_inverse=True)
            scenarios = {name: column[used] for name, column in self.scenarios.items()}
            responses = self.model.responses(oscillators, scenarios)
            # Only the first of several Fourier residuals is stratified: it is much the largest.
            others = random.standard_normal((len(block), len(responses.residual_shapes) - 1))
            ln_sa = responses.sample(index, np.hstack([ndtri(points[block, 2:]), others]))
            self._truncate(ln_sa, rows[block], quantiles)
            yield ln_sa


def zones(hazard: SiteHazard, periods: Array, dampings: Array) -> Iterator[Zone]:
    """Yield a zone for each of a site's sources under each of its ground-motion models."""
    shaking = hazard.shaking.apart
    table = shaking.table
    cut = shaking.truncation
    if cut < 1:
        raise InputError(f"truncation={cut:g} leaves too few samples. Use method='quadrature'.")
    for model, rows, inputs in shaking.branch_inputs():
        if not isinstance(model, FourierModel):
            raise InputError(
                f"Sampling needs Fourier models, and {model.name} is none. Pass gmm='bora_2019' "
                "to site_hazard, or use method='quadrature'."
            )
        oscillators = model.oscillators(periods, dampings)
        source = table.source[rows]
        rates = table.rate[rows]
        order = np.lexsort((inputs["rrup"], inputs["magnitude"], source))
        starts = np.flatnonzero(np.diff(source[order], prepend=-1))
        for own in np.split(order, starts)[1:]:
            scenarios = {
                key: np.broadcast_to(inputs[key], rates.shape)[own] for key in model.inputs
            }
            name = hazard.model.sources[source[own[0]]].name
            yield Zone(name, model, rates[own], scenarios, oscillators, cut)
