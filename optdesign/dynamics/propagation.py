"""The interface of a propagator. All states are in the study frame, and time 0 is the study's epoch."""

from typing import NamedTuple, Protocol

from optdesign.core.arrays import Floats


class Samples(NamedTuple):
    """C-ordered arrays [design, satellite, axis, time]. A satellite that cannot be flown, or has decayed, is NaN."""

    position_km: Floats
    velocity_km_s: Floats | None


class Propagator(Protocol):
    """A batch of formations under way."""

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        """States at rising times [design, time], none negative. A call starts no earlier than the last one ended."""
        ...
