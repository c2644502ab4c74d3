"""Why some of the paper's claims are missed, as far as runs with other inputs have shown.

Each run changed one parameter of the default study. docs/tank.md lists them.
"""

from typing import Any

from haztools.papers.bakalis.study import TankStudy
from haztools.papers.scorecard import STAND_IN, UNEXPLAINED, Cause, Scorecard

_MORE_RECORDS = "With 137 NGA-West2 pairs in place of the 43 of FEMA P695"
_NOTHING_HELPS = Cause(
    UNEXPLAINED,
    "It also fails with 137 NGA-West2 pairs, with 0.5 or 5 % damping of the tank, and with a "
    "thinner plate. The authors' spring curve is not published.",
)
_NOT_SOUGHT = Cause(UNEXPLAINED, "Causes were sought only at the default parameters.")
CAUSES = {
    "Records with a higher Sa(Tc) / PGA fail the tank at a lower PGA": Cause(
        UNEXPLAINED, f"{_MORE_RECORDS}, the slope is −0.05 and p is 0.06: nearer, but still weak."
    ),
    "Unanchored: s7-2 or s7-3 is best": Cause(
        STAND_IN, "It turns on the tank's assumed damping: at 5 % it is true in half the resamples."
    ),
    "Unanchored, past 0.25 rad: s7-3 beats s7-2": _NOTHING_HELPS,
    "Unanchored, past 0.25 rad: s4 or s6 is within 25 % of the best": _NOTHING_HELPS,
    "Anchored, before fracture: s5 is best": Cause(
        STAND_IN, f"{_MORE_RECORDS}, it holds in every resample."
    ),
    "Rocking: s1 has p < 0.05 against M or ε": Cause(
        STAND_IN, f"{_MORE_RECORDS}, it holds in 387 of 600 cases."
    ),
    "Rocking: s1 is among the three most outlying rates": Cause(
        STAND_IN, f"{_MORE_RECORDS} as seeds, it holds in all 6 cases."
    ),
    "DS2: PGA is far from v2, on both supports": Cause(
        UNEXPLAINED,
        "PGA stays within 12 % of v2 with 137 NGA-West2 pairs as seeds, and with sets matched at "
        "200 years.",
    ),
    "Unanchored DS2: s2, s5 and s7 are close to v2": Cause(
        UNEXPLAINED,
        "They also lie below v2 with 137 NGA-West2 pairs as seeds (0.53 to 0.79), and with sets "
        "matched at 200 years (0.76 to 0.88).",
    ),
}


class TankScorecard(Scorecard):
    """A scorecard that knows the causes of the default study's misses."""

    def __init__(self, study: TankStudy) -> None:
        super().__init__()
        # These three choose only the case that is reported in full.
        given = {name: getattr(study, name) for name in TankStudy.model_fields}
        self._is_default = all(
            value == TankStudy.model_fields[name].default
            for name, value in given.items()
            if name not in ("anchored", "im", "demand")
        )

    def claim(
        self,
        where: str,
        what: str,
        computed: Any,
        test: str,
        holds: Any,
        cause: Cause | None = None,
    ) -> None:
        """Add a statement, with its known cause if none is given."""
        known = CAUSES.get(what) if self._is_default else _NOT_SOUGHT
        super().claim(where, what, computed, test, holds, cause or known)
