"""Every built-in ground-motion model against a few values of a peer. It needs no outside data.

`scripts/compute_peer_values.py` computed the values.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import haztools as hz
from haztools.motion.models import MODELS

VALUES = pd.read_csv(ROOT / "tests/data/peer_values.csv", comment="#")
# This model has no coefficients until a user supplies them. test_rvt.py checks its equations.
WITHOUT_COEFFICIENTS = "bora_2014"
# In ln units. Every other model agrees within 1e-6.
TOLERANCES = {
    "abrahamson_2014": 4e-3,  # OpenQuake rounds some of its coefficients
    "bayless_abrahamson_2018": 1e-4,
    "boore_2003": 4e-3,  # the two programs integrate over different frequencies
}


def test_every_built_in_model_has_values():
    counts = VALUES.model.value_counts()
    assert set(counts.index[counts >= 9]) == set(MODELS) - {WITHOUT_COEFFICIENTS}
    with pytest.raises(hz.InputError, match="coefficients"):
        hz.ground_motion_model(WITHOUT_COEFFICIENTS)


@pytest.mark.filterwarnings("ignore:.* is extrapolated beyond")
@pytest.mark.parametrize("name", VALUES.model.unique())
def test_a_model_agrees_with_its_peer(name):
    model = hz.ground_motion_model(name)
    tolerance = TOLERANCES.get(name, 1e-6)
    for row in VALUES[VALUES.model == name].to_dict("records"):
        inputs = {key: row[key] for key in model.inputs if not np.isnan(row[key])}
        if np.isnan(row["period"]):
            found = model.fourier_spectrum([row["frequency"]], **inputs)
        else:
            found = model.predict(hz.SA(row["period"]), **inputs)
        assert found.ln_median == pytest.approx(row["ln_median"], abs=tolerance), row
        if not np.isnan(row["sigma"]):
            assert found.sigma == pytest.approx(row["sigma"], abs=tolerance), row
