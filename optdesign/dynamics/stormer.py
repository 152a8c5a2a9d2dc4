"""Stormer's multistep method: one force call a step, for LANES satellites at a time, with output at any instant.

Each design has a fixed step of its own, and its steps fall where they fall whatever instants are asked for. So neither
the rest of the batch nor the cutting of the instants into calls can change a result.
"""

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel
from optdesign.dynamics.forces import Gravity, Surroundings, gravity_pull_km, other_acceleration_km_s2
from optdesign.dynamics.lanes import (
    LANES,
    Vectors,
    aligned_empty,
    dot,
    gather,
    load,
    load_lanes,
    store,
    store_lanes,
    store_some,
    where_less,
)
from optdesign.dynamics.stormer_weights import (
    ORDER,
    PAST_VELOCITY_WEIGHTS,
    PAST_WEIGHTS,
    STEP_VELOCITY_WEIGHTS,
    STEP_WEIGHTS,
    WEIGHT_POLYNOMIALS,
)

# The rows of a block's memory: the pulls, oldest first, then these.
_POSITION, _STRIDE = ORDER, ORDER + 1
MEMORY_ROWS = ORDER + 2
_RING = 16  # Pulls kept while stepping: the power of two next above ORDER.
_START_PASSES = 9
_STAGED = 64  # Instants gathered before they are written out, so that whole cache lines are written at once.
_NEVER = 2**62


@inlined
def _plus_pulls(total: Vectors, weights: Floats, pulls: Floats, newest: int) -> Vectors:
    """The newest comes last, so that the rest of the sum need not wait for it."""
    for age in range(ORDER - 1, -1, -1):
        total += weights[age] * load(pulls, (newest - age) & (_RING - 1))
    return total


@inlined
def _above_ground(position: Vectors, gravity: Gravity) -> Vectors:
    return where_less(dot(position, position), gravity[2] * gravity[2], np.nan, position)


@kernel
def start(states: Floats, steps_s: Floats, gravity: Gravity, surroundings: Surroundings | None, memory: Floats) -> None:
    """Fill each block's memory with the past that leads to states [position or velocity, satellite, axis]."""
    scratch, pulls, better = np.empty((3, LANES)), aligned_empty(_RING), aligned_empty(_RING)
    for block in range(len(memory)):
        position, step_s = gather(states[0], block * LANES, scratch), load_lanes(steps_s, block)
        flight = gather(states[1], block * LANES, scratch) * step_s
        for age in range(ORDER):
            store(pulls, age, gravity_pull_km(position, step_s, gravity))
        for _ in range(_START_PASSES):
            for back in range(ORDER):
                past = _plus_pulls(position - back * flight, PAST_WEIGHTS[back], pulls, ORDER - 1)
                pull = gravity_pull_km(past, step_s, gravity)
                if surroundings is not None:
                    velocity = _plus_pulls(flight, PAST_VELOCITY_WEIGHTS[back], pulls, ORDER - 1) / step_s
                    other = other_acceleration_km_s2(
                        past, velocity, -back * step_s, step_s, block, gravity, surroundings
                    )
                    pull += step_s * step_s * other
                store(better, ORDER - 1 - back, pull)
            # All at once: the weights cancel heavily, so a mix of old and new pulls would not converge.
            pulls, better = better, pulls
        own = memory[block]
        for row in range(ORDER):
            store(own, row, load(pulls, row))
        store(own, _POSITION, _above_ground(position, gravity))
        store(own, _STRIDE, -_plus_pulls(-flight, PAST_WEIGHTS[1], pulls, ORDER - 1))


@inlined
def _due_step(time_s: float, step_s: float, steps_done: float) -> tuple[int, float]:
    """How many more steps reach an instant, and where it lies from that step: from -1 to 0, or NaN if it is past."""
    place = time_s / step_s
    whole = np.ceil(place * (1 - 2e-15))
    if not steps_done <= whole < _NEVER:
        return 0, np.nan
    return int(whole - steps_done), place - whole if whole - place > 2e-15 * place else 0.0


@inlined
def _weights_at(fraction: float, of_velocity: int, weights: Floats) -> Floats:
    total = load_lanes(WEIGHT_POLYNOMIALS, of_velocity * (ORDER + 2) + ORDER + 1)
    for power in range(ORDER, -1, -1):
        total = total * fraction + load_lanes(WEIGHT_POLYNOMIALS, of_velocity * (ORDER + 2) + power)
    store_lanes(weights, 0, total)
    return weights


@inlined
def _find_groups(
    first: int, end: int, satellites: int, times_s: Floats, steps_s: Floats, steps_done: Floats, edges: Integers
) -> int:
    """Split a block's lanes into groups that want the same instants at the same steps, and count them."""
    groups, edges[0] = 0, 0
    for satellite in range((first // satellites + 1) * satellites, end, satellites):
        differences = int(steps_s[satellite] != steps_s[satellite - 1])
        differences += steps_done[satellite] != steps_done[satellite - 1]
        if len(times_s) > 1:
            design = satellite // satellites
            for t in range(times_s.shape[1]):
                differences += times_s[design, t] != times_s[design - 1, t]
        if differences:
            groups += 1
            edges[groups] = satellite - first
    edges[groups + 1] = end - first
    return groups + 1


@inlined
def _write_out(stage: Floats, first: int, first_lane: int, end_lane: int, last: int, out: Floats) -> None:
    begin = last - last % _STAGED
    for lane in range(first_lane, end_lane):
        for axis in range(3):
            row = out[first + lane, axis, begin : last + 1]
            for t in range(len(row)):
                row[t] = stage[t, axis, lane]


@kernel
def advance(
    memory: Floats,
    steps_s: Floats,
    steps_done: Floats,
    satellites: int,
    gravity: Gravity,
    surroundings: Surroundings | None,
    times_s: Floats,
    position_km: Floats,
    velocity_km_s: Floats,
) -> None:
    """Step on through times [design or 1, time], and write states [satellite, axis, time]. Velocities may be empty."""
    pulls, positions, velocities = aligned_empty(_RING), aligned_empty(_STAGED), aligned_empty(_STAGED)
    weights, fractions = np.empty(LANES), np.empty(LANES)
    edges, rows, cursors, due = np.empty((4, LANES + 1), dtype=np.int64)
    for block in range(len(memory)):
        own, first = memory[block], block * LANES
        for row in range(ORDER):
            store(pulls, row, load(own, row))
        position, stride = load(own, _POSITION), load(own, _STRIDE)
        step_s, done_before = load_lanes(steps_s, block), load_lanes(steps_done, block)
        groups = _find_groups(
            first, min(first + LANES, len(position_km)), satellites, times_s, steps_s, steps_done, edges
        )
        for group in range(groups):
            one = first + edges[group]
            rows[group], cursors[group] = min(one // satellites, len(times_s) - 1), 0
            due[group], fractions[group] = _due_step(times_s[rows[group], 0], steps_s[one], steps_done[one])
        taken = 0
        while True:
            newest, soonest = taken + ORDER - 1, _NEVER
            for group in range(groups):
                low, high = edges[group], edges[group + 1]
                while due[group] <= taken:
                    t, fraction, found = cursors[group], fractions[group], position
                    if fraction != 0:
                        found += _plus_pulls(fraction * stride, _weights_at(fraction, 0, weights), pulls, newest)
                    store_some(positions, t % _STAGED, found, low, high)
                    if len(velocity_km_s):
                        found = _plus_pulls(stride, _weights_at(fraction, 1, weights), pulls, newest) / step_s
                        store_some(velocities, t % _STAGED, found + 0 * position, low, high)
                    finished = t + 1 == times_s.shape[1]
                    if finished or t % _STAGED == _STAGED - 1:
                        _write_out(positions, first, low, high, t, position_km)
                        if len(velocity_km_s):
                            _write_out(velocities, first, low, high, t, velocity_km_s)
                    if finished:
                        # Other groups may need more steps, so this one's memory is put by now.
                        for row in range(ORDER):
                            store_some(own, row, load(pulls, (taken + row) & (_RING - 1)), low, high)
                        store_some(own, _POSITION, position, low, high)
                        store_some(own, _STRIDE, stride, low, high)
                        for lane in range(low, high):
                            steps_done[first + lane] += taken
                        due[group] = _NEVER
                    else:
                        cursors[group], one = t + 1, first + low
                        due[group], fractions[group] = _due_step(
                            times_s[rows[group], t + 1], steps_s[one], steps_done[one]
                        )
                soonest = min(soonest, due[group])
            if soonest == _NEVER:
                break
            while taken < soonest:
                newest, old_stride = taken + ORDER - 1, stride
                stride = _plus_pulls(stride, STEP_WEIGHTS, pulls, newest)
                position += stride
                taken += 1
                pull = gravity_pull_km(position, step_s, gravity)
                if surroundings is not None:
                    velocity = _plus_pulls(old_stride, STEP_VELOCITY_WEIGHTS, pulls, newest) / step_s
                    time_s = (done_before + taken) * step_s
                    other = other_acceleration_km_s2(position, velocity, time_s, step_s, block, gravity, surroundings)
                    pull += step_s * step_s * other
                store(pulls, (newest + 1) & (_RING - 1), pull)
                position = _above_ground(position, gravity)
