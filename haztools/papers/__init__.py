"""What belongs to one paper: its cases, its published values, and how ours compare."""

from haztools.papers.cito_iervolino import PotStudy
from haztools.papers.cito_iervolino_claims import pot_scorecard

__all__ = ["PotStudy", "pot_scorecard"]
