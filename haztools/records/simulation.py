"""The stochastic method of Boore (2003): windowed noise, shaped by a Fourier spectrum."""

import math
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, check_count, check_number, check_seed
from haztools.motion.fourier.model import FourierModel
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.models import as_ground_motion_model
from haztools.records.record import Record

MAX_VALUES = 100_000_000
# Saragoni & Hart's window peaks at a fifth of its length and ends at a twentieth of its peak.
_PEAK = 0.2
_END = 0.05
# With this length, the window's 5-95 % duration is that of the ground motion.
_LENGTH = 2.12


def _window(fraction: Array) -> Array:
    power = -_PEAK * math.log(_END) / (1 + _PEAK * (math.log(_PEAK) - 1))
    return (math.e * fraction / _PEAK) ** power * np.exp(-power * fraction / _PEAK)


def simulate_records(
    gmm: str | GroundMotionModel,
    count: int = 1,
    *,
    dt: float = 0.005,
    seed: int = 0,
    **scenario: Any,
) -> list[Record]:
    """Simulate accelerograms whose mean squared Fourier amplitude is a model's median.

    Parameters
    ----------
    gmm : str or GroundMotionModel
        A Fourier model, such as 'boore_2003'. Its residuals are not drawn.
    count : int, default 1
        How many to make.
    dt : float, default 0.005
        The time step (s). The records hold nothing above 1 / (2 dt).
    seed : int, default 0
        The seed of the random draws.
    **scenario : float
        One value of each input of `GroundMotionModel.predict`.

    Returns
    -------
    list of Record

    Examples
    --------
    >>> record, = simulate_records("boore_2003", magnitude=6, rrup=20)
    >>> print(record.dt, 0.05 < record.pga < 0.2)
    0.005 True
    """
    from scipy import fft

    model = as_ground_motion_model(gmm)
    if not isinstance(model, FourierModel):
        raise InputError(f"{model.name} has no Fourier spectrum. Pass 'boore_2003' or 'bora_2019'.")
    count = check_count("count", count, 1, 100_000)
    seed = check_seed(seed)
    dt = check_number("dt", dt, 1e-4, 0.05, hint="It is in seconds.")
    spectrum = model.fourier_spectrum(**scenario)
    if spectrum.ln_median.ndim > 1:
        raise InputError("Give one number for each input: the records are of one earthquake.")

    duration = float(spectrum.duration)
    # Zeros on both sides take the shaping filter's spread, which would otherwise wrap around.
    length = math.ceil(_LENGTH * duration / dt)
    pad = math.ceil(max(10, 0.75 * duration) / dt)
    size = fft.next_fast_len(length + 2 * pad, real=True)
    if count * size > MAX_VALUES:
        raise InputError(
            f"count={count} records of {size:,} values are past the limit of {MAX_VALUES:,} in "
            "all. Ask for fewer, or for a longer dt."
        )
    hertz = fft.rfftfreq(size, dt)
    ln_target = np.interp(
        np.log(hertz[1:]), np.log(spectrum.frequencies), spectrum.ln_median, -np.inf, -np.inf
    )
    target = np.concatenate([[0], np.exp(ln_target) / dt])
    window = _window((np.arange(length) + 0.5) / length)
    random = np.random.default_rng(seed)
    records = []
    for number in range(1, count + 1):
        noise = np.zeros(size)
        noise[pad : pad + length] = window * random.standard_normal(length)
        # By Parseval's theorem, the norm is the root mean square of the noise's amplitudes.
        acceleration = fft.irfft(fft.rfft(noise) * target / np.linalg.norm(noise), size)
        notes = (f"Simulated from {model}.", *spectrum.notes)
        records.append(Record(acceleration, dt, f"Simulation {number}", notes=notes))
    return records
