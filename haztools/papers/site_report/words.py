"""The report's computed sentences: its summary, its captions, and what it says of each part."""

import math
from collections.abc import Callable

import numpy as np

from haztools._base.errors import Array, InputError
from haztools.hazard.design.codes import TEXT_GOVERNS, ZONES_2800
from haztools.hazard.disaggregation import Disaggregation
from haztools.hazard.site import SiteHazard
from haztools.motion.components import COMPONENTS
from haztools.motion.measures import SA, STANDARD_DAMPING, describe_damping
from haztools.papers.site_report.case import DESIGN_LIFE, LEADING_MODELS, PGA, Case, chance
from haztools.papers.site_report.comparison import LONGEST_PERIOD, Comparison

# No hazard model can tell return periods (yr) past this one apart.
LONGEST_RETURN_PERIOD = 1e6
_BENEATH = 5  # km
_SYMBOLS = {"ag": "ag", "a": "A", "f0": "F0", "tc_star": "Tc*", "td": "TD"}
_UNITS = {"ag": " g", "a": " g", "tc_star": " s", "td": " s"}


def coordinates(hazard: SiteHazard) -> str:
    """Write where a site is, or nothing if it has no place."""
    if hazard.lon is None or hazard.lat is None:
        return ""
    lon = (hazard.lon + 180) % 360 - 180
    north = f"{abs(hazard.lat):.7g}° {'S' if hazard.lat < 0 else 'N'}"
    return f"{north}, {abs(lon):.7g}° {'W' if lon < 0 else 'E'}"


def rounded_years(years: float) -> str:
    """Write a computed return period to three digits, without its unit."""
    if years > LONGEST_RETURN_PERIOD:
        return "over a million"
    return f"{float(f'{years:.3g}'):,g}".replace("1e+06", "1,000,000")


def _at(period: float) -> str:
    return f"at {period:g} s" if period else "in PGA"


def _mean_earthquake(earthquakes: Disaggregation) -> str:
    magnitude = f"{earthquakes.magnitude_scale} {earthquakes.mean_magnitude:.1f}"
    return f"{magnitude} at {earthquakes.mean_rjb:.0f} km"


def whole_percent(share: float) -> str:
    """Write a share in per cent, without rounding it to all or to nothing."""
    if share < 0.005:
        return "under 1 %"
    return "over 99 %" if 0.995 <= share < 1 - 1e-9 else f"{100 * share:.0f} %"


def _leading_source(earthquakes: Disaggregation) -> tuple[str, str]:
    name, share = next(iter(earthquakes.by_source.items()))
    return f"“{name}”", whole_percent(share)


def _extremes(periods: Array, values: Array, write: Callable[[float], str]) -> str:
    low = values.argmin()
    high = values.argmax()
    return (
        f"from {write(values[low])} {_at(periods[low])} to "
        f"{write(values[high])} {_at(periods[high])}"
    )


def _verdict(comparison: Comparison) -> str:
    """Say where the site's spectrum lies above the code's."""
    ratios = comparison.ratios.round(2)
    peak = ratios.argmax()
    if ratios[peak] <= 1:
        return "The site's spectrum nowhere exceeds the code's."
    where = "at every period" if ratios.min() > 1 else "at some periods"
    return (
        f"The site's spectrum exceeds the code's {where}, by up to "
        f"{100 * (ratios[peak] - 1):.0f} % ({_at(comparison.periods[peak])})."
    )


def _code_summary(case: Case) -> str:
    comparison = case.comparison
    if comparison is None:
        return ""
    sentences = [f"**Against {comparison.title}.**"]
    if comparison.anchor:
        sentences.append(
            f"The code's own level for the site was not given, so its shape is anchored on the "
            f"computed {comparison.anchor}: this is not the official spectrum."
        )
    if comparison.damping != case.im.damping:
        sentences.append("The code has 5 % damping only, and the comparison is made there.")
    sentences.append(_verdict(comparison))
    if case.im.period > LONGEST_PERIOD:
        sentences.append(f"The comparison ends at {LONGEST_PERIOD} s, short of T*.")
    else:
        years = rounded_years(comparison.return_periods[case.at_t_star])
        sentences.append(
            f"At T* the code gives {comparison.code_sa[case.at_t_star]:#.3g} g, which has a true "
            f"return period of {years} years here."
        )
    return " ".join(sentences)


def _records_summary(case: Case) -> str:
    selection = case.records.selection
    warning = "**Warning: the records do not match.**"
    if selection is None:
        return f"{warning} No set could be selected; the section on records says why."
    misfit = f"{math.ceil(100 * (selection.worst_ratio - 1))} %"
    if selection.target.im != case.im:
        return (
            f"{warning} They are matched at 5 % damping (within {misfit}), and not at the "
            f"structure's {100 * case.im.damping:g} %."
        )
    if not case.records.is_fit_for(case.im):
        return (
            f"{warning} Their median is off the target by up to a factor of "
            f"{selection.worst_ratio:.2f}. Do not use this set for design."
        )
    kind = "adjusted pairs of accelerograms" if selection.is_adjusted else "scaled real records"
    caution = " The section on records has a caution." if selection.cautions() else ""
    return (
        f"**Records.** For dynamic analysis, {len(selection.scales)} {kind} are given. Their "
        f"median is within {misfit} of the target up to {selection.periods.max():g} s.{caution}"
    )


def _uncertainty(case: Case) -> str:
    """Say how far the logic tree's paths disagree on the design level at T*, if that is known."""
    try:
        low, high = (case.fractiles[case.im][p].level(case.return_period) for p in (16, 84))
    except (KeyError, InputError):
        return ""
    return (
        f" The alternative models put {case.im.symbol} between {low:#.3g} and {high:#.3g} g "
        "(16th and 84th percentiles)."
    )


def summary(case: Case) -> list[str]:
    """Put the main results into plain words."""
    pot = case.pot
    earthquakes = case.disaggregations[case.im]
    source, share = _leading_source(earthquakes)
    return [
        f"**Design motion.** The design level has a return period of {case.return_period:g} "
        f"years, or a {chance(case.return_period):.2g} % chance of being exceeded in "
        f"{DESIGN_LIFE} years. It is {case.disaggregations[PGA].level:#.3g} g in peak ground "
        f"acceleration (PGA), and {pot.threshold:#.3g} g in {case.im.symbol} at "
        f"{describe_damping(case.im.damping)}, the spectral acceleration at the structure's "
        f"period T*.{_uncertainty(case)}",
        _code_summary(case),
        f"**Earthquakes.** Those that exceed the design level at T* average "
        f"{_mean_earthquake(earthquakes)}, and {share} of them come from the source {source}. "
        f"They exceed it by {100 * (pot.mean / pot.threshold - 1):.0f} % on average.",
        _records_summary(case),
    ]


def tree(case: Case) -> list[str]:
    """Say what the logic tree's spread is, or why there is none."""
    if case.path_count == 1:
        return [
            "This study has one source model and one ground-motion model for each source. It "
            "therefore has no fractiles, and does not show how uncertain the hazard itself is."
        ]
    region, branches = case.main_region
    has_regions = len(case.hazard.shaking.tree.by_region()) > 1
    models = ""
    if len(branches) > 1:
        where = f" of its region ({region or 'unnamed'}), which contributes most"
        models = (
            f"A ground-motion model's own curve is the site's hazard if that model had the whole "
            f"weight{where if has_regions else ''}."
        )
    if len(branches) > LEADING_MODELS:
        models += f" The {LEADING_MODELS} weightiest of the {len(branches)} branches are shown."
    if case.path_count is None:
        return [
            "Fractiles are not available, because the paths through this model's logic trees "
            f"cannot be enumerated. The mean hazard does not need them. {models}"
        ]
    return [
        f"The logic trees have {case.path_count:,} paths, each with its own hazard curve. A "
        "percentile, or fractile, is the rate that paths of that total weight do not exceed, and "
        f"shows how uncertain the hazard itself is. {models}"
    ]


def code(case: Case) -> list[str]:
    """Say which values the code's spectrum has, and where each came from."""
    comparison = case.comparison
    if comparison is None:
        return ["No building code was chosen, so the site's spectrum is set against none."]
    by_origin: dict[str, list[str]] = {}
    for key, value in comparison.values.items():
        text = f"{key} {value}"
        if key in _SYMBOLS:
            text = f"{_SYMBOLS[key]} = {value:.3g}{_UNITS.get(key, '')}"
        by_origin.setdefault(comparison.origins[key], []).append(text)
    parts = [f"{', '.join(texts)} ({origin})" for origin, texts in by_origin.items()]
    values = [f"The elastic spectrum of {comparison.title} is taken with {'; '.join(parts)}."]
    if comparison.anchor:
        values.append(
            f"It is thus the code's shape, anchored on the computed {comparison.anchor}. It tests "
            "the shape against the site, and says nothing of the level that the code prescribes."
        )
    if "a" in comparison.values and not np.isclose(comparison.values["a"], ZONES_2800).any():
        values.append("That A is no zone's, and the shape is that of the nearest zone.")
    if comparison.origins["ground"] != "given":
        values.append("Vs30 alone cannot tell shallow soil on rock, or a site for special study.")
    meaning = [
        "A code's spectrum has a fixed shape, so its ordinates are not equally rare. The true "
        "return period of an ordinate is the mean time between its exceedances at this site. "
        f"Where that is under {case.return_period:g} years, it is exceeded more often than the "
        "design allows."
    ]
    if case.hazard.shaking.component == "larger":
        meaning.append(f"The site's spectrum is that of the {COMPONENTS['larger']} component.")
    return [" ".join(values), " ".join([*meaning, TEXT_GOVERNS])]


def records(case: Case) -> list[str]:
    """Say which records were chosen and why, or why none were."""
    selection, attempts = case.records
    if selection is None:
        return [*attempts, "The parameters to change are record_count, max_scale and flatfile."]
    sentences = list(attempts)
    if selection.is_adjusted:
        sentences.append(
            "Real pairs of accelerograms were filtered until their spectra follow spectra drawn "
            "from the target. They are adjusted records and not recordings, and need no further "
            f"scaling. There are {selection.summary}. They are saved beside the report's file, in "
            "a folder of the same name with the ending “records”. Such records can understate a "
            "yielding structure's response, and above all its scatter."
        )
    else:
        if selection.target.im != case.im:
            sentences.append(
                "The set is therefore scaled and matched to the conditional spectrum at 5 %."
            )
        sentences.append(
            f"Each real record is scaled to the design level at T*. The set is {selection.summary}."
        )
    return [" ".join(sentences), *(f"**Caution.** {each}" for each in selection.cautions())]


def _summary_caption(case: Case) -> str:
    design = case.design
    peak = design.sa.argmax()
    return (
        f"The design spectrum, at {case.return_period:g} years and "
        f"{describe_damping(design.damping)}. It peaks at {design.sa[peak]:#.3g} g "
        f"{_at(design.periods[peak])}."
    )


def _map_caption(case: Case) -> str:
    hazard = case.hazard
    reach = f"Nine tenths of the hazard come from within {math.ceil(case.reach(0.9))} km."
    if hazard.lon is None:
        return f"The sources, which are known by their distances only. {reach}"
    types = {each.type for each in hazard.model.sources if each.name in case.leading_sources}
    keys = {
        "fault": "A fault's top edge is heavy, and its projection on the ground is thin.",
        "distance": "A source that is known by its distance only is a circle at the mean one.",
    }
    return " ".join(
        [
            f"The site and the sources around it, with their shares in {case.im.symbol}. {reach}",
            *(text for kind, text in keys.items() if kind in types),
            "Coasts and borders are Natural Earth's.",
        ]
    )


def _sources_caption(case: Case) -> str:
    (first, first_share), (second, second_share) = map(
        _leading_source, case.disaggregations.values()
    )
    other = "" if first == second else f"{second} gives "
    return (
        f"Mean hazard curves by source. At the design level, {first} gives {first_share} of the "
        f"exceedances of PGA (a), and {other}{second_share} of those of {case.im.symbol} (b)."
    )


def _rate_range(case: Case, im: SA) -> str:
    """Say how the return period of a design level varies across the tree."""
    curves = [case.fractiles[im][p] for p in (16, 84)] if case.fractiles else None
    level = case.disaggregations[im].level
    rates = [
        np.exp(np.interp(np.log(level), np.log(each.levels), np.log(each.rates + 1e-300)))
        for each in curves or case.by_model[im].values()
    ]
    return f"{rounded_years(1 / max(rates))} to {rounded_years(1 / min(rates))} years"


def _tree_caption(case: Case) -> str:
    across = "Between the 16th and 84th percentiles" if case.fractiles else "Across the models"
    return (
        f"The spread of the logic tree. {across}, the design level's return period runs from "
        f"{_rate_range(case, PGA)} for PGA (a), and from {_rate_range(case, case.im)} for "
        f"{case.im.symbol} (b)."
    )


def _uhs_caption(case: Case) -> str:
    design = case.design
    finding = (
        f"At T*, the design level of {design.sa[case.at_t_star]:#.3g} g displaces an elastic "
        f"structure by {1000 * design.displacement[case.at_t_star]:.3g} mm."
    )
    if design.damping != STANDARD_DAMPING:
        standard = case.hazard.level(SA(case.im.period), case.return_period)
        finding += f" That is {design.sa[case.at_t_star] / standard:.2f} times the value at 5 %."
    return f"Uniform hazard spectra of acceleration (a) and displacement (b). {finding}"


def _code_caption(case: Case) -> str:
    comparison = case.comparison
    assert comparison is not None
    periods = comparison.periods
    ratios = _extremes(periods, comparison.ratios, "{:.2f}".format)
    years = _extremes(periods, comparison.return_periods, lambda x: f"{rounded_years(x)} years")
    return (
        f"The site against {comparison.label}. The ratio of the site's spectrum to the code's (a) "
        f"runs {ratios}. The true return period of the code's ordinate (b) runs {years}."
    )


def _disaggregation_caption(case: Case) -> str:
    edges = case.bins["rjb"]
    beyond = max(
        each.condition.shares[each.table["rjb"] >= edges[-1]].sum()
        for each in case.disaggregations.values()
    )
    outside = f" Some {whole_percent(beyond)} lie beyond {edges[-1]:g} km." if beyond > 0.01 else ""
    first, second = case.disaggregations.values()
    return (
        f"Shares of the exceedances by magnitude and distance. The mean earthquake is "
        f"{_mean_earthquake(first)} with ε = {first.mean_epsilon:.1f} for PGA (a), and "
        f"{_mean_earthquake(second)} with ε = {second.mean_epsilon:.1f} for {case.im.symbol} "
        f"(b).{outside}"
    )


def _deterministic_caption(case: Case) -> str:
    spectrum = case.deterministic
    level = spectrum.sa[case.at_t_star]
    name = spectrum.controlling[case.at_t_star]
    rate = float(case.hazard.shaking.measure(case.im).rate(level))
    years = rounded_years(1 / max(rate, 1e-300))
    text = (
        f"Deterministic spectra at the 84th percentile. At T* the envelope comes from “{name}”. It "
        f"is {level:#.3g} g, which is {level / case.pot.threshold:.1f} times the design level and "
        f"has a return period of {years} years."
    )
    source = next(each for each in case.hazard.model.sources if each.name == name)
    distance = spectrum.earthquakes.set_index("source")["rjb_km"][name]
    if source.type in ("area", "grid") and distance < _BENEATH:
        text += " It puts a zone's largest earthquake under the site, and is no more than a bound."
    return text


def _pot_caption(case: Case) -> str:
    pot = case.pot
    return (
        "The design spectrum, and the peak over each of its ordinates, taken one at a time. When "
        f"the design level at T* is exceeded, the motion averages {pot.mean:#.3g} g, and one time "
        f"in twenty it passes {pot.percentile(95):#.3g} g."
    )


def _conditional_caption(case: Case) -> str:
    spectrum = case.conditional
    ratios = spectrum.median / np.interp(spectrum.periods, case.periods, case.design.sa)
    lowest = ratios.argmin()
    return (
        "The conditional spectrum's median and ±2σ. It meets the uniform hazard spectrum (UHS) at "
        f"T*, and is lowest beside it {_at(spectrum.periods[lowest])}, at {ratios[lowest]:.2f} "
        "times the UHS."
    )


def _records_caption(case: Case) -> str:
    selection = case.records.selection
    assert selection is not None
    kind = "adjusted" if selection.is_adjusted else "scaled"
    return (
        f"The {kind} records and their geometric mean, over the target and its ±2σ. The mean is "
        f"within a factor of {selection.worst_ratio:.2f} of the target."
    )


TEXTS = {"tree": tree, "code": code}
CAPTIONS = {
    "summary": _summary_caption,
    "map": _map_caption,
    "sources": _sources_caption,
    "tree": _tree_caption,
    "uhs": _uhs_caption,
    "code": _code_caption,
    "disaggregation": _disaggregation_caption,
    "deterministic": _deterministic_caption,
    "pot": _pot_caption,
    "conditional": _conditional_caption,
    "records": _records_caption,
}
