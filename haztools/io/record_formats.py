"""The accelerogram formats of strong-motion networks. Each reader gets a file's lines."""

import math
import re
import reprlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from haztools.errors import Array, InputError
from haztools.io.units import units_in

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_HEADER_LINES = 100


class NotAccelerogramError(InputError):
    """A sound file that holds something else."""


class Channel(NamedTuple):
    """A component as its file gives it. `dt` and `units` are None if the file does not say."""

    values: Array
    dt: float | None
    units: str | None
    name: str
    component: str
    vertical: bool | None = None
    corrected: bool = True


def _find(pattern: str, lines: list[str], what: str) -> tuple[int, re.Match[str]]:
    for index, line in enumerate(lines):
        if match := re.search(pattern, line[:300], re.I):
            return index, match
    raise InputError(f"the header has no {what}, so the file is damaged or cut off.")


def _units(text: str) -> str | None:
    found = units_in(text)
    return found.pop() if len(found) == 1 else None


def check_last_number(lines: list[str]) -> None:
    """Refuse a file that ends inside a number, as judged by how the lines before are set."""
    before, last = lines[-21:-1], lines[-1]
    if len(before) < 20 or not last[-1:].isascii() or not last[-1:].strip():
        return

    def ends(line: str) -> tuple[int, ...]:
        return tuple(match.end() for match in re.finditer(r"\d(?=[-+\s]|$)", line))

    def decimals(line: str) -> int:
        return len(line.rstrip().rpartition(".")[2])

    columns, tails = set(map(ends, before)), set(map(decimals, before))
    if len(columns) == 1 and len(ends(before[0])) > 2:
        cut = len(last) not in ends(before[0])
    else:
        cut = len(tails) == 1 and "." in before[0] and decimals(last) < min(tails)
    if cut:
        raise InputError(f"line {len(lines)} ends inside a number. The file is cut off.")


def read_values(lines: list[str], start: int, count: int | None, width: int = 0) -> Array:
    """The `count` numbers from line index `start` on, in fields of `width` or set apart.

    Text may follow them, but no further numbers beyond zeros that fill the last line.
    """
    values: list[float] = []
    for index in range(start, len(lines)):
        line = lines[index].rstrip()
        if width:
            words = [line[at : at + width] for at in range(0, len(line), width)]
        else:
            words = re.sub(r"(?<=[\d.])(?=[-+])", " ", line.replace("D", "E")).split()
        try:
            values += [float(word) for word in words]
        except ValueError:
            if count is not None and len(values) >= count:
                break
            raise InputError(
                f"line {index + 1} holds {reprlib.repr(line.strip())} after {len(values)} values, "
                "where numbers are due. The file is damaged."
            ) from None
    else:
        check_last_number(lines)
    if count is not None and (len(values) < count or any(values[count:])):
        cause = "cut off" if len(values) < count else "damaged"
        raise InputError(
            f"it has {len(values)} values, but its header says {count}. The file is {cause}."
        )
    if not all(map(math.isfinite, values)):
        raise InputError("it holds a value that is not a finite number.")
    return np.array(values[:count])


def _blocks(lines: list[str], first: str, last: str) -> Iterator[tuple[int, list[str]]]:
    """The index and the header lines of each channel, from a `first` line to a `last` one."""
    starts, ends = (
        [index for index, line in enumerate(lines) if mark.match(line)]
        for mark in (re.compile(rf"\s*(?:{first})", re.I), re.compile(rf"\s*(?:{last})", re.I))
    )
    if len(starts) != len(ends) or re.search(r"[\w*]", "".join(lines[ends[-1] + 1 :])):
        raise InputError("a channel lacks its start or its end mark. The file is cut off.")
    for start, end in zip(starts, ends, strict=True):
        yield start, lines[start : min(end, start + _HEADER_LINES)]


def _fields(lines: list[str]) -> Callable[[str], str]:
    """Looks up the 'key: value' lines of a header."""
    pairs = (line.partition(":") for line in lines)
    header = {key.strip().upper(): value.strip() for key, _, value in pairs}
    return lambda key: header.get(key.upper(), "")


def _peer(lines: list[str]) -> Iterator[Channel]:
    at, _ = _find(r"\bNPTS\b", lines, "NPTS")
    _, sizes = _find(
        rf"NPTS\s*=\s*(\d+)[\s,;]*DT\s*=\s*({NUMBER})(?!,?[\d.])|^\s*(\d+)[\s,]+({NUMBER})\s+NPTS",
        lines[at : at + 1],
        "readable NPTS and DT",
    )
    count, dt = filter(None, sizes.groups())
    header = [line.strip() for line in lines[:at] if line.strip()]
    about = " ".join(line for line in header if re.search(r"\bunits?\b|time (hi|se)", line, re.I))
    if other := re.search(r"velocity|displacement|spectr\w+", about, re.I):
        raise NotAccelerogramError(f"it holds {other[0].lower()}, not acceleration.")
    name, component = header[0] if header else "", ""
    if len(header) == 3:
        name, _, component = re.sub(r"\s*\([^()]*\)$", "", header[1]).rpartition(",")
    values = read_values(lines, at + 1, int(count))
    yield Channel(values, float(dt), _units(about), name, component.strip())


def _esm(lines: list[str]) -> Iterator[Channel]:
    start, _ = _find(r"^\s*[-+]?\.?\d", lines, "end")
    field = _fields(lines[:start])
    if field("DATA_TYPE").upper() != "ACCELERATION":
        raise NotAccelerogramError(f"it holds {field('DATA_TYPE').lower()!r}, not acceleration.")
    station = ".".join(map(field, ["NETWORK", "STATION_CODE", "LOCATION"]))
    yield Channel(
        read_values(lines, start, int(field("NDATA"))),
        float(field("SAMPLING_INTERVAL_S")),
        _units(field("UNITS")),
        f"{field('EVENT_ID')} {station}.{field('STREAM')[:2]}",
        field("STREAM"),
        corrected=field("PROCESSING").lower() != "none",
    )


def _itaca(lines: list[str]) -> Iterator[Channel]:
    at, title = _find(r"^\s*(\w+) time series in (.*)", lines, "line that names the data")
    if not title[1].lower().startswith("accel"):
        raise NotAccelerogramError(f"it holds {title[1].lower()}, not acceleration.")
    field = _fields(lines[:at])
    yield Channel(
        read_values(lines, at + 1, int(field("Number of Data"))),
        float(field("Time Increment (s)")),
        _units(title[2]),
        f"{field('Event Date & Time')} {field('Station Code / Name')}",
        field("Orientation"),
        corrected=bool(re.search(r"\d", field("Filter Cut-off Frequency (Hz)"))),
    )


def _bhrc(lines: list[str]) -> Iterator[Channel]:
    for start, header in _blocks(lines, r"\* VOL1DS", "/&"):
        sizes = _find(rf"POINTS\s*=\s*(\d+)\s+DURATION\s*=\s*({NUMBER})", header, "duration")[1]
        count, (at, component) = int(sizes[1]), _find(r"^COMP\s+(\S+)", header, "component")
        units_at, units = _find("^UNITS ARE(.*)", header, "units")
        # Fourteen lines of integers and reals follow the text.
        numeric = [index for index in range(units_at + 1, len(header)) if header[index].strip()]
        yield Channel(
            read_values(lines, start + numeric[14], count),
            float(sizes[2]) / count,
            _units(units[1]),
            f"{header[0].partition(':')[2].strip()} {header[at + 1][:26].strip()}",
            component[1],
            corrected=False,
        )


def _knet(lines: list[str]) -> Iterator[Channel]:
    at, _ = _find(r"^Memo\.", lines, "Memo line")

    def field(key: str, value: str = r"(\S.*\S|\S)") -> re.Match[str]:
        return _find(rf"^{re.escape(key)}\s*{value}", lines[:at], key)[1]

    rate = float(field("Sampling Freq(Hz)", f"({NUMBER})")[1])
    scale = field("Scale Factor", rf"({NUMBER})\((\w+)\)/({NUMBER})")
    counts = read_values(lines, at + 1, round(rate * float(field("Duration Time(s)")[1])))
    name, direction = f"{field('Origin Time')[1]} {field('Station Code')[1]}", field("Dir.")[1]
    # KiK-net numbers its channels.
    if direction.isdigit():
        level, axis = divmod(int(direction) - 1, 3)
        name, direction = f"{name} {('borehole', 'surface')[level]}", ("N-S", "E-W", "U-D")[axis]
    values = (counts - counts.mean()) * float(scale[1]) / float(scale[3])
    yield Channel(values, 1 / rate, _units(scale[2]), name, direction, corrected=False)


def _csmip(lines: list[str]) -> Iterator[Channel]:
    for start, header in _blocks(lines, "corrected accelerogram", "/&"):
        at, data = _find(
            rf"(\d+) points of accel data equally spaced at\s*({NUMBER})\s*sec(.*)", header, "data"
        )
        title = _find(r"accelerogram\s+(\S+).*(chan\s*\d+:.*?)\s*(from\s*)?$", header, "channel")[1]
        layout = re.search(r"\(\d+f(\d+)\.", data[3], re.I)
        values = read_values(lines, start + at + 1, int(data[1]), int(layout[1]) if layout else 10)
        yield Channel(values, float(data[2]), _units(data[3]), title[1], " ".join(title[2].split()))


def _cosmos(lines: list[str]) -> Iterator[Channel]:
    width = r"Format\s*=\s*\(\d*[a-z](\d+)"
    for start, header in _blocks(lines, r".*\(Format v0\d", "End-of-data"):
        if not header[0].strip().lower().startswith("corrected acceleration"):
            kind = header[0].partition("(")[0].strip().lower()
            raise NotAccelerogramError(f"it holds {kind!r}, not corrected acceleration (V2c).")
        tables = []
        for kind in ("Integer", "Real"):
            at, sizes = _find(rf"(\d+) {kind}-header values.*{width}", header, f"{kind} header")
            tables.append(read_values(lines, start + at + 1, int(sizes[1]), int(sizes[2])))
        at, data = _find(rf"(\d+) acceleration pts.*units=([^(,]*).*{width}", header, "data")
        code = re.search(r"<SCNL>\s*\w+\.(\w+)", "\n".join(header))
        # Integer 54 is the azimuth, or from 400 to 402 a vertical; real 62 is the step in ms.
        azimuth = tables[0][53]
        component = code[1] if code else f"{azimuth:g}"
        yield Channel(
            read_values(lines, start + at + 1, int(data[1]), int(data[3])),
            tables[1][61] / 1000,
            _units(data[2]),
            " ".join(f"{header[1]} {header[4]}".split()),
            component,
            vertical=400 <= azimuth <= 402 or None,
        )


# Each format's name, what marks it among a file's first lines, and its reader.
FORMATS: dict[str, tuple[str, Callable[[list[str]], Iterator[Channel]]]] = {
    "ESM ASCII": (r"^\s*(EVENT_NAME|SAMPLING_INTERVAL_S) *:", _esm),
    "old ITACA": (r"^\s*Event Date & Time *:", _itaca),
    "BHRC V1": (r"^\s*\* VOL1DS", _bhrc),
    "K-NET and KiK-net": (r"^Station Lat\.", _knet),
    "COSMOS V2c": (r"\(Format v0\d", _cosmos),
    "CSMIP V2": (r"^\s*corrected accelerogram", _csmip),
    "PEER AT2": (
        r"\bNPTS *=.*\bDT *=|\bNPTS *, *DT\b|^\s*PEER .*DATABASE RECORD",
        _peer,
    ),
}


def read_network_format(text: str) -> list[Channel] | None:
    """The channels of a file in one of `FORMATS`; None if it is in none of them."""
    head = "\n".join(line[:300] for line in text[:20_000].split("\n")[:40])
    for name, (mark, reader) in FORMATS.items():
        if re.search(mark, head, re.I | re.M):
            try:
                return list(reader(text.split("\n")))
            except InputError:
                raise
            except (ValueError, IndexError, ArithmeticError):
                raise InputError(f"its {name} header is damaged or cut off.") from None
    return None
