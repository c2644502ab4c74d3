"""Serving the apps."""

import ast
import gc
import socket
from collections.abc import Sequence
from pathlib import Path

import panel as pn
from tornado.web import RequestHandler, StaticFileHandler

from haztools._base import resources
from haztools._base.errors import InputError, check_number

_LOOK = str(Path(__file__).parent / "look")


class _Index(RequestHandler):
    """Lists the apps by their docstrings. Panel's own index loads fonts from another host."""

    def get(self) -> None:
        apps = []
        for name, path in sorted(resources.apps().items(), key=lambda app: app[0] != "explorer"):
            docstring = ast.get_docstring(ast.parse(path.read_bytes())) or name
            title, _, summary = docstring.partition("\n\n")
            apps.append((name, title.rstrip("."), summary))
        self.render(str(Path(__file__).parent / "index.html"), apps=apps)


def _free_port(address: str) -> int:
    """Return a port to listen on, since Bokeh must know it beforehand to check origins."""
    with socket.create_server((address, 0)) as trial:
        return trial.getsockname()[1]


def serve(address: str, port: int, origins: Sequence[str]) -> None:
    """Serve every app until interrupted."""
    check_number("port", port, 0, 65535)
    # Loaded now, so that the first visitor does not wait for it.
    import haztools.web.session  # noqa: F401

    # Panel collects garbage whenever a visitor leaves, and need not search the modules each time.
    gc.freeze()

    try:
        port = port or _free_port(address)
        hosts = [f"{host}:{port}" for host in (address, "127.0.0.1", "localhost")]
        server = pn.serve(
            {name: str(path) for name, path in resources.apps().items()},
            address=address,
            port=port,
            websocket_origin=[*(host for host in hosts if host.count(":") == 1), *origins],
            extra_patterns=[("/", _Index), ("/look/(.*)", StaticFileHandler, {"path": _LOOK})],
            use_index=False,
            redirect_root=False,
            location=False,
            show=False,
            start=False,
            verbose=False,
        )
    except (OSError, SystemExit) as error:
        raise InputError(
            f"Cannot listen on {address}:{port} ({error}). Choose another --port."
        ) from None
    print(f"The apps are at http://{address}:{server.port}/ (Ctrl-C stops them)", flush=True)
    server.start()
    server.io_loop.start()
