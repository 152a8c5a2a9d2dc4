"""The accelerations of the numerical models, for kernels. The planet's pole is the z axis."""

from typing import NamedTuple, TypeAlias

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign._jit.memory import load_lanes
from optdesign._jit.simd import Lanes, where_less
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import Vector, components, dot, vector
from optdesign.core.arrays import Floats
from optdesign.dynamics.forces.atmosphere import density_kg_m3
from optdesign.dynamics.forces.sun_and_moon import AU_KM, sun_and_moon_positions
from optdesign.dynamics.forces.tesseral import tesseral_km_s2
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S

_SUN_RADIUS_KM = 695700.0
_FLATTENING = 1 / 298.257223563
# Drag above this fraction of gravity brings a satellite down within the orbit.
_REENTRY_DRAG = 0.01

# mu_km3_s2, J2 times the radius squared, and radius_km. Kernels take a plain tuple faster than a named one.
Gravity: TypeAlias = tuple[float, float, float]


class Perturbations(NamedTuple):
    """The parameters of the forces beyond J2. A force is switched off by a strength of 0."""

    j3: float
    j4: float
    j22: float
    j22_axis_rad: float  # The right ascension, at time 0, of the equator's long axis.
    tesseral: bool
    sidereal_time_s: float  # How long before time 0 Greenwich crossed the x axis.
    sun_km3_s2: float
    moon_km3_s2: float
    radiation_n_m2: float  # At 1 au, with the reflectivity.
    drag_coefficient: float
    air: Floats  # From `density_profile`.
    area_to_mass_m2_kg: Floats  # [satellite], filling whole blocks of lanes.
    offset_s: float  # The time, from the epoch, at which the integration starts.
    first_segment: int  # This and `cubics` are from `sun_and_moon_cubics`.
    cubics: Floats


@inlined
def scaled_gravity_km(position: Vector, step_s: Lanes, gravity: Gravity) -> Vector:
    """The central and J2 acceleration times the step squared."""
    x, y, z = components(position)
    radius2 = dot(position, position)
    # The root and the quotient do not wait for each other.
    per_radius2, radius = 1 / radius2, np.sqrt(radius2)
    j2_factor = 1.5 * gravity[1] * per_radius2
    central = -gravity[0] * step_s * step_s * per_radius2 * per_radius2
    equatorial = central * (1 + j2_factor * (1 - 5 * z * z * per_radius2))
    return vector(equatorial * x, equatorial * y, (equatorial + 2 * central * j2_factor) * z) * radius


@inlined
def _harmonics_km_s2(position: Vector, time_s: Lanes, gravity: Gravity, perturbations: Perturbations) -> Vector:
    """The acceleration of the zonal harmonics J3 and J4 and of the sectoral harmonic J22."""
    per_radius = 1 / np.sqrt(dot(position, position))
    radial, ratio = position * per_radius, gravity[2] * per_radius
    x, y, z = components(radial)
    third, fourth, z2 = perturbations.j3 * ratio, perturbations.j4 * ratio * ratio, z * z
    outward = third * z * (17.5 * z2 - 7.5) + fourth * (1.875 + z2 * (39.375 * z2 - 26.25))
    northward = third * (1.5 - 7.5 * z2) + fourth * z * (7.5 - 17.5 * z2)
    sine, cosine = sin_cos(2 * (perturbations.j22_axis_rad + EARTH_SPIN_RAD_S * time_s))
    toward_x, toward_y = (
        6 * perturbations.j22 * (cosine * x + sine * y),
        6 * perturbations.j22 * (sine * x - cosine * y),
    )
    outward -= 2.5 * (toward_x * x + toward_y * y)
    return (
        gravity[0]
        * (ratio * per_radius)
        * (ratio * per_radius)
        * (outward * radial + vector(toward_x, toward_y, northward))
    )


@inlined
def _inverse_square(offset_km: Vector) -> Vector:
    distance2 = dot(offset_km, offset_km)
    return offset_km * (1 / (distance2 * np.sqrt(distance2)))


@inlined
def _squared_if_positive(value: Lanes) -> Lanes:
    return where_less(0, value, value * value, 0)


@inlined
def _sunlit_fraction(position: Vector, displacement_km: Vector, sun_km: Vector, radius_km: float) -> Lanes:
    """The fraction of full sunlight, taken as linear across the penumbra and averaged over the step.

    The impulse is then right wherever the shadow's edge falls between two steps. Otherwise neighbouring satellites
    could differ by a whole step of radiation pressure.
    """
    per_distance = 1 / np.sqrt(dot(sun_km, sun_km))
    sunward = dot(position, sun_km) * per_distance
    behind_km = where_less(sunward, 0, -sunward, 0)
    across = position + behind_km * per_distance * sun_km
    from_axis_km = np.sqrt(dot(across, across))
    # Half the penumbra's width, and half of what a step crosses. A few metres are added, since both divide.
    penumbra_km = _SUN_RADIUS_KM * per_distance * behind_km + 0.01
    sweep_km = (
        0.5 * abs(dot(across, displacement_km)) / where_less(from_axis_km, radius_km, radius_km, from_axis_km) + 0.01
    )
    outside_km = from_axis_km - radius_km
    depth_km = penumbra_km + sweep_km - abs(outside_km)
    corners = _squared_if_positive(depth_km - 2 * penumbra_km) + _squared_if_positive(depth_km - 2 * sweep_km)
    lesser_fraction = (_squared_if_positive(depth_km) - corners) / (8 * penumbra_km * sweep_km)
    return where_less(outside_km, 0, lesser_fraction, 1 - lesser_fraction)


@inlined
def _drag_km_s2(position: Vector, velocity: Vector, ballistic_m2_kg: Lanes, air: Floats, gravity: Gravity) -> Vector:
    """The drag of an atmosphere that rotates with the Earth. NaN once the satellite is re-entering."""
    (x, y, z), radius2 = components(position), dot(position, position)
    air_kg_m3 = density_kg_m3(np.sqrt(radius2) - gravity[2] * (1 - _FLATTENING * z * z / radius2), air)
    airspeed = velocity + EARTH_SPIN_RAD_S * vector(y, -x, 0)
    speed2, per_km = dot(airspeed, airspeed), 500 * ballistic_m2_kg * air_kg_m3
    per_km = where_less(per_km * speed2 * radius2, _REENTRY_DRAG * gravity[0], per_km, np.nan)
    return -per_km * np.sqrt(speed2) * airspeed


@inlined
def perturbing_acceleration_km_s2(
    position: Vector,
    velocity: Vector,
    time_s: Lanes,
    step_s: Lanes,
    block: int,
    gravity: Gravity,
    perturbations: Perturbations,
) -> Vector:
    """Sum the accelerations beyond J2: higher harmonics, Sun, Moon, radiation pressure and drag.

    `block` numbers the block of LANES satellites, and selects their area-to-mass ratios. `step_s` is the
    integrator's step, over which the shadow is averaged.
    """
    area_to_mass_m2_kg = load_lanes(perturbations.area_to_mass_m2_kg, block)
    time_s = time_s + perturbations.offset_s
    total = _harmonics_km_s2(position, time_s, gravity, perturbations)
    if perturbations.sun_km3_s2 or perturbations.moon_km3_s2 or perturbations.radiation_n_m2:
        sun_km, moon_km = sun_and_moon_positions(perturbations.first_segment, perturbations.cubics, time_s)
        sunward = _inverse_square(sun_km - position)
        total += perturbations.sun_km3_s2 * (sunward - _inverse_square(sun_km))
        total += perturbations.moon_km3_s2 * (_inverse_square(moon_km - position) - _inverse_square(moon_km))
        light = _sunlit_fraction(position, velocity * step_s, sun_km, gravity[2])
        total -= 1e-3 * AU_KM**2 * perturbations.radiation_n_m2 * area_to_mass_m2_kg * light * sunward
    if perturbations.drag_coefficient:
        ballistic_m2_kg = perturbations.drag_coefficient * area_to_mass_m2_kg
        total += _drag_km_s2(position, velocity, ballistic_m2_kg, perturbations.air, gravity)
    if perturbations.tesseral:
        # A product shared with J22's angle would be rounded differently there, and change stored studies' results.
        greenwich_rad = EARTH_SPIN_RAD_S * (perturbations.sidereal_time_s + time_s)
        total += tesseral_km_s2(position, greenwich_rad, gravity[0], gravity[2])
    return total
