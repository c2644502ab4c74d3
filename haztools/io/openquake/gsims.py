"""OpenQuake's names of ground-motion models, and its logic trees of them."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from haztools._base.errors import InputError
from haztools._base.hazardlib import LackError
from haztools._parsing.xml_tree import Element
from haztools.io.openquake.nrml_trees import branch_sets, weighted_branches
from haztools.motion.measures import SA, as_measure
from haztools.sources.model import MAX_BRANCHES

GROUND_MOTION_MODELS: dict[str, tuple[str, dict[str, Any]]] = {
    "AbrahamsonEtAl2014": ("abrahamson_2014", {}),
    "AbrahamsonEtAl2014RegCHN": ("abrahamson_2014", {"region": "china"}),
    "AbrahamsonEtAl2014RegJPN": ("abrahamson_2014", {"region": "japan"}),
    "AbrahamsonEtAl2014RegTWN": ("abrahamson_2014", {"region": "taiwan"}),
    "AbrahamsonEtAl2015SInter": ("abrahamson_2016_interface", {}),
    "AbrahamsonEtAl2015SInterHigh": ("abrahamson_2016_interface", {"branch": "high"}),
    "AbrahamsonEtAl2015SInterLow": ("abrahamson_2016_interface", {"branch": "low"}),
    "AbrahamsonEtAl2015SSlab": ("abrahamson_2016_slab", {}),
    "AbrahamsonEtAl2015SSlabHigh": ("abrahamson_2016_slab", {"branch": "high"}),
    "AbrahamsonEtAl2015SSlabLow": ("abrahamson_2016_slab", {"branch": "low"}),
    "AkkarBommer2010": ("akkar_bommer_2010", {}),
    "AkkarCagnan2010": ("akkar_cagnan_2010", {}),
    "AkkarEtAlRepi2014": ("akkar_2014_repi", {}),
    "AkkarEtAlRhyp2014": ("akkar_2014_rhyp", {}),
    "AkkarEtAlRjb2014": ("akkar_2014", {}),
    "BindiEtAl2011": ("bindi_2011", {}),
    "BindiEtAl2014Rhyp": ("bindi_2014", {"metric": "rhypo"}),
    "BindiEtAl2014RhypEC8": ("bindi_2014", {"metric": "rhypo", "site": "ec8"}),
    "BindiEtAl2014Rjb": ("bindi_2014", {}),
    "BindiEtAl2014RjbEC8": ("bindi_2014", {"site": "ec8"}),
    "BooreAtkinson2008": ("boore_atkinson_2008", {}),
    "BooreEtAl2014": ("boore_2014", {}),
    "BooreEtAl2014HighQ": ("boore_2014", {"region": "china_turkey"}),
    "BooreEtAl2014LowQ": ("boore_2014", {"region": "italy_japan"}),
    "CampbellBozorgnia2008": ("campbell_bozorgnia_2008", {}),
    **{
        f"CampbellBozorgnia2014{attenuation}{site}": (
            "campbell_bozorgnia_2014",
            {"region": region, "japan_site": bool(site)},
        )
        for attenuation, region in {"": "global", "HighQ": "china", "LowQ": "japan_italy"}.items()
        for site in ("", "JapanSite")
    },
    "ChiouYoungs2014": ("chiou_youngs_2014", {}),
    "ChiouYoungs2014Italy": ("chiou_youngs_2014", {"region": "italy"}),
    "ChiouYoungs2014Japan": ("chiou_youngs_2014", {"region": "japan"}),
    "ChiouYoungs2014Wenchuan": ("chiou_youngs_2014", {"region": "wenchuan"}),
    "Idriss2014": ("idriss_2014", {}),
    "KaleEtAl2015Iran": ("kale_2015_iran", {}),
    "KothaEtAl2020": ("kotha_2020", {"site": "none"}),
    "KothaEtAl2020ESHM20": ("kotha_2020_eshm20", {}),
    "KothaEtAl2020Site": ("kotha_2020", {}),
    "KothaEtAl2020Slope": ("kotha_2020", {"site": "slope"}),
    "LanzanoEtAl2019_RJB_OMO": ("lanzano_2019", {}),
    "LanzanoEtAl2019_RUP_OMO": ("lanzano_2019", {"metric": "rrup"}),
    "ParkerEtAl2020SInter": ("parker_2020_interface", {}),
    "ParkerEtAl2020SSlab": ("parker_2020_slab", {}),
    "SadighEtAl1997": ("sadigh_1997_rock", {}),
}
_BY_LOWER_CASE = {name.lower(): entry for name, entry in GROUND_MOTION_MODELS.items()}
# The options that this package's models have too, by OpenQuake's names.
_KOTHA_OPTIONS = {"sigma_mu_epsilon": "eps_source", "c3_epsilon": "eps_c3", "ergodic": "ergodic"}
_OPTIONS = {"kotha_2020": _KOTHA_OPTIONS, "kotha_2020_eshm20": _KOTHA_OPTIONS}
_NUMBER_TYPES = ({float}, {int}, {float, int})


class Choice(NamedTuple):
    """A model of a job: its parts, each a model file's entry with a weight; and AvgSA's periods."""

    parts: list[tuple[dict[str, Any], float]]
    average_periods: tuple[float, ...] = ()
    # The class of OpenQuake's that correlates those periods, unless it is Baker & Jayaram's.
    correlation: Any = None


def name_and_options(text: str) -> tuple[str, dict[str, Any]]:
    """Split OpenQuake's text for a model, which is a name or a table of TOML."""
    match = re.match(r"\[\s*([\w.]+)\s*\]", text)
    if not match:
        return text.strip("\"' "), {}
    try:
        # The parser is slow on long dotted keys, and no built-in model needs this much.
        return match[1], tomllib.loads(text[match.end() :][:3000])
    except (ValueError, RecursionError):
        raise LackError(f"the options of {match[1][:80]} are not valid TOML.") from None


def own_ground_motion(text: str, file: Path) -> Choice:
    """Return this package's own model for OpenQuake's text in a file, or raise `LackError`."""
    name, options = name_and_options(text)
    periods: Any = ()
    if name.lower() == "genericgmpeavgsa":
        name = str(options.pop("gmpe_name", ""))
        periods = options.pop("avg_periods", None)
        correlation = options.pop("corr_func", "none")
        if correlation != "baker_jayaram":
            raise LackError(f"haztools lacks corr_func = {correlation!r}. It has baker_jayaram.")
        if not (isinstance(periods, list) and {type(p) for p in periods} in _NUMBER_TYPES):
            raise LackError("avg_periods must be a list of periods in seconds.")
    if name.lower() not in _BY_LOWER_CASE:
        raise LackError(f"haztools lacks the ground-motion model {name[:80]!r}.")
    model, own_options = _BY_LOWER_CASE[name.lower()]
    renamed = _OPTIONS.get(model, {})
    for option in sorted(options.keys() - renamed.keys()):
        raise LackError(f"haztools lacks the option {option[:80]!r} of {name}.")
    own_options = own_options | {renamed[option]: value for option, value in options.items()}
    return Choice([({"model": model, "options": own_options}, 1.0)], tuple(periods))


def model_text(element: Element) -> str:
    """Return the text of a branch's model, with the options that older trees give as attributes."""
    if not element.attributes:
        return element.text
    lines = [element.text if element.text.startswith("[") else f"[{element.text}]"]
    for key, value in element.attributes.items():
        is_bare = re.fullmatch(r"[-+]?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?|\[.*", value, re.I | re.S)
        literal = value.lower() if value.lower() in ("true", "false") else None
        lines.append(f"{key} = {literal or (value if is_bare else repr(value))}")
    return "\n".join(lines)


class MotionTree(NamedTuple):
    """A model file's `ground_motion`, the periods of AvgSA, and why the tree cannot be used."""

    branches: list[dict[str, Any]]
    average_periods: tuple[float, ...] = ()
    refusal: str = ""
    refused_regions: tuple[str | None, ...] = ()
    correlation: Any = None


def _weights_by_period(branch: Element) -> dict[float, float]:
    """Return the weights that a branch has at certain periods. Other measures are of no use."""
    weights = {}
    for element in branch.all("uncertaintyWeight"):
        name = element.get("imt")
        if name.lower() == "avgsa":
            raise element.error("haztools lacks a weight of its own for AvgSA.")
        if re.match(r"pga$|sa\(", name, re.IGNORECASE):
            measure = as_measure(name)
            assert isinstance(measure, SA)
            weights[measure.period] = element.number()
    return weights


def read_motion_tree(
    root: Element, source_regions: list[str | None], choose: Callable[[str, Path], Choice]
) -> MotionTree:
    """Return the branches for the sources' regions. Those of other regions have no effect."""
    regions: dict[str, list[str | None]] = {}
    for region in source_regions:
        regions.setdefault((region or "").casefold(), []).append(region)
    branches = []
    averages = set[tuple[tuple[float, ...], Any]]()
    refusal = ""
    seen = set[str]()
    refused: dict[str | None, None] = {}
    for branch_set in branch_sets(root, "gmpeModel"):
        key = " ".join(branch_set.get("applyToTectonicRegionType").split()).casefold()
        if key in seen:
            raise branch_set.error("it is the second branch set for its tectonic region.")
        seen.add(key)
        served = [None] if key in ("", "*") else regions.get(key, [])
        for branch, weight in weighted_branches(branch_set, MAX_BRANCHES):
            element = branch.one("uncertaintyModel")
            for region in served:
                try:
                    choice = choose(model_text(element), root.path)
                except LackError as error:
                    refusal = refusal or str(element.error(str(error)))
                    refused[region] = None
                    continue
                by_period = _weights_by_period(branch).items()
                for entry, share in choice.parts:
                    entry = entry | {"weight": float(weight * share), "region": region}
                    if by_period:
                        entry["weights_at"] = [(t, float(own * share)) for t, own in by_period]
                    branches.append(entry)
                averages.add((choice.average_periods, choice.correlation))
    if len(averages) > 1:
        raise InputError(f"{root.path}: its branches differ in avg_periods or corr_func.")
    branches = [branch for branch in branches if branch["region"] not in refused]
    periods, correlation = next(iter(averages), ((), None))
    return MotionTree(branches, periods, refusal, tuple(refused), correlation)
