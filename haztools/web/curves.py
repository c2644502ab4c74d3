"""Results that outlast a move of another slider, and what the apps add to a hazard curve."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import InputError
from haztools.figures import style
from haztools.figures.style import Sketch
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum, curve_levels
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import Measure
from haztools.web.plots import layered


def hazard_curve(hazard: SiteHazard, im: Measure) -> HazardCurve:
    """Return a hazard curve to draw, which a move of the return period does not compute again."""

    def compute() -> HazardCurve:
        mixture = hazard.shaking.measure(im)
        levels = curve_levels(mixture, None)
        # Half the levels look smooth, unless truncation ends the curve in a cliff.
        return hazard.curve(im, levels[::2] if math.isinf(mixture.truncation) else levels)

    return hazard.shaking.kept(("app curve", im), 2, compute)


def uhs(
    hazard: SiteHazard, return_period: float, damping: float, periods: ArrayLike | None = None
) -> UniformHazardSpectrum:
    """Return a uniform hazard spectrum, which a move of T* does not compute again."""
    key = "app uhs", return_period, damping, None if periods is None else tuple(np.ravel(periods))
    return hazard.shaking.kept(key, 0, partial(hazard.uhs, return_period, periods, damping))


def with_design_level(panel: Sketch, level: float, return_period: float) -> Sketch:
    """Mark a level on a hazard curve, with a line down to its axis."""
    rate = 1 / return_period
    floor = panel.bokeh["ylim"][0]
    marks = [
        style.line([level, level], [floor, rate], "", style.RED, "dotted", 1),
        style.points(level, rate, "Design level", style.RED),
    ]
    return layered(panel, over=marks)


def with_spread(panel: Sketch, hazard: SiteHazard, curve: HazardCurve) -> tuple[Sketch, str]:
    """Shade the logic tree's spread under a hazard curve, and return a note on it too."""
    regions = hazard.shaking.tree.by_region()
    if len(hazard.model.source_models) < 2 and len(regions) == len(hazard.shaking.tree):
        return panel, "The logic tree has one path, so the hazard curve shows no spread."
    levels = curve.levels[:: max(len(curve.levels) // 40, 1)]
    compute = partial(hazard.branch_curves, curve.im, levels)
    try:
        paths = hazard.shaking.kept(("app paths", curve.im), 2, compute)
    except InputError as error:
        return panel, f"The hazard curve shows no spread. {error}"
    low, high = (paths.quantile(fraction).rates for fraction in (0.16, 0.84))
    band = style.band(levels, low, high, "Logic tree, 16 to 84 %", style.GREY, 0.3)
    note = f"The hazard curve is the mean of the logic tree's {len(paths.names):,} paths."
    return layered(panel, under=[band]), note
