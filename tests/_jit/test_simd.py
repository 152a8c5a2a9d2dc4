import numba
import numpy as np
from numpy.testing import assert_array_equal

from optdesign._jit.memory import load_lanes, store_lanes
from optdesign._jit.simd import LANES, first_lane, lane_numbers, lanes_less, sum_of_lanes, where_less


@numba.njit
def elementwise(rows):
    a, b = load_lanes(rows, 0), load_lanes(rows, 1)
    results = a + b, 2 - a, a * 0.3, a / b, -a, np.sqrt(abs(a)), np.rint(a), where_less(a, b, a, 7.0), lane_numbers()
    out = np.empty((len(results), LANES))
    for row in range(len(results)):
        store_lanes(out, row, results[row])
    return out


@numba.njit
def reductions(rows):
    a, b = load_lanes(rows, 0), load_lanes(rows, 1)
    mask = lanes_less(a, b)
    return mask, first_lane(mask), sum_of_lanes(a), lanes_less(1.0, 2.0), where_less(2.0, 1.0, 3.0, 4.0)


def test_arithmetic_on_lanes_matches_numpy_to_the_bit():
    a, b = rows = np.random.default_rng(0).normal(0, 5, (2, LANES))
    a[:3] = np.nan, 2.5, -3.5
    expected = a + b, 2 - a, a * 0.3, a / b, -a, np.sqrt(abs(a)), np.rint(a), np.where(a < b, a, 7), np.arange(LANES)
    assert_array_equal(elementwise(rows), expected)


def test_masks_and_sums_match_numpy():
    rows = np.ones((2, LANES))
    rows[0] = np.arange(LANES) + 1
    rows[1, [3, 4, LANES - 1]] = 100
    assert reductions(rows) == (2**3 + 2**4 + 2 ** (LANES - 1), 3, rows[0].sum(), 1, 4.0)
