"""The study of Ebrahimian et al. (2012), at South Pars or at any other site."""

from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from haztools._base.errors import Array, InputError
from haztools._base.results import describe_years
from haztools.figures import Table
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.site import SiteHazard
from haztools.load.models import built_in_key
from haztools.load.sites import site_hazard
from haztools.motion.measures import AvgSA, Measure, describe_damping
from haztools.papers.ebrahimian.approximations import NO_ERROR, approximation_errors, largest
from haztools.papers.study import Listed, Optional, Positive, Study, naming

DESIGN_LEVEL = 0.08
GRID_SIZE = 30
LEVEL_COUNT = 45
# Errors matter only at levels that a design could use: those between these return periods (yr).
SOUGHT_YEARS = (10, 100_000)


class ConditionalStudy(Study):
    """The parameters of the notebook `conditional_spectra`, and the cases that they define.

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
    band : pair of float or None
        The shortest and longest period (s) that matter. None is `t_star` / 4 to 2 `t_star`.
    correlation : str or None
        A correlation model. None keeps the site's.
    given, method, epsilon : str
        The weights and the approximation to set against the exact spectrum at the design level, as
        for `SiteHazard.conditional_spectrum`.
    """

    band: Annotated[list[Positive] | None, Field(min_length=2, max_length=2), Listed]
    correlation: Annotated[str | None, Optional]
    given: Literal["occurrence", "exceedance"] = "occurrence"
    method: Literal["mean_scenario", "per_source"] = "mean_scenario"
    epsilon: Literal["lower_bound", "mean"] = "lower_bound"

    @cached_property
    def hazard(self) -> SiteHazard:
        """The hazard at the site."""
        return site_hazard(**self._place, correlation=self.correlation)

    def _check(self) -> None:
        super()._check()
        with naming("band (by default, t_star / 4 to 2 t_star)", self.hazard):
            for measure in self.measures:
                self.hazard.conditional_spectrum(measure, self.return_period, self.periods)

    @cached_property
    def measures(self) -> list[Measure]:
        """The four measures of the paper's Table 1, about `t_star`."""
        low, high = self.band or (self.t_star / 4, 2 * self.t_star)
        if low >= high or not low <= self.t_star <= high:
            raise InputError(f"{low:g} to {high:g} s must hold t_star={self.t_star:g} within it.")
        natural = self.sa(self.t_star)
        return [
            AvgSA.between(low, high, 20, self.damping),
            AvgSA.between(low, self.t_star, 14, self.damping) if low < self.t_star else natural,
            AvgSA.between(max(0.75 * self.t_star, low), high, 10, self.damping),
            natural,
        ]

    def _log_periods(self, shortest: float, longest: float, count: int) -> Array:
        """Log-spaced periods over as much of a range as the site's models cover."""
        periods = self.hazard.shaking.correlated_periods
        covered = periods[periods > 0]
        longest = max(longest, *self.measures[0].periods)
        return np.geomspace(max(shortest, covered[0]), min(longest, covered[-1]), count)

    @cached_property
    def periods(self) -> Array:
        """The periods over which errors are averaged. The paper does not say how many it uses."""
        return self._log_periods(0.01, 5, 50)

    @cached_property
    def scale(self) -> float:
        """The site's design level over the paper's, to two digits. It scales the paper's levels."""
        return float(
            f"{self.hazard.level(self.measures[0], self.return_period) / DESIGN_LEVEL:.2g}"
        )

    @cached_property
    def _t_stars(self) -> Array:
        return self._log_periods(0.05, 4, GRID_SIZE)

    @cached_property
    def _sought_years(self) -> tuple[float, float]:
        """The range of return periods, which begins later at a site with few earthquakes."""
        shortest = max(SOUGHT_YEARS[0], 2 / self.hazard.shaking.table.rate.sum())
        return shortest, max(SOUGHT_YEARS[1], 10 * shortest)

    def _errors(self, measures: list[Measure]) -> xr.Dataset:
        ends = np.array([self.hazard.level(im, self._sought_years) for im in measures])
        # The grid reaches a little past both ends, so that every measure's range lies within it.
        levels = np.geomspace(ends.min() / 1.02, ends.max() * 1.02, LEVEL_COUNT)
        return approximation_errors(self.hazard, measures, levels, self.periods, self._sought_years)

    @cached_property
    def grid_errors(self) -> xr.Dataset:
        """Every ASSE on a grid of conditioning periods and levels, from 10 to 100,000 years."""
        return self._errors([self.sa(period) for period in self._t_stars])

    @cached_property
    def measure_errors(self) -> xr.Dataset:
        """Every ASSE for the four measures, against the level, from 10 to 100,000 years."""
        return self._errors(self.measures)

    def level(self, im: Measure, paper_level: float) -> float:
        """Carry one of the paper's levels to the site.

        In the paper's own case it is kept. In any other, it is scaled with the design level, and
        held between the return periods of 10 and 100,000 years.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.
        paper_level : float
            The level (g) that the paper uses at South Pars.

        Returns
        -------
        float
            The level (g).
        """
        if built_in_key(self.site) == "south_pars" and self.scale == 1:
            return paper_level
        lowest, highest = self.hazard.level(im, self._sought_years)
        return float(np.clip(self.scale * paper_level, lowest, highest))

    def case(self, period: float, paper_level: float) -> tuple[float, float]:
        """Carry one of the paper's cases to the site.

        Parameters
        ----------
        period : float
            The paper's conditioning period (s).
        paper_level : float
            The level (g) that the paper uses at South Pars.

        Returns
        -------
        tuple of float
            The period (s) and the level (g).
        """
        period = float(np.clip(period, self._t_stars[0], self._t_stars[-1]))
        return period, self.level(self.sa(period), paper_level)

    def describe_largest(self, errors: xr.DataArray) -> str:
        """Say how large some errors get, and where, for a caption.

        Parameters
        ----------
        errors : xarray.DataArray
            A variable of `grid_errors` or of `measure_errors`.

        Returns
        -------
        str
            Such as 'reaches 0.07, at Sa(2.5 s) = 0.15 g (51000 years)'.
        """
        top = largest(errors)
        if top < NO_ERROR:
            return "is zero everywhere"
        symbol = str(top["im"].item())
        name = "average Sa" if symbol.startswith("Sa_avg") else f"Sa({top['t_star']:.2g} s)"
        years = describe_years(float(f"{top['return_period']:.2g}"))
        return f"reaches {top:.2g}, at {name} = {top['level']:.2g} g ({years})"

    def worst_levels(self) -> list[tuple[Measure, float]]:
        """Find the level at which the conventional approximation errs most, for each measure.

        Returns
        -------
        list of tuple
            Each measure with its level (g).
        """
        levels = self.measure_errors["mean_scenario_lower_bound"].idxmax("level")
        return list(zip(self.measures, levels.to_numpy().tolist(), strict=True))

    def spectrum(self, im: Measure, level: float, **options: Any) -> ConditionalSpectrum:
        """Compute a spectrum to draw, by default with the paper's variance (eqs 3 and 16).

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.
        level : float
            The conditioning level (g).
        **options
            As for `SiteHazard.conditional_spectrum`.

        Returns
        -------
        ConditionalSpectrum
        """
        periods = np.union1d(self.periods, im.periods)
        options = {"variance": "within_source"} | options
        return self.hazard.conditional_spectrum(im, level=level, periods=periods, **options)

    def table_1(self) -> Table:
        """Tabulate the four measures, with their levels at the design return period.

        Returns
        -------
        Table
        """
        periods = self.measures[0].periods
        natural = "the natural period only"
        shorter = min(periods) < 0.999 * self.t_star
        longer = max(periods) > 1.001 * self.t_star
        modes = "higher modes only" if shorter else natural
        elongation = "period elongation only" if longer else "just below the natural period"
        whole = elongation if longer else modes
        purposes = [
            "higher modes and period elongation" if shorter and longer else whole,
            modes,
            elongation,
            natural,
        ]
        frame = pd.DataFrame(
            {
                "IM": range(1, 5),
                "measure": [measure.symbol for measure in self.measures],
                "covers": purposes,
                "level (g)": [self.hazard.level(im, self.return_period) for im in self.measures],
            }
        )
        conditions = f"{self.return_period:g} years, {describe_damping(self.damping)}"
        return Table(frame, f"{self.hazard.site}: {conditions}")
