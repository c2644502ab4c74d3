"""The tank app's analyses, which visitors share."""

from haztools.hazard.site import SiteHazard
from haztools.load.records import load_records
from haztools.load.selection import adjust_records
from haztools.motion.measures import Measure
from haztools.papers.bakalis import cases
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection
from haztools.risk.incremental import IDA, Progress
from haztools.tank import Tank

# Whether the tank is anchored; its radius (m), its fill and its damping.
Design = tuple[bool, float, float, float]


def _pairs(tank: Tank) -> RecordSet:
    return cases.usable_pairs(load_records("fema_p695"), tank)


def analyse(design: Design, progress: Progress) -> IDA:
    """Run a tank's IDA on all the FEMA P695 pairs that are usable at its sloshing period."""
    tank = cases.study_tank(*design)
    return tank.ida(_pairs(tank), progress=progress)


def analyse_adjusted(
    design: Design, hazard: SiteHazard, im: Measure, return_period: float, progress: Progress
) -> tuple[Selection, IDA]:
    """Adjust some of those pairs to a conditional spectrum, and run the tank's IDA on them."""
    tank = cases.study_tank(*design)
    target = cases.risk_target(hazard, im, return_period, tank.sloshing_period)
    chosen = adjust_records(target, _pairs(tank), cases.SET_SIZE)
    return chosen, tank.ida(chosen.records, levels=cases.RISK_LEVELS, progress=progress)
