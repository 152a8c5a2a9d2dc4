"""Where planned impulses take the satellites by the epoch."""

import numpy as np

from optdesign.control.burns import Burns, after_burns
from optdesign.control.propagator import EventPropagator, burn_events
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import States
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.model import Model


def flies_each_alone(model: Model) -> bool:
    """Whether a satellite's motion depends on neither the date nor the others, so that any can be flown together."""
    return type(model) in (Kepler, J2)


def as_burns(times_s: Floats, dv_km_s: Floats) -> Burns:
    """Impulses [satellite, time, 3] at `times_s` as burns, with one in the plane and one across it kept apart."""
    parts = []
    for part_km_s in (dv_km_s * [1, 1, 0], dv_km_s * [0, 0, 1]):
        satellites, places = np.nonzero(part_km_s.any(axis=2))
        parts.append(Burns(satellites, times_s[satellites, places], part_km_s[satellites, places] + 0.0))
    return Burns.joined(parts)


def arrival(model: Model, start: States, start_s: float, times_s: Floats, dv_km_s: Floats) -> States:
    """The states [satellite] at the epoch, from those at `start_s`, through impulses [satellite, time, 3].

    The satellites are those of one formation, unless the model `flies_each_alone`.
    """
    if not flies_each_alone(model):
        return EventPropagator(model, start, burn_events(as_burns(times_s, dv_km_s)), start_s).states_at(np.zeros(1))[0]
    # Every satellite's first burn is flown to at once, then every second. That is ten times quicker for a batch.
    states = States(start.position_km.copy(), start.velocity_km_s.copy())
    now_s = np.full(len(times_s), start_s)

    def coast(rows: Integers, until_s: Floats) -> None:
        flown = model.propagator_from_states(states[rows, None]).propagate((until_s - now_s[rows])[:, None], True)
        assert flown.velocity_km_s is not None
        states.position_km[rows] = flown.position_km[:, 0, :, 0]
        states.velocity_km_s[rows] = flown.velocity_km_s[:, 0, :, 0]
        now_s[rows] = until_s

    rows, places = np.nonzero(dv_km_s.any(axis=2))
    burns = Burns(rows, times_s[rows, places], dv_km_s[rows, places])
    burns = burns[np.lexsort((burns.times_s, rows))]
    # A stop half way lines up the long coasts, which the integrator then takes side by side.
    for since_s, until_s in ((start_s, start_s / 2), (start_s / 2, 0.0)):
        half = burns[(since_s < burns.times_s) & (burns.times_s <= until_s)]
        turns = np.arange(len(half)) - np.searchsorted(half.satellites, half.satellites)
        for turn in range(turns.max(initial=-1) + 1):
            made = half[turns == turn]
            coast(made.satellites, made.times_s)
            states = after_burns(states, made)
        coast(np.arange(len(now_s)), np.full(len(now_s), until_s))
    return states
