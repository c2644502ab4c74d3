"""The parts of a hazard model other than its sources: the site and the logic trees' entries."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, StrictBool, create_model, model_validator

from haztools.motion.correlation import FunctionCorrelation, correlation_model
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.inputs import FLAGS, SITE_INPUTS, usual_conditions
from haztools.motion.models import as_ground_motion_model, ground_motion_model, options_of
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

Period = Annotated[Number, Field(ge=0, le=100)]
MagnitudeScale = Literal["Mw", "Ms"]


class Place(Part):
    """Where the hazard is wanted. What a file leaves out, the caller supplies."""

    name: Text | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None
    # What only OpenQuake's models ask for, under its own names.
    openquake: Annotated[dict[Text, StrictBool | Number | Text], Field(max_length=100)] | None = (
        None
    )

    @property
    def conditions(self) -> dict[str, Any]:
        """Each site condition that a ground-motion model may ask for; NaN if it is unknown."""
        own = {name: getattr(self, name) for name in (*SITE_INPUTS, "lon", "lat")}
        return usual_conditions(**{**(self.openquake or {}), **own})

    def changed(self, **changes: Any) -> Self:
        """Return the same site with other keys or conditions, of which NaN is unknown."""
        update: dict[str, Any] = {}
        others = dict(self.openquake or {})
        for name, value in changes.items():
            value = value.item() if isinstance(value, np.generic) else value
            if name not in type(self).model_fields:
                others[name] = value
            elif isinstance(value, float) and math.isnan(value):
                update[name] = None
            else:
                update[name] = bool(value) if name in FLAGS else value
        return self.model_copy(update=update | ({"openquake": others} if others else {}))


def _condition_key(name: str) -> Any:
    """Return the type and the default of a site condition in a model file."""
    kind: Any = StrictBool if name in FLAGS else Annotated[Number, possible(name)]
    return kind | None, None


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
    # Its weights at certain periods (s), in place of `weight`.
    weights_at: Annotated[tuple[tuple[Period, Weight], ...], Field(max_length=500)] = ()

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
    options = options_of(model)
    if options is not None:
        keys["model"] = model.name
    if options:
        keys["options"] = options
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
