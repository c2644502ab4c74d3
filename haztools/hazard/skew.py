"""Two ways in which ln Sa departs from a normal distribution: P(exceedance) = 1 − Φ(z(ε))."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.motion.fourier.scatter import WARP_RANGE


@dataclass(frozen=True, eq=False)
class Warp:
    """z = ε + a polynomial in ε, which random vibration theory gives for each scenario.

    The polynomial's `terms` lie along the first axis, by rising power.
    """

    terms: Array

    def subset(self, rows: Any) -> "Warp":
        """Return the warp of some of the scenarios."""
        return Warp(self.terms[..., rows])

    def normal_score(self, epsilon: Array) -> tuple[Array, Array]:
        """Return z(ε) and its derivative. Outside the fitted range, z goes on straight."""
        inside = np.clip(epsilon, *WARP_RANGE)
        # Horner's rule gives the polynomial and its derivative together.
        derivative = self.terms[-1] * np.ones_like(inside)
        value = derivative * inside + self.terms[-2]
        for term in self.terms[-3::-1]:
            derivative *= inside
            derivative += value
            value *= inside
            value += term
        derivative += 1
        return inside + value + derivative * (epsilon - inside), derivative


@dataclass(frozen=True, eq=False)
class ThreeParameter:
    """The distribution of Zhang et al.'s (2025) eq. 12, with a `skewness` for each scenario.

    Here ε is measured from the mean of ln Sa, in standard deviations.
    """

    skewness: Array

    def subset(self, rows: Any) -> "ThreeParameter":
        """Return the skewness of some of the scenarios."""
        return ThreeParameter(self.skewness[..., rows])

    def normal_score(self, epsilon: Array) -> tuple[Array, Array]:
        """Return z(ε) and its derivative, in a form that also holds at zero skewness."""
        skewness = self.skewness
        square = 9 + skewness**2 / 2 + 6 * skewness * epsilon
        root = np.sqrt(np.maximum(square, 1e-300))
        z = (skewness + 6 * epsilon) / (root + np.sqrt(9 - skewness**2 / 2))
        # The distribution has an end: a lower one if the skewness is positive, else an upper one.
        inside = square > 0
        return np.where(inside, z, -40 * np.sign(skewness)), np.where(inside, 3 / root, 0)
