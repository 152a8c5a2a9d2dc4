"""Finds the steps in which a link turns so fast that a minimum could lie unseen between two samples."""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import store_lanes
from optdesign._jit.simd import LANES, Lanes, first_lane, lanes_less
from optdesign._jit.time_series import load_link, load_whole_link
from optdesign._jit.vectors import dot, lesser, squared_distance
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.measures.engine.intervals import add_bracket, with_capacity
from optdesign.measures.engine.local_minima import ExtremumGoal, allowed_error, sector_edges, slot_of

# Below this step a link's direction is rounding noise.
_MIN_STEP_KM = 1e-7
# What the observer's own frame and the curve of a link's path add to its turning in one step.
_TURN_ALLOWANCE_DEG = 12.0
_UNKNOWN = -1
# A flag above a link's bits for its steps, set once its turn angles have been computed.
_TURNS_KNOWN = 1 << LANES


@inlined
def _bound_deg(squared_chord: Lanes, above: bool) -> Lanes:
    """A tight bound, from `above` or below, on the angle of a chord. It costs less than an arcsine."""
    series = 1 + squared_chord * (1 / 24 + squared_chord * (0.0253 if above else 3 / 640))
    return math.degrees(1.0) * np.sqrt(abs(squared_chord)) * series


@inlined
def _fast_steps(position_km: Floats, row: int, origin: int, target: int, t: int) -> int:
    """A bit for each of the steps from `t` on in which a link moves by more than half its length."""
    before, after = load_link(position_km, row, origin, target, t), load_link(position_km, row, origin, target, t + 1)
    nearer = lesser(dot(before, before), dot(after, after))
    move = squared_distance(before, after)
    steps = (1 << min(position_km.shape[3] - 1 - t, LANES)) - 1
    return int(lanes_less(0.25 * nearer, move) & lanes_less(_MIN_STEP_KM**2, move) & steps)


@kernel
def may_pass_close(position_km: Floats) -> Booleans:
    """[design]: False if no link has a fast step, which spares `find_close_passes` its search."""
    designs, satellites, _, samples = position_km.shape
    found = np.empty(designs, dtype=np.bool_)
    for design in range(designs):
        fast = int(samples <= LANES)
        for origin in range(satellites):
            for target in range(0 if fast else origin):
                for start in range(0, samples - 1, LANES):
                    t = min(start, samples - 1 - LANES)
                    before = load_whole_link(position_km, design, origin, target, t)
                    after = load_whole_link(position_km, design, origin, target, t + 1)
                    # A little more than `_fast_steps` allows, for rounding.
                    move = 4.001 * squared_distance(before, after)
                    fast |= lanes_less(lesser(dot(before, before), dot(after, after)), move)
        found[design] = fast != 0
    return found


@inlined
def _fast_steps_in_group(position_km: Floats, row: int, groups: Integers, group: int, t: int, known: Integers) -> int:
    """`_fast_steps` over a group's links: those from the first member of a pair or triple, or all in a larger group."""
    size, found = groups.shape[1], 0
    for one in range(1 if size <= 3 else size):
        for other in range(one + 1, size):
            origin, target = groups[group, one], groups[group, other]
            if known[origin, target] == _UNKNOWN:
                known[origin, target] = known[target, origin] = _fast_steps(position_km, row, origin, target, t)
            found |= known[origin, target]
    return found & ~_TURNS_KNOWN


@inlined
def _forget(known: Integers, groups: Integers) -> None:
    """Reset what is known of the groups' links. A block of groups may hold few of a large formation's."""
    if groups.shape[1] > 3 or len(known) ** 2 < 8 * len(groups):
        for origin in range(len(known)):
            for target in range(len(known)):
                known[origin, target] = _UNKNOWN
        return
    for group in range(len(groups)):
        for member in range(1, groups.shape[1]):
            known[groups[group, 0], groups[group, member]] = _UNKNOWN


@inlined
def _store_turns(position_km: Floats, row: int, members: Integers, t: int, known: Integers, turns_deg: Floats) -> None:
    """Fill in how far the links from the first member turn, at most, in the steps from `t` on."""
    origin = members[0]
    for k in range(1, len(members)):
        target = members[k]
        if not known[origin, target] & _TURNS_KNOWN:
            known[origin, target] |= _TURNS_KNOWN
            before = load_link(position_km, row, origin, target, t)
            after = load_link(position_km, row, origin, target, t + 1)
            cosine = dot(before, after) / np.sqrt(dot(before, before) * dot(after, after))
            store_lanes(turns_deg, origin * len(known) + target, _bound_deg(2 - 2 * cosine, True))


@inlined
def _in_own_unit(signed: float, goal: ExtremumGoal, above: bool) -> float:
    """A signed value in the series' unit. A squared chord becomes a bound on its angle, from `above` or below."""
    if not goal.chords:
        return signed
    return float(goal.sign * _bound_deg(max(goal.sign * signed, 0.0), above == (goal.sign > 0)))


@kernel
def find_close_passes(
    values: Floats,
    goal: ExtremumGoal,
    owners: Integers,
    least: Floats,
    position_km: Floats,
    groups: Integers,
    change_per_deg: float,
    searched: Booleans,
) -> Integers:
    """The brackets (see `intervals_of`) of the steps in which a link's turning could take a value below `least`.

    Only the rows that are `searched` count.
    """
    rows, items, samples = values.shape
    per_group = items // len(groups)
    satellites = position_km.shape[1]
    edges = np.empty(least.shape[2] + 1, dtype=np.int64)
    known = np.empty((satellites, satellites), dtype=np.int64)
    sector_edges(least, owners, samples, edges)
    brackets = np.empty((rows, 5), dtype=np.int64)
    used = 0
    turns_deg = np.empty((satellites, satellites, LANES))
    for row in range(rows):
        for start in range(0, (samples - 1) * searched[row], LANES):
            _forget(known, groups)
            for group in range(len(groups)):
                fast = _fast_steps_in_group(position_km, row, groups, group, start, known)
                if fast:
                    _store_turns(position_km, row, groups[group], start, known, turns_deg)
                    if used + per_group * LANES > len(brackets):
                        brackets = with_capacity(brackets, used, per_group * LANES)
                while fast:
                    t = start + first_lane(fast)
                    fast &= fast - 1
                    sector = 0
                    turn_deg = _TURN_ALLOWANCE_DEG
                    while edges[sector + 1] <= t:
                        sector += 1
                    for member in range(1, groups.shape[1]):
                        turn_deg += turns_deg[groups[group, 0], groups[group, member], t - start]
                    for item in range(group * per_group, (group + 1) * per_group):
                        best = least[slot_of(least, owners, row, item, sector)]
                        here, after = goal.sign * values[row, item, t], goal.sign * values[row, item, t + 1]
                        ends = _in_own_unit(here, goal, False) + _in_own_unit(after, goal, False)
                        best = _in_own_unit(best - allowed_error(goal, best), goal, True)
                        if ends - change_per_deg * turn_deg < 2 * best:
                            used = add_bracket(brackets, used, row, item, sector, t, t + 1)
    return brackets[:used]
