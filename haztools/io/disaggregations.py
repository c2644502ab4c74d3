"""Reading disaggregations: OpenQuake's exports, and plain tables."""

import re
from typing import Any

import numpy as np

from haztools.errors import Array, InputError, check_choice, check_levels, check_number, warn
from haztools.hazard.binned import DISTANCES, BinnedDisaggregation
from haztools.io import hazard_tables as common
from haztools.io.numbers import plain_digits, to_number
from haztools.io.tables import Table, read_table
from haztools.io.text import PathName, check_path
from haztools.motion.measures import Measure, as_measure

MAX_DISAGGREGATIONS = 50_000
_EXPECTED = "columns of magnitude, distance and contribution, as in OpenQuake's Mag_Dist export"
# Patterns for a column's key.
_EDGE = r"(from|to|min|max|low(er)?|high|upper)"
_MAGNITUDE = rf"{_EDGE}?((moment)?mag|mw?({_EDGE}|bin|cent(re|er))?$|بزرگ)"
_DISTANCE = rf".*(dist|فاصله)|{_EDGE}?r(rup|jb|epi|hypo?|cd|{_EDGE}?(km)?$)"
_EPSILON = r"eps|ε|e0?$"
_BRANCH = r"mean$|rlz\d+$"
_SHARE = (
    r".*(contrib|share|fraction|percent|weight|سهم)",
    r".*(prob|poe)|p$",
    r".*(rate|freq|lambda)",
)
_DISTANCE_NAMES = {"rrup": "rup|rcd|closest", "rjb": "jb|joyner", "repi": "epi", "rhyp": "hyp"}


def _is_header(keys: list[str]) -> bool:
    found = [any(re.match(pattern, name) for name in keys) for pattern in (_MAGNITUDE, _DISTANCE)]
    exported = "poe" in keys
    return (all(found) or exported) and sum(map(bool, keys)) > 1


def _centres(table: Table, pattern: str, what: str) -> Array:
    """The centres of bins given as one number, as a range, or as two columns of edges."""
    columns = common.matching(table, pattern)
    if not columns:
        raise InputError(f"{table.path} has no {what}. It needs {_EXPECTED}.")
    if len(columns) == 2 and all(re.search(_EDGE, table.keys[column]) for column in columns):
        return table.numbers(columns[0]) / 2 + table.numbers(columns[1]) / 2
    if len(columns) > 1:
        names = ", ".join(repr(table.header[column]) for column in columns[:5])
        raise InputError(f"{table.path} has several columns of {what}: {names}. Keep one.")
    cells = (plain_digits(cell).strip("[]()") for cell in table.text(columns[0]))
    edges: list[Any] = []
    for cell in cells:
        pair = [to_number(edge) for edge in re.split(r"(?<=\d) ?(?:-|to|, ) ?", cell[:100])]
        if len(pair) != 2 or None in pair:
            if edges:
                raise table.error(len(edges), f"{cell[:40]!r} is no range of {what} with two ends.")
            return table.numbers(columns[0])
        edges.append(pair)
    return np.sum(np.array(edges) / 2, axis=1)


def _distance(table: Table, asked: str | None, exported: bool) -> tuple[str, list[str]]:
    """The distance measure, and a note if it is assumed."""
    column = common.matching(table, _DISTANCE)[0]
    if unit := re.search(
        r"\b(m|mi|miles?|ft|met(er|re)s)\b", table.header[column].replace("_", " ")
    ):
        raise InputError(f"{table.path}: distances are in {unit[0]}. Convert them to km.")
    named = [name for name, word in _DISTANCE_NAMES.items() if re.search(word, table.keys[column])]
    if asked or named or exported:
        return asked or (named[0] if named else "rrup"), []
    return "rrup", ["The file's distance is taken to be Rrup; distance= names another."]


def _contributions(table: Table) -> list[int]:
    """OpenQuake's branches; where it has none, its `poe` is the contribution, not the target."""
    for pattern in (_BRANCH, *_SHARE):
        if columns := common.matching(table, f"(?!.*cumul)(?:{pattern})"):
            return columns
    # A column named only '%'.
    if columns := [index for index, name in enumerate(table.header) if name.strip("()[]") == "%"]:
        return columns
    raise InputError(f"{table.path} has no contribution. It needs {_EXPECTED}.")


def _per_row(table: Table, column: int | None, name: str) -> Array:
    """A column of numbers, or else the one in the comment above the table, or else NaN."""
    if column is not None:
        return table.numbers(column)
    value = to_number(common.setting(table, name) or "")
    return np.full(len(table), np.nan if value is None else value)


def _levels(table: Table, column: int | None, level: float | None, exported: bool) -> Array:
    levels = common.check_range(table, _per_row(table, column, "(?:iml|level)"), 0, 1e5, "a level")
    if np.isnan(levels[0]):
        return np.full(len(table), level or np.nan)
    if not exported:
        stated = re.search(r"(?:iml|level) ?[=:] ?[\d.,]+ ?([^,\n]*)", table.preamble, re.I)
        heading = table.header[column] if column is not None else f"level ({stated and stated[1]})"
        levels = levels * common.to_g(table.path, heading, None, levels.max())[0]
    if level is not None and not np.allclose(levels, level, rtol=0.01):
        raise InputError(f"{table.path} states its own levels. Leave level= out.")
    return levels


def _check_total(table: Table, column: int, total: float, target: float) -> None:
    """Warn if bins seem to be missing. `target` is the rate that they should add up to."""
    if re.match(_SHARE[0], table.keys[column]) or not table.keys[column]:
        complete = min(abs(total - 1), abs(total / 100 - 1)) < 0.05
    else:
        complete = table.keys[column] != "mean" or not total < 0.5 * target
    if not complete:
        warn(
            f"{table.path}: the bins of {table.header[column]!r} add up to {total:.3g}, so some "
            "may be missing or counted twice. They are scaled to sum to 1."
        )


def _known(value: Any) -> float | None:
    return float(value) if 0 < value < np.inf else None


def read_disaggregation(
    path: PathName,
    *,
    im: Measure | str | None = None,
    level: float | None = None,
    distance: str | None = None,
) -> list[BinnedDisaggregation]:
    """The disaggregations in a file: one for each measure, level and branch, in its order.

    It reads OpenQuake's exports by magnitude and distance, and a CSV or xlsx table with columns
    of magnitude, distance (km) and contribution to exceeding a level. Other axes are summed over.

    Parameters
    ----------
    im : str or measure, optional
        The measure of a file that does not define its own; otherwise, the only one to read.
    level : float, optional
        In g, where the file does not say.
    distance : {'rrup', 'rjb', 'repi', 'rhyp'}, optional
        The file's distance measure. Rrup unless its column's name says otherwise.
    """
    asked = None if im is None else as_measure(im)
    level = None if level is None else check_number("level", check_levels("level", level))
    distance = None if distance is None else check_choice("distance", distance, DISTANCES)
    table = read_table(check_path(path), _is_header, _EXPECTED)
    table.check_last_number()

    magnitudes = _centres(table, _MAGNITUDE, "magnitude")
    distances = _centres(table, _DISTANCE, "distance")
    common.check_range(table, magnitudes, 0, 10, "a magnitude")
    common.check_range(table, distances, 0, 20_000, "a distance in km")
    epsilons = None
    if common.matching(table, _EPSILON):
        epsilons = common.check_range(table, _centres(table, _EPSILON, "ε"), -100, 100, "an ε")
    columns = _contributions(table)
    branches = bool(re.match(_BRANCH, table.keys[columns[0]]))
    timed = common.setting(table, "investigation[_ ]time") is not None
    exported = branches or (timed and table.keys[columns[0]] == "poe")
    years = common.exposure(table, "poe", None) if timed and exported else np.nan
    distance, notes = _distance(table, distance, exported)

    measure = table.find("imt", "im", "measure")
    stated = next(iter(common.matching(table, "iml|level")), None)
    target = table.find("poe") if branches else None
    period = next(iter(common.matching(table, "returnperiod")), None)
    titled = common.setting(table, "imt?") or ""
    labels = [
        (label or titled) and (label or titled) + damping
        for label, damping in common.measure_labels(table, measure)
    ]
    levels = _levels(table, stated, level, exported)
    chances = _per_row(table, target, "poe") if exported else np.full(len(table), np.nan)
    rates = common.poisson_rates(common.check_range(table, chances, 0, 1, "a probability"), years)
    if period is not None:
        rates = 1 / common.check_range(table, table.numbers(period), 1e-9, 1e99, "a return period")
    name = table.find("site", "site id", "site name")
    apart = [measure, *common.measure_columns(table), stated, target, period, name]
    blocks = common.groups(table, [*apart, table.find("rlz id")])
    if len(blocks) * len(columns) > MAX_DISAGGREGATIONS:
        raise InputError(f"{table.path} is past the limit of {MAX_DISAGGREGATIONS:,} results.")
    lon, lat = (to_number(common.setting(table, axis) or "") for axis in ("lon", "lat"))
    sites = [common.describe_place(lon, lat)] * len(table)
    sites = sites if name is None else common.filled(table, name)

    weights = np.column_stack([table.numbers(column, percent=True) for column in columns])
    common.check_range(table, weights, 0, 1 - 1e-12 if exported else 1e100, "a bin's contribution")
    # OpenQuake lists every bin of every block, unless somebody has removed the empty ones.
    if exported and len(blocks[-1]) < len(blocks[0]) and not weights.any(axis=1).all():
        raise table.error(-1, "the last block has too few bins. The file seems to be cut off.")
    if exported:
        weights = common.poisson_rates(weights, years if timed else 1)
    found, left_out = [], dict[str, None]()
    for rows in blocks:
        first = rows[0]
        named = common.measure_in(labels[first])
        if labels[first] and named is None:
            left_out[f"{labels[first][:50]}, which haztools lacks"] = None
            continue
        if (settled := common.settle_measure(named, asked)) is None:
            continue
        places = np.column_stack([magnitudes[rows], distances[rows]])
        bins, index = np.unique(places, axis=0, return_inverse=True)
        for column, weight in zip(columns, weights[rows].T, strict=True):
            if not (total := weight.sum()):
                left_out[f"{table.header[column]!r} from line {table.lines[first]}, all zero"] = (
                    None
                )
                continue
            _check_total(table, column, total, rates[first])
            shares = np.bincount(index.ravel(), weight) / total
            result = BinnedDisaggregation(
                settled,
                _known(levels[first]),
                _known(1 / max(rates[first] or total, 1e-300)),
                table.header[column],
                distance,
                bins[shares > 0, 0],
                bins[shares > 0, 1],
                shares[shares > 0],
                None if epsilons is None else float(weight @ epsilons[rows] / total),
                site=sites[first],
                notes=tuple(notes),
            )
            found.append(result)
    causes = f" Left out: {'; '.join(list(left_out)[:3])}." if left_out else ""
    if not found:
        of = f" of {asked}" if asked else ""
        raise InputError(f"There is no disaggregation{of} in {table.path}.{causes}")
    if causes:
        warn(f"{table.path}:{causes}")
    return found
