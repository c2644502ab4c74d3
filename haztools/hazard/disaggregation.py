"""Disaggregation: which earthquakes give a level of shaking.

The share of scenario i is its own term of the hazard sum, over the whole sum:

    given exceedance:  p_i ∝ ν_i [1 − Φ(ε_i)];
    given occurrence:  p_i ∝ ν_i φ(ε_i) / σ_i.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import (
    Array,
    InputError,
    check_choice,
    check_levels,
    check_number,
    check_numbers,
    warn,
)
from haztools._base.results import Result, describe_years, picture
from haztools.hazard.integral import Mixture, hazard_sum, normal_tail
from haztools.hazard.shaking import Shaking
from haztools.motion.measures import HIGHEST_CREDIBLE_LEVEL, Measure
from haztools.sources.table import ScenarioTable

if TYPE_CHECKING:
    import pandas as pd

_MOST_SPREAD_BINS = 200


@dataclass(frozen=True, eq=False)
class Condition:
    """That a measure exceeds a level, or equals it: each scenario's epsilon and share of that."""

    im: Measure
    level: float
    return_period: float | None
    given: str
    epsilon: Array
    shares: Array
    truncation: float = math.inf

    @classmethod
    def of(cls, im: Measure, mixture: Mixture, level: float, given: str) -> Condition:
        """Weigh the scenarios by their rate of exceeding `level`, or by their density at it."""
        check_choice("given", given, ["exceedance", "occurrence"])
        level = check_number("level", check_levels("level", level))
        epsilon = mixture.epsilon(level)
        exceeding = mixture.rates * mixture.survival(epsilon)
        weights = exceeding if given == "exceedance" else mixture.occurrence(level)
        if min(weights.sum(), exceeding.sum()) < 1e-300:
            raise InputError(
                f"level={level:g} g: no earthquake of this model gives that {im.symbol}. "
                "Check that the level is in g, or ask by return_period."
            )
        if level > HIGHEST_CREDIBLE_LEVEL and exceeding.sum() < 1e-8:
            warn(f"level={level:g} g is far above any recorded motion. Is it in cm/s², not in g?")
        return cls(
            im=im,
            level=level,
            return_period=1 / exceeding.sum(),
            given=given,
            epsilon=epsilon,
            shares=weights / weights.sum(),
            truncation=mixture.truncation,
        )

    def mean(self, values: Array) -> Array:
        """Return Σ p_i × value_i, with the scenarios along the last axis."""
        return hazard_sum(values, self.shares)

    def __str__(self) -> str:
        years = (
            f" (return period {describe_years(self.return_period)})" if self.return_period else ""
        )
        return f"given {self.given} of {self.level:#.3g} g in {self.im.label}{years}"


@dataclass(frozen=True, eq=False, repr=False)
class Conditioned(Result):
    """A result given that a measure exceeds, or equals, a level."""

    condition: Condition

    @property
    def im(self) -> Measure:
        """The intensity measure that is at the level."""
        return self.condition.im

    @property
    def level(self) -> float:
        """The level (g) of the conditioning measure."""
        return self.condition.level

    @property
    def return_period(self) -> Any:
        """The return period (yr) of exceeding that level; None without a hazard model."""
        return self.condition.return_period

    @property
    def given(self) -> str:
        """Whether the earthquakes are weighted by 'exceedance' or by 'occurrence' of the level."""
        return self.condition.given

    @property
    def mean_epsilon(self) -> float:
        """The earthquakes' mean of (ln level − ln median) / sigma."""
        return float(self.condition.mean(self.condition.epsilon))


def _bin_limits(name: str, values: Array, bins: ArrayLike) -> tuple[Array, Array]:
    """Return the lower and upper edge of each value's bin, for a bin width or a list of edges."""
    # A value on an edge belongs to the bin above, whatever its rounding error.
    values = values + 1e-9
    if np.ndim(bins) == 0:
        width = check_numbers(name, bins, 1e-6, hint="Pass a bin width or a list of edges.")
        index = np.floor(values / width)
        return np.round(index * width, 9), np.round((index + 1) * width, 9)
    given = np.ravel(bins)
    inner = check_numbers(name, given[~np.isin(given, [-np.inf, np.inf])])
    edges = np.unique([-np.inf, *inner, np.inf])
    above = np.searchsorted(edges, values)
    return edges[above - 1], edges[above]


@dataclass(frozen=True, eq=False, repr=False)
class Disaggregation(Conditioned):
    """The share of each kind of earthquake in a level of shaking.

    Epsilon is that of the level itself, (ln level − ln median) / sigma, under either weighting.
    As a table, the shares are in bins of 0.5 in magnitude, 10 km in Rjb and 1 in epsilon.

    Attributes
    ----------
    magnitude_scale : {'Mw', 'Ms'}
        The scale of the sources' magnitudes, and of those here.
    """

    magnitude_scale: str
    table: ScenarioTable
    _source_names: tuple[str, ...]
    _source_regions: tuple[str, ...]
    # The site's shaking, if point sources share the rows of its table.
    _pooled: Shaking | None = field(default=None, kw_only=True)

    @cached_property
    def _apart(self) -> Disaggregation:
        """The same disaggregation, with rows of its own for each source."""
        if self._pooled is None:
            return self
        shaking = self._pooled.apart
        condition = Condition.of(self.im, shaking.measure(self.im), self.level, self.given)
        condition = replace(condition, return_period=self.return_period)
        return replace(self, condition=condition, table=shaking.table, _pooled=None)

    @property
    def mean_magnitude(self) -> float:
        """The mean magnitude, on the sources' scale."""
        return float(self.condition.mean(self.table["magnitude"]))

    @property
    def mean_rjb(self) -> float:
        """The mean Joyner-Boore distance (km); for point ruptures, the epicentral distance."""
        return float(self.condition.mean(self.table["rjb"]))

    @property
    def mean_rrup(self) -> float:
        """The mean rupture distance (km)."""
        return float(self.condition.mean(self.table["rrup"]))

    @property
    def by_source(self) -> dict[str, float]:
        """The share of each source within reach of the site, largest first."""
        source = self._apart.table.source
        shares = np.bincount(source, self._apart.condition.shares)
        present = sorted(np.unique(source), key=lambda index: -shares[index])
        return {self._source_names[index]: float(shares[index]) for index in present}

    def binned(
        self,
        *,
        source: bool = False,
        region: bool = False,
        magnitude: ArrayLike | None = None,
        rjb: ArrayLike | None = None,
        rrup: ArrayLike | None = None,
        epsilon: ArrayLike | None = None,
        spread: bool = False,
    ) -> pd.DataFrame:
        """Sum the shares in bins, along the axes that you name.

        Parameters
        ----------
        source, region : bool, default False
            Keep the sources, or the tectonic regions, apart.
        magnitude, rjb, rrup, epsilon : float or array_like, optional
            A bin width, or a list of edges; distances are in km. What lies outside a list of edges
            goes to a bin with an infinite limit.
        spread : bool, default False
            Bin the epsilon of the exceeding motions, as OpenQuake does by default. Each
            earthquake's share is then spread over the bins above the epsilon of the level.

        Returns
        -------
        pandas.DataFrame
            A row for each bin that holds earthquakes. It has the bin's limits (``magnitude_from``
            included, ``magnitude_to`` not), the annual ``earthquake_rate`` and the ``share``.

        Examples
        --------
        >>> import haztools as hz
        >>> earthquakes = hz.site_hazard("laquila").disaggregate("PGA", 475)
        >>> print(earthquakes.binned(rjb=[20]).share.round(2).tolist())
        [0.84, 0.16]
        """
        import pandas as pd

        if source and self._pooled:
            bins = {"magnitude": magnitude, "rjb": rjb, "rrup": rrup, "epsilon": epsilon}
            return self._apart.binned(source=True, region=region, spread=spread, **bins)
        keys: dict[str, Any] = {}
        if source:
            keys["source"] = np.array(self._source_names)[self.table.source]
        if region:
            keys["region"] = np.array(self._source_regions)[self.table.source]
        for name, edges, values in [
            ("magnitude", magnitude, self.table["magnitude"]),
            ("rjb", rjb, self.table["rjb"]),
            ("rrup", rrup, self.table["rrup"]),
            ("epsilon", epsilon, self.condition.epsilon),
        ]:
            if edges is not None:
                keys[f"{name}_from"], keys[f"{name}_to"] = _bin_limits(name, values, edges)
        if not keys:
            raise InputError("Name an axis to bin by, as in binned(magnitude=0.5, rjb=10).")
        rows = {**keys, "earthquake_rate": self.table.rate, "share": self.condition.shares}
        parts = self._spread(rows, epsilon) if spread else [rows]
        sums = pd.concat(pd.DataFrame(part).groupby(list(keys)).sum() for part in parts)
        frame: pd.DataFrame = sums.sort_index().reset_index()
        frame.attrs = self._attrs()
        return frame

    def _spread(self, rows: dict[str, Any], bins: ArrayLike | None) -> Iterator[dict[str, Any]]:
        """Yield, for each bin of epsilon, the rows' parts that exceed the level within it."""
        if bins is None or self.given != "exceedance":
            raise InputError("spread=True needs bins of epsilon, and given='exceedance'.")
        threshold = self.condition.epsilon
        cut = self.condition.truncation
        top = min(cut, max(threshold[rows["share"] > 1e-12].max(), 0) + 6)
        limits = _bin_limits("epsilon", np.linspace(-min(cut, 9), top - 2e-9, 10_000), bins)
        edges = np.unique(limits)
        if len(edges) > _MOST_SPREAD_BINS:
            raise InputError(f"spread=True takes up to {_MOST_SPREAD_BINS} bins. Widen them.")

        def above(epsilon: float) -> Array:
            return normal_tail(np.maximum(threshold, epsilon), cut)

        whole = np.maximum(above(-np.inf), 1e-300)
        for low, high in pairwise(edges):
            part = above(low) - above(high)
            columns = rows | {
                "epsilon_from": np.full(len(part), low),
                "epsilon_to": np.full(len(part), high),
                "earthquake_rate": rows["earthquake_rate"] * part,
                "share": rows["share"] * part / whole,
            }
            yield {name: column[part > 0] for name, column in columns.items()}

    def plot(self) -> Any:
        """Draw the shares by magnitude and distance.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("disaggregation", self)

    def _summary(self) -> str:
        return (
            f"disaggregation {self.condition}: mean {self.magnitude_scale} "
            f"{self.mean_magnitude:.2f}, Rjb {self.mean_rjb:.1f} km, ε {self.mean_epsilon:.2f}"
        )

    def _columns(self) -> Mapping[str, Any]:
        frame = self.binned(magnitude=0.5, rjb=10, epsilon=1)
        return {name: frame[name] for name in frame.columns}
