"""Conditional spectra, and the errors of their approximations."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.disaggregation import condition_title
from haztools.figures.hazard import period_axis
from haztools.figures.style import Axis, Panel
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curve import UniformHazardSpectrum
from haztools.motion.measures import describe_damping

# Below this, an ASSE is rounding.
_NO_ERROR = 1e-12


def conditional_spectra(
    spectra: Mapping[str, ConditionalSpectrum], uhs: UniformHazardSpectrum | None = None
) -> Panel:
    """Labelled spectra of one conditioning level, each with ±2σ; the first is shaded."""
    first = next(iter(spectra.values()))
    elements, drawn = [], []
    for (label, spectrum), color in zip(spectra.items(), cycle(style.COLORS)):
        positions = period_axis(spectrum.periods, log=True)[1]
        shown = ~np.isnan(positions)
        x, median = positions[shown], spectrum.median[shown]
        low, high = (median * np.exp(sigmas * spectrum.sigma[shown]) for sigmas in (-2, 2))
        drawn += [low, high]
        if spectrum is first:
            elements += [
                style.band(x, low, high, "", color),
                style.line(x, median, f"{label}, ±2σ", color),
            ]
        else:
            edges = [np.column_stack([x, y]) for y in (low, high)]
            elements += [
                style.line(x, median, f"{label}, ±2σ", color, "dashed"),
                style.broken_line(edges, color=color, dash="dotted", width=1.2),
            ]
    if uhs is not None:
        elements.append(style.line(period_axis(uhs.periods, log=True)[1], uhs.sa, "UHS", width=1.2))
        drawn.append(uhs.sa)
    x_axis = period_axis(first.periods, log=True)[0]
    ends = np.maximum([min(first.im.periods), max(first.im.periods)], x_axis.low)
    elements += [
        style.line(ends, [first.level] * 2, width=1),
        style.points(ends, [first.level] * 2, "Conditioning level"),
    ]
    label = f"Sa, {describe_damping(first.im.damping)} (g)"
    y_axis = style.log_axis(label, *drawn)
    # The legend needs the lower third of the short periods' side.
    floor = min(values[: (len(values) + 1) // 2].min() for values in drawn)
    y_axis = y_axis._replace(low=min(y_axis.low, floor * (floor / y_axis.high) ** 0.55))
    return style.panel(
        elements, condition_title(*spectra.values()), x_axis, y_axis, legend="bottom_left"
    )


def conditional_sigmas(spectra: Mapping[str, ConditionalSpectrum]) -> Panel:
    """The standard deviations of labelled spectra of one conditioning level."""
    looks = style.looks()
    elements = [
        style.line(period_axis(each.periods, log=True)[1], each.sigma, label, *next(looks))
        for label, each in spectra.items()
    ]
    x = period_axis(next(iter(spectra.values())).periods, log=True)[0]
    y = style.linear_axis("σ of ln Sa", *(each.sigma for each in spectra.values()), headroom=1.4)
    return style.panel(elements, condition_title(*spectra.values()), x, y, legend="top_left")


def _cell_edges(centres: Array) -> Array:
    return np.concatenate([centres[:1], np.sqrt(centres[1:] * centres[:-1]), centres[-1:]])


def error_contours(errors: xr.DataArray, cases: Sequence[tuple[float, float]] = ()) -> Panel:
    """An ASSE over conditioning period and level, with `cases` of (period, level) marked."""
    periods, levels = errors["t_star"].to_numpy(), errors["level"].to_numpy()
    values = errors.transpose("level", "im").to_numpy()
    largest = float(np.nanmax(values))
    scale = Axis("ASSE", 0, largest if largest > _NO_ERROR else 1)
    row, column = np.unravel_index(np.nanargmax(values), values.shape)
    elements = [
        style.mesh(_cell_edges(periods), _cell_edges(levels), values, scale, "YlOrBr"),
        style.contours(periods, levels, values, MaxNLocator(6).tick_values(0, scale.high)[1:]),
    ]
    summary = "zero everywhere at this site"
    if largest > _NO_ERROR:
        elements.append(style.points(periods[column], levels[row], "Largest", marker="*"))
        summary = f"largest {largest:.2g}, mean {np.nanmean(values):.2g}"
    if cases:
        x, y = np.transpose(cases)
        elements.append(style.points(x, y, "Paper's cases", style.BLUE))
    return style.panel(
        elements,
        f"{errors.attrs['site']}\nASSE of the {errors.attrs['long_name']}\n{summary}",
        Axis("Conditioning period T* (s)", periods[0] / 1.08, periods[-1] * 1.08, log=True),
        # The legend sits in the strip left free below the cells.
        Axis("Sa(T*) (g)", levels[0] / 1.75, levels[-1] * 1.08, log=True),
        legend="bottom_right" if column < len(periods) / 2 else "bottom_left",
    )


def _error_axis(*errors: xr.DataArray, headroom: float) -> Axis:
    axis = style.linear_axis("ASSE", *errors, _NO_ERROR, headroom=headroom)
    return axis if axis.high > headroom * _NO_ERROR else Axis("ASSE (zero at this site)", -0.1, 1)


def error_curves(errors: xr.DataArray) -> Panel:
    """An ASSE against the conditioning level, with a curve for each measure."""
    levels, looks = errors["level"].to_numpy(), style.looks()
    elements = [
        style.line(levels, curve, str(curve["im"].item()), *next(looks))
        for curve in errors.transpose("im", "level")
    ]
    return style.panel(
        elements,
        f"{errors.attrs['site']}\nASSE of the {errors.attrs['long_name']}",
        Axis("Conditioning level (g)", levels[0], levels[-1], log=True),
        _error_axis(errors, headroom=1.6),
    )


def error_by_period(errors: Mapping[str, xr.DataArray]) -> Panel:
    """Labelled ASSEs against the conditioning period, each averaged over the levels."""
    means = {label: values.mean("level") for label, values in errors.items()}
    first, looks = next(iter(errors.values())), style.looks()
    periods = first["t_star"].to_numpy()
    return style.panel(
        [style.line(periods, values, label, *next(looks)) for label, values in means.items()],
        f"{first.attrs['site']}\nASSE averaged over the levels",
        Axis("Conditioning period T* (s)", periods[0], periods[-1], log=True),
        _error_axis(*means.values(), headroom=1.3),
        legend="top_left",
    )
