"""Where an acquisition starts: about the free orbit that arrives at the reference point or the leader."""

from functools import lru_cache

import numpy as np

from optdesign.control.acquisition.arrival import arrival
from optdesign.control.acquisition.planning import from_leader_km
from optdesign.control.averaged import AveragedOrbit, secularly_advanced
from optdesign.control.settings import Acquisition
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.mean_elements import mean_to_osculating
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import relative_to_states, states_to_relative

_MAX_FLIGHTS = 40
# The miss in any relative element that is aimed for, and the one beyond which there is taken to be no such orbit.
_AIM_KM, _ACCEPTED_KM = 1e-6, 1e-3


class Release:
    """The starts of a few designs.

    Parameters
    ----------
    model : Model
    acquisition : Acquisition
    leader : int or None
        The designed satellite, counted from 0, that makes no burns. The others start relative to it.
    reference : Elements
        Mean elements at the epoch, [design].
    end : States
        The designed satellites' osculating states at the epoch, [design, satellite].
    """

    def __init__(
        self, model: Model, acquisition: Acquisition, leader: int | None, reference: Elements, end: States
    ) -> None:
        self.model, self.leader, self.length_s = model, leader, acquisition.length_s
        self._reference = reference
        if leader is None:
            own_model = model.for_reference()
            origin = model.initial_states(reference, np.zeros((len(reference.e), 1, 6)))[:, 0]
        else:
            own_model = model.with_area_to_mass(model.area_to_mass_of(leader + 1)[leader:])
            origin = end[:, leader]
        rows = np.hstack([reference.table(), origin.position_km, origin.velocity_km_s])
        origins_km = np.array([_traced_back_km(own_model, self.length_s, row.tobytes()) for row in rows])
        self._start_km = origins_km[:, None] + from_leader_km(acquisition.known_start_km()[None], leader)

    def states(self) -> States:
        """The osculating states [design, satellite]; NaN if no free orbit arrives, as when drag brings it down."""
        return _osculating(self.model, secularly_advanced(self.model, self._reference, -self.length_s), self._start_km)

    def move(self, designs: Integers, orbits: Elements, change_km: Floats) -> None:
        """Move these designs' starts, so that at the epoch elements relative to `orbits` change by `change_km`."""
        reference, planet = self._reference[designs], self.model.planet
        ends = relative_to_states(orbits, change_km[:, None] * [[0.0], [1.0]], planet)
        moved_km = np.diff(states_to_relative(reference, ends, planet), axis=1)
        self._start_km[designs] += _drifted_back_km(self.model, reference, moved_km, self.length_s)


def _osculating(model: Model, reference: Elements, relative_km: Floats) -> States:
    """The states [row, satellite] that have these mean relative elements, with no matching of their drift."""
    planet = model.effective_planet()
    mean = relative_to_states(reference, relative_km, planet)
    return mean_to_osculating(mean, planet) if planet.j2 else mean


def _drifted_back_km(model: Model, reference: Elements, relative_km: Floats, length_s: float) -> Floats:
    orbit = AveragedOrbit.of(reference, model.effective_planet())
    return orbit.drifted_km(relative_km[:, :, None], np.full((1, 1, 1), -length_s))[:, :, 0]


@lru_cache(maxsize=16)
def _traced_back_km(model: Model, length_s: float, row: bytes) -> Floats:
    """The mean elements [6], relative to the earlier reference, from which a free satellite arrives at a state.

    The propagators run forward only, so this shoots. `row` holds the reference's elements and the state at the epoch,
    which most of a study's designs share.
    """
    elements, position_km, velocity_km_s = np.split(np.array(np.frombuffer(row))[None], [6, 9], axis=1)
    reference = Elements.of(*elements.T)
    then = secularly_advanced(model, reference, -length_s)

    def relative_km(states: States) -> Floats:
        return states_to_relative(reference, model.mean_states(states[None]), model.planet)

    miss_km = wanted_km = relative_km(States(position_km, velocity_km_s))
    start_km, best_km, least_km = np.zeros((1, 1, 6)), np.full(6, np.nan), _ACCEPTED_KM
    for _ in range(_MAX_FLIGHTS):
        start_km = start_km + _drifted_back_km(model, reference, miss_km, length_s)
        start = _osculating(model, then, start_km)[0]
        if not np.isfinite(start.velocity_km_s).all():
            break
        miss_km = wanted_km - relative_km(arrival(model, start, -length_s, np.zeros((1, 0)), np.zeros((1, 0, 3))))
        size_km = float(np.abs(miss_km).max())
        is_noise = least_km < _ACCEPTED_KM and not size_km < least_km
        if size_km < least_km:
            best_km, least_km = start_km[0, 0], size_km
        if is_noise or size_km < _AIM_KM:
            break
    return best_km
