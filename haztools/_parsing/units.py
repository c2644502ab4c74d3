"""Units, as files and people write them."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Mapping

from haztools._base.errors import InputError
from haztools._parsing.numbers import NUMBER, plain_digits

# Standard gravity (m/s²).
GRAVITY = 9.80665

# Each table gives the size of its units in the one that the package uses.
ACCELERATIONS = {
    "g": 1.0,
    "g/10": 0.1,
    "%g": 0.01,
    "mg": 0.001,
    "m/s2": 1 / GRAVITY,
    "cm/s2": 0.01 / GRAVITY,
    "mm/s2": 0.001 / GRAVITY,
    "ft/s2": 0.3048 / GRAVITY,
    "in/s2": 0.0254 / GRAVITY,
}
LENGTHS = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
SPEEDS = {"m/s": 1.0, "km/s": 1000.0, "cm/s": 0.01, "ft/s": 0.3048}
TIMES = {"s": 1.0, "ms": 0.001}
FREQUENCIES = {"hz": 1.0}
ANGLES = {"deg": 1.0, "rad": 180 / math.pi}

# A unit of acceleration in a text that has been through `plain_words`.
ACCELERATION = r"(?<![a-z/%.-])(g/10|%g|m?g|(?:mm|cm|m|ft|in)/s2)(?![a-z/\d-]|\.[a-z]\b)"

_SECOND = r"s(?:ec(?:ond)?s?)?"
_SQUARED = rf"(?:(?:\^|\*\*)? ?2(?![\d.])|[/_*]{_SECOND}\b|squared)"
# Other spellings, and the one that stands for them. The order matters.
_SPELLINGS = {
    r"(?<![a-z])kilomet(?:er|re)s?(?![a-z])": "km",
    r"(?<![a-z])centimet(?:er|re)s?(?![a-z])": "cm",
    r"(?<![a-z])met(?:er|re)s?(?![a-z])": "m",
    r"(?<![a-z])miles?(?![a-z])": "mi",
    r"(?<![a-z])feet(?![a-z])": "ft",
    r"(?<![a-z])gals?(?![a-z])": "cm/s2",
    rf"(mm|cm|m|ft|in) ?(?:(?:[/_]|per) ?{_SECOND} ?{_SQUARED}|[ .·]s\^?-2|ps2)": r"\1/s2",
    rf"(?<![a-z])(km|cm|m|ft) ?(?:[/_] ?{_SECOND}|[ .·]s\^?-1|ps)(?![a-z\d/])": r"\1/s",
    r"(?<![a-z])fps(?![a-z])": "ft/s",
    r"(?:%|per ?cent|pct)[ _]?(?:of )?g(?![a-z])": "%g",
    r"tenths of (?:a )?g(?![a-z])": "g/10",
    r"hundredths of (?:a )?g(?![a-z])|(?<![a-z])g/100(?!\d)": "%g",
    r"(?:thousandths of (?:a )?|milli-?)g(?![a-z])|(?<![a-z])g/1000(?!\d)": "mg",
    r"(?<![a-z])g['’]s(?![a-z])": "g",
    r"(?<![a-z])(?:millisec(?:ond)?s?|msecs?)(?![a-z])": "ms",
    r"(?<![a-z])sec(?:ond)?s?(?![a-z])": "s",
    r"(?<![a-z])degrees?(?![a-z])|°": "deg",
    r"(?<![a-z])radians?(?![a-z])": "rad",
}


def plain_words(text: str) -> str:
    """Return a text in lower case, with plain digits, single spaces and one spelling of each unit.

    Examples
    --------
    >>> plain_words("Accel_[cm/sec/sec]"), plain_words("Vs30_m_sec")
    ('accel [cm/s2]', 'vs30 m/s')
    """
    text = plain_digits(unicodedata.normalize("NFKC", text[:1000])).lower()
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    return " ".join(text.replace("_", " ").split())


def split_unit(heading: str, units: Mapping[str, float]) -> tuple[str, set[float]]:
    """Return a column's heading without any of the `units`, and the sizes of those that it names.

    Examples
    --------
    >>> split_unit("Rjb (metres)", LENGTHS)
    ('rjb ()', {0.001})
    """
    text = plain_words(heading)
    if not units:
        return text, set()
    pattern = rf"(?<![a-z/])(?:in )?({'|'.join(units)})(?![a-z\d/])"
    return re.sub(pattern, "", text), {units[name] for name in re.findall(pattern, text)}


def in_g(unit: str) -> float:
    """Return the size in g of a unit of acceleration, which may have a factor, as '0.1 g' has."""
    factor, _, name = unit.rpartition(" ")
    return float(factor or 1) * ACCELERATIONS[name]


def scaled_unit(factor: float, name: str) -> str:
    """Return the name of a multiple of a unit of acceleration.

    Examples
    --------
    >>> scaled_unit(0.01, "m/s2"), scaled_unit(2, "g")
    ('cm/s2', '2 g')
    """
    for known, size in ACCELERATIONS.items():
        if math.isclose(size, factor * ACCELERATIONS[name]):
            return known
    return f"{factor:.12g} {name}"


def check_units(units: object) -> str | None:
    """Return the unit of acceleration that a `units` argument means, if one was given."""
    if units is None:
        return None
    text = plain_words(units).strip("()[] ") if isinstance(units, str) else ""
    match = re.fullmatch(rf"(?:({NUMBER}) ?)?{ACCELERATION}", text)
    if match is None or not 0 < float(match[1] or 1) < 1e9:
        choices = ", ".join(ACCELERATIONS)
        raise InputError(f"units={reprlib.repr(units)} is unknown. Choose from: {choices}.")
    return scaled_unit(float(match[1] or 1), match[2])
