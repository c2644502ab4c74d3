"""Which earthquakes give a level of shaking."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from haztools._base.errors import Array, check_choice
from haztools._base.results import describe_years
from haztools.figures import style
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.disaggregation import Conditioned, Disaggregation

_DISTANCE_BIN = 10
_DISTANCE_LABEL = "Distance Rjb (km)"
_EPSILON_EDGES = (-np.inf, 0, 1, 2, np.inf)
_EPSILON_BINS = {
    "ε < 0": style.SKY,
    "0 ≤ ε < 1": style.BLUE,
    "1 ≤ ε < 2": style.ORANGE,
    "ε ≥ 2": style.RED,
}


def _magnitude_edges(disaggregation: Disaggregation) -> Array:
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


def _distance_edges(bins: pd.DataFrame, column: str) -> Array:
    """Edges out to the last bin in which `column` is not vanishingly small."""
    far = bins["rjb_to"][bins[column] > 1e-6 * bins[column].max()].max()
    return np.arange(0, far + _DISTANCE_BIN, _DISTANCE_BIN)


def _reach(bins: pd.DataFrame, column: str) -> float:
    """The distance that holds all but a thousandth of a column's sum, and at least five bins."""
    sums = bins.groupby("rjb_to")[column].sum().cumsum()
    return max(float(sums.index[sums >= 0.999 * sums.iloc[-1]][0]), 5 * _DISTANCE_BIN)


def _cells(
    disaggregation: Disaggregation,
    bins: pd.DataFrame,
    values: ArrayLike,
    scale: Axis,
    title: str,
    reach: float,
    *marks: Element,
) -> Panel:
    magnitudes = _magnitude_edges(disaggregation)
    distances = _distance_edges(bins, "earthquake_rate")
    shown = (bins["rjb_to"] <= distances[-1]).to_numpy()
    cells = np.full((len(magnitudes) - 1, len(distances) - 1), np.nan)
    rows = np.searchsorted(magnitudes, bins["magnitude_from"][shown])
    cells[rows, np.searchsorted(distances, bins["rjb_from"][shown])] = np.asarray(values)[shown]
    margin = max(1.5 - np.ptp(magnitudes), 0) / 2
    low = magnitudes[0] - margin
    high = magnitudes[-1] + margin
    return style.panel(
        [style.mesh(distances, magnitudes, np.maximum(cells, scale.low), scale, "YlGnBu"), *marks],
        title,
        Axis(_DISTANCE_LABEL, 0, reach),
        Axis(f"Magnitude {disaggregation.magnitude_scale}", low, high),
        legend="bottom_right",
    )


def condition_title(first: Conditioned, *others: Conditioned) -> str:
    """Return the site, measure and level of some results, and their weights if all share them."""
    lines = [first.site, f"{first.im.symbol} = {first.level:.3g} g"]
    if first.return_period:
        alike = all(other.given == first.given for other in others)
        weights = f", {first.given} weights" if alike else ""
        lines.append(describe_years(first.return_period) + weights)
    return "\n".join(lines).strip()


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
    bins = disaggregation.binned(magnitude=_magnitude_edges(disaggregation), rjb=_DISTANCE_BIN)
    earthquakes = bins["earthquake_rate"]
    exceedances = bins["share"] / disaggregation.return_period
    level = f"{disaggregation.level:#.3g} g in {disaggregation.im.label}"
    terms = {
        "earthquakes": (earthquakes, f"{disaggregation.site}:\nrate of earthquakes"),
        "probability": (exceedances / earthquakes, f"× probability of exceeding\n{level}"),
        "exceedances": (
            exceedances,
            f"= exceedances,\nsumming to 1/{1 / exceedances.sum():.5g} per year",
        ),
    }
    values, title = terms[check_choice("term", term, terms)]
    scale = Axis("Per year", values.max() / 1e4, values.max(), log=True)
    if term == "probability":
        scale = Axis("Probability", 0, 1)
    reach = max(_reach(bins, "earthquake_rate"), _reach(bins, "share"))
    return _cells(disaggregation, bins, values, scale, title, reach)


def disaggregation_map(disaggregation: Disaggregation) -> Panel:
    """Draw the shares by magnitude and distance, with the mean earthquake marked.

    Parameters
    ----------
    disaggregation : Disaggregation
        A result of `SiteHazard.disaggregate`.

    Returns
    -------
    holoviews.Overlay
    """
    bins = disaggregation.binned(magnitude=_magnitude_edges(disaggregation), rjb=_DISTANCE_BIN)
    shares = 100 * bins["share"]
    scale = Axis("Share (%)", 0, shares.max())
    mean = style.points(
        disaggregation.mean_rjb, disaggregation.mean_magnitude, "Mean earthquake", style.RED, "*"
    )
    title = condition_title(disaggregation)
    reach = _reach(bins, "share")
    return _cells(disaggregation, bins, shares, scale, title, reach, mean)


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
    bins = disaggregation.binned(rjb=_DISTANCE_BIN, epsilon=_EPSILON_EDGES)
    edges = _distance_edges(bins, "share")
    tops = [np.zeros(len(edges) - 1)]
    for low in _EPSILON_EDGES[:-1]:
        rows = bins[bins["epsilon_from"] == low]
        middles = rows["rjb_from"] + _DISTANCE_BIN / 2
        tops.append(tops[-1] + np.histogram(middles, edges, weights=100 * rows["share"])[0])
    steps = np.repeat(edges, 2)[1:-1]
    elements = [
        style.band(steps, np.repeat(low, 2), np.repeat(high, 2), label, color, opacity=0.9)
        for (low, high), (label, color) in zip(pairwise(tops), _EPSILON_BINS.items(), strict=True)
    ]
    y = style.linear_axis("Share (%)", tops[-1])
    mean = [disaggregation.mean_rjb] * 2
    elements.append(style.line(mean, [0, y.high], "Mean distance", dash="dashed", width=1))
    x = Axis(_DISTANCE_LABEL, 0, max(_reach(bins, "share"), 1.8 * edges[tops[-1].argmax() + 1]))
    return style.panel(elements, condition_title(disaggregation), x, y)
