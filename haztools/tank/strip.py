"""A strip of the base plate, lifted at the rim against the weight of the liquid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array

# The uplifts (m) at which the edge spring follows the strip.
_SPRING_UPLIFTS = np.array([2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 600, 1e3, 2e3]) / 1e3


@dataclass(frozen=True)
class Strip:
    """One metre of rim, in SI units: plastic hinges in bending, then membrane action.

    Derived for this package. The plate has the thickness `annular_plate` where it lifts, and
    `base_plate` over the diameter that its tension stretches. Uplifts are zero or more.
    """

    radius: float
    pressure: float
    wall: float
    annular_plate: float
    base_plate: float
    yield_stress: float
    modulus: float
    poisson: float

    @property
    def _plastic_moment(self) -> float:
        return self.yield_stress * self.annular_plate**2 / 4

    @property
    def _decay(self) -> float:
        """β: how fast the wall's edge bending dies out with height (1/m)."""
        return (3 * (1 - self.poisson**2)) ** 0.25 / math.sqrt(self.radius * self.wall)

    @property
    def is_hinged(self) -> bool:
        """Whether the liquid alone yields the joint of wall and plate, as the formulas assume."""
        return self.pressure / (2 * self._decay**2) >= self._plastic_moment

    def _lift(self, uplift: ArrayLike) -> tuple[Array, Array]:
        w = np.asarray(uplift, dtype=float)
        p = self.pressure
        moment = self._plastic_moment
        rigidity = self.modulus * self.annular_plate**3 / 12
        elastic = np.sqrt((2 * moment + np.sqrt(4 * moment**2 + 24 * p * rigidity * w)) / p)
        span = np.minimum(elastic, (2 + math.sqrt(2)) * math.sqrt(moment / p))
        bending = p * span / 2 + moment / span

        shell = self.modulus * self.wall / (2 * self._decay * self.radius**2)
        axial = 1 / (1 / shell + 2 * self.radius / (self.modulus * self.base_plate))
        tension = p / (2 * self._decay) + self._decay * moment
        # The positive root of V³ − 3 size² V − (4/3) axial p² w³, by Viète's formulas.
        size = np.sqrt((bending**2 + 2 * p * tension * w) / 3)
        cosine = 2 / 3 * axial * p**2 * (w / size) ** 3
        force = 2 * size * np.cos(np.arccos(cosine + 0j) / 3).real
        return force, span + (force - bending) / p

    def resistance(self, uplift: ArrayLike) -> Array:
        """Return the force (N/m) that holds the rim at an uplift (m)."""
        return self._lift(uplift)[0]

    def lifted_length(self, uplift: ArrayLike) -> Array:
        """Return the length (m) of plate that is off the ground."""
        return self._lift(uplift)[1]

    def rotation(self, uplift: ArrayLike) -> Array:
        """Return the plastic rotation (rad) at an uplift, after EN 1998-4, eq. A.61."""
        return np.multiply(uplift, 2 / self.lifted_length(uplift) - 1 / (2 * self.radius))

    @cached_property
    def saturation(self) -> float:
        """The uplift (m) past which the formula's rotation falls again."""
        uplifts = np.geomspace(0.01, 10, 2000)
        return float(uplifts[self.rotation(uplifts).argmax()])

    def peak_rotation(self, uplift: float) -> float:
        """Return the largest rotation (rad) on the way to an uplift."""
        return float(self.rotation(min(uplift, self.saturation)))

    def spring(self, contact_stiffness: float) -> tuple[Array, Array]:
        """The corners of the edge spring: uplifts (m) and forces (N/m), starting from the origin.

        It has the stiffness of the contact until the plate lifts off.
        """
        lift_off = float(self.resistance(0))
        uplifts = _SPRING_UPLIFTS[1.1 * lift_off / contact_stiffness < _SPRING_UPLIFTS]
        return (
            np.append([0, lift_off / contact_stiffness], uplifts),
            np.append([0, lift_off], self.resistance(uplifts)),
        )
