"""Stormer's multistep method: one force call a step, for LANES satellites at a time, with output at any instant.

Each design has a fixed step of its own, and its steps fall where they fall whatever instants are asked for. So neither
the rest of the batch nor the cutting of the instants into calls can change a result.
"""

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel
from optdesign.dynamics.forces import Gravity, Surroundings, gravity_pull_km, other_acceleration_km_s2
from optdesign.dynamics.lane_memory import (
    gather,
    load,
    load_lanes,
    prefetch,
    scratch_rows,
    store,
    store_run,
    store_some,
    transpose,
)
from optdesign.dynamics.lanes import LANES, Vectors, dot, where_less
from optdesign.dynamics.stormer_weights import (
    ORDER,
    PAST_VELOCITY_WEIGHTS,
    PAST_WEIGHTS,
    RING,
    STEP_VELOCITY_WEIGHTS,
    STEP_WEIGHTS,
    between_steps,
    plus_pulls,
)

# The rows of a block's memory: the pulls, oldest first, then these.
_POSITION, _STRIDE = ORDER, ORDER + 1
MEMORY_ROWS = ORDER + 2
_START_PASSES = 9
_STAGED = 64  # Instants gathered before they are written out, so that whole cache lines are written at once.
_STAGE_ROWS, _TILE_ROWS = 2 * _STAGED, LANES // 3 + 1
_NEVER = 2**62


@inlined
def _above_ground(position: Vectors, gravity: Gravity) -> Vectors:
    return where_less(dot(position, position), gravity[2] * gravity[2], np.nan, position)


@kernel
def start(states: Floats, steps_s: Floats, gravity: Gravity, surroundings: Surroundings | None, memory: Floats) -> None:
    """Fill each block's memory with the past that leads to states [position or velocity, satellite, axis]."""
    pulls, better = scratch_rows(RING), scratch_rows(RING)
    for block in range(len(memory)):
        position, step_s = gather(states[0], block * LANES), load_lanes(steps_s, block)
        flight = gather(states[1], block * LANES) * step_s
        for age in range(ORDER):
            store(pulls, age, gravity_pull_km(position, step_s, gravity))
        for _ in range(_START_PASSES):
            for back in range(ORDER):
                past = plus_pulls(position - back * flight, PAST_WEIGHTS[back], pulls, ORDER - 1)
                pull = gravity_pull_km(past, step_s, gravity)
                if surroundings is not None:
                    velocity = plus_pulls(flight, PAST_VELOCITY_WEIGHTS[back], pulls, ORDER - 1) / step_s
                    other = other_acceleration_km_s2(
                        past, velocity, -back * step_s, step_s, block, gravity, surroundings
                    )
                    pull += step_s * step_s * other
                store(better, ORDER - 1 - back, pull)
            # All at once: the weights cancel heavily, so a mix of old and new pulls would not converge.
            pulls, better = better, pulls
        own = block * MEMORY_ROWS
        for row in range(ORDER):
            store(memory, own + row, load(pulls, row))
        store(memory, own + _POSITION, _above_ground(position, gravity))
        store(memory, own + _STRIDE, -plus_pulls(-flight, PAST_WEIGHTS[1], pulls, ORDER - 1))


@inlined
def _due_step(time_s: float, step_s: float, steps_done: float) -> tuple[int, float]:
    """How many more steps reach an instant, and where it lies from that step: from -1 to 0, or NaN if it is past."""
    place = time_s / step_s
    whole = np.ceil(place * (1 - 2e-15))
    if not steps_done <= whole < _NEVER:
        return 0, np.nan
    return int(whole - steps_done), place - whole if whole - place > 2e-15 * place else 0.0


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
def _prepare_to_write(states: Floats, kind: int, first: int, end: int, t: int) -> None:
    """Fetch the output's cache lines during the steps. One holds eight instants, so the satellites take turns."""
    satellite = first + t % 8
    while satellite < end:
        for axis in range(3):
            prefetch(states, ((kind * states.shape[1] + satellite) * 3 + axis) * states.shape[3] + t)
        satellite += 8


@inlined
def _write_out(stage: Floats, first: int, first_lane: int, end_lane: int, last: int, states: Floats) -> None:
    """From [position or velocity and time, axis, lane] to [position or velocity, satellite, axis, time]."""
    tile, (kinds, satellites, _, times) = scratch_rows(_TILE_ROWS), states.shape
    for kind in range(kinds):
        for axis in range(3):
            for t in range(last - last % _STAGED, last + 1, LANES):
                transpose(stage, kind * _STAGED + t % _STAGED, axis, tile)
                for lane in range(first_lane, end_lane):
                    row = (kind * satellites + first + lane) * 3 + axis
                    store_run(states, row * times + t, load_lanes(tile, lane), last + 1 - t)


@kernel
def advance(
    memory: Floats,
    steps_s: Floats,
    steps_done: Floats,
    satellites: int,
    gravity: Gravity,
    surroundings: Surroundings | None,
    times_s: Floats,
    states: Floats,
) -> None:
    """Step through times [design or 1, time]. Write states [position and perhaps velocity, satellite, axis, time]."""
    pulls, stage, fractions = scratch_rows(RING), scratch_rows(_STAGE_ROWS), scratch_rows(1)[0, 0]
    counters = np.empty((4, LANES + 1), dtype=np.int64)
    edges, rows, cursors, due = counters[0], counters[1], counters[2], counters[3]
    for block in range(len(memory)):
        first, own = block * LANES, block * MEMORY_ROWS
        for row in range(ORDER):
            store(pulls, row, load(memory, own + row))
        position, stride = load(memory, own + _POSITION), load(memory, own + _STRIDE)
        step_s, done_before = load_lanes(steps_s, block), load_lanes(steps_done, block)
        groups = _find_groups(
            first, min(first + LANES, states.shape[1]), satellites, times_s, steps_s, steps_done, edges
        )
        for group in range(groups):
            one = first + edges[group]
            rows[group], cursors[group] = min(one // satellites, len(times_s) - 1), 0
            due[group], fractions[group] = _due_step(times_s[rows[group], 0], steps_s[one], steps_done[one])
        taken = 0
        while True:
            soonest = _NEVER
            for group in range(groups):
                low, high = edges[group], edges[group + 1]
                while due[group] <= taken:
                    t, fraction = cursors[group], fractions[group]
                    for of_velocity in range(len(states)):
                        found = position
                        if of_velocity or fraction != 0:
                            change = between_steps(fraction, of_velocity, stride, pulls, taken + ORDER - 1)
                            # Zero times the position passes on its NaN.
                            found = change * (1 / step_s) + 0 * position if of_velocity else position + change
                        store_some(stage, of_velocity * _STAGED + t % _STAGED, found, low, high)
                        _prepare_to_write(states, of_velocity, first + low, first + high, t)
                    finished = t + 1 == times_s.shape[1]
                    if finished or t % _STAGED == _STAGED - 1:
                        _write_out(stage, first, low, high, t, states)
                    if finished:
                        # Other groups may need more steps, so this one's memory is put by now.
                        for row in range(ORDER):
                            store_some(memory, own + row, load(pulls, (taken + row) & (RING - 1)), low, high)
                        store_some(memory, own + _POSITION, position, low, high)
                        store_some(memory, own + _STRIDE, stride, low, high)
                        for lane in range(low, high):
                            steps_done[first + lane] += taken
                        due[group] = _NEVER
                    else:
                        cursors[group], one, time_s = t + 1, first + low, times_s[rows[group], t + 1]
                        due[group], fractions[group] = _due_step(time_s, steps_s[one], steps_done[one])
                soonest = min(soonest, due[group])
            if soonest == _NEVER:
                break
            while taken < soonest:
                newest, old_stride = taken + ORDER - 1, stride
                stride = plus_pulls(stride, STEP_WEIGHTS, pulls, newest)
                position += stride
                taken += 1
                pull = gravity_pull_km(position, step_s, gravity)
                if surroundings is not None:
                    velocity = plus_pulls(old_stride, STEP_VELOCITY_WEIGHTS, pulls, newest) / step_s
                    now_s = (done_before + taken) * step_s
                    other = other_acceleration_km_s2(position, velocity, now_s, step_s, block, gravity, surroundings)
                    pull += step_s * step_s * other
                store(pulls, (newest + 1) & (RING - 1), pull)
                position = _above_ground(position, gravity)
