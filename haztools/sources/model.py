"""A hazard model: the whole content of a model file."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from haztools.motion.correlation import DEFAULT_CORRELATION, correlation_model
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.models import ground_motion_model
from haztools.sources.kinds import Source
from haztools.sources.schema import Latitude, Longitude, Number, Part, Text, Vs30, Z1p0, Z2p5

FORMAT = 1
MAX_SOURCES = 20_000
MAX_BRANCHES = 50

MagnitudeScale = Literal["Mw", "Ms"]


class Site(Part):
    """Where the hazard is wanted. What a file leaves out, the caller supplies."""

    name: Text | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None
    vs30: Vs30 | None = None
    z1p0: Z1p0 | None = None
    z2p5: Z2p5 = 2.0


class GroundMotionBranch(Part):
    """One ground-motion model of the logic tree."""

    model: str
    weight: Annotated[Number, Field(ge=0, le=1)] = 1.0
    options: dict[str, Any] = Field(default_factory=dict)

    def build(self) -> GroundMotionModel:
        """The model that this entry names."""
        return ground_motion_model(self.model, **self.options)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self


class MagnitudeConversion(Part):
    """Magnitude on the scale `to` = `intercept` + `slope` × the sources' magnitude."""

    to: MagnitudeScale
    intercept: Annotated[Number, Field(ge=-10, le=10)]
    slope: Annotated[Number, Field(gt=0, le=3)]


def check_weights(weights: list[float]) -> None:
    """Raise `ValueError` unless a logic tree's weights sum to 1."""
    if abs(sum(weights) - 1) > 1e-4:
        raise ValueError(f"the ground-motion weights sum to {sum(weights):g}; make them sum to 1")


class Model(Part):
    """Sources, ground-motion models and a site."""

    format: Literal[1]
    name: Text
    notes: tuple[Text, ...] = ()
    magnitude_scale: MagnitudeScale = "Mw"
    magnitude_conversion: MagnitudeConversion | None = None
    truncation: Annotated[Number, Field(ge=0.01)] | None = None
    max_distance: Annotated[Number, Field(gt=0, le=3000)] = 300.0
    correlation: Annotated[str, AfterValidator(lambda name: correlation_model(name).name)] = (
        DEFAULT_CORRELATION
    )
    site: Site = Site()
    ground_motion: Annotated[tuple[GroundMotionBranch, ...], Field(max_length=MAX_BRANCHES)] = ()
    sources: Annotated[tuple[Source, ...], Field(min_length=1, max_length=MAX_SOURCES)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ground_motion:
            check_weights([branch.weight for branch in self.ground_motion])
        name, count = Counter(source.name for source in self.sources).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} sources are named {name!r}; give each its own name")
        return self
