"""The study of Shafiei, Mahood & Hamzeloo (2021), at the Bakhtiari dam or at any other site."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from haztools._base.errors import Array, InputError
from haztools.data import read_rows
from haztools.figures import Table
from haztools.figures.names import cited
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
# The farthest (km) and the softest (m/s) of the paper's records, from its Table 2.
_FARTHEST = 70
_SOFTEST = 281


def paper_scenario(gmm: str, **condition: Any) -> ConditionalSpectrum:
    """Eq. 4 for Table 1's mean earthquake, taken to be reverse, on rock of 760 m/s."""
    _, magnitude, distance, _ = TABLE_1[gmm]
    scenario: dict[str, Any] = {"rjb": distance, "rrup": distance, "ztor": 10, "rake": 90}
    return conditional_mean_spectrum(
        gmm, "SA(1.0)", magnitude=magnitude, vs30=760, **scenario, **condition
    )


def ample_scale(target: ConditionalSpectrum, pool: RecordSet, count: int, longest: float) -> float:
    """Return 4, or as large a scale factor as leaves three candidates for each of some records."""
    pool = pool.in_component(target.component)
    usable = pool.usable(longest)[:, 0]
    factors = np.exp(np.abs(np.log(target.level / pool.intensity(target.im)[usable])))
    needed = np.sort(factors[~np.isnan(factors)])[: 3 * count + 1]
    return float(np.ceil(needed.max(initial=4)))


def _longest_matched(target: ConditionalSpectrum) -> float:
    return min(longest_period_that_matters(target.im), target.periods.max())


def ample_selection(
    target: ConditionalSpectrum, pool: RecordSet, count: int, longest: float | None = None
) -> Selection:
    """Select records scaled by up to `ample_scale`.

    They are matched up to the `longest` period (s), by default as `select_records` matches them.
    """
    longest = longest or _longest_matched(target)
    max_scale = ample_scale(target, pool, count, longest)
    pool = pool.in_component(target.component)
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
    correlation : str or None
        That of the spectrum which records are selected for. None takes the paper's, 'zagros_ba08'.
    record_count : int, default 20
        How many records to select.
    pool : str, default 'nga_west2'
        The records to select from, as `load_records` takes them.
    """

    flatfile: Annotated[str | None, Optional]
    correlation: Annotated[str | None, Optional] = None
    record_count: Annotated[int, Field(ge=1, le=100)] = 20
    pool: str = "nga_west2"

    def _check(self) -> None:
        super()._check()
        if not _RANGE[0] <= self.t_star <= _RANGE[1]:
            raise InputError(f"t_star={self.t_star:g} s is outside the Zagros models' 0.05 to 5 s.")
        with naming("flatfile", self.hazard):
            for gmm in self.hazards:
                fit = fit_correlation(self.records, gmm, resamples=20)
                fit.model.matrix([self.t_star])
        with naming("correlation", self.hazard):
            correlation_model(self.correlation or ZAGROS[BA08]).matrix([self.t_star])
        with naming("pool", self.hazard):
            available = len(load_records(self.pool).sa([self.t_star]))
        if self.record_count > available:
            raise InputError(
                f"record_count={self.record_count} is more than the pool's {available} records."
            )

    @cached_property
    def models(self) -> dict[str, Any]:
        """The site's two ground-motion models with the highest weights, by their cited names.

        If the site has several tectonic regions, they are those of the region that matters most.
        """
        weights = self._main_tree[1]
        return {cited(gmm): gmm for gmm in sorted(weights, key=lambda gmm: -weights[gmm])[:2]}

    def using(self, gmm: Any) -> dict[str, Any]:
        """List the arguments of `site_hazard`, but for the site, that put one model in charge.

        Parameters
        ----------
        gmm : str
            One of the `models`. Other tectonic regions keep theirs.

        Returns
        -------
        dict
        """
        region, weights = self._main_tree
        tree = self.hazard.gmm
        choice = gmm if tree == weights else tree | {region: {gmm: 1}}
        return {"lon": self.lon, "lat": self.lat, "vs30": self.vs30, "gmm": choice}

    def _each_model(self, site: str) -> dict[Any, SiteHazard]:
        hazards = {}
        for name, gmm in self.models.items():
            hazard = site_hazard(site, **self.using(gmm))
            hazards[gmm] = replace(hazard, site=f"{hazard.site}\n{name}")
        return hazards

    @property
    def variants(self) -> dict[str, str]:
        """The site's source models, by a suffix for their labels. The paper's site has two."""
        if built_in_key(self.site) == "bakhtiari":
            return {"": self.site, ", catalogue zone": "bakhtiari_catalogue"}
        return {"": self.site}

    @cached_property
    def hazards(self) -> dict[Any, SiteHazard]:
        """The hazard by each of the `models` alone."""
        return self._each_model(self.site)

    @cached_property
    def catalogue(self) -> dict[Any, SiteHazard]:
        """Like `hazards`, for the zone that is not fitted to the paper. Empty at another site."""
        others = list(self.variants.values())[1:]
        return self._each_model(others[0]) if others else {}

    @property
    def earthquakes(self) -> Array | None:
        """Longitude, latitude and Mw of the Zagros catalogue, if the site is within its area."""
        if not (44 < (self.hazard.lon or 0) < 58 and 24 < (self.hazard.lat or 0) < 36):
            return None
        rows = read_rows("papers/zagros_earthquakes.csv")
        return np.array([list(row.values()) for row in rows], dtype=float)

    @cached_property
    def records(self) -> RecordSet:
        """The records of `flatfile`, or the built-in ones within the paper's distances and Vs30."""
        if self.flatfile is not None:
            return load_records(self.flatfile)
        records = load_records("nga_west2")
        is_alike = (records.columns["rjb"] <= _FARTHEST) & (records.columns["vs30"] >= _SOFTEST)
        return replace(records.subset(is_alike), name="Californian stand-ins")

    @cached_property
    def fits(self) -> dict[Any, CorrelationFit]:
        """The paper's eq. 2 fitted to the records, for each ground-motion model."""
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
        """The periods that the site's models and all correlation models cover, with the step's."""
        step = RegionalCorrelation.step
        periods = np.append(self.hazard.periods, self.t_star)
        for gmm in self.hazards:
            fit = fit_correlation(self.records, gmm, resamples=20)
            periods = periods[within(periods, *fit.model.period_range)]
        return np.union1d(periods, [step - 1e-6, step])

    @property
    def scatter_periods(self) -> list[float]:
        """The scatter plots' periods: 0.4, 0.5, 2 and 4 times `t_star`, held within `periods`."""
        periods = np.clip(self.t_star * np.array([0.4, 0.5, 2, 4]), *self.periods[[0, -1]])
        return [period for period in np.unique(periods.round(6)).tolist() if period != self.t_star]

    def correlations(self, gmm: Any, fit: CorrelationFit | None = None) -> dict[str, Correlation]:
        """List the two global correlation models, the paper's, and the fit.

        Parameters
        ----------
        gmm : str
            One of the ground-motion models of `hazards`.
        fit : CorrelationFit, optional
            The fit. Default: that model's among `fits`.

        Returns
        -------
        dict
            What `correlation_model` takes, by label.
        """
        zagros = ZAGROS.get(gmm, ZAGROS[BA08])
        fitted = "Fitted to your records" if self.flatfile else "Fitted to California"
        return {**GLOBAL, "Zagros, as published": zagros, fitted: fit or self.fits[gmm]}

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

    def max_scale(self, target: ConditionalSpectrum, pool: RecordSet) -> float:
        """Find how far records must be scaled to leave three candidates for each, but at least 4.

        Parameters
        ----------
        target : ConditionalSpectrum
            The spectrum to match.
        pool : RecordSet
            The records to select `record_count` from.

        Returns
        -------
        float
        """
        return ample_scale(target, pool, self.record_count, _longest_matched(target))

    def table_1(self) -> Table:
        """Tabulate the level and its mean earthquake; at its own site, the paper's too.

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
                    rows.append((cited(gmm), "the paper's (1 s, 475 years)", *TABLE_1[gmm]))
            for name, each in variants.items():
                rows.append((cited(gmm), name, *self.mean_earthquake(each)))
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
        published = TABLE_1 if self.catalogue else {}
        for gmm, (level, _, _, epsilon) in published.items():
            reached = paper_scenario(gmm, epsilon=epsilon).level
            needed = paper_scenario(gmm, level=level).mean_epsilon
            rows.append((cited(gmm), "the paper's Table 1", level, epsilon, reached, needed))
        for gmm in self.hazards:
            mean = self.hazards[gmm].conditional_spectrum(
                self.sa(self.t_star),
                self.return_period,
                [self.t_star],
                "mean_scenario",
                "exceedance",
            )
            motion = mean.shaking.measure(mean.im)
            # Each tectonic region has its own mean earthquake.
            row = motion.rates.argmax()
            epsilon = float(mean.condition.epsilon[row])
            reached = float(np.exp(motion.ln_median + epsilon * motion.sigma)[row])
            needed = float(motion.epsilon(mean.level)[row])
            rows.append((cited(gmm), "this site's", mean.level, epsilon, reached, needed))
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
        ]
        frame = pd.DataFrame(rows, columns=["", "the paper's Zagros records", self.records.name])
        return Table(frame, notes=self.records.notes)

    def table_3(self, fits: Mapping[Any, CorrelationFit] | None = None) -> Table:
        """Tabulate the constants of eq. 2: global, the paper's, and fitted with their intervals.

        Parameters
        ----------
        fits : mapping of CorrelationFit, optional
            The fits to list. Default: `ZagrosStudy.fits`.

        Returns
        -------
        Table
        """
        published = {"Baker & Cornell (2006)": "baker_cornell_2006"} | {
            f"Zagros, as published, with {cited(gmm)}": name for gmm, name in ZAGROS.items()
        }
        rows = []
        for label, name in published.items():
            model: Any = correlation_model(name)
            rows.append((label, *(f"{value:g}" for value in (model.c1, model.c2, model.c3))))
        fitted = (fits or self.fits).values()
        for fit in fitted:
            values = zip((fit.c1, fit.c2, fit.c3), fit.intervals, strict=True)
            cells = (f"{value:.3f} ({low:.2f} to {high:.2f})" for value, (low, high) in values)
            rows.append((f"{self.records.name}, with {cited(fit.residuals.gmm)}", *cells))
        notes = [n for fit in fitted for n in fit.notes if n not in self.records.notes]
        return Table(pd.DataFrame(rows, columns=["", "C1", "C2", "C3 (s)"]), notes=notes)
