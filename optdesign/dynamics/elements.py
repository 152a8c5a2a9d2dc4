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
    """Cartesian positions and velocities, as two arrays of one shape whose last axis has three components.

    The axes are inertial x, y and z, unless a function says that it takes or gives relative states: those are
    radial, along-track and normal. Indexing applies to both arrays.

    Parameters
    ----------
    position_km : ndarray, shape (..., 3)
        Positions.
    velocity_km_s : ndarray, shape (..., 3)
        Velocities.

    Examples
    --------
    >>> import numpy as np
    >>> states = States(np.array([[7000.0, 0, 0]]), np.array([[0, 7.546, 0]]))
    >>> states[0].position_km
    array([7000.,    0.,    0.])
    """

    position_km: Floats
    velocity_km_s: Floats

    def __getitem__(self, index: Any) -> States:
        return States(self.position_km[index], self.velocity_km_s[index])

    def rotated(self, matrix: Floats) -> States:
        """Apply a 3 by 3 rotation `matrix` to every position and velocity."""
        return States(self.position_km @ matrix.T, self.velocity_km_s @ matrix.T)


@dataclass(frozen=True)
class Elements:
    """Classical orbital elements, as arrays of one shape.

    An equatorial orbit has its node on the x axis, and a circular orbit has its perigee at the node.

    Parameters
    ----------
    a_km, e, i_deg : ndarray
        Semi-major axis, eccentricity and inclination.
    raan_deg, argp_deg, mean_anomaly_deg : ndarray
        Right ascension of the ascending node, argument of perigee and mean anomaly.
    """

    a_km: Floats
    e: Floats
    i_deg: Floats
    raan_deg: Floats
    argp_deg: Floats
    mean_anomaly_deg: Floats

    @classmethod
    def of(cls, *values: ArrayLike) -> Elements:
        """Make elements from six numbers or arrays, in the order of the fields, that broadcast together."""
        return cls(*np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values)))

    def __getitem__(self, index: Any) -> Elements:
        return Elements(*(getattr(self, name)[index] for name in ELEMENT_NAMES))

    def table(self) -> Floats:
        """Stack the elements into one array, whose last axis follows ELEMENT_NAMES."""
        table = np.empty((*np.shape(self.a_km), len(ELEMENT_NAMES)))
        for column, name in enumerate(ELEMENT_NAMES):
            table[..., column] = getattr(self, name)
        return table


ELEMENT_NAMES = tuple(field.name for field in fields(Elements))


def mean_motion_rad_s(a_km: ArrayLike, planet: Planet = EARTH) -> Floats:
    """The two-body mean motion, sqrt(mu / a^3), for semi-major axes `a_km` about `planet`."""
    return np.asarray(np.sqrt(planet.mu_km3_s2 / np.asarray(a_km, dtype=float) ** 3))


def signed_angle_rad(angle_rad: Floats) -> Floats:
    """Wrap an angle to the range -pi to pi. One that is already in range keeps all its digits."""
    return np.asarray(angle_rad - 2 * np.pi * np.rint(angle_rad / (2 * np.pi)))


# Kept beside the kernels' solver in keplers_equation.py: stored study definitions hold values computed from this
# one's digits, and a study resumes only if they match.
def mean_to_eccentric_anomaly_rad(mean_rad: Floats, e: Floats) -> Floats:
    """Solve Kepler's equation by Newton's method, from Danby's starting value.

    Parameters
    ----------
    mean_rad : ndarray
        Mean anomalies. Whole revolutions carry over to the result.
    e : ndarray
        Eccentricities, below 1.
    """
    rest_rad = signed_angle_rad(mean_rad)
    eccentric_rad = rest_rad + 0.85 * e * np.sign(rest_rad)
    for _ in range(50):
        step_rad = (eccentric_rad - e * np.sin(eccentric_rad) - rest_rad) / (1 - e * np.cos(eccentric_rad))
        eccentric_rad = eccentric_rad - step_rad
        if not np.any(np.abs(step_rad) > 1e-11):
            break
    return np.asarray(eccentric_rad + (mean_rad - rest_rad))


def true_to_eccentric_anomaly_rad(true_rad: Floats, e: Floats) -> Floats:
    """Convert true anomalies to eccentric anomalies at eccentricity `e`, keeping whole revolutions."""
    beta = e / (1 + np.sqrt(1 - e * e))
    return np.asarray(true_rad - 2 * np.arctan2(beta * np.sin(true_rad), 1 + beta * np.cos(true_rad)))


def plane_axes(i_deg: Floats, raan_deg: Floats) -> Floats:
    """The axes of an orbit plane, [..., 3, 3]. Rows: to the ascending node, 90 deg ahead of it, and the normal."""
    i_rad, raan_rad = np.radians(i_deg), np.radians(raan_deg)
    sin_i, cos_i, sin_node, cos_node = np.sin(i_rad), np.cos(i_rad), np.sin(raan_rad), np.cos(raan_rad)
    axes = np.zeros((*np.shape(i_rad), 3, 3))
    axes[..., 0, 0], axes[..., 0, 1] = cos_node, sin_node
    axes[..., 1, 0], axes[..., 1, 1], axes[..., 1, 2] = -cos_i * sin_node, cos_i * cos_node, sin_i
    axes[..., 2, 0], axes[..., 2, 1], axes[..., 2, 2] = sin_i * sin_node, -sin_i * cos_node, cos_i
    return axes


def elements_to_states(elements: Elements, planet: Planet = EARTH) -> States:
    """Convert classical elements to inertial states.

    Parameters
    ----------
    elements : Elements
        Closed orbits, of any shape.
    planet : Planet, optional
        The central body. The default is the Earth.

    Returns
    -------
    States
        With the shape of the elements, and a last axis of x, y, z.
    """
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
    """Convert inertial states to osculating classical elements.

    Parameters
    ----------
    states : States
        Of any shape.
    planet : Planet, optional
        The central body. The default is the Earth.

    Returns
    -------
    Elements
        With angles from 0 to 360. An open orbit has e >= 1 and a mean anomaly of NaN.
    """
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
