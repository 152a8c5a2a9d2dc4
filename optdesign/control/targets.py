"""The mean relative elements that the members of a kept flight are held to."""

from dataclasses import dataclass

import numpy as np

from optdesign.control.averaged import NEARLY_CIRCULAR, set_e_vectors, set_i_vectors, turned_km
from optdesign.control.cycle import Cycle
from optdesign.control.fleet import Fleet
from optdesign.control.slot import periodic_inclinations_km, sun_pointing
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import Elements, mean_motion_rad_s
from optdesign.dynamics.relative import DA, DLAMBDA


@dataclass(frozen=True)
class Targets:
    """Targets about the reference point, or about a slot's centre, on the axes of the reference's node.

    Parameters
    ----------
    fleet : Fleet
    reference : Elements
        At the epoch, [row].
    fixed_km : ndarray, shape (rows, members, 6)
        The part that does not change. A `da_km` in it moves the target along the track, as it would in free flight.
    circle_km : ndarray, shape (rows,)
        In a slot, the radius of the Sun-pointing circle that is added to every e vector.
    solar_share : ndarray, shape (rows,)
        In a slot, how much of the Sun's half-yearly swing of the i vector is left to run.
    """

    fleet: Fleet
    reference: Elements
    fixed_km: Floats
    circle_km: Floats
    solar_share: Floats

    def take(self, rows: Integers) -> "Targets":
        return Targets(
            self.fleet, self.reference[rows], self.fixed_km[rows], self.circle_km[rows], self.solar_share[rows]
        )

    def at(self, cycle: Cycle, start_s: Floats, elapsed_s: Floats) -> Floats:
        """[row, member, instant, 6], at `elapsed_s` [row, 1, instant] into a cycle that began at `start_s`."""
        times_s = start_s + elapsed_s
        targets_km = np.repeat(self.fixed_km[:, :, None], times_s.shape[2], axis=2)
        rate_rad_s = mean_motion_rad_s(self.reference.a_km, self.fleet.model.planet)[:, None, None]
        targets_km[..., DLAMBDA] -= 1.5 * rate_rad_s * targets_km[..., DA] * times_s
        if self.fleet.slot is not None:
            return targets_km + self.shared_km(times_s)
        if self.fleet.may_turn and self.reference.e.max() > NEARLY_CIRCULAR:
            perigee_rad = np.angle(cycle.orbit.e_vector) + cycle.orbit.perigee_rad_s * elapsed_s
            return turned_km(targets_km, perigee_rad - np.radians(self.reference.argp_deg)[:, None, None])
        return targets_km

    def shared_km(self, times_s: Floats) -> Floats:
        """In a slot, the motion that is common to all the targets, [row, 1, instant, 6]."""
        model = self.fleet.model
        to_node_axes = np.exp(-1j * np.radians(self.reference.raan_deg))[:, None, None]
        solar_km, lunar_km = periodic_inclinations_km(model, times_s)
        shared_km = np.zeros((len(self.fixed_km), *times_s.shape[1:], 6))
        set_e_vectors(shared_km, self.circle_km[:, None, None] * sun_pointing(model, times_s) * to_node_axes)
        set_i_vectors(shared_km, (self.solar_share[:, None, None] * solar_km + lunar_km) * to_node_axes)
        return shared_km
