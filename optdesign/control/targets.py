"""The mean relative elements that the members of a kept flight are held to."""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.control.averaged import (
    NEARLY_CIRCULAR,
    AveragedOrbit,
    e_vectors,
    i_vectors,
    set_e_vectors,
    set_i_vectors,
    turned_km,
)
from optdesign.control.cycle import Cycle
from optdesign.control.fleet import Fleet
from optdesign.control.slot import periodic_motion
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.dynamics.elements import Elements, mean_motion_rad_s
from optdesign.dynamics.relative import DA, DIX, DIY, DLAMBDA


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
    turns : ndarray, shape (rows,)
        Whether all the e and i vectors turn with the perigee.
    has_lunar_swing : bool, optional
        In a slot, whether the Moon's fortnightly swing of the i vector is added.
    """

    fleet: Fleet
    reference: Elements
    fixed_km: Floats
    circle_km: Floats
    solar_share: Floats
    turns: Booleans
    has_lunar_swing: bool = True

    def take(self, rows: Integers) -> "Targets":
        parts = self.reference, self.fixed_km, self.circle_km, self.solar_share, self.turns
        taken = Targets(self.fleet, *(each[rows] for each in parts))  # type: ignore[arg-type]
        return replace(taken, has_lunar_swing=self.has_lunar_swing)

    def at(self, cycle: Cycle, start_s: Floats, elapsed_s: Floats) -> Floats:
        """[row, member, instant, 6], at `elapsed_s` [row, 1, instant] into a cycle that began at `start_s`."""
        times_s = start_s + elapsed_s
        targets_km = np.repeat(self.fixed_km[:, :, None], times_s.shape[2], axis=2)
        rate_rad_s = mean_motion_rad_s(self.reference.a_km, self.fleet.model.planet)[:, None, None]
        targets_km[..., DLAMBDA] -= 1.5 * rate_rad_s * targets_km[..., DA] * times_s
        if self.fleet.slot is not None:
            return targets_km + self.shared_km(times_s)
        if not self.turns.any():
            return targets_km
        # By the epoch's e, since a flown one that crossed the threshold would make the targets jump.
        if self.reference.e.max() > NEARLY_CIRCULAR:
            start_rad = np.angle(cycle.orbit.e_vector) - np.radians(self.reference.argp_deg)[:, None, None]
            turn_rad = start_rad + cycle.orbit.perigee_rad_s * elapsed_s
        else:
            turn_rad = AveragedOrbit.of(self.reference, self.fleet.model.effective_planet()).perigee_rad_s * times_s
        return turned_km(targets_km, turn_rad * self.turns[:, None, None])

    def shared_km(self, times_s: Floats) -> Floats:
        """In a slot, the motion that is common to all the targets, [row, 1, instant, 6]."""
        to_node_axes = np.exp(-1j * np.radians(self.reference.raan_deg))[:, None, None]
        sunward, solar_km, lunar_km = periodic_motion(self.fleet.model, times_s)
        shared_km = np.zeros((len(self.fixed_km), *times_s.shape[1:], 6))
        set_e_vectors(shared_km, self.circle_km[:, None, None] * sunward * to_node_axes)
        set_i_vectors(
            shared_km, (self.solar_share[:, None, None] * solar_km + self.has_lunar_swing * lunar_km) * to_node_axes
        )
        return shared_km


def half_turn_s(fleet: Fleet, reference: Elements) -> Floats:
    """The time, [row], after which a shape that turns with the perigee repeats its distances and its fuel."""
    perigee_rad_s = AveragedOrbit.of(reference, fleet.model.effective_planet()).perigee_rad_s.ravel()
    with np.errstate(divide="ignore"):
        return np.asarray(np.pi / np.abs(perigee_rad_s))


def turning_pays(fleet: Fleet, reference: Elements, placed_km: Floats) -> Booleans:
    """Whether each shape, [row], is kept more cheaply by letting it turn with the perigee.

    The e vectors then cost nothing. The i vectors must be turned by burns, and as they turn their nodes drift apart.
    It must pay both at the start and over a whole turn. On an eccentric orbit, only that turn keeps the distances.
    """
    if not fleet.may_turn:
        return np.zeros(len(placed_km), dtype=bool)
    orbit = AveragedOrbit.of(reference, fleet.model.effective_planet())
    shape_km = fleet.controller.from_anchor(placed_km)[:, : fleet.designed, None]
    di_km = i_vectors(shape_km) * np.exp(1j * np.linspace(0, np.pi, 12, endpoint=False))
    nodal_km_s = orbit.drift_matrix[:, :, None, DIY, DIX] * di_km.real
    held_km_s = (np.abs(orbit.perigee_rad_s * e_vectors(shape_km)) / 2 + np.abs(nodal_km_s[..., :1])).sum(axis=(1, 2))
    turned_km_s = np.abs(orbit.perigee_rad_s * di_km - nodal_km_s).sum(axis=1)
    pays = np.maximum(turned_km_s[:, 0], turned_km_s.mean(axis=1)) < held_km_s
    return np.asarray(pays | orbit.is_eccentric)
