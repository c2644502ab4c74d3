"""The settings in an INI file, whatever their sections."""

import ast
import json
import re
import reprlib
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from haztools._base.errors import InputError
from haztools._parsing.numbers import plain_digits, to_number
from haztools._parsing.text import read_text

MAX_BYTES = 10_000_000
MAX_NESTING = 20
MAX_LEVELS = 10_000
_LONGEST_LITERAL = 200_000
# Their values may run over lines that look like settings, or hold brackets that are never closed.
_FREE_TEXT = "description"
_WITH_OPTIONS = "gsim"


@lru_cache(1, typed=True)
def _logscale(low: float, high: float, count: int) -> list[float]:
    """Return log-spaced levels. A job usually has the same ones for each measure."""
    return np.exp(np.linspace(np.log(low), np.log(high), count)).tolist()


def _with_levels(value: Any) -> Any:
    """Return a value with the levels in place of each {"logscale": [low, high, count]}."""
    if not isinstance(value, dict):
        return value
    if "logscale" not in value:
        return {key: _with_levels(item) for key, item in value.items()}
    low, high, count = value["logscale"]
    if not (0 < low < high < 1e6 and 2 <= count <= MAX_LEVELS and len(value) == 1):
        raise ValueError
    return list(_logscale(low, high, count))


def _literal(text: str) -> Any:
    """Read Python's literals, and OpenQuake's logscale(low, high, count). Nothing is run."""
    text = re.sub(r"\blogscale\s*\(([^()]*)\)", r'{"logscale": [\1]}', text)
    try:
        value = json.loads(text)  # Most are JSON too, which is read far more quickly.
    except ValueError:
        value = ast.literal_eval(f"({text}\n)")
    return _with_levels(value)


@dataclass(frozen=True)
class Settings:
    """Each key in lower case, with its line and its text. An empty value counts as none."""

    path: Path
    entries: dict[str, tuple[int, str]]
    sections: set[str]

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def error(self, key: str, message: str) -> InputError:
        """Return an error that names the file, the line and the key."""
        return InputError(f"{self.path}, line {self.entries[key][0]}: {key}: {message}")

    def text(self, key: str, default: str | None = None) -> str:
        """Return a value; without a default it is required."""
        if key in self:
            return self.entries[key][1]
        if default is None:
            raise InputError(f"{self.path} has no {key}. Add it.")
        return default

    def is_on(self, key: str) -> bool:
        """Return whether a setting is there, and neither false, zero nor empty."""
        return self.text(key, "no").lower() not in ("false", "no", "0", "0.0", "{}", "none")

    def _number(self, key: str, text: str, low: float, high: float) -> float:
        number = to_number(text, thousands=None)
        if number is None:
            raise self.error(key, f"{reprlib.repr(text)} is not a number with a decimal point.")
        if not low <= number <= high:
            raise self.error(key, f"{number:g} is outside [{low:g}, {high:g}].")
        return number

    def number(self, key: str, low: float, high: float) -> float:
        """Return a required number within limits."""
        return self._number(key, self.text(key), low, high)

    def optional(self, key: str, low: float, high: float) -> float | None:
        """Return the same, if it is there."""
        return self.number(key, low, high) if key in self else None

    def numbers(self, key: str, text: str, low: float, high: float) -> list[float]:
        """Return the numbers in a part of a value.

        Between digits, a comma without points is decimal.
        """
        text = plain_digits(text).strip("[]() ")
        words = re.split(r"[\s,;]+" if "." in text else r"[\s;]+|,\s+", text)
        return [self._number(key, word, low, high) for word in words if word]

    def literal(self, key: str) -> Any:
        """Return a number, list or dictionary."""
        text = re.sub("[“”‘]", '"', plain_digits(self.text(key).replace("’", '"')))
        steps = [1 if mark in "([{" else -1 for mark in re.findall(r"[][(){}]", text)]
        if len(text) > _LONGEST_LITERAL or max(accumulate(steps, initial=0)) > MAX_NESTING:
            limits = f"{_LONGEST_LITERAL:,} characters or {MAX_NESTING} levels of nesting"
            raise self.error(key, f"it is past the limit of {limits}.")
        try:
            return _literal(text.replace("\\", ""))
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            raise self.error(
                key,
                f"{reprlib.repr(text)} cannot be read. Write quoted names, lists of numbers with "
                f"decimal points, or logscale(low, high, count) with up to {MAX_LEVELS:,} levels.",
            ) from None


def read_settings(path: Path) -> Settings:
    """A value goes on while its brackets are open, and over indented lines that set nothing."""
    found: list[tuple[str, int, list[str]]] = []
    key = ""
    opened = key_indent = 0
    sections: set[str] = set()
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), start=1):
        text = line.strip()
        if not text or text[0] in "#;":
            continue
        setting = re.match(r"([A-Za-z][\w -]{0,80})[=:]", text)
        indented = line[0].isspace()
        if not indented and not opened and re.fullmatch(r"\[[^][]*\]\s*(?:[#;].*)?", text):
            key = ""
            section = text[1:].partition("]")[0].strip().lower()
            sections.add(section)
            continue
        # By the INI rules, a line that is indented under its key goes on with that key's value.
        under_key = len(line) - len(line.lstrip()) > key_indent
        has_options = key == _WITH_OPTIONS and "[" in "".join(found[-1][2][:2])
        if setting and not (under_key and (key == _FREE_TEXT or has_options)):
            key_indent = len(line) - len(line.lstrip())
            key = re.sub(r"[ -]+", "_", setting[1].strip().lower())
            opened = 0
            found.append((key, number, []))
            text = text[setting.end() :]
        elif not found:
            # A title.
            continue
        elif not key or not (indented or opened):
            raise InputError(f"{path}, line {number}: {text[:80]!r} is not `key = value`.")
        if key != _FREE_TEXT:
            text = re.split(r"\s#|\s;\s*[^\W\d]", text, maxsplit=1)[0]
            opened += sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))
        else:
            text = text.partition(" # ")[0]
        found[-1][2].append(text.strip())

    entries: dict[str, tuple[int, str]] = {}
    for key, number, lines in found:
        value = "\n".join(lines).strip()
        quoted = re.fullmatch(r"""["'“]([^"'“”]*)["'”]""", value)
        if quoted:
            value = quoted[1].strip()
        if value and entries.setdefault(key, (number, value))[1] != value:
            raise InputError(f"{path}, lines {entries[key][0]} and {number} both set {key}.")
    return Settings(path, entries, sections)
