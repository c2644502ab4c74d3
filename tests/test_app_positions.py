"""No position of an app's controls gives an error, and each gives a report that can be run."""

import random
import runpy

import panel as pn
import pytest
from notebook_tools import read

from haztools._base import resources
from haztools.reports.execute import make_study
from haztools.web.transfer import Download

pytestmark = pytest.mark.filterwarnings("ignore::haztools.ModelWarning")
# Each of these takes an IDA, or moves the site out of Italy.
LEFT_ALONE = ("radius", "fill", "tank_damping", "anchored", "lon", "lat")


def wander(board, moves, seed=0, left_alone=LEFT_ALONE):
    """Choose sites and models at random and sliders' ends, and yield after each drawing."""
    choose = random.Random(seed).choice
    for _ in range(moves):
        board._pending = True
        for name, control in board._controls.items():
            if name not in left_alone:
                values = getattr(control, "values", [True, False])
                if isinstance(control, pn.widgets.DiscreteSlider):
                    values = [values[0], values[-1], choose(values)]
                control.value = choose(values)
        board._catch_up()
        while getattr(board, "_job", None) and board._progress.visible:
            board._job.future.exception()
            board._update()
        yield board.settings


def open_app(name, monkeypatch):
    """The app's dashboard, and what its report button would run."""
    buttons, start = [], Download.__init__
    monkeypatch.setattr(
        Download, "__init__", lambda *arguments: buttons.append(arguments) or start(*arguments)
    )
    monkeypatch.setattr(pn.io.PeriodicCallback, "start", lambda self: None)
    return runpy.run_path(str(resources.apps()[name]))["board"], buttons[-1][3]


@pytest.mark.parametrize("name", resources.apps())
def test_the_ends_of_every_slider_can_be_drawn_and_reported(name, monkeypatch):
    board, prepare_report = open_app(name, monkeypatch)
    for move, settings in enumerate(wander(board, 12)):
        assert board._error.object == "", settings
        if move < 3 and settings.get("t_star") != 0:
            notebook, parameters = prepare_report().args
            study = make_study(read(notebook), parameters)
            assert all(
                getattr(study, key) == settings[key] for key in ("site", "return_period", "damping")
            )
