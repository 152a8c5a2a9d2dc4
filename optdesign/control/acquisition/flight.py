"""The acquisitions of designs: planned by the averaged model, flown under the study's own, and corrected."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from optdesign.control.acquisition.arrival import as_burns
from optdesign.control.acquisition.bound import lower_bound_km_s
from optdesign.control.acquisition.planning import BurnGrid, by_eccentricity
from optdesign.control.acquisition.release import Release
from optdesign.control.acquisition.shooting import Shooting
from optdesign.control.burns import Burns
from optdesign.control.propagator import EventPropagator, burn_events
from optdesign.control.settings import Acquisition
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.model import Model

# Planned at once. More would only fill the memory.
_MAX_SATELLITES = 128


@dataclass(frozen=True)
class AcquisitionFlight:
    """The flight that ends at the study's epoch, with the designed satellites where the study's own flight begins.

    Parameters
    ----------
    model : Model
        The model that it is flown under.
    start_s : float
        When it starts, from the epoch, which is negative.
    start : States
        The designed satellites' osculating states then, in the study frame.
    arrives : bool
        Whether a plan was found that misses by under a metre in every mean relative element. If none was, there are no
        burns, and the totals and bounds are NaN.
    """

    model: Model
    start_s: float
    start: States
    arrives: bool
    _grid: BurnGrid
    _dv_km_s: Floats

    @cached_property
    def burns(self) -> Burns:
        return as_burns(self._grid.times_s, self._dv_km_s) if self.arrives else Burns.joined([])

    @property
    def totals_km_s(self) -> Floats:
        """The delta-v, [satellite, (all, in the plane, across the track)]."""
        radial, along, normal = self._dv_km_s.transpose(2, 0, 1)
        return self._with_sum(np.hypot(radial, along).sum(axis=1), np.abs(normal).sum(axis=1))

    @cached_property
    def lower_bound_km_s(self) -> Floats:
        """As `totals_km_s`: the least that could make the change which the model's own drift leaves to be made."""
        with np.errstate(all="ignore"):
            return self._with_sum(*lower_bound_km_s(self._grid, self._dv_km_s))

    def propagator(self) -> EventPropagator:
        """A propagator of the designed satellites from their start, through the burns."""
        return EventPropagator(self.model, self.start, burn_events(self.burns), self.start_s)

    def _with_sum(self, in_plane_km_s: Floats, across_km_s: Floats) -> Floats:
        parts_km_s = np.column_stack([in_plane_km_s + across_km_s, in_plane_km_s, across_km_s])
        return parts_km_s if self.arrives else np.full_like(parts_km_s, np.nan)


def flown_delta_v_km_s(
    model: Model, acquisition: Acquisition, leader: int | None, reference: Elements, end: States
) -> Floats:
    """The delta-v [design, satellite] of each design's acquisition; NaN for one that does not arrive.

    Parameters
    ----------
    model : Model
        The study's model.
    acquisition : Acquisition
    leader : int or None
        The designed satellite, counted from 0, that makes no burns. The others start relative to it.
    reference : Elements
        Mean elements at the epoch, [design].
    end : States
        The designed satellites' osculating states at the epoch, [design, satellite].
    """
    totals_km_s = np.empty(end.position_km.shape[:2])
    for design, flight in _flights(model, acquisition, leader, reference, end):
        totals_km_s[design] = flight.totals_km_s[:, 0]
    return totals_km_s


def acquisition_flight(
    model: Model, acquisition: Acquisition, leader: int | None, reference: Elements, end: States
) -> AcquisitionFlight:
    """The flight of a lone design, given as for `flown_delta_v_km_s`. The last few are remembered."""
    table = np.concatenate([reference.table(), np.hstack([end.position_km[0], end.velocity_km_s[0]])])
    return _remembered_flight(model, acquisition, leader, table.tobytes())


@lru_cache(maxsize=16)
def _remembered_flight(model: Model, acquisition: Acquisition, leader: int | None, design: bytes) -> AcquisitionFlight:
    table = np.frombuffer(design).reshape(-1, 6)
    reference, end = Elements.of(*table[:1].T.copy()), States(table[None, 1:, :3].copy(), table[None, 1:, 3:].copy())
    return next(_flights(model, acquisition, leader, reference, end))[1]


def _flights(
    model: Model, acquisition: Acquisition, leader: int | None, reference: Elements, end: States
) -> Iterator[tuple[int, AcquisitionFlight]]:
    """Each design's number, and its flight."""
    # Hill's linear states cannot be started again after a burn without a false drift, which two-body ones are free of.
    model = Kepler(model.planet, model.epoch) if model.two_body else model
    satellites = end.position_km.shape[1]
    for is_eccentric, alike in by_eccentricity(reference):
        for designs in np.array_split(alike, -(-len(alike) // max(_MAX_SATELLITES // satellites, 1))):
            with np.errstate(all="ignore"):
                release = Release(model, acquisition, leader, reference[designs], end[designs])
                shooting = Shooting(release, end[designs], is_eccentric)
                arrives = shooting.solve().tolist()
            grid, dv_km_s = shooting.grid, shooting.dv_km_s(np.arange(len(designs) * satellites))
            for k, design in enumerate(designs.tolist()):
                rows = slice(k * satellites, (k + 1) * satellites)
                plan = replace(grid, times_s=grid.times_s[rows], effects_s=grid.effects_s[rows]), dv_km_s[rows]
                yield design, AcquisitionFlight(model, -release.length_s, shooting.start[rows], arrives[k], *plan)
