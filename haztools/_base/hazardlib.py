"""OpenQuake's hazard library, which is optional and is imported only when it is needed."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, metadata, util
from typing import Any

from haztools._base.errors import InputError

PREFIX = "openquake:"
HOW_TO_INSTALL = (
    "OpenQuake supplies what haztools lacks. Install it with this command, and try again:\n\n"
    "    python -m haztools install-openquake"
)


class LackError(InputError):
    """Input that needs something which haztools lacks, and which OpenQuake may have."""


def is_installed() -> bool:
    """Return whether OpenQuake is there, without importing it."""
    return bool(util.find_spec("openquake") and util.find_spec("openquake.hazardlib"))


def version() -> str:
    """Return the installed version of OpenQuake."""
    return metadata.version("openquake.engine")


def hazardlib(module: str) -> Any:
    """Import a module of `openquake.hazardlib`."""
    name = f"openquake.hazardlib.{module}"
    if name in sys.modules:
        return sys.modules[name]
    if not is_installed():
        raise InputError(f"This needs OpenQuake, which is not installed. {HOW_TO_INSTALL}")
    # Otherwise it would prepare worker processes, which talk through sockets.
    os.environ.setdefault("OQ_DISTRIBUTE", "no")
    with warnings.catch_warnings(action="ignore"):
        return import_module(name)


@contextmanager
def reported_as(subject: str) -> Iterator[None]:
    """Turn whatever OpenQuake raises into an `InputError` about a subject, and quieten its log."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        said = " ".join(str(error).split())[:500]
        raise InputError(f"{subject}: OpenQuake says {type(error).__name__}: {said}") from error
    finally:
        logging.disable(before)
