"""Estimators of the hazard from Fourier models: quadrature, the moment method and Monte Carlo."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import (
    Array,
    InputError,
    check_choice,
    check_count,
    check_list,
    check_numbers,
    check_return_period,
    check_seed,
    warn,
)
from haztools._base.results import Result, picture, plain
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum, check_curve_levels
from haztools.hazard.integral import Mixture, check_reach
from haztools.hazard.sampling import SAMPLERS, Zone, zones
from haztools.hazard.site import SiteHazard, check_site_hazard
from haztools.hazard.skew import ThreeParameter
from haztools.motion.fourier.scatter import moments
from haztools.motion.measures import (
    DAMPING_HINT,
    SA,
    STANDARD_DAMPING,
    Measure,
    as_measure,
    check_damping,
    check_periods,
    describe_damping,
)

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "quadrature": "quadrature",
    "moments": "the moment method",
    "normal": "a normal fit",
    "monte_carlo": "Monte Carlo",
}
MAX_SAMPLES = 2_000_000
MAX_OSCILLATORS = 2000
MAX_ORDINATES = 1_000_000_000
_MAX_KEPT = 50_000_000
# Monte Carlo counts its samples in bins of ln g, so that its memory does not grow with them.
_LOWEST = -25.0
_STEP = 0.01
_BINS = 3200
_FEWEST_EXCEEDANCES = 10
_USUAL_SAMPLING = {
    "moments": (3000, "latin_hypercube"),
    "normal": (3000, "latin_hypercube"),
    "monte_carlo": (100_000, "random"),
}


@dataclass(frozen=True, eq=False)
class Counted:
    """The rates at which samples exceed the bins' edges, and how many of them do."""

    rates: Array
    counts: Array

    @property
    def _edges(self) -> Array:
        return _LOWEST + _STEP * np.arange(_BINS)

    def rate(self, level: ArrayLike) -> Array:
        return np.interp(np.log(level), self._edges, self.rates, right=0)

    def level(self, rate: float) -> Array:
        check_reach(rate, total=self.rates[0])
        rarest = self.rates[self.counts >= _FEWEST_EXCEEDANCES][-1]
        if rate < rarest:
            raise InputError(
                f"return_period={1 / rate:g} yr is past these samples, fewer than "
                f"{_FEWEST_EXCEEDANCES} of which exceed the level of {1 / rarest:.3g} yr. Take "
                "more samples, or another method."
            )
        return np.exp(np.interp(rate, self.rates[::-1], self._edges[::-1]))


@dataclass(frozen=True, eq=False, repr=False)
class HazardEstimate(Result):
    """A site's hazard at several periods and dampings, by one method of estimation.

    As a table it gives the levels of 475 and 2475 years, where it reaches them.

    Attributes
    ----------
    method : str
        As it was asked of `estimate_hazard`.
    samples : int or None
        How many were drawn in each zone.
    periods, dampings : ndarray
        In seconds, and as fractions of critical.
    """

    method: str
    samples: int | None
    periods: Array
    dampings: Array
    _hazards: Mapping[Measure, Mixture | Counted]
    _moments: Mapping[str, Any] | None
    _component: str

    def _hazard(self, im: Measure | str) -> Mixture | Counted:
        measure = as_measure(im)
        if measure not in self._hazards:
            raise InputError(
                f"{measure.label} was not estimated. The periods are {self.periods.tolist()} s "
                f"and the dampings {self.dampings.tolist()}."
            )
        return self._hazards[measure]

    def level(self, im: Measure | str, return_period: float) -> float:
        """Find the level that has a return period.

        Parameters
        ----------
        im : str or SA
            Sa at one of the periods and dampings that were estimated.
        return_period : float
            Return period (yr).

        Returns
        -------
        float
            The level (g).
        """
        return plain(self._hazard(im).level(1 / check_return_period(return_period)))

    def curve(self, im: Measure | str, levels: ArrayLike | None = None) -> HazardCurve:
        """Compute a hazard curve.

        Parameters
        ----------
        im : str or SA
            Sa at one of the periods and dampings that were estimated.
        levels : array_like, optional
            Rising levels (g). Default: from 10⁻⁵ to 100 g.

        Returns
        -------
        HazardCurve
        """
        hazard = self._hazard(im)
        levels = np.logspace(-5, 2, 176) if levels is None else check_curve_levels(levels)
        rates = np.array([hazard.rate(level) for level in levels])
        return HazardCurve(
            as_measure(im),
            levels,
            rates,
            component=self._component,
            site=self.site,
            notes=self.notes,
        )

    def uhs(self, return_period: float, damping: float | None = None) -> UniformHazardSpectrum:
        """Compute a uniform hazard spectrum.

        Parameters
        ----------
        return_period : float
            Return period (yr).
        damping : float, optional
            One of the dampings that were estimated. Default: the first.

        Returns
        -------
        UniformHazardSpectrum
        """
        years = check_return_period(return_period)
        damping = check_damping(self.dampings[0] if damping is None else damping)
        sa = np.array([self.level(SA(period, damping), years) for period in self.periods])
        return UniformHazardSpectrum(
            years, damping, self.periods, sa, site=self.site, notes=self.notes
        )

    def moments(self) -> pd.DataFrame:
        """Tabulate the moments that the moment method fitted.

        Returns
        -------
        pandas.DataFrame
            The mean, standard deviation and skewness of ln Sa (g), by zone, damping and period.
        """
        import pandas as pd

        if self._moments is None:
            raise InputError(f"method={self.method!r} takes no moments. Pass method='moments'.")
        return pd.DataFrame(self._moments)

    def plot(self) -> Any:
        """Draw the hazard curve of each period and damping.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("hazard_estimate", self)

    def _summary(self) -> str:
        samples = f" from {self.samples:,} samples a zone" if self.samples else ""
        return (
            f"hazard by {METHODS[self.method]}{samples}, at {len(self.periods)} periods and "
            f"{', '.join(map(describe_damping, self.dampings))}"
        )

    def _columns(self) -> Mapping[str, Any]:
        dampings, periods = np.meshgrid(self.dampings, self.periods, indexing="ij")
        columns: dict[str, Any] = {"damping": dampings, "period_s": periods}
        measures = list(map(SA, periods.ravel(), dampings.ravel()))
        for years in (475, 2475):
            try:
                columns[f"sa_{years}_yr_g"] = [self.level(im, years) for im in measures]
            except InputError:
                continue
        return columns


def _monte_carlo(
    parts: list[Zone], sampler: str, samples: int, random: np.random.Generator, count: int
) -> list[Counted]:
    """Return the hazard of each of `count` oscillators, by counting its samples in bins."""
    rates, counts = np.zeros((2, count, _BINS))
    for zone in parts:
        found = np.zeros_like(counts)
        for ln_sa in zone.sample(sampler, samples, random):
            bins = np.clip((ln_sa.reshape(-1, count) - _LOWEST) / _STEP, 0, _BINS - 1)
            bins += _BINS * np.arange(count)
            np.add.at(found.reshape(-1), bins[~np.isnan(bins)].astype(int), 1.0)
        counts += found
        rates += found * zone.rates.sum() / found.sum(axis=1, keepdims=True)
    above = (part[:, ::-1].cumsum(axis=1)[:, ::-1] for part in (rates, counts))
    return list(map(Counted, *above))


def _check_skewness(skewness: Array, parts: list[Zone]) -> tuple[str, ...]:
    """Refuse or warn of a skewness that ends the distribution early, and so the hazard."""
    for low, high in [(-1, 2), (-0.3, 1)]:
        odd = np.argwhere((skewness < low) | (skewness > high))
        if odd.size:
            problem = (
                f"Zone {parts[odd[0, 0]].name} has a skewness of {skewness[tuple(odd[0])]:.2f}, "
                f"outside [{low:g}, {high:g}], where the three-parameter distribution"
            )
            if low == -1:
                raise InputError(f"{problem} fails. Use method='quadrature'.")
            return (f"{problem} ends too near its mean to be trusted.",)
    return ()


def estimate_hazard(
    hazard: SiteHazard,
    periods: ArrayLike,
    dampings: ArrayLike = STANDARD_DAMPING,
    method: str = "quadrature",
    *,
    samples: int | None = None,
    sampler: str | None = None,
    seed: int = 0,
) -> HazardEstimate:
    """Estimate a site's hazard at several periods and dampings, by quadrature or from samples.

    Parameters
    ----------
    hazard : SiteHazard
        With Fourier models such as 'bora_2019', unless the method is quadrature.
    periods : array_like
        Periods (s); 0 is PGA.
    dampings : float or array_like, default 0.05
        Fractions of critical.
    method : {'quadrature', 'moments', 'normal', 'monte_carlo'}
        The site's own deterministic sum; the three-parameter distribution of Zhang et al. (2025)
        for each zone; a normal distribution in its place; or a count of exceedances.
    samples : int, optional
        How many to draw for each source and branch. Default: 3000, or 100,000 for Monte Carlo.
    sampler : {'latin_hypercube', 'sobol', 'random'}, optional
        Default: the first, or the last for Monte Carlo.
    seed : int, default 0
        The seed of the random draws.

    Returns
    -------
    HazardEstimate
    """
    check_site_hazard(hazard)
    check_choice("method", method, METHODS)
    periods = check_periods(periods)
    listed = check_list("dampings", check_numbers("dampings", dampings, hint=DAMPING_HINT))
    dampings = np.array([check_damping(damping) for damping in listed])
    count = len(dampings) * len(periods)
    if count > MAX_OSCILLATORS:
        raise InputError(f"{count} periods × dampings are past the limit of {MAX_OSCILLATORS}.")
    measures = [SA(period, damping) for damping, period in product(dampings, periods)]
    moment_table = None
    caveats: tuple[str, ...] = ()
    found: Sequence[Mixture | Counted]

    if method == "quadrature":
        if samples is not None or sampler is not None:
            raise InputError("Quadrature takes no samples. Pass method='moments' or 'monte_carlo'.")
        found = [hazard.shaking.measure(im) for im in measures]
    else:
        usual_samples, usual_sampler = _USUAL_SAMPLING[method]
        samples = usual_samples if samples is None else samples
        samples = check_count("samples", samples, 30, MAX_SAMPLES)
        sampler = check_choice("sampler", sampler or usual_sampler, SAMPLERS)
        random = np.random.default_rng(check_seed(seed))
        parts = list(zones(hazard, periods, dampings))
        _check_effort(method, samples, len(parts), count)
        if method == "monte_carlo":
            found = _monte_carlo(parts, sampler, samples, random, count)
        else:
            drawn = (np.concatenate(list(z.sample(sampler, samples, random))) for z in parts)
            mean, std, skewness = np.stack([moments(ln_sa) for ln_sa in drawn], axis=1)
            moment_table = _moment_table(parts, measures, mean, std, skewness)
            if method == "normal":
                skewness = np.zeros_like(skewness)
            caveats = _check_skewness(skewness, parts)
            found = _moment_sums(parts, mean, std, skewness)

    if caveats:
        warn(" ".join(caveats))
    notes = [note for damping in dampings for note in hazard.shaking.tree.damping_notes(damping)]
    return HazardEstimate(
        method=method,
        samples=samples,
        periods=periods,
        dampings=dampings,
        _hazards=dict(zip(measures, found, strict=True)),
        _moments=moment_table,
        _component=hazard.shaking.component,
        site=hazard.site,
        notes=tuple(dict.fromkeys([*hazard.notes, *notes, *caveats])),
    )


def _check_effort(method: str, samples: int, zone_count: int, oscillators: int) -> None:
    """Refuse more samples than there is time for or, if they must be kept, memory."""
    at_once = MAX_ORDINATES if method == "monte_carlo" else _MAX_KEPT
    most = min(MAX_ORDINATES // zone_count, at_once) // oscillators
    if samples > most:
        raise InputError(
            f"samples={samples:,} is past the limit of {most:,} for {zone_count} zones and "
            f"{oscillators} oscillators. Ask for fewer of any."
        )


def _moment_sums(parts: list[Zone], mean: Array, std: Array, skewness: Array) -> list[Mixture]:
    """Return the hazard sum of each oscillator, with one three-parameter row for each zone."""
    rates = np.array([zone.rates.sum() for zone in parts])
    by_oscillator = [values.reshape(len(parts), -1).T for values in (mean, std, skewness)]
    return [
        Mixture(rates, own_mean, own_std, skew=ThreeParameter(own_skewness))
        for own_mean, own_std, own_skewness in zip(*by_oscillator, strict=True)
    ]


def _moment_table(
    parts: list[Zone], measures: list[SA], mean: Array, std: Array, skewness: Array
) -> dict[str, Any]:
    pairs = list(product(parts, measures))
    return {
        "zone": [zone.name for zone, _ in pairs],
        "model": [str(zone.model) for zone, _ in pairs],
        "damping": [im.damping for _, im in pairs],
        "period_s": [im.period for _, im in pairs],
        "mean": mean.ravel(),
        "std": std.ravel(),
        "skewness": skewness.ravel(),
    }
