"""What a column's heading or a title line says about the numbers under it.

A reader that takes what it recognises and drops the rest gives wrong answers silently. So each
fact that is understood is taken out of the text, and what remains is examined: if it could change
a value, the file is refused or the user is warned.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from haztools._base.errors import InputError, warn
from haztools._parsing.numbers import to_number
from haztools._parsing.units import ACCELERATION, plain_words, scaled_unit

_N = r"(?<![\d.])((?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d\d?)?)(?![\d]|[.,]\d)"
_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2}),(\d{3})(?=[ -]?y)")
_YEARS = r"[ -]?(?:y(?:ea)?rs?|y|سال)(?![a-z])"
_IS = r"(?: of| is)? ?[=:,;]? ?"
_SA = r"(?<![a-z])(?:p?sa|(?:pseudo.?)?spectral acc[a-z]*\.?)"
# T1 and T2 name a structure's periods; they are not 1 and 2 s.
_T = r"(?:t[12*]? ?= ?|t(?![12](?![\d.,p]| ?s\b)) ?)"
_QUANTILE = r"(?:fractile|percentile|quantile|%ile|pctl?)s?"
_NOT_ACCELERATIONS = r"pg[vd]|sdi?|p?sv|cav|ia|arias|mmi|rsd\d*|fas|eas"
# A line or a clause with these quotes a value, and says nothing of the columns' unit.
_REMARK = r"(?:peak|max|min|pga|design)[^;]*(?:\d[.,]\d|[:=] ?-?\d)|original"
_BEFORE_UNIT = r"(?:^|[(\[,;:=] ?|\b(?:in|to|are|is|units?(?: of)?|acc[a-z]*|values|pga) )"
# Words that change what a number means. None may be left over.
_DOUBTFUL = re.compile(
    r"\b(?:log(?:10|e|s|arithm\w*)?|(?<![-/])ln|factors?|multipl\w+|divid\w+|normali[sz]ed|tenths|hundredths|thousand\w*"
    r"|million\w*|ppm|counts|non.?exceed\w*|increment\w*|occurrence|density|months?|monthly|days?"
    r"|daily|decades?|centur\w+|kyrs?|ka|per (?!y|an+um)\w+|(?:micro|μ)-?g|sigma|std)\b|‰|σ"
    r"|(?:(?<![a-z])x|[×*/]) ?(?:10+(?![\d./])|1e)|(?<![\d.])10 ?(?:\^|\*\*)"
    r"|(?<![\w./-])(?:1e[-+]?\d|10-\d(?![\d-]))"
)


def _number(text: str) -> float:
    value = to_number(text.replace("p", "."))
    return math.inf if value is None else value


def _damping(match: re.Match[str]) -> float:
    value = _number(match[1])
    return round(value / 100, 9) if "%" in match[0] or value >= 1 else value


def _period(match: re.Match[str]) -> float:
    value = _number(match[1].replace(" ", "."))
    if match[2] == "hz":
        return 1 / value if value else math.inf
    return value / 1000 if match[2] == "ms" else value


def _return_period(match: re.Match[str]) -> float:
    probability = min(max(_number(match[1]) / 100, 1e-15), 1 - 1e-15)
    return -_number(match[2]) / math.log1p(-probability)


def _first_number(match: re.Match[str]) -> float:
    return _number(match[1])


def _words(match: re.Match[str]) -> str:
    return match[0].strip(" ()[]")


# A fact's name, a pattern for it, and its value. The earlier rule takes the words first.
Rule = tuple[str, str, Callable[[re.Match[str]], Any]]
_RULES: list[Rule] = [
    ("damping", rf"{_N} ?%[ -]?(?:of )?(?:critical(?:ly)? )?damp\w*", _damping),
    (
        "damping",
        rf"(?:damp\w*(?: ratio)?(?: \(%\))?{_IS}|(?<![a-z])(?:[dξζ]|xi|zeta) ?= ?){_N}"
        r"(?! ?% in)(?: ?%)?",
        _damping,
    ),
    ("return period", rf"{_N} ?%[a-z ]{{0,30}}? in {_N}{_YEARS}", _return_period),
    ("return period", rf"{_N}{_YEARS} (?=return|rp\b|mri\b)", _first_number),
    (
        "return period",
        rf"(?<![a-z])(?:tr|rp|mri|return ?period)(?: ?[(\[]{_YEARS}[)\]])?{_IS}{_N}(?:{_YEARS})?",
        _first_number,
    ),
    (
        "statistic",
        rf"{_N}(?:th|st|nd|rd)? ?%?[ -]?{_QUANTILE}|{_QUANTILE}[ =:-]*{_N}(?: ?%|th)?|\b\d\d?th\b"
        r"|\b[pq]\d\d\b|\b(?:mean|median) ?[-+] ?[\d.]* ?(?:sigma|σ|sd|std)|\bmedian\b"
        r"|\brlz-?\d+|\b(?:lower|upper) bound",
        _words,
    ),
    ("component", r"\bvert(?:ical)?\b|[(\[](?:v|z|up|ud)[)\]]", lambda _: "vertical"),
    ("component", r"\bgeo(?:metric|m)?[ .-]?mean\b|\bgmrot[di] ?50\b", lambda _: "geometric_mean"),
    ("component", r"\brotd ?(\d+)(?:\.0)?\b", lambda match: f"rotd{int(match[1])}"),
    ("component", r"\bmax(?:imum)?[ -]direction\b", lambda _: "rotd100"),
    (
        "component",
        r"\b(?:larger|greater|max(?:imum)?) (?:of (?:the )?two|horizontal|component)",
        lambda _: "larger",
    ),
    ("statistic", r"\bmean\b(?! annual| rate| return| freq)", _words),
    ("measure", r"\b(?:avg ?sa|sa ?avg|average sa)(?![a-z])", lambda _: "AvgSA"),
    ("measure", r"(?<![a-z])(?:pga|ag|peak ground acceleration)(?![a-z])", lambda _: "PGA"),
    ("measure", rf"\b(?:{_NOT_ACCELERATIONS})\b", lambda match: match[0].upper()),
    # SA02 and SA10 may mean 0.2 and 1 s, or 2 and 10 s.
    ("undotted period", r"(?<=sa) ?(\d\d+)(?![\d.,p]| ?(?:m?s|hz|%|y))", lambda m: m[1]),
    (
        "period",
        rf"(?:(?<=sa)|(?<=acceleration)) ?(?:at )?[(\[]? ?{_T}?"
        r"(0 \d+(?![\d.]| ?%)|(?:\d+(?:[.,p]\d+)?|\.\d+)(?:e[-+]?\d\d?)?)"
        rf"(?![\d.,]* ?%|[.,]?\d|{_YEARS}| ?{ACCELERATION.replace('(g/10', '(?:g/10')})"
        r" ?(s|ms|hz)?(?![a-z])",
        _period,
    ),
    (
        "period",
        rf"(?<![a-z])(?:t[12*]? ?= ?|(?<!return )period(?: \(s\))?{_IS}){_N}(?!{_YEARS})"
        r" ?(s|ms|hz)?(?![a-z])",
        _period,
    ),
    ("measure", rf"{_SA}(?![a-z])(?: ?\(t[12*]?\))?", lambda _: "SA"),
    ("years", rf"(?:investigation|exposure) time{_IS}{_N}(?:{_YEARS})?", _first_number),
    ("years", r"(?<![a-z])(?:poe|pe) ?(\d+)(?=$| ?\(%\))", _first_number),
    ("years", rf"(?:per )?{_N}{_YEARS}", _first_number),
    (
        "years",
        r"annual|yearly|per (?:y(?:ea)?r|an+um)|(?:1 ?)?/ ?(?:y(?:ea)?r|a)\b|\by(?:ea)?r\^?-1"
        r"|\bapoe\b|\baep\b|سالا?ی?انه",
        lambda _: 1.0,
    ),
]
_PERCENT: Rule = ("percent", r"(?<!\d)(?<!\d )%(?!g)|\bper ?cent(?:age)?s?\b|\bpct\b", bool)
_HEADING_RULES: list[Rule] = [
    *_RULES,
    (
        "factor",
        rf"(?<![a-z]){_N} ?[x×*]? ?{ACCELERATION}|(?<![a-z])g ?[x×*/] ?(?!10\b(?<=/10))\d",
        _words,
    ),
    ("unit", ACCELERATION, _words),
    _PERCENT,
]
_TITLE_RULES: list[Rule] = [
    (
        "unit",
        r"(?:\bunits?(?: are| is)?(?: of| in)? ?[=:]?|\bin|(?<=acceleration )[(\[])"
        rf" ?(?:1/{_N}|{_N}) ?{ACCELERATION}",
        lambda m: scaled_unit(_number(m[2]) if m[2] else 1 / (_number(m[1]) or math.nan), m[3]),
    ),
    *_RULES,
    ("level", rf"{_N} ?{ACCELERATION}", lambda match: (_number(match[1]), match[2])),
    ("level", rf"\b(?:iml|level) ?[=:] ?{_N}", lambda match: (_number(match[1]), None)),
    _PERCENT,
]


@dataclass(frozen=True)
class Statement:
    """The `facts` that a `text` states, each with its values, and the `rest` of the text."""

    text: str
    facts: dict[str, set[Any]] = field(default_factory=dict)
    rest: str = ""

    def get(self, name: str) -> Any:
        """Return the value of a fact, or None unless there is exactly one."""
        values = self.facts.get(name, ())
        return next(iter(values)) if len(values) == 1 else None

    @property
    def doubt(self) -> str:
        """The words that could change a value and were not understood, if there are any."""
        match = _DOUBTFUL.search(self.rest)
        return min(self.facts.get("factor", [match[0] if match else ""]))


def _take(rules: Iterable[Rule], words: str, facts: dict[str, set[Any]]) -> str:
    """Move what the rules understand from `words` into `facts`, and return the other words."""
    for name, pattern, value in rules:
        for match in re.finditer(pattern, words):
            facts.setdefault(name, set()).add(value(match))
        words = re.sub(pattern, " ", words)
    return words


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Statement:
    """Read a column's heading, or a cell that names a measure or a statistic.

    Examples
    --------
    >>> heading = read_heading("SA(1.0) (g) 84% fractile")
    >>> heading.get("period"), heading.get("unit"), heading.get("statistic")
    (1.0, 'g', '84% fractile')
    """
    facts: dict[str, set[Any]] = {}
    rest = _take(_HEADING_RULES, _THOUSANDS.sub(r"\1\2", plain_words(text)), facts)
    # Beside Sa, a bare per cent is a damping, unless it is one of the usual fractiles.
    bare = re.search(rf"{_N} ?%", rest)
    if bare and facts.get("measure") == {"SA"} and "damping" not in facts:
        percent = _number(bare[1])
        if percent <= 30 and percent != 16:
            facts["damping"] = {round(percent / 100, 9)}
            rest = rest.replace(bare[0], " ", 1)
    return Statement(text, facts, rest)


def read_title(text: str) -> Statement:
    """Read a line above or below a table. A unit counts only where it is said of the values.

    Examples
    --------
    >>> read_title("Acceleration in units of 0.1 g").get("unit")
    'g/10'
    >>> read_title("Peak acceleration: 245.2 cm/s2").get("unit") is None
    True
    """
    facts: dict[str, set[Any]] = {}
    site = re.search(r"\b(?:site|location)(?: name)? ?[:=] ?([^;,\t]+)", text, re.I)
    if site:
        facts["site"] = {site[1].strip(" \"'")}
        words = plain_words(text.replace(site[0], " "))
    else:
        words = plain_words(text)
    rest = []
    for clause in re.split(r"; |(?<!max)\. |, (?=[a-z]{3})", _THOUSANDS.sub(r"\1\2", words)):
        stated: dict[str, set[Any]] = {}
        rest.append(_take(_TITLE_RULES, clause, stated))
        units = re.findall(_BEFORE_UNIT + ACCELERATION, clause.strip("#!% "))
        stated.setdefault("unit", set()).update(units)
        if re.search(_REMARK, re.sub(r"\d+[.,]\d+ ?(?:s|%|hz)\b|sa\([\d.,]+\)", "", clause)):
            stated["unit"].clear()
        for name, values in stated.items():
            if values:
                facts.setdefault(name, set()).update(values)
    return Statement(text, facts, " ".join(rest))


def _shown(values: Iterable[Any]) -> str:
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    return " and ".join(sorted(texts)[:4])


@dataclass(frozen=True)
class Titles:
    """The lines around one table, which apply wherever a column does not speak for itself."""

    path: Path
    lines: tuple[Statement, ...]

    @classmethod
    def read(cls, path: Path, lines: Iterable[str], *known: Statement) -> "Titles":
        """Read some lines, and warn of any that could change a value and is not understood."""
        statements = [read_title(line) for line in dict.fromkeys(lines)]
        for line in statements:
            if line.doubt:
                warn(
                    f"{path}: {line.doubt!r} in the line {line.text[:100]!r} is not understood, "
                    "and the values are read as they stand. If it applies to them, convert them."
                )
                break
        return cls(path, (*known, *statements))

    def values(self, name: str) -> set[Any]:
        """Return every value that the lines give a fact."""
        return {value for line in self.lines for value in line.facts.get(name, ())}

    def stated(self, name: str, *headings: Statement, preferred: Any = None) -> Any:
        """Return a fact as the `headings` state it, or else as the titles do, or else None.

        If the titles give several values, `preferred` may choose one of them.
        """
        own = {value for heading in headings for value in heading.facts.get(name, ())}
        titled = self.values(name)
        if len(own) > 1:
            texts = " with ".join(repr(each.text) for each in headings if name in each.facts)
            raise InputError(f"{self.path}: {texts} gives {_shown(own)} as its {name}. Keep one.")
        if own:
            if name in ("unit", "damping") and titled and not own <= titled:
                warn(
                    f"{self.path}: a title gives the {name} as {_shown(titled)}, but a column "
                    f"says {_shown(own)}. The column is followed."
                )
            return own.pop()
        if preferred in titled:
            return preferred
        if len(titled) > 1:
            raise InputError(
                f"{self.path}: its titles give {_shown(titled)} as the {name}. Keep one, or state "
                "it in each column's heading."
            )
        return titled.pop() if titled else None

    def settled(self, name: str, argument: str, passed: Any, *headings: Statement) -> Any:
        """Return a fact as the file states it, or else as the user `passed` it in `argument`."""
        stated = self.stated(name, *headings, preferred=passed)
        if stated is not None and passed is not None and stated != passed:
            said = f"is in {stated}" if name == "unit" else f"states {_shown([stated])} {name}"
            raise InputError(
                f"{self.path} {said}, not {argument}={passed!r}. Leave {argument} out."
            )
        return passed if stated is None else stated

    def check_understood(self, heading: Statement, what: str) -> None:
        """Refuse a heading with words left over that could change its values."""
        if re.search(r"^(?!log).*\d|micro|μ|^k", heading.doubt):
            raise InputError(f"{self.path}: {heading.text!r} holds a factor. Multiply it out.")
        if heading.doubt:
            raise InputError(
                f"{self.path}: {heading.text!r} is no plain {what}, because of {heading.doubt!r}. "
                "Convert it to one."
            )
        bare = re.search(rf"{_N} ?%", heading.rest)
        if bare:
            raise InputError(
                f"{self.path}: {bare[0]!r} in {heading.text!r} may be a damping, a fractile or a "
                f"probability. Say which, as in '{bare[0]} fractile'."
            )


def with_dotted_periods(path: Path, headings: Sequence[Statement]) -> list[Statement]:
    """Settle periods written without a point, such as SA02 and SA10, by the other headings."""
    undotted = [each.get("undotted period") for each in headings]
    if not any(undotted):
        return list(headings)
    # A leading zero shows that the point after the first digit was left out.
    point_omitted = any(digits and digits[0] == "0" for digits in undotted)
    if not point_omitted and not any((each.get("period") or 0) % 1 for each in headings):
        digits = next(filter(None, undotted))
        raise InputError(
            f"{path}: {headings[undotted.index(digits)].text!r} may be at {digits} s or at "
            f"{digits[0]}.{digits[1:]} s. Write the period with a point, as in 'SA(1.0)'."
        )
    settled = []
    for heading, digits in zip(headings, undotted, strict=True):
        if digits:
            period = float(f"{digits[0]}.{digits[1:]}" if point_omitted else digits)
            heading = replace(heading, facts=heading.facts | {"period": {period}})
        settled.append(heading)
    return settled


def unread_note(headings: Iterable[str]) -> tuple[str, ...]:
    """Return a note that lists the columns that were not read, if there are any."""
    names = [repr(heading[:40]) for heading in headings]
    if not names:
        return ()
    more = f" and {len(names) - 8} more (see .unread_columns)" if len(names) > 8 else ""
    return (f"These columns of the file were not read: {', '.join(names[:8])}{more}.",)
