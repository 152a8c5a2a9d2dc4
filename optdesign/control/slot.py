"""A geostationary slot: its centre, and the periodic motion that all its satellites are left to share.

Vectors are complex numbers, in km, on the equinox's axes.
"""

import math
from functools import lru_cache

import numpy as np

from optdesign.core.arrays import Complexes, Floats
from optdesign.dynamics.elements import Elements, States, signed_angle_rad
from optdesign.dynamics.forces.sun_and_moon import sun_state
from optdesign.dynamics.frames.study import longitude_to_right_ascension_deg, study_to_earth_matrix
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S, SECONDS_PER_YEAR
from optdesign.dynamics.propagators.model import Model

_SUN_RAD_S = 2 * math.pi / SECONDS_PER_YEAR


def ring_radius_km(model: Model) -> float:
    """The radius of the two-body orbit that turns with the Earth."""
    return float((model.planet.mu_km3_s2 / EARTH_SPIN_RAD_S**2) ** (1 / 3))


def centre_states(model: Model, longitude_deg: float, times_s: Floats) -> States:
    """The states [time] of the point over the equator at this longitude."""
    outward = ring_radius_km(model) * np.exp(1j * (math.radians(longitude_deg) + EARTH_SPIN_RAD_S * times_s))
    axes = study_to_earth_matrix(model.epoch)[:2]
    return States(*(np.stack([each.real, each.imag], -1) @ axes for each in (outward, 1j * EARTH_SPIN_RAD_S * outward)))


def reference_offsets_km(model: Model, longitude_deg: float, reference: Elements) -> Floats:
    """The relative elements [row, 6] of reference orbits about the slot's centre, on the axes of their own nodes."""
    ahead_deg = reference.raan_deg + reference.argp_deg + reference.mean_anomaly_deg
    ahead_deg = ahead_deg - longitude_to_right_ascension_deg(longitude_deg, model.epoch)
    argp_rad, zero = np.radians(reference.argp_deg), np.zeros_like(reference.e)
    e_vector = reference.e * np.cos(argp_rad), reference.e * np.sin(argp_rad)
    parts = zero, signed_angle_rad(np.radians(ahead_deg)), *e_vector, np.radians(reference.i_deg), zero
    return ring_radius_km(model) * np.stack(parts, axis=-1)


def natural_circle_km(model: Model, area_to_mass_m2_kg: float) -> float:
    """The radius of the yearly circle round which sunlight drives the e vector."""
    return 1.5 * model.radiation_km_s2(area_to_mass_m2_kg) / (EARTH_SPIN_RAD_S * _SUN_RAD_S)


def periodic_motion(model: Model, times_s: Floats) -> Complexes:
    """[part, ...]: the e vector on a natural circle of radius 1, and the solar and lunar swings of the i vector."""
    return _periodic_motion(model, np.asarray(times_s, dtype=float).tobytes()).reshape(3, *times_s.shape)


@lru_cache(maxsize=32)
def _periodic_motion(model: Model, times: bytes) -> Complexes:
    """A search asks for the same times at every step."""
    times_s = np.frombuffer(times)
    return np.array([_sun_pointing(model, times_s), *_periodic_inclinations_km(model, times_s)])


def _sun_pointing(model: Model, times_s: Floats) -> Complexes:
    """The natural e vector points to the Sun, and is a little short at the equinoxes."""
    velocity = sun_state(model.epoch, times_s).velocity_km_s
    return np.asarray((velocity[..., 1] - 1j * velocity[..., 0]) / np.linalg.norm(velocity, axis=-1))


def _periodic_inclinations_km(model: Model, times_s: Floats) -> tuple[Complexes, Complexes]:
    """The periodic parts of the i vector's motion: the half-yearly one of the Sun, and the fortnightly of the Moon.

    Each is the integral of the body's orbit-averaged torque, less its mean, for a body on a circle.
    """
    solar, lunar = parts = np.zeros((2, *times_s.shape), dtype=complex)
    for mu_km3_s2, position_km, velocity_km_s in model.third_bodies(times_s):
        distance_km, speed_km_s = (np.linalg.norm(each, axis=-1) for each in (position_km, velocity_km_s))
        toward, onward = (each[..., 0] + 1j * each[..., 1] for each in (position_km, velocity_km_s))
        strength = 3 * mu_km3_s2 * ring_radius_km(model) / (8 * EARTH_SPIN_RAD_S * distance_km**3 * speed_km_s**2)
        is_moon = mu_km3_s2 < model.planet.mu_km3_s2
        parts[int(is_moon)] = -strength * (position_km[..., 2] * onward + velocity_km_s[..., 2] * toward)
    return solar, lunar
