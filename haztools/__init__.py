"""Site-specific seismic hazard. Start with `site_hazard`.

Units: g, s, km, m/s for Vs30, annual rates, years, damping as a fraction. Period 0 is PGA.
"""

from haztools.errors import InputError, ModelWarning
from haztools.hazard.curve import HazardCurve
from haztools.hazard.scenario import conditional_mean_spectrum
from haztools.motion.correlation import correlation_model
from haztools.motion.measures import SA, AvgSA
from haztools.motion.models import ground_motion_model
from haztools.sites import hazard_map, site_hazard

__version__ = "0.1.0"

__all__ = [
    "SA",
    "AvgSA",
    "HazardCurve",
    "InputError",
    "ModelWarning",
    "conditional_mean_spectrum",
    "correlation_model",
    "ground_motion_model",
    "hazard_map",
    "site_hazard",
]
