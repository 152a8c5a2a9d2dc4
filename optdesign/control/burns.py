"""Impulsive burns, and what one does to a state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.vectors import get_row, rtn_basis, set_row
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.dynamics.elements import States

# A planned burn below this is rounding, and is not made.
_LEAST_BURN_KM_S = 1e-10


@dataclass(frozen=True)
class Burns:
    """The impulses of one flight, in order of time.

    Parameters
    ----------
    satellites : ndarray, shape (burns,)
        The satellite that makes each, counted from 0.
    times_s : ndarray, shape (burns,)
        From the study's epoch, in whole milliseconds, so that a file holds them exactly.
    dv_km_s : ndarray, shape (burns, 3)
        In the satellite's own RTN frame just before the burn.
    """

    satellites: Integers
    times_s: Floats
    dv_km_s: Floats

    @classmethod
    def planned(cls, times_s: Floats, dv_km_s: Floats) -> "Burns":
        """From a plan's times [satellite, burn] and impulses [satellite, burn, 3], without those of no size."""
        satellites, places = np.nonzero(np.linalg.norm(dv_km_s, axis=-1) > _LEAST_BURN_KM_S)
        return cls.joined([cls(satellites, times_s[satellites, places].round(3), dv_km_s[satellites, places])])

    @classmethod
    def joined(cls, parts: Sequence["Burns"]) -> "Burns":
        """All the burns of `parts`, in order of time."""
        satellites = np.concatenate([np.empty(0, dtype=np.int64), *(each.satellites for each in parts)])
        times_s = np.concatenate([np.empty(0), *(each.times_s for each in parts)])
        dv_km_s = np.concatenate([np.empty((0, 3)), *(each.dv_km_s for each in parts)])
        return cls(satellites, times_s, dv_km_s)[np.argsort(times_s, kind="stable")]

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: Booleans | Integers | slice) -> "Burns":
        return Burns(self.satellites[rows], self.times_s[rows], self.dv_km_s[rows])

    def totals_km_s(self, satellites: int) -> Floats:
        """Each of the first `satellites`' delta-v, [satellite, (all, in the plane, across the track)]."""
        sizes_km_s = np.linalg.norm(self.dv_km_s[:, None] * [[1, 1, 1], [1, 1, 0], [0, 0, 1]], axis=-1)
        return np.asarray((self.satellites == np.arange(satellites)[:, None]) @ sizes_km_s)


def after_burns(states: States, burns: Burns) -> States:
    """The states [satellite] once `burns`, which are all at their instant, have been made."""
    velocity_km_s = states.velocity_km_s.copy()
    before = np.array((states.position_km, states.velocity_km_s))
    _add_impulses(before, burns.satellites.copy(), burns.dv_km_s.copy(), velocity_km_s)
    return States(states.position_km, velocity_km_s)


@kernel
def _add_impulses(before: Floats, satellites: Integers, dv_km_s: Floats, velocity_km_s: Floats) -> None:
    for burn, satellite in enumerate(satellites):
        radial, along, normal = rtn_basis(get_row(before[0], satellite), get_row(before[1], satellite))
        impulse = radial * dv_km_s[burn, 0] + along * dv_km_s[burn, 1] + normal * dv_km_s[burn, 2]
        set_row(velocity_km_s, satellite, get_row(velocity_km_s, satellite) + impulse)
