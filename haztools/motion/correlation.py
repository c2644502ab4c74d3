"""Correlation between the residuals of ln Sa at two periods."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array, InputError, check_choice, check_number, check_numbers, warn
from haztools.motion.measures import Measure, check_periods, within

DEFAULT_CORRELATION = "baker_jayaram_2008"
_PERIOD_OF_PGA = np.float64(0.01)


class CorrelationModel(ABC):
    """The correlation between the residuals of ln Sa at two periods.

    `correlation_model` makes one from a name, a fit or a function.

    Attributes
    ----------
    name, citation : str
        What results call the model, and where it is published.
    period_range : tuple of float
        The shortest and the longest period (s) at which it holds.
    has_pga : bool
        Whether it holds for PGA too.
    """

    name: str
    citation: str
    period_range: tuple[float, float]
    has_pga = False

    @abstractmethod
    def _evaluate(self, short: Array, long: Array) -> Array:
        """Return the correlation between a shorter and a longer period."""

    def __str__(self) -> str:
        return self.name

    def covers(self, periods: ArrayLike) -> NDArray[np.bool_]:
        """Find the periods at which the model holds.

        Parameters
        ----------
        periods : array_like
            Periods (s); 0 is PGA.

        Returns
        -------
        ndarray of bool
        """
        periods = np.asarray(periods)
        return np.where(periods == 0, self.has_pga, within(periods, *self.period_range))

    def matrix(self, periods: ArrayLike, others: ArrayLike | None = None) -> Array:
        """Compute the correlations between some periods and some others.

        Parameters
        ----------
        periods : array_like
            The rows' periods (s); 0 is PGA.
        others : array_like, optional
            The columns' periods (s). Default: `periods`, in which case a matrix that is not
            positive semidefinite is repaired, with a warning.

        Returns
        -------
        ndarray
        """
        rows = check_periods(periods)
        columns = rows if others is None else check_periods(others)
        matrix = self._kept_matrix(rows.tobytes(), columns.tobytes()).copy()
        return repaired(matrix, self) if others is None else matrix

    @lru_cache(maxsize=32)  # noqa: B019
    def _kept_matrix(self, row_bytes: bytes, column_bytes: bytes) -> Array:
        rows = np.frombuffer(row_bytes)
        columns = np.frombuffer(column_bytes)
        both = np.concatenate([columns, rows])
        missing = both[~self.covers(both)]
        if missing.size:
            low, high = self.period_range
            raise InputError(
                f"period={missing[0]:g} s is outside the correlation model {self}, which has "
                f"{low:g} to {high:g} s. Keep to that range, or use {DEFAULT_CORRELATION} (PGA to "
                "10 s)."
            )
        return self._evaluate(np.minimum.outer(rows, columns), np.maximum.outer(rows, columns))


def repaired(covariance: Array, model: CorrelationModel) -> Array:
    """Return a covariance matrix without negative eigenvalues, and with the same diagonal."""
    sigma = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.outer(sigma, sigma)
    rho = np.divide(covariance, scale, out=np.eye(len(sigma)), where=scale > 0)
    values, vectors = np.linalg.eigh(rho)
    if values[0] > -1e-6:
        return covariance
    nearest = vectors * np.maximum(values, 0) @ vectors.T
    nearest /= np.sqrt(np.outer(np.diag(nearest), np.diag(nearest)))
    warn(
        f"{model} is indefinite on these {len(sigma)} periods (smallest eigenvalue "
        f"{values[0]:.2g}). The matrix was repaired, which changed correlations by up to "
        f"{np.abs(nearest - rho).max():.2g}."
    )
    return scale * (nearest + nearest.T) / 2


def combine(
    im: Measure, ln_median: Array, sigma: Array, correlation: CorrelationModel
) -> tuple[Array, Array]:
    """Return a measure's ln median and sigma from those of its ordinates (periods × scenarios).

    ln IM is a weighted sum of correlated normal variables (Ebrahimian et al. 2012, eqs 5-6).
    """
    if len(im.periods) == 1:
        return ln_median[0], sigma[0]
    weights = np.array(im.weights)
    weighted_sigma = weights[:, None] * sigma
    rho = correlation.matrix(im.periods, im.periods)
    variance = np.sum(weighted_sigma * (rho @ weighted_sigma), axis=0)
    if np.any(variance <= 0):
        raise InputError(
            f"The correlation {correlation} leaves {im.symbol} no variance, so it is not positive "
            "definite on those periods. Check its negative values."
        )
    return weights @ ln_median, np.sqrt(variance)


class _Fit(Protocol):
    @property
    def model(self) -> CorrelationModel: ...


Correlation = str | CorrelationModel | _Fit | Callable[[float, float], float]


class FunctionCorrelation(CorrelationModel):
    """A user's function of two periods. It gets the shorter one first, and 0.01 s for PGA."""

    citation = "Supplied by the user"
    period_range = (0.0, math.inf)
    has_pga = True

    def __init__(self, function: Callable[[float, float], float]) -> None:
        self.function = function
        name = getattr(function, "__name__", "")
        self.name = name if name.isidentifier() else "your function"

    def _evaluate(self, short: Array, long: Array) -> Array:
        for period in np.unique([short, long]):
            with_itself = self._value(period, period)
            if with_itself < 1 - 1e-6:
                raise InputError(
                    f"The correlation {self} gives {with_itself:g} between {period:g} s and "
                    "itself. It must give 1."
                )
        # One pair at a time, so that the function need not be written for arrays.
        values = [self._value(*pair) for pair in zip(short.flat, long.flat, strict=True)]
        return np.reshape(values, short.shape)

    def _value(self, short: float, long: float) -> float:
        short, long = sorted([short or _PERIOD_OF_PGA, long or _PERIOD_OF_PGA])
        returned = self.function(short, long)
        value = np.asarray(returned)
        if value.size != 1 or value.dtype.kind not in "iuf" or not abs(value) <= 1 + 1e-9:
            shown = f"{value:g}".replace("nan", "NaN") if isinstance(returned, float) else returned
            raise InputError(
                f"The correlation {self} gives {shown!s:.60} between {short:g} and {long:g} s. It "
                "must give one number from -1 to 1."
            )
        return min(max(value.item(), -1.0), 1.0)


@dataclass(frozen=True)
class BakerJayaram2008(CorrelationModel):
    """From NGA-West1 records. PGA counts as 0.01 s."""

    name = "baker_jayaram_2008"
    citation = "Baker & Jayaram (2008), Earthquake Spectra 24, 299-317"
    period_range = (0.01, 10.0)
    has_pga = True

    def _evaluate(self, short: Array, long: Array) -> Array:
        short = np.maximum(short, _PERIOD_OF_PGA)
        long = np.maximum(long, _PERIOD_OF_PGA)
        c1 = 1 - np.sin(0.366 * np.log(long / np.maximum(short, 0.109)))
        # c2 applies below 0.2 s only, and its exponential overflows far above that.
        fade = 1 - 1 / (1 + np.exp(100 * np.minimum(long, 0.2) - 5))
        c2 = 1 - 0.105 * fade * (long - short) / (long - 0.0099)
        c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / 0.109))
        return np.select(
            [long < 0.109, short > 0.109, long < 0.2], [c2, c1, np.minimum(c2, c4)], c4
        )


def regional_angle(short: Array, long: Array, c1: float, c2: float, c3: float) -> Array:
    """Return the angle of Shafiei et al.'s (2021) eq. 2: the correlation is 1 minus its sine."""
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
    """Get a model of the correlation between the residuals of ln Sa at two periods.

    Parameters
    ----------
    name : str, CorrelationFit or function
        A published model such as 'baker_jayaram_2008'; 'regional(C1, C2, C3)'; a result of
        `fit_correlation`; or your own function of two periods (s). That function is called with
        one pair of numbers at a time, the shorter period first, and with 0.01 s for PGA.

    Returns
    -------
    CorrelationModel

    Examples
    --------
    >>> print(correlation_model("baker_cornell_2006").matrix([0.5, 1.0]).round(3))
    [[1.    0.754]
     [0.754 1.   ]]
    >>> print(correlation_model(lambda t1, t2: t1 / t2).matrix([0.5], [1.0, 2.0]))
    [[0.5  0.25]]
    """
    model = getattr(name, "model", name)
    if isinstance(model, CorrelationModel):
        return model
    if callable(name):
        try:
            inspect.signature(name).bind(0.1, 1.0)
        except TypeError:
            raise InputError("correlation must be a function of two periods, t1 and t2.") from None
        return FunctionCorrelation(name)
    if isinstance(name, str) and name.startswith("regional("):
        return _regional_from_text(name)
    return CORRELATIONS[check_choice("correlation", name, CORRELATIONS)]
