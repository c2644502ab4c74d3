"""Correlation between the residuals of ln Sa at two periods."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools.errors import Array, InputError, check_choice
from haztools.motion.measures import Measure, check_periods, within

DEFAULT_CORRELATION = "baker_jayaram_2008"


@dataclass(frozen=True)
class CorrelationModel(ABC):
    """A correlation model, valid over `period_range` (s) and, if `has_pga`, for PGA."""

    name: ClassVar[str]
    citation: ClassVar[str]
    period_range: ClassVar[tuple[float, float]]
    has_pga: ClassVar[bool] = False

    @abstractmethod
    def _evaluate(self, short: Array, long: Array) -> Array:
        """The correlation between a shorter and a longer period."""

    def __str__(self) -> str:
        return self.name

    def matrix(self, periods: ArrayLike, others: ArrayLike | None = None) -> Array:
        """Correlations with a row for each of `periods` and a column for each of `others`."""
        rows = check_periods(periods)
        return self._between(rows, rows if others is None else check_periods(others)).copy()

    def _covers(self, periods: Array) -> NDArray[np.bool_]:
        return within(periods, *self.period_range) | ((periods == 0) & self.has_pga)

    def _between(self, rows: Array, columns: Array) -> Array:
        return _matrix(self, rows.tobytes(), columns.tobytes())

    def _combine(self, im: Measure, ln_median: Array, sigma: Array) -> tuple[Array, Array]:
        """ln median and sigma of a measure from those of its ordinates (periods × scenarios).

        Ebrahimian et al. (2012), eqs 5-6.
        """
        if len(im.periods) == 1:
            return ln_median[0], sigma[0]
        periods, weights = np.array(im.periods), np.array(im.weights)
        weighted = weights[:, None] * sigma
        variance = np.sum(weighted * (self._between(periods, periods) @ weighted), axis=0)
        return weights @ ln_median, np.sqrt(variance)


@lru_cache(maxsize=32)
def _matrix(model: CorrelationModel, row_bytes: bytes, column_bytes: bytes) -> Array:
    rows, columns = np.frombuffer(row_bytes), np.frombuffer(column_bytes)
    both = np.concatenate([columns, rows])
    if (missing := both[~model._covers(both)]).size:
        low, high = model.period_range
        raise InputError(
            f"period={missing[0]:g} s is outside the correlation model {model}, which has {low:g} "
            f"to {high:g} s. Keep to that range, or use {DEFAULT_CORRELATION} (PGA to 10 s)."
        )
    return model._evaluate(np.minimum.outer(rows, columns), np.maximum.outer(rows, columns))


class BakerJayaram2008(CorrelationModel):
    """From NGA-West1 records. PGA counts as 0.01 s."""

    name = "baker_jayaram_2008"
    citation = "Baker & Jayaram (2008), Earthquake Spectra 24, 299-317"
    period_range = (0.01, 10.0)
    has_pga = True

    def _evaluate(self, short: Array, long: Array) -> Array:
        short, long = np.maximum(short, 0.01), np.maximum(long, 0.01)
        c1 = 1 - np.sin(0.366 * np.log(long / np.maximum(short, 0.109)))
        # c2 applies below 0.2 s only, and its exponential overflows far above that.
        fade = 1 - 1 / (1 + np.exp(100 * np.minimum(long, 0.2) - 5))
        c2 = 1 - 0.105 * fade * (long - short) / (long - 0.0099)
        c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / 0.109))
        return np.select(
            [long < 0.109, short > 0.109, long < 0.2], [c2, c1, np.minimum(c2, c4)], c4
        )


class BakerCornell2006(CorrelationModel):
    """Within one horizontal component. Below its range the formula soon exceeds 1."""

    name = "baker_cornell_2006"
    citation = "Baker & Cornell (2006), Bull. Seismol. Soc. Am. 96, 215-227"
    period_range = (0.05, 5.0)

    def _evaluate(self, short: Array, long: Array) -> Array:
        steepness = 0.359 + 0.163 * np.minimum(np.log(short / 0.189), 0)
        return 1 - np.sin(steepness * np.log(long / short))


CORRELATIONS = {model.name: model for model in (BakerJayaram2008(), BakerCornell2006())}


def correlation_model(name: str | CorrelationModel) -> CorrelationModel:
    """A model of the correlation between periods, by name.

    Examples
    --------
    >>> print(correlation_model("baker_cornell_2006").matrix([0.5, 1.0]).round(3))
    [[1.    0.754]
     [0.754 1.   ]]
    """
    if isinstance(name, CorrelationModel):
        return name
    return CORRELATIONS[check_choice("correlation", name, CORRELATIONS)]
