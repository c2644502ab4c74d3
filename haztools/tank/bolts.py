"""Anchor bolts."""

from dataclasses import dataclass

from haztools._base.errors import check_count
from haztools.tank.checks import METRES, STRESS, check_fields, check_flag


@dataclass(frozen=True, kw_only=True)
class Bolts:
    """Anchor bolts spread evenly around the rim. The defaults, 40 M36, are assumed.

    Parameters
    ----------
    count : int
        The number of bolts.
    area : float
        The cross-section of one bolt (m²).
    yield_stress : float
        The bolts' yield stress (MPa).
    length : float
        The length of a bolt that stretches (m).
    fracture : float
        The elongation (m) at which they break; 0.1 m is the paper's.
    tension_only : bool
        A stretched bolt goes slack. If False it yields in compression too.
    """

    count: int = 40
    area: float = 817e-6
    yield_stress: float = 355.0
    length: float = 1.0
    fracture: float = 0.1
    tension_only: bool = True

    def __post_init__(self) -> None:
        vars(self)["count"] = check_count("count", self.count, 1, 10_000)
        check_flag("tension_only", self.tension_only)
        check_fields(
            self,
            area=(1e-6, 0.1, "It is in m²: for 817 mm², pass 817e-6."),
            yield_stress=(10, 3000, STRESS),
            length=(0.01, 20, METRES),
            fracture=(1e-3, 2, METRES),
        )
