"""Where each name of `haztools.__all__` lives."""

from haztools._base.errors import InputError, ModelWarning
from haztools.hazard.branch_curves import BranchCurves
from haztools.hazard.code_scaling import CodeScaling, code_scaling
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum, uniform_hazard_spectrum
from haztools.hazard.design.codes import code_spectrum
from haztools.hazard.design.deterministic import DeterministicSpectrum
from haztools.hazard.design.mce import MceSpectrum
from haztools.hazard.design.spectrum import DesignSpectrum
from haztools.hazard.disaggregation import Disaggregation
from haztools.hazard.estimators import HazardEstimate, estimate_hazard
from haztools.hazard.imported_disaggregation import BinnedDisaggregation
from haztools.hazard.joint import JointHazard
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.hazard.single_earthquake import conditional_mean_spectrum
from haztools.hazard.site import SiteHazard
from haztools.io.hazard.curves import read_hazard_curves
from haztools.io.hazard.disaggregations import read_disaggregation
from haztools.io.records.accelerograms import read_records
from haztools.io.records.flatfile import read_flatfile
from haztools.load.maps import hazard_map
from haztools.load.records import fit_correlation, load_records, record_residuals
from haztools.load.selection import adjust_records, select_records
from haztools.load.sites import site_hazard
from haztools.motion.correlation import CorrelationModel, correlation_model
from haztools.motion.damping import code_damping_factor
from haztools.motion.fourier.model import FourierSpectrum
from haztools.motion.fourier.rvt import rvt_spectrum
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import SA, AvgSA
from haztools.motion.models import ground_motion_model
from haztools.motion.prediction import Prediction
from haztools.records.adjustment import AdjustedSelection
from haztools.records.record import Record, RecordPair, ResponseSpectrum
from haztools.records.record_set import RecordSet
from haztools.records.regional import CorrelationFit
from haztools.records.residuals import Residuals
from haztools.records.selection import Selection
from haztools.records.simulation import simulate_records
from haztools.sources.model import HazardModel
