"""How long a user waits for the first answer."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.measuring import Row, median_ms


def _seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return median_ms(lambda: subprocess.run(command, check=True, capture_output=True), 7) / 1000


def rows() -> Iterator[Row]:
    bare = f"Python alone takes {_seconds('-c', 'pass'):.2f} s"
    loaded = _seconds("-c", "import haztools; haztools.site_hazard")
    yield Row("`import haztools`, with the library loaded", loaded, 1, "s", bare)
    first = _seconds("-c", "import haztools; haztools.site_hazard('laquila').level('PGA', 475)")
    yield Row("The first level in a new process", first, 1.5, "s", bare)
    yield Row("`haztools --help`", _seconds("-m", "haztools", "--help"), 0.2, "s", bare)
