"""Propagation through burns, by starting the model's own propagator again after each."""

import numpy as np

from optdesign.control.burns import Burns, after_burns
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.propagation import Samples
from optdesign.dynamics.propagators.model import Model


class BurnPropagator:
    """Propagates one formation through its burns. A state at the very time of a burn is the one before it.

    Parameters
    ----------
    model : Model
        The motion between burns.
    states : States
        Osculating states [satellite] at `start_s`.
    burns : Burns
        None of them earlier than `start_s`.
    start_s : float, optional
        From the study's epoch, as all times are. It may be negative.
    """

    def __init__(self, model: Model, states: States, burns: Burns, start_s: float = 0.0) -> None:
        self._model = model
        self._burns = burns
        self._restart(states, start_s)

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        """As `Propagator.propagate`, for a batch of one design."""
        remaining_s = times_s[0]
        parts = []
        while len(self._burns) and len(remaining_s) and (burn_s := self._burns.times_s[0]) < remaining_s[-1]:
            before = np.searchsorted(remaining_s, burn_s, side="right")
            states = self._coast(np.append(remaining_s[:before], burn_s), True)
            parts.append(states[: 1 + with_velocity, ..., :-1])
            remaining_s = remaining_s[before:]
            due = np.searchsorted(self._burns.times_s, burn_s, side="right")
            self._restart(after_burns(States(*states[:, 0, ..., -1]), self._burns[:due]), burn_s)
            self._burns = self._burns[due:]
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
