"""Every way in which one satellite can stop burning, flown beside the kept flight.

Each satellite has doubles. At the start of a cycle one of them leaves it and makes no burns for the time of a coast,
and then joins it again. The others keep to their plan.
"""

import math
from functools import partial

import numpy as np

from optdesign.control.burns import Burns
from optdesign.control.flight import KeptFlight
from optdesign.control.propagator import Event, EventPropagator, burn_events
from optdesign.core.arrays import Integers
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import SECONDS_PER_DAY


class Coasts:
    """The coasts that begin at each cycle of a span.

    Attributes
    ----------
    originals : ndarray
        For each satellite that is flown, the number of the real one. The real ones come first, then sets of doubles.
    end_s : float
        When the last coast ends, or the span if that is later.
    events : list of Event
    """

    def __init__(self, flight: KeptFlight, span_s: float) -> None:
        self._flight = flight
        count, cycle_s = flight.fleet.satellites, flight.cycle_s
        coast_s = flight.fleet.keeping.coast_days * SECONDS_PER_DAY
        starts_s = cycle_s * np.arange(max(flight.whole_cycles(span_s), 1))
        sets = min(math.ceil(coast_s / cycle_s - 1e-9), len(starts_s))
        self.originals: Integers = np.tile(np.arange(count), 1 + sets)
        self.end_s = max(float(starts_s[-1]) + coast_s, span_s)
        # A double's burns are its satellite's, but for those that it misses.
        burns = flight.burns(self.end_s)
        burns = burns[burns.satellites < count]
        parts, events = [burns], []
        for number in range(sets):
            own_s = starts_s[number::sets]
            coasting = (burns.times_s >= own_s[0]) & (
                burns.times_s - own_s[np.searchsorted(own_s, burns.times_s, side="right") - 1] < coast_s
            )
            made = burns[~coasting]
            parts.append(Burns(made.satellites + (1 + number) * count, made.times_s, made.dv_km_s))
            rejoin = partial(_rejoined, doubles=slice((1 + number) * count, (2 + number) * count), count=count)
            events += [Event(min(start_s + coast_s, start_s + sets * cycle_s), rejoin) for start_s in own_s[:-1]]
            events.append(Event(own_s[-1] + coast_s, rejoin))
        events += flight.events(self.end_s)[-1:] if flight.lost_s < self.end_s else []
        self.events = sorted([*events, *burn_events(Burns.joined(parts))], key=lambda event: event.time_s)

    def propagator(self) -> EventPropagator:
        fleet = self._flight.fleet
        model = fleet.model.with_area_to_mass(fleet.area_to_mass_m2_kg[self.originals])
        return EventPropagator(model, self._flight.start[self.originals], self.events)


def _rejoined(states: States, doubles: slice, count: int) -> States:
    rows = np.arange(len(states.position_km))
    rows[doubles] = np.arange(count)
    return states[rows]
