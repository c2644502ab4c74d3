"""The one place where a user's XML becomes a tree. No entity is ever expanded or fetched."""

import re
import reprlib
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element as Node
from xml.etree.ElementTree import TreeBuilder
from xml.parsers import expat

from haztools._base.errors import InputError
from haztools._base.hazardlib import LackError
from haztools._parsing.numbers import are_plain, to_number
from haztools._parsing.text import decode, read_bytes

MAX_BYTES = 100_000_000
MAX_NESTING = 30
MAX_ELEMENTS = 3_000_000


class _Document:
    """A file's tree, as ElementTree's compiled builder makes it."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self._text = text
        builder = TreeBuilder()
        try:
            self._parse(builder.start, builder.end, builder.data)
        except InputError:
            self._read_lines()  # It may be nested too deeply before it breaks.
            raise
        self.root = builder.close()
        level = [self.root]
        for _ in range(MAX_NESTING - 1):
            # These have children of their own. A slice is read more quickly than the node itself.
            level = [child for node in level for child in node[:] if len(child)]
        if level:
            self._read_lines()

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self._parser.CurrentLineNumber}: {problem}")

    def _parse(self, start: Any, end: Any = None, data: Any = None) -> None:
        def refuse_doctype(*_: object) -> None:
            problem = "a DOCTYPE is refused, since XML entities are never expanded. Remove it."
            raise self._refusal(problem)

        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = data
        parser.StartDoctypeDeclHandler = refuse_doctype
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            line = self._text.split("\n", error.lineno)[error.lineno - 1].strip()
            hint = " Write & as &amp;." if re.search(r"&(?!amp;)", line) else ""
            hint += ' Use straight quotes (").' if re.search("[“”‘’]", line) else ""
            raise InputError(f"{self.path} is not valid XML: {error}: {line[:80]}{hint}") from None
        finally:
            del self._parser

    def _read_lines(self) -> list[int]:
        """Read the text again for each element's line, and refuse one that is nested too deeply."""
        lines = []
        open_tags = []

        def start(tag: str, _: object) -> None:
            lines.append(self._parser.CurrentLineNumber)
            open_tags.append(tag)
            if len(open_tags) > MAX_NESTING:
                raise self._refusal(f"it is nested deeper than the limit of {MAX_NESTING} levels.")

        self._parse(start, lambda _: open_tags.pop())
        return lines

    @cached_property
    def lines(self) -> dict[Node, int]:
        """Each node's line, which only messages need."""
        return dict(zip(self.root.iter(), self._read_lines(), strict=True))


@lru_cache(1000)
def _lower_case(tags: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(str.lower, tags))


@lru_cache(1000)
def _plain_name(tag: str) -> str:
    return tag.rpartition(":")[2].lower()


class Element:
    """An element without its namespace. Names are looked up in any letter case.

    Its `owner` says whose part it is, for messages. Set that before looking at its children.
    """

    __slots__ = ("_attributes", "_children", "_document", "_name", "node", "owner")

    def __init__(self, document: _Document, node: Node, owner: str = "") -> None:
        self._document = document
        self.node = node
        self._attributes: dict[str, str] | None = None
        self._children: list[Element] | None = None
        self.owner = owner
        self._name = _plain_name(node.tag)

    @property
    def tag(self) -> str:
        """Its name as it is written."""
        return self.node.tag.rpartition(":")[2]

    @property
    def path(self) -> Path:
        """Its file."""
        return self._document.path

    @property
    def line(self) -> int:
        """The line on which it starts."""
        return self._document.lines[self.node]

    @property
    def text(self) -> str:
        """Its own text, without that of its children."""
        text = self.node.text or ""
        if len(self.node):
            text += "".join(child.tail or "" for child in self.node)
        return text.strip()

    @property
    def attributes(self) -> dict[str, str]:
        """Its attributes, by their names in lower case."""
        if self._attributes is None:
            given = self.node.items()
            attributes = {name.lower(): value.strip() for name, value in given}
            if len(attributes) < len(given):
                raise self.error(f"<{self.tag[:80]}> has one attribute twice.")
            self._attributes = attributes
        return self._attributes

    @property
    def children(self) -> list["Element"]:
        """The elements in it."""
        if self._children is None:
            self._children = list(map(self.beside, self.node[:]))
        return self._children

    def beside(self, node: Node) -> "Element":
        """Return another element of the same file."""
        return Element(self._document, node, self.owner)

    def error(self, message: str) -> InputError:
        """Return an error that names the file and the line."""
        kind = LackError if message.startswith("haztools lacks") else InputError
        return kind(f"{self.path}, line {self.line}{self.owner}: {message}")

    def is_a(self, *tags: str) -> bool:
        """Return whether it has one of the tags."""
        return self._name in _lower_case(tags)

    def all(self, tag: str) -> list["Element"]:
        """Return the children with a tag."""
        name = tag.lower()
        return [child for child in self.children if child._name == name]  # noqa: SLF001

    def only(self, *tags: str) -> list["Element"]:
        """Return the children, which may have no other tags."""
        names = _lower_case(tags)
        for child in self.children:
            if child._name not in names:  # noqa: SLF001
                raise child.error(
                    f"haztools lacks <{child.tag[:80]}>. Here it reads {', '.join(tags)}."
                )
        return self.children

    def one(self, *path: str) -> "Element":
        """Return the one child with a tag, or its child with the next."""
        element = self
        for tag in path:
            found = element.all(tag)
            if len(found) != 1:
                raise element.error(f"<{element.tag}> needs one <{tag}>, and has {len(found)}.")
            element = found[0]
        return element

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
        text = self.text
        words = text.split()
        with suppress(ValueError):
            plain = list(map(float, words))
            if are_plain(text, sum(plain)):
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
    if len(text) > MAX_ELEMENTS and text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(f"{path} is past the limit of {MAX_ELEMENTS:,} elements.")
    document = _Document(path, text)
    return Element(document, document.root)
