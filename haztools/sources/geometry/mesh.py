"""A fault's trace in whole cells, so that a job's faults have the lengths that OpenQuake's do."""

import cmath
import math
from itertools import pairwise

from haztools._base.errors import Array
from haztools.sources.geometry.sphere import north_at

_SHARP_TURN = 30.0


def whole_steps(line: list[complex], step: float, axes: Array) -> list[complex]:
    """Return the corners of a walk along a line in equal chords, on the map with some `axes`."""
    walked = [line[0]]
    for start, end in pairwise(line):
        if abs(end - walked[-1]) < step:
            continue
        direction = (end - start) / abs(end - start)
        offset = (walked[-1] - start) / direction
        ahead = offset.real + math.sqrt(max(step**2 - offset.imag**2, 0))
        walked.append(start + direction * ahead)
        more_steps = abs(end - walked[-1]) // step
        if more_steps:
            walked.append(walked[-1] + direction * step * more_steps)
    if len(walked) == 1 or _takes_another_step(walked[-2], walked[-1], line[-1], step, axes):
        last_stretch = line[-1] - line[-2]
        walked.append(walked[-1] + step * last_stretch / abs(last_stretch))
    return walked


def _takes_another_step(
    before: complex, last: complex, end: complex, step: float, axes: Array
) -> bool:
    """Return whether a walk that has gone from `before` to `last` steps past the line's `end`.

    It does if over half a step is left. But where the compass bearing changes by 30° or more on the
    way to the end, as it does across north, OpenQuake 3.26 decides the other way.
    """
    left = abs(end - last)
    if left < 1e-3 * step:
        return False  # So short a way has no bearing.
    north = north_at(last, axes)
    # The small addition keeps rounding from turning due north into 360°.
    first, second = (
        (math.degrees(cmath.phase(north / way)) + 1e-3) % 360 for way in (last - before, end - last)
    )
    return (left > step / 2) == (abs(first - second) < _SHARP_TURN)
