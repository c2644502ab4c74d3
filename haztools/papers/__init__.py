"""What belongs to one paper: its cases, its published values, and how ours compare."""

import sys

from haztools.papers.bakalis import tables as bakalis_tables
from haztools.papers.bakalis.claims import tank_scorecard
from haztools.papers.bakalis.study import TankStudy
from haztools.papers.cito_iervolino.claims import pot_scorecard
from haztools.papers.cito_iervolino.study import PotStudy
from haztools.papers.ebrahimian.claims import conditional_scorecard
from haztools.papers.ebrahimian.study import ConditionalStudy
from haztools.papers.exercise import check_answer
from haztools.papers.prose import Prose, glossary
from haztools.papers.shafiei.claims import zagros_scorecard
from haztools.papers.shafiei.study import ZagrosStudy
from haztools.papers.site_report import SiteReport
from haztools.papers.zhang import motions as zhang_motions
from haztools.papers.zhang.claims import damping_scorecard
from haztools.papers.zhang.study import DampingStudy

# These two modules were released under these names, and can still be imported by them.
sys.modules[f"{__name__}.bakalis_tables"] = bakalis_tables
sys.modules[f"{__name__}.zhang_motions"] = zhang_motions

__all__ = [
    "ConditionalStudy",
    "DampingStudy",
    "PotStudy",
    "Prose",
    "SiteReport",
    "TankStudy",
    "ZagrosStudy",
    "bakalis_tables",
    "check_answer",
    "conditional_scorecard",
    "damping_scorecard",
    "glossary",
    "pot_scorecard",
    "tank_scorecard",
    "zagros_scorecard",
    "zhang_motions",
]
