"""How far each record lies from a ground-motion model's median, in sigmas."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, ModelWarning
from haztools._base.results import Result, picture
from haztools.motion.components import measured_as
from haztools.motion.correlation import DEFAULT_CORRELATION, Correlation
from haztools.motion.ground_motion import MW_INTERCEPT, MW_SLOPE, GroundMotionModel
from haztools.motion.inputs import INPUTS, USUAL_Z2P5, point_rupture
from haztools.motion.measures import SA, STANDARD_DAMPING, Measure, check_periods
from haztools.motion.models import as_ground_motion_model
from haztools.records.record_set import RecordSet

_ASSUMED_DEPTH = 10.0
_ASSUMED_ZERO = ("vs30_measured", "backarc", "eshm20_region")


def _inputs(
    records: RecordSet, model: GroundMotionModel, used: tuple[str, ...]
) -> tuple[dict[str, Array], list[str]]:
    """Return the model's inputs, with stand-ins for those that records lack, and a note on each."""
    known = {name: records.columns[name] for name in INPUTS if name in records.columns}
    notes = []

    def fill(name: str, stand_in: Any, what: str) -> None:
        filled = np.where(np.isnan(known[name]), stand_in, known[name])
        count = np.sum(np.isnan(known[name]) & ~np.isnan(filled))
        if count and name in used:
            notes.append(f"For {count} records, {what} stands in for {name}.")
        known[name] = filled

    fill("zhyp", _ASSUMED_DEPTH, f"{_ASSUMED_DEPTH:g} km")
    fill("ztor", known["zhyp"], "the focal depth")
    fill("rjb", known["repi"], "repi")
    fill("repi", known["rjb"], "rjb")
    fill("rhyp", np.hypot(known["repi"], known["zhyp"]), "the distance to the focal depth")
    fill("rrup", np.hypot(known["rjb"], known["ztor"]), "the distance to the top of the rupture")
    fill("dip", INPUTS["dip"].default, f"{INPUTS['dip'].default:g} degrees")
    # The other models estimate a missing basin depth from Vs30.
    if model.name == "campbell_bozorgnia_2008":
        fill("z2p5", USUAL_Z2P5, f"{USUAL_Z2P5:g} km")

    # Sets of records have no columns for these inputs.
    assumed = point_rupture(known["rjb"]) | dict.fromkeys(_ASSUMED_ZERO, 0)
    for name in used:
        if name in assumed:
            known[name] = np.full(len(records), np.nan)
            fill(name, assumed[name], "a site off the hanging wall" if name == "rx" else "0")
        elif name not in known and name != "mw":
            raise InputError(f"{model} needs {name}, which sets of records do not hold.")
    if model.magnitude_scale == "Ms":
        known["mw"] = known["magnitude"]
        known["magnitude"] = (known["mw"] - MW_INTERCEPT) / MW_SLOPE
        notes.append(
            f"Ms is assumed from Mw = {MW_INTERCEPT:.4g} + {MW_SLOPE:.4g} Ms, as in Italy."
        )
    return known, notes


def measure_epsilons(
    records: RecordSet,
    gmm: str | GroundMotionModel,
    measures: list[Measure],
    correlation: Correlation = DEFAULT_CORRELATION,
) -> tuple[Array, list[str]]:
    """Epsilon by record and measure, NaN where a record lacks a value or an input; and notes."""
    model = as_ground_motion_model(gmm)
    used = tuple(
        dict.fromkeys(name for im in measures for name in model.inputs_at(im.effective_damping))
    )
    inputs, notes = _inputs(records, model, used)
    measured = records.in_component(measured_as(model.component))
    notes += measured.notes[len(records.notes) :]
    needed = [n for n in used if INPUTS[n].default is None and n not in model.optional_inputs]
    lacking = {name: np.isnan(inputs[name]) for name in needed}
    complete = ~np.any(list(lacking.values()), axis=0)
    if not complete.all():
        names = " or ".join(name for name, rows in lacking.items() if rows.any())
        if not complete.any():
            raise InputError(f"Every record of {records.name} lacks {names}, which {model} needs.")
        notes.append(f"{np.sum(~complete)} records lack {names}, and are left out.")
    inputs = {name: values[complete] for name, values in inputs.items()}
    epsilon = np.full((len(records), len(measures)), np.nan)
    # Any set of records strays past a model's range; the notes say where.
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        for column, im in enumerate(measures):
            observed = measured.intensity(im)[complete]
            predicted = model.predict(im, correlation=correlation, **inputs)
            epsilon[complete, column] = (np.log(observed) - predicted.ln_median) / predicted.sigma
            notes += predicted.notes
    return epsilon, list(dict.fromkeys(notes))


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Result):
    """How far each record lies from a ground-motion model's median, in sigmas.

    Attributes
    ----------
    records : RecordSet
        The records.
    gmm : GroundMotionModel
        The model that the residuals are taken against.
    periods : ndarray
        In seconds.
    epsilon : ndarray
        The total residual over sigma, by record and period; NaN where a record is not usable.
    """

    records: RecordSet
    gmm: GroundMotionModel
    periods: Array
    epsilon: Array

    @classmethod
    def of(
        cls, records: RecordSet, gmm: str | GroundMotionModel, periods: ArrayLike | None = None
    ) -> Residuals:
        """Compute the residuals, for `record_residuals`."""
        model = as_ground_motion_model(gmm)
        if periods is None:
            periods = records.periods[model.covers(records.periods)]
        periods = check_periods(periods)
        damping = records.damping or STANDARD_DAMPING
        epsilon, notes = measure_epsilons(records, model, [SA(t, damping) for t in periods])
        epsilon[~records.usable(periods)] = np.nan
        return cls(records, model, periods, epsilon, notes=(*records.notes, *notes))

    def plot(self) -> Any:
        """Draw each record's epsilon against the period, with their mean and spread.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("residuals", self)

    def _summary(self) -> str:
        used = np.any(~np.isnan(self.epsilon), axis=1).sum()
        return (
            f"ε of {used} records of {self.records.name} against {self.gmm}, at "
            f"{len(self.periods)} periods"
        )

    def _columns(self) -> Mapping[str, Any]:
        rows, columns = np.nonzero(~np.isnan(self.epsilon))
        return {
            **{name: self.records.columns[name][rows] for name in ("id", "event")},
            "period_s": self.periods[columns],
            "epsilon": self.epsilon[rows, columns],
        }
