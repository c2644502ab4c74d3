"""Which earthquakes give a level of shaking."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from haztools._base.errors import Array, InputError, check_choice, check_numbers, warn
from haztools._base.results import Result, describe_years
from haztools.hazard.mixture import Mixture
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
        shares = weights / weights.sum()
        return cls(im, level, 1 / exceeding.sum(), given, epsilon, shares, mixture.truncation)

    def __str__(self) -> str:
        years = (
            f" (return period {describe_years(self.return_period)})" if self.return_period else ""
        )
        return f"given {self.given} of {self.level:#.3g} g in {self.im.label}{years}"


@dataclass(frozen=True, eq=False, repr=False)
class Conditioned(Result):
    """A result given that a measure exceeds, or equals, a level."""

    _condition: Condition

    @property
    def im(self) -> Measure:
        """The conditioning measure."""
        return self._condition.im

    @property
    def level(self) -> float:
        """Its level (g)."""
        return self._condition.level

    @property
    def return_period(self) -> Any:
        """The return period (yr) of exceeding that level; None without a hazard model."""
        return self._condition.return_period

    @property
    def given(self) -> str:
        """'exceedance' or 'occurrence'."""
        return self._condition.given

    @property
    def mean_epsilon(self) -> float:
        """Mean over the earthquakes of (ln level − ln median) / sigma."""
        return float(self._condition.shares @ self._condition.epsilon)


def _bin_limits(name: str, values: Array, bins: ArrayLike) -> tuple[Array, Array]:
    """Lower and upper edge of each value's bin, for a bin width or a list of edges."""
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
    Magnitudes are on the source model's `magnitude_scale`.
    """

    magnitude_scale: str
    _table: ScenarioTable
    _source_names: tuple[str, ...]
    _source_regions: tuple[str, ...] = ()

    @property
    def mean_magnitude(self) -> float:
        """Mean magnitude."""
        return float(self._condition.shares @ self._table.magnitude)

    @property
    def mean_rjb(self) -> float:
        """Mean Joyner-Boore distance (km); for point ruptures, the epicentral distance."""
        return float(self._condition.shares @ self._table.rjb)

    @property
    def mean_rrup(self) -> float:
        """Mean rupture distance (km)."""
        return float(self._condition.shares @ self._table.rrup)

    @property
    def by_source(self) -> dict[str, float]:
        """Share of each source within reach of the site, largest first."""
        shares = np.bincount(self._table.source, self._condition.shares)
        present = sorted(np.unique(self._table.source), key=lambda index: -shares[index])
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
        """Shares over the axes asked for, each given as a bin width or a list of edges.

        There is a row for each bin that holds earthquakes, with its limits (``magnitude_from``
        included, ``magnitude_to`` not), the annual rate of those earthquakes and their ``share``.
        What lies outside a list of edges goes to bins with an infinite limit.

        With `spread`, epsilon is that of the exceeding motions, as OpenQuake has it by default:
        each earthquake's share is spread over the bins above the epsilon of the level.
        """
        import pandas as pd

        keys: dict[str, Any] = {}
        if source:
            keys["source"] = np.array(self._source_names)[self._table.source]
        if region:
            regions = self._source_regions or [""] * len(self._source_names)
            keys["region"] = np.array(regions)[self._table.source]
        for name, bins, values in [
            ("magnitude", magnitude, self._table.magnitude),
            ("rjb", rjb, self._table.rjb),
            ("rrup", rrup, self._table.rrup),
            ("epsilon", epsilon, self._condition.epsilon),
        ]:
            if bins is not None:
                keys[f"{name}_from"], keys[f"{name}_to"] = _bin_limits(name, values, bins)
        if not keys:
            raise InputError("Name an axis to bin by, as in binned(magnitude=0.5, rjb=10).")
        rows = {**keys, "earthquake_rate": self._table.rate, "share": self._condition.shares}
        parts = self._spread(rows, epsilon) if spread else [rows]
        sums = pd.concat(pd.DataFrame(part).groupby(list(keys)).sum() for part in parts)
        frame: pd.DataFrame = sums.sort_index().reset_index()
        frame.attrs = self._attrs()
        return frame

    def _spread(self, rows: dict[str, Any], bins: ArrayLike | None) -> Iterator[dict[str, Any]]:
        """For each bin of epsilon, the rows' parts that exceed the level with such a residual."""
        if bins is None or self.given != "exceedance":
            raise InputError("spread=True needs bins of epsilon, and given='exceedance'.")
        threshold, cut = self._condition.epsilon, self._condition.truncation
        top = min(cut, max(threshold[rows["share"] > 1e-12].max(), 0) + 6)
        limits = _bin_limits("epsilon", np.linspace(-min(cut, 9), top - 2e-9, 10_000), bins)
        edges = np.unique(limits)
        if len(edges) > _MOST_SPREAD_BINS:
            raise InputError(f"spread=True takes up to {_MOST_SPREAD_BINS} bins. Widen them.")

        def above(epsilon: float) -> Array:
            return ndtr(-np.clip(np.maximum(threshold, epsilon), -cut, cut)) - ndtr(-cut)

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

    def _summary(self) -> str:
        return (
            f"disaggregation {self._condition}: mean {self.magnitude_scale} "
            f"{self.mean_magnitude:.2f}, Rjb {self.mean_rjb:.1f} km, ε {self.mean_epsilon:.2f}"
        )

    def _columns(self) -> Mapping[str, Any]:
        frame = self.binned(magnitude=0.5, rjb=10, epsilon=1)
        return {name: frame[name] for name in frame.columns}
