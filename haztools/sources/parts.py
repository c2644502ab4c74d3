"""The parts of a hazard model other than its sources: the site and the logic trees' entries."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, create_model, model_validator

from haztools.motion.correlation import FunctionCorrelation, correlation_model
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.inputs import SITE_INPUTS
from haztools.motion.models import as_ground_motion_model, ground_motion_model, is_built_in
from haztools.motion.published import chosen_options
from haztools.sources.schema import (
    Latitude,
    Longitude,
    Number,
    Part,
    Text,
    Weight,
    possible,
)

MAX_SOURCES = 100_000

MagnitudeScale = Literal["Mw", "Ms"]


class Place(Part):
    """Where the hazard is wanted. What a file leaves out, the caller supplies."""

    name: Text | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None

    @property
    def conditions(self) -> dict[str, float]:
        """Each site condition that a ground-motion model may ask for; NaN if it is unknown."""
        values = {name: getattr(self, name) for name in SITE_INPUTS}
        return {name: math.nan if value is None else value for name, value in values.items()}


def _condition_key(name: str) -> Any:
    """Return the type and the default of a site condition in a model file."""
    number: Any = Annotated[Number, possible(name)]
    default = SITE_INPUTS[name].default
    return (number | None, None) if default is None or math.isnan(default) else (number, default)


if TYPE_CHECKING:
    Site = Place
else:
    # A site has a key for each condition, so that a new one needs no change here.
    Site = create_model("Site", __base__=Place, **{n: _condition_key(n) for n in SITE_INPUTS})


def _check_name(value: Any) -> Any:
    """Let a model's name or a model itself pass."""
    is_model = isinstance(value, GroundMotionModel | type)
    if not is_model and not isinstance(value, str):
        raise ValueError(f"{value!r:.60} is neither a name nor a GroundMotionModel")
    return value


def check_correlation(value: Any) -> Any:
    """Return a correlation's name or, for a user's function, the function."""
    model = correlation_model(value)
    return model.function if isinstance(model, FunctionCorrelation) else model.name


class GroundMotionBranch(Part):
    """One ground-motion model of the logic tree, for a tectonic `region` or for all the others."""

    model: Annotated[Any, AfterValidator(_check_name)]
    weight: Weight = 1.0
    region: Text | None = None
    options: dict[str, Any] = Field(default_factory=dict)

    def build(self) -> GroundMotionModel:
        """Return the model that this entry names or holds."""
        if isinstance(self.model, str):
            return ground_motion_model(self.model, **self.options)
        if self.options:
            raise ValueError("options go with a model's name; give them to your model itself")
        return as_ground_motion_model(self.model)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self


def branch_entry(model: GroundMotionModel, weight: float, region: str | None) -> GroundMotionBranch:
    """Return the entry of a logic tree that gives a model: by its name and options, if it can."""
    keys: dict[str, Any] = {"model": model, "weight": weight, "region": region}
    if is_built_in(model):
        keys["model"] = model.name
        if chosen_options(model):
            keys["options"] = chosen_options(model)
    return GroundMotionBranch.model_construct(**keys)


class MagnitudeConversion(Part):
    """Magnitude on the scale `to` = `intercept` + `slope` × the sources' magnitude."""

    to: MagnitudeScale
    intercept: Annotated[Number, Field(ge=-10, le=10)]
    slope: Annotated[Number, Field(gt=0, le=3)]


class SourceModel(Part):
    """One branch of the source logic tree: the sources it names, and those that none names."""

    name: Text
    weight: Weight
    sources: Annotated[tuple[Text, ...], Field(max_length=MAX_SOURCES)]
