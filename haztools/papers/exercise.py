"""The check that tells a student whether an exercise's answer is right."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import check_number


def check_answer(answer: Any, expected: ArrayLike, tolerance: float = 0.01) -> None:
    """Print whether the answer to an exercise is right. A wrong answer raises no error.

    Parameters
    ----------
    answer : float or array_like
        The student's answer. An Ellipsis (``...``) or None means that there is none yet.
    expected : float or array_like
        The right answer, which is never printed.
    tolerance : float, default 0.01
        How far each value may be from the right one, as a fraction of it.

    Examples
    --------
    >>> check_answer(..., 9500)
    Not answered yet: replace each ... with your own code.
    >>> check_answer(10 * 475, 9500)
    Not yet: your answer is 50 % too low.
    >>> check_answer(20 * 475, 9500)
    Right.
    """
    tolerance = check_number("tolerance", tolerance, 0, 1)
    print(_verdict(answer, np.asarray(expected, dtype=float), tolerance))


def _verdict(answer: Any, expected: np.ndarray, tolerance: float) -> str:
    if answer is None or any(each is ... for each in np.ravel(np.asarray(answer, dtype=object))):
        return "Not answered yet: replace each ... with your own code."
    try:
        given = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        return f"Not yet: the answer must be numbers, and yours is a {type(answer).__name__}."
    if given.squeeze().shape != expected.squeeze().shape:
        return f"Not yet: the answer has the shape {expected.shape}, and yours has {given.shape}."
    if not np.isfinite(given).all():
        return "Not yet: your answer holds NaN or infinity."

    errors = given.ravel() - expected.ravel()
    sizes = np.abs(expected.ravel())
    # Where the right value is zero, rounding errors must still pass.
    wrong = np.abs(errors) > tolerance * sizes + 1e-12 * sizes.max()
    if not wrong.any():
        return "Right."
    first = int(np.argmax(wrong))
    miss = "too high" if errors[first] > 0 else "too low"
    if sizes[first]:
        miss = f"{100 * abs(errors[first]) / sizes[first]:,.3g} % {miss}"
    if expected.size == 1:
        return f"Not yet: your answer is {miss}."
    return (
        f"Not yet: {wrong.sum()} of {wrong.size} values are off. That at index {first} is {miss}."
    )
