"""Stormer's multistep method: one force call a step, for LANES satellites at a time, with output at any instant.

Each design has a fixed step of its own, and its steps fall where they fall whatever instants are asked for. So neither
the rest of the batch nor the cutting of the instants into calls can change a result.
"""

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import gather, load, load_lanes, scratch_rows, store, store_some
from optdesign._jit.simd import LANES, where_less
from optdesign._jit.vectors import Vector, dot
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.forces.accelerations import Gravity, Surroundings, gravity_pull_km, other_acceleration_km_s2
from optdesign.dynamics.integrator.dense_output import STAGE_ROWS, Group, due_step, read_off
from optdesign.dynamics.integrator.weights import (
    ORDER,
    PAST_VELOCITY_WEIGHTS,
    PAST_WEIGHTS,
    RING,
    STEP_VELOCITY_WEIGHTS,
    STEP_WEIGHTS,
    plus_pulls,
)

# The rows of a block's memory: the pulls, oldest first, then these.
_LAST_POSITION, _POSITION, _STRIDE, MEMORY_ROWS = range(ORDER, ORDER + 4)
_START_PASSES = 9
# Steps taken between two readings: as many as the ring holds beside the pulls that the first of them needs.
_STRETCH = RING - ORDER


@inlined
def _above_ground(position: Vector, gravity: Gravity) -> Vector:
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
        stride = -plus_pulls(-flight, PAST_WEIGHTS[1], pulls, ORDER - 1)
        store(memory, own + _STRIDE, stride)
        store(memory, own + _LAST_POSITION, position - stride)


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
def _take_steps(
    stride: Vector,
    taken: int,
    end: int,
    steps_s: Floats,
    steps_done: Floats,
    block: int,
    gravity: Gravity,
    surroundings: Surroundings | None,
    positions: Floats,
    pulls: Floats,
) -> Vector:
    step_s, position = load_lanes(steps_s, block), load(positions, (taken + ORDER - 1) & (RING - 1))
    for step in range(taken + 1, end + 1):
        newest, old_stride = step + ORDER - 2, stride
        stride = plus_pulls(stride, STEP_WEIGHTS, pulls, newest)
        position += stride
        pull = gravity_pull_km(position, step_s, gravity)
        if surroundings is not None:
            velocity = plus_pulls(old_stride, STEP_VELOCITY_WEIGHTS, pulls, newest) / step_s
            now_s = (load_lanes(steps_done, block) + step) * step_s
            other = other_acceleration_km_s2(position, velocity, now_s, step_s, block, gravity, surroundings)
            pull += step_s * step_s * other
        position = _above_ground(position, gravity)
        store(pulls, (newest + 1) & (RING - 1), pull)
        store(positions, (newest + 1) & (RING - 1), position)
    return stride


@inlined
def _put_by(
    memory: Floats, block: int, group: Group, taken: int, stride: Vector, positions: Floats, pulls: Floats
) -> None:
    """Keep one group's memory for the next call, while the other groups of its block may step on."""
    own, low, high = block * MEMORY_ROWS, group.first_lane, group.end_lane
    for row in range(ORDER):
        store_some(memory, own + row, load(pulls, (taken + row) & (RING - 1)), low, high)
    store_some(memory, own + _LAST_POSITION, load(positions, (taken + ORDER - 2) & (RING - 1)), low, high)
    store_some(memory, own + _POSITION, load(positions, (taken + ORDER - 1) & (RING - 1)), low, high)
    store_some(memory, own + _STRIDE, stride, low, high)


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
    positions, pulls, stage = scratch_rows(RING), scratch_rows(RING), scratch_rows(STAGE_ROWS)
    edges, cursors = np.empty(LANES + 1, dtype=np.int64), np.empty(LANES + 1, dtype=np.int64)
    for block in range(len(memory)):
        first, own = block * LANES, block * MEMORY_ROWS
        for row in range(ORDER):
            store(pulls, row, load(memory, own + row))
        store(positions, ORDER - 2, load(memory, own + _LAST_POSITION))
        store(positions, ORDER - 1, load(memory, own + _POSITION))
        stride, end = load(memory, own + _STRIDE), min(first + LANES, states.shape[1])
        groups = _find_groups(first, end, satellites, times_s, steps_s, steps_done, edges)
        for index in range(groups):
            cursors[index] = 0
        earliest = taken = 0
        while True:
            stop = np.inf
            for index in range(groups):
                if cursors[index] == times_s.shape[1]:
                    continue
                low, high, one = edges[index], edges[index + 1], first + edges[index]
                row = one // satellites if len(times_s) > 1 else 0
                group = Group(first, low, high, row, steps_s[one], steps_done[one])
                last = due_step(times_s[row, -1], group)[0]
                final = not taken < last < np.inf
                cursors[index] = read_off(
                    group, times_s, cursors[index], earliest, taken, final, positions, pulls, stage, states
                )
                if final:
                    _put_by(memory, block, group, taken, stride, positions, pulls)
                    for lane in range(low, high):
                        steps_done[first + lane] += taken
                else:
                    stop = min(stop, last)
            if stop == np.inf:
                break
            earliest, taken = taken, int(min(stop, float(taken + _STRETCH)))
            stride = _take_steps(
                stride, earliest, taken, steps_s, steps_done, block, gravity, surroundings, positions, pulls
            )
