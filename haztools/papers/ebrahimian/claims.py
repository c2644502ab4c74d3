"""The numbers and claims of Ebrahimian et al. (2012), recomputed on the reconstructed site."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from haztools.figures import Table
from haztools.motion.measures import SA
from haztools.papers.ebrahimian.approximations import approximation_errors
from haztools.papers.ebrahimian.study import DESIGN_LEVEL, ConditionalStudy
from haztools.papers.scorecard import Scorecard

APPROXIMATIONS = [
    f"{method}_{epsilon}"
    for method in ("per_source", "mean_scenario")
    for epsilon in ("lower_bound", "mean")
]
# An ASSE of 0.01 is a typical error of 10 % in the median, or of 0.1 in sigma.
SMALL = 0.01
SIGMAS = {
    "sigma_within_source": "against eq. 3 as printed",
    "sigma_total": "against the total variance",
}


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
    grid = study.grid_errors
    levels = np.union1d(grid["level"], [0.05, DESIGN_LEVEL, 0.2])
    measures = approximation_errors(study.hazard, study.measures, levels, study.periods)
    card = Scorecard()
    _site(card, study)
    _weights(card, grid, measures)
    _means(card, grid, measures)
    _sigmas(card, study, grid, measures)
    return card.table()


def _peaks_near(
    card: Scorecard,
    where: str,
    what: str,
    errors: Sequence[xr.DataArray],
    period: float,
    level: float,
) -> None:
    tops = [each[each.argmax(...)] for each in errors]
    peaks = np.array([(top["t_star"], top["level"]) for top in tops])
    found = " and ".join(f"Sa({t_star:.2g} s) = {value:.3g} g" for t_star, value in peaks)
    near = np.all(np.abs(np.log(peaks / [period, level])) <= np.log(2), axis=1).any()
    what = f"{what} peaks at Sa({period:g} s) = {level:g} g"
    card.claim(where, what, found, "within a factor of 2 in both", near)


def _site(card: Scorecard, study: ConditionalStudy) -> None:
    hazard = study.hazard
    im = study.measures[0]
    card.fitted("§5", "IM 1 at 2000 years (g)", "0.08", hazard.level(im, 2000))
    result = hazard.disaggregate(im, level=DESIGN_LEVEL, given="occurrence")
    near = result.by_source["PGMT"] + result.by_source["ZCP-W"]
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


def _weights(card: Scorecard, grid: xr.Dataset, measures: xr.Dataset) -> None:
    _peaks_near(card, "§6", "The weights' effect on the mean", [grid["weights_mean"]], 1.75, 0.1)
    _peaks_near(card, "§6", "Their effect on sigma", [grid["weights_sigma"]], 0.1, 0.25)
    design = float(measures["weights_mean"].sel(level=DESIGN_LEVEL).max())
    what = "Occurrence and exceedance weights give similar spectra (four IMs at 0.08 g)"
    card.claim("§6", what, design, f"ASSE under {SMALL}", design < SMALL)
    falls = grid["weights_mean"].isel(level=-1) < grid["weights_mean"].isel(level=0)
    card.always("§6", "Their difference is smaller at the highest level than at the lowest", falls)
    peaks = measures["weights_mean"].idxmax("level")
    card.always(
        "§8",
        "For the four IMs it peaks around 0.1 g (0.05 to 0.2 g)",
        (peaks >= 0.05) & (peaks <= 0.2),
    )
    largest = float(measures["weights_sigma"].max())
    card.claim(
        "§8",
        "For the four IMs the weights barely change sigma",
        largest,
        f"ASSE under {SMALL}",
        largest < SMALL,
    )


def _means(card: Scorecard, grid: xr.Dataset, measures: xr.Dataset) -> None:
    means = {name: float(grid[name].mean()) for name in APPROXIMATIONS}
    worst = means.pop("mean_scenario_lower_bound")
    ratio = worst / max(means.values())
    what = "Overall means with lower-bound ε are by far the worst approximation"
    card.claim("§7, §9", what, f"{ratio:.0f} times the next", "mean ASSE over 3 times", ratio > 3)
    ratio = means["mean_scenario_mean"] / means["per_source_mean"]
    what = "With mean ε the two approximations' errors are of the same order"
    card.claim("§7", what, f"{ratio:.1f} times", "within a factor of 10", 0.1 < ratio < 10)
    for epsilon, name in [("lower_bound", "lower-bound ε"), ("mean", "mean ε")]:
        better = grid[f"per_source_{epsilon}"] < grid[f"mean_scenario_{epsilon}"]
        card.mostly("§7, §9", f"Per-source means beat overall means, with {name}", better)
    for method, name in [("per_source", "per-source"), ("mean_scenario", "overall")]:
        better = grid[f"{method}_mean"] < grid[f"{method}_lower_bound"]
        card.mostly("§8, §9", f"Mean ε beats lower-bound ε, with {name} means", better)
    for where, epsilon, period, level in [
        ("Fig. 7", "lower_bound", 2.5, 0.15),
        ("Fig. 7", "lower_bound", 0.15, 0.3),
        ("Fig. 8", "mean", 1.85, 0.25),
    ]:
        both = [grid[f"{method}_{epsilon}"] for method in ("per_source", "mean_scenario")]
        what = f"One of the two errors with {epsilon.replace('_', '-')} ε"
        _peaks_near(card, where, what, both, period, level)

    conventional = measures["mean_scenario_lower_bound"]
    peaks = conventional.idxmax("level")
    tops = conventional.max("level").to_numpy()
    what = "For the four IMs the worst approximation peaks at 0.1 to 0.2 g"
    found = ", ".join(f"{peak:.2f}" for peak in peaks.to_numpy())
    card.claim("§8", what, found, "all, to one digit", peaks.round(1).isin([0.1, 0.2]).all())
    listed = ", ".join(f"{top:.3f}" for top in tops)
    card.claim("§8", "That peak is highest for IM 3", listed, "IM 1 to 4", tops.argmax() == 2)
    card.claim("§8", "… and lowest for IM 2", listed, "IM 1 to 4", tops.argmin() == 1)
    per_source = measures[["per_source_lower_bound", "per_source_mean"]].to_dataarray()
    what = "The per-source error grows with the level (0.2 against 0.05 g)"
    card.mostly("§8", what, per_source.sel(level=0.2) > per_source.sel(level=0.05))


def _sigmas(
    card: Scorecard, study: ConditionalStudy, grid: xr.Dataset, measures: xr.Dataset
) -> None:
    im = SA(0.1)
    level = 0.85
    approximate = study.spectrum(im, level, method="mean_scenario").sigma
    what = "Eq. 19 understates sigma, at Sa(0.1 s) = 0.85 g"
    card.mostly("§7", what, approximate < study.spectrum(im, level).sigma)
    _peaks_near(card, "Fig. 9", "Its error against eq. 3", [grid["sigma_within_source"]], 0.1, 0.85)
    for name, against in SIGMAS.items():
        period = float(grid["t_star"][grid[name].max("level").argmax("im")])
        what = f"Its error is largest for T* < 0.5 s, {against}"
        card.claim("§7, §9", what, f"largest at {period:.2g} s", "under 0.5 s", period < 0.5)
        largest = float(measures[name].max())
        what = f"Its error is small for the four IMs, {against}"
        card.claim("§8", what, largest, f"ASSE under {SMALL}", largest < SMALL)
        card.mostly("§8", f"… and largest for IM 2, {against}", measures[name].argmax("im") == 1)
