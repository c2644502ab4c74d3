"""The numbers and claims of Shafiei, Mahood & Hamzeloo (2021), recomputed."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from haztools.figures import Table
from haztools.figures.names import cited
from haztools.load.sites import site_hazard
from haztools.motion.correlation import correlation_model
from haztools.motion.measures import SA
from haztools.papers.scorecard import PAPER_ERROR, STAND_IN, Cause, Scorecard
from haztools.papers.shafiei.study import (
    BA08,
    CB08,
    GLOBAL,
    TABLE_1,
    TABLE_1_COLUMNS,
    ZAGROS,
    ZagrosStudy,
    paper_scenario,
)
from haztools.records.regional import USUAL_PERIODS

_BAR = 10
_PRIVATE = "the 241 records are not public"


def _rank_correlation(x: ArrayLike, y: ArrayLike) -> float:
    return pd.Series(np.ravel(x)).corr(pd.Series(np.ravel(y)), method="spearman")


def _with_a_source_under_the_site(study: ZagrosStudy, gmm: str) -> float:
    """Return the mean epsilon if a strip of 30 km by 2 km runs through the site.

    The strip is invented, and both sources' rates and largest magnitudes are fitted to Table 1.
    """
    model = study.hazard.model.to_dict()
    (zone,) = model["sources"]
    zone["depth"] = 8
    zone["magnitudes"] |= {"a": 4.484, "max": 7.0}
    centre = np.array([study.hazard.lon, study.hazard.lat])
    corners = centre + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [0.161, 0.009]
    magnitudes = zone["magnitudes"] | {"a": 2.889, "max": 6.0}
    strip = zone | {"name": "Strip", "polygon": corners.tolist(), "magnitudes": magnitudes}
    hazard = site_hazard(model | {"sources": [zone, strip]}, gmm=gmm)
    return hazard.disaggregate(SA(1), 475).mean_epsilon


def _hazard_claims(card: Scorecard, study: ZagrosStudy) -> None:
    shortfalls = []
    for gmm, printed in TABLE_1.items():
        computed = study.mean_earthquake(study.hazards[gmm])
        nearby = _with_a_source_under_the_site(study, gmm)
        sources = Cause(
            STAND_IN,
            f"With an invented source under the site, fitted to Table 1, it is {nearby:.2f}.",
        )
        for index, name in enumerate(TABLE_1_COLUMNS):
            what = f"{name}, {cited(gmm)}"
            if gmm == BA08 and index < 2:
                card.fitted("Table 1", what, f"{printed[index]:g}", computed[index])
            else:
                cause = sources if name == "mean ε" else None
                card.number("Table 1", what, printed[index], computed[index], _BAR, cause)
        level, _, _, epsilon = printed
        reached = paper_scenario(gmm, epsilon=epsilon).level
        needed = paper_scenario(gmm, level=level).mean_epsilon
        evidence = (
            f"Probable. It takes an ε of {needed:.2f}, not {epsilon:g}, if the paper's rock has "
            "760 m/s and its earthquakes are reverse. It states neither."
        )
        what = f"Table 1's mean earthquake gives its Sa(1 s), {cited(gmm)}"
        card.number("Eq. 4", what, level, reached, _BAR, Cause(PAPER_ERROR, evidence))
        shortfalls.append(f"{1 - reached / level:.0%}")
    card.finding(
        f"The paper's mean ε cannot go into its eq. 4. On rock it falls {' and '.join(shortfalls)} "
        "short of the paper's own design levels. Calculate ε back from the level instead."
    )


def _correlation_claims(card: Scorecard, study: ZagrosStudy) -> None:
    card.untested("Table 2", "The records' ranges", "", _PRIVATE)
    card.untested("Table 3", "C1, C2 and C3", "0.185, 0.07, 0.11; 0.165, 0.07, 0.081", _PRIVATE)
    card.untested("§3.1", "ε lies from −2 to 3, with its mean", "0.7", _PRIVATE)
    periods = np.array(USUAL_PERIODS)
    upper = np.triu_indices(len(periods), 1)
    rho = {n: correlation_model(n).matrix(periods) for n in (*GLOBAL.values(), *ZAGROS.values())}
    for label, name in GLOBAL.items():
        long = periods >= 0.2
        straightness = (
            np.corrcoef(np.log(periods[long]), rho[name][periods == 0.2][0, long])[0, 1] ** 2
        )
        what = f"{label} looks straight in ln T above 0.2 s"
        card.claim("Fig. 4", what, straightness, "R² over 0.95", straightness > 0.95)
        higher = [rho[zagros][upper] > rho[name][upper] for zagros in ZAGROS.values()]
        card.mostly("§4", f"Zagros correlations exceed those of {label}", higher)

    published = np.abs(rho[ZAGROS[BA08]] - rho[ZAGROS[CB08]]).max()
    what = "The ground-motion model hardly changes ρ"
    card.claim(
        "§3.2", f"{what}, in the paper's constants", published, "by under 0.1", published < 0.1
    )
    observed = np.nanmax(np.abs(study.fits[BA08].empirical - study.fits[CB08].empirical))
    cause = Cause(
        STAND_IN, f"These are Californian. The paper's own fits differ by {published:.2f}."
    )
    card.claim("§3.2", f"{what}, in records", observed, "by under 0.1", observed < 0.1, cause)
    apart = np.abs(np.log(periods[:, None] / periods))[upper]
    trend = _rank_correlation(apart, study.fits[BA08].empirical[upper])
    what = "The farther apart two periods are, the lower is their ρ (Californian records)"
    card.claim("Abstract", what, trend, "rank correlation < 0", trend < 0)

    below, above = correlation_model(ZAGROS[CB08]).matrix([0.1889, 0.189], [1]).ravel()
    card.finding(
        "The paper refits C3 but leaves the switch at 0.189 s, so its correlation jumps there: "
        f"from {below:.2f} to {above:.2f} with 1 s, for {cited(CB08)}. The spectrum jumps with it."
    )


def _spectrum_claims(card: Scorecard, study: ZagrosStudy) -> None:
    rises = []
    for gmm, hazard in study.hazards.items():
        uhs = hazard.uhs(475, study.periods).sa
        jayaram, cornell, zagros, _ = (each.median for each in study.spectra(gmm).values())
        below = np.array([jayaram, cornell, zagros]) <= uhs * (1 + 1e-9)
        card.always("§1", f"The CMS never exceeds the UHS, {cited(gmm)}", below)
        rise = zagros / jayaram - 1
        rises.append(rise.max())
        what = f"The Zagros constants raise the CMS, {cited(gmm)}"
        card.always("Fig. 9", what, rise[study.periods != 1] > 0)
        where = study.periods[(zagros - jayaram).argmax()]
        computed = f"{(zagros - jayaram).max():.2g} g at {where:.2g} s"
        what = f"They raise it most at short periods, {cited(gmm)}"
        card.claim("§4", what, computed, "below 0.5 s", where < 0.5)
        t_stars = (0.2, 0.5, 1, 2, 4)
        gaps = []
        for t_star in t_stars:
            mean = hazard.conditional_spectrum(
                SA(t_star), 475, study.periods, "mean_scenario", "exceedance"
            )
            gaps.append(np.log(uhs / mean.median).mean())
        trend = _rank_correlation(t_stars, gaps)
        what = f"The mean gap to the UHS grows with T* (0.2 to 4 s), {cited(gmm)}"
        card.claim("Abstract", what, trend, "rank correlation > 0", trend > 0)
    card.finding(
        "The paper's main result follows from its constants: they raise the conditional mean "
        f"spectrum by up to {max(rises):.0%}. The constants themselves cannot be checked, since "
        f"{_PRIVATE}."
    )


def zagros_scorecard() -> Table:
    """Test the numbers and claims of Shafiei et al. (2021), at the paper's own settings.

    Returns
    -------
    Table
        A verdict on each.
    """
    card = Scorecard()
    study = ZagrosStudy(site="bakhtiari", return_period=475, t_star=1, flatfile=None)
    for claims in (_hazard_claims, _correlation_claims, _spectrum_claims):
        claims(card, study)
    return card.table()
