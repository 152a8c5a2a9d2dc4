"""A cheap model of a kept flight: one steady cycle in each of a few seasons, by the averaged equations alone.

The planner is the flight's own. Its forecast is J2's drift, plus the mean rates at which the other forces move a
satellite that starts on the reference.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optdesign.control.averaged import NEARLY_CIRCULAR, AveragedOrbit
from optdesign.control.box import targets_of
from optdesign.control.cycle import NODES, Cycle
from optdesign.control.fleet import Fleet
from optdesign.control.forecasting import advanced, forcing_km_s
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.planet import SECONDS_PER_DAY, SECONDS_PER_YEAR
from optdesign.dynamics.relative import DA, DIY, DLAMBDA

# A slot's targets go round once a year. An eccentric orbit's perigee turns slowly, and a shape may turn fast.
_SLOT_SEASONS, _ECCENTRIC_SEASONS, _TURNING_SEASONS = 8, 2, 6
# When, in orbits, a cycle's burns are taken to be made.
_BURN_ORBITS = 0.75
_COAST_INSTANTS = 6


class SteadyCycles:
    """The steady cycles of a batch of designs. Its rows are the seasons of one design after another.

    Parameters
    ----------
    fleet : Fleet
    reference : Elements
        Mean elements at the epoch, [design].
    relative_km : ndarray, shape (designs, designed, 6)
    cycle, span_s : ndarray, shape (designs,)
        The cycle's length in the unit of its variable, and the length of the flight.

    Attributes
    ----------
    reference : Elements
        The orbit that each row's elements are about, at the mean anomaly that it has at the epoch.
    start_km : ndarray, shape (designs, members, 6)
        The elements at the epoch.
    """

    def __init__(self, fleet: Fleet, reference: Elements, relative_km: Floats, cycle: Floats, span_s: Floats) -> None:
        self._fleet = fleet
        is_eccentric = bool(reference.e.max() > NEARLY_CIRCULAR)
        cycle_s = fleet.cycle_s(reference, cycle)
        targets = targets_of(fleet, reference, fleet.placed_km(reference, relative_km), cycle_s)
        if fleet.slot is not None:
            starts_s = np.minimum(span_s, SECONDS_PER_YEAR)[:, None] * np.arange(_SLOT_SEASONS) / _SLOT_SEASONS
        else:
            seasons = _ECCENTRIC_SEASONS if is_eccentric else _TURNING_SEASONS if fleet.may_turn else 1
            starts_s = span_s[:, None] * np.linspace(0, 1, seasons)
        self.seasons = starts_s.shape[1]
        designs = np.repeat(np.arange(len(cycle)), self.seasons)
        self._targets = targets.take(designs)
        self._start_s = starts_s.reshape(-1, 1, 1)
        then = advanced(fleet, reference[designs], starts_s.ravel())
        anomaly_deg = advanced(fleet, reference[designs], np.zeros(1)).mean_anomaly_deg
        self.reference = replace(then, mean_anomaly_deg=anomaly_deg)
        orbit = AveragedOrbit.of(then, fleet.model.effective_planet())
        self._cycle = Cycle(orbit, cycle_s[designs, None, None])
        keys = zip(map(tuple, reference[designs].table().tolist()), starts_s.ravel().tolist(), strict=True)
        self._forcing_km_s = np.array([forcing_km_s(fleet, *key) for key in keys])[:, :, None]
        self._controller = fleet.controller

        self._initial_km = self._targets_km(np.zeros((1, 1, 1)))
        times_s = NODES * self._cycle.horizon_s
        errors = self._cycle.fit(self._free_km(times_s) - self._targets_km(times_s))
        targets_km = self._initial_km[:, :, 0]
        shift_km = self._controller.steady_shift_km(self._cycle, errors, targets_km)
        self._plan = self._controller.plan(self._cycle, errors + self._cycle.drift(shift_km), targets_km)
        self._initial_km = self._initial_km + shift_km[:, :, None]
        self.start_km = self._initial_km[:: self.seasons, :, 0]

    @cached_property
    def yearly_km_s(self) -> Floats:
        """The delta-v a year, [design, designed satellite, (all, in the plane, across the track)].

        The last has the sign of the change in `diy_km`.
        """
        impulses = self._plan.impulses
        dv_km_s = impulses.dv_km_s[:, : self._fleet.designed, :, None] * [[1, 1, 1], [1, 1, 0], [0, 0, 1]]
        rates_km_s = np.linalg.norm(dv_km_s, axis=-1).sum(axis=2) * (SECONDS_PER_YEAR / self._cycle.length_s)
        rates_km_s = rates_km_s.reshape(-1, self.seasons, *rates_km_s.shape[1:]).mean(axis=1)
        rates_km_s[..., 2] *= np.copysign(
            1, impulses.changes_km[:: self.seasons, : self._fleet.designed, :, DIY].sum(axis=2)
        )
        return np.asarray(rates_km_s)

    @cached_property
    def kept_km(self) -> Floats:
        """The satellites' elements [row, instant, satellite, 6] after the burns, in mid-cycle, and before the next."""
        return self._kept_km(self._cycle.length_s * np.array([0, 0.5, 1 - 1e-9]))

    @cached_property
    def coasting_km(self) -> Floats:
        """The elements [row, instant, satellite, 6] through a coast: of the kept, then of each if it is not."""
        coast_s = self._fleet.keeping.coast_days * SECONDS_PER_DAY * (1 - 1e-9)
        since_burns_s = np.linspace(0, coast_s, _COAST_INSTANTS + 1)[None, None, 1:]
        times_s = since_burns_s + _BURN_ORBITS * self._cycle.orbit.period_s
        free_km = self._free_km(times_s)
        targets_km = self._targets_km(times_s)
        free_km = targets_km + self._controller.from_anchor(free_km - targets_km)
        return np.concatenate([self._kept_km(since_burns_s), self._of_satellites(free_km)], axis=2)

    @cached_property
    def along_track_gains(self) -> Floats:
        """How far along the track, [design], a satellite is kept from its target for each km of unknown `da_km`."""
        gains = self._cycle.orbit.drift_matrix[:, 0, DLAMBDA, DA] * self._cycle.horizon_s[:, 0, 0]
        return np.asarray(gains[:: self.seasons])

    def _targets_km(self, times_s: Floats) -> Floats:
        return self._targets.at(self._cycle, self._start_s, times_s)

    def _free_km(self, times_s: Floats) -> Floats:
        """The members' elements [row, member, instant, 6] if none of them burned."""
        orbit = self._cycle.orbit
        free_km = orbit.drifted_km(self._initial_km, times_s)
        free_km += orbit.drifted_km(self._forcing_km_s, times_s / 2) * times_s[..., None]
        if self._fleet.slot is not None:
            ones = np.ones(len(free_km))
            natural = replace(self._targets, circle_km=self._fleet.natural_circle_km * ones, solar_share=ones)
            free_km += natural.shared_km(self._start_s + times_s) - natural.shared_km(self._start_s)
        return free_km

    def _kept_km(self, since_burns_s: Floats) -> Floats:
        rest_s = since_burns_s % self._cycle.length_s
        burns_s = _BURN_ORBITS * self._cycle.orbit.period_s
        errors_km = [self._plan.errors_km(burns_s + rest_s[..., k, None]) for k in range(rest_s.shape[2])]
        kept_km = self._targets_km(burns_s + since_burns_s) + np.stack(errors_km, axis=2)
        return self._of_satellites(kept_km)

    def _of_satellites(self, members_km: Floats) -> Floats:
        return members_km[:, : self._fleet.satellites].swapaxes(1, 2)
