"""Names as a reader should meet them in a figure."""

import re

from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.models import as_ground_motion_model


def cited(gmm: str | GroundMotionModel) -> str:
    """Name a model by its authors and year, followed by its variant or options if it has any."""
    model = as_ground_motion_model(gmm)
    source = re.match(r"([^()]+) (\(\d{4}\))", model.citation)
    code = re.search(r"_\d{4}_?(.*)", str(model))
    if source is None or code is None:
        return str(model)
    authors, year = source.groups()
    if "," in authors:
        authors = authors.partition(",")[0] + " et al."
    variant = code[1].strip().replace("mps04", "as in MPS04")
    return f"{authors} {year}, {variant}" if variant else f"{authors} {year}"
