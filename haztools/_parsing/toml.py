"""TOML, as people save it and as haztools writes it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from haztools._base.errors import InputError
from haztools._parsing.numbers import plain_digits

MAX_BYTES = 10_000_000
MAX_NESTING = 20
_STRING_OR_CODE = re.compile(
    r"(#.*|'{3}(?s:.*?)(?:'{3,5}|\Z)|'[^'\n]*+'?"
    r'|"{3}(?s:\\.|.)*?(?:"{3,5}|\Z)|"(?:\\.|[^"\n])*+"?)'
    r"""|[^"'#]+"""
)
_LIST_OF_NUMBERS = re.compile(r"\[\n((?: *[-+.\de]+,\n)+) *\]")


def parse_toml(path: Path, text: str) -> dict[str, Any]:
    """Return the content of a file's text."""
    too_deep = InputError(f"{path} is nested deeper than the limit of {MAX_NESTING} levels.")
    # The parser's cost grows with the square of a dotted key's length.
    part = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
    if re.search(rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{part}){{{MAX_NESTING}}}", text):
        raise too_deep
    # Text pasted from a web page or a word processor brings no-break spaces.
    text = text.replace("\u00a0", " ")
    if not text.isascii():
        text = _STRING_OR_CODE.sub(lambda match: match[1] or plain_digits(match[0]), text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        match = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(match[1]) - 1].strip() if match else ""
        message = f"{path} is not valid TOML: {error}" + (f": {line[:80]}" if line else "")
        if re.search("[“”‘’]", line):
            message += '\nUse straight quotes (").'
        elif "\\" in line:
            message += '\nWrite a path with forward slashes, as in "C:/data/table.csv".'
        elif re.search(r"\d,\d", line):
            message += "\nWrite decimals with a point, not a comma."
        raise InputError(message) from None


def toml_bytes(content: dict[str, Any]) -> bytes:
    """Return the file that `parse_toml` reads as `content`."""
    import tomli_w

    try:
        text = tomli_w.dumps(content)
        # A list of numbers, such as a corner of a polygon, reads best on one line.
        text = _LIST_OF_NUMBERS.sub(lambda match: f"[{' '.join(match[1].split())[:-1]}]", text)
        # As an escape, a no-break space is not mistaken for one that was pasted.
        data = text.replace("\u00a0", "\\u00a0").encode()
    except (TypeError, UnicodeError) as error:
        raise InputError(f"A model file cannot hold one of this model's values: {error}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"The file would have {len(data):,} bytes; the limit is {MAX_BYTES:,}.")
    return data
