"""The report's tables. Each has a short form to show, and a whole one to save."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from haztools._base.errors import InputError
from haztools.figures.table import selection_table
from haztools.hazard.curves import HazardCurve
from haztools.motion.measures import SA, describe_damping
from haztools.papers.site_report.case import DESIGN_LIFE, LEADING_MODELS, PGA, Case, chance
from haztools.papers.site_report.words import coordinates, rounded_years
from haztools.records.adjustment import AdjustedSelection

_USUAL_PERIODS = (0, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
_MOST_SOURCES = 8
_MOST_BINS = 5
_CODE_COLUMNS = ["period_s", "site_sa_g", "code_sa_g"]
# The summary's page has room for notes of this many letters.
_SUMMARY_NOTES = 650


class Content(NamedTuple):
    """A table: all of it, the part to show, its caption without a number, and notes."""

    full: pd.DataFrame
    shown: pd.DataFrame
    caption: str
    notes: Iterable[str] = ()


def percent(shares: Iterable[float]) -> list[str]:
    """Write shares in per cent."""
    return [f"{100 * share:.1f}" if share >= 5e-4 else "< 0.1" for share in shares]


def _by_period(case: Case, periods: Any, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Return the rows of some columns at the usual periods and T*."""
    labels = [f"{period:g}" if period else "PGA" for period in periods]
    labels = [f"{each} (T*)" if each == f"{case.im.period:g}" else each for each in labels]
    frame = pd.DataFrame({"period (s)": labels, **columns})
    return frame[np.isin(periods, [*_USUAL_PERIODS, case.im.period])]


def _summary_notes(case: Case) -> int:
    """Return how many of the notes stand under the summary."""
    return int(np.sum(np.cumsum([len(note) for note in case.notes]) <= _SUMMARY_NOTES))


def summary(case: Case) -> Content:
    """Tabulate the design values."""
    pot = case.pot
    earthquakes = case.disaggregations[case.im]
    symbol = case.im.symbol
    rows = [
        *(
            (im.label, case.hazard.level(im, case.return_period), "g")
            for im in dict.fromkeys([PGA, case.im, SA(case.im.period)])
        ),
        (f"Expected {symbol} if exceeded", pot.mean, "g"),
        (f"95th percentile of {symbol} if exceeded", pot.percentile(95), "g"),
        ("Mean magnitude", earthquakes.mean_magnitude, earthquakes.magnitude_scale),
        ("Mean distance Rjb", earthquakes.mean_rjb, "km"),
        ("Mean ε", earthquakes.mean_epsilon, ""),
        ("Return period", float(case.return_period), "years"),
        (f"Displacement at {case.im.period:g} s", case.design.displacement[case.at_t_star], "m"),
    ]
    full = pd.DataFrame(rows, columns=["quantity", "value", "unit"])

    # Two columns of values leave the page room for the spectrum.
    lines = [(name, f"{value:#.3g} {unit}".strip()) for name, value, unit in rows[:-5] + rows[-1:]]
    scale = earthquakes.magnitude_scale
    beside = [
        ("Return period", f"{case.return_period:g} years"),
        ("Vs30", f"{case.hazard.vs30:g} m/s"),
        (f"Mean magnitude for {symbol}", f"{scale} {earthquakes.mean_magnitude:.1f}"),
        (f"Mean distance Rjb for {symbol}", f"{earthquakes.mean_rjb:.0f} km"),
        (f"Mean ε for {symbol}", f"{earthquakes.mean_epsilon:.2f}"),
        ("", ""),
    ]
    cells = [left + right for left, right in zip(lines, beside, strict=False)]
    shown = pd.DataFrame(cells, columns=["design motion", "value", "basis", "value "])
    count = _summary_notes(case)
    notes = [f"Note: {note}" for note in case.notes[:count]]
    if count < len(case.notes):
        notes.append("The notes under the table of the site and models apply to these values too.")
    return Content(full, shown, "Design values.", notes)


def _ground_motion(case: Case) -> list[tuple[str, str]]:
    """Return a row for each ground-motion model in use, with its weight and its reference."""
    shaking = case.hazard.shaking
    used = set(np.unique(shaking.table.branch))
    regions = shaking.tree.by_region()
    rows = []
    for region, numbers in regions.items():
        where = f", {region or 'other regions'}" if len(regions) > 1 else ""
        # The branches that vary one model share a row.
        weights: dict[tuple[str, str, str], list[float]] = {}
        for branch in (shaking.tree[number] for number in numbers if number in used):
            key = branch.model.name, branch.model.citation.rstrip("."), branch.model.component
            weights.setdefault(key, []).append(branch.weight)
        for (name, citation, component), own in weights.items():
            variants = f" in {len(own)} branches" if len(own) > 1 else ""
            weight = f" Weight {sum(own):.3g}{variants}." if len(numbers) > 1 else ""
            reference = f"{citation} ({name})"
            if name.startswith("openquake:"):
                reference = f"OpenQuake's {name.removeprefix('openquake:')}"
            text = f"{reference}.{weight} Component: {component}."
            rows.append((f"Ground motion{where}", text))
    return rows


def inputs(case: Case, origin: str) -> Content:
    """Tabulate the site and the models. `origin` says where the source model came from."""
    hazard = case.hazard
    model = hazard.model
    truncation = hazard.shaking.truncation
    correlation = hazard.shaking.correlation
    paths = model.source_path_count
    count = f"{paths:,}" if paths < 10**6 else f"about 10^{math.log10(paths):.0f}"
    rows = [
        *([] if hazard.site == f"Site at {coordinates(hazard)}" else [("Site", hazard.site)]),
        ("Coordinates", coordinates(hazard) or "not given"),
        ("Vs30", f"{hazard.vs30:g} m/s"),
        ("Source model", f"{model.name} ({origin})"),
        *([("Paths of the source tree", count)] if paths > 1 else []),
        ("Distance limit", f"{model.max_distance:g} km"),
        *_ground_motion(case),
        ("Truncation of scatter", "none" if math.isinf(truncation) else f"± {truncation:g} σ"),
        ("Correlation between periods", f"{correlation.citation} ({correlation})"),
    ]
    frame = pd.DataFrame(rows, columns=["input", "value"])
    notes = [f"Note: {note}" for note in case.notes[_summary_notes(case) :]]
    return Content(frame, frame, "The site and the models.", notes)


def sources(case: Case) -> Content:
    """Tabulate the sources within reach, by their share in exceeding the design levels."""
    full = case.hazard.to_frame().set_index("source").loc[case.shares.index]
    full.insert(0, "share", case.shares[1])
    full["share_of_pga"] = case.shares[0]
    full = full.rename_axis("source").reset_index()
    count = len(full) if len(full) <= _MOST_SOURCES + 1 else _MOST_SOURCES
    top = full[:count]
    scale = case.hazard.model.magnitude_scale
    ranges = zip(top[f"min_{scale.lower()}"], top[f"max_{scale.lower()}"], strict=True)
    shown = pd.DataFrame(
        {
            "source": top["source"],
            "type": top["type"],
            scale: [f"{a:.3g}" if a == b else f"{a:.3g}\xa0to\xa0{b:.3g}" for a, b in ranges],
            "events a year in reach": top["annual_rate_in_reach"],
            "PGA (%)": percent(top["share_of_pga"]),
            f"{case.im.symbol} (%)": percent(top["share"]),
        }
    )
    rest = full[count:]
    if len(rest):
        sums = percent([rest["share_of_pga"].sum(), rest["share"].sum()])
        shown = shown.astype(object)
        shown.loc[count] = [f"{len(rest):,} others", "", "", "", *sums]
    if not top["provenance"].str.match("not stated$|[Rr]ead from ").all():
        shown["provenance"] = top["provenance"]
    caption = "The sources within reach, and their shares in exceeding the design levels."
    return Content(full.sort_values("share", ascending=False, kind="stable"), shown, caption)


def _stacked(curves: Iterable[tuple[str, HazardCurve]]) -> pd.DataFrame:
    """Return some named curves as one table, which `read_hazard_curves` reads."""
    frames = []
    for name, curve in curves:
        frame = curve.to_frame().assign(imt=str(curve.im), name=name)
        # A truncated curve ends in levels so close that rounding would make them equal.
        frames.append(frame[~(np.log(frame["level_g"]).diff() < 1e-5)])
    return pd.concat(frames)[["imt", "name", "level_g", "annual_rate"]]


def curves(case: Case) -> Content:
    """Tabulate levels at several return periods; the saved form has the whole curves."""
    spread = case.fractiles.get(case.im, {})
    named = [("mean", curve) for curve in case.curves]
    named += [(f"{p}th percentile", spread[p]) for p in (16, 84) if spread]
    years = case.return_periods
    shown = {
        "return period (years)": years,
        f"chance in {DESIGN_LIFE} years (%)": [f"{chance(each):.2g}" for each in years],
        **{f"{im.label} (g)": case.hazard.level(im, years) for im in case.measures},
    }
    return Content(_stacked(named), pd.DataFrame(shown), "Mean levels by return period.")


def _level_on(curve: HazardCurve, return_period: float) -> float | str:
    """Return the level (g) with a return period, or a dash if the curve does not reach it."""
    try:
        return float(curve.level(return_period))
    except InputError:
        return "–"


def contributions(case: Case) -> Content:
    """Tabulate the design levels of the tree's fractiles and models; save the sources' too."""
    named = []
    rows: dict[str, list[float | str]] = {
        "Mean": [each.level for each in case.disaggregations.values()]
    }
    for column, im in enumerate(case.pair):
        named += [(f"source {name}", curve) for name, curve in case.by_source[im].items()]
        own = {f"{p}th percentile": each for p, each in case.fractiles.get(im, {}).items()}
        models = [(f"{name} alone", each) for name, each in case.by_model[im].items()]
        named += [*own.items(), *models]
        own |= dict(models[:LEADING_MODELS])
        for name, curve in own.items():
            rows.setdefault(name, ["–", "–"])[column] = _level_on(curve, case.return_period)
    columns = ["curve", *(f"{im.label} (g)" for im in case.pair)]
    shown = pd.DataFrame([(name, *levels) for name, levels in rows.items()], columns=columns)
    caption = f"The {case.return_period:g}-year levels across the logic tree."
    return Content(_stacked(named), shown if len(rows) > 1 else pd.DataFrame(), caption)


def uhs(case: Case) -> Content:
    """Tabulate the uniform hazard spectra."""
    full = pd.concat(
        each.to_frame().assign(
            return_period_yr=each.return_period,
            damping=each.damping,
            pseudo_velocity_mps=each.pseudo_velocity,
            displacement_m=each.displacement,
        )
        for each in case.spectra
    )
    shown = {f"{s.return_period:g}\xa0years, {100 * s.damping:g}\xa0%": s.sa for s in case.spectra}
    shown["design Sd (mm)"] = 1000 * case.design.displacement
    caption = (
        "Uniform hazard spectra (g) by return period and damping, and the design displacement."
    )
    return Content(full, _by_period(case, case.periods, shown), caption)


def code(case: Case) -> Content:
    """Tabulate the site's spectrum against the code's."""
    comparison = case.comparison
    if comparison is None:
        return Content(pd.DataFrame(columns=_CODE_COLUMNS), pd.DataFrame(), "")
    years = comparison.return_periods
    full = pd.DataFrame(
        {
            "period_s": comparison.periods,
            "site_sa_g": comparison.site_sa,
            "code_sa_g": comparison.code_sa,
            "ratio": comparison.ratios,
            "code_return_period_yr": np.where(np.isfinite(years), years, np.nan),
            "damping": comparison.damping,
            "code": comparison.label,
        }
    )
    shown = {
        "site (g)": comparison.site_sa,
        "code (g)": comparison.code_sa,
        "site / code": [f"{ratio:.2f}" for ratio in comparison.ratios],
        "true return period of the code's ordinate (years)": list(map(rounded_years, years)),
    }
    caption = (
        f"The site's {case.return_period:g}-year spectrum against {comparison.label}, at "
        f"{describe_damping(comparison.damping)}."
    )
    return Content(full, _by_period(case, comparison.periods, shown), caption)


def _span(low: float, high: float) -> str:
    return f"{low:g} to {high:g}" if math.isfinite(high) else f"{low:g} or more"


def disaggregation(case: Case, im: SA) -> Content:
    """Tabulate the leading bins of magnitude and distance; the saved form has all, by ε too."""
    earthquakes = case.disaggregations[im]
    edges = case.bins
    bins = earthquakes.binned(magnitude=edges["magnitude"], rjb=edges["rjb"])
    bins = bins[bins["share"] >= 5e-4].nlargest(_MOST_BINS, "share")
    shown = {
        earthquakes.magnitude_scale: list(map(_span, bins["magnitude_from"], bins["magnitude_to"])),
        "Rjb (km)": list(map(_span, bins["rjb_from"], bins["rjb_to"])),
        "share (%)": percent(bins["share"]),
    }
    full = earthquakes.to_frame().drop(columns="earthquake_rate")
    full = full[full["share"] > 1e-7].assign(imt=str(im), level_g=earthquakes.level)
    caption = f"The leading bins for {im.label}, above {earthquakes.level:#.3g} g."
    return Content(full, pd.DataFrame(shown), caption)


def deterministic(case: Case) -> Content:
    """Tabulate the chief sources' largest earthquakes; the saved form has every spectrum."""
    spectrum = case.deterministic
    earthquakes = spectrum.earthquakes
    sa = np.array(list(spectrum.by_source.values()))
    full = earthquakes.loc[earthquakes.index.repeat(len(case.periods))].assign(
        period_s=np.tile(case.periods, len(sa)), sa_g=sa.ravel(), damping=spectrum.damping
    )
    chief = earthquakes.set_index("source").loc[case.deterministic_sources]
    shown = {
        "source": chief.index,
        case.hazard.model.magnitude_scale: [f"{each:.2f}" for each in chief["magnitude"]],
        "Rjb (km)": [f"{each:.0f}" for each in chief["rjb_km"]],
        "Rrup (km)": [f"{each:.0f}" for each in chief["rrup_km"]],
        "PGA (g)": [spectrum.by_source[name][0] for name in chief.index],
        f"{case.im.symbol} (g)": [spectrum.by_source[name][case.at_t_star] for name in chief.index],
    }
    caption = "The chief sources' largest earthquakes, and their 84th-percentile motions."
    return Content(full, pd.DataFrame(shown), caption)


def pot(case: Case) -> Content:
    """Tabulate the peaks over the design spectrum."""
    peaks = case.pot_spectrum
    shown = {
        "design level (g)": peaks.threshold,
        "expected peak (g)": peaks.mean,
        "standard deviation (g)": peaks.std,
        "95th percentile (g)": peaks.percentile(95),
    }
    caption = (
        f"Peaks over the {case.return_period:g}-year spectrum, {describe_damping(peaks.damping)}."
    )
    return Content(peaks.to_frame(), _by_period(case, peaks.periods, shown), caption)


def conditional_spectrum(case: Case) -> Content:
    """Tabulate the conditional spectrum."""
    spectrum = case.conditional
    shown = {
        "median (g)": spectrum.median,
        "σ of ln Sa": [f"{sigma:.2f}" for sigma in spectrum.sigma],
        "median / design spectrum": [
            f"{ratio:.2f}"
            for ratio in spectrum.median / np.interp(spectrum.periods, case.periods, case.design.sa)
        ],
    }
    caption = f"The conditional spectrum, {spectrum.condition}."
    return Content(spectrum.to_frame(), _by_period(case, spectrum.periods, shown), caption)


def records(case: Case) -> Content:
    """Tabulate the records."""
    selection = case.records.selection
    if selection is None:
        return Content(pd.DataFrame(columns=["id", "scale"]), pd.DataFrame(), "")
    table = selection_table(selection)
    shown = table.frame
    caption = f"{table.caption}."
    if isinstance(selection, AdjustedSelection):
        shown = shown.iloc[:, 1:5].assign(
            **{
                "seed's scale": [f"{each:.2f}" for each in selection.seed_scales],
                "reshaped by up to": [f"{each:.1f}" for each in selection.spectral_ratios],
                "duration (s)": [f"{each:.0f}" for each in selection.durations],
            }
        )
        shown.insert(0, "no.", range(1, len(shown) + 1))
        caption = f"Adjusted records for {case.im.label}, by the real pairs that they came from."
    notes = [note for note in table.notes if note not in selection.cautions()]
    return Content(selection.to_frame(), shown, caption, notes)
