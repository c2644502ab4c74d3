"""The study of Zhang et al. (2025), at the paper's six zones or at any other site."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from haztools._base.errors import Array, InputError
from haztools.figures import Table
from haztools.figures.names import cited
from haztools.hazard.code_scaling import CodeScaling, code_scaling
from haztools.hazard.curves import HazardCurve
from haztools.hazard.estimators import MAX_SAMPLES, HazardEstimate, estimate_hazard
from haztools.hazard.integral import Mixture
from haztools.hazard.logic_tree import LogicTree, logic_tree
from haztools.hazard.sampling import zones
from haztools.hazard.site import SiteHazard
from haztools.load.models import load_model
from haztools.load.sites import site_hazard
from haztools.motion.damping import CODES, HIGHEST_FITTED_DAMPING, rezaeian_2014
from haztools.motion.fourier.model import FourierModel
from haztools.motion.measures import SA, STANDARD_DAMPING
from haztools.papers.study import FOURIER_STAND_IN, Positive, Study, naming

PERIODS = (0.1, 0.5, 1.0, 2.0)
DAMPINGS = (0.05, 0.1, 0.3, 0.5)
SPECTRUM_DAMPINGS = (0.1, 0.2, 0.3, 0.4, 0.5)
LEVELS = np.logspace(-5, 1.5, 105)
_SPECTRUM = (0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10)


class Route(NamedTuple):
    """A 5 % model whose median, and perhaps sigma, Rezaeian et al. (2014) carry to a damping."""

    name: str
    gmm: Any
    adjusts_sigma: bool = True
    # Whether the 5 % model stands in for one of the paper's; None if the user chose it.
    substitute: bool | None = False

    def label(self, damping: float) -> str:
        """For a legend, with what is substituted or extrapolated."""
        damped = damping != STANDARD_DAMPING
        factor = " × Rezaeian et al. (2014)" + ("" if self.adjusts_sigma else ", median")
        marks = (
            ["substitute"] if self.substitute or (damped and self.substitute is not None) else []
        )
        marks += ["extrapolated"] if damping > HIGHEST_FITTED_DAMPING else []
        return self.name + factor * damped + (f"\n({', '.join(marks)})" if marks else "")


ROUTES = (
    Route("Akkar & Çağnan (2010)", "akkar_cagnan_2010", adjusts_sigma=False),
    Route("Parker et al. (2020)", "parker_2020_interface"),
    Route("Akkar & Bommer (2010)", "akkar_bommer_2010", substitute=True),
)
_DURATIONS = {
    "bora_2014": "Bora et al. (2014)",
    "bora_2019": "Bora et al. (2019)",
    "boore_thompson_2015": "Boore & Thompson (2015)",
}
Samples = Annotated[int, Field(ge=100, le=MAX_SAMPLES)]


def _cited_duration(model: FourierModel) -> str:
    """Name a Fourier model's duration by its authors, if it is one of the published ones."""
    name = model.duration_model.name
    return _DURATIONS.get(name.removesuffix("_oscillator"), name)


class DampingStudy(Study):
    """The parameters of the notebook `multiple_damping`, and the cases that they define.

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
    other_return_period : float, default 2475
        Return period (yr) of the figures' second panels.
    samples, monte_carlo_samples : int
        How many samples to draw in each zone, for the moment method and for Monte Carlo.
    seed : int, default 0
        The seed of the random draws.
    """

    other_return_period: Positive = 2475
    samples: Samples = 3000
    monte_carlo_samples: Samples = 100_000
    seed: Annotated[int, Field(ge=0, le=2**32)] = 0

    def _check(self) -> None:
        super()._check()
        with naming("other_return_period", self.hazard):
            self.hazard.level("PGA", self.other_return_period)
        with naming("gmm", self.hazard):
            if not self._is_fourier and self.gmm is not None:
                self._with(self.gmm).shaking.measure(SA(self.t_star))

    def _with(self, gmm: Any) -> SiteHazard:
        return site_hazard(**self._place | {"gmm": gmm})

    @cached_property
    def _is_fourier(self) -> bool:
        """Whether the models chosen, or else the site's own, are all Fourier models."""
        model = load_model(self.site, self.vs30)
        try:
            branches = logic_tree(model, self.gmm)
        except InputError:
            if self.gmm is not None:
                raise
            return False  # the site names no models, or none that haztools has
        return all(isinstance(branch.model, FourierModel) for branch in branches)

    @property
    def fourier_gmm(self) -> Any:
        """The `gmm` of `site_hazard` that gives Fourier models: those chosen, or the stand-in."""
        return self.gmm if self._is_fourier else FOURIER_STAND_IN

    @cached_property
    def hazard(self) -> SiteHazard:
        """The hazard by Fourier models: those chosen, or else the stand-in."""
        return self._with(self.fourier_gmm)

    def _covered(self, periods: Any) -> Array:
        periods = np.array(periods, dtype=float)
        return periods[self.hazard.shaking.tree.covers(periods)]

    @cached_property
    def periods(self) -> Array:
        """The four periods of the paper's hazard curves, with `t_star` in place of the nearest."""
        periods = np.array(PERIODS)
        periods[np.abs(np.log(periods / self.t_star)).argmin()] = self.t_star
        return self._covered(periods)

    @cached_property
    def spectrum_periods(self) -> Array:
        """The periods of spectra, as far as the models have motion enough for them."""
        periods = self._covered(_SPECTRUM)
        return periods[periods <= self.hazard.periods.max()]

    @property
    def dampings(self) -> list[float]:
        """The dampings of the paper's hazard curves, together with the study's own."""
        return sorted({*DAMPINGS, self.damping})

    @property
    def spectrum_dampings(self) -> list[float]:
        """The dampings of the paper's spectra other than 5 %, together with the study's own."""
        return sorted({*SPECTRUM_DAMPINGS, self.damping} - {STANDARD_DAMPING})

    @property
    def return_periods(self) -> tuple[float, float]:
        """The return periods of the two panels. The second is doubled if it repeats the first."""
        first = self.return_period
        second = self.other_return_period
        return first, 2 * second if second == first else second

    @cached_property
    def estimates(self) -> dict[str, HazardEstimate]:
        """The hazard by each estimator, by label."""

        def by(method: str, samples: int | None = None) -> HazardEstimate:
            return estimate_hazard(
                self.hazard, self.periods, self.dampings, method, samples=samples, seed=self.seed
            )

        return {
            f"Monte Carlo ({self.monte_carlo_samples:,})": by(
                "monte_carlo", self.monte_carlo_samples
            ),
            "Quadrature": by("quadrature"),
            f"Moment method ({self.samples:,})": by("moments", self.samples),
            "Normal fit": by("normal", self.samples),
        }

    @cached_property
    def routes(self) -> list[tuple[Route, SiteHazard]]:
        """The paper's three traditional routes, and one by `gmm` if that is an ordinary model."""
        routes = [(route, self._with(route.gmm)) for route in ROUTES]
        if self.gmm is not None and not self._is_fourier:
            own = self._with(self.gmm)
            name = ", ".join(dict.fromkeys(cited(branch.model) for branch in own.shaking.tree))
            routes.append((Route(name, self.gmm, substitute=None), own))
        return routes

    def traditional(self, im: SA) -> dict[str, Mixture]:
        """Compute the hazard by each traditional route that has a measure's period.

        Parameters
        ----------
        im : SA
            The intensity measure.

        Returns
        -------
        dict
            By label, objects with the methods ``rate(level)`` and ``level(rate)``.
        """
        sums = {}
        for route, hazard in self.routes:
            shaking = hazard.shaking
            if shaking.tree.covers(np.array(im.periods)).all():
                mixture = shaking.measure(im)
                if not route.adjusts_sigma:
                    mixture = replace(mixture, sigma=shaking.measure(SA(im.period)).sigma)
                sums[route.label(im.damping)] = mixture
        return sums

    def curves(self, im: SA) -> dict[str, HazardCurve | None]:
        """Compute a hazard curve by every estimator and every route.

        Parameters
        ----------
        im : SA
            The intensity measure.

        Returns
        -------
        dict of str to HazardCurve
            By label; None for a route that lacks the measure's period.
        """
        curves = {label: each.curve(im, LEVELS) for label, each in self.estimates.items()}
        return {**curves, **self.route_curves(im)}

    def route_curves(self, im: SA) -> dict[str, HazardCurve | None]:
        """Compute a hazard curve by every traditional route.

        Parameters
        ----------
        im : SA
            The intensity measure.

        Returns
        -------
        dict of str to HazardCurve
            By label; None for a route that lacks the measure's period.
        """
        curves: dict[str, Any] = dict.fromkeys(route.label(im.damping) for route, _ in self.routes)
        for label, mixture in self.traditional(im).items():
            rates = np.array([mixture.rate(level) for level in LEVELS])
            curves[label] = HazardCurve(im, LEVELS, rates, site=self.hazard.site)
        return curves

    def steps(self) -> list[list[str]]:
        """Describe the moment method as this study runs it.

        Returns
        -------
        list of list of str
            The rows of boxes of `figures.flowchart`.
        """
        models: list[Any] = [branch.model for branch in self.hazard.shaking.tree]
        fourier = ", ".join(dict.fromkeys(cited(model) for model in models))
        duration = ", ".join(dict.fromkeys(_cited_duration(model) for model in models))
        count = len(np.unique(self.hazard.shaking.apart.table.source))
        dampings = ", ".join(f"{100 * each:g}" for each in self.dampings)
        periods = ", ".join(f"{period:g}" for period in self.periods)
        return [
            [
                f"For each of {count} zones: {self.samples:,} Latin hypercube samples of\n"
                "magnitude, distance, Fourier residual and duration residual"
            ],
            [f"Fourier spectrum of each sample\n{fourier}", f"Duration of each sample\n{duration}"],
            [f"Sa by random vibration theory (eqs 5–11)\nat {periods} s and {dampings} % damping"],
            ["Mean, standard deviation and skewness of ln Sa (eqs 13–14)"],
            ["Three-parameter distribution (eq. 12):\nthe chance of exceedance in an earthquake"],
            ["Sum over the zones (eqs 1–2):\na hazard curve for each period and damping"],
        ]

    def zone_samples(self) -> tuple[Array, str]:
        """Sample ln Sa at the longest period in zone C, or else in the zone with most hazard.

        Returns
        -------
        tuple
            The samples, with Sa in g, and a title for them.
        """
        im = SA(self._covered(_SPECTRUM)[-1])
        shares = self.hazard.disaggregate(im, self.return_period).by_source
        name = "C" if "C" in shares else next(iter(shares))
        parts = zones(self.hazard, np.array(im.periods), np.array([im.damping]))
        zone = next(zone for zone in parts if zone.name == name)
        blocks = zone.sample("latin_hypercube", self.samples, np.random.default_rng(self.seed))
        ln_sa = np.concatenate(list(blocks))
        return ln_sa[~np.isnan(ln_sa)], f"Zone {name}: {im.label}"

    def scalings(self, return_period: float) -> list[CodeScaling]:
        """Set the spectra at the `spectrum_dampings` against the codes.

        Parameters
        ----------
        return_period : float
            Return period (yr).

        Returns
        -------
        list of CodeScaling
        """
        return [
            code_scaling(self.hazard, return_period, self.spectrum_periods, damping=damping)
            for damping in self.spectrum_dampings
        ]

    def empirical_factors(self, scalings: list[CodeScaling]) -> dict[str, Array]:
        """Compute Rezaeian et al.'s median factor for the mean earthquake behind Sa(T*).

        Parameters
        ----------
        scalings : list of CodeScaling
            The result of `scalings`.

        Returns
        -------
        dict of str to ndarray
            Under its label, the factor by damping and period.
        """
        branch = self.hazard.shaking.tree[0]
        ln_factors = []
        for each in scalings:
            mean = self.hazard.disaggregate(SA(self.t_star), each.direct.return_period)
            mw = np.array([branch.intercept + branch.slope * mean.mean_magnitude])
            rrup = np.array([mean.mean_rrup])
            ln_factors.append(rezaeian_2014(each.direct.periods, each.direct.damping, mw, rrup)[0])
        label = "Rezaeian et al. (2014), a substitute;\nextrapolated above 30 %"
        return {label: np.exp(ln_factors).reshape(len(scalings), -1)}

    @cached_property
    def by_correlation(self) -> dict[str, SiteHazard]:
        """The hazard under each correlation of the Fourier residual, by label."""
        hazards = {}
        shaking = self.hazard.shaking
        for label, name in [
            ("Fully correlated", "full"),
            ("Bayless & Abrahamson (2018)", "bayless_abrahamson_2018"),
        ]:
            change: dict[str, Any] = {"frequency_correlation": name}
            branches: Any = shaking.tree
            tree = LogicTree(b._replace(model=replace(b.model, **change)) for b in branches)
            hazards[label] = replace(self.hazard, shaking=replace(shaking, tree=tree))
        return hazards

    def design_table(self, estimates: Mapping[str, HazardEstimate] | None = None) -> Table:
        """Tabulate the design Sa(T*) by every method, with the true return period of each.

        Parameters
        ----------
        estimates : mapping of str to HazardEstimate, optional
            By label, with one labelled 'Quadrature'. Default: `DampingStudy.estimates`.

        Returns
        -------
        Table
        """
        im = self.sa(self.t_star)
        years = self.return_period
        estimates = estimates or self.estimates
        levels: dict[str, Any] = {}
        for label, estimate in estimates.items():
            try:
                levels[label] = estimate.level(im, years)
            except InputError:
                continue  # too rare for Monte Carlo
        scaled = code_scaling(self.hazard, years, im.periods, damping=self.damping).scaled
        levels |= {f"5 % spectrum × {CODES[code]}": sa[0] for code, sa in scaled.items()}
        with np.errstate(divide="ignore"):
            true = 1 / self.hazard.shaking.measure(im).rate(list(levels.values()))
        columns = {"method": list(levels), "Sa (g)": levels.values()}
        frame = pd.DataFrame(columns | {"return period by quadrature (yr)": true})
        known = estimates["Quadrature"].notes
        notes = [note for each in estimates.values() for note in each.notes if note not in known]
        return Table(frame, f"{self.hazard.site}: {im.label}, {years:g} years", notes)
