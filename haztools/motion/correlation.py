"""Correlation between the residuals of ln Sa at two periods."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array, InputError, check_choice, check_number, check_numbers, warn
from haztools.motion.measures import Measure, check_periods, within

DEFAULT_CORRELATION = "baker_jayaram_2008"


class CorrelationModel(ABC):
    """A correlation model, valid over `period_range` (s) and, if `has_pga`, for PGA."""

    name: str
    citation: str
    period_range: tuple[float, float]
    has_pga = False

    @abstractmethod
    def _evaluate(self, short: Array, long: Array) -> Array:
        """The correlation between a shorter and a longer period."""

    def __str__(self) -> str:
        return self.name

    def matrix(self, periods: ArrayLike, others: ArrayLike | None = None) -> Array:
        """Correlations with a row for each of `periods` and a column for each of `others`.

        Without `others`, a matrix that is indefinite is repaired, with a warning.
        """
        rows = check_periods(periods)
        if others is None:
            return self._repaired(self._between(rows, rows).copy())
        return self._between(rows, check_periods(others)).copy()

    def _repaired(self, covariance: Array) -> Array:
        """The matrix without negative eigenvalues, and with the same diagonal."""
        sigma = np.sqrt(np.maximum(np.diag(covariance), 0))
        scale = np.outer(sigma, sigma)
        rho = np.divide(covariance, scale, out=np.eye(len(sigma)), where=scale > 0)
        values, vectors = np.linalg.eigh(rho)
        if values[0] > -1e-6:
            return covariance
        repaired = vectors * np.maximum(values, 0) @ vectors.T
        repaired /= np.sqrt(np.outer(np.diag(repaired), np.diag(repaired)))
        warn(
            f"{self} is indefinite on these {len(sigma)} periods (smallest eigenvalue "
            f"{values[0]:.2g}). The matrix was repaired, which changed correlations by up to "
            f"{np.abs(repaired - rho).max():.2g}."
        )
        return scale * (repaired + repaired.T) / 2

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


class _Fit(Protocol):
    @property
    def model(self) -> CorrelationModel: ...


Correlation = str | CorrelationModel | _Fit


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


@dataclass(frozen=True)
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


def regional_angle(short: Array, long: Array, c1: float, c2: float, c3: float) -> Array:
    """One minus its sine is the correlation (Shafiei et al. 2021, eq. 2)."""
    steepness = c1 + c2 * (short < RegionalCorrelation.step) * np.log(short / c3)
    return steepness * np.log(long / short)


@dataclass(frozen=True)
class RegionalCorrelation(CorrelationModel):
    """The form of Baker & Cornell (2006) with any constants, from `shortest` to `longest` (s).

    It has a step at 0.189 s unless `c3` is that period, and can then be indefinite.
    """

    step: ClassVar[float] = 0.189

    c1: float
    c2: float
    c3: float
    shortest: float = 0.05
    longest: float = 5.0
    name: str = ""
    citation: str = "The form of Baker & Cornell (2006), with constants of the user's"

    def __post_init__(self) -> None:
        check_number("C1", self.c1, 0, 2)
        check_number("C2", self.c2, -2, 2)
        check_numbers("C3 and the periods", [self.c3, self.shortest], 0, 100, strict=True)
        check_number("the longest period", self.longest, self.shortest, 100)
        numbers = (self.c1, self.c2, self.c3, self.shortest, self.longest)
        vars(self).update(
            name=self.name or f"regional({', '.join(f'{number:.10g}' for number in numbers)})",
            period_range=(self.shortest, self.longest),
        )

    def _evaluate(self, short: Array, long: Array) -> Array:
        # Past these angles the form would exceed 1, or rise again.
        angle = np.clip(regional_angle(short, long, self.c1, self.c2, self.c3), 0, np.pi / 2)
        return 1 - np.sin(angle)


_GLOBAL = "Baker & Cornell (2006), Bull. Seismol. Soc. Am. 96, 215-227"
_ZAGROS = "Shafiei, Mahood & Hamzeloo (2021), Table 3"
CORRELATIONS: dict[str, CorrelationModel] = {
    model.name: model
    for model in (
        BakerJayaram2008(),
        RegionalCorrelation(0.359, 0.163, 0.189, name="baker_cornell_2006", citation=_GLOBAL),
        RegionalCorrelation(0.185, 0.07, 0.11, name="zagros_ba08", citation=_ZAGROS),
        RegionalCorrelation(0.165, 0.07, 0.081, name="zagros_cb08", citation=_ZAGROS),
    )
}


def _regional_from_text(text: str) -> RegionalCorrelation:
    try:
        numbers = [float(part) for part in text.removeprefix("regional(").rstrip(")").split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (3, 5):
        raise InputError(
            f"correlation={text[:100]!r} must be 'regional(C1, C2, C3)', or that with the "
            "shortest and longest period after C3."
        )
    c1, c2, c3, shortest, longest = [*numbers, 0.05, 5.0][:5]
    return RegionalCorrelation(c1, c2, c3, shortest, longest)


def correlation_model(name: Correlation) -> CorrelationModel:
    """A model of the correlation between periods: a name, 'regional(C1, C2, C3)', or a fit.

    Examples
    --------
    >>> print(correlation_model("baker_cornell_2006").matrix([0.5, 1.0]).round(3))
    [[1.    0.754]
     [0.754 1.   ]]
    """
    if isinstance(model := getattr(name, "model", name), CorrelationModel):
        return model
    if isinstance(name, str) and name.startswith("regional("):
        return _regional_from_text(name)
    return CORRELATIONS[check_choice("correlation", name, CORRELATIONS)]
