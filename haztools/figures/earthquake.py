"""The shaking in one earthquake."""

import math

import numpy as np
from scipy.special import ndtr

from haztools.figures import style
from haztools.figures.style import Axis, Panel
from haztools.motion.prediction import Prediction


def exceedance_chance(prediction: Prediction, level: float) -> Panel:
    """Draw one earthquake's lognormal density, shaded above a level.

    Parameters
    ----------
    prediction : Prediction
        For one earthquake.
    level : float
        In g.

    Returns
    -------
    holoviews.Overlay
    """
    ln_median = float(prediction.ln_median)
    sigma = float(prediction.sigma)
    needed = (math.log(level) - ln_median) / sigma
    epsilon = np.union1d(np.linspace(min(-3.5, needed - 0.5), max(3.5, needed + 0.5), 200), needed)
    levels = np.exp(ln_median + sigma * epsilon)
    density = np.exp(-(epsilon**2) / 2) / (sigma * math.sqrt(2 * math.pi))
    tail = epsilon >= needed
    median = [math.exp(ln_median)] * 2
    elements = [
        style.band(levels[tail], 0, density[tail], f"Above {level:g} g", style.RED, 0.4),
        style.line(levels, density),
        style.line(median, [0, density.max()], "Median", style.GREY, "dashed"),
    ]
    return style.panel(
        elements,
        f"One earthquake: ε = {needed:.2f}, chance {ndtr(-needed):.3g}",
        Axis(f"{prediction.im.label} (g)", levels[0], levels[-1], log=True),
        style.linear_axis("Probability density of the logarithm", density),
    )
