"""The hazard at one site. Each method checks its arguments and hands the sum to a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_return_period, check_return_periods, warn
from haztools._base.results import Result, picture, plain
from haztools._parsing.text import PathName
from haztools.hazard import site_tables
from haztools.hazard.branch_curves import BranchCurves
from haztools.hazard.conditional import ConditionalSpectrum, conditional_spectrum
from haztools.hazard.curve_sums import CurveSums
from haztools.hazard.curves import (
    HazardCurve,
    UniformHazardSpectrum,
    check_curve_levels,
    curve_levels,
)
from haztools.hazard.design.deterministic import DeterministicSpectrum, deterministic_spectrum
from haztools.hazard.design.mce import MceSpectrum, mce_spectrum
from haztools.hazard.disaggregation import Condition, Disaggregation
from haztools.hazard.joint import JointHazard
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.hazard.shaking import Shaking
from haztools.motion.correlation import Correlation, correlation_model
from haztools.motion.measures import STANDARD_DAMPING, Measure, check_damping, check_periods
from haztools.sources.model import HazardModel

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_RETURN_PERIOD = 475


@dataclass(frozen=True, eq=False, repr=False)
class SiteHazard(Result):
    """Everything that follows from a site's scenario table. Make one with `site_hazard`.

    An intensity measure `im` is 'PGA', 'SA(1.0)' with the period in seconds, an `SA` or an `AvgSA`.
    As a table, the hazard lists the sources within reach.

    Attributes
    ----------
    model : HazardModel
        The site, the sources and the ground-motion models that it was computed from.
    site : str
        The site's name.
    notes : tuple of str
        The stand-ins and assumptions that it rests on.
    """

    model: HazardModel
    shaking: Shaking
    _warned: set[str] = field(default_factory=set, kw_only=True)

    @property
    def lon(self) -> float | None:
        """Longitude (degrees); None for a model of distance sources that names no place."""
        return self.model.site.lon

    @property
    def lat(self) -> float | None:
        """Latitude (degrees); None for a model of distance sources that names no place."""
        return self.model.site.lat

    @property
    def vs30(self) -> float:
        """The mean shear-wave velocity (m/s) of the top 30 m."""
        return self.shaking.conditions["vs30"]

    @property
    def gmm(self) -> dict[Any, Any]:
        """The ground-motion models and their weights, as `site_hazard` takes them."""
        return self.shaking.tree.as_argument()

    @property
    def periods(self) -> Array:
        """The default periods (s) of spectra: tabulated ones that every model covers."""
        return self.shaking.periods.copy()

    def scenarios(self, im: Measure | str) -> pd.DataFrame:
        """Tabulate the earthquakes that every result is a sum over, with the motion of each.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.

        Returns
        -------
        pandas.DataFrame
            A row for each kind of earthquake and each ground-motion model. It has the ``source``,
            the ``gmm``, the annual ``rate`` times the logic trees' weights, the ``magnitude`` on
            the sources' scale, ``rjb`` and ``rrup`` (km), the models' other inputs, and the
            ``ln_median`` (ln g) and ``sigma`` of the measure. ``.attrs['truncation']`` is where
            the residual is cut, in sigmas. With Fourier models, the rows are only nearly lognormal.
            A grid of point sources counts as one ``source``; ``.attrs['pooled']`` then is True.

        Examples
        --------
        >>> import haztools as hz
        >>> from scipy.stats import norm
        >>> rows = hz.site_hazard("laquila").scenarios("PGA")
        >>> chance = norm.sf(np.log(0.248), rows.ln_median, rows.sigma)
        >>> print(f"{1 / (rows.rate @ chance):.0f} years")
        477 years
        """
        measure = self.model.measure(im)
        notes = self._origin(measure.effective_damping)["notes"]
        return site_tables.scenarios(self.model, self.shaking, measure, notes)

    def level(self, im: Measure | str, return_period: ArrayLike) -> Any:
        """Compute the ground motion that is exceeded once in a return period, on average.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.
        return_period : float or array_like
            Return period (yr), equal to 1 / annual rate of exceedance.

        Returns
        -------
        float or ndarray
            The level (g), in the shape of `return_period`.

        Examples
        --------
        >>> import haztools as hz
        >>> print(hz.site_hazard("laquila").level("PGA", [475, 2475]).round(3))
        [0.248 0.485]
        """
        measure = self.model.measure(im)
        levels = self.shaking.measure(measure).level(1 / check_return_periods(return_period))
        self._origin(measure.effective_damping)
        return plain(levels)

    def curve(self, im: Measure | str, levels: ArrayLike | None = None) -> HazardCurve:
        """Compute the hazard curve: the annual rate of exceeding each of some levels.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.
        levels : array_like, optional
            Rising levels (g). Default: enough to span all that the model produces.

        Returns
        -------
        HazardCurve
            With ``levels`` (g) and annual ``rates``.

        Examples
        --------
        >>> import haztools as hz
        >>> print(hz.site_hazard("laquila").curve("PGA", [0.1, 0.5]).rates.round(5))
        [0.01669 0.00037]
        """
        measure = self.model.measure(im)
        whole_sum = partial(self.shaking.measure, measure)
        levels = curve_levels(whole_sum(), None) if levels is None else check_curve_levels(levels)
        return HazardCurve(
            im=measure,
            levels=levels,
            rates=self._curve_sums(measure).curve(levels),
            component=self.shaking.component,
            model_sum=whole_sum,
            **self._origin(measure.effective_damping),
        )

    def branch_curves(self, im: Measure | str, levels: ArrayLike | None = None) -> BranchCurves:
        """Compute the hazard curve of every path through the logic trees.

        Parameters
        ----------
        im, levels
            As for `curve`.

        Returns
        -------
        BranchCurves
            With the paths' ``rates`` and ``weights``, their ``mean`` and their quantiles.
        """
        measure = self.model.measure(im)
        levels = curve_levels(self.shaking.measure(measure), levels)
        origin = self._origin(measure.effective_damping)
        return BranchCurves.of(self.model, self.shaking, measure, levels, **origin)

    def uhs(
        self,
        return_period: float,
        periods: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
    ) -> UniformHazardSpectrum:
        """Compute the uniform hazard spectrum: the level with one return period at each period.

        Parameters
        ----------
        return_period : float
            Return period (yr), equal to 1 / annual rate of exceedance.
        periods : array_like, optional
            Oscillator periods (s); 0 is PGA. Default: `SiteHazard.periods`.
        damping : float, default 0.05
            Fraction of critical damping.

        Returns
        -------
        UniformHazardSpectrum
            With ``periods`` (s) and ``sa`` (g).

        Examples
        --------
        >>> import haztools as hz
        >>> print(hz.site_hazard("laquila").uhs(475, periods=[0]).sa.round(3))
        [0.248]
        """
        peaks = self.pot_spectrum(return_period, periods, damping)
        return UniformHazardSpectrum(
            return_period=peaks.return_period,
            damping=peaks.damping,
            periods=peaks.periods,
            sa=peaks.threshold,
            component=self.shaking.component,
            **self._origin(peaks.damping),
        )

    def pot(self, im: Measure | str, return_period: float) -> PeakOverThreshold:
        """Compute the peak over threshold: the motion in those earthquakes that exceed a level.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.
        return_period : float
            Return period (yr) of the threshold.

        Returns
        -------
        PeakOverThreshold
            With the ``threshold`` and the peak's ``mean``, ``std`` and percentiles (g).

        Examples
        --------
        >>> import haztools as hz
        >>> print(f"{hz.site_hazard('laquila').pot('PGA', 475).mean:.3f} g")
        0.403 g
        """
        measure = self.model.measure(im)
        years = check_return_period(return_period)
        mixture = self.shaking.measure(measure)
        mixture.check_rate(1 / years)
        origin = self._origin(measure.effective_damping)
        return PeakOverThreshold(im=measure, return_period=years, _hazard=mixture, **origin)

    def pot_spectrum(
        self,
        return_period: float,
        periods: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
    ) -> PotSpectrum:
        """Compute the peak over each ordinate of the uniform hazard spectrum, one at a time.

        Parameters
        ----------
        return_period, periods, damping
            As for `uhs`.

        Returns
        -------
        PotSpectrum
            With the statistics of `pot` as arrays over ``periods``.
        """
        years = check_return_period(return_period)
        damping = check_damping(damping)
        periods = self.periods if periods is None else check_periods(periods)
        mixture = self.shaking.ordinates(periods, damping)
        mixture.check_rate(1 / years)
        origin = self._origin(damping)
        return PotSpectrum(
            return_period=years, periods=periods, damping=damping, _hazard=mixture, **origin
        )

    def disaggregate(
        self,
        im: Measure | str,
        return_period: float | None = None,
        given: str = "exceedance",
        *,
        level: float | None = None,
    ) -> Disaggregation:
        """Find the share of each kind of earthquake in a level of shaking.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.
        return_period : float, optional
            Return period (yr) of the level. Default: 475, unless `level` is given.
        given : {'exceedance', 'occurrence'}
            Weigh the earthquakes by how often they exceed the level, or how often they equal it.
        level : float, optional
            The level (g), in place of its return period.

        Returns
        -------
        Disaggregation
            With the mean magnitude, distance and epsilon, and the shares by source or by bin.

        Examples
        --------
        >>> import haztools as hz
        >>> print(f"{hz.site_hazard('laquila').disaggregate('PGA', 475).mean_rjb:.0f} km")
        12 km
        """
        condition = self._condition(self.shaking, im, return_period, level, given)
        return Disaggregation(
            condition=condition,
            magnitude_scale=self.model.magnitude_scale,
            table=self.shaking.table,
            _source_names=tuple(source.name for source in self.model.sources),
            _source_regions=tuple(source.region or "" for source in self.model.sources),
            _pooled=self.shaking if self.shaking.table.apart else None,
            **self._origin(condition.im.effective_damping),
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
        """Compute the distribution of the spectrum, given that one measure is at a level.

        Parameters
        ----------
        im, return_period, level
            The conditioning measure and its level, as for `disaggregate`.
        periods : array_like, optional
            Periods (s) of the spectrum. Default: `SiteHazard.periods` and those of `im`.
        method : {'exact', 'per_source', 'mean_scenario'}
            Use every earthquake; the mean earthquake of each source; or the mean of all.
        given : {'occurrence', 'exceedance'}
            The earthquakes' weights, as for `disaggregate`. Either way, `im` is at the level.
        epsilon : {'lower_bound', 'mean'}
            For a mean earthquake: the epsilon that takes it to the level, or the mean epsilon of
            the earthquakes that it stands for, after which the spectrum is scaled to the level.
        variance : {'total', 'within_source'}
            The second omits the differences between sources, as eqs 3 and 16 of Ebrahimian et
            al. (2012) do, and so understates sigma.
        correlation : str or function, optional
            A correlation between periods in place of the site's; see `correlation_model`.

        Returns
        -------
        ConditionalSpectrum
            With ``periods`` (s), the ``median`` (g), and the ``sigma`` and ``covariance`` of ln Sa.

        Examples
        --------
        >>> import haztools as hz
        >>> spectrum = hz.site_hazard("laquila").conditional_spectrum("SA(1.0)", 475, [0.2, 1.0])
        >>> print(spectrum.median.round(2), spectrum.sigma.round(2))
        [0.34 0.2 ] [0.7 0. ]
        """
        is_by_source = method == "per_source" or variance == "within_source"
        shaking = self.shaking.apart if is_by_source else self.shaking
        if correlation is not None:
            shaking = replace(shaking, correlation=correlation_model(correlation))
        condition = self._condition(shaking, im, return_period, level, given)
        origin = self._origin(condition.im.damping)
        return conditional_spectrum(
            shaking, condition, periods, method, epsilon=epsilon, variance=variance, **origin
        )

    def conditional_pot_spectrum(
        self,
        im: Measure | str,
        return_period: float,
        periods: ArrayLike | None = None,
        *,
        percentile: float | None = None,
    ) -> ConditionalSpectrum:
        """Compute the spectrum given that one measure is at its expected peak over threshold.

        This is eq. 12 of Cito & Iervolino (2020), as corrected in its erratum.

        Parameters
        ----------
        im, return_period
            As for `pot`.
        periods : array_like, optional
            As for `conditional_spectrum`.
        percentile : float, optional
            A percentile of the peak, such as 95, in place of its mean.

        Returns
        -------
        ConditionalSpectrum
        """
        pot = self.pot(im, return_period)
        level = pot.mean if percentile is None else pot.percentile(percentile)
        return self.conditional_spectrum(im, periods=periods, level=level)

    def joint(
        self, first: Measure | str, second: Measure | str, levels: Sequence[ArrayLike] | None = None
    ) -> JointHazard:
        """Compute the vector hazard: how often one earthquake exceeds levels of two measures.

        Parameters
        ----------
        first, second : str, SA or AvgSA
            The intensity measures. The model must not truncate their scatter.
        levels : pair of array_like, optional
            Rising levels (g) of each. Default: enough to span all that the model produces.

        Returns
        -------
        JointHazard
        """
        first = self.model.measure(first)
        second = self.model.measure(second)
        origin = self._origin(first.effective_damping, second.effective_damping)
        return JointHazard.of(self.shaking, first, second, levels, **origin)

    def deterministic_spectrum(
        self,
        periods: ArrayLike | None = None,
        percentile: float = 84,
        damping: float = STANDARD_DAMPING,
    ) -> DeterministicSpectrum:
        """Compute the spectrum of each source's largest, nearest earthquake, and their envelope.

        Parameters
        ----------
        periods, damping
            As for `uhs`.
        percentile : float, default 84
            The percentile of the scatter. By custom, 84 is exactly one sigma above the median.

        Returns
        -------
        DeterministicSpectrum
            With ``periods`` (s), the envelope ``sa`` (g), and the spectra ``by_source``.
        """
        damping = check_damping(damping)
        return deterministic_spectrum(
            self.model, self.shaking.apart, periods, percentile, damping, **self._origin(damping)
        )

    def mce_spectrum(self, periods: ArrayLike | None = None) -> MceSpectrum:
        """Compute the site-specific MCE_R spectrum of ASCE 7-22, chapter 21.

        Parameters
        ----------
        periods : array_like, optional
            Periods (s), up to 10. Default: those of the code's 22 that the models cover.

        Returns
        -------
        MceSpectrum
            With ``periods`` (s), and ``sa``, ``sds`` and ``sd1`` (g), in the maximum direction.
        """
        return mce_spectrum(self.shaking.apart, periods, **self._origin(STANDARD_DAMPING))

    def save(self, path: PathName, *, overwrite: bool = False) -> Path:
        """Write a site file, which `site_hazard` opens anywhere without the model or OpenQuake.

        Parameters
        ----------
        path : str or path
            The file's name, ending in ``.nc``.
        overwrite : bool, default False
            Replace a file of that name that holds something else.

        Returns
        -------
        pathlib.Path
        """
        # Files are a layer above this one, so their module is found by name.
        site_file = import_module("haztools.io.site_file")
        return site_file.write_site_file(
            replace(self, shaking=self.shaking.apart), path, overwrite=overwrite
        )

    def plot(self) -> Any:
        """Draw a map of the site and its sources.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("site", self)

    @cached_property
    def _curve_sums(self) -> CurveSums:
        model = self.model
        return CurveSums(self.shaking, model.has_finite_ruptures, model.own_measures)

    def _condition(
        self, shaking: Shaking, im: Measure | str, years: float | None, level: Any, given: str
    ) -> Condition:
        measure = self.model.measure(im)
        mixture = shaking.measure(measure)
        if level is None:
            years = check_return_period(DEFAULT_RETURN_PERIOD if years is None else years)
            level = mixture.level(1 / years)
        elif years is not None:
            raise InputError("Pass either return_period or level, not both.")
        return Condition.of(measure, mixture, level, given)

    def _origin(self, *dampings: float) -> dict[str, Any]:
        """Return a result's site and notes. Extrapolating in damping warns the first time."""
        notes = list(self.notes)
        for damping in dampings:
            caveats = set(self.shaking.tree.damping_extrapolations(damping)) - self._warned
            if caveats:
                self._warned.update(caveats)
                warn(" ".join(sorted(caveats)))
            notes += [
                each for each in self.shaking.tree.damping_notes(damping) if each not in notes
            ]
        return {"site": self.site, "notes": tuple(notes)}

    def _summary(self) -> str:
        table = self.shaking.table
        sources = "sources or pools of points" if table.apart else "sources"
        place = "" if self.lon is None else f" at lon {self.lon:g}, lat {self.lat:g}"
        return (
            f"hazard{place}, Vs30 {self.vs30:g} m/s, from {len(np.unique(table.source))} {sources} "
            f"({len(table)} scenarios) with {self.shaking.tree.describe()}"
        )

    def _columns(self) -> Mapping[str, Any]:
        return site_tables.sources(self.model, self.shaking)


def check_site_hazard(hazard: object) -> None:
    """Refuse anything but a site's hazard."""
    if not isinstance(hazard, SiteHazard):
        raise InputError(f"hazard={hazard!r:.60} is no site's hazard. Pass hz.site_hazard(site).")
