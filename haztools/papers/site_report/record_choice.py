"""The report's records: real ones if they match the target, and otherwise adjusted ones."""

from typing import NamedTuple

from haztools._base.errors import InputError
from haztools.hazard.site import SiteHazard
from haztools.load.selection import adjust_records, select_records
from haztools.motion.measures import SA, STANDARD_DAMPING, describe_damping
from haztools.records.record_set import RecordSet
from haztools.records.search import longest_period_that_matters
from haztools.records.selection import POOR_MATCH, Selection

USUAL_MAX_SCALE = 4.0


class RecordRequest(NamedTuple):
    """Which records are wanted. `adjust` is 'auto', 'always' or 'never'."""

    pool: RecordSet | None
    size: int
    max_scale: float
    adjust: str

    @property
    def may_adjust(self) -> bool:
        """Whether adjusted records may replace real ones. Their seeds' scales have no limit."""
        has_waveforms = self.pool is None or self.pool.pairs is not None
        return self.adjust == "auto" and has_waveforms and self.max_scale >= USUAL_MAX_SCALE


class RecordChoice(NamedTuple):
    """A set of records, if there is one, and a sentence on each attempt that came before it."""

    selection: Selection | None
    attempts: list[str]

    def is_fit_for(self, im: SA) -> bool:
        """Return whether the set's median matches the target at the structure's own damping."""
        selection = self.selection
        if selection is None:
            return False
        return selection.target.im == im and selection.worst_ratio <= POOR_MATCH


def _real(hazard: SiteHazard, im: SA, return_period: float, request: RecordRequest) -> RecordChoice:
    """Select real records for the structure's damping, or else for 5 %."""
    attempts = []
    dampings = list(dict.fromkeys([im.damping, STANDARD_DAMPING]))
    if request.pool is None and len(dampings) > 1:
        attempts.append("The built-in real records' spectra are known at 5 % damping only.")
        del dampings[0]
    for damping in dampings:
        target = hazard.conditional_spectrum(SA(im.period, damping), return_period)
        try:
            selection = select_records(target, request.pool, request.size, request.max_scale)
        except InputError as error:
            attempts.append(f"No set could be matched at {describe_damping(damping)}. {error}")
        else:
            return RecordChoice(selection, attempts)
    return RecordChoice(None, attempts)


def _adjusted(
    hazard: SiteHazard, im: SA, return_period: float, request: RecordRequest
) -> Selection:
    target = hazard.conditional_spectrum(im, return_period)
    pool = "fema_p695" if request.pool is None else request.pool
    periods = None, longest_period_that_matters(im)
    return adjust_records(target, pool, request.size, periods=periods)


def choose_records(
    hazard: SiteHazard, im: SA, return_period: float, request: RecordRequest
) -> RecordChoice:
    """Find records that match the conditional spectrum at the design level of `im`."""
    if request.adjust == "always":
        return RecordChoice(_adjusted(hazard, im, return_period, request), [])
    real = _real(hazard, im, return_period, request)
    if real.is_fit_for(im) or not request.may_adjust:
        return real

    attempts = list(real.attempts)
    if real.selection is not None and real.selection.target.im == im:
        attempts.append(
            f"The best set of real records is off the target by up to a factor of "
            f"{real.selection.worst_ratio:.2f}."
        )
    try:
        return RecordChoice(_adjusted(hazard, im, return_period, request), attempts)
    except InputError as error:
        return RecordChoice(real.selection, [*real.attempts, f"None could be adjusted. {error}"])
