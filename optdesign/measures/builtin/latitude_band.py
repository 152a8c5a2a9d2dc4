"""The extremes of a smooth, signed series over the parts of a span that lie within a band of latitude.

The series and the latitude are interpolated apart. The crossings of the band's edges and the stationary points are then
roots of polynomials, found to rounding, so the extremes are smooth enough for finite differences.
"""

import math
from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign.core.arrays import Floats
from optdesign.measures.engine.interpolation import (
    STENCIL,
    Polynomial,
    derivatives,
    fit_stencil,
    is_monotonic,
    root,
    stationary_point,
)

# What is kept of each part of the band. All are least values, so the highest is kept with its sign changed.
LOWEST, NEGATED_HIGHEST, NEAREST_ZERO = range(3)
# Each has its value and its time. While a chunk is searched, a new one has a fractional sample number for its time.
VALUE, TIME, _PLACE = range(3)
_ASCENDING, _DESCENDING = range(2)


class Band(NamedTuple):
    """The sines of a band's southern edge, middle and northern edge, and the passes through it that count."""

    south: float
    middle: float
    north: float
    ascending: bool
    descending: bool


def band_between(south_deg: float, north_deg: float, passes: str) -> Band:
    """The band between two latitudes, for `passes` that are "ascending", "descending" or "both"."""
    south, middle, north = (
        math.sin(math.radians(each)) for each in (south_deg, (south_deg + north_deg) / 2, north_deg)
    )
    return Band(south, middle, north, passes != "descending", passes != "ascending")


def no_extremes(items: int, designs: int) -> Floats:
    """What `update_extremes` starts from: [item, design, direction, half of the band, extreme, value or time]."""
    return np.full((items, designs, 2, 2, 3, 3), np.inf)


@inlined
def _lower(extremes: Floats, kind: int, value: float, place: float) -> None:
    """A NaN stays for good."""
    if value < extremes[kind, VALUE] or math.isnan(value):
        extremes[kind, VALUE], extremes[kind, _PLACE] = value, place


@inlined
def _record(extremes: Floats, start: float, end: float, before: float, after: float) -> None:
    """Take in a stretch in which the series goes monotonically from `before` to `after`."""
    for value, place in ((before, start), (after, end)):
        _lower(extremes, LOWEST, value, place)
        _lower(extremes, NEGATED_HIGHEST, -value, place)
        _lower(extremes, NEAREST_ZERO, abs(value), place)
    if before * after < 0:
        _lower(extremes, NEAREST_ZERO, 0.0, start + (end - start) * before / (before - after))


@inlined
def _search_pass(series: Polynomial, sine: Polynomial, band: Band, start: float, end: float, extremes: Floats) -> None:
    """Search a stretch in which the latitude only rises or only falls."""
    before, after = derivatives(sine, start)[0], derivatives(sine, end)[0]
    rising = after > before
    if not ((band.ascending or after < before) and (band.descending or rising)):
        return
    for half in range(2):
        south, north = (band.middle, band.north) if half else (band.south, band.middle)
        if max(before, after) < south or min(before, after) > north:
            continue
        near, far = (south, north) if rising else (north, south)
        entry = start if south <= before <= north else root(sine, 0, near, start, end, rising)
        leaving = end if south <= after <= north else root(sine, 0, far, start, end, rising)
        turn = stationary_point(series, entry, leaving)
        at_turn = derivatives(series, turn)[0]
        part = extremes[_ASCENDING if rising else _DESCENDING, half]
        _record(part, entry, turn, derivatives(series, entry)[0], at_turn)
        _record(part, turn, leaving, at_turn, derivatives(series, leaving)[0])


@inlined
def _date(extremes: Floats, start_s: float, step_s: float) -> None:
    """Turn the places of the extremes that one chunk has set into times."""
    for direction in range(2):
        for half in range(2):
            for kind in range(3):
                extreme = extremes[direction, half, kind]
                if extreme[_PLACE] < np.inf:
                    extreme[TIME], extreme[_PLACE] = start_s + step_s * extreme[_PLACE], np.inf


@kernel
def update_extremes(values: Floats, sines: Floats, times_s: Floats, band: Band, extremes: Floats) -> None:
    """Lower `extremes` to those of one chunk's `values` and `sines` of latitude, each [design, item, time].

    `times_s` [design, time] needs only the first two of the evenly spaced times.
    """
    of_series, of_sine = np.empty(STENCIL), np.empty(STENCIL)
    for design in range(values.shape[0]):
        for item in range(values.shape[1]):
            v, z, found = values[design, item], sines[design, item], extremes[item, design]
            for step in range(len(v) - 1):
                start = float(step)
                south, north = min(z[step], z[step + 1]), max(z[step], z[step + 1])
                if math.isnan(z[step] + z[step + 1]):
                    found[:] = np.nan
                    break
                if is_monotonic(z, step):
                    rising = z[step + 1] > z[step]
                    if north < band.south or south > band.north or not (band.ascending if rising else band.descending):
                        continue
                    in_north = band.middle < south and north < band.north
                    if (in_north or (band.south < south and north < band.middle)) and is_monotonic(v, step):
                        part = found[_ASCENDING if rising else _DESCENDING, int(in_north)]
                        _record(part, start, start + 1, v[step], v[step + 1])
                        continue
                series = fit_stencil(v, step, of_series), of_series
                sine = fit_stencil(z, step, of_sine), of_sine
                turn = stationary_point(sine, start, start + 1)
                for low, high in ((start, turn), (turn, start + 1)):
                    # A shorter stretch is too short to show its direction.
                    if high - low > 1e-6:
                        _search_pass(series, sine, band, low, high, found)
            _date(found, times_s[design, 0], times_s[design, 1] - times_s[design, 0])
