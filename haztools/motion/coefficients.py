"""Coefficient tables as arrays."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from haztools.data import read_rows
from haztools.errors import Array


class Columns:
    """Named arrays, read as attributes so that equations look like the papers'."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        vars(self).update(columns)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)


@cache
def read_table(name: str, region: str | None = None) -> dict[str, Array]:
    """The columns of one of the package's tables, or of a region's rows. A blank cell is NaN."""
    rows = [row for row in read_rows(f"coefficients/{name}.csv") if row.get("region") == region]
    return {
        column: np.array([float(row[column] or "nan") for row in rows])
        for column in rows[0]
        if column != "region"
    }
