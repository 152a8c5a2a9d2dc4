import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from optdesign._jit import time_series
from optdesign._jit.simd import LANES, sum_of_lanes


@numba.njit
def copy_series(vectors, values, out_vectors, out_values):
    total = 0.0
    for t in range(0, values.shape[2], LANES):
        lanes = time_series.load_values(values, 1, 0, t)
        total += sum_of_lanes(lanes)
        time_series.store_values(out_values, 0, 1, t, lanes + 1)
        time_series.store_vector(out_vectors, 0, 1, t, time_series.load_link(vectors, 1, 0, 1, t) + 1)
    time_series.set_vector(out_vectors, 1, 1, 0, time_series.get_vector(vectors, 0, 1, 0))
    return total


@pytest.mark.parametrize("samples", [1, LANES - 1, LANES, 2 * LANES + 3])
def test_a_series_is_moved_without_touching_its_neighbours(samples):
    generator = np.random.default_rng(0)
    vectors = generator.integers(1, 1000, (2, 2, 3, samples)).astype(float)
    values = generator.integers(1, 1000, (2, 2, samples)).astype(float)
    out_vectors, expected_vectors = np.zeros((2, *vectors.shape))
    out_values, expected_values = np.zeros((2, *values.shape))
    expected_values[0, 1] = values[1, 0] + 1
    expected_vectors[0, 1] = vectors[1, 1] - vectors[1, 0] + 1
    expected_vectors[1, 1, :, 0] = vectors[0, 1, :, 0]
    assert copy_series(vectors, values, out_vectors, out_values) == values[1, 0].sum()
    assert_array_equal(out_values, expected_values)
    assert_array_equal(out_vectors, expected_vectors)
