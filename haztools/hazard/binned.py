"""A disaggregation from another program, and the scenario table that it stands for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_number, warn
from haztools._base.results import Result, describe_years
from haztools.hazard.conditional import METHODS, ConditionalSpectrum, collapse
from haztools.hazard.disaggregation import Condition
from haztools.hazard.shaking import GmmChoice, Shaking, logic_tree
from haztools.motion.correlation import DEFAULT_CORRELATION, CorrelationModel, correlation_model
from haztools.motion.ground_motion import INPUTS
from haztools.motion.measures import Measure
from haztools.sources.model import Model, Site
from haztools.sources.table import ScenarioTable

DISTANCES = ("rrup", "rjb", "repi", "rhyp")
# A level this many sigmas above the earthquakes' medians cannot be what they disaggregate.
_IMPLAUSIBLE_EPSILON = 4.0


@dataclass(frozen=True, eq=False, repr=False)
class BinnedDisaggregation(Result):
    """The `shares` of bins of magnitude and distance in exceeding a `level` (g) of `im`.

    `magnitudes` and `distances` (km) are the bins' centres, and `distance` names the distance
    measure. `level`, `return_period` (yr) and `mean_epsilon` are None where the file lacks them.
    `branch` names the file's column, such as 'mean' or 'rlz0'.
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
        """Mean magnitude."""
        return float(self.shares @ self.magnitudes)

    @property
    def mean_distance(self) -> float:
        """Mean distance (km)."""
        return float(self.shares @ self.distances)

    def _table(self, ztor: float, dip: float, rake: float) -> ScenarioTable:
        """A row for each bin, with its share as the rate: a point rupture at the depth `ztor`."""
        depth, flat = np.full_like(self.distances, ztor), self.distances
        if self.distance in ("rrup", "rhyp"):
            depth = np.minimum(depth, self.distances)
            flat = np.sqrt(self.distances**2 - depth**2)
        slant, zeros = np.hypot(flat, depth), np.zeros(len(flat), int)
        return ScenarioTable(
            source=zeros,
            branch=zeros,
            rate=self.shares,
            magnitude=self.magnitudes,
            repi=flat,
            rhyp=slant,
            rjb=flat,
            rrup=slant,
            zhyp=depth,
            ztor=depth,
            dip=np.full_like(flat, dip),
            rake=np.full_like(flat, rake),
        )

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
        z2p5: float = 2,
        correlation: str | CorrelationModel = DEFAULT_CORRELATION,
    ) -> ConditionalSpectrum:
        """The spectrum when `im` is at `level`, as a target for `select_records`.

        A bin's share, over its chance of exceeding the level, is the rate of its earthquakes.
        Those rates make a scenario table, and the rest is as for a site with a source model.

        Parameters
        ----------
        gmm : str, model or mapping
            A ground-motion model, or several with weights: best, those behind the file.
        vs30, z1p0, z2p5 : float
            The site: m/s, and the depths (km) to 1 and 2.5 km/s.
        periods, method, given, correlation
            As for a site's `conditional_spectrum`.
        rake, dip, ztor : float
            Degrees, and the depth (km) of the ruptures' top, which links Rrup and Rjb. No
            disaggregation holds these. Without a rake the mechanism is unspecified.
        """
        check_choice("method", method, METHODS)
        if isinstance(gmm, Mapping) and any(isinstance(each, Mapping) for each in gmm.values()):
            raise InputError("gmm is by region, but the bins are not. Pass one region's models.")
        if self.level is None:
            raise InputError("This disaggregation's file has no level. Read it with level= in g.")
        site = _checked(vs30=vs30, z2p5=z2p5, **({} if z1p0 is None else {"z1p0": z1p0}))
        rupture = _checked(ztor=ztor, dip=dip, **({} if rake is None else {"rake": rake}))
        bins = self._table(**{"rake": math.nan, **rupture})
        branches = logic_tree(Model.model_construct(name="A disaggregation", sources=()), gmm)
        branch, row = np.divmod(np.arange(len(branches) * len(bins)), len(bins))
        weights = np.array([each.weight for each in branches])[branch]
        shaking = Shaking(
            replace(bins.take(row), branch=branch),
            branches,
            Site(**site),
            correlation_model(correlation),
        )
        motion = shaking.measure(self.im)
        epsilon = motion.epsilon(self.level)
        exceeding = np.bincount(row, weights * motion.survival(epsilon))
        rates = weights * (self.shares / np.maximum(exceeding, 1e-250))[row]
        shaking = replace(shaking, table=replace(shaking.table, rate=rates))
        condition = Condition.of(self.im, shaking.measure(self.im), self.level, given)
        condition = replace(condition, return_period=self.return_period)

        caveats = shaking.caveats()
        if abs(typical := condition.shares @ epsilon) > _IMPLAUSIBLE_EPSILON:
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
        own_periods = periods is not None
        periods = shaking.conditional_periods(self.im, periods)
        if method != "exact":
            shaking, condition = collapse(shaking, condition, method)
        notes = (*self.notes, assumed, *caveats)
        return ConditionalSpectrum(
            condition,
            periods,
            method,
            "total",
            "lower_bound",
            shaking,
            _has_own_periods=own_periods,
            site=self.site,
            notes=notes,
        )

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


def _checked(**inputs: float) -> dict[str, Any]:
    return {
        name: check_number(name, value, *INPUTS[name][:2], hint=f"It is in {INPUTS[name].unit}.")
        for name, value in inputs.items()
    }
