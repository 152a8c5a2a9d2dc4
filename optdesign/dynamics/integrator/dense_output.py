"""Reading states off the integrator's latest steps, for a group of lanes that want the same instants."""

from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load, load_lanes, prefetch, scratch_rows, store_at, store_some, transpose
from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats
from optdesign.dynamics.integrator.weights import ORDER, RING, between_steps

# Instants are gathered before they are written out, so that whole cache lines are written at once.
_STAGED = 64
STAGE_ROWS = 2 * _STAGED
_TILE_ROWS = LANES // 3 + 1
_ROUNDING = 2e-15


class Group(NamedTuple):
    block_start: int  # The satellite in lane 0.
    first_lane: int
    end_lane: int
    row: int  # Of the times.
    step_s: float
    steps_before: float  # Taken in earlier calls.


@inlined
def due_step(time_s: float, group: Group) -> tuple[float, float]:
    """The step of this call that reaches an instant, and where the instant lies from that step: above -1, up to 0."""
    place = time_s / group.step_s
    whole = np.ceil(place * (1 - _ROUNDING))
    return whole - group.steps_before, place - whole if whole - place > _ROUNDING * place else 0.0


@inlined
def read_off(
    group: Group,
    times_s: Floats,
    t: int,
    earliest: int,
    latest: int,
    final: bool,
    positions: Floats,
    pulls: Floats,
    stage: Floats,
    states: Floats,
) -> int:
    """Give the instants from `t` on that these steps reach, and return the next. One that is out of order is NaN."""
    while t < times_s.shape[1]:
        due, fraction = due_step(times_s[group.row, t], group)
        if not earliest <= due <= latest:
            if due > latest and not final:
                break
            due, fraction = latest, np.nan
        newest = int(due) + ORDER - 1
        position = load(positions, newest & (RING - 1))
        if fraction == 0 and len(states) == 1:
            store_some(stage, t % _STAGED, position, group.first_lane, group.end_lane)
        else:
            stride = position - load(positions, (newest - 1) & (RING - 1))
            for of_velocity in range(len(states)):
                found = position
                if of_velocity or fraction != 0:
                    change = between_steps(fraction, of_velocity, stride, pulls, newest)
                    found = change * (1 / group.step_s) if of_velocity else position + change
                store_some(stage, of_velocity * _STAGED + t % _STAGED, found, group.first_lane, group.end_lane)
        _prepare_to_write(group, t, states)
        t += 1
        if t % _STAGED == 0 or t == times_s.shape[1]:
            _write_out(group, stage, t, states)
    return t


@inlined
def _prepare_to_write(group: Group, t: int, states: Floats) -> None:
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
def _write_out(group: Group, stage: Floats, end: int, states: Floats) -> None:
    """From [position or velocity and time, axis, lane] to [position or velocity, satellite, axis, time]."""
    tile, (kinds, satellites, _, times) = scratch_rows(_TILE_ROWS), states.shape
    for kind in range(kinds):
        for axis in range(3):
            for t in range((end - 1) // _STAGED * _STAGED, end, LANES):
                transpose(stage, kind * _STAGED + t % _STAGED, axis, tile)
                for lane in range(group.first_lane, group.end_lane):
                    row = (kind * satellites + group.block_start + lane) * 3 + axis
                    store_at(states, row * times + t, load_lanes(tile, lane), end - t)
