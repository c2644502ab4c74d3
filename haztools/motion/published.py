"""What the built-in ground-motion models share: options, and a table of coefficients."""

import copy
import math
from abc import abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.motion.coefficients import Columns, read_by_period
from haztools.motion.evaluation import Scenarios
from haztools.motion.ground_motion import GroundMotionModel

# Added to the ln of an acceleration in cm/s², it gives g.
LN_GAL = -math.log(980.665)
# The typical depth to 1 km/s against Vs30, after Chiou & Youngs (2014): power, corner and slope.
BASINS = {"california": (4, 570.94, -7.15), "japan": (2, 412.39, -5.23)}


def typical_z1p0(vs30: Array, power: float, corner: float, slope: float) -> Array:
    """Return the typical depth (km) to a shear-wave velocity of 1 km/s."""
    ratio = (vs30**power + corner**power) / (1360**power + corner**power)
    return 0.001 * ratio ** (slope / power)


def nonlinear_site(
    relative_vs30: Array, is_soft: Any, rock_pga: Any, slope: Array, strength: Array
) -> tuple[Array, Array]:
    """Return the site term of Walling et al. (2008), and its derivative by ln rock PGA."""
    c = 1.88
    n = 1.18
    soft = rock_pga + c * relative_vs30**n
    reference = rock_pga + c
    # On stiff ground the term is linear.
    linear = (slope + np.where(is_soft, 0, n * strength)) * np.log(relative_vs30)
    strength = np.where(is_soft, strength, 0)
    derivative = strength * (rock_pga / soft - rock_pga / reference)
    return linear + strength * np.log(soft / reference), derivative


def by_mechanism(
    rake: Array,
    limit: float = 30,
    *,
    closed: bool = False,
    strike_slip: Any,
    normal: Any,
    reverse: Any,
    unspecified: Any = None,
) -> Array:
    """Pick a value by rake: dip-slip is more than `limit` degrees from horizontal.

    If `closed`, the limit itself is dip-slip too. A model with no class for an unknown (NaN) rake
    treats it as strike-slip.
    """
    plunge = 90 - np.abs(np.abs(rake) - 90)
    dip_slip = plunge >= limit if closed else plunge > limit
    known = np.where(dip_slip, np.where(rake > 0, reverse, normal), strike_slip)
    if unspecified is None or not np.isnan(rake).any():
        return known
    return np.where(np.isnan(rake), unspecified, known)


@dataclass(frozen=True)
class PublishedModel(GroundMotionModel):
    """A built-in model. Its dataclass fields are its options.

    `predictors` are the inputs of its own equations, to which a damping factor or a duration
    model may add others.
    """

    predictors: ClassVar[tuple[str, ...]]
    max_depth = 40.0

    def __str__(self) -> str:
        chosen = [f"{name}={value}" for name, value in chosen_options(self).items()]
        return f"{self.name} ({', '.join(chosen)})" if chosen else self.name


def check_flag(model: PublishedModel, option: str) -> None:
    """Refuse an option that is neither true nor false."""
    if getattr(model, option) not in (True, False):
        raise InputError(f"{option}={getattr(model, option)!r:.60} must be True or False.")


def chosen_options(model: PublishedModel) -> dict[str, Any]:
    """Return the options of a model that differ from their defaults."""
    return {
        option.name: getattr(model, option.name)
        for option in fields(model)
        if getattr(model, option.name) != option.default
    }


@dataclass(frozen=True)
class CoefficientModel(PublishedModel):
    """Equations whose coefficients are tabulated by period. A subclass writes `_equations`."""

    _table_name: ClassVar[str | None] = None
    _as_in_openquake: ClassVar[bool] = False

    @abstractmethod
    def _equations(self, c: Columns, s: Columns) -> tuple[Array, Array]:
        """Return ln median (g) and sigma for coefficients `c` (periods × 1) and scenarios `s`."""

    def _variants(self) -> tuple[str, ...]:
        """Return the variants of the coefficient table to read, if it has any."""
        return ()

    @property
    def inputs(self) -> tuple[str, ...]:  # type: ignore[override]
        """The inputs of `predict` that it uses, with the `rrup` of the damping factor."""
        return tuple(dict.fromkeys([*self.predictors, "rrup"]))

    @property
    def periods(self) -> Array:
        """The tabulated periods (s), starting with 0 for PGA."""
        return self._table["period_s"].copy()

    @property
    def _own_inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self.inputs if name != "rrup" or name in self.predictors)

    @property
    def _table(self) -> dict[str, Array]:
        return read_by_period(self._table_name or self.name, self._variants())

    @property
    def _pga(self) -> Columns:
        """The coefficients of PGA, which nonlinear site terms need."""
        return Columns({name: column[:1, None] for name, column in self._table.items()})

    def evaluate(self, periods: Array, scenarios: Scenarios) -> tuple[Array, Array]:
        periods = np.ravel(periods)
        s = Columns({name: _compact(getattr(scenarios, name)) for name in self._own_inputs})

        # Between two tabulated periods, interpolation is linear in ln T. PGA is row 0.
        tabulated = self._table["period_s"]
        position = np.zeros(len(periods))
        position[periods > 0] = np.interp(
            np.log(periods[periods > 0]), np.log(tabulated[1:]), np.arange(1, len(tabulated))
        )
        below = np.floor(position).astype(int)
        above = np.ceil(position).astype(int)
        weight = (position - below)[:, None]

        are_tabulated = not weight.any()

        def between(values: Array, below: Any, above: Any) -> Array:
            if are_tabulated:
                return values[below]
            return values[below] + weight * (values[above] - values[below])

        if self._as_in_openquake:
            by_period = np.array([*self._table.values()]).T
            c = dict(zip(self._table, between(by_period, below, above).T[..., None], strict=True))
            return self._equations(Columns(c | {"period_s": periods[:, None]}), s)
        rows, neighbours = np.unique([below, above], return_inverse=True)
        c = {name: each[rows, None] for name, each in self._table.items()}
        ln_median, sigma = np.broadcast_arrays(*self._equations(Columns(c), s))
        below, above = neighbours.reshape(2, -1)
        return between(ln_median, below, above), between(sigma, below, above)


def as_in_openquake(model: GroundMotionModel) -> GroundMotionModel:
    """Return the model as OpenQuake runs it.

    That is, it interpolates its coefficients rather than its results, and follows OpenQuake in the
    few details where that departs from the paper.
    """
    if not isinstance(model, CoefficientModel):
        return model
    twin = copy.copy(model)
    vars(twin)["_as_in_openquake"] = True
    return twin


def _compact(column: Array) -> Array:
    """Return a site's one value in place of its repetitions, so that its terms cost nothing."""
    return column[:1] if column.strides == (0,) else column
