"""Efficiency and sufficiency of intensity measures (Bakalis et al. 2017, sections 7.1 and 7.2)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from haztools._base.errors import Array, InputError, check_list, check_number, check_numbers
from haztools._base.results import Result, picture
from haztools.motion.measures import Measure, as_measure
from haztools.risk.incremental import IDA
from haztools.risk.quantiles import few_records, ratios, running
from haztools.risk.sampling import check_sample, interval

# A dispersion below this is rounding: the measure predicts the demand perfectly.
_PERFECT = 1e-9


class Vector(NamedTuple):
    """Two intensity measures that are used together.

    Parameters
    ----------
    first, second : str, SA or AvgSA
        Capacities are given in the first, at each ratio of the second to it.
    cutoff : float, optional
        Tests look only at the records whose ratio is below this.
    """

    first: Measure | str
    second: Measure | str
    cutoff: float = math.inf

    @property
    def label(self) -> str:
        """The labels of the two measures, in braces."""
        return f"{{{as_measure(self.first).label}; {as_measure(self.second).label}}}"


Candidate = Measure | str | Vector


def primary(im: Candidate) -> Measure:
    """Return the measure in which capacities are given."""
    return as_measure(im.first if isinstance(im, Vector) else im)


def candidate_label(im: Candidate) -> str:
    """Return the name of a measure or of a vector."""
    return im.label if isinstance(im, Vector) else as_measure(im).label


def _notes(analysis: IDA, im: Candidate) -> tuple[str, ...]:
    return analysis.notes_on(*im[:2]) if isinstance(im, Vector) else analysis.notes_on(im)


def _ln_capacities(analysis: IDA, demand: str, limits: Array, im: Candidate) -> Array:
    check_sample(len(analysis.records))
    return np.log(analysis.capacities({demand: limits}, primary(im)))


def check_limits(limits: ArrayLike) -> Array:
    """Return a flat list of values of a demand."""
    return check_list("limits", check_numbers("limits", limits, 0, strict=True))


def _below_cutoff(analysis: IDA, im: Vector) -> Any:
    cutoff = math.inf if im.cutoff == math.inf else check_number("cutoff", im.cutoff, 0)
    below = ratios(analysis, im.first, im.second) < cutoff
    check_sample(int(below.sum()), f"records with a ratio below cutoff={cutoff:g}")
    return below


@dataclass(frozen=True, eq=False, repr=False)
class Efficiency(Result):
    """How little the capacity in an intensity measure scatters from record to record.

    Attributes
    ----------
    im : SA, AvgSA or Vector
        The intensity measure that was tested.
    demand : str
        The name of the demand.
    limits : ndarray
        Values of the demand.
    dispersion, low, high : ndarray
        The standard deviation of ln capacity at each, and the ends of its 90 % interval.
    """

    im: Candidate
    demand: str
    limits: Array
    dispersion: Array
    low: Array
    high: Array

    def plot(self) -> Any:
        """Draw the dispersion against the demand, with its 90 % interval.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("efficiency", self)

    def _summary(self) -> str:
        return (
            f"efficiency of {candidate_label(self.im)} for {self.demand}: dispersion "
            f"{self.dispersion.min():.3f} to {self.dispersion.max():.3f}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            self.demand: self.limits,
            "dispersion": self.dispersion,
            "dispersion_5": self.low,
            "dispersion_95": self.high,
        }


def efficiency(
    analysis: IDA, demand: str, limits: ArrayLike, im: Candidate, *, seed: int = 0
) -> Efficiency:
    """Compute the dispersion of capacity in a measure, at each limit of a demand.

    For a `Vector`, it is the dispersion of the running quantiles, averaged over the records whose
    ratio is below the cutoff.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    demand : str
        The name of one of its demands.
    limits : array_like
        Values of the demand.
    im : str, SA, AvgSA or Vector
        The intensity measure to test.
    seed : int, default 0
        The seed of the random draws.

    Returns
    -------
    Efficiency
    """
    limits = check_limits(limits)
    notes = _notes(analysis, im)
    ln_capacity = _ln_capacities(analysis, demand, limits, im)
    if isinstance(im, Vector):
        ratio = ratios(analysis, im.first, im.second)
        below = _below_cutoff(analysis, im)
        notes += few_records(len(ratio))

        def dispersion(rows: Any) -> Array:
            centres, (low, _, high) = running(ratio[rows], ln_capacity[:, rows])
            nearest = np.abs(np.log(ratio[below, None] / centres)).argmin(axis=1)
            return (high - low)[:, nearest].mean(axis=1) / 2
    else:

        def dispersion(rows: Any) -> Array:
            return ln_capacity[:, rows].std(axis=1, ddof=1)

    count = len(analysis.records)
    ends = interval(dispersion, count, seed)
    return Efficiency(im, demand, limits, dispersion(np.arange(count)), *ends, notes=notes)


@dataclass(frozen=True, eq=False, repr=False)
class Sufficiency(Result):
    """Straight lines through ln capacity against a `predictor`, at each of the `limits`.

    Attributes
    ----------
    capacities : ndarray
        In g, by limit and record.
    slope, intercept, r_squared : ndarray
        The line at each limit, and its coefficient of determination.
    p_value : ndarray
        The p-value of a slope of zero. Above 0.05, the measure is commonly called sufficient.
    explained : ndarray
        The variance that the predictor explains, over the whole variance of capacity in the
        reference measure (Bakalis et al. 2017, eq. 6). It can exceed 1.
    """

    im: Candidate
    demand: str
    limits: Array
    predictor: Array
    capacities: Array
    slope: Array
    intercept: Array
    r_squared: Array
    p_value: Array
    explained: Array

    def plot(self) -> Any:
        """Draw the p-value against the demand.

        Returns
        -------
        holoviews.Curve
        """
        return picture("sufficiency", self)

    def _summary(self) -> str:
        return (
            f"sufficiency of {candidate_label(self.im)} for {self.demand}, "
            f"{len(self.predictor)} records: "
            f"p above 0.05 at {np.sum(self.p_value > 0.05)} of {len(self.limits)} limits"
        )

    def _columns(self) -> Mapping[str, Any]:
        names = "slope", "intercept", "r_squared", "p_value", "explained"
        return {self.demand: self.limits} | {name: getattr(self, name) for name in names}


def sufficiency(
    analysis: IDA,
    demand: str,
    limits: ArrayLike,
    im: Candidate,
    predictor: ArrayLike,
    *,
    reference: Measure | str | None = None,
) -> Sufficiency:
    """Test whether the capacity in a measure still depends on something else.

    A `Vector` is tested on the records below its cutoff.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    demand : str
        The name of one of its demands.
    limits : array_like
        Values of the demand.
    im : str, SA, AvgSA or Vector
        The intensity measure to test.
    predictor : array_like
        A value for each record, such as its magnitude or its epsilon.
    reference : str, SA or AvgSA, optional
        The measure whose variance scales eq. 6; Sa(T_i) in the paper. Default: `im`.

    Returns
    -------
    Sufficiency
    """
    limits = check_limits(limits)
    x = check_numbers("predictor", predictor, hint="Leave out the records for which it is unknown.")
    if x.shape != (len(analysis.records),):
        raise InputError(f"predictor must be {len(analysis.records)} values, one for each record.")
    y = _ln_capacities(analysis, demand, limits, im)
    whole = _ln_capacities(analysis, demand, limits, reference or im).var(axis=1, ddof=1)
    if isinstance(im, Vector):
        below = _below_cutoff(analysis, im)
        x = x[below]
        y = y[:, below]
    if np.ptp(x) == 0:
        raise InputError(f"predictor is {x[0]:g} for every record. Use records in which it varies.")
    spread = x.var(ddof=1)
    variance = y.var(axis=1, ddof=1)
    slope = (y - y.mean(axis=1, keepdims=True)) @ (x - x.mean()) / ((len(x) - 1) * spread)
    slope[variance < _PERFECT**2] = 0
    explained = slope**2 * spread
    r_squared = np.minimum(explained / np.maximum(variance, _PERFECT**2), 1)
    return Sufficiency(
        im,
        demand,
        limits,
        x,
        np.exp(y),
        slope,
        y.mean(axis=1) - slope * x.mean(),
        r_squared,
        betainc(len(x) / 2 - 1, 0.5, 1 - r_squared),  # Student's t on the slope, two-sided
        explained / np.maximum(whole, _PERFECT**2),
        notes=_notes(analysis, im),
    )
