"""The impulsive and convective modes of a tank's liquid (Malhotra 2000; EN 1998-4, Annex A)."""

import math
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array

SLENDERNESS = (0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 2.5, 3.0)
# The first four rows are recalled from EN 1998-4, Table A.2, and not checked against its text.
# The second, third and last follow from potential flow in a rigid tank.
_COEFFICIENTS = (
    (9.28, 7.74, 6.97, 6.36, 6.06, 6.21, 6.56, 7.03),
    (2.09, 1.74, 1.60, 1.52, 1.48, 1.48, 1.48, 1.48),
    (0.176, 0.300, 0.414, 0.548, 0.686, 0.763, 0.810, 0.842),
    (0.400, 0.400, 0.401, 0.419, 0.439, 0.448, 0.452, 0.453),
    (0.809, 0.827, 0.811, 0.740, 0.596, 0.479, 0.393, 0.331),
)


class Modes(NamedTuple):
    """Periods (s), the impulsive mass (kg) and its height (m), and its pressure at the base.

    `base_pressure` is the share of the hydrostatic pressure that 1 g adds at the foot of the wall.
    """

    impulsive_period: float
    sloshing_period: float
    mass: float
    height: float
    base_pressure: float


def modes(
    radius: float, depth: float, density: float, modulus: float, edges: Array, courses: Array
) -> Modes:
    """The modes in a wall of `courses` (thicknesses) between the heights `edges`, in SI units."""
    impulsive, convective, mass, height, pressure = (
        float(np.interp(depth / radius, SLENDERNESS, row)) for row in _COEFFICIENTS
    )
    # The wetted wall's mean thickness, weighted by depth.
    thickness = np.average(courses, weights=-np.diff(np.maximum(depth - edges, 0) ** 2))
    return Modes(
        impulsive * depth * math.sqrt(density * radius / (thickness * modulus)),
        convective * math.sqrt(radius),
        mass * density * math.pi * radius**2 * depth,
        height * depth,
        pressure,
    )
