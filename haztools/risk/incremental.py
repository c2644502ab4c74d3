"""Incremental dynamic analysis (Vamvatsikos & Cornell 2002) of any structure."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.compiled import status_line
from haztools._base.errors import Array, InputError, check_choice, check_number, check_numbers, warn
from haztools._base.executors import Executor, run_tasks
from haztools._base.results import Result, picture, plain
from haztools.hazard.curves import check_curve_levels
from haztools.motion.components import COMPONENTS
from haztools.motion.measures import Measure, as_measure
from haztools.records.record import RecordPair
from haztools.records.record_set import RecordSet

Structure = Callable[[RecordPair], Mapping[str, float]]
Progress = Callable[[int, int], object]
Limits = Mapping[str, ArrayLike]

# PGA from 0.01 to 10 g, in steps of 6 %.
DEFAULT_LEVELS = 0.02 * 1.06 ** np.arange(-12, 108)
# The step of a collapse is halved until it spans no more than this ratio.
_COLLAPSE_BRACKET = 1.002
# Fewer usable records than this share are warned of, and not only noted.
_AMPLY_USABLE = 0.75
# No demand has an empty name.
_LEVEL = ""


@dataclass(frozen=True, eq=False, repr=False)
class IDA(Result):
    """An incremental dynamic analysis: the demands of each pair of records at rising intensity.

    `ida` returns it. One analysis serves every intensity measure.

    Attributes
    ----------
    records : RecordSet
        The records that were run.
    levels : ndarray
        The PGA (g) of each run.
    demands : mapping of str to ndarray
        By record and level, and NaN past the level at which a record stopped.
    """

    records: RecordSet
    levels: Array
    demands: Mapping[str, Array]
    proportional: tuple[str, ...] = ()
    # By record, the last run that stood before a collapse: its PGA under `_LEVEL`, and its demands.
    _last_stood: tuple[Mapping[str, float], ...] = ()
    _component: str = ""

    def in_component(self, component: str) -> Self:
        """Return the same analysis with its intensities measured in another component.

        Parameters
        ----------
        component : {'geometric_mean', 'rotd50', 'larger'}
            That of a hazard curve. Empty keeps the present one.

        Returns
        -------
        IDA
        """
        return replace(self, _component=component) if component in COMPONENTS else self

    @property
    def measured_records(self) -> RecordSet:
        """The records, in the component in which intensities are given."""
        return self.records.in_component(self._component or self.records.component)

    def notes_on(self, *ims: Measure | str) -> tuple[str, ...]:
        """State what a result in some measures rests on; warn if records are unusable there.

        Parameters
        ----------
        *ims : str, SA or AvgSA
            The intensity measures.

        Returns
        -------
        tuple of str
        """
        longest = max(max(as_measure(im).periods) for im in ims)
        usable = int(self.records.usable(longest).sum())
        if usable == len(self.records) or not longest:
            return self.notes
        note = (
            f"Only {usable} of the {len(self.records)} records are known to be usable at "
            f"{longest:g} s; the others' filters may have removed motion there."
        )
        if usable < _AMPLY_USABLE * len(self.records):
            warn(f"{note} To leave them out, take .subset(records.usable({longest:g})[:, 0]).")
        return (*self.notes, note)

    def intensities(self, im: Measure | str = "PGA") -> Array:
        """Compute the value of an intensity measure in every run.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.

        Returns
        -------
        ndarray
            In g, by record and level.
        """
        return np.outer(self._per_pga(im), self.levels)

    def capacities(self, limits: Limits, im: Measure | str = "PGA") -> Array:
        """Find the intensity at which each record first takes any demand to its limit.

        The curves are straight between runs, and from the origin to the first.

        Parameters
        ----------
        limits : mapping of str to float or array_like
            For some demands, a limit, or a list of limits that makes the leading axis.
        im : str, SA or AvgSA
            The intensity measure.

        Returns
        -------
        ndarray
            In g, with the records along the last axis.
        """
        if not isinstance(limits, Mapping) or not limits:
            example = {next(iter(self.demands)): 0.2}
            raise InputError(f"limits={reprlib.repr(limits)} must name a demand, as {example}.")
        each = [self._crossing(*item) for item in limits.items()]
        try:
            crossings = np.broadcast_arrays(*each)
        except ValueError:
            raise InputError("limits holds lists of different lengths. Match them.") from None
        first = np.min(crossings, axis=0)
        for (name, limit), crossing in zip(limits.items(), crossings, strict=True):
            # A limit that was not reached is no loss if another came before the runs stopped.
            last = self.levels[np.sum(~np.isnan(self.demands[name]), axis=1) - 1]
            unknown = (np.isinf(crossing) & (first > last)).reshape(-1, len(last)).any(axis=0)
            if unknown.any():
                row = unknown.argmax()
                raise InputError(
                    f"{unknown.sum()} of {len(last)} records never take {name} to "
                    f"{np.max(limit):g}: record {self.records.ids[row]} stops at "
                    f"{np.nanmax(self.demands[name][row]):.3g}, at a PGA of {last[row]:.3g} g. "
                    "Lower the limit, or run the analysis further with until and levels."
                )
        return plain(first * self._per_pga(im))

    def reach(self, demand: str) -> float:
        """Find the highest value of a demand that every record gets to.

        Parameters
        ----------
        demand : str
            The name of one of the demands.

        Returns
        -------
        float
        """
        if demand in self.proportional:
            return math.inf
        return float(np.nanmax(self._curves(demand), axis=1).min())

    def subset(self, rows: ArrayLike) -> Self:
        """Take the analysis of some of the records.

        Parameters
        ----------
        rows : array_like
            Their positions, or a mask with a value for each record.

        Returns
        -------
        IDA
        """
        records = self.records.subset(rows)
        index = np.atleast_1d(rows)
        demands = {name: plain(values[index]) for name, values in self.demands.items()}
        last_stood = tuple(np.array(self._last_stood)[index])
        return replace(self, records=records, demands=demands, _last_stood=last_stood)

    def plot(self, demand: str | None = None, im: Measure | str = "PGA") -> Any:
        """Draw each record's IDA curve: its intensity against its demand.

        Parameters
        ----------
        demand : str, optional
            One of the `demands`. Default: the first.
        im : str, SA or AvgSA, default 'PGA'
            The measure of intensity.

        Returns
        -------
        holoviews.Curve
        """
        return picture("ida", self, demand=demand, im=im)

    def _per_pga(self, im: Measure | str) -> Array:
        return self.measured_records.intensity(im) / self.records.intensity("PGA")

    def _curves(self, demand: str) -> Array:
        return self.demands[check_choice("demand", demand, self.demands)]

    def _crossing(self, demand: str, limit: ArrayLike) -> Array:
        """Return the PGA of the first crossing, or infinity."""
        curves = self._curves(demand)
        limits = check_numbers(f"the limit of {demand}", limit, 0, strict=True)[..., None]
        if demand in self.proportional:
            with np.errstate(divide="ignore"):
                return limits * self.levels[0] / curves[:, 0]
        curves = np.pad(curves, [(0, 0), (1, 0)])
        levels = np.append(0, self.levels)
        passed = curves >= limits[..., None]
        after = np.maximum(passed.argmax(axis=-1), 1)
        rows = np.arange(len(curves))
        below = curves[rows, after - 1]
        above = curves[rows, after]
        top = levels[after]
        # In the step of a collapse, the curve ends at the last run that stood, and is flat beyond.
        collapsed = np.isinf(above)
        above = np.where(collapsed, [run.get(demand, np.nan) for run in self._last_stood], above)
        top = np.where(collapsed, [run.get(_LEVEL, np.nan) for run in self._last_stood], top)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.where(limits < above, (limits - below) / (above - below), 1)
            crossing = levels[after - 1] + share * (top - levels[after - 1])
        return np.where(passed.any(axis=-1), crossing, np.inf)

    def _summary(self) -> str:
        return (
            f"IDA of {len(self.records)} pairs of {self.records.name}, PGA {self.levels[0]:.3g} to "
            f"{self.levels[-1]:.3g} g: {', '.join(self.demands)}"
        )

    def _columns(self) -> Mapping[str, Any]:
        run = ~np.isnan(list(self.demands.values())).any(axis=0)
        rows, columns = np.nonzero(run)
        return {
            "record": np.array(self.records.ids)[rows],
            "scale": self.levels[columns] / self.records.intensity("PGA")[rows],
            "pga_g": self.levels[columns],
            **{name: values[run] for name, values in self.demands.items()},
        }


def ida(
    structure: Structure,
    records: RecordSet,
    *,
    until: Mapping[str, float] | None = None,
    levels: ArrayLike | None = None,
    proportional: Structure | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    notes: Sequence[str] = (),
) -> IDA:
    """Run a structure under each pair, both components scaled together to rising levels.

    Parameters
    ----------
    structure : callable
        Takes a `RecordPair` and returns its peak demands by name. An infinite one is a collapse,
        which ends the record; its level is then found by bisection, to 0.2 %.
    records : RecordSet
        With waveforms.
    until : mapping, optional
        A record stops once it has taken each of these demands to its value.
    levels : array_like, optional
        PGA (g). By default 0.01 to 10 g in steps of 6 %.
    proportional : callable, optional
        Like `structure`, for demands that are proportional to the scale and need only one run.
    executor : optional
        A `concurrent.futures` executor or a Dask client, which takes a record at a time.
    progress : callable, optional
        Called with the number of records done and their total, besides the progress bar.
    notes : sequence of str
        Assumptions for the results to carry.

    Returns
    -------
    IDA

    Examples
    --------
    >>> import haztools as hz
    >>> def building(pair):
    ...     return {"drift": 0.02 * pair.spectrum([1.0]).sa[0]}
    >>> analysis = ida(building, hz.load_records("fema_p695").subset([0, 1]), levels=[0.5, 2])
    >>> print(analysis.capacities({"drift": 0.01}, "SA(1.0)").round(2))
    [0.5 0.5]
    """
    if not callable(structure):
        raise InputError("structure must be a function from a record pair to demands by name.")
    if not isinstance(records, RecordSet) or not records.pairs:
        raise InputError("An IDA needs records with waveforms, such as load_records('fema_p695').")
    levels = check_curve_levels(DEFAULT_LEVELS if levels is None else levels)
    if not isinstance(until, Mapping | None):
        raise InputError(f"until={reprlib.repr(until)} must name demands, as {{'drift': 0.05}}.")
    until = {
        name: check_number(f"until[{name!r}]", value, 0) for name, value in (until or {}).items()
    }
    pgas = records.intensity("PGA")
    if not pgas.all():
        raise InputError(f"Record {records.ids[pgas.argmin()]} has a component of zeros. Drop it.")
    tasks = list(zip(records.ids, records.pairs, list(levels / pgas[:, None]), strict=True))
    climb = partial(_climb, structure, proportional, until)
    results = []
    with closing(run_tasks(climb, tasks, executor, unit="record")) as done, status_line() as show:
        for result in done:
            results.append(result)
            if show:
                bar = "█" * (20 * len(results) // len(tasks))
                show(f"IDA |{bar:20}| {len(results)} of {len(tasks)} records")
            if progress:
                progress(len(results), len(tasks))

    first_runs, first_lines, _ = results[0]
    count = max(len(runs) for runs, _, _ in results)
    demands = {name: np.full((len(tasks), count), np.nan) for name in first_runs[0] | first_lines}
    for row, ((name, _, scales), (runs, lines, _)) in enumerate(zip(tasks, results, strict=True)):
        if any(run.keys() != first_runs[0].keys() for run in runs):
            raise InputError(f"The structure returns other demands for record {name} than before.")
        for demand in first_runs[0]:
            demands[demand][row, : len(runs)] = [run[demand] for run in runs]
        for demand in first_lines:
            demands[demand][row] = lines[demand] * scales[:count]
    frozen = {name: plain(values) for name, values in demands.items()}
    last_stood = tuple(
        stood and stood | {_LEVEL: stood[_LEVEL] * pga}
        for (_, _, stood), pga in zip(results, pgas, strict=True)
    )
    return IDA(
        records,
        levels[:count],
        frozen,
        tuple(first_lines),
        last_stood,
        notes=(*notes, *records.notes),
    )


def _climb(
    structure: Structure,
    proportional: Structure | None,
    until: Mapping[str, float],
    task: tuple[Any, RecordPair, Array],
) -> tuple[list[dict[str, float]], dict[str, float], dict[str, float]]:
    """Return one record's demands at each scale that it needs, and its proportional ones.

    After a collapse, the third result is the last run that stood, with its scale under `_LEVEL`.
    """
    name, pair, scales = task
    runs: list[dict[str, float]] = []
    waiting = dict(until)
    last_stood: dict[str, float] = {}

    def run_at(scale: float) -> dict[str, float]:
        parts = (replace(r, acceleration=scale * r.acceleration) for r in (pair.first, pair.second))
        return _demands(structure, RecordPair(*parts), f"record {name} scaled by {scale:.4g}")

    for scale in scales:
        run = run_at(scale)
        if math.inf in run.values():
            if not runs:
                raise InputError(f"Record {name} collapses at the first level. Start levels lower.")
            last_stood = _bisect(run_at, scales[len(runs) - 1], runs[-1], scale)
            runs.append(dict.fromkeys(run, math.inf))
            break
        runs.append(run)
        waiting = {k: v for k, v in waiting.items() if run[check_choice("until", k, run)] < v}
        if until and not waiting:
            break
    lines = _demands(proportional, pair, f"record {name}") if proportional else {}
    if lines.keys() & runs[0].keys() or math.inf in lines.values():
        raise InputError(
            f"proportional returned {reprlib.repr(lines)} for record {name}. Its demands must be "
            "finite, and named apart from the structure's."
        )
    return runs, lines, last_stood


def _bisect(
    run_at: Callable[[float], dict[str, float]], stood: float, run: dict[str, float], fell: float
) -> dict[str, float]:
    """Return the last run that stands between two scales, with its scale under `_LEVEL`."""
    while fell / stood > _COLLAPSE_BRACKET:
        middle = math.sqrt(stood * fell)
        trial = run_at(middle)
        if math.inf in trial.values():
            fell = middle
        else:
            stood, run = middle, trial
    return run | {_LEVEL: stood}


def _demands(structure: Structure, pair: RecordPair, where: str) -> dict[str, float]:
    try:
        returned = structure(pair)
    except Exception as error:
        error.add_note(f"The IDA was running {where}.")
        raise
    try:
        demands = {str(name): float(value) for name, value in returned.items()}
    except (AttributeError, TypeError, ValueError):
        demands = {}
    if not demands or not all(value >= 0 for value in demands.values()):
        raise InputError(
            f"The structure returned {reprlib.repr(returned)} for {where}. It must return peaks "
            "by name, such as {'drift': 0.01}: each a number from 0 up, or infinity for a collapse."
        )
    return demands
