import itertools

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

import haztools as hz
from haztools.motion.measures import as_measure


def test_an_average_is_lognormal_with_the_moments_of_a_weighted_sum():
    model, scenario = hz.ground_motion_model("boore_2014"), {"magnitude": 6, "rjb": 10, "vs30": 400}
    short, long = (model.predict(im, **scenario) for im in ("SA(0.2)", "SA(1.0)"))
    average = model.predict(hz.AvgSA([0.2, 1.0], weights=[1, 3]), **scenario)
    a, b = 0.25 * short.sigma, 0.75 * long.sigma
    assert average.ln_median == pytest.approx(0.25 * short.ln_median + 0.75 * long.ln_median)
    assert average.sigma == pytest.approx(np.sqrt(a**2 + b**2 + 2 * 0.44443 * a * b), rel=1e-5)


@pytest.mark.parametrize("period", [0, 0.5])
def test_an_average_of_one_period_is_that_ordinate(hazard, period):
    for im in (hz.AvgSA([period]), hz.AvgSA([period, period]), hz.AvgSA([period, 1], [1, 0])):
        assert hazard.level(im, 475) == pytest.approx(hazard.level(hz.SA(period), 475))


def test_measures_are_not_confused_in_any_order():
    path = ROOT / "tests/data/format_1.toml"
    ims = [hz.SA(0.5), hz.AvgSA([0.25, 0.5, 1]), hz.AvgSA([0.25, 0.5, 1], [1, 2, 1])]
    fresh = {im: hz.site_hazard(path).conditional_spectrum(im, 475, [0.1]).median for im in ims}
    assert len({float(median[0]) for median in fresh.values()}) == 3
    for order in itertools.permutations(ims):
        hazard = hz.site_hazard(path)
        assert all(hazard.conditional_spectrum(im, 475, [0.1]).median == fresh[im] for im in order)


def test_an_average_has_a_curve_a_peak_and_a_map(laquila):
    im = hz.AvgSA.between(0.2, 1.5)
    pot = laquila.pot(im, 475)
    assert laquila.curve(im).pot(475).mean == pytest.approx(pot.mean, rel=1e-4)
    mapped = hz.hazard_map("italy", [laquila.lon], [laquila.lat], [im]).sel(im=str(im))
    assert mapped.pot_mean.item() == pytest.approx(pot.mean)


@given(st.lists(st.tuples(st.floats(0, 10), st.floats(0.1, 9)), min_size=1, max_size=5))
def test_an_average_is_read_back_from_its_text(pairs):
    im = hz.AvgSA(*np.transpose(pairs), damping=0.1)
    read = as_measure(str(im))
    assert (read.periods, read.damping) == (im.periods, 0.1)
    assert read.weights == pytest.approx(im.weights)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hz.AvgSA([]), "one or more"),
        (lambda: hz.AvgSA([1, -2]), "periods=-2"),
        (lambda: hz.AvgSA([1, 2], [1]), "one for each period"),
        (lambda: hz.AvgSA([1, 2], [1, -1]), "weights=-1"),
        (lambda: hz.AvgSA([1, 2], damping=5), "pass 0.05"),
        (lambda: hz.AvgSA.between(2, 1), "longest=1"),
        (lambda: as_measure("AvgSA([print(1)])"), "not an intensity measure"),
    ],
)
def test_bad_averages_are_named(make, message):
    with pytest.raises(hz.InputError, match=message):
        make()
