"""The study of Cito & Iervolino (2020), at the paper's sites or at any other."""

from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from pydantic import Field

from haztools._base.errors import Array, InputError
from haztools.data import outlines
from haztools.figures import Table
from haztools.hazard.site import SiteHazard
from haztools.load.maps import hazard_map
from haztools.load.models import built_in_key, load_model
from haztools.load.sites import site_hazard
from haztools.motion.inputs import INPUTS
from haztools.motion.measures import SA, describe_damping
from haztools.papers.study import Listed, Positive, Study, naming
from haztools.risk.oscillator import Oscillator

CITIES = ("laquila", "naples", "milan")
YEARS = (50, 475, 2475)
FIGURE_5_YEARS = (30, 50, 70, 100, 140, 200, 475, 975, 2475)
QUANTITIES = {
    "threshold_g": "threshold (g)",
    "slope": "slope",
    "mean_g": "expected POT (g)",
    "std_g": "standard deviation (g)",
    "cov": "CoV",
    "p95_g": "95th percentile (g)",
}
# That of the three sites in the paper's Figure 14.
PAPER_SLOPE = 2.3
_SARDINIA = shapely.box(8, 38.5, 10, 41.5)

PerSite = Annotated[list[Positive], Listed]


class PotStudy(Study):
    """The parameters of the notebook `peak_over_threshold`, and the cases that they define.

    Parameters
    ----------
    site, lon, lat, vs30, gmm
        As for `site_hazard`.
    return_period : float
        Return period (yr) of the design level.
    t_star : float
        The structure's period T* (s).
    damping : float, default 0.05
        Fraction of critical.
    compare_with : pair of str or None
        Two other sites. None takes the paper's cities.
    other_return_periods : list of float or None
        In years. None takes the paper's.
    soil_vs30 : float
        Vs30 (m/s) under the buildings.
    building_period, yield_sa, ductility : float or list of float
        The buildings' period (s), yield Sa (g) and ductility at failure: one value, or one for each
        of the three sites.
    map_spacing : float
        In degrees.
    """

    compare_with: Annotated[list[str] | None, Field(min_length=2, max_length=2), Listed]
    other_return_periods: Annotated[list[Positive] | None, Field(max_length=4), Listed]
    soil_vs30: Annotated[float, Field(ge=INPUTS["vs30"].low, le=INPUTS["vs30"].high)]
    building_period: PerSite
    yield_sa: PerSite
    ductility: PerSite
    map_spacing: Annotated[float, Field(ge=0.02, le=1)]

    def _check(self) -> None:
        super()._check()
        for hazard, building in zip(self.hazards, self.buildings, strict=True):
            for name, period in [("t_star", self.t_star), ("building_period", building.period)]:
                with naming(name, hazard):
                    hazard.level(self.sa(period), self.return_period)
            with naming("other_return_periods", hazard):
                hazard.level("PGA", self.return_periods)
        with naming("soil_vs30", self.hazard):
            self.soil_hazards[0].level("PGA", self.return_period)

    @cached_property
    def places(self) -> list[dict[str, Any]]:
        """The arguments of `site_hazard` for the site, and for the two that it is compared with."""
        shared: dict[str, Any] = {"vs30": self.vs30, "gmm": self.gmm}
        others = self.compare_with
        if others is None:
            # Like for like: the cities take the site's soil and ground-motion models.
            shared = {"vs30": self.hazard.vs30, "gmm": self._main_tree[1]}
            others = [city for city in CITIES if city != built_in_key(self.site)][-2:]
        return [self._place, *({"site": other} | shared for other in others)]

    @cached_property
    def hazards(self) -> list[SiteHazard]:
        """The hazard at the site, and then at the two sites that it is compared with."""
        return [self.hazard, *(site_hazard(**place) for place in self.places[1:])]

    @cached_property
    def soil_hazards(self) -> list[SiteHazard]:
        """The hazard at each of the three sites, on the buildings' soil."""
        soil: dict[str, Any] = {"vs30": self.soil_vs30}
        return [site_hazard(**place | soil) for place in self.places]

    @cached_property
    def buildings(self) -> list[Oscillator]:
        """A building for each site."""
        columns = []
        for name in ("building_period", "yield_sa", "ductility"):
            values = getattr(self, name)
            if len(values) not in (1, 3):
                raise InputError(f"{name}={values} must be one value, or one for each of 3 sites.")
            columns.append(np.broadcast_to(values, 3).tolist())
        return [Oscillator(*row) for row in zip(*columns, strict=True)]

    @property
    def measures(self) -> list[SA]:
        """The two intensity measures: PGA and Sa(T*)."""
        return [SA(0), self.sa(self.t_star)]

    def _reached(self, years: tuple[int, ...]) -> list[float]:
        mixtures = [hazard.shaking.measure(SA(0)) for hazard in self.hazards]
        return [value for value in years if all(m.reaches(1 / value) for m in mixtures)]

    @cached_property
    def return_periods(self) -> list[float]:
        """The design return period among the others: the paper's, if all three sites reach them."""
        others = self.other_return_periods
        if others is None:
            others = self._reached(YEARS if self.return_period in YEARS else YEARS[::2])
        return sorted({self.return_period, *others})

    @property
    def return_period_range(self) -> list[float]:
        """The return periods of the paper's Figure 5, widened to hold the study's."""
        years = sorted({*self._reached(FIGURE_5_YEARS), *self.return_periods})
        return years if len(years) > 1 else [years[0], 5 * years[0]]

    @property
    def map_nodes(self) -> tuple[Array, Array]:
        """The longitudes and the latitudes to map."""
        return map_nodes(self.hazard, self.map_spacing)

    @cached_property
    def maps(self) -> xr.Dataset:
        """The `hazard_map` of the site's model."""
        lons, lats = self.map_nodes
        return hazard_map(
            self.site, lons, lats, self.measures, self.return_periods, vs30=self.vs30, gmm=self.gmm
        )

    def equal_slope_sites(self, maps: xr.Dataset | None = None) -> list[SiteHazard]:
        """Of the mapped sites with one slope of the PGA curve, find the three most unlike in POT.

        The slope is the paper's 2.3, to one decimal. On a map with too few such sites, it is the
        slope that gives the most unlike three, within 0.01.

        Parameters
        ----------
        maps : xarray.Dataset, optional
            A `hazard_map` of the site's model. Default: `PotStudy.maps`.

        Returns
        -------
        list of SiteHazard
        """
        pga = (self.maps if maps is None else maps).sel(im="PGA", return_period=self.return_period)
        sites = pga.to_dataframe().query("reached").sort_values("slope", kind="stable")
        alike = sites[sites["slope"].round(1) == PAPER_SLOPE]
        width = 0.01
        if len(alike) >= 3 and alike["pot_mean"].max() > 2 * alike["pot_mean"].min():
            sites = alike
            width = 0.1
        ends = np.searchsorted(sites["slope"], sites["slope"] + width, side="right")
        ln_pot = np.log(sites["pot_mean"].to_numpy())

        def smaller_step(start: int) -> Array:
            """For each candidate middle site, the smaller of its steps to the two extremes."""
            window = ln_pot[start : ends[start]]
            return np.minimum(window - window.min(), window.max() - window)

        start = max(range(len(sites)), key=lambda start: smaller_step(start).max())
        window = ln_pot[start : ends[start]]
        rows = start + np.array([window.argmin(), smaller_step(start).argmax(), window.argmax()])
        places = sites.iloc[rows][["lon", "lat"]].to_numpy()
        return [site_hazard(**self._place | {"lon": lon, "lat": lat}) for lon, lat in places]

    def table_1(self) -> Table:
        """Tabulate the statistics of the peak for each site, measure and return period.

        Returns
        -------
        Table
        """
        frame = pd.DataFrame(
            {"site": hazard.site, "measure": im.symbol, "return period (yr)": float(years)}
            | hazard.pot(im, years).to_frame().rename(columns=QUANTITIES).to_dict("records")[0]
            for hazard in self.hazards
            for im in self.measures
            for years in self.return_periods
        )
        return Table(frame, f"Peak over threshold, {describe_damping(self.damping)}")

    def table_2(self) -> Table:
        """Tabulate the buildings' strength-reduction factors.

        Returns
        -------
        Table
        """
        rows = []
        for hazard, building in zip(self.soil_hazards, self.buildings, strict=True):
            pot = hazard.pot(self.sa(building.period), self.return_period)
            uhs, peak = pot.strength_reduction(building.yield_sa)
            rows.append((hazard.site, building.period, building.yield_sa, uhs, peak, peak / uhs))
        columns = ["site", "period (s)", "yield Sa (g)", "R_UHS", "R_POT", "R_POT / R_UHS"]
        caption = f"Idealised buildings, {self.return_period:g} years, Vs30 {self.soil_vs30:g} m/s"
        return Table(pd.DataFrame(rows, columns=columns), caption)


def map_nodes(hazard: SiteHazard, spacing: float) -> tuple[Array, Array]:
    """Longitudes and latitudes to map: Italy without Sardinia, or 21 × 21 nodes about the site."""
    if hazard.model.sources is not load_model("italy").sources:
        # Sources known only by their distance give every node the same hazard.
        half = 1 if all(source.type == "distance" for source in hazard.model.sources) else 10
        steps = spacing * np.arange(-half, half + 1)
        lons, lats = np.meshgrid((hazard.lon or 0) + steps, (hazard.lat or 0) + steps)
        valid = (np.abs(lats) <= 90) & (lons >= -180) & (lons <= 360)
        return lons[valid].round(6), lats[valid].round(6)
    lons, lats = np.meshgrid(np.arange(6.6, 19, spacing), np.arange(36.6, 47.5, spacing))
    parts = [shapely.Polygon(ring) for ring in outlines()["Italy"]]
    land = shapely.MultiPolygon([part for part in parts if not part.intersects(_SARDINIA)])
    inside = shapely.contains_xy(land, lons, lats)
    return lons[inside].round(6), lats[inside].round(6)
