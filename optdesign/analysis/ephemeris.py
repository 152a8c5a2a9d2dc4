"""A design's states over time for an ephemeris file: the step, and the segments between burns."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from optdesign.analysis.burns import burn_plan, makes_burns
from optdesign.core.arrays import Floats
from optdesign.core.limits import MAX_ORBIT_FILE_BYTES, MAX_ORBITS
from optdesign.core.validation import Positive, read_value
from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.ephemeris_rows import INTERPOLATION_DEGREE, Ephemeris, Segment
from optdesign.formats.tools import Tool
from optdesign.formats.writing import OrbitData
from optdesign.problem.batch import DesignBatch

_BYTES_PER_STATE = {False: 170, True: 430}
_SHORTEST_STEP_S = 1e-6
# Above this many bytes in all, the size is said before the work begins.
_LARGE_BYTES = 500e6
# A kept flight lasts months, so in a high orbit it takes the longest of these that the orbit allows.
_KEPT_STEPS_S = (600.0, 300.0, 120.0)
# A row nearer to a burn than this share of a step would make a polynomial through both magnify their rounding.
_LEAST_SPACING = 0.02


def with_ephemeris(
    data: OrbitData, batch: DesignBatch, span_s: float, step_s: float | None, free_bytes: int
) -> OrbitData:
    """`data` with the ephemeris of a batch's one design, at even steps from `data.epoch` to past the end of the span.

    A kept design has a segment between each two burns of a satellite. Files larger than `free_bytes` are refused.
    """
    lead_s = data.epoch - batch.model.epoch
    step_s = _step_s(batch, step_s, data.tool)
    count = max(math.ceil(span_s / step_s), 1) + 1
    _check_size(count, data, step_s, free_bytes)
    offsets_s = np.asarray(np.round(np.arange(count) * step_s, 6), dtype=float)
    propagate = gcrf_propagator(batch)
    if batch.specification.fleet is None:
        plan = burn_plan(batch, lead_s, lead_s) if makes_burns(batch) else None
        whole = [[Segment(offsets_s[0], offsets_s[1:-1], offsets_s[-1])]] * batch.satellites
        ephemeris = Ephemeris(offsets_s, whole, lambda times_s: propagate(lead_s + times_s))
        return replace(data, ephemeris=ephemeris, plan=plan)
    # These count from the study's epoch, as the burns do, so that a segment ends at the very time of its burn.
    grid_s = np.round(lead_s + offsets_s, 6)
    plan = burn_plan(batch, grid_s[0], grid_s[-1])
    segments = [
        _segments(grid_s, step_s, plan.keep.times_s[plan.keep.satellites == k]) for k in range(batch.satellites)
    ]
    off_grid_s = [each.inner_s for own in segments for each in own if each.rows <= INTERPOLATION_DEGREE + 1]
    times_s = np.unique(np.concatenate([grid_s, plan.keep.times_s, *off_grid_s]))
    return replace(data, epoch=plan.epoch, ephemeris=Ephemeris(times_s, segments, propagate), plan=plan)


def gcrf_propagator(batch: DesignBatch) -> Callable[[Floats], States]:
    """From times after the study's epoch, which rise from call to call, to one design's states [satellite, time]."""
    propagator = batch.propagator(slice(1), False)
    to_gcrf = gcrf_to_study_matrix(batch.model.epoch).T

    def propagate(times_s: Floats) -> States:
        position_km, velocity_km_s = propagator.propagate(times_s[None], True)
        assert velocity_km_s is not None
        return States(position_km[0].mT, velocity_km_s[0].mT).rotated(to_gcrf)

    return propagate


def _step_s(batch: DesignBatch, given_s: float | None, tool: Tool | None) -> float:
    period_s = float(batch.period_s[0])
    least_rows = 0 if tool is None else tool.least_rows_per_orbit
    if given_s is None:
        longest_s = max(1.0, math.floor(period_s / max(batch.schedule.steps_per_orbit, least_rows)))
        steps_s = () if batch.specification.fleet is None else _KEPT_STEPS_S
        return next((step_s for step_s in steps_s if step_s <= longest_s), min(60.0, longest_s))
    step_s: float = read_value(Positive, given_s, "step_s")
    if not _SHORTEST_STEP_S <= step_s <= MAX_ORBITS * period_s:
        raise InputError(f"step_s = {given_s}: a step lies between a microsecond and {MAX_ORBITS:,} orbits. Try 60.")
    if tool is not None and step_s * least_rows > period_s:
        longest_s = math.floor(period_s / least_rows)
        message = f"{tool.name} expects {least_rows} rows an orbit. Take a step of {longest_s} s or less."
        warnings.warn(message, OptdesignWarning, stacklevel=5)
    return step_s


def _check_size(count: int, data: OrbitData, step_s: float, free_bytes: int) -> None:
    file_bytes = count * _BYTES_PER_STATE[data.xml]
    fix = "Take a longer step or a shorter span."
    if file_bytes > MAX_ORBIT_FILE_BYTES:
        raise InputError(
            f"step_s = {step_s:g}: {count:,} states would pass the limit of {MAX_ORBIT_FILE_BYTES // 10**6} MB for an "
            f"orbit file. {fix}"
        )
    total_bytes = len(data.names) * file_bytes
    size = f"This export takes about {_size_text(total_bytes)}, for {count:,} states of each satellite"
    if total_bytes > free_bytes:
        raise InputError(f"{size}, and the disk has {_size_text(free_bytes)} free. {fix}")
    if total_bytes > _LARGE_BYTES:
        warnings.warn(f"{size}. Ctrl-C leaves everything as it was.", OptdesignWarning, stacklevel=5)


def _size_text(size_bytes: int) -> str:
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:.3g} MB"


def _segments(grid_s: Floats, step_s: float, burns_s: Floats) -> list[Segment]:
    """One satellite's segments. Each has its ends and the grid between, or more where that is too few."""
    segments = []
    margin_s = _LEAST_SPACING * step_s
    for start_s, stop_s in pairwise(np.unique([grid_s[0], *burns_s, grid_s[-1]])):
        first, end = np.searchsorted(grid_s, [start_s + margin_s, stop_s - margin_s])
        inner_s = grid_s[first:end]
        if len(inner_s) < INTERPOLATION_DEGREE - 1:
            inner_s = np.linspace(start_s, stop_s, INTERPOLATION_DEGREE + 1)[1:-1].round(6)
            inner_s = np.setdiff1d(inner_s, [start_s, stop_s])
        segments.append(Segment(start_s, inner_s, stop_s))
    return segments
