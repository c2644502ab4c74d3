"""Peak responses of linear oscillators to an acceleration that is linear between samples.

The recurrence is that of Nigam & Jennings (1969), Bull. Seismol. Soc. Am. 59, 909-922, written for
one complex coordinate: z' = pole × z + acceleration, with displacement = −Im z / damped frequency.
It is exact for any step. A step that could hold a new peak is searched between its samples too.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haztools._base.compiled import compiled
from haztools._base.errors import Array, check_numbers
from haztools.motion.measures import check_damping

LONGEST_PERIOD = 1000.0
# Looking this often misses a peak by 0.01 % at most.
_LOOKS_PER_CYCLE = 220
_QUICK_LOOKS_PER_CYCLE = 32
_PEER_LOOKS_PER_CYCLE = 10
# Full fast-math would reorder the recurrence into a slower one.
_FAST = {"contract", "nnan", "ninf", "nsz"}


def check_record_damping(damping: Any) -> float:
    """Return a damping ratio, which for a record may be zero."""
    return 0.0 if isinstance(damping, int | float) and damping == 0 else check_damping(damping)


def _step_factors(poles: Any, step: Any) -> NDArray[np.complex128]:
    """Return what multiplies z, the acceleration at the start of a step, and that at its end."""
    exponent = poles * step
    constant = np.expm1(exponent) / exponent
    ramp = (constant - 1) / exponent
    return np.column_stack([np.exp(exponent), step * (constant - ramp), step * ramp])


def peak_responses(
    motion: Sequence[Array],
    dt: float,
    periods: Array,
    damping: float,
    angles: Array,
    like_peer: bool = False,
    *,
    quick: bool = False,
) -> Array:
    """Pseudo-acceleration by period and by direction, for one component or two of equal length.

    A `quick` search may miss a peak by 0.5 %.
    """
    check_numbers("periods", periods, 0, LONGEST_PERIOD, hint="A period is in seconds.")
    directions = np.array([np.cos(angles), np.sin(angles)])
    peaks = np.empty((len(periods), len(angles)))
    rigid = periods < 1e-3 * dt
    if rigid.any():
        stacked = np.array(motion)
        peaks[rigid] = [np.abs(along @ stacked).max() for along in directions[: len(motion)].T]
    if not rigid.all():
        flexible = periods[~rigid]
        root = math.sqrt(1 - damping**2)
        poles = 2 * math.pi / flexible * complex(-damping, root)
        # A free vibration peaks within half a damped cycle, unless it has died by then.
        tail = 0 if like_peer else int(flexible.max() * min(0.5 / root, 2) / dt) + 2
        per_cycle, fewest = (_PEER_LOOKS_PER_CYCLE, 1) if like_peer else (_LOOKS_PER_CYCLE, 4)
        if quick:
            per_cycle, fewest = _QUICK_LOOKS_PER_CYCLE, 1
        looks = np.clip(np.ceil(per_cycle * dt / flexible - 1e-6), fewest, 2000).astype(np.int64)
        coarse = _step_factors(poles, dt)
        fine = _step_factors(poles, dt / looks)
        padded = np.concatenate([motion, np.zeros((len(motion), tail))], axis=1)
        found = _peaks(padded, dt, poles, coarse, fine, looks, directions)
        peaks[~rigid] = found * (np.abs(poles) / root)[:, None]
    return peaks


def _respond(acceleration: Array, factors: Any, z: Array) -> None:
    """Fill `z` with the real and the imaginary part of one oscillator's history.

    Taken over two steps the recurrence has real factors, and each step waits less on the last.
    """
    keep = factors[0]
    first = factors[1]
    second = factors[2]
    trace = 2 * keep.real
    decay = abs(keep) ** 2
    now = first - keep.conjugate() * second
    then = -keep.conjugate() * first
    start = first * acceleration[0] + second * acceleration[1]
    for at in range(len(acceleration) - 2):
        a = acceleration[at]
        b = acceleration[at + 1]
        c = acceleration[at + 2]
        z[0, at + 2] = then.real * a + now.real * b + second.real * c
        z[1, at + 2] = then.imag * a + now.imag * b + second.imag * c
    old_real = old_imag = z[0, 0] = z[1, 0] = 0.0
    real, imag = z[0, 1], z[1, 1] = start.real, start.imag
    for at in range(len(acceleration) - 2):
        real, old_real = trace * real + (z[0, at + 2] - decay * old_real), real
        imag, old_imag = trace * imag + (z[1, at + 2] - decay * old_imag), imag
        z[0, at + 2] = real
        z[1, at + 2] = imag


def _add_reach(acceleration: Array, z: Array, pole: complex, dt: float, reach: Array) -> None:
    """Add the square of a bound on the response within each step."""
    # The response leaves its chord by at most this much of its free part.
    bulge = min(2, abs(pole * dt) ** 2 / 8)
    by_value = 1 / pole
    by_change = 1 / (pole * pole * dt)
    for at in range(len(reach)):
        a = acceleration[at]
        b = acceleration[at + 1]
        free = abs(z[0, at] + by_value.real * a + by_change.real * (b - a))
        free += abs(z[1, at] + by_value.imag * a + by_change.imag * (b - a))
        reach[at] += (max(abs(z[1, at]), abs(z[1, at + 1])) + bulge * free) ** 2


def _search(z: Array, ends: Array, factors: Any, looks: int, directions: Array, peak: Array) -> Any:
    """Raise one oscillator's peaks by those inside a step, and return the lowest of them."""
    keep = factors[0]
    first = factors[1]
    second = factors[2]
    lowest = peak.min()
    zx = complex(z[0, 0], z[0, 1])
    ax = ends[0, 0]
    dx = (ends[0, 1] - ends[0, 0]) / looks
    zy = 0j
    ay = 0.0
    dy = 0.0
    if len(ends) > 1:
        zy = complex(z[1, 0], z[1, 1])
        ay = ends[1, 0]
        dy = (ends[1, 1] - ends[1, 0]) / looks
    for _ in range(looks):
        zx = keep * zx + (first * ax + second * (ax + dx))
        zy = keep * zy + (first * ay + second * (ay + dy))
        ax, ay = ax + dx, ay + dy
        if zx.imag**2 + zy.imag**2 > lowest**2:
            for k in range(len(peak)):
                peak[k] = max(peak[k], abs(directions[0, k] * zx.imag + directions[1, k] * zy.imag))
    return peak.min()


@compiled("response spectra", [_respond, _add_reach, _search], fastmath=_FAST, error_model="numpy")
def _peaks(
    motion: Array, dt: float, poles: Any, coarse: Any, fine: Any, looks: Any, directions: Array
) -> Array:
    """Return the peak of |Im z| for each oscillator in each direction."""
    peaks = np.zeros((len(poles), directions.shape[1]))
    z = np.empty((len(motion), 2, motion.shape[1]))
    reach = np.empty(motion.shape[1] - 1)
    for k in range(len(poles)):
        reach[:] = 0
        for axis in range(len(motion)):
            _respond(motion[axis], coarse[k], z[axis])
            _add_reach(motion[axis], z[axis], poles[k], dt, reach)
        # A first look at a strong step rules out most of the others.
        at = 16 * int(reach[::16].argmax())
        lowest = _search(z[:, :, at], motion[:, at:], fine[k], looks[k], directions, peaks[k])
        for at in range(len(reach)):
            if reach[at] > lowest * lowest:
                start = z[:, :, at]
                ends = motion[:, at:]
                lowest = _search(start, ends, fine[k], looks[k], directions, peaks[k])
    return peaks
