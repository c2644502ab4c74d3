"""Installing OpenQuake beside haztools.

OpenQuake needs an older NumPy, and Windows cannot replace a library that is in use. This module
therefore imports nothing but the standard library.
"""

import shutil
import subprocess
import sys
from importlib import util
from pathlib import Path

REQUIREMENT = "openquake.engine==3.26.*"


def install_openquake(overrides: Path) -> None:
    """Install OpenQuake beside this Python. Only uv can leave one of its requirements out."""
    uv = shutil.which("uv")
    if uv is None and util.find_spec("uv") is None:
        subprocess.run([sys.executable, "-m", "pip", "install", "uv"], check=True)
    command = [uv] if uv else [sys.executable, "-m", "uv"]
    command += ["pip", "install", "--python", sys.executable, "--compile-bytecode", REQUIREMENT]
    # uv takes a space in that file's path for a separator, so it is named from its own folder.
    subprocess.run([*command, "--overrides", overrides.name], cwd=overrides.parent, check=True)
    print("Importing OpenQuake for the first time. It compiles for a few minutes.", flush=True)
    first_import = "from haztools._base.hazardlib import hazardlib; hazardlib('contexts')"
    subprocess.run([sys.executable, "-c", first_import], check=True)
