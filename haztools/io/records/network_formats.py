"""The accelerogram formats of strong-motion networks. Each reader gets a file's lines."""

import re
from collections.abc import Callable, Iterator

from haztools._base.errors import InputError
from haztools._parsing.numbers import NUMBER
from haztools._parsing.units import ACCELERATION, plain_words
from haztools.io.records.samples import (
    OWN_SAMPLES,
    Channel,
    CompanionFileError,
    NotAccelerogramError,
    is_horizontal,
    is_vertical,
    read_values,
)
from haztools.io.statements import read_title

_HEADER_LINES = 100


def _find(pattern: str, lines: list[str], what: str) -> tuple[int, re.Match[str]]:
    for index, line in enumerate(lines):
        match = re.search(pattern, line[:300], re.I)
        if match:
            return index, match
    raise InputError(f"the header has no {what}, so the file is damaged or cut off.")


def _units(text: str) -> str | None:
    found = set(re.findall(ACCELERATION, plain_words(text)))
    return found.pop() if len(found) == 1 else None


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


def _peer_identity(header: list[str]) -> tuple[str, str]:
    """Return the recording's name and its component, from whichever lines of a header have them."""
    usual = r"^(PEER|PACIFIC ENG)|\bunits?\b|time (hi|se)|^filter"
    own = [line for line in header if not re.search(usual, line, re.I)] or header
    name = own[0] if own else ""
    component = ""
    for line in own:
        # The line reads 'earthquake, date, station, component (remark)'.
        start, comma, last = re.sub(r"\s*\([^,]*\)\W*$", "", line).rpartition(",")
        if comma and (line is own[0] or is_vertical(last) or start.count(",") > 1):
            name = start
            component = last.strip()
            break
    for line in header:
        named = re.search(
            r"\b(?:comp(?:onent)?|orientation|direction|channel)\b *[:=]? *([\w.-]+)"
            r"|\b((?:north|east|up)[ -](?:south|west|down)|[\w-]+) comp(?:onent)?\b",
            line,
            re.I,
        )
        word = named and (named[1] or named[2])
        if named and word and (is_vertical(word) or is_horizontal(word)):
            return name.replace(named[0], "").strip(" ,"), word
    return name, component


def _peer(lines: list[str]) -> Iterator[Channel]:
    at, _ = _find(r"\bNPTS\b", lines, "NPTS")
    _, sizes = _find(
        rf"NPTS\s*=\s*(\d+)[\s,;]*DT\s*=\s*({NUMBER})(?!,?[\d.]|\s*/)"
        rf"|^\s*(\d+)[\s,]+({NUMBER})\s+NPTS",
        lines[at : at + 1],
        "readable NPTS and DT",
    )
    count, dt = filter(None, sizes.groups())
    after_sizes = lines[at][sizes.end() :]
    in_milliseconds = re.match(r"\s*(ms|millis)", after_sizes, re.I)
    # The header runs on to the first line of numbers, which need not follow NPTS at once.
    start = at + 1
    while start < min(len(lines), at + 6) and re.match(r"\W*[a-z]{3}", lines[start], re.I):
        start += 1
    header = [line.strip() for line in lines[:at] + lines[at + 1 : start] if line.strip()]

    about = [line for line in header if re.search(r"\bunits?\b|time (hi|se)", line, re.I)]
    other = re.search(r"velocity|displacement|spectr\w+", " ".join(about), re.I)
    if other:
        raise CompanionFileError(f"it holds {other[0].lower()}, not acceleration.")
    titles = [read_title(line) for line in [*header, after_sizes]]
    units = {unit for title in titles for unit in title.facts.get("unit", ())}
    # A station may be called 'G', so a line that speaks of the values comes first.
    said = [title for title in titles if title.text in about and "unit" in title.facts]
    units = {unit for title in said for unit in title.facts["unit"]} or units
    for title in said:
        if title.doubt:
            raise InputError(f"its units hold a factor: {title.text[:100]!r}. Multiply it out.")
    yield Channel(
        read_values(lines, start, int(count)),
        float(dt) / (1000 if in_milliseconds else 1),
        units.pop() if len(units) == 1 else None,
        *_peer_identity(header),
    )


def _esm(lines: list[str]) -> Iterator[Channel]:
    start, _ = _find(r"^\s*[-+]?\.?\d", lines, "end")
    field = _fields(lines[:start])
    if field("DATA_TYPE").upper() != "ACCELERATION":
        raise CompanionFileError(f"it holds {field('DATA_TYPE').lower()!r}, not acceleration.")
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
        raise CompanionFileError(f"it holds {title[1].lower()}, not acceleration.")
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
        count = int(sizes[1])
        at, component = _find(r"^COMP\s+(\S+)", header, "component")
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
    name = f"{field('Origin Time')[1]} {field('Station Code')[1]}"
    direction = field("Dir.")[1]
    # KiK-net numbers its channels.
    if direction.isdigit():
        level, axis = divmod(int(direction) - 1, 3)
        name = f"{name} {('borehole', 'surface')[level]}"
        direction = ("N-S", "E-W", "U-D")[axis]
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
            error = NotAccelerogramError if re.search("accel|counts", kind) else CompanionFileError
            raise error(f"it holds {kind!r}, not corrected acceleration (V2c).")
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
            vertical=400 <= azimuth <= 402,
        )


# Sound files that are not read, by what marks their first lines or their bytes.
_OTHER_TEXTS = {
    "a CSMIP V3 file of spectra": r"\A\s*response and fourier amplitude spectra",
    "a CSMIP V1 file": r"\A\s*uncorrected accelerogram data",
    "a GNS (New Zealand) V1A or V2A file": r"\A.*accelerogram.*(GNS Science|Nuclear Sciences)",
    "a USGS SMC file": r"\A\s*\d ((un)?corrected accelerogram|velocity|displacement|response)",
    "an SLIST or TSPAIR file": r"\A\s*TIMESERIES ",
    "a GSE2 file": r"^WID2 ",
    "an alphanumeric SAC file": r"\A([^\n]*\n){0,4}([^\n]*-12345\.0){2}",
    "a Mexican ASA file": r"ARCHIVO ESTANDAR DE ACELERACION",
    "a Taiwanese CWB file": r"^#(Earthquake Information|StationCode)",
    "a Turkish AFAD text file": r"STRONG GROUND MOTION RECORDS OF TURK",
}
_OTHER_BINARIES = {
    "a miniSEED file": rb"[\d \0]{6}[DRQM][ \0][ -~]{12}[\x07\x08]?.[\x07\x08\0\1]|MS\x03",
    "a SEED volume": rb"\d{6}V 0",
    # The header's version, 6 or 7, follows 70 reals and six whole numbers, in either byte order.
    "a SAC file": rb".{304}(?:[\6\7]\0{3}|\0{3}[\6\7])",
    "a Kinemetrics EVT file": rb".{16}KMI",
    "an HDF5 (ASDF) file": rb"\x89HDF",
    "a MATLAB file": rb"MATLAB \d",
    "a NumPy file": rb"\x93NUMPY",
}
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


def _not_read(name: str) -> NotAccelerogramError:
    return NotAccelerogramError(
        f"it is {name}, a format that haztools does not read. {OWN_SAMPLES} The formats that it "
        f"reads are {', '.join(FORMATS)} and plain numbers."
    )


def refuse_binary_formats(data: bytes) -> None:
    """Name a file in one of seismology's binary formats, none of which is read."""
    for name, mark in _OTHER_BINARIES.items():
        if b"\0" in data[:1000] and re.match(mark, data, re.S):
            raise _not_read(name)


def read_network_format(text: str) -> list[Channel] | None:
    """Return the channels of a file in one of `FORMATS`; None if it is in none of them."""
    head = "\n".join(line[:300] for line in text[:20_000].split("\n")[:40])
    for name, mark in _OTHER_TEXTS.items():
        if re.search(mark, head, re.I | re.M):
            if "spectra" in name:
                raise CompanionFileError(f"it is {name}, not an accelerogram.")
            raise _not_read(name)
    for name, (mark, reader) in FORMATS.items():
        if re.search(mark, head, re.I | re.M):
            try:
                return list(reader(text.split("\n")))
            except InputError:
                raise
            except (ValueError, IndexError, ArithmeticError):
                raise InputError(f"its {name} header is damaged or cut off.") from None
    return None
