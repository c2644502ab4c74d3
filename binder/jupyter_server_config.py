"""Opens JupyterLab on the introduction, with the apps behind Jupyter's login at /apps/."""

import sys

c = get_config()  # noqa: F821
c.LabApp.default_url = "/lab/tree/notebooks/introduction.ipynb"
c.ServerProxy.servers = {
    "apps": {
        "command": [sys.executable, "-m", "haztools", "app", "--port", "{port}"],
        "timeout": 120,
        "launcher_entry": {"title": "haztools apps"},
        # Jupyter has checked the browser's origin, so the apps need accept only their own.
        "request_headers_override": {"Origin": "http://127.0.0.1:{port}"},
    }
}
# A class needs no news, update checks or extension store.
c.LabApp.news_url = None
c.LabApp.check_for_updates_class = "jupyterlab.NeverCheckForUpdate"
c.LabApp.extension_manager = "readonly"
