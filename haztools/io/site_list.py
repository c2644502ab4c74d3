"""Reading a list of sites."""

import re
from pathlib import Path
from typing import NamedTuple

from haztools.errors import Array, InputError
from haztools.io.hazard_tables import check_range, matching
from haztools.io.tables import MissingTableError, parse_table, read_content

_LON, _LAT = r"(lon|long|lng|longitude)(deg(rees)?)?e?$", r"(lat|latitude)(deg(rees)?)?n?$"
_EXPECTED = "columns lon and lat, in degrees"


class SiteList(NamedTuple):
    """Degrees east and north, with names and Vs30 (m/s) if the file has them."""

    lons: Array
    lats: Array
    names: list[str] | None
    vs30: Array | None


def _is_header(keys: list[str]) -> bool:
    return all(any(re.match(pattern, name) for name in keys) for pattern in (_LON, _LAT))


def read_sites(path: Path) -> SiteList:
    """A table with columns lon and lat, or bare rows of lon, lat as OpenQuake takes them."""
    content = read_content(path)
    try:
        table = parse_table(content, path, _is_header, _EXPECTED, labels=True)
        lon, lat = (matching(table, pattern)[0] for pattern in (_LON, _LAT))
    except MissingTableError:
        table, lon, lat = parse_table(content, path, None, _EXPECTED), 0, 1
        if len(table.header) != 2 or any(table.header):
            raise InputError(f"{path} has no table with {_EXPECTED}.") from None
    name = table.find("name", "site", "site name", "custom site id", "site id", "id")
    vs30 = next(iter(matching(table, r"vs\.?30(ms|mps)?$")), None)
    return SiteList(
        check_range(table, table.numbers(lon), -180, 360, "a longitude"),
        check_range(table, table.numbers(lat), -90, 90, "a latitude"),
        None if name is None else table.text(name),
        None if vs30 is None else check_range(table, table.numbers(vs30), 50, 5000, "Vs30 in m/s"),
    )
