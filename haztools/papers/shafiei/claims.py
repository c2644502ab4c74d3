"""The numbers and claims of Shafiei, Mahood & Hamzeloo (2021), recomputed."""

import numpy as np

from haztools.figures import Table
from haztools.motion.correlation import correlation_model
from haztools.motion.measures import SA
from haztools.papers.scorecard import Scorecard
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


def _hazard_claims(card: Scorecard, study: ZagrosStudy) -> None:
    for gmm, printed in TABLE_1.items():
        computed = study.mean_earthquake(study.hazards[gmm])
        for index, name in enumerate(TABLE_1_COLUMNS):
            what = f"{name}, {gmm}"
            if gmm == BA08 and index < 2:
                card.fitted("Table 1", what, f"{printed[index]:g}", computed[index])
            else:
                card.number("Table 1", what, printed[index], computed[index], _BAR)
        level, magnitude, _, _ = study.mean_earthquake(study.catalogue[gmm])
        card.number("Table 1", f"Sa from the catalogue zone, {gmm}", printed[0], level, _BAR)
        card.number(
            "Table 1", f"mean M from the catalogue zone, {gmm}", printed[1], magnitude, _BAR
        )
        reached = paper_scenario(gmm, epsilon=printed[3]).level
        card.number("Eq. 4", f"Sa(1 s) from Table 1's means, {gmm}", printed[0], reached, _BAR)


def _correlation_claims(card: Scorecard, study: ZagrosStudy) -> None:
    card.untested("Table 2", "the records' ranges", "", _PRIVATE)
    card.untested("Table 3", "C1, C2 and C3", "0.185, 0.07, 0.11; 0.165, 0.07, 0.081", _PRIVATE)
    card.untested("§3.1", "ε lies from −2 to 3, with its mean", "0.7", _PRIVATE)
    periods = np.array(USUAL_PERIODS)
    upper = np.triu_indices(len(periods), 1)
    rho = {n: correlation_model(n).matrix(periods) for n in (*GLOBAL.values(), *ZAGROS.values())}
    for label, name in GLOBAL.items():
        long = periods >= 0.2
        spread = np.log(periods[long] / 0.2)
        values = rho[name][periods == 0.2][0, long]
        bend = np.abs(np.polyval(np.polyfit(spread, values, 1), spread) - values).max()
        what = f"{label} is straight in ln T above 0.2 s"
        card.claim("Fig. 4", what, bend, "within 0.05 of a line", bend < 0.05)
        higher = [rho[zagros][upper] > rho[name][upper] for zagros in ZAGROS.values()]
        card.always("§4", f"Zagros correlations exceed those of {label}", higher)
    gaps = {
        "the paper's constants": rho[ZAGROS[BA08]] - rho[ZAGROS[CB08]],
        "the Californian records": study.fits[BA08].empirical - study.fits[CB08].empirical,
    }
    for where, gap in gaps.items():
        what = f"The ground-motion model hardly changes ρ, in {where}"
        largest = np.abs(gap).max()
        card.claim("§3.2", what, largest, "by under 0.1", largest < 0.1)
    empirical = study.fits[BA08].empirical[periods == 1][0]
    falls = np.sign(np.diff(empirical)) == np.where(periods[1:] <= 1, 1, -1)
    card.always("Abstract", "ρ with 1 s falls with every step away, in California", falls)


def _spectrum_claims(card: Scorecard, study: ZagrosStudy) -> None:
    for gmm, hazard in study.hazards.items():
        uhs = hazard.uhs(475, study.periods).sa
        spectra = [spectrum.median for spectrum in study.spectra(gmm).values()]
        below = np.array(spectra[:3]) <= uhs * (1 + 1e-9)
        card.always("§1", f"The CMS never exceeds the UHS, {gmm}", below)
        rise = spectra[2] / spectra[0]
        card.always(
            "Fig. 9", f"Zagros constants raise the CMS, {gmm}", rise[study.periods != 1] > 1
        )
        for unit, gain in {"{:.2g} g": spectra[2] - spectra[0], "{:.0%}": rise - 1}.items():
            where = study.periods[gain.argmax()]
            what = f"… most at short periods, {'in g' if 'g' in unit else 'as a ratio'}, {gmm}"
            computed = f"{unit.format(gain.max())} at {where:.2g} s"
            card.claim("§4", what, computed, "below 0.5 s", where < 0.5)
        gaps = []
        for t_star in (0.2, 0.5, 1, 2, 4):
            mean = hazard.conditional_spectrum(
                SA(t_star), 475, study.periods, "mean_scenario", "exceedance"
            )
            gaps.append(np.log(uhs / mean.median).mean())
        what = f"The mean gap to the UHS grows with T* (0.2 to 4 s), {gmm}"
        card.always("Abstract", what, np.diff(gaps) > 0)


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
