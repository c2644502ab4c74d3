"""A page of controls over figures, on which a failure replaces the figures."""

import html
import logging
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import holoviews as hv
import panel as pn

from haztools.errors import InputError, ModelWarning
from haztools.figures import Table
from haztools.figures.style import Panel
from haztools.hazard.shaking import common_periods, logic_tree
from haztools.hazard.site import SiteHazard
from haztools.sites import load_model, site_hazard

# Asking for the renderer loads Bokeh, so that figures are styled for it too.
# These plots are small, and WebGL is slow to start without a graphics card.
hv.renderer("bokeh").webgl = False

CITIES = {"L'Aquila": "laquila", "Naples": "naples", "Milan": "milan"}
RETURN_PERIODS = (30, 50, 72, 100, 140, 200, 475, 975, 2000, 2475, 5000, 10000)
_TABLE_STYLE = "td, th { padding: 2px 18px 2px 0; } td { font-size: 1.25em; } p { margin: 4px 0; }"


class View(NamedTuple):
    """What a page shows for one setting of its controls."""

    table: Table
    panels: Sequence[Panel]


@lru_cache(maxsize=16)
def cached_hazard(
    site: str, lon: float | None = None, lat: float | None = None, gmm: str | None = None
) -> SiteHazard:
    """`site_hazard`, shared between visitors. The page shows its notes in place of warnings."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return site_hazard(site, lon=lon, lat=lat, gmm=gmm)


def return_period_slider(value: int = 475) -> Any:
    """The usual return periods."""
    options = {f"{years} years": years for years in RETURN_PERIODS}
    return pn.widgets.DiscreteSlider(label="Return period", options=options, value=value)


def period_slider(label: str, site: Any, value: float, *, pga: bool, gmm: Any = None) -> Any:
    """The periods of the ground-motion model at the built-in site that the widget `site` holds."""
    slider = pn.widgets.DiscreteSlider(label=label, options=[value], value=value)

    def follow(*_: Any) -> None:
        model = load_model(site.value)
        periods = common_periods(logic_tree(model, None if gmm is None else gmm.value)).tolist()
        options = {f"{t:g} s" if t else "PGA": t for t in periods if t or pga}
        nearest = min(options.values(), key=lambda period: abs(period - slider.value))
        slider.param.update(options=options, value=nearest)

    for widget in filter(None, [site, gmm]):
        widget.param.watch(follow, "value")
    follow()
    return slider


class Dashboard:
    """Calls `view` with the controls' values, by name, whenever one of them changes."""

    def __init__(self, controls: Mapping[str, Any], view: Callable[..., View]) -> None:
        self._controls, self._view = controls, view
        self._pipes: list[Any] = []
        self._error = pn.pane.HTML(
            visible=False,
            sizing_mode="stretch_width",
            styles={"background": "#fbe9e0", "padding": "12px", "font-size": "1.15em"},
        )
        self._table = pn.pane.HTML(sizing_mode="stretch_width", stylesheets=[_TABLE_STYLE])
        self._figures = pn.FlexBox(sizing_mode="stretch_width")
        self._results = pn.Column(self._table, self._figures, sizing_mode="stretch_width")
        for control in controls.values():
            control.param.watch(self._update, "value")
        self._update()

    def page(self, title: str, introduction: str) -> Any:
        """The page to serve. This template loads nothing from other hosts."""
        return pn.template.BootstrapTemplate(
            title=title,
            header_background="#0b4a70",
            sidebar=[*self._controls.values(), pn.pane.Markdown(introduction)],
            main=[pn.Column(self._error, self._results, sizing_mode="stretch_width")],
        )

    def _update(self, *_: Any) -> None:
        with pn.io.hold():
            try:
                self._show(self._view(**{name: c.value for name, c in self._controls.items()}))
                problem = ""
            except InputError as error:
                problem = str(error)
            except Exception as error:
                logging.getLogger(__name__).exception("A view failed")
                problem = f"haztools failed: {type(error).__name__}: {error}"
            self._error.param.update(object=html.escape(problem), visible=bool(problem))
            self._results.visible = not problem

    def _show(self, view: View) -> None:
        self._table.object = view.table._repr_html_()
        if self._pipes:
            for pipe, panel in zip(self._pipes, view.panels, strict=True):
                pipe.send(panel)
            return
        # A DynamicMap updates a plot's data, which is several times quicker than a new plot.
        self._pipes = [hv.streams.Pipe(data=panel) for panel in view.panels]
        self._figures[:] = [
            pn.pane.HoloViews(
                hv.DynamicMap(lambda data: data, streams=[pipe]),
                backend="bokeh",
                linked_axes=False,
                sizing_mode="stretch_width",
                styles={"flex": "1 1 420px", "min-width": "300px"},
            )
            for pipe in self._pipes
        ]
