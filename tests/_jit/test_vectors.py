import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from optdesign._jit import vectors
from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load, store
from optdesign._jit.simd import LANES
from optdesign._jit.vectors import components, vector


@inlined
def algebra(a, b):
    scalars = vector(vectors.dot(a, b), vectors.squared_distance(a, b), vectors.angle_between_rad(a, b))
    return 2 * a - a * b, vectors.cross(a, b), vectors.unit(a), scalars, vectors.on_axes(b, vectors.rtn_basis(a, b))


@numba.njit
def with_lanes(pairs, out):
    results = algebra(load(pairs, 0), load(pairs, 1))
    for row in range(len(results)):
        store(out, row, results[row])


@numba.njit
def with_floats(pairs, out):
    for k in range(LANES):
        a = vector(pairs[0, 0, k], pairs[0, 1, k], pairs[0, 2, k])
        b = vector(pairs[1, 0, k], pairs[1, 1, k], pairs[1, 2, k])
        results = algebra(a, b)
        for row in range(len(results)):
            out[row, 0, k], out[row, 1, k], out[row, 2, k] = components(results[row])


@pytest.mark.parametrize("kernel", [with_floats, with_lanes], ids=["floats", "lanes"])
def test_vector_algebra_matches_numpy(kernel):
    a, b = pairs = np.random.default_rng(0).normal(size=(2, 3, LANES))
    dot = (a * b).sum(axis=0)
    cross = np.cross(a, b, axis=0)
    length = np.linalg.norm(a, axis=0)
    area = np.linalg.norm(cross, axis=0)
    scalars = [dot, ((a - b) ** 2).sum(axis=0), np.arctan2(area, dot)]
    velocity_in_rtn = [dot / length, area / length, np.zeros(LANES)]
    out = np.empty((5, 3, LANES))
    kernel(pairs, out)
    assert_allclose(out, [2 * a - a * b, cross, a / length, scalars, velocity_in_rtn], rtol=0, atol=1e-14)
