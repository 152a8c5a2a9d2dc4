"""The interface of a propagator. All states are in the study frame, and time 0 is the study's epoch."""

from typing import NamedTuple, Protocol

from optdesign.core.arrays import Floats


class Samples(NamedTuple):
    """C-ordered arrays [design, satellite, axis, time]. A satellite whose orbit is invalid or has decayed is NaN."""

    position_km: Floats
    velocity_km_s: Floats | None


class Propagator(Protocol):
    """Propagates a batch of formations from their initial states."""

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        """Sample every satellite's state.

        Parameters
        ----------
        times_s : ndarray
            Increasing times, [design, time], none negative. A call starts no earlier than the last one ended.
        with_velocity : bool
            Whether to compute velocities. If not, the result has None for them.
        """
        ...
