"""The tank app's analysis, which visitors share."""

from haztools.load.records import load_records
from haztools.papers.bakalis.study import study_tank, usable_pairs
from haztools.risk.incremental import IDA, Progress
from haztools.tank import Tank


def analyse(
    radius: float, fill: float, anchored: bool, tank_damping: float, progress: Progress
) -> tuple[Tank, IDA]:
    """A tank and its IDA, on the FEMA P695 pairs that are usable at its sloshing period."""
    tank = study_tank(anchored, radius, fill, tank_damping)
    records = usable_pairs(load_records("fema_p695"), tank)
    return tank, tank.ida(records, progress=progress)
