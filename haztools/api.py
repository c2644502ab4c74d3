"""Where each name of `haztools.__all__` lives."""

from haztools._base.errors import InputError, ModelWarning
from haztools.hazard.code_scaling import code_scaling
from haztools.hazard.curve import HazardCurve, uniform_hazard_spectrum
from haztools.hazard.estimators import estimate_hazard
from haztools.hazard.scenario import conditional_mean_spectrum
from haztools.io.hazard.curves import read_hazard_curves
from haztools.io.hazard.disaggregations import read_disaggregation
from haztools.io.records.accelerograms import read_records
from haztools.io.records.flatfile import read_flatfile
from haztools.motion.correlation import correlation_model
from haztools.motion.damping import code_damping_factor
from haztools.motion.measures import SA, AvgSA
from haztools.motion.models import ground_motion_model
from haztools.motion.rvt import rvt_spectrum
from haztools.pools import fit_correlation, load_records, record_residuals
from haztools.records.record import Record, RecordPair
from haztools.records.simulation import simulate_records
from haztools.selection import select_records
from haztools.sites import hazard_map, site_hazard
