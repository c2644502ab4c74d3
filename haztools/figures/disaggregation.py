"""Which earthquakes give a level of shaking."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from haztools._base.errors import Array, check_choice
from haztools._base.results import describe_years
from haztools.figures import style
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.disaggregation import Conditioned, Disaggregation

_DISTANCE_BIN = 10
_EPSILON_EDGES = (-np.inf, 0, 1, 2, np.inf)
_EPSILON_BINS = {
    "ε < 0": style.SKY,
    "0 ≤ ε < 1": style.BLUE,
    "1 ≤ ε < 2": style.ORANGE,
    "ε ≥ 2": style.RED,
}


def magnitude_edges(disaggregation: Disaggregation) -> Array:
    """Bin edges about 0.3 apart that hold equally many of the model's magnitudes each."""
    table = disaggregation.table
    magnitudes = np.unique(table["magnitude"])
    # Where sources are binned differently, the one that matters most sets the width.
    chief = np.bincount(table.source, disaggregation.condition.shares).argmax()
    own = np.unique(table["magnitude"][table.source == chief])
    spaced = own if len(own) > 1 else magnitudes
    step = float(np.median(np.diff(spaced))) if len(spaced) > 1 else 0.3
    step = min(max(step, 0.01), 0.5)
    width = step * max(round(0.3 / step), 1)
    # A magnitude on an edge belongs to the bin above it.
    return np.arange(magnitudes[0] - step / 2, magnitudes[-1] + width + 1e-6, width)


def _distance_label(disaggregation: Disaggregation) -> str:
    """Name the distance: as the epicentral one, if a model takes that and Rjb equals it."""
    table = disaggregation.table
    is_epicentral = "repi" in table.columns and np.allclose(table["repi"], table["rjb"])
    return "Epicentral distance (km)" if is_epicentral else "Distance Rjb (km)"


def _binned(disaggregation: Disaggregation, weights: Array, values: Array, edges: Any) -> Array:
    """Sum some weights of the scenarios, in a row for each bin of `values`, by distance.

    This gives the sums of `Disaggregation.binned`, whose data frame is too slow for a slider.
    """
    # A value on an edge belongs to the bin above, whatever its rounding error.
    rows = np.searchsorted(edges, values + 1e-9) - 1
    columns = ((disaggregation.table["rjb"] + 1e-9) // _DISTANCE_BIN).astype(int)
    sums = np.zeros((len(edges) - 1, columns.max() + 1))
    np.add.at(sums, (rows, columns), weights)
    return sums


def _bins(disaggregation: Disaggregation) -> tuple[Array, Array]:
    """Return the earthquakes' rates and shares by magnitude and distance; NaN where none is."""
    table = disaggregation.table
    axis = table["magnitude"], magnitude_edges(disaggregation)
    rates = _binned(disaggregation, table.rate, *axis)
    shares = _binned(disaggregation, disaggregation.condition.shares, *axis)
    return np.where(rates > 0, rates, np.nan), np.where(rates > 0, shares, np.nan)


def _distance_edges(bins: Array) -> Array:
    """Edges out to the last bin that is not vanishingly small."""
    last = np.nonzero(bins > 1e-6 * np.nanmax(bins))[1].max()
    return _DISTANCE_BIN * np.arange(last + 2.0)


def _reach(bins: Array) -> float:
    """The distance that holds all but a thousandth of the bins' sum, and at least five bins."""
    sums = np.nansum(bins, axis=0).cumsum()
    return float(_DISTANCE_BIN * max(int(np.argmax(sums >= 0.999 * sums[-1])) + 1, 5))


def _cells(
    disaggregation: Disaggregation,
    earthquakes: Array,
    values: Array,
    scale: Axis,
    title: str,
    reach: float,
    *marks: Element,
) -> Panel:
    magnitudes = magnitude_edges(disaggregation)
    distances = _distance_edges(earthquakes)
    cells = values[:, : len(distances) - 1]
    margin = max(1.5 - np.ptp(magnitudes), 0.2) / 2
    low = magnitudes[0] - margin
    high = magnitudes[-1] + margin
    return style.panel(
        [style.mesh(distances, magnitudes, np.maximum(cells, scale.low), scale, "YlGnBu"), *marks],
        title,
        Axis(_distance_label(disaggregation), 0, reach),
        Axis(f"Magnitude {disaggregation.magnitude_scale}", low, high),
        legend="bottom_right",
    )


def condition_title(first: Conditioned, *others: Conditioned) -> str:
    """Return the site, measure and level of some results, and their weights if all share them."""
    place = [first.site] if first.site else []
    level = [f"{first.im.symbol} = {first.level:.3g} g"]
    if first.return_period:
        place.append(describe_years(first.return_period))
        if all(other.given == first.given for other in others):
            level.append(f"{first.given} weights")
    return f"{', '.join(place)}\n{', '.join(level)}".strip()


def hazard_term(disaggregation: Disaggregation, term: str) -> Panel:
    """Draw one term of the hazard integral, by magnitude and distance.

    Parameters
    ----------
    disaggregation : Disaggregation
        One that is given exceedance.
    term : {'earthquakes', 'probability', 'exceedances'}
        The earthquakes' rate, the probability that one exceeds the level, or the product.

    Returns
    -------
    holoviews.Overlay
    """
    check_choice("given", disaggregation.given, ["exceedance"])
    earthquakes, shares = _bins(disaggregation)
    exceedances = shares / disaggregation.return_period
    level = f"{disaggregation.level:#.3g} g in {disaggregation.im.label}"
    terms = {
        "earthquakes": (earthquakes, f"Rate of earthquakes\n{disaggregation.site}"),
        "probability": (exceedances / earthquakes, f"Chance that one exceeds\n{level}"),
        "exceedances": (
            exceedances,
            f"Their product, which sums\nto 1/{1 / np.nansum(exceedances):.5g} per year",
        ),
    }
    values, title = terms[check_choice("term", term, terms)]
    scale = Axis("Per year", np.nanmax(values) / 1e4, np.nanmax(values), log=True)
    if term == "probability":
        scale = Axis("Probability", 0, 1)
    reach = max(_reach(earthquakes), _reach(shares))
    return _cells(disaggregation, earthquakes, values, scale, title, reach)


def disaggregation_map(
    disaggregation: Disaggregation, *, beside: Sequence[Disaggregation] = ()
) -> Panel:
    """Draw the shares by magnitude and distance, with the mean earthquake marked.

    Parameters
    ----------
    disaggregation : Disaggregation
        A result of `SiteHazard.disaggregate`.
    beside : sequence of Disaggregation, optional
        Results that the colours must span too, so that their panels can be compared.

    Returns
    -------
    holoviews.Overlay
    """
    earthquakes, shares = _bins(disaggregation)
    highest = 100 * max([np.nanmax(shares), *(np.nanmax(_bins(each)[1]) for each in beside)])
    scale = Axis("Share (%)", 0, highest)
    mean = style.points(
        disaggregation.mean_rjb, disaggregation.mean_magnitude, "Mean earthquake", style.RED, "*"
    )
    title = condition_title(disaggregation)
    return _cells(disaggregation, earthquakes, 100 * shares, scale, title, _reach(shares), mean)


def disaggregation_bars(disaggregation: Disaggregation) -> Panel:
    """Draw the shares by distance, stacked by epsilon, with the mean distance marked.

    Parameters
    ----------
    disaggregation : Disaggregation
        A result of `SiteHazard.disaggregate`.

    Returns
    -------
    holoviews.Overlay
    """
    condition = disaggregation.condition
    bins = _binned(disaggregation, 100 * condition.shares, condition.epsilon, _EPSILON_EDGES)
    edges = _distance_edges(bins)
    tops = [np.zeros(len(edges) - 1), *bins[:, : len(edges) - 1].cumsum(axis=0)]
    steps = np.repeat(edges, 2)[1:-1]
    elements = [
        style.band(steps, np.repeat(low, 2), np.repeat(high, 2), label, color, opacity=0.9)
        for (low, high), (label, color) in zip(pairwise(tops), _EPSILON_BINS.items(), strict=True)
    ]
    y = style.linear_axis("Share (%)", tops[-1])
    mean = [disaggregation.mean_rjb] * 2
    elements.append(style.line(mean, [0, y.high], "Mean distance", dash="dashed", width=1))
    x = Axis(
        _distance_label(disaggregation),
        0,
        max(_reach(bins), 1.8 * edges[tops[-1].argmax() + 1]),
    )
    return style.panel(elements, condition_title(disaggregation), x, y)
