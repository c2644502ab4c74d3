"""Sorting rows into cells, against NumPy's own `unique`."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from haztools.sources.cells import cell_numbers, close_up, kinds


def expected(columns):
    return np.unique(columns, axis=1, return_inverse=True)[1].ravel()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000), count=st.integers(1, 300), spread=st.sampled_from([1, 99, 10**9]))
def test_cells_follow_their_keys_however_far_apart_those_are(seed, count, spread):
    keys = spread * np.random.default_rng(seed).integers(-2, 2, (4, count))
    assert np.array_equal(close_up(cell_numbers(keys)), expected(keys))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000), count=st.integers(1, 100))
def test_unknown_values_are_of_one_kind(seed, count):
    random = np.random.default_rng(seed)
    columns = random.choice([-90, 5.5, np.nan], (3, count)).repeat(random.integers(1, 4, count), 1)
    assert np.array_equal(kinds([*columns, 7]), expected(np.nan_to_num(columns, nan=999)))
