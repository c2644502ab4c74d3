"""The report's figures. Each function returns None if the case has no such figure."""

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import shapely

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.basemap import KM_A_DEGREE, basemap, scale_bar
from haztools.figures.conditional import conditional_spectra
from haztools.figures.hazard import PERIOD_LABEL, RATE_LABEL, curve_line
from haztools.figures.pot import pot_spectra
from haztools.figures.records import selected_spectra
from haztools.figures.report import PageFigure
from haztools.figures.style import Axis, Element, Panel
from haztools.figures.zones import zone_plan
from haztools.hazard.curves import HazardCurve
from haztools.motion.measures import SA, STANDARD_DAMPING, describe_damping
from haztools.papers.site_report.case import LEADING_MODELS, Case
from haztools.papers.site_report.comparison import LONGEST_PERIOD
from haztools.papers.site_report.words import LONGEST_RETURN_PERIOD, whole_percent

_SPARE_COLORS = (style.GREY, "#7a4b00")
_MAP_SHAPE = 1.7  # width over height
_MAP_RADII = 100, 450  # km, north and south of the site


def _short(name: str, width: int = 24) -> str:
    """Return a name that fits a legend. Long names often differ only at their ends."""
    name = " ".join(name.split()).lstrip("_")
    return name if len(name) <= width else f"{name[: width // 2]}…{name[1 - width // 2 :]}"


def _labels(names: Sequence[str], width: int = 24) -> list[str]:
    """Return short names that stay distinct, since a legend joins equal ones."""
    words = zip(*(name.split(" ") for name in names), strict=False)
    shared = " ".join(each[0] for each in takewhile(lambda each: len(set(each)) == 1, words))
    is_crowded = shared and max(map(len, names)) > width
    # The first name says in full what all of them begin with.
    rest = ["…" + name.removeprefix(shared) if is_crowded else name for name in names[1:]]
    short = [_short(name, width) for name in [*names[:1], *rest]]
    return [
        f"{each} ({at + 1})" if short.count(each) > 1 else each for at, each in enumerate(short)
    ]


def _colors(case: Case) -> dict[str, str]:
    """Return the colour that each leading source has in every figure."""
    return dict(zip(case.leading_sources, style.COLORS, strict=False))


def _period_axis(case: Case, periods: Array) -> Axis:
    """Return a linear axis over the periods that matter to structures, T* among them."""
    return Axis(PERIOD_LABEL, 0, min(periods.max(), max(LONGEST_PERIOD, 1.5 * case.im.period)))


def _sa_axis(damping: float, *spectra: Array) -> Axis:
    return style.linear_axis(f"Sa, {describe_damping(damping)} (g)", *spectra)


def summary(case: Case) -> PageFigure:
    """Draw the design spectrum, with the code's."""
    design = case.design
    x = _period_axis(case, design.periods)
    label = f"Design spectrum: uniform hazard, {case.return_period:g} years"
    elements = [style.line(design.periods, design.sa, label, style.BLUE, width=2.2)]
    drawn = [design.sa]
    comparison = case.comparison
    if comparison:
        periods = np.linspace(0, min(x.high, LONGEST_PERIOD), 401)
        drawn.append(comparison.spectrum(periods))
        label = comparison.label[0].upper() + comparison.label[1:]
        if comparison.damping != design.damping:
            label += f", at {describe_damping(comparison.damping)}"
            label_of_site = f"Uniform hazard at {describe_damping(comparison.damping)}"
            site = comparison.periods, comparison.site_sa
            elements.append(style.line(*site, label_of_site, style.BLUE, "dotted", 1.4))
            drawn.append(comparison.site_sa)
        elements.append(style.line(periods, drawn[1], label, style.RED, "dashed"))
    level = design.sa[case.at_t_star]
    elements.append(
        style.points(case.im.period, level, f"T* = {case.im.period:g} s: {level:#.3g} g")
    )
    y = _sa_axis(design.damping, *drawn)
    if comparison and comparison.damping != design.damping:
        y = y._replace(label="Sa (g)")
    return PageFigure([style.panel(elements, "", x, y)], height=3.4)


def _outline(source: Any, site: Array) -> Array | None:
    """Return a source's (lon, lat) path near the site's longitude, if it has one."""
    if source.type == "distance":
        angle = np.linspace(0, 2 * np.pi, 73)
        circle = np.column_stack([np.cos(angle) / np.cos(np.radians(site[1])), np.sin(angle)])
        return site + source.mean / KM_A_DEGREE * circle
    path = np.array(getattr(source, "outline", ()), dtype=float).reshape(-1, 2)
    if not len(path):
        return None
    path[:, 0] = np.unwrap(path[:, 0], period=360)
    path[:, 0] -= 360 * round((path[:, 0].mean() - site[0]) / 360)
    return path


def _is_in_view(path: Array, x: Axis, y: Axis) -> bool:
    line = shapely.LineString(np.vstack([path, path[-1:]]))
    return shapely.box(x.low, y.low, x.high, y.high).intersects(line.buffer(1e-6))


def _source_marks(source: Any, path: Array, label: str, color: str) -> list[Element]:
    if len(path) == 1:
        return [style.points(path[0, 0], path[0, 1], label, color, "*")]
    if source.type != "fault":
        return [style.broken_line([path], label=label, color=color, width=1.5)]
    return [
        style.broken_line([path], color=color, width=0.7),
        style.broken_line([path[: len(path) // 2]], label=label, color=color, width=2.4),
    ]


def _degree_ticks(axis: Axis, sides: str) -> list[tuple[float, str]]:
    """Return about six round ticks, as degrees east and west or north and south."""
    steps = (0.25, 0.5, 1, 2, 5, 10, 30, 90)
    step = next(each for each in steps if (axis.high - axis.low) / each <= 7)
    ticks = step * np.arange(math.ceil(axis.low / step), math.floor(axis.high / step) + 1)
    wrapped = 180 - (180 - ticks) % 360
    return [
        (float(tick), f"{abs(degrees):g}° {sides[int(degrees < 0)]}")
        for tick, degrees in zip(ticks, wrapped, strict=True)
    ]


def site_map(case: Case) -> PageFigure:
    """Draw the site among its sources, as far out as they matter."""
    hazard = case.hazard
    if hazard.lon is None or hazard.lat is None:
        return PageFigure([zone_plan(hazard)], height=4)
    site = np.array([hazard.lon, hazard.lat])
    half_height = np.clip(1.5 * case.reach(0.97), *_MAP_RADII) / KM_A_DEGREE
    middle = np.clip(hazard.lat, half_height - 90, 90 - half_height)
    squeeze = math.cos(math.radians(middle))
    half_width = min(_MAP_SHAPE * half_height / squeeze, 180)
    x = Axis("Longitude", hazard.lon - half_width, hazard.lon + half_width)
    y = Axis("Latitude", middle - half_height, middle + half_height)

    sources = {each.name: each for each in hazard.model.sources}
    paths = {name: _outline(sources[name], site) for name in case.shares.index}
    others = [p for name, p in paths.items() if p is not None and name not in case.leading_sources]
    elements = basemap(x, y)
    lines = [path for path in others if len(path) > 1]
    dots = [path[0] for path in others if len(path) == 1]
    if lines:
        elements.append(style.broken_line(lines, label="Other sources", color="#a89f91", width=0.6))
    if dots:
        label = "" if lines else "Other sources"
        lons, lats = np.transpose(dots)
        elements.append(style.points(lons, lats, label, "#a89f91", size=2.5))
    marks = []
    for (name, color), label in zip(
        _colors(case).items(), _labels(case.leading_sources), strict=True
    ):
        path = paths[name]
        if path is not None and _is_in_view(path, x, y):
            share = f"{label}: {whole_percent(case.shares[1][name])}"
            marks += _source_marks(sources[name], path, share, color)
    elements += [
        *marks,
        style.points(hazard.lon, hazard.lat, "Site", marker="^", size=10),
        *scale_bar(x, y),
    ]
    panel = style.panel(elements, "", x, y, data_aspect=1 / squeeze)
    height = 4.1 + 0.1 * len(case.leading_sources)
    ticks = {"xticks": _degree_ticks(x, "EW"), "yticks": _degree_ticks(y, "NS")}
    return PageFigure([style.amended(panel, show_grid=False, **ticks)], height, shared_legend=True)


def _curves(case: Case, im: SA, mean_label: str, lines: list[Element], *bands: Element) -> Panel:
    """Return some lines and bands with the mean curve, on axes about the design level."""
    mean = case.mean_curve(im)
    rate = 1 / case.return_period
    rarest = min(rate / 100, 1e-5)
    level = case.disaggregations[im].level
    highest = mean.levels[min(int(np.sum(mean.rates >= rarest)), len(mean.levels) - 1)]
    x = Axis(f"{im.symbol} (g)", level / 20, 1.3 * highest, log=True)
    y = Axis(RATE_LABEL, rarest, 2 * np.interp(x.low, mean.levels, mean.rates), log=True)
    marks = [
        curve_line(mean, mean_label, style.BLACK, width=2),
        style.line(
            [x.low, x.high], [rate] * 2, f"{case.return_period:g} years", style.GREY, "dotted"
        ),
    ]
    # The mean goes beneath, since one source or model often all but equals it.
    return style.panel([*bands, *marks, *lines], im.label, x, y)


def _lines(curves: Mapping[str, HazardCurve], colors: Sequence[str], width: int) -> list[Element]:
    named = zip(_labels(list(curves)[: len(colors)], width), curves.values(), colors, strict=False)
    return [
        curve_line(curve, label, color, "dashed" if color == style.GREY else "solid", 1.2)
        for label, curve, color in named
        if curve.rates.any()
    ]


def sources(case: Case) -> PageFigure:
    """Draw the mean curves of the leading sources, and of the rest together."""
    colors = [*_colors(case).values(), style.GREY]
    panels = [
        _curves(case, im, "All sources", _lines(curves, colors, 24))
        for im, curves in case.by_source.items()
    ]
    return PageFigure(panels, 3 + 0.08 * len(colors), shared_legend=True, share_y="all")


def tree(case: Case) -> PageFigure | None:
    """Draw the logic tree's fractiles, and the curves of its weightiest ground-motion models."""
    if not case.fractiles and not case.by_model[case.im]:
        return None
    panels = []
    for im in case.pair:
        elements = []
        for low, high, opacity in [(5, 95, 0.15), (16, 84, 0.35)] if case.fractiles else ():
            lower, upper = (case.fractiles[im][each] for each in (low, high))
            edges = np.maximum([lower.rates, upper.rates], 1e-20)
            label = f"{low}th to {high}th percentile"
            elements.append(
                style.band(lower.levels, edges[0], edges[1], label, style.GREY, opacity)
            )
        lines = _lines(case.by_model[im], style.COLORS[:LEADING_MODELS], 48)
        panels.append(_curves(case, im, "Mean", lines, *elements))
    return PageFigure(panels, 3.1 + 0.11 * len(lines), shared_legend=True, share_y="all")


def uhs(case: Case) -> PageFigure:
    """Draw the uniform hazard spectra, in acceleration and in displacement."""
    colors = dict(zip(case.return_periods, style.COLORS, strict=False))
    x = _period_axis(case, case.periods)
    shown = case.periods <= x.high
    views = [
        ("Acceleration", "Sa (g)", [each.sa for each in case.spectra]),
        ("Displacement", "Sd (mm)", [1000 * each.displacement for each in case.spectra]),
    ]
    panels = []
    for title, quantity, values in views:
        elements = [
            style.line(
                case.periods,
                ordinates,
                f"{each.return_period:g} years, {describe_damping(each.damping)}",
                colors[each.return_period],
                "solid" if each.damping == STANDARD_DAMPING else "dashed",
                2.4 if each is case.design else 1.2,
            )
            for each, ordinates in zip(case.spectra, values, strict=True)
        ]
        ends = [np.interp(x.high, case.periods, each) for each in values]
        y = style.linear_axis(quantity, ends, *(each[shown] for each in values))
        panels.append(style.panel(elements, title, x, y))
    return PageFigure(panels, 3.1, shared_legend=True)


def code(case: Case) -> PageFigure | None:
    """Draw the site's spectrum over the code's, and the true return periods of the code's."""
    comparison = case.comparison
    if comparison is None:
        return None
    periods = comparison.periods
    x = Axis(PERIOD_LABEL, 0, periods.max() or 1)
    years = np.minimum(comparison.return_periods, LONGEST_RETURN_PERIOD)
    wanted = case.return_period
    views = [
        (comparison.ratios, 1, "Equal", style.linear_axis("Site / code", comparison.ratios, 1.15)),
        (
            years,
            wanted,
            f"{wanted:g} years",
            style.log_axis("Return period (years)", years, wanted),
        ),
    ]
    titles = ["Ratio of the spectra", "The code's true return period"]
    panels = []
    for title, (values, level, label, y) in zip(titles, views, strict=True):
        elements = [
            style.line([0, x.high], [level] * 2, label, style.GREY, "dotted"),
            style.line(periods, values, color=style.BLUE),
        ]
        if case.im.period <= LONGEST_PERIOD:
            elements.append(style.points(case.im.period, values[case.at_t_star], "T*"))
        panels.append(style.panel(elements, title, x, y))
    return PageFigure(panels, 2.7)


def disaggregation(case: Case) -> PageFigure:
    """Draw the shares by magnitude and distance, for PGA and at T*, on one colour scale."""
    magnitudes = case.bins["magnitude"]
    distances = case.bins["rjb"]
    table = case.hazard.shaking.table
    # A value on an edge belongs to the bin above, whatever its rounding error.
    places = table["magnitude"] + 1e-9, table["rjb"] + 1e-9
    grids = [
        100 * np.histogram2d(*places, [magnitudes, distances], weights=each.condition.shares)[0]
        for each in case.disaggregations.values()
    ]
    scale = Axis("Share (%)", 0, np.max(grids))
    faint = 0.002 * scale.high
    filled = np.flatnonzero(np.max(grids, axis=(0, 2)) > faint)
    low = magnitudes[filled[0]]
    high = magnitudes[filled[-1] + 1]
    margin = max(1.5 - (high - low), 0) / 2
    y = Axis(f"Magnitude {case.hazard.model.magnitude_scale}", low - margin, high + margin)
    x = Axis("Distance Rjb (km)", 0, distances[-1])
    panels = []
    for grid, each in zip(grids, case.disaggregations.values(), strict=True):
        elements = [
            style.mesh(
                distances, magnitudes, np.where(grid > faint, grid, np.nan), scale, "YlGnBu"
            ),
            style.points(each.mean_rjb, each.mean_magnitude, "Mean earthquake", style.RED, "*"),
        ]
        panels.append(style.panel(elements, f"{each.im.symbol} above {each.level:#.3g} g", x, y))
    return PageFigure(panels, 3.1, shared_legend=True)


def deterministic(case: Case) -> PageFigure:
    """Draw the chief sources' deterministic spectra and their envelope, with the design one."""
    spectrum = case.deterministic
    periods = spectrum.periods
    colors = _colors(case)
    spare = [color for color in (*style.COLORS, *_SPARE_COLORS) if color not in colors.values()]
    elements = [style.line(periods, spectrum.sa, "Envelope", style.PALE, width=5)]
    names = case.deterministic_sources
    for name, label in zip(names, _labels(names), strict=True):
        color = colors.get(name) or spare.pop(0)
        elements.append(style.line(periods, spectrum.by_source[name], label, color, width=1.2))
    label = f"Design spectrum, {case.return_period:g} years"
    elements.append(style.line(periods, case.design.sa, label, style.BLACK, "dashed"))
    y = _sa_axis(spectrum.damping, spectrum.sa, case.design.sa)
    return PageFigure([style.panel(elements, "", _period_axis(case, periods), y)], 2.9)


def pot(case: Case) -> PageFigure:
    """Draw the peaks over the design spectrum."""
    return PageFigure([style.retitled(pot_spectra(case.pot_spectrum), "")], 2.7)


def conditional(case: Case) -> PageFigure:
    """Draw the conditional spectrum under the design one."""
    panel = conditional_spectra({"Conditional spectrum": case.conditional}, case.design)
    return PageFigure([style.retitled(panel, "")], 2.9)


def records(case: Case) -> PageFigure | None:
    """Draw the records over their target."""
    selection = case.records.selection
    if selection is None:
        return None
    return PageFigure([style.retitled(selected_spectra(selection), "")], 2.9)


FIGURES = {
    "summary": summary,
    "map": site_map,
    "sources": sources,
    "tree": tree,
    "uhs": uhs,
    "code": code,
    "disaggregation": disaggregation,
    "deterministic": deterministic,
    "pot": pot,
    "conditional": conditional,
    "records": records,
}
