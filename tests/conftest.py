import asyncio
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


# The files that take longest, in that order.
SLOW_FILES = [
    "test_papermill.py",
    "test_apps.py",
    "test_tank_study.py",
    "test_reports.py",
    "tank_intensity_measures.ipynb",
    "test_explorer.py",
    "test_site_report.py",
    "test_cluster.py",
    "test_tank_app.py",
    "peak_over_threshold.ipynb",
    "multiple_damping.ipynb",
    "conditional_spectra.ipynb",
    "test_damping_study.py",
    "test_other_systems.py",
    "test_jupyterlab.py",
]


def pytest_collection_modifyitems(items):
    """Start the slow files first, so that the workers finish together."""
    ranks = {name: rank for rank, name in enumerate(SLOW_FILES)}
    items.sort(key=lambda item: ranks.get(item.path.name, len(ranks)))


@pytest.fixture(autouse=True)
def usual_event_loop():
    """On Windows, papermill leaves behind a kind of event loop that cannot start a browser."""
    if sys.platform == "win32":
        asyncio.set_event_loop_policy(None)


@pytest.fixture(scope="session")
def shared_path():
    """Finds a file or folder of outside data, which is never copied into the project.

    Without the folder, the tests that need it are skipped. A folder that lacks a file fails them.
    """
    folder = Path(os.environ.get("HAZTOOLS_SHARED") or ROOT.parent / "shared")

    def find(name):
        if not folder.is_dir():
            pytest.skip(f"needs the outside data, and there is no folder {folder}")
        if not (folder / name).exists():
            pytest.fail(f"{name} is not in {folder}. Is HAZTOOLS_SHARED the outside data's folder?")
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
        if os.environ.get("CI"):
            raise
        pytest.skip("Chromium is not installed")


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
