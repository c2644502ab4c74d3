"""A site's scenarios and its sources, as tables for people to read."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from haztools._base.errors import InputError, warn
from haztools.hazard.shaking import Shaking
from haztools.motion.inputs import STORED_ROW
from haztools.motion.measures import Measure
from haztools.sources.model import HazardModel

if TYPE_CHECKING:
    import pandas as pd

_LEADING_COLUMNS = ("magnitude", "rjb", "rrup")


def scenarios(
    model: HazardModel, shaking: Shaking, im: Measure, notes: tuple[str, ...]
) -> pd.DataFrame:
    """Return the table of `SiteHazard.scenarios`."""
    import pandas as pd

    table = shaking.table
    mixture = shaking.measure(im)
    asked = {name for branch in shaking.tree for name in branch.model.inputs}
    names = np.empty(len(model.sources), object)
    for number, source in model.pooled_sources.items():
        names[number] = source.name
    frame = pd.DataFrame(
        {
            "source": names[table.source],
            "gmm": np.array([str(branch.model) for branch in shaking.tree], object)[table.branch],
            "rate": mixture.rates,
            **{
                name: table[name]
                for name in (*_LEADING_COLUMNS, *table.columns)
                if name != STORED_ROW
            },
            **{name: value for name, value in shaking.conditions.items() if name in asked},
            "ln_median": mixture.ln_median,
            "sigma": mixture.sigma,
        },
        copy=True,
    )
    if math.isfinite(shaking.truncation):
        notes += (f"Each row's residual is cut at ± {shaking.truncation:g} sigmas.",)
    if mixture.skew is not None:
        caveat = (
            "A Fourier model's ln Sa is skewed. A lognormal sum over its rows only approximates "
            "the site's hazard, and less well at rare levels."
        )
        warn(caveat)
        notes += (caveat,)
    frame.attrs = {
        "summary": f"scenarios, with the distribution of ln {im.label} (g) in each",
        "notes": list(notes),
        "truncation": shaking.truncation,
        "pooled": table.apart is not None,
    }
    return frame


def sources(model: HazardModel, shaking: Shaking) -> dict[str, Any]:
    """Return the columns of `SiteHazard.to_frame`, with a row for each source within reach."""
    listed: Any = model.sources
    try:
        table = shaking.apart.table
    except InputError:
        # Pools with too many ruptures to tell their points apart are listed whole.
        table = shaking.table
        listed = model.pooled_sources
    present = np.unique(table.source)
    within_reach = [listed[number] for number in present]
    weights = model.source_weights[present]
    regions = [source.region or "" for source in within_reach]
    scale = model.magnitude_scale.lower()
    return {
        "source": [source.name for source in within_reach],
        "type": [source.type for source in within_reach],
        **({"region": regions} if any(regions) else {}),
        f"min_{scale}": [source.bins[0].min() for source in within_reach],
        f"max_{scale}": [source.bins[0].max() for source in within_reach],
        "annual_rate_in_reach": np.bincount(table.source, table.rate)[present] / weights,
        **({"weight": weights} if model.source_models or model.source_path_count > 1 else {}),
        "provenance": [source.provenance for source in within_reach],
    }
