import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from maxspn_cli.arrays import MISSING
from maxspn_cli.learn.counting import entropy_terms
from maxspn_cli.learn.learnspn.independence import dependent_groups
from tests.learn.samples import mixture_rows, whole_slice, with_gaps


def groups(data, cardinalities, threshold):
    return dependent_groups(whole_slice(data, cardinalities), threshold, entropy_terms(len(data))).tolist()


def naive_dependent(a, b, threshold):
    table = np.array([[np.sum((a == x) & (b == y)) for y in set(b) - {MISSING}] for x in set(a) - {MISSING}])
    if not table.sum():
        return False
    expected = np.outer(table.sum(1), table.sum(0)) / table.sum()
    g = 2 * np.sum(table[table > 0] * np.log(table[table > 0] / expected[table > 0]))
    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
    return freedom > 0 and g >= 2 * freedom * threshold


@given(
    st.integers(0, 10**6),
    st.integers(5, 200),
    st.lists(st.integers(1, 4), min_size=2, max_size=7),
    st.sampled_from([0.7, 3.0, 10.0]),
    st.sampled_from([0, 0.02, 0.3]),
)
def test_groups_are_the_components_of_the_g_test(seed, rows, cardinalities, threshold, gaps):
    data = with_gaps(mixture_rows(seed, rows, cardinalities), gaps)
    label = list(range(len(cardinalities)))
    for a, b in itertools.combinations(label[:], 2):
        if naive_dependent(data[:, a], data[:, b], threshold):
            joined = label[a], label[b]
            label = [min(joined) if old in joined else old for old in label]
    assert groups(data, cardinalities, threshold) == label


def test_dependence_is_followed_through_a_third_variable():
    a, b, c = np.array(list(itertools.product([0, 1], repeat=3)) * 40, np.uint16).T
    data = np.ascontiguousarray(np.column_stack([a, c, b, a & b]))
    assert groups(data, [2] * 4, 10.0) == [0, 1, 0, 0]
