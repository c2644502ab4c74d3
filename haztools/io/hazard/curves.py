"""Reading hazard curves: OpenQuake's and the USGS's exports, and plain tables."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from haztools._base.errors import InputError, check_number, warn
from haztools._parsing.tables import parse_table, read_content
from haztools._parsing.text import PathName, check_path
from haztools._parsing.units import check_units
from haztools.hazard.curves import HazardCurve
from haztools.io.hazard import columns as common
from haztools.io.hazard import curve_tables
from haztools.io.hazard.curve_tables import RawCurve, Request
from haztools.io.hazard.usgs_json import json_curves
from haztools.motion.measures import STANDARD_DAMPING, Measure, as_measure

_OTHER_KINDS = {
    r"\d ?~ ?(pga|sa\()": "an OpenQuake export of uniform hazard spectra",
    r"\blat\W+.*\b(pga|sa\([\d.,]+\))-0[.,]\d": "an OpenQuake hazard map",
    r"\btr ?= ?30\b.*\btr ?= ?50\b": "the Italian building code's grid of spectral parameters",
    r"peer ground motion database|time series search report": "a PEER search report",
    r"\bmag\W+(dist|lon|rlz\d+|mean|poe)\b|\bimt,iml,poe,.*(rlz\d+|mean)\b": (
        "a disaggregation (see read_disaggregation)"
    ),
}


def _refuse_other_kinds(path: Path, start: str) -> None:
    for pattern, kind in _OTHER_KINDS.items():
        if re.search(pattern, start[:5000], re.I):
            raise InputError(f"{path} is {kind}, not hazard curves. Export the curves instead.")


def _raw_curves(path: Path, request: Request) -> tuple[list[RawCurve], bool]:
    """Return a file's curves, and whether a program's layout puts their measure in its name."""
    content = read_content(path)
    if isinstance(content, str):
        if re.match(r"\s*(\{|\[\s*[\[{])", content):
            return json_curves(content, path, request.units), False
        _refuse_other_kinds(path, content)
    table = parse_table(content, path, curve_tables.is_header, curve_tables.EXPECTED)
    _refuse_other_kinds(path, ",".join(table.header))
    table.check_last_number()
    if curve_tables.is_wide(table.keys):
        return list(curve_tables.wide_curves(table, request)), True
    return list(curve_tables.column_curves(table, request)), False


def _checked_curve(raw: RawCurve, im: Measure, path: Path) -> HazardCurve:
    # A probability of 1 says nothing about the rate, and a level of 0 has no logarithm.
    kept = np.isfinite(raw.rates + raw.levels) & (raw.levels != 0)
    order = np.argsort(raw.levels[kept], kind="stable")
    levels = raw.levels[kept][order]
    rates = raw.rates[kept][order]
    repeated = np.flatnonzero(np.diff(levels) == 0)
    rising = np.flatnonzero(rates[1:] / (1 + curve_tables.WOBBLE) > rates[:-1])

    problem = None
    if len(levels) < 2:
        problem = "a curve needs two or more levels with a finite rate"
    elif min(rates.min(), levels[0]) < 0:
        problem = f"{min(rates.min(), levels[0]):g} is negative"
    elif repeated.size:
        problem = f"the level {levels[repeated[0]]:g} g comes twice; add a column 'site' or 'imt'"
    elif rising.size:
        problem = f"exceedance becomes more frequent after {levels[rising[0]]:g} g, but must fall"
    if problem:
        raise InputError(f"{path}, {raw.where}: {problem}.")
    return HazardCurve(
        im,
        levels,
        np.minimum.accumulate(rates),
        lon=raw.lon,
        lat=raw.lat,
        component=raw.component,
        unread_columns=raw.unread_columns,
        site=raw.site,
        notes=tuple(raw.notes),
    )


def _with_measures(
    path: Path, request: Request, names_select: bool, lacking: dict[str, None]
) -> list[tuple[RawCurve, Measure]]:
    """Return the curves of a file that the user asks for, each with its measure.

    The names of the measures that haztools lacks are added to `lacking`.
    """
    raws, by_program = _raw_curves(path, request)
    stated = {raw.im for raw in raws if isinstance(raw.im, Measure)}
    # Beside curves that name their measure, one that does not is of some other.
    some_named = not all(map(common.is_unstated, stated))
    name = common.measure_in_name(path)
    chosen = []
    for raw in raws:
        try:
            if not isinstance(raw.im, Measure):
                raise raw.im
            im = raw.im if some_named else common.named_measure(name, raw.im)
        except common.LackingMeasureError as error:
            lacking[str(error)] = None
            continue
        if im != raw.im:
            contradicted = common.selected_measure(im, request.im) is None
            if contradicted and not (by_program or names_select):
                warn(f"{path}: its name suggests {im}, but it is read as im={request.im}.")
                im = raw.im
            else:
                note = f"The measure is taken from the name {name.text!r}."
                raw = raw._replace(notes=[*raw.notes, note])
        if request.im and some_named and common.is_unstated(im):
            continue
        selected = common.selected_measure(im, request.im)
        if selected is not None:
            chosen.append((raw, selected))

    supplied = {raw.site for raw, im in chosen if im != raw.im and im == request.im}
    if not by_program and sum(bool(re.search(r"\(T[12*]\)", site)) for site in supplied) > 1:
        raise InputError(
            f"{path} has Sa at several unstated periods, and im= cannot say which is meant. "
            "Write each period in its heading, as in 'SA(1.0) (g)'."
        )
    return chosen


def read_hazard_curves(
    path: PathName | Sequence[PathName],
    *,
    im: Measure | str | None = None,
    units: str | None = None,
    years: float | None = None,
) -> list[HazardCurve]:
    """Read the hazard curves in a file, or in several.

    The arguments select among the curves, or supply what a file leaves open. They never change
    what a file states.

    Parameters
    ----------
    path : path or list of paths
        OpenQuake's CSV, the USGS's CSV or JSON, or a CSV or xlsx table of levels against annual
        rates, probabilities or return periods.
    im : str or measure, optional
        The only measure to read; or that of a file which names none.
    units : str, optional
        The unit of the levels, such as 'g' or 'cm/s2', where the file does not say.
    years : float, optional
        The time (yr) within which the probabilities apply, where the file does not say.

    Returns
    -------
    list of HazardCurve
        In g and annual rates, in the order of the files. A curve that cannot be used is left out
        with a warning, if others can be.
    """
    paths = [check_path(each) for each in (path if isinstance(path, list | tuple) else [path])]
    request = Request(
        im=None if im is None else as_measure(im),
        units=check_units(units),
        years=None if years is None else check_number("years", years, 0, strict=True),
    )
    # Among files that are named after different measures, im= selects by those names.
    names_select = len({common.measure_in_name(each).text.lower() for each in paths} - {""}) > 1
    curves: list[HazardCurve] = []
    lacking: dict[str, None] = {}
    for each in paths:
        problems = []
        chosen = _with_measures(each, request, names_select, lacking)
        for raw, measure in chosen:
            try:
                curves.append(_checked_curve(raw, measure, each))
            except InputError as error:
                problems.append(error)
        if problems and len(problems) == len(chosen):
            raise problems[0]
        if problems:
            warn(f"{len(problems)} of {len(chosen)} curves are left out. {problems[0]}")

    names = ", ".join(list(lacking)[:5])
    if not curves:
        files = ", ".join(map(str, paths[:3]))
        cause = f" haztools lacks {names}; it reads PGA, SA and AvgSA." if names else ""
        if request.im and request.im.damping != STANDARD_DAMPING:
            cause += " Sa is at 5 % unless the file says otherwise, as in 'Sa(1 s) at 20 % (g)'."
        elif request.im and not names:
            cause += " The file, or its name, gives another measure; leave im out to see which."
        raise InputError(f"There is no curve{f' of {request.im}' if im else ''} in {files}.{cause}")
    if names and im is None:
        warn(f"The curves of {names} were left out: haztools lacks that measure.")
    return curves
