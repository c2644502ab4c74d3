"""The figures that only this paper draws: pairs of epsilon, and families of correlations."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from haztools._base.errors import InputError
from haztools.figures import style
from haztools.figures.correlation import PERIOD_AXIS, correlation_line, epsilon_axis
from haztools.figures.names import cited
from haztools.figures.style import Axis, Panel
from haztools.motion.correlation import Correlation, RegionalCorrelation
from haztools.records.residuals import Residuals


def epsilon_scatter(residuals: Residuals, t_star: float, period: float) -> Panel:
    """Draw the records' epsilon at one period against that at another.

    Parameters
    ----------
    residuals : Residuals
        A result of `record_residuals`.
    t_star, period : float
        Two of the residuals' periods (s), for the horizontal and the vertical axis.

    Returns
    -------
    holoviews.Overlay
    """
    columns = [np.flatnonzero(np.isclose(residuals.periods, each)) for each in (t_star, period)]
    if not all(map(len, columns)):
        raise InputError(f"The residuals lack {t_star:g} or {period:g} s. Ask for those periods.")
    both = residuals.epsilon[:, [found[0] for found in columns]]
    x, y = both[~np.isnan(both).any(axis=1)].T
    rho = f"ρ = {np.corrcoef(x, y)[0, 1]:.2f}, " if len(x) > 2 else ""
    x_axis = epsilon_axis(f"ε({t_star:g} s)", residuals)
    y_axis = epsilon_axis(f"ε({period:g} s)", residuals)
    elements = [
        style.points(x, y, color=style.BLUE, size=3.5, opacity=0.5),
        style.texts([0], [0.92 * y_axis.high], [f"{rho}{len(x)} records"]),
    ]
    return style.panel(
        elements, f"{residuals.records.name}\n{cited(residuals.gmm)}", x_axis, y_axis
    )


def correlation_family(model: Correlation, t_stars: Sequence[float], title: str) -> Panel:
    """Draw one model's correlation with each of several periods, and its break at 0.189 s.

    Parameters
    ----------
    model : str, CorrelationFit or function
        What `correlation_model` takes.
    t_stars : sequence of float
        The periods (s).
    title : str
        The panel's title.

    Returns
    -------
    holoviews.Overlay
    """
    elements = [
        correlation_line(model, t_star, f"T* = {t_star:g} s", color, "solid")
        for t_star, color in zip(t_stars, cycle(style.COLORS))
    ]
    step = [RegionalCorrelation.step] * 2
    elements.append(style.line(step, [0, 1.05], "", style.GREY, "dotted"))
    y = Axis("Correlation ρ(T, T*)", 0, 1.05)
    return style.panel(elements, title, PERIOD_AXIS, y, legend="bottom_right")
