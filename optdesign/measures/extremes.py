"""The least or greatest of a series, refined between samples.

Every dip that might hold the least value is either settled by a polynomial, where the samples show that one fits, or
magnified and searched again. A close pass turns a link too fast for the samples to show a dip, so it is magnified too.
"""

import math
from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel
from optdesign.measures.reading import SeriesReading, Tally, everyone, unless_noise
from optdesign.measures.track import Track
from optdesign.measures.vectors import angle_between_rad, dot, link, minus

_POINTS = 9
_MAX_DEPTH = 14
# A quartic's error in the middle of its samples, as a share of their fourth difference; on the safe side.
_QUARTIC_ERROR = 0.02
# The same at a corner, where the fourth difference is no longer small beside the second.
_CORNER_ERROR = 0.4
# Below this step a link's direction is rounding noise.
_LEAST_STEP_KM = 1e-7
# What the observer's own frame and the curve of a link's path add to its turning in one step.
_TURN_ALLOWANCE_DEG = 12.0


@dataclass(frozen=True)
class Extreme(SeriesReading):
    """The least value (`sign` 1) or the greatest (-1), to within `tolerance` plus a hundred-millionth of itself."""

    sign: int
    tolerance: float

    def start(self, designs: int, sectors: int) -> Tally:
        return _ExtremeTally(self, designs, sectors)


class _ExtremeTally(Tally):
    def __init__(self, reading: Extreme, designs: int, sectors: int) -> None:
        self._reading, self._designs, self._sectors = reading, designs, sectors
        # Least signed values so far, [design, item, sector], for each block of items; or one for all.
        self._least: dict[int, Floats] = {}

    def add(self, track: Track) -> None:
        series = self._reading.series
        signals = series.signals(track)
        for block, (groups, values) in enumerate(series.blocks(signals, track.satellites)):
            _, items, samples = values.shape
            key, shape = (block, (items, self._sectors)) if self._sectors else (0, (1, 1))
            if key not in self._least:
                self._least[key] = np.full((self._designs, *shape), np.inf)
            least = self._least[key]
            owners, ends = self._search(values, signals.vectors[0], groups, _NO_OWNERS, _NO_ENDS, least)
            for _ in range(_MAX_DEPTH):
                kept = unless_noise(owners, groups, items, samples)
                owners, ends = owners[kept], ends[kept]
                if not len(owners):
                    break
                fine, (values, *_) = series.magnify(signals, groups, items, owners, ends, _POINTS)
                owners, ends = self._search(values, fine.vectors[0], everyone(groups.shape[1]), owners, ends, least)

    def _search(
        self, values: Floats, position_km: Floats, groups: Integers, owners: Integers, ends: Floats, least: Floats
    ) -> tuple[Integers, Floats]:
        reading = self._reading
        slope, sign = reading.series.change_per_deg, float(reading.sign)
        return _search(values, sign, position_km, groups, slope, reading.tolerance, owners, ends, least)

    def terms(self) -> Floats:
        blocks = [least.reshape(self._designs, -1) for least in self._least.values()]
        return self._reading.sign * (blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1))


_NO_OWNERS, _NO_ENDS = np.empty((0, 3), dtype=np.int64), np.empty((0, 2))


@inlined
def _fourth_difference(v: Floats, k: int) -> float:
    return float(v[k] + v[k + 4] - 4 * (v[k + 1] + v[k + 3]) + 6 * v[k + 2])


@inlined
def _quartic_least(v: Floats, sign: float, dip: int, low: int, high: int) -> float:
    """The least signed value, between samples `low` and `high`, of the quartic through the five samples round `dip`."""
    middle = min(max(dip, 2), len(v) - 3)
    odd1, odd2 = v[middle + 1] - v[middle - 1], v[middle + 2] - v[middle - 2]
    c4 = sign * _fourth_difference(v, middle - 2) / 24
    c3, c1 = sign * (odd2 - 2 * odd1) / 12, sign * (8 * odd1 - odd2) / 12
    c2 = sign * (v[middle + 1] + v[middle - 1] - 2 * v[middle]) / 2 - c4
    x = float(dip - middle)
    for _ in range(3):
        bend = 2 * c2 + x * (6 * c3 + 12 * c4 * x)
        if bend > 0:
            x = min(max(x - (c1 + x * (2 * c2 + x * (3 * c3 + 4 * c4 * x))) / bend, low - middle), high - middle)
    return float(sign * v[middle] + x * (c1 + x * (c2 + x * (c3 + x * c4))))


@inlined
def _is_swift(position_km: Floats, row: int, origin: int, target: int, t: int) -> bool:
    """Whether, in this step, a link moves by more than half its length."""
    before, after = link(position_km, row, origin, target, t), link(position_km, row, origin, target, t + 1)
    step = minus(after, before)
    return dot(step, step) > max(0.25 * min(dot(before, before), dot(after, after)), _LEAST_STEP_KM**2)


@inlined
def _mark_swift_steps(position_km: Floats, row: int, members: Integers, swift: Integers) -> int:
    """In a pair or a triple the links leave the first member; in a larger group any link counts."""
    swift[:] = 0
    count = 0
    for origin in range(1 if len(members) <= 3 else len(members)):
        for target in range(origin + 1, len(members)):
            first, second = members[origin], members[target]
            for t in range(len(swift)):
                found = _is_swift(position_km, row, first, second, t)
                swift[t] += found
                count += found
    return count


@inlined
def _turn_deg(position_km: Floats, row: int, members: Integers, t: int) -> float:
    turn_rad = 0.0
    for target in members[1:]:
        before, after = link(position_km, row, members[0], target, t), link(position_km, row, members[0], target, t + 1)
        turn_rad += angle_between_rad(before, after)
    return math.degrees(turn_rad) + _TURN_ALLOWANCE_DEG


@kernel
def _search(
    values: Floats,
    sign: float,
    position_km: Floats,
    groups: Integers,
    change_per_deg: float,
    tolerance: float,
    owners: Integers,
    ends: Floats,
    least: Floats,
) -> tuple[Integers, Floats]:
    """Lower `least` [design, item, sector], and return the stretches that need a closer look.

    Rows of `values` are designs, or, if `owners` is not empty, the stretches that the last call returned.
    """
    rows, items, samples = values.shape
    magnified = len(owners) > 0
    sectors = 1 if magnified else least.shape[2]
    each_item = least.shape[1] > 1
    found = [(0, 0, 0, 0.0, 0.0) for _ in range(0)]
    swift = np.zeros(samples - 1, dtype=np.int64)
    for row in range(rows):
        # First the samples alone, so that dips which cannot win are passed over.
        for item in range(items):
            for sector in range(sectors):
                low, undefined = np.inf, 0
                for t in range(sector * (samples - 1) // sectors, (sector + 1) * (samples - 1) // sectors + 1):
                    value = sign * values[row, item, np.uint64(t)]
                    low = value if value < low else low
                    undefined += value != value
                design, own, part = (
                    (owners[row, 0], owners[row, 1], owners[row, 2]) if magnified else (row, item, sector)
                )
                if undefined or low < least[design, own * each_item, part]:
                    least[design, own * each_item, part] = np.nan if undefined else low
        start, step = (ends[row, 0], (ends[row, 1] - ends[row, 0]) / (samples - 1)) if magnified else (0.0, 1.0)
        for item in range(items):
            v, members = values[row, item], groups[item // (items // len(groups))]
            any_swift = change_per_deg > 0 and _mark_swift_steps(position_km, row, members, swift) > 0
            for sector in range(sectors):
                design, own, part = (
                    (owners[row, 0], owners[row, 1], owners[row, 2]) if magnified else (row, item, sector)
                )
                best = least[design, own * each_item, part]
                if best != best:
                    continue
                allowed = tolerance + 1e-8 * abs(best)
                first, last = sector * (samples - 1) // sectors, (sector + 1) * (samples - 1) // sectors
                for t in range(first, last + 1):
                    here, before, after = sign * v[t], max(t - 1, first), min(t + 1, last)
                    if any_swift and t < last and swift[t]:
                        reach = change_per_deg * _turn_deg(position_km, row, members, t)
                        if here + sign * v[after] - reach < 2 * (best - allowed):
                            found.append((design, own, part, start + t * step, start + after * step))
                    if here > sign * v[before] or (here >= sign * v[after] and t < last):
                        continue
                    middle = min(max(t, 1), samples - 2)
                    if here - abs(v[middle + 1] - v[middle]) - abs(v[middle] - v[middle - 1]) >= best - allowed:
                        continue
                    # Two differences, since one alone can vanish at a corner.
                    k = min(max(t - 2, 0), samples - 6)
                    roughness = max(abs(_fourth_difference(v, k)), abs(_fourth_difference(v, k + 1)))
                    estimate = _quartic_least(v, sign, t, before, after)
                    smooth = 4 * roughness < abs(v[middle - 1] - 2 * v[middle] + v[middle + 1])
                    if (_QUARTIC_ERROR if smooth else _CORNER_ERROR) * roughness < allowed:
                        best = min(best, estimate)
                    elif estimate - roughness < best:
                        found.append((design, own, part, start + before * step, start + after * step))
                least[design, own * each_item, part] = best
    next_owners, next_ends = np.empty((len(found), 3), dtype=np.int64), np.empty((len(found), 2))
    for k, stretch in enumerate(found):
        next_owners[k, 0], next_owners[k, 1], next_owners[k, 2], next_ends[k, 0], next_ends[k, 1] = stretch
    return next_owners, next_ends
