"""Prints the table, for all modules or those named. The exit status is 1 on a miss."""

import importlib
import os
import pkgutil
import platform
import sys

import benchmarks


def main(names: list[str]) -> int:
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | | |\n| --- | --- | --- | --- | --- |")
    missed = False
    for name in names or [name for name in found if not name.startswith("_")]:
        for row in getattr(importlib.import_module(f"benchmarks.{name}"), "rows", tuple)():
            missed |= not row.met
            measured, target = (f"{float(f'{v:.3g}'):g} {row.unit}" for v in row[1:3])
            verdict = "met" if row.met else "MISSED"
            print(f"| {row.work} | {measured} | {target} | {verdict} | {row.detail} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
