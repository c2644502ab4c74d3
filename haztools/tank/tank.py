"""A tank's dimensions, and the Joystick model and damage states that follow from them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import (
    Array,
    InputError,
    check_count,
    check_list,
    check_numbers,
    suggestion,
    warn,
)
from haztools._base.executors import Executor
from haztools.motion.measures import check_damping
from haztools.records.record import Record, RecordPair
from haztools.records.record_set import RecordSet
from haztools.risk.incremental import IDA, Progress, ida
from haztools.tank import liquid, stepping
from haztools.tank.assembly import MEGA, ImpulsiveMode, Wall, assemble
from haztools.tank.bolts import Bolts
from haztools.tank.checks import METRES, STRESS, check_fields, check_flag
from haztools.tank.response import TankResponse
from haztools.tank.stepping import GRAVITY, Joystick, Peaks
from haztools.tank.strip import Strip

RECONSTRUCTED = (
    "The tank model is a reconstruction of Bakalis et al.'s. Its edge springs are derived here, "
    "and its bolts, damping and contact stiffness are assumed."
)
MOST_STEPS = 50_000_000
STRONGEST = 100.0
# Past this uplift (m) the strip's small-slope formulas are only indicative.
_LARGE_UPLIFT = 0.4
_PAPER: dict[str, Any] = {
    "radius": 13.9,
    "height": 16.5,
    "fill": 0.95,
    "courses": (0.0177, 0.0157, 0.0137, 0.0117, 0.0097, 0.0078, 0.0064, 0.0064, 0.0064),
    "base_plate": 0.0064,
    "annular_plate": 0.008,
    "roof_mass": 35_000,
}


@dataclass(frozen=True)
class Tank:
    """A cylindrical steel tank on the ground. `Tank.example` is the paper's.

    Parameters
    ----------
    radius, height : float
        The radius and the height of the wall (m).
    fill : float
        The liquid's depth over `height`.
    courses : sequence of float
        Wall thicknesses (m) from the bottom up.
    base_plate, annular_plate : float
        Thicknesses (m) of the floor and of its rim, which by default is the same.
    course_heights : sequence of float, optional
        In metres, adding up to `height`. By default all are equal.
    roof_mass : float
        The roof's mass (kg).
    density, steel_density : float
        The densities of the liquid and of the steel (kg/m³).
    yield_stress, modulus : float
        The steel's yield stress and Young's modulus (MPa).
    poisson : float
        The steel's Poisson ratio.
    bolts : Bolts, optional
        None for an unanchored tank.
    damping, sloshing_damping : float
        The damping of the impulsive and the sloshing mode, as fractions of critical. The defaults
        are assumed.
    sloshing_factor : float, optional
        If given, sloshing follows this factor times Sa at 5 % damping, in place of Sa at
        `sloshing_damping`. Sa at 5 % then predicts it perfectly, as in the paper.
    contact_stiffness : float
        The stiffness of the ground under one metre of rim (N/m²). The default is assumed.
    spokes : int
        The number of spokes, each with a spring at the rim. Use 16 or more if wall stress matters.
    max_step : float, optional
        The longest time step (s). By default 0.005, or a fortieth of a short impulsive period.
    rounded : bool
        Round the periods to two digits, as the paper does, and masses and heights to three.

    Examples
    --------
    >>> tank = Tank.example()
    >>> print(tank.impulsive_period, tank.sloshing_period)
    0.22 5.6
    """

    radius: float
    height: float
    fill: float
    courses: Sequence[float]
    base_plate: float
    _: KW_ONLY
    annular_plate: float | None = None
    course_heights: Sequence[float] | None = None
    roof_mass: float = 0.0
    density: float = 1000.0
    steel_density: float = 7850.0
    yield_stress: float = 235.0
    modulus: float = 210_000.0
    poisson: float = 0.3
    bolts: Bolts | None = None
    damping: float = 0.02
    sloshing_damping: float = 0.005
    sloshing_factor: float | None = None
    contact_stiffness: float = 8e7
    spokes: int = 8
    max_step: float | None = None
    rounded: bool = False

    @classmethod
    def example(cls, anchored: bool = False, **changes: Any) -> Self:
        """Make the tank of Bakalis et al. (2017).

        Parameters
        ----------
        anchored : bool, default False
            Give it the default `Bolts`.
        **changes
            Other values for any parameters of `Tank`.

        Returns
        -------
        Tank
        """
        check_flag("anchored", anchored)
        names = [field.name for field in fields(cls)]
        unknown = [name for name in changes if name not in names]
        if unknown:
            raise InputError(f"A tank has no {unknown[0]!r}. {suggestion(unknown[0], names)}")
        same = all(
            np.array_equal(changes.get(name, value), value) for name, value in _PAPER.items()
        )
        rounded = same and not changes.keys() & {"density", "modulus", "course_heights"}
        defaults: dict[str, Any] = {"bolts": Bolts() if anchored else None, "rounded": rounded}
        return cls(**_PAPER | defaults | changes)

    def __post_init__(self) -> None:
        check_flag("rounded", self.rounded)
        vars(self)["spokes"] = check_count("spokes", self.spokes, 3, 360)
        check_fields(
            self,
            radius=(0.5, 100, METRES),
            height=(0.5, 100, METRES),
            fill=(0.01, 0.999, "It is a fraction that leaves some freeboard: for 95 %, pass 0.95."),
            base_plate=(1e-3, 0.2, METRES),
            annular_plate=(1e-3, 0.2, METRES),
            roof_mass=(0, 1e8, "It is in kg."),
            density=(50, 20_000, "It is in kg/m³."),
            steel_density=(1000, 20_000, "It is in kg/m³."),
            yield_stress=(10, 3000, STRESS),
            modulus=(5000, 1e6, STRESS),
            poisson=(0, 0.5, ""),
            sloshing_factor=(0.1, 10, ""),
            contact_stiffness=(1e6, 1e12, "It is in N/m for each metre of rim."),
            max_step=(1e-6, 0.05, "It is in seconds."),
        )
        courses = check_list(
            "courses", check_numbers("courses", self.courses, 1e-3, 0.2, hint=METRES)
        )
        vars(self).update(
            courses=tuple(courses.tolist()),
            damping=check_damping(self.damping),
            sloshing_damping=check_damping(self.sloshing_damping),
        )
        if self.course_heights is not None:
            heights = check_numbers("course_heights", self.course_heights, 0, strict=True)
            if heights.shape != courses.shape or abs(heights.sum() / self.height - 1) > 1e-3:
                raise InputError(
                    f"course_heights must be {len(courses)} heights, one for each course, that "
                    f"add up to height={self.height:g} m."
                )
            vars(self)["course_heights"] = tuple(heights.tolist())
        if not isinstance(self.bolts, Bolts | None):
            raise InputError(f"bolts={self.bolts!r} is unknown. Pass Bolts(...), or None.")
        self._check_validity()

    def _check_validity(self) -> None:
        lowest, *_, highest = liquid.SLENDERNESS
        slenderness = self.depth / self.radius
        if not lowest <= slenderness <= highest:
            raise InputError(
                f"The liquid's depth over the radius is {slenderness:.3g}, but its modes are "
                f"tabulated from {lowest:g} to {highest:g}. Change radius, height or fill."
            )
        hoop = self.joystick.hoop_at_rest
        if hoop >= 1:
            raise InputError(
                f"The liquid at rest loads the wall to {hoop * self.yield_stress:.0f} MPa, past "
                f"yield_stress={self.yield_stress:g}. Thicken the courses, or lower the fill."
            )
        stretch = self.damage_states[1].get("bolt_deformation", 0)
        if self.bolts and self.bolts.fracture <= stretch:
            raise InputError(
                f"fracture={self.bolts.fracture:g} m must be above {stretch:.3g} m, where the "
                "bolts yield."
            )
        for note in self.notes[1:]:
            warn(note)

    @property
    def anchored(self) -> bool:
        """Whether the tank has anchor bolts."""
        return self.bolts is not None

    @property
    def depth(self) -> float:
        """The depth of the liquid (m)."""
        return self.fill * self.height

    @property
    def freeboard(self) -> float:
        """The wall's height above the liquid (m)."""
        return self.height - self.depth

    @property
    def impulsive_period(self) -> float:
        """The impulsive period T_i (s) before any uplift. Its coefficients have three digits."""
        return float(f"{self._modes.impulsive_period:.{2 if self.rounded else 3}g}")

    @property
    def sloshing_period(self) -> float:
        """The period T_c (s) of the convective mode."""
        return float(f"{self._modes.sloshing_period:.{2 if self.rounded else 3}g}")

    @property
    def liquid_mass(self) -> float:
        """The mass of all the liquid (kg)."""
        return self.density * math.pi * self.radius**2 * self.depth

    @property
    def impulsive_mass(self) -> float:
        """The liquid (kg) that moves with the wall. The rest sloshes."""
        return self._round(self._modes.mass, 3)

    @property
    def impulsive_height(self) -> float:
        """The height (m) at which the impulsive mass acts on the wall."""
        return self._round(self._modes.height, 3)

    @property
    def shell_weight(self) -> float:
        """The weight of the wall and the roof (N), which rest on the rim."""
        wall = 2 * math.pi * self.radius * float(np.diff(self.course_edges) @ self.courses)
        return self._round(GRAVITY * (self.steel_density * wall + self.roof_mass), 3)

    @cached_property
    def strip(self) -> Strip:
        """The base plate's resistance to uplift."""
        return Strip(
            self.radius,
            self.density * GRAVITY * self.depth,
            self.courses[0],
            self.annular_plate or self.base_plate,
            self.base_plate,
            MEGA * self.yield_stress,
            MEGA * self.modulus,
            self.poisson,
        )

    @property
    def damage_states(self) -> dict[int, dict[str, float]]:
        """The limits of damage states 1 to 3 (the paper's Table 1). Any one limit marks its state.

        A rotation that this plate never reaches is left out.
        """
        states = {
            1: {"sloshing": self.freeboard},
            2: {"sloshing": 1.4 * self.freeboard},
            3: {"buckling_ratio": 1.0},
        }
        for state, rotation in [(2, 0.2), (3, 0.4)]:
            if rotation < self._largest_rotation:
                states[state]["plastic_rotation"] = rotation
        bolts = self.bolts
        if bolts:
            states[1]["bolt_deformation"] = bolts.yield_stress / self.modulus * bolts.length
            states[2]["bolt_deformation"] = bolts.fracture
        return states

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions that the tank's results rest on."""
        notes = [RECONSTRUCTED]
        if not self.strip.is_hinged:
            notes += [
                "The liquid alone does not yield the joint of wall and plate, as the strip "
                "assumes. Rotation and resistance at small uplifts are overstated."
            ]
        if self._largest_rotation <= 0.4:
            notes += [
                f"This plate's rotation levels off at {self._largest_rotation:.2g} rad, so higher "
                "limits are left out of the damage states."
            ]
        return tuple(notes)

    def respond(self, x: ArrayLike, y: ArrayLike, dt: float) -> TankResponse:
        """Compute the peak response to two horizontal accelerations.

        Parameters
        ----------
        x, y : array_like
            Accelerations (g); `x` acts along the first spoke. The shorter one is continued with
            zeros.
        dt : float
            The sampling step (s).

        Returns
        -------
        TankResponse
        """
        pair = RecordPair(*(Record(check_numbers(*each), dt) for each in [("x", x), ("y", y)]))
        peaks = self._shake(pair)
        demands = self._demands(peaks) | self._sloshing(pair)
        exceeded = [
            state
            for state, limits in self.damage_states.items()
            if any(demands[name] > limit for name, limit in limits.items())
        ]
        large = f"An uplift above {_LARGE_UPLIFT:g} m is beyond the strip's small-slope formulas."
        values: dict[str, Any] = {"bolt_deformation": None, **demands}
        return TankResponse(
            **values,
            fractured_spokes=peaks.fractured_spokes,
            shear=peaks.shear,
            displacement=peaks.displacement,
            damage_state=max(exceeded, default=0),
            _pose=peaks.pose,
            notes=(*self.notes, large) if peaks.uplift > _LARGE_UPLIFT else self.notes,
        )

    def __call__(self, pair: RecordPair) -> dict[str, float]:
        """Compute the peak demands, so that a tank is a structure for `risk.ida`.

        Parameters
        ----------
        pair : RecordPair
            The ground motion.

        Returns
        -------
        dict of str to float
            The demands of `TankResponse`, by name.
        """
        return self._rocking(pair) | self._sloshing(pair)

    def ida(
        self,
        records: RecordSet,
        *,
        until: Mapping[str, float] | None = None,
        levels: ArrayLike | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> IDA:
        """Scale each pair until it passes every limit but that of sloshing, which is linear.

        Parameters
        ----------
        records : RecordSet
            Pairs with waveforms.
        until : mapping, optional
            Other values that demands must reach, such as ``{'meridional_stress': 100}``.
        levels : array_like, optional
            The PGA (g) of each run, as for `risk.ida`.
        executor : concurrent.futures.Executor or Dask client, optional
            Runs the records in parallel.
        progress : callable, optional
            Called with the number of records done and their total.

        Returns
        -------
        IDA
        """
        if not isinstance(until, Mapping | None):
            raise InputError("until must name demands, as {'meridional_stress': 100}.")
        limits = self.damage_states[2] | self.damage_states[3]
        del limits["sloshing"]
        limits["uplift"] = 2 * (self.bolts or Bolts()).fracture
        return ida(
            self._rocking,
            records,
            until={**limits, **(until or {})},
            levels=levels,
            proportional=self._sloshing,
            executor=executor,
            progress=progress,
            notes=self.notes,
        )

    def _round(self, value: float, digits: int) -> float:
        return float(f"{value:.{digits}g}" if self.rounded else value)

    @property
    def course_edges(self) -> Array:
        """The heights (m) at which the wall's courses meet, from the floor to the top."""
        heights = np.cumsum([0, *(self.course_heights or [1] * len(self.courses))])
        return self.height * heights / heights[-1]

    @cached_property
    def _modes(self) -> liquid.Modes:
        wall = self.course_edges, np.array(self.courses)
        return liquid.modes(self.radius, self.depth, self.density, MEGA * self.modulus, *wall)

    @cached_property
    def _largest_rotation(self) -> float:
        return self.strip.peak_rotation(math.inf)

    @property
    def spoke_width(self) -> float:
        """The length of rim (m) that one spoke stands for."""
        return 2 * math.pi * self.radius / self.spokes

    @cached_property
    def _spring(self) -> Array:
        uplifts, forces = self.strip.spring(self.contact_stiffness)
        return stepping.spring_pieces(uplifts, self.spoke_width * forces)

    @cached_property
    def joystick(self) -> Joystick:
        """The constants of the Joystick model."""
        wall = Wall(
            self.radius, self.courses[0], self.yield_stress, self.modulus, self.shell_weight
        )
        mode = ImpulsiveMode(
            mass=self.impulsive_mass,
            height=self.impulsive_height,
            period=self.impulsive_period,
            damping=self.damping,
            base_pressure=self._round(self._modes.base_pressure, 2),
        )
        return assemble(
            wall,
            mode,
            bolts=self.bolts,
            spokes=self.spokes,
            contact_stiffness=self.contact_stiffness,
            pressure_at_rest=self.strip.pressure,
        )

    def _shake(self, pair: RecordPair) -> Peaks:
        ground = np.array(pair.components)
        peak = np.abs(ground).max()
        if peak > STRONGEST:
            raise InputError(
                f"The acceleration reaches {peak:.4g}, past {STRONGEST:g}. Pass it in g."
            )
        step = self.max_step or min(0.005, self.impulsive_period / 40)
        parts = math.ceil(pair.dt / step * (1 - 1e-6))
        if parts * ground.shape[1] > MOST_STEPS:
            raise InputError(
                f"The record needs {parts * ground.shape[1]:,} steps, past the limit of "
                f"{MOST_STEPS:,}. Check dt={pair.dt:g} s, or raise max_step."
            )
        return stepping.shake(self.joystick, self._spring, self.spokes, ground, pair.dt, parts)

    def _demands(self, peaks: Peaks) -> dict[str, float]:
        return {
            "uplift": peaks.uplift,
            "plastic_rotation": self.strip.peak_rotation(peaks.uplift),
            "meridional_stress": peaks.compression / (MEGA * self.spoke_width * self.courses[0]),
            "buckling_ratio": peaks.buckling_ratio,
            **({"bolt_deformation": peaks.uplift} if self.anchored else {}),
        }

    def _rocking(self, pair: RecordPair) -> dict[str, float]:
        return self._demands(self._shake(pair))

    def _sloshing(self, pair: RecordPair) -> dict[str, float]:
        """Return the paper's eq. 3, on the geometric mean of the two components."""
        damping = 0.05 if self.sloshing_factor else self.sloshing_damping
        sa = pair.spectrum([self.sloshing_period], damping).sa[0] * (self.sloshing_factor or 1)
        return {"sloshing": float(0.84 * self.radius * sa)}
