import numpy as np
import pytest
from helpers import point
from numpy.testing import assert_allclose

import haztools as hz


def test_occurrence_weights_are_the_derivative_of_exceedance_rates(hazard):
    def rates_by_source(level):
        result = hazard.disaggregate("SA(0.2)", level=level)
        return {name: share / result.return_period for name, share in result.by_source.items()}

    below, above = rates_by_source(0.5 * 0.999), rates_by_source(0.5 * 1.001)
    total = sum(below.values()) - sum(above.values())
    for name, share in hazard.disaggregate(
        "SA(0.2)", level=0.5, given="occurrence"
    ).by_source.items():
        assert share == pytest.approx((below[name] - above[name]) / total, abs=2e-5)


def test_shares_are_each_sources_own_rate(model_file):
    sources = point(10, 5.5, 0.05), point(80, 7.5, 0.01)
    result = hz.site_hazard(model_file(*sources)).disaggregate("SA(1.0)", 475)
    alone = [hz.site_hazard(model_file(s)).curve("SA(1.0)").rate(result.level) for s in sources]
    assert result.by_source == pytest.approx({"S0": 475 * alone[0], "S1": 475 * alone[1]})
    assert result.mean_magnitude == pytest.approx(475 * np.dot(alone, [5.5, 7.5]))
    bins = result.binned(source=True, magnitude=0.5, rjb=[20, 50])
    assert bins.iloc[:, :5].values.tolist() == [
        ["S0", 5.5, 6.0, -np.inf, 20],
        ["S1", 7.5, 8.0, 50, np.inf],
    ]
    assert_allclose(bins.earthquake_rate, [0.05, 0.01])


@pytest.mark.parametrize("given", ["exceedance", "occurrence"])
def test_bins_hold_everything_and_agree_with_the_means(hazard, given):
    result = hazard.disaggregate("PGA", 2475, given=given)
    assert result.to_frame().share.sum() == pytest.approx(1)
    assert given in repr(result)
    for axis in ("magnitude", "rjb", "rrup", "epsilon"):
        bins = result.binned(**{axis: 0.01})
        mean = bins.share @ bins[f"{axis}_from"]
        assert mean == pytest.approx(getattr(result, f"mean_{axis}"), abs=0.01)
