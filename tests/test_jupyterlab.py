"""JupyterLab as Binder configures it, under a base URL, driven in Chromium."""

import json
import os
import subprocess
import sys
import time

import pytest
from app_tools import download, slider, upload
from helpers import ROOT

from haztools.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Binder runs Linux")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address of the server, and the query that logs in."""
    home = tmp_path_factory.mktemp("home")
    main(["notebooks", str(home / "notebooks")])
    folders = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--log-level=ERROR"),
        *("--ip=127.0.0.1", "--port=0", "--ServerApp.base_url=/user/student/"),
        f"--config={ROOT / 'binder/jupyter_server_config.py'}",
    ]
    with subprocess.Popen(command, cwd=home, env=os.environ | folders) as process:
        try:
            deadline = time.monotonic() + 90
            while not (
                found := [p for p in home.glob("RUNTIME/jpserver-*.json") if p.read_text("utf-8")]
            ):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            server = json.loads(found[0].read_text("utf-8"))
            yield server["url"], f"?token={server['token']}"
        finally:
            process.terminate()


def test_the_introduction_opens_and_its_widgets_work(lab, browse, laquila):
    page = browse("".join(lab))
    page.get_by_role("heading", name="Seismic hazard from first principles").wait_for()
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu-item[data-command="runmenu:run-all"]').click()
    page.locator('[title^="Table of Contents"]').first.click()
    page.locator(".jp-TableOfContents").get_by_text("Try it").click()

    widget = page.locator(".widget-interact")
    widget.get_by_text(f"PGA = {laquila.level('PGA', 475):.3f} g at 475 years").wait_for()
    before = widget.locator("img").get_attribute("src")
    widget.locator(".noUi-handle").nth(1).press("ArrowRight")
    widget.get_by_text(f"Sa(0.1 s) = {laquila.level('SA(0.1)', 475):.3f} g").wait_for()
    assert widget.locator("img").get_attribute("src") != before


def test_the_apps_work_behind_the_proxy(lab, browse, laquila):
    address, login = lab
    page = browse(f"{address}apps/{login}")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    page.get_by_role("heading", name="Hazard explorer").click()
    page.get_by_text("L'Aquila: Sa(1 s), 5 % damping, 475 years").wait_for()
    slider(page, "Return period").press("End")
    page.get_by_text(f"{laquila.level('SA(1)', 10_000):#.3g}", exact=True).wait_for()
    page.wait_for_url(f"{address}apps/explorer?site=laquila*return_period=10000*")
    upload(page, "dam.toml", (ROOT / "tests/data/format_1.toml").read_bytes())
    page.get_by_text("Left abutment:").wait_for()
    assert download(page, "Download the tables").startswith(b"PK")
