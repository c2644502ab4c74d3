"""Reading disaggregations: OpenQuake's and the USGS's exports, and plain tables."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError, check_choice, check_levels, check_number, warn
from haztools._parsing.numbers import plain_digits, to_number
from haztools._parsing.tables import Table, read_table
from haztools._parsing.text import PathName, check_path
from haztools._parsing.units import LENGTHS, in_g, split_unit
from haztools.hazard.imported_disaggregation import DISTANCES, BinnedDisaggregation
from haztools.io.hazard import columns as common
from haztools.io.statements import Statement, Titles, read_heading, unread_note, with_dotted_periods
from haztools.motion.measures import Measure, as_measure

MAX_DISAGGREGATIONS = 50_000
_EXPECTED = "columns of magnitude, distance and contribution, as in OpenQuake's Mag_Dist export"
# Patterns for a column's key.
_EDGE = r"(from|to|min|max|low(er)?|high|upper)"
_MAGNITUDE = rf"{_EDGE}?((moment)?mag|mw?({_EDGE}|bin|cent(re|er))?$|بزرگ)"
_DISTANCE = rf".*(dist|فاصله)|{_EDGE}?r(rup|jb|epi|hypo?|cd|{_EDGE}?(km|m|mi|miles)?$)"
_EPSILON = r"eps|ε|e0?$"
_BRANCH = r"mean$|rlz\d+$"
_SHARE = r".*(contrib|share|fraction|percent(?!ile)|weight|سهم)"
_PROBABILITY = r".*(prob|poe)|p$"
_RATE = r".*(rate|freq|lambda)"
_RETURN_PERIOD = r"(mean)?returnperiod|(tr|rp|mri)(y|yrs?|years?)?$"
_LEVEL = r"iml|level|(target|groundmotion|pga|p?sa[\d.]*)(g|gal|c?ms2)?$"
# Further axes of one disaggregation, which are summed over.
_SUMMED = r"(trt|(tectonic)?region(type)?|source|src|fault|zone|mechanism)(name|id|type)?$"
_DISTANCE_NAMES = {"rrup": "rup|rcd|closest", "rjb": "jb|joyner", "repi": "epi", "rhyp": "hyp"}


class _Bins(NamedTuple):
    """Each row's bin, the columns that give it, and the name of the distance if they have one."""

    magnitudes: Array
    distances: Array
    epsilons: Array | None
    distance: str | None
    columns: list[int]


def _is_header(keys: list[str]) -> bool:
    has_axes = all(any(re.match(axis, name) for name in keys) for axis in (_MAGNITUDE, _DISTANCE))
    return (has_axes or "poe" in keys) and sum(map(bool, keys)) > 1


def _is_usgs(table: Table) -> bool:
    """Return whether the header is the USGS's: r and m, each with its mean, then ε and Σε."""
    return table.keys[:6] == ["r", "r", "m", "m", "ε", "σε"]


def _centres(table: Table, columns: list[int], what: str) -> Array:
    """Return the centres of bins given as one number, as a range, or as two columns of edges."""
    if not columns:
        raise InputError(f"{table.path} has no {what}. It needs {_EXPECTED}.")
    if len(columns) == 2 and all(re.search(_EDGE, table.keys[column]) for column in columns):
        return table.numbers(columns[0]) / 2 + table.numbers(columns[1]) / 2
    if len(columns) > 1:
        names = ", ".join(repr(table.header[column]) for column in columns[:5])
        raise InputError(f"{table.path} has several columns of {what}: {names}. Keep one.")
    if re.search(rf"^{_EDGE}|{_EDGE}(km)?$", table.keys[columns[0]]):
        warn(f"{table.path}: {table.header[columns[0]]!r} is read as the bins' centre, not edge.")
    edges: list[Any] = []
    for cell in table.text(columns[0]):
        ends = re.split(r"(?<=\d) ?(?:-|to|, ) ?", plain_digits(cell[:100]).strip("[]()"))
        pair = [to_number(end) for end in ends]
        if len(pair) != 2 or None in pair:
            if edges:
                raise table.error(len(edges), f"{cell[:40]!r} is no range of {what} with two ends.")
            return table.numbers(columns[0])
        edges.append(pair)
    return np.sum(np.array(edges) / 2, axis=1)


def _bins(table: Table) -> _Bins:
    if _is_usgs(table):
        magnitude = [2]
        distance = [0]
        epsilon = [4]
    else:
        magnitude, distance, epsilon = map(table.matching, (_MAGNITUDE, _DISTANCE, _EPSILON))
    magnitudes = table.check_range(_centres(table, magnitude, "magnitude"), 0, 10, "a magnitude")
    if re.search(r"(?<![a-z])m[slb](?![a-z])", table.header[magnitude[0]], re.I):
        warn(f"{table.path}: {table.header[magnitude[0]]!r} is read as if it were Mw.")

    distances = _centres(table, distance, "distance")
    sizes = {size for i in distance for size in split_unit(table.header[i], LENGTHS)[1]}
    if len(sizes) > 1 or re.search(r"deg|°|\blog|\bln\b", table.header[distance[0]], re.I):
        raise InputError(f"{table.path}: give {table.header[distance[0]]!r} in km.")
    distances = table.check_range(min(sizes, default=1) * distances, 0, 20_000, "a distance in km")
    names = [n for n, word in _DISTANCE_NAMES.items() if re.search(word, table.keys[distance[0]])]

    epsilons = None
    if epsilon:
        epsilons = table.check_range(_centres(table, epsilon, "ε"), -100, 100, "an ε")
    columns = magnitude + distance + epsilon + table.matching(_SUMMED)
    return _Bins(magnitudes, distances, epsilons, names[0] if names else None, columns)


def _contribution_columns(table: Table, taken: list[int | None]) -> list[int]:
    """Return OpenQuake's branches; where it has none, its `poe` is the contribution."""
    if _is_usgs(table):
        return [5]
    free = table.others(taken)
    per_cent = [i for i in free if table.header[i].strip("()[]") == "%"]
    for pattern in (_BRANCH, _SHARE, None, _PROBABILITY, _RATE):
        columns = table.matching(f"(?!.*cumul)(?:{pattern})") if pattern else per_cent
        columns = [column for column in columns if column in free]
        # A branch's weight stands beside its contributions, and is none of them.
        columns = [i for i in columns if "weight" not in table.keys[i]] or columns
        if columns:
            return columns
    raise InputError(f"{table.path} has no contribution. It needs {_EXPECTED}.")


def _is_whole(total: float) -> bool:
    """Return whether some shares add up to 1, or to 100 per cent."""
    return min(abs(total - 1), abs(total / 100 - 1)) < 0.05


def _separating_columns(
    table: Table, known: list[int | None], bins: _Bins, unread: list[int], shares: Array | None
) -> list[int]:
    """Return the unknown columns that part the rows into disaggregations of their own."""
    repeated = [rows for rows in table.groups([*known, *bins.columns]) if len(rows) > 1]
    blocks = table.groups(known)
    if not repeated and shares is not None and all(_is_whole(shares[r].sum()) for r in blocks):
        return []
    separating = []
    for column in unread:
        sizes = [len(rows) for rows in table.groups([*known, column])]
        is_quantity = re.match(f"{_SHARE}|{_PROBABILITY}|{_RATE}|.*cumul", table.keys[column])
        if len(sizes) > len(blocks) and (min(sizes) if is_quantity else max(sizes)) > 1:
            separating.append(column)
    if separating:
        names = ", ".join(repr(table.header[column]) for column in separating)
        warn(
            f"{table.path}: the column {names} is unknown, so each of its values gets its own "
            "disaggregation. To sum over it instead, name it 'source'."
        )
    repeated = [
        rows for rows in table.groups([*known, *bins.columns, *separating]) if len(rows) > 1
    ]
    if repeated:
        first, second = repeated[0][:2]
        problem = f"this bin is also on line {table.lines[first]}"
        if any(table.text(i)[first] != table.text(i)[second] for i in unread) or shares is None:
            raise table.error(
                second,
                f"{problem}. If the two belong to different results, add a column 'return "
                "period', 'imt' or 'site'; if they add up, add a column 'source'.",
            )
        warn(str(table.error(second, f"{problem}, and the two are added up.")))
    return separating


def _weights(table: Table, column: int) -> Array:
    if _is_usgs(table):
        # The USGS writes T for a trace, too small to print.
        cells = enumerate(table.text(column))
        return np.array([0 if cell == "T" else table.number(row, column) for row, cell in cells])
    values = common.without_round_off(table.numbers(column, percent=True))
    return table.check_range(values, 0, 1e100, "a bin's contribution")


def _holds_shares(table: Table, weights: Array, blocks: list[list[int]], targets: Array) -> bool:
    """Return whether OpenQuake's export is the 'traditional' one, which holds shares already."""
    if "traditional" in table.path.name.lower():
        return True
    totals = np.array([weights[rows].sum(axis=0) for rows in blocks])
    # Probabilities add up to about the target instead.
    return bool(totals.any() and np.all(abs(totals[totals > 0] - 1) < 0.01) and targets.max() < 0.4)


def _level(
    titles: Titles, value: float, headings: Sequence[Statement], asked: float | None
) -> float | None:
    """Return a block's level (g) from its column's `value` or else its title; None if unstated."""
    if not np.isnan(value):
        return value * common.level_factor(titles, headings, None, value)[0]
    levels = set()
    for number, unit in titles.values("level"):
        heading = Statement("level", {"unit": {unit}} if unit else {})
        levels.add(number * (in_g(unit) if unit else _level_size(titles, heading, number)))
    # A level in a title may be a mere remark, which gives way to what the user passes.
    if len(levels) == 1 and asked is None:
        return levels.pop()
    if levels and not (asked and np.isclose(list(levels), asked, rtol=0.01).any()):
        quoted = " and ".join(f"{level:.3g} g" for level in sorted(levels)[:3])
        used = "Pass level= to say which applies" if asked is None else f"level={asked:g} is used"
        warn(f"{titles.path}: its title quotes {quoted}. {used}.")
    return None


def _level_size(titles: Titles, heading: Statement, number: float) -> float:
    return common.level_factor(titles, [heading], None, number)[0]


def _per_row(table: Table, column: int | None, setting: str | None) -> Array:
    """Return a column of numbers, or else a number from OpenQuake's comment, or else NaN."""
    if column is not None:
        return table.numbers(column)
    value = to_number(setting or "")
    return np.full(len(table), np.nan if value is None else value)


def _known(value: float | None) -> float | None:
    return float(value) if value is not None and 0 < value < np.inf else None


def read_disaggregation(
    path: PathName,
    *,
    im: Measure | str | None = None,
    level: float | None = None,
    distance: str | None = None,
) -> list[BinnedDisaggregation]:
    """Read the disaggregations in a file.

    Epsilon, source and tectonic region are summed over. Any other column that parts the rows,
    such as a return period or a site, gives each part its own result.

    Parameters
    ----------
    path : path
        OpenQuake's or the USGS's export by magnitude and distance, or a CSV or xlsx table with
        columns of magnitude, distance and contribution to exceeding a level.
    im : str or measure, optional
        The only measure to read; or that of a file which names none.
    level : float, optional
        The only level (g) to read; or that of a file which states none.
    distance : {'rrup', 'rjb', 'repi', 'rhyp'}, optional
        The distance measure, where the file does not say. Default: Rrup.

    Returns
    -------
    list of BinnedDisaggregation
        One for each measure, level and branch, in the file's order.
    """
    asked = None if im is None else as_measure(im)
    level = None if level is None else check_number("level", check_levels("level", level))
    distance = None if distance is None else check_choice("distance", distance, DISTANCES)
    table = read_table(check_path(path), _is_header, _EXPECTED)
    table.check_last_number()

    found, left_out = _Reader(table, distance).results(asked, level)
    causes = f" Left out: {'; '.join(list(left_out)[:3])}." if left_out else ""
    if not found:
        wanted = (f" of {asked}" if asked else "") + (f" at level={level:g}" if level else "")
        raise InputError(f"There is no disaggregation{wanted} in {table.path}.{causes}")
    if causes:
        warn(f"{table.path}:{causes}")
    return found


class _Reader:
    """A table with the role of each of its columns, and its rows in blocks of one result each."""

    def __init__(self, table: Table, distance: str | None) -> None:
        self.table = table
        self.titles = common.read_titles(table)
        self.settings = common.openquake_settings(table)
        self.name = common.measure_in_name(table.path)
        self.bins = _bins(table)
        self.describing = common.describing_columns(table)
        self.level_column = next(iter(table.matching(_LEVEL)), None)
        self.period_column = next(iter(table.matching(_RETURN_PERIOD)), None)
        known = [*self.describing.values(), self.level_column, self.period_column]
        self.contributions = _contribution_columns(table, [*known, *self.bins.columns])

        first_key = table.keys[self.contributions[0]]
        has_branches = bool(re.match(_BRANCH, first_key))
        self.exported = (has_branches or first_key == "poe") and bool(
            self.settings or (has_branches and "poe" in table.keys)
        )
        self.by_program = self.exported or _is_usgs(table)
        self.are_shares = bool(re.match(f"{_SHARE}|σε|$", first_key))
        # Later engines give the target in the column that earlier ones use for the contribution.
        self.target_column = table.find("poe") if has_branches else None
        places = common.place_columns(table)
        if self.exported:
            # In OpenQuake's exports these are the earthquakes' coordinates, not the site's.
            self.bins.columns.extend(column for column in places[1:] if column is not None)
            places = places[:1]
        known += [self.target_column, *places, table.find("rlz id")]

        self.weights = np.column_stack([_weights(table, i) for i in self.contributions])
        unread = [] if _is_usgs(table) else table.others([*known, *self.bins.columns])
        unread = [column for column in unread if column not in self.contributions]
        shares = self.weights[:, 0] if self.are_shares else None
        separating = _separating_columns(table, known, self.bins, unread, shares)
        self.unread = [column for column in unread if column not in separating]
        common.warn_of_unread(table, self.unread)
        self.tags = common.row_tags(table, separating)
        self.blocks = table.groups([*known, *separating])
        if len(self.blocks) * len(self.contributions) > MAX_DISAGGREGATIONS:
            raise InputError(f"{table.path} is past the limit of {MAX_DISAGGREGATIONS:,} results.")
        self.distance, self.notes = self._distance(distance)

    def _distance(self, asked: str | None) -> tuple[str, list[str]]:
        """Return the distance measure, and a note if it is assumed."""
        titled = " ".join(line.rest for line in self.titles.lines)
        named = [name for name in DISTANCES if re.search(rf"\b{name}", titled)]
        stated = self.bins.distance or (named[0] if len(named) == 1 else None)
        if stated is None and self.by_program:
            stated = "rrup"
        if stated and asked not in (None, stated):
            raise InputError(
                f"{self.table.path} gives {stated}, not distance={asked!r}. Leave distance out."
            )
        if stated or asked:
            return str(stated or asked), []
        return "rrup", ["The file's distance is taken to be Rrup; distance= names another."]

    def _rates(self, headings: list[Statement]) -> tuple[Array, Array]:
        """Return the bins' weights as rates or shares, and each row's total rate, or NaN."""
        table = self.table
        weights = self.weights.copy()
        totals = np.full(len(table), np.nan)
        if self.period_column is not None:
            self.titles.check_understood(headings[self.period_column], "return period")
            periods = table.numbers(self.period_column)
            totals = 1 / table.check_range(periods, 1e-9, 1e99, "a return period")
        if not self.exported:
            for index, column in enumerate(self.contributions):
                years = headings[column].get("years")
                if years and re.match(_PROBABILITY, table.keys[column]) and not self.are_shares:
                    chances = table.check_range(weights[:, index], 0, 1 - 1e-12, "a probability")
                    weights[:, index] = common.poisson_rates(chances, years)
            return weights, totals

        years = self.titles.stated("years")
        targets = _per_row(table, self.target_column, self.settings.get("poe"))
        table.check_range(targets, 0, 1, "a probability")
        if self.period_column is None:
            totals = common.poisson_rates(targets, years or np.nan)
        # OpenQuake lists every bin of every block, unless somebody has removed the empty ones.
        if len(self.blocks[-1]) < len(self.blocks[0]) and not weights.any(axis=1).all():
            raise table.error(-1, "the last block has too few bins. The file seems to be cut off.")
        if _holds_shares(table, weights, self.blocks, targets):
            self.are_shares = True
            return weights, totals
        table.check_range(weights, 0, 1 - 1e-12, "a bin's contribution")
        return common.poisson_rates(weights, years or 1), totals

    def _check_total(self, column: int, total: float, target: float) -> None:
        """Warn if bins seem to be missing. `target` is the rate that they should add up to."""
        if self.are_shares:
            complete = _is_whole(total)
        else:
            complete = self.table.keys[column] != "mean" or not total < 0.5 * target
        if not complete:
            warn(
                f"{self.table.path}: the bins of {self.table.header[column]!r} add up to "
                f"{total:.3g}, so some may be missing or counted twice. They are scaled to a "
                "sum of 1."
            )

    def _measure(self, stated: list[Statement], asked: Measure | None) -> Measure | None:
        im = common.stated_measure(self.titles, stated, asked)
        named = common.named_measure(self.name, im)
        if named != im and not self.by_program and common.selected_measure(named, asked) is None:
            warn(f"{self.table.path}: its name suggests {named}, but it is read as im={asked}.")
            named = im
        return common.selected_measure(named, asked)

    def results(
        self, asked: Measure | None, asked_level: float | None
    ) -> tuple[list[BinnedDisaggregation], dict[str, None]]:
        """Return the disaggregations asked for, and the causes for which others are left out."""
        table = self.table
        titles = self.titles
        bins = self.bins
        headings = with_dotted_periods(table.path, [*map(read_heading, table.header)])
        weights, target_rates = self._rates(headings)
        levels = _per_row(table, self.level_column, self.settings.get("iml"))
        table.check_range(levels, 0, 1e5, "a level")
        of_levels = Statement("level", {"unit": {"g"}} if self.exported else {})
        if self.level_column is not None and not self.exported:
            of_levels = headings[self.level_column]
            titles.check_understood(of_levels, "level")
        described = common.describe_rows(table, self.describing)
        places = common.row_places(table, titles)
        lon, lat = (to_number(self.settings.get(axis, "")) for axis in ("lon", "lat"))
        unread = tuple(table.header[column] for column in self.unread)

        found: list[BinnedDisaggregation] = []
        left_out: dict[str, None] = {}
        for rows, index in product(self.blocks, range(len(self.contributions))):
            first = rows[0]
            column = self.contributions[index]
            heading = Statement(table.header[column]) if self.by_program else headings[column]
            titles.check_understood(heading, "contribution")
            stated = [of_levels, heading, *described[first]]
            try:
                im = self._measure(stated, asked)
            except common.LackingMeasureError as error:
                left_out[f"{error}, which haztools lacks"] = None
                continue
            if im is None:
                continue
            level = _level(titles, levels[first], stated, asked_level)
            if level is not None and asked_level and not np.isclose(level, asked_level, rtol=0.01):
                continue
            weight = weights[rows, index]
            total = weight.sum()
            if not total:
                left_out[f"{heading.text!r} from line {table.lines[first]}, all zero"] = None
                continue
            self._check_total(column, total, target_rates[first])

            places_in_bins = np.column_stack([bins.magnitudes[rows], bins.distances[rows]])
            centres, bin_of_row = np.unique(places_in_bins, axis=0, return_inverse=True)
            shares = np.bincount(bin_of_row.ravel(), weight) / total
            name, *own_place = places[first]
            place = common.describe_place(*((lon, lat) if self.exported else own_place))
            remarks = common.qualifications(titles, stated)[1]
            result = BinnedDisaggregation(
                im=im,
                level=_known(asked_level if level is None else level),
                return_period=self._return_period(heading, target_rates[first], total),
                branch=", ".join(filter(None, [heading.text, self.tags[first]])),
                distance=self.distance,
                magnitudes=centres[shares > 0, 0],
                distances=centres[shares > 0, 1],
                shares=shares[shares > 0],
                mean_epsilon=(
                    None if bins.epsilons is None else float(weight @ bins.epsilons[rows] / total)
                ),
                unread_columns=unread,
                site=name or place,
                notes=(*self.notes, *remarks, *unread_note(unread)),
            )
            found.append(result)
        return found, left_out

    def _return_period(self, heading: Statement, target_rate: float, total: float) -> float | None:
        if not np.isnan(target_rate):
            # A target of zero marks a disaggregation at a given level.
            rate = target_rate or (0 if self.are_shares else total)
            return _known(1 / rate) if rate > 1e-300 else None
        if self.exported:
            return None
        # Beside a share, '475 years' can only be a return period.
        own = heading.get("return period") or (heading.get("years") if self.are_shares else None)
        titled = self.titles.values("return period")
        if not titled and self.are_shares:
            titled = {years for years in self.titles.values("years") if years > 50}
        return _known(own or (titled.pop() if len(titled) == 1 else None))
