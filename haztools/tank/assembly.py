"""From a tank's dimensions to the constants of its Joystick model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from haztools._base.errors import InputError
from haztools.tank.stepping import GRAVITY, Joystick

if TYPE_CHECKING:
    from haztools.tank.tank import Tank

MEGA = 1e6


def _buckling_stress(tank: Tank) -> float:
    """Elephant's-foot buckling (MPa) before the pressure factor; recalled from EN 1998-4."""
    thinness = tank.radius / (400 * tank.courses[0])
    elastic = 0.6 * tank.modulus * tank.courses[0] / tank.radius
    strength = (thinness + tank.yield_stress / 250) / (thinness + 1)
    return elastic * (1 - 1 / (1.12 + thinness**1.15)) * strength


def assemble(tank: Tank) -> Joystick:
    """The model whose first period, before any uplift, is the tank's impulsive one."""
    mass, lever = tank.impulsive_mass, tank.impulsive_height / tank.radius
    frequency = 2 * math.pi / tank.impulsive_period
    stiffness = strength = compression = fracture = 0.0
    if bolts := tank.bolts:
        area = bolts.count * bolts.area / tank.spokes
        stiffness = MEGA * tank.modulus * area / bolts.length
        strength, fracture = MEGA * bolts.yield_stress * area, bolts.fracture
        compression = 0.0 if bolts.tension_only else strength
    support = tank.spokes * (
        tank.contact_stiffness * tank._spoke_width + stiffness * bool(compression)
    )
    # The column supplies whatever flexibility the base's rocking leaves for the period.
    whole, rocking = 1 / (mass * frequency**2), 2 * lever**2 / support
    if rocking >= whole:
        raise InputError(
            f"contact_stiffness={tank.contact_stiffness:g} N/m² is too soft for this tank: "
            f"rocking alone would give a period above its {tank.impulsive_period:.3g} s. Pass "
            f"more than {lever**2 / (math.pi * tank.radius * whole):.3g}."
        )
    hoop = tank.strip.pressure * tank.radius / (tank.courses[0] * MEGA * tank.yield_stress)
    return Joystick(
        mass=mass,
        dashpot=2 * tank.damping * frequency * mass,
        column=1 / (whole - rocking),
        lever=lever,
        weight=tank.shell_weight,
        rest=-tank.shell_weight / support,
        bolt_stiffness=stiffness,
        bolt_tension=strength,
        bolt_compression=compression,
        bolt_fracture=fracture,
        buckling_force=MEGA * _buckling_stress(tank) * tank._spoke_width * tank.courses[0],
        hoop_at_rest=hoop,
        hoop_by_shear=hoop * tank._round(tank._modes.base_pressure, 2) / (mass * GRAVITY),
    )
