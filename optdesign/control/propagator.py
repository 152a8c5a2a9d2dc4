"""Propagation through burns, by starting the model's own propagator again after each."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from optdesign.control.burns import Burns, after_burns
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.propagation import Samples
from optdesign.dynamics.propagators.model import Model


class Event(NamedTuple):
    """A sudden change of the states [satellite]."""

    time_s: float
    change: Callable[[States], States]


def burn_events(burns: Burns) -> list[Event]:
    """One event for each instant at which there are burns."""
    times_s, firsts = np.unique(burns.times_s, return_index=True)
    instants = zip(times_s.tolist(), firsts, [*firsts[1:], len(burns)], strict=False)
    return [Event(time_s, partial(after_burns, burns=burns[first:end])) for time_s, first, end in instants]


class EventPropagator:
    """Propagates one formation through events, such as burns. A state at an event's very time is the one before it.

    Parameters
    ----------
    model : Model
        The motion between events.
    states : States
        Osculating states [satellite] at `start_s`.
    events : iterable of Event, optional
        In order of time, from `start_s` on.
    start_s : float, optional
        From the study's epoch, as all times are. It may be negative.
    """

    def __init__(self, model: Model, states: States, events: Iterable[Event] = (), start_s: float = 0.0) -> None:
        self._model = model
        self._events = deque(events)
        self._restart(states, start_s)

    def add(self, events: Iterable[Event]) -> None:
        """Add events that follow all the others, and all the times asked for so far."""
        self._events.extend(events)

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        """As `Propagator.propagate`, for a batch of one design."""
        remaining_s = times_s[0]
        parts = []
        while self._events and len(remaining_s) and self._events[0].time_s < remaining_s[-1]:
            event = self._events.popleft()
            before = np.searchsorted(remaining_s, event.time_s, side="right")
            states = self._coast(np.append(remaining_s[:before], event.time_s), True)
            parts.append(states[: 1 + with_velocity, ..., :-1])
            remaining_s = remaining_s[before:]
            self._restart(event.change(States(*states[:, 0, ..., -1])), event.time_s)
        states = self._coast(remaining_s, with_velocity)
        if parts:
            states = np.concatenate([*parts, states], axis=-1)
        return Samples(states[0], states[1] if with_velocity else None)

    def states_at(self, times_s: Floats) -> States:
        """The states [time, satellite] at rising times, which start no earlier than the last call's ended."""
        position_km, velocity_km_s = self.propagate(times_s[None], True)
        assert velocity_km_s is not None
        return States(np.moveaxis(position_km[0], -1, 0), np.moveaxis(velocity_km_s[0], -1, 0))

    def _restart(self, states: States, start_s: float) -> None:
        self._start_s = start_s
        self._free = self._model.propagator_at(start_s, states[None])

    def _coast(self, times_s: Floats, with_velocity: bool) -> Floats:
        """[position and perhaps velocity, 1, satellite, axis, time]."""
        return np.array(self._free.propagate(times_s[None] - self._start_s, with_velocity)[: 1 + with_velocity])
