"""An acquisition of one design: planned by the averaged model, flown under the study's own, and corrected."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from optdesign.control.acquisition.bound import lower_bound_km_s
from optdesign.control.acquisition.planning import BurnGrid, from_leader_km
from optdesign.control.acquisition.release import earlier, osculating_states, traced_back_km
from optdesign.control.averaged import NEARLY_CIRCULAR, AveragedOrbit
from optdesign.control.burns import Burns
from optdesign.control.propagator import EventPropagator, burn_events
from optdesign.control.settings import Acquisition
from optdesign.control.simplex import least_absolute_sum
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import DLAMBDA, states_to_relative

_MAX_FLIGHTS = 24
# The greatest miss in any relative element: the one that is aimed for, and the one beyond which a plan has failed.
_AIM_KM, _ACCEPTED_KM = 1e-5, 1e-3
# A correction resizes the burns that there are, unless a new one would do the work for this many times less.
_RESIZING_PREFERENCE = 30.0
# After the first few flights, the whole plan is made again if that saves this share of the corrected plan's fuel.
_REPLANNED_FLIGHTS, _REPLANNING_SAVING = 5, 2e-3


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
    burns : Burns
        Empty if no plan arrives.
    miss_km : float
        The greatest error on arrival, in any mean relative element; NaN if no plan arrives.
    """

    model: Model
    start_s: float
    start: States
    burns: Burns
    miss_km: float
    _grid: BurnGrid | None = None
    _dv_km_s: Floats | None = None

    @property
    def arrives(self) -> bool:
        return self._grid is not None

    @property
    def totals_km_s(self) -> Floats:
        """The delta-v, [satellite, (all, in the plane, across the track)]. NaN if no plan arrives."""
        return self.burns.totals_km_s(len(self.start.position_km)) * (1.0 if self.arrives else np.nan)

    @cached_property
    def lower_bound_km_s(self) -> Floats:
        """As `totals_km_s`: the least that could make the change which the model's own drift leaves to be made."""
        if self._grid is None or self._dv_km_s is None:
            return self.totals_km_s
        return lower_bound_km_s(self._grid, self._dv_km_s)

    def propagator(self) -> EventPropagator:
        """A propagator of the designed satellites from their start, through the burns."""
        return EventPropagator(self.model, self.start, burn_events(self.burns), self.start_s)


def acquire(
    model: Model, acquisition: Acquisition, leader: int | None, reference: Elements, end: States
) -> AcquisitionFlight:
    """Plan and fly an acquisition. The last few are remembered.

    Parameters
    ----------
    model : Model
        The study's model.
    acquisition : Acquisition
    leader : int or None
        The designed satellite, counted from 0, that makes no burns. The others start and end relative to it.
    reference : Elements
        The reference's mean elements at the epoch, [1].
    end : States
        The designed satellites' osculating states at the epoch.
    """
    return _acquired(model, acquisition, leader, _packed(reference, end))


def _packed(reference: Elements, states: States) -> bytes:
    return np.concatenate([reference.table(), np.hstack([states.position_km, states.velocity_km_s])]).tobytes()


def _unpacked(packed: bytes) -> tuple[Elements, States]:
    table = np.array(np.frombuffer(packed)).reshape(-1, 6)
    return Elements.of(*table[:1].T), States(table[1:, :3].copy(), table[1:, 3:].copy())


@lru_cache(maxsize=16)
def _acquired(model: Model, acquisition: Acquisition, leader: int | None, packed: bytes) -> AcquisitionFlight:
    reference, end = _unpacked(packed)
    # Hill's linear states cannot be started again after a burn without a false drift, which two-body ones are free of.
    model = Kepler(model.planet, model.epoch) if model.two_body else model
    with np.errstate(all="ignore"):
        start = _start(model, acquisition, leader, reference, end)
        failed = AcquisitionFlight(model, -acquisition.length_s, start, Burns.joined([]), np.nan)
        if not np.isfinite([start.velocity_km_s, end.velocity_km_s]).all():
            return failed
        return _corrected(failed, end, leader, bool(reference.e[0] > NEARLY_CIRCULAR))


def _start(model: Model, acquisition: Acquisition, leader: int | None, reference: Elements, end: States) -> States:
    if leader is None:
        own_model, origin = model.for_reference(), model.initial_states(reference, np.zeros((1, 1, 6)))[0]
    else:
        own_model = model.with_area_to_mass(model.area_to_mass_of(leader + 1)[leader:])
        origin = end[leader : leader + 1]
    then, origin_km = _traced_back(own_model, _packed(reference, origin), acquisition.length_s)
    return osculating_states(model, then, origin_km + from_leader_km(acquisition.start_km[None], leader))[0]


@lru_cache(maxsize=16)
def _traced_back(model: Model, packed: bytes, length_s: float) -> tuple[Elements, Floats]:
    """Most of a study's designs share their reference and their leader."""
    reference, origin = _unpacked(packed)
    return earlier(model, reference, length_s), traced_back_km(model, reference, origin, length_s)


def _corrected(failed: AcquisitionFlight, end: States, leader: int | None, is_eccentric: bool) -> AcquisitionFlight:
    """Fly, and plan for what was missed, until the satellites arrive. Each is planned about its own final orbit."""
    model, start, length_s = failed.model, failed.start, -failed.start_s
    final = model.mean_elements(end)
    start_km = states_to_relative(earlier(model, final, length_s), model.mean_states(start)[:, None], model.planet)
    orbit = AveragedOrbit.of(final, model.effective_planet())
    grid = BurnGrid.of(orbit, length_s, is_eccentric, start_km[:, 0, DLAMBDA] / final.a_km)
    columns_s = grid.columns_s()
    sizes_km_s = np.zeros(columns_s.shape[:2])
    best, least_km = failed, _ACCEPTED_KM
    for flight in range(_MAX_FLIGHTS):
        dv_km_s = sizes_km_s.reshape(*grid.times_s.shape, -1) @ grid.directions
        burns = _burns(grid, dv_km_s)
        arrival = EventPropagator(model, start, burn_events(burns), -length_s).states_at(np.zeros(1))[0]
        misses_km = -states_to_relative(final, model.mean_states(arrival)[:, None], model.planet)[:, 0]
        miss_km = float(np.abs(misses_km).max())
        if miss_km < least_km:
            best, least_km = AcquisitionFlight(model, -length_s, start, burns, miss_km, grid, dv_km_s), miss_km
        is_missing = np.abs(misses_km).max(axis=1) > _AIM_KM
        if leader is not None:
            is_missing[leader] = False
        if not (is_missing.any() and np.isfinite(miss_km)):
            break
        own = columns_s[is_missing], sizes_km_s[is_missing], misses_km[is_missing]
        sizes_km_s[is_missing] = _improved_km_s(*own, may_replan=0 < flight <= _REPLANNED_FLIGHTS)
        if not np.isfinite(sizes_km_s).all():
            break
    return best


def _improved_km_s(columns_s: Floats, sizes_km_s: Floats, misses_km: Floats, may_replan: bool) -> Floats:
    """The size of each column's burn, [satellite, column], in a plan that also makes up `misses_km`."""
    weights = np.where(sizes_km_s == 0, 1.0, _RESIZING_PREFERENCE)
    corrected_km_s = sizes_km_s + weights * _cheapest_km_s(columns_s * weights[..., None], misses_km)
    if not may_replan:
        return corrected_km_s
    # A new plan may move its burns, and so miss anew, which is why it must be worth it.
    new_km_s = _cheapest_km_s(columns_s, (sizes_km_s[:, None] @ columns_s)[:, 0] + misses_km)
    pays = np.abs(new_km_s).sum(axis=1) < (1 - _REPLANNING_SAVING) * np.abs(corrected_km_s).sum(axis=1)
    return np.where(pays[:, None], new_km_s, corrected_km_s)


def _cheapest_km_s(columns_s: Floats, changes_km: Floats) -> Floats:
    chosen, amounts_km_s = least_absolute_sum(columns_s, changes_km[:, None])
    sizes_km_s = np.zeros(columns_s.shape[:2])
    np.add.at(sizes_km_s, (np.arange(len(chosen))[:, None], chosen[:, 0]), amounts_km_s[:, 0])
    return sizes_km_s


def _burns(grid: BurnGrid, dv_km_s: Floats) -> Burns:
    """The impulses [satellite, time, 3] as burns, with one in the plane and one across it kept apart."""
    parts_km_s = np.concatenate([dv_km_s * [1, 1, 0], dv_km_s * [0, 0, 1]], axis=1)
    return Burns.planned(np.tile(grid.times_s, 2), parts_km_s)
