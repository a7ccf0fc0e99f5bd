"""The short cuts against numpy's plain ways."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from forecomb.compute.arrays import fill, group_ids, ratio

KEYS = st.sampled_from([st.just(7), st.integers(0, 3), st.integers(-5, 50), st.integers(-(2**62), 2**62)])


@given(st.lists(KEYS, min_size=1, max_size=5).flatmap(lambda keys: st.lists(st.tuples(*keys), min_size=1)))
def test_groups_are_numbered_in_sorted_order(rows):
    assert group_ids(*np.array(rows).T).tolist() == [sorted(set(rows)).index(row) for row in rows]


def test_replacing_leaves_the_input_alone():
    values = np.array([[1.0, np.nan], [np.inf, 4.0]])
    assert fill(values, 9).tolist() == [[1, 9], [9, 4]]
    assert ratio(fill(values), np.array([2, 0]), -1).tolist() == [[0.5, -1], [0, -1]]
    assert np.isfinite(values).sum() == 2
