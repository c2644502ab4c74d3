"""What a ground-motion model predicts for some earthquakes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools._base.results import Result, picture
from haztools.motion.measures import Measure


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Result):
    """The lognormal distribution of an intensity measure in some earthquakes.

    Attributes
    ----------
    im : SA or AvgSA
        The intensity measure.
    ln_median, sigma : float or ndarray
        The mean and the total standard deviation of ln `im`, with `im` in g.
    """

    im: Measure
    ln_median: Array
    sigma: Array
    _model: str

    def plot(self) -> Any:
        """Draw the probability density of the measure in each earthquake.

        Returns
        -------
        holoviews.Element or holoviews.Overlay
        """
        return picture("prediction", self)

    def _summary(self) -> str:
        median = np.array2string(np.asarray(np.exp(self.ln_median)), precision=4, threshold=6)
        sigma = np.array2string(np.asarray(self.sigma), precision=4, threshold=6)
        return f"{self.im.label} by {self._model}: median {median} g, sigma of ln {sigma}"

    def _columns(self) -> Mapping[str, Any]:
        return {
            "median_g": np.exp(self.ln_median),
            "ln_median": self.ln_median,
            "sigma": self.sigma,
        }
