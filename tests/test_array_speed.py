import os
import platform
import subprocess
import sys

import pytest

# This counts the pages of memory that the system hands out, once the first sites are done.
SITES = """
import resource
import haztools as hz

magnitudes = {"type": "gutenberg_richter", "a": 4, "b": 1, "min": 5, "max": 7}
zone = {"type": "area", "name": "zone", "polygon": [[0, 0], [1, 0], [1, 1], [0, 1]], "grid": 3}
zone |= {"magnitudes": magnitudes, "scaling": "peer", "strike": 0, "depth": 8, "lower_depth": 20}
for _ in range(6):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    model = {"site": {"vs30": 760}, "sources": [zone]}
    hz.site_hazard(model, lon=0.5, lat=0.5, gmm="boore_2014").uhs(475)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it concerns the GNU C library")
def test_a_site_reuses_the_memory_of_the_one_before():
    # A dask cluster in another test leaves its own setting of the C library behind.
    environment = {key: value for key, value in os.environ.items() if "MALLOC_" not in key}
    command = [sys.executable, "-c", SITES]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert int(done.stdout) < 200
