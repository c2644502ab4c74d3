"""From a tank's dimensions to the constants of its Joystick model."""

import math
from typing import NamedTuple

from haztools._base.errors import InputError
from haztools.tank.bolts import Bolts
from haztools.tank.stepping import GRAVITY, Joystick

MEGA = 1e6


class Wall(NamedTuple):
    """The foot of the wall: lengths in m, stresses in MPa, and its load of shell and roof in N."""

    radius: float
    thickness: float
    yield_stress: float
    modulus: float
    weight: float

    @property
    def buckling_stress(self) -> float:
        """Elephant's-foot buckling (MPa) before the pressure factor; recalled from EN 1998-4."""
        thinness = self.radius / (400 * self.thickness)
        elastic = 0.6 * self.modulus * self.thickness / self.radius
        strength = (thinness + self.yield_stress / 250) / (thinness + 1)
        return elastic * (1 - 1 / (1.12 + thinness**1.15)) * strength


class ImpulsiveMode(NamedTuple):
    """The liquid that moves with the wall: kg, m, s, and a fraction of critical damping.

    `base_pressure` is its pressure at the foot of the wall under 1 g, over that at rest.
    """

    mass: float
    height: float
    period: float
    damping: float
    base_pressure: float


def assemble(
    wall: Wall,
    mode: ImpulsiveMode,
    *,
    bolts: Bolts | None,
    spokes: int,
    contact_stiffness: float,
    pressure_at_rest: float,
) -> Joystick:
    """Return the model whose first period, before any uplift, is the impulsive one."""
    lever = mode.height / wall.radius
    frequency = 2 * math.pi / mode.period
    spoke_width = 2 * math.pi * wall.radius / spokes

    stiffness = strength = compression = fracture = 0.0
    if bolts:
        area = bolts.count * bolts.area / spokes
        stiffness = MEGA * wall.modulus * area / bolts.length
        strength = MEGA * bolts.yield_stress * area
        compression = 0.0 if bolts.tension_only else strength
        fracture = bolts.fracture
    support = spokes * (contact_stiffness * spoke_width + (stiffness if compression else 0))

    # The column supplies whatever flexibility the base's rocking leaves for the period.
    whole = 1 / (mode.mass * frequency**2)
    rocking = 2 * lever**2 / support
    if rocking >= whole:
        raise InputError(
            f"contact_stiffness={contact_stiffness:g} N/m² is too soft for this tank: "
            f"rocking alone would give a period above its {mode.period:.3g} s. Pass "
            f"more than {lever**2 / (math.pi * wall.radius * whole):.3g}."
        )
    hoop = pressure_at_rest * wall.radius / (wall.thickness * MEGA * wall.yield_stress)
    return Joystick(
        mass=mode.mass,
        dashpot=2 * mode.damping * frequency * mode.mass,
        column=1 / (whole - rocking),
        lever=lever,
        weight=wall.weight,
        rest=-wall.weight / support,
        bolt_stiffness=stiffness,
        bolt_tension=strength,
        bolt_compression=compression,
        bolt_fracture=fracture,
        buckling_force=MEGA * wall.buckling_stress * spoke_width * wall.thickness,
        hoop_at_rest=hoop,
        hoop_by_shear=hoop * mode.base_pressure / (mode.mass * GRAVITY),
    )
