"""Dense output: states between the integrator's steps, for a group of lanes that share their output times."""

from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load, load_lanes, prefetch, scratch_rows, store_at, store_some, transpose
from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats
from optdesign.dynamics.integrator.weights import ORDER, RING_ROWS, interpolate_step

# Instants are gathered before they are written out, so that whole cache lines are written at once.
_STAGED = 64
STAGE_ROWS = 2 * _STAGED
_TILE_ROWS = LANES // 3 + 1
_ROUNDING = 2e-15


class LaneGroup(NamedTuple):
    """Adjacent lanes of one block that share a step and output times."""

    block_start: int  # The satellite in lane 0.
    first_lane: int
    end_lane: int
    row: int  # The group's row in the array of times.
    step_s: float
    steps_before: float  # Taken in earlier calls.


@inlined
def locate_step(time_s: float, group: LaneGroup) -> tuple[float, float]:
    """The first step of this call at or after `time_s`, and the time's offset from it in steps, in (-1, 0]."""
    steps = time_s / group.step_s
    whole = np.ceil(steps * (1 - _ROUNDING))
    return whole - group.steps_before, steps - whole if whole - steps > _ROUNDING * steps else 0.0


@inlined
def interpolate_outputs(
    group: LaneGroup,
    times_s: Floats,
    t: int,
    earliest: int,
    latest: int,
    final: bool,
    positions: Floats,
    scaled_accelerations: Floats,
    stage: Floats,
    states: Floats,
) -> int:
    """Write the states at the output times, from index `t` on, that steps `earliest` to `latest` cover.

    Returns the index of the next time to write. A time that is out of order gives NaN.
    """
    while t < times_s.shape[1]:
        due, fraction = locate_step(times_s[group.row, t], group)
        if not earliest <= due <= latest:
            if due > latest and not final:
                break
            due, fraction = latest, np.nan
        newest = int(due) + ORDER - 1
        position = load(positions, newest & (RING_ROWS - 1))
        if fraction == 0 and len(states) == 1:
            store_some(stage, t % _STAGED, position, group.first_lane, group.end_lane)
        else:
            backward_difference = position - load(positions, (newest - 1) & (RING_ROWS - 1))
            for of_velocity in range(len(states)):
                value = position
                if of_velocity or fraction != 0:
                    change = interpolate_step(fraction, of_velocity, backward_difference, scaled_accelerations, newest)
                    value = change * (1 / group.step_s) if of_velocity else position + change
                store_some(stage, of_velocity * _STAGED + t % _STAGED, value, group.first_lane, group.end_lane)
        _prefetch_output(group, t, states)
        t += 1
        if t % _STAGED == 0 or t == times_s.shape[1]:
            _flush_stage(group, stage, t, states)
    return t


@inlined
def _prefetch_output(group: LaneGroup, t: int, states: Floats) -> None:
    """Fetch the output's cache lines early. One holds eight instants, so the satellites take turns."""
    (kinds, satellites, _, times), lane = states.shape, group.first_lane + t % 8
    while lane < group.end_lane:
        for axis in range(3):
            offset = ((group.block_start + lane) * 3 + axis) * times + t
            prefetch(states, offset)
            if kinds > 1:
                prefetch(states, offset + satellites * 3 * times)
        lane += 8


@inlined
def _flush_stage(group: LaneGroup, stage: Floats, end: int, states: Floats) -> None:
    """Transpose the staged outputs, [kind and time, axis, lane], into `states`, [kind, satellite, axis, time].

    The kind is position or velocity.
    """
    tile, (kinds, satellites, _, times) = scratch_rows(_TILE_ROWS), states.shape
    for kind in range(kinds):
        for axis in range(3):
            for t in range((end - 1) // _STAGED * _STAGED, end, LANES):
                transpose(stage, kind * _STAGED + t % _STAGED, axis, tile)
                for lane in range(group.first_lane, group.end_lane):
                    row = (kind * satellites + group.block_start + lane) * 3 + axis
                    store_at(states, row * times + t, load_lanes(tile, lane), end - t)
