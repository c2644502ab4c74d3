"""The forms of Bora, Scherbaum, Kuehn & Stafford (2014), as Zhang et al. (2025) print them.

The coefficients are not in the package, so the model reads the user's own tables of them.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError, check_choice, warn
from haztools._parsing.tables import Table, read_table
from haztools._parsing.text import PathName, check_path
from haztools._parsing.units import GRAVITY
from haztools.motion.coefficients import Columns
from haztools.motion.fourier.durations import DurationModel
from haztools.motion.fourier.model import FourierModel
from haztools.motion.fourier.rvt import interpolate

MAX_BYTES = 2_000_000
MAX_FREQUENCIES = 2000
UNITS = {"m/s": GRAVITY, "cm/s": 100 * GRAVITY, "g*s": 1.0}
_FREQUENCY = ("frequency (Hz)", "frequency", "freq (Hz)", "freq", "f (Hz)", "f")


def amplitudes(c: Columns, frequencies: Array, s: Columns) -> tuple[Array, Array]:
    """ln median, in the table's unit, and sigma, for `c` by rising `frequency`."""
    m = s.magnitude
    r = np.maximum(np.hypot(s.rjb, c.c5), 0.1)
    source = c.c0 + c.c1 * m + c.c2 * m**2
    ln_median = source + (c.c3 + c.c4 * m) * np.log(r) - c.c6 * r + c.c7 * np.log(s.vs30)
    return (
        interpolate(frequencies, c.frequency, ln_median),
        interpolate(frequencies, c.frequency, c.sigma),
    )


@dataclass(frozen=True)
class Bora2014Duration(DurationModel):
    """One duration for all oscillators, from c0 to c5 and the total sigma."""

    name = "bora_2014"
    inputs = ("magnitude", "rjb", "vs30")
    coefficients: tuple[float, ...]
    sigma: float

    def evaluate(self, periods: Array, s: Columns) -> tuple[Array, Array]:
        c0, c1, c2, c3, c4, c5 = self.coefficients
        path = (c2 + c3 * s.magnitude) * np.log(np.maximum(np.hypot(s.rjb, c4), 0.1))
        return c0 + c1 * s.magnitude + path + c5 * np.log(s.vs30), np.full(1, self.sigma)


def _column(table: Table, *names: str) -> Array:
    index = table.find(*names)
    if index is None:
        raise InputError(f"{table.path} has no column {names[0]!r}.")
    return table.numbers(index)


def _require(table: Table, right: NDArray[np.bool_], message: str) -> None:
    if not right.all():
        raise table.error(int(right.argmin()), message)


def _read(path: Any, count: int, lowest_sigma: float) -> tuple[Table, dict[str, Array]]:
    """Return a table, with its first `count` coefficients and its total sigma."""
    table = read_table(
        check_path(path),
        lambda keys: {"c0", "c1"} <= set(keys),
        f"the columns c0 to c{count - 1}",
        max_bytes=MAX_BYTES,
    )
    if table.find(f"c{count}") is not None:
        raise InputError(f"{table.path} has a column c{count}, but this form ends at c{count - 1}.")
    columns = {f"c{n}": _column(table, f"c{n}") for n in range(count)}
    _require(table, np.abs(list(columns.values())).max(axis=0) < 200, "a coefficient is over 200.")
    if table.find("sigma", "σ") is None and table.find("tau", "τ") is not None:
        sigma = np.hypot(_column(table, "tau", "τ"), _column(table, "phi", "φ"))
    else:
        sigma = _column(table, "sigma", "σ")
    right = (sigma >= lowest_sigma) & (sigma <= 2.5)
    _require(table, right, f"sigma is outside [{lowest_sigma:g}, 2.5]. Give the total, of ln.")
    return table, columns | {"sigma": sigma}


def read_fourier_table(path: Any) -> dict[str, Array]:
    """`frequency`, c0 to c7 and `sigma`, by rising frequency."""
    table, columns = _read(path, 8, 0.3)
    hertz = _column(table, *_FREQUENCY)
    if not 2 <= len(table) <= MAX_FREQUENCIES:
        raise InputError(f"{table.path} has {len(table)} rows; it needs 2 to {MAX_FREQUENCIES}.")
    _require(
        table, (hertz >= 0.001) & (hertz <= 1000), "the frequency is outside 0.001 to 1000 Hz."
    )
    order = np.unique(hertz, return_index=True)[1]
    _require(table, np.isin(np.arange(len(table)), order), "this frequency is there twice.")
    return {name: column[order] for name, column in (columns | {"frequency": hertz}).items()}


def read_duration_table(path: Any) -> Bora2014Duration:
    """Return the one row of c0 to c5 and sigma."""
    table, columns = _read(path, 6, 0)
    if len(table) > 1:
        raise table.error(1, "a second row, but one duration serves all oscillators.")
    *coefficients, sigma = (float(column[0]) for column in columns.values())
    return Bora2014Duration(tuple(coefficients), sigma)


@dataclass(frozen=True)
class Bora2014(FourierModel):
    """The Fourier and duration models of Zhang et al.'s (2025) example.

    Attributes
    ----------
    fourier_table, duration_table : path
        Tables 2 and 1 of Bora et al. (2014), as CSV or Excel files. They are read once.
    unit : str
        Of the amplitudes: 'm/s', 'cm/s' or 'g*s'.
    """

    duration: str | DurationModel = "bora_2014"
    fourier_table: PathName | None = None
    duration_table: PathName | None = None
    unit: str = "m/s"

    name = "bora_2014"
    citation = "Bora, Scherbaum, Kuehn & Stafford (2014), Bull. Earthq. Engng 12, 467"
    component = "geometric mean"
    predictors = ("magnitude", "rjb", "vs30")
    _caveat = "bora_2014 uses the coefficient tables supplied; their range of validity is unknown."

    def __post_init__(self) -> None:
        check_choice("unit", self.unit, UNITS)
        own = self.duration == "bora_2014"
        if self.fourier_table is None or (own and self.duration_table is None):
            raise InputError(
                "bora_2014 needs the options fourier_table and duration_table: files of the "
                "coefficients of Bora et al. (2014), which haztools lacks. bora_2019 is built in."
            )
        if not own and self.duration_table is not None:
            raise InputError(f"duration={self.duration} takes no duration_table. Pass only one.")
        columns = read_fourier_table(self.fourier_table)
        vars(self).update(
            _columns=columns,
            _duration=read_duration_table(self.duration_table) if own else None,
            frequency_range=tuple(columns["frequency"][[0, -1]].tolist()),
        )
        super().__post_init__()
        self._check_scale()

    def _check_scale(self) -> None:
        """Catch a wrong unit or column by a common earthquake's motion, near 0.02 g·s and 8 s."""
        usual = {"magnitude": 6, "rjb": 20, "rrup": 20, "vs30": 760}
        s = Columns({name: np.full((1, 1), float(value)) for name, value in usual.items()})
        peak = self._amplitudes(vars(self)["_columns"]["frequency"], s)[0].max()
        duration = self.duration_model.evaluate(np.zeros(1), s)[0].item()
        for table, what, ln_value, typical, hint in [
            (self.fourier_table, "an amplitude of {} g·s", peak, 0.02, "unit and the columns"),
            (self.duration_table, "a duration of {} s", duration, 8, "the columns"),
        ]:
            misfit = abs(ln_value - math.log(typical))
            if misfit > math.log(20):
                found = what.format(f"{math.exp(min(ln_value, 700)):.3g}")
                message = f"{table} gives {found} for magnitude 6 at 20 km. Check {hint}."
                if misfit > math.log(1e6):
                    raise InputError(message)
                warn(message)

    @property
    def _identity(self) -> Hashable:
        # A file may change under the same name.
        columns = vars(self)["_columns"].values()
        return self, self.duration_model, *(column.tobytes() for column in columns)

    def __str__(self) -> str:
        return (
            self.name if self.duration == self.name else f"{self.name} (duration={self.duration})"
        )

    @property
    def duration_model(self) -> DurationModel:
        return vars(self)["_duration"] or super().duration_model

    def _distance(self, s: Columns) -> Array:
        return s.rjb

    def _amplitudes(self, frequencies: Array, s: Columns) -> tuple[Array, Array]:
        ln_median, sigma = amplitudes(Columns(vars(self)["_columns"]), frequencies, s)
        return ln_median - math.log(UNITS[self.unit]), sigma
