"""The damping slider that the apps share, and what keeps it quick."""

from typing import Any

import numpy as np
import panel as pn

from haztools.errors import Array, InputError
from haztools.hazard.shaking import logic_tree
from haztools.hazard.site import SiteHazard
from haztools.motion.damping import HIGHEST_FITTED_DAMPING
from haztools.motion.measures import STANDARD_DAMPING
from haztools.sites import load_model

DAMPINGS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
_PLOTTED = 20


def plotted_periods(hazard: SiteHazard, t_star: float) -> Array:
    """T*, and enough of the site's periods to draw a spectrum."""
    periods = hazard.periods[hazard.periods > 0]
    wanted = np.geomspace(periods[0], periods[-1], _PLOTTED)
    return np.union1d(periods[np.abs(np.log(periods / wanted[:, None])).argmin(axis=1)], t_star)


def damping_slider(site: Any, value: float = STANDARD_DAMPING, *, gmm: Any = None) -> Any:
    """The dampings that the ground-motion models give without extrapolating.

    The models are those of the site in the widget `site`, unless the widget `gmm` names others.
    """
    slider = pn.widgets.DiscreteSlider(label="Damping", options=[value], value=value)

    def follow(*_: Any) -> None:
        try:
            branches = logic_tree(load_model(site.value), None if gmm is None else gmm.value)
            highest = min(branch.model.damping_range[1] for branch in branches)
        except InputError:
            # The page's view meets the same error, and shows it.
            highest = HIGHEST_FITTED_DAMPING
        options = {f"{100 * damping:g} %": damping for damping in DAMPINGS if damping <= highest}
        slider.param.update(options=options, value=min(slider.value, highest))

    for widget in (site, gmm):
        if widget is not None:
            widget.param.watch(follow, "value")
    follow()
    return slider
