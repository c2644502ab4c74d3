"""The motions behind Zhang et al. (2025): RVT against time series, and against NGA-West2."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from haztools._base.errors import Array
from haztools.figures import Table
from haztools.motion.fourier import rvt
from haztools.motion.ground_motion import check_inputs
from haztools.motion.measures import STANDARD_DAMPING
from haztools.motion.models import ground_motion_model
from haztools.motion.models.boore_2003 import Boore2003
from haztools.motion.models.bora_2019 import Bora2019
from haztools.records.built_in import fema_p695
from haztools.records.record import Record
from haztools.records.simulation import simulate_records

__all__ = ["mean_ratios", "smoothing_table", "time_series_check"]

RECORDS = 100
_PERIODS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
_CHECKED_PERIODS = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10)
_GRID: dict[str, Any] = {
    "magnitude": [4, 6, 8],
    "distance": [20, 50.24, 126.2, 200.01],
    "damping": [0.1, 0.3, 0.5],
    "period": list(_CHECKED_PERIODS),
}
_VARIANTS: dict[str, tuple[str, dict[str, str]]] = {
    "Bora et al. (2019)": ("bora_2019", {}),
    "… in the older convention": (
        "bora_2019",
        {"duration": "bora_2019_oscillator", "peak_factor": "cartwright_longuet_higgins"},
    ),
    "… with scatter between frequencies": (
        "bora_2019",
        {"frequency_correlation": "bayless_abrahamson_2018"},
    ),
    "… and Bayless & Abrahamson's amplitudes": (
        "bayless_abrahamson_2018",
        {"duration": "bora_2019"},
    ),
}


@cache
def time_series_check() -> xr.Dataset:
    """Compare random vibration theory with 100 simulated records of the western point source.

    The paper's distances are nodes of Boore & Thompson's table, so they are to the point itself.

    Returns
    -------
    xarray.Dataset
        Sa (g) by ``rvt`` and as the mean of the ``records``.
    """
    point = Boore2003(finite_fault=False)
    grid = _GRID
    periods = grid["period"]
    values = []
    for seed, (magnitude, distance) in enumerate(product(grid["magnitude"], grid["distance"])):
        scenario: dict[str, Any] = {"magnitude": magnitude, "rrup": distance}
        spectrum = point.fourier_spectrum(**scenario)
        records = simulate_records(point, RECORDS, seed=seed, **scenario)
        for damping in grid["damping"]:
            theory = rvt.rvt_spectrum(
                spectrum.frequencies, np.exp(spectrum.ln_median), spectrum.duration, periods,
                damping, magnitude=magnitude, distance=distance,
            )  # fmt: skip
            mean = np.mean([record.spectrum(periods, damping).sa for record in records], axis=0)
            values.append([theory, mean])
    theories, means = np.stack(values, axis=1).reshape(2, *map(len, grid.values()))
    return xr.Dataset({"rvt": (list(grid), theories), "records": (list(grid), means)}, coords=grid)


@cache
def nga_ratios() -> xr.DataArray:
    """Median Sa over that of Boore et al. (2014), at Vs30 760 m/s, by variant of the pairing."""
    grid: dict[str, Any] = {
        "period": list(_PERIODS[:-1]),
        "magnitude": [6, 6.5, 7, 7.5],
        "distance": [10, 20, 50, 100, 200],
    }
    distance, magnitude = np.meshgrid(grid["distance"], grid["magnitude"])
    scenarios = {
        "magnitude": magnitude.ravel(),
        **dict.fromkeys(["rjb", "rrup"], distance.ravel()),
        **dict.fromkeys(["rake", "ztor"], 0),
        "vs30": 760,
    }

    def ln_median(name: str, options: dict[str, str]) -> Array:
        model = ground_motion_model(name, **options)
        inputs = check_inputs(model, scenarios)
        columns = {key: np.broadcast_to(values, distance.size) for key, values in inputs.items()}
        return model.ordinates(np.array(grid["period"]), STANDARD_DAMPING, columns)[0]

    ln_ratio = [ln_median(*each) - ln_median("boore_2014", {}) for each in _VARIANTS.values()]
    values = np.exp(ln_ratio).reshape(-1, *map(len, grid.values()))
    return xr.DataArray(values, {"variant": list(_VARIANTS), **grid})


def mean_ratios(by: str, along: str, **fixed: Any) -> tuple[Array, dict[str, Array]]:
    """Compare the median Sa of Fourier models with that of Boore et al. (2014).

    Parameters
    ----------
    by, along : {'variant', 'period', 'magnitude', 'distance'}
        What tells the curves apart, and what lies along each.
    **fixed
        Values of the other quantities to keep; the rest are averaged over.

    Returns
    -------
    tuple
        The values of `along`, and by label the geometric mean of the ratio at each.
    """
    ratios = nga_ratios().sel(fixed)
    if by != "variant":
        ratios = ratios.isel(variant=0)
    others = [name for name in ratios.dims if name not in (by, along)]
    means = np.exp(ratios.reduce(lambda x, axis: np.log(x).mean(axis), others).transpose(by, along))
    labels = [f"M {key:g}" if by == "magnitude" else str(key) for key in ratios[by].to_numpy()]
    return ratios[along].to_numpy(), dict(zip(labels, np.asarray(means), strict=True))


def _smoothed(hertz: Array, values: Array) -> Array:
    """Return the mean over a third of an octave about each frequency."""
    low, high = (np.searchsorted(hertz, hertz * 2 ** (side / 6)) for side in (-1, 1))
    sums = np.concatenate([[0], np.cumsum(values)])
    return (sums[high] - sums[low]) / (high - low)


def smoothing_table() -> Table:
    """Tabulate RVT on real records' Fourier spectra, raw and smoothed, over their own Sa.

    Returns
    -------
    Table
    """
    periods = _PERIODS[1:7]
    records = fema_p695()
    model = Bora2019()
    kinds = ["as recorded", "smoothed as amplitude", "smoothed as ln amplitude"]
    ln_ratios = []
    for pair, (_, row) in zip(records.pairs or (), records.metadata.iterrows(), strict=True):
        scenario = {name: row[name] for name in model.inputs}
        duration = model.fourier_spectrum([1], **scenario).duration
        for motion in () if row["pulse"] else pair.components:
            hertz: Any = np.fft.rfftfreq(4 * len(motion), pair.dt)[1:]
            raw = pair.dt * np.abs(np.fft.rfft(motion, 4 * len(motion)))[1:] + 1e-12
            spectra = [raw, _smoothed(hertz, raw), np.exp(_smoothed(hertz, np.log(raw)))]
            theory = rvt.rvt_spectrum(
                hertz, spectra, duration, periods, magnitude=row["magnitude"], distance=row["rrup"]
            )
            ln_ratios.append(np.log(theory / Record(motion, pair.dt).spectrum(periods).sa))
    frame = pd.DataFrame(np.exp(np.mean(ln_ratios, axis=0)), columns=[f"{t:g} s" for t in periods])
    frame.insert(0, "Fourier spectrum", kinds)
    caption = f"RVT over recorded Sa: geometric mean of {len(ln_ratios)} FEMA P695 components"
    return Table(frame, caption)
