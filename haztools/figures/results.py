"""What each result's `plot` method draws.

A simple result is a bare curve that carries its own axes and label, so that ``a.plot() * b.plot()``
gives it a colour and a place in the legend. The others are panels of the neighbouring modules.
"""

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.figures import risk, style
from haztools.figures.correlation import correlation_curves, epsilon_by_period
from haztools.figures.damping import scaled_spectra
from haztools.figures.disaggregation import disaggregation_map
from haztools.figures.figure import show_as_pictures
from haztools.figures.hazard import (
    RATE_LABEL,
    curve_axes,
    curve_line,
    curve_panel,
    hazard_curves,
    period_axis,
)
from haztools.figures.maps import source_map
from haztools.figures.pot import pot_spectra
from haztools.figures.records import adjusted_record, many_lines, record_spectra, selected_spectra
from haztools.figures.style import Axis, Element, Panel
from haztools.figures.vector import capacity_by_ratio, fragility_map, joint_hazard_map
from haztools.hazard.branch_curves import BranchCurves
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum
from haztools.hazard.design.spectrum import DesignSpectrum
from haztools.hazard.estimators import HazardEstimate
from haztools.hazard.imported_disaggregation import BinnedDisaggregation
from haztools.hazard.integral import normal_density
from haztools.hazard.pot import PeakOverThreshold
from haztools.motion.fourier.model import FourierSpectrum
from haztools.motion.measures import SA, STANDARD_DAMPING, as_measure, describe_damping
from haztools.motion.prediction import Prediction
from haztools.records.record import Record, RecordPair, ResponseSpectrum
from haztools.records.regional import CorrelationFit
from haztools.risk.compound import CompoundRates
from haztools.risk.fragility import Fragility
from haztools.risk.incremental import IDA
from haztools.risk.measure_tests import Efficiency, Sufficiency, candidate_label

_LEVEL_LABEL = "Acceleration (g)"
_RAREST = 1e-6
_MOST_LABELLED = 12
_MOST_PALE = 200


def _label(*parts: str) -> str:
    return ", ".join(" ".join(part.split()) for part in parts if part)


def _axis(label: str, *, log: bool = False, low: float = math.nan) -> Axis:
    """Return an axis that follows the data."""
    return Axis(label, low, math.nan, log)


def _line(x: Array, y: Array, label: str) -> Element:
    """Return a curve, or a point if that is all there is, in the overlay's next colour."""
    draw: Any = style.line if len(x) > 1 else style.points
    return draw(x, y, label, color=None)


def _damping(damping: float) -> str:
    return "" if damping == STANDARD_DAMPING else describe_damping(damping)


def _hazard_curve(curve: HazardCurve) -> Panel:
    positive = curve.rates > 0
    if not positive.any():
        raise InputError("Every rate of this curve is zero, which a log axis cannot show.")
    rates = curve.rates[positive]
    line = _line(curve.levels[positive], rates, _label(curve.site, curve.im.label))
    if curve.mixture is None or rates[-1] > _RAREST:
        x = _axis(_LEVEL_LABEL, log=True)
        y = _axis(RATE_LABEL, log=True)
    else:
        # A model's curve runs far past the rates that anyone designs for.
        x, y = curve_axes([curve], "Acceleration", rarest=min(_RAREST, rates[0] / 1000))
    return style.free_standing([line], x, y)


def _branch_curves(paths: BranchCurves) -> Panel:
    heaviest = np.argsort(-paths.weights, kind="stable")[:_MOST_PALE]
    rates = np.where(paths.rates[heaviest] > 0, paths.rates[heaviest], np.nan)
    which = "Paths" if len(paths.weights) <= _MOST_PALE else f"The {_MOST_PALE} heaviest paths"
    elements = [
        many_lines(paths.levels, rates, which),
        curve_line(paths.mean, "Mean", style.BLUE),
        curve_line(paths.quantile(0.16), "16th percentile", style.RED, "dotted", 1.4),
        curve_line(paths.quantile(0.84), "84th percentile", style.RED, "dashed", 1.4),
    ]
    title = f"{paths.site}\nThe logic tree's curves of {paths.im.label}"
    return curve_panel(elements, [paths.mean], title, None)


def _hazard_estimate(estimate: HazardEstimate) -> Panel:
    measures = [SA(period, damping) for damping in estimate.dampings for period in estimate.periods]
    curves = [estimate.curve(im) for im in dict.fromkeys(measures)]
    if len(curves) > _MOST_LABELLED:
        return hazard_curves(curves[:_MOST_LABELLED], behind=curves[_MOST_LABELLED:])
    return hazard_curves(curves)


def _spectrum(periods: Array, sa: Array, label: str) -> Panel:
    x, positions = period_axis(periods)
    shown = _in_order(positions)
    line = _line(positions[shown], sa[shown], label)
    return style.free_standing([line], _axis(x.label, log=x.log), _axis("Sa (g)"))


def _design_spectrum(spectrum: DesignSpectrum) -> Panel:
    label = _label(spectrum.site, spectrum.name, _damping(spectrum.damping))
    return _spectrum(spectrum.periods, spectrum.sa, label)


def _in_order(positions: Array) -> Any:
    """Return the indices of the periods that have a place on the axis, from left to right."""
    return np.argsort(positions)[: np.isfinite(positions).sum()]


def _uniform_hazard_spectrum(uhs: UniformHazardSpectrum) -> Panel:
    label = _label(uhs.site, f"{uhs.return_period:g}-year UHS", _damping(uhs.damping))
    return _spectrum(uhs.periods, uhs.sa, label)


def _response_spectrum(spectrum: ResponseSpectrum) -> Panel:
    label = _label(spectrum.site, spectrum.component, describe_damping(spectrum.damping))
    return _spectrum(spectrum.periods, spectrum.sa, label)


def _conditional_spectrum(spectrum: ConditionalSpectrum) -> Panel:
    x, positions = period_axis(spectrum.periods)
    shown = _in_order(positions)
    periods = positions[shown]
    median = spectrum.median[shown]
    spread = np.exp(2 * spectrum.sigma[shown])
    given = f"given {spectrum.im.symbol} = {spectrum.level:.3g} g"
    label = _label(spectrum.site, given, _damping(spectrum.im.damping), "±2σ")
    elements = [
        style.band(periods, median / spread, median * spread, color=style.GREY),
        _line(periods, median, label),
    ]
    return style.free_standing(elements, _axis(x.label, log=x.log), _axis("Sa (g)"))


def _peak(pot: PeakOverThreshold) -> Panel:
    levels = np.geomspace(pot.threshold, pot.percentile(99.5), 150)
    label = _label(pot.site, pot.im.label, f"peak over the {pot.return_period:g}-year level")
    line = _line(np.append(levels[0], levels), np.append(0, pot.density(levels)), label)
    return style.free_standing([line], _axis(_LEVEL_LABEL), _axis("Probability density (1/g)"))


def _prediction(prediction: Prediction) -> Panel:
    medians = np.exp(np.ravel(prediction.ln_median))
    sigmas = np.ravel(prediction.sigma)
    if len(medians) > _MOST_LABELLED:
        numbers = np.arange(len(medians), dtype=float)
        band = style.band(
            numbers, medians / np.exp(sigmas), medians * np.exp(sigmas), color=style.GREY
        )
        elements = [band, _line(numbers, medians, f"{prediction.im.label}: median, ±1σ")]
        return style.free_standing(elements, _axis("Earthquake"), _axis(_LEVEL_LABEL, log=True))
    epsilon = np.linspace(-3.5, 3.5, 141)
    elements = []
    for median, sigma in zip(medians, sigmas, strict=True):
        label = f"{prediction.im.label}, median {median:.3g} g"
        levels = median * np.exp(sigma * epsilon)
        elements.append(_line(levels, normal_density(epsilon) / sigma, label))
    y = _axis("Probability density of the logarithm")
    return style.free_standing(elements, _axis(_LEVEL_LABEL, log=True), y)


def _fourier_spectrum(spectrum: FourierSpectrum) -> Panel:
    order = np.argsort(spectrum.frequencies)
    hertz = spectrum.frequencies[order]
    medians = np.exp(spectrum.ln_median).reshape(-1, len(hertz))[:, order]
    if len(medians) > _MOST_LABELLED:
        elements = [many_lines(hertz, medians, "Median of each earthquake")]
    else:
        elements = [
            _line(hertz, median, f"Median, duration {duration:.3g} s")
            for median, duration in zip(medians, np.ravel(spectrum.duration), strict=True)
        ]
    y = _axis("Fourier amplitude (g·s)", log=True)
    return style.free_standing(elements, _axis("Frequency (Hz)", log=True), y)


def _imported_disaggregation(bins: BinnedDisaggregation) -> Panel:
    magnitudes, row = np.unique(bins.magnitudes, return_inverse=True)
    distances, column = np.unique(bins.distances, return_inverse=True)
    shares = np.zeros((len(magnitudes), len(distances)))
    np.add.at(shares, (row, column), 100 * bins.shares)
    x = np.maximum(_edges(distances, lone_width=10), 0)
    y = _edges(magnitudes, lone_width=0.5)
    scale = Axis("Share (%)", 0, shares.max())
    elements = [
        style.mesh(x, y, np.where(shares > 0, shares, np.nan), scale, "YlGnBu"),
        style.points(bins.mean_distance, bins.mean_magnitude, "Mean earthquake", style.RED, "*"),
    ]
    level = "" if bins.level is None else f" = {bins.level:.3g} g"
    return style.panel(
        elements,
        f"{bins.site}\nExceedance of {bins.im.symbol}{level}".strip(),
        Axis(f"Distance {bins.distance.title()} (km)", x[0], x[-1]),
        Axis("Magnitude", y[0], y[-1]),
        legend="bottom_right",
    )


def _edges(centres: Array, lone_width: float) -> Array:
    """Return the edges of bins, halfway between their centres."""
    gaps = np.diff(centres) if len(centres) > 1 else np.array([lone_width])
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[centres[0] - gaps[0] / 2], inner, [centres[-1] + gaps[-1] / 2]])


def _accelerograms(*records: Record) -> Panel:
    lines = [
        style.line(
            each.times, each.acceleration, _label(each.name, each.component), None, width=0.7
        )
        for each in records
    ]
    return style.free_standing(lines, _axis("Time (s)"), _axis(_LEVEL_LABEL))


def _record_pair(pair: RecordPair) -> Panel:
    return _accelerograms(pair.first, pair.second)


def _correlation_fit(fit: CorrelationFit) -> Panel:
    periods = fit.residuals.periods[fit.model.covers(fit.residuals.periods)]
    t_star = float(periods[np.abs(np.log(periods)).argmin()])
    models: Any = {"The fit": fit, "Baker & Jayaram (2008)": "baker_jayaram_2008"}
    return correlation_curves(models, t_star, fit)


def _ida(analysis: IDA, demand: str | None, im: Any) -> Panel:
    demand = demand or next(iter(analysis.demands))
    paths = risk.ida_paths(analysis, demand, im)
    curves = style.broken_line(paths, label=analysis.records.name, color=None, width=0.6)
    # The last step before a record stops can go far past where the others do.
    end = float(np.median([path[:, 0].max() for path in paths])) or math.nan
    y = _axis(f"{as_measure(im).symbol} (g)", low=0)
    return style.free_standing([curves], Axis(risk.demand_label(demand), 0, end), y)


def _fragility(fragility: Fragility) -> Panel:
    levels = fragility.median * np.exp((fragility.dispersion + 0.03) * np.linspace(-3.5, 3.5, 141))
    label = f"{fragility.im.label}, median {fragility.median:.3g} g"
    line = _line(levels, fragility.probability(levels), label)
    y = Axis("Probability of failure", 0, 1.02)
    return style.free_standing([line], _axis(_LEVEL_LABEL, low=0), y)


def _by_limit(result: Any, values: Array, label: str, y: Axis, *behind: Element) -> Panel:
    """Draw some values against the limits of a demand."""
    order = np.argsort(result.limits)
    line = _line(result.limits[order], values[order], label)
    return style.free_standing([*behind, line], _axis(risk.demand_label(result.demand)), y)


def _demand_hazard(result: Any) -> Panel:
    rates = np.where(result.rates > 0, result.rates, np.nan)
    label = _label(result.site, f"through {result.im.label}")
    return _by_limit(result, rates, label, _axis(RATE_LABEL, log=True))


def _efficiency(result: Efficiency) -> Panel:
    order = np.argsort(result.limits)
    band = style.band(result.limits[order], result.low[order], result.high[order], color=style.GREY)
    label = f"{candidate_label(result.im)}, 90 % interval"
    return _by_limit(result, result.dispersion, label, _axis("Dispersion β", low=0), band)


def _sufficiency(result: Sufficiency) -> Panel:
    y = Axis("p-value of a zero slope", 0, 1.02)
    return _by_limit(result, result.p_value, candidate_label(result.im), y)


def _compound_rates(rates: CompoundRates) -> Panel:
    routes = {"Exact\nunion": rates.exact, "Surface": rates.surface, "Eqs\n7–8": rates.printed}
    values = routes | {f"{name}\nalone": rate for name, rate in rates.modes.items()}
    bars = [
        style.band([place - 0.4, place + 0.4], 0, rate, opacity=0.8 if name in routes else 0.4)
        for place, (name, rate) in enumerate(values.items())
    ]
    x = Axis("Route, or failure mode", -0.6, len(values) - 0.4)
    y = style.linear_axis("Annual rate", list(values.values()))
    panel = style.panel(bars, f"{rates.site}\nRate of the damage state".strip(), x, y)
    return style.amended(panel, xticks=list(enumerate(name.replace("_", " ") for name in values)))


_PICTURES: dict[str, Callable[..., Panel]] = {
    "adjusted_record": adjusted_record,
    "branch_curves": _branch_curves,
    "code_scaling": lambda scaling: scaled_spectra([scaling]),
    "compound_rates": _compound_rates,
    "conditional_spectrum": _conditional_spectrum,
    "correlation_fit": _correlation_fit,
    "demand_hazard": _demand_hazard,
    "design_spectrum": _design_spectrum,
    "disaggregation": disaggregation_map,
    "efficiency": _efficiency,
    "fourier_spectrum": _fourier_spectrum,
    "fragility": _fragility,
    "fragility_surface": lambda surface: fragility_map(surface, "Fragility surface"),
    "hazard_curve": _hazard_curve,
    "hazard_estimate": _hazard_estimate,
    "ida": _ida,
    "imported_disaggregation": _imported_disaggregation,
    "joint_hazard": lambda joint: joint_hazard_map(joint, equalling=False),
    "peak": _peak,
    "pot_spectrum": pot_spectra,
    "prediction": _prediction,
    "record": _accelerograms,
    "record_pair": _record_pair,
    "record_set": record_spectra,
    "residuals": epsilon_by_period,
    "response_spectrum": _response_spectrum,
    "running_quantiles": lambda quantiles: capacity_by_ratio(quantiles, "Capacities"),
    "selection": selected_spectra,
    "site": source_map,
    "sufficiency": _sufficiency,
    "uniform_hazard_spectrum": _uniform_hazard_spectrum,
}


def draw(kind: str, result: Any, **options: Any) -> Panel:
    """Draw a result, with options for both back ends, so that a bare notebook cell shows it."""
    import_module("holoviews.plotting.bokeh")
    show_as_pictures()
    return _PICTURES[kind](result, **options)
