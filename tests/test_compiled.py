import os
import subprocess
import sys

import pytest

LOOP = """
import sys
from haztools._base.compiled import compiled

def double(x):
    return 2 * x

@compiled("the test loop", helpers=[double])
def loop(x):
    return double(x) + 1

assert "numba" not in sys.modules
print(loop(20), loop(1))
"""


def run(folder, **changes):
    if not (folder / "loop.py").exists():
        (folder / "loop.py").write_text(LOOP, "utf-8")
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    command = [sys.executable, str(folder / "loop.py")]
    done = subprocess.run(command, env=environment | changes, capture_output=True, text=True)
    assert done.stdout == "41 3\n", done.stderr
    return done.stderr


def test_the_first_compilation_is_announced_and_the_second_run_has_none(tmp_path):
    assert run(tmp_path).count("Compiling the test loop") == 1
    assert run(tmp_path) == ""


@pytest.mark.skipif(sys.platform == "win32", reason="its cache is not in HOME")
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # A file in place of each folder stops even the superuser from writing there.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    assert "NUMBA_CACHE_DIR" in run(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
