"""What one earthquake does to a tank."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from haztools._base.results import Result
from haztools.tank.stepping import Pose

DEMAND_LABELS = {
    "plastic_rotation": "Plastic rotation (rad)",
    "meridional_stress": "Meridional stress (MPa)",
    "buckling_ratio": "Stress / buckling stress",
    "sloshing": "Sloshing height (m)",
    "bolt_deformation": "Bolt deformation (m)",
    "uplift": "Uplift (m)",
}


@dataclass(frozen=True, eq=False, repr=False)
class TankResponse(Result):
    """A tank's peak responses to a record, over time and around the rim.

    Attributes
    ----------
    uplift : float
        How far the rim lifts (m).
    plastic_rotation : float
        The rotation at the joint of the wall and the base plate (rad).
    meridional_stress : float
        Compression at the foot of the wall (MPa).
    buckling_ratio : float
        That stress over the elephant's-foot buckling stress at the same instant; it fails at 1.
    sloshing : float
        Wave height (m).
    bolt_deformation : float or None
        The uplift at the bolts (m), counted past fracture too; None if there are none.
    fractured_spokes : int
        How many groups of bolts broke.
    shear, displacement : float
        The column's force (N), and the impulsive mass's displacement from the ground (m).
    damage_state : int
        The highest damage state that is exceeded, from 0 (none) to 3.
    """

    uplift: float
    plastic_rotation: float
    meridional_stress: float
    buckling_ratio: float
    sloshing: float
    bolt_deformation: float | None
    fractured_spokes: int
    shear: float
    displacement: float
    damage_state: int
    _pose: Pose

    @property
    def pose(self) -> Pose:
        """Where the base and the mass stood at the largest uplift, for drawings."""
        return self._pose

    def _summary(self) -> str:
        return (
            f"tank response: uplift {self.uplift:.3g} m, plastic rotation "
            f"{self.plastic_rotation:.3g} rad, meridional stress {self.meridional_stress:.3g} MPa, "
            f"sloshing {self.sloshing:.3g} m, damage state {self.damage_state}"
        )

    def _columns(self) -> Mapping[str, Any]:
        bolts = {
            "bolt_deformation_m": self.bolt_deformation,
            "fractured_spokes": self.fractured_spokes,
        }
        return {
            "uplift_m": self.uplift,
            "plastic_rotation_rad": self.plastic_rotation,
            "meridional_stress_mpa": self.meridional_stress,
            "buckling_ratio": self.buckling_ratio,
            "sloshing_m": self.sloshing,
            **({} if self.bolt_deformation is None else bolts),
            "shear_n": self.shear,
            "displacement_m": self.displacement,
            "damage_state": self.damage_state,
        }
