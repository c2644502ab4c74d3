"""The notebooks' widgets, which keep a figure's axes from one move to the next."""

import io
import itertools

import numpy as np
import pytest
from PIL import Image

import haztools as hz
from haztools import figures
from haztools.figures import Figure, redraw


def pixels(png):
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"), int)


def assert_alike(found, expected, *, unlike):
    def distance(other):
        return np.abs(pixels(found) - pixels(other)).mean()

    assert distance(expected) < 0.1 * distance(unlike)


@pytest.mark.parametrize(
    "draw",
    [
        lambda hazard, im, years: figures.disaggregation_map(hazard.disaggregate(im, years)),
        lambda hazard, im, years: figures.disaggregation_bars(hazard.disaggregate(im, years)),
        lambda hazard, im, years: figures.pot_on_curve(hazard.curve(im), hazard.pot(im, years)),
    ],
    ids=["cells", "bands", "lines"],
)
def test_a_redrawn_figure_looks_like_a_new_one(draw, laquila, monkeypatch):
    # With its layout done at every move, a redrawn figure has its axes where a new one has them.
    sizes = itertools.count()
    monkeypatch.setattr(redraw, "_margins", lambda *_, **__: next(sizes))
    cases = {"first": (hz.SA(0.2), 2475), "second": (hz.SA(2), 100)}

    def view(case):
        return Figure([draw(laquila, *cases[case])])

    expected = bytes(figures.explore(view, case=["second"]).children[-1].value)
    choice, _, picture = figures.explore(view, case=list(cases)).children
    first = bytes(picture.value)
    monkeypatch.setattr(Figure, "_drawn", lambda *_: pytest.fail("The axes were made again."))
    choice.value = "second"
    assert_alike(bytes(picture.value), expected, unlike=first)


def test_a_view_may_use_holoviews_own_methods(laquila):
    def view(years):
        print("once")
        return Figure([figures.pot_density(laquila.pot("PGA", years)).opts(title="Mine")])

    choice, text, picture = figures.explore(view, years=[475, 975]).children
    choice.value = 975
    assert text.value.count("once") == 1
    assert np.array_equal(pixels(bytes(picture.value)), pixels(view(975).png()))
