"""A paper's numbers and claims beside the computed ones, with computed verdicts."""

from typing import Any

import numpy as np
import pandas as pd

from haztools.figures import Table

HOLDS = "holds"
FAILS = "DOES NOT HOLD"
UNTESTED = "not computed"
FITTED = "no check"


def _tally(cases: Any) -> str:
    return f"{np.asarray(cases).sum()} of {np.size(cases)} cases"


class Scorecard:
    """Collects rows; `table` shows them."""

    def __init__(self) -> None:
        self._rows: list[dict[str, Any]] = []

    def _add(
        self, where: str, what: str, paper: Any, computed: Any, test: str, verdict: str
    ) -> None:
        cells = (where, what, paper, computed, test, verdict)
        names = ("Where", "Number or claim", "Paper", "Computed", "Test", "Verdict")
        self._rows.append(dict(zip(names, cells, strict=True)))

    def number(self, where: str, what: str, paper: float, computed: float, bar: float) -> None:
        """A number that holds if it is within `bar` per cent of the paper's, or rounds to it."""
        error = 100 * (computed / paper - 1)
        test = f"{round(error, 1) + 0:+.1f} % (bar {bar:g} %)"
        verdict = HOLDS if abs(error) <= bar else FAILS
        decimals = max(len(f"{paper:g}".partition(".")[2]), 1)
        if verdict == FAILS and round(computed, decimals) == paper:
            test = "equal as printed"
            verdict = HOLDS
        self._add(where, what, f"{paper:g}", float(computed), test, verdict)

    def claim(self, where: str, what: str, computed: Any, test: str, holds: Any) -> None:
        """Return a statement, the evidence, and the test that the evidence met or missed."""
        self._add(where, what, "", computed, test, HOLDS if holds else FAILS)

    def always(self, where: str, what: str, cases: Any) -> None:
        """Return a statement that must be true in every one of some cases."""
        self.claim(where, what, _tally(cases), "all", np.asarray(cases).all())

    def mostly(self, where: str, what: str, cases: Any) -> None:
        """Return a statement that the paper makes of most cases."""
        self.claim(where, what, _tally(cases), "over half", np.asarray(cases).mean() > 0.5)

    def untested(self, where: str, what: str, paper: str, reason: str) -> None:
        """Return a published result that cannot be recomputed."""
        self._add(where, what, paper, "", reason, UNTESTED)

    def fitted(self, where: str, what: str, paper: str, computed: Any) -> None:
        """Return a published result that the inputs were chosen to give."""
        self._add(where, what, paper, computed, "the model was fitted to it", FITTED)

    def table(self) -> Table:
        """Every row, under a count of the verdicts."""
        frame = pd.DataFrame(self._rows)
        counts = frame["Verdict"].value_counts()
        words = {
            HOLDS: "holds" if counts.get(HOLDS) == 1 else "hold",
            FAILS: "does not" if counts.get(FAILS) == 1 else "do not",
            UNTESTED: "cannot be computed",
            FITTED: "were fitted",
        }
        summary = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if key in counts)
        return Table(frame, f"{summary}.")
