"""The area of a rupture, from its magnitude and mechanism."""

import math
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from haztools._base.errors import check_choice
from haztools._base.hazardlib import PREFIX, hazardlib, reported_as

# log10 area (km²) = a + b Mw, as (a, b) for strike-slip, reverse, normal and an unknown rake.
SCALINGS = {
    # Wells & Coppersmith (1994), Bull. Seismol. Soc. Am. 84, 974-1002.
    "wells_coppersmith_1994": ((-3.42, 0.90), (-3.99, 0.98), (-2.87, 0.82), (-3.49, 0.91)),
    # Leonard (2014), Bull. Seismol. Soc. Am. 104, 2953-2965. Unknown is the mean of the two kinds.
    "leonard_2014_interplate": ((-3.99, 1.0), (-4.0, 1.0), (-4.0, 1.0), (-3.995, 1.0)),
    "leonard_2014_stable": ((-4.18, 1.0), (-4.19, 1.0), (-4.19, 1.0), (-4.185, 1.0)),
    "peer": ((-4.0, 1.0),) * 4,
    "point": ((-4.0, 0.0),) * 4,
}


def _check_name(name: str) -> str:
    if name in SCALINGS:
        return name
    if name.startswith(PREFIX):
        _of_openquake(name)
        return name
    return check_choice("scaling", name, SCALINGS)


@cache
def _of_openquake(name: str) -> Any:
    with reported_as(f"scaling={name[:80]!r}"):
        return hazardlib("valid").mag_scale_rel(name.removeprefix(PREFIX))


Scaling = Annotated[str, AfterValidator(_check_name)]


def rupture_area(scaling: str, magnitudes: Any, rake: float) -> Any:
    """Return the median area (km²).

    A rake within 45° of horizontal is strike-slip; NaN is unknown.
    """
    if scaling.startswith(PREFIX):
        median_area = _of_openquake(scaling).get_median_area
        known_rake = None if math.isnan(rake) else rake
        return np.vectorize(lambda m: median_area(m, known_rake), otypes=[float])(magnitudes)
    strike_slip, reverse, normal, unknown = SCALINGS[scaling]
    if math.isnan(rake):
        a, b = unknown
    elif 45 < abs(rake) < 135:
        a, b = reverse if rake > 0 else normal
    else:
        a, b = strike_slip
    return 10 ** (a + b * magnitudes)
