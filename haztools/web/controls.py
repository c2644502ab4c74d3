"""Controls that choose a hazard, and sliders that offer only what it can answer."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import panel as pn

from haztools._base.errors import Array, InputError, ModelWarning
from haztools.hazard.logic_tree import logic_tree
from haztools.hazard.site import SiteHazard
from haztools.load.models import load_model
from haztools.load.sites import site_hazard
from haztools.motion.measures import SA, STANDARD_DAMPING, within
from haztools.web.transfer import UploadedFile

CITIES = {"L'Aquila": "laquila", "Naples": "naples", "Milan": "milan"}
ELSEWHERE = {"Elsewhere in Italy": "italy"}
PAPER_SITES = {
    "Elefsina": "elefsina",
    "South Pars (reconstructed)": "south_pars",
    "Bakhtiari dam (reconstructed)": "bakhtiari",
    "Six zones (an example)": "six_zones",
}
RETURN_PERIODS = (30, 50, 72, 100, 140, 200, 475, 975, 2000, 2475, 5000, 10000)
DAMPINGS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
VS30S = (180, 250, 360, 450, 560, 760, 800, 1000)
_PLOTTED = 20
OWN = {"The site's own": "own"}


def _model(site: Any) -> Any:
    return site.content if isinstance(site, UploadedFile) else site


@lru_cache(maxsize=16)
def _shared_hazard(site: Any, **options: Any) -> SiteHazard:
    # The page shows the result's notes in place of warnings.
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return site_hazard(_model(site), **options)


def follow(widget: Any, options: Callable[[], Mapping[str, Any]], leaders: Iterable[Any]) -> Any:
    """Keep a widget's options up to date with some others' values, and its own value nearby."""

    def refresh(*_: Any) -> None:
        try:
            offered = dict(options())
        except InputError:
            # The page's view meets the same error, and shows it.
            return
        values = list(offered.values())
        value = widget.value
        if values and offered != widget.options:
            if value not in values:
                numeric = isinstance(widget, pn.widgets.DiscreteSlider)
                value = min(values, key=lambda each: abs(each - value)) if numeric else values[0]
            widget.param.update(options=offered, value=value)

    for leader in leaders:
        leader.param.watch(refresh, "value")
    refresh()
    return widget


def offer(select: Any, label: str, value: Any, *, choose: bool = True) -> None:
    """Add a visitor's own option, whose label starts with 'Your', in place of any earlier one."""
    kept = {name: each for name, each in select.options.items() if not name.startswith("Your")}
    choose = choose or select.value not in kept.values()
    select.param.update(options=kept | {label: value}, value=value if choose else select.value)


def slider(label: str, values: Iterable[float], value: float, unit: str, factor: float = 1) -> Any:
    """A slider over some values, shown times `factor`."""
    options = {f"{factor * each:g} {unit}": each for each in values}
    return pn.widgets.DiscreteSlider(label=label, options=options, value=value)


def plotted_periods(hazard: SiteHazard, t_star: float) -> Array:
    """T*, and enough of the site's periods to draw a spectrum."""
    periods = hazard.periods[hazard.periods > 0]
    wanted = np.geomspace(periods[0], periods[-1], _PLOTTED)
    return np.union1d(periods[np.abs(np.log(periods / wanted[:, None])).argmin(axis=1)], t_star)


class Place:
    """The controls that choose a hazard: a site and, if added, its Vs30 and ground-motion model."""

    def __init__(self, sites: Mapping[str, str]) -> None:
        self.site = pn.widgets.Select(label="Site", options=dict(sites))
        self.controls: dict[str, Any] = {"site": self.site}
        if "italy" in sites.values():
            for name, label, value, limit in [
                ("lon", "Longitude (°E)", 11.25, 180),
                ("lat", "Latitude (°N)", 43.77, 90),
            ]:
                self.controls[name] = pn.widgets.FloatInput(
                    label=label, value=value, start=-limit, end=limit, step=0.1
                )
            self.site.param.watch(self._show_coordinates, "value")
            self._show_coordinates()

    def _show_coordinates(self, *_: Any) -> None:
        for name in ("lon", "lat"):
            self.controls[name].visible = self.site.value == "italy"

    def add_vs30(self) -> None:
        """Offer other soil than the site's own."""
        options = OWN | {f"{vs30} m/s": vs30 for vs30 in VS30S}
        self.controls["vs30"] = pn.widgets.Select(label="Vs30", options=options)

    def add_gmm(self, names: Iterable[str]) -> None:
        """Offer those of some ground-motion models that suit the site, beside its own."""

        def options() -> dict[str, Any]:
            model = load_model(_model(self.site.value), 760)
            offered = dict(OWN)
            for name in names:
                with suppress(InputError):
                    logic_tree(model, name)
                    offered[name] = name
            return offered

        select = pn.widgets.Select(label="Ground-motion model", options=dict(OWN))
        self.controls["gmm"] = follow(select, options, [self.site])

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `site_hazard` that the controls set."""
        values = {name: c.value for name, c in self.controls.items() if c.visible}
        return {name: value for name, value in values.items() if value != "own"}

    @property
    def hazard(self) -> SiteHazard:
        """The hazard that they choose. Visitors share those of built-in sites."""
        return _shared_hazard(**self.settings)

    def return_periods(self) -> Iterable[float]:
        """The usual return periods, where the site's earthquakes are frequent enough."""
        shortest = 1.1 / self.hazard.shaking.table.rate.sum()
        rare = 10.0 ** math.ceil(math.log10(shortest))
        return [years for years in RETURN_PERIODS if years > shortest] or [rare, 10 * rare]

    def periods(self) -> Iterable[float]:
        """Those of the ground-motion and correlation models."""
        return self.hazard.shaking.correlated_periods.tolist()

    def dampings(self) -> Iterable[float]:
        """Those that the ground-motion models give without extrapolating."""
        shaking = self.hazard.shaking
        try:
            shaking.measure(SA(shaking.periods[-1], 0.1))
        except InputError:
            return [STANDARD_DAMPING]
        lows, highs = np.transpose([branch.model.damping_range for branch in shaking.tree])
        return [damping for damping in DAMPINGS if lows.max() <= damping <= highs.min()]

    def _following(self, label: str, value: float, options: Callable[[], Any]) -> Any:
        widget = pn.widgets.DiscreteSlider(label=label, options=[value], value=value)
        return follow(widget, options, self.controls.values())

    def return_period_slider(self, value: float = 475) -> Any:
        """A slider over `return_periods`."""
        return self._following(
            "Return period", value, lambda: {f"{t:g} years": t for t in self.return_periods()}
        )

    def period_slider(
        self, label: str, value: float, shortest: float = 0, longest: float = math.inf
    ) -> Any:
        """A slider over the `periods` within a range; 0 is PGA."""

        def options() -> dict[str, float]:
            periods = np.array(list(self.periods()))
            kept = periods[within(periods, shortest or -1, longest)].tolist()
            return {f"{period:.3g} s" if period else "PGA": period for period in kept}

        return self._following(label, value, options)

    def damping_slider(self, value: float = STANDARD_DAMPING, label: str = "Damping") -> Any:
        """A slider over `dampings`."""
        return self._following(
            label, value, lambda: {f"{100 * damping:g} %": damping for damping in self.dampings()}
        )
