"""A cheap model of a kept flight: one steady cycle in each of a few seasons, by the averaged equations alone.

The planner is the flight's own. Its forecast is J2's drift, plus the mean rates at which the other forces move a
satellite that starts on the reference.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optdesign.control.box import targets_of
from optdesign.control.cycle import NODES
from optdesign.control.fleet import Fleet
from optdesign.control.forecasting import advanced, forcing_km_s
from optdesign.control.targets import half_turn_s
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.planet import SECONDS_PER_DAY, SECONDS_PER_YEAR
from optdesign.dynamics.relative import DA, DIX, DIY, DLAMBDA

# A slot's targets go round once a year. Elsewhere two seasons serve, unless the shape turns.
_SLOT_SEASONS, _SEASONS, _TURNING_SEASONS = 8, 2, 6
# When, in orbits, a cycle's burns are taken to be made.
_BURN_ORBITS = 0.75
# After the burns, in mid-cycle, and before the next burns.
_TELLING_SHARES = np.array([0, 0.5, 1 - 1e-9])
_COAST_SHARES = np.linspace(0, 1 - 1e-9, 6)[1:]


class Stages(NamedTuple):
    """Rows of formations, as the two-body orbits that each satellite takes one after another.

    Parameters
    ----------
    reference : Elements
        [row].
    elements_km : ndarray, shape (rows, satellites, burns + 1, 6)
        Each orbit's relative elements at time 0.
    burns_s : ndarray, shape (rows, satellites, burns)
        The rising times at which one orbit gives way to the next. There are none for elements that are frozen.
    """

    reference: Elements
    elements_km: Floats
    burns_s: Floats

    def take(self, rows: Integers | slice) -> "Stages":
        return Stages(self.reference[rows], self.elements_km[rows], self.burns_s[rows])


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
    start_km : ndarray, shape (designs, members, 6)
        The elements at the epoch.
    """

    def __init__(self, fleet: Fleet, reference: Elements, relative_km: Floats, cycle: Floats, span_s: Floats) -> None:
        self._fleet = fleet
        cycle_s = fleet.cycle_s(reference, cycle)
        targets = targets_of(fleet, reference, fleet.placed_km(reference, relative_km), cycle_s)
        starts_s = _season_starts_s(fleet, reference, span_s)
        self._seasons = starts_s.shape[1]
        designs = np.repeat(np.arange(len(cycle)), self._seasons)
        # The seasons are too few to sample the Moon's fortnight, and a search would profit from what they miss.
        targets = replace(targets, has_lunar_swing=False)
        # Sunlight draws the e vectors of a shrunken circle out to the edge of their deadband.
        circle_km = np.minimum(np.hypot(targets.circle_km, fleet.controller.e_deadband_km), fleet.natural_circle_km)
        self._targets = replace(targets, circle_km=circle_km).take(designs)
        self._start_s = starts_s.reshape(-1, 1, 1)
        # Frozen orbits begin as the flight does, since arcs and the ground are placed from there.
        anomaly_deg = advanced(fleet, reference[designs], np.zeros(1)).mean_anomaly_deg
        self._frozen_reference = replace(
            advanced(fleet, reference[designs], starts_s.ravel()), mean_anomaly_deg=anomaly_deg
        )
        # Cycles begin on opposite sides in turn, which changes the order of the satellites' burns.
        self._reference = replace(self._frozen_reference, mean_anomaly_deg=anomaly_deg + 180 * np.arange(len(designs)))
        self._cycle = fleet.cycle(self._reference, cycle_s[designs])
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
        self.start_km = self._initial_km[:: self._seasons, :, 0]

    @cached_property
    def yearly_km_s(self) -> Floats:
        """The delta-v a year, [design, designed satellite, (all, in the plane, across the track)].

        The last has the sign of the change in `diy_km`.
        """
        impulses = self._plan.impulses
        dv_km_s = impulses.dv_km_s[:, : self._fleet.designed, :, None] * [[1, 1, 1], [1, 1, 0], [0, 0, 1]]
        rates_km_s = np.linalg.norm(dv_km_s, axis=-1).sum(axis=2) * (SECONDS_PER_YEAR / self._cycle.length_s)
        rates_km_s = rates_km_s.reshape(-1, self._seasons, *rates_km_s.shape[1:]).mean(axis=1)
        rates_km_s[..., 2] *= np.copysign(
            1, impulses.changes_km[:: self._seasons, : self._fleet.designed, :, DIY].sum(axis=2)
        )
        return np.asarray(rates_km_s)

    @cached_property
    def places(self) -> Stages:
        """The satellites, frozen at the telling instants of every season."""
        return self._frozen(self._telling_km, slice(None))

    @cached_property
    def shapes(self) -> Stages:
        """The satellites, frozen at those of the telling instants at which their shape differs."""
        return self._frozen(self._telling_km[:, :, 1:2] if self._is_rigid else self._telling_km, self._shape_seasons)

    @cached_property
    def coasting(self) -> Stages:
        """The kept satellites, and after them each as it would be if it had stopped burning, frozen through a coast."""
        since_burns_s = self._fleet.keeping.coast_days * SECONDS_PER_DAY * _COAST_SHARES[None, None]
        coasting_km = self._coasting_km(since_burns_s + _BURN_ORBITS * self._cycle.orbit.period_s)
        return self._frozen(np.concatenate([self._kept_km(since_burns_s), coasting_km], axis=1), self._shape_seasons)

    @cached_property
    def through_burns(self) -> Stages:
        """The satellites from the start of a cycle, through its burns."""
        return self._through_burns(np.zeros((1, 1, 1)))

    @cached_property
    def coasting_through_burns(self) -> Stages:
        """As `coasting`, through the last burns that the kept satellites make during a coast."""
        length_s = self._cycle.length_s
        start_s = (np.ceil(self._fleet.keeping.coast_days * SECONDS_PER_DAY / length_s - 1e-9) - 1) * length_s
        reference, kept_km, burns_s = self._through_burns(start_s)
        coasting_km = np.broadcast_to(self._coasting_km(start_s), kept_km.shape)
        return Stages(reference, np.hstack([kept_km, coasting_km]), np.hstack([burns_s, burns_s]))

    @cached_property
    def along_track_gains(self) -> Floats:
        """How far along the track, [design], a satellite is kept from its target for each km of unknown `da_km`."""
        gains = self._cycle.orbit.drift_matrix[:, 0, DLAMBDA, DA] * self._cycle.horizon_s[:, 0, 0]
        return np.asarray(gains[:: self._seasons])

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

    def _coasting_km(self, times_s: Floats) -> Floats:
        """As `_free_km`, for the satellites, about the place that the kept formation has by then."""
        targets_km = self._targets_km(times_s)
        return (targets_km + self._controller.from_anchor(self._free_km(times_s) - targets_km))[
            :, : self._fleet.satellites
        ]

    def _kept_km(self, since_burns_s: Floats) -> Floats:
        """The kept satellites' elements [row, satellite, instant, 6], at times from their burns."""
        cycle = self._cycle
        burns_s = _BURN_ORBITS * cycle.orbit.period_s
        times_s = burns_s + since_burns_s % cycle.length_s
        errors_km = self._plan.errors_km(times_s)
        if cycle.delay_s.any():
            # The longitude's parabola runs from the second of a pair of burns to the first of the next pair.
            shortened_s = (times_s - burns_s) * (1 - cycle.orbit.period_s / 2 / cycle.length_s)
            errors_km[..., :DIX] = self._plan.errors_km(cycle.delay_s + burns_s + shortened_s)[..., :DIX]
        return (self._targets_km(burns_s + since_burns_s) + errors_km)[:, : self._fleet.satellites]

    @cached_property
    def _telling_km(self) -> Floats:
        return self._kept_km(self._cycle.length_s * _TELLING_SHARES)

    def _through_burns(self, start_s: Floats) -> Stages:
        impulses, real = self._plan.impulses, slice(self._fleet.satellites)
        order = impulses.times_s.argsort(axis=2)
        changes_km = self._cycle.orbit.drifted_km(impulses.changes_km, -impulses.times_s)
        before_km = self._targets_km(start_s) + self._plan.errors.at(np.zeros((1, 1, 1)))
        elements_km = np.cumsum(np.concatenate([before_km, np.take_along_axis(changes_km, order[..., None], 2)], 2), 2)
        return Stages(self._reference, elements_km[:, real], np.take_along_axis(impulses.times_s, order, 2)[:, real])

    def _frozen(self, elements_km: Floats, seasons: slice) -> Stages:
        """From elements [row, satellite, instant, 6], with a row for each instant of these seasons."""
        rows = np.arange(len(elements_km)).reshape(-1, self._seasons)[:, seasons].ravel()
        frozen_km = elements_km[rows].swapaxes(1, 2).reshape(-1, elements_km.shape[1], 1, 6)
        if self._fleet.slot is not None:
            # A drift that all share would carry a frozen orbit a day past its instant.
            frozen_km[..., DA] -= frozen_km[..., DA].mean(axis=1, keepdims=True)
        reference = self._frozen_reference[np.repeat(rows, elements_km.shape[2])]
        return Stages(reference, frozen_km, np.empty((*frozen_km.shape[:2], 0)))

    @property
    def _is_rigid(self) -> bool:
        """Satellites of one build in a slot all drift alike, so their shape is the same at every instant."""
        return self._fleet.slot is not None and float(np.ptp(self._fleet.area_to_mass_m2_kg)) < 1e-12

    @property
    def _shape_seasons(self) -> slice:
        if self._fleet.slot is not None and not self._is_rigid:
            return slice(None, None, 2)
        return slice(None) if self._fleet.may_turn or self._cycle.orbit.is_eccentric else slice(1)


def _season_starts_s(fleet: Fleet, reference: Elements, span_s: Floats) -> Floats:
    """[design, season], spread over the span."""
    if fleet.slot is not None:
        return np.minimum(span_s, SECONDS_PER_YEAR)[:, None] * np.arange(_SLOT_SEASONS) / _SLOT_SEASONS
    even_s = span_s[:, None] * np.linspace(0, 1, _TURNING_SEASONS if fleet.may_turn else _SEASONS)
    if not fleet.may_turn:
        return even_s
    # Even times can all fall on one phase of the turn, so each goes back to a phase of its own.
    period_s, phases = half_turn_s(fleet, reference)[:, None], np.arange(_TURNING_SEASONS) / _TURNING_SEASONS
    with np.errstate(invalid="ignore"):
        phased_s = (np.floor(even_s / period_s - phases).clip(0) + phases) * period_s
    return np.where(phased_s[:, -1:] <= span_s[:, None], phased_s, even_s)
