"""One component of an accelerogram, and a horizontal pair."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_number, check_numbers
from haztools._base.results import Result, picture, plain
from haztools.motion.components import COMPONENTS
from haztools.motion.measures import STANDARD_DAMPING, check_periods, describe_damping
from haztools.motion.spectrum import Spectrum
from haztools.records.response import check_record_damping, peak_responses

DEFAULT_PERIODS = np.geomspace(0.01, 10, 100)
_ANGLES = np.radians(np.arange(180))


def check_step(dt: Any) -> float:
    """Return a sampling step in seconds."""
    return check_number("dt", dt, 1e-6, 1, hint="It is the sampling step in seconds.")


@dataclass(frozen=True, eq=False, repr=False)
class ResponseSpectrum(Result, Spectrum):
    """The peak response of linear oscillators to a record.

    Attributes
    ----------
    periods : ndarray
        In seconds; 0 is PGA.
    sa : ndarray
        Pseudo-spectral acceleration (g).
    damping : float
        Fraction of critical.
    component : str
        The component, or the combination of two, that it is of.
    """

    periods: Array
    sa: Array
    damping: float
    component: str

    def plot(self) -> Any:
        """Draw the spectral acceleration against the period.

        Returns
        -------
        holoviews.Curve
        """
        return picture("response_spectrum", self)

    def _summary(self) -> str:
        top = self.sa.argmax()
        return (
            f"response spectrum ({self.component}), {describe_damping(self.damping)}, "
            f"{len(self.periods)} periods, highest {self.sa[top]:#.3g} g at "
            f"{self.periods[top]:.3g} s"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"period_s": self.periods, "sa_g": self.sa, "displacement_m": self.displacement}


def _checked(periods: ArrayLike | None, damping: float) -> tuple[Array, float]:
    chosen = DEFAULT_PERIODS if periods is None else periods
    return check_periods(chosen), check_record_damping(damping)


@dataclass(frozen=True, eq=False, repr=False)
class Record(Result):
    """One component of ground acceleration.

    Parameters
    ----------
    acceleration : array_like
        In g, with one value every `dt` seconds.
    dt : float
        The sampling step (s).
    name : str, optional
        The earthquake and the station, which the components of one recording share.
    component : str, optional
        The component, as its file names it.
    vertical : bool, default False
        Whether it is the vertical one.
    """

    acceleration: Array
    dt: float
    name: str = ""
    component: str = ""
    vertical: bool = False

    def __post_init__(self) -> None:
        values = check_numbers("acceleration", self.acceleration, hint="It is in g.")
        if values.ndim != 1 or len(values) < 2:
            raise InputError(
                f"acceleration has shape {values.shape}. Pass a flat list of two or more values."
            )
        vars(self).update(acceleration=values, dt=check_step(self.dt))
        super().__post_init__()

    @property
    def times(self) -> Array:
        """The time of each sample (s)."""
        return plain(self.dt * np.arange(len(self.acceleration)))

    @property
    def pga(self) -> float:
        """Peak ground acceleration (g)."""
        return float(np.abs(self.acceleration).max())

    def spectrum(
        self,
        periods: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
        *,
        like_peer: bool = False,
    ) -> ResponseSpectrum:
        """Compute the response spectrum.

        Peaks between samples, and in the free vibration after the end, count.

        Parameters
        ----------
        periods : array_like, optional
            Periods (s); 0 is PGA. Default: 100 from 0.01 to 10 s.
        damping : float, default 0.05
            Fraction of critical; it may be 0.
        like_peer : bool, default False
            Leave out the free vibration after the end, and read the response only ten times a
            cycle, as PEER's spectra do.

        Returns
        -------
        ResponseSpectrum
            With ``periods`` (s) and the pseudo-acceleration ``sa`` (g).

        Examples
        --------
        >>> sine = Record(0.1 * np.sin(2 * np.pi * np.arange(0, 60, 0.01)), dt=0.01)
        >>> print(sine.spectrum([1.0]).sa.round(2))  # at resonance, 0.1 g / (2 × 0.05)
        [1.]
        """
        periods, damping = _checked(periods, damping)
        motion = [self.acceleration]
        sa = peak_responses(motion, self.dt, periods, damping, np.zeros(1), like_peer)[:, 0]
        component = self.component or "one component"
        return ResponseSpectrum(periods, sa, damping, component, site=self.name, notes=self.notes)

    def corrected(self, highpass: float = 0.1, lowpass: float | None = None) -> Self:
        """Remove the baseline, and filter the record between two corners.

        The linear trend is removed, and a fourth-order Butterworth filter runs forwards and
        backwards. The result keeps the zero pads that the filter needs at each end, since cutting
        them brings the drift back (Boore 2005).

        Parameters
        ----------
        highpass : float, default 0.1
            The lower corner (Hz). The result is usable up to 0.8 / `highpass` seconds.
        lowpass : float, optional
            The upper corner (Hz).

        Returns
        -------
        Record
        """
        from scipy import signal

        nyquist = 0.5 / self.dt
        hint = "A corner is in Hz, below half the sampling rate."
        corners = [check_number("highpass", highpass, 0.005, nyquist, strict=True, hint=hint)]
        if lowpass is not None:
            corners += [check_number("lowpass", lowpass, highpass, nyquist, strict=True, hint=hint)]
        kind = "highpass" if lowpass is None else "bandpass"
        sections = signal.butter(4, np.squeeze(corners), kind, fs=1 / self.dt, output="sos")
        padded = np.pad(signal.detrend(self.acceleration), math.ceil(3 / highpass / self.dt))
        band = " and ".join(f"{corner:g} Hz" for corner in corners)
        note = f"Baseline removed and filtered at {band}: usable up to {0.8 / highpass:.3g} s."
        filtered = signal.sosfiltfilt(sections, padded, padlen=0)
        return replace(self, acceleration=filtered, notes=(note,))

    def plot(self) -> Any:
        """Draw the acceleration against time.

        Returns
        -------
        holoviews.Curve
        """
        return picture("record", self)

    def _summary(self) -> str:
        words = [self.name, self.component, "vertical" if self.vertical else ""]
        return (
            f"{', '.join(filter(None, words)) or 'Record'}: {len(self.acceleration)} samples at "
            f"{self.dt:g} s, PGA {self.pga:#.3g} g"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {"time_s": self.times, "acceleration_g": self.acceleration}


@dataclass(frozen=True, eq=False, repr=False)
class RecordPair(Result):
    """The two horizontal components of one recording, taken to be at right angles.

    Parameters
    ----------
    first, second : Record
        The components, with one sampling step.
    """

    first: Record
    second: Record

    def __post_init__(self) -> None:
        if not (isinstance(self.first, Record) and isinstance(self.second, Record)):
            raise InputError("A pair is of two records. Make each with Record(acceleration, dt).")
        if self.first.vertical or self.second.vertical:
            raise InputError(f"{self.name}: a vertical component cannot be one of a pair.")
        if not math.isclose(self.first.dt, self.second.dt, rel_tol=1e-6):
            raise InputError(
                f"{self.name}: the components have steps of {self.first.dt:g} and "
                f"{self.second.dt:g} s. A pair needs one step."
            )
        vars(self)["notes"] = tuple(dict.fromkeys(self.first.notes + self.second.notes))

    @property
    def name(self) -> str:
        """The earthquake and station."""
        return self.first.name

    @property
    def dt(self) -> float:
        """The sampling step (s)."""
        return self.first.dt

    @cached_property
    def components(self) -> tuple[Array, Array]:
        """Both accelerations (g), the shorter one ending in zeros."""
        x = self.first.acceleration
        y = self.second.acceleration
        length = max(len(x), len(y))
        return plain(np.pad(x, (0, length - len(x)))), plain(np.pad(y, (0, length - len(y))))

    def spectrum(
        self,
        periods: ArrayLike | None = None,
        damping: float = STANDARD_DAMPING,
        component: str = "geometric_mean",
        *,
        like_peer: bool = False,
    ) -> ResponseSpectrum:
        """Compute one response spectrum from the two components.

        Parameters
        ----------
        periods : array_like, optional
            Periods (s); 0 is PGA. Default: 100 from 0.01 to 10 s.
        damping : float, default 0.05
            Fraction of critical; it may be 0.
        component : {'geometric_mean', 'rotd50', 'larger'}
            The geometric mean of the two spectra, the median over all directions, or the larger of
            the two.
        like_peer : bool, default False
            Leave out the free vibration after the end, and read the response only ten times a
            cycle, as PEER's spectra do.

        Returns
        -------
        ResponseSpectrum
        """
        periods, damping = _checked(periods, damping)
        if check_choice("component", component, COMPONENTS) == "rotd50":
            peaks = peak_responses(self.components, self.dt, periods, damping, _ANGLES, like_peer)
            sa = np.median(peaks, axis=1)
        else:
            x, y = (
                record.spectrum(periods, damping, like_peer=like_peer).sa
                for record in (self.first, self.second)
            )
            sa = np.maximum(x, y) if component == "larger" else np.sqrt(x * y)
        return ResponseSpectrum(
            periods, sa, damping, COMPONENTS[component], site=self.name, notes=self.notes
        )

    def plot(self) -> Any:
        """Draw both accelerations against time.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("record_pair", self)

    def _summary(self) -> str:
        return (
            f"{self.name or 'Pair'}: components {self.first.component} and "
            f"{self.second.component} at {self.dt:g} s, PGA {self.first.pga:#.3g} and "
            f"{self.second.pga:#.3g} g"
        )

    def _columns(self) -> Mapping[str, Any]:
        x, y = self.components
        return {"time_s": self.dt * np.arange(len(x)), "first_g": x, "second_g": y}
