"""Finds the local minima of sampled values, and resolves those that a quartic fits."""

from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import EVERY_LANE, LANES, first_lane, lane_numbers, lanes_less, where_less
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.intervals import add_bracket, with_capacity
from optdesign.measures.engine.quartics import fit_quartic, fourth_difference, quartic_argmin, value_at

# A quartic's error in the middle of its samples, as a share of their fourth difference. This is an overestimate.
_QUARTIC_ERROR = 0.02
# The same at a corner, where the fourth difference is no longer small beside the second.
_CORNER_ERROR = 0.4


class ExtremumGoal(NamedTuple):
    """Minimise `sign` times the values. If they are squared `chords`, the tolerance is an angle in rad."""

    sign: float
    tolerance: float
    chords: bool


@inlined
def allowed_error(goal: ExtremumGoal, best: float) -> float:
    """The absolute error allowed in a signed value near `best`, in the unit of the values."""
    size, tolerance = abs(best), goal.tolerance
    if goal.chords:
        tolerance *= np.sqrt(abs(size * (4 - size))) + tolerance
    return tolerance + 1e-8 * size


@inlined
def slot_of(least: Floats, owners: Integers, row: int, item: int, sector: int) -> tuple[int, int, int]:
    """The index into `least` for a row, which is a design or, if there are `owners`, a refinement interval."""
    if len(owners):
        row, item, sector = owners[row, 0], owners[row, 1], owners[row, 2]
    return row, item if least.shape[1] > 1 else 0, sector


@inlined
def sector_edges(least: Floats, owners: Integers, samples: int, edges: Integers) -> int:
    """Fill in the samples at which sectors meet, and count the sectors."""
    sectors = 1 if len(owners) else least.shape[2]
    for sector in range(sectors + 1):
        edges[sector] = sector * (samples - 1) // sectors
    return sectors


@inlined
def _quartic_minimum(v: Floats, sign: float, minimum: int, low: int, high: int) -> float:
    """The least signed value between samples `low` and `high`, on the quartic through five samples at `minimum`."""
    middle = min(max(minimum, 2), len(v) - 3)
    quartic = fit_quartic(v, middle, sign)
    return value_at(
        quartic, quartic_argmin(quartic, float(minimum - middle), float(low - middle), float(high - middle))
    )


@inlined
def _lower_bound(v: Floats, sign: float, t: int) -> float:
    """A lower bound on a local minimum next to sample `t`."""
    middle = min(max(t, 1), len(v) - 2)
    return float(sign * v[t] - abs(v[middle + 1] - v[middle]) - abs(v[middle] - v[middle - 1]))


@inlined
def _list_local_minima(
    values: Floats, sign: float, owners: Integers, least: Floats, row: int, edges: Integers, minima: Integers
) -> int:
    """Lower `least` to one row's samples, and list as (item, sector, sample) the minima that may go lower still."""
    _, items, samples = values.shape
    count = 0
    for item in range(items):
        v = values[row, item]
        # It stays 0 unless a value is not finite.
        undefined = 0 * lane_numbers()
        for sector in range(len(edges) - 1):
            first, last = edges[sector], edges[sector + 1]
            slot = slot_of(least, owners, row, item, sector)
            best = least[slot]
            for t, beside in ((first, min(first + 1, last)), (last, max(last - 1, first))):
                if sign * v[t] <= sign * v[beside] and _lower_bound(v, sign, t) < best:
                    minima[count, 0], minima[count, 1], minima[count, 2] = item, sector, t
                    count += 1
                    best = min(best, sign * v[t])
                elif v[t] != v[t]:
                    undefined += np.nan
            for start in range(first, last - 1, LANES):
                offset, run = (row * items + item) * samples + start, last - 1 - start
                here = sign * load_at(values, offset + 1, run)
                rise_before = sign * load_at(values, offset, run) - here
                rise_after = sign * load_at(values, offset + 2, run) - here
                undefined += 0 * here
                # One comparison, since making a mask takes longer than choosing between lanes.
                floor = where_less(rise_before, 0.0, np.inf, here - rise_before - rise_after)
                found = lanes_less(where_less(0.0, rise_after, floor, np.inf), best)
                while found:
                    t = start + 1 + first_lane(found)
                    found &= found - 1
                    minima[count, 0], minima[count, 1], minima[count, 2] = item, sector, t
                    count += 1
                    best = min(best, sign * v[t])
            least[slot] = best if lanes_less(undefined, 1.0) == EVERY_LANE else np.nan
    return count


@inlined
def _resolve_minima(
    values: Floats,
    goal: ExtremumGoal,
    owners: Integers,
    least: Floats,
    row: int,
    edges: Integers,
    minima: Integers,
    count: int,
    brackets: Integers,
    used: int,
) -> int:
    """Lower `least` to the listed minima that a quartic fits, and add the others to the brackets."""
    for minimum in range(count):
        item, sector, t = minima[minimum, 0], minima[minimum, 1], minima[minimum, 2]
        v = values[row, item]
        slot = slot_of(least, owners, row, item, sector)
        best = least[slot]
        allowed = allowed_error(goal, best)
        if not _lower_bound(v, goal.sign, t) < best - allowed:
            continue
        before, after = max(t - 1, edges[sector]), min(t + 1, edges[sector + 1])
        # Two differences, since one alone can vanish at a corner.
        k, middle = min(max(t - 2, 0), len(v) - 6), min(max(t, 1), len(v) - 2)
        roughness = max(abs(fourth_difference(v, k)), abs(fourth_difference(v, k + 1)))
        smooth = 4 * roughness < abs(v[middle - 1] - 2 * v[middle] + v[middle + 1])
        fits = (_QUARTIC_ERROR if smooth else _CORNER_ERROR) * roughness < allowed
        estimate = goal.sign * v[t]
        # Where the sample alone calls for refining, the quartic is not needed.
        if fits or not estimate - roughness < best:
            estimate = _quartic_minimum(v, goal.sign, t, before, after)
        if fits:
            least[slot] = min(best, estimate)
        elif estimate - roughness < best:
            used = add_bracket(brackets, used, row, item, sector, before, after)
    return used


@kernel
def search_local_minima(values: Floats, goal: ExtremumGoal, owners: Integers, least: Floats) -> Integers:
    """Lower `least` [design, item, sector], and return the brackets that need refining; see `intervals_of`."""
    rows, items, samples = values.shape
    sign = goal.sign
    edges = np.empty(least.shape[2] + 1, dtype=np.int64)
    edges = edges[: sector_edges(least, owners, samples, edges) + 1]
    minima = np.empty((items * (samples // 2 + 2 * len(edges)), 3), dtype=np.int64)
    brackets = np.empty((4 * rows, 5), dtype=np.int64)
    used = 0
    for row in range(rows):
        count = _list_local_minima(values, sign, owners, least, row, edges, minima)
        if used + count > len(brackets):
            brackets = with_capacity(brackets, used, count)
        used = _resolve_minima(values, goal, owners, least, row, edges, minima, count, brackets, used)
    return brackets[:used]
