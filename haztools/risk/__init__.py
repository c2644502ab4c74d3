"""Structures, and what the hazard does to them. Start with `ida`."""

from haztools.risk.compound import compound_rates, fragility_surface
from haztools.risk.fragility import Fragility, demand_hazard, fit_fragility
from haztools.risk.incremental import IDA, ida
from haztools.risk.measure_tests import Vector, efficiency, sufficiency
from haztools.risk.quantiles import running_quantiles

__all__ = [
    "IDA",
    "Fragility",
    "Vector",
    "compound_rates",
    "demand_hazard",
    "efficiency",
    "fit_fragility",
    "fragility_surface",
    "ida",
    "running_quantiles",
    "sufficiency",
]
