"""Keep-out angles between sensors and other satellites (de Bruijn and Gill, Analysis of Relative Motion of
Collocated Geostationary Satellites with Geometric Constraints)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES
from optdesign._jit.time_series import load_link, load_rtn_axes, store_values
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import squared_distance, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.core.space import Range
from optdesign.formations.collocated import Collocated
from optdesign.measures.catalogue import FAMILIES, MeasureFamily, register
from optdesign.measures.context import Context, SensorCone
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.groups import end_of_origin, ordered_pairs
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
        angles_deg = np.array([signals.variables[name] for name in axis_variables(self.sensor)])
        return _chords_to_axis(signals.vectors[0], signals.vectors[1], groups, angles_deg)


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
def _chords_to_axis(position_km: Floats, velocity_km_s: Floats, pairs: Integers, angles_deg: Floats) -> Floats:
    """Chords from the axis to each pair's direction. `angles_deg` is [azimuth and elevation, design]."""
    out = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    azimuth_deg = elevation_deg = x = y = z = np.inf
    for design in range(out.shape[0]):
        if angles_deg[0, design] != azimuth_deg or angles_deg[1, design] != elevation_deg:
            azimuth_deg, elevation_deg = angles_deg[0, design], angles_deg[1, design]
            (y, x), (z, level) = sin_cos(math.radians(azimuth_deg)), sin_cos(math.radians(elevation_deg))
            x, y = level * x, level * y
        end = 0
        while end < len(pairs):
            first, end, origin = end, end_of_origin(pairs, end), pairs[end, 0]
            for t in range(0, out.shape[2], LANES):
                radial, along, normal = load_rtn_axes(position_km, velocity_km_s, design, origin, t)
                axis = radial * x + along * y + normal * z
                for pair in range(first, end):
                    direction = unit(load_link(position_km, design, origin, pairs[pair, 1], t))
                    store_values(out, design, pair, t, squared_distance(direction, axis))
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
