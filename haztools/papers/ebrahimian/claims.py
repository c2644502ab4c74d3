"""The numbers and claims of Ebrahimian et al. (2012), recomputed on the reconstructed site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from haztools._base.results import describe_years
from haztools.figures import Table
from haztools.hazard.site import SiteHazard
from haztools.load.sites import site_hazard
from haztools.motion.measures import SA
from haztools.papers.ebrahimian.approximations import approximation_errors, largest
from haztools.papers.ebrahimian.study import DESIGN_LEVEL, SOUGHT_YEARS, ConditionalStudy
from haztools.papers.scorecard import PAPER_ERROR, STAND_IN, UNEXPLAINED, Cause, Scorecard

APPROXIMATIONS = [
    f"{method}_{epsilon}"
    for method in ("per_source", "mean_scenario")
    for epsilon in ("lower_bound", "mean")
]
# An ASSE of 0.01 is a typical error of 10 % in the median, or of 0.1 in sigma.
SMALL = 0.01
# An error peaks wherever it has this share of its largest value.
NEAR_THE_TOP = 0.8
NEAR_ZONES = ("PGMT", "ZCP-W")


class Errors(NamedTuple):
    """The ASSEs of one source model, for single periods and for the paper's four measures."""

    hazard: SiteHazard
    periods: np.ndarray
    grid: xr.Dataset
    measures: xr.Dataset

    def height(self, names: Sequence[str], period: float, level: float) -> float:
        """Return the error at one point as a share of its largest value; of several, the best."""
        there = approximation_errors(self.hazard, [SA(period)], np.array([level]), self.periods)
        return max(there[name].item() / float(self.grid[name].max()) for name in names)


def _with_quieter_near_zones(study: ConditionalStudy) -> Errors:
    """Return the errors, on a coarser grid, with the two calibrated zones a tenth as active."""
    model = study.hazard.model.to_dict()
    for source in model["sources"]:
        if source["name"] in NEAR_ZONES:
            source["magnitudes"]["a"] -= 1
    hazard = site_hazard(model)
    ims = [SA(period) for period in np.geomspace(0.05, 4, 10)]
    grid, measures = (
        approximation_errors(hazard, each, np.geomspace(0.001, 2, 24), study.periods, SOUGHT_YEARS)
        for each in (ims, study.measures)
    )
    return Errors(hazard, study.periods, grid, measures)


def conditional_scorecard() -> Table:
    """Test the numbers and claims of Ebrahimian et al. (2012), at the paper's own settings.

    Returns
    -------
    Table
        A verdict on each.
    """
    study = ConditionalStudy(
        site="south_pars", return_period=2000, t_star=2, band=None, correlation=None
    )
    ours = Errors(study.hazard, study.periods, study.grid_errors, study.measure_errors)
    quieter = _with_quieter_near_zones(study)
    card = Scorecard()
    _variance(card, study, ours)
    _site(card, study)
    _weights(card, study, ours, quieter)
    _means(card, study, ours, quieter)
    _peaks(card, ours, quieter)
    return card.table()


def _sources(ours: float, quieter: float, evidence: str) -> Cause:
    """Blame the reconstruction if quieter near zones change a result by a third or more."""
    is_sensitive = abs(quieter - ours) > abs(ours) / 3
    test = f"With the near zones a tenth as active, {evidence}"
    if is_sensitive:
        return Cause(STAND_IN, f"{test}: it hangs on rates that the paper does not print.")
    return Cause(UNEXPLAINED, f"{test}, which is much the same.")


def _peaks(card: Scorecard, ours: Errors, quieter: Errors) -> None:
    lower_bound = [name for name in APPROXIMATIONS if name.endswith("lower_bound")]
    mean = [name for name in APPROXIMATIONS if name not in lower_bound]
    for where, what, names, period, level in [
        ("§6", "The weights' effect on the mean", ["weights_mean"], 1.75, 0.1),
        ("§6", "The weights' effect on sigma", ["weights_sigma"], 0.1, 0.25),
        ("Fig. 7", "An error with lower-bound ε", lower_bound, 2.5, 0.15),
        ("Fig. 7", "An error with lower-bound ε", lower_bound, 0.15, 0.3),
        ("Fig. 8", "An error with mean ε", mean, 1.85, 0.25),
        ("Fig. 9", "The error in sigma", ["sigma_within_source"], 0.1, 0.85),
    ]:
        height = ours.height(names, period, level)
        other = quieter.height(names, period, level)
        years = describe_years(1 / ours.hazard.curve(SA(period)).rate(level))
        card.claim(
            where,
            f"{what} peaks at Sa({period:g} s) = {level:g} g ({years} here)",
            f"{height:.0%} of the top",
            f"{NEAR_THE_TOP:.0%} or more",
            height >= NEAR_THE_TOP,
            _sources(height, other, f"it is {other:.0%}"),
        )


def _site(card: Scorecard, study: ConditionalStudy) -> None:
    hazard = study.hazard
    im = study.measures[0]
    card.fitted("§5", "IM 1 at 2000 years (g)", "0.08", hazard.level(im, 2000))
    result = hazard.disaggregate(im, level=DESIGN_LEVEL, given="occurrence")
    near = sum(result.by_source[name] for name in NEAR_ZONES)
    card.fitted(
        "§5", "Near and far zones have similar shares", "", f"{near:.0%} and {1 - near:.0%}"
    )
    bins = result.binned(epsilon=[0])
    positive = bins["share"][bins["epsilon_from"] == 0].sum()
    card.claim(
        "§5",
        "At that level ε is positive",
        f"{positive:.1%} of the share",
        "over 95 %",
        positive > 0.95,
    )
    per_source, overall = (
        study.spectrum(im, DESIGN_LEVEL, method=method).sigma
        for method in ("per_source", "mean_scenario")
    )
    gap = np.abs(per_source / overall - 1).max()
    what = "On rock, eqs 16 and 19 give the same sigma"
    card.claim("§4", what, f"{gap:.2%} apart at most", "under 1 %", gap < 0.01)


def _trends(errors: xr.DataArray) -> np.ndarray:
    """Return the rank correlation of an error with the level, for each measure."""
    table = pd.DataFrame(errors.transpose("level", "im").to_numpy())
    order = pd.Series(np.arange(len(table)))  # the levels rise
    return table.rank().corrwith(order).to_numpy()


def _heights(errors: xr.DataArray, low: float, high: float) -> np.ndarray:
    """Return each measure's largest error between two levels (g), over its largest at any."""
    levels = np.log(errors["level"].to_numpy())
    curves = errors.transpose("im", "level").to_numpy()
    within = np.log(np.geomspace(low, high, 9))
    return np.array(
        [
            np.nanmax(np.interp(within, levels, curve), initial=0) / np.nanmax(curve)
            for curve in curves
        ]
    )


def _weights(card: Scorecard, study: ConditionalStudy, ours: Errors, quieter: Errors) -> None:
    level = np.array([DESIGN_LEVEL])
    at_design = approximation_errors(study.hazard, study.measures, level, study.periods)
    design = float(at_design["weights_mean"].max())
    what = "Occurrence and exceedance weights give similar spectra (four IMs at 0.08 g)"
    card.claim("§6", what, design, f"ASSE under {SMALL}", design < SMALL)
    card.mostly(
        "§6", "Their difference falls at high levels", _trends(ours.grid["weights_mean"]) < 0
    )
    height, other = (
        _heights(each.measures["weights_mean"], 0.07, 0.14).mean() for each in (ours, quieter)
    )
    card.claim(
        "§8",
        "For the four IMs their difference peaks around 0.1 g (0.07 to 0.14 g)",
        f"{height:.0%} of the top",
        f"{NEAR_THE_TOP:.0%} or more, on average",
        height >= NEAR_THE_TOP,
        _sources(height, other, f"it is {other:.0%}"),
    )
    in_sigma = float(ours.measures["weights_sigma"].max())
    what = "For the four IMs the weights barely change sigma"
    card.claim("§8", what, in_sigma, f"ASSE under {SMALL}", in_sigma < SMALL)


def _means(card: Scorecard, study: ConditionalStudy, ours: Errors, quieter: Errors) -> None:
    grid = ours.grid.stack(case=["im", "level"]).dropna("case")
    means = {name: float(grid[name].mean()) for name in APPROXIMATIONS}
    worst = means.pop("mean_scenario_lower_bound")
    ratio = worst / max(means.values())
    what = "Overall means with lower-bound ε are by far the worst approximation"
    card.claim("§7, §9", what, f"{ratio:.0f} times the next", "mean ASSE over 3 times", ratio > 3)
    card.finding(
        "The paper's main result holds. One mean earthquake with the lower-bound ε, which is the "
        f"usual practice, errs {ratio:.0f} times as much as the next worst approximation."
    )
    ratio = means["mean_scenario_mean"] / means["per_source_mean"]
    what = "With mean ε the two approximations' errors are of the same order"
    card.claim("§7", what, f"{ratio:.1f} times", "within a factor of 10", 0.1 < ratio < 10)
    for epsilon, name in [("lower_bound", "lower-bound ε"), ("mean", "mean ε")]:
        better = grid[f"per_source_{epsilon}"] < grid[f"mean_scenario_{epsilon}"]
        card.mostly("§7, §9", f"Per-source means beat overall means, with {name}", better)
    for method, name in [("per_source", "per-source"), ("mean_scenario", "overall")]:
        better = grid[f"{method}_mean"] < grid[f"{method}_lower_bound"]
        card.mostly("§8, §9", f"Mean ε beats lower-bound ε, with {name} means", better)

    conventional = ours.measures["mean_scenario_lower_bound"]
    what = "For the four IMs the worst approximation peaks between 0.1 and 0.2 g"
    card.always("§8", what, _heights(conventional, 0.1, 0.2) >= NEAR_THE_TOP)
    critical = approximation_errors(
        ours.hazard, study.measures, np.geomspace(0.1, 0.2, 5), ours.periods
    )
    tops = critical["mean_scenario_lower_bound"].max("level").to_numpy()
    listed = ", ".join(f"{top:.3f}" for top in tops)
    test = "of IM 1 to 4, within 5 %"
    card.claim(
        "§8", "In that range it is highest for IM 3", listed, test, tops[2] > 0.95 * tops.max()
    )
    card.claim(
        "§8", "In that range it is lowest for IM 2", listed, test, tops[1] < 1.05 * tops.min()
    )
    trend, other = (
        np.mean([_trends(each.measures[name]) for name in APPROXIMATIONS[:2]])
        for each in (ours, quieter)
    )
    what = "For the four IMs the error of per-source means grows with the level"
    cause = _sources(trend, other, f"it is {other:.2f}")
    card.claim("§8", what, float(trend), "rank correlation > 0", trend > 0, cause)


def _variance(card: Scorecard, study: ConditionalStudy, ours: Errors) -> None:
    im = study.measures[0]
    total = study.spectrum(im, DESIGN_LEVEL, variance="total").sigma
    shortfall = (1 - study.spectrum(im, DESIGN_LEVEL).sigma / total).max()
    omitted = Cause(PAPER_ERROR, "It omits the variance between the sources' means (step 4).")
    found = f"sigma up to {shortfall:.0%} too low"
    card.claim("§3", "Eq. 3 is the exact variance", found, "within 1 %", shortfall < 0.01, omitted)
    printed_top = largest(ours.grid["sigma_within_source"])
    total_top = largest(ours.grid["sigma_total"])
    card.finding(
        "Eq. 3 omits the variance between sources, and so understates sigma by up to "
        f"{shortfall:.0%} at the design level. This reverses one conclusion: one mean earthquake "
        f"misses sigma most at T* = {total_top['t_star']:.2g} s, not below 0.5 s."
    )

    approximate = study.spectrum(SA(0.1), 0.85, method="mean_scenario").sigma
    what = "Eq. 19 understates sigma, at Sa(0.1 s) = 0.85 g"
    card.mostly("§7", what, approximate < study.spectrum(SA(0.1), 0.85).sigma)
    cause = Cause(PAPER_ERROR, "It holds against eq. 3 as printed, but not against the total.")
    for name, top, against in [
        ("sigma_within_source", printed_top, "against eq. 3 as printed"),
        ("sigma_total", total_top, "against the total variance"),
    ]:
        why = cause if name == "sigma_total" else None
        period = float(top["t_star"])
        what = f"Eq. 19 errs most for T* < 0.5 s, {against}"
        card.claim("§7, §9", what, f"most at {period:.2g} s", "under 0.5 s", period < 0.5, why)
        worst = largest(ours.measures[name])
        highest = float(worst)
        years = describe_years(float(worst["return_period"]))
        frequent = Cause(UNEXPLAINED, f"It is {highest:.6f}, at a return period of {years}.")
        what = f"Eq. 19 errs little for the four IMs, {against}"
        card.claim("§8", what, highest, f"ASSE under {SMALL}", highest < SMALL, why or frequent)
        leader = ours.measures[name].dropna("level").argmax("im")
        card.mostly("§8", f"Of those, it generally errs most for IM 2, {against}", leader == 1, why)
