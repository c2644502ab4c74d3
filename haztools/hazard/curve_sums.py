"""Choosing the shortest sum that gives each of a site's hazard curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from haztools.hazard.condensing import condensed_table
from haztools.hazard.integral import Mixture
from haztools.hazard.shaking import Shaking
from haztools.motion.measures import SA, STANDARD_DAMPING, Measure
from haztools.motion.openquake_model import OpenQuakeModel
from haztools.motion.published import CoefficientModel

# A table with no more rows than this is summed as it is. A job asks for many curves at once.
_MANY_ROWS = 4000
_MANY_ROWS_IN_A_JOB = 400
_VALUES_TOGETHER = 300_000


@dataclass(eq=False)
class CurveSums:
    """Gives the shortest sum for each hazard curve of a site.

    Attributes
    ----------
    shaking : Shaking
        With the site's whole table. It is condensed only if it is long, and `is_merged` already.
    expected : sequence of Measure
        The measures that a job names. The models are asked for their ordinates all at once, which
        is several times quicker than one by one.
    """

    shaking: Shaking
    is_merged: bool
    expected: Sequence[Measure]

    def __call__(self, im: Measure) -> Mixture:
        if im in self._expected_ordinates:
            return self._expected_sums[im]
        mixture = self._shorter.measure(im)
        return mixture.condensed() if self._is_long else mixture

    @cached_property
    def _is_long(self) -> bool:
        return self.is_merged and len(self.shaking.table) > _MANY_ROWS

    @cached_property
    def _shorter(self) -> Shaking:
        whole = self.shaking
        # A user's own model may step at any distance, and a Fourier model interpolates already.
        are_smooth = all(isinstance(b.model, CoefficientModel | OpenQuakeModel) for b in whole.tree)
        if not self._is_long or whole.truncation < 1 or not are_smooth:
            return whole
        table = condensed_table(whole.table, whole.tree.needs(), whole.truncation)
        return replace(whole, table=table)

    @cached_property
    def _expected_ordinates(self) -> dict[Measure, float]:
        """The period of each measure that is evaluated with the others."""
        tree = self.shaking.tree
        ordinates = [im for im in self.expected if isinstance(im, SA)]
        is_covered = tree.covers(np.array([im.period for im in ordinates]))
        ordinates = [im for im in compress(ordinates, is_covered) if im.damping == STANDARD_DAMPING]
        are_few = len(ordinates) * len(self._shorter.table) <= _VALUES_TOGETHER
        return {im: im.period for im in ordinates if are_few and tree.is_lognormal}

    @cached_property
    def _expected_sums(self) -> dict[Measure, Mixture]:
        periods = np.array([*self._expected_ordinates.values()])
        mixture = self._shorter.ordinates(periods, STANDARD_DAMPING)
        sums = mixture.each(condense=len(mixture.rates) > _MANY_ROWS_IN_A_JOB)
        return dict(zip(self._expected_ordinates, sums, strict=True))
