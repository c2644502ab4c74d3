"""What every source has, and what it must tell the scenario table."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from haztools._base.errors import Array
from haztools.sources.geometry import sphere
from haztools.sources.magnitudes import Magnitudes, MagnitudeTable
from haztools.sources.schema import (
    Block,
    Inputs,
    Part,
    Rake,
    Text,
)

MAX_CORNERS = 5000
MAX_RADIUS = 5000.0


class BaseSource(Part):
    """What every source has. `region` is tectonic, and chooses the ground-motion models."""

    name: Text
    provenance: Text = "not stated"
    region: Text | None = None
    magnitudes: Magnitudes
    rake: Rake | None = None
    # The intercept and slope that take the model's magnitudes to Mw, unless `with_mw` sets others.
    # As a private attribute of pydantic's, it would be copied anew for every source, slowly.
    _mw_line: ClassVar[tuple[float, float]] = (0.0, 1.0)

    def _refuse_slip_rate(self) -> None:
        if self.magnitudes.slip_rate is not None:
            raise ValueError("only a fault has a slip_rate; give the magnitudes' rate")

    @property
    def bins(self) -> tuple[Array, Array]:
        """Magnitudes and their annual rates."""
        return self.magnitudes.bins

    def with_mw(self, intercept: float, slope: float) -> Self:
        """Return the source of a model whose magnitudes give Mw along a line."""
        copy = self.model_copy(update={"magnitudes": self.magnitudes})
        vars(copy)["_mw_line"] = intercept, slope
        return copy

    def to_mw(self, magnitudes: Any) -> Any:
        """Convert its magnitudes to Mw, which seismic moment and rupture area depend on."""
        intercept, slope = self._mw_line
        return magnitudes if (intercept, slope) == (0, 1) else intercept + slope * magnitudes

    @property
    def needs_mw(self) -> bool:
        """Whether its rates or its ruptures' sizes depend on Mw."""
        has_areas = getattr(self, "scaling", None) not in (None, "point")
        return has_areas or bool(self.magnitudes.slip_rate)

    def likely_slips(self) -> list[str]:
        """Return a sentence on each value that looks like a slip of the pen."""
        slips = self.magnitudes.likely_slips()
        dip = vars(self).get("dip", 90)
        if 0 < dip < 1.6:
            slips.append(f"dip = {dip:g} looks like radians. Angles are in degrees.")
        return slips

    @property
    def rakes(self) -> list[float]:
        """The rakes of its ruptures; NaN if unspecified."""
        return [math.nan if self.rake is None else self.rake]

    @property
    def is_finite(self) -> bool:
        """Whether its ruptures have a size, and the distance limit applies to Rrup."""
        return False

    @property
    @abstractmethod
    def rupture_count(self) -> float:
        """About how many ruptures it has at most, found without making them."""

    @property
    def most_ruptures(self) -> float:
        """A number no smaller than `rupture_count`, which may be quicker to find."""
        return self.rupture_count

    @property
    @abstractmethod
    def circle(self) -> sphere.Circle:
        """A circle about all its ruptures."""

    @abstractmethod
    def scenarios(
        self, places: Array, limit: Array | float, inputs: Inputs = ()
    ) -> Iterator[Block]:
        """Yield its rows at some places (lon, lat), within `limit` (km, or km by magnitude).

        It may leave out the costly columns that are not among the `inputs`.
        """


class DescribedSource(BaseSource):
    """A source whose ruptures are made elsewhere, of which only an outline and rates are known.

    Its ruptures may extend past its `corners` (lon, lat) by the `overhang` (km).
    """

    type: str
    corners: Any
    overhang: float = 0.0

    @classmethod
    def around(cls, points: Array, magnitudes: Array, rates: Array, **keys: Any) -> Self:
        """Make a source whose outline is the convex ring around some points (lon, lat)."""
        import shapely

        # Longitudes run on across 180°.
        lons = points[0, 0] + (points[:, 0] - points[0, 0] + 180) % 360 - 180
        hull = shapely.multipoints(np.column_stack([lons, points[:, 1]])).convex_hull
        return cls.of(shapely.get_coordinates(hull), magnitudes, rates, **keys)

    @classmethod
    def of(cls, corners: Array, magnitudes: Array, rates: Array, **keys: Any) -> Self:
        """Make a source with an outline, and the annual rate of each magnitude."""
        bins: dict[str, Any] = {
            "type": "table",
            "magnitudes": tuple(np.asarray(magnitudes).tolist()),
            "rates": tuple(np.asarray(rates).tolist()),
        }
        table = MagnitudeTable.model_construct(**bins)
        return cls.model_construct(corners=corners, magnitudes=table, **keys)

    @property
    def outline(self) -> Array:
        """Rows of (lon, lat)."""
        return self.corners.copy()

    @property
    def is_finite(self) -> bool:
        return True

    @property
    def rupture_count(self) -> float:
        return 20_000.0  # a guess, since counting them takes as long as making them

    @cached_property
    def circle(self) -> tuple[Array, float]:
        centre, radius = sphere.enclosing_circle(sphere.unit_vectors(*self.corners.T))
        return centre, radius + self.overhang


def check_depth_limits(upper: float, lower: float) -> None:
    """Raise `ValueError` unless the seismogenic layer has a thickness."""
    if lower < upper + 0.001:
        raise ValueError(f"lower_depth = {lower:g} km must be below upper_depth = {upper:g} km")


def check_radius(what: str, radius: float) -> None:
    """Raise `ValueError` if a polygon or a trace is too large to project."""
    if radius > MAX_RADIUS:
        raise ValueError(
            f"the {what} reaches {radius:.0f} km from its centre, past the limit "
            f"of {MAX_RADIUS:.0f} km; check its corners, or split it"
        )
