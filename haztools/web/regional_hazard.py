"""A coarse hazard map of a model's region."""

import math
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.load.maps import hazard_map
from haztools.sources.model import HazardModel

RETURN_PERIOD = 475
_CELLS = 700
_MOST_SOURCES = 100


class Grid(NamedTuple):
    """The cells' edges, and the PGA (g) with a row for each latitude; NaN where there is none."""

    lons: Array
    lats: Array
    pga: Array


def _zones(model: HazardModel) -> list[Array]:
    return [source.outline for source in model.sources if source.type == "area"]


def is_quick(model: HazardModel) -> bool:
    """Return whether a model's map takes seconds, as one of a few zones of point ruptures does."""
    zones = _zones(model)
    if not len(zones) == len(model.sources) <= _MOST_SOURCES or model.has_finite_ruptures:
        return False
    lons = np.concatenate(zones)[:, 0]
    return bool(np.ptp(lons) < 180)


def regional_hazard(model: HazardModel) -> Grid:
    """Compute PGA on square cells, over the part of the sources that the model covers."""
    corners = np.concatenate(model.coverage or _zones(model))
    west, south = corners.min(axis=0)
    east, north = corners.max(axis=0)
    squeeze = math.cos(math.radians((south + north) / 2))

    def cells(count: float) -> tuple[Array, Array, Array]:
        step = math.sqrt((east - west) * squeeze * (north - south) / count)
        lons = np.arange(west, east + step / squeeze, step / squeeze)
        lats = np.arange(south, north + step, step)
        middles = np.meshgrid((lons[1:] + lons[:-1]) / 2, (lats[1:] + lats[:-1]) / 2)
        return lons, lats, np.column_stack([each.ravel() for each in middles])

    # The less of its bounding box a model covers, the finer the cells can be.
    share = max(model.covers(cells(_CELLS)[2]).mean(), 0.1)
    lons, lats, places = cells(_CELLS / share)
    covered = model.covers(places)
    found = hazard_map(model, places[covered, 0], places[covered, 1], "PGA", RETURN_PERIOD)
    pga = np.full(len(places), np.nan)
    pga[covered] = found["level"].to_numpy().ravel()
    if np.isnan(pga).all():
        raise InputError(f"Its earthquakes are too rare for {RETURN_PERIOD} years.")
    return Grid(lons, lats, pga.reshape(len(lats) - 1, len(lons) - 1))
