"""Ground-motion models that give a Fourier spectrum, and reach Sa by random vibration theory."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_list, check_numbers, warn
from haztools._base.results import Result, picture
from haztools.motion.coefficients import Columns
from haztools.motion.damping import HIGHEST_DAMPING, LOWEST_DAMPING
from haztools.motion.evaluation import Scenarios
from haztools.motion.fourier import rvt
from haztools.motion.fourier.durations import (
    Bora2019Duration,
    Bora2019OscillatorDuration,
    DurationModel,
    PointSourceDuration,
)
from haztools.motion.fourier.frequency_correlation import FREQUENCY_CORRELATIONS, residual_shapes
from haztools.motion.fourier.interpolation import Nodes
from haztools.motion.fourier.point_source import CRUSTS, Crust
from haztools.motion.fourier.scatter import WARP_TERMS, Responses
from haztools.motion.ground_motion import Ordinates, check_inputs, check_ordinates, extrapolations
from haztools.motion.inputs import as_flat_columns
from haztools.motion.measures import STANDARD_DAMPING, within
from haztools.motion.published import PublishedModel

_SHORTEST = 0.01
_LONGEST = 10.0
_PERIODS = (
    0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5,
)  # fmt: skip
_BLOCK = 150_000
_KEPT_ORDINATES = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class FourierSpectrum(Result):
    """A lognormal Fourier amplitude of acceleration, and the ground motion's duration.

    Attributes
    ----------
    frequencies : ndarray
        In Hz.
    ln_median, sigma : ndarray
        The mean and standard deviation of ln amplitude (g·s), with frequency along the last axis.
    duration, duration_sigma : float or ndarray
        The median duration (s), and the standard deviation of its ln.
    """

    frequencies: Array
    ln_median: Array
    sigma: Array
    duration: Any
    duration_sigma: Any
    _model: str

    def plot(self) -> Any:
        """Draw the median Fourier amplitude of each earthquake against frequency.

        Returns
        -------
        holoviews.Element or holoviews.Overlay
        """
        return picture("fourier_spectrum", self)

    def _summary(self) -> str:
        seconds = np.array2string(np.asarray(self.duration), precision=2, threshold=6)
        return (
            f"Fourier spectrum by {self._model}, {self.frequencies.min():g} to "
            f"{self.frequencies.max():g} Hz: highest median {np.exp(self.ln_median.max()):.3g} "
            f"g·s, duration {seconds} s"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            "frequency_hz": np.broadcast_to(self.frequencies, self.ln_median.shape),
            "median_g_s": np.exp(self.ln_median),
            "sigma": self.sigma,
        }


@dataclass(frozen=True)
class FourierModel(PublishedModel):
    """A Fourier model with a duration model. A subclass writes `_amplitudes`.

    Attributes
    ----------
    duration : str or DurationModel
        'bora_2019' (its value at 100 Hz), 'bora_2019_oscillator' or 'boore_thompson_2015'.
    peak_factor : str
        'vanmarcke', with Boore & Thompson's (2015) root-mean-square duration; or
        'cartwright_longuet_higgins', with the duration itself.
    frequency_correlation : str
        Of the Fourier residual: 'full' or 'bayless_abrahamson_2018'.
    region : str
        'wna' or 'cena', for the durations of Boore & Thompson.
    """

    duration: str | DurationModel = "bora_2019"
    peak_factor: str = "vanmarcke"
    frequency_correlation: str = "full"
    region: str = "wna"

    damping_range = (LOWEST_DAMPING, HIGHEST_DAMPING)
    frequency_range: ClassVar[tuple[float, float]]
    _caveat: ClassVar[str]

    def __post_init__(self) -> None:
        check_choice("peak_factor", self.peak_factor, rvt.CONVENTIONS)
        check_choice("frequency_correlation", self.frequency_correlation, FREQUENCY_CORRELATIONS)
        check_choice("region", self.region, rvt.REGIONS)
        vars(self)["inputs"] = tuple(dict.fromkeys(self.predictors + self.duration_model.inputs))

    @abstractmethod
    def _amplitudes(self, frequencies: Array, s: Columns) -> tuple[Array, Array]:
        """ln median (g·s) and sigma at `frequencies` (Hz), for scenarios `s` (n × 1)."""

    def _distance(self, s: Columns) -> Array:
        """Return the distance (km) that Boore & Thompson's table is read at."""
        return s.rrup

    @property
    def _identity(self) -> Hashable:
        """Equal for models that give equal results."""
        return self

    @property
    def period_range(self) -> tuple[float, float]:
        return _SHORTEST, min(_LONGEST, 1 / self.frequency_range[0])

    @property
    def _crust(self) -> Crust:
        return CRUSTS[self.region]

    @property
    def duration_model(self) -> DurationModel:
        """The duration model, which another Fourier model takes as its `duration`."""
        if isinstance(self.duration, DurationModel):
            return self.duration
        models = Bora2019Duration(), Bora2019OscillatorDuration(), PointSourceDuration(self._crust)
        by_name = {model.name: model for model in models}
        return by_name[check_choice("duration", self.duration, by_name)]

    @property
    def periods(self) -> Array:
        """The default periods of spectra (s). Others, from 0.01 to 10 s, may be asked for."""
        return np.array([period for period in _PERIODS if period * self.frequency_range[0] <= 0.5])

    def fourier_spectrum(
        self, frequencies: ArrayLike | None = None, **inputs: ArrayLike | None
    ) -> FourierSpectrum:
        """Compute the Fourier amplitude spectrum and the duration of some earthquakes.

        Parameters
        ----------
        frequencies : array_like, optional
            Frequencies (Hz). Default: 100 a decade over the model's `frequency_range`.
        **inputs : array_like
            As for `predict`.

        Returns
        -------
        FourierSpectrum
        """
        low, high = self.frequency_range
        if frequencies is None:
            frequencies = rvt.frequency_grid(low, high, STANDARD_DAMPING)
        hertz = check_list("frequencies", check_numbers("frequencies", frequencies))
        outside = hertz[~within(hertz, low, high)]
        if outside.size:
            raise InputError(
                f"frequencies={outside[0]:g} Hz is outside {self.name}, which has {low:g} to "
                f"{high:g} Hz."
            )
        scenarios, shape = as_flat_columns(check_inputs(self, inputs))
        notes = extrapolations(self, scenarios)
        if notes:
            warn(" ".join(notes))
        s = _as_columns(scenarios)
        ln_median, sigma = _filled(self._amplitudes(hertz, s))
        ln_duration, duration_sigma = _filled(self.duration_model.evaluate(np.zeros(1), s))
        return FourierSpectrum(
            frequencies=hertz,
            ln_median=ln_median.reshape(*shape, len(hertz)),
            sigma=sigma.reshape(*shape, len(hertz)),
            duration=np.exp(ln_duration).reshape(shape)[()],
            duration_sigma=duration_sigma.reshape(shape)[()],
            _model=str(self),
            notes=notes,
        )

    def _check_long_periods(self, periods: Array) -> None:
        low = self.frequency_range[0]
        if periods.max() * low > 0.5 + 1e-9:
            warn(
                f"{self.name} has no motion below {low:g} Hz, so Sa is too low beyond "
                f"{0.5 / low:g} s: by a fifth or more at {1 / low:g} s for large earthquakes."
            )

    def _oscillators(self, periods: Array, dampings: Array) -> rvt.Oscillators:
        frequencies = rvt.frequency_grid(*self.frequency_range, dampings.min())
        return rvt.Oscillators(frequencies, periods, dampings, self.peak_factor)

    def responses(self, oscillators: rvt.Oscillators, scenarios: Mapping[str, Array]) -> Responses:
        """Return the response of some oscillators to each scenario's uncertain motion."""
        s = _as_columns(scenarios)
        rms_duration = rvt.CONVENTIONS[self.peak_factor]
        return Responses(
            oscillators,
            *_filled(self._amplitudes(oscillators.frequencies, s)),
            residual_shapes(self.frequency_correlation, oscillators.frequencies),
            *_filled(self.duration_model.evaluate(oscillators.periods, s)),
            rvt.rms_coefficients(
                rms_duration, self.region, s.magnitude.ravel(), self._distance(s).ravel()
            ),
        )

    def oscillators(self, periods: Array, dampings: Array) -> rvt.Oscillators:
        """Return the oscillators at some periods and dampings, if the model can drive them."""
        for damping in dampings:
            check_ordinates(self, periods, damping)
        self._check_long_periods(periods)
        return self._oscillators(periods, dampings)

    def inputs_at(self, damping: float) -> tuple[str, ...]:
        return self.inputs

    def evaluate(self, periods: Array, scenarios: Scenarios) -> tuple[Array, Array]:
        columns = {name: getattr(scenarios, name) for name in self.inputs}
        return self.ordinates(np.ravel(periods), STANDARD_DAMPING, columns)[:2]

    def ordinates(
        self, periods: Array, damping: float, scenarios: Mapping[str, Array]
    ) -> Ordinates:
        check_ordinates(self, periods, damping)
        self._check_long_periods(periods)
        # The ln median, the sigma and the terms of the warp lie along the first axis.
        values = np.empty((2 + WARP_TERMS, len(periods), len(scenarios["magnitude"])))
        if values.size:
            nodes = Nodes({name: scenarios[name] for name in self.inputs})
            # PGA keeps its own frequencies where a light damping needs closer ones.
            apart = (periods == 0) & (damping < STANDARD_DAMPING)
            for chosen, own_damping in [(apart, STANDARD_DAMPING), (~apart, damping)]:
                if chosen.any():
                    at_nodes = self._at_nodes(periods[chosen], own_damping, nodes.scenarios)
                    spread = nodes.spread(at_nodes)
                    values[:, chosen] = spread.T.reshape(len(values), chosen.sum(), -1)
        return Ordinates(ln_median=values[0], sigma=values[1], warp=values[2:])

    def _at_nodes(self, periods: Array, damping: float, nodes: Mapping[str, Array]) -> Array:
        """Return each node's ordinates as a row. They are kept, since a map's sites share most."""
        kept = _kept_nodes(self._identity, periods.tobytes(), damping)
        keys = [row.tobytes() for row in np.column_stack([nodes[name] for name in self.inputs])]
        found = {key: kept.get(key) for key in keys}
        missing = [index for index, key in enumerate(keys) if found[key] is None]
        if missing:
            oscillators = self._oscillators(periods, np.array([damping]))
            step = _BLOCK // (len(oscillators.frequencies) + 35 * len(periods))
            for start in range(0, len(missing), step):
                rows = missing[start : start + step]
                block = {name: column[rows] for name, column in nodes.items()}
                ln_median, sigma, warp = self.responses(oscillators, block).quantiles()
                terms = np.concatenate([ln_median, sigma, *warp], axis=1).reshape(len(rows), -1)
                found.update(zip((keys[row] for row in rows), terms, strict=True))
            if (len(kept) + len(missing)) * len(periods) < _KEPT_ORDINATES:
                kept.update(found)
        return np.array([found[key] for key in keys])

    def notes_at(self, damping: float) -> tuple[str, ...]:
        notes = [self._caveat]
        if self.frequency_correlation != "full":
            notes.append(
                "With partly correlated frequencies, each earthquake's scatter is a fit, and rare "
                "levels near 0.05 s can be 6 % low: estimate_hazard's 'monte_carlo' checks them."
            )
        if damping != STANDARD_DAMPING:
            notes.append("Correlations between periods are assumed to be those at 5 % damping.")
        return tuple(notes)


@lru_cache(maxsize=16)
def _kept_nodes(model: Hashable, periods: bytes, damping: float) -> dict[bytes, Any]:
    return {}


def _as_columns(scenarios: Mapping[str, Array]) -> Columns:
    arrays = np.broadcast_arrays(*scenarios.values())
    return Columns({name: array[:, None] for name, array in zip(scenarios, arrays, strict=True)})


def _filled(pair: tuple[Array, Array]) -> tuple[Array, Array]:
    """Return a ln median and its sigma, in the same shape."""
    return pair[0], np.broadcast_to(pair[1], pair[0].shape)
