"""Site-specific seismic hazard. Start with `site_hazard`.

Units: g, s, km, m/s for Vs30, annual rates, years, damping as a fraction. Period 0 is PGA.
"""

from haztools.errors import InputError, ModelWarning
from haztools.hazard.curve import HazardCurve
from haztools.hazard.scenario import conditional_mean_spectrum
from haztools.io.flatfile import read_flatfile
from haztools.io.record_files import read_records
from haztools.motion.correlation import correlation_model
from haztools.motion.measures import SA, AvgSA
from haztools.motion.models import ground_motion_model
from haztools.pools import fit_correlation, load_records, record_residuals
from haztools.records.record import Record, RecordPair
from haztools.selection import select_records
from haztools.sites import hazard_map, site_hazard

__version__ = "0.1.0"

__all__ = [
    "SA",
    "AvgSA",
    "HazardCurve",
    "InputError",
    "ModelWarning",
    "Record",
    "RecordPair",
    "conditional_mean_spectrum",
    "correlation_model",
    "fit_correlation",
    "ground_motion_model",
    "hazard_map",
    "load_records",
    "read_flatfile",
    "read_records",
    "record_residuals",
    "select_records",
    "site_hazard",
]
