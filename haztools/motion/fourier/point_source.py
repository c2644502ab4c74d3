"""The point source of Boore (2003), with the parameters of Boore & Thompson (2015)."""

from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array
from haztools.motion.coefficients import read_table


class Crust(NamedTuple):
    """A region's source, path and site."""

    region: str
    density: float  # g/cm³
    velocity: float  # km/s, of shear waves at the source
    stress: float  # bar
    kappa: float  # s
    quality: float  # Q at 1 Hz
    quality_exponent: float
    crossover: float  # km, from body-wave to surface-wave spreading
    duration_slope: float  # s/km, past the table of path durations
    depth_intercepts: tuple[float, float]  # of log10 h, for small and for large earthquakes
    finite_fault: bool = True

    def distance(self, magnitude: Array, rrup: Array) -> Array:
        """Return the distance (km) to the point that stands for a finite rupture."""
        small, large = self.depth_intercepts
        above = np.maximum(magnitude - 5.7436, 0)
        log_depth = np.where(
            above <= 2, small + 0.43 * magnitude - 0.04875 * above**2, large + 0.235 * magnitude
        )
        return np.hypot(rrup, 10**log_depth) if self.finite_fault else np.maximum(rrup, 1)

    def corner(self, magnitude: Array) -> Array:
        """Brune's corner frequency (Hz)."""
        return 4.906e6 * self.velocity * np.cbrt(self.stress / _moment(magnitude))

    def duration(self, magnitude: Array, distance: Array) -> Array:
        """Return the duration of source and path (s), at a point-source distance."""
        table = read_table("boore_thompson_2015_path_duration", self.region)
        beyond = self.duration_slope * np.maximum(distance - table["rps_km"][-1], 0)
        path = np.interp(distance, table["rps_km"], table["d_path_s"]) + beyond
        return 1 / self.corner(magnitude) + path

    def ln_amplitude(self, frequencies: Array, magnitude: Array, distance: Array) -> Array:
        """ln of the Fourier amplitude of acceleration (cm/s), at a point-source distance."""
        f = frequencies
        constant = 0.55 * 0.707 * 2 / (4 * np.pi * self.density * self.velocity**3) * 1e-20
        shape = (2 * np.pi * f) ** 2 / (1 + (f / self.corner(magnitude)) ** 2)
        spreading = np.sqrt(np.maximum(distance / self.crossover, 1)) / distance
        # Both regions' Q was fitted with a velocity of 3.5 km/s.
        path = np.pi * f ** (1 - self.quality_exponent) * distance / (3.5 * self.quality)
        table = read_table("boore_thompson_2015_amplification", self.region)
        site = np.interp(f, table["freq_hz"], np.log(table["amplification"]))
        source = np.log(constant * _moment(magnitude) * shape * spreading)
        return source - path + site - np.pi * self.kappa * f


def _moment(magnitude: Array) -> Array:
    """Seismic moment in dyne·cm."""
    return 10 ** (1.5 * magnitude + 16.05)


CRUSTS = {
    "wna": Crust("wna", 2.72, 3.5, 100, 0.035, 180, 0.45, 40, 0.156, (-1.72, -0.405)),
    "cena": Crust("cena", 2.8, 3.7, 185, 0.006, 410, 0.5, 50, 0.111, (-1.8276, -0.5126)),
}
