"""Hughes's two areas on the planet's surface."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.time_series import get_vector
from optdesign._jit.vectors import (
    Vector,
    components,
    cross,
    dot,
    get_row,
    length,
    set_row,
    unit,
    vector,
)
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.ground import MIN_ELEVATION
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.means import Mean
from optdesign.measures.engine.plan import MEAN_TOLERANCE
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.measure import Measure

_TURN_RAD = 2 * math.pi


@dataclass(frozen=True)
class SeparationArea(Series):
    """The convex hull of the sub-satellite points, in km^2. NaN if they spread over more than a hemisphere."""

    radius_km: float

    def groups(self, satellites: int) -> Integers:
        return everyone(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _hull_areas_sr(signals.vectors[0], groups.shape[1]) * self.radius_km**2


@dataclass(frozen=True)
class OverlapArea(Series):
    """The ground from which every satellite is above an elevation, in km^2."""

    radius_km: float
    min_elevation_deg: float

    def groups(self, satellites: int) -> Integers:
        return everyone(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        elevation_rad = math.radians(self.min_elevation_deg)
        return _overlap_areas_sr(signals.vectors[0], groups.shape[1], self.radius_km, elevation_rad) * self.radius_km**2


@inlined
def _triangle_sr(a: Vector, b: Vector, c: Vector) -> float:
    """A spherical triangle's signed area. Differences keep its digits at 1e-8 sr, and give a great circle 0."""
    return 2 * math.atan2(dot(a, cross(b - a, c - a)), 1 + dot(a, b) + dot(b, c) + dot(c, a))


@inlined
def _tangents(up: Vector) -> tuple[Vector, Vector]:
    east = unit(cross(vector(0, 0, 1) if abs(components(up)[2]) < 0.9 else vector(1, 0, 0), up))
    return east, cross(up, east)


@inlined
def _sort_by(keys: Floats, order: Integers, count: int) -> None:
    """Insertion sort, which is quick on the order left by the sample before."""
    for k in range(1, count):
        moving, place = order[k], k
        while place > 0 and keys[order[place - 1]] > keys[moving]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = moving


@kernel
def _hull_areas_sr(position_km: Floats, satellites: int) -> Floats:
    """Andrew's monotone chain in the gnomonic projection, where great circles are straight."""
    out = np.empty((len(position_km), 1, position_km.shape[3]))
    points, x, y = np.empty((satellites, 3)), np.empty(satellites), np.empty(satellites)
    order, hull = np.empty(satellites, dtype=np.int64), np.empty(satellites, dtype=np.int64)
    for design in range(out.shape[0]):
        for k in range(satellites):
            order[k] = k
        for t in range(out.shape[2]):
            middle = vector(0, 0, 0)
            for k in range(satellites):
                set_row(points, k, unit(get_vector(position_km, design, k, t)))
                middle = middle + get_row(points, k)
            middle = unit(middle)
            east, north = _tangents(middle)
            area = 0.0
            for k in range(satellites):
                height = dot(get_row(points, k), middle)
                x[k], y[k] = dot(get_row(points, k), east) / height, dot(get_row(points, k), north) / height
                area = area if height > 0 else np.nan
            _sort_by(x, order, satellites)
            # The lower chain and the upper, each fanned out from the middle, which lies inside the hull.
            for side in (1.0, -1.0):
                size = 0
                for rank in range(satellites):
                    k = order[rank]
                    while size > 1:
                        a, b = hull[size - 2], hull[size - 1]
                        if side * ((x[b] - x[a]) * (y[k] - y[a]) - (y[b] - y[a]) * (x[k] - x[a])) >= 0:
                            break
                        size -= 1
                    hull[size] = k
                    size += 1
                for edge in range(size - 1):
                    area += side * _triangle_sr(middle, get_row(points, hull[edge]), get_row(points, hull[edge + 1]))
            out[design, 0, t] = abs(area)
    return out


@inlined
def _hidden_arcs(centres: Floats, radii_rad: Floats, own: int, starts: Floats, stops: Floats) -> int:
    """The parts of one cap's rim that lie outside the other caps, as bearings within 0 to 2 pi."""
    centre = get_row(centres, own)
    east, north = _tangents(centre)
    count = 0
    for other in range(len(radii_rad)):
        toward = get_row(centres, other) - centre
        x, y = dot(toward, east), dot(toward, north)
        reach = math.sin(radii_rad[own]) * math.hypot(x, y)
        needed = math.cos(radii_rad[other]) - math.cos(radii_rad[own]) * (1 - 0.5 * dot(toward, toward))
        # Of two equal caps, the first keeps its rim.
        if needed < -reach or (needed == -reach and other >= own):
            continue
        if needed >= reach:
            starts[0], stops[0] = 0.0, _TURN_RAD
            return 1
        seen_rad = math.acos(needed / reach)
        starts[count] = (math.atan2(y, x) + seen_rad) % _TURN_RAD
        stops[count] = starts[count] + _TURN_RAD - 2 * seen_rad
        count += 1
        if stops[count - 1] > _TURN_RAD:
            starts[count], stops[count] = 0.0, stops[count - 1] - _TURN_RAD
            count += 1
    return count


@inlined
def _arc_share_sr(pole: Vector, centre: Vector, radius_rad: float, start_rad: float, stop_rad: float) -> float:
    """The signed area swept from `pole` along an arc of a rim: its sector, with the apex moved to the pole."""
    east, north = _tangents(centre)
    base, sine = centre * math.cos(radius_rad), math.sin(radius_rad)
    a = base + (east * (sine * math.cos(start_rad)) + north * (sine * math.sin(start_rad)))
    b = base + (east * (sine * math.cos(stop_rad)) + north * (sine * math.sin(stop_rad)))
    return (stop_rad - start_rad) * (1 - math.cos(radius_rad)) - _triangle_sr(centre, a, b) + _triangle_sr(pole, a, b)


@kernel
def _overlap_areas_sr(position_km: Floats, satellites: int, radius_km: float, elevation_rad: float) -> Floats:
    """The area common to spherical caps, summed along its edge: the arcs of rims that lie in every other cap."""
    out = np.empty((len(position_km), 1, position_km.shape[3]))
    centres, radii_rad = np.empty((satellites, 3)), np.empty(satellites)
    starts, stops = np.empty(2 * satellites), np.empty(2 * satellites)
    order = np.empty(2 * satellites, dtype=np.int64)
    for design in range(out.shape[0]):
        for t in range(out.shape[2]):
            area = 0.0
            for k in range(satellites):
                position = get_vector(position_km, design, k, t)
                set_row(centres, k, unit(position))
                radii_rad[k] = np.arccos(radius_km / length(position) * math.cos(elevation_rad)) - elevation_rad
                area = area if radii_rad[k] >= 0 else np.nan
            for own in range(satellites):
                count = _hidden_arcs(centres, radii_rad, own, starts, stops)
                starts[count] = stops[count] = _TURN_RAD
                for k in range(count + 1):
                    order[k] = k
                _sort_by(starts, order, count + 1)
                bearing = 0.0
                for arc in order[: count + 1]:
                    if starts[arc] > bearing:
                        area += _arc_share_sr(
                            get_row(centres, 0), get_row(centres, own), radii_rad[own], bearing, starts[arc]
                        )
                    bearing = max(bearing, stops[arc])
            out[design, 0, t] = area
    return out


# A hull has a corner in time whenever a satellite joins or leaves it, and their errors add up.
HULL_TOLERANCE = 2e-5


def _overlap(context: Context) -> Mean:
    return Mean(OverlapArea(context.planet.radius_km, context.parameters["min_elevation_deg"]), MEAN_TOLERANCE)


SEPARATION_AREA = Measure(
    "separation_area_km2",
    None,
    "mean",
    "max",
    "mean area of the hull of the sub-satellite points",
    min_satellites=3,
    reduction=lambda context: Mean(SeparationArea(context.planet.radius_km), HULL_TOLERANCE),
)
OVERLAP_AREA = Measure(
    "overlap_area_km2",
    None,
    "mean",
    "max",
    "mean area of the ground that sees all the satellites at once",
    parameters=[MIN_ELEVATION],
    reduction=_overlap,
    work=(100, 2),
)
register(SEPARATION_AREA, OVERLAP_AREA, rank=20)
