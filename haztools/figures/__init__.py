"""Results in, HoloViews panels out. `Figure` sets panels in a grid and shows them as a picture."""

from haztools.figures.capacity import backbones, capacity_and_demand
from haztools.figures.conditional import (
    conditional_sigmas,
    conditional_spectra,
    error_by_period,
    error_contours,
    error_curves,
)
from haztools.figures.correlation import (
    correlation_curves,
    correlation_family,
    epsilon_by_period,
    epsilon_scatter,
)
from haztools.figures.disaggregation import disaggregation_bars, disaggregation_map, hazard_term
from haztools.figures.earthquake import exceedance_chance
from haztools.figures.figure import Figure
from haztools.figures.hazard import hazard_curves
from haztools.figures.maps import source_map, value_map
from haztools.figures.pot import (
    earthquake_density,
    pot_density,
    pot_excess,
    pot_on_curve,
    pot_spectra,
)
from haztools.figures.records import (
    magnitude_distance,
    record_spectra,
    selected_sigmas,
    selected_spectra,
)
from haztools.figures.report import design_spectra
from haztools.figures.spectra import labelled_spectra
from haztools.figures.table import Table, site_table

__all__ = [
    "Figure",
    "Table",
    "backbones",
    "capacity_and_demand",
    "conditional_sigmas",
    "conditional_spectra",
    "correlation_curves",
    "correlation_family",
    "design_spectra",
    "disaggregation_bars",
    "disaggregation_map",
    "earthquake_density",
    "epsilon_by_period",
    "epsilon_scatter",
    "error_by_period",
    "error_contours",
    "error_curves",
    "exceedance_chance",
    "hazard_curves",
    "hazard_term",
    "labelled_spectra",
    "magnitude_distance",
    "pot_density",
    "pot_excess",
    "pot_on_curve",
    "pot_spectra",
    "record_spectra",
    "selected_sigmas",
    "selected_spectra",
    "site_table",
    "source_map",
    "value_map",
]
