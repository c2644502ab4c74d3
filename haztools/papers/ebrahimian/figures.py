"""The figures that only this paper draws: the errors of the approximations."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.style import Axis, Panel

# Below this, an ASSE is rounding.
_NO_ERROR = 1e-12


def _cell_edges(centres: Array) -> Array:
    return np.concatenate([centres[:1], np.sqrt(centres[1:] * centres[:-1]), centres[-1:]])


def error_contours(errors: xr.DataArray, cases: Sequence[tuple[float, float]] = ()) -> Panel:
    """Draw an error (ASSE) over the conditioning period and level.

    Parameters
    ----------
    errors : xarray.DataArray
        A variable of `ConditionalStudy.grid_errors`.
    cases : sequence of (float, float), optional
        Pairs of a period (s) and a level (g) to mark.

    Returns
    -------
    holoviews.Overlay
    """
    periods = errors["t_star"].to_numpy()
    levels = errors["level"].to_numpy()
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
    """Draw an error (ASSE) against the conditioning level, with a curve for each measure.

    Parameters
    ----------
    errors : xarray.DataArray
        A variable of `ConditionalStudy.measure_errors`.

    Returns
    -------
    holoviews.Overlay
    """
    levels = errors["level"].to_numpy()
    looks = style.looks()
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
    """Draw some errors (ASSE) against the conditioning period, each averaged over the levels.

    Parameters
    ----------
    errors : mapping of str to xarray.DataArray
        Variables of `ConditionalStudy.grid_errors`, by their labels in the legend.

    Returns
    -------
    holoviews.Overlay
    """
    means = {label: values.mean("level") for label, values in errors.items()}
    first = next(iter(errors.values()))
    looks = style.looks()
    periods = first["t_star"].to_numpy()
    return style.panel(
        [style.line(periods, values, label, *next(looks)) for label, values in means.items()],
        f"{first.attrs['site']}\nASSE averaged over the levels",
        Axis("Conditioning period T* (s)", periods[0], periods[-1], log=True),
        _error_axis(*means.values(), headroom=1.3),
        legend="top_left",
    )
