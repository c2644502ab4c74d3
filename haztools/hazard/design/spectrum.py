"""What the spectra of building codes and of deterministic earthquakes share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from haztools._base.errors import Array
from haztools._base.results import Result, picture
from haztools.motion.measures import describe_damping
from haztools.motion.spectrum import Spectrum


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DesignSpectrum(Result, Spectrum):
    """An elastic spectrum of horizontal motion, to design for.

    Attributes
    ----------
    name : str
        What it is, such as 'Eurocode 8, ground B'.
    periods : ndarray
        In seconds; 0 is PGA.
    sa : ndarray
        Pseudo-spectral acceleration (g).
    damping : float
        Fraction of critical.
    """

    name: str
    periods: Array
    sa: Array
    damping: float

    def plot(self) -> Any:
        """Draw the spectral acceleration against the period.

        Returns
        -------
        holoviews.Curve
        """
        return picture("design_spectrum", self)

    def _summary(self) -> str:
        peak = self.sa.argmax()
        return (
            f"{self.name}, {describe_damping(self.damping)}, {len(self.periods)} periods: "
            f"highest {self.sa[peak]:.3g} g at {self.periods[peak]:g} s"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            "period_s": self.periods,
            "sa_g": self.sa,
            "pseudo_velocity_mps": self.pseudo_velocity,
            "displacement_m": self.displacement,
        }
