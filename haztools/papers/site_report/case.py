"""All that a site report computes, each result once and when it is first needed."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from haztools._base.errors import Array, InputError
from haztools.figures.disaggregation import magnitude_edges
from haztools.figures.names import cited
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum
from haztools.hazard.design.deterministic import DeterministicSpectrum
from haztools.hazard.disaggregation import Disaggregation
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import SA, STANDARD_DAMPING
from haztools.papers.site_report.comparison import Comparison, compare
from haztools.papers.site_report.record_choice import RecordChoice, RecordRequest, choose_records

DESIGN_LIFE = 50
PGA = SA(0)
PERCENTILES = (5, 16, 50, 84, 95)
# So many sources get a curve and a colour of their own.
LEADING_SOURCES = 5
# So many ground-motion branches are shown, the weightiest first.
LEADING_MODELS = 6
_USUAL_RETURN_PERIODS = (72, 475, 975, 2475)
# The hazard is summed exactly in distance bins of these widths (km), or nearly so.
_DISTANCE_BINS = (5, 10, 20, 50, 100)
_MOST_DISTANCE_BINS = 16
_NO_WEIGHT = 1e-12


def chance(return_period: float) -> float:
    """Return the per cent chance of one or more exceedances in the design life."""
    return -100 * math.expm1(-DESIGN_LIFE / return_period)


def _brief(name: str) -> str:
    """Return a model's name with its options rounded."""
    rounded = re.sub(r"\d+\.\d{3,}", lambda number: f"{float(number[0]):.3g}", name)
    return rounded.removeprefix("openquake:")


@dataclass(frozen=True, eq=False)
class Case:
    """One structure at one site. `im` is Sa at the structure's period and damping."""

    hazard: SiteHazard
    return_period: float
    im: SA
    code: str | None
    code_values: Mapping[str, Any]
    request: RecordRequest

    @property
    def pair(self) -> tuple[SA, SA]:
        """The two measures that the report follows throughout."""
        return PGA, self.im

    @cached_property
    def measures(self) -> list[SA]:
        """PGA, and Sa(T*) at 5 % and at the structure's damping."""
        return list(dict.fromkeys([PGA, SA(self.im.period), self.im]))

    @cached_property
    def periods(self) -> Array:
        """The periods (s) of the spectra."""
        return np.union1d(self.hazard.periods, self.im.period)

    @cached_property
    def return_periods(self) -> list[float]:
        """The design return period, and the usual ones that the model reaches."""
        motion = self.hazard.shaking.measure(PGA)
        usual = [years for years in _USUAL_RETURN_PERIODS if motion.reaches(1 / years)]
        return sorted({self.return_period, *map(float, usual)})

    @cached_property
    def curves(self) -> list[HazardCurve]:
        """The mean hazard curve of each of the `measures`."""
        return [self.hazard.curve(im) for im in self.measures]

    @cached_property
    def spectra(self) -> list[UniformHazardSpectrum]:
        """Uniform hazard spectra at 5 % damping, and the design one at the structure's."""
        cases = [(years, STANDARD_DAMPING) for years in self.return_periods]
        cases = list(dict.fromkeys([*cases, (self.return_period, self.im.damping)]))
        return [self.hazard.uhs(years, self.periods, damping) for years, damping in cases]

    @property
    def design(self) -> UniformHazardSpectrum:
        """The spectrum at the design return period and the structure's damping."""
        wanted = self.return_period, self.im.damping
        return next(each for each in self.spectra if (each.return_period, each.damping) == wanted)

    @cached_property
    def comparison(self) -> Comparison | None:
        """The design spectrum against the code's, if a code was chosen."""
        if self.code is None:
            return None
        design = self.return_period, self.periods, self.im.damping
        return compare(self.hazard, self.code, self.code_values, *design)

    @cached_property
    def disaggregations(self) -> dict[SA, Disaggregation]:
        """The earthquakes that exceed the design level of each of the `pair`."""
        return {im: self.hazard.disaggregate(im, self.return_period) for im in self.pair}

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Each source's share in PGA (column 0) and in Sa(T*) (column 1), the leading one first."""
        shares = pd.DataFrame(dict(enumerate(d.by_source for d in self.disaggregations.values())))
        return shares.loc[shares.max(axis=1).sort_values(ascending=False, kind="stable").index]

    @cached_property
    def leading_sources(self) -> list[str]:
        """The few sources that matter most, each with at least a hundredth of some hazard."""
        return list(self.shares.index[self.shares.max(axis=1) >= 0.01][:LEADING_SOURCES])

    def reach(self, share: float) -> float:
        """Return the distance (km) within which both measures have a share of their hazard."""
        distances = self.hazard.shaking.table["rjb"]
        weights = [each.condition.shares for each in self.disaggregations.values()]
        return max(
            float(np.quantile(distances, share, weights=each, method="inverted_cdf"))
            for each in weights
        )

    @cached_property
    def bins(self) -> dict[str, Array]:
        """Edges of magnitude and of distance (km) that show nearly all the hazard in a few bins."""
        reach = self.reach(0.95)
        fitting = (width for width in _DISTANCE_BINS if reach < width * _MOST_DISTANCE_BINS)
        width = next(fitting, reach // 1000 * 100 + 100)
        count = max(math.floor(reach / width) + 1, 5)
        magnitudes = magnitude_edges(self.disaggregations[self.im]).round(6)
        if not np.allclose(magnitudes * 20, np.round(magnitudes * 20)):
            # The sources' own bins differ, so that no edges suit them all: take round ones.
            tenths = np.arange(math.floor(10 * magnitudes[0]), 10 * magnitudes[-1] + 3, 3)
            magnitudes = tenths / 10
        return {"magnitude": magnitudes, "rjb": width * np.arange(count + 1.0)}

    def _levels(self, im: SA) -> Array:
        """Return levels (g) from far below the design level to far above it."""
        return self.disaggregations[im].level * np.geomspace(0.01, 30, 106)

    def _rates(self, im: SA, rows: Any) -> Array:
        """Return the annual rates at which some rows of the scenario table exceed the levels."""
        return (
            self.hazard.shaking.apart.measure(im).subset(rows).condensed().curve(self._levels(im))
        )

    def _curve(self, im: SA, rates: Array) -> HazardCurve:
        # Parts that are summed and subtracted may rise by a rounding error.
        falling = np.minimum.accumulate(np.maximum(rates, 0))
        return HazardCurve(im, self._levels(im), falling, site=self.hazard.site)

    def mean_curve(self, im: SA) -> HazardCurve:
        """Return the mean curve of a measure, on the levels of its parts."""
        return self._curve(im, self._rates(im, slice(None)))

    @cached_property
    def by_source(self) -> dict[SA, dict[str, HazardCurve]]:
        """The curve of each leading source, and of all the others together."""
        numbers = {source.name: number for number, source in enumerate(self.hazard.model.sources)}
        source = self.hazard.shaking.apart.table.source
        rows = {name: source == numbers[name] for name in self.leading_sources}
        others = len(self.shares) - len(rows)
        if others:
            name = f"{others:,} other sources" if others > 1 else self.shares.index[-1]
            rows[name] = ~np.isin(source, [numbers[each] for each in self.leading_sources])
        return {
            im: {name: self._curve(im, self._rates(im, own)) for name, own in rows.items()}
            for im in self.pair
        }

    @cached_property
    def model_names(self) -> list[str]:
        """A name for each ground-motion branch, as it is cited."""
        tree = self.hazard.shaking.tree
        names = [(_brief(cited(branch.model)), branch.region) for branch in tree]
        # Branches may differ only in an option that their name leaves out.
        return [
            f"{name}, branch {number + 1}" if names.count((name, region)) > 1 else name
            for number, (name, region) in enumerate(names)
        ]

    @cached_property
    def main_region(self) -> tuple[str | None, list[int]]:
        """The tectonic region behind most of the design level, and its branches by weight."""
        shaking = self.hazard.shaking
        shares = self.disaggregations[self.im].condition.shares
        totals = np.bincount(shaking.table.branch, shares, len(shaking.tree))
        regions = shaking.tree.by_region()
        region = max(regions, key=lambda name: totals[regions[name]].sum())
        return region, sorted(regions[region], key=lambda number: -shaking.tree[number].weight)

    @cached_property
    def by_model(self) -> dict[SA, dict[str, HazardCurve]]:
        """The site's curve if each model of the main region had all of that region's weight."""
        shaking = self.hazard.shaking.apart
        _, branches = self.main_region
        curves: dict[SA, dict[str, HazardCurve]] = {im: {} for im in self.pair}
        elsewhere = ~np.isin(shaking.table.branch, branches)
        for im in self.pair if len(branches) > 1 else ():
            rest = self._rates(im, elsewhere) if elsewhere.any() else 0
            weights = shaking.tree.weights(im.periods)
            for number in (each for each in branches if weights[each] > _NO_WEIGHT):
                own = self._rates(im, shaking.table.branch == number) / weights[number]
                curves[im][self.model_names[number]] = self._curve(im, own + rest)
        return curves

    @cached_property
    def _paths(self) -> tuple[dict[SA, dict[int, HazardCurve]], int | None]:
        try:
            paths = {im: self.hazard.branch_curves(im, self._levels(im)) for im in self.pair}
        except InputError:
            return {}, None
        count = len(paths[PGA].weights)
        fractiles = {im: {p: paths[im].quantile(p / 100) for p in PERCENTILES} for im in paths}
        return (fractiles if count > 1 else {}), count

    @property
    def fractiles(self) -> dict[SA, dict[int, HazardCurve]]:
        """The logic tree's curves by percentile; none if it has one path, or too many."""
        return self._paths[0]

    @property
    def path_count(self) -> int | None:
        """How many paths lead through the logic trees; None if they cannot be enumerated."""
        return self._paths[1]

    @cached_property
    def deterministic(self) -> DeterministicSpectrum:
        """The 84th-percentile spectrum of each source's largest earthquake."""
        return self.hazard.deterministic_spectrum(self.periods, damping=self.im.damping)

    @cached_property
    def deterministic_sources(self) -> list[str]:
        """The sources that give the envelope, those that lead the hazard, and the next ones."""
        controlling = Counter(self.deterministic.controlling).most_common(3)
        strongest = list(self.deterministic.by_source)[:3]
        names = [*(name for name, _ in controlling), *self.leading_sources, *strongest]
        return list(dict.fromkeys(names))[: LEADING_SOURCES + 1]

    @cached_property
    def pot(self) -> PeakOverThreshold:
        """The peak over the design level of `im`."""
        return self.hazard.pot(self.im, self.return_period)

    @cached_property
    def pot_spectrum(self) -> PotSpectrum:
        """The peak over each ordinate of the design spectrum."""
        return self.hazard.pot_spectrum(self.return_period, self.periods, self.im.damping)

    @cached_property
    def conditional(self) -> ConditionalSpectrum:
        """The exact conditional spectrum at the design level of `im`."""
        return self.hazard.conditional_spectrum(self.im, self.return_period)

    @cached_property
    def records(self) -> RecordChoice:
        """The records for that spectrum."""
        return choose_records(self.hazard, self.im, self.return_period, self.request)

    @property
    def notes(self) -> list[str]:
        """The stand-ins, conversions and extrapolations that the results rest on."""
        damping_notes = self.hazard.shaking.tree.damping_notes(self.im.damping)
        return list(dict.fromkeys([*self.hazard.notes, *damping_notes]))

    @property
    def at_t_star(self) -> int:
        """Where T* is among the `periods`."""
        return int(np.searchsorted(self.periods, self.im.period))
