"""A design's states over time for an ephemeris file: the step, and the segments between burns."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from optdesign.analysis.burns import burn_plan, makes_burns
from optdesign.core.arrays import Floats
from optdesign.core.limits import MAX_ORBIT_FILE_BYTES
from optdesign.core.validation import Positive, read_value
from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.errors import InputError
from optdesign.formats.ccsds.writing import INTERPOLATION_DEGREE
from optdesign.formats.writing import OrbitData
from optdesign.problem.batch import DesignBatch

_BYTES_PER_STATE = {False: 170, True: 400}
# A kept flight lasts months, so in a high orbit it takes the longest of these that the orbit allows.
_KEPT_STEPS_S = (600.0, 300.0, 120.0)
# A row nearer to a burn than this share of a step would make a polynomial through both magnify their rounding.
_LEAST_SPACING = 0.02


def with_ephemeris(data: OrbitData, batch: DesignBatch, span_s: float, step_s: float | None) -> OrbitData:
    """`data` with the states of a batch's one design, at even steps from `data.epoch` to past the end of the span.

    A kept design has a segment between each two burns of a satellite.
    """
    lead_s = data.epoch - batch.model.epoch
    step_s = _default_step_s(batch) if step_s is None else read_value(Positive, step_s, "step_s")
    count = math.ceil(span_s / step_s) + 1
    if count * _BYTES_PER_STATE[data.xml] > MAX_ORBIT_FILE_BYTES or step_s < 1e-6:
        raise InputError(
            f"step_s = {step_s:g}: {count:,} states would pass the limit of {MAX_ORBIT_FILE_BYTES // 10**6} MB for an "
            "orbit file. Take a longer step or a shorter span."
        )
    offsets_s = np.asarray(np.round(np.arange(count) * step_s, 6), dtype=float)
    if batch.specification.fleet is None:
        plan = burn_plan(batch, lead_s, lead_s) if makes_burns(batch) else None
        return replace(data, states=gcrf_states(batch, lead_s + offsets_s), offsets_s=offsets_s, plan=plan)
    # These count from the study's epoch, as the burns do, so that a segment ends at the very time of its burn.
    grid_s = np.round(lead_s + offsets_s, 6)
    plan = burn_plan(batch, grid_s[0], grid_s[-1])
    segments_s = [
        _segment_times_s(grid_s, step_s, plan.keep.times_s[plan.keep.satellites == k]) for k in range(batch.satellites)
    ]
    times_s = np.unique(np.concatenate([each for own in segments_s for each in own]))
    segments = [[np.searchsorted(times_s, each) for each in own] for own in segments_s]
    states = gcrf_states(batch, times_s)
    return replace(data, epoch=plan.epoch, states=states, offsets_s=times_s, segments=segments, plan=plan)


def gcrf_states(batch: DesignBatch, times_s: Floats) -> States:
    """The states [satellite, time] of a batch's one design, at rising times from the study's epoch."""
    position_km, velocity_km_s = batch.propagator(slice(1), False).propagate(times_s[None], True)
    assert velocity_km_s is not None
    return States(position_km[0].mT, velocity_km_s[0].mT).rotated(gcrf_to_study_matrix(batch.model.epoch).T)


def _default_step_s(batch: DesignBatch) -> float:
    longest_s = max(1.0, math.floor(batch.period_s[0] / batch.schedule.steps_per_orbit))
    steps_s = () if batch.specification.fleet is None else _KEPT_STEPS_S
    return next((step_s for step_s in steps_s if step_s <= longest_s), min(60.0, longest_s))


def _segment_times_s(grid_s: Floats, step_s: float, burns_s: Floats) -> list[Floats]:
    """The times of each of one satellite's segments: its ends and the grid between, or more where that is too few."""
    segments = []
    margin_s = _LEAST_SPACING * step_s
    for start_s, stop_s in pairwise(np.unique([grid_s[0], *burns_s, grid_s[-1]])):
        first, end = np.searchsorted(grid_s, [start_s + margin_s, stop_s - margin_s])
        inner_s = grid_s[first:end]
        if len(inner_s) < INTERPOLATION_DEGREE - 1:
            inner_s = np.linspace(start_s, stop_s, INTERPOLATION_DEGREE + 1)[1:-1].round(6)
        segments.append(np.unique(np.concatenate([[start_s], inner_s, [stop_s]])))
    return segments
