"""Site-specific seismic hazard. Start with `site_hazard`.

Units: g, s, km, m/s for Vs30, annual rates, years, damping as a fraction. Period 0 is PGA.
"""

from haztools.errors import InputError, ModelWarning
from haztools.hazard.curve import HazardCurve
from haztools.motion.measures import SA
from haztools.motion.models import ground_motion_model
from haztools.sites import hazard_map, site_hazard

__version__ = "0.1.0"

__all__ = [
    "SA",
    "HazardCurve",
    "InputError",
    "ModelWarning",
    "ground_motion_model",
    "hazard_map",
    "site_hazard",
]
