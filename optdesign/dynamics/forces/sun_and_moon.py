"""Geocentric positions of the Sun and the Moon from ERFA, as cubic Hermite segments that kernels can evaluate."""

import math
from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import scratch_rows, store_lanes
from optdesign._jit.simd import EVERY_LANE, Lanes, first_lane, lanes_less, where_less
from optdesign._jit.vectors import Vector, vector
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import Epoch

AU_KM = 149597870.7
# Over half a day a cubic follows the Moon to 0.4 km, well inside the error of its theory.
_SEGMENT_S = SECONDS_PER_DAY / 2
_SEGMENTS_PER_BLOCK = 32
_SUN, _MOON = slice(0, 3), slice(3, 6)


class ThirdBody(NamedTuple):
    """A point mass that perturbs the orbit, with its geocentric states [..., axis] in the study frame."""

    mu_km3_s2: float
    position_km: Floats
    velocity_km_s: Floats


def sun_and_moon_cubics(epoch: Epoch, start_s: float, end_s: float) -> tuple[int, Floats]:
    """Fit the Sun's and the Moon's positions, in km in the study frame, over a span of time.

    Parameters
    ----------
    epoch : Epoch
        The study's epoch.
    start_s, end_s : float
        The span to cover, in seconds from the epoch.

    Returns
    -------
    first_segment : int
        The number of the first half-day segment, counted from the epoch.
    cubics : ndarray
        Coefficients, [segment, power, 6]: the Sun's three axes, then the Moon's.
    """
    first, last = (math.floor(time_s / _SEGMENT_S) // _SEGMENTS_PER_BLOCK for time_s in (start_s, end_s))
    blocks = [_coefficient_block(epoch, block) for block in range(first, last + 1)]
    return first * _SEGMENTS_PER_BLOCK, np.concatenate(blocks) if len(blocks) > 1 else blocks[0]


def sun_position_km(epoch: Epoch, times_s: Floats) -> Floats:
    """The Sun from the Earth's centre, [..., axis], in the study frame, at times of any shape from the epoch."""
    return _evaluate(*_segments_at(epoch, times_s, _SUN))


def sun_state(epoch: Epoch, times_s: Floats) -> States:
    """The Sun's geocentric states in the study frame, at `times_s`, of any shape, from `epoch`."""
    return _states(*_segments_at(epoch, times_s, _SUN))


def moon_state(epoch: Epoch, times_s: Floats) -> States:
    """The Moon's geocentric states in the study frame, at `times_s`, of any shape, from `epoch`."""
    return _states(*_segments_at(epoch, times_s, _MOON))


def _segments_at(epoch: Epoch, times_s: Floats, body: slice) -> tuple[Floats, Floats]:
    """One body's cubic at each time, [..., power, axis], and the fraction of its segment that has passed."""
    times_s = np.asarray(times_s, dtype=float)
    first, cubics = sun_and_moon_cubics(epoch, float(times_s.min()), float(times_s.max()))
    segment, fraction = np.divmod(times_s / _SEGMENT_S, 1)
    return cubics[segment.astype(np.int64) - first, :, body], fraction


def _evaluate(coefficients: Floats, fraction: Floats) -> Floats:
    return np.asarray(np.vecdot(coefficients.mT, fraction[..., None, None] ** np.arange(coefficients.shape[-2])))


def _states(coefficients: Floats, fraction: Floats) -> States:
    derivative = coefficients[..., 1:, :] * np.arange(1, 4)[:, None] / _SEGMENT_S
    return States(_evaluate(coefficients, fraction), _evaluate(derivative, fraction))


@lru_cache(maxsize=1024)
def _coefficient_block(epoch: Epoch, block: int) -> Floats:
    whole, fraction = epoch.tt_julian_date()
    segment_days = _SEGMENT_S / SECONDS_PER_DAY
    days = fraction + segment_days * (block * _SEGMENTS_PER_BLOCK + np.arange(_SEGMENTS_PER_BLOCK + 1))
    # The bare function, since the wrapped one warns outside 1900 to 2100, where the error only grows slowly.
    earth, moon = erfa.ufunc.epv00(whole, days)[0], erfa.moon98(whole, days)
    to_study_km = AU_KM * gcrf_to_study_matrix(epoch).T
    position, rate = (np.hstack([-earth[part] @ to_study_km, moon[part] @ to_study_km]) for part in "pv")
    change, start_rate, end_rate = np.diff(position, axis=0), rate[:-1] * segment_days, rate[1:] * segment_days
    return np.stack(
        [position[:-1], start_rate, 3 * change - 2 * start_rate - end_rate, start_rate + end_rate - 2 * change], axis=1
    )


@inlined
def sun_and_moon_positions(first_segment: int, cubics: Floats, time_s: Lanes) -> tuple[Vector, Vector]:
    """Evaluate the cubics, in km. An idle lane may ask for any time, or NaN."""
    segments = time_s * (1 / _SEGMENT_S)
    nearest = np.rint(segments)
    whole = where_less(segments, nearest, nearest - 1, nearest)
    s, index, scratch = segments - whole, whole - first_segment, scratch_rows(1)
    index = where_less(index, len(cubics), where_less(index, 0, 0, index), 0)
    store_lanes(scratch, 0, index)
    sun_km = moon_km = vector(s, s, s)
    # A block's satellites are mostly at one time, so a segment at a time costs less than a lane at a time.
    pending = EVERY_LANE
    while pending:
        segment = int(scratch[0, 0, first_lane(pending)])
        apart = abs(index - segment)
        sun_km = where_less(apart, 0.5, _position_km(cubics, segment, 0, s), sun_km)
        moon_km = where_less(apart, 0.5, _position_km(cubics, segment, 3, s), moon_km)
        pending &= ~lanes_less(apart, 0.5)
    return sun_km, moon_km


@inlined
def _position_km(cubics: Floats, segment: int, column: int, s: Lanes) -> Vector:
    curve = _coefficient(cubics, segment, 2, column) + s * _coefficient(cubics, segment, 3, column)
    return _coefficient(cubics, segment, 0, column) + s * (_coefficient(cubics, segment, 1, column) + s * curve)


@inlined
def _coefficient(cubics: Floats, segment: int, power: int, x: int) -> Vector:
    return vector(cubics[segment, power, x], cubics[segment, power, x + 1], cubics[segment, power, x + 2])
