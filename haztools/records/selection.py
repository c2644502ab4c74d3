"""A set of records that has been selected for a target, and how well it matches."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from haztools._base.errors import Array, InputError, check_choice
from haztools._base.output import csv_bytes, write_atomically
from haztools._base.results import Result, picture, plain
from haztools._parsing.text import PathName, check_path
from haztools.records.record import Record
from haztools.records.record_set import RecordSet
from haztools.records.target import Target

# A median that is off by more than this factor is warned of.
POOR_MATCH = 1.25
# So is a record that lies this many sigmas from the target.
OUTLYING_SIGMAS = 3.5
# Near T* the target's sigma vanishes, and counts as this much.
_LEAST_SIGMA = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """Records, and the factors that bring each to the target.

    Attributes
    ----------
    target : ConditionalSpectrum, or a spectrum with no variance
        The spectrum that the records were matched to.
    records : RecordSet
        The chosen ones, unscaled.
    scales : ndarray
        The factor by which to multiply each record.
    periods, sa : ndarray
        The matched periods (s), and the scaled spectra (g) by record and period.
    mean_error, sigma_error : float
        Sums over the periods of the squared misfits in the mean of ln Sa and in its sample
        standard deviation.
    candidates : int
        How many records of the pool met the limits.
    """

    target: Any
    records: RecordSet
    scales: Array
    periods: Array
    sa: Array
    mean_error: float
    sigma_error: float
    candidates: int

    # Whether the records were changed by more than a scale factor.
    is_adjusted: ClassVar[bool] = False
    _remedy: ClassVar[str] = (
        "allow larger scale factors, ask for fewer records, match fewer periods, use a larger "
        "pool, or adjust the records to the target with adjust_records"
    )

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
        """The sample standard deviation of ln Sa of the scaled records, at each period."""
        return plain(np.log(self.sa).std(axis=0, ddof=min(1, len(self.sa) - 1)))

    @property
    def worst_ratio(self) -> float:
        """The largest factor between the set's median and the target's; at least 1."""
        return float(np.exp(np.abs(np.log(self._ratios)).max()))

    @property
    def _outlying_sigmas(self) -> float:
        return OUTLYING_SIGMAS

    @cached_property
    def _goal(self) -> Target:
        return matched_target(self)

    @property
    def _ratios(self) -> Array:
        return self.median / self._goal.median

    def _misfit(self) -> str:
        """Say in words how far the set's median lies from the target, and where."""
        worst = np.abs(np.log(self._ratios)).argmax()
        ratio = self._ratios[worst]
        where = describe_period(self.periods[worst])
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
                f"The set's median {self._misfit()}. That is too far off for design: "
                f"{self._remedy}."
            )
        ratios = self.sa / self._goal.median
        sigmas = sigmas_off(np.log(ratios), self._goal.sigma)
        row, column = np.unravel_index(sigmas.argmax(), sigmas.shape)
        if sigmas[row, column] > self._outlying_sigmas:
            cautions.append(
                f"Record {self.ids[row]} lies far outside the target: scaled, it has "
                f"{self.sa[row, column]:.3g} g at {describe_period(self.periods[column])}, "
                f"{ratios[row, column]:.2g} times the target's median. Consider leaving it out."
            )
        return cautions

    def export(
        self, folder: PathName, *, overwrite: bool = False, layout: str | None = None
    ) -> list[Path]:
        """Write ``selection.csv`` and, where there are waveforms, each scaled component.

        Parameters
        ----------
        folder : str or path
            Where to write. `load_records` reads the folder back.
        overwrite : bool, default False
            Replace files that are there already.
        layout : {'columns', 'opensees'}, optional
            Time (s) and acceleration (g) under a heading; or nothing but one acceleration (g) a
            line, as a Path time series of OpenSees reads it, with the step and the number of
            points in ``selection.csv``. Default: the first for real records, and the second for
            adjusted ones.

        Returns
        -------
        list of pathlib.Path
            The files that were written.
        """
        folder = check_path(folder)
        files = {folder / name: data for name, data in exported_files(self, layout).items()}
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
            f"for {self._goal.description}, scaled by "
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


def exported_files(selection: Selection, layout: str | None = None) -> dict[str, bytes]:
    """Return what `Selection.export` writes, by file name."""
    if layout is None:
        layout = "opensees" if selection.is_adjusted else "columns"
    check_choice("layout", layout, _WRITERS)
    table = selection.to_frame()
    files = {}
    for row, pair in enumerate(selection.records.pairs or ()):
        stem = re.sub(r"[^\w-]+", "_", f"{row + 1:02d}_{selection.ids[row]}")[:60]
        records = [pair.first, pair.second]
        if layout == "opensees":
            # An analysis in two directions takes one number of steps.
            records = [Record(component, pair.dt) for component in pair.components]
        for number, record in enumerate(records, start=1):
            name = table.loc[row, f"file_{number}"] = f"{stem}_{number}.txt"
            files[name] = _WRITERS[layout](record, selection.scales[row])
    if selection.records.pairs:
        table["component"] = selection.records.component
        if layout == "opensees":
            table["dt_s"] = [pair.dt for pair in selection.records.pairs]
            table["points"] = [len(pair.components[0]) for pair in selection.records.pairs]
            table["units"] = "g"
    files["selection.csv"] = csv_bytes(table)
    return files


def matched_target(selection: Selection) -> Target:
    """Return a selection's target at the periods that were matched."""
    whole = Target.of(selection.target)
    return whole.at(np.isin(whole.periods, selection.periods))


def sigmas_off(deviations: Array, sigma: Array) -> Array:
    """Return how many of the target's sigmas some ln spectra lie from its mean."""
    return np.abs(deviations) / np.maximum(sigma, _LEAST_SIGMA)


def describe_period(period: float) -> str:
    """Return a period with its unit, or 'PGA'."""
    return f"{period:.3g} s" if period else "PGA"


def _two_columns(record: Record, scale: float) -> bytes:
    title = " ".join(f"{record.name}, {record.component}, scaled by {scale:.6g}".split())
    rows = zip(record.times, scale * record.acceleration, strict=True)
    lines = [f"# {title}", "time_s\tacceleration_g", *(f"{t:.8g}\t{a:.6e}" for t, a in rows), ""]
    return "\n".join(lines).encode()


def _bare_values(record: Record, scale: float) -> bytes:
    """OpenSees stops reading at the first word, so the file can have no heading."""
    return "".join(f"{value:.7e}\n" for value in scale * record.acceleration).encode()


_WRITERS = {"columns": _two_columns, "opensees": _bare_values}
