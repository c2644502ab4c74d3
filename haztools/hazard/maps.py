"""The hazard at many sites."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from haztools.errors import Array, warn
from haztools.hazard.pot import PeakOverThreshold
from haztools.hazard.shaking import Branch, Shaking, describe_tree
from haztools.motion.correlation import CorrelationModel
from haztools.motion.measures import Measure
from haztools.sources.model import Model

if TYPE_CHECKING:
    import xarray as xr

MAX_SITES = 5_000_000
_CHUNK = 100
_VARIABLES = {
    "level": {"long_name": "level with the return period", "units": "g"},
    "slope": {"long_name": "absolute log-log slope of the hazard curve", "units": "1"},
    "pot_mean": {"long_name": "expected peak over threshold", "units": "g"},
    "pot_p95": {"long_name": "95th percentile of the peak over threshold", "units": "g"},
}


def _map_chunk(
    model: Model,
    branches: tuple[Branch, ...],
    correlation: CorrelationModel,
    measures: list[Measure],
    return_periods: Array,
    places: Array,
) -> tuple[Array, set[str]]:
    """Values by (site, measure, return period, variable), and the caveats met."""
    values = np.full((len(places), len(measures), len(return_periods), len(_VARIABLES)), np.nan)
    caveats: set[str] = set()
    for at_site, (lon, lat) in zip(values, places, strict=True):
        shaking = Shaking.at(model, branches, correlation, lon, lat)
        caveats.update(shaking.caveats())
        for at_measure, measure in zip(at_site, measures, strict=True):
            mixture = shaking.measure(measure)
            for index in np.flatnonzero(mixture.reaches(1 / return_periods)):
                pot = PeakOverThreshold(return_periods[index], mixture, 1.0, measure)
                at_measure[index] = pot.threshold, pot.slope, pot.mean, pot.percentile(95)
    return values, caveats


def compute_map(
    model: Model,
    branches: tuple[Branch, ...],
    correlation: CorrelationModel,
    places: Array,
    measures: Mapping[str, Measure],
    return_periods: Array,
    executor: Executor | None,
) -> xr.Dataset:
    """The dataset of `hazard_map`, for rows of (lon, lat) and measures by label."""
    import xarray as xr
    from tqdm import tqdm

    task = partial(
        _map_chunk, model, branches, correlation, list(measures.values()), return_periods
    )
    chunks = [places[start : start + _CHUNK] for start in range(0, len(places), _CHUNK)]
    futures = [executor.submit(task, chunk) for chunk in chunks] if executor else []
    results = (future.result() for future in futures) if executor else map(task, chunks)
    blocks, caveats = [], set[str]()
    try:
        with tqdm(total=len(places), unit="site", delay=2, leave=False, disable=None) as progress:
            for block, met in results:
                blocks.append(block)
                caveats |= met
                progress.update(len(block))
    finally:
        for future in futures:
            future.cancel()
    if caveats:
        warn(" ".join(sorted(caveats)))

    values, dims = np.concatenate(blocks), ("site", "im", "return_period")
    variables = {
        name: (dims, values[..., index], attrs)
        for index, (name, attrs) in enumerate(_VARIABLES.items())
    }
    return xr.Dataset(
        {**variables, "reached": (dims, ~np.isnan(values[..., 0]))},
        coords={
            "lon": ("site", places[:, 0], {"units": "degrees_east"}),
            "lat": ("site", places[:, 1], {"units": "degrees_north"}),
            "im": list(measures),
            "return_period": ("return_period", return_periods, {"units": "yr"}),
        },
        attrs={
            "model": model.name,
            "gmm": describe_tree(branches),
            "vs30": model.site.vs30,
            "notes": " ".join([*model.notes, *sorted(caveats)]),
        },
    )
