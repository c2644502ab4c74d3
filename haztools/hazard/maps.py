"""The hazard at many sites."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from haztools._base.errors import Array, warn
from haztools.hazard.damped import damping_extrapolations, damping_notes
from haztools.hazard.mixture import Mixture
from haztools.hazard.shaking import Branch, Shaking, component_notes, describe_tree, is_curved, uses
from haztools.hazard.shared_rows import interpolated_peaks
from haztools.motion.correlation import CorrelationModel
from haztools.motion.measures import Measure
from haztools.sources.merging import node_distance, node_position
from haztools.sources.model import CONDITIONS, Model
from haztools.sources.nodes import fits_nodes, node_table
from haztools.sources.table import FEW_ROWS, scenario_tables

if TYPE_CHECKING:
    import xarray as xr

MAX_SITES = 5_000_000
_CHUNK, _NODE_CHUNK = 100, 250
_VARIABLES = {
    "level": {"long_name": "level with the return period", "units": "g"},
    "slope": {"long_name": "absolute log-log slope of the hazard curve", "units": "1"},
    "pot_mean": {"long_name": "expected peak over threshold", "units": "g"},
    "pot_p95": {"long_name": "95th percentile of the peak over threshold", "units": "g"},
}


def _peaks(mixture: Mixture, return_periods: Array) -> Array:
    """`_VARIABLES` by return period, NaN where it is out of reach."""
    values = np.full((len(return_periods), len(_VARIABLES)), np.nan)
    reached = np.flatnonzero(mixture.reaches(1 / return_periods))
    if len(years := return_periods[reached]):
        level, p95 = mixture.level(np.concatenate([1 / years, 0.05 / years])).reshape(2, -1)
        slope, mean = years * mixture.rate_density(level), years * mixture.moment(1, level)
        values[reached] = np.column_stack([level, slope, mean, p95])
    return values


@dataclass(frozen=True, eq=False)
class MapTask:
    """Gives a chunk's values by (site, measure, return period, variable), and the caveats met.

    It can be pickled, and a site's values do not depend on the others in its chunk.
    """

    model: Model
    branches: tuple[Branch, ...]
    correlation: CorrelationModel
    measures: tuple[Measure, ...]
    return_periods: Array

    @cached_property
    def shares_nodes(self) -> bool:
        """Whether one table of nodes serves all sites."""
        lognormal = not is_curved(self.branches)
        fits = (
            fits_nodes(self.model, uses(self.branches, im.effective_damping))
            for im in self.measures
        )
        # A few truncated ruptures make a curve with sharp corners, which nodes would blur.
        corners = self.model.truncation is not None and sum(self.model.rupture_counts) < FEW_ROWS
        return lognormal and self.model.cut >= 1 and not corners and all(fits)

    def __call__(self, places: Array) -> tuple[Array, set[str]]:
        shape = len(places), len(self.measures), len(self.return_periods), len(_VARIABLES)
        values, caveats = np.empty(shape), set[str]()
        compute = self._on_nodes if self.shares_nodes else self._one_by_one
        groups: dict[tuple[float, ...], list[int]] = {}
        for index, conditions in enumerate(places[:, 2:].tolist()):
            groups.setdefault(tuple(conditions), []).append(index)
        for key, rows in groups.items():
            model = self.model.with_site(**dict(zip(CONDITIONS, key, strict=False)))
            values[rows] = compute(model, places[rows, :2], caveats)
        return values, caveats

    def _one_by_one(self, model: Model, places: Array, caveats: set[str]) -> Array:
        values = []
        for table in scenario_tables(model, places, uses(self.branches)):
            shaking = Shaking(table, self.branches, model.site, self.correlation, model.cut)
            caveats.update(shaking.caveats())
            values.append(
                [_peaks(shaking.measure(im), self.return_periods) for im in self.measures]
            )
        return np.array(values)

    def _on_nodes(self, model: Model, places: Array, caveats: set[str]) -> Array:
        table, rates = node_table(model, places, uses(self.branches))
        shaking = Shaking(table, self.branches, model.site, self.correlation, model.cut)
        # The node just past the distance limit stands for ruptures within it.
        previous = node_distance(node_position(table.rjb) - 1)
        within = np.minimum(table.rjb, np.maximum(previous, model.max_distance))
        caveats.update(replace(shaking, table=replace(table, rjb=within, rrup=within)).caveats())

        years, single = self.return_periods, rates.astype(np.float32)
        values = np.full((len(places), len(self.measures), len(years), len(_VARIABLES)), np.nan)
        for index, mixture in enumerate(map(shaking.measure, self.measures)):
            if len(table):
                found = interpolated_peaks(mixture, single, np.append(1 / years, 0.05 / years))
                values[:, index, :, :3] = np.moveaxis(found, 0, -1)[:, : len(years)]
                values[:, index, :, 3] = found[0][:, len(years) :]
        missed = np.isnan(values).any(axis=-1)
        values[missed] = np.nan
        reached = rates.sum(axis=1)[:, None, None] * years > 1
        if len(again := np.flatnonzero((missed & reached).any(axis=(1, 2)))):
            exact = self._one_by_one(model, places[again], set())
            values[again] = np.where(missed[again, ..., None], exact, values[again])
        return values


@dataclass(frozen=True, eq=False)
class MapPlan:
    """A map as work to do: give each of the `chunks` to `task`, and the results to `dataset`.

    `places` are rows of (lon, lat), followed by their `CONDITIONS` if those vary from site to site.
    """

    model: Model
    branches: tuple[Branch, ...]
    correlation: CorrelationModel
    places: Array
    measures: Mapping[str, Measure]
    return_periods: Array
    caveats: tuple[str, ...] = ()

    @cached_property
    def task(self) -> MapTask:
        """The work on one chunk."""
        measures = tuple(self.measures.values())
        return MapTask(self.model, self.branches, self.correlation, measures, self.return_periods)

    @cached_property
    def chunks(self) -> list[Array]:
        """Rows of `places`."""
        size = _NODE_CHUNK if self.task.shares_nodes else _CHUNK
        return [self.places[start : start + size] for start in range(0, len(self.places), size)]

    def dataset(self, results: Iterable[tuple[Array, set[str]]]) -> xr.Dataset:
        """The dataset of `hazard_map`, from the chunks' results in order. It warns of caveats."""
        import xarray as xr

        blocks, caveats, notes = [], set(self.caveats), [*component_notes(self.branches)]
        for block, met in results:
            blocks.append(block)
            caveats.update(met)
        for measure in self.measures.values():
            caveats.update(damping_extrapolations(self.branches, measure.effective_damping))
            notes += damping_notes(self.branches, measure.effective_damping)
        if caveats:
            warn(" ".join(sorted(caveats)))

        values, dims = np.concatenate(blocks), ("site", "im", "return_period")
        variables = {
            name: (dims, values[..., index], attrs)
            for index, (name, attrs) in enumerate(_VARIABLES.items())
        }
        varies = self.places.shape[1] > 2
        own_vs30 = {"vs30": ("site", self.places[:, 2], {"units": "m/s"})} if varies else {}
        return xr.Dataset(
            {**variables, "reached": (dims, ~np.isnan(values[..., 0]))},
            coords={
                "lon": ("site", self.places[:, 0], {"units": "degrees_east"}),
                "lat": ("site", self.places[:, 1], {"units": "degrees_north"}),
                **own_vs30,
                "im": list(self.measures),
                "return_period": ("return_period", self.return_periods, {"units": "yr"}),
            },
            attrs={
                "model": self.model.name,
                "gmm": describe_tree(self.branches),
                "vs30": "by site" if own_vs30 else self.model.site.vs30,
                "notes": " ".join([*self.model.notes, *dict.fromkeys([*notes, *sorted(caveats)])]),
            },
        )
