"""What a small sample of records leaves uncertain."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_seed

FEWEST_RECORDS = 8
_RESAMPLES = 200


def check_sample(count: int, what: str = "records") -> None:
    """Refuse a sample too small for a dispersion."""
    if count < FEWEST_RECORDS:
        raise InputError(f"There are {count} {what}, and this needs {FEWEST_RECORDS}. Add records.")


def resamples(count: int, seed: int = 0) -> Any:
    """Return rows of positions, each a bootstrap sample of `count` records."""
    random = np.random.default_rng(check_seed(seed))
    return random.integers(count, size=(_RESAMPLES, count))


def interval(statistic: Callable[[Any], Array], count: int, seed: int = 0) -> tuple[Array, Array]:
    """The 90 % interval of a positive statistic of positions, from its bootstrap standard error.

    It is symmetric in logs, since percentiles would sit too low for a dispersion.
    """
    resampled = [statistic(rows) for rows in resamples(count, seed)]
    return interval_from(statistic(np.arange(count)), resampled)


def interval_from(estimate: Array, resampled: ArrayLike) -> tuple[Array, Array]:
    """Return `interval`, given the statistic in the sample and in each of its resamples."""
    values = np.maximum(resampled, 1e-12)
    factor = np.exp(1.645 * values.std(axis=0, ddof=1) / values.mean(axis=0))
    return estimate / factor, estimate * factor
