"""Relative elements: a times the differences in size, mean longitude, e vector and i vector.

They are measured in the reference orbit's own plane, from its ascending node, so nothing is singular at e = 0,
i = 0 or i = 180. An array of them has a last axis that follows RELATIVE_NAMES, all in km.
"""

import math

import numpy as np

from optdesign.arrays import Floats
from optdesign.compiled import inlined, kernel
from optdesign.dynamics.elements import Elements, States, plane_axes, signed_angle_rad, true_to_eccentric_anomaly_rad
from optdesign.dynamics.planet import EARTH, Planet

RELATIVE_NAMES = ("da_km", "dlambda_km", "dex_km", "dey_km", "dix_km", "diy_km")
DA, DLAMBDA, DEX, DEY, DIX, DIY = range(6)


def relative_to_states(reference: Elements, relative_km: Floats, planet: Planet = EARTH) -> States:
    """Two-body states [design, satellite] for references [design] and relative elements [design, satellite, 6]."""
    position_km, velocity_km_s = np.empty((2, *relative_km.shape[:2], 3))
    _place(reference.table(), np.ascontiguousarray(relative_km), planet.mu_km3_s2, position_km, velocity_km_s)
    return States(position_km, velocity_km_s)


def states_to_relative(reference: Elements, states: States, planet: Planet = EARTH) -> Floats:
    """The inverse of `relative_to_states`, for references [...] and states [..., satellite]."""
    reference = reference[..., None]
    axes = plane_axes(reference.i_deg, reference.raan_deg)
    position, velocity = (np.vecdot(axes, each[..., None, :]) for each in (states.position_km, states.velocity_km_s))
    momentum = np.cross(position, velocity)
    normal = momentum / np.linalg.norm(momentum, axis=-1, keepdims=True)
    nx, ny, nz = normal[..., 0], normal[..., 1], normal[..., 2]
    tilt_per_sine = 1 / np.sinc(np.arctan2(np.hypot(nx, ny), nz) / np.pi)
    first = np.stack([1 - nx * nx / (1 + nz), -nx * ny / (1 + nz), -nx], axis=-1)
    second = np.cross(normal, first)

    radius_km = np.linalg.norm(position, axis=-1)
    a_km = 1 / (2 / radius_km - np.vecdot(velocity, velocity) / planet.mu_km3_s2)
    e_vector = np.cross(velocity, momentum) / planet.mu_km3_s2 - position / radius_km[..., None]
    ex, ey = np.vecdot(e_vector, first), np.vecdot(e_vector, second)
    e, perigee_rad = np.hypot(ex, ey), np.arctan2(ey, ex)
    true_rad = np.arctan2(np.vecdot(position, second), np.vecdot(position, first)) - perigee_rad
    anomaly_rad = true_to_eccentric_anomaly_rad(true_rad, e)
    longitude_rad = perigee_rad + anomaly_rad - e * np.sin(anomaly_rad)

    argp_rad = np.radians(reference.argp_deg)
    differences = (
        a_km / reference.a_km - 1,
        signed_angle_rad(longitude_rad - argp_rad - np.radians(reference.mean_anomaly_deg)),
        ex - reference.e * np.cos(argp_rad),
        ey - reference.e * np.sin(argp_rad),
        -ny * tilt_per_sine,
        nx * tilt_per_sine,
    )
    return np.asarray(reference.a_km[..., None] * np.stack(differences, axis=-1))


@inlined
def _in_plane_state(
    a_km: float, ex: float, ey: float, longitude_rad: float, mu_km3_s2: float
) -> tuple[float, float, float, float]:
    """Position and velocity along the two axes that the e vector and the mean longitude are measured from."""
    e_squared = ex * ex + ey * ey
    angle = longitude_rad
    if e_squared > 0.09:
        angle += math.copysign(0.85 * math.sqrt(e_squared), ex * math.sin(angle) - ey * math.cos(angle))
    sine, cosine = math.sin(angle), math.cos(angle)
    for _ in range(50):
        step = (longitude_rad - angle + ex * sine - ey * cosine) / (1 - ex * cosine - ey * sine)
        if not abs(step) > 1e-9:
            sine, cosine = sine + step * cosine, cosine - step * sine
            break
        angle += step
        sine, cosine = math.sin(angle), math.cos(angle)
    beta = 1 / (1 + np.sqrt(1 - e_squared))
    along_x, along_y, mixed = 1 - beta * ey * ey, 1 - beta * ex * ex, beta * ex * ey
    speed = np.sqrt(mu_km3_s2 / a_km) / (1 - ex * cosine - ey * sine)
    return (
        a_km * (along_x * cosine + mixed * sine - ex),
        a_km * (along_y * sine + mixed * cosine - ey),
        speed * (mixed * cosine - along_x * sine),
        speed * (along_y * cosine - mixed * sine),
    )


@kernel
def _place(reference: Floats, relative_km: Floats, mu_km3_s2: float, position_km: Floats, velocity: Floats) -> None:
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
                level = ahead * cos_i - normal * sin_i
                out[design, satellite, 0] = node * cos_node - level * sin_node
                out[design, satellite, 1] = node * sin_node + level * cos_node
                out[design, satellite, 2] = ahead * sin_i + normal * cos_i
