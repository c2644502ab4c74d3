"""Tables of hazard curves, with the levels either down a column or across the header."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from haztools._base.errors import Array, InputError, check_number, warn
from haztools._parsing.numbers import plain_digits, to_number
from haztools._parsing.tables import Table, key
from haztools.io.hazard import columns as common
from haztools.io.statements import Statement, Titles, read_heading, unread_note, with_dotted_periods
from haztools.motion.measures import Measure

MAX_CURVES = 200_000
# OpenQuake stores single precision, so a flat top may wobble by this much.
WOBBLE = 1e-5
EXPECTED = (
    "hazard curves: a level such as 'PGA (g)' beside 'annual rate', 'probability in 50 years' or "
    "'return period', or an export of OpenQuake or the USGS"
)
# Patterns for a column's key. The first kind that a table has is used.
_ORDINATES = {
    "rate": r"(?!.*hz$).*((?<![a-z]{2}[aeu])rate|annualrate|ancerate|freq|lambda|λ|نرخ)|m?af[eo]",
    "return period": r".*(return|بازگشت)|(tr|rp|mri)(y|yrs?|years?)?$",
    "probability": r".*(prob|poe|احتمال)|aep|pe\d",
}
_LEVEL = (
    r"(ln|log(10)?)?(pg[avd]|p?sa(?!m|n|l|f))|avgsa|ag|iml?($|[gcm])|.*(level|intensity|groundmotion|acc|شتاب)"
    r"|(g|gal|c?ms2)$"
)
# A level in the header, between words such as 'poe-' and a unit.
_HEADER_LEVEL = re.compile(
    r"([^\d.]*?(?:\d+ ?y[^\d.]*?)?)([\d.,]+(?:e[-+]?\d+)?) ?([(\[]?[a-z%][^()]{0,9}[)\]]?)?", re.I
)


class RawCurve(NamedTuple):
    """A curve as its file has it, in g and annual rates. `where` places it for messages."""

    im: Measure | common.LackingMeasureError
    levels: Array
    rates: Array
    where: str
    site: str = ""
    lon: float | None = None
    lat: float | None = None
    notes: Sequence[str] = ()
    component: str = ""
    unread_columns: tuple[str, ...] = ()


class Request(NamedTuple):
    """What the user passed to `read_hazard_curves`."""

    im: Measure | None
    units: str | None
    years: float | None


def _ordinate_kind(name: str) -> str | None:
    """Return what a column with some key holds: a rate, a return period or a probability."""
    return next((kind for kind, pattern in _ORDINATES.items() if re.match(pattern, name)), None)


def _column_kind(table: Table, column: int) -> str | None:
    """Return the same for a column, whose heading may go on after an abbreviation such as Tr."""
    abbreviation = re.match(r"(tr|rp|mri) ", table.header[column], re.I)
    return "return period" if abbreviation else _ordinate_kind(table.keys[column])


def is_wide(keys: list[str]) -> bool:
    """Return whether the levels are in the header, so that each row is a curve."""
    placed = {*common.LONGITUDES, *common.LATITUDES, *map(key, common.SITE_NAMES)} & set(keys)
    level = r"(.*(poe|prob|rate|afe)[a-z]*(\d+y[a-z]+)?)?\d[\d.e]*(g|gal|c?ms2)?"
    has_level_column = any(
        re.match(_LEVEL, name) and not re.fullmatch(level, name) for name in keys
    )
    bare = sum(bool(re.fullmatch(r"(poe)?\d[\d.e]*", name)) for name in keys) > 1
    worded = sum(bool(re.fullmatch(level, name)) for name in keys) > 1 and not has_level_column
    return bool(placed) and (bare or worded)


def is_header(keys: list[str]) -> bool:
    """Return whether a row with these keys heads a table of curves."""
    has_levels = any(re.match(_LEVEL, name) and not _ordinate_kind(name) for name in keys)
    return is_wide(keys) or (has_levels and sum(map(bool, keys)) > 1)


def _annual_rates(
    table: Table,
    titles: Titles,
    values: Array,
    rows: list[int],
    kind: str,
    headings: Sequence[Statement],
    years: float | None,
) -> Array:
    """Convert the rates, return periods or probabilities in some rows to annual rates."""
    name = headings[0].text
    values = values[rows]
    if kind == "return period":
        return 1 / table.check_range(values, 1e-100, np.inf, "a return period", rows)
    values = common.without_round_off(values)
    if kind == "rate":
        if re.search("prob|poe", key(name)) or headings[0].facts.get("years", {1}) != {1}:
            raise InputError(
                f"{table.path}: {name!r} may be an annual rate or a probability. Name it "
                "'annual rate' or 'probability in 50 years'."
            )
        return values
    time = titles.settled("years", "years", years, *headings)
    if time is None:
        raise InputError(
            f"{table.path} does not say in how many years the probabilities of {name!r} apply. "
            "Pass years=50, say, or name the column 'probability in 50 years'."
        )
    what = "a probability; if the column is in per cent, add % to its name"
    probabilities = np.minimum(table.check_range(values, 0, 1 + 1e-12, what, rows), 1)
    return common.poisson_rates(
        probabilities, check_number(f"{table.path}: years", time, 1e-6, 1e9)
    )


def _measure(
    titles: Titles, headings: Sequence[Statement], asked: Measure | None
) -> Measure | common.LackingMeasureError:
    try:
        return common.stated_measure(titles, headings, asked)
    except common.LackingMeasureError as lacking:
        return lacking


def _typical_level(levels: Array, rates: Array) -> float:
    """Return about the 10,000-year level, by which a wrong unit shows."""
    known = ~np.isnan(levels + rates)
    frequent = known & (rates >= min(1e-4, rates[known].max(initial=0)))
    return float(np.broadcast_to(levels, rates.shape)[frequent].max(initial=0))


def _check_count(table: Table, count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(f"{table.path} is past the limit of {MAX_CURVES:,} curves.")


def _header_levels(table: Table, taken: list[int | None]) -> tuple[list[int], Array, Statement]:
    """Return the columns whose headings are levels, those levels, and the words around them."""
    columns = []
    levels = []
    wordings = set[tuple[str, str]]()
    for column in table.others(taken):
        match = _HEADER_LEVEL.fullmatch(plain_digits(table.header[column]))
        words = match[1].strip(" -_:=@([") if match else ""
        if match is None or (words and not _ordinate_kind(key(words))):
            if re.match(r"poe|\d|(nan?|inf|div0|)$|.*\d\.\d", table.keys[column]):
                raise InputError(f"{table.path}: {table.header[column]!r} is no level.")
            continue
        columns.append(column)
        levels.append(to_number(match[2]))
        wordings.add((words.lower(), (match[3] or "").strip("()[]").lower()))
    if len(wordings) != 1 or None in levels:
        shown = ", ".join(repr(table.header[column]) for column in columns[:6])
        raise InputError(f"{table.path}: the headings {shown} are not levels written alike.")
    words, unit = wordings.pop()
    heading = read_heading(f"{words} ({unit})" if unit else words)
    if unit and "unit" not in heading.facts:
        raise InputError(f"{table.path}: {table.header[columns[0]]!r} is no level of acceleration.")
    return columns, np.array(levels), heading


def _wide_kind(table: Table, titles: Titles, heading: Statement, years: float | None) -> str:
    """Return what the cells of a wide table are, as its header, its title or its layout says."""
    kind = _ordinate_kind(key(heading.text))
    if kind:
        return kind
    titled = set()
    for line in titles.lines:
        # A title that quotes a return period, as in '475-year return period', names no kind.
        words = re.findall(r"\brates?\b|frequenc|probabilit|\bpoe\b|return periods?\b", line.rest)
        if "return period" not in line.facts:
            titled |= {_ordinate_kind(key(word)) for word in words}
    if len(titled) > 1:
        raise InputError(
            f"{table.path}: its title leaves open whether the values are rates, probabilities or "
            "return periods. Name one of them."
        )
    if titled:
        return str(titled.pop())
    if years or titles.values("years") - {1}:
        return "probability"
    if not _is_usgs(table) and not titles.values("years"):
        warn(
            f"{table.path} does not say what its values are, and they are taken to be annual "
            "rates. Say so in a title line, or pass years=50, say, for probabilities."
        )
    return "rate"


def _is_usgs(table: Table) -> bool:
    return table.keys[:3] == ["name", "lon", "lat"] or table.keys[:2] == ["lon", "lat"]


def wide_curves(table: Table, request: Request) -> Iterator[RawCurve]:
    """Yield a curve for each row, as OpenQuake, the USGS and other services write them."""
    _check_count(table, len(table))
    titles = common.read_titles(table)
    describing = common.describing_columns(table)
    known = [*describing.values(), *common.place_columns(table)]
    columns, levels, heading = _header_levels(table, known)
    titles.check_understood(heading, "rate or probability")
    kind = _wide_kind(table, titles, heading, request.years)

    values = np.column_stack([table.numbers(i, missing=True, percent=True) for i in columns])
    if "percent" not in heading.facts and titles.values("percent"):
        signed = any("%" in "".join(table.text(column)) for column in columns)
        values = values if signed else values / 100
    if kind == "probability":
        # Near 1, a wobble in the last digit would be a large one in rate.
        lowest = np.fmin.accumulate(values, axis=1)
        values = np.where(values / (1 + WOBBLE) <= lowest, lowest, values)

    exported = bool(common.openquake_settings(table)) or heading.text == "poe"
    unread = table.others([*known, *columns, table.find("depth") if exported else None])
    common.warn_of_unread(table, unread)
    unread_names = tuple(table.header[column] for column in unread)
    # An unknown column may be all that tells two rows apart, as Vs30 does.
    alike = len(table.groups(known)) < len(table)
    varying = [column for column in unread if alike and len(set(table.filled(column))) > 1]
    tags = common.row_tags(table, varying)
    places = common.row_places(table, titles)
    described = common.describe_rows(table, describing)
    # The USGS and OpenQuake write their levels in g.
    units = request.units
    if units is None and (exported or _is_usgs(table)) and "unit" not in describing:
        stated = titles.stated("unit", heading)
        units = stated or ("g" if levels.max() < 100 else None)

    for rows in table.groups(describing.values()):
        headings = [heading, *described[rows[0]]]
        rates = _annual_rates(table, titles, values, rows, kind, headings, request.years)
        im = _measure(titles, headings, request.im)
        factor = 1.0
        notes = list[str]()
        if isinstance(im, Measure):
            headings[0] = Statement(heading.text or "the header", heading.facts)
            typical = _typical_level(levels, rates)
            factor, notes = common.level_factor(titles, headings, units, typical)
        component, remarks = common.qualifications(titles, headings)
        notes = [*notes, *remarks, *unread_note(unread_names)]
        for row, own_rates in zip(rows, rates, strict=True):
            name, lon, lat = places[row]
            site = ", ".join(filter(None, [name or common.describe_place(lon, lat), tags[row]]))
            where = f"line {table.lines[row]}"
            yield RawCurve(
                im, factor * levels, own_rates, where, site, lon, lat, notes, component,
                unread_names,
            )  # fmt: skip


def _column_pairs(table: Table, taken: list[int | None]) -> list[tuple[int, int]]:
    """Return each curve's column of levels and its column of rates, or of their like."""
    free = table.others(taken)
    ordinates = [column for column in free if _column_kind(table, column)]
    levels = [i for i in free if i not in ordinates and re.match(_LEVEL, table.keys[i])]
    if not ordinates or not levels:
        raise InputError(
            f"{table.path}: the columns {', '.join(map(repr, table.header[:6]))} do not say which "
            f"is the level, and which a rate, a probability or a return period. "
            f"It needs {EXPECTED}."
        )
    in_order = sorted(levels + ordinates)
    if levels in (in_order[::2], in_order[1::2]) and len(levels) == len(ordinates):
        return list(zip(levels, ordinates, strict=True))

    kinds = [_column_kind(table, column) for column in ordinates]
    kind = next(kind for kind in _ORDINATES if kind in kinds)
    chosen = [column for column, own in zip(ordinates, kinds, strict=True) if own == kind]
    if len(levels) == 1 or (len(chosen) == 1 and not min(levels) < ordinates[-1] < max(levels)):
        return [(level, ordinate) for level in levels for ordinate in chosen]
    if len(chosen) == len(levels):
        return list(zip(levels, chosen, strict=True))
    if len(ordinates) == 1:
        return [(level, ordinates[0]) for level in levels]
    raise InputError(
        f"{table.path} has {len(levels)} columns of levels and {len(chosen)} of {kind}. "
        "Give one of either, or as many of each."
    )


def _separating_columns(table: Table, known: list[int | None], pair: tuple[int, int]) -> list[int]:
    """Return the unknown columns that part the rows into curves, as a soil class would."""
    groups = len(table.groups(known))
    separating = []
    for column in table.others([*known, *pair]):
        if _column_kind(table, column) or re.match(_LEVEL, table.keys[column]):
            continue
        parted = table.groups([*known, column])
        if (
            len(parted) > groups
            and all(len(rows) > 1 for rows in parted)
            and all(table.text(column)[rows[0]] for rows in parted)
        ):
            separating.append(column)
    return separating


def _leftover(heading: Statement) -> str:
    """Return the words of a heading that state no fact, such as the name of a site."""
    return " ".join(re.findall(r"\w+", heading.rest))


def column_curves(table: Table, request: Request) -> Iterator[RawCurve]:
    """Yield the curves of columns that stand side by side, or one below another."""
    titles = common.read_titles(table)
    describing = common.describing_columns(table)
    known = [*describing.values(), *common.place_columns(table)]
    pairs = _column_pairs(table, known)
    separating = _separating_columns(table, known, pairs[0])
    blocks = table.groups([*known, *separating])
    _check_count(table, len(blocks) * len(pairs))

    unread = table.others([*known, *separating, *np.ravel(pairs)])
    common.warn_of_unread(table, [*unread, *separating])
    unread_names = tuple(table.header[column] for column in unread)
    tags = common.row_tags(table, separating)
    places = common.row_places(table, titles)
    described = common.describe_rows(table, describing)
    headings = with_dotted_periods(table.path, [*map(read_heading, table.header)])
    measures = [_measure(Titles(table.path, ()), [headings[i] for i in p], None) for p in pairs]

    for (level, ordinate), own_measure in zip(pairs, measures, strict=True):
        kind = str(_column_kind(table, ordinate))
        titles.check_understood(headings[level], "level")
        titles.check_understood(headings[ordinate], kind)
        # Curves side by side may differ in length.
        several = len(pairs) > 1
        levels = table.numbers(level, missing=several)
        values = table.numbers(ordinate, missing=several, percent=kind != "return period")
        if kind == "probability" and titles.values("percent"):
            signed = "percent" in headings[ordinate].facts or "%" in "".join(table.text(ordinate))
            values = values if signed else values / 100

        # Columns of one measure are told apart by their headings.
        twins = [pair for pair, im in zip(pairs, measures, strict=True) if im == own_measure]
        telling = [
            i for side, i in enumerate((level, ordinate)) if len({p[side] for p in twins}) > 1
        ]
        for column in {level, ordinate}.difference(telling):
            if re.search(r"\d", _leftover(headings[column])):
                warn(
                    f"{table.path}: the number in {table.header[column]!r} is not understood, and "
                    "the values are read as they stand."
                )

        for block in blocks:
            first = block[0]
            stated = [headings[ordinate], headings[level], *described[first]]
            rates = _annual_rates(table, titles, values, block, kind, stated, request.years)
            im = _measure(titles, stated, request.im)
            factor = 1.0
            notes = list[str]()
            if isinstance(im, Measure):
                typical = _typical_level(levels[block], rates)
                of_levels = [headings[level], *described[first], headings[ordinate]]
                factor, notes = common.level_factor(titles, of_levels, request.units, typical)
            component, remarks = common.qualifications(titles, stated)
            name, lon, lat = places[first]
            parts = [name or common.describe_place(lon, lat), tags[first]]
            yield RawCurve(
                im=im,
                levels=factor * levels[block],
                rates=rates,
                where=f"{table.header[ordinate]!r} from line {table.lines[first]}",
                site=", ".join(filter(None, parts + [table.header[i] for i in telling])),
                lon=lon,
                lat=lat,
                notes=[*notes, *remarks, *unread_note(unread_names)],
                component=component,
                unread_columns=unread_names,
            )
