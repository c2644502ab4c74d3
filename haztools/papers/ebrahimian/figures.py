"""The figures that only this paper draws: the errors of the approximations."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.contour import labelled_contours, places_on
from haztools.figures.style import Axis, Panel
from haztools.papers.ebrahimian.approximations import NO_ERROR, largest

_MARKED_YEARS = {1.0: "10 yr", 3.0: "1000 yr", 5.0: "100,000 yr"}  # by their power of ten


def _cell_edges(centres: Array) -> Array:
    return np.concatenate([centres[:1], np.sqrt(centres[1:] * centres[:-1]), centres[-1:]])


def error_contours(
    errors: xr.DataArray,
    cases: Sequence[tuple[float, float]] = (),
    *,
    beside: Sequence[xr.DataArray] = (),
) -> Panel:
    """Draw an error (ASSE) over the conditioning period and level, with return periods marked.

    Parameters
    ----------
    errors : xarray.DataArray
        A variable of `ConditionalStudy.grid_errors`.
    cases : sequence of (float, float), optional
        Pairs of a period (s) and a level (g) to mark.
    beside : sequence of xarray.DataArray, optional
        Errors that the colours must span too, so that their panels can be compared.

    Returns
    -------
    holoviews.Overlay
    """
    periods = errors["t_star"].to_numpy()
    levels = errors["level"].to_numpy()
    values = errors.transpose("level", "im").to_numpy()
    years = errors["return_period"].transpose("level", "im").to_numpy()
    top = largest(errors)
    highest = max(float(each.max()) for each in (errors, *beside))
    # The darkest colours are left unused, so that labels can be read on every cell.
    scale = Axis("ASSE", 0, 1.25 * highest if highest > NO_ERROR else 1)
    x = Axis("Conditioning period T* (s)", periods[0] / 1.08, periods[-1] * 1.08, log=True)
    y = style.log_axis("Sa(T*) (g)", levels, [level for _, level in cases])

    elements = [style.mesh(_cell_edges(periods), _cell_edges(levels), values, scale, "Oranges")]
    marks = []
    if cases:
        marks.append((*np.transpose(cases), "The paper's cases", style.BLUE, "o"))
    summary = "zero everywhere at this site"
    if top > NO_ERROR:
        marks.append(([top["t_star"]], [top["level"]], "Largest", style.BLACK, "*"))
        summary = f"largest {top:.2g}, mean {np.nanmean(values):.2g}"
    taken = [place for mark in marks for place in places_on(mark[0], mark[1], x, y)]
    elements += labelled_contours(
        periods, levels, np.log10(np.minimum(years, 1e30)), _MARKED_YEARS, x, y,
        style.BLUE, "dashed", label="Return period", taken=taken,
    )  # fmt: skip
    if top > NO_ERROR:
        heights = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, float(top))[1:]
        labels = {height: f"{height:.2g}" for height in heights if height < 0.9 * top}
        elements += labelled_contours(
            periods, levels, values, labels, x, y, label="ASSE", taken=taken
        )
    elements += [style.points(*mark) for mark in marks]
    title = f"ASSE of the {errors.attrs['long_name']}\n{errors.attrs['site']}: {summary}"
    return style.panel(elements, title, x, y, legend="bottom_left")


def _error_axis(*errors: xr.DataArray, headroom: float) -> Axis:
    axis = style.linear_axis("ASSE", *errors, NO_ERROR, headroom=headroom)
    return axis if axis.high > headroom * NO_ERROR else Axis("ASSE (zero at this site)", -0.1, 1)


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
        f"ASSE of the {errors.attrs['long_name']}\n{errors.attrs['site']}",
        Axis("Conditioning level (g)", levels[0], levels[-1], log=True),
        _error_axis(errors, headroom=1.1),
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
        f"ASSE averaged over the levels\n{first.attrs['site']}",
        Axis("Conditioning period T* (s)", periods[0], periods[-1], log=True),
        _error_axis(*means.values(), headroom=1.3),
        legend="top_left",
    )
