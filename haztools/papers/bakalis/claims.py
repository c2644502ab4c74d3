"""The numbers and claims of Bakalis et al. (2017), recomputed for a study's tank and records."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from haztools._base.errors import Array
from haztools.figures import Table
from haztools.papers.bakalis.cases import VECTORS
from haztools.papers.bakalis.causes import TankScorecard
from haztools.papers.bakalis.study import TankStudy
from haztools.papers.scorecard import PAPER_ERROR, Cause, Scorecard
from haztools.risk.measure_tests import efficiency, sufficiency
from haztools.risk.quantiles import ratios
from haztools.risk.sampling import resamples
from haztools.tank import Tank

AVERAGES = ("s7-1", "s7-2", "s7-3")
ROTATION = "plastic_rotation"
# Two rates or dispersions are "close" within this factor.
CLOSE = 1.25
Betas = dict[str, Array]


def tank_scorecard(study: TankStudy) -> Table:
    """Test the numbers and claims of Bakalis et al. (2017), on a study's tank and records.

    Parameters
    ----------
    study : TankStudy
        The study.

    Returns
    -------
    Table
        A verdict on each.
    """
    card = TankScorecard(study)
    _findings(card, study)
    _model(card, study)
    _efficiency(card, study)
    _sufficiency(card, study)
    _demand_hazard(card, study)
    _compound(card, study)
    card.untested("Figs 5–13", "Capacities, dispersions and rates", "only drawn", "none is printed")
    return card.table()


def _rocking(study: TankStudy, support: str = "") -> list[tuple[str, str]]:
    return [case for case in study.cases if case[1] != "sloshing" and support in ("", case[0])]


def _close(one: Any, other: Any) -> Any:
    return np.abs(np.log(np.divide(one, other))) < np.log(CLOSE)


def _findings(card: Scorecard, study: TankStudy) -> None:
    bolted = study.compound("Anchored", "v2")
    free = study.compound("Unanchored", "v2")
    card.finding(
        "Eq. 8 adds plate rotation and bolt fracture as if they were separate events, though both "
        "are limits on the same uplift. It overstates the anchored tank's rate of DS2 by "
        f"{100 * (bolted.printed / bolted.exact - 1):.0f} %."
    )
    card.finding(
        "Eq. 7 subtracts a product of annual rates, where it should subtract the rate of single "
        "earthquakes that cause both failures. For the unanchored tank that error is "
        f"{100 * (free.printed / free.exact - 1):.1f} %; it matters only if the two failures are "
        "about equally frequent."
    )
    scalars = study.severe_rates("Unanchored")["Scalar measure"]
    averages = [scalars[code] for code in AVERAGES]
    card.finding(
        "The choice of measure changes the unanchored tank's rate of DS2 by a factor of "
        f"{max(scalars.values()) / min(scalars.values()):.1f}. The three AvgSa differ among "
        f"themselves by a factor of {max(averages) / min(averages):.2f}."
    )


def _model(card: Scorecard, study: TankStudy) -> None:
    paper = Tank.example(rounded=False)
    card.number("Table 2", "The paper's tank: Ti (s)", 0.22, paper.impulsive_period, 1)
    card.number("Table 2", "The paper's tank: Tc (s)", 5.6, paper.sloshing_period, 1)
    card.number("§6", "The paper's tank: depth / radius", 1.13, paper.depth / paper.radius, 1)
    joint = study.hazard.joint(study.scalars["s2"], study.scalars["s3"])
    rho = float(np.abs(joint.rho).max())
    card.claim(
        "§7.4", "Sa(Ti) and Sa(Tc) hardly correlate in one earthquake", rho, "below 0.2", rho < 0.2
    )
    analysis = study.analyses["Unanchored"]
    first = study.scalars["s1"]
    second = study.scalars["s3"]
    trend = sufficiency(analysis, ROTATION, 0.2, first, np.log(ratios(analysis, first, second)))
    slope = trend.slope[0]
    p_value = trend.p_value[0]
    what = "Records with a higher Sa(Tc) / PGA fail the tank at a lower PGA"
    computed = f"log-log slope {slope:.2f}, p = {p_value:.2g}"
    card.claim("Fig. 6", what, computed, "negative, p < 0.05", slope < 0 and p_value < 0.05)


def _betas(study: TankStudy, support: str, demand: str, span: tuple[float, float]) -> Betas:
    """Each scalar's mean dispersion over a span of limits: in the sample, then in its resamples."""
    lowest, *_, highest = study.limits(support, demand)
    start, end = np.clip(span, lowest, highest)
    limits = np.linspace(start, end, 20)
    rows = np.vstack([np.arange(len(study.pairs)), resamples(len(study.pairs))])
    capacities = study.analyses[support].capacities
    return {
        code: np.log(capacities({demand: limits}, im))[:, rows].std(axis=-1, ddof=1).mean(axis=0)
        for code, im in study.scalars.items()
    }


def _least(betas: Betas, codes: Sequence[str] = ()) -> Array:
    return np.min([betas[code] for code in codes or betas], axis=0)


def _best(*codes: str) -> Callable[[Betas], Any]:
    return lambda betas: _least(betas, codes) == _least(betas)


def _beats(better: Sequence[str], worse: Sequence[str]) -> Callable[[Betas], Any]:
    return lambda betas: np.max([betas[code] for code in better], axis=0) < _least(betas, worse)


def _efficiency(card: Scorecard, study: TankStudy) -> None:
    def ranking(
        what: str,
        cases: Sequence[tuple[str, str]],
        test: Callable[[Betas], Any],
        span: tuple[float, float] = (0, np.inf),
    ) -> None:
        each = [_betas(study, *case, span) for case in cases]
        holds = np.all([test(betas) for betas in each], axis=0)
        winners = dict.fromkeys(min(betas, key=lambda code: betas[code][0]) for betas in each)
        computed = f"best of all: {', '.join(winners)}; true in {holds[1:].mean():.0%} of resamples"
        card.claim("§7.1", what, computed, "mean β over the limits", holds[0])

    free = _rocking(study, "Unanchored")
    bolts = [("Anchored", "bolt_deformation")]
    rotation = [("Unanchored", ROTATION)]
    sloshing = [("Unanchored", "sloshing")]
    fracture = study.tanks["Anchored"].damage_states[2]["bolt_deformation"]
    ranking("Rocking: an average near Ti (s5, s7) is best", _rocking(study), _best("s5", *AVERAGES))
    ranking("Unanchored: s7-2 or s7-3 is best", free, _best("s7-2", "s7-3"))
    ranking("Unanchored: s7-2 beats PGA and Sa(Ti)", free, _beats(["s7-2"], ["s1", "s2"]))
    ranking(
        "Unanchored, to 0.25 rad: s7-2 beats s7-3", rotation, _beats(["s7-2"], ["s7-3"]), (0, 0.25)
    )
    high = 0.25, np.inf
    ranking(
        "Unanchored, past 0.25 rad: s7-3 beats s7-2", rotation, _beats(["s7-3"], ["s7-2"]), high
    )
    ranking(
        "Unanchored, past 0.25 rad: s4 or s6 is within 25 % of the best",
        rotation,
        lambda betas: _close(_least(betas, ["s4", "s6"]), _least(betas)),
        high,
    )
    ranking("Anchored, before fracture: s5 is best", bolts, _best("s5"), (0, fracture))
    ranking(
        "Anchored, after fracture: an AvgSa is best", bolts, _best(*AVERAGES), (fracture, np.inf)
    )
    ranking(
        "Anchored, to 0.25 rad: s7-1 beats s7-2 and s7-3",
        [("Anchored", ROTATION)],
        _beats(["s7-1"], ["s7-2", "s7-3"]),
        (0, 0.25),
    )
    ranking("Sloshing: Sa(Tc) is best (built into eq. 3)", sloshing, _best("s3"))
    ranking(
        "Sloshing: s4, s6 and s7-3 beat s1 and s2",
        sloshing,
        _beats(["s4", "s6", "s7-3"], ["s1", "s2"]),
    )

    def mean_beta(case: tuple[str, str], code: str) -> float:
        tested = study.analyses[case[0]], case[1], study.limits(*case), study.measures[code]
        return float(efficiency(*tested).dispersion.mean())

    follows = [
        _close(mean_beta(case, code), mean_beta(case, first))
        for case in _rocking(study)
        for code, (first, _) in VECTORS.items()
    ]
    card.mostly("§7.1", "Rocking: a vector's β is within 25 % of its first element's", follows)


def _sufficiency(card: Scorecard, study: TankStudy) -> None:
    def worst(cases: Sequence[tuple[str, str]], code: str, metric: str) -> Array:
        """By case and limit, the worse of the tests against magnitude and ε."""
        values = [
            [
                getattr(study.sufficiency(*case, name)[code], metric)
                for name in ("magnitude", "epsilon")
            ]
            for case in cases
        ]
        return np.min(values, axis=1) if metric == "p_value" else np.max(values, axis=1)

    for code in ("s1", "s2", "s3", "s4"):
        rejected = worst(_rocking(study), code, "p_value") < 0.05
        card.mostly("§7.2", f"Rocking: {code} has p < 0.05 against M or ε", rejected)
    # The paper excepts the anchored tank before its bolts break.
    rejected = worst(_rocking(study, "Unanchored"), "s5", "p_value") < 0.05
    card.mostly("§7.2", "Unanchored: s5 has p < 0.05 against M or ε", rejected)
    bolts = "Anchored", "bolt_deformation"
    intact = study.limits(*bolts) < study.tanks["Anchored"].damage_states[2][bolts[1]]
    accepted = worst([bolts], "s5", "p_value")[0, intact] > 0.05
    card.mostly("§7.2", "Anchored, before fracture: s5 has p > 0.05 against M and ε", accepted)
    rejected = np.array(
        [worst(study.cases, code, "p_value").min() < 0.05 for code in study.measures]
    )
    card.always("§7.2", "No measure has p > 0.05 at every limit", rejected)
    for support, codes in [("Anchored", AVERAGES[:1]), ("Unanchored", AVERAGES)]:
        for code in codes:
            small = worst(_rocking(study, support), code, "explained") < 0.1
            card.mostly("§7.2", f"{support}: M and ε explain under 0.1 with {code}", small)


def _demand_hazard(card: Scorecard, study: TankStudy) -> None:
    def distances(case: tuple[str, str]) -> dict[str, float]:
        """Return each measure's mean distance from the median of all, in ln rate."""
        ln_rates = np.log(
            [np.maximum(r.rates, 1e-300) for r in study.demand_hazard(*case).values()]
        )
        apart = np.abs(ln_rates - np.median(ln_rates, axis=0)).mean(axis=1)
        return dict(zip(study.scalars, apart.tolist(), strict=True))

    rocking = [distances(case) for case in _rocking(study)]
    spread, sloshing = (
        np.exp(np.mean([list(each.values()) for each in group]))
        for group in (rocking, [distances(("Unanchored", "sloshing"))])
    )
    computed = f"typically × {sloshing:.2f} from the median, against × {spread:.2f}"
    what = "Rates of sloshing depend less on the measure than those of rocking"
    card.claim("§7.3", what, computed, "smaller", sloshing < spread)
    for code in ("s1", "s3"):
        outlying = [code in sorted(each, key=each.__getitem__)[-3:] for each in rocking]
        card.mostly("§7.3", f"Rocking: {code} is among the three most outlying rates", outlying)
    central = [
        np.mean([each[code] for code in AVERAGES])
        < np.mean([each[code] for code in each if code not in AVERAGES])
        for each in rocking
    ]
    card.mostly("§7.3", "Rocking: AvgSa's rates lie nearer the median than the others'", central)


def _compound(card: Scorecard, study: TankStudy) -> None:
    def ratio(
        what: str,
        values: Any,
        holds: Any = None,
        test: str = "within 25 %",
        cause: Cause | None = None,
    ) -> None:
        computed = "ratio " + ", ".join(f"{value:.2f}" for value in np.ravel(values))
        holds = np.all(_close(values, 1) if holds is None else holds)
        card.claim("§7.4", what, computed, test, holds, cause)

    free, anchored = (study.severe_rates(s)["Scalar measure"] for s in ("Unanchored", "Anchored"))
    base = study.compound("Unanchored", "v2")
    bolted = study.compound("Anchored", "v2")
    pga = [free["s1"] / base.surface, anchored["s1"] / bolted.surface]
    ratio("DS2: PGA is far from v2, on both supports", pga, ~_close(pga, 1), "beyond 25 %")
    ratio(
        "Unanchored DS2: v1 is close to PGA",
        study.compound("Unanchored", "v1").surface / free["s1"],
    )
    codes = "s2", "s5", *AVERAGES
    ratio("Unanchored DS2: s2, s5 and s7 are close to v2", [free[c] / base.surface for c in codes])
    averages = [anchored[code] for code in AVERAGES]
    ratio("Anchored DS2: the three AvgSa agree", max(averages) / min(averages))
    ratio("Unanchored DS2: eq. 7 is close to v2", base.printed / base.surface)
    merged = bolted.merged / bolted.surface
    evidence = "It counts two limits on one uplift twice. With them merged, the ratio is {:.2f}."
    cause = Cause(PAPER_ERROR, evidence.format(merged)) if _close(merged, 1) else None
    ratio("Anchored DS2: eq. 8 is close to v2", bolted.printed / bolted.surface, cause=cause)
    faults = {
        7: "It does not subtract the earthquakes that cause both failures.",
        8: evidence.format(bolted.merged / bolted.exact),
    }
    for number, rates in [(7, base), (8, bolted)]:
        error = rates.printed / rates.exact
        what = f"Eq. {number} gives the rate of the union (v2)"
        ratio(what, error, abs(error - 1) < 0.05, "within 5 %", Cause(PAPER_ERROR, faults[number]))
