"""The hazard at a chunk of a map's sites."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.hazard.integral import Mixture
from haztools.hazard.logic_tree import LogicTree
from haztools.hazard.maps.interpolation import interpolated_peaks
from haztools.hazard.maps.shared_table import can_share_a_table, on_motion_nodes, shared_table
from haztools.hazard.shaking import Shaking
from haztools.motion.correlation import CorrelationModel
from haztools.motion.measures import Measure
from haztools.sources.merging import FEW_ROWS, node_distance, node_position
from haztools.sources.model import HazardModel
from haztools.sources.table import ScenarioTable
from haztools.sources.table_builder import scenario_tables

VARIABLES = {
    "level": {"long_name": "level with the return period", "units": "g"},
    "slope": {"long_name": "absolute log-log slope of the hazard curve", "units": "1"},
    "pot_mean": {"long_name": "expected peak over threshold", "units": "g"},
    "pot_p95": {"long_name": "95th percentile of the peak over threshold", "units": "g"},
}
# The values by (site, measure, return period, variable), and the caveats that were met.
ChunkResult = tuple[Array, set[str]]


def _peaks(mixture: Mixture, return_periods: Array) -> Array:
    """Return the `VARIABLES` at each return period, or NaN where it is out of reach."""
    values = np.full((len(return_periods), len(VARIABLES)), np.nan)
    reached = mixture.reaches(1 / return_periods)
    years = return_periods[reached]
    if years.size:
        # One exceedance in twenty passes the 95th percentile of the peak.
        level, p95 = mixture.level(np.concatenate([1 / years, 0.05 / years])).reshape(2, -1)
        slope = years * mixture.rate_density(level)
        mean = years * mixture.moment(1, level)
        values[reached] = np.column_stack([level, slope, mean, p95])
    return values


@dataclass(frozen=True, eq=False)
class MapTask:
    """Computes a chunk of places: rows of lon, lat and the site conditions named in `varying`.

    It can be sent to another process, and a site's values do not depend on the rest of its chunk.
    """

    model: HazardModel
    tree: LogicTree
    correlation: CorrelationModel
    measures: tuple[Measure, ...]
    return_periods: Array
    varying: tuple[str, ...] = ()
    # For a condition that is a word, the places hold its position in this list.
    words: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def shares_a_table(self) -> bool:
        """Whether one scenario table, on fixed distances, can serve all the sites."""
        model = self.model
        # A few truncated ruptures make a curve with sharp corners, which such a table would blur.
        has_corners = model.truncation is not None and sum(model.rupture_counts) < FEW_ROWS
        if has_corners or model.cut < 1 or not self.tree.is_lognormal or self.tree.weights_at:
            return False
        dampings = {im.effective_damping for im in self.measures}
        return all(can_share_a_table(model, self.tree.needs(damping)) for damping in dampings)

    def __call__(self, places: Array) -> ChunkResult:
        groups = defaultdict(list)
        for row, conditions in enumerate(places[:, 2:]):
            groups[conditions.tobytes()].append(row)

        values = self._blank(places)
        caveats: set[str] = set()
        compute = self._together if self.shares_a_table else self._one_by_one
        for rows in groups.values():
            own = dict(zip(self.varying, places[rows[0], 2:].tolist(), strict=True))
            own |= {name: words[int(own[name])] for name, words in self.words.items()}
            model = self.model.with_site(**own)
            values[rows], met = compute(model, places[rows, :2])
            caveats |= met
        return values, caveats

    def _blank(self, places: Array) -> Array:
        shape = len(places), len(self.measures), len(self.return_periods), len(VARIABLES)
        return np.full(shape, np.nan)

    def _shaking(self, model: HazardModel, table: ScenarioTable) -> Shaking:
        return Shaking(table, self.tree, model.site.conditions, self.correlation, model.cut)

    def _one_by_one(self, model: HazardModel, places: Array) -> ChunkResult:
        """Compute each site from its own scenario table, as `site_hazard` does."""
        values = self._blank(places)
        caveats: set[str] = set()
        for site, table in enumerate(scenario_tables(model, places, self.tree.needs())):
            lon, lat = places[site]
            shaking = self._shaking(model.with_site(lon=lon, lat=lat), table)
            caveats.update(shaking.caveats())
            for index, im in enumerate(self.measures):
                values[site, index] = _peaks(shaking.measure(im), self.return_periods)
        return values, caveats

    def _together(self, model: HazardModel, places: Array) -> ChunkResult:
        """Compute all sites from one table, and then by itself any that this leaves in doubt."""
        shared = shared_table(model, places, self.tree.needs())
        table = shared.table
        shaking = self._shaking(model, table)
        years = self.return_periods
        targets = np.concatenate([1 / years, 0.05 / years])

        values = self._blank(places)
        for index, im in enumerate(self.measures):
            mixture = shaking.measure(im)
            if len(table):
                found = interpolated_peaks(*on_motion_nodes(mixture, shared), targets)
                (level, slope, mean), (p95, _, _) = np.split(found, 2, axis=-1)
                values[:, index] = np.stack([level, slope, mean, p95], axis=-1)

        missed: Any = np.isnan(values).any(axis=-1)
        values[missed] = np.nan
        reached = shared.totals()[:, None, None] * years > 1
        again = np.flatnonzero((missed & reached).any(axis=(1, 2)))
        if again.size:
            exact, _ = self._one_by_one(model, places[again])
            values[again] = np.where(missed[again, ..., None], exact, values[again])
        return values, set(self._shaking(model, _within_limit(table, model)).caveats())


def _within_limit(table: ScenarioTable, model: HazardModel) -> ScenarioTable:
    """Draw in the node just past the distance limit, since it stands for ruptures within it."""
    previous_node = node_distance(node_position(table["rjb"]) - 1)
    distance = np.minimum(table["rjb"], np.maximum(previous_node, model.max_distance))
    return replace(table, columns={**table.columns, "rjb": distance, "rrup": distance})
