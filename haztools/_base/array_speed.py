"""Settings that make arithmetic on long arrays quicker, and change no result."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

_BUFFER_SIZE = 512
_LARGEST_REUSED_BYTES = 16_000_000


@cache
def reuse_freed_memory() -> None:
    """Have the C library keep the memory of temporary arrays for the next ones.

    The GNU C library hands large blocks back to the system, and fetching them again can take a
    quarter of a site's time. But once it has freed a block, it keeps those up to that size.
    This has no effect where `MALLOC_TRIM_THRESHOLD_` is set, as it is in dask's workers.
    """
    np.empty(_LARGEST_REUSED_BYTES, np.uint8)


@contextmanager
def row_by_row() -> Iterator[None]:
    """Shrink NumPy's buffer for a while, which can halve the time of arithmetic that broadcasts.

    NumPy first copies any row that is shorter than that buffer, which usually holds 8,192 values.
    """
    with np.errstate():  # This restores the buffer's size, and confines it to one thread.
        np.setbufsize(_BUFFER_SIZE)
        yield
