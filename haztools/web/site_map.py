"""The explorer's map: the site and its sources, over the region's hazard."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from haztools import figures
from haztools.figures import style
from haztools.figures.style import Axis, Sketch
from haztools.web.controls import CITIES, Place, home_of, model_of
from haztools.web.plots import layered
from haztools.web.regional_hazard import RETURN_PERIOD, Grid, is_quick, regional_hazard
from haztools.web.transfer import UploadedFile, kept_by_site
from haztools.web.worker import call_apart

_WORKER = ThreadPoolExecutor(1, thread_name_prefix="haztools-map")
_MOST_SECONDS = 120
_PLAN = (
    "The model has distances but no places. Its plan shows the mean distance ± σ of up to six "
    "leading sources, in arbitrary directions."
)


class SiteMap(NamedTuple):
    """A map, if there is one; what to say of it; and the rest as a `View` takes them."""

    panel: Sketch | None = None
    notes: tuple[str, ...] = ()
    click: dict[str, str] | None = None
    later: Future[Any] | None = None


@kept_by_site
def _started(site: str | UploadedFile) -> Future[Grid] | None:
    """Start on the hazard of a model's region, if it is quick to have."""
    model = model_of(site)
    if model is None or not is_quick(model):
        return None
    return _WORKER.submit(call_apart, partial(regional_hazard, model), _MOST_SECONDS)


def _shortened(label: str) -> str:
    rest = label.removeprefix("Sources: ")
    return label if rest == label else rest[:1].upper() + rest[1:]


def _sources(place: Place) -> Sketch:
    def draw() -> Sketch:
        panel = figures.source_map(place.hazard)
        # On so small a map, a longer legend would cover places to click on.
        parts = (replace(part, label=_shortened(part.label)) for part in panel.parts)
        return replace(panel, parts=tuple(parts))

    return place.hazard.shaking.kept("source map", 0, draw)


def _out_of_reach(place: Place) -> Sketch | None:
    """Return the sources' map with the refused site on it, so that another can be clicked."""
    home = home_of(place.site)
    if home is None or "lon" not in place.options:
        return None
    at_home = Place(place.site, {**place.options, "lon": home[0], "lat": home[1]})
    if not at_home.has_hazard:
        return None
    panel = _sources(at_home)
    sources = [part for part in panel.parts if part.bokeh.get("marker") != "triangle"]
    site = style.points(place.options["lon"], place.options["lat"], "Out of reach", style.RED, "^")
    return replace(panel, parts=(*sources, site))


def site_map(place: Place) -> SiteMap:
    """Draw a place's map. The hazard under the sources follows when it has been computed."""
    sources = place.hazard.model.sources if place.has_hazard else ()
    if any(each.type != "distance" and not len(each.outline) for each in sources):
        return SiteMap(notes=("There is no map, since the sources' outlines are not known.",))
    panel = _sources(place) if place.has_hazard else _out_of_reach(place)
    if panel is None:
        return SiteMap()
    if place.has_hazard and place.hazard.lon is None:
        return SiteMap(panel, (_PLAN,))
    is_city = place.site in CITIES.values()
    click = {"site": "italy"} if is_city else {} if home_of(place.site) else None
    future = _started("italy" if is_city else place.site)
    if future is None:
        return SiteMap(panel, click=click)
    if not future.done():
        return SiteMap(panel, click=click, later=future)
    if future.exception() is not None:
        return SiteMap(panel, (f"The map shows no hazard. {future.exception()}",), click)

    grid = future.result()
    scale = Axis(f"PGA (g), {RETURN_PERIOD} years", 0, float(np.nanmax(grid.pga)))
    cells = style.mesh(grid.lons, grid.lats, grid.pga, scale, "Purples")
    note = (
        f"The map's shading is PGA at {RETURN_PERIOD} years, with the model's own Vs30 and "
        "ground-motion models, at the middle of each cell. The controls do not change it."
    )
    return SiteMap(layered(panel, under=[cells]), (note,), click)
