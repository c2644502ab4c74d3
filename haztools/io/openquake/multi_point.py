"""The magnitudes of a <multiPointSource>, which has a distribution for each of its points."""

from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools._parsing.xml_tree import Element

MAX_BINS = 20_000_000
_CHILDREN = {
    "incrementalmfd": ("min_mag", "bin_width", "occurRates", "lengths"),
    "arbitrarymfd": ("magnitudes", "occurRates", "lengths"),
    "truncgutenbergrichtermfd": ("min_mag", "max_mag", "bin_width", "a_val", "b_val"),
}


def _each(element: Element, tag: str, count: int, low: float, high: float) -> Array:
    """Return a value for each of `count` items, where one value stands for all."""
    child = element.one(tag)
    values = np.array(child.numbers())
    if len(values) not in (1, count):
        raise child.error(f"<{tag}> has {len(values):,} values, where {count:,} are needed.")
    outside = values[(values < low) | (values > high)]
    if outside.size:
        raise child.error(f"<{tag}> holds {outside[0]:g}, which is outside [{low:g}, {high:g}].")
    return np.broadcast_to(values, count)


def _numbered(element: Element, lengths: Array) -> tuple[Any, Array]:
    """Return, for each bin, its point and its number among that point's bins."""
    if lengths.sum() > MAX_BINS or np.any(lengths % 1):
        raise element.error(f"its lengths must be whole, and sum to at most {MAX_BINS:,}.")
    point = np.repeat(np.arange(len(lengths)), lengths.astype(int))
    return point, np.arange(len(point)) - (np.cumsum(lengths) - lengths)[point]


def _listed(element: Element, tag: str, count: int, high: float) -> Array:
    """Return a value for each bin, all of which must be there."""
    if len(element.one(tag).text.split()) != count:
        raise element.error(f"its lengths sum to {count:,}, but <{tag}> has another number.")
    return _each(element, tag, count, 0, high)


def multi_bins(element: Element, places: Array, usual_width: float) -> tuple[Any, Array, Array]:
    """Return each bin's point, magnitude and annual rate, from the <multiMFD> of some places."""
    kind = element.get("kind").lower()
    if kind not in _CHILDREN:
        raise element.error(f"haztools lacks a <multiMFD> of the kind {element.get('kind')[:80]}.")
    element.only(*_CHILDREN[kind])
    count = len(places)
    if element.number("size") != count:
        raise element.error(f"its size is {element.get('size')}, but there are {count:,} points.")
    if np.any(np.abs(places[:, 1]) > 90) or np.any(np.abs(places[:, 0] - 90) > 270):
        raise element.error("a point of its source is no longitude and latitude.")
    width = np.full(count, usual_width)
    if element.all("bin_width"):
        width = _each(element, "bin_width", count, 0.001, 10)

    if kind == "truncgutenbergrichtermfd":
        # OpenQuake rounds the limits to the bins, halves upward.
        first = np.floor(_each(element, "min_mag", count, 0, 10) / width + 0.5)
        last = np.floor(_each(element, "max_mag", count, 0, 10) / width + 0.5)
        if np.any(last <= first):
            raise element.error("max_mag must lie at least one bin above min_mag.")
        point, number = _numbered(element, last - first)
        lower = (first[point] + number) * width[point]
        a = _each(element, "a_val", count, -20, 20)[point]
        b = _each(element, "b_val", count, 0.01, 5)[point]
        rates = 10 ** (a - b * lower) - 10 ** (a - b * (lower + width[point]))
        return point, lower + width[point] / 2, rates

    point, number = _numbered(element, _each(element, "lengths", count, 1, 1000))
    rates = _listed(element, "occurRates", len(point), 1e9)
    if kind == "arbitrarymfd":
        return point, _listed(element, "magnitudes", len(point), 10), rates
    return point, _each(element, "min_mag", count, 0, 10)[point] + width[point] * number, rates
