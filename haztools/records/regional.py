"""A region's own correlation between periods, after Shafiei, Mahood & Hamzeloo (2021)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, check_count, check_seed
from haztools._base.results import Result, picture, plain
from haztools.motion.correlation import RegionalCorrelation, regional_angle
from haztools.records.residuals import Residuals

# Those of the NGA models within the range of eq. 2.
USUAL_PERIODS = (0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5)
# Two periods need this many records in common.
FEWEST_RECORDS = 10
FEWEST_EARTHQUAKES = 3
_CONFIDENCE = (5, 95)
# C1, C2 and ln C3: where the search starts (Baker & Cornell's), and its limits.
_START = np.array([0.359, 0.163, np.log(0.189)])
_LIMITS = ([0, -1, np.log(0.01)], [1.5, 1, np.log(2)])


def empirical_correlation(epsilon: Array, weights: Array | None = None) -> Array:
    """Eq. 1 between all periods, each pair on the records usable at both; NaN if they are few.

    A record counts `weights` times.
    """
    usable = ~np.isnan(epsilon)
    values = np.where(usable, epsilon, 0)
    counted = usable * (1.0 if weights is None else weights[:, None])
    with np.errstate(all="ignore"):
        count = counted.T @ usable
        mean, square = ((values**power).T @ counted / count for power in (1, 2))
        variance = square - mean**2
        covariance = (values * counted).T @ values / count - mean * mean.T
        rho = covariance / np.sqrt(variance * variance.T)
    distinct = (counted > 0).T.astype(float) @ usable
    varied = np.minimum(variance, variance.T) > 1e-12
    return np.where((distinct >= FEWEST_RECORDS) & varied, rho, np.nan)


def _fit(periods: Array, rho: Array) -> Array | None:
    """C1, C2 and C3 with the least squared error (eq. 3), if the pairs of periods fix them."""
    from scipy.optimize import least_squares

    rows, columns = np.nonzero(np.triu(~np.isnan(rho), 1))
    short = periods[rows]
    long = periods[columns]
    observed = rho[rows, columns]
    below = short < RegionalCorrelation.step
    if len(set(short[below])) < 2 or below.all():
        return None

    def misfit(constants: Array) -> Array:
        c1, c2, ln_c3 = constants
        return 1 - np.sin(regional_angle(short, long, c1, c2, np.exp(ln_c3))) - observed

    c1, c2, ln_c3 = least_squares(misfit, _START, bounds=_LIMITS).x
    return np.array([c1, c2, np.exp(ln_c3)])


@dataclass(frozen=True, eq=False, repr=False)
class CorrelationFit(Result):
    """A correlation model fitted to some records. It goes wherever a model's name does.

    The form is eq. 2 of Shafiei et al. (2021). `fit_correlation` returns it.

    Attributes
    ----------
    intervals : ndarray
        The 5th and 95th percentile of `c1`, `c2` and `c3`, from a bootstrap over earthquakes.
    model : correlation model
        Its text, ``str(fit.model)``, names it in a model file or a notebook parameter.
    residuals : Residuals
        The epsilon of each record at each period.
    empirical : ndarray
        The observed correlation between each pair of those periods (the paper's eq. 1).
    """

    model: RegionalCorrelation
    intervals: Array
    residuals: Residuals
    empirical: Array

    @classmethod
    def of(cls, residuals: Residuals, resamples: int, seed: int) -> CorrelationFit:
        """Return the fit to residuals at rising periods."""
        resamples = check_count("resamples", resamples, 20, 100_000)
        random = np.random.default_rng(check_seed(seed))
        used = np.any(~np.isnan(residuals.epsilon), axis=1)
        periods = residuals.periods
        epsilon = residuals.epsilon[used]
        names, events = np.unique(residuals.records.earthquake_numbers[used], return_inverse=True)
        empirical = empirical_correlation(epsilon)
        constants = _fit(periods, empirical)
        if constants is None or len(names) < FEWEST_EARTHQUAKES:
            raise InputError(
                f"{residuals.records.name} cannot fix C1 to C3: it has {used.sum()} usable records "
                f"of {len(names)} earthquakes. A fit needs {FEWEST_RECORDS} records, "
                f"{FEWEST_EARTHQUAKES} earthquakes, and two periods on each side of 0.189 s."
            )
        draws = random.multinomial(len(names), np.full(len(names), 1 / len(names)), resamples)
        fits = [_fit(periods, empirical_correlation(epsilon, draw[events])) for draw in draws]
        found = [fit for fit in fits if fit is not None]
        notes = list(residuals.notes)
        if len(found) < resamples:
            notes.append(f"{resamples - len(found)} of {resamples} resamples had too few records.")
        if not all(residuals.records.columns["event"][used]):
            notes.append("Records that name no earthquake count as one each in the intervals.")
        fitted = periods[~np.isnan(np.diag(empirical))]
        model = RegionalCorrelation(*constants.round(4).tolist(), *fitted[[0, -1]].tolist())
        intervals = np.percentile(found or [constants], _CONFIDENCE, axis=0).T
        return cls(model, plain(intervals), residuals, empirical, notes=tuple(notes))

    @property
    def c1(self) -> float:
        """How fast the correlation falls with the ratio of the periods."""
        return self.model.c1

    @property
    def c2(self) -> float:
        """How the rate at which the correlation falls changes below 0.189 s."""
        return self.model.c2

    @property
    def c3(self) -> float:
        """The period (s) at which the term of `c2` is zero."""
        return self.model.c3

    def plot(self) -> Any:
        """Draw the fitted and the observed correlation with the period nearest to 1 s.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("correlation_fit", self)

    def _summary(self) -> str:
        low, high = self.intervals[0]
        return (
            f"C1 = {self.c1:.3f} (90 % interval {low:.2f} to {high:.2f}), C2 = {self.c2:.3f}, "
            f"C3 = {self.c3:.3f} s, from the {self.residuals.summary}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            "constant": ["C1", "C2", "C3 (s)"],
            "fitted": [self.c1, self.c2, self.c3],
            "percentile_5": self.intervals[:, 0],
            "percentile_95": self.intervals[:, 1],
        }
