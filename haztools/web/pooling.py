"""A smaller scenario table, for the sums that a slider repeats."""

from dataclasses import replace

import numpy as np

from haztools.hazard.site import SiteHazard
from haztools.sources import merging
from haztools.sources.table import ScenarioTable


def pooled(hazard: SiteHazard) -> SiteHazard:
    """Return a hazard in which like earthquakes of different sources share a row.

    They are merged as those of one source are. At the built-in sites, a spectrum changes by less
    than 0.01 % and takes half the time or less. The sources can no longer be told apart.
    """
    return hazard.shaking.kept("pooled", 10, lambda: _pooled(hazard))


def _pooled(hazard: SiteHazard) -> SiteHazard:
    table = hazard.shaking.table
    columns = {"rate": table.rate, **table.columns}
    parts = []
    for number, needs in enumerate(hazard.shaking.tree.needs()):
        block = {name: column[table.branch == number] for name, column in columns.items()}
        parts.append(merging.merge(block | {"source": 0}, list(columns), needs.inputs, fineness=1))
    branch = np.repeat(range(len(parts)), [part.shape[1] for part in parts])
    merged = dict(zip(columns, np.hstack(parts), strict=True))
    rate = merged.pop("rate")
    smaller = ScenarioTable(np.zeros_like(branch), branch, rate, merged)
    return replace(hazard, shaking=replace(hazard.shaking, table=smaller))
