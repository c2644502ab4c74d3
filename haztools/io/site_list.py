"""Reading a list of sites."""

import re
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError
from haztools._parsing.numbers import NUMBER
from haztools._parsing.tables import MissingTableError, Table, key, parse_table, read_content

_LON = r"(lon|long|lng|longitude)(deg(rees)?)?e?$"
_LAT = r"(lat|latitude)(deg(rees)?)?n?$"
_VS30 = r"(site)?vs30(value)?(ms|msec|ms1|mps)?$"
_PARAMETERS = {
    "z1pt0": r"z1(pt0|p0|\.0)m?",
    "z2pt5": r"z2(pt|p|\.)?5(km)?",
    "vs30measured": "vs30measured",
    "backarc": "backarc",
    "depth": "depth(km)?",
}
_EXPECTED = "columns lon and lat, in degrees"


class SiteList(NamedTuple):
    """Degrees east and north, with names, Vs30 (m/s) and Z2.5 (km) if the file has them.

    An unknown Z2.5 is NaN. `at_depth` is true if a column `depth` is not all zeros.
    `columns` has the text of every column, by its name in lower case.
    """

    lons: Array
    lats: Array
    names: list[str] | None = None
    vs30: Array | None = None
    z2p5: Array | None = None
    at_depth: bool = False
    columns: Mapping[str, list[str]] = MappingProxyType({})


def _condition_name(header: str) -> str:
    """Return a column's name in lower case, or OpenQuake's if it is a known site parameter."""
    known = (name for name, pattern in _PARAMETERS.items() if re.fullmatch(pattern, key(header)))
    return next(known, header.strip().lower())


def _is_header(keys: list[str]) -> bool:
    return all(any(re.match(pattern, name) for name in keys) for pattern in (_LON, _LAT))


def _only(table: Table, pattern: str) -> int:
    """Return the column of a quantity, which may be repeated but not differ."""
    first, *others = table.matching(pattern)
    for other in others:
        if table.text(other) != table.text(first):
            names = f"{table.header[first]!r} and {table.header[other]!r}"
            raise InputError(f"{table.path} has the columns {names}, which differ. Keep one.")
    return first


def _vs30_column(table: Table) -> int | None:
    if table.matching(_VS30):
        return _only(table, _VS30)
    # OpenQuake's vs30measured is a flag.
    odd = table.matching(r"(?!vs30(measured|type)$).*vs30")
    if odd:
        raise InputError(
            f"{table.path}: if {table.header[odd[0]]!r} is each site's Vs30, give it in m/s and "
            "name it vs30. Otherwise remove it."
        )
    return None


def read_sites(path: Path) -> SiteList:
    """Return a table with columns lon and lat, or bare rows of lon, lat as OpenQuake takes them."""
    content = read_content(path)
    try:
        table = parse_table(content, path, _is_header, _EXPECTED, labels=True)
        lon, lat = (_only(table, pattern) for pattern in (_LON, _LAT))
    except MissingTableError:
        # OpenQuake's own rule comes first: to it, 10,45 is a longitude and a latitude.
        if isinstance(content, str) and re.match(
            rf"\s*[-+]?{NUMBER},[-+]?{NUMBER}\s*\n", content + "\n"
        ):
            content = content.replace(",", " ")
        table = parse_table(content, path, None, _EXPECTED)
        lon = 0
        lat = 1
        if len(table.header) not in (2, 3) or any(table.header):
            raise InputError(f"{path} has no table with {_EXPECTED}.") from None
        stray = re.search(r"(?m)^[-+]?\d[\d.,]*[,; ]+[-+]?\d.{0,60}", "\n".join(table.remarks))
        if stray:
            raise InputError(
                f"{path}: text above line {table.lines[0]} parts the site {stray[0]!r} from the "
                "others. Remove it, or name the columns."
            ) from None
        if len(table.header) == 3:
            table.check_range(
                table.numbers(2), 0, 0, "a depth; name the columns, or drop the third"
            )
    name = table.find("name", "site", "site name", "custom site id", "site id", "id")
    if name is not None and re.fullmatch(r"(grand )?total|sum", table.text(name)[-1], re.I):
        raise table.error(-1, "this row is a total, and no site. Remove it, or rename the site.")
    vs30 = _vs30_column(table)
    depth = table.find("depth", "depth (km)")
    z2p5 = None
    columns = table.matching(_PARAMETERS["z2pt5"] + "$")
    if columns:
        z2p5 = table.numbers(columns[0], missing=True)
        # OpenQuake's mark for an unknown value.
        z2p5 = table.check_range(np.where(z2p5 == -999, np.nan, z2p5), 0, 20, "Z2.5 in km")
    return SiteList(
        table.check_range(table.numbers(lon), -180, 360, "a longitude"),
        table.check_range(table.numbers(lat), -90, 90, "a latitude"),
        None if name is None else table.text(name),
        None if vs30 is None else table.check_range(table.numbers(vs30), 50, 5000, "Vs30 in m/s"),
        z2p5,
        depth is not None and bool(np.any(np.abs(table.numbers(depth, missing=True)) > 0)),
        {_condition_name(each): table.text(column) for column, each in enumerate(table.header)},
    )
