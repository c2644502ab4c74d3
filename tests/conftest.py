import os
import re
import subprocess
import sys
from pathlib import Path

import hypothesis
import pandas as pd
import pytest
from helpers import ROOT, write_model

import haztools as hz

hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40
)
hypothesis.settings.load_profile("seeded")


def unavailable(reason):
    """Skip on a user's machine, but never in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared_path():
    """Finds a file or folder of outside data, which is never copied into the project."""
    folder = Path(os.environ.get("HAZTOOLS_SHARED", ROOT.parent / "shared"))

    def find(name):
        if not (folder / name).exists():
            unavailable(f"{name} is not in {folder}; set HAZTOOLS_SHARED to the reference data")
        return folder / name

    return find


@pytest.fixture(scope="session")
def shared(shared_path):
    """Reads a CSV of outside data."""
    return lambda name: pd.read_csv(shared_path(name))


@pytest.fixture(scope="session")
def laquila():
    return hz.site_hazard("laquila")


@pytest.fixture(scope="session")
def dam():
    """All three kinds of source, two models, sigma that varies by scenario, and truncation."""
    return hz.site_hazard(ROOT / "tests/data/format_1.toml")


@pytest.fixture(scope="session", params=["laquila", "dam"])
def hazard(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    """Writes a model of the given sources and keys, and returns its path."""
    return lambda *sources, **keys: write_model(tmp_path_factory.mktemp("model"), sources, keys)


@pytest.fixture(scope="session")
def chromium():
    from haztools.reports.export import find_chromium

    try:
        return find_chromium()
    except hz.InputError:
        unavailable("Chromium is not installed")


@pytest.fixture
def browse(chromium):
    """Opens a page. Any request elsewhere is aborted and, like a script error, fails the test."""
    from playwright.sync_api import sync_playwright

    from haztools.reports.export import OFFLINE_FLAGS

    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=list(OFFLINE_FLAGS))

        def open_page(url, width=1400):
            origin = re.match(r"http://127\.0\.0\.1:\d+/|file:.*", url)[0]

            def filter_request(route):
                if route.request.url.removeprefix("blob:").startswith(origin):
                    route.continue_()
                else:
                    problems.append(route.request.url)
                    route.abort()

            page = browser.new_page(viewport={"width": width, "height": 1000})
            page.set_default_timeout(60_000)
            page.route("**/*", filter_request)
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.goto(url)
            return page

        yield open_page
        browser.close()
    assert problems == []


@pytest.fixture(scope="session")
def server():
    """The address of a running `haztools app`."""
    command = [sys.executable, "-m", "haztools", "app", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
        finally:
            process.terminate()
