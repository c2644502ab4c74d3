"""What a contributor meets: the installer, the outside data, and the size of the notebooks."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

import haztools as hz
from haztools._base import resources

needs_make = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("make"), reason="needs make and a POSIX shell"
)


@pytest.mark.parametrize(("has_folder", "outcome"), [(False, "1 skipped"), (True, "1 failed")])
def test_outside_data_is_needed_only_where_its_folder_is(tmp_path, has_folder, outcome):
    folder = tmp_path if has_folder else tmp_path / "absent"
    test = "tests/test_rvt.py::test_vanmarckes_peak_factor_matches_pyrvt"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    environment = os.environ | {"CI": "true", "HAZTOOLS_SHARED": str(folder)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True)
    assert outcome.encode() in done.stdout and b"outside data" in done.stdout


@needs_make
@pytest.mark.parametrize(
    ("uv", "expected"), [("true", []), ("false", ["pip"]), ("missing", ["pip"]), ("", ["pip"])]
)
def test_pip_installs_where_uv_cannot(tmp_path, uv, expected):
    python = tmp_path / "environment/bin/python"
    python.parent.mkdir(parents=True)
    python.write_text('#!/bin/sh\necho "$2"\n', "utf-8")
    python.chmod(0o755)
    (tmp_path / "pyproject.toml").touch()
    command = ["make", "--silent", "--no-print-directory", "--file", ROOT / "Makefile"]
    command += ["VENV=environment", f"UV={uv}", "environment/.installed"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == expected


def test_the_guide_describes_every_target():
    makefile = (ROOT / "Makefile").read_text("utf-8")
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    targets = re.search(r"\.PHONY: (.*)", makefile)[1].split()
    assert [target for target in targets if f"| `make {target}` |" not in guide] == []


def test_the_citation_names_this_version_and_each_papers_notebook():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {hz.__version__}\n" in citation
    cited = set(re.findall(r"scope: The notebook (\w+)", citation))
    assert cited == resources.notebooks().keys() - {"introduction", "site_report"}


def test_the_stored_notebooks_stay_small():
    # Every refresh adds this much to the history, and every wheel carries it.
    assert sum(path.stat().st_size for path in resources.notebooks().values()) < 6e6
