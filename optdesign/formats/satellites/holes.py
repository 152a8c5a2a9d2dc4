"""Finds where rows are missing from an ephemeris."""

import numpy as np

from optdesign.core.arrays import Floats, Integers

_NEIGHBOURS = 5
_FEWEST_NEIGHBOURS = 3
_LONG_STEP_FACTOR = 4


def long_steps(times_s: Floats) -> Integers:
    """The intervals that are several times longer than the usual step, both before them and after them."""
    steps_s = np.diff(times_s)
    if steps_s.size <= _FEWEST_NEIGHBOURS:
        return np.zeros(0, dtype=int)
    padded_s = np.pad(steps_s, _NEIGHBOURS, mode="reflect")
    windows_s = np.lib.stride_tricks.sliding_window_view(padded_s, 2 * _NEIGHBOURS + 1)
    # The least neighbour is cheap to find, and leaves few intervals for the medians.
    intervals = np.flatnonzero(steps_s > _LONG_STEP_FACTOR * windows_s.min(axis=1))
    before_s = np.median(windows_s[intervals, :_NEIGHBOURS], axis=1)
    after_s = np.median(windows_s[intervals, _NEIGHBOURS + 1 :], axis=1)
    return np.asarray(intervals[steps_s[intervals] > _LONG_STEP_FACTOR * np.maximum(before_s, after_s)])


def swept_angles_rad(times_s: Floats, position_km: Floats, mu_km3_s2: float) -> Floats:
    """For each interval, the angle that a circular orbit at its lower end would sweep. It is the same in any frame."""
    radius_km = np.linalg.norm(position_km, axis=-1)
    return np.asarray(np.diff(times_s) * np.sqrt(mu_km3_s2 / np.minimum(radius_km[:-1], radius_km[1:]) ** 3))
