"""Functions that draw results as HoloViews panels, and `Figure`, which sets panels in a grid."""

from importlib import import_module
from typing import Any

from haztools.figures.conditional import conditional_sigmas, conditional_spectra
from haztools.figures.correlation import correlation_curves, epsilon_by_period
from haztools.figures.damping import damping_factors, scaled_spectra, true_return_periods
from haztools.figures.disaggregation import disaggregation_bars, disaggregation_map, hazard_term
from haztools.figures.earthquake import exceedance_chance
from haztools.figures.explore import explore
from haztools.figures.figure import Figure
from haztools.figures.hazard import hazard_curves, labelled_curves
from haztools.figures.lines import labelled_lines
from haztools.figures.maps import source_map, value_map
from haztools.figures.pot import pot_density, pot_on_curve, pot_spectra
from haztools.figures.records import (
    magnitude_distance,
    record_spectra,
    selected_sigmas,
    selected_spectra,
)
from haztools.figures.report import design_spectra
from haztools.figures.risk import (
    demand_hazard_curves,
    efficiency_curves,
    ida_curves,
    sufficiency_curves,
)
from haztools.figures.spectra import labelled_spectra
from haztools.figures.table import Table, selection_table, site_table
from haztools.figures.vector import (
    capacity_by_ratio,
    dispersion_by_ratio,
    fragility_map,
    joint_hazard_map,
)

# A figure that only one paper draws lives in that paper's package, and is loaded on first use.
_IN_PAPERS = {
    "bakalis.figures": [
        "capacity_regression",
        "rate_ratios",
        "selection_panels",
        "usable_periods",
        "vector_ida",
    ],
    "bakalis.tank_figures": ["edge_spring", "joystick", "strip_shapes", "tank_section"],
    "cito_iervolino.figures": [
        "backbones",
        "capacity_and_demand",
        "earthquake_density",
        "pot_excess",
    ],
    "ebrahimian.figures": ["error_by_period", "error_contours", "error_curves"],
    "shafiei.figures": ["correlation_family", "epsilon_scatter"],
    "zhang.figures": [
        "exceedance_probabilities",
        "fitted_distributions",
        "flowchart",
        "ratio_curves",
        "rvt_and_records",
        "zone_distances",
        "zone_magnitudes",
    ],
}

__all__ = [
    "Figure",
    "Table",
    "backbones",
    "capacity_and_demand",
    "capacity_by_ratio",
    "capacity_regression",
    "conditional_sigmas",
    "conditional_spectra",
    "correlation_curves",
    "correlation_family",
    "damping_factors",
    "demand_hazard_curves",
    "design_spectra",
    "disaggregation_bars",
    "disaggregation_map",
    "dispersion_by_ratio",
    "earthquake_density",
    "edge_spring",
    "efficiency_curves",
    "epsilon_by_period",
    "epsilon_scatter",
    "error_by_period",
    "error_contours",
    "error_curves",
    "exceedance_chance",
    "exceedance_probabilities",
    "explore",
    "fitted_distributions",
    "flowchart",
    "fragility_map",
    "hazard_curves",
    "hazard_term",
    "ida_curves",
    "joint_hazard_map",
    "joystick",
    "labelled_curves",
    "labelled_lines",
    "labelled_spectra",
    "magnitude_distance",
    "pot_density",
    "pot_excess",
    "pot_on_curve",
    "pot_spectra",
    "rate_ratios",
    "ratio_curves",
    "record_spectra",
    "rvt_and_records",
    "scaled_spectra",
    "selected_sigmas",
    "selected_spectra",
    "selection_panels",
    "selection_table",
    "site_table",
    "source_map",
    "strip_shapes",
    "sufficiency_curves",
    "tank_section",
    "true_return_periods",
    "usable_periods",
    "value_map",
    "vector_ida",
    "zone_distances",
    "zone_magnitudes",
]


def __getattr__(name: str) -> Any:
    for module, names in _IN_PAPERS.items():
        if name in names:
            return getattr(import_module(f"haztools.papers.{module}"), name)
    raise AttributeError(f"module 'haztools.figures' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
