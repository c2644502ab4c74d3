"""The conditional spectrum: a mixture of each scenario's conditional normal distribution.

Lin, Harmsen, Baker & Luco (2013), Bull. Seismol. Soc. Am. 103, 1103-1116, eqs 14-15.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from haztools.errors import Array
from haztools.hazard.disaggregation import Condition, Conditioned
from haztools.hazard.shaking import Shaking
from haztools.motion.correlation import baker_jayaram_2008
from haztools.results import plain


def conditional_moments(
    shaking: Shaking, condition: Condition, periods: Array
) -> tuple[Array, Array]:
    """Mean and covariance of ln Sa at `periods`."""
    ordinates, shares = shaking.ordinates(periods, condition.im.damping), condition.shares
    loading = baker_jayaram_2008(periods, np.array(condition.im.periods)) * ordinates.sigma
    means = ordinates.ln_median + loading * condition.epsilon
    mean = means @ shares

    def second_moment(values: Array) -> Array:
        weighted = values * np.sqrt(shares)
        return weighted @ weighted.T

    covariance = (
        baker_jayaram_2008(periods, periods) * second_moment(ordinates.sigma)
        - second_moment(loading)
        + second_moment(means - mean[:, None])
    )
    # Rounding must not leave a negative variance where the ordinate is known.
    known = np.diag(covariance) < 1e-13
    covariance[known, :] = covariance[:, known] = 0
    return mean, covariance


@dataclass(frozen=True, eq=False, repr=False)
class ConditionalSpectrum(Conditioned):
    """The distribution of the spectrum when the measure `im` is at `level`.

    Attributes
    ----------
    periods : ndarray
        Seconds.
    median : ndarray
        exp of the mean of ln Sa (g): the conditional mean spectrum.
    covariance : ndarray
        Of ln Sa between periods.
    """

    method: str
    periods: Array
    median: Array
    covariance: Array

    @property
    def sigma(self) -> Any:
        """Standard deviation of ln Sa at each period."""
        return plain(np.sqrt(np.diag(self.covariance)))

    def _summary(self) -> str:
        return (
            f"conditional spectrum ({self.method}) {self._condition}, {len(self.periods)} periods"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, "median_g": self.median, "sigma_ln": self.sigma}
