"""Intensity measures. Each is a weighted geometric mean of spectral ordinates."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from haztools.errors import Array, InputError, check_list, check_number, check_numbers

STANDARD_DAMPING = 0.05
_PERIOD_HINT = "A period is in seconds, and 0 is PGA."


def check_periods(periods: Any) -> Array:
    """A flat list of periods in seconds."""
    return check_list("periods", check_numbers("periods", periods, 0, hint=_PERIOD_HINT))


def check_damping(damping: Any) -> float:
    """A damping ratio as a fraction of critical."""
    hint = "Damping is a fraction of critical: for 5 %, pass 0.05."
    return check_number("damping", damping, 0, 1, strict=True, hint=hint)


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


@dataclass(frozen=True)
class SA(Measure):
    """Spectral acceleration in g.

    Parameters
    ----------
    period : float
        Oscillator period (s); 0 is PGA.
    damping : float
        Fraction of critical.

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
            # A rigid oscillator does not feel its damping.
            damping=damping if period else STANDARD_DAMPING,
            periods=(period,),
            weights=(1.0,),
        )

    @property
    def symbol(self) -> str:
        return f"Sa({self.period:g} s)" if self.period else "PGA"

    def __str__(self) -> str:
        damping = "" if self.damping == STANDARD_DAMPING else f", damping={self.damping}"
        return f"SA({self.period}{damping})" if self.period else "PGA"


_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_SA_TEXT = re.compile(rf"sa *\( *({_NUMBER})(?: *s)? *(?:, *damping *= *({_NUMBER}) *)?\)")


def as_measure(im: Measure | str) -> Measure:
    """The measure itself, or the one that a text such as 'PGA' or 'SA(1.0)' names."""
    if isinstance(im, Measure):
        return im
    text = im.strip().lower() if isinstance(im, str) else ""
    if text == "pga":
        return SA(0)
    if match := _SA_TEXT.fullmatch(text):
        return SA(float(match[1]), float(match[2] or STANDARD_DAMPING))
    raise InputError(
        f"im={im!r} is not an intensity measure that haztools knows. "
        "Pass 'PGA', 'SA(1.0)' with the period in seconds, or hz.SA(1.0)."
    )
