"""The figures that only this paper draws: its zones, its steps, and its estimators side by side."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import xarray as xr

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.hazard import PERIOD_LABEL
from haztools.figures.style import Axis, Panel
from haztools.figures.zones import main_zones
from haztools.hazard.curves import HazardCurve
from haztools.hazard.integral import Mixture
from haztools.hazard.site import SiteHazard
from haztools.hazard.skew import ThreeParameter
from haztools.motion.fourier.scatter import moments
from haztools.motion.measures import describe_damping


def zone_distances(hazard: SiteHazard) -> Panel:
    """Draw the distribution of distance in each of the main sources.

    Parameters
    ----------
    hazard : SiteHazard
        The site's hazard.

    Returns
    -------
    holoviews.Overlay
    """
    elements, ends = [], [1.0]
    for (name, (distances, rates)), color in zip(
        main_zones(hazard, "rjb").items(), cycle(style.COLORS)
    ):
        within = (np.cumsum(rates) - rates / 2) / rates.sum()
        ends.append(float(np.interp(0.99, within, distances)))
        x = np.concatenate([distances[:1], distances, distances[-1:]])
        elements.append(style.line(x, [0, *within, 1], name, color))
    x_axis = style.linear_axis("Rjb (km)", ends, headroom=1.3)
    y_axis = Axis("Share of the earthquakes that are nearer", 0, 1.02)
    return style.panel(elements, "Distance", x_axis, y_axis, legend="bottom_right")


def zone_magnitudes(hazard: SiteHazard) -> Panel:
    """Draw the recurrence of each of the main sources, within reach of the site.

    Parameters
    ----------
    hazard : SiteHazard
        The site's hazard.

    Returns
    -------
    holoviews.Overlay
    """
    zones = main_zones(hazard, "magnitude")
    above = {name: np.cumsum(rates[::-1])[::-1] for name, (_, rates) in zones.items()}
    # Zones with the same recurrence share a curve, since one would hide the other.
    alike: dict[str, list[str]] = {}
    for name, (magnitudes, _) in zones.items():
        recurrence = np.append(magnitudes, np.log(above[name])).round(2)
        alike.setdefault(str(recurrence.tolist()), []).append(name)
    colors = dict(zip(zones, cycle(style.COLORS)))
    elements = []
    for names in alike.values():
        first = names[0]
        magnitudes = zones[first][0]
        label = f"{' and '.join(names)}, {above[first][0]:.2g} a year"
        draw = style.line if len(magnitudes) > 1 else style.points
        elements.append(draw(magnitudes, above[first], label, colors[first]))
    every = np.concatenate([magnitudes for magnitudes, _ in zones.values()])
    x = Axis(hazard.model.magnitude_scale, every.min() - 0.1, every.max() + 0.1)
    y = style.log_axis("Annual rate in this bin or above", *above.values(), below=3)
    return style.panel(elements, "Magnitude", x, y, legend="bottom_left")


def flowchart(rows: Sequence[Sequence[str]], title: str) -> Panel:
    """Draw rows of boxes, with arrows from each row to the next.

    Parameters
    ----------
    rows : sequence of sequence of str
        The words in each box.
    title : str
        The panel's title.

    Returns
    -------
    holoviews.Overlay
    """
    paths, places = [], []
    for depth, row in enumerate(rows):
        half = 0.5 / len(row) - 0.02
        y = -depth
        for x in (np.arange(len(row)) + 0.5) / len(row):
            corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
            paths.append([x, y] + corners * [half, 0.34])
            places.append((x, y))
        count = max(len(row), len(rows[depth + 1])) if depth + 1 < len(rows) else 0
        arrow = np.array([[0, -0.34], [0, -0.66], [-0.01, -0.54], [0, -0.66], [0.01, -0.54]])
        paths += [np.add(arrow, [(index + 0.5) / count, y]) for index in range(count)]
    x, y = np.transpose(places)
    elements = [
        style.broken_line(paths, color=style.BLUE, width=1.2),
        style.texts(x, y, [text for row in rows for text in row]),
    ]
    chart = style.panel(elements, title, Axis("", 0, 1), Axis("", 0.55 - len(rows), 0.45))
    return chart.opts(
        backend="matplotlib", xaxis=None, yaxis=None, show_grid=False, show_frame=False
    )


def ratio_curves(
    x: Array, ratios: Mapping[str, Array], title: str, y_label: str, x_label: str = PERIOD_LABEL
) -> Panel:
    """Draw some ratios over a log axis, with a line at 1.

    Parameters
    ----------
    x : ndarray
        The values along that axis.
    ratios : mapping of str to ndarray
        The ratios, by their labels in the legend.
    title : str
        The panel's title.
    y_label, x_label : str
        The labels of the axes.

    Returns
    -------
    holoviews.Overlay
    """
    looks = style.looks()
    values = np.append(list(ratios.values()), 1)
    elements = [style.line(x, np.ones(len(x)), color=style.GREY, width=1)]
    elements += [style.line(x, y, label, *next(looks)) for label, y in ratios.items()]
    span = max(np.ptp(values), 0.01)
    y = Axis(y_label, max(values.min() - 0.11 * len(ratios) * span, 0), values.max() + 0.06 * span)
    return style.panel(
        elements, title, Axis(x_label, x[0], x[-1], log=True), y, legend="bottom_left"
    )


def rvt_and_records(spectra: xr.Dataset, *, ratio: bool = False) -> Panel:
    """Draw spectra by random vibration theory as lines, and those of time series as points.

    Parameters
    ----------
    spectra : xarray.Dataset
        `zhang_motions.time_series_check` at one distance and one damping.
    ratio : bool, default False
        Draw the difference between the two in per cent, which the spectra are too tall to show.

    Returns
    -------
    holoviews.Overlay
    """
    periods = spectra["period"].to_numpy()
    x = style.log_axis(PERIOD_LABEL, periods)
    differences = 100 * (spectra["rvt"] / spectra["records"] - 1)
    elements = []
    for magnitude, color in zip(spectra["magnitude"].to_numpy(), cycle(style.COLORS)):
        one = spectra.sel(magnitude=magnitude)
        values = differences.sel(magnitude=magnitude) if ratio else one["rvt"]
        elements.append(style.line(periods, values, f"RVT, M {magnitude:g}", color))
        if not ratio:
            elements.append(style.points(periods, one["records"], color=color, size=5.5))
    if ratio:
        limit = max(10, 1.1 * float(abs(differences).max()))
        title = f"Typically {np.sqrt((differences**2).mean()):.1f} % apart"
        return style.panel(elements, title, x, Axis("RVT above the records (%)", -limit, limit))
    elements.append(style.points(np.nan, np.nan, "Mean of the simulated records", style.GREY))
    label = f"Sa, {describe_damping(spectra['damping'].item())} (g)"
    y = style.log_axis(label, spectra["rvt"], below=2)
    return style.panel(
        elements, f"R = {spectra['distance'].item():g} km", x, y, legend="bottom_left"
    )


def exceedance_probabilities(
    labelled: Mapping[str, HazardCurve | None],
    years: float = 50,
    *,
    counted: Sequence[str] = (),
    rarest: float = 1e-3,
    behind: Sequence[str] = (),
) -> Panel:
    """Draw hazard curves as probabilities of exceedance in some years.

    Parameters
    ----------
    labelled : mapping of str to HazardCurve
        The curves, by label. One that is None keeps its look, so that panels can share a legend.
    years : float, default 50
        The exposure time (yr).
    counted : sequence of str, optional
        The labels of the curves to draw as points.
    rarest : float, default 0.001
        The lowest probability shown.
    behind : sequence of str, optional
        The labels of the curves to draw wide and pale, so that others can be seen on top of them.

    Returns
    -------
    holoviews.Overlay
    """
    curves = {label: curve for label, curve in labelled.items() if curve is not None}
    chances = {label: -np.expm1(-years * curve.rates) for label, curve in curves.items()}
    lows = [c.levels[chances[k] >= 0.97 * chances[k][0]][-1] for k, c in curves.items()]
    highs = [c.levels[chances[k] >= rarest][-1:] for k, c in curves.items()]
    lines = [label for label in labelled if label not in (*counted, *behind)]
    looks = dict(zip(lines, style.looks(), strict=False))
    elements = []
    for label, curve in curves.items():
        shown = chances[label] > rarest / 100
        levels = curve.levels[shown]
        chance = chances[label][shown]
        if label in counted:
            elements.append(style.points(levels[::2], chance[::2], label, style.BLACK, size=5.5))
        elif label in behind:
            elements.insert(0, style.line(levels, chance, label, style.PALE, width=6))
        else:
            elements.append(style.line(levels, chance, label, *looks[label], width=1.5))
    first = next(iter(curves.values()))
    return style.panel(
        elements,
        f"{first.site}: {first.im.label}",
        style.log_axis(f"{first.im.symbol} (g)", lows, *highs, below=1.5),
        Axis(f"Probability of exceedance in {years:g} years", rarest, 1.5, log=True),
        legend="bottom_left",
    )


def fitted_distributions(ln_sa: Array, title: str, *, tail: bool = False) -> Panel:
    """Draw samples of ln Sa, with the three-parameter and the normal distribution fitted.

    Parameters
    ----------
    ln_sa : ndarray
        The samples, with Sa in g.
    title : str
        The panel's title.
    tail : bool, default False
        Show the upper tail in place of the densities.

    Returns
    -------
    holoviews.Overlay
    """
    mean, std, skewness = (np.atleast_1d(value) for value in moments(ln_sa))
    x = mean + std * np.linspace(0 if tail else -4, 4.5, 200)
    if tail:
        ranked = np.sort(ln_sa)[::-1]
        ranks = np.unique(np.geomspace(1, len(ranked) / 2, 40).astype(int))
        elements = [
            style.points(ranked[ranks - 1], (ranks - 0.5) / len(ranked), "Samples", style.GREY)
        ]
        y = Axis("Probability of exceedance", 0.2 / len(ranked), 1, log=True)
    else:
        heights, edges = np.histogram(ln_sa, 40, density=True)
        steps = np.repeat(edges, 2)[1:-1], 0, np.repeat(heights, 2)
        elements = [style.band(*steps, "Samples", style.GREY, 0.4)]
        y = style.linear_axis("Probability density", heights, 0.4 / std, headroom=1.3)
    for label, skew, color, dash in [
        (f"Three-parameter, skewness {skewness[0]:.2f}", skewness, style.BLUE, "solid"),
        ("Normal", 0 * skewness, style.RED, "dashed"),
    ]:
        fit = Mixture(np.ones(1), mean, std, skew=ThreeParameter(skew))
        values = np.maximum((fit.rate if tail else fit.rate_density)(np.exp(x)), 1e-12)
        elements.append(style.line(x, values, label, color, dash))
    return style.panel(elements, title, Axis("ln Sa (Sa in g)", x[0], x[-1]), y)
