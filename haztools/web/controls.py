"""The controls that choose a hazard, and sliders that offer only what it can answer."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.hazard.curves import HazardCurve
from haztools.hazard.logic_tree import logic_tree
from haztools.hazard.site import SiteHazard
from haztools.load.models import LATITUDES, LONGITUDES, load_model
from haztools.load.sites import site_hazard
from haztools.motion.measures import SA, STANDARD_DAMPING, within
from haztools.sources.model import HazardModel
from haztools.web.form import PERCENT, Form, Scale, Unit
from haztools.web.pooling import pooled
from haztools.web.transfer import UploadedFile, kept_by_site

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
_LONGEST_RETURN_PERIOD = 500_000
_VS30S = Scale(between=(100, 3500))
_FLORENCE = (11.25, 43.77)
_PLOTTED = 20
_MOST_LETTERS = 100


def model_of(site: str | UploadedFile) -> HazardModel | None:
    """Return a site's model if it can be changed; None for hazard curves and for a site file."""
    if isinstance(site, str):
        return load_model(site)
    is_free = isinstance(site.content, HazardModel) and site.content.given_table is None
    return site.content if is_free else None


@kept_by_site
def _hazard(site: str | UploadedFile, **options: Any) -> SiteHazard:
    return site_hazard(site if isinstance(site, str) else site.content, **options)


@kept_by_site
def _suitable(site: str | UploadedFile, names: tuple[str, ...]) -> dict[str, str]:
    """Return those of some ground-motion models that can serve a site."""
    model = model_of(site)
    if model is None:
        return {}
    offered = {}
    for name in names:
        with suppress(InputError):
            logic_tree(load_model(model, 760), name)
            offered[name] = name
    return offered


def home_of(site: str | UploadedFile) -> tuple[float, float] | None:
    """Return where a site that can be moved starts; None for any other."""
    if isinstance(site, str):
        return _FLORENCE if site == "italy" else None
    model = model_of(site)
    outlines = [each.outline for each in model.sources if each.type != "distance"] if model else []
    if model is None or not outlines:
        return None
    if model.site.lon is None or model.site.lat is None:
        lon, lat = outlines[0].mean(axis=0).round(2).tolist()
        return lon, lat
    return model.site.lon, model.site.lat


@dataclass(frozen=True)
class Place:
    """A built-in site or a visitor's file, with the arguments of `site_hazard` that change it."""

    site: str | UploadedFile
    options: Mapping[str, Any]

    @property
    def arguments(self) -> dict[str, Any]:
        """The site and its options, as a notebook takes them."""
        return {"site": self.site, **self.options}

    @property
    def curves(self) -> dict[float, HazardCurve]:
        """An uploaded file's hazard curves, by period; empty for anything else."""
        content = self.site.content if isinstance(self.site, UploadedFile) else None
        return content if isinstance(content, dict) else {}

    @cached_property
    def _outcome(self) -> SiteHazard | InputError:
        try:
            return _hazard(self.site, **self.options)
        except InputError as error:
            return error

    @property
    def has_hazard(self) -> bool:
        """Whether `hazard` can be had. If not, the sliders are the usual ones."""
        return not self.curves and isinstance(self._outcome, SiteHazard)

    @property
    def hazard(self) -> SiteHazard:
        """The hazard. Visitors share those of built-in sites."""
        if isinstance(self._outcome, InputError):
            raise self._outcome
        return self._outcome

    @property
    def pooled(self) -> SiteHazard:
        """The hazard for sums in which the sources need not be told apart. It is quicker."""
        # A visitor's model may be one that merging does not suit, such as one without scatter.
        return pooled(self.hazard) if isinstance(self.site, str) else self.hazard

    @property
    def in_force(self) -> str:
        """The Vs30 and the ground-motion models, in words."""
        if not self.has_hazard:
            return ""
        tree = self.hazard.shaking.tree
        models = tree.describe()
        if len(models) > _MOST_LETTERS:
            names = ", ".join(dict.fromkeys(str(branch.model).split()[0] for branch in tree))
            models = textwrap.shorten(f"{len(tree)} branches: {names}", _MOST_LETTERS)
        return f"Vs30 {self.hazard.vs30:g} m/s, {models}"

    def return_periods(self) -> Scale:
        """Return the return periods that the site's earthquakes are frequent enough for."""
        if self.curves:
            rates = [curve.rates[curve.rates > 0] for curve in self.curves.values()]
            shortest = max(1 / each[0] for each in rates)
            longest = min(1 / each[-1] for each in rates)
            unusual = [float(f"{math.sqrt(shortest * longest):.3g}")]
        elif self.has_hazard:
            shortest = math.ceil(1.1 / self.hazard.shaking.table.rate.sum())
            rare = 10.0 ** math.ceil(math.log10(shortest))
            unusual = [rare, 10 * rare]
            longest = max(_LONGEST_RETURN_PERIOD, 10 * rare)
        else:
            return Scale(RETURN_PERIODS, (1, _LONGEST_RETURN_PERIOD))
        usual = [years for years in RETURN_PERIODS if shortest < years < longest]
        return Scale(usual or unusual, (shortest, longest))

    def periods(self, shortest: float = 0, longest: float = math.inf) -> Scale:
        """Return the periods of the ground-motion and correlation models, within a range."""
        if self.curves:
            return Scale(list(self.curves), None)
        if not self.has_hazard:
            return Scale()
        periods = self.hazard.shaking.correlated_periods
        stops = periods[within(periods, shortest or -1, longest)].tolist()
        positive = [period for period in stops if period]
        return Scale(stops, (positive[0], positive[-1]) if positive else None)

    def dampings(self) -> Scale:
        """Return the dampings that the ground-motion models give without extrapolating."""
        if self.curves:
            return Scale([list(self.curves.values())[-1].im.damping], None)
        if not self.has_hazard:
            return Scale(DAMPINGS, (DAMPINGS[0], DAMPINGS[-1]))
        shaking = self.hazard.shaking
        try:
            shaking.measure(SA(shaking.periods[-1], 0.1))
        except InputError:
            return Scale([STANDARD_DAMPING], None)
        lows, highs = np.transpose([branch.model.damping_range for branch in shaking.tree])
        low = float(lows.max())
        high = float(highs.min())
        return Scale([damping for damping in DAMPINGS if low <= damping <= high], (low, high))


def place(
    form: Form, sites: Mapping[str, Any], *, vs30: bool = False, gmms: Sequence[str] = ()
) -> Place:
    """Add the choice of a site and, if asked, of its Vs30 and its ground-motion model."""
    site = form.choice("site", "Site", sites, "The place, with its model of earthquake sources.")
    model = model_of(site)
    options: dict[str, Any] = {}
    if "italy" in sites.values():
        options |= _coordinates(form, site)
    if vs30:
        own = model.site.conditions["vs30"] if model else math.nan
        options["vs30"] = form.number(
            "vs30",
            "Vs30",
            None,
            _VS30S,
            Unit("m/s"),
            "The mean shear-wave velocity of the top 30 m. Leave it empty for the site's own.",
            shown=model is not None,
            slider=False,
            placeholder="" if math.isnan(own) else f"{own:g}",
        )
    if gmms:
        offered = {"The site's own": None, **_suitable(site, tuple(gmms))}
        about = "Gives the median and the scatter of the shaking in each earthquake."
        options["gmm"] = form.choice(
            "gmm", "Ground-motion model", offered, about, shown=bool(model)
        )
    given = {name: value for name, value in options.items() if model and value is not None}
    form.values["place"] = Place(site, given)
    return form.values["place"]


def _coordinates(form: Form, site: str | UploadedFile) -> dict[str, float]:
    """Add fields for the coordinates, and return them if they move the site."""
    home = home_of(site)
    start = home or _FLORENCE
    field: dict[str, Any] = {"shown": home is not None, "slider": False}
    about = "In decimal degrees."
    lon = form.number(
        "lon", "Longitude", start[0], Scale((), LONGITUDES), Unit("°E"), about, **field
    )
    lat = form.number("lat", "Latitude", start[1], Scale((), LATITUDES), Unit("°N"), about, **field)
    model = model_of(site)
    if home is None or model is None or (lon, lat) == (model.site.lon, model.site.lat):
        return {}
    return {"lon": lon, "lat": lat}


def period(
    form: Form,
    scale: Scale,
    default: float,
    name: str = "t_star",
    label: str = "T*",
    about: str = "The structure's period, at which the level is set.",
    *,
    shown: bool = True,
) -> float:
    """Add a slider over some periods, of which 0 is PGA."""
    return form.number(name, label, default, scale, Unit("s", zero="PGA"), about, shown=shown)


def damping(
    form: Form, place: Place, default: float = STANDARD_DAMPING, label: str = "Damping"
) -> float:
    """Add a slider over the dampings that a place offers."""
    about = "Of the oscillator whose response is Sa, in per cent of critical."
    return form.number("damping", label, default, place.dampings(), PERCENT, about)


def plotted_periods(hazard: SiteHazard, *also: float) -> Array:
    """Return enough of the site's periods to draw a spectrum, and `also` some others."""
    periods = hazard.periods[hazard.periods > 0]
    wanted = np.geomspace(periods[0], periods[-1], _PLOTTED)
    return np.union1d(periods[np.abs(np.log(periods / wanted[:, None])).argmin(axis=1)], also)
