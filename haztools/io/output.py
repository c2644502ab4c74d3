"""Writing files so that nothing is lost."""

import os
import secrets
from pathlib import Path

from haztools.errors import InputError


def write_atomically(path: Path, data: bytes) -> None:
    """Give `path` all of `data`, or leave it as it was."""
    path = path.resolve()
    partial = path.with_name(f".haztools-{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
