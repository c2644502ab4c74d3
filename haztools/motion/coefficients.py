"""Coefficient tables as arrays."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.data import FOLDER, read_rows
from haztools.motion.measures import within


class Columns:
    """Named arrays, read as attributes so that equations look like the papers'."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        vars(self).update(columns)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)

    def times(self, predictors: Mapping[str, Any]) -> Array:
        """Return Σ coefficient × predictor by period and scenario, in one pass over the result."""
        coefficients = np.hstack([vars(self)[name] for name in predictors])
        return np.einsum("pk,ks", coefficients, np.broadcast_arrays(*predictors.values()))


def between_knots(x: Any, knots: Sequence[float], values: Sequence[Array]) -> Array:
    """Interpolate linearly between coefficients that hold at some knots, and hold the end ones."""
    total = values[0]
    for (start, end), (low, high) in zip(pairwise(knots), pairwise(values), strict=True):
        total = total + (high - low) * np.clip((x - start) / (end - start), 0, 1)
    return total


def _columns(rows: list[dict[str, str]]) -> dict[str, Array]:
    """Return the numeric columns. A blank cell is NaN."""
    return {
        column: np.array([float(row[column] or "nan") for row in rows])
        for column in rows[0]
        if column not in ("region", "variant")
    }


def tables_with_periods(periods: Array) -> list[str]:
    """Return the names of the tables of response spectra that cover some periods (s)."""
    names = []
    for path in sorted((FOLDER / "coefficients").glob("*.csv")):
        rows = read_rows(f"coefficients/{path.name}")
        tabulated = sorted({float(row["period_s"]) for row in rows if "period_s" in row})
        # The others hold Fourier spectra, durations, site terms or damping factors.
        is_a_model = tabulated[:1] == [0] and not path.stem.endswith("_site")
        if is_a_model and np.all((periods == 0) | within(periods, tabulated[1], tabulated[-1])):
            names.append(path.stem)
    return names


@cache
def read_table(name: str, region: str | None = None) -> dict[str, Array]:
    """Return one of the package's tables, or a region's rows of it."""
    rows = read_rows(f"coefficients/{name}.csv")
    return _columns([row for row in rows if row.get("region") == region])


@cache
def read_by_period(name: str, variants: tuple[str, ...]) -> dict[str, Array]:
    """Return a table by rising period.

    Where variants share a period, the later one's row counts.
    """
    rows = read_rows(f"coefficients/{name}.csv")
    if variants:
        rows = [row for variant in variants for row in rows if row["variant"] == variant]
    by_period = {float(row["period_s"]): row for row in rows}
    return _columns([by_period[period] for period in sorted(by_period)])
