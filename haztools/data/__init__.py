"""Coefficient tables, built-in models and published values. Each file names its source."""

import csv
import tomllib
from functools import cache
from itertools import groupby
from pathlib import Path

FOLDER = Path(__file__).parent


def read_rows(name: str) -> list[dict[str, str]]:
    """Return the rows of one of the package's own CSV files, without its comment lines."""
    lines = (FOLDER / name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def coverage(model: str) -> tuple[tuple[tuple[float, float], ...], ...]:
    """Return the polygons of (lon, lat) that a built-in model covers, if it names any."""
    regions = tomllib.loads((FOLDER / "coverage.toml").read_text(encoding="utf-8"))
    return tuple(tuple(map(tuple, polygon)) for polygon in regions.get(model, ()))


@cache
def outlines() -> dict[str, list[list[tuple[float, float]]]]:
    """Closed rings of (lon, lat) by country, the mainland first."""
    countries: dict[str, list[list[tuple[float, float]]]] = {}
    for (country, _), rows in groupby(
        read_rows("outlines.csv"), lambda r: (r["country"], r["part"])
    ):
        ring = [(float(row["lon"]), float(row["lat"])) for row in rows]
        countries.setdefault(country, []).append([*ring, ring[0]])
    return countries
