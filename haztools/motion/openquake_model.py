"""Any ground-motion model of OpenQuake's hazard library, behind this package's interface."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from haztools._base.errors import Array, InputError, suggestion
from haztools._base.hazardlib import PREFIX, hazardlib, reported_as
from haztools.motion.evaluation import Scenarios
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.inputs import OPENQUAKE_NAMES, OPENQUAKE_UNKNOWN

_OUR_NAMES = {theirs: ours for ours, theirs in OPENQUAKE_NAMES.items()}
_COMPONENTS = {
    "GEOMETRIC_MEAN": "geometric mean",
    "GREATER_OF_TWO_HORIZONTAL": "larger horizontal",
    "GMRotI50": "GMRotI50",
    "RotD50": "RotD50",
}
# These periods (s) are tried on a model, besides those of its own tables.
_USUAL_PERIODS = (
    *(0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75),
    *(1, 1.5, 2, 3, 4, 5, 7.5, 10),
)
# The earthquake and the site on which they are tried. Any other input is 0.
_TRIAL = {
    **{"magnitude": np.array([6.5]), "vs30": np.array([760.0]), "dip": np.array([60.0])},
    **dict.fromkeys(["zhyp", "width"], np.array([10.0])),
    **dict.fromkeys(["repi", "rhyp", "rjb", "rrup"], np.array([50.0])),
    **dict.fromkeys(["z1p0", "z2p5", "slope"], np.array([0.5])),
}


def _tabulated_periods(gsim: Any) -> set[float]:
    """Return the periods in the coefficient tables of a model, or of the one that it modifies."""
    periods: set[float] = set()
    for name in dir(gsim):
        if name.startswith("COEFFS"):
            measures = getattr(getattr(gsim, name), "sa_coeffs", ())
            periods |= {float(measure.period) for measure in measures}
    inner = getattr(gsim, "gmpe", None)
    return periods | _tabulated_periods(inner) if inner else periods


def _as_they_take_it(name: str, values: Array) -> Array:
    if name in ("z1p0", "z2p5"):
        metres_or_km = 1000 * values if name == "z1p0" else values
        return np.where(np.isnan(values), OPENQUAKE_UNKNOWN, metres_or_km)
    if name == "rake":
        return np.nan_to_num(values)  # it has no unknown mechanism
    return np.round(values, 3) if name == "magnitude" else values


@dataclass(frozen=True, eq=False, repr=False)
class OpenQuakeModel(GroundMotionModel):
    """One of hazardlib's models, or one lognormal part of a model that is a mixture.

    Attributes
    ----------
    gsim : object
        The model itself.
    name, options
        As `ground_motion_model` takes them.
    to_geometric_mean : bool
        Convert its horizontal component, as a job's ``horiz_comp_to_geom_mean`` does.
    sigma_factor, shift : float
        For a part of a mixture: what multiplies its sigma, and its own adjustment of the median.
    """

    gsim: Any
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    to_geometric_mean: bool = False
    sigma_factor: float = 1.0
    shift: float = 0.0

    citation = "From OpenQuake's hazard library, whose documentation cites its source"
    takes_any_input = True

    def __str__(self) -> str:
        details = [f"{key}={value}" for key, value in self.options.items()]
        details += [f"sigma × {self.sigma_factor:g}"] if self.sigma_factor != 1 else []
        details += [f"median {self.shift:+g} adjustment"] if self.shift else []
        return f"{self.name} ({', '.join(details)[:200]})" if details else self.name

    def __repr__(self) -> str:
        return f"<OpenQuakeModel {str(self)!r}>"

    @property
    def is_plain(self) -> bool:
        """Whether its name and options alone give it again."""
        return not self.to_geometric_mean and self.sigma_factor == 1 and not self.shift

    def _context_maker(self, periods: Any, unasked: Collection[str] = ()) -> Any:
        levels = {f"SA({float(period)})" if period else "PGA": [1.0] for period in periods}
        settings = {"imtls": levels, "horiz_comp_to_geom_mean": self.to_geometric_mean}
        return hazardlib("contexts").ContextMaker("*", [self.gsim], settings, extraparams=unasked)

    @cached_property
    def _unasked(self) -> tuple[str, ...]:
        """What it reads without asking, which works in OpenQuake if another model does ask."""
        found: list[str] = []
        periods = [0.0, 1.0, 10.0]
        while periods:
            try:
                self._run(periods[-1:], _TRIAL, found)
            except InputError as error:
                missing = re.search(r"recarray has no attribute (\w+)", str(error))
                if missing and missing[1] not in found:
                    found.append(missing[1])
                    continue
            periods.pop()
        return tuple(found)

    @cached_property
    def inputs(self) -> tuple[str, ...]:  # type: ignore[override]
        """Its inputs, under this package's names where there are any."""
        with reported_as(self.name):
            maker = self._context_maker([0])
        theirs = maker.REQUIRES_RUPTURE_PARAMETERS | maker.REQUIRES_DISTANCES
        theirs |= maker.REQUIRES_SITES_PARAMETERS | {"mag", *self._unasked}
        return tuple(sorted(_OUR_NAMES.get(name, name) for name in theirs))

    @property
    def component(self) -> str:  # type: ignore[override]
        own = self.gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT
        name = getattr(own, "name", "not stated")
        if self.to_geometric_mean and name in hazardlib("const").OK_COMPONENTS:
            return "geometric mean"
        return _COMPONENTS.get(name, name.lower().replace("_", " "))

    @cached_property
    def periods(self) -> Array:
        """The usual periods (s) that it covers, with its own shortest and longest."""
        above_zero = self.knots[self.knots > 0]
        ends = [*self.knots[:1], *above_zero[:1], *above_zero[-1:]]
        usual = np.array(_USUAL_PERIODS)
        inside = (usual > 1.01 * min(above_zero, default=math.inf)) & (usual < 0.99 * ends[-1])
        return np.union1d(ends, usual[inside])

    @cached_property
    def knots(self) -> Array:
        """The periods (s) at which it answers, found by trying, since no model states them."""
        tabulated = _tabulated_periods(self.gsim)
        measures = self._measures or {"PGA", "SA"}
        if not {"PGA", "SA"} & measures:
            listed = ", ".join(sorted(measures))
            raise InputError(f"{self.name} gives neither PGA nor Sa, but only {listed}.")

        def is_declared(period: float) -> bool:
            return ("SA" if period else "PGA") in measures

        def answers(period: float) -> bool:
            with contextlib.suppress(InputError):
                self._run([period], _TRIAL, self._unasked)
                return is_declared(period)
            return False

        if tabulated:
            periods = sorted({0.0, *tabulated})
            # Only the ends are in doubt, where one of several tables may be shorter.
            usable = periods[1:]
            while usable and not answers(usable[0]):
                usable.pop(0)
            while usable and not answers(usable[-1]):
                usable.pop()
            shorter = [t for t in _USUAL_PERIODS if t < min(usable, default=math.inf)]
            longer = [t for t in _USUAL_PERIODS if t > max(usable, default=math.inf)]
            found = [*filter(answers, shorter), *usable, *filter(answers, longer)]
        else:
            periods = list(_USUAL_PERIODS)
            found = list(filter(answers, periods))
        # If the trial itself is what fails, a real scenario will show the cause.
        return np.array(found or list(filter(is_declared, periods)), dtype=float)

    @property
    def _measures(self) -> set[str]:
        """The kinds of measure that it declares, with those of the model that it modifies."""
        models = [self.gsim, getattr(self.gsim, "gmpe", self.gsim)]
        return {kind.__name__ for m in models for kind in m.DEFINED_FOR_INTENSITY_MEASURE_TYPES}

    def _run(self, periods: Any, columns: Mapping[str, Array], unasked: Collection[str]) -> Array:
        """Return ln median and sigma from one call, by (2, period, scenario)."""
        with reported_as(str(self)), np.errstate(all="ignore"):
            maker = self._context_maker(periods, unasked)
            context = maker.new_ctx(len(columns["magnitude"]))
            for name, values in columns.items():
                theirs = OPENQUAKE_NAMES.get(name, name)
                if theirs in context.dtype.names:
                    context[theirs] = _as_they_take_it(name, values)
            motion = maker.get_mean_stds([context], split_by_mag=False)[:2, 0]
        if self.shift:
            motion[0] += self.shift * self.gsim.adj
        motion[1] *= self.sigma_factor
        return motion

    def evaluate(self, periods: Array, scenarios: Scenarios) -> tuple[Array, Array]:
        distinct, position = np.unique(periods, return_inverse=True)
        columns = vars(scenarios)
        magnitudes = np.round(columns["magnitude"], 3)
        groups = [np.flatnonzero(magnitudes == each) for each in np.unique(magnitudes)]

        def of_rows(rows: Any) -> Array:
            own = {name: each[rows] for name, each in columns.items()}
            return self._run(distinct, own, self._unasked)

        # OpenQuake hands its models one magnitude at a time, and a few rely on that. The others
        # are much quicker in one call, which is trusted if it agrees at both ends and between.
        motion = None
        if len(groups) > 4:
            with contextlib.suppress(InputError):
                whole = of_rows(slice(None))
                samples = [groups[index][-50:] for index in (0, len(groups) // 2, -1)]
                if all(np.allclose(whole[..., rows], of_rows(rows), 1e-9) for rows in samples):
                    motion = whole
        if motion is None:
            motion = np.empty((2, len(distinct), len(magnitudes)))
            for rows in groups:
                motion[..., rows] = of_rows(rows)
        return motion[0, position.ravel()], motion[1, position.ravel()]

    def parts(self) -> Iterator[tuple[OpenQuakeModel, float]]:
        """Yield the lognormal models of which it is a mixture, with their weights."""
        gsim = self.gsim
        if hasattr(gsim, "weights_signs"):
            for weight, sign in gsim.weights_signs:
                yield replace(self, shift=sign), weight
        elif hasattr(gsim, "mixture_model"):
            mixture = gsim.mixture_model
            for factor, weight in zip(mixture["factors"], mixture["weights"], strict=True):
                yield replace(self, sigma_factor=factor), weight
        elif hasattr(gsim, "weights") and hasattr(gsim, "gsims"):
            for member, weight in zip(gsim.gsims, gsim.weights, strict=True):
                for part, share in from_gsim(member, self.to_geometric_mean).parts():
                    yield part, weight * share
        else:
            yield self, 1.0


def from_gsim(gsim: Any, to_geometric_mean: bool = False) -> OpenQuakeModel:
    """Return the model that wraps one of hazardlib's objects."""
    options = dict(getattr(gsim, "kwargs", {}))
    if hasattr(gsim, "mixture_model"):
        options["mixture_model"] = gsim.mixture_model
    return OpenQuakeModel(gsim, PREFIX + type(gsim).__name__, options, to_geometric_mean)


def openquake_model(name: str, options: Mapping[str, Any]) -> OpenQuakeModel:
    """Return the model with a name such as 'openquake:Allen2012', and its options."""
    own_name = name.removeprefix(PREFIX)
    known = hazardlib("gsim").get_available_gsims()
    if own_name not in known:
        nearest = suggestion(own_name, known, listed=False)
        raise InputError(f"gmm={name[:80]!r} is unknown to OpenQuake. {nearest}".strip())
    with reported_as(name):
        gsim = hazardlib("valid").gsim(own_name) if not options else None
        if gsim is None:
            # An alias stands for a class with some options of its own.
            alias = hazardlib("gsim.base").gsim_aliases.get(own_name)
            base = hazardlib("valid").gsim(own_name) if alias else None
            gsim = type(base)(**{**base.kwargs, **options}) if base else known[own_name](**options)
    model = OpenQuakeModel(gsim, name, dict(options))
    if len(list(model.parts())) > 1:
        raise InputError(
            f"{name} is a mixture of several distributions. It opens in a job's logic tree, where "
            "each part becomes a branch."
        )
    return model
