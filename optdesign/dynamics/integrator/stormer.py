"""Stormer's multistep method: one force call a step, for LANES satellites at a time, with output at any instant.

Each design has a fixed step of its own, whose grid does not depend on the output times. So neither the rest of the
batch nor the way that the times are split among calls can change a result.
"""

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import gather, load, load_lanes, scratch_rows, store, store_some
from optdesign._jit.simd import LANES, where_less
from optdesign._jit.vectors import Vector, dot
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.forces.accelerations import (
    Gravity,
    Perturbations,
    perturbing_acceleration_km_s2,
    scaled_gravity_km,
)
from optdesign.dynamics.integrator.dense_output import STAGE_ROWS, LaneGroup, interpolate_outputs, locate_step
from optdesign.dynamics.integrator.weights import (
    ORDER,
    PAST_VELOCITY_WEIGHTS,
    PAST_WEIGHTS,
    RING_ROWS,
    STEP_VELOCITY_WEIGHTS,
    STEP_WEIGHTS,
    add_weighted,
)

# The rows of a block's history: the scaled accelerations, oldest first, then these.
_LAST_POSITION, _POSITION, _BACKWARD_DIFFERENCE, HISTORY_ROWS = range(ORDER, ORDER + 4)
_START_ITERATIONS = 9
# Steps between two rounds of output: as many as the ring buffer holds beside the history that the first one needs.
_STEPS_PER_PASS = RING_ROWS - ORDER


@inlined
def _above_ground(position: Vector, gravity: Gravity) -> Vector:
    """The position, or NaN if it is inside the planet."""
    return where_less(dot(position, position), gravity[2] * gravity[2], np.nan, position)


@kernel
def start(
    states: Floats, steps_s: Floats, gravity: Gravity, perturbations: Perturbations | None, history: Floats
) -> None:
    """Start the multistep method: fill each block's `history` with the past steps that lead to the initial states.

    `states` is [position or velocity, satellite, axis]. The past accelerations are found by fixed-point iteration.
    """
    scaled_accelerations, improved = scratch_rows(RING_ROWS), scratch_rows(RING_ROWS)
    for block in range(len(history)):
        position, step_s = gather(states[0], block * LANES), load_lanes(steps_s, block)
        scaled_velocity = gather(states[1], block * LANES) * step_s
        for age in range(ORDER):
            store(scaled_accelerations, age, scaled_gravity_km(position, step_s, gravity))
        for _ in range(_START_ITERATIONS):
            for back in range(ORDER):
                past = add_weighted(
                    position - back * scaled_velocity, PAST_WEIGHTS[back], scaled_accelerations, ORDER - 1
                )
                scaled_acceleration = scaled_gravity_km(past, step_s, gravity)
                if perturbations is not None:
                    velocity = (
                        add_weighted(scaled_velocity, PAST_VELOCITY_WEIGHTS[back], scaled_accelerations, ORDER - 1)
                        / step_s
                    )
                    perturbing = perturbing_acceleration_km_s2(
                        past, velocity, -back * step_s, step_s, block, gravity, perturbations
                    )
                    scaled_acceleration += step_s * step_s * perturbing
                store(improved, ORDER - 1 - back, scaled_acceleration)
            # All at once: the weights cancel heavily, so a mix of old and new values would not converge.
            scaled_accelerations, improved = improved, scaled_accelerations
        base_row = block * HISTORY_ROWS
        for row in range(ORDER):
            store(history, base_row + row, load(scaled_accelerations, row))
        store(history, base_row + _POSITION, _above_ground(position, gravity))
        backward_difference = -add_weighted(-scaled_velocity, PAST_WEIGHTS[1], scaled_accelerations, ORDER - 1)
        store(history, base_row + _BACKWARD_DIFFERENCE, backward_difference)
        store(history, base_row + _LAST_POSITION, position - backward_difference)


@inlined
def _find_groups(
    first: int, end: int, satellites: int, times_s: Floats, steps_s: Floats, steps_done: Floats, edges: Integers
) -> int:
    """Split a block's lanes into groups that share their output times and steps, and count them."""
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
    backward_difference: Vector,
    taken: int,
    end: int,
    steps_s: Floats,
    steps_done: Floats,
    block: int,
    gravity: Gravity,
    perturbations: Perturbations | None,
    positions: Floats,
    scaled_accelerations: Floats,
) -> Vector:
    """Take steps `taken` + 1 to `end` into the ring buffers, and return the new backward difference."""
    step_s, position = load_lanes(steps_s, block), load(positions, (taken + ORDER - 1) & (RING_ROWS - 1))
    for step in range(taken + 1, end + 1):
        newest, old_difference = step + ORDER - 2, backward_difference
        backward_difference = add_weighted(backward_difference, STEP_WEIGHTS, scaled_accelerations, newest)
        position += backward_difference
        scaled_acceleration = scaled_gravity_km(position, step_s, gravity)
        if perturbations is not None:
            velocity = add_weighted(old_difference, STEP_VELOCITY_WEIGHTS, scaled_accelerations, newest) / step_s
            now_s = (load_lanes(steps_done, block) + step) * step_s
            perturbing = perturbing_acceleration_km_s2(position, velocity, now_s, step_s, block, gravity, perturbations)
            scaled_acceleration += step_s * step_s * perturbing
        position = _above_ground(position, gravity)
        store(scaled_accelerations, (newest + 1) & (RING_ROWS - 1), scaled_acceleration)
        store(positions, (newest + 1) & (RING_ROWS - 1), position)
    return backward_difference


@inlined
def _save_history(
    history: Floats,
    block: int,
    group: LaneGroup,
    taken: int,
    backward_difference: Vector,
    positions: Floats,
    scaled_accelerations: Floats,
) -> None:
    """Save one group's history for the next call, while the other groups of its block may step on."""
    base_row = block * HISTORY_ROWS
    low = group.first_lane
    high = group.end_lane
    for row in range(ORDER):
        store_some(history, base_row + row, load(scaled_accelerations, (taken + row) & (RING_ROWS - 1)), low, high)
    store_some(history, base_row + _LAST_POSITION, load(positions, (taken + ORDER - 2) & (RING_ROWS - 1)), low, high)
    store_some(history, base_row + _POSITION, load(positions, (taken + ORDER - 1) & (RING_ROWS - 1)), low, high)
    store_some(history, base_row + _BACKWARD_DIFFERENCE, backward_difference, low, high)


@kernel
def advance(
    history: Floats,
    steps_s: Floats,
    steps_done: Floats,
    satellites: int,
    gravity: Gravity,
    perturbations: Perturbations | None,
    times_s: Floats,
    states: Floats,
) -> None:
    """Integrate through `times_s`, [design or 1, time], updating `history` and `steps_done` for the next call.

    The output goes to `states`, [position and perhaps velocity, satellite, axis, time].
    """
    positions, scaled_accelerations, stage = scratch_rows(RING_ROWS), scratch_rows(RING_ROWS), scratch_rows(STAGE_ROWS)
    edges, cursors = np.empty(LANES + 1, dtype=np.int64), np.empty(LANES + 1, dtype=np.int64)
    for block in range(len(history)):
        first, base_row = block * LANES, block * HISTORY_ROWS
        for row in range(ORDER):
            store(scaled_accelerations, row, load(history, base_row + row))
        store(positions, ORDER - 2, load(history, base_row + _LAST_POSITION))
        store(positions, ORDER - 1, load(history, base_row + _POSITION))
        backward_difference, end = load(history, base_row + _BACKWARD_DIFFERENCE), min(first + LANES, states.shape[1])
        groups = _find_groups(first, end, satellites, times_s, steps_s, steps_done, edges)
        for index in range(groups):
            cursors[index] = 0
        earliest = taken = 0
        while True:
            stop = np.inf
            for index in range(groups):
                if cursors[index] == times_s.shape[1]:
                    continue
                low = edges[index]
                high = edges[index + 1]
                leader = first + edges[index]
                row = leader // satellites if len(times_s) > 1 else 0
                group = LaneGroup(first, low, high, row, steps_s[leader], steps_done[leader])
                last = locate_step(times_s[row, -1], group)[0]
                final = not taken < last < np.inf
                cursors[index] = interpolate_outputs(
                    group,
                    times_s,
                    cursors[index],
                    earliest,
                    taken,
                    final,
                    positions,
                    scaled_accelerations,
                    stage,
                    states,
                )
                if final:
                    _save_history(history, block, group, taken, backward_difference, positions, scaled_accelerations)
                    for lane in range(low, high):
                        steps_done[first + lane] += taken
                else:
                    stop = min(stop, last)
            if stop == np.inf:
                break
            earliest, taken = taken, int(min(stop, float(taken + _STEPS_PER_PASS)))
            backward_difference = _take_steps(
                backward_difference,
                earliest,
                taken,
                steps_s,
                steps_done,
                block,
                gravity,
                perturbations,
                positions,
                scaled_accelerations,
            )
