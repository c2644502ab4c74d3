"""The parameters that notebooks share, checked before anything long runs."""

import json
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from haztools._base.errors import InputError, suggestion
from haztools.hazard.site import SiteHazard
from haztools.load.sites import site_hazard
from haztools.motion.damping import check_damping_range
from haztools.motion.fourier.model import FourierModel
from haztools.motion.ground_motion import GroundMotionModel
from haztools.motion.measures import SA, STANDARD_DAMPING

FOURIER_STAND_IN = "bora_2019"
# How the built-in models describe the sources that stand in for a paper's, and a caption's words.
_STAND_IN_SOURCES = {
    "derived rates": "stand-in rates",
    "rate calibrated": "reconstructed sources",
    "rate and largest magnitude fitted": "reconstructed sources",
}


def _optional(value: Any) -> Any:
    return None if isinstance(value, str) and value.lower() in ("none", "null") else value


def _listed(value: Any) -> Any:
    """Return a list from one value, from 'a, b' or from JSON, as a command line gives them."""
    value = _optional(value)
    if not isinstance(value, str):
        return None if value is None else np.atleast_1d(value).tolist()
    if value.lstrip().startswith("["):
        return json.loads(value)
    return [part.strip() for part in value.split(",")]


def _weighted(value: Any) -> Any:
    """Weights by name from 'a=0.6, b=0.4' or from JSON; one name gets all the weight."""
    value = _optional(value)
    if isinstance(value, GroundMotionModel):
        return {value: 1}
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith("{"):
        return json.loads(value)
    pairs = [part.partition("=") for part in value.split(",")]
    return {name.strip(): weight or 1 for name, _, weight in pairs}


Positive = Annotated[float, Field(gt=0)]
Optional = BeforeValidator(_optional)
Listed = BeforeValidator(_listed)


class Study(BaseModel):
    """A notebook's parameters. Making one refuses any that the study cannot use."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    site: Annotated[str, BeforeValidator(str)]
    lon: Annotated[float | None, Optional] = None
    lat: Annotated[float | None, Optional] = None
    vs30: Annotated[float | None, Optional] = None
    gmm: Annotated[dict[Any, float | dict[Any, float]] | None, BeforeValidator(_weighted)] = None
    return_period: Positive
    t_star: Positive
    damping: float = STANDARD_DAMPING

    def __init__(self, **parameters: Any) -> None:
        try:
            super().__init__(**parameters)
        except ValidationError as error:
            problem = error.errors()[0]
            name = problem["loc"][0]
            if problem["type"] == "extra_forbidden":
                known = suggestion(name, type(self).model_fields)
                raise InputError(f"There is no parameter {name!r}. {known}") from None
            value = reprlib.repr(parameters.get(str(name)))
            raise InputError(f"{name}={value}: {problem['msg']}.") from None
        self._check()

    @property
    def _place(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("site", "lon", "lat", "vs30", "gmm")}

    @cached_property
    def hazard(self) -> SiteHazard:
        """The hazard at the site."""
        return site_hazard(**self._place)

    @property
    def damping_notes(self) -> tuple[str, ...]:
        """What results at the study's damping rest on; for an ordinary model at 5 %, nothing."""
        return self.hazard.shaking.tree.damping_notes(self.damping)

    @property
    def is_lognormal(self) -> bool:
        """Whether each row of `SiteHazard.scenarios` is lognormal. A Fourier model's is skewed."""
        return not any(isinstance(each.model, FourierModel) for each in self.hazard.shaking.tree)

    def stand_ins(self, *hazards: SiteHazard) -> str:
        """Say in a few words which stand-ins some results rest on, for a caption.

        Parameters
        ----------
        *hazards : SiteHazard
            The sites that the results are of. Default: the study's.

        Returns
        -------
        str
            Such as '(Reconstructed sources.)'. It is empty if there are none.
        """
        words = []
        for hazard in hazards or [self.hazard]:
            provenances = {source.provenance for source in hazard.model.sources}
            words += [word for key, word in _STAND_IN_SOURCES.items() if key in provenances]
            if any(branch.model.name == FOURIER_STAND_IN for branch in hazard.shaking.tree):
                words.append("stand-in Fourier model")
        text = "; ".join(dict.fromkeys(words))
        return f"({text[0].upper()}{text[1:]}.)" if text else ""

    @cached_property
    def _main_tree(self) -> tuple[str | None, dict[Any, float]]:
        """The region behind most of the design PGA, and the weights of its ground-motion models."""
        gmm = self.hazard.gmm
        shaking = self.hazard.shaking
        regions = shaking.tree.by_region()
        if len(regions) == 1:
            return shaking.tree[0].region, gmm
        shares = self.hazard.disaggregate("PGA", self.return_period).condition.shares
        totals = np.bincount(shaking.table.branch, shares, len(shaking.tree))
        region = max(regions, key=lambda region: totals[regions[region]].sum())
        return region, gmm[region]

    def sa(self, period: float) -> SA:
        """Make the measure Sa at a period and the study's damping.

        Parameters
        ----------
        period : float
            In seconds.

        Returns
        -------
        SA
        """
        return SA(period, self.damping)

    def _check(self) -> None:
        """Compute what the notebook will need first, so that it fails now if it must."""
        check_damping_range(self.damping)
        with naming("t_star", self.hazard):
            self.hazard.shaking.measure(SA(self.t_star))
        self.hazard.shaking.measure(self.sa(self.t_star))
        self.hazard.level("PGA", self.return_period)


@contextmanager
def naming(parameter: str, hazard: SiteHazard) -> Iterator[None]:
    """Say which parameter and site an `InputError` comes from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{parameter} at {hazard.site}: {error}") from None
