"""The `haztools` command. Each subcommand imports what it needs, so that help is quick."""

import argparse
import io
import os
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from haztools import __version__
from haztools._base import resources

# Each report's kernel and exporter take most of a gigabyte.
_MOST_REPORTS_AT_ONCE = 4
_SPACING = 0.1


def _report(options: argparse.Namespace) -> None:
    from haztools._base.errors import InputError
    from haztools.reports.report import write_report

    for key, count in Counter(key for key, _ in options.parameter).items():
        if count > 1:
            raise InputError(f"-p {key} is given {count} times. Give it once.")
    if options.each:
        return _each(options)
    if options.format or options.jobs or options.scheduler:
        raise InputError("--format, --jobs and --scheduler go with --each. Name one file with -o.")
    output = options.output or Path(f"{options.name}.html")
    write_report(
        options.name,
        dict(options.parameter),
        output,
        code=options.code,
        timeout=options.timeout,
        force=options.force,
    )
    print(f"Wrote {output}")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _each(options: argparse.Namespace) -> None:
    from haztools._base.errors import ReportError
    from haztools._base.executors import open_executor
    from haztools.reports.batch import write_reports

    folder = options.output or Path(options.name)
    jobs = options.jobs or min(_cores(), _MOST_REPORTS_AT_ONCE)
    with open_executor(jobs, options.scheduler) as executor:
        rows = write_reports(
            options.name,
            options.each,
            folder,
            dict(options.parameter),
            executor,
            kind=options.format or "html",
            code=options.code,
            timeout=options.timeout,
            force=options.force,
        )
    count = Counter(row.status for row in rows)
    print(f"{count['written']} written, {count['current']} up to date: {folder / 'index.html'}")
    failed = [f"line {r.line}, {r.name!r}: {r.message}" for r in rows if r.status == "failed"]
    if failed:
        raise ReportError("\n  ".join([f"{len(failed)} of {len(rows)} rows failed.", *failed]))


def _map(options: argparse.Namespace) -> None:
    from haztools._base.errors import InputError
    from haztools._base.executors import open_executor
    from haztools.io import map_file
    from haztools.io.site_list import SiteList, read_sites
    from haztools.load.maps import plan_map

    map_file.check_output(options.output, options.force)
    if options.spacing is not None and not options.grid:
        raise InputError("--spacing goes with --grid WEST EAST SOUTH NORTH.")
    if not (options.sites or options.grid or options.model.lower().endswith(".ini")):
        raise InputError("Say where to map: pass --sites TABLE or --grid WEST EAST SOUTH NORTH.")
    sites = read_sites(options.sites) if options.sites else None
    if options.grid:
        spacing = _SPACING if options.spacing is None else options.spacing
        sites = SiteList(*map_file.grid(options.grid, spacing))
    lons, lats, names, vs30 = sites[:4] if sites else (None, None, None, None)
    if sites and (sites.z2p5 is not None or sites.at_depth):
        _say(f"warning: the depths in {options.sites} are not used; only lon, lat and vs30 are.")
    if vs30 is not None and options.vs30 is not None:
        raise InputError(f"{options.sites} has a Vs30 for each site. Leave --vs30 out.")
    vs30 = options.vs30 if vs30 is None else vs30
    plan = plan_map(
        options.model, lons, lats, options.im, options.return_period, vs30=vs30, gmm=options.gmm
    )
    jobs = min(options.jobs or _cores(), len(plan.chunks))
    with open_executor(jobs, options.scheduler) as executor:
        dataset = map_file.write_map(
            plan, options.output, executor, names=names, force=options.force, say=_say
        )
    notes = " ".join(plan.task.model.notes)
    if notes:
        _say(f"Note: {notes}")
    empty = int((~dataset["reached"]).sum())
    if empty:
        _say(
            f"Note: {empty:,} values are empty: earthquakes there are rarer than the return period."
        )
    print(f"Wrote {options.output}: {dataset.sizes['site']:,} sites")


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _app(options: argparse.Namespace) -> None:
    from haztools.web.server import serve

    serve(options.address, options.port, options.allow_origin)


def _notebooks(options: argparse.Namespace) -> None:
    from haztools._base.output import write_atomically

    for source in resources.notebooks().values():
        target = options.folder / source.name
        data = source.read_bytes()
        if target.is_file() and not options.force and target.read_bytes() != data:
            print(f"Kept your {target}; --force replaces it")
        else:
            write_atomically(target, data)
            print(f"Wrote {target}")


def _install_openquake(options: argparse.Namespace) -> None:
    from subprocess import CalledProcessError

    from haztools import data
    from haztools._base.installer import install_openquake

    try:
        install_openquake(data.FOLDER / "openquake-overrides.txt")
    except CalledProcessError:
        raise OSError("OpenQuake could not be installed. The cause is printed above.") from None
    print("OpenQuake is installed. It has a licence of its own, the GNU AGPL.")


def _path(text: str) -> Path:
    """Return a file name in which ~ is the user's home, which Windows' shells do not see to."""
    return Path(os.path.expanduser(text))  # noqa: PTH111


def _count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 256:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 256")
    return int(text)


def _weights(text: str) -> dict[str, float]:
    pairs = [part.partition("=") for part in text.split(",")]
    try:
        return {name.strip(): float(weight or 1) for name, _, weight in pairs}
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME or NAME=WEIGHT,...") from None


def _add_executor(command: argparse.ArgumentParser) -> None:
    where = command.add_mutually_exclusive_group()
    where.add_argument("-j", "--jobs", type=_count, metavar="N", help="processes (one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def _add_map(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=_map)
    add = command.add_argument
    where = command.add_mutually_exclusive_group()
    add("model", metavar="MODEL", help="a built-in name, a model file or an OpenQuake job")
    where.add_argument("--sites", type=_path, metavar="TABLE", help="with columns lon and lat")
    where.add_argument(
        "--grid",
        type=float,
        nargs=4,
        metavar=("WEST", "EAST", "SOUTH", "NORTH"),
        help="in degrees; without this or --sites, a job's own sites",
    )
    add("--spacing", type=float, metavar="DEGREES", help=f"of the grid ({_SPACING})")
    add("--im", nargs="+", action="extend", help='measures, such as PGA "SA(1.0)" (PGA)')
    add("--return-period", type=float, nargs="+", action="extend", metavar="YEARS", help="(475)")
    add("--vs30", type=float, help="in m/s, in place of the model's")
    add(
        "--gmm",
        type=_weights,
        help="in place of the model's, such as boore_2014=0.6,akkar_2014=0.4",
    )
    add(
        "-o",
        "--output",
        type=_path,
        default="map.csv",
        metavar="FILE",
        help=".csv or .nc (map.csv)",
    )
    add("--force", action="store_true", help="replace FILE")
    _add_executor(command)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="haztools", description="Site-specific seismic hazard.")
    parser.add_argument("--version", action="version", version=f"haztools {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    report = commands.add_parser("report", help="run a notebook and export it", allow_abbrev=False)
    report.set_defaults(run=_report)
    report.add_argument("name", metavar="NAME", help=", ".join(resources.notebooks()))
    report.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("KEY", "VALUE"),
        help="set one of the notebook's parameters, such as -p return_period 2475",
    )
    report.add_argument(
        "-o",
        "--output",
        type=_path,
        metavar="FILE",
        help=".html, .pdf, .docx or .ipynb (NAME.html); with --each, a folder (NAME)",
    )
    report.add_argument("--code", action="store_true", help="show the code in HTML and PDF")
    report.add_argument(
        "--timeout", type=float, default=900, metavar="SECONDS", help="for the whole notebook (900)"
    )
    report.add_argument("--force", action="store_true", help="replace FILE whatever it holds")
    report.add_argument(
        "--each", type=_path, metavar="TABLE", help="one report for each row of parameters"
    )
    report.add_argument(
        "--format", choices=["html", "pdf", "docx", "ipynb"], help="for --each (html)"
    )
    _add_executor(report)

    _add_map(commands.add_parser("map", help="compute many sites to a file", allow_abbrev=False))

    app = commands.add_parser("app", help="serve the apps", allow_abbrev=False)
    app.set_defaults(run=_app)
    app.add_argument(
        "--port", type=int, default=5006, metavar="N", help="0 picks a free one (5006)"
    )
    app.add_argument("--address", default="127.0.0.1", help="where to listen (127.0.0.1)")
    app.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST:PORT",
        help="another name by which browsers reach this server",
    )

    notebooks = commands.add_parser("notebooks", help="copy the notebooks out", allow_abbrev=False)
    notebooks.set_defaults(run=_notebooks)
    notebooks.add_argument("folder", type=_path, metavar="DIR")
    notebooks.add_argument("--force", action="store_true", help="replace copies that were edited")

    install = commands.add_parser("install-openquake", help="for national models; without GDAL")
    install.set_defaults(run=_install_openquake)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a report or a worker failed, 2 bad input, 130 interrupted."""
    # On Windows, a pipe or a file takes the letters of one code page only.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            options.run(options)
        except Exception as error:
            # This loads NumPy, which must not be in use while `install-openquake` replaces it.
            from haztools._base.errors import InputError, ReportError

            if not isinstance(error, InputError | ReportError | OSError):
                raise
            _say(f"haztools: {error}")
            return 2 if isinstance(error, InputError) else 1
        except KeyboardInterrupt:
            return 130
    return 0
