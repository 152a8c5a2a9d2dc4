"""Two-body motion of a formation, straight from the definition of relative elements."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

MU_KM3_S2 = 398600.4418
RADIUS_KM = 6378.137
J2 = 1.08262668e-3


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def rtn_axes(position, velocity):
    """Rows: radial, along-track, normal."""
    radial, normal = unit(position), unit(np.cross(position, velocity))
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)


def eccentric_anomaly_rad(mean_rad, e):
    """Newton's method converges from pi at any eccentricity."""
    mean_rad = mean_rad % (2 * np.pi)
    anomaly = np.where(e > 0.2, np.pi, mean_rad)
    for _ in range(60):
        step = (anomaly - e * np.sin(anomaly) - mean_rad) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if np.abs(step).max() < 1e-10:
            break
    return anomaly


def mean_anomaly_rad(true_rad, e):
    """Whole turns are kept."""
    anomaly = np.arctan2(np.sqrt(1 - e * e) * np.sin(true_rad), e + np.cos(true_rad))
    anomaly += 2 * np.pi * np.round((true_rad - anomaly) / (2 * np.pi))
    return anomaly - e * np.sin(anomaly)


@dataclass
class Cluster:
    """`orbit` has the six keys of [orbit]; `relative_km` is [satellite, (da, dlambda, dex, dey, dix, diy)]."""

    orbit: dict
    relative_km: np.ndarray

    def __post_init__(self):
        a_km, e, i, node, perigee, anomaly = (
            self.orbit[key] for key in ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
        )
        self.period_s = 2 * np.pi * np.sqrt(a_km**3 / MU_KM3_S2)
        da, dlambda, dex, dey, dix, diy = self.relative_km.T / a_km
        e_vector = e * np.exp(1j * np.radians(perigee)) + dex + 1j * dey
        self._a_km, self._e = a_km * (1 + da), np.abs(e_vector)
        self._start_rad = np.radians(perigee + anomaly) + dlambda - np.angle(e_vector)
        plane = Rotation.from_euler("ZX", [node, i], degrees=True)
        tilt = Rotation.from_rotvec(np.column_stack([dix, diy, 0 * dix]))
        self._axes = (plane * tilt * Rotation.from_rotvec(np.angle(e_vector)[:, None] * [0, 0, 1])).as_matrix()

    def centre(self):
        return Cluster(self.orbit, np.zeros((1, 6)))

    def states(self, times_s):
        """Positions and velocities, [time, satellite, axis]."""
        rate, e = np.sqrt(MU_KM3_S2 / self._a_km**3), self._e
        anomaly = eccentric_anomaly_rad(self._start_rad + rate * np.asarray(times_s)[:, None], e)
        sine, cosine = np.sin(anomaly)[..., None], np.cos(anomaly)[..., None]
        major = self._a_km[:, None] * self._axes[:, :, 0]
        minor = (self._a_km * np.sqrt(1 - e * e))[:, None] * self._axes[:, :, 1]
        pace = rate[:, None] / (1 - e[:, None] * cosine)
        return (cosine - e[:, None]) * major + sine * minor, pace * (cosine * minor - sine * major)

    def positions(self, times_s):
        return self.states(times_s)[0]
