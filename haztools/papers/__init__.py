"""What belongs to one paper: its cases, its published values, and how ours compare."""

from haztools.papers import bakalis_tables, zhang_motions
from haztools.papers.bakalis import TankStudy
from haztools.papers.bakalis_claims import tank_scorecard
from haztools.papers.cito_iervolino import PotStudy
from haztools.papers.cito_iervolino_claims import pot_scorecard
from haztools.papers.ebrahimian import ConditionalStudy
from haztools.papers.ebrahimian_claims import conditional_scorecard
from haztools.papers.shafiei import ZagrosStudy
from haztools.papers.shafiei_claims import zagros_scorecard
from haztools.papers.site_report import SiteReport
from haztools.papers.zhang import DampingStudy
from haztools.papers.zhang_claims import damping_scorecard

__all__ = [
    "ConditionalStudy",
    "DampingStudy",
    "PotStudy",
    "SiteReport",
    "TankStudy",
    "ZagrosStudy",
    "bakalis_tables",
    "conditional_scorecard",
    "damping_scorecard",
    "pot_scorecard",
    "tank_scorecard",
    "zagros_scorecard",
    "zhang_motions",
]
