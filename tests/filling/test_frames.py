import numpy as np
import pandas as pd
import pytest

from maxspn_cli import InputError, fill, learn

WHOLE = pd.DataFrame(
    {
        "key": ["a", "b"] * 30,
        "text": ["=x", "y"] * 30,
        "year": pd.array([2020, 1999] * 30, "Int64"),
        "count": [3.0, -1.0] * 30,
        "open": pd.array([True, False] * 30, "boolean"),
        "size": pd.Categorical(["big", "small"] * 30),
    },
    index=[7] * 60,
)


@pytest.fixture(scope="module")
def network():
    return learn(WHOLE.assign(length=[0.5, 2.5] * 30))


def test_a_frame_keeps_its_index_and_types_and_is_not_changed(network):
    gappy = WHOLE.copy()
    gappy.iloc[:2, 1:] = None
    filled = fill(network, gappy)
    pd.testing.assert_frame_equal(filled[WHOLE.columns], WHOLE)
    assert filled["status"].tolist()[1:3] == ["optimal", "complete"]
    assert gappy.isna().sum().sum() == 10


def test_predicted_columns_may_be_empty_absent_or_known(network):
    asked = pd.DataFrame({"key": ["a", "b"], "text": np.nan, "count": [3, 3]})
    filled = fill(network, asked, ["text", "count", "open", "length"])
    assert filled.iloc[1, :5].tolist() == ["b", "y", -1, False, "[2, inf)"]
    assert (filled["count"].dtype, filled["open"].dtype) == (np.int64, bool)
    assert filled.attrs["accuracy"] == {"count": 0.5}


def test_a_bin_can_join_a_column_of_numbers(network):
    filled = fill(network, pd.DataFrame({"key": ["a", None], "length": [np.nan, 7.25]}))
    assert filled.iloc[:, :2].to_numpy().tolist() == [["a", "(-inf, 2)"], ["b", 7.25]]


def test_no_rows_give_no_rows_and_an_array_is_refused(network):
    assert fill(network, WHOLE[:0]).shape == (0, 8)
    with pytest.raises(InputError, match="must be a DataFrame"):
        fill(network, np.zeros((2, 7)))
