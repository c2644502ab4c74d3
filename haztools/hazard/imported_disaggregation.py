"""A disaggregation from another program, and the scenario table that it stands for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_number, warn
from haztools._base.results import Result, describe_years, picture
from haztools.hazard.conditional import METHODS, ConditionalSpectrum, conditional_spectrum
from haztools.hazard.disaggregation import Condition
from haztools.hazard.logic_tree import GmmChoice, LogicTree, logic_tree
from haztools.hazard.shaking import Shaking
from haztools.motion.correlation import DEFAULT_CORRELATION, Correlation, correlation_model
from haztools.motion.inputs import INPUTS, point_rupture, usual_conditions
from haztools.motion.measures import Measure
from haztools.sources.model import HazardModel
from haztools.sources.table import ScenarioTable

DISTANCES = ("rrup", "rjb", "repi", "rhyp")
# A level this many sigmas above the earthquakes' medians cannot be what they disaggregate.
_IMPLAUSIBLE_EPSILON = 4.0


@dataclass(frozen=True, eq=False, repr=False)
class BinnedDisaggregation(Result):
    """A disaggregation by magnitude and distance, as `read_disaggregation` reads it.

    Attributes
    ----------
    im : SA or AvgSA
        The intensity measure.
    level, return_period, mean_epsilon : float or None
        The level (g), its return period (yr) and the mean epsilon; None where the file lacks them.
    branch : str
        The file's column, such as 'mean' or 'rlz0'.
    distance : {'rrup', 'rjb', 'repi', 'rhyp'}
        The measure of distance.
    magnitudes, distances, shares : ndarray
        Each bin's central magnitude and distance (km), and its share in exceeding the level.
    unread_columns : tuple of str
        The columns of the file that were not understood.
    """

    im: Measure
    level: float | None
    return_period: float | None
    branch: str
    distance: str
    magnitudes: Array
    distances: Array
    shares: Array
    mean_epsilon: float | None
    unread_columns: tuple[str, ...] = ()

    @property
    def mean_magnitude(self) -> float:
        """The mean magnitude of the bins, weighted by their shares."""
        return float(self.shares @ self.magnitudes)

    @property
    def mean_distance(self) -> float:
        """The mean distance (km) of the bins, weighted by their shares."""
        return float(self.shares @ self.distances)

    def _table(self, tree: LogicTree, ztor: float, dip: float, rake: float) -> ScenarioTable:
        """Return a point rupture at the depth `ztor` for each bin, under each branch in turn."""
        depth = np.full_like(self.distances, ztor)
        horizontal = self.distances
        if self.distance in ("rrup", "rhyp"):
            depth = np.minimum(depth, self.distances)
            horizontal = np.sqrt(self.distances**2 - depth**2)
        columns = {
            "magnitude": self.magnitudes,
            **dict.fromkeys(["repi", "rjb"], horizontal),
            **dict.fromkeys(["rhyp", "rrup"], np.hypot(horizontal, depth)),
            **dict.fromkeys(["zhyp", "ztor"], depth),
            "dip": np.full_like(depth, dip),
            "rake": np.full_like(depth, rake),
        }
        for name, values in point_rupture(horizontal).items():
            columns[name] = np.broadcast_to(values, depth.shape)
        branch = np.repeat(np.arange(len(tree)), len(depth))
        return ScenarioTable(
            source=np.zeros_like(branch),
            branch=branch,
            rate=np.array([each.weight for each in tree])[branch],
            columns={name: np.tile(column, len(tree)) for name, column in columns.items()},
        )

    def _with_rates(self, shaking: Shaking, level: float) -> Shaking:
        """Give each bin the rate that its share implies: that over its chance of exceedance."""
        motion = shaking.measure(self.im)
        weights = shaking.table.rate.reshape(len(shaking.tree), -1)
        chances = motion.survival(motion.epsilon(level)).reshape(weights.shape)
        bin_rates = self.shares / np.maximum(np.sum(weights * chances, axis=0), 1e-250)
        return replace(shaking, table=replace(shaking.table, rate=(weights * bin_rates).ravel()))

    def conditional_spectrum(
        self,
        gmm: GmmChoice,
        vs30: float,
        periods: ArrayLike | None = None,
        method: str = "exact",
        given: str = "occurrence",
        *,
        rake: float | None = None,
        dip: float = 90,
        ztor: float = 5,
        z1p0: float | None = None,
        z2p5: float | None = 2,
        correlation: Correlation = DEFAULT_CORRELATION,
    ) -> ConditionalSpectrum:
        """Compute the spectrum given that `im` is at `level`, as a target for `select_records`.

        A bin's share, over its chance of exceeding the level, is the rate of its earthquakes.
        Those rates make a scenario table, and the rest is as for a site with a source model.

        Parameters
        ----------
        gmm : str, model or mapping
            A ground-motion model, or several with weights. Use those behind the file if you can.
        vs30 : float
            The site's Vs30 (m/s).
        z1p0, z2p5 : float
            The site's depths (km) to shear-wave velocities of 1 and 2.5 km/s.
        periods, method, given, correlation
            As for a site's `conditional_spectrum`.
        rake, dip : float
            In degrees. No disaggregation holds these. Without a rake the mechanism is unspecified.
        ztor : float
            The depth (km) of the ruptures' top, which links Rrup and Rjb.

        Returns
        -------
        ConditionalSpectrum
        """
        check_choice("method", method, METHODS)
        if isinstance(gmm, Mapping) and any(isinstance(each, Mapping) for each in gmm.values()):
            raise InputError("gmm is by region, but the bins are not. Pass one region's models.")
        if self.level is None:
            raise InputError("This disaggregation's file has no level. Read it with level= in g.")
        depths = {"z1p0": z1p0, "z2p5": z2p5}
        known = {name: _checked(name, each) for name, each in depths.items() if each is not None}
        conditions = usual_conditions(vs30=_checked("vs30", vs30), **known)
        known_rake = math.nan if rake is None else _checked("rake", rake)
        tree = logic_tree(HazardModel.model_construct(name="A disaggregation", sources=()), gmm)
        table = self._table(tree, _checked("ztor", ztor), _checked("dip", dip), known_rake)
        shaking = Shaking(table, tree, conditions, correlation_model(correlation))
        shaking = self._with_rates(shaking, self.level)
        condition = Condition.of(self.im, shaking.measure(self.im), self.level, given)
        condition = replace(condition, return_period=self.return_period)

        caveats = shaking.caveats()
        typical = condition.mean(condition.epsilon)
        if abs(typical) > _IMPLAUSIBLE_EPSILON:
            caveats += (
                f"The level of {self.level:.3g} g lies {typical:.1f} sigmas from these "
                "earthquakes' medians. Check its unit, the measure and the ground-motion model.",
            )
        if caveats:
            warn(" ".join(caveats))
        mechanism = "an unspecified mechanism" if rake is None else f"rake {rake:g}°"
        assumed = (
            f"Each bin's earthquakes are taken to be at its centre, with {mechanism}, "
            f"dip {dip:g}° and their top at {ztor:g} km."
        )
        if "rx" in tree.inputs:
            assumed += " The site is taken to be off their hanging walls."
        notes = (*self.notes, assumed, *caveats)
        return conditional_spectrum(
            shaking, condition, periods, method, site=self.site, notes=notes
        )

    def plot(self) -> Any:
        """Draw the bins' shares by magnitude and distance.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("imported_disaggregation", self)

    def _summary(self) -> str:
        level = "" if self.level is None else f"{self.level:#.3g} g in "
        years = self.return_period and f" (return period {describe_years(self.return_period)})"
        return (
            f"disaggregation ({self.branch}) given exceedance of {level}{self.im.label}"
            f"{years or ''}: mean magnitude {self.mean_magnitude:.2f}, "
            f"{self.distance.title()} {self.mean_distance:.1f} km"
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            "magnitude": self.magnitudes,
            f"{self.distance}_km": self.distances,
            "share": self.shares,
        }


def _checked(name: str, value: float) -> float:
    low, high, unit, _ = INPUTS[name]
    return check_number(name, value, low, high, hint=f"It is in {unit}.")
