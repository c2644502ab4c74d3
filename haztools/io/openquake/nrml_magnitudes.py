"""NRML's distributions of magnitude, as those of a model file."""

import math
from functools import cache
from typing import Any

import numpy as np

from haztools._parsing.xml_batch import Batch
from haztools._parsing.xml_tree import Element
from haztools.sources.magnitudes import MAX_BINS, seismic_moment

DISTRIBUTIONS = (
    "truncGutenbergRichterMFD",
    "incrementalMFD",
    "arbitraryMFD",
    "YoungsCoppersmithMFD",
)


def _rounded(element: Element, magnitude: float, width: float) -> float:
    """To a multiple of the bin width. Halves go up, as in OpenQuake, not to the even multiple."""
    if not (abs(magnitude) < 100 and 10 / MAX_BINS <= width <= 1):
        raise element.error(
            f"the magnitude {magnitude:g} or the bin width {width:g} is impossible; bins are "
            f"{10 / MAX_BINS:g} to 1 wide."
        )
    return math.floor(magnitude / width + 0.5) * width


def magnitude_table(magnitudes: Any, rates: Any) -> dict[str, Any]:
    """Return the magnitudes of a model file's source, given each one's annual rate."""
    rounded = np.asarray(magnitudes).round(10).tolist()
    return {"type": "table", "magnitudes": rounded, "rates": np.asarray(rates, float).tolist()}


def _box_rate(element: Element, b: float, peak: float) -> float:
    """Return the rate of characteristic earthquakes, or that which releases `totalMomentRate`."""
    if not element.get("totalMomentRate"):
        return element.number("characteristicRate")
    if b >= 1.5:
        raise element.error("with totalMomentRate, bValue must be below 1.5.")
    # The moment of the continuous density, with all its small earthquakes, not that of the bins.
    exponential = 10 ** (-b - 0.75) / (1.5 - b)
    box = (1 - 10**-0.75) / 1.5
    largest = float(seismic_moment(np.array(peak + 0.25)))
    return element.number("totalMomentRate") * math.log(10) / (2 * largest * (exponential + box))


def _youngs_coppersmith(element: Element) -> dict[str, Any]:
    """Return its bins. Each belongs wholly to the exponential or the box, by its centre."""
    width, b, peak = map(element.number, ("binWidth", "bValue", "characteristicMag"))
    low, high = (_rounded(element, m, width) for m in (element.number("minMag"), peak + 0.25))
    if not (0.01 <= b <= 5 and 0 <= low < high <= 10):
        raise element.error("bValue must be 0.01 to 5, and minMag below characteristicMag.")
    # Round-off decides a centre on the edge of the box. A running sum decides it as OpenQuake does.
    centres = np.cumsum([low + width / 2] + [width] * (round((high - low) / width) - 1))
    edges = low + width * np.arange(len(centres) + 1)
    below = -np.diff(10 ** (b * (peak - 1.25 - edges))) / (b * math.log(10))
    shares = 2 * np.where(centres < peak - 0.25, below, width)
    rate = _box_rate(element, b, peak)
    return magnitude_table(centres, [rate * share for share in shares.tolist()])


def _gutenberg_richter(batch: Batch, width: float) -> list[dict[str, Any]]:
    @cache
    def rounded(magnitude: float) -> float:
        return round(_rounded(batch.first, magnitude, width), 10)

    fixed = {"type": "gutenberg_richter", "bin_width": width}
    columns = map(batch.number, ("aValue", "bValue", "minMag", "maxMag"))
    return [
        {"a": a, "b": b, "min": rounded(low), "max": rounded(high), **fixed}
        for a, b, low, high in zip(*columns, strict=True)
    ]


def _evenly_spaced(batch: Batch, counts: list[int]) -> list[list[float]]:
    """Return the magnitudes of each <incrementalMFD>, given how many it has."""

    @cache
    def magnitudes(first: float, step: float) -> list[float]:
        if not (0 < step < 10 and abs(first) < 100):
            raise batch.first.error(f"binWidth = {step:g} or minMag = {first:g} is impossible.")
        return (first + step * np.arange(most)).round(10).tolist()

    most = min(max(counts), MAX_BINS + 1)  # enough to be refused
    longest = map(magnitudes, batch.number("minMag"), batch.number("binWidth"))
    return [each[:count] for each, count in zip(longest, counts, strict=True)]


def read_magnitudes(batch: Batch, width: float) -> list[dict[str, Any]]:
    """Return each of a batch of `DISTRIBUTIONS`. Those without bins get bins of some `width`."""
    if batch.first.is_a("YoungsCoppersmithMFD"):
        return list(map(_youngs_coppersmith, batch))
    if batch.first.is_a("truncGutenbergRichterMFD"):
        return _gutenberg_richter(batch, width)
    all_rates = batch.one("occurRates").numbers()
    if batch.first.is_a("arbitraryMFD"):
        all_magnitudes = batch.one("magnitudes").numbers()
    else:
        all_magnitudes = _evenly_spaced(batch, list(map(len, all_rates)))
    return [
        {"type": "table", "magnitudes": magnitudes, "rates": rates}
        for magnitudes, rates in zip(all_magnitudes, all_rates, strict=True)
    ]
