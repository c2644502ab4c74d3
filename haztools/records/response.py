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

from haztools.compiled import compiled
from haztools.errors import Array, check_numbers
from haztools.motion.measures import check_damping

LONGEST_PERIOD = 1000.0
# Looking this often misses a peak by 0.01 % at most.
_LOOKS_PER_CYCLE = 220
_PEER_LOOKS_PER_CYCLE = 10


def check_record_damping(damping: Any) -> float:
    """A damping ratio, which for a record may be zero."""
    return 0.0 if isinstance(damping, int | float) and damping == 0 else check_damping(damping)


def _step_factors(poles: Any, step: Any) -> NDArray[np.complex128]:
    """What multiplies z, the acceleration at the start of a step, and that at its end."""
    exponent = poles * step
    constant = np.expm1(exponent) / exponent
    ramp = (constant - 1) / exponent
    return np.array([np.exp(exponent), step * (constant - ramp), step * ramp])


def peak_responses(
    motion: Sequence[Array],
    dt: float,
    periods: Array,
    damping: float,
    angles: Array,
    like_peer: bool,
) -> Array:
    """Pseudo-acceleration by period and by direction, for one component or two of equal length."""
    check_numbers("periods", periods, 0, LONGEST_PERIOD, hint="A period is in seconds.")
    directions = np.array([np.cos(angles), np.sin(angles)])
    peaks = np.empty((len(periods), len(angles)))
    rigid = periods < 1e-3 * dt
    if rigid.any():
        stacked = np.array(motion)
        peaks[rigid] = [np.abs(along @ stacked).max() for along in directions[: len(motion)].T]
    if not rigid.all():
        flexible, root = periods[~rigid], math.sqrt(1 - damping**2)
        poles = 2 * math.pi / flexible * complex(-damping, root)
        # A free vibration peaks within half a damped cycle, unless it has died by then.
        tail = 0 if like_peer else int(flexible.max() * min(0.5 / root, 2) / dt) + 2
        per_cycle, fewest = (_PEER_LOOKS_PER_CYCLE, 1) if like_peer else (_LOOKS_PER_CYCLE, 4)
        looks = np.clip(np.ceil(per_cycle * dt / flexible - 1e-6), fewest, 2000).astype(np.int64)
        # Within a step, the response leaves its chord by at most this much of its free part.
        bulge = np.minimum(2, np.abs(poles * dt) ** 2 / 8)
        bounds = np.array([bulge / poles, bulge / (poles**2 * dt)])
        steps, fine = _step_factors(poles, dt), _step_factors(poles, dt / looks)
        coarse = np.vstack([steps.real, steps.imag, bounds.real, bounds.imag, bulge])
        found = _peaks(np.pad(motion, [(0, 0), (0, tail)]), coarse, fine, looks, directions)
        peaks[~rigid] = found * (np.abs(poles) / root)[:, None]
    return peaks


def _search(
    start: Any, ends: Array, factors: Any, looks: int, directions: Array, peak: Array
) -> float:
    """Raise one oscillator's peaks by those inside a step, and return the lowest of them."""
    (zx, zy), (keep, first, second), lowest = start, factors, peak.min()
    ax, dx = ends[0, 0], (ends[0, 1] - ends[0, 0]) / looks
    ay, dy = (ends[1, 0], (ends[1, 1] - ends[1, 0]) / looks) if len(ends) > 1 else (0.0, 0.0)
    for _ in range(looks):
        zx = keep * zx + (first * ax + second * (ax + dx))
        zy = keep * zy + (first * ay + second * (ay + dy))
        ax, ay = ax + dx, ay + dy
        if zx.imag**2 + zy.imag**2 > lowest**2:
            for k in range(len(peak)):
                peak[k] = max(peak[k], abs(directions[0, k] * zx.imag + directions[1, k] * zy.imag))
    return peak.min()


def _advance(c: Array, a: float, b: float, z: Array, ahead: Array, reach: Array) -> None:
    """Step one component of every oscillator from acceleration `a` to `b`.

    `reach` bounds the response within the step. Real arithmetic lets the loop be vectorised.
    """
    for k in range(len(reach)):
        real, imag = z[0, k], z[1, k]
        ahead[0, k] = c[0, k] * real - c[3, k] * imag + c[1, k] * a + c[2, k] * b
        ahead[1, k] = new = c[3, k] * real + c[0, k] * imag + c[4, k] * a + c[5, k] * b
        free_real = c[10, k] * real + c[6, k] * a + c[7, k] * (b - a)
        free_imag = c[10, k] * imag + c[8, k] * a + c[9, k] * (b - a)
        reach[k] += (max(abs(imag), abs(new)) + abs(free_real) + abs(free_imag)) ** 2


@compiled("response spectra", helpers=[_advance, _search], fastmath=True, error_model="numpy")
def _peaks(motion: Array, coarse: Array, fine: Any, looks: Any, directions: Array) -> Array:
    """The peak of |Im z| for each oscillator in each direction."""
    count = len(looks)
    peaks, lowest = np.zeros((count, directions.shape[1])), np.zeros(count)
    z, ahead, reach = np.zeros((2, 2, count)), np.zeros((2, 2, count)), np.zeros(count)
    for sample in range(motion.shape[1] - 1):
        reach[:] = 0
        for axis in range(len(motion)):
            a, b = motion[axis, sample], motion[axis, sample + 1]
            _advance(coarse, a, b, z[axis], ahead[axis], reach)
        for k in range(count):
            if reach[k] > lowest[k] ** 2:
                start = complex(z[0, 0, k], z[0, 1, k]), complex(z[1, 0, k], z[1, 1, k])
                factors = fine[0, k], fine[1, k], fine[2, k]
                ends = motion[:, sample : sample + 2]
                lowest[k] = _search(start, ends, factors, looks[k], directions, peaks[k])
        z, ahead = ahead, z
    return peaks
