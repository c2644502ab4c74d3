"""Prints the table, for all modules or those named. The exit status is 1 on a miss."""

import importlib
import os
import pkgutil
import platform
import subprocess
import sys

import benchmarks


def print_rows(name: str) -> None:
    missed = False
    for row in getattr(importlib.import_module(f"benchmarks.{name}"), "rows", tuple)():
        missed |= not row.met
        measured, target = (f"{float(f'{v:.3g}'):g} {row.unit}".strip() for v in row[1:3])
        verdict = "met" if row.met else "MISSED"
        print(f"| {row.work} | {measured} | {target} | {verdict} | {row.detail} |", flush=True)
    sys.exit(int(missed))


def main(names: list[str]) -> int:
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | | |\n| --- | --- | --- | --- | --- |", flush=True)
    # Each in a process of its own, so that no peer's memory counts against a later row.
    script = "import sys; from benchmarks.__main__ import print_rows; print_rows(sys.argv[1])"
    chosen = names or [name for name in found if not name.startswith("_")]
    statuses = [subprocess.call([sys.executable, "-c", script, name]) for name in chosen]
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
