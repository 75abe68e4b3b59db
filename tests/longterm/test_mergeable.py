import functools
import io
import itertools
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, strategies as st

from seaload.longterm.mergeable import merge, sparse

tables = st.dictionaries(st.integers(-5, 20), st.integers(0, 99))


@given(st.lists(tables, min_size=1, max_size=4), st.sampled_from([(), (2, 3)]))
def test_sparse_tables_add_by_key(parts, row):
    def table(entries):
        keys = np.array(sorted(entries), np.int64)
        return sparse("a", keys, np.multiply.outer([float(entries[k]) for k in keys], np.ones(row)))

    whole = defaultdict(int)
    for key, value in itertools.chain(*(part.items() for part in parts)):
        whole[key] += value
    np.testing.assert_equal(functools.reduce(merge, map(table, parts), {}), table(whole))


def test_the_worst_row_is_the_largest_then_the_earliest_then_the_lowest_cell():
    rows = [[1, 0, 0, 11], [2, 9, 0, 12], [2, 5, 4, 13], [2, 5, 3, 14], [-1, -1, -1, np.nan]]
    for order in itertools.permutations(rows):
        merged = functools.reduce(merge, [{"a_worst": np.array([row])} for row in order])
        assert merged["a_worst"].tolist() == [[2, 5, 3, 14]]


def test_other_entries_add_or_keep_the_most_and_survive_a_file():
    first = {"a": np.array(1.0), "b_most": np.array(5.0), "c_values": np.ones(2)}
    second = {"a": np.array(2.0), "b_most": np.array(3.0), "c_values": np.ones(2), "d": np.ones(1)}
    file = io.BytesIO()
    np.savez(file, **merge(first, second))
    file.seek(0)
    np.testing.assert_equal(dict(np.load(file)), {"a": 3, "b_most": 5, "c_values": 2, "d": 1})
    assert first["a"] == 1 and first["c_values"].tolist() == [1, 1]


def test_tables_of_different_widths_are_refused():
    keys = np.zeros(1, np.int64)
    with pytest.raises(ValueError, match="different settings"):
        merge(sparse("a", keys, np.ones((1, 2))), sparse("a", keys, np.ones((1, 3))))
