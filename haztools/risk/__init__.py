"""Structures, and what the hazard does to them. Start with `ida`."""

from haztools.risk.compound import (
    CompoundRates,
    FragilitySurface,
    compound_rates,
    fragility_surface,
)
from haztools.risk.fragility import DemandHazard, Fragility, demand_hazard, fit_fragility
from haztools.risk.incremental import IDA, ida
from haztools.risk.measure_tests import Efficiency, Sufficiency, Vector, efficiency, sufficiency
from haztools.risk.quantiles import RunningQuantiles, running_quantiles

__all__ = [
    "IDA",
    "CompoundRates",
    "DemandHazard",
    "Efficiency",
    "Fragility",
    "FragilitySurface",
    "RunningQuantiles",
    "Sufficiency",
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
