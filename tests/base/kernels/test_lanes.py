import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seaload.base.kernels import lanes
from seaload.base.kernels.lanes import (
    WIDTH,
    exp,
    full,
    largest,
    load,
    log,
    padded,
    store,
    total,
    where_less,
)


@numba.njit
def apply_all(x, y, results):
    for start in range(0, len(x), WIDTH):
        one, other = load(x, start), load(y, start)
        running = full(2)
        running += one
        for row, values in enumerate(
            (
                exp(one),
                log(other),
                running,
                1.5 - one,
                one * other,
                one / other,
                where_less(one, other, 1.0, other),
                full(total(one)),
                full(largest(one)),
            )
        ):
            store(results, (row, start), values)


def computed(x, y):
    results = padded(np.zeros((9, len(x))))
    apply_all(padded(x), padded(y), results)
    return results


X = np.random.default_rng(0).uniform(-40, 80, 4096).astype(np.float32)
Y = np.geomspace(1e-36, 1e36, 4096).astype(np.float32)


def test_exp_and_log_match_numpy():
    results = computed(X, Y)
    assert_allclose(results[0], np.exp(X.astype(float)), rtol=3e-7)
    assert_allclose(results[1], np.log(Y.astype(float)), rtol=2e-7, atol=2e-7)
    near_one = np.linspace(0.4, 2.5, 4096, dtype=np.float32)
    assert_allclose(computed(X, near_one)[1], np.log(near_one.astype(float)), atol=2e-7)


def test_exp_is_zero_far_below_zero():
    x = np.resize([-40.5, -88, -1e10, -np.inf], WIDTH)
    assert_array_equal(computed(x, Y[:WIDTH])[0], 0)


def test_arithmetic_is_single_precision_arithmetic():
    expected = [2 + X, 1.5 - X, X * Y, X / Y, np.where(X < Y, 1, Y)]
    assert_array_equal(computed(X, Y)[2:7], expected)


def test_reductions():
    sums, highest = computed(X, Y)[7:, ::WIDTH]
    assert_allclose(sums, X.reshape(-1, WIDTH).sum(axis=1, dtype=float), atol=1e-4)
    assert_array_equal(highest, X.reshape(-1, WIDTH).max(axis=1))


def test_a_nan_is_not_less():
    assert_array_equal(computed(np.full(WIDTH, np.nan), np.full(WIDTH, 7))[6], 7)


@pytest.mark.parametrize(("count", "spare", "size"), [(1, 0, 16), (16, 0, 16), (17, 3, 35)])
def test_padded_fills_whole_aligned_lanes_with_zeros(count, spare, size):
    result = padded(np.ones((2, count)), spare)
    assert (result.shape, result.dtype) == ((2, size), np.float32)
    assert result.flags.c_contiguous
    assert result.ctypes.data % 64 == 0
    assert_array_equal(result[1], np.arange(size) < count)


def test_an_array_of_doubles_is_refused():
    with pytest.raises(TypeError, match="float32"):
        numba.njit(lambda values: total(load(values, 0)))(np.zeros(WIDTH))


def test_a_square_is_transposed_to_any_places():
    @numba.njit
    def copy(source, target):
        lanes.prefetch(source, 10**9)
        lanes.transpose_square(source, 8, 7, target, (13, 0, 5, 9))

    source, target = np.arange(35, dtype=np.float32), np.full(18, -1, np.float32)
    copy(source, target)
    expected = np.full(18, -1.0)
    expected[np.add.outer([13, 0, 5, 9], range(4))] = source.reshape(5, 7)[1:, 1:5].T
    assert_array_equal(target, expected)
