"""Changing a pair of accelerograms step by step, until its response spectrum follows a given one.

Most of the work is done by one filter with no phase shift, through which both components pass. It
keeps the arrival times, and the ratio and the coherence of the components at each frequency. Its
ln gain c is linear in ln frequency between closely spaced knots. By random vibration theory,
raising c at one knot raises ln Sa at a period by the share S of that oscillator's energy that lies
at the knot. So each step solves the linear least-squares problem

    minimise  |misfit − S Δc|² + roughness(c + Δc) + restraint |Δc|².

A filter can hardly lower the peaks of one oscillator without those of its neighbours: PGA, for
instance, without Sa at the motion's dominant period. Such peaks are trimmed by small pulses at the
moments when they occur, as in time-domain spectral matching.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array
from haztools.records.record import RecordPair

Fourier = NDArray[np.complex128]

# In ln frequency: half the width of the resonance at 5 % damping.
_KNOT_SPACING = 0.05
# The knots reach this factor past the longest matched period; beyond it the gain is constant.
_MARGIN = 1.5
_HIGHEST_FREQUENCY = 50.0
# A rough filter rings, which lengthens the motion.
_ROUGHNESS = 2e-3
# Roughness costs more at periods above this share of the significant duration.
_RINGING = 0.2
_RESTRAINT = 0.01
# A misfit above this pulls no harder, so an aim that is out of reach cannot distort the rest.
_LARGE_MISFIT = 0.5
# The pulses that trim peaks hold little above this frequency (Hz).
_PULSE_FREQUENCY = 20.0
_SHORTEST_PAD = 2.0
# Drift is removed at periods above this (s), or above twice the longest matched one.
_DRIFT_PERIOD = 20.0


def significant_duration(pair: RecordPair) -> float:
    """Return the time (s) from 5 to 95 % of both components' summed Arias intensity."""
    energy = np.cumsum(np.sum(np.square(pair.components), axis=0))
    start, end = np.searchsorted(energy, energy[-1] * np.array([0.05, 0.95]))
    return float(max(end - start, 1) * pair.dt)


def pad_length(seed: RecordPair, longest: float) -> int:
    """Return how many samples each end of a seed gains, for a `longest` period (s)."""
    return math.ceil(max(_SHORTEST_PAD, longest / 2) / seed.dt)


class Reshaping:
    """A seed on its way to a spectrum at some periods (s) and one damping."""

    def __init__(self, seed: RecordPair, periods: Array, damping: float) -> None:
        from scipy import fft

        self._seed = seed
        self._periods = periods
        self._damping = damping
        longest = max(periods.max(), 1.0)
        self._longest = longest
        pad = pad_length(seed, longest)
        motion = np.pad(seed.components, [(0, 0), (pad, pad)])
        self._window = _window(motion.shape[1], pad)
        # Further zeros keep the filter's spread from wrapping around.
        self._size = fft.next_fast_len(motion.shape[1] + 2 * pad, real=True)
        self._hertz = fft.rfftfreq(self._size, seed.dt)[1:]
        self._ln_hertz = np.log(self._hertz)
        corner = 1 / max(_DRIFT_PERIOD, 2 * longest)
        self._fourier = self._to_frequency(motion) / (1 + (corner / self._hertz) ** 8)
        # Dividing by a second difference's transform gives the displacement, over dt².
        self._to_displacement = -1 / (2 * np.sin(np.pi * self._hertz * seed.dt)) ** 2

        lowest = 1 / (_MARGIN * longest)
        self._knots = np.arange(math.log(lowest), math.log(_HIGHEST_FREQUENCY), _KNOT_SPACING)
        self._ln_gain = np.zeros(len(self._knots))
        # A narrower resonance could fall between the knots.
        resolved = max(damping, _KNOT_SPACING / 2)
        transfer = _transfer(np.outer(periods, np.exp(self._knots)), resolved)
        self._squared_transfer = np.abs(transfer) ** 2
        self._power = self._power_at_knots()
        self._roughness = _roughness(self._knots, significant_duration(seed))

    def _to_frequency(self, histories: Array) -> Fourier:
        """Return the Fourier transforms, without the zero frequency."""
        return np.fft.rfft(histories, self._size)[:, 1:]

    def _to_time(self, fourier: Fourier) -> Array:
        return np.fft.irfft(np.pad(fourier, [(0, 0), (1, 0)]), self._size)

    def _between_knots(self, ln_values: Array) -> Array:
        """Return, at every frequency, a quantity whose logarithm is given at the knots."""
        return np.exp(np.interp(self._ln_hertz, self._knots, ln_values))

    def _power_at_knots(self) -> Array:
        """Split each frequency's unfiltered power between the two knots that set its gain."""
        count = len(self._knots)
        power = np.sum(np.abs(self._fourier) ** 2, axis=0)
        position = np.interp(self._ln_hertz, self._knots, np.arange(count))
        below = np.minimum(position.astype(int), count - 2)
        above = power * (position - below)
        shared = np.bincount(below, power - above, count) + np.bincount(below + 1, above, count)
        return shared.astype(float)

    def scale(self, ln_factor: float) -> None:
        """Raise the gain at all frequencies alike."""
        self._ln_gain += ln_factor

    def refilter(self, misfit: Array, sums: Array) -> None:
        """Take a step against the `misfit` in some weighted `sums` of ln Sa, one to a row."""
        energy = self._squared_transfer * self._power * np.exp(2 * self._ln_gain)
        shares = sums @ (energy / energy.sum(axis=1, keepdims=True))
        restraint = _RESTRAINT * np.eye(len(self._knots))
        weighted = shares.T / np.maximum(1, np.abs(misfit) / _LARGE_MISFIT)
        curvature = weighted @ shares + self._roughness + restraint
        slope = weighted @ misfit - self._roughness @ self._ln_gain
        self._ln_gain += np.clip(np.linalg.solve(curvature, slope), -1, 1)

    def trim(self, index: int, ratio: float, ln_sa: Array) -> None:
        """Lower one oscillator's peak to a `ratio` of its height, in both components.

        The pulses are made of the frequencies that least disturb the present spectrum, `ln_sa`.
        """
        gain = self._between_knots(self._ln_gain)
        transfer = _transfer(self._periods[index] * self._hertz, max(self._damping, 0.01))
        response = self._to_time(self._fourier * gain * transfer)
        limit = ratio * np.abs(response).max(axis=1, keepdims=True)
        excess = response - np.clip(response, -limit, limit)

        disturbance = self._between_knots(np.log(np.exp(-2 * ln_sa) @ self._squared_transfer))
        # Outside the matched periods, nothing else would hold the pulses back.
        disturbance *= 1 + (self._hertz / _PULSE_FREQUENCY) ** 4
        disturbance *= 1 + (self._hertz * self._longest) ** -8
        pulses = self._to_frequency(excess) * transfer.conj() / disturbance
        effect = self._to_time(pulses * transfer)
        amounts = np.sum(excess**2, axis=1) / np.sum(excess * effect, axis=1)
        self._fourier -= amounts[:, None] * pulses / gain
        self._power = self._power_at_knots()

    def pair(self) -> RecordPair:
        """Return the pair as it now stands.

        Its displacement is tapered to zero within the pads and then differentiated twice, so the
        ground starts and ends at rest where it began, with no baseline left to correct.
        """
        gain = self._between_knots(self._ln_gain)
        displacement = self._to_time(self._fourier * (gain * self._to_displacement))
        tapered = displacement[:, : len(self._window)] * self._window
        x, y = np.diff(np.pad(tapered, [(0, 0), (1, 1)]), n=2)
        first = replace(self._seed.first, acceleration=x)
        second = replace(self._seed.second, acceleration=y)
        return RecordPair(first, second)


def _transfer(ratio: Array, damping: float) -> Fourier:
    """Return pseudo-acceleration over ground acceleration, at ratios of frequency to resonance."""
    return np.asarray(1 / (1 - ratio**2 + 2j * damping * ratio))


def _window(length: int, pad: int) -> Array:
    """Return ones between two ramps, whose slope and curvature vanish at their ends."""
    share = np.linspace(0, 1, pad - 1)
    ramp = np.append(0, share - np.sin(2 * np.pi * share) / (2 * np.pi))
    return np.concatenate([ramp, np.ones(length - 2 * pad), ramp[::-1]])


def _roughness(knots: Array, duration: float) -> Array:
    """Return R, such that cᵀ R c is the weighted integral of the ln gain's squared slope."""
    differences = np.diff(np.eye(len(knots)), axis=0)
    periods = np.exp(-knots[1:])
    weights = _ROUGHNESS / _KNOT_SPACING * (1 + periods / (_RINGING * duration))
    return differences.T * weights @ differences
