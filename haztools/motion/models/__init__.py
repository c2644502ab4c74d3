"""Published ground-motion models, a module for each paper."""

from dataclasses import fields
from typing import Any

from haztools._base.errors import InputError, check_choice
from haztools._base.hazardlib import PREFIX
from haztools.motion.ground_motion import GroundMotionModel, check_definition
from haztools.motion.models.abrahamson_2014 import Abrahamson2014
from haztools.motion.models.abrahamson_2016 import Abrahamson2016Interface, Abrahamson2016Slab
from haztools.motion.models.akkar_2014 import Akkar2014, Akkar2014Repi, Akkar2014Rhyp
from haztools.motion.models.akkar_bommer_2010 import AkkarBommer2010
from haztools.motion.models.akkar_cagnan_2010 import AkkarCagnan2010
from haztools.motion.models.ambraseys_1996 import Ambraseys1996, Ambraseys1996Mps04
from haztools.motion.models.bayless_abrahamson_2018 import BaylessAbrahamson2018
from haztools.motion.models.bindi_2011 import Bindi2011
from haztools.motion.models.bindi_2014 import Bindi2014
from haztools.motion.models.boore_2003 import Boore2003
from haztools.motion.models.boore_2014 import Boore2014
from haztools.motion.models.boore_atkinson_2008 import BooreAtkinson2008
from haztools.motion.models.bora_2014 import Bora2014
from haztools.motion.models.bora_2019 import Bora2019
from haztools.motion.models.campbell_bozorgnia_2008 import CampbellBozorgnia2008
from haztools.motion.models.campbell_bozorgnia_2014 import CampbellBozorgnia2014
from haztools.motion.models.chiou_youngs_2014 import ChiouYoungs2014
from haztools.motion.models.idriss_2014 import Idriss2014
from haztools.motion.models.kale_2015 import Kale2015Iran
from haztools.motion.models.kotha_2020 import Kotha2020, Kotha2020Eshm20
from haztools.motion.models.lanzano_2019 import Lanzano2019
from haztools.motion.models.parker_2020 import Parker2020Interface, Parker2020Slab
from haztools.motion.models.sadigh_1997 import Sadigh1997Rock
from haztools.motion.openquake_model import OpenQuakeModel, openquake_model
from haztools.motion.published import PublishedModel, chosen_options

_CLASSES: tuple[type[PublishedModel], ...] = (
    Abrahamson2014,
    Abrahamson2016Interface,
    Abrahamson2016Slab,
    Akkar2014,
    Akkar2014Repi,
    Akkar2014Rhyp,
    AkkarBommer2010,
    AkkarCagnan2010,
    Ambraseys1996,
    Ambraseys1996Mps04,
    BaylessAbrahamson2018,
    Bindi2011,
    Bindi2014,
    Boore2003,
    Boore2014,
    BooreAtkinson2008,
    Bora2014,
    Bora2019,
    CampbellBozorgnia2008,
    CampbellBozorgnia2014,
    ChiouYoungs2014,
    Idriss2014,
    Kale2015Iran,
    Kotha2020,
    Kotha2020Eshm20,
    Lanzano2019,
    Parker2020Interface,
    Parker2020Slab,
    Sadigh1997Rock,
)
MODELS = {model.name: model for model in _CLASSES}


def ground_motion_model(name: str, /, **options: Any) -> GroundMotionModel:
    """Get a published ground-motion model by its name.

    Parameters
    ----------
    name : str
        Its authors and year, such as 'boore_2014'. An unknown name's error lists them all.
        Where OpenQuake is installed, 'openquake:Allen2012' is its model of that name.
    **options
        The model's own options, such as ``region='italy_japan'``.

    Returns
    -------
    GroundMotionModel

    Examples
    --------
    >>> model = ground_motion_model("boore_2014", region="italy_japan")
    >>> print(f"{model.predict('PGA', magnitude=6, rjb=10, vs30=760).sigma:.3f}")
    0.605
    """
    if isinstance(name, str) and name.startswith(PREFIX):
        return openquake_model(name, options)
    model = MODELS[check_choice("gmm", name, MODELS)]
    known = [option.name for option in fields(model)]
    for option in options:
        if option not in known:
            listed = ", ".join(known) or "none"
            raise InputError(f"{name} has no option {option!r}. Its options: {listed}.")
    return model(**options)


def as_ground_motion_model(gmm: Any) -> GroundMotionModel:
    """Return the model with a name, or a model itself once its definition has been checked."""
    if isinstance(gmm, type) and issubclass(gmm, GroundMotionModel):
        raise InputError(f"gmm={gmm.__name__} is a class. Pass an instance: {gmm.__name__}().")
    if not isinstance(gmm, GroundMotionModel):
        return ground_motion_model(gmm)
    if type(gmm) not in _CLASSES:
        check_definition(gmm)
    return gmm


def options_of(model: GroundMotionModel) -> dict[str, Any] | None:
    """Return the options with which `ground_motion_model` gives a model again, if any do."""
    if isinstance(model, OpenQuakeModel):
        return dict(model.options) if model.is_plain else None
    if isinstance(model, PublishedModel) and type(model) is MODELS.get(model.name):
        return chosen_options(model)
    return None
