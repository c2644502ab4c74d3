"""The one place where a user's XML becomes a tree. No entity is ever expanded or fetched."""

import math
import re
import reprlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from haztools._base.errors import InputError
from haztools._base.hazardlib import LackError
from haztools._parsing.numbers import to_number
from haztools._parsing.text import decode, read_bytes

MAX_BYTES = 100_000_000
MAX_NESTING = 30
MAX_ELEMENTS = 3_000_000
# Nearly every list is written so, and needs none of the care of `to_number`.
_PLAIN_NUMBERS = re.compile(r"[-+.0-9eE \t\n]*")


@dataclass(slots=True)
class Element:
    """An element without its namespace. Names are looked up in any letter case."""

    path: Path
    line: int
    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)
    # Whose part it is, for messages.
    owner: str = ""

    def error(self, message: str) -> InputError:
        """Return an error that names the file and the line."""
        kind = LackError if message.startswith("haztools lacks") else InputError
        return kind(f"{self.path}, line {self.line}{self.owner}: {message}")

    def is_a(self, *tags: str) -> bool:
        """Return whether it has one of the tags."""
        return self.tag.lower() in map(str.lower, tags)

    def all(self, tag: str) -> list["Element"]:
        """Return the children with a tag."""
        return [child for child in self.children if child.tag.lower() == tag.lower()]

    def only(self, *tags: str) -> list["Element"]:
        """Return the children, which may have no other tags."""
        for child in self.children:
            if not child.is_a(*tags):
                raise child.error(
                    f"haztools lacks <{child.tag[:80]}>. Here it reads {', '.join(tags)}."
                )
        return self.children

    def one(self, *path: str) -> "Element":
        """Return the one child with a tag, or its child with the next."""
        found = self.all(path[0])
        if len(found) != 1:
            raise self.error(f"<{self.tag}> needs one <{path[0]}>, and has {len(found)}.")
        return found[0].one(*path[1:]) if path[1:] else found[0]

    def get(self, attribute: str) -> str:
        """Return an attribute, or nothing."""
        return self.attributes.get(attribute.lower(), "")

    def number(self, attribute: str = "") -> float:
        """Return the number in its text, or in an attribute."""
        text = self.get(attribute) if attribute else self.text
        number = to_number(text, thousands=None)
        if number is None:
            found = f"is {reprlib.repr(text)}" if text else "is missing"
            where = f"{attribute} in <{self.tag}>" if attribute else f"<{self.tag}>"
            raise self.error(f"{where} {found}, where a number with a decimal point is needed.")
        return number

    def numbers(self) -> list[float]:
        """Return the numbers in its text, between spaces."""
        words = self.text.split()
        if _PLAIN_NUMBERS.fullmatch(self.text):
            with suppress(ValueError):
                plain = list(map(float, words))
                if math.isfinite(sum(plain)):
                    return plain
        numbers = [to_number(word, thousands=None) for word in words]
        if None in numbers:
            found = reprlib.repr(words[numbers.index(None)])
            raise self.error(f"<{self.tag}> holds {found}. It takes numbers between spaces.")
        return [number for number in numbers if number is not None]


def _text(path: Path) -> str:
    """As `decode` gives it, unless the file is in another encoding that it declares."""
    data = read_bytes(path, MAX_BYTES)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", data[:200])
    if declared and re.match(rb"iso|windows|cp|latin|koi|gb|big5|shift|euc", declared[1].lower()):
        try:
            data.decode()
        except UnicodeDecodeError:
            with suppress(LookupError, UnicodeError):
                data = data.decode(declared[1].decode()).encode()
    return decode(data, path)


def read_xml(path: Path) -> Element:
    """Return the root element."""
    # The text is decoded already, and the declaration is often not first, where XML wants it.
    text = re.sub(r"<\?xml\s[^>\n]{0,200}\?>", "", _text(path), count=1).replace("\xa0", " ")
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(f"{path} is past the limit of {MAX_ELEMENTS:,} elements.")
    parser = expat.ParserCreate("utf-8")
    stack = [Element(path, 0, "", {})]
    texts = [list[str]()]

    def refuse(problem: str) -> InputError:
        return InputError(f"{path}, line {parser.CurrentLineNumber}: {problem}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise refuse(f"it is nested deeper than the limit of {MAX_NESTING} levels.")
        named = {name.lower(): value.strip() for name, value in attributes.items()}
        if len(named) < len(attributes):
            raise refuse(f"<{tag[:80]}> has one attribute twice.")
        element = Element(path, parser.CurrentLineNumber, tag.rpartition(":")[2], named)
        stack[-1].children.append(element)
        stack.append(element)
        texts.append([])

    def end(_: str) -> None:
        stack.pop().text = "".join(texts.pop()).strip()

    def doctype(*_: object) -> None:
        raise refuse("a DOCTYPE is refused, since XML entities are never expanded. Remove it.")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        line = text.split("\n", error.lineno)[error.lineno - 1].strip()
        hint = " Write & as &amp;." if re.search(r"&(?!amp;)", line) else ""
        hint += ' Use straight quotes (").' if re.search("[“”‘’]", line) else ""
        raise InputError(f"{path} is not valid XML: {error}: {line[:80]}{hint}") from None
    return stack[0].children[0]
