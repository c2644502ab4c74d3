"""What a set of records is to match: a conditional spectrum, or one spectrum with no variance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from haztools._base.errors import Array, InputError, check_choice, check_numbers
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.motion.components import COMPONENTS
from haztools.motion.measures import Measure, check_damping, check_periods

Mask = NDArray[np.bool_]
# Fewer spectra than this can have a given sigma at every period only by being jagged.
FEWEST_FOR_SIGMA = 5
# A result may give its component by its name or by its label.
_COMPONENT_NAMES = {word: name for name, label in COMPONENTS.items() for word in (name, label)}


@dataclass(frozen=True, eq=False)
class Target:
    """The median (g) of Sa, and the covariance of its logarithm, at some periods (s).

    A conditional spectrum also holds the measure `im` at a `level` (g). One spectrum with no
    variance has no `im`, and its covariance is zero. `spectrum` is what the user gave.
    """

    spectrum: Any
    periods: Array
    median: Array
    sigma: Array
    covariance: Array
    damping: float
    component: str
    description: str
    im: Measure | None = None
    level: float = 1.0
    site: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, spectrum: Any, component: str | None = None) -> Self:
        """Read a conditional spectrum, or anything with `periods`, `sa` and `damping`."""
        if component is not None:
            check_choice("component", component, COMPONENTS)
        if isinstance(spectrum, ConditionalSpectrum):
            return cls._of_conditional(spectrum, component)
        if not all(hasattr(spectrum, name) for name in ("periods", "sa", "damping")):
            raise InputError(
                f"target is a {type(spectrum).__name__}. Pass a result of conditional_spectrum, "
                "conditional_mean_spectrum, uhs or code_spectrum."
            )
        periods = check_periods(spectrum.periods)
        sa = np.atleast_1d(check_numbers("The target's sa", spectrum.sa, 0, strict=True))
        if sa.shape != periods.shape:
            raise InputError(
                f"The target has {periods.size} periods, but its sa has the shape {sa.shape}. "
                "Pass one spectrum."
            )
        notes = tuple(getattr(spectrum, "notes", ()))
        component = component or _COMPONENT_NAMES.get(getattr(spectrum, "component", ""))
        if component is None:
            component = "geometric_mean"
            notes += ("The target names no component, and is taken to be the geometric mean.",)
        title = getattr(spectrum, "summary", "given spectrum").partition(",")[0].partition(":")[0]
        return cls(
            spectrum=spectrum,
            periods=periods,
            median=sa,
            sigma=np.zeros(len(sa)),
            covariance=np.zeros((len(sa), len(sa))),
            damping=check_damping(spectrum.damping),
            component=component,
            description=f"the {title}",
            site=getattr(spectrum, "site", ""),
            notes=notes,
        )

    @classmethod
    def _of_conditional(cls, spectrum: ConditionalSpectrum, component: str | None) -> Self:
        if component not in (None, spectrum.component):
            raise InputError(
                f"component={component!r}, but the target's ground-motion models predict "
                f"{spectrum.component!r}. Leave it out."
            )
        return cls(
            spectrum=spectrum,
            periods=spectrum.periods,
            median=spectrum.median,
            sigma=spectrum.sigma,
            covariance=spectrum.covariance,
            damping=spectrum.im.damping,
            component=spectrum.component,
            description=f"{spectrum.level:#.3g} g in {spectrum.im.label}",
            im=spectrum.im,
            level=spectrum.level,
            site=spectrum.site,
            notes=spectrum.notes,
        )

    @property
    def im_periods(self) -> tuple[float, ...]:
        """The periods (s) of the conditioning measure, if there is one."""
        return () if self.im is None else tuple(self.im.periods)

    def at(self, rows: Mask | NDArray[np.intp]) -> Self:
        """Return the target at some of its periods, given by a mask or by their positions."""
        return replace(
            self,
            periods=self.periods[rows],
            median=self.median[rows],
            sigma=self.sigma[rows],
            covariance=self.covariance[np.ix_(rows, rows)],
        )

    def sets_sigma_of(self, count: int) -> bool:
        """Return whether a set of this size is to have the target's sigma at every period."""
        return count >= (2 if self.im is None else FEWEST_FOR_SIGMA)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Draw ln spectra whose sample mean and sigma are exactly the target's.

        So is their correlation, if there are more spectra than periods. Otherwise it is that of
        the covariance's leading principal components, one fewer than the spectra. A very small
        set has only the variance of those components.
        """
        variances, shapes = np.linalg.eigh(self.covariance)
        leading = np.flatnonzero(variances > 1e-10)[::-1][: count - 1]
        ln_median = np.tile(np.log(self.median), (count, 1))
        if not leading.size:
            return ln_median
        # Projecting the noise makes the draws independent of the eigenvectors' arbitrary signs.
        noise = random.standard_normal(ln_median.shape) @ shapes[:, leading]
        left, _, right = np.linalg.svd(noise - noise.mean(axis=0), full_matrices=False)
        uncorrelated_scores = left @ right
        deviations = uncorrelated_scores * np.sqrt(variances[leading]) @ shapes[:, leading].T
        if not self.sets_sigma_of(count):
            return ln_median + deviations
        spread = np.maximum(deviations.std(axis=0, ddof=1), 1e-12)
        return ln_median + deviations * self.sigma / spread
