"""Time stepping of the Joystick model: a mass on a column, on rigid spokes, on edge springs.

Average-acceleration Newmark, with the mass eliminated. That leaves the heave of the base and its
two tilts (as drops of the rim, in metres), which minimise a convex energy. Every spring is
piecewise linear, so a step is exact once the solution lies on the pieces that it assumed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from haztools._base.compiled import compiled
from haztools._base.errors import Array

GRAVITY = 9.81
MOST_ITERATIONS = 60
# Newton's method can cycle between pieces, so after this many tries it searches along its steps.
_PLAIN_ITERATIONS = 3
_ROUNDING = 1e-12

# The columns of a spoke's state: its direction, its bolts, and the piece that it is on.
_COS, _SIN, _STRETCH, _BOLTED, _LOW, _HIGH, _SLOPE, _OFFSET = range(8)


Pose = tuple[tuple[float, float, float], float, float]


class ConvergenceError(RuntimeError):
    """A time step found no equilibrium, so the response is unknown."""


class Joystick(NamedTuple):
    """The model's constants, all floats in SI units. Springs and bolts are those of one spoke."""

    mass: float
    dashpot: float
    column: float
    lever: float  # the height of the mass over the radius
    weight: float
    rest: float  # the heave under that weight
    bolt_stiffness: float
    bolt_tension: float
    bolt_compression: float
    bolt_fracture: float
    buckling_force: float  # in an empty tank
    hoop_at_rest: float  # hoop stress over yield stress
    hoop_by_shear: float


def _piece(
    model: Joystick, spring: Array, w: float, stretch: float, bolted: float
) -> tuple[float, float, float, float]:
    """The ends, slope and offset of the straight piece of a spoke's force at the uplift `w`."""
    row = 0
    while row + 1 < len(spring) and w > spring[row, 1]:
        row += 1
    low = spring[row, 0]
    high = spring[row, 1]
    slope = spring[row, 2]
    offset = spring[row, 3]
    if not bolted:
        return low, high, slope, offset
    stiffness = model.bolt_stiffness
    pushed = stretch - model.bolt_compression / stiffness
    pulled = stretch + model.bolt_tension / stiffness
    if w < pushed:
        return low, min(high, pushed), slope, offset - model.bolt_compression
    if w > pulled:
        return max(low, pulled), high, slope, offset + model.bolt_tension
    return max(low, pushed), min(high, pulled), slope + stiffness, offset - stiffness * stretch


def _uplift(spokes: Array, j: int, base: Any) -> float:
    return base[0] - spokes[j, _COS] * base[1] - spokes[j, _SIN] * base[2]


def _linearise(model: Joystick, spring: Array, spokes: Array, base: Any, tilting: float) -> Any:
    """Put each spoke on its piece. Returns the inverse tangent's six terms, and the fixed loads."""
    a = b = c = e = 0.0
    d = f = tilting
    heave = -model.weight
    tilt_x = 0.0
    tilt_y = 0.0
    for j in range(len(spokes)):
        w = _uplift(spokes, j, base)
        cos = spokes[j, _COS]
        sin = spokes[j, _SIN]
        low, high, k, offset = _piece(model, spring, w, spokes[j, _STRETCH], spokes[j, _BOLTED])
        spokes[j, _LOW] = low - _ROUNDING
        spokes[j, _HIGH] = high + _ROUNDING
        spokes[j, _SLOPE] = k
        spokes[j, _OFFSET] = offset
        a = a + k
        b = b - k * cos
        c = c - k * sin
        d = d + k * cos * cos
        e = e + k * cos * sin
        f = f + k * sin * sin
        heave = heave - offset
        tilt_x = tilt_x + offset * cos
        tilt_y = tilt_y + offset * sin
    zz = d * f - e * e
    zx = c * e - b * f
    zy = b * e - c * d
    by = 1 / (a * zz + b * zx + c * zy)
    xx = a * f - c * c
    xy = b * c - a * e
    yy = a * d - b * b
    return zz * by, zx * by, zy * by, xx * by, xy * by, yy * by, heave, tilt_x, tilt_y


def _solve(linear: Any, push_x: float, push_y: float) -> tuple[float, float, float]:
    zz, zx, zy, xx, xy, yy, z, x, y = linear
    x, y = x + push_x, y + push_y
    return zz * z + zx * x + zy * y, zx * z + xx * x + xy * y, zy * z + xy * x + yy * y


def _line_search(
    model: Joystick, spring: Array, spokes: Array, start: Any, end: Any, load: Any
) -> tuple[float, float, float]:
    """Return the point of least energy between two positions of the base, by bisection."""
    tilting, push_x, push_y = load
    step = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    share = 0.5
    change = 0.25
    base = start
    for _ in range(24):
        base = start[0] + share * step[0], start[1] + share * step[1], start[2] + share * step[2]
        slope = model.weight * step[0]
        slope += (tilting * base[1] - push_x) * step[1] + (tilting * base[2] - push_y) * step[2]
        for j in range(len(spokes)):
            w = _uplift(spokes, j, base)
            piece = _piece(model, spring, w, spokes[j, _STRETCH], spokes[j, _BOLTED])
            slope += (piece[2] * w + piece[3]) * _uplift(spokes, j, step)
        share = share - math.copysign(change, slope)
        change = change / 2
    return base


def _damage_bolts(model: Joystick, spokes: Array, j: int, w: float) -> bool:
    """Stretch or break a spoke's bolts after a converged step. True if they changed."""
    if w > model.bolt_fracture:
        spokes[j, _BOLTED] = 0.0
        return True
    force = model.bolt_stiffness * (w - spokes[j, _STRETCH])
    if force > model.bolt_tension:
        spokes[j, _STRETCH] = w - model.bolt_tension / model.bolt_stiffness
        return True
    if model.bolt_compression and force < -model.bolt_compression:
        spokes[j, _STRETCH] = w + model.bolt_compression / model.bolt_stiffness
        return True
    return False


@compiled(
    "the tank's time stepping",
    helpers=[_piece, _uplift, _linearise, _solve, _line_search, _damage_bolts],
    error_model="numpy",
)
def _history(
    model: Joystick, spring: Array, spokes: Array, ground: Array, dt: float, parts: int, tries: int
) -> Any:
    """Return the index of a step that failed (or 0), and the peaks."""
    mass = model.mass
    dashpot = model.dashpot
    lever = model.lever
    rate = 2 / dt
    flexibility = 1 / (mass * rate**2 + dashpot * rate)
    series = 1 / (1 / model.column + flexibility)
    tilting = series * lever**2
    by_velocity = (2 * mass * rate + dashpot) * flexibility
    by_acceleration = mass * flexibility
    ux = uy = vx = vy = ax = ay = 0.0
    base = model.rest, 0.0, 0.0
    linear = _linearise(model, spring, spokes, base, tilting)
    uplift = compression = buckling = shear = sway = 0.0
    pose = (base, ux, uy)
    failed = 0
    count = 0
    for sample in range(ground.shape[1] - 1):
        for part in range(1, parts + 1):
            count = count + 1
            share = part / parts
            gx = GRAVITY * ((1 - share) * ground[0, sample] + share * ground[0, sample + 1])
            gy = GRAVITY * ((1 - share) * ground[1, sample] + share * ground[1, sample + 1])
            # Where the mass would go if the column let go of it.
            free_x = ux + by_velocity * vx + by_acceleration * (ax - gx)
            free_y = uy + by_velocity * vy + by_acceleration * (ay - gy)
            load = tilting, series * lever * free_x, series * lever * free_y
            settled = False
            for iteration in range(tries):
                trial = _solve(linear, load[1], load[2])
                settled = True
                for j in range(len(spokes)):
                    w = _uplift(spokes, j, trial)
                    settled &= (spokes[j, _LOW] <= w) & (w <= spokes[j, _HIGH])
                if settled:
                    base = trial
                    break
                if iteration < _PLAIN_ITERATIONS:
                    base = trial
                else:
                    base = _line_search(model, spring, spokes, base, trial, load)
                linear = _linearise(model, spring, spokes, base, tilting)
            if not settled:
                failed = count
                break

            fx = series * (free_x - lever * base[1])
            fy = series * (free_y - lever * base[2])
            new_x = free_x - fx * flexibility
            new_y = free_y - fy * flexibility
            new_vx = rate * (new_x - ux) - vx
            new_vy = rate * (new_y - uy) - vy
            ax = rate * (new_vx - vx) - ax
            ay = rate * (new_vy - vy) - ay
            ux = new_x
            uy = new_y
            vx = new_vx
            vy = new_vy

            shear = max(shear, fx * fx + fy * fy)
            sway = max(sway, ux * ux + uy * uy)
            damaged = False
            for j in range(len(spokes)):
                w = _uplift(spokes, j, base)
                if w > uplift:
                    uplift = w
                    pose = (base, ux, uy)
                pressed = -(spokes[j, _SLOPE] * w + spokes[j, _OFFSET])
                compression = max(compression, pressed)
                outward = max(fx * spokes[j, _COS] + fy * spokes[j, _SIN], 0.0)
                hoop = model.hoop_at_rest + model.hoop_by_shear * outward
                capacity = model.buckling_force * max(1 - hoop * hoop, 0.001)
                if pressed > buckling * capacity:
                    buckling = pressed / capacity
                if spokes[j, _BOLTED]:
                    damaged |= _damage_bolts(model, spokes, j, w)
            if damaged:
                linear = _linearise(model, spring, spokes, base, tilting)
        if failed:
            break
    return failed, (uplift, compression, buckling, math.sqrt(shear), math.sqrt(sway)), pose


class Peaks(NamedTuple):
    """Peaks over all steps and spokes, in SI units.

    `pose` is the base's heave and tilts, and the mass's two displacements, at the peak uplift.
    """

    uplift: float
    compression: float
    buckling_ratio: float
    shear: float
    displacement: float
    fractured_spokes: int
    pose: Pose


def spring_pieces(uplifts: Array, forces: Array) -> Array:
    """Return rows of low end, high end, slope and offset.

    The first and last pieces have no outer end.
    """
    slopes = np.diff(forces) / np.diff(uplifts)
    ends = np.concatenate([[-np.inf], uplifts[1:-1], [np.inf]])
    return np.column_stack([ends[:-1], ends[1:], slopes, forces[:-1] - slopes * uplifts[:-1]])


def shake(
    model: Joystick, spring: Array, count: int, ground: Array, dt: float, parts: int
) -> Peaks:
    """The response of `count` spokes to two rows of acceleration (g), in steps of dt / `parts`."""
    spokes = np.zeros((count, 8))
    angles = 2 * np.pi * np.arange(count) / count
    spokes[:, _COS] = np.cos(angles)
    spokes[:, _SIN] = np.sin(angles)
    spokes[:, _BOLTED] = bolted = model.bolt_stiffness > 0
    failed, peaks, pose = _history(
        model, spring, spokes, ground, dt / parts, parts, MOST_ITERATIONS
    )
    if failed:
        raise ConvergenceError(
            f"The tank found no equilibrium at {failed * dt / parts:.4g} s. Check that the "
            "accelerations are in g, or try a shorter max_step."
        )
    fractured = int(bolted * count - spokes[:, _BOLTED].sum())
    return Peaks._make([*peaks, fractured, pose])
