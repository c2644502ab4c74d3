"""The hazard at one site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import (
    Array,
    InputError,
    check_choice,
    check_levels,
    check_number,
    check_return_period,
    check_return_periods,
    warn,
)
from haztools._base.results import Result, plain
from haztools.hazard.branches import BranchCurves
from haztools.hazard.conditional import EPSILONS, METHODS, VARIANCES, ConditionalSpectrum, collapse
from haztools.hazard.curve import HazardCurve, UniformHazardSpectrum, check_curve_levels
from haztools.hazard.damped import damping_extrapolations, damping_notes
from haztools.hazard.disaggregation import Condition, Disaggregation
from haztools.hazard.joint import JointHazard
from haztools.hazard.mixture import Mixture
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.hazard.shaking import Shaking, by_region, describe_tree
from haztools.motion.correlation import Correlation, correlation_model
from haztools.motion.measures import (
    STANDARD_DAMPING,
    Measure,
    check_damping,
    check_periods,
)
from haztools.sources.model import Model

DEFAULT_RETURN_PERIOD = 475
_LEVELS_PER_DECADE = 25
_MANY_ROWS = 4000


def _spanning_levels(mixture: Mixture) -> Array:
    """Whole decades of levels, from nearly every earthquake to one in 10¹²."""
    total = mixture.rates.sum()
    low, high = np.log10(mixture.level([0.99 * total, 1e-12 * min(total, 1)]))
    low, high = min(np.floor(low), -4), np.ceil(high)
    levels = np.logspace(low, high, int(_LEVELS_PER_DECADE * (high - low)) + 1)
    if np.isfinite(mixture.truncation):
        # A truncated curve plunges to zero at a highest level, and needs levels crowded there.
        top = np.exp(np.max(mixture.ln_median + mixture.truncation * mixture.sigma))
        levels = np.union1d(levels, top * np.exp(-np.geomspace(1e-6, 2, 150)))
    return levels


@dataclass(frozen=True, eq=False, repr=False)
class SiteHazard(Result):
    """Everything that follows from a site's scenario table. Make one with `site_hazard`.

    Levels are in g, periods in seconds and return periods in years. A measure `im` is 'PGA',
    'SA(1.0)' or a measure object. As a table it lists the sources within reach.
    """

    _model: Model
    _shaking: Shaking
    _warned: set[str] = field(default_factory=set, kw_only=True)

    @property
    def lon(self) -> float | None:
        """Longitude (degrees); None for a model of distance sources that names no place."""
        return self._model.site.lon

    @property
    def lat(self) -> float | None:
        """Latitude (degrees)."""
        return self._model.site.lat

    @property
    def vs30(self) -> float | None:
        """Vs30 (m/s)."""
        return self._model.site.vs30

    @property
    def gmm(self) -> dict[Any, Any]:
        """The ground-motion models and their weights, as `site_hazard` takes them."""
        branches = self._shaking.branches
        trees: dict[Any, dict[Any, float]] = {region: {} for region in by_region(branches)}
        for branch in branches:
            key = branch.model.name if str(branch.model) == branch.model.name else branch.model
            trees[branch.region][key] = trees[branch.region].get(key, 0) + branch.weight
        return trees if len(trees) > 1 else trees[branches[0].region]

    @property
    def periods(self) -> Array:
        """The default periods of spectra: tabulated ones that every model covers."""
        return self._shaking.periods.copy()

    def level(self, im: Measure | str, return_period: ArrayLike) -> Any:
        """The level with a return period, or with each of several: a root of the sum itself."""
        measure = self._model.measure(im)
        levels = self._shaking.measure(measure).level(1 / check_return_periods(return_period))
        self._origin_at(measure.effective_damping)
        return plain(levels)

    def curve(self, im: Measure | str, levels: ArrayLike | None = None) -> HazardCurve:
        """The hazard curve. By default its levels span everything that the model produces."""
        measure = self._model.measure(im)
        mixture = self._shaking.measure(measure)
        levels = _spanning_levels(mixture) if levels is None else check_curve_levels(levels)
        many = len(mixture.rates) > _MANY_ROWS and self._model.has_finite_ruptures
        rates = (mixture.condensed() if many else mixture).curve(levels)
        origin = self._origin_at(measure.effective_damping)
        return HazardCurve(
            measure, levels, rates, _mixture=mixture, component=self._shaking.component, **origin
        )

    def branch_curves(self, im: Measure | str, levels: ArrayLike | None = None) -> BranchCurves:
        """The curve of every path through the logic trees, with their mean and quantiles."""
        measure = self._model.measure(im)
        mixture = self._shaking.measure(measure)
        levels = _spanning_levels(mixture) if levels is None else check_curve_levels(levels)
        origin = self._origin_at(measure.effective_damping)
        return BranchCurves.of(self._model, self._shaking, measure, levels, **origin)

    def uhs(
        self,
        return_period: float,
        periods: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
    ) -> UniformHazardSpectrum:
        """The uniform hazard spectrum."""
        pot = self.pot_spectrum(return_period, periods, damping)
        origin = self._origin_at(pot.damping)
        return UniformHazardSpectrum(
            pot.return_period, pot.damping, pot.periods, pot.threshold, **origin
        )

    def pot(self, im: Measure | str, return_period: float) -> PeakOverThreshold:
        """The peak over the level with a return period, in closed form from the scenarios."""
        measure, return_period = self._model.measure(im), check_return_period(return_period)
        mixture = self._shaking.measure(measure)
        mixture.check_rate(1 / return_period)
        return PeakOverThreshold(
            return_period, mixture, 1.0, measure, **self._origin_at(measure.effective_damping)
        )

    def pot_spectrum(
        self,
        return_period: float,
        periods: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
    ) -> PotSpectrum:
        """The peak over each ordinate of the uniform hazard spectrum, taken one at a time."""
        return_period, damping = check_return_period(return_period), check_damping(damping)
        periods = self.periods if periods is None else check_periods(periods)
        mixture = self._shaking.ordinates(periods, damping)
        mixture.check_rate(1 / return_period)
        return PotSpectrum(
            return_period, mixture, 1.0, periods, damping, **self._origin_at(damping)
        )

    def disaggregate(
        self,
        im: Measure | str,
        return_period: float | None = None,
        given: str = "exceedance",
        *,
        level: float | None = None,
    ) -> Disaggregation:
        """The earthquakes behind a `level`, or behind a return period (475 years by default).

        `given` is 'exceedance' for those that exceed it, 'occurrence' for those that equal it.
        """
        condition = self._condition(im, return_period, level, given)
        return Disaggregation(
            condition,
            self._model.magnitude_scale,
            self._shaking.table,
            tuple(source.name for source in self._model.sources),
            tuple(source.region or "" for source in self._model.sources),
            **self._origin_at(condition.im.effective_damping),
        )

    def conditional_spectrum(
        self,
        im: Measure | str,
        return_period: float | None = None,
        periods: ArrayLike | None = None,
        method: str = "exact",
        given: str = "occurrence",
        *,
        level: float | None = None,
        epsilon: str = "lower_bound",
        variance: str = "total",
        correlation: Correlation | None = None,
    ) -> ConditionalSpectrum:
        """The spectrum when `im` is at a `level`, or at a return period (475 years by default).

        Parameters
        ----------
        periods : array_like, optional
            By default the models' own and those of `im`.
        method : {'exact', 'per_source', 'mean_scenario'}
            Every earthquake; the mean earthquake of each source; or the mean of all.
        given : {'occurrence', 'exceedance'}
            The earthquakes' weights, as in `disaggregate`. Either way `im` is at the level.
        epsilon : {'lower_bound', 'mean'}
            For a mean earthquake: the epsilon that takes it to the level, or the mean epsilon of
            the earthquakes it stands for, after which the spectrum is scaled to the level.
        variance : {'total', 'within_source'}
            The second omits the differences between sources, as eqs 3 and 16 of Ebrahimian et
            al. (2012) do, and so understates sigma.
        correlation : str, optional
            A correlation model in place of the site's.
        """
        check_choice("method", method, METHODS)
        check_choice("epsilon", epsilon, EPSILONS)
        check_choice("variance", variance, VARIANCES)
        hazard = self
        if correlation is not None:
            changed = replace(self._shaking, correlation=correlation_model(correlation))
            hazard = replace(self, _shaking=changed)
        shaking, condition = hazard._shaking, hazard._condition(im, return_period, level, given)
        own_periods = periods is not None
        periods = shaking.conditional_periods(condition.im, periods)
        if method != "exact":
            shaking, condition = collapse(shaking, condition, method)
        origin = self._origin_at(condition.im.damping)
        return ConditionalSpectrum(
            condition,
            periods,
            method,
            variance,
            epsilon,
            shaking,
            _has_own_periods=own_periods,
            **origin,
        )

    def conditional_pot_spectrum(
        self,
        im: Measure | str,
        return_period: float,
        periods: ArrayLike | None = None,
        *,
        percentile: float | None = None,
    ) -> ConditionalSpectrum:
        """The spectrum when `im` is at its expected peak over threshold, or at a `percentile`.

        Cito & Iervolino (2020), eq. 12 as corrected in its erratum.
        """
        pot = self.pot(im, return_period)
        level = pot.mean if percentile is None else pot.percentile(percentile)
        return self.conditional_spectrum(im, periods=periods, level=level)

    def joint(
        self, first: Measure | str, second: Measure | str, levels: Sequence[ArrayLike] | None = None
    ) -> JointHazard:
        """The vector hazard of two measures. `levels` is a list for each; by default they span all.

        A model that truncates its ground motion is refused.
        """
        first, second = self._model.measure(first), self._model.measure(second)
        origin = self._origin_at(first.effective_damping, second.effective_damping)
        return JointHazard.of(self._shaking, first, second, levels, **origin)

    def _condition(
        self, im: Measure | str, return_period: float | None, level: float | None, given: str
    ) -> Condition:
        if level is None:
            years = DEFAULT_RETURN_PERIOD if return_period is None else return_period
            level = self.level(im, check_return_period(years))
        elif return_period is not None:
            raise InputError("Pass either return_period or level, not both.")
        measure, level = (
            self._model.measure(im),
            check_number("level", check_levels("level", level)),
        )
        return Condition.of(measure, self._shaking.measure(measure), level, given)

    def _origin_at(self, *dampings: float) -> dict[str, Any]:
        """A result's site and notes. Extrapolating in damping warns the first time."""
        branches, notes = self._shaking.branches, self.notes
        for damping in dampings:
            if caveats := set(damping_extrapolations(branches, damping)) - self._warned:
                self._warned.update(caveats)
                warn(" ".join(sorted(caveats)))
            notes += tuple(note for note in damping_notes(branches, damping) if note not in notes)
        return {"site": self.site, "notes": notes}

    def _summary(self) -> str:
        table = self._shaking.table
        place = "" if self.lon is None else f" at lon {self.lon:g}, lat {self.lat:g}"
        return (
            f"hazard{place}, Vs30 {self.vs30:g} m/s, from {len(np.unique(table.source))} sources "
            f"({len(table)} scenarios) with {describe_tree(self._shaking.branches)}"
        )

    def _columns(self) -> Mapping[str, Any]:
        table = self._shaking.table
        present = np.unique(table.source)
        sources = [self._model.sources[index] for index in present]
        magnitudes = [source.bins[0] for source in sources]
        scale, weights = self._model.magnitude_scale.lower(), self._model.source_weights[present]
        regions = [source.region or "" for source in sources]
        return {
            "source": [source.name for source in sources],
            "type": [source.type for source in sources],
            **({"region": regions} if any(regions) else {}),
            f"min_{scale}": [values.min() for values in magnitudes],
            f"max_{scale}": [values.max() for values in magnitudes],
            "annual_rate_in_reach": np.bincount(table.source, table.rate)[present] / weights,
            **({"weight": weights} if self._model.source_models else {}),
            "provenance": [source.provenance for source in sources],
        }


def check_site_hazard(hazard: object) -> None:
    """Refuse anything but a site's hazard."""
    if not isinstance(hazard, SiteHazard):
        raise InputError(f"hazard={hazard!r:.60} is no site's hazard. Pass hz.site_hazard(site).")
