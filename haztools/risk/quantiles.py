"""How capacity in one measure varies with its ratio to a second: running quantiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from haztools._base.errors import Array, InputError
from haztools._base.results import Result
from haztools.motion.measures import Measure, as_measure
from haztools.risk.incremental import IDA, Limits
from haztools.risk.sampling import check_sample, interval

_AMPLE_RECORDS = 100


def ratios(analysis: IDA, first: Measure | str, second: Measure | str) -> Array:
    """The second measure over the first for each record, which scaling leaves as it is."""
    records = analysis.measured_records
    return records.intensity(second) / records.intensity(first)


def few_records(count: int) -> tuple[str, ...]:
    """A note, if running quantiles rest on too few records."""
    note = f"Running quantiles need about {_AMPLE_RECORDS} records, and these rest on {count}."
    return (note,) * (count < _AMPLE_RECORDS)


def running(ratio: Array, ln_capacity: Array) -> tuple[Array, Array]:
    """Each window's median ratio, and its 16, 50 and 84 % quantiles along a new leading axis.

    A window is a quarter of the records in order of ratio, but 15 at least.
    """
    order, size = np.argsort(ratio), min(max(15, len(ratio) // 4), len(ratio))
    centres = np.median(sliding_window_view(ratio[order], size), axis=-1)
    windows = np.sort(sliding_window_view(ln_capacity[..., order], size, axis=-1))
    # Blom's plotting positions keep a small normal sample's quantiles unbiased.
    position = np.array([0.16, 0.5, 0.84]) * (size + 0.25) - 0.625
    below, share = position.astype(int), position % 1
    quantiles = (1 - share) * windows[..., below] + share * windows[..., below + 1]
    return centres, np.moveaxis(quantiles, -1, 0)


@dataclass(frozen=True, eq=False, repr=False)
class RunningQuantiles(Result):
    """The `low`, `median` and `high` (16, 50, 84 %) capacities (g) about each of the `ratios`.

    `record_ratios` and `capacities` are the records' own.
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
        """The 90 % sampling interval of `dispersion`."""

        def dispersion(rows: Any) -> Array:
            centres, (low, _, high) = running(
                self.record_ratios[rows], np.log(self.capacities[rows])
            )
            return np.interp(self.ratios, centres, (high - low) / 2)

        return interval(dispersion, len(self.capacities), seed)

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
    """The capacities for limits that are each one number."""
    capacities = analysis.capacities(limits, im)
    if capacities.ndim > 1:
        raise InputError("Each limit must be one number here, not a list.")
    return capacities


def running_quantiles(
    analysis: IDA, limits: Limits, first: Measure | str, second: Measure | str
) -> RunningQuantiles:
    """The capacity in the `first` measure, given the ratio of the `second` to it."""
    check_sample(len(analysis.records))
    ratio, capacities = ratios(analysis, first, second), one_state(analysis, limits, first)
    centres, quantiles = running(ratio, np.log(capacities))
    low, median, high = np.exp(quantiles)
    ims, notes = (
        (as_measure(first), as_measure(second)),
        analysis.notes_on(first, second) + few_records(len(ratio)),
    )
    return RunningQuantiles(ims, centres, low, median, high, ratio, capacities, notes=notes)
