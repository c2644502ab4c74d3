"""Records' residuals, and the correlation between periods."""

import math
from collections.abc import Mapping

import numpy as np

from haztools._base.errors import Array
from haztools.figures import style
from haztools.figures.hazard import PERIOD_LABEL, period_axis
from haztools.figures.names import cited
from haztools.figures.style import Axis, Element, Panel
from haztools.motion.correlation import Correlation, RegionalCorrelation, correlation_model
from haztools.records.regional import CorrelationFit, empirical_correlation
from haztools.records.residuals import Residuals

PERIOD_AXIS = Axis(PERIOD_LABEL, 0.05, 5, log=True)
_MOST_LINES = 15


def epsilon_axis(label: str, residuals: Residuals) -> Axis:
    """Return an axis that holds every epsilon, with zero in its middle."""
    limit = max(np.ceil(np.nanmax(np.abs(residuals.epsilon))), 5)
    return Axis(label, -limit, limit)


def epsilon_by_period(residuals: Residuals) -> Panel:
    """Draw the records' epsilon by period: its mean, its spread, and up to 15 of the records.

    Parameters
    ----------
    residuals : Residuals
        A result of `record_residuals`.

    Returns
    -------
    holoviews.Overlay
    """
    x, positions = period_axis(residuals.periods, log=True)
    known = np.sum(~np.isnan(residuals.epsilon), axis=0) > 1
    mean, std = (each(residuals.epsilon[:, known], axis=0) for each in (np.nanmean, np.nanstd))
    used = residuals.epsilon[~np.isnan(residuals.epsilon).all(axis=1)]
    drawn = used[:: math.ceil(len(used) / _MOST_LINES) or 1]
    lowest, highest = (each(used[:, known], axis=0) for each in (np.nanmin, np.nanmax))
    paths = [np.column_stack([positions, row]) for row in drawn]
    label = f"{len(drawn)} of the records" if len(drawn) < len(used) else "Records"
    elements = [
        style.band(positions[known], lowest, highest, "Range of all records", style.GREY, 0.15),
        style.band(positions[known], mean - std, mean + std, "± one standard deviation"),
        style.broken_line(paths, label=label, color=style.GREY, width=0.6),
        style.line(positions[known], mean, "Mean", style.BLUE, width=2.4),
    ]
    title = f"{residuals.records.name}\nagainst {cited(residuals.gmm)}"
    return style.panel(elements, title, x, epsilon_axis("ε", residuals), legend="bottom_left")


def correlation_line(
    model: Correlation, t_star: float, label: str, color: str, dash: str
) -> Element:
    """Return the curve of a model's correlation with one period (s)."""
    correlation = correlation_model(model)
    step = RegionalCorrelation.step
    periods = np.union1d(np.geomspace(0.05, 5, 80), [step - 1e-6, step, t_star])
    periods = periods[correlation.covers(periods)]
    return style.line(periods, correlation.matrix(periods, [t_star])[:, 0], label, color, dash)


def correlation_curves(
    models: Mapping[str, Correlation], t_star: float, fit: CorrelationFit | Residuals | None = None
) -> Panel:
    """Draw some models' correlation with one period, and that observed in some records.

    Parameters
    ----------
    models : mapping of str to correlation
        What `correlation_model` takes, by their labels in the legend.
    t_star : float
        The conditioning period T* (s).
    fit : CorrelationFit or Residuals, optional
        The records. A fit knows only its own periods; residuals can hold any.

    Returns
    -------
    holoviews.Overlay
    """
    looks = style.looks()
    elements = [
        correlation_line(model, t_star, label, *next(looks)) for label, model in models.items()
    ]
    title = f"Correlation with {t_star:g} s"
    observed = np.zeros(1)
    if fit is not None:
        residuals = fit.residuals if isinstance(fit, CorrelationFit) else fit
        observed = _observed(residuals, t_star)
        label = "" if np.isnan(observed).all() else "In the records (eq. 1)"
        elements.append(style.points(residuals.periods, observed, label))
        title += f"\n{residuals.records.name}, {cited(residuals.gmm)}"
    y = Axis("Correlation ρ(T, T*)", np.nanmin([0, *observed]) - 0.25, 1.05)
    return style.panel(elements, title, PERIOD_AXIS, y, legend="bottom_right")


def _observed(residuals: Residuals, t_star: float) -> Array:
    """Return the empirical correlations with a period; NaN if the residuals lack it."""
    rows = empirical_correlation(residuals.epsilon)[np.isclose(residuals.periods, t_star)]
    return rows[0] if len(rows) else np.full(len(residuals.periods), np.nan)
