"""Nothing that a release promised is gone."""

import json
import subprocess
import sys

import pytest
from helpers import ROOT

from scripts.public_surface import broken_promises

RELEASES = sorted((ROOT / "tests/data/releases").glob("*.json"))


@pytest.fixture(scope="module")
def present():
    # Its own process, since it opens every app.
    command = [sys.executable, "-m", "scripts.public_surface"]
    return json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_a_release_keeps_its_names_arguments_flags_parameters_and_routes(release, present):
    released = json.loads(release.read_text(encoding="utf-8"))
    kinds = {name.split()[0] for name in released}
    assert kinds >= {"haztools.site_hazard", "SiteHazard.uhs", "command", "notebook", "route"}
    assert broken_promises(released, present) == []


@pytest.mark.parametrize(
    ("new", "problem"),
    [
        ({}, "f is gone"),
        ({"f": None}, "attribute"),
        ({"f": ["b=1", "a", "*", "c=2"]}, "no longer starts with (a, b)"),
        ({"f": ["a", "*", "b=1", "c=2"]}, "no longer starts with (a, b)"),
        ({"f": ["a", "b=1"]}, "lost the argument c"),
        ({"f": ["a", "b=3", "*", "c=2"]}, "lost the default b=1"),
        ({"f": ["a", "b=1", "*", "c=2", "d"]}, "now needs the argument d"),
    ],
)
def test_each_kind_of_break_is_found(new, problem):
    (found,) = broken_promises({"f": ["a", "b=1", "*", "c=2"]}, new)
    assert problem in found


def test_additions_break_nothing():
    wider = {"f": ["a=0", "b=1", "c=2", "*", "d=3"], "g": None}
    assert broken_promises({"f": ["a", "b=1", "*", "c=2"]}, wider) == []
