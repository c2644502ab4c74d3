"""Memory of what a student runs on Binder: JupyterLab, every app, and the largest notebook."""

import asyncio
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.apps import browser, settled
from benchmarks.measuring import Row
from benchmarks.reports import family_memory, report
from haztools._base import resources

CONFIG = Path(__file__).parent.parent / "binder/jupyter_server_config.py"
LARGEST = "tank_intensity_measures"


async def open_every_app(address: str, token: str) -> None:
    async with browser(address, []) as visit:
        for app in resources.apps():
            await settled(await visit(f"apps/{app}?token={token}"))


def rows() -> Iterator[Row]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token = free.getsockname()[1], secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += [f"--config={CONFIG}", "--ip=127.0.0.1", f"--port={port}", "--port-retries=0"]
    with tempfile.TemporaryDirectory() as home:
        settings = os.environ | {"JUPYTER_TOKEN": token, "JUPYTER_RUNTIME_DIR": home}
        lab = psutil.Popen(command, cwd=home, env=settings, stderr=subprocess.DEVNULL)
        try:
            while lab.poll() is None and not list(Path(home).glob("jpserver-*.json")):
                time.sleep(0.2)
            asyncio.run(open_every_app(f"http://127.0.0.1:{port}/", token))
            servers = family_memory(lab) / 1e6
        finally:
            lab.terminate()
            lab.wait()
    _, notebook = report(LARGEST)
    detail = (
        f"JupyterLab and six apps {servers:.0f} MB, the tank's report {notebook.measured:.0f} MB"
    )
    yield Row("Binder's memory", servers + notebook.measured, 2000, "MB", detail)
