"""A liquid storage tank: a reconstruction of the "Joystick" model of Bakalis et al. (2017)."""

from haztools.tank.bolts import Bolts
from haztools.tank.response import TankResponse
from haztools.tank.stepping import ConvergenceError
from haztools.tank.tank import Tank

__all__ = ["Bolts", "ConvergenceError", "Tank", "TankResponse"]
