"""The peer for dense clusters: a penalty on overlaps, with an exact gradient in plain NumPy, minimised by L-BFGS-B.

It knows the one question only. It samples linear motion, counts every pair, and starts from a tilted disc.
"""

import time

import numpy as np
from scipy.optimize import minimize

SAMPLES = 32
STIFFNESSES = 1e1, 1e2, 1e3, 1e4
ANGLES = 2 * np.pi * np.arange(SAMPLES) / SAMPLES
_COS, _SIN, _ZERO = np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES
# [time, element, axis]: Hill's solution for dlambda, the e vector and the i vector.
BASIS = np.array(
    [
        [_ZERO, 1 + _ZERO, _ZERO],
        [-_COS, 2 * _SIN, _ZERO],
        [-_SIN, -2 * _COS, _ZERO],
        [_ZERO, _ZERO, _SIN],
        [_ZERO, _ZERO, -_COS],
    ]
).transpose(2, 0, 1)


def distances(points):
    squares = (points**2).sum(axis=1)
    found = np.sqrt(np.maximum(squares[:, None] + squares - 2 * points @ points.T, 1e-18))
    np.fill_diagonal(found, np.inf)
    return found


def penalty(unknowns, stiffness):
    """Of the elements and the radius, in units of the spacing."""
    elements, radius = unknowns[:-1].reshape(-1, 5), unknowns[-1]
    value, gradient, by_radius = radius, np.zeros_like(elements), 1.0
    weight = stiffness / (SAMPLES * len(elements) ** 0.5)
    for basis in BASIS:
        points = elements @ basis
        apart, out = distances(points), np.linalg.norm(points, axis=1)
        overlaps, outside = np.maximum(1 - apart, 0), np.maximum(out - radius, 0)
        value += weight * ((overlaps**2).sum() / 4 + outside @ outside / 2)
        pushes = overlaps / apart
        by_point = pushes @ points + (outside / out - pushes.sum(axis=1))[:, None] * points
        gradient += weight * by_point @ basis.T
        by_radius -= weight * outside.sum()
    return value, np.append(gradient, by_radius)


def spacing_km(unknowns):
    """The least distance at the samples, once the design is scaled to a radius of 1 km."""
    paths = unknowns[:-1].reshape(-1, 5) @ BASIS
    return min(distances(points).min() for points in paths) / np.linalg.norm(paths, axis=2).max()


def search(satellites, seed, seconds):
    """The seconds and the spacing of each new best, from one random disc after another."""
    random, began, trace = np.random.default_rng(seed), time.perf_counter(), [(0.0, -np.inf)]

    def stop_in_time(intermediate_result):
        if time.perf_counter() > began + seconds:
            raise StopIteration

    while time.perf_counter() < began + seconds:
        radius = 0.55 * satellites**0.5
        de = radius / 2 * np.sqrt(random.random(satellites)) * np.exp(2j * np.pi * random.random(satellites))
        di = 1j * 3**0.5 * de
        unknowns = np.append(np.column_stack([0 * de.real, de.real, de.imag, di.real, di.imag]), radius)
        for stiffness in STIFFNESSES:
            options = {"maxiter": 500}
            unknowns = minimize(
                penalty, unknowns, stiffness, "L-BFGS-B", True, callback=stop_in_time, options=options
            ).x
            if (found := spacing_km(unknowns)) > trace[-1][1]:
                trace.append((time.perf_counter() - began, found))
            if time.perf_counter() > began + seconds:
                break
    return trace
