"""The study of Shafiei, Mahood & Hamzeloo (2021), at the Bakhtiari dam or at any other site."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pandas as pd

from haztools._base.errors import Array, InputError
from haztools.data import read_rows
from haztools.figures import Table
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.single_earthquake import conditional_mean_spectrum
from haztools.hazard.site import SiteHazard
from haztools.load.models import built_in_key
from haztools.load.records import fit_correlation, load_records, record_residuals
from haztools.load.selection import select_records
from haztools.load.sites import site_hazard
from haztools.motion.correlation import Correlation, RegionalCorrelation, correlation_model
from haztools.motion.measures import SA, within
from haztools.papers.study import Optional, Study, naming
from haztools.records.record_set import RecordSet
from haztools.records.regional import CorrelationFit
from haztools.records.residuals import Residuals
from haztools.records.search import longest_period_that_matters
from haztools.records.selection import Selection

BA08 = "boore_atkinson_2008"
CB08 = "campbell_bozorgnia_2008"
GLOBAL = {
    "Baker & Jayaram 2008": "baker_jayaram_2008",
    "Baker & Cornell 2006": "baker_cornell_2006",
}
ZAGROS = {BA08: "zagros_ba08", CB08: "zagros_cb08"}
# Sa(1 s) at 475 years, and the mean magnitude, distance and epsilon.
TABLE_1 = {BA08: (0.087, 5.53, 17.85, 0.69), CB08: (0.097, 5.57, 17.4, 0.74)}
TABLE_1_COLUMNS = ("Sa(T*) (g)", "mean M", "mean Rjb (km)", "mean ε")
_RANGE = (0.05, 5)


def paper_scenario(gmm: str, **condition: Any) -> ConditionalSpectrum:
    """Eq. 4 for Table 1's mean earthquake, taken to be reverse, on rock of 760 m/s."""
    _, magnitude, distance, _ = TABLE_1[gmm]
    scenario: dict[str, Any] = {"rjb": distance, "rrup": distance, "ztor": 10, "rake": 90}
    return conditional_mean_spectrum(
        gmm, "SA(1.0)", magnitude=magnitude, vs30=760, **scenario, **condition
    )


def ample_selection(
    target: ConditionalSpectrum, pool: RecordSet, count: int, longest: float | None = None
) -> Selection:
    """Select records scaled by up to 4, or by as much more as leaves three candidates for each.

    They are matched up to the `longest` period (s), by default as `select_records` matches them.
    """
    longest = longest or min(longest_period_that_matters(target.im), target.periods.max())
    pool = pool.in_component(target.component)
    usable = pool.usable(longest)[:, 0]
    factors = np.exp(np.abs(np.log(target.level / pool.intensity(target.im)[usable])))
    needed = np.sort(factors[~np.isnan(factors)])[: 3 * count + 1]
    max_scale = np.ceil(needed.max(initial=4))
    return select_records(target, pool, count, max_scale, periods=(None, longest))


class ZagrosStudy(Study):
    """The parameters of the notebook `zagros_conditional_mean`, and the cases that they define.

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
    flatfile : str or None
        The records to fit. None takes the Californian stand-ins.
    """

    flatfile: Annotated[str | None, Optional]

    def _check(self) -> None:
        super()._check()
        if not _RANGE[0] <= self.t_star <= _RANGE[1]:
            raise InputError(f"t_star={self.t_star:g} s is outside the Zagros models' 0.05 to 5 s.")
        with naming("flatfile", self.hazard):
            for gmm in self.hazards:
                fit = fit_correlation(self.records, gmm, resamples=20)
                fit.model.matrix([self.t_star])

    def _each_model(self, site: str) -> dict[Any, SiteHazard]:
        region, weights = self._main_tree
        tree = self.hazard.gmm
        hazards = {}
        for gmm in sorted(weights, key=lambda gmm: -weights[gmm])[:2]:
            choice = gmm if tree == weights else tree | {region: {gmm: 1}}
            hazard = site_hazard(site, lon=self.lon, lat=self.lat, vs30=self.vs30, gmm=choice)
            where = "" if tree == weights else f" in {region or 'other regions'}"
            hazards[gmm] = replace(hazard, site=f"{hazard.site}\n{gmm}{where}")
        return hazards

    @cached_property
    def hazards(self) -> dict[Any, SiteHazard]:
        """The hazard by each of the site's two weightiest ground-motion models alone.

        Of several tectonic regions, the one behind most of the hazard is varied.
        """
        return self._each_model(self.site)

    @cached_property
    def catalogue(self) -> dict[Any, SiteHazard]:
        """The same with the zone that is not fitted to the paper; empty at another site."""
        at_dam = built_in_key(self.site) == "bakhtiari"
        return self._each_model("bakhtiari_catalogue") if at_dam else {}

    @property
    def earthquakes(self) -> Array | None:
        """Longitude, latitude and Mw of the Zagros catalogue, if the site is within its area."""
        if not (44 < (self.hazard.lon or 0) < 58 and 24 < (self.hazard.lat or 0) < 36):
            return None
        rows = read_rows("papers/zagros_earthquakes.csv")
        return np.array([list(row.values()) for row in rows], dtype=float)

    @cached_property
    def records(self) -> RecordSet:
        """Those of `flatfile`, or else the built-in stand-ins."""
        if self.flatfile is None:
            return replace(load_records("nga_west2"), name="Californian stand-in records")
        return load_records(self.flatfile)

    @cached_property
    def fits(self) -> dict[Any, CorrelationFit]:
        """Eq. 2 fitted to the records, for each ground-motion model."""
        return {gmm: fit_correlation(self.records, gmm) for gmm in self.hazards}

    def residuals(self, gmm: Any) -> Residuals:
        """Compute the records' epsilon at the fitted periods and the `scatter_periods`.

        Parameters
        ----------
        gmm : str
            One of the ground-motion models of `hazards`.

        Returns
        -------
        Residuals
        """
        own = [self.t_star, *self.scatter_periods]
        return record_residuals(
            self.records, gmm, np.union1d(self.fits[gmm].residuals.periods, own)
        )

    @cached_property
    def periods(self) -> Array:
        """Those that the site's models and every correlation model cover, with the step."""
        step = RegionalCorrelation.step
        periods = np.append(self.hazard.periods, self.t_star)
        for fit in self.fits.values():
            periods = periods[within(periods, *fit.model.period_range)]
        return np.union1d(periods, [step - 1e-6, step])

    @property
    def scatter_periods(self) -> list[float]:
        """0.4, 0.5, 2 and 4 times `t_star`, as far as the periods go."""
        periods = np.clip(self.t_star * np.array([0.4, 0.5, 2, 4]), *self.periods[[0, -1]])
        return [period for period in np.unique(periods.round(6)).tolist() if period != self.t_star]

    def correlations(self, gmm: Any) -> dict[str, Correlation]:
        """List the two global correlation models, the paper's, and the fit.

        Parameters
        ----------
        gmm : str
            One of the ground-motion models of `hazards`.

        Returns
        -------
        dict
            What `correlation_model` takes, by label.
        """
        zagros = ZAGROS.get(gmm, ZAGROS[BA08])
        fitted = "Fitted to your records" if self.flatfile else "Fitted to California"
        return {**GLOBAL, f"Zagros ({zagros[-4:].upper()})": zagros, fitted: self.fits[gmm]}

    def spectra(self, gmm: Any) -> dict[str, ConditionalSpectrum]:
        """Compute eqs 4 and 5 for the mean earthquake, with each correlation model.

        Parameters
        ----------
        gmm : str
            One of the ground-motion models of `hazards`.

        Returns
        -------
        dict of str to ConditionalSpectrum
            By label.
        """
        return {
            label: self.hazards[gmm].conditional_spectrum(
                self.sa(self.t_star),
                self.return_period,
                self.periods,
                "mean_scenario",
                "exceedance",
                correlation=model,
            )
            for label, model in self.correlations(gmm).items()
        }

    def selection(self, correlation: Correlation, count: int = 20) -> Selection:
        """Select built-in records for the exact conditional spectrum at 5 % damping.

        Parameters
        ----------
        correlation : str or CorrelationFit
            The correlation between periods.
        count : int, default 20
            How many records to select.

        Returns
        -------
        Selection
        """
        periods = self.periods[~np.isclose(self.periods, RegionalCorrelation.step)]
        target = self.hazard.conditional_spectrum(
            SA(self.t_star), self.return_period, periods, correlation=correlation
        )
        return ample_selection(target, load_records("nga_west2"), count, target.periods.max())

    def table_1(self) -> Table:
        """Tabulate the level and its mean earthquake; at the dam, the paper's too.

        Returns
        -------
        Table
        """
        rows: list[tuple[Any, ...]] = []
        for gmm, hazard in self.hazards.items():
            variants = {"reconstructed" if self.catalogue else "the site's": hazard}
            if self.catalogue:
                variants["catalogue"] = self.catalogue[gmm]
                if gmm in TABLE_1:
                    rows.append((gmm, "the paper's (1 s, 475 years)", *TABLE_1[gmm]))
            for name, each in variants.items():
                rows.append((str(gmm), name, *self.mean_earthquake(each)))
        frame = pd.DataFrame(rows, columns=["model", "sources", *TABLE_1_COLUMNS])
        caption = f"{self.sa(self.t_star).label}, {self.return_period:g} years, exceedance weights"
        return Table(frame, caption)

    def mean_earthquake(self, hazard: SiteHazard) -> tuple[float, ...]:
        """Compute a row of the paper's Table 1.

        Parameters
        ----------
        hazard : SiteHazard
            The site's hazard.

        Returns
        -------
        tuple of float
            The level (g), and the mean magnitude, Rjb (km) and epsilon.
        """
        found = hazard.disaggregate(self.sa(self.t_star), self.return_period)
        return found.level, found.mean_magnitude, found.mean_rjb, found.mean_epsilon

    def epsilon_table(self) -> Table:
        """Tabulate what eq. 4 gives at T* with the mean epsilon, and the epsilon that is needed.

        Returns
        -------
        Table
        """
        rows = []
        for gmm, (level, _, _, epsilon) in TABLE_1.items():
            reached = paper_scenario(gmm, epsilon=epsilon).level
            needed = paper_scenario(gmm, level=level).mean_epsilon
            rows.append((gmm, "the paper's Table 1", level, epsilon, reached, needed))
        for gmm in self.hazards:
            mean = next(iter(self.spectra(gmm).values()))
            motion = mean.shaking.measure(mean.im)
            # Each tectonic region has its own mean earthquake.
            row = motion.rates.argmax()
            epsilon = float(mean.condition.epsilon[row])
            reached = float(np.exp(motion.ln_median + epsilon * motion.sigma)[row])
            needed = float(motion.epsilon(mean.level)[row])
            rows.append((str(gmm), "this site's", mean.level, epsilon, reached, needed))
        columns = [
            "model",
            "mean earthquake",
            "target (g)",
            "mean ε",
            "eq. 4 gives (g)",
            "ε needed",
        ]
        return Table(pd.DataFrame(rows, columns=columns))

    def table_2(self) -> Table:
        """Tabulate the ranges of the records, beside those of the paper's.

        Returns
        -------
        Table
        """
        table = self.records.metadata

        def span(values: Any) -> str:
            return f"{values.min():.4g} to {values.max():.4g}" if values.count() else "not stated"

        rows = [
            ("records", "241", str(len(table))),
            ("distance (km)", "1.1 to 70", span(table["rjb"].fillna(table["repi"]))),
            ("focal depth (km)", "6 to 50", span(table["zhyp"])),
            ("magnitude", "Ms 3.8 to 7.3", f"Mw {span(table['magnitude'])}"),
            ("Vs30 (m/s)", "281 to 1500", span(table["vs30"])),
            ("years", "1985 to 2018", "not read"),
        ]
        frame = pd.DataFrame(rows, columns=["", "the paper's Zagros records", self.records.name])
        return Table(frame, notes=self.records.notes)

    def table_3(self) -> Table:
        """Tabulate the constants of eq. 2: global, the paper's, and fitted with their intervals.

        Returns
        -------
        Table
        """
        published = {"Baker & Cornell (2006)": "baker_cornell_2006"} | {
            f"Zagros, published, {gmm}": name for gmm, name in ZAGROS.items()
        }
        rows = []
        for label, name in published.items():
            model: Any = correlation_model(name)
            rows.append((label, *(f"{value:g}" for value in (model.c1, model.c2, model.c3))))
        for gmm, fit in self.fits.items():
            values = zip((fit.c1, fit.c2, fit.c3), fit.intervals, strict=True)
            cells = (f"{value:.3f} ({low:.2f} to {high:.2f})" for value, (low, high) in values)
            rows.append((f"{self.records.name}, {gmm}", *cells))
        notes = [n for fit in self.fits.values() for n in fit.notes if n not in self.records.notes]
        return Table(pd.DataFrame(rows, columns=["", "C1", "C2", "C3 (s)"]), notes=notes)
