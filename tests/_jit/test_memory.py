import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from optdesign._jit import memory
from optdesign._jit.simd import LANES

ROWS = np.arange(1.0, 1 + (LANES + 2) * 3 * LANES).reshape(LANES + 2, 3, LANES)


@numba.njit
def copy_part(source, target, loaded, offset, count):
    memory.store_lanes(loaded, 0, memory.load_at(source, offset, count))
    memory.store_at(target, offset, memory.load_at(source, offset, LANES), count)


@numba.njit
def copy_lanes_and_transpose(rows, target, square, first, end):
    memory.store_some(target, 1, memory.load(rows, 2), first, end)
    memory.transpose(rows, 1, 2, square)


@numba.njit
def gather_and_scatter(rows, first, gathered, target):
    value = memory.gather(rows, first)
    memory.store(gathered, 0, value)
    memory.scatter(target, first, value)


@pytest.mark.parametrize("count", [0, 1, LANES - 1, LANES, LANES + 5])
def test_partial_loads_and_stores_stop_at_the_count(count):
    source = np.arange(1.0, 3 * LANES)
    target = np.full_like(source, -1)
    loaded = np.empty(LANES)
    copy_part(source, target, loaded, 3, count)
    moved = min(count, LANES)
    assert_array_equal(loaded, np.r_[source[3 : 3 + moved], np.zeros(LANES - moved)])
    assert_array_equal(target, np.r_[[-1] * 3, source[3 : 3 + moved], [-1] * (len(source) - 3 - moved)])


@pytest.mark.parametrize(("first", "end"), [(0, LANES), (3, 7), (5, 5)])
def test_storing_some_lanes_and_transposing_match_numpy(first, end):
    target, expected = np.zeros((2, 3, 3, LANES))
    square = np.empty((LANES, LANES))
    copy_lanes_and_transpose(ROWS, target, square, first, end)
    expected[1, :, first:end] = ROWS[2, :, first:end]
    assert_array_equal(target, expected)
    assert_array_equal(square, ROWS[1 : 1 + LANES, 2].T)


def test_gather_repeats_the_last_row_and_scatter_stops_at_it():
    rows = np.arange(1.0, 22).reshape(7, 3)
    gathered = np.empty((3, LANES))
    padded = np.zeros((2 * LANES, 3))
    gather_and_scatter(rows, 2, gathered, padded[:7])
    assert_array_equal(gathered.T, rows[np.minimum(2 + np.arange(LANES), 6)])
    assert_array_equal(padded, np.vstack([np.zeros((2, 3)), rows[2:], np.zeros((2 * LANES - 7, 3))]))
