"""Reading many XML elements of one form together, which is quicker than one by one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element as Node

from haztools._parsing.numbers import are_plain
from haztools._parsing.xml_tree import Element

_LARGEST_BATCH = 250


class Batch:
    """Elements that have the same tags and attributes at every depth, and differ only in values.

    It has the methods of an `Element`, but they return a list with a value for each member. The
    form that they share is looked up, and checked, in the `first` alone.
    """

    def __init__(self, first: Element, nodes: list[Node]) -> None:
        self.first = first
        self._nodes = nodes

    @classmethod
    def of(cls, elements: list[Element]) -> Batch:
        """Make a batch of elements that `in_batches` has put together."""
        return cls(elements[0], [element.node for element in elements])

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[Element]:
        return map(self.first.beside, self._nodes)

    def _part(self, index: int) -> Batch:
        return Batch(self.first.children[index], [node[index] for node in self._nodes])

    def part(self, child: Element) -> Batch:
        """Return a child of the first member, with its counterpart in each of the others."""
        return self._part(self.first.children.index(child))

    def only(self, *tags: str) -> list[Batch]:
        """Return the children, which may have no other tags."""
        return [self._part(index) for index in range(len(self.first.only(*tags)))]

    def one(self, *path: str) -> Batch:
        """Return the one child with a tag, or its child with the next."""
        batch = self
        for tag in path:
            batch = batch.part(batch.first.one(tag))
        return batch

    def texts(self) -> list[str]:
        """Return each member's own text, perhaps with spaces around it."""
        if len(self.first.node):
            return [element.text for element in self]
        return [node.text or "" for node in self._nodes]

    def get(self, attribute: str) -> list[str]:
        """Return an attribute of each member, or nothing."""
        spellings = dict(zip(self.first.attributes, self.first.node.keys(), strict=True))
        name = spellings.get(attribute.lower())
        if name is None:
            return [""] * len(self)
        return [node.get(name, "").strip() for node in self._nodes]

    def number(self, attribute: str = "") -> list[float]:
        """Return the number in each member's text, or in an attribute."""
        texts = self.get(attribute) if attribute else self.texts()
        with suppress(ValueError):
            numbers = list(map(float, texts))
            if are_plain("".join(texts), sum(numbers)):
                return numbers
        return [element.number(attribute) for element in self]

    def numbers(self) -> list[list[float]]:
        """Return the numbers in each member's text, between spaces."""
        texts = self.texts()
        with suppress(ValueError):
            lists = [list(map(float, text.split())) for text in texts]
            if are_plain("".join(texts), sum(map(sum, lists))):
                return lists
        return [element.numbers() for element in self]


def in_batches(elements: Iterable[Element]) -> Iterator[list[Element]]:
    """Yield elements in lists, each of which can be a `Batch`."""
    by_form: dict[Hashable, list[Element]] = defaultdict(list)
    for element in elements:
        form: list[str | int] = []
        for node in element.node.iter():
            form += node.keys()
            form += node.tag, len(node)
        by_form[tuple(form)].append(element)
    for alike in by_form.values():
        for start in range(0, len(alike), _LARGEST_BATCH):
            yield alike[start : start + _LARGEST_BATCH]
