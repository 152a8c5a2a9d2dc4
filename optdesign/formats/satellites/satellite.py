"""Real satellites, each propagated by the model that its file calls for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.earth import frame_to_gcrf
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.propagators.kepler import KeplerPropagator
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.satellites.sgp4_orbit import MeanElements, failure_reason, first_loss, sgp4_orbit


@dataclass(frozen=True, eq=False)
class Satellite(ABC):
    """A satellite that was read from an orbit file.

    Attributes
    ----------
    motion : {"sgp4", "ephemeris", "state"}
        How it is propagated: by SGP4, by interpolation, or by two-body motion from one state.
    name : str
        Its name.
    number : int or None
        Its catalogue number, if the file gives one.
    source : str
        The file and line that it came from.
    epoch : Epoch
        The time of its elements or state, or the first usable time of its ephemeris.
    period_s : float
        Its orbital period.
    """

    motion: ClassVar[Literal["sgp4", "ephemeris", "state"]]
    name: str
    number: int | None
    source: str
    epoch: Epoch
    period_s: float

    @property
    def spans(self) -> tuple[tuple[Epoch, Epoch], ...] | None:
        """The time intervals in which states are available, in order; None if they are available at any time."""
        return None

    @abstractmethod
    def states(self, start: Epoch, offsets_s: Floats) -> States:
        """Propagate the satellite.

        Parameters
        ----------
        start : Epoch
            The time from which `offsets_s` count.
        offsets_s : ndarray
            Times [time], in any order.

        Returns
        -------
        States
            GCRF positions and velocities [time, 3].
        """

    def step_warning(self) -> str | None:
        """What to tell the user if an ephemeris is too coarse to interpolate."""
        return None


@dataclass(frozen=True, eq=False)
class Sgp4Satellite(Satellite):
    """A TLE or OMM element set, with the WGS-72 constants that it was fitted with.

    Once SGP4 has lost the satellite, it has no state at any time further from the epoch.
    """

    motion = "sgp4"
    elements: MeanElements

    def states(self, start: Epoch, offsets_s: Floats) -> States:
        offsets_s = np.asarray(offsets_s, dtype=float)
        since_days = ((start - self.epoch) + offsets_s) / SECONDS_PER_DAY
        self._check_not_lost(float(since_days.max(initial=0)))
        self._check_not_lost(float(since_days.min(initial=0)))
        orbit = sgp4_orbit(self.elements, self.epoch)
        days = orbit.jdsatepochF + since_days
        codes, position_km, velocity_km_s = orbit.sgp4_array(np.full(days.shape, orbit.jdsatepoch), days)
        failed = np.flatnonzero((codes != 0) | ~np.isfinite(position_km + velocity_km_s).all(axis=-1))
        if failed.size:
            raise self._failure(float(since_days[failed[0]]), failure_reason(int(codes[failed[0]])))
        return frame_to_gcrf("TEME", start, offsets_s, States(position_km, velocity_km_s))

    def _check_not_lost(self, days: float) -> None:
        if loss := first_loss(self.elements, self.epoch, days):
            when = (self.epoch + loss.days * SECONDS_PER_DAY).iso(0)
            raise self._failure(days, f"{'by' if days >= 0 else 'going back, by'} {when} {loss.reason}")

    def _failure(self, days: float, reason: str) -> InputError:
        return InputError(
            f"{self.source}: SGP4 cannot move {self.name} from its epoch, {self.epoch.iso(0)}, to "
            f"{(self.epoch + days * SECONDS_PER_DAY).iso(0)}: {reason}. Use a nearer element set or a shorter span."
        )


@dataclass(frozen=True, eq=False)
class TwoBodySatellite(Satellite):
    """One osculating GCRF state. `dated` is False when the file gave it no epoch."""

    motion = "state"
    state: States
    mu_km3_s2: float
    dated: bool = True

    def states(self, start: Epoch, offsets_s: Floats) -> States:
        times_s = (start - self.epoch) + np.asarray(offsets_s, dtype=float)
        return two_body_states(self.state[None], times_s[None], self.mu_km3_s2)[0]


def two_body_states(starts: States, times_s: Floats, mu_km3_s2: float) -> States:
    """Propagate states [orbit, 3] by two-body motion through times [orbit, time], to states [orbit, time, 3]."""
    position_km, velocity_km_s = KeplerPropagator(starts[:, None], mu_km3_s2).propagate(times_s, with_velocity=True)
    assert velocity_km_s is not None
    return States(position_km[:, 0].swapaxes(1, 2), velocity_km_s[:, 0].swapaxes(1, 2))
