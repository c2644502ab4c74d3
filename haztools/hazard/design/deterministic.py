"""The deterministic spectrum: each source's largest earthquake, where it shakes the site most."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from haztools._base.errors import Array, InputError, check_number
from haztools._base.results import plain
from haztools.hazard.design.spectrum import DesignSpectrum
from haztools.hazard.shaking import Shaking
from haztools.motion.measures import check_periods
from haztools.sources.model import HazardModel

if TYPE_CHECKING:
    import pandas as pd

_RULE = (
    "Each source's earthquake has its highest magnitude bin, at the least distance that the model "
    "gives it, however unlikely that is. In a zone around the site, it lies beneath the site."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DeterministicSpectrum(DesignSpectrum):
    """The envelope of the spectra of each source's largest earthquake.

    Attributes
    ----------
    periods, sa : ndarray
        The periods (s), and the envelope (g).
    percentile : float
        The percentile of the ground-motion models' scatter.
    component : str
        The horizontal component that they predict.
    by_source : mapping of str to ndarray
        Each source's spectrum (g). The one that comes nearest to the envelope is first.
    """

    percentile: float
    component: str
    by_source: Mapping[str, Array]
    _earthquakes: Mapping[str, Any]

    @property
    def earthquakes(self) -> pd.DataFrame:
        """Each source's largest ``magnitude``, and that earthquake's least distances (km)."""
        import pandas as pd

        return pd.DataFrame(dict(self._earthquakes))

    @property
    def controlling(self) -> list[str]:
        """The source that gives the envelope at each period."""
        names = list(self.by_source)
        return [names[row] for row in np.argmax(list(self.by_source.values()), axis=0)]

    def _columns(self) -> Mapping[str, Any]:
        return {**super()._columns(), "source": self.controlling}


def _epsilon(percentile: float) -> float:
    """Return a percentile in sigmas. By custom, the 84th is one sigma up, and the 16th one down."""
    epsilon = ndtri(percentile / 100)
    return np.sign(epsilon) if percentile in (16, 84) else epsilon


def _largest(groups: NDArray[np.intp], values: Array) -> Array:
    """Return the largest of the values in each group, along the first axis."""
    largest = np.full((groups.max() + 1, *values.shape[1:]), -np.inf)
    np.maximum.at(largest, groups, values)
    return largest


def deterministic_spectrum(
    model: HazardModel,
    shaking: Shaking,
    periods: ArrayLike | None,
    percentile: float,
    damping: float,
    *,
    site: str,
    notes: tuple[str, ...],
) -> DeterministicSpectrum:
    """Compute the result of `SiteHazard.deterministic_spectrum`."""
    hint = "It is in per cent: for one sigma above the median, pass 84."
    percentile = check_number("percentile", percentile, 1, 100, hint=hint)
    if percentile == 100:
        raise InputError(f"percentile=100 has no finite motion. {hint}")
    periods = check_periods(shaking.periods if periods is None else periods)
    table = shaking.table
    present, source = np.unique(table.source, return_inverse=True)
    magnitudes = _largest(source, table["magnitude"])
    rows = np.flatnonzero(table["magnitude"] >= magnitudes[source] - 1e-9)
    motion = shaking.ordinates(periods, damping).subset(rows)
    ln_sa = motion.ln_median + _epsilon(percentile) * motion.sigma

    # Each model takes the rupture that shakes the site most, and the models are then averaged.
    branch_count = len(shaking.tree)
    pairs, pair = np.unique(source[rows] * branch_count + table.branch[rows], return_inverse=True)
    pair_source, pair_branch = np.divmod(pairs, branch_count)
    weights = np.transpose([shaking.tree.weights([period]) for period in periods])[pair_branch]
    ln_spectra = np.zeros((len(present), len(periods)))
    np.add.at(ln_spectra, pair_source, weights * _largest(pair, ln_sa.T))

    spectra = np.exp(ln_spectra)
    envelope = spectra.max(axis=0)
    ratios = spectra / envelope
    order = np.lexsort((-ratios.mean(axis=1), -ratios.max(axis=1)))
    names = [model.sources[number].name for number in present[order]]
    nearest = {name: -_largest(source[rows], -table[name][rows]) for name in ("rjb", "rrup")}
    return DeterministicSpectrum(
        name=f"deterministic spectrum (percentile {percentile:g})",
        periods=periods,
        sa=envelope,
        damping=damping,
        percentile=percentile,
        component=shaking.component,
        by_source={name: plain(sa) for name, sa in zip(names, spectra[order], strict=True)},
        _earthquakes={
            "source": names,
            "magnitude": magnitudes[order],
            "rjb_km": nearest["rjb"][order],
            "rrup_km": nearest["rrup"][order],
        },
        site=site,
        notes=(*notes, _RULE),
    )
