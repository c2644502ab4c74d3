"""Published ground-motion models, a module for each paper."""

from dataclasses import fields
from typing import Any

from haztools.errors import InputError, check_choice
from haztools.motion.ground_motion import MODELS, GroundMotionModel

# Importing a model registers it by name.
from haztools.motion.models import (  # noqa: F401
    akkar_2014,
    akkar_bommer_2010,
    akkar_cagnan_2010,
    ambraseys_1996,
    bayless_abrahamson_2018,
    bindi_2011,
    boore_2003,
    boore_2014,
    boore_atkinson_2008,
    bora_2019,
    campbell_bozorgnia_2008,
    kale_2015,
    parker_2020,
    sadigh_1997,
)


def ground_motion_model(name: str, /, **options: Any) -> GroundMotionModel:
    """A published ground-motion model by name, with any options that it has.

    Examples
    --------
    >>> model = ground_motion_model("boore_2014", region="italy_japan")
    >>> print(f"{model.predict('PGA', magnitude=6, rjb=10, vs30=760).sigma:.3f}")
    0.605
    """
    model = MODELS[check_choice("gmm", name, MODELS)]
    known = [option.name for option in fields(model)]
    for option in options:
        if option not in known:
            listed = ", ".join(known) or "none"
            raise InputError(f"{name} has no option {option!r}. Its options: {listed}.")
    return model(**options)


def as_ground_motion_model(gmm: str | GroundMotionModel) -> GroundMotionModel:
    """The model itself, or the one with that name."""
    return gmm if isinstance(gmm, GroundMotionModel) else ground_motion_model(gmm)
