"""The base of every part of a model file, and its kinds of number."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from haztools.motion.ground_motion import INPUTS


class Part(BaseModel):
    """A frozen table of a model file. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _possible(name: str) -> Any:
    return Field(ge=INPUTS[name].low, le=INPUTS[name].high)


Number = Annotated[float, Field(strict=True)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
Longitude = Annotated[Number, Field(ge=-180, le=360)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Magnitude = Annotated[Number, _possible("magnitude")]
Depth = Annotated[Number, _possible("ztor")]
Dip = Annotated[Number, _possible("dip")]
Rake = Annotated[Number, _possible("rake")]
Vs30 = Annotated[Number, _possible("vs30")]
Z1p0 = Annotated[Number, _possible("z1p0")]
Z2p5 = Annotated[Number, _possible("z2p5")]
Rate = Annotated[Number, Field(ge=0, le=1e9)]
