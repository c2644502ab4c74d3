"""A set of records that has been selected for a target, and how well it matches."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError
from haztools._base.output import csv_bytes, write_atomically
from haztools._base.results import Result, picture, plain
from haztools._parsing.text import PathName, check_path
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.records.record import Record
from haztools.records.record_set import RecordSet

# A median that is off by more than this factor is warned of.
POOR_MATCH = 1.25
# So is a record that lies this many sigmas from the target.
OUTLYING_SIGMAS = 3.5
# Near T* the target's sigma vanishes, and counts as this much.
_LEAST_SIGMA = 0.3

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """Records, and the factors that bring each to the target's conditioning level.

    Attributes
    ----------
    records : RecordSet
        The chosen ones, unscaled.
    scales : ndarray
    periods, sa : ndarray
        The matched periods (s), and the scaled spectra (g) by record and period.
    mean_error, sigma_error : float
        Sums over the periods of the squared misfits in the mean of ln Sa and in its sample
        standard deviation.
    candidates : int
        How many records of the pool met the limits.
    """

    target: ConditionalSpectrum
    records: RecordSet
    scales: Array
    periods: Array
    sa: Array
    mean_error: float
    sigma_error: float
    candidates: int

    @property
    def ids(self) -> list[Any]:
        """The chosen records' numbers or names."""
        return self.records.ids

    @property
    def median(self) -> Array:
        """The geometric mean of the scaled spectra (g)."""
        return plain(np.exp(np.log(self.sa).mean(axis=0)))

    @property
    def sigma(self) -> Array:
        """Their sample standard deviation of ln Sa."""
        return plain(np.log(self.sa).std(axis=0, ddof=min(1, len(self.sa) - 1)))

    @property
    def worst_ratio(self) -> float:
        """The largest factor between the set's median and the target's; at least 1."""
        return float(np.exp(np.abs(np.log(self._ratios)).max()))

    @property
    def _matched(self) -> Mask:
        return np.isin(self.target.periods, self.periods)

    @property
    def _ratios(self) -> Array:
        return self.median / self.target.median[self._matched]

    def _misfit(self) -> str:
        """Say in words how far the set's median lies from the target, and where."""
        worst = np.abs(np.log(self._ratios)).argmax()
        ratio = self._ratios[worst]
        where = _describe_period(self.periods[worst])
        return f"is at worst {ratio:.2f} times the target (at {where})"

    def cautions(self) -> list[str]:
        """Say in which ways the set is unfit for design, if it is.

        Returns
        -------
        list of str
            A sentence for each.
        """
        cautions = []
        if self.worst_ratio > POOR_MATCH:
            cautions.append(
                f"The set's median {self._misfit()}. That is too far off for design: allow larger "
                "scale factors, ask for fewer records, match fewer periods, or use a larger pool."
            )
        ratios = self.sa / self.target.median[self._matched]
        sigmas = sigmas_off(np.log(ratios), self.target.sigma[self._matched])
        row, column = np.unravel_index(sigmas.argmax(), sigmas.shape)
        if sigmas[row, column] > OUTLYING_SIGMAS:
            cautions.append(
                f"Record {self.ids[row]} lies far outside the target: scaled, it has "
                f"{self.sa[row, column]:.3g} g at {_describe_period(self.periods[column])}, "
                f"{ratios[row, column]:.2g} times the target's median. Consider leaving it out."
            )
        return cautions

    def export(self, folder: PathName, *, overwrite: bool = False) -> list[Path]:
        """Write ``selection.csv`` and, where there are waveforms, each scaled component.

        Parameters
        ----------
        folder : str or path
            Where to write. `load_records` reads the folder back.
        overwrite : bool, default False
            Replace files that are there already.

        Returns
        -------
        list of pathlib.Path
            The files that were written.
        """
        folder = check_path(folder)
        table = self.to_frame()
        files = {}
        for row, pair in enumerate(self.records.pairs or ()):
            stem = re.sub(r"[^\w-]+", "_", f"{row + 1:02d}_{self.ids[row]}")[:60]
            for number, record in enumerate((pair.first, pair.second), start=1):
                name = table.loc[row, f"file_{number}"] = f"{stem}_{number}.txt"
                files[folder / name] = _scaled_text(record, self.scales[row])
        if self.records.pairs:
            table["component"] = self.records.component
        files[folder / "selection.csv"] = csv_bytes(table)
        taken = [path for path in files if path.exists()]
        if taken and not overwrite:
            raise InputError(f"{taken[0]} exists. Choose another folder, or pass overwrite=True.")
        for path, data in files.items():
            write_atomically(path, data)
        return list(files)

    def plot(self) -> Any:
        """Draw the scaled records and their geometric mean, over the target.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("selection", self)

    def _summary(self) -> str:
        return (
            f"{len(self.scales)} of {self.candidates} eligible records from {self.records.name} "
            f"for {self.target.level:#.3g} g in {self.target.im.label}, scaled by "
            f"{self.scales.min():.2f} to {self.scales.max():.2f}; up to {self.periods.max():g} s, "
            f"their median {self._misfit()}"
        )

    def _columns(self) -> Mapping[str, Any]:
        metadata = self.records.columns
        shown = {"magnitude": "", "rjb": "_km", "rrup": "_km", "vs30": "_mps", "rake": "_deg"}
        return {
            **{name: metadata[name] for name in ("id", "event", "station")},
            "scale": self.scales,
            **{name + unit: metadata[name] for name, unit in shown.items()},
            "longest_period_s": metadata["longest_period"],
        }


def sigmas_off(deviations: Array, sigma: Array) -> Array:
    """Return how many of the target's sigmas some ln spectra lie from its mean."""
    return np.abs(deviations) / np.maximum(sigma, _LEAST_SIGMA)


def _describe_period(period: float) -> str:
    return f"{period:.3g} s" if period else "PGA"


def _scaled_text(record: Record, scale: float) -> bytes:
    title = " ".join(f"{record.name}, {record.component}, scaled by {scale:.6g}".split())
    rows = zip(record.times, scale * record.acceleration, strict=True)
    lines = [f"# {title}", "time_s\tacceleration_g", *(f"{t:.8g}\t{a:.6e}" for t, a in rows), ""]
    return "\n".join(lines).encode()
