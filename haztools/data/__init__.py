"""Coefficient tables, built-in models and published values. Each file names its source."""

import csv
from pathlib import Path

FOLDER = Path(__file__).parent


def read_rows(name: str) -> list[dict[str, str]]:
    """The rows of one of the package's own CSV files, without its comment lines."""
    lines = (FOLDER / name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
