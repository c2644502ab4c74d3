"""Units of acceleration and dampings, as files and people write them."""

import re
import reprlib
import unicodedata

from haztools.errors import InputError
from haztools.io.numbers import plain_digits
from haztools.records.record import GRAVITY

IN_G = {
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
_PER_SECOND_SQUARED = re.compile(
    r"(mm|cm|m|ft|in) ?(?:[/_] ?s(?:ec)? ?(?:(?:\^|\*\*)? ?2|[/_]s(?:ec)?)|[ .·]s\^?[-−]2|ps2)"
)
_UNIT = re.compile(r"(?<![a-z/%.])(g/10|%g|m?g|(?:mm|cm|m|ft|in)/s2)(?![a-z/]|\.[a-z]|\d)")


def units_in(text: str) -> set[str]:
    """The units that a text names, as keys of `IN_G`.

    >>> units_in("Accel [cm/sec/sec]"), units_in("SA(0.2)_g"), units_in("Time, s")
    ({'cm/s2'}, {'g'}, set())
    """
    text = unicodedata.normalize("NFKC", text).lower()
    text = _PER_SECOND_SQUARED.sub(r"\1/s2", re.sub(r"(?<![a-z])gals?\b", "cm/s2", text))
    return set(_UNIT.findall(re.sub(r"(%|per ?cent)( of)? ?g\b", "%g", text)))


def check_units(units: object) -> str | None:
    """The key of `IN_G` that a `units` argument means, if one was given."""
    if units is None:
        return None
    found = units_in(units) if isinstance(units, str) else set()
    if len(found) != 1:
        raise InputError(f"units={reprlib.repr(units)} is unknown. Choose from: {', '.join(IN_G)}.")
    return found.pop()


def dampings_in(text: str) -> set[float]:
    """The dampings that a title states in per cent, as fractions.

    >>> dampings_in("2 % in 50 years, 20%-damped"), dampings_in("Damping ratio: 0,5 %")
    ({0.2}, {0.005})
    """
    number = r"(?<![\d.])(\d{1,2}(?:[.,]\d{1,3})?) ?%"
    pattern = (
        rf"{number}[ -]?(?:of critical )?damp|damping(?: ratio)?(?: of)?[ =:,]+{number}(?! in)"
    )
    found = re.findall(pattern, plain_digits(text), re.I)
    return {round(float("".join(match).replace(",", ".")) / 100, 9) for match in found}
