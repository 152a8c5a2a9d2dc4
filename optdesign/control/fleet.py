"""Who flies in a kept flight, and who follows whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optdesign.control.averaged import AveragedOrbit
from optdesign.control.controller import Controller
from optdesign.control.cycle import Cycle
from optdesign.control.settings import MIN_CYCLE_ORBITS, Keeping, Slot
from optdesign.control.slot import natural_circle_km
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, mean_motion_rad_s
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import states_to_relative
from optdesign.dynamics.secular_rates import secular_rates_rad_s

# The Moon shakes a slot's e vectors, all alike, by less than this. Following that would cost as much as the drift does.
E_DEADBAND_KM = 2.0


@dataclass(frozen=True, eq=False)
class Fleet:
    """The members of a kept flight: the designed satellites, the neighbours, and the reference point, all kept alike.

    Where the orbit is held against drag, a last member feels no drag or sunlight, and the others follow it.

    Parameters
    ----------
    study_model : Model
    keeping : Keeping
    slot : Slot or None
        The slot, if one is held.
    designed : int
        How many satellites the study places.
    neighbours : States or None
        Real satellites at the epoch.
    error_limits_km : ndarray, shape (6,)
        The limits of [errors], for which a slot's box must leave room.
    """

    study_model: Model
    keeping: Keeping
    slot: Slot | None
    designed: int
    neighbours: States | None
    error_limits_km: Floats

    @property
    def satellites(self) -> int:
        """The count of real members, which is also the number of the reference point."""
        return self.designed + (0 if self.neighbours is None else len(self.neighbours.position_km))

    @property
    def members(self) -> int:
        return self.satellites + 1 + self._has_drag_free_member

    @cached_property
    def model(self) -> Model:
        """The study's model, with an area-to-mass ratio for every member."""
        return self.study_model.with_area_to_mass(self.area_to_mass_m2_kg)

    @cached_property
    def area_to_mass_m2_kg(self) -> Floats:
        ratios = self.study_model.area_to_mass_of(self.members).copy()
        ratios[self.satellites + 1 :] = 0.0
        return ratios

    @cached_property
    def natural_circle_km(self) -> float:
        """In a slot, the e circle that costs the leader nothing, or else the median satellite."""
        leader = self.keeping.leader
        ratios = self.area_to_mass_m2_kg[: self.designed] if leader is None else self.area_to_mass_m2_kg[leader]
        return natural_circle_km(self.model, float(np.median(ratios)))

    @property
    def may_turn(self) -> bool:
        """Whether the shape alone is held. Against neighbours or a slot's box, every turn changes a distance."""
        return self.keeping.hold == "shape" and self.neighbours is None and self.slot is None

    @cached_property
    def controller(self) -> Controller:
        nobody = np.zeros(self.members)
        if self.slot is not None:
            sharers = self._equal_weights(0, self.designed) if self.keeping.leader is None else self._leaders
            return Controller(nobody, sharers, E_DEADBAND_KM)
        anchor = self._equal_weights(self.members - 1, self.members) if self._has_drag_free_member else self._leaders
        return Controller(anchor, nobody, 0.0)

    def cycle_s(self, reference: Elements, cycle: Floats) -> Floats:
        """The length [row] of a cycle that is given in its variable's unit. An orbit runs from node to node."""
        if self.keeping.cycle_variable == "cycle_days":
            return cycle * SECONDS_PER_DAY
        if self.slot is not None:
            return cycle * (2 * np.pi / mean_motion_rad_s(reference.a_km, self.model.planet))
        return cycle * (2 * np.pi / secular_rates_rad_s(reference, self.model.effective_planet())[1])

    def cycle(self, reference: Elements, length_s: Floats) -> Cycle:
        """A cycle of `length_s` [row], from mean elements at its start.

        In a slot the east-west burns wait a day where there is time, to undo what the large north-south burn spills.
        """
        orbit, length_s = AveragedOrbit.of(reference, self.model.effective_planet()), length_s[:, None, None]
        has_time = length_s > (1 + MIN_CYCLE_ORBITS) * orbit.period_s
        return Cycle(orbit, length_s, orbit.period_s * (has_time & (self.slot is not None)))

    def placed_km(self, reference: Elements, relative_km: Floats) -> Floats:
        """Every member's relative elements [row, member, 6], from those of the designed satellites."""
        placed_km = np.zeros((len(relative_km), self.members, 6))
        placed_km[:, : self.designed] = relative_km
        if self.neighbours is not None:
            mean = self.model.mean_states(self.neighbours[None][np.zeros(len(relative_km), dtype=np.int64)])
            placed_km[:, self.designed : self.satellites] = states_to_relative(reference, mean, self.model.planet)
        if self._has_drag_free_member:
            placed_km[:, -1] = self._leaders @ placed_km
        return placed_km

    @property
    def _has_drag_free_member(self) -> bool:
        return self.keeping.hold_orbit and self.slot is None

    @property
    def _leaders(self) -> Floats:
        """The weights of those whom the formation follows: its leader, or else its neighbours, or else its own mean."""
        if (leader := self.keeping.leader) is not None:
            return self._equal_weights(leader, leader + 1)
        return self._equal_weights(0 if self.neighbours is None else self.designed, self.satellites)

    def _equal_weights(self, first: int, end: int) -> Floats:
        weights = np.zeros(self.members)
        weights[first:end] = 1 / (end - first)
        return weights
