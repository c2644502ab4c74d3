"""Vector hazard: how often one earthquake gives two measures their levels together."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from haztools._base.errors import Array, InputError, check_levels, check_numbers
from haztools._base.results import Result, picture, plain
from haztools.hazard.bivariate import both_exceed, grid_sum
from haztools.hazard.curves import HazardCurve, check_curve_levels
from haztools.hazard.integral import Mixture, hazard_sum, normal_tail
from haztools.hazard.shaking import Shaking
from haztools.motion.measures import Measure, as_measure

MAX_LEVELS = 500
_LEVELS_PER_DECADE = 10


def _default_levels(mixture: Mixture) -> Array:
    """Return levels from below all but one earthquake in 10⁹, up to one in 10¹⁰ years."""
    total = mixture.rates.sum()
    low = np.min(mixture.ln_median - 6 * mixture.sigma) / math.log(10)
    high = math.log10(mixture.level(1e-10 * min(total, 1)))
    steps = np.arange(math.floor(_LEVELS_PER_DECADE * low), _LEVELS_PER_DECADE * high + 1)
    return 10 ** (steps / _LEVELS_PER_DECADE)


def _score(mixture: Mixture, level: Array, dispersion: float = 0) -> Array:
    """Return, by scenario, the standard normal value that is as rare as exceeding a capacity.

    The capacity is lognormal about `level`, and its `dispersion` adds to the motion's own sigma.
    """
    if mixture.skew is None:
        return mixture.epsilon(level) / np.hypot(1, dispersion / mixture.sigma)
    if not dispersion:
        return mixture.normal_score(mixture.epsilon(level))[0]
    nodes, weights = np.polynomial.hermite_e.hermegauss(32)
    chances = [normal_tail(_score(mixture, level * np.exp(dispersion * node))) for node in nodes]
    return -ndtri(np.clip(np.average(chances, axis=0, weights=weights), 1e-300, 1 - 1e-16))


def _correlation(shaking: Shaking, first: Measure, second: Measure) -> Array:
    """Return the correlation between the logs of two measures, in each scenario."""
    with_second = shaking.correlation_with(second, first.periods)
    return np.clip(np.sum(shaking.loadings(first) * with_second, axis=0), -1, 1)


@dataclass(frozen=True, eq=False, repr=False)
class JointHazard(Result):
    """The vector hazard of two intensity measures, on a grid of their levels.

    In each scenario their logs are bivariate normal (Bazzurro & Cornell 2002) or, with a Fourier
    model, rising functions of such a pair. A grid has a row for each level of the first measure.

    Attributes
    ----------
    ims : pair of SA or AvgSA
        The two measures.
    levels : pair of ndarray
        The levels (g) of each.
    component : str
        The horizontal component.
    """

    ims: tuple[Measure, Measure]
    levels: tuple[Array, Array]
    mixtures: tuple[Mixture, Mixture]
    rho: Array
    component: str

    @classmethod
    def of(
        cls,
        shaking: Shaking,
        first: Measure | str,
        second: Measure | str,
        levels: Sequence[ArrayLike] | None,
        site: str,
        notes: tuple[str, ...],
    ) -> Self:
        """Compute the vector hazard from a site's shaking, for `SiteHazard.joint`."""
        if math.isfinite(shaking.truncation):
            raise InputError(
                f"{site} truncates ground motion at {shaking.truncation:g} sigmas, and two "
                "truncated measures have no agreed joint distribution. Use a model without "
                "truncation for vector hazard."
            )
        ims = as_measure(first), as_measure(second)
        mixtures = shaking.measure(ims[0]), shaking.measure(ims[1])
        if not np.array_equal(mixtures[0].rates, mixtures[1].rates):
            raise InputError(
                f"The logic tree weighs its models differently for {ims[0].label} and "
                f"{ims[1].label}, so they have no joint hazard. Pass gmm with one set of weights."
            )
        if len({im.effective_damping for im in ims if any(im.periods)}) > 1:
            notes += ("Ordinates at two dampings are taken to correlate as those at one do.",)
        grid = _check_grid([*map(_default_levels, mixtures)] if levels is None else levels)
        return cls(
            ims=ims,
            levels=grid,
            mixtures=mixtures,
            rho=_correlation(shaking, *ims),
            component=shaking.component,
            site=site,
            notes=notes,
        )

    def on(self, first: ArrayLike, second: ArrayLike) -> Self:
        """Put the same hazard on another grid.

        Parameters
        ----------
        first, second : array_like
            Rising levels (g) of each measure.

        Returns
        -------
        JointHazard
        """
        return replace(self, levels=_check_grid([first, second]))

    @cached_property
    def exceeding(self) -> Array:
        """The annual rates of earthquakes that exceed both levels, on the grid."""
        a, b = map(_score, self.mixtures, self.levels)
        return plain(grid_sum(a, b, self.rho, self.mixtures[0].rates))

    @cached_property
    def equalling(self) -> Array:
        """The annual rates in each cell, from its two levels up to the next; the last are open."""
        padded = np.pad(self.exceeding, (0, 1))
        return plain(np.maximum(np.diff(np.diff(padded, axis=0), axis=1), 0))

    @property
    def marginals(self) -> tuple[HazardCurve, HazardCurve]:
        """Each measure's hazard curve, summed from the cells and what falls below the grid."""
        curves = []
        for axis, (im, levels) in enumerate(zip(self.ims, self.levels, strict=True)):
            inside = np.cumsum(self.equalling.sum(axis=1 - axis)[::-1])[::-1]
            own = self.mixtures[axis]
            other = self.mixtures[1 - axis]
            floor = _score(other, self.levels[1 - axis][:1])
            below = grid_sum(_score(own, levels), -floor, -self.rho, own.rates)[:, 0]
            rates = np.minimum.accumulate(inside + below)
            curves.append(
                HazardCurve(
                    im, levels, rates, component=self.component, site=self.site, notes=self.notes
                )
            )
        return curves[0], curves[1]

    def rate(self, first: ArrayLike, second: ArrayLike, dispersions: ArrayLike = (0, 0)) -> Any:
        """Compute the annual rate of earthquakes that exceed both of two levels.

        Parameters
        ----------
        first, second : float or array_like
            Levels (g) of the two measures, on the grid or off it. They broadcast together.
        dispersions : pair of float, default (0, 0)
            If given, the levels are the medians of two independent lognormal capacities, and these
            are the standard deviations of their logs.

        Returns
        -------
        float or ndarray
            The annual rate.
        """
        return self._rates(first, second, dispersions)[2]

    def union(self, first: ArrayLike, second: ArrayLike, dispersions: ArrayLike = (0, 0)) -> Any:
        """Compute the annual rate of earthquakes that exceed either of two levels.

        Parameters
        ----------
        first, second : float or array_like
            Levels (g) of the two measures, on the grid or off it. They broadcast together.
        dispersions : pair of float, default (0, 0)
            If given, the levels are the medians of two independent lognormal capacities, and these
            are the standard deviations of their logs.

        Returns
        -------
        float or ndarray
            The annual rate.
        """
        one, other, both = self._rates(first, second, dispersions)
        return plain(one + other - both)

    def _rates(self, first: ArrayLike, second: ArrayLike, dispersions: ArrayLike) -> list[Any]:
        """Return the rates of exceeding the first level, the second level, and both."""
        spreads = check_numbers("dispersions", dispersions, 0, 10)
        levels = check_levels("first", first), check_levels("second", second)
        if spreads.shape != (2,):
            raise InputError("dispersions must be two numbers, one for each measure.")
        try:
            np.broadcast(*levels)
        except ValueError:
            raise InputError("first and second must have shapes that broadcast.") from None
        # Independent capacities dilute the correlation between the two margins.
        rho = self.rho
        for mixture, spread in zip(self.mixtures, spreads, strict=True):
            rho = rho / np.hypot(1, spread / mixture.sigma)
        a, b = map(_score, self.mixtures, levels, spreads)
        chances = normal_tail(a), normal_tail(b), both_exceed(a, b, rho)
        return [plain(hazard_sum(chance, self.mixtures[0].rates)) for chance in chances]

    def plot(self) -> Any:
        """Draw the annual rate of exceeding both levels, with a contour at every decade.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("joint_hazard", self)

    def _summary(self) -> str:
        mean = np.average(self.rho, weights=self.mixtures[0].rates)
        return (
            f"joint hazard of {self.ims[0].label} and {self.ims[1].label}, on "
            f"{len(self.levels[0])} × {len(self.levels[1])} levels in g; annual rates, with a "
            f"correlation of {mean:.3g} in one earthquake"
        )

    def _columns(self) -> Mapping[str, Any]:
        first, second = np.meshgrid(*self.levels, indexing="ij")
        return {
            "first_level_g": first,
            "second_level_g": second,
            "annual_rate_exceeding": self.exceeding,
            "annual_rate_equalling": self.equalling,
        }


def _check_grid(levels: Any) -> tuple[Array, Array]:
    if not hasattr(levels, "__len__") or len(levels) != 2:
        raise InputError("levels must be two lists of levels in g, one for each measure.")
    first, second = map(check_curve_levels, levels)
    count = max(len(first), len(second))
    if count > MAX_LEVELS:
        raise InputError(f"levels has a list of {count}, past the limit of {MAX_LEVELS}.")
    return plain(first), plain(second)
