"""Accelerograms as plain numbers: a column, a column beside times, or rows of several values."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError, warn
from haztools._parsing.numbers import to_number
from haztools._parsing.tables import MissingTableError, Table, parse_table
from haztools._parsing.units import plain_words
from haztools.io.records.samples import (
    OWN_SAMPLES,
    Channel,
    CompanionFileError,
    NotAccelerogramError,
    check_last_number,
    split_numbers,
)
from haztools.io.statements import Titles, read_heading

_MOST_TITLE_LINES = 30
_COARSEST_STEP = 0.2
_OTHER_COLUMNS = re.compile(
    r"(?<![a-z])(vel|disp|spectr|period|freq|hz|p?s[adv](?![a-z])|poe|counts?(?![a-z])"
    r"|[cm]?m/s(?![a-z/\d])|[cm]?m *[])])"
)
_IS = r"(?: (?:of|is|at))?[=:,; ]+"
_VALUE = r"(?:1 ?/ ?)?\d*[.,]?\d+(?:e[-+]?\d+)?"
_STEP = re.compile(
    r"(?<![a-z])(?:dt|δt|delta.?t|time.?(?:step|increment|interval)|sampl\w*.(?:interval|period))"
    rf"(?: ?[(\[](m?s)[)\]]| (?:in )?(m?s))?{_IS}({_VALUE}) ?(ms)?"
)
_RATE = re.compile(rf"sampl\w*.(?:rate|freq\w*)(?: ?[(\[]hz[)\]])?{_IS}({_VALUE})")
_COUNT = re.compile(
    rf"\b(?:npts|(?:number|no\.?) of (?:data )?(?:points|samples|values)){_IS}(\d+)\b"
)
_COMPONENT = re.compile(
    r"(.+?)[-_. ]+([xyzltvne]|[ne]-?[sw]|w-?e|u-?[dp]|h?[12]|[hb][hnlg][enz12]|ver(?:t\w*)?|\d{3})",
    re.I,
)
_TIME = r"(t|time)(m?s|sec|seconds)?$"


class _Sizes(NamedTuple):
    """The count and the step that stand as bare numbers over the values, and the other lines."""

    length: int | None
    dt: float | None
    lines: list[str]


def _numbers_in(line: str) -> list[float] | None:
    """Return the numbers on a line that holds nothing else."""
    words = split_numbers(line.replace(",", " ") if "." in line else line.replace(";", " "))
    numbers = [to_number(word.strip(",;")) for word in words]
    return None if not numbers or None in numbers else [float(each or 0) for each in numbers]


def _take_sizes(lines: list[str]) -> _Sizes:
    """Take out the number of values and their step, where these open the numbers of a file.

    They may share a line or have one each, in either order, and the step may be missing.
    """
    head = [(i, _numbers_in(line)) for i, line in enumerate(lines[: 4 * _MOST_TITLE_LINES])]
    numeric = [(index, numbers) for index, numbers in head if numbers]
    readings = []
    for taken in (1, 2):
        opening = [number for _, numbers in numeric[:taken] for number in numbers]
        counts = [int(number) for number in opening if number.is_integer() and number >= 10]
        steps = [number for number in opening if 0 < number <= _COARSEST_STEP]
        if len(numeric) > 3 and len(counts) == 1 and len(opening) == 1 + len(steps) <= 2:
            end = numeric[taken - 1][0] + 1
            removed = [index for index, _ in numeric[:taken]]
            others = ["" if index in removed else line for index, line in enumerate(lines)]
            reading = _Sizes(counts[0], steps[0] if steps else None, others)
            rows = [line for line in lines[end:] if re.match(r"\s*[-+]?\.?\d", line)]
            if reading.length in (len(rows), sum(len(_numbers_in(row) or ()) for row in rows)):
                return reading
            readings.append((" ".join(lines[numeric[0][0] : end]), reading))

    # A whole number over decimals is a count too, and then the file has lost some of its values.
    for written, reading in reversed(readings):
        is_whole = str(reading.length) in re.split(r"[\s;]|,(?= |\d*\.)", written)
        is_time = len(numeric[0][1]) == len(numeric[1][1]) == 2 and numeric[1][1][0] > 10
        if is_whole and not is_time and any(n % 1 for _, row in numeric[2:] for n in row):
            return reading
    return _Sizes(None, None, lines)


def _rows_of_values(lines: list[str]) -> tuple[list[str], Array] | None:
    """Return the title lines and the values, if each row holds several successive samples."""
    rows = {index: _numbers_in(line) for index, line in enumerate(lines[:200]) if line.strip()}
    start = next((index for index, numbers in rows.items() if numbers), None)
    if start is None or len(rows[start] or ()) < 3 or "." not in "".join(lines[start:200]):
        return None
    width = len(rows[start] or ())
    filled = [(index, line) for index, line in enumerate(lines) if index >= start and line.strip()]
    values: list[float] = []
    for index, line in filled:
        numbers = _numbers_in(line)
        if numbers is None or (len(numbers) != width and index != filled[-1][0]):
            raise NotAccelerogramError(
                f"line {index + 1} breaks its rows of {width} numbers, so it is damaged or in a "
                f"format that haztools does not read. {OWN_SAMPLES}"
            )
        values += numbers

    # Successive samples are close, which tells rows of them from columns of several quantities.
    grid = np.reshape(values[: len(values) // width * width], (-1, width))
    if len(grid) < 3:
        raise NotAccelerogramError(f"it has {width} columns, and too few rows for an accelerogram.")
    along, down = (np.abs(np.diff(grid, axis=axis)).mean() for axis in (1, 0))
    first_is_time = np.all(np.diff(grid[:, 0]) > 0)
    undecided = width == 3 and len(values) == grid.size and along > 0.8 * down
    if first_is_time or undecided or down < 0.8 * along:
        raise NotAccelerogramError(
            f"it has {width} columns, which seem to be of different quantities. Save one "
            "component a file, with or without its times."
        )
    if "." not in lines[start] and np.any(grid[0]):
        raise NotAccelerogramError(f"line {start + 1} is a header of numbers. {OWN_SAMPLES}")
    return [line.strip() for line in lines[:start] if line.strip()], np.array(values)


def _check_kind(remarks: list[str], headings: list[str]) -> None:
    """Refuse what is plainly not acceleration in time."""
    if len(headings) > 2:
        raise NotAccelerogramError(f"it has {len(headings)} columns. Save one component a file.")
    if len(remarks) > _MOST_TITLE_LINES:
        raise NotAccelerogramError(f"its header is that of some other format. {OWN_SAMPLES}")
    last = plain_words(" ".join(headings).strip() or "".join(remarks[-1:]))
    text = " ".join([*map(plain_words, remarks), last])
    other = re.search(r"response.spectr\w+|fourier", text)
    other = other or re.search(r"period|freq", "".join(headings[:1]), re.I)
    if "acc" not in last and not _STEP.search(last) and not _RATE.search(last):
        other = other or _OTHER_COLUMNS.search(last)
    if "acc" not in text:
        other = other or re.search(r"(?<!wave.)velocity|displacement|spectr\w+", text)
    if other:
        raise CompanionFileError(f"its header says {other[0]!r}, so it is no accelerogram.")


def _step_of_times(table: Table, column: int) -> float | None:
    """Return the step (s) of a column of times, or None if it only counts the samples."""
    times = table.numbers(column)
    step = (times[-1] - times[0]) / (len(times) - 1)
    # Times may be rounded, but a lost row moves some by half a step.
    if step <= 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > 0.3 * step:
        steps = np.diff(times)
        row = np.abs(steps - np.median(steps)).argmax() + 1
        raise InputError(
            f"its times do not rise in even steps (line {table.lines[row]}). "
            "A spectrum, or a record with gaps, cannot be read."
        )
    heading = _STEP.sub("", plain_words(table.header[column] or "".join(table.remarks[-1:])))
    other = re.search(r"\b(min(ute)?s?|hours?|[μu]s|microsec\w*)\b", heading)
    if other:
        raise InputError(f"its times are in {other[0]}. Give them in seconds.")
    if re.search(r"(?<![a-z])ms\b(?![-^])", heading):
        step /= 1000
    elif step == 1:
        return None
    if step > _COARSEST_STEP:
        raise InputError(f"its first column rises by {step:g}, which is no time step in seconds.")
    return float(f"{step:.9g}")


def _is_prose(content: str | bytes) -> bool:
    """Return whether a text is mostly words, as notes are and a damaged record is not."""
    if isinstance(content, bytes):
        return False
    lines = [line for line in content[:100_000].split("\n") if line.strip()]
    return 2 * sum(bool(re.search(r"[^\W\d]{2}", line)) for line in lines) > len(lines)


def _columns(content: str | bytes, path: Path) -> tuple[list[str], str, Array, float | None]:
    """Return the remarks, the values' heading, the values, and the step of their times if any."""
    try:
        table = parse_table(content, path, lenient=True)
    except InputError as error:
        if isinstance(error, MissingTableError) or _is_prose(content):
            raise NotAccelerogramError(f"it holds no column of numbers. {OWN_SAMPLES}") from None
        raise
    _check_kind(table.remarks, table.header)
    if table.faults:
        raise InputError(table.faults[min(table.faults)])
    above = " ".join(table.header).strip() or "".join(table.remarks[-1:])
    stray = any(map(_numbers_in, [*table.header, *table.remarks]))
    if stray or re.search(r"(?<![a-z])(nan|inf)\b|#(n/a|value|ref|div)", above, re.I):
        raise InputError(
            f"its numbers are broken by text just above line {table.lines[0]}. It is damaged, or "
            f"in some other format. {OWN_SAMPLES}"
        )
    if len(table) < 2:
        raise InputError("it is cut off: it has one value, not two or more.")
    if len(table.header) == 1:
        # A line over one column may as well be a remark.
        return [*table.remarks, table.header[0]], "", table.numbers(0), None

    time_column = 1 if re.match(_TIME, table.keys[1]) else 0
    values = table.numbers(1 - time_column)
    if values.min() > 0 and not re.search("acc", above, re.I):
        raise CompanionFileError("its values are all positive, as those of a spectrum are.")
    return table.remarks, table.header[1 - time_column], values, _step_of_times(table, time_column)


def _quotient(text: str) -> float:
    """Return the number in a text such as '0.005' or '1/200'."""
    *one, value = text.split("/")
    number = to_number(value) or math.nan
    return 1 / number if one else number


def _stated_step(text: str, passed: float | None) -> float | None:
    """Return the step (s) that some title lines state. Of several, the user's picks one."""
    steps = [
        _quotient(value) / (1000 if "ms" in (before, plain, after) else 1)
        for before, plain, value, after in _STEP.findall(text)
    ]
    steps += [1 / _quotient(value) for value in _RATE.findall(text)]
    for step in steps:
        if np.allclose(steps, step, rtol=1e-3) or math.isclose(step, passed or 0, rel_tol=1e-3):
            return step
    if steps:
        listed = " and ".join(f"{step:g}" for step in steps[:3])
        raise InputError(f"its header gives time steps of {listed} s. Pass the right one as dt.")
    return None


def read_plain(content: str | bytes, path: Path, dt: float | None, units: str | None) -> Channel:
    """Read one component from a text or a workbook that is in no network's format.

    `dt` and `units` are the user's. They choose, where the header gives more than one value.
    """
    sizes = _Sizes(None, None, [])
    rows = None
    if isinstance(content, str):
        sizes = _take_sizes(content.split("\n"))
        check_last_number(sizes.lines)
        rows = _rows_of_values(sizes.lines)
        content = "\n".join(sizes.lines)
    if rows:
        remarks, values = rows
        heading = ""
        step = None
        _check_kind(remarks, [])
    else:
        remarks, heading, values, step = _columns(content, path)

    text = "\n".join(map(plain_words, remarks))
    counts = [int(count) for count in _COUNT.findall(text)] + (
        [sizes.length] if sizes.length else []
    )
    # The last row of a fixed format may be filled with zeros.
    if rows and counts and not values[counts[0] :].any():
        values = values[: counts[0]]
    if counts and len(values) not in counts:
        cause = "cut off" if len(values) < counts[0] else "damaged"
        raise InputError(f"it has {len(values)} values, not {counts[0]}. It is {cause}.")
    if step and sizes.dt and not math.isclose(step, sizes.dt, rel_tol=1e-3):
        raise InputError(f"its times rise by {step:g} s, but its first line says {sizes.dt:g} s.")
    step = step or sizes.dt or _stated_step(text, dt)
    if step is None and values[0] == dt:
        warn(f"{path}: its first value equals dt. If it is the time step, remove it.")

    column = read_heading(heading)
    titles = Titles.read(path, [_STEP.sub("", line) for line in text.split("\n")])
    titles.check_understood(column, "acceleration")
    named = _COMPONENT.fullmatch(path.stem)
    name, component = named.groups() if named else (path.stem, "")
    stated = re.search(r"\b(?:comp(?:onent)?|direction|orientation) ?[:=] ?([\w-]+)", text)
    return Channel(
        values,
        step,
        titles.stated("unit", column, preferred=units),
        name,
        stated[1].upper() if stated else component,
        vertical=titles.stated("component", column) == "vertical",
    )
