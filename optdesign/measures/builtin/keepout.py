"""Keep-out angles between sensors and other satellites (de Bruijn and Gill, Analysis of Relative Motion of
Collocated Geostationary Satellites with Geometric Constraints)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load, scratch_rows, store, store_lanes
from optdesign._jit.simd import LANES, lane_numbers
from optdesign._jit.time_series import load_link, load_vector, store_values
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import Vector, cross, length, squared_distance, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.core.space import Range
from optdesign.formations.collocated import Collocated
from optdesign.measures.catalogue import FAMILIES, MeasureFamily, register
from optdesign.measures.context import Context, SensorCone
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.groups import ordered_pairs
from optdesign.measures.engine.interpolation import lagrange_weights, stencil_of, weighted_sum
from optdesign.measures.engine.plan import ANGLE_TOLERANCE_DEG, Plan, joined
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import LinkAngle, Signals
from optdesign.measures.measure import Measure, Variables


@dataclass(frozen=True)
class KeepoutAngle(LinkAngle):
    """The angle in degrees from a sensor's axis to each other satellite. The axis is among the design's variables."""

    sensor: str
    carriers: tuple[int, ...] | None
    needs = Needs(velocity=True)

    def groups(self, satellites: int) -> Integers:
        pairs = ordered_pairs(satellites)
        return pairs if self.carriers is None else pairs[np.isin(pairs[:, 0], self.carriers)]

    def squared_chords(self, signals: Signals, groups: Integers) -> Floats:
        return _chords_to_axis(signals.vectors[0], signals.vectors[1], groups, self._axes(signals))

    def refined(self, signals: Signals, groups: Integers, owners: Integers, ends: Floats) -> Floats:
        return _refined_chords(signals.vectors[0], signals.vectors[1], groups, self._axes(signals), owners, ends)

    def _axes(self, signals: Signals) -> Floats:
        return _axes_in_rtn(np.array([signals.variables[name] for name in axis_variables(self.sensor)]))


def sensor_axis(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    """Unit vectors in RTN. Azimuth runs from radial outward toward along-track, elevation toward the orbit normal."""
    azimuth_rad, elevation_rad = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation_rad)
    axis = np.empty((*np.broadcast(azimuth_rad, elevation_rad).shape, 3))
    axis[..., 0], axis[..., 1] = level * np.cos(azimuth_rad), level * np.sin(azimuth_rad)
    axis[..., 2] = np.sin(elevation_rad)
    return axis


def closed_form_keepout_deg(
    de_km: ArrayLike, di_km: ArrayLike, psi_deg: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> Floats:
    """De Bruijn and Gill's alpha_min: the angle between a sensor's axis and the plane of a pair's relative orbit.

    It holds for linear motion about a circular orbit with no along-track offset. With de = 0 the path is a line, not a
    plane, and the result is NaN. The arguments broadcast together.

    Parameters
    ----------
    de_km, di_km : array_like
        The lengths of the pair's relative e and i vectors, times a.
    psi_deg : array_like
        The angle from the relative i vector to the relative e vector.
    azimuth_deg, elevation_deg : array_like
        The sensor's axis, as for a `Sensor`.

    Examples
    --------
    >>> closed_form_keepout_deg(16.8656, 16.8656, 150, 180, 0).round(2)
    np.float64(24.65)
    """
    de, di, psi_rad = np.broadcast_arrays(np.asarray(de_km, float), np.asarray(di_km, float), np.radians(psi_deg))
    normal = np.stack([di * np.sin(psi_rad), -di / 2 * np.cos(psi_rad), np.where(de == 0, np.nan, de)], axis=-1)
    sine = np.abs(np.vecdot(sensor_axis(azimuth_deg, elevation_deg), normal)) / np.linalg.norm(normal, axis=-1)
    return np.asarray(np.degrees(np.arcsin(np.minimum(sine, 1))))


@kernel
def _axes_in_rtn(angles_deg: Floats) -> Floats:
    """[design, axis], from `angles_deg` [azimuth and elevation, design]."""
    axes = np.empty((angles_deg.shape[1], 3))
    azimuth_deg = elevation_deg = x = y = z = np.inf
    for design in range(len(axes)):
        if angles_deg[0, design] != azimuth_deg or angles_deg[1, design] != elevation_deg:
            azimuth_deg, elevation_deg = angles_deg[0, design], angles_deg[1, design]
            (y, x), (z, level) = sin_cos(math.radians(azimuth_deg)), sin_cos(math.radians(elevation_deg))
            x, y = level * x, level * y
        axes[design, 0], axes[design, 1], axes[design, 2] = x, y, z
    return axes


@inlined
def _on_inertial_axes(axes: Floats, design: int, position_km: Vector, velocity_km_s: Vector) -> Vector:
    """The design's axis for a satellite in this state. It takes one division, where unit RTN axes would take two."""
    momentum = cross(position_km, velocity_km_s)
    radius_km, size = length(position_km), length(momentum)
    scaled = position_km * (size * axes[design, 0]) + momentum * (radius_km * axes[design, 2])
    return (scaled + cross(momentum, position_km) * axes[design, 1]) * (1 / (radius_km * size))


@kernel
def _chords_to_axis(position_km: Floats, velocity_km_s: Floats, pairs: Integers, axes: Floats) -> Floats:
    """Chords from each design's axis to each pair's direction."""
    designs, rows, _, samples = position_km.shape
    out, inertial = np.empty((designs, len(pairs), samples)), np.empty((rows, 3, LANES))
    # A link shares its direction with its reverse, which has a known place where the pairs are all the ordered ones.
    is_observer, is_complete = np.zeros(rows, dtype=np.bool_), len(pairs) == rows * (rows - 1)
    for pair in range(len(pairs)):
        origin, target = pairs[pair, 0], pairs[pair, 1]
        is_observer[origin] = True
        is_complete &= pair == origin * (rows - 1) + target - (target > origin)
    for design in range(designs):
        for t in range(0, samples, LANES):
            for row in range(rows):
                if is_observer[row]:
                    state = load_vector(position_km, design, row, t), load_vector(velocity_km_s, design, row, t)
                    store(inertial, row, _on_inertial_axes(axes, design, state[0], state[1]))
            for pair in range(len(pairs)):
                origin, target = pairs[pair, 0], pairs[pair, 1]
                if is_complete and target < origin:
                    continue
                direction = unit(load_link(position_km, design, origin, target, t))
                # One formula for both, so that a value does not depend on which of them it is.
                for _ in range(1 + is_complete):
                    item = origin * (rows - 1) + target - (target > origin) if is_complete else pair
                    store_values(out, design, item, t, squared_distance(direction, load(inertial, origin)))
                    origin, target, direction = target, origin, -direction
    return out


@kernel
def _refined_chords(
    position_km: Floats, velocity_km_s: Floats, pairs: Integers, axes: Floats, owners: Integers, ends: Floats
) -> Floats:
    """The same chords at LANES points in each interval, [interval, 1, point].

    Collocated satellites' links have their extremes at the same few times, so intervals share their observer's axis.
    """
    out, kept = np.empty((len(owners), 1, LANES)), scratch_rows(4)
    # For each of two observers and intervals: its design, satellite and ends, and in `kept` its position and axis.
    keys, slot = np.full((2, 4), -1.0), 0
    last_offset = last_step = 0.0
    weights = lagrange_weights(lane_numbers())
    for k in range(len(owners)):
        design, origin, target = owners[k, 0], pairs[owners[k, 1], 0], pairs[owners[k, 1], 1]
        start, end = ends[k, 0], ends[k, 1]
        first, step = stencil_of(start, end, LANES, position_km.shape[3])
        if start - first != last_offset or step != last_step or not k:
            weights, last_offset, last_step = (
                lagrange_weights(start - first + step * lane_numbers()),
                start - first,
                step,
            )
        key = float(design), float(origin), start, end
        slot = slot if (keys[slot, 0], keys[slot, 1], keys[slot, 2], keys[slot, 3]) == key else 1 - slot
        if (keys[slot, 0], keys[slot, 1], keys[slot, 2], keys[slot, 3]) != key:
            keys[slot, 0], keys[slot, 1], keys[slot, 2], keys[slot, 3] = key
            own_km = weighted_sum(position_km, design, origin, first, weights)
            own_km_s = weighted_sum(velocity_km_s, design, origin, first, weights)
            store(kept, 2 * slot, own_km)
            store(kept, 2 * slot + 1, _on_inertial_axes(axes, design, own_km, own_km_s))
        direction = unit(weighted_sum(position_km, design, target, first, weights) - load(kept, 2 * slot))
        store_lanes(out, k, squared_distance(direction, load(kept, 2 * slot + 1)))
    return out


# Up to this size of a formation, as a share of a, linear motion gives a keep-out angle within 0.1 deg.
_LINEAR_SHARE = 5e-4


def _keepout_measure(name: str, summary: str, margin: bool, only: SensorCone | None = None) -> Measure:
    """The least angle over one sensor or all, from the axis or, with `margin`, from the edge of the view."""

    def plan(context: Context) -> Plan:
        sensors = [only] if only else context.sensors
        angles = (KeepoutAngle(each.name, each.carriers) for each in sensors)
        offsets_deg = [each.half_angle_deg * margin for each in sensors]
        reductions = tuple(Extremum(each, 1, ANGLE_TOLERANCE_DEG) for each in angles)
        return Plan(reductions, "least", partial(_subtract, offsets_deg))

    def closed_form(context: Context, variables: Mapping[str, Floats]) -> Floats | None:
        if not _is_linear_pair(context, variables):
            return None
        pair = variables["de_km"], variables["di_km"], variables["psi_deg"]
        angles_deg = [
            closed_form_keepout_deg(*pair, *(variables[name] for name in axis_variables(each.name)))
            - each.half_angle_deg * margin
            for each in ([only] if only else context.sensors)
        ]
        return np.asarray(np.min(angles_deg, axis=0))

    return Measure(
        name,
        None,
        "least",
        "max",
        summary,
        of="link",
        variables=_sensor_variables,
        reduction=plan,
        lacks=lambda context: None if context.sensors else "a [[sensors]] table",
        closed_form=closed_form,
        size_power=0,
    )


def axis_variables(sensor: str) -> tuple[str, str]:
    """The names of the variables that point a sensor."""
    return f"{sensor}_azimuth_deg", f"{sensor}_elevation_deg"


def _sensor_variables(context: Context) -> Variables:
    variables = {}
    for sensor in context.sensors:
        azimuth, elevation = axis_variables(sensor.name)
        variables[azimuth] = sensor.azimuth_deg, Range(0, 360)
        variables[elevation] = sensor.elevation_deg, Range(-90, 90)
    return variables


def _subtract(offsets: Sequence[float], terms: Sequence[Floats]) -> Floats:
    return joined([each - offset for each, offset in zip(terms, offsets, strict=True)])


def _is_linear_pair(context: Context, variables: Mapping[str, Floats]) -> bool:
    """Whether every design is a small collocated pair on a circular two-body orbit, as the closed form assumes."""
    is_pair = type(context.formation) is Collocated and context.satellites == context.designed == 2
    if not (is_pair and context.model.two_body) or variables["e"].any():
        return False
    de_km, di_km = variables["de_km"], variables["di_km"]
    # A thin ellipse passes close, where the terms that linear motion drops are no longer small beside the range.
    is_open = (di_km >= 0) & (di_km <= 1.5 * de_km) & (de_km > 0)
    return bool((is_open & (de_km <= _LINEAR_SHARE * variables["a_km"])).all())


def _of_each_sensor(context: Context) -> list[Measure]:
    summary = "least angle between the axis of the {} sensor and another satellite"
    return [
        _keepout_measure(f"{sensor.name}_keepout_deg", summary.format(sensor.name), False, sensor)
        for sensor in context.sensors
    ]


register(
    _keepout_measure("keepout_angle_deg", "least angle between a sensor's axis and another satellite", False),
    _keepout_measure(
        "keepout_margin_deg", "least angle between the edge of a sensor's view and another satellite", True
    ),
    rank=60,
)
FAMILIES.register(
    "NAME_keepout_deg",
    MeasureFamily("least angle between the axis of the sensor called NAME and another satellite", _of_each_sensor),
    rank=60,
)
