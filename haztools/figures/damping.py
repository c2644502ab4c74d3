"""Hazard at several dampings: estimators side by side, and spectra against the codes' factors."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
import xarray as xr

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.hazard import PERIOD_LABEL, curve_line, curve_panel, period_axis
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.code_scaling import CodeScaling
from haztools.hazard.curve import HazardCurve
from haztools.hazard.curved import ThreeParameterMixture
from haztools.motion.damping import CODES
from haztools.motion.measures import describe_damping
from haztools.motion.responses import moments

_CODE_DASHES = dict(zip(CODES, style.DASHES[1:], strict=True))
_CODE_COLORS = dict(zip(CODES, style.COLORS[1:], strict=False))


def _key(label: str, dash: str) -> Element:
    """A legend entry for a kind of line."""
    return style.line([np.nan], [np.nan], label, style.GREY, dash)


def ratio_curves(
    x: Array, ratios: Mapping[str, Array], title: str, y_label: str, x_label: str = PERIOD_LABEL
) -> Panel:
    """Labelled ratios over a log axis, with a line at 1 and the legend below them."""
    looks, values = style.looks(), np.append(list(ratios.values()), 1)
    elements = [style.line(x, np.ones(len(x)), color=style.GREY, width=1)]
    elements += [style.line(x, y, label, *next(looks)) for label, y in ratios.items()]
    span = max(np.ptp(values), 0.01)
    y = Axis(y_label, max(values.min() - 0.11 * len(ratios) * span, 0), values.max() + 0.06 * span)
    return style.panel(
        elements, title, Axis(x_label, x[0], x[-1], log=True), y, legend="bottom_left"
    )


def damped_curves(curve: HazardCurve, standard: HazardCurve, return_period: float) -> Panel:
    """A hazard curve beside the `standard` one at 5 % damping, with a return period marked."""
    elements = [
        curve_line(standard, "5 % damping", style.BLACK, width=1.2),
        curve_line(curve, "Chosen damping", style.BLUE),
    ]
    title = f"{curve.site}\nHazard curves of {curve.im.label}"
    return curve_panel(elements, [curve, standard], title, return_period, curve.im.symbol)


def rvt_and_records(spectra: xr.Dataset) -> Panel:
    """`rvt` as lines and the mean of `records` as points, by magnitude and period."""
    periods, elements = spectra["period"].to_numpy(), []
    for magnitude, color in zip(spectra["magnitude"].to_numpy(), cycle(style.COLORS)):
        one = spectra.sel(magnitude=magnitude)
        elements += [
            style.line(periods, one["rvt"], f"RVT, M {magnitude:g}", color),
            style.points(periods, one["records"], color=color),
        ]
    elements.append(style.points(np.nan, np.nan, "Mean of time series", style.GREY))
    error = float(np.sqrt(((spectra["rvt"] / spectra["records"] - 1) ** 2).mean()))
    return style.panel(
        elements,
        f"R = {spectra['distance'].item():g} km: rms difference {100 * error:.1f} %",
        style.log_axis(PERIOD_LABEL, periods),
        style.log_axis(
            f"Sa, {describe_damping(spectra['damping'].item())} (g)", spectra["rvt"], below=2
        ),
        legend="bottom_left",
    )


def exceedance_probabilities(
    labelled: Mapping[str, HazardCurve | None],
    years: float = 50,
    *,
    counted: Sequence[str] = (),
    rarest: float = 1e-3,
) -> Panel:
    """Labelled hazard curves as probabilities in some `years`; those `counted` are points.

    A curve that is None keeps its look, so that panels can share a legend.
    """
    curves = {label: curve for label, curve in labelled.items() if curve is not None}
    chances = {label: -np.expm1(-years * curve.rates) for label, curve in curves.items()}
    lows = [c.levels[chances[k] >= 0.97 * chances[k][0]][-1] for k, c in curves.items()]
    highs = [c.levels[chances[k] >= rarest][-1:] for k, c in curves.items()]
    lines = [label for label in labelled if label not in counted]
    looks = dict(
        zip(lines, zip(cycle([style.BLACK, *style.COLORS]), cycle(style.DASHES)), strict=False)
    )
    elements = []
    for label, curve in curves.items():
        shown = chances[label] > rarest / 100
        levels, chance = curve.levels[shown], chances[label][shown]
        if label in counted:
            elements.append(style.points(levels[::2], chance[::2], label, style.GREY))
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
    """Samples of ln Sa with the three-parameter and normal fits: densities, or the upper tail."""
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
        fit = ThreeParameterMixture(np.ones(1), mean, std, warp=skew)
        values = np.maximum((fit.rate if tail else fit.rate_density)(np.exp(x)), 1e-12)
        elements.append(style.line(x, values, label, color, dash))
    return style.panel(elements, title, Axis("ln Sa (Sa in g)", x[0], x[-1]), y)


def _title(scalings: Sequence[CodeScaling]) -> str:
    direct = scalings[0].direct
    chance = -100 * np.expm1(-50 / direct.return_period)
    title = f"{direct.site}\n{direct.return_period:g} years ({chance:.2g} % in 50 years)"
    return f"{title}, {describe_damping(direct.damping)}" if len(scalings) == 1 else title


def _by_damping(
    scalings: Sequence[CodeScaling], direct: Sequence[Array], by_code: Mapping[str, Sequence[Array]]
) -> tuple[list[Element], Axis]:
    """Colours tell the dampings apart or, if there is only one, the codes."""
    axis, x = period_axis(scalings[0].direct.periods, log=True)
    alone, elements = len(scalings) == 1, []
    for index, (scaling, color) in enumerate(zip(scalings, cycle(style.COLORS))):
        name = describe_damping(scaling.direct.damping)
        if direct:
            elements.append(style.line(x, direct[index], "Direct" if alone else name, color))
        for code, values in by_code.items():
            if alone:
                looks = CODES[code], _CODE_COLORS[code], _CODE_DASHES[code]
            else:
                looks = ("", color, _CODE_DASHES[code]) if direct else (name, color, "solid")
            elements.append(style.line(x, np.where(np.isnan(x), x, values[index]), *looks, 1.4))
    if direct and not alone:
        elements += [_key(CODES[code], _CODE_DASHES[code]) for code in by_code]
    return elements, axis


def scaled_spectra(scalings: Sequence[CodeScaling], codes: Iterable[str] = CODES) -> Panel:
    """Uniform hazard spectra computed at each damping, and the 5 % one as `codes` scale it."""
    direct, standard = [each.direct.sa for each in scalings], scalings[0].standard
    scaled = {code: [each.scaled[code] for each in scalings] for code in codes}
    elements, x = _by_damping(scalings, direct, scaled)
    positions = period_axis(standard.periods, log=True)[1]
    elements.insert(0, style.line(positions, standard.sa, "5 % damping", width=1.2))
    y = style.log_axis("Sa (g)", standard.sa, *direct, *scaled.values(), below=2)
    return style.panel(elements, _title(scalings), x, y, legend="bottom_left")


def damping_factors(
    scalings: Sequence[CodeScaling], others: Mapping[str, Array] | None = None
) -> Panel:
    """The ratio of uniform hazard spectra, against the codes' factors and any `others` by label.

    Each of `others` has a row for each damping.
    """
    direct = [each.factor for each in scalings]
    flat = {
        code: [np.full_like(each.factor, each.code_factors[code]) for each in scalings]
        for code in CODES
    }
    elements, x = _by_damping(scalings, direct, flat)
    positions = period_axis(scalings[0].direct.periods, log=True)[1]
    for label, rows in (others or {}).items():
        for row, color in zip(rows, cycle(style.COLORS)):
            elements.append(style.points(positions, row, color=color, marker="^"))
        elements.append(style.points(np.nan, np.nan, label, style.GREY, "^"))
    headroom = 1.8 if len(scalings) == 1 else 1.08
    y = style.linear_axis("Sa / Sa at 5 % damping", *direct, *flat.values(), 1, headroom=headroom)
    return style.panel(elements, _title(scalings), x, y)


def true_return_periods(scalings: Sequence[CodeScaling], codes: Sequence[str] = (*CODES,)) -> Panel:
    """How often the code-scaled spectra are in truth exceeded: of one damping, or by one code."""
    wanted = scalings[0].direct.return_period
    years = {
        code: [np.minimum(each.return_periods[code], 1e4 * wanted) for each in scalings]
        for code in codes
    }
    elements, x = _by_damping(scalings, [], years)
    elements.append(style.line([x.low, x.high], [wanted] * 2, "Intended", width=1))
    y = style.log_axis("True return period (yr)", wanted / 1.5, wanted * 1.5, *years.values())
    title = _title(scalings) if len(codes) > 1 else f"{_title(scalings)}\n{CODES[codes[0]]}"
    if len(scalings) == 1:
        y = y._replace(high=y.high * (y.high / y.low) ** 0.4)
    return style.panel(elements, title, x, y, legend="top_left")
