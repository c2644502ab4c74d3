"""The point source of Boore (2003), for western and for central and eastern North America."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from haztools._base.errors import Array, InputError, check_number
from haztools.motion.coefficients import Columns
from haztools.motion.fourier.durations import DurationModel
from haztools.motion.fourier.model import FourierModel
from haztools.motion.fourier.point_source import CRUSTS, Crust
from haztools.motion.published import LN_GAL


@dataclass(frozen=True)
class Boore2003(FourierModel):
    """A single-corner source on the `region`'s reference rock.

    Attributes
    ----------
    stress : float, optional
        In bar: 100 for 'wna' and 185 for 'cena' unless given.
    sigma : float
        Of ln amplitude. The model has none of its own, so this one is an assumption.
    finite_fault : bool
        If false, `rrup` is the distance to the point itself, with no added depth.
    """

    duration: str | DurationModel = "boore_thompson_2015"
    stress: float | None = None
    sigma: float = 0.6
    finite_fault: bool = True

    name = "boore_2003"
    citation = "Boore (2003), Pure Appl. Geophys. 160, 635; Boore & Thompson (2015)"
    component = "random horizontal"
    predictors = ("magnitude", "rrup")
    ranges = MappingProxyType({"magnitude": (2, 8), "rrup": (0, 1262)})
    frequency_range = (0.01, 200.0)
    _caveat = (
        "boore_2003 is for reference rock whatever the site's Vs30 (760 m/s in 'wna', 3000 m/s in "
        "'cena'), and its sigma is assumed."
    )

    def __post_init__(self) -> None:
        if self.stress is not None:
            check_number("stress", self.stress, 0.1, 10_000, hint="It is in bar.")
        check_number("sigma", self.sigma, 0.4, 2, hint="It is that of ln amplitude.")
        if not isinstance(self.finite_fault, bool):
            raise InputError(f"finite_fault={self.finite_fault!r:.60} must be true or false.")
        super().__post_init__()

    @property
    def _crust(self) -> Crust:
        crust = CRUSTS[self.region]
        return crust._replace(stress=self.stress or crust.stress, finite_fault=self.finite_fault)

    def _distance(self, s: Columns) -> Array:
        return self._crust.distance(s.magnitude, s.rrup)

    def _amplitudes(self, frequencies: Array, s: Columns) -> tuple[Array, Array]:
        ln_gal = self._crust.ln_amplitude(frequencies, s.magnitude, self._distance(s))
        return ln_gal + LN_GAL, np.full(1, self.sigma)
