"""The motions of a site file: a ground-motion model that has been evaluated already."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError
from haztools.motion.evaluation import Scenarios
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.inputs import STORED_ROW

_LARGEST_SCORE = 32_000


class Spectra(NamedTuple):
    """A table by period and row, as the product of a few `shapes` and each row's whole `scores`.

    Spectra differ from row to row in only a few ways, so this is many times smaller.
    """

    shapes: Array
    scores: Array

    @classmethod
    def of(cls, table: Array, tolerance: float) -> Self:
        """Return the fewest principal shapes that give all of a table within a tolerance."""
        directions = np.linalg.eigh(table @ table.T)[1].T[::-1]
        left = table.copy()
        shapes = []
        scores = []
        for direction in directions:
            exact = direction @ left
            step = max(np.abs(exact).max(initial=0), 1e-12) / _LARGEST_SCORE
            shapes.append(direction * step)
            scores.append(np.round(exact / step))
            left -= np.outer(shapes[-1], scores[-1])
            if np.abs(left).max(initial=0) < tolerance:
                break
        return cls(np.transpose(shapes), np.array(scores, np.int16))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StoredMotion(GroundMotionModel):
    """One branch of a site file's logic tree.

    Attributes
    ----------
    name, label, periods, component, magnitude_scale, citation
        Those of the model that it stands for; `label` is its name with its options.
    knots : ndarray
        The periods (s) of `ln_median` and `sigma`, which are linear in ln T between them.
    vs30 : float
        The site's, for which alone the motions hold.
    original : GroundMotionModel or None
        That model, if it is built in. Only it can give the motion of an earthquake with no row.
    """

    name: str
    label: str
    periods: Array
    component: str
    magnitude_scale: str
    citation: str
    knots: Array
    ln_median: Spectra
    sigma: Spectra
    vs30: float
    original: GroundMotionModel | None = None

    takes_any_input = True

    def __str__(self) -> str:
        return self.label

    @property
    def inputs(self) -> tuple[str, ...]:  # type: ignore[override]
        """The row of each earthquake, and whatever the original model takes."""
        of_original = self.original.inputs if self.original else ("magnitude", "rrup")
        return tuple(dict.fromkeys([STORED_ROW, "vs30", *of_original]))

    def _at(self, spectra: Spectra, periods: Array, rows: Array) -> Array:
        def position(values: Array) -> Array:
            return np.log(np.maximum(values, 1e-9))

        shapes = [np.interp(position(periods), position(self.knots), s) for s in spectra.shapes.T]
        return np.transpose(shapes) @ spectra.scores[:, rows.astype(int)].astype(float)

    def evaluate(self, periods: Array, scenarios: Scenarios) -> tuple[ArrayLike, ArrayLike]:
        if np.any(scenarios.vs30 != self.vs30):
            raise InputError(f"A site file holds its motions for Vs30 {self.vs30:g} m/s alone.")
        rows = getattr(scenarios, STORED_ROW)
        if not np.isnan(rows).any():
            ln_median = self._at(self.ln_median, periods[:, 0], rows)
            return ln_median, self._at(self.sigma, periods[:, 0], rows)
        if self.original is None:
            raise InputError(
                f"A site file has the motions of its own earthquakes, but not {self.name} itself, "
                "which a mean earthquake needs. Use method='exact', or open the original model."
            )
        return self.original.evaluate(periods, scenarios)
