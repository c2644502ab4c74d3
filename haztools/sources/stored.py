"""The model of a site file: one site's scenario table, with a description of its sources."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from haztools._base.errors import Array, InputError
from haztools.sources.job import Job
from haztools.sources.schema import Block, Inputs
from haztools.sources.source import DescribedSource

_ONE_SITE = "A site file holds one site, with its own Vs30 and ground-motion models"
_WAY_OUT = "Open the model that it was computed from."


class StoredSource(DescribedSource):
    """What a site file remembers of a source. Of a distance source, that includes its `mean`."""

    mean: float = 0.0

    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        raise InputError(f"{_ONE_SITE}. {_WAY_OUT}")


class StoredSite(Job):
    """A model whose table is given, for the place (lon, lat) and the Vs30 that it was made for."""

    table: Any
    place: tuple[float, float]
    vs30: float
    is_from_job: bool = False

    @property
    def given_table(self) -> Any:
        return self.table

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Replace the checks of a whole model, since only the sources within reach are here."""
        if len(self.weights) != len(self.sources):
            raise ValueError("each source needs a weight")
        return self

    @property
    def served_sources(self) -> tuple[Any, ...]:
        """A source for each region of the logic tree, whether or not it has any within reach."""
        regions = {branch.region for branch in self.ground_motion}
        return tuple(self.sources[0].model_copy(update={"region": each}) for each in regions)

    def to_dict(self) -> dict[str, Any]:
        raise InputError(f"A site file has no sources to edit. {_WAY_OUT}")

    def check_places(self, places: Array, *, own_tree: bool) -> tuple[str, ...]:
        changed = {
            "the place": not np.allclose(places, self.place, rtol=0, atol=1e-6),
            "vs30": self.site.conditions["vs30"] != self.vs30,
            "gmm": not own_tree,
        }
        for name in filter(changed.get, changed):
            raise InputError(f"{_ONE_SITE}, so {name} cannot be changed. {_WAY_OUT}")
        return ()

    def likely_slips(self) -> tuple[str, ...]:
        return ()  # they are among its notes
