"""How capacity in one measure varies with its ratio to a second: running quantiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from haztools._base.errors import Array, InputError
from haztools._base.results import Result, picture
from haztools.motion.measures import Measure, as_measure
from haztools.risk.incremental import IDA, Limits
from haztools.risk.sampling import check_sample, interval

_AMPLE_RECORDS = 100


def ratios(analysis: IDA, first: Measure | str, second: Measure | str) -> Array:
    """Return the second measure over the first for each record, which scaling leaves as it is."""
    records = analysis.measured_records
    return records.intensity(second) / records.intensity(first)


def few_records(count: int) -> tuple[str, ...]:
    """Return a note, if running quantiles rest on too few records."""
    note = f"Running quantiles need about {_AMPLE_RECORDS} records, and these rest on {count}."
    return (note,) if count < _AMPLE_RECORDS else ()


def running(ratio: Array, ln_capacity: Array) -> tuple[Array, Array]:
    """Each window's median ratio, and its 16, 50 and 84 % quantiles along a new leading axis.

    A window is a quarter of the records in order of ratio, but 15 at least.
    """
    order = np.argsort(ratio)
    size = min(max(15, len(ratio) // 4), len(ratio))
    centres = np.median(sliding_window_view(ratio[order], size), axis=-1)
    windows = sliding_window_view(ln_capacity[..., order], size, axis=-1)
    # Blom's plotting positions keep a small normal sample's quantiles unbiased.
    return centres, np.quantile(windows, [0.16, 0.5, 0.84], axis=-1, method="normal_unbiased")


@dataclass(frozen=True, eq=False, repr=False)
class RunningQuantiles(Result):
    """How the capacity in one measure varies with the ratio of a second measure to it.

    Attributes
    ----------
    ims : pair of SA or AvgSA
        The first and the second measure.
    ratios : ndarray
        The median ratio in each window of records.
    low, median, high : ndarray
        The 16, 50 and 84 % capacities (g) in each window.
    record_ratios, capacities : ndarray
        Each record's own ratio and capacity (g).
    """

    ims: tuple[Measure, Measure]
    ratios: Array
    low: Array
    median: Array
    high: Array
    record_ratios: Array
    capacities: Array

    @property
    def dispersion(self) -> Array:
        """Half the distance from the 16 to the 84 % quantile, in logs."""
        return np.log(self.high / self.low) / 2

    def dispersion_interval(self, seed: int = 0) -> tuple[Array, Array]:
        """Estimate the 90 % sampling interval of `dispersion`, by the bootstrap.

        Parameters
        ----------
        seed : int, default 0
            The seed of the random draws.

        Returns
        -------
        tuple of ndarray
            Its two ends.
        """

        def dispersion(rows: Any) -> Array:
            centres, (low, _, high) = running(
                self.record_ratios[rows], np.log(self.capacities[rows])
            )
            return np.interp(self.ratios, centres, (high - low) / 2)

        return interval(dispersion, len(self.capacities), seed)

    def plot(self) -> Any:
        """Draw each record's capacity against its ratio, with the running quantiles.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("running_quantiles", self)

    def _summary(self) -> str:
        first, second = (im.label for im in self.ims)
        return f"capacity in {first} by the ratio of {second} to it, {len(self.capacities)} records"

    def _columns(self) -> Mapping[str, Any]:
        return {
            "ratio": self.ratios,
            "capacity_16_g": self.low,
            "capacity_50_g": self.median,
            "capacity_84_g": self.high,
            "dispersion": self.dispersion,
        }


def one_state(analysis: IDA, limits: Limits, im: Measure | str) -> Array:
    """Return the capacities for limits that are each one number."""
    capacities = analysis.capacities(limits, im)
    if capacities.ndim > 1:
        raise InputError("Each limit must be one number here, not a list.")
    return capacities


def running_quantiles(
    analysis: IDA, limits: Limits, first: Measure | str, second: Measure | str
) -> RunningQuantiles:
    """Compute quantiles of the capacity in one measure, given the ratio of a second to it.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    limits : mapping of str to float
        The value of each demand that marks the damage state. Any one of them is enough.
    first, second : str, SA or AvgSA
        The two intensity measures.

    Returns
    -------
    RunningQuantiles
    """
    check_sample(len(analysis.records))
    ratio = ratios(analysis, first, second)
    capacities = one_state(analysis, limits, first)
    centres, quantiles = running(ratio, np.log(capacities))
    low, median, high = np.exp(quantiles)
    ims = (as_measure(first), as_measure(second))
    notes = analysis.notes_on(first, second) + few_records(len(ratio))
    return RunningQuantiles(ims, centres, low, median, high, ratio, capacities, notes=notes)
