"""The base of every part of a model file, and its kinds of number."""

from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from haztools.motion.inputs import INPUTS

# Some rows of a scenario table, as columns that broadcast together. `rate` has the full shape,
# and `site` indexes the sites asked for. A block is kept small enough for the processor's cache.
Block = dict[str, Any]
BLOCK_SIZE = 40_000
# Some names of inputs of ground-motion models.
Inputs = tuple[str, ...]
# Among the inputs, this says that only the named distances are needed, to six digits.
FOR_A_MAP = "for a map"
# No cached property depends on these keys.
_LABELS = {
    "name",
    "correlation",
    "ground_motion",
    "notes",
    "site",
    "sites",
    "site_model",
    "site_columns",
}


class Part(BaseModel):
    """A frozen table of a model file. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy, without the cached properties that the `update` may have outdated."""
        copy = super().model_copy(update=update, deep=deep)
        if not _LABELS.issuperset(update or ()):
            for name in vars(copy).keys() & _cached_names(type(self)):
                del vars(copy)[name]
        return copy


@cache
def _cached_names(kind: type) -> set[str]:
    members = (member for base in kind.__mro__ for member in vars(base).items())
    return {name for name, value in members if isinstance(value, cached_property)}


def as_content(value: Any) -> Any:
    """Return a part of a model as plain dicts and lists, with only the keys that were given."""
    if isinstance(value, Part):
        given = [key for key in type(value).model_fields if key in value.model_fields_set]
        value = {key: getattr(value, key) for key in given}
    if isinstance(value, dict):
        return {key: as_content(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple | list):
        return [as_content(item) for item in value]
    return value


def possible(name: str) -> Any:
    """Return the limits of a ground-motion model's input, as a constraint on a key."""
    return Field(ge=INPUTS[name].low, le=INPUTS[name].high)


Number = Annotated[float, Field(strict=True)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
Longitude = Annotated[Number, Field(ge=-180, le=360)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Magnitude = Annotated[Number, possible("magnitude")]
Depth = Annotated[Number, possible("ztor")]
Dip = Annotated[Number, possible("dip")]
Rake = Annotated[Number, possible("rake")]
Rate = Annotated[Number, Field(ge=0, le=1e9)]
Weight = Annotated[Number, Field(ge=0, le=1)]
Strike = Annotated[Number, Field(ge=0, le=360)]
AspectRatio = Annotated[Number, Field(ge=0.01, le=100)]
Spacing = Annotated[Number, Field(ge=0.005, le=1000)]


def check_weights(weights: Iterable[float], whose: str = "ground-motion") -> None:
    """Raise `ValueError` unless the weights sum to 1."""
    total = sum(weights)
    if abs(total - 1) > 1.000001e-4:
        raise ValueError(f"the {whose} weights sum to {total:g}; make them sum to 1")


def one_of(part: Part, *keys: str) -> None:
    """Raise `ValueError` unless exactly one of the keys is given."""
    if list(map(vars(part).get, keys)).count(None) != len(keys) - 1:
        raise ValueError(f"give either {' or '.join(keys)}, and only one of them")
