import functools
import io
import itertools
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, strategies as st

from seaload.longterm.mergeable import (
    Largest,
    Mean,
    Sparse,
    Total,
    Worst,
    from_arrays,
    merge,
    to_arrays,
)

tables = st.dictionaries(st.integers(-5, 20), st.integers(0, 99))


@given(st.lists(tables, min_size=1, max_size=4), st.sampled_from([(), (2, 3)]))
def test_sparse_tables_add_by_key(parts, row):
    def table(entries):
        keys = np.array(sorted(entries), np.int64)
        rows = np.multiply.outer([float(entries[key]) for key in keys], np.ones(row))
        return {"a": Sparse(keys, rows)}

    whole = defaultdict(int)
    for key, value in itertools.chain(*(part.items() for part in parts)):
        whole[key] += value
    np.testing.assert_equal(functools.reduce(merge, map(table, parts), {}), table(whole))


def test_the_worst_row_is_the_largest_then_the_earliest_then_the_lowest_cell():
    rows = [[1, 0, 0, 11], [2, 9, 0, 12], [2, 5, 4, 13], [2, 5, 3, 14], [-1, -1, -1, np.nan]]
    for order in itertools.permutations(rows):
        merged = functools.reduce(merge, [{"a": Worst(np.array([row]))} for row in order])
        assert merged["a"].worst.tolist() == [[2, 5, 3, 14]]


def test_each_kind_merges_by_its_own_rule_whatever_its_name_and_survives_a_file():
    first = {"a_most": Total(np.ones(2)), "b": Largest(5.0), "c": Mean(6.0, 2.0)}
    second = {"a_most": Total(np.ones(2)), "b": Largest(3.0), "c": Mean(2.0, 2.0), "d": Total(1)}
    file = io.BytesIO()
    np.savez(file, **to_arrays(merge(first, second)))
    file.seek(0)
    merged = from_arrays(np.load(file), second | {"absent": Total(0)})
    np.testing.assert_equal(merged, {"a_most": (2,), "b": (5,), "c": (8, 4), "d": (1,)})
    assert merged["c"].value == 2
    assert first["a_most"].total.tolist() == [1, 1]


def test_tables_of_different_widths_are_refused():
    keys = np.zeros(1, np.int64)
    with pytest.raises(ValueError, match="different settings"):
        Sparse(keys, np.ones((1, 2))).merged(Sparse(keys, np.ones((1, 3))))
