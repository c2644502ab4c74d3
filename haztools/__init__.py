"""Site-specific seismic hazard. Start with `site_hazard`.

Units: g, s, km, m/s for Vs30, annual rates, years, damping as a fraction. Period 0 is PGA.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from haztools._base.version import __version__ as __version__

__all__ = [
    "SA",
    "AdjustedSelection",
    "AvgSA",
    "BinnedDisaggregation",
    "BranchCurves",
    "CodeScaling",
    "ConditionalSpectrum",
    "CorrelationFit",
    "CorrelationModel",
    "DesignSpectrum",
    "DeterministicSpectrum",
    "Disaggregation",
    "FourierSpectrum",
    "GroundMotionModel",
    "HazardCurve",
    "HazardEstimate",
    "HazardModel",
    "InputError",
    "JointHazard",
    "MceSpectrum",
    "ModelWarning",
    "PeakOverThreshold",
    "PotSpectrum",
    "Prediction",
    "Record",
    "RecordPair",
    "RecordSet",
    "Residuals",
    "ResponseSpectrum",
    "Selection",
    "SiteHazard",
    "UniformHazardSpectrum",
    "adjust_records",
    "code_damping_factor",
    "code_scaling",
    "code_spectrum",
    "conditional_mean_spectrum",
    "correlation_model",
    "estimate_hazard",
    "fit_correlation",
    "ground_motion_model",
    "hazard_map",
    "load_records",
    "read_disaggregation",
    "read_flatfile",
    "read_hazard_curves",
    "read_records",
    "record_residuals",
    "rvt_spectrum",
    "select_records",
    "simulate_records",
    "site_hazard",
    "uniform_hazard_spectrum",
]

if TYPE_CHECKING:
    from haztools._exports import *  # noqa: F403
else:
    # The library loads on first use, so that the command's help is immediate.
    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'haztools' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module("haztools._exports"), name))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
