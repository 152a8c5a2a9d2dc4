"""A kept flight of one design: each cycle is forecast, planned and flown under the study's own model."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optdesign.control.box import targets_of
from optdesign.control.burns import Burns
from optdesign.control.cycle import Cycle, Forecast
from optdesign.control.fleet import Fleet
from optdesign.control.forecasting import forecast, steady_common_e_km
from optdesign.control.propagator import Event, EventPropagator, burn_events
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.planet import SECONDS_PER_YEAR
from optdesign.dynamics.relative import DIX

# The first finds the steady start by the averaged model, and the second mends what that left out.
_STEADY_PASSES = 2
# The planner is linear. Past this share of the orbital speed in one burn, it has lost the formation.
_MAX_BURN_SHARE = 0.02


@dataclass(frozen=True)
class Disturbances:
    """What the controller does not know.

    Parameters
    ----------
    navigation_km : callable
        From a cycle's number to how far each real satellite is from where it is thought to be, as relative
        elements [satellite, 6].
    execution : callable
        From the burns that were planned to those that are made.
    """

    navigation_km: Callable[[int], Floats]
    execution: Callable[[Burns], Burns] = lambda burns: burns


class KeptFlight:
    """The flight from the start of a steady cycle on. It is planned only as far as it is asked for.

    Parameters
    ----------
    fleet : Fleet
    reference : Elements
        The reference's mean elements, [1].
    relative_km : ndarray, shape (designed, 6)
        The design.
    cycle : float
        The cycle's length, in the unit of its variable.
    disturbances : Disturbances, optional

    Attributes
    ----------
    start : States
        The members' osculating states at the epoch.
    lost_s : float
        When control was lost, from which time on the states are NaN; infinity if it has not been so far.
    """

    def __init__(
        self,
        fleet: Fleet,
        reference: Elements,
        relative_km: Floats,
        cycle: float,
        disturbances: Disturbances | None = None,
    ) -> None:
        self.fleet = fleet
        self.lost_s = math.inf
        self._cycle = cycle
        self._disturbances = disturbances
        self._lock = threading.Lock()
        self._burns: list[Burns] = []
        with np.errstate(all="ignore"):
            cycle_s = fleet.cycle_s(reference, np.array([cycle]))
            self.cycle_s = float(cycle_s[0])
            placed_km = fleet.placed_km(reference, relative_km[None])
            self.targets = targets_of(fleet, reference, placed_km, cycle_s)
            self.start = self._steady_start(reference, placed_km)
        self._flown = self.propagator()

    def burns(self, until_s: float, since_s: float = 0.0) -> Burns:
        """All the members' burns before `until_s`, from the cycle that starts at `since_s` on."""
        cycles = math.ceil(until_s / self.cycle_s - 1e-9)
        with self._lock, np.errstate(all="ignore"):
            while len(self._burns) < cycles and self.lost_s == math.inf:
                self._plan_next_cycle()
        burns = Burns.joined(self._burns[round(since_s / self.cycle_s) : cycles])
        return burns[burns.times_s < until_s]

    def events(self, until_s: float, since_s: float = 0.0) -> list[Event]:
        """The burns as for `burns`, and the loss of control if it comes in that time."""
        events = burn_events(self.burns(until_s, since_s))
        return [*events, Event(self.lost_s, _lost)] if since_s <= self.lost_s < until_s else events

    def propagator(self) -> EventPropagator:
        """A propagator of the members from their start, to which `events` must be added."""
        return EventPropagator(self.fleet.model, self.start)

    def whole_cycles(self, span_s: float) -> int:
        """How many cycles the span holds."""
        # A span counts two-body periods and cycle_orbits counts from node to node, which can be 0.4% longer.
        slack = 5e-3 if self.fleet.keeping.cycle_variable == "cycle_orbits" else 1e-9
        cycles = span_s / self.cycle_s
        return math.floor(cycles + min(slack * cycles, 0.2))

    def yearly_km_s(self, span_s: float) -> Floats:
        """The designed satellites' delta-v a year, [satellite, (all, in the plane, across the track)].

        It is that of the span's whole cycles, or of the first if it has none. NaN if control is lost in the span.
        """
        whole_s = max(self.whole_cycles(span_s), 1) * self.cycle_s
        end_s = max(whole_s, span_s)
        burns = self.burns(end_s)
        totals_km_s = burns[burns.times_s < whole_s].totals_km_s(self.fleet.designed)
        return totals_km_s * (SECONDS_PER_YEAR / whole_s if self.lost_s >= end_s else math.nan)

    def _steady_start(self, reference: Elements, placed_km: Floats) -> States:
        states = self.fleet.model.initial_states(reference, placed_km)[0]
        common_e_km = steady_common_e_km(self.targets, states)
        for _ in range(_STEADY_PASSES):
            if (found := self._forecast(states, 0)) is not None:
                placed_km = placed_km + self.fleet.controller.steady_shift_km(*found, common_e_km)
                states = self.fleet.model.initial_states(reference, placed_km)[0]
        return states

    def _forecast(self, states: States, number: int) -> tuple[Cycle, Forecast, Floats] | None:
        """What the controller is given for a cycle. None if a member is lost, or soon would be."""
        start_s = number * self.cycle_s
        if not np.isfinite(states.velocity_km_s).all():
            return None
        cycle, errors = forecast(self.targets, states, start_s, self.cycle_s)
        if not np.isfinite(errors.coefficients_km).all():
            return None
        if self._disturbances is not None:
            unknown_km = np.zeros((1, self.fleet.members, 6))
            unknown_km[0, : self.fleet.satellites] = self._disturbances.navigation_km(number)
            errors -= cycle.drift(unknown_km)
        return cycle, errors, self.targets.at(cycle, np.array(start_s), np.zeros((1, 1, 1)))[:, :, 0]

    def _plan_next_cycle(self) -> None:
        number = len(self._burns)
        start_s = number * self.cycle_s
        states = self._flown.states_at(np.array([start_s]))[0]
        found = self._forecast(states, number)
        impulses = found and self.fleet.controller.plan(*found).impulses
        most_km_s = _MAX_BURN_SHARE * np.linalg.norm(states.velocity_km_s[0])
        if not (found and impulses and np.abs(impulses.dv_km_s).max() < most_km_s):
            self.lost_s = start_s
            return
        burns = Burns.planned(start_s + impulses.times_s[0], impulses.dv_km_s[0])
        if self._disturbances is not None:
            burns = self._executed(burns, start_s, self._disturbances.execution, *found)
        self._burns.append(burns)
        self._flown.add(burn_events(burns))

    def _executed(
        self,
        planned: Burns,
        start_s: float,
        execution: Callable[[Burns], Burns],
        cycle: Cycle,
        errors: Forecast,
        targets_km: Floats,
    ) -> Burns:
        """The burns as they are made. In-plane burns that wait are planned again, knowing how the others went."""
        if not cycle.delay_s.any():
            return execution(planned)
        across = planned[planned.dv_km_s[:, 2] != 0]
        made = execution(across)
        elapsed_s = across.times_s[None, None] - start_s
        spilt_km = (made.dv_km_s - across.dv_km_s)[:, None] @ cycle.orbit.burn_effects_s(elapsed_s)[0, 0]
        at_start_km = np.zeros((1, self.fleet.members, 6))
        at_start_km[0, across.satellites, :DIX] = cycle.orbit.drifted_km(spilt_km[None, None, :, 0], -elapsed_s)[
            0, 0, :, :DIX
        ]
        impulses = self.fleet.controller.plan(cycle, errors + cycle.drift(at_start_km), targets_km).impulses
        again = Burns.planned(start_s + impulses.times_s[0], impulses.dv_km_s[0])
        return Burns.joined([made, execution(again[again.dv_km_s[:, 2] == 0])])


def _lost(states: States) -> States:
    return States(states.position_km * math.nan, states.velocity_km_s * math.nan)
