"""The paper's tank, measures and demands, and the records and limits that go with them."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from haztools import risk
from haztools._base.errors import Array, InputError, ModelWarning, check_choice
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.site import SiteHazard
from haztools.load.selection import select_records
from haztools.motion.measures import SA, AvgSA, Measure
from haztools.records.record_set import RecordSet
from haztools.records.residuals import measure_epsilons
from haztools.records.selection import Selection
from haztools.risk.incremental import DEFAULT_LEVELS
from haztools.risk.sampling import FEWEST_RECORDS, check_sample
from haztools.tank import Bolts, Tank

SET_SIZE = 30
LIMITS = 100
# The sets for risk take 18 more analyses, which skip two runs in three while the tank hardly lifts.
_GENTLE = DEFAULT_LEVELS < 0.06
RISK_LEVELS = np.append(DEFAULT_LEVELS[_GENTLE][::3], DEFAULT_LEVELS[~_GENTLE])
# The paper tests the measures up to this stress in the wall (MPa).
HIGHEST_STRESS = 100
# The median of Sa(5.6 s) at 0.5 % damping over that at 5 %, in the 22 far-field pairs of FEMA P695.
SLOSHING_FACTOR = 1.23
LABELS = {
    "s1": "s1  PGA",
    "s2": "s2  Sa(Ti)",
    "s3": "s3  Sa(Tc)",
    "s4": "s4  √(Sa(Ti) Sa(Tc))",
    "s5": "s5  √(Sa(Ti) Sa(1.5 Ti))",
    "s6": "s6  √(PGA Sa(Tc))",
    "s7-1": "s7-1  AvgSa to 2.7 Ti",
    "s7-2": "s7-2  AvgSa to 4.5 Ti",
    "s7-3": "s7-3  AvgSa to 6.8 Ti",
    "v1": "v1  {PGA, Sa(Tc)}",
    "v2": "v2  {Sa(Ti), Sa(Tc)}",
}
# Each vector's first element, and the ratio below which the paper tests it.
VECTORS = {"v1": ("s1", 0.5), "v2": ("s2", 0.2)}
# The scalars that are made of a vector's two elements alone. Given both elements, the spectrum has
# one distribution whichever of these it was conditioned on, so their records can be pooled.
SAME_ELEMENTS = {"v1": ("s1", "s3", "s6"), "v2": ("s2", "s3", "s4")}
DEMANDS = {
    "Anchored": ("plastic_rotation", "meridional_stress", "sloshing", "bolt_deformation"),
    "Unanchored": ("plastic_rotation", "meridional_stress", "sloshing", "uplift"),
}


def study_tank(anchored: bool, radius: float, fill: float, damping: float, **changes: Any) -> Tank:
    """Return the paper's tank at another size.

    Its wall thickens with the radius, to keep its stress.
    """
    bolts = changes.pop("bolts", None) or {}
    if not isinstance(bolts, Mapping):
        raise InputError(f"bolts={bolts!r} must give values by name, such as {{'count': 60}}.")
    for name in bolts:
        check_choice("bolts", name, [field.name for field in fields(Bolts)])
    paper = Tank.example()
    defaults: dict[str, Any] = {
        "courses": np.multiply(paper.courses, radius / paper.radius),
        "sloshing_factor": None if "sloshing_damping" in changes else SLOSHING_FACTOR,
        "bolts": Bolts(**bolts) if anchored else None,
    }
    return Tank.example(radius=radius, fill=fill, damping=damping, **defaults | changes)


def scalar_measures(short: float, long: float, damping: float) -> dict[str, Measure]:
    """Return the nine scalars of the paper's Table 2, for an impulsive and a sloshing period."""
    singles = {"s1": 0, "s2": short, "s3": long}
    means = {"s4": [short, long], "s5": [short, 1.5 * short], "s6": [0, long]}
    for index, count in enumerate((6, 10, 15), start=1):
        means[f"s7-{index}"] = (np.arange(1, count + 1) * short / 2.2).round(12).tolist()
    return {
        **{code: SA(period, damping) for code, period in singles.items()},
        **{code: AvgSA(periods, damping=damping) for code, periods in means.items()},
    }


def vector_measures(scalars: Mapping[str, Measure], records: RecordSet) -> dict[str, risk.Vector]:
    """Return the two vectors. A cutoff is raised if it would leave under half the records, or 8."""
    vectors = {}
    for code, (first, cutoff) in VECTORS.items():
        ratios = records.intensity(scalars["s3"]) / records.intensity(scalars[first])
        least = np.sort(ratios)[max(len(ratios) // 2, FEWEST_RECORDS - 1)]
        vectors[code] = risk.Vector(
            scalars[first], scalars["s3"], max(cutoff, 1.001 * float(least))
        )
    return vectors


def mean_epsilon(hazard: SiteHazard, region: str | None, records: RecordSet, im: Measure) -> Array:
    """Return each record's ε in a measure, averaged over the models of one tectonic region."""
    shaking = hazard.shaking
    branches = [branch for branch in shaking.tree if branch.region == region]
    each = [
        measure_epsilons(records, branch.model, [im], shaking.correlation)[0][:, 0]
        for branch in branches
    ]
    return np.array([branch.weight for branch in branches]) @ each


def usable_pairs(records: RecordSet, tank: Tank) -> RecordSet:
    """Return the pairs that are usable at the sloshing period."""
    if records.pairs is None:
        raise InputError(
            f"{records.name} has no waveforms. Pass 'fema_p695', or a folder of pairs."
        )
    usable = records.usable([tank.sloshing_period])[:, 0]
    check_sample(usable.sum(), f"pairs of {records.name} usable at {tank.sloshing_period:.3g} s")
    return records.subset(usable)


def risk_target(
    hazard: SiteHazard, im: Measure, return_period: float, longest: float
) -> ConditionalSpectrum:
    """Return a measure's conditional spectrum at PGA and 20 periods up to `longest` (s)."""
    covered = hazard.shaking.correlated_periods
    periods = np.geomspace(max(0.05, covered[covered > 0][0]), min(longest, covered[-1]), 20)
    return hazard.conditional_spectrum(
        im, return_period, np.union1d(covered[covered == 0], periods)
    )


def risk_set(
    hazard: SiteHazard, records: RecordSet, im: Measure, return_period: float, longest: float
) -> Selection:
    """Select 30 real pairs, or all if there are fewer, for a measure's `risk_target`.

    An IDA scales them to every level anyway, so no scale factor is ruled out.
    """
    target = risk_target(hazard, im, return_period, longest)
    # The selection's notes repeat its warning that the pool is small.
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return select_records(
            target, records, min(SET_SIZE, len(records)), 1e9, periods=(None, None), usable_period=0
        )


def selected(analysis: risk.IDA, selection: Selection) -> risk.IDA:
    """Return the part of an analysis that belongs to a selection from its records."""
    chosen = set(selection.records.pairs or ())
    return analysis.subset([pair in chosen for pair in analysis.records.pairs or ()])


def pooled(analyses: Sequence[risk.IDA]) -> risk.IDA:
    """Join the analyses of one tank, which never collapses, under several sets of records."""
    longest = max(analyses, key=lambda analysis: len(analysis.levels))
    count = len(longest.levels)

    def padded(values: Array) -> Array:
        return np.pad(values, [(0, 0), (0, count - values.shape[1])], constant_values=np.nan)

    demands = {
        name: np.vstack([padded(analysis.demands[name]) for analysis in analyses])
        for name in longest.demands
    }
    sets = [analysis.records for analysis in analyses]
    pairs = [pair for records in sets for pair in records.pairs or ()]
    columns = {
        name: np.concatenate([each.columns[name] for each in sets]) for name in sets[0].columns
    }
    records = RecordSet.of_pairs(sets[0].name, pairs, columns).in_component(sets[0].component)
    return replace(longest, records=records, demands=demands, _last_stood=({},) * len(pairs))


def demand_limits(analysis: risk.IDA, tank: Tank, demand: str, count: int = LIMITS) -> Array:
    """Equally spaced values of a demand, within what every record passes through."""
    if demand == "sloshing":
        return 2 * tank.freeboard * np.arange(1, count + 1) / count
    reach = analysis.reach(demand)
    top = {
        "plastic_rotation": 0.4 if reach >= 0.4 else 0.98 * reach,
        "meridional_stress": min(max(math.floor(reach), 0.9 * reach), HIGHEST_STRESS),
    }.get(demand, min(reach, 2 * (tank.bolts or Bolts()).fracture))
    return np.linspace(max(top / count, analysis.demands[demand][:, 0].max()), top, count)
