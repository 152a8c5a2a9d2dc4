"""The kept flights of a batch of designs, as the measures read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optdesign.control.coasting import Coasts
from optdesign.control.fleet import Fleet
from optdesign.control.flight import Disturbances, KeptFlight
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.dynamics.propagators.model import Model
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.schedule import Schedule


def kept_flight(
    fleet: Fleet, reference: Floats, relative_km: Floats, cycle: float, disturbances: Disturbances | Floats | None
) -> KeptFlight:
    """One design's flight. The last few are remembered, since planning costs more than measuring does.

    Parameters
    ----------
    fleet : Fleet
    reference : ndarray, shape (6,)
        The reference's mean elements.
    relative_km : ndarray, shape (designed, 6)
    cycle : float
        In the unit of its variable.
    disturbances : Disturbances, ndarray or None
        An array [satellite, 6] is an error of navigation that is the same in every cycle.
    """
    unknown: Disturbances | bytes | None = None
    if not isinstance(disturbances, np.ndarray):
        unknown = disturbances
    elif disturbances.any():
        unknown = disturbances.tobytes()
    return _remembered_flight(fleet, reference.tobytes(), relative_km.tobytes(), cycle, unknown)


@lru_cache(maxsize=16)
def _remembered_flight(
    fleet: Fleet, reference: bytes, relative_km: bytes, cycle: float, disturbances: Disturbances | bytes | None
) -> KeptFlight:
    if isinstance(disturbances, bytes):
        errors_km = np.frombuffer(disturbances).reshape(-1, 6)
        disturbances = Disturbances(lambda _: errors_km)
    elements = Elements.of(*np.array(np.frombuffer(reference))[:, None])
    return KeptFlight(fleet, elements, np.frombuffer(relative_km).reshape(-1, 6), cycle, disturbances)


class KeptPropagator:
    """Propagates the first `members` of each flight through its burns, which are planned as they are reached."""

    def __init__(self, flights: Sequence[KeptFlight], members: int) -> None:
        self._flights = [(flight, flight.propagator()) for flight in flights]
        self._members = members
        self._planned_s = [0.0] * len(flights)

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        parts = []
        for k, ((flight, propagator), own_s) in enumerate(zip(self._flights, times_s, strict=True)):
            if own_s[-1] > self._planned_s[k]:
                until_s = (own_s[-1] // flight.cycle_s + 1) * flight.cycle_s
                propagator.add(flight.events(until_s, since_s=self._planned_s[k]))
                self._planned_s[k] = until_s
            parts.append(np.array(propagator.propagate(own_s[None], with_velocity)[: 1 + with_velocity]))
        states = np.concatenate(parts, axis=1)[:, :, : self._members].copy()
        return Samples(states[0], states[1] if with_velocity else None)


def coasts_of(flight: KeptFlight, kept: Scenario) -> tuple[list[Scenario], Integers]:
    """The scenario of one design's coasts, and the real satellite that each of its satellites is or stands for."""
    period_s = float(kept.period_s[0])
    coasts = Coasts(flight, kept.schedule.windows[-1][1] * period_s)
    cuts = np.unique([event.time_s for event in coasts.events]) / period_s
    schedule = replace(kept.schedule, windows=((0.0, coasts.end_s / period_s),), cuts=lambda _: cuts)
    scenario = _CoastScenario(coasts, kept.model, len(coasts.originals), kept.period_s, schedule, kept.variables)
    return [scenario], coasts.originals


@dataclass(frozen=True)
class _CoastScenario:
    coasts: Coasts
    model: Model
    satellites: int
    period_s: Floats
    schedule: Schedule
    variables: Mapping[str, Floats]

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        return self.coasts.propagator()
