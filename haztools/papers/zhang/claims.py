"""The claims of Zhang et al. (2025), recomputed with a stand-in for its Fourier model."""

from itertools import product

import numpy as np

from haztools._base.errors import Array
from haztools.figures import Table
from haztools.hazard.code_scaling import code_scaling
from haztools.hazard.estimators import estimate_hazard
from haztools.hazard.integral import Mixture
from haztools.hazard.skew import ThreeParameter
from haztools.motion.damping import CODES
from haztools.motion.fourier.scatter import moments
from haztools.motion.measures import SA
from haztools.motion.models import ground_motion_model
from haztools.papers.scorecard import STAND_IN, Cause, Scorecard
from haztools.papers.zhang.motions import time_series_check
from haztools.papers.zhang.study import DAMPINGS, PERIODS, DampingStudy

_MEASURES = [SA(period, damping) for damping, period in product(DAMPINGS, PERIODS)]


def damping_scorecard() -> Table:
    """Test the numbers and claims of Zhang et al. (2025), at the paper's own settings.

    Returns
    -------
    Table
        A verdict on each.
    """
    study = DampingStudy(site="six_zones", return_period=475, t_star=1, damping=0.2)
    card = Scorecard()
    _time_series(card)
    _estimators(card, study)
    _distribution(card, study)
    _routes(card, study)
    _codes(card, study)
    return card.table()


def _percent(value: float) -> str:
    return f"{100 * value:.1f} %"


def _time_series(card: Scorecard) -> None:
    spectra = time_series_check()
    squares = (spectra["rvt"] / spectra["records"] - 1) ** 2
    rms = np.sqrt(squares.mean(["magnitude", "distance", "period"]).to_numpy())
    for number, (damping, error) in enumerate(zip(DAMPINGS[1:], rms, strict=True), 1):
        what = f"RVT agrees with the mean of 100 time series at {100 * damping:g} % damping"
        card.claim(f"Fig. {number}", what, f"rms {_percent(error)}", "under 5 %", error < 0.05)
    card.finding(
        "Random vibration theory holds at high damping, as the paper says. From 10 to 50 % it is "
        f"typically within {_percent(rms.max())} of the mean of 100 simulated records."
    )
    what = "RVT's accuracy is nearly unchanged from 10 to 50 % damping"
    ratio = rms[-1] / rms[0]
    card.claim("§3.2", what, f"{ratio:.2f} times the error", "under 1.5 times", ratio < 1.5)


def _estimators(card: Scorecard, study: DampingStudy) -> None:
    counted, exact, skewed, normal = (
        np.reshape(
            [[each.level(im, years) for im in _MEASURES] for years in (475, 2475)], (2, 4, 4)
        )
        for each in study.estimates.values()
    )
    worst = np.abs(counted[0] / exact[0] - 1).max()
    what = "100,000 Monte Carlo samples are reliable at about 500 years"
    card.claim("§4", what, f"{_percent(worst)} from quadrature", "under 3 %", worst < 0.03)
    for index, (years, bar) in enumerate([(475, 6), (2475, 11)]):
        worst = np.abs(skewed[index] / counted[index] - 1).max()
        if years == 475:
            card.finding(
                "The moment method works at the paper's zones. With 3 % of the samples, its "
                f"475-year levels are within {_percent(worst)} of Monte Carlo's."
            )
        what = f"The moment method with 3000 samples agrees with Monte Carlo at {years} years"
        card.claim(
            "Figs 6–9", what, f"{_percent(worst)} at most", f"under {bar} %", worst < bar / 100
        )
    gain = np.abs(normal / counted - 1) - np.abs(skewed / counted - 1)
    card.mostly(
        "§5",
        "At 2 s the three-parameter fit is nearer Monte Carlo than the normal",
        gain[..., -1] > 0,
    )
    card.mostly("§5", "Its advantage is larger at 2 s than at 0.1 s", gain[..., -1] > gain[..., 0])
    for where, what, paper in [
        ("§4", "Time of Monte Carlo for one zone and oscillator", "30 min"),
        ("§5", "Time of one figure by Monte Carlo, and by moments", "4 h, under 3 min"),
        ("§5, §6", "The moment method's share of Monte Carlo's time", "3/100"),
    ]:
        card.untested(where, what, paper, "depends on the machine: see the benchmarks")


def _distribution(card: Scorecard, study: DampingStudy) -> None:
    ln_sa = np.sort(study.zone_samples()[0])
    mean, std, skewness = (np.atleast_1d(value) for value in moments(ln_sa))
    observed = 1 - (np.arange(len(ln_sa)) + 0.5) / len(ln_sa)
    fits = (
        Mixture(np.ones(1), mean, std, skew=ThreeParameter(a)) for a in (skewness, 0 * skewness)
    )
    skewed, normal = (np.abs(fit.rate(np.exp(ln_sa)) - observed).max() for fit in fits)
    what = "The three-parameter distribution fits ln Sa(10 s) in zone C better than the normal"
    found = f"{skewed:.3f} against {normal:.3f}"
    card.claim("Fig. 10", what, found, "smaller Kolmogorov distance", skewed < normal)
    table = estimate_hazard(study.hazard, [0.1, 10], method="moments").moments()
    short, long = table["skewness"].abs().to_numpy().reshape(-1, 2).T
    card.mostly("§5", "Zones are more skewed at 10 s than at 0.1 s", long > short)


def _routes(card: Scorecard, study: DampingStudy) -> None:
    def ratios(im: SA) -> Array:
        levels = [mixture.level(1 / 475) for mixture in study.traditional(im).values()]
        return np.array(levels) / study.hazard.level(im, 475)

    by_route = np.transpose([ratios(im) for im in _MEASURES if im.period < 2])
    earthquake = {"magnitude": 6.5, "rjb": 50, "rrup": 50, "rake": 0, "vs30": 760}
    ours, theirs = (
        ground_motion_model(name).predict(SA(0.1), **earthquake)  # type: ignore[arg-type]
        for name in ("bora_2019", "akkar_cagnan_2010")
    )
    cause = Cause(
        STAND_IN,
        "The paper traces the likeness to its own Fourier model. At 0.1 s (M 6.5, 50 km), our "
        f"stand-in has {np.exp(ours.ln_median - theirs.ln_median):.2f} times their median, and a "
        f"sigma of {ours.sigma:.2f} against {theirs.sigma:.2f}.",
    )
    for values, what, bar in [
        (by_route[0], "Akkar & Çağnan's curves are very similar up to 1 s", 1.25),
        (by_route[1], "Parker's are comparable up to 1 s", 2),
    ]:
        found = f"{values.min():.2f} to {values.max():.2f} times, at 475 years"
        holds = np.abs(np.log(values)).max() < np.log(bar)
        card.claim("§5", what, found, f"a factor of {bar}", holds, cause)
    reason = "its substitute lacks the sigma that the paper blames"
    card.untested("§5", "Akkar & Bommer (2007) differ most", "", reason)
    card.untested("Figs 6–13", "The ordinates", "", "they need the tables of Bora et al. (2014)")


def _codes(card: Scorecard, study: DampingStudy) -> None:
    # The paper's eq. 4 has one factor for all periods, where the codes taper it.
    common, rare = (
        [
            code_scaling(study.hazard, years, study.spectrum_periods, damping=damping, taper=False)
            for damping in study.spectrum_dampings
        ]
        for years in study.return_periods
    )
    factors = np.array([each.factor for each in common])
    misfits = {
        code: np.abs(np.log([each.scaled[code] / each.direct.sa for each in common]))
        for code in CODES
    }
    for code, misfit in misfits.items():
        where = "Fig. 11" if code == "eurocode_8" else "Fig. 12"
        means = misfit.mean(axis=1)
        largest = np.exp(misfit.max())
        what = f"{CODES[code]} can deviate significantly"
        card.claim(where, what, f"a factor of {largest:.2f}", "over 1.2", largest > 1.2)
        found = ", ".join(f"{mean:.2f}" for mean in means)
        test = "mean |ln ratio| rises from 10 to 50 %"
        card.claim(
            where,
            f"{CODES[code]} deviates more as damping rises",
            found,
            test,
            np.all(np.diff(means) > 0),
        )
    worst = study.spectrum_periods[np.argmax(list(misfits.values()), axis=-1)]
    card.mostly("Fig. 13", "The codes deviate most at short periods (under 0.1 s)", worst < 0.1)
    tapered = study.scalings(study.return_period)
    flat_years, tapered_years = (
        min(each.return_periods["eurocode_8"].min() for each in scalings)
        for scalings in (common, tapered)
    )
    card.finding(
        "The codes' large errors at short periods come mostly from applying their factors whole, "
        f"as in eq. 4. Eurocode 8's 475-year spectrum then drops to {flat_years:.0f} years. "
        f"Tapered as the code prescribes, it stays above {tapered_years:.0f} years."
    )
    by_period = np.ptp(np.log(factors), axis=1)
    by_years = np.abs(np.log([each.factor for each in rare] / factors)).max(axis=1)
    what = "The factor depends on period, and less on the probability of exceedance"
    found = f"ranges of ln up to {by_period.max():.2f} and {by_years.max():.2f}"
    card.claim("Fig. 13", what, found, "less at every damping", np.all(by_years < by_period))
    (empirical,) = study.empirical_factors(common).values()
    nearer = np.abs(np.log(empirical / factors)).mean(axis=1) < np.mean(
        list(misfits.values()), axis=-1
    )
    card.always(
        "Fig. 13", "A factor that varies with period is nearer than the codes (substitute)", nearer
    )
