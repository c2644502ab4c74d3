"""A hazard curve known only at some levels, as the functions that its users need."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError
from haztools.hazard.integral import find_root

# The tail is followed this far above the last level, in ln units.
_TAIL_LENGTH = 60.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class TabulatedCurve:
    """Monotone cubic interpolation in log-log, continued by a parabola past the last level.

    Past the last level it answers only if `extrapolate` is set, but `moment` always includes the
    tail, and the caller judges whether it matters. A zero rate ends the tail.
    """

    def __init__(self, levels: Array, rates: Array, *, extrapolate: bool = False) -> None:
        positive = rates > 0
        if np.unique(rates[positive]).size < 2:
            raise InputError("The curve needs two or more different rates above zero. Add levels.")
        self._ln_levels = np.log(levels[positive])
        self._ln_rates = np.log(rates[positive])
        # From this level up, the rate is zero.
        self._ln_end = math.inf if positive.all() else math.log(levels[~positive][0])
        self._extrapolate = extrapolate

    @property
    def end(self) -> str:
        """Where the curve ends, for messages."""
        return f"{math.exp(-self._ln_rates[-1]):.5g} yr ({math.exp(self._ln_levels[-1]):.3g} g)"

    @cached_property
    def _tail(self) -> tuple[float, float]:
        """Slope and curvature at the end, over the last factor of two and never bending up."""
        count = max(3, int(np.sum(self._ln_levels >= self._ln_levels[-1] - math.log(2))))
        x = self._ln_levels[-count:] - self._ln_levels[-1]
        y = self._ln_rates[-count:] - self._ln_rates[-1]
        if len(x) > 2:
            slope, curvature = np.linalg.lstsq(np.column_stack([x, x * x]), y)[0]
            if curvature < 0 and slope < 0:
                return slope, curvature
        return y[-2] / x[-2], 0.0

    @cached_property
    def _ln_rate(self) -> Any:
        """ln rate against ln level, as one piecewise polynomial."""
        from scipy.interpolate import PchipInterpolator, PPoly

        inside = PchipInterpolator(self._ln_levels, self._ln_rates)
        slope, curvature = self._tail
        pieces = np.column_stack([inside.c, [0, curvature, slope, self._ln_rates[-1]]])
        return PPoly(pieces, np.append(self._ln_levels, self._ln_levels[-1] + _TAIL_LENGTH))

    def _outside(self, asked: str, *, beyond: bool) -> InputError:
        if beyond:
            return InputError(
                f"{asked} is beyond this curve, which ends at {self.end}. Extend its levels upward."
            )
        return InputError(
            f"{asked} is below this curve, which starts at {math.exp(-self._ln_rates[0]):.5g} yr "
            f"({math.exp(self._ln_levels[0]):.3g} g). Extend its levels downward."
        )

    def check_level(self, level: ArrayLike) -> Array:
        """Return ln `level`, which must be on the curve."""
        x = np.asarray(np.log(level))
        if np.any(x < self._ln_levels[0] - 1e-9):
            raise self._outside(f"level={np.min(level):g} g", beyond=False)
        if np.any((x > self._ln_levels[-1] + 1e-9) & (x < self._ln_end)) and not self._extrapolate:
            raise self._outside(f"level={np.max(level):g} g", beyond=True)
        return x

    def check_rate(self, rate: ArrayLike) -> Array:
        """Return ln `rate`, which must be on the curve."""
        y = np.asarray(np.log(rate))
        if np.any(y > self._ln_rates[0] + 1e-9):
            raise self._outside(f"return_period={1 / np.max(rate):g} yr", beyond=False)
        if np.any(y < self._ln_rates[-1] - 1e-9) and not self._extrapolate:
            raise self._outside(f"return_period={1 / np.min(rate):g} yr", beyond=True)
        return y

    def rate(self, level: ArrayLike) -> Array:
        """Return the annual rate of exceeding `level`."""
        x = self.check_level(level)
        return np.where(x < self._ln_end, np.exp(self._ln_rate(x)), 0)

    def rate_density(self, level: ArrayLike) -> Array:
        """Return −dλ / d ln level."""
        return np.asarray(-self.rate(level) * self._ln_rate(np.log(level), nu=1))

    def level(self, rate: ArrayLike) -> Array:
        """Return the highest level that is exceeded at `rate`."""
        y = self.check_rate(rate)
        knots = np.append(self._ln_levels, min(self._ln_levels[-1] + _TAIL_LENGTH, self._ln_end))
        piece = np.maximum(np.searchsorted(-self._ln_rates, -y, side="right") - 1, 0)
        low = knots[piece]
        high = knots[piece + 1]

        def misfit(x: Array) -> tuple[Array, Array, Array]:
            return self._ln_rate(x) - y, self._ln_rate(x, nu=1), self._ln_rate(x, nu=2)

        root = find_root(misfit, low, high, start=(low + high) / 2, tolerance=1e-13)
        return np.asarray(np.exp(root))

    def moment(self, order: int, level: ArrayLike) -> Array:
        """Return rate × E[Sa^order; Sa > level], by parts; infinite if the tail is too flat."""
        x = float(self.check_level(level))
        inside = self._integral(order, np.append(x, self._ln_levels[self._ln_levels > x]))
        return np.asarray(math.exp(order * x) * self.rate(level) + inside + self.tail(order, x))

    def tail(self, order: int, start: float = -math.inf) -> float:
        """Return the part of `moment` that comes from past the last level."""
        start = max(start, self._ln_levels[-1])
        end = min(start + _TAIL_LENGTH, self._ln_end)
        remainder = order * (end - start) + self._ln_rate(end) - self._ln_rate(start)
        if end < self._ln_end and remainder > math.log(1e-5):
            return math.inf
        return self._integral(order, start + (end - start) * np.linspace(0, 1, 200) ** 2)

    def _integral(self, order: int, knots: Array) -> float:
        """Return ∫ n x^n λ(x) d ln x, by Gauss's rule between each two knots."""
        half = np.diff(knots)[:, None] / 2
        x = knots[:-1, None] + half * (1 + _NODES)
        return float(order * np.sum(half * _WEIGHTS * np.exp(order * x + self._ln_rate(x))))
