"""One report for each row of a table, and an index of them."""

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

from haztools._base.errors import InputError, ReportError, suggestion
from haztools._base.executors import Executor, run_tasks
from haztools._base.output import DEVICE_NAMES, write_atomically
from haztools._parsing.numbers import plain_digits
from haztools._parsing.tables import Table, key, read_table
from haztools._parsing.text import PathName, check_path
from haztools.papers.input_files import FILE_PARAMETERS, is_built_in
from haztools.papers.site_report.study import TEXT_PARAMETERS
from haztools.reports import files
from haztools.reports.execute import study_class
from haztools.reports.report import (
    DEFAULT_TIMEOUT,
    Order,
    check_options,
    read_notebook,
)

MAX_REPORTS = 10_000
_ALIASES = {
    "longitude": "lon",
    "long": "lon",
    "latitude": "lat",
    "t": "t_star",
    "period": "t_star",
    "sitename": "name",
    "id": "name",
}
_REMARKS = r"(note|remark|comment|description)s?"
_UNITS = r"\s*[(\[](°[EN]?|deg(rees)?|m/s|s|y(ea)?rs?|%)[)\]]$"


@dataclass
class Row:
    """A row of the table: its `status` is 'written', 'current' or 'failed', with a `message`."""

    line: int
    name: str
    path: Path
    cells: dict[str, str] = field(repr=False)
    status: str = "failed"
    message: str = "It was not run."


def _read_rows(path: Path, known: list[str]) -> tuple[Table, dict[str, int]]:
    """Return the table, and the column of each parameter that it sets."""
    names = _ALIASES | {key(name): name for name in known}

    def is_header(keys: list[str]) -> bool:
        return bool(names.keys() & set(keys))

    expected = f"columns named after parameters: {', '.join(known)}"
    table = read_table(path, is_header, expected, labels=True, lenient=True, max_bytes=20_000_000)
    if len(table) > MAX_REPORTS:
        raise InputError(f"{path} has {len(table):,} rows, past the limit of {MAX_REPORTS:,}.")
    columns: dict[str, int] = {}
    named = {"name", "sitename"} & set(table.keys)
    for column, heading in enumerate(table.header):
        if re.fullmatch(_REMARKS, key(heading)) or (key(heading) == "id" and named):
            continue
        name = names.get(key(re.sub(_UNITS, "", heading, flags=re.I)))
        if name is None:
            raise InputError(f"{path}: {heading!r} is no parameter. {suggestion(heading, known)}")
        if columns.setdefault(name, column) != column:
            raise InputError(f"{path} has two columns for {name}. Keep one.")
    return table, columns


def _stem(cells: Mapping[str, str], name: str, taken: set[str]) -> str:
    """Return a file name that depends on the row alone, so that adding a row renames no other."""
    stem = re.sub(r"\W+", "-", unicodedata.normalize("NFC", name).lower())[:50].strip("-")
    if not stem or stem in taken:
        stem = f"{stem or 'report'}-{files.digest(ascii(cells).encode())[:6]}"
    while stem in taken:
        stem = f"{stem[:50]}-{files.digest(stem.encode())[:6]}"
    taken.add(stem)
    return stem


def _located(parameters: Mapping[str, Any], *folders: Path) -> dict[str, Any]:
    """The parameters with their files' full paths, since a worker may run in another folder."""
    located = dict(parameters)
    for name in FILE_PARAMETERS:
        value = located.get(name)
        if isinstance(value, str | os.PathLike) and not is_built_in(name, value):
            paths = (folder / check_path(str(value).replace("\\", "/")) for folder in folders)
            found = next(filter(os.path.exists if name != "site" else os.path.isfile, paths), None)
            located[name] = str(found.absolute() if found else value)
    return located


def _row_parameters(
    table: Table, row: int, columns: Mapping[str, int], numeric: set[str], common: Mapping[str, Any]
) -> dict[str, Any]:
    fault = table.faults.get(table.lines[row])
    if fault:
        raise InputError(fault)
    given: dict[str, Any] = {}
    for name, column in columns.items():
        cell = table.text(column)[row]
        if name == "name" or not cell:
            continue
        if name not in numeric or cell.lower() == "none":
            given[name] = (
                cell if name in (*TEXT_PARAMETERS, *FILE_PARAMETERS) else plain_digits(cell)
            )
        else:
            given[name] = table.number(row, column, percent=name == "damping")
    # The notebook's own site must not stand in for one that was left out.
    place = [name for name in ("site", "lon", "lat") if name in columns]
    if place and not {*given, *common} & {*place}:
        raise table.error(row, f"the row names no place: it has no {', '.join(place)}.")
    return _located(given, table.path.parent, Path())


def _cause(error: Exception) -> str:
    """Whatever goes wrong with a row is that row's failure, and not the batch's."""
    return str(error) if isinstance(error, InputError | ReportError | OSError) else repr(error)


def _render(job: tuple[int, Order]) -> tuple[int, files.Report | str]:
    """Return a report, or why there is none."""
    row, order = job
    try:
        return row, order.render()
    except Exception as error:
        return row, _cause(error)


def _headline(tables: Mapping[str, Path]) -> str:
    """Return the leading values of a report's summary, if it has one."""
    try:
        table = read_table(
            tables["summary"], lambda keys: keys[:3] == ["quantity", "value", "unit"]
        )
        lines = zip(table.text(0)[:2], table.numbers(1), table.text(2), strict=False)
        return "\n".join(f"{quantity}: {value:#.3g} {unit}" for quantity, value, unit in lines)
    except (KeyError, InputError):
        return ""


def _index(source: Path, rows: list[Row], common: Mapping[str, Any]) -> bytes:
    template = (Path(__file__).parent / "index.html.j2").read_text(encoding="utf-8")
    tables = [{} if row.status == "failed" else files.table_paths(row.path) for row in rows]
    page = jinja2.Template(template, autoescape=True).render(
        source=source.name,
        common=common,
        columns=[name for name in rows[0].cells if name not in ("name", "title")],
        rows=list(zip(rows, tables, map(_headline, tables), strict=True)),
        failed=sum(row.status == "failed" for row in rows),
    )
    return files.sealed_page(page)


def write_reports(
    name: str,
    table: PathName,
    folder: PathName,
    parameters: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    *,
    kind: str = "html",
    code: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    force: bool = False,
) -> list[Row]:
    """Write a notebook's report for each row of a table, and `index.html`, into a folder.

    A report that is already there for the same inputs is kept, and a row that fails stops no other.

    Parameters
    ----------
    name : str
        A notebook, such as 'site_report'.
    table : str or path
        CSV or xlsx, with a column for each parameter that varies and optionally a `name`.
    folder : str or path
        Where to write.
    parameters : mapping, optional
        Values for the rows that do not set them.
    executor : concurrent.futures.Executor or Dask client, optional
        Runs the notebooks; the files are written here.
    kind : {'html', 'pdf', 'docx', 'ipynb'}
        The format.
    code : bool, default False
        Show the code in HTML, PDF and Word.
    timeout : float, default 900
        The time (s) that one notebook may take.
    force : bool, default False
        Replace files that were edited, or that are not haztools'.

    Returns
    -------
    list
        For each row, its `line`, `name`, `path`, `status` and, if it failed, `message`.
    """
    fields = study_class(read_notebook(name)).model_fields
    check_options(kind, timeout)
    table = check_path(table)
    folder = check_path(folder)
    common = dict(parameters or {})
    index = Path(folder, "index.html")
    for unknown in common.keys() - fields.keys():
        raise InputError(f"There is no parameter {unknown!r}. {suggestion(unknown, fields)}")
    files.check_output(index, force)
    read, columns = _read_rows(table, ["name", *fields])
    numeric = {n for n, info in fields.items() if info.annotation in (int, float, float | None)}

    rows = []
    jobs = []
    taken = {"index", *DEVICE_NAMES}
    for at, texts in enumerate(zip(*map(read.text, columns.values()), strict=True)):
        cells = dict(zip(columns, texts, strict=True))
        label = cells.get("name") or cells.get("title") or ", ".join(filter(None, texts))
        row = Row(
            read.lines[at], label, Path(folder, f"{_stem(cells, label, taken)}.{kind}"), cells
        )
        rows.append(row)
        titled = {"title": label} if "title" in fields and cells.get("name") else {}
        try:
            own = _row_parameters(read, at, columns, numeric, common)
            order = Order.checked(
                name, titled | _located(common, Path()) | own, kind, code, timeout
            )
            if files.is_current(row.path, order.inputs):
                row.status = "current"
                row.message = ""
            else:
                files.check_output(row.path, force)
                jobs.append((at, order))
        except Exception as error:
            row.message = _cause(error)

    try:
        for at, outcome in run_tasks(_render, jobs, executor, unit="report", ordered=False):
            _finish(rows[at], outcome, force)
    finally:
        write_atomically(index, _index(table, rows, common))
    return rows


def _finish(row: Row, outcome: files.Report | str, force: bool) -> None:
    try:
        if isinstance(outcome, str):
            raise ReportError(outcome)
        files.save(outcome, row.path, force)
        row.status = "written"
        row.message = ""
    except (InputError, ReportError, OSError) as error:
        row.message = str(error)
