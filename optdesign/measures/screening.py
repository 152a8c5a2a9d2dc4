"""Neighbour lists: the pairs that could set a least or greatest distance, found as in conjunction screening.

Each satellite's path stays within a known distance of the chords between its samples. A pair's distance is therefore
bounded by that of their chords, between the samples too. Long chords rule out most pairs, and short ones
most of the rest.
"""

from collections.abc import Iterator

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import (
    EVERY_LANE,
    LANES,
    Lanes,
    greatest_lane,
    lane_numbers,
    lanes_less,
    sum_of_lanes,
    where_less,
)
from optdesign._jit.time_series import load_vector, load_whole_link
from optdesign._jit.vectors import Vector, dot, lesser
from optdesign.core.arrays import Floats, Integers

# The steps in a long chord.
_STRIDE = 4
# A polynomial through eight samples leaves a step's chord by at most an eighth of their greatest second difference,
# plus this share of their greatest third difference.
_THIRD_DIFFERENCE_SHARE = 1.0
_ROUNDING_KM = 1e-9
# No distance is below 0, so one this small is the least to the tolerance of an extremum.
_ZERO_KM = 1e-6
# Pairs are screened in growing lots, since the extreme of those before is what rules them out.
_FIRST_LOT, _GROWTH, _LARGEST_LOT = 32, 8, 2**17


class Screen:
    """Bounds on a distance between each pair of one design, over one chunk of time.

    Parameters
    ----------
    points_km : ndarray
        Smooth paths, [1, satellite, axis, time]. The less they bend, the more pairs are ruled out.
    errors_km : ndarray or float
        A pair's value differs from the distance of its points by at most the sum of two of these, [satellite].
    """

    def __init__(self, points_km: Floats, errors_km: Floats | float = 0.0) -> None:
        short_km, long_km = chord_errors_km(points_km)[:, 0] + errors_km
        self._is_defined = bool(np.isfinite(short_km).all())
        self._stages = [(_long_enough(points_km), short_km)]
        if points_km.shape[3] % _STRIDE == 1 and points_km.shape[3] > 2 * LANES:
            self._stages.insert(0, (_long_enough(points_km[..., ::_STRIDE]), long_km))

    def below(self, pairs: Integers, limit_km: float, sign: int = 1) -> Integers:
        """In their order, the pairs whose values times `sign` may go below a limit."""
        for points_km, errors_km in self._stages:
            pairs = _sieve(points_km, errors_km, pairs, sign, limit_km)
        return pairs

    def survivors(self, pairs: Integers, sign: int, least: Floats) -> Iterator[Integers]:
        """The same in lots, where the limit is the one number in `least` as it stands before each."""
        # Earlier chunks have set a good limit already.
        first, size = 0, _LARGEST_LOT if least.item() < np.inf else _FIRST_LOT
        while first < len(pairs) and not np.isnan(limit_km := least.item()):
            if sign > 0 and limit_km < _ZERO_KM and self._is_defined:
                return
            yield self.below(pairs[first : first + size], limit_km, sign)
            first, size = first + size, min(size * _GROWTH, _LARGEST_LOT)


def _long_enough(points_km: Floats) -> Floats:
    """C-ordered, and with the last point repeated until the chords fill the lanes."""
    samples = points_km.shape[3]
    if samples > LANES:
        return np.ascontiguousarray(points_km)
    return points_km.take(np.arange(LANES + 1), axis=3, mode="clip")


@inlined
def _greatest_in(greatest: Lanes, v: Vector, count: int) -> Lanes:
    """Raise `greatest` to the squared length of a vector, in the first `count` lanes."""
    square = where_less(lane_numbers(), count, dot(v, v), 0.0)
    return where_less(square, greatest, greatest, square) + 0 * greatest


@kernel
def chord_errors_km(points_km: Floats) -> Floats:
    """[(short, long), design, satellite]: the most that each interpolated path leaves its chords. NaN if it has one."""
    designs, satellites, _, samples = points_km.shape
    errors_km = np.empty((2, designs, satellites))
    for design in range(designs):
        for k in range(satellites):
            second = third = 0 * lane_numbers()
            for t in range(0, samples - 2, LANES):
                start, middle = load_vector(points_km, design, k, t), load_vector(points_km, design, k, t + 1)
                end = load_vector(points_km, design, k, t + 2)
                second = _greatest_in(second, start + end - 2 * middle, samples - 2 - t)
                change = load_vector(points_km, design, k, t + 3) - start - 3 * (end - middle)
                third = _greatest_in(third, change, samples - 3 - t)
            bend_km = np.sqrt(greatest_lane(second)) + 0 * sum_of_lanes(second)
            short_km = bend_km / 8 + _THIRD_DIFFERENCE_SHARE * np.sqrt(greatest_lane(third)) + _ROUNDING_KM
            errors_km[0, design, k], errors_km[1, design, k] = short_km, short_km + bend_km * _STRIDE**2 / 8
    return errors_km


@inlined
def squared_miss(before: Vector, after: Vector) -> Lanes:
    """The square of the least distance from the origin to the chord between two points."""
    move = after - before
    share = -dot(before, move) / dot(move, move)
    nearest = before + move * where_less(0.0, share, where_less(share, 1.0, share, 1.0), 0.0)
    return dot(nearest, nearest)


@inlined
def _stays_clear(points_km: Floats, one: int, other: int, sign: int, reach_km: float) -> bool:
    """Whether every chord of a link stays outside the reach or, with a `sign` of -1, inside it."""
    samples, square = points_km.shape[3], reach_km * reach_km
    for start in range(0, samples - 1, LANES):
        # The last lanes overlap those before.
        t = min(start, samples - 1 - LANES)
        before, after = load_whole_link(points_km, 0, one, other, t), load_whole_link(points_km, 0, one, other, t + 1)
        at_start, at_end = dot(before, before), dot(after, after)
        if sign < 0:
            clear = lanes_less(-square, lesser(-at_start, -at_end))
        else:
            # These are the Bernstein coefficients of the squared distance along a chord, which mostly settle it.
            clear = lanes_less(square, lesser(lesser(at_start, at_end), dot(before, after)))
            if clear != EVERY_LANE:
                clear = lanes_less(square, squared_miss(before, after))
        if clear != EVERY_LANE:
            return False
    return True


@kernel
def _sieve(points_km: Floats, errors_km: Floats, pairs: Integers, sign: int, limit_km: float) -> Integers:
    """The pairs whose distance times `sign` may go below the limit. A pair with a NaN is kept."""
    kept, count = np.empty(pairs.shape, dtype=np.int64), 0
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        reach_km = sign * (limit_km + errors_km[one] + errors_km[other])
        if not (reach_km > 0 and _stays_clear(points_km, one, other, sign, reach_km)):
            kept[count, 0], kept[count, 1] = one, other
            count += 1
    return kept[:count]
