"""Random vibration theory: response spectra from Fourier spectra and durations.

Equation numbers are those of Zhang et al. (2025), Soil Dyn. Earthq. Engng, 109460.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_list, check_numbers, warn
from haztools.motion.coefficients import read_table
from haztools.motion.damping import check_damping_range
from haztools.motion.fourier import peak_factors
from haztools.motion.measures import STANDARD_DAMPING, check_damping, check_periods

# Each peak factor with the root-mean-square duration that it was calibrated with.
CONVENTIONS = {"vanmarcke": "boore_thompson_2015", "cartwright_longuet_higgins": "ground_motion"}
RMS_DURATIONS = ("boore_thompson_2015", "boore_joyner_1984", "ground_motion")
REGIONS = ("wna", "cena")
# c1 to c7 of eq. 11 for the two durations that depend on no earthquake.
_FIXED = {"boore_joyner_1984": (1, 0, 2, 1, 1 / 3, 3, 1), "ground_motion": (1, 0, 2, 0, 1, 1, 1)}
# Arrays of this many values stay in the processor's cache.
_BLOCK = 16_000
_MAX_KERNEL = 20_000_000


def frequency_grid(low: float, high: float, damping: float) -> Array:
    """Log-spaced frequencies (Hz), close enough to integrate a resonance to 0.01 %."""
    per_decade = max(100, 4 / damping)
    return np.geomspace(low, high, math.ceil(per_decade * math.log10(high / low)) + 1)


def interpolate(frequencies: Array, known: Array, values: Array) -> Array:
    """`values` along their last axis, linear in ln f, with the end values held."""
    position = np.interp(np.log(frequencies), np.log(known), np.arange(len(known)))
    below = np.minimum(position.astype(int), len(known) - 2)
    weight = position - below
    return values[..., below] * (1 - weight) + values[..., below + 1] * weight


def rms_duration_nodes() -> tuple[Array, Array]:
    """Return the magnitudes and distances (km) of Boore & Thompson's table."""
    table = read_table("boore_thompson_2015_rms_duration", REGIONS[0])
    return np.unique(table["mag"]), np.unique(table["rps_km"])


def rms_coefficients(name: str, region: str, magnitude: Array, distance: Array) -> Array:
    """c1 to c7 of eq. 11 (scenarios × 7): bilinear in M and ln R, and held past the table."""
    if name in _FIXED:
        return np.tile(np.array(_FIXED[name], dtype=float), (len(magnitude), 1))
    table = read_table("boore_thompson_2015_rms_duration", region)
    magnitudes, distances = rms_duration_nodes()
    grid = np.column_stack([table[f"c{n}"] for n in range(1, 8)])
    grid = grid.reshape(len(distances), len(magnitudes), 7)
    grid = np.pad(grid, [(0, 1), (0, 1), (0, 0)], "edge")
    ln_distance = np.log(np.maximum(distance, distances[0]))
    x = np.interp(ln_distance, np.log(distances), np.arange(len(distances)))
    y = np.interp(magnitude, magnitudes, np.arange(len(magnitudes)))
    i = x.astype(int)
    j = y.astype(int)
    x = x[:, None] % 1
    y = y[:, None] % 1
    near, far = ((1 - y) * grid[row, j] + y * grid[row, j + 1] for row in (i, i + 1))
    return (1 - x) * near + x * far


class Oscillators:
    """Every pair of a damping and a period, under spectra given at `frequencies` (Hz)."""

    def __init__(
        self, frequencies: Array, periods: Array, dampings: ArrayLike, peak_factor: str
    ) -> None:
        self.frequencies = frequencies
        self.periods = periods
        self.dampings = np.atleast_1d(np.asarray(dampings, dtype=float))
        self._vanmarcke = peak_factor == "vanmarcke"
        self._shape = len(self.dampings), len(periods)
        if len(frequencies) * math.prod(self._shape) > _MAX_KERNEL:
            raise InputError(
                f"{len(frequencies):,} frequencies for {math.prod(self._shape):,} oscillators are "
                f"past the limit of {_MAX_KERNEL:,} pairs. Ask for fewer periods at a time."
            )
        f = frequencies[:, None, None]
        ratio = f * periods
        transfer = 1 / ((2 * self.dampings[:, None] * ratio) ** 2 + (ratio**2 - 1) ** 2)  # eq. 6
        # Twice the trapezoid rule's weights, in ln f.
        steps = np.diff(np.log(frequencies), prepend=np.log(f[0, 0]), append=np.log(f[-1, 0]))
        weighted = (steps[1:] + steps[:-1])[:, None, None] * f * transfer
        self._kernels = [
            (weighted * (2 * np.pi * f) ** order).reshape(len(f), -1)
            for order in ((0, 1, 2) if self._vanmarcke else (0, 2, 4))
        ]

    def moments(self, power: Array) -> list[Array]:
        """Eq. 9 (spectra × dampings × periods), for squared amplitudes (spectra × frequencies)."""
        return [(power @ kernel).reshape(-1, *self._shape) for kernel in self._kernels]

    def ln_peaks(self, moments: list[Array], ln_duration: Array, coefficients: Array) -> Array:
        """ln Sa by eq. 5. `ln_duration` has a row a spectrum, and one column or one a period."""
        values = np.empty_like(moments[0])
        step = max(1, _BLOCK // math.prod(self._shape))
        for start in range(0, len(values), step):
            rows = slice(start, start + step)
            first, second, third = (moment[rows] for moment in moments)
            ln_d = ln_duration[rows, None, :]
            regularity = second * second / (first * third)
            if self._vanmarcke:
                ln_cycles = ln_d + np.log(third / first) / 2 - math.log(math.pi)  # eq. 10
                ln_bandwidth = 0.6 * np.log(np.maximum(1 - regularity, 1e-16))  # eq. 8
                ln_factor = peak_factors.vanmarcke(ln_cycles, ln_bandwidth)
            else:
                ln_cycles = ln_d + np.log(third / second) / 2 - math.log(math.pi)
                ln_regularity = np.log(regularity) / 2
                ln_factor = peak_factors.cartwright_longuet_higgins(ln_cycles, ln_regularity)
            stretch = self._rms_ratio(ln_d, coefficients[rows])
            values[rows] = ln_factor + (np.log(first / stretch) - ln_d) / 2
        return values

    def _rms_ratio(self, ln_duration: Array, coefficients: Array) -> Array:
        """Eq. 11. PGA takes its limit at short periods."""
        c1, c2, c3, c4, c5, c6, c7 = coefficients.T[..., None, None]
        ln_eta = np.log(np.maximum(self.periods, 1e-20)) - ln_duration
        ringing = np.exp(c7 * (ln_eta - np.log1p(c5 * np.exp(c6 * ln_eta))))
        damped = 1 + c4 * ringing / (2 * np.pi * self.dampings[:, None])
        return (c1 - c2 * np.tanh(c3 / 2 * ln_eta)) * damped


def _refined(frequencies: Array, amplitudes: Array, damping: float) -> tuple[Array, Array]:
    """Return the spectra with every step that is too long for the damping divided evenly."""
    ln_f = np.log(frequencies)
    longest = math.log(10) / max(100, 4 / damping)
    parts = np.ceil(np.diff(ln_f) / longest - 1e-6).astype(int)
    if parts.max() == 1:
        return frequencies, amplitudes
    starts = np.concatenate([[0], np.cumsum(np.maximum(parts, 1))])
    fine = np.exp(np.interp(np.arange(starts[-1] + 1), starts, ln_f))
    return fine, np.exp(interpolate(fine, frequencies, np.log(np.maximum(amplitudes, 1e-150))))


def _check_spectra(frequencies: ArrayLike, amplitudes: ArrayLike) -> tuple[Array, Array]:
    hertz = check_list("frequencies", check_numbers("frequencies", frequencies, 0, 1e6))
    spectra = check_numbers("amplitudes", amplitudes, 0, 1e50, hint="Pass absolute values.")
    if spectra.shape[-1:] != hertz.shape:
        raise InputError(
            f"amplitudes has shape {spectra.shape}, but there are {len(hertz)} frequencies. "
            "Put the frequencies along the last axis."
        )
    if hertz[0] == 0:  # as a discrete transform begins
        hertz = hertz[1:]
        spectra = spectra[..., 1:]
    if len(hertz) < 2 or hertz[0] < 1e-6 or np.any(np.diff(hertz) <= 0):
        raise InputError("frequencies must be two or more rising values in Hz. Sort them.")
    if not np.all(spectra.max(axis=-1) > 1e-50):
        raise InputError("amplitudes holds a spectrum that is zero throughout. Leave it out.")
    return hertz, spectra


def rvt_spectrum(
    frequencies: ArrayLike,
    amplitudes: ArrayLike,
    duration: ArrayLike,
    periods: ArrayLike,
    damping: float = STANDARD_DAMPING,
    *,
    magnitude: ArrayLike | None = None,
    distance: ArrayLike | None = None,
    region: str = "wna",
    peak_factor: str = "vanmarcke",
    rms_duration: str | None = None,
) -> Any:
    """Compute expected response spectra from Fourier spectra, by random vibration theory.

    Parameters
    ----------
    frequencies : array_like
        Rising frequencies (Hz).
    amplitudes : array_like
        Fourier amplitudes of acceleration, with frequency along the last axis; g·s gives Sa in g.
        They are interpolated in log-log where the damping needs it, and are zero beyond the ends.
    duration : float or array_like
        The duration (s) of the ground motion, for each spectrum.
    periods : array_like
        Oscillator periods (s); 0 is PGA.
    damping : float, default 0.05
        Fraction of critical.
    magnitude, distance : float or array_like, optional
        Mw and the point-source distance (km), which Boore & Thompson's duration needs.
    region : {'wna', 'cena'}
        Western, or central and eastern, North America, for the same duration.
    peak_factor : {'vanmarcke', 'cartwright_longuet_higgins'}
        The ratio of the peak to the root mean square.
    rms_duration : {'boore_thompson_2015', 'boore_joyner_1984', 'ground_motion'}, optional
        Default: the first with Vanmarcke's peak factor, and the last with the other.

    Returns
    -------
    ndarray
        Sa, with `periods` along the last axis.

    Examples
    --------
    >>> print(rvt_spectrum([0.1, 20], [0.01, 0.01], 10, [1.0], magnitude=6, distance=20).round(3))
    [0.039]
    """
    check_choice("peak_factor", peak_factor, CONVENTIONS)
    name = check_choice("rms_duration", rms_duration or CONVENTIONS[peak_factor], RMS_DURATIONS)
    check_choice("region", region, REGIONS)
    damping = check_damping(damping)
    check_damping_range(damping)
    hertz, spectra = _check_spectra(frequencies, amplitudes)
    if name in _FIXED:
        magnitude = distance = 0
    elif magnitude is None or distance is None:
        raise InputError(f"{name} needs magnitude and distance. Or choose another rms_duration.")
    each = [
        check_numbers("duration", duration, 1e-3, 1e5, hint="It is in seconds."),
        check_numbers("magnitude", magnitude, 0, 10),
        check_numbers("distance", distance, 0, 20_000, hint="It is in km."),
    ]
    try:
        *each, _ = np.broadcast_arrays(*each, spectra[..., 0])
    except ValueError:
        raise InputError(
            f"duration, magnitude and distance must broadcast with {spectra.shape[:-1]} spectra."
        ) from None
    seconds, magnitudes, distances = (values.ravel() for values in each)
    if name not in _FIXED and (np.any(np.abs(magnitudes - 5) > 3) or np.any(distances > 1262)):
        warn(f"{name} ends at magnitudes 2 and 8 and at 1262 km; its last values are held.")

    hertz, spectra = _refined(hertz, spectra, damping)
    oscillators = Oscillators(hertz, check_periods(periods), damping, peak_factor)
    spectra = np.broadcast_to(spectra, (*each[0].shape, len(hertz))).reshape(-1, len(hertz))
    ln_sa = oscillators.ln_peaks(
        oscillators.moments(spectra**2),
        np.log(seconds)[:, None],
        rms_coefficients(name, region, magnitudes, distances),
    )
    return np.exp(ln_sa).reshape(*each[0].shape, len(oscillators.periods))
