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
from haztools.figures.damping import (
    damping_factors,
    exceedance_probabilities,
    fitted_distributions,
    ratio_curves,
    rvt_and_records,
    scaled_spectra,
    true_return_periods,
)
from haztools.figures.disaggregation import disaggregation_bars, disaggregation_map, hazard_term
from haztools.figures.earthquake import exceedance_chance
from haztools.figures.explore import explore
from haztools.figures.figure import Figure
from haztools.figures.hazard import hazard_curves, labelled_curves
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
from haztools.figures.risk import (
    capacity_regression,
    demand_hazard_curves,
    efficiency_curves,
    ida_curves,
    rate_ratios,
    selection_panels,
    sufficiency_curves,
    usable_periods,
)
from haztools.figures.spectra import labelled_spectra
from haztools.figures.table import Table, selection_table, site_table
from haztools.figures.tank import edge_spring, joystick, strip_shapes, tank_section
from haztools.figures.vector import (
    capacity_by_ratio,
    dispersion_by_ratio,
    fragility_map,
    joint_hazard_map,
    vector_ida,
)
from haztools.figures.zones import flowchart, zone_distances, zone_magnitudes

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
