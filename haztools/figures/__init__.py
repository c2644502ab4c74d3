"""Results in, HoloViews panels out. `Figure` sets panels in a grid and shows them as a picture."""

from haztools.figures.capacity import backbones, capacity_and_demand
from haztools.figures.figure import Figure
from haztools.figures.hazard import hazard_curves, hazard_term
from haztools.figures.maps import source_map, value_map
from haztools.figures.pot import (
    earthquake_density,
    pot_density,
    pot_excess,
    pot_on_curve,
    pot_spectra,
)
from haztools.figures.table import Table, site_table

__all__ = [
    "Figure",
    "Table",
    "backbones",
    "capacity_and_demand",
    "earthquake_density",
    "hazard_curves",
    "hazard_term",
    "pot_density",
    "pot_excess",
    "pot_on_curve",
    "pot_spectra",
    "site_table",
    "source_map",
    "value_map",
]
