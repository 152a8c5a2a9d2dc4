"""Classical elements and Cartesian states, in both directions. Every function takes arrays of any shape."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats
from optdesign.dynamics.planet import EARTH, Planet

# Below these, rounding alone would choose the node or the perigee.
_EQUATORIAL_SINE = 1e-12
_CIRCULAR_ECCENTRICITY = 1e-14


@dataclass(frozen=True)
class States:
    """Inertial positions and velocities; the last axis is x, y, z."""

    position_km: Floats
    velocity_km_s: Floats

    def __getitem__(self, index: Any) -> States:
        return States(self.position_km[index], self.velocity_km_s[index])

    def rotated(self, matrix: Floats) -> States:
        return States(self.position_km @ matrix.T, self.velocity_km_s @ matrix.T)


@dataclass(frozen=True)
class Elements:
    """Classical elements, as arrays of one shape. With no node it is taken on x; with no perigee, at the node."""

    a_km: Floats
    e: Floats
    i_deg: Floats
    raan_deg: Floats
    argp_deg: Floats
    mean_anomaly_deg: Floats

    @classmethod
    def of(cls, *values: ArrayLike) -> Elements:
        """From six numbers or arrays, in the order of the fields, that broadcast together."""
        return cls(*np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values)))

    def __getitem__(self, index: Any) -> Elements:
        return Elements(*(getattr(self, name)[index] for name in ELEMENT_NAMES))

    def table(self) -> Floats:
        """One array whose last axis follows ELEMENT_NAMES."""
        table = np.empty((*np.shape(self.a_km), len(ELEMENT_NAMES)))
        for column, name in enumerate(ELEMENT_NAMES):
            table[..., column] = getattr(self, name)
        return table


ELEMENT_NAMES = tuple(field.name for field in fields(Elements))


def mean_motion_rad_s(a_km: ArrayLike, planet: Planet = EARTH) -> Floats:
    return np.asarray(np.sqrt(planet.mu_km3_s2 / np.asarray(a_km, dtype=float) ** 3))


def signed_angle_rad(angle_rad: Floats) -> Floats:
    """The same angle within -pi to pi; a small one is returned untouched."""
    return np.asarray(angle_rad - 2 * np.pi * np.rint(angle_rad / (2 * np.pi)))


def mean_to_eccentric_anomaly_rad(mean_rad: Floats, e: Floats) -> Floats:
    """Kepler's equation by Newton's method. Whole turns are kept."""
    rest_rad = signed_angle_rad(mean_rad)
    eccentric_rad = rest_rad + 0.85 * e * np.sign(rest_rad)
    for _ in range(50):
        step_rad = (eccentric_rad - e * np.sin(eccentric_rad) - rest_rad) / (1 - e * np.cos(eccentric_rad))
        eccentric_rad = eccentric_rad - step_rad
        if not np.any(np.abs(step_rad) > 1e-11):
            break
    return np.asarray(eccentric_rad + (mean_rad - rest_rad))


def true_to_eccentric_anomaly_rad(true_rad: Floats, e: Floats) -> Floats:
    """Whole turns are kept."""
    beta = e / (1 + np.sqrt(1 - e * e))
    return np.asarray(true_rad - 2 * np.arctan2(beta * np.sin(true_rad), 1 + beta * np.cos(true_rad)))


def plane_axes(i_deg: Floats, raan_deg: Floats) -> Floats:
    """Rows: toward the ascending node, 90 deg further along the orbit, and the orbit normal."""
    i_rad, raan_rad = np.radians(i_deg), np.radians(raan_deg)
    sin_i, cos_i, sin_node, cos_node = np.sin(i_rad), np.cos(i_rad), np.sin(raan_rad), np.cos(raan_rad)
    axes = np.zeros((*np.shape(i_rad), 3, 3))
    axes[..., 0, 0], axes[..., 0, 1] = cos_node, sin_node
    axes[..., 1, 0], axes[..., 1, 1], axes[..., 1, 2] = -cos_i * sin_node, cos_i * cos_node, sin_i
    axes[..., 2, 0], axes[..., 2, 1], axes[..., 2, 2] = sin_i * sin_node, -sin_i * cos_node, cos_i
    return axes


def elements_to_states(elements: Elements, planet: Planet = EARTH) -> States:
    axes = plane_axes(elements.i_deg, elements.raan_deg)
    argp_rad = np.radians(elements.argp_deg)[..., None]
    to_perigee = np.cos(argp_rad) * axes[..., 0, :] + np.sin(argp_rad) * axes[..., 1, :]
    ahead = np.cos(argp_rad) * axes[..., 1, :] - np.sin(argp_rad) * axes[..., 0, :]
    a_km, e = elements.a_km[..., None], elements.e[..., None]
    anomaly_rad = mean_to_eccentric_anomaly_rad(np.radians(elements.mean_anomaly_deg)[..., None], e)
    sine, cosine, eta = np.sin(anomaly_rad), np.cos(anomaly_rad), np.sqrt(1 - e * e)
    speed_km_s = np.sqrt(planet.mu_km3_s2 / a_km) / (1 - e * cosine)
    return States(
        a_km * ((cosine - e) * to_perigee + eta * sine * ahead),
        speed_km_s * (eta * cosine * ahead - sine * to_perigee),
    )


def states_to_elements(states: States, planet: Planet = EARTH) -> Elements:
    """Osculating elements, with angles in 0 to 360. An open orbit has e >= 1 and a mean anomaly of NaN."""
    position, velocity = states.position_km, states.velocity_km_s
    momentum = np.cross(position, velocity)
    tilt = np.hypot(momentum[..., 0], momentum[..., 1])
    i_deg = np.degrees(np.arctan2(tilt, momentum[..., 2]))
    has_node = tilt > _EQUATORIAL_SINE * np.abs(momentum[..., 2])
    raan_deg = np.where(has_node, np.degrees(np.arctan2(momentum[..., 0], -momentum[..., 1])), 0.0)
    axes = plane_axes(i_deg, raan_deg)
    radius_km = np.linalg.norm(position, axis=-1)
    e_vector = np.cross(velocity, momentum) / planet.mu_km3_s2 - position / radius_km[..., None]
    ex, ey = np.vecdot(e_vector, axes[..., 0, :]), np.vecdot(e_vector, axes[..., 1, :])
    e = np.hypot(ex, ey)
    argp_rad = np.where(e > _CIRCULAR_ECCENTRICITY, np.arctan2(ey, ex), 0.0)
    latitude_rad = np.arctan2(np.vecdot(position, axes[..., 1, :]), np.vecdot(position, axes[..., 0, :]))
    with np.errstate(invalid="ignore", divide="ignore"):
        anomaly_rad = true_to_eccentric_anomaly_rad(latitude_rad - argp_rad, e)
        a_km = 1 / (2 / radius_km - np.vecdot(velocity, velocity) / planet.mu_km3_s2)
    angles_deg = raan_deg, np.degrees(argp_rad), np.degrees(anomaly_rad - e * np.sin(anomaly_rad))
    # Twice, since a tiny negative angle rounds up to 360 the first time.
    return Elements.of(a_km, e, i_deg, *(angle % 360 % 360 for angle in angles_deg))
