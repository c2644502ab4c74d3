"""Quicker arithmetic between a column of periods and a row of scenarios."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_BUFFER_SIZE = 512


@contextmanager
def row_by_row() -> Iterator[None]:
    """Shrink NumPy's buffer for a while, which can halve the time of arithmetic that broadcasts.

    NumPy first copies any row that is shorter than that buffer, which usually holds 8,192 values.
    """
    with np.errstate():  # This restores the buffer's size, and confines it to one thread.
        np.setbufsize(_BUFFER_SIZE)
        yield
