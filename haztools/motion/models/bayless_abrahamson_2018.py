"""Bayless & Abrahamson (2018): the effective amplitude spectrum in California."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import Columns, read_table
from haztools.motion.fourier.durations import DurationModel
from haztools.motion.fourier.model import FourierModel
from haztools.motion.fourier.rvt import interpolate
from haztools.motion.published import by_mechanism

_LAST_FITTED = 23.988321
_ROCK_FREQUENCY = 5.0119


def _on_rock(c: Columns, s: Columns) -> Array:
    m = s.magnitude
    r = s.rrup
    source = c.c1 + c.c2 * (m - 6) + (c.c2 - c.c3) / c.cn * np.logaddexp(0, c.cn * (c.cM - m))
    near = c.c5 * np.cosh(c.c6 * np.maximum(m - c.chm, 0))
    path = c.c4 * np.log(r + near) - (0.5 + c.c4) * np.log(np.hypot(r, 50)) + c.c7 * r
    normal = by_mechanism(s.rake, strike_slip=0, normal=1, reverse=0)
    return source + path + c.c9 * np.minimum(s.ztor, 20) + c.c10 * normal


def _linear_site(c: Columns, s: Columns) -> Array:
    usual = 0.001 * ((s.vs30**4 + 610**4) / (1360**4 + 610**4)) ** (-7.67 / 4)
    z1p0 = np.where(np.isnan(s.z1p0), usual, s.z1p0)
    c11 = np.select([s.vs30 <= 200, s.vs30 <= 300, s.vs30 <= 500], [c.c11a, c.c11b, c.c11c], c.c11d)
    basin = c11 * np.log((np.minimum(z1p0, 2) + 0.01) / (usual + 0.01))
    return c.c8 * np.log(np.minimum(s.vs30, 1000) / 1000) + basin


def _nonlinear_site(c: Columns, s: Columns, ln_rock: Array) -> Array:
    intensity = np.exp(1.238 + 0.846 * ln_rock)
    softness = np.exp(c.f5 * (np.minimum(s.vs30, 760) - 360)) - np.exp(400 * c.f5)
    term = c.f4 * softness * np.log1p(intensity / c.f3)
    past_lowest = np.arange(term.shape[1]) > term.argmin(axis=1, keepdims=True)
    return np.where(past_lowest, term.min(axis=1, keepdims=True), term)


def _sigma(c: Columns, magnitude: Array) -> Array:
    large = np.clip((magnitude - 4) / 2, 0, 1)
    pairs = (c.s1, c.s2), (c.s3, c.s4), (c.s5, c.s6)
    variance = sum((at_4 + large * (at_6 - at_4)) ** 2 for at_4, at_6 in pairs)
    return np.sqrt(variance + np.nan_to_num(c.c1a) ** 2)


@dataclass(frozen=True)
class BaylessAbrahamson2018(FourierModel):
    """With its own correlation between frequencies. It has no duration model, and borrows one."""

    duration: str | DurationModel = "boore_thompson_2015"
    frequency_correlation: str = "bayless_abrahamson_2018"

    name = "bayless_abrahamson_2018"
    citation = "Bayless & Abrahamson (2019), Bull. Seismol. Soc. Am. 109(5), 2088"
    component = "quadratic mean"
    predictors = ("magnitude", "rrup", "ztor", "rake", "vs30", "z1p0")
    ranges = MappingProxyType({"magnitude": (3, 8), "rrup": (0, 300), "vs30": (180, 1500)})
    frequency_range = (0.1, 100.0)
    _caveat = (
        "bayless_abrahamson_2018 through RVT is not a design model: its duration is borrowed, and "
        "the pair is not calibrated against response spectra."
    )

    def _amplitudes(self, frequencies: Array, s: Columns) -> tuple[Array, Array]:
        table = read_table("bayless_abrahamson_2018")
        known = table["freq_hz"]
        fitted = known <= _LAST_FITTED
        c = Columns({name: column[fitted] for name, column in table.items()})
        rock = _on_rock(c, s)
        linear = interpolate(frequencies, c.freq_hz, rock + _linear_site(c, s))
        kappa = np.exp(-3.5 - 0.4 * np.log(s.vs30 / 760))
        decay = np.pi * kappa * np.maximum(frequencies - _LAST_FITTED, 0)
        reference = rock[:, [np.abs(c.freq_hz - _ROCK_FREQUENCY).argmin()]]
        nonlinear = interpolate(frequencies, known, _nonlinear_site(Columns(table), s, reference))
        sigma = interpolate(frequencies, known, _sigma(Columns(table), s.magnitude))
        return linear - decay + nonlinear, sigma
