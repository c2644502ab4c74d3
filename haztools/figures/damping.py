"""Hazard at several dampings, against the building codes' factors."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.hazard import curve_line, curve_panel, period_axis
from haztools.figures.style import Axis, Element, Panel
from haztools.hazard.code_scaling import CodeScaling
from haztools.hazard.curves import HazardCurve
from haztools.motion.damping import CODES
from haztools.motion.measures import describe_damping

_CODE_DASHES = dict(zip(CODES, style.DASHES[1:], strict=True))
_CODE_COLORS = dict(zip(CODES, style.COLORS[1:], strict=False))


def _key(label: str, dash: str) -> Element:
    """Return a legend entry for a kind of line."""
    return style.line([np.nan], [np.nan], label, style.GREY, dash)


def damped_curves(curve: HazardCurve, standard: HazardCurve, return_period: float) -> Panel:
    """A hazard curve beside the `standard` one at 5 % damping, with a return period marked."""
    elements = [
        curve_line(standard, "5 % damping", style.BLACK, width=1.2),
        curve_line(curve, "Chosen damping", style.BLUE),
    ]
    title = f"{curve.site}\nHazard curves of {curve.im.label}"
    return curve_panel(elements, [curve, standard], title, return_period, curve.im.symbol)


def _share_a_damping(scalings: Sequence[CodeScaling]) -> bool:
    """Return whether there are several scalings, which differ only in their return period."""
    return len(scalings) > 1 and len({each.direct.damping for each in scalings}) == 1


def _years(scaling: CodeScaling) -> str:
    years = scaling.direct.return_period
    return f"{years:g} years ({-100 * np.expm1(-50 / years):.2g} % in 50 years)"


def _title(scalings: Sequence[CodeScaling]) -> str:
    direct = scalings[0].direct
    if _share_a_damping(scalings):
        return f"{direct.site}, {describe_damping(direct.damping)}"
    title = f"{direct.site}\n{_years(scalings[0])}"
    return f"{title}, {describe_damping(direct.damping)}" if len(scalings) == 1 else title


def _lines(
    scalings: Sequence[CodeScaling], direct: Sequence[Array], by_code: Mapping[str, Sequence[Array]]
) -> tuple[list[Element], Axis]:
    """Colours tell the scalings apart or, if there is only one, the codes."""
    axis, x = period_axis(scalings[0].direct.periods, log=True)
    alone = len(scalings) == 1
    by_years = _share_a_damping(scalings)
    elements = []
    for index, (scaling, color) in enumerate(zip(scalings, cycle(style.COLORS))):
        name = _years(scaling) if by_years else describe_damping(scaling.direct.damping)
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
    """Draw uniform hazard spectra at each damping, and the 5 % one as codes scale it.

    Parameters
    ----------
    scalings : sequence of CodeScaling
        Results of `code_scaling`, for one return period or for one damping.
    codes : sequence of str, optional
        The codes to draw, as `code_damping_factor` names them. Default: all.

    Returns
    -------
    holoviews.Overlay
    """
    direct = [each.direct.sa for each in scalings]
    standard = scalings[0].standard
    scaled = {code: [each.scaled[code] for each in scalings] for code in codes}
    elements, x = _lines(scalings, direct, scaled)
    positions = period_axis(standard.periods, log=True)[1]
    drawn = [*direct, *map(np.array, scaled.values())]
    if not _share_a_damping(scalings):
        elements.insert(0, style.line(positions, standard.sa, "5 % damping", width=1.2))
        drawn.append(standard.sa)
    y = style.log_axis("Sa (g)", *drawn, below=2 if len(scalings) == 1 else 1.2)
    return style.panel(elements, _title(scalings), x, y, legend="bottom_left")


def damping_factors(
    scalings: Sequence[CodeScaling], others: Mapping[str, Array] | None = None
) -> Panel:
    """Draw the ratio of damped to 5 % uniform hazard spectra, against the codes' factors.

    Parameters
    ----------
    scalings : sequence of CodeScaling
        Results of `code_scaling`, for one return period or for one damping.
    others : mapping of str to ndarray, optional
        Further factors by label, each with a row for each of the `scalings`.

    Returns
    -------
    holoviews.Overlay
    """
    direct = [each.factor for each in scalings]
    applied = {code: [each.applied_factors[code] for each in scalings] for code in CODES}
    by_years = _share_a_damping(scalings)
    elements, x = _lines(scalings, direct, {} if by_years else applied)
    positions = period_axis(scalings[0].direct.periods, log=True)[1]
    if by_years:
        # A code's factor hardly depends on the return period, and so is drawn once.
        for code, factors in applied.items():
            look = style.BLACK, _CODE_DASHES[code], 1
            elements.append(style.line(positions, factors[0], CODES[code], *look))
    for label, rows in (others or {}).items():
        for row, color in zip(rows, cycle(style.COLORS)):
            elements.append(style.points(positions, row, color=color, marker="^", size=5.5))
        elements.append(style.points(np.nan, np.nan, label, style.GREY, "^"))
    headroom = 1.8 if len(scalings) == 1 else 1.08
    y = style.linear_axis(
        "Sa / Sa at 5 % damping", *direct, *applied.values(), 1, headroom=headroom
    )
    return style.panel(elements, _title(scalings), x, y)


def true_return_periods(scalings: Sequence[CodeScaling], codes: Sequence[str] = (*CODES,)) -> Panel:
    """Draw how often the code-scaled spectra are in truth exceeded.

    Give either one damping or one code.

    Parameters
    ----------
    scalings : sequence of CodeScaling
        Results of `code_scaling`, for one return period.
    codes : sequence of str, optional
        The codes to draw, as `code_damping_factor` names them. Default: all.

    Returns
    -------
    holoviews.Overlay
    """
    wanted = scalings[0].direct.return_period
    years = {
        code: [np.minimum(each.return_periods[code], 1e4 * wanted) for each in scalings]
        for code in codes
    }
    elements, x = _lines(scalings, [], years)
    elements.append(style.line([x.low, x.high], [wanted] * 2, "Intended", width=1))
    y = style.log_axis("True return period (yr)", wanted / 1.5, wanted * 1.5, *years.values())
    title = _title(scalings)
    if len(codes) == 1 and len(scalings) > 1:
        title = f"{CODES[codes[0]]}\n{scalings[0].site}, {wanted:g} years"
    elif len(codes) == 1:
        title += f"\n{CODES[codes[0]]}"
    if len(scalings) == 1:
        y = y._replace(high=y.high * (y.high / y.low) ** 0.4)
    return style.panel(elements, title, x, y, legend="top_left")
