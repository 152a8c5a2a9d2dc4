"""Relative elements: a times the differences in size, mean longitude, e vector and i vector.

They are measured in the reference orbit's own plane, from its ascending node, so nothing is singular at e = 0,
i = 0 or i = 180. An array of them has a last axis that follows RELATIVE_NAMES, all in km.
"""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, plane_axes
from optdesign.dynamics.keplers_equation import eccentric_longitude
from optdesign.dynamics.planet import EARTH, Planet

RELATIVE_NAMES = ("da_km", "dlambda_km", "dex_km", "dey_km", "dix_km", "diy_km")
DA, DLAMBDA, DEX, DEY, DIX, DIY = range(6)


def relative_to_states(reference: Elements, relative_km: Floats, planet: Planet = EARTH) -> States:
    """Convert relative elements to inertial two-body states, without linearising.

    Parameters
    ----------
    reference : Elements
        The reference orbits, [design].
    relative_km : ndarray
        Relative elements, [design, satellite, 6].
    planet : Planet, optional
        The central body. The default is the Earth.

    Returns
    -------
    States
        Indexed by [design, satellite].
    """
    position_km, velocity_km_s = np.empty((2, *relative_km.shape[:2], 3))
    _relative_to_states(
        reference.table(), np.ascontiguousarray(relative_km), float(planet.mu_km3_s2), position_km, velocity_km_s
    )
    return States(position_km, velocity_km_s)


def states_to_relative(reference: Elements, states: States, planet: Planet = EARTH) -> Floats:
    """Convert inertial states to relative elements: the inverse of `relative_to_states`.

    Parameters
    ----------
    reference : Elements
        The reference orbits, of any shape [...].
    states : States
        Indexed by [..., satellite].
    planet : Planet, optional
        The central body. The default is the Earth.

    Returns
    -------
    ndarray
        Relative elements in km, [..., satellite, 6].
    """
    shape = states.position_km.shape
    axes = plane_axes(reference.i_deg, reference.raan_deg).mT
    position_km, velocity_km_s = (
        np.ascontiguousarray(each @ axes).reshape(-1, *shape[-2:])
        for each in (states.position_km, states.velocity_km_s)
    )
    relative_km = _states_to_relative(
        reference.table().reshape(-1, 6), position_km, velocity_km_s, float(planet.mu_km3_s2)
    )
    return relative_km.reshape(*shape[:-1], 6)


@kernel
def _states_to_relative(reference: Floats, position_km: Floats, velocity_km_s: Floats, mu_km3_s2: float) -> Floats:
    """Relative elements of states that are given on the axes of their reference's plane."""
    relative_km = np.empty((*position_km.shape[:2], 6))
    for design in range(len(reference)):
        a_km = reference[design, 0]
        e = reference[design, 1]
        argp_rad = math.radians(reference[design, 4])
        ex, ey = e * math.cos(argp_rad), e * math.sin(argp_rad)
        for satellite in range(position_km.shape[1]):
            (x, y, z), (vx, vy, vz) = position_km[design, satellite], velocity_km_s[design, satellite]
            hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
            across, momentum = math.sqrt(hx * hx + hy * hy), math.sqrt(hx * hx + hy * hy + hz * hz)
            tilt_per_across = math.atan2(across, hz) / across if across > 0 else 0.0
            # Rotate the orbit into the reference's plane, about its i vector.
            kx, ky = hx / (momentum + hz), hy / (momentum + hz)
            x, y, vx, vy = x - kx * z, y - ky * z, vx - kx * vz, vy - ky * vz
            radius_km = math.sqrt(x * x + y * y)
            own_a_km = 1 / (2 / radius_km - (vx * vx + vy * vy) / mu_km3_s2)
            e_cos, e_sin = 1 - radius_km / own_a_km, (x * vx + y * vy) / np.sqrt(mu_km3_s2 * own_a_km)
            eta = momentum / np.sqrt(mu_km3_s2 * own_a_km)
            centre_rad = 2 * math.atan2(e_sin, 1 + eta - e_cos) + e_sin
            ahead_rad = math.atan2(y, x) - centre_rad - argp_rad - math.radians(reference[design, 5])
            own = relative_km[design, satellite]
            own[DA], own[DLAMBDA] = own_a_km - a_km, a_km * (ahead_rad - math.tau * np.rint(ahead_rad / math.tau))
            own[DEX] = a_km * (vy * momentum / mu_km3_s2 - x / radius_km - ex)
            own[DEY] = a_km * (-vx * momentum / mu_km3_s2 - y / radius_km - ey)
            own[DIX], own[DIY] = -a_km * hy * tilt_per_across, a_km * hx * tilt_per_across
    return relative_km


@inlined
def _in_plane_state(
    a_km: float, ex: float, ey: float, longitude_rad: float, mu_km3_s2: float
) -> tuple[float, float, float, float]:
    """Position and velocity along the two axes that the e vector and the mean longitude are measured from."""
    e_squared = ex * ex + ey * ey
    sine, cosine = eccentric_longitude(longitude_rad, ex, ey, math.sqrt(e_squared), 50, 1e-9)
    beta = 1 / (1 + np.sqrt(1 - e_squared))
    along_x = 1 - beta * ey * ey
    along_y = 1 - beta * ex * ex
    mixed = beta * ex * ey
    speed = np.sqrt(mu_km3_s2 / a_km) / (1 - ex * cosine - ey * sine)
    return (
        a_km * (along_x * cosine + mixed * sine - ex),
        a_km * (along_y * sine + mixed * cosine - ey),
        speed * (mixed * cosine - along_x * sine),
        speed * (along_y * cosine - mixed * sine),
    )


@kernel
def _relative_to_states(
    reference: Floats, relative_km: Floats, mu_km3_s2: float, position_km: Floats, velocity: Floats
) -> None:
    to_rad = math.pi / 180
    for design in range(relative_km.shape[0]):
        a_km, e = reference[design, 0], reference[design, 1]
        i, raan, argp = reference[design, 2] * to_rad, reference[design, 3] * to_rad, reference[design, 4] * to_rad
        sin_i, cos_i, sin_node, cos_node = math.sin(i), math.cos(i), math.sin(raan), math.cos(raan)
        ex, ey, longitude = e * math.cos(argp), e * math.sin(argp), argp + reference[design, 5] * to_rad
        for satellite in range(relative_km.shape[1]):
            own = relative_km[design, satellite]
            x, y, vx, vy = _in_plane_state(
                a_km + own[DA], ex + own[DEX] / a_km, ey + own[DEY] / a_km, longitude + own[DLAMBDA] / a_km, mu_km3_s2
            )
            # Tilt the plane about the i vector, as a quaternion (w, qx, qy, 0).
            tilt = math.sqrt(own[DIX] ** 2 + own[DIY] ** 2) / a_km
            half_sinc = math.sin(0.5 * tilt) / tilt if tilt > 0 else 0.5
            w, qx, qy = math.cos(0.5 * tilt), half_sinc * own[DIX] / a_km, half_sinc * own[DIY] / a_km
            for out, first, second in ((position_km, x, y), (velocity, vx, vy)):
                lift = 2 * (qx * second - qy * first)
                node, ahead, normal = first + qy * lift, second - qx * lift, w * lift
                equatorial = ahead * cos_i - normal * sin_i
                out[design, satellite, 0] = node * cos_node - equatorial * sin_node
                out[design, satellite, 1] = node * sin_node + equatorial * cos_node
                out[design, satellite, 2] = ahead * sin_i + normal * cos_i
