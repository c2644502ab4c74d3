"""Accelerograms in one or two plain columns."""

import re
from pathlib import Path

import numpy as np

from haztools.errors import Array, InputError
from haztools.io.numbers import to_number
from haztools.io.record_formats import (
    FORMATS,
    NUMBER,
    Channel,
    NotAccelerogramError,
    check_last_number,
    read_values,
)
from haztools.io.tables import MissingTableError, Table, parse_table
from haztools.io.units import units_in

_MOST_TITLE_LINES = 30
_COARSEST_STEP = 0.2
_KNOWN = f"haztools reads {', '.join(FORMATS)}, and one or two plain columns."
_OTHER_COLUMNS = re.compile(
    r"(?<![a-z])(vel|disp|spectr|period|freq|hz|p?s[adv](?![a-z])|poe|counts?(?![a-z])"
    r"|[cm]?m/s(ec)?(?![a-z/^*²2]| ?\^?2)|[cm]?m *[])])",
    re.I,
)
_OTHER_FORMATS = re.compile(r"^\s*TIMESERIES |^\s*\d (un)?corrected accelerogram|GNS Science", re.I)
# Strictly two values over a single column: their number and their step.
_SIZES = re.compile(rf"^ *(\d\d+)[ \t,;]+({NUMBER}) *\n(?=\s*[-+]?{NUMBER} *\n)", re.M)
_STEP = re.compile(
    r"\b(?:dt|time.?step|sampling.interval)\b[ ,]*(?:[(\[](m?s)\w*[)\]])?[=:, ]+"
    r"(\d*[.,]?\d+(?:e[-+]?\d+)?) ?(ms)?",
    re.I,
)
_COMPONENT = re.compile(
    r"(.+?)[-_. ]+([xyzltvne]|[ne]-?[sw]|w-?e|u-?[dp]|h?[12]|[hb]n[enz12]|ver\w*|\d{3})", re.I
)


def _check_kind(table: Table, titles: str) -> None:
    """Refuse what is plainly not acceleration in time."""
    above = table.preamble.split("\n")
    if len(table.header) > 2:
        raise NotAccelerogramError(f"it has {len(table.header)} columns. {_KNOWN}")
    if len(above) > _MOST_TITLE_LINES or _OTHER_FORMATS.search(table.preamble):
        raise NotAccelerogramError(f"its header is that of some other format. {_KNOWN}")
    text = f"{table.preamble}\n{titles}"
    other = re.search(r"response.spectr\w+|fourier", text, re.I)
    other = other or re.search(r"period|freq", table.header[0], re.I)
    if not re.search("acc", titles, re.I):
        other = other or _OTHER_COLUMNS.search(titles)
    if not re.search("acc", text, re.I):
        other = other or re.search(r"(?<!wave.)velocity|displacement|spectr\w+", text, re.I)
    if other:
        raise NotAccelerogramError(f"its header says {other[0]!r}, so it is no accelerogram.")


def _step(table: Table, times: Array, milliseconds: bool) -> float | None:
    """The step of a time column, or None if the column only counts the samples."""
    step = (times[-1] - times[0]) / (len(times) - 1)
    # Times may be rounded, but a lost row moves some by half a step.
    if step <= 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > 0.3 * step:
        steps = np.diff(times)
        row = np.abs(steps - np.median(steps)).argmax() + 1
        raise InputError(
            f"its times do not rise in even steps (line {table.lines[row]}). "
            "A spectrum, or a record with gaps, cannot be read."
        )
    if step == 1 and not milliseconds:
        return None
    step /= 1000 if milliseconds else 1
    if step > _COARSEST_STEP:
        raise InputError(f"its first column rises by {step:g}, which is no time step in seconds.")
    return float(f"{step:.9g}")


def _is_prose(content: str | bytes) -> bool:
    """Whether a text is mostly words, as notes and reports are and a damaged record is not."""
    if isinstance(content, bytes):
        return False
    lines = [line for line in content[:100_000].split("\n") if line.strip()]
    return 2 * sum(bool(re.search(r"[^\W\d]{2}", line)) for line in lines) > len(lines)


def read_plain(content: str | bytes, path: Path) -> Channel:
    """A column of accelerations, with or without one of times before it."""
    named = _COMPONENT.fullmatch(path.stem)
    name, component = named.groups() if named else (path.stem, "")
    count = dt = None
    if isinstance(content, str):
        # PEER's files are passed around without their header, five values to a line.
        if path.suffix.lower() == ".at2" and re.match(rf"\s*([-+]?{NUMBER}[ \t]+){{2}}\S", content):
            return Channel(read_values(content.split("\n"), 0, None), None, None, name, component)
        if sizes := _SIZES.search(content[:3000]):
            count, dt = int(sizes[1]), float(sizes[2])
            content = content[: sizes.start()] + "\n" + content[sizes.end() :]
        check_last_number(content.split("\n"))
    try:
        table = parse_table(content, path, lenient=True)
    except InputError as error:
        if isinstance(error, MissingTableError) or _is_prose(content):
            raise NotAccelerogramError(f"it holds no column of numbers. {_KNOWN}") from None
        raise
    above = table.preamble.split("\n")
    titles = " ".join(table.header).strip() or above[-1]
    _check_kind(table, titles)
    if table.faults:
        raise InputError(table.faults[min(table.faults)])
    stray = to_number(table.header[-1]) is not None or to_number(table.header[0]) is not None
    stray |= any(all(to_number(cell) is not None for cell in line.split(", ")) for line in above)
    if stray or re.search(r"(?<![a-z])(nan|inf)\b|#(n/a|value|ref|div)", titles, re.I):
        raise InputError(
            f"its numbers are broken by text just above line {table.lines[0]}. It is damaged, or "
            f"in some other format. {_KNOWN}"
        )
    time_last = (
        len(table.header) == 2 and re.match(r"(t|time)(m?s|sec)?$", table.keys[1]) is not None
    )
    values = table.numbers(0 if time_last else len(table.header) - 1)
    if len(values) < 2 or count not in (None, len(values)):
        raise InputError(f"it is cut off: {len(values)} values, not {count or 'two or more'}.")
    if len(table.header) == 2:
        if values.min() > 0 and not re.search("acc", titles, re.I):
            raise NotAccelerogramError("its values are all positive, as those of a spectrum are.")
        milliseconds = re.search(r"(?<![a-z])(ms|msec|millis\w+)\b(?![-^])", titles, re.I)
        dt = _step(table, table.numbers(int(time_last)), bool(milliseconds))
    if dt is None and (stated := _STEP.search(f"{table.preamble}\n{titles}")):
        unit = (stated[1] or stated[3] or "s").lower()
        dt = float(stated[2].replace(",", ".")) / (1000 if unit == "ms" else 1)
    about = " ".join(line for line in above if re.search("unit|acc", line, re.I))
    units = units_in(titles) or units_in(about)
    vertical = bool(re.search("vertical", titles, re.I))
    return Channel(values, dt, units.pop() if len(units) == 1 else None, name, component, vertical)
