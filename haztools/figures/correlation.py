"""Records' residuals, and the correlation between periods."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.figures import style
from haztools.figures.hazard import PERIOD_LABEL, period_axis
from haztools.figures.records import many_lines
from haztools.figures.style import Axis, Element, Panel
from haztools.motion.correlation import Correlation, RegionalCorrelation, correlation_model
from haztools.records.regional import CorrelationFit, empirical_correlation
from haztools.records.residuals import Residuals

_PERIODS = Axis(PERIOD_LABEL, 0.05, 5, log=True)


def _epsilon_axis(label: str, residuals: Residuals) -> Axis:
    limit = np.ceil(np.nanmax(np.abs(residuals.epsilon)))
    return Axis(label, -limit, limit)


def epsilon_by_period(residuals: Residuals) -> Panel:
    """Each record's epsilon over its usable periods, with their mean and standard deviation."""
    x, positions = period_axis(residuals.periods, log=True)
    known = np.sum(~np.isnan(residuals.epsilon), axis=0) > 1
    mean, std = (each(residuals.epsilon[:, known], axis=0) for each in (np.nanmean, np.nanstd))
    edges = [np.column_stack([positions[known], mean + sign * std]) for sign in (-1, 1)]
    elements = [
        many_lines(positions, residuals.epsilon, "Records, where usable"),
        style.line(positions[known], mean, "Mean", style.BLUE),
        style.broken_line(edges, label="± one standard deviation", color=style.BLUE, dash="dashed"),
    ]
    title = f"{residuals.records.name}\nagainst {residuals.gmm}"
    return style.panel(elements, title, x, _epsilon_axis("ε", residuals), legend="bottom_left")


def epsilon_scatter(residuals: Residuals, t_star: float, period: float) -> Panel:
    """Epsilon at one of the residuals' periods against that at another."""
    columns = [np.flatnonzero(np.isclose(residuals.periods, each)) for each in (t_star, period)]
    if not all(map(len, columns)):
        raise InputError(f"The residuals lack {t_star:g} or {period:g} s. Ask for those periods.")
    both = residuals.epsilon[:, [found[0] for found in columns]]
    x, y = both[~np.isnan(both).any(axis=1)].T
    rho = f"ρ = {np.corrcoef(x, y)[0, 1]:.2f}, " if len(x) > 2 else ""
    return style.panel(
        [style.points(x, y, color=style.BLUE, size=3.5, opacity=0.5)],
        f"{residuals.gmm}\n{rho}{len(x)} records",
        _epsilon_axis(f"ε({t_star:g} s)", residuals),
        _epsilon_axis(f"ε({period:g} s)", residuals),
    )


def _curve(model: Correlation, t_star: float, label: str, color: str, dash: str) -> Element:
    correlation, step = correlation_model(model), RegionalCorrelation.step
    periods = np.union1d(np.geomspace(0.05, 5, 80), [step - 1e-6, step, t_star])
    periods = periods[correlation._covers(periods)]
    return style.line(periods, correlation.matrix(periods, [t_star])[:, 0], label, color, dash)


def correlation_family(model: Correlation, t_stars: Sequence[float], title: str) -> Panel:
    """One model's correlation with each of several periods, and the break at 0.189 s."""
    elements = [
        _curve(model, t_star, f"T* = {t_star:g} s", color, "solid")
        for t_star, color in zip(t_stars, cycle(style.COLORS))
    ]
    step = [RegionalCorrelation.step] * 2
    elements.append(style.line(step, [-0.5, 1.05], "", style.GREY, "dotted"))
    # The legend sits below zero.
    y = Axis("Correlation ρ(T, T*)", -0.5, 1.05)
    return style.panel(elements, title, _PERIODS, y, legend="bottom_right")


def correlation_curves(
    models: Mapping[str, Correlation], t_star: float, fit: CorrelationFit | Residuals | None = None
) -> Panel:
    """Labelled models' correlation with one period, and that in the records of a `fit`.

    A fit knows only its own periods. Residuals in its place can hold any.
    """
    looks = style.looks()
    elements = [_curve(model, t_star, label, *next(looks)) for label, model in models.items()]
    title, observed = f"Correlation with {t_star:g} s", np.zeros(1)
    if fit is not None:
        residuals = fit.residuals if isinstance(fit, CorrelationFit) else fit
        observed = _observed(residuals, t_star)
        label = "" if np.isnan(observed).all() else "In the records (eq. 1)"
        elements.append(style.points(residuals.periods, observed, label))
        title += f"\n{residuals.records.name}, {residuals.gmm}"
    y = Axis("Correlation ρ(T, T*)", np.nanmin([0, *observed]) - 0.25, 1.05)
    return style.panel(elements, title, _PERIODS, y, legend="bottom_right")


def _observed(residuals: Residuals, t_star: float) -> Array:
    """The empirical correlations with a period; NaN if the residuals lack it."""
    rows = empirical_correlation(residuals.epsilon)[np.isclose(residuals.periods, t_star)]
    return rows[0] if len(rows) else np.full(len(residuals.periods), np.nan)
