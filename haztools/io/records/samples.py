"""What every accelerogram format comes down to: a channel, and a run of numbers."""

import math
import re
import reprlib
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError

OWN_SAMPLES = "Read its samples with another tool, and pass them in g to hz.Record(samples, dt)."
# A SEED channel such as HNZ or BH1 may end in its location code.
_SEED = r"[a-z]{2}%s(?:[-._ ]?(?:\d\d|[a-z]\d|--))?"
_VERTICAL = re.compile(
    rf"(?:^|[-:\s(])(?:up|dwn?|down|u-?d\d?|d-?u|v\d?|ver(?:t\w*)?|vrt|z\d?|{_SEED % 'z'})\b", re.I
)
_HORIZONTAL = re.compile(
    rf"\d|\b(?:[nsew-]{{1,3}}|[ltxy]|h?[ab]|f[np]|{_SEED % '[ne]'}|north|south|east|west)\b"
    r"|\b(?:lon|lng|tra|trn|hor|rad|nor|sou|eas|wes|par|per)",
    re.I,
)


class NotAccelerogramError(InputError):
    """A sound file that holds something else, or is in a format that haztools does not read."""


class CompanionFileError(NotAccelerogramError):
    """Velocities, displacements or spectra, such as come with a download of accelerograms."""


class Channel(NamedTuple):
    """A component as its file gives it. `dt` and `units` are None if the file does not say."""

    values: Array
    dt: float | None
    units: str | None
    name: str
    component: str
    vertical: bool = False
    corrected: bool = True


def is_vertical(component: str) -> bool:
    """Return whether a component's name, such as 'UP' or 'BHZ00', is that of a vertical."""
    return bool(_VERTICAL.search(component))


def is_horizontal(component: str) -> bool:
    """Return whether a component's name, such as '090' or 'N-S', is that of a horizontal."""
    return not is_vertical(component) and bool(_HORIZONTAL.search(component))


def check_last_number(lines: list[str]) -> None:
    """Refuse a file that ends inside a number, as judged by how the lines before are set."""
    before = lines[-21:-1]
    last = lines[-1]
    if len(before) < 20 or not last[-1:].isascii() or not last[-1:].strip():
        return

    def number_ends(line: str) -> tuple[int, ...]:
        return tuple(match.end() for match in re.finditer(r"\d(?=[-+\s]|$)", line))

    def decimals(line: str) -> int:
        return len(line.rstrip().rpartition(".")[2])

    fixed_columns = len(set(map(number_ends, before))) == 1 and len(number_ends(before[0])) > 2
    if fixed_columns:
        cut = len(last) not in number_ends(before[0])
    else:
        usual = set(map(decimals, before))
        cut = len(usual) == 1 and "." in before[0] and decimals(last) < min(usual)
    if cut:
        raise InputError(f"line {len(lines)} ends inside a number. The file is cut off.")


def split_numbers(line: str) -> list[str]:
    """Split a line of numbers, which in Fortran's formats may touch at their signs."""
    return re.sub(r"(?<=[\d.])(?=[-+])", " ", line.replace("D", "E")).split()


def read_values(lines: list[str], start: int, count: int, width: int = 0) -> Array:
    """Read `count` numbers from the line index `start` on, in fields of `width` or set apart.

    Text may follow them, but no further numbers beyond zeros that fill the last line.
    """
    values: list[float] = []
    for index in range(start, len(lines)):
        line = lines[index].rstrip()
        if width:
            words = [line[at : at + width] for at in range(0, len(line), width)]
        else:
            words = split_numbers(line)
        try:
            values += [float(word) for word in words]
        except ValueError:
            if len(values) >= count:
                break
            raise InputError(
                f"line {index + 1} holds {reprlib.repr(line.strip())} after {len(values)} values, "
                "where numbers are due. The file is damaged."
            ) from None
    else:
        check_last_number(lines)
    if len(values) < count or any(values[count:]):
        cause = "cut off" if len(values) < count else "damaged"
        raise InputError(
            f"it has {len(values)} values, but its header says {count}. The file is {cause}."
        )
    if not all(map(math.isfinite, values)):
        raise InputError("it holds a value that is not a finite number.")
    return np.array(values[:count])
