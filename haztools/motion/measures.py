"""Intensity measures. Each is a weighted geometric mean of spectral ordinates."""

import ast
import re
import reprlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array, InputError, check_list, check_number, check_numbers

STANDARD_DAMPING = 0.05
MAX_PERIODS = 2000
# No site reaches this many g once in ten thousand years.
HIGHEST_CREDIBLE_LEVEL = 8.0
DAMPING_HINT = "Damping is a fraction of critical: for 5 %, pass 0.05."
_PERIOD_HINT = "A period is in seconds, and 0 is PGA."


def check_periods(periods: Any) -> Array:
    """Return a flat list of periods in seconds."""
    array = check_list("periods", check_numbers("periods", periods, 0, hint=_PERIOD_HINT))
    if len(array) > MAX_PERIODS:
        raise InputError(f"periods has {len(array)} values, past the limit of {MAX_PERIODS}.")
    return array


def within(periods: Array, shortest: float, longest: float) -> NDArray[np.bool_]:
    """Return which periods are in a range, allowing for rounding at the ends of a computed grid."""
    return (periods > shortest * (1 - 1e-9)) & (periods < longest * (1 + 1e-9))


def check_damping(damping: Any) -> float:
    """Return a damping ratio as a fraction of critical."""
    damping = check_number("damping", damping, 0, 1, strict=True, hint=DAMPING_HINT)
    # A computed 5 %, such as 0.15 - 0.1, must not call on a damping model.
    return STANDARD_DAMPING if abs(damping - STANDARD_DAMPING) < 1e-9 else damping


def describe_damping(damping: float) -> str:
    """'5 % damping'."""
    return f"{100 * damping:g} % damping"


class Measure(ABC):
    """ln IM = sum of `weights` × ln Sa at `periods`, all at one `damping`."""

    periods: tuple[float, ...]
    weights: tuple[float, ...]
    damping: float

    @property
    @abstractmethod
    def symbol(self) -> str:
        """The measure without its damping, as a figure names it: 'Sa(1 s)'."""

    @property
    def label(self) -> str:
        """The measure in full, for titles and summaries."""
        if not any(self.periods):
            return self.symbol
        return f"{self.symbol}, {describe_damping(self.damping)}"

    @property
    def effective_damping(self) -> float:
        """The damping that the measure itself depends on: PGA is the same at any damping."""
        return self.damping if any(self.periods) else STANDARD_DAMPING

    @property
    def _damping_argument(self) -> str:
        return "" if self.damping == STANDARD_DAMPING else f", damping={self.damping}"


@dataclass(frozen=True, eq=False)
class SA(Measure):
    """Spectral acceleration in g.

    Parameters
    ----------
    period : float
        Oscillator period (s); 0 is PGA.
    damping : float
        Fraction of critical. PGA does not depend on it, but a spectrum conditioned on PGA does.

    Examples
    --------
    >>> print(SA(0), SA(1), SA(1, damping=0.2))
    PGA SA(1.0) SA(1.0, damping=0.2)
    """

    period: float
    damping: float = STANDARD_DAMPING

    def __post_init__(self) -> None:
        period = check_number("period", self.period, 0, hint=_PERIOD_HINT)
        damping = check_damping(self.damping)
        vars(self).update(
            period=period,
            damping=damping,
            periods=(period,),
            weights=(1.0,),
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SA):
            return NotImplemented
        return (self.period, self.effective_damping) == (other.period, other.effective_damping)

    def __hash__(self) -> int:
        return hash(self.period)

    @property
    def symbol(self) -> str:
        return f"Sa({self.period:g} s)" if self.period else "PGA"

    def __str__(self) -> str:
        return f"SA({self.period}{self._damping_argument})" if self.period else "PGA"


@dataclass(frozen=True, init=False)
class AvgSA(Measure):
    """Average spectral acceleration in g: the geometric mean of Sa at several periods.

    Parameters
    ----------
    periods : array_like
        Seconds; 0 is PGA.
    weights : array_like, optional
        One for each period, scaled to sum to 1. Equal by default.
    damping : float
        Fraction of critical.

    Examples
    --------
    >>> print(AvgSA([0, 1.0], weights=[3, 1]))
    AvgSA([0.0, 1.0], weights=[0.75, 0.25])
    """

    periods: tuple[float, ...]
    weights: tuple[float, ...]
    damping: float

    def __init__(
        self,
        periods: ArrayLike,
        weights: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
    ) -> None:
        periods = check_periods(periods)
        weights = np.ones(len(periods)) if weights is None else weights
        weights = check_list("weights", check_numbers("weights", weights, 0, 1e100))
        if len(weights) != len(periods) or not weights.any():
            raise InputError(
                f"weights must be {len(periods)} values, one for each period and not all zero."
            )
        vars(self).update(
            periods=tuple(periods.tolist()),
            weights=tuple((weights / weights.sum()).tolist()),
            damping=check_damping(damping),
        )

    @classmethod
    def between(
        cls, shortest: float, longest: float, count: int = 10, damping: float = STANDARD_DAMPING
    ) -> Self:
        """Average Sa over log-spaced periods, the two ends included.

        Parameters
        ----------
        shortest, longest : float
            The ends of the band (s).
        count : int, default 10
            How many periods to take.
        damping : float, default 0.05
            Fraction of critical.

        Returns
        -------
        AvgSA
        """
        shortest = check_number("shortest", shortest, 0, strict=True, hint="It is in seconds.")
        longest = check_number("longest", longest, shortest)
        count = round(check_number("count", count, 2, MAX_PERIODS))
        return cls(np.geomspace(shortest, longest, count), damping=damping)

    @property
    def _is_weighted(self) -> bool:
        return len(set(self.weights)) > 1

    @property
    def symbol(self) -> str:
        if len(self.periods) > 3:
            span = f"{min(self.periods):.3g}–{max(self.periods):.3g} s, n = {len(self.periods)}"
        else:
            span = ", ".join(f"{period:.3g} s" if period else "PGA" for period in self.periods)
        return f"Sa_avg({span}{', weighted' if self._is_weighted else ''})"

    def __str__(self) -> str:
        weights = f", weights={list(self.weights)}" if self._is_weighted else ""
        return f"AvgSA({list(self.periods)}{weights}{self._damping_argument})"


def _average_from_text(text: str) -> AvgSA | None:
    """Return the measure that ``str(AvgSA(...))`` wrote. The text is parsed, never run."""
    try:
        call: Any = ast.parse(text[:100_000], mode="eval").body
        arguments = [ast.literal_eval(argument) for argument in call.args]
        options = {option.arg: ast.literal_eval(option.value) for option in call.keywords}
        return AvgSA(*arguments, **options)
    except InputError:
        raise
    except (AttributeError, MemoryError, RecursionError, SyntaxError, TypeError, ValueError):
        return None


_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_SA_TEXT = re.compile(rf"sa *\( *({_NUMBER})(?: *s)? *(?:, *damping *= *({_NUMBER}) *)?\)")


@lru_cache(100)
def _from_text(text: str) -> Measure | None:
    if text == "pga":
        return SA(0.0)
    match = _SA_TEXT.fullmatch(text)
    if match:
        return SA(float(match[1]), float(match[2] or STANDARD_DAMPING))
    return _average_from_text(text) if text.startswith("avgsa([") else None


def as_measure(im: Measure | str) -> Measure:
    """Return the measure itself, or the one that a text such as 'PGA' or 'SA(1.0)' names."""
    if isinstance(im, Measure):
        return im
    measure = _from_text(im.strip().lower()) if isinstance(im, str) else None
    if measure:
        return measure
    raise InputError(
        f"im={reprlib.repr(im)} is not an intensity measure that haztools knows. "
        "Pass 'PGA', 'SA(1.0)' with the period in seconds, or hz.AvgSA([0.5, 1.0, 2.0])."
    )
