"""A hazard map as chunks of work, and the dataset that their results make."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from haztools._base.errors import Array, warn
from haztools.hazard.maps.task import VARIABLES, ChunkResult, MapTask

if TYPE_CHECKING:
    import xarray as xr

MAX_SITES = 5_000_000
# Unfinished maps are stored chunk by chunk, so these sizes must not change.
_SITES_A_CHUNK = 100
_SITES_A_SHARED_TABLE = 250


@dataclass(frozen=True, eq=False)
class MapPlan:
    """A map as work to do: give each of the `chunks` to `task`, and the results to `dataset`.

    Attributes
    ----------
    task : MapTask
    places : ndarray
        Rows of (lon, lat), followed by the site conditions that the task names as varying.
    labels : tuple of str
        Each of the task's measures, as the user wrote it.
    caveats : tuple of str
        What to warn of, as far as it is known before the work.
    """

    task: MapTask
    places: Array
    labels: tuple[str, ...]
    caveats: tuple[str, ...] = ()

    @property
    def measures(self) -> Mapping[str, object]:
        """The measures by their labels."""
        return dict(zip(self.labels, self.task.measures, strict=True))

    @cached_property
    def chunks(self) -> list[Array]:
        """The `places`, some rows at a time."""
        size = _SITES_A_SHARED_TABLE if self.task.shares_a_table else _SITES_A_CHUNK
        return [self.places[start : start + size] for start in range(0, len(self.places), size)]

    def dataset(self, results: Iterable[ChunkResult]) -> xr.Dataset:
        """Return the dataset of `hazard_map`, from the chunks' results in order, and warn."""
        import xarray as xr

        task = self.task
        blocks = []
        caveats = set(self.caveats)
        for block, met in results:
            blocks.append(block)
            caveats.update(met)
        notes = list(task.tree.component_notes())
        for measure in task.measures:
            caveats.update(task.tree.damping_extrapolations(measure.effective_damping))
            notes += task.tree.damping_notes(measure.effective_damping)
        if caveats:
            warn(" ".join(sorted(caveats)))

        values = np.concatenate(blocks)
        dims = ("site", "im", "return_period")
        variables = {
            name: (dims, values[..., index], attrs)
            for index, (name, attrs) in enumerate(VARIABLES.items())
        }
        coords = {
            "lon": ("site", self.places[:, 0], {"units": "degrees_east"}),
            "lat": ("site", self.places[:, 1], {"units": "degrees_north"}),
        }
        if "vs30" in task.varying:
            coords["vs30"] = (
                "site",
                self.places[:, 2 + task.varying.index("vs30")],
                {"units": "m/s"},
            )
        return xr.Dataset(
            {**variables, "reached": (dims, ~np.isnan(values[..., 0]))},
            coords={
                **coords,
                "im": list(self.labels),
                "return_period": ("return_period", task.return_periods, {"units": "yr"}),
            },
            attrs={
                "model": task.model.name,
                "gmm": task.tree.describe(),
                "vs30": "by site" if "vs30" in coords else task.model.site.conditions["vs30"],
                "notes": " ".join([*task.model.notes, *dict.fromkeys([*notes, *sorted(caveats)])]),
            },
        )
