"""The closed forms of Schweighart's thesis, Development and Analysis of a High Fidelity Linearized J2 Model (2001).

Offsets are `States` whose axes are radial, along-track and normal, the last two as lengths of arc. Starts of any shape
broadcast against the times.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States, plane_axes
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.errors import InputError


class SchweighartOrbit:
    """Schweighart's closed-form motion near a circular reference orbit under J2.

    The reference point crosses the ascending node, on the x axis, at time 0. The cluster's origin is a real
    satellite that crosses the node with it, with no radial velocity, at the speed at which it does not drift away.
    Offsets are `States` on radial, along-track and normal axes, the last two as lengths of arc.

    Parameters
    ----------
    radius_km : float
        The radius of the reference orbit, no less than the planet's.
    i_deg : float
        Its inclination.
    planet : Planet, optional
        The central body. The default is the Earth.

    Attributes
    ----------
    mean_motion_rad_s, precession_rad_s : float
        The two-body mean motion n, and the scale of the J2 rates, K = 1.5 n J2 (R / r)^2.
    frame_rate_rad_s, latitude_rate_rad_s : float
        The rates of the rotating frame (n c in the thesis) and of the argument of latitude (k).
    in_plane_rate_rad_s, cross_track_rate_rad_s : float
        The natural frequencies of motion in the plane (g) and across it (q).

    Examples
    --------
    >>> import numpy as np
    >>> from optdesign.dynamics.elements import States
    >>> orbit = SchweighartOrbit(radius_km=7000, i_deg=35)
    >>> start = States(np.array([0.1, 0, 0]), np.zeros(3))
    >>> start.velocity_km_s[1] = orbit.no_drift_speed_km_s(start)
    >>> orbit.relative_motion(start, np.linspace(0, 58265, 1000)).position_km.shape
    (1000, 3)
    """

    def __init__(self, radius_km: float, i_deg: float, planet: Planet = EARTH) -> None:
        if not planet.radius_km <= radius_km < math.inf:
            raise InputError(f"radius_km = {radius_km}: give the orbit's radius, at least {planet.radius_km} km.")
        self.radius_km = radius_km
        self.i_deg = i_deg
        self.planet = planet
        self._sin_i = math.sin(math.radians(i_deg))
        self._cos_i = math.cos(math.radians(i_deg))
        self.mean_motion_rad_s = n = math.sqrt(planet.mu_km3_s2 / radius_km**3)
        self.precession_rad_s = 1.5 * n * planet.j2 * (planet.radius_km / radius_km) ** 2  # K
        self._s = self.precession_rad_s / n * (1.5 * self._cos_i**2 - 0.5)
        self.frame_rate_rad_s = n * math.sqrt(1 + self._s)  # n c
        self.in_plane_rate_rad_s = n * math.sqrt(1 - self._s)  # g
        self.cross_track_rate_rad_s = n * math.sqrt(1 + 3 * self._s)  # q
        self.latitude_rate_rad_s = self.frame_rate_rad_s + self.precession_rad_s * self._cos_i**2  # k

    def relative_motion(self, start: States, times_s: ArrayLike, latitude_deg: float = 0.0) -> States:
        """Propagate offsets from the cluster's origin, with the thesis's cross-track correction.

        Parameters
        ----------
        start : States
            Initial offsets from the origin.
        times_s : array_like
            Times since the start.
        latitude_deg : float, optional
            The argument of latitude at the start.

        Returns
        -------
        States
            Offsets from the origin at those times.
        """
        t, n, w = np.asarray(times_s, dtype=float), self.mean_motion_rad_s, self.frame_rate_rad_s
        x0, y0 = start.position_km[..., 0], start.position_km[..., 1]
        excess_km_s = start.velocity_km_s[..., 1] - self.no_drift_speed_km_s(start, latitude_deg)
        x, y, vx, vy = self._free_in_plane(x0, y0, start.velocity_km_s[..., 0], excess_km_s - 2 * w * x0, t)
        by_sine_km, by_cosine_km = self._cross_track_amplitudes_km(start, latitude_deg)
        # Differential nodal drift comes from a difference in inclination and from an along-track drift.
        drift_km_s = -excess_km_s * (3 + 5 * self._s) / (1 - self._s)
        nodal_drift_km_s = self._sin_i * (4 / 3 * self._cos_i * drift_km_s / n - self._sin_i * by_sine_km)
        nodal_drift_km_s = self.precession_rad_s * nodal_drift_km_s
        k = self.latitude_rate_rad_s
        u = math.radians(latitude_deg) + k * t
        by_cosine_km = by_cosine_km + nodal_drift_km_s * t
        z = by_sine_km * np.sin(u) + by_cosine_km * np.cos(u)
        return _states(x, y, z, vx, vy, (k * by_sine_km + nodal_drift_km_s) * np.cos(u) - k * by_cosine_km * np.sin(u))

    def no_drift_speed_km_s(self, start: States, latitude_deg: float = 0.0) -> Floats:
        """Find the along-track velocity at which a satellite does not drift from the origin, by matching energy.

        Parameters
        ----------
        start : States
            Initial offsets from the origin.
        latitude_deg : float, optional
            The argument of latitude at the start.

        Returns
        -------
        ndarray
            The velocity, relative to the origin, to put in place of the along-track component of `start`.
        """
        time_s = math.radians(latitude_deg) / self.latitude_rate_rad_s
        origin = self.origin(time_s)
        member = States(origin.position_km + start.position_km, origin.velocity_km_s + start.velocity_km_s)
        tilt_km, _ = self._cross_track_amplitudes_km(start, latitude_deg)
        per_tilt = 4 / 3 * self.mean_motion_rad_s * self.radius_km * self.precession_rad_s * self._sin_i * self._cos_i
        target_energy = self._energy_km2_s2(origin, time_s) - per_tilt * tilt_km
        along_km_s = (
            self.frame_rate_rad_s * (self.radius_km + member.position_km[..., 0]) + member.velocity_km_s[..., 1]
        )
        change_km_s = np.sqrt(along_km_s**2 + 2 * (target_energy - self._energy_km2_s2(member, time_s))) - along_km_s
        return np.asarray(start.velocity_km_s[..., 1] + change_km_s)

    def absolute_motion(self, start: States, times_s: ArrayLike, solution: int = 2) -> States:
        """Propagate offsets from the reference point, including the motion that J2 forces at twice the orbital rate.

        Parameters
        ----------
        start : States
            Offsets from the reference point at time 0.
        times_s : array_like
            Times since the start.
        solution : {1, 2}, optional
            The thesis's Solution 1, in which the reference plane is fixed, or Solution 2, in which it moves under J2.

        Returns
        -------
        States
            Offsets from the reference point at those times.
        """
        t, w, q = np.asarray(times_s, dtype=float), self.frame_rate_rad_s, self.cross_track_rate_rad_s
        f, radial_km, along_km = self._forced_in_plane(solution)
        (x0, y0, z0), (vx0, vy0, vz0) = np.moveaxis(start.position_km, -1, 0), np.moveaxis(start.velocity_km_s, -1, 0)
        x, y, vx, vy = self._free_in_plane(x0 - radial_km, y0, vx0, vy0 - 2 * f * along_km, t)
        z, vz = z0 * np.cos(q * t) + vz0 / q * np.sin(q * t), vz0 * np.cos(q * t) - z0 * q * np.sin(q * t)
        if solution == 1:
            # With sinc, so that the resonance at 54.74 deg needs no case of its own.
            forcing = 2 * self.precession_rad_s * self.mean_motion_rad_s * self.radius_km * self._sin_i * self._cos_i
            beat, phase = w * t * np.sinc((q - w) * t / (2 * np.pi)), (q + w) * t / 2
            z = z + forcing / (q * (q + w)) * (beat * np.cos(phase) - np.sin(w * t))
            vz = vz - forcing / (q + w) * beat * np.sin(phase)
        sine, cosine = np.sin(2 * f * t), np.cos(2 * f * t)
        vx, vy = vx - 2 * f * radial_km * sine, vy + 2 * f * along_km * cosine
        return _states(x + radial_km * cosine, y + along_km * sine, z, vx, vy, vz)

    def origin(self, times_s: ArrayLike = 0.0, solution: int = 2) -> States:
        """Give the offsets of the cluster's origin from the reference point.

        Parameters
        ----------
        times_s : array_like, optional
            Times since the node crossing.
        solution : {1, 2}, optional
            The thesis's Solution 1, in which the reference plane is fixed, or Solution 2, in which it moves under J2.

        Returns
        -------
        States
            Offsets at those times.
        """
        f, radial_km, along_km = self._forced_in_plane(solution)
        speed_km_s = 2 * (self.frame_rate_rad_s * radial_km + f * along_km)
        return self.absolute_motion(States(np.zeros(3), np.array([0, speed_km_s, 0])), times_s, solution)

    def to_inertial(self, offset: States, times_s: ArrayLike = 0.0, solution: int = 2) -> States:
        """Convert offsets from the reference point to inertial states.

        Parameters
        ----------
        offset : States
            Offsets from the reference point. For a member of the cluster, add `origin` to its own offsets first.
        times_s : array_like, optional
            The times of the offsets, since the node crossing.
        solution : {1, 2}, optional
            The thesis's Solution 1, in which the reference plane is fixed, or Solution 2, in which it moves under J2.

        Returns
        -------
        States
            Inertial positions and velocities.
        """
        t, k = np.asarray(times_s, dtype=float), self._forced_in_plane(solution)[0]
        turn = self.precession_rad_s / k * self._cos_i if solution == 2 else 0.0
        node_rad, tilt_rad = -turn * (k * t - np.sin(2 * k * t) / 2), -turn * self._sin_i * np.sin(k * t) ** 2
        axes = plane_axes(self.i_deg + np.degrees(tilt_rad), np.degrees(node_rad))
        x, y, z, vx, vy, vz = (
            each[..., axis, None] for each in (offset.position_km, offset.velocity_km_s) for axis in range(3)
        )
        u = (self.frame_rate_rad_s * t - node_rad * self._cos_i)[..., None] + y / self.radius_km
        in_plane = np.cos(u) * axes[..., 0, :] + np.sin(u) * axes[..., 1, :]
        along = np.cos(u) * axes[..., 1, :] - np.sin(u) * axes[..., 0, :]
        sine, cosine, radius_km = np.sin(z / self.radius_km), np.cos(z / self.radius_km), self.radius_km + x
        radial, normal = cosine * in_plane + sine * axes[..., 2, :], cosine * axes[..., 2, :] - sine * in_plane
        return States(radius_km * radial, vx * radial + (self.frame_rate_rad_s * radius_km + vy) * along + vz * normal)

    def _free_in_plane(self, x0: Floats, y0: Floats, vx0: Floats, vy0: Floats, t: Floats) -> tuple[Floats, ...]:
        """The homogeneous solution in the plane: x, y, vx and vy at times `t`."""
        w, g = self.frame_rate_rad_s, self.in_plane_rate_rad_s
        excess_km_s = vy0 + 2 * w * x0
        centre_km = 2 * w * excess_km_s / g**2
        sine = np.sin(g * t)
        cosine = np.cos(g * t)
        x = centre_km + (x0 - centre_km) * cosine + vx0 / g * sine
        vx = vx0 * cosine - g * (x0 - centre_km) * sine
        return x, y0 + (excess_km_s - 2 * w * centre_km) * t + 2 * w / g**2 * (vx - vx0), vx, excess_km_s - 2 * w * x

    def _forced_in_plane(self, solution: int) -> tuple[float, float, float]:
        """The reference point's rate, and the radial and along-track amplitudes of the motion at twice that rate."""
        if solution not in (1, 2):
            raise InputError(f"solution = {solution!r}: the thesis has absolute Solutions 1 and 2.")
        n, w = self.mean_motion_rad_s, self.frame_rate_rad_s
        f = w if solution == 1 else self.latitude_rate_rad_s
        forcing = 0.5 * self.precession_rad_s * n * self.radius_km * self._sin_i**2
        amplitude = forcing / (f * (4 * f**2 - self.in_plane_rate_rad_s**2))
        return (
            f,
            amplitude * (3 * f - 2 * w),
            amplitude * (2 * f * (2 * f - 3 * w) + n**2 * (3 + 5 * self._s)) / (2 * f),
        )

    def _cross_track_amplitudes_km(self, start: States, latitude_deg: float) -> tuple[Floats, Floats]:
        """The parts of the normal offset that go with the sine and with the cosine of the argument of latitude."""
        z, ahead = start.position_km[..., 2], start.velocity_km_s[..., 2] / self.cross_track_rate_rad_s
        sine, cosine = math.sin(math.radians(latitude_deg)), math.cos(math.radians(latitude_deg))
        return z * sine + ahead * cosine, z * cosine - ahead * sine

    def _energy_km2_s2(self, offset: States, time_s: float) -> Floats:
        """The specific orbital energy, with the J2 potential, of an offset from the reference point."""
        state = self.to_inertial(offset, time_s)
        planet = self.planet
        radius_km = np.linalg.norm(state.position_km, axis=-1)
        j2_term = (
            planet.j2 * (planet.radius_km / radius_km) ** 2 * (1.5 * (state.position_km[..., 2] / radius_km) ** 2 - 0.5)
        )
        kinetic = 0.5 * np.vecdot(state.velocity_km_s, state.velocity_km_s)
        return np.asarray(kinetic - planet.mu_km3_s2 / radius_km * (1 - j2_term))


def _states(*columns: Floats) -> States:
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    return States(table[..., :3], table[..., 3:])
