"""Numbers as people and spreadsheets write them."""

import math
import re

_PLAIN = str.maketrans(
    {digit: str(index % 10) for index, digit in enumerate("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩")}
    | {"٫": ".", "٬": "'", "’": "'", "،": ",", "؛": ";", "٪": "%"}
    | {chr(code + 0xFEE0): chr(code) for code in range(33, 127)}  # full-width forms
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\xa0\u2009\u202f", " ")
    # Invisible marks of writing direction and word joining.
    | dict.fromkeys("\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff", "")
)
_PERSIAN_SLASH = re.compile("(?<=[۰-۹٠-٩])/(?=[۰-۹٠-٩])")
_EXPONENT = re.compile(r"(?<=[\d.,])(?:[dD]| ?[x×*·] ?10\^)(?=[-+]?\d+$)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
# A number without its sign, as programs write one.
NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_SIGNED = re.compile(rf"[-+]?{NUMBER}", re.ASCII)
# A number whose one mark may be either a decimal mark or a thousands separator.
AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


def plain_digits(text: str) -> str:
    """`text` with ASCII in place of Persian and Arabic digits, separators and typeset signs.

    >>> plain_digits("−۰٫۲۵ ۱/۵")
    '-0.25 1.5'
    """
    return text if text.isascii() else _PERSIAN_SLASH.sub(".", text).translate(_PLAIN)


def are_plain(text: str, total: float) -> bool:
    """Return whether the numbers that `float` found in a text, with some `total`, can be trusted.

    Nearly all can, and then need none of the care of `to_number`. But `float` takes 1_0 and inf.
    """
    return text.isascii() and "_" not in text and math.isfinite(total)


def to_number(text: str, thousands: str | None = "") -> float | None:
    """Return the finite number that `text` spells, or None.

    Parameters
    ----------
    text : str
        A number, with a decimal point or comma and perhaps with thousands separators.
    thousands : {'', ',', '.', None}
        The mark that separates thousands in a number such as 2,475, which has two readings.
        By default it is a decimal mark. With None, such a comma makes the text no number.

    Examples
    --------
    >>> to_number("1,5D-3"), to_number("2,475"), to_number("2,475", ","), to_number("1.234,5")
    (0.0015, 2.475, 2475.0, 1234.5)
    """
    if len(text) > 100:
        return None
    if thousands or not _SIGNED.fullmatch(text):
        text = _EXPONENT.sub("e", plain_digits(text).strip().removeprefix("'"))
        ambiguous = re.fullmatch(AMBIGUOUS, text)
        if ambiguous and thousands is None and "," in text:
            return None
        grouped = _GROUPED.fullmatch(text)
        if grouped and (grouped[1] == thousands or not ambiguous):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
        if not _SIGNED.fullmatch(text):
            return None
    number = float(text)
    return number if math.isfinite(number) else None
