"""Finds the dips in sampled values, and settles those that a quartic fits."""

from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import EVERY_LANE, LANES, first_lane, lanes_less
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.intervals import add_spot, with_room
from optdesign.measures.engine.quartics import fourth_difference, lowest_place, quartic_round, value_at

# A quartic's error in the middle of its samples, as a share of their fourth difference; on the safe side.
_QUARTIC_ERROR = 0.02
# The same at a corner, where the fourth difference is no longer small beside the second.
_CORNER_ERROR = 0.4


class Quest(NamedTuple):
    """The least of `sign` times the values is sought. For squared `chords`, the tolerance is an angle in rad."""

    sign: float
    tolerance: float
    chords: bool


@inlined
def allowed_error(quest: Quest, best: float) -> float:
    size, tolerance = abs(best), quest.tolerance
    if quest.chords:
        tolerance *= np.sqrt(abs(size * (4 - size))) + tolerance
    return tolerance + 1e-8 * size


@inlined
def slot_of(least: Floats, owners: Integers, row: int, item: int, sector: int) -> tuple[int, int, int]:
    """The place in `least` of a row that is a design, or one of the stretches with these `owners`."""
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
def _quartic_least(v: Floats, sign: float, dip: int, low: int, high: int) -> float:
    """The least signed value, between samples `low` and `high`, of the quartic through the five samples round `dip`."""
    middle = min(max(dip, 2), len(v) - 3)
    quartic = quartic_round(v, middle, sign)
    return value_at(quartic, lowest_place(quartic, float(dip - middle), float(low - middle), float(high - middle)))


@inlined
def _floor(v: Floats, sign: float, t: int) -> float:
    """No dip beside sample `t` goes below this."""
    middle = min(max(t, 1), len(v) - 2)
    return float(sign * v[t] - abs(v[middle + 1] - v[middle]) - abs(v[middle] - v[middle - 1]))


@inlined
def _list_dips(
    values: Floats, sign: float, owners: Integers, least: Floats, row: int, edges: Integers, dips: Integers
) -> int:
    """Lower `least` to one row's samples, and list as (item, sector, sample) the dips that may go lower still."""
    (_, items, samples), count = values.shape, 0
    for item in range(items):
        v, defined = values[row, item], EVERY_LANE
        for sector in range(len(edges) - 1):
            first, last, slot = edges[sector], edges[sector + 1], slot_of(least, owners, row, item, sector)
            best = least[slot]
            for t, beside in ((first, min(first + 1, last)), (last, max(last - 1, first))):
                if sign * v[t] <= sign * v[beside] and _floor(v, sign, t) < best:
                    dips[count, 0], dips[count, 1], dips[count, 2] = item, sector, t
                    count, best = count + 1, min(best, sign * v[t])
                elif v[t] != v[t]:
                    defined = 0
            for start in range(first, last - 1, LANES):
                offset, run = (row * items + item) * samples + start, last - 1 - start
                here = sign * load_at(values, offset + 1, run)
                rise_before = sign * load_at(values, offset, run) - here
                rise_after = sign * load_at(values, offset + 2, run) - here
                defined &= lanes_less(abs(here), np.inf)
                found = lanes_less(0.0, rise_after) & ~lanes_less(rise_before, 0.0)
                found &= lanes_less(here - rise_before - rise_after, best)
                while found:
                    t, found = start + 1 + first_lane(found), found & (found - 1)
                    dips[count, 0], dips[count, 1], dips[count, 2] = item, sector, t
                    count, best = count + 1, min(best, sign * v[t])
            least[slot] = best if defined == EVERY_LANE else np.nan
    return count


@inlined
def _settle(
    values: Floats,
    quest: Quest,
    owners: Integers,
    least: Floats,
    row: int,
    edges: Integers,
    dips: Integers,
    count: int,
    spots: Integers,
    used: int,
) -> int:
    """Lower `least` to the listed dips that a quartic fits, and add the others to the spots."""
    for dip in range(count):
        item, sector, t = dips[dip, 0], dips[dip, 1], dips[dip, 2]
        v, slot = values[row, item], slot_of(least, owners, row, item, sector)
        best = least[slot]
        allowed = allowed_error(quest, best)
        if not _floor(v, quest.sign, t) < best - allowed:
            continue
        before, after = max(t - 1, edges[sector]), min(t + 1, edges[sector + 1])
        # Two differences, since one alone can vanish at a corner.
        k, middle = min(max(t - 2, 0), len(v) - 6), min(max(t, 1), len(v) - 2)
        roughness = max(abs(fourth_difference(v, k)), abs(fourth_difference(v, k + 1)))
        estimate = _quartic_least(v, quest.sign, t, before, after)
        smooth = 4 * roughness < abs(v[middle - 1] - 2 * v[middle] + v[middle + 1])
        if (_QUARTIC_ERROR if smooth else _CORNER_ERROR) * roughness < allowed:
            least[slot] = min(best, estimate)
        elif estimate - roughness < best:
            used = add_spot(spots, used, row, item, sector, before, after)
    return used


@kernel
def search_dips(values: Floats, quest: Quest, owners: Integers, least: Floats) -> Integers:
    """Lower `least` [design, item, sector], and return the spots that need a closer look; see `stretches_of`."""
    (rows, items, samples), sign = values.shape, quest.sign
    edges = np.empty(least.shape[2] + 1, dtype=np.int64)
    edges = edges[: sector_edges(least, owners, samples, edges) + 1]
    dips = np.empty((items * (samples // 2 + 2 * len(edges)), 3), dtype=np.int64)
    spots, used = np.empty((4 * rows, 5), dtype=np.int64), 0
    for row in range(rows):
        count = _list_dips(values, sign, owners, least, row, edges, dips)
        if used + count > len(spots):
            spots = with_room(spots, used, count)
        used = _settle(values, quest, owners, least, row, edges, dips, count, spots, used)
    return spots[:used]
