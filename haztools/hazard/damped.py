"""What a logic tree's results rest on at a damping other than 5 %."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from haztools.hazard.shaking import Branch


def damping_extrapolations(branches: Sequence[Branch], damping: float) -> tuple[str, ...]:
    """What to warn of."""
    notes = (note for branch in branches for note in branch.model._damping_extrapolations(damping))
    return tuple(dict.fromkeys(notes))


def damping_notes(branches: Sequence[Branch], damping: float) -> tuple[str, ...]:
    """The assumptions, then the extrapolations."""
    notes = [note for branch in branches for note in branch.model._damping_notes(damping)]
    notes += [
        f"The damping factor assumes Mw = {branch.to_mw[0]:.4g} + {branch.to_mw[1]:.4g} Ms."
        for branch in branches
        if branch.model._needs_mw(damping) and branch.to_mw and branch.note is None
    ]
    return (*dict.fromkeys(notes), *damping_extrapolations(branches, damping))
