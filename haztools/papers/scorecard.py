"""A paper's numbers and claims beside the computed ones, with computed verdicts."""

import html
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from haztools.figures import Table

HOLDS = "holds"
FAILS = "DOES NOT HOLD"
UNTESTED = "not computed"
FITTED = "no check"

PAPER_ERROR = "error in the paper"
UNEXPLAINED = "unexplained"
STAND_IN = "stand-in input"

_COLUMNS = ("Where", "Number or claim", "Paper", "Computed", "Test", "Verdict", "Cause", "Evidence")


class Cause(NamedTuple):
    """Why a claim is missed: `PAPER_ERROR`, `STAND_IN` or `UNEXPLAINED`, and what shows it."""

    kind: str
    evidence: str


_NOT_FOUND = Cause(UNEXPLAINED, "No cause was found.")


def _tally(cases: Any) -> str:
    return f"{np.asarray(cases).sum()} of {np.size(cases)} cases"


class ScoreTable(Table):
    """A closing table: the findings, then the missed claims, then every row, folded away."""

    def __init__(self, frame: pd.DataFrame, caption: str, findings: list[str]) -> None:
        super().__init__(frame, caption)
        self.findings = tuple(findings)

    def __repr__(self) -> str:
        return "\n".join([self.caption, *self.findings, repr(Table(self.frame))])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(finding)}</li>" for finding in self.findings)
        parts = [f"<p><strong>Findings</strong></p><ol>{items}</ol>"] if items else []
        caption = f"Of {len(self.frame)} numbers and claims, {self.caption}"
        missed = self.frame[self.frame["Verdict"] == FAILS]
        if missed.empty:
            parts.append(f"<p>{html.escape(caption)}</p>")
        else:
            # The verdict is the same in every row, and the evidence needs the room.
            shown = Table(missed.drop(columns="Verdict"), f"{caption} Each of these {FAILS}:")
            parts.append(shown._repr_html_())
        every_row = Table(self.frame.drop(columns="Evidence"))._repr_html_()
        summary = f"All {len(self.frame)} rows (they unfold in the notebook and the HTML report)"
        parts.append(f"<details><summary>{summary}</summary>{every_row}</details>")
        return "\n".join(parts)


class Scorecard:
    """Collects rows; `table` shows them.

    Each test takes a `cause`, which is shown only if the test fails. A miss without one is marked
    as unexplained.
    """

    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._findings: list[str] = []

    def _add(self, *cells: Any, verdict: str, cause: Cause | None = None) -> None:
        why = (cause or _NOT_FOUND) if verdict == FAILS else ("", "")
        self._rows.append((*cells, verdict, *why))

    def finding(self, text: str) -> None:
        """Add one of the few results that lead the table, in a sentence or two."""
        self._findings.append(text)

    def number(
        self,
        where: str,
        what: str,
        paper: float,
        computed: float,
        bar: float,
        cause: Cause | None = None,
    ) -> None:
        """Add a number that holds if it is within `bar` % of the paper's, or rounds to it."""
        error = 100 * (computed / paper - 1)
        test = f"{round(error, 1) + 0:+.1f} % (bar {bar:g} %)"
        verdict = HOLDS if abs(error) <= bar else FAILS
        decimals = max(len(f"{paper:g}".partition(".")[2]), 1)
        if verdict == FAILS and round(computed, decimals) == paper:
            test = "equal as printed"
            verdict = HOLDS
        self._add(where, what, f"{paper:g}", float(computed), test, verdict=verdict, cause=cause)

    def claim(
        self,
        where: str,
        what: str,
        computed: Any,
        test: str,
        holds: Any,
        cause: Cause | None = None,
    ) -> None:
        """Add a statement, what was computed, and the test that this met or missed."""
        self._add(where, what, "", computed, test, verdict=HOLDS if holds else FAILS, cause=cause)

    def always(self, where: str, what: str, cases: Any, cause: Cause | None = None) -> None:
        """Add a statement that must be true in every one of some cases."""
        self.claim(where, what, _tally(cases), "all", np.asarray(cases).all(), cause)

    def mostly(self, where: str, what: str, cases: Any, cause: Cause | None = None) -> None:
        """Add a statement that the paper makes of most cases."""
        self.claim(where, what, _tally(cases), "over half", np.asarray(cases).mean() > 0.5, cause)

    def untested(self, where: str, what: str, paper: str, reason: str) -> None:
        """Add a published result that cannot be recomputed."""
        self._add(where, what, paper, "", reason, verdict=UNTESTED)

    def fitted(self, where: str, what: str, paper: str, computed: Any) -> None:
        """Add a published result that the inputs were chosen to give."""
        self._add(where, what, paper, computed, "the model was fitted to it", verdict=FITTED)

    def table(self) -> ScoreTable:
        """Return every row under a count of the verdicts, with the paper's errors first."""
        frame = pd.DataFrame(self._rows, columns=list(_COLUMNS))
        order = [PAPER_ERROR, UNEXPLAINED, STAND_IN, ""]
        frame = frame.sort_values(
            "Cause", key=lambda causes: causes.map(order.index), kind="stable", ignore_index=True
        )
        counts = frame["Verdict"].value_counts()
        words = {
            HOLDS: "holds" if counts.get(HOLDS) == 1 else "hold",
            FAILS: "does not" if counts.get(FAILS) == 1 else "do not",
            UNTESTED: "cannot be computed",
            FITTED: "was fitted" if counts.get(FITTED) == 1 else "were fitted",
        }
        summary = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if key in counts)
        return ScoreTable(frame, f"{summary}.", self._findings)
