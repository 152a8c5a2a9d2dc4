"""The least-fuel impulses of an acquisition under the averaged model: a linear programme over a grid of burns.

At a given place on a circular orbit, what a burn has done by the epoch is linear in its time. The cheapest burns are
therefore in the first orbit and the last, where drift works longest and least. An eccentric orbit's perigee turns
meanwhile, so it is offered orbits in between too.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optdesign.control.averaged import NEARLY_CIRCULAR, AveragedOrbit, e_vectors, set_e_vectors
from optdesign.control.settings import Acquisition
from optdesign.control.simplex import least_absolute_sum
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import Elements, signed_angle_rad
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.relative import DLAMBDA

# No burn falls on the very start or end, where a file gives a state.
_MARGIN_S = 1.0
_CIRCULAR_PLACES, _ECCENTRIC_PLACES = 64, 48
_ECCENTRIC_ORBITS = 5
# Each may be burnt either way. As in keeping, no burn is both in the plane and across it.
_CIRCULAR_DIRECTIONS = np.eye(3)[1:]
_ANGLES_RAD = np.linspace(0, np.pi, 16, endpoint=False)
_ECCENTRIC_DIRECTIONS = np.array([*([np.sin(angle), np.cos(angle), 0] for angle in _ANGLES_RAD), [0, 0, 1]])


@dataclass(frozen=True)
class BurnGrid:
    """The burns that a plan may choose from. A column is one of the `directions` at one of the times.

    Parameters
    ----------
    times_s : ndarray, shape (rows, times)
        Negative, in whole milliseconds.
    directions : ndarray, shape (directions, 3)
        RTN unit vectors. The last is across the track, and the others are in the plane.
    effects_s : ndarray, shape (rows, times, 3, 6)
        The change of each relative element at the epoch, in km, for 1 km/s on each RTN axis.
    """

    times_s: Floats
    directions: Floats
    effects_s: Floats

    @classmethod
    def of(cls, orbit: AveragedOrbit, length_s: float, is_eccentric: bool, ahead_rad: Floats) -> "BurnGrid":
        """For satellites that end on `orbit`, and start `ahead_rad` [row] of where its steady rate puts them then."""
        anomaly_rad_s = orbit.longitude_rad_s - orbit.perigee_rad_s
        revolution_s = 2 * np.pi / anomaly_rad_s
        shares = np.linspace(0, 1, _ECCENTRIC_ORBITS if is_eccentric else 2)[:, None]
        openings_s = _MARGIN_S - length_s + shares * (length_s - 2 * _MARGIN_S - revolution_s)
        longitudes_rad = orbit.longitude_rad + ahead_rad[:, None, None] * (1 - shares)
        if is_eccentric:
            # Even in eccentric anomaly, which reaches both perigee and apogee.
            places_rad = np.linspace(0, 2 * np.pi, _ECCENTRIC_PLACES, endpoint=False)
            openings_rad = longitudes_rad - np.angle(orbit.e_vector) + anomaly_rad_s * openings_s
            mean_rad = (places_rad - np.abs(orbit.e_vector) * np.sin(places_rad) - openings_rad) % (2 * np.pi)
        else:
            mean_rad = (np.arange(_CIRCULAR_PLACES) + shares) * (2 * np.pi / _CIRCULAR_PLACES)
        times_s = (openings_s + mean_rad / anomaly_rad_s).round(3)
        at_once_s = replace(orbit, longitude_rad=longitudes_rad).burn_effects_s(times_s)
        times_s = times_s.reshape(len(times_s), -1)
        effects_s = _at_epoch(orbit, at_once_s.reshape(len(times_s), 1, -1, 6), np.repeat(times_s, 3, axis=1)[:, None])
        directions = _ECCENTRIC_DIRECTIONS if is_eccentric else _CIRCULAR_DIRECTIONS
        return cls(times_s, directions, effects_s.reshape(*times_s.shape, 3, 6))

    def columns_s(self) -> Floats:
        """The effect of each column, [row, column, 6]."""
        return np.asarray((self.directions @ self.effects_s).reshape(len(self.times_s), -1, 6))


def by_eccentricity(reference: Elements) -> list[tuple[bool, Integers]]:
    """The designs on nearly circular orbits and those on eccentric ones, each after whether they are eccentric."""
    groups = ((each, np.flatnonzero((reference.e > NEARLY_CIRCULAR) == each)) for each in (False, True))
    return [(is_eccentric, designs) for is_eccentric, designs in groups if len(designs)]


def from_leader_km(relative_km: Floats, leader: int | None) -> Floats:
    """Relative elements [design, satellite, 6], less the leader's if there is one."""
    return relative_km if leader is None else relative_km - relative_km[:, leader, None]


def linear_delta_v_km_s(
    acquisition: Acquisition, leader: int | None, reference: Elements, planet: Planet, end_km: Floats
) -> Floats:
    """The least delta-v [design, satellite] of an acquisition, by the averaged model, with no force beyond J2.

    Parameters
    ----------
    acquisition : Acquisition
    leader : int or None
        The designed satellite, counted from 0, that makes no burns. The others start and end relative to it.
    reference : Elements
        Mean elements at the epoch, [design].
    planet : Planet
    end_km : ndarray, shape (designs, satellites, 6)
        The mean relative elements to be reached.
    """
    length_s, start_km = acquisition.length_s, from_leader_km(acquisition.known_start_km()[None], leader)
    end_km = from_leader_km(end_km, leader)
    totals_km_s = np.empty(end_km.shape[:2])
    for is_eccentric, rows in by_eccentricity(reference):
        table = reference[rows].table()
        # Designs about one reference share its grid.
        distinct = table[:1] if (table == table[0]).all() else table
        orbit, columns_s = _orbits_and_columns(distinct.tobytes(), planet, length_s, is_eccentric)
        free_km = _at_epoch(orbit, start_km[:, :, None], np.full((1, 1, 1), -length_s))[:, :, 0]
        changes_km, a_km = end_km[rows] - free_km, orbit.a_km[:, 0]
        changes_km[..., DLAMBDA] = a_km * signed_angle_rad(changes_km[..., DLAMBDA] / a_km)
        sizes_km_s = least_absolute_sum(columns_s, changes_km.reshape(len(distinct), -1, 6))[1]
        totals_km_s[rows] = np.abs(sizes_km_s).sum(axis=2).reshape(len(rows), -1)
    return totals_km_s


@lru_cache(maxsize=2)
def _orbits_and_columns(
    references: bytes, planet: Planet, length_s: float, is_eccentric: bool
) -> tuple[AveragedOrbit, Floats]:
    orbit = AveragedOrbit.of(Elements.of(*np.frombuffer(references).reshape(-1, 6).T.copy()), planet)
    return orbit, BurnGrid.of(orbit, length_s, is_eccentric, np.zeros(len(orbit.a_km))).columns_s()


def _at_epoch(orbit: AveragedOrbit, relative: Floats, times_s: Floats) -> Floats:
    """What relative elements [row, satellite, instant, 6] at earlier times have drifted to by the orbit's time 0."""
    # The drift matrix is for the perigee of time 0, so the e vectors are turned to that first.
    turned = relative + np.zeros((len(orbit.a_km), 1, 1, 1))
    set_e_vectors(turned, e_vectors(turned) * np.exp(-1j * orbit.perigee_rad_s * times_s))
    return np.asarray(turned - (turned @ orbit.drift_matrix.mT) * times_s[..., None])
