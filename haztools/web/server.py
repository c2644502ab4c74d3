"""Serving the apps."""

import ast
import warnings
from collections.abc import Sequence
from pathlib import Path

import panel as pn
from panel.io.reload import IGNORED_MODULES
from panel.reactive import Syncable
from tornado.web import RequestHandler, StaticFileHandler

from haztools._base import resources
from haztools._base.errors import InputError, ModelWarning, check_number
from haztools.web.transfer import MAX_UPLOAD_BYTES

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


def serve(address: str, port: int, origins: Sequence[str]) -> None:
    """Serve every app until interrupted."""
    check_number("port", port, 0, 65535)
    # The pages show them as notes.
    warnings.simplefilter("ignore", ModelWarning)
    # Panel would sit on each move for 50 ms. The dashboard gathers a drag's moves itself.
    Syncable._debounce = 1  # noqa: SLF001
    # Panel lists new modules for reloading, and fails a page if another thread is importing.
    IGNORED_MODULES.append("")
    # Loaded now, so that the first visitor does not wait for it.
    import haztools.web.dashboard  # noqa: F401

    try:
        server = pn.io.server.get_server(
            {name: str(path) for name, path in resources.apps().items()},
            address=address,
            port=port,
            extra_patterns=[("/", _Index), ("/look/(.*)", StaticFileHandler, {"path": _LOOK})],
            websocket_max_message_size=2 * MAX_UPLOAD_BYTES,
            # A slow browser that connects after its page's session has gone gets a new one, whose
            # style sheets are on another host. After this long, Bokeh refuses it instead.
            unused_session_lifetime_milliseconds=300_000,
            session_token_expiration=300,
            location=False,
            use_index=False,
            redirect_root=False,
        )
    except (OSError, SystemExit) as error:
        raise InputError(
            f"Cannot listen on {address}:{port} ({error}). Choose another --port."
        ) from None
    # The port is known only now if it was 0.
    hosts = [f"{host}:{server.port}" for host in (address, "127.0.0.1", "localhost")]
    server._tornado.websocket_origins.update([*hosts, *origins])  # noqa: SLF001
    print(f"The apps are at http://{address}:{server.port}/ (Ctrl-C stops them)", flush=True)
    server.start()
    server.io_loop.start()
